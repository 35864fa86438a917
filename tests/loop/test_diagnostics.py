"""Results that cannot be true are refused, withheld or warned of, with their true cause."""

import math

import pytest

import wecfmi
from examples import DAMPER, S1, scenario

pytestmark = pytest.mark.filterwarnings("ignore::wecfmi.WecfmiWarning")

MODEL = """model Float
  parameter Real wave = 1, pto = 1, rate = 1, b(unit="N.s/m") = 2.5e4;
  input Real f_ex(unit="N"), f_u(unit="N");
  output Real z(unit="m"), v(unit="m/s");
  Real u(unit="m/s");
equation
  der(z) = u;
  v = rate*u;
  2e5*der(u) = wave*f_ex + pto*f_u - 5.5e5*z - b*u - 2e4*u*abs(u);
end Float;
"""
BEST = {"kind": "spectral", "z_max": 2.0}


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("signs") / "Float.mo"
    path.write_text(MODEL)
    return str(path)


def outcomes(tables):
    return list(wecfmi.run(tables, jobs=1).outcomes.values())


def said(outcome):
    return " ".join(outcome.warnings)


@pytest.mark.parametrize("stated", [{}, {"linear_model": "paper"}], ids=["derived", "stated"])
@pytest.mark.parametrize(("signal", "turned"), [("f_u", "pto"), ("f_ex", "wave"), ("v", "rate")])
def test_an_opposite_sign_is_named_and_its_advice_gives_the_right_power(
    model, stated, signal, turned
):
    plant = {"file": model, **stated}
    [right] = outcomes(scenario({"d": DAMPER}, plant=plant))
    plant |= {"parameters": {turned: -1.0}}
    try:
        refusal = outcomes(scenario({"d": DAMPER}, plant=plant))[0].status
    except wecfmi.InputError as error:  # where the equations show it, before any run
        refusal = str(error)
    assert f'plant.variables.{signal} = {{ name = "{signal}", sign = -1 }}' in refusal

    plant |= {"variables": {signal: {"name": signal, "sign": -1}}}
    [mended] = outcomes(scenario({"d": DAMPER}, plant=plant))
    assert mended.figures["mean_power_W"] == pytest.approx(right.figures["mean_power_W"], rel=1e-9)


@pytest.mark.parametrize("stated", [{}, {"linear_model": "paper"}], ids=["derived", "stated"])
def test_a_motion_that_counts_downward_is_named_and_mended_in_one_go(model, stated):
    plant = {"file": model, **stated}
    [right] = outcomes(scenario({"d": DAMPER}, plant=plant))
    plant |= {"parameters": {"wave": -1.0, "pto": -1.0}}
    try:
        refusal = outcomes(scenario({"d": DAMPER}, plant=plant))[0].status
    except wecfmi.InputError as error:
        refusal = str(error)
    assert all(f'variables.{s} = {{ name = "{s}", sign = -1 }}' in refusal for s in "zv")

    plant |= {"variables": {s: {"name": s, "sign": -1} for s in "zv"}}
    [mended] = outcomes(scenario({"d": DAMPER}, plant=plant))
    assert mended.figures["mean_power_W"] == pytest.approx(right.figures["mean_power_W"], rel=1e-9)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"pto": 1e3}, 'variables.f_u = { name = "f_u", unit = "kN" }'),
        ({"wave": 1e6}, 'variables.f_ex = { name = "f_ex", unit = "MN" }'),
        ({"b": -2.5e4}, "negative damping"),
    ],
)
def test_a_force_in_another_unit_or_a_negative_damping_is_named(model, values, cause):
    with pytest.raises(wecfmi.InputError, match=cause):
        outcomes(scenario({"d": DAMPER}, plant={"file": model, "parameters": values}))


def test_a_body_that_is_parked_at_its_limit_is_warned_of():
    plant = {"negative_spring": {"stiffness": 4e5}}
    tables = scenario(plant=plant, sweep={"plant.model_springs": [False, True]})
    parked, told = outcomes(tables)
    assert abs(parked.figures["mean_power_W"]) < 1e-3 * told.figures["mean_power_W"]
    assert "held the body still" in said(parked) and "held the body still" not in said(told)


def test_a_plant_that_makes_energy_is_warned_of(model):
    plant, sweep = {"file": model, "linear_model": "paper"}, {"plant.parameters.b": [0.0, -1.5e5]}
    passive, active = outcomes(scenario({"d": DAMPER}, plant=plant, sweep=sweep, duration=400.0))
    assert not passive.warnings
    assert "the plant makes energy" in said(active)


def test_springs_that_the_model_lacks_are_warned_of_where_they_cost_power():
    plant, sweep = {"mooring": {"stiffness": 1.5e5}}, {"plant.model_springs": [False, True]}
    tables = scenario({"S1": S1, "d": DAMPER}, plant=plant, sweep=sweep)
    untold, damper, told, _ = outcomes(tables)
    assert "+27%" in said(untold) and "model_springs" in said(untold)  # 1.5e5 of 5.57e5 N/m
    assert not damper.warnings and not told.warnings
    assert untold.figures["mean_power_W"] < 0.7 * told.figures["mean_power_W"]


def test_a_saturated_pto_is_blamed_and_not_the_drag():
    plant = {"drag": {"cd": 0.1, "area": 50.0}, "pto": {"force_max": 2e5}}
    [outcome] = outcomes(scenario({"S1": S1 | {"force_max": 1e9}}, plant=plant, duration=200.0))
    assert "held at its force_max" in said(outcome) and "drag" not in said(outcome)


def test_a_share_of_the_optimum_needs_a_whole_period_or_a_long_time():
    def share(**times):
        tables = scenario({"S1": S1, "best": BEST}, **times)
        tables["sea"] = tables["sea"] | {"repeat": 300.0}
        outcome = outcomes(tables)[0]
        return outcome.figures["share_of_optimum_pct"], said(outcome)

    whole, silence = share(settle=100.0, duration=400.0)
    assert 70 < whole < 100 and not silence
    short, why = share(settle=100.0, duration=130.0)
    assert math.isnan(short) and "not a whole period" in why


def test_the_optimum_of_another_device_is_warned_of_under_its_own_name():
    plant = {"linear_model": "paper"}
    sweep = {"plant.parameters.stiffness": [5.57e5, 4.5e5]}
    tables = scenario({"d": DAMPER, "best": BEST}, plant=plant, sweep=sweep, duration=96.0)
    tables |= {"settle": 32.0, "sea": {"kind": "regular", "height": 2.0, "period": 8.0}}
    with pytest.warns(wecfmi.WecfmiWarning, match="^best: the optimum's force moves the plant"):
        _, same, _, softer = outcomes(tables)
    assert not same.warnings and same.figures["z_peak_m"] < 2.02 < softer.figures["z_peak_m"]
