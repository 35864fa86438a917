"""The mistakes that are made in wiring in a supplier's PTO are named."""

import pytest

import wecfmi
from layouts import triangle
from suppliers import EFFICIENCY, case, drive, exact, rigid_fmu
from wecfmi.errors import InputError, WecfmiWarning

pytestmark = pytest.mark.filterwarnings("error::wecfmi.errors.WecfmiWarning")

INPUTS = {"f_u": "demand", "v": "speed", "a": "acceleration"}


def run(outputs=(), **keys):
    table = drive({"m": 0.0}, rigid_fmu(), inputs=INPUTS)
    table["outputs"] = {
        name: one for name, one in (table["outputs"] | dict(outputs)).items() if one
    }
    return wecfmi.run(case(table, step=0.02, **keys), jobs=1)


@pytest.mark.parametrize("key", [{"force_max": 1e4}, {"lag": 0.1}], ids=str)
def test_our_actuator_cannot_change_a_force_whose_power_the_fmu_gives(key):
    with pytest.raises(
        InputError, match=f"pto.{next(iter(key))} acts on the force that fmus.drive"
    ):
        run(plant={"pto": key})


def test_it_can_limit_an_fmu_that_gives_no_power():
    results = run({"p_electrical": None}, plant={"pto": {"force_max": 1e4}})
    assert results.summary.force_peak_N[0] == pytest.approx(1e4)
    assert any("and not on the demand" in text for text in results.notes)


@pytest.mark.parametrize(
    ("power", "factor", "cause"),
    [
        ({"sign": -1}, -1, "fmus.drive draws about as much.*sign = -1"),
        ({"unit": "kW"}, 1000, "fmus.drive gives more electrical power than it absorbs"),
    ],
)
def test_a_power_with_the_wrong_sign_or_unit_gets_a_warning(power, factor, cause):
    with pytest.warns(WecfmiWarning, match=cause):
        found = run({"p_electrical": {"name": "power"} | power}).summary.electrical_power_W[0]
    assert found == pytest.approx(factor * exact(m=0, step=0.02)["electrical_power_W"], rel=0.01)


@pytest.mark.slow
def test_a_force_with_the_wrong_sign_is_named():
    reversed_force = {"f_u": {"name": "force", "sign": -1}}
    with pytest.warns(WecfmiWarning, match="fmus.drive drives the body"):
        run(reversed_force, controllers={"weak": {"kind": "damper", "damping": 5e3}})
    assert "A wrong sign in fmus.drive" in run(reversed_force).summary.status[0]


@pytest.mark.slow
def test_an_fmu_on_one_pto_leaves_the_others_their_own_actuators():
    table = drive({"m": 0.0}, rigid_fmu())
    table["inputs"], table["outputs"] = {"b": INPUTS}, {"b": table["outputs"]}
    plant = {"device": str(triangle()), "ptos": {"a": {"pto": {"force_max": 5e3}}}}
    row = wecfmi.run(case(table, plant=plant, step=0.02), jobs=1).summary.iloc[0]
    assert row["a.force_peak_N"] == pytest.approx(5e3)
    lost = (1 - EFFICIENCY) * row["b.mean_power_W"]
    assert row.mean_power_W - row.electrical_power_W == pytest.approx(lost, rel=0.01)
