"""A supplier's PTO in Modelica, in the place of our actuator."""

from pathlib import Path

import pytest

import wecfmi
from examples import scenario
from layouts import RAFT, dampers, device_folder, motion_device, triangle
from wecfmi.plant.writer.supplied import wrap
from wecfmi.remarks import Remarks
from wecfmi.scenario.components import Pto

DRIVES = Path(__file__).with_name("modelica") / "Drives.mo"
PITCH = Path(__file__).parents[1] / "released" / "0.2" / "pitch"
WAVE = {"kind": "regular", "height": 1.0, "period": 6.0}


def drive(model, **keys):
    return {"file": str(DRIVES), "model": f"Drives.{model}"} | keys


def tables(plant, damping=1e5):
    controllers = {"d": dampers({"main": damping})}
    return scenario(controllers, plant=plant, sea=WAVE, duration=120.0, settle=60.0)


def run(plant, damping=1e5):
    results = wecfmi.run(tables(plant, damping), jobs=1)
    assert results.summary.status[0] == "ok"
    return results.summary.iloc[0], results.traces["d"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "parameters", "power"),
    [
        ("Screw", {}, 28_846.8),
        ("Screw", {"k": 0.0, "d": 9.42e7}, 28_625.8),
        ("Signals", {}, 28_846.8),
    ],
)
def test_a_drive_gives_the_power_that_openmodelica_finds_for_the_whole_loop(
    model, parameters, power
):
    row, trace = run({"pto": drive(model, parameters=parameters)})
    assert row.mean_power_W == pytest.approx(power, rel=0.001)
    generated = float(trace.generated.sel(time=120.0) - trace.generated.sel(time=60.0)) / 60
    assert generated == pytest.approx(power, rel=0.015)
    if model == "Screw":
        assert row.electrical_power_W == pytest.approx(0.9 * generated, rel=0.001)
    else:
        assert "electrical_power_W" not in row


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::wecfmi.WecfmiWarning")
def test_a_mass_on_the_standard_librarys_flange_moves_with_the_body():
    ours = run({"parameters": {"mass": 1 / 6.8e-6 + 5e4}, "mooring": {"stiffness": 1e5}})[0]
    theirs = run({"pto": drive("Rigid")})[0]
    assert theirs[["mean_power_W", "z_peak_m"]].tolist() == pytest.approx(
        ours[["mean_power_W", "z_peak_m"]].tolist(), rel=1e-3
    )


@pytest.mark.slow
@pytest.mark.parametrize("one_body", [True, False], ids=["one body", "layout"])
def test_a_motor_turns_a_hinge(one_body):
    device = {"device": str(PITCH if one_body else device_folder(RAFT))}
    row = run(device | {"pto": drive("Motor")}, 1e6)[0]
    assert row.mean_power_W == pytest.approx(run(device, 2e6)[0].mean_power_W, rel=1e-3)
    assert row.electrical_power_W == pytest.approx(row.mean_power_W / 2, rel=2e-3)
    if one_body:  # a parameter that takes a new build
        new = run(device | {"pto": drive("Motor", parameters={"worn": False})}, 1e6)[0]
        assert new.electrical_power_W == pytest.approx(new.mean_power_W, rel=2e-3)


@pytest.mark.slow
def test_it_serves_one_pto_of_several():
    device = {"device": str(triangle())}
    light = drive("Screw", parameters={"m": 1e3, "k": 1e9})
    (row, trace), ideal = run(device | {"ptos": {"b": {"pto": light}}}), run(device)[0]
    for pto in "abc":
        assert row[f"{pto}.mean_power_W"] == pytest.approx(ideal[f"{pto}.mean_power_W"], rel=0.01)
    assert row["b.electrical_power_W"] == pytest.approx(0.9 * row["b.mean_power_W"], rel=0.002)
    assert trace["b.generated"][-1] > 0


@pytest.mark.slow
def test_it_follows_a_tether_through_large_motion():
    device = {"device": str(motion_device("tether")), "kinematics": "exact"}
    light = drive("Screw", parameters={"m": 1e3, "k": 1e9})
    assert run(device | {"pto": light})[0].mean_power_W == pytest.approx(
        run(device)[0].mean_power_W, rel=0.01
    )


@pytest.mark.slow
def test_tune_and_yield_count_its_electrical_power(tmp_path):
    case = tables({"pto": drive("Screw")}) | {
        "duration": 40.0,
        "settle": 10.0,
        "sea": {"kind": "jonswap", "hs": 1.0, "tp": 7.0},
    }
    tuned = wecfmi.tune(
        case,
        tmp_path / "tuned",
        vary={"damping": (5e4, 5e5)},
        objective="electrical",
        budget=6,
        seeds=1,
        jobs=1,
    )
    assert tuned.results.summary.electrical_power_W[0] > 0
    site = Path(__file__).parents[2] / "scenarios" / "tutorial" / "site.csv"
    annual = wecfmi.site_yield(case, site, tmp_path / "year", jobs=1).annual.iloc[0]
    assert annual.annual_electrical_MWh == pytest.approx(0.9 * annual.annual_energy_MWh, rel=0.1)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (drive("Twin"), "plant.pto.flange: Drives.Twin has the flanges a, b"),
        (drive("Twin", flange="c"), "has no flange 'c'"),
        (drive("Twin", flange="a"), "variables.f_u: name the input .*one, other"),
        (drive("Twin", flange="a", variables={"f_u": "one"}), "nothing feeds the input 'other'"),
        (drive("Motor"), "'shaft' of Drives.Motor turns, and this PTO slides"),
        (drive("Screw", variables={"f_u": {"name": "demand", "unit": "m"}}), "different things"),
        (drive("Screw", lag=0.1), "lag: belongs in the model"),
        (drive("Skrew"), "no model 'Drives.Skrew'"),
        ({"file": str(DRIVES)}, "set plant.pto.model"),
        ({"flange": "a"}, "flange: needs a `file`"),
    ],
)
def test_mistakes(table, words):
    with pytest.raises(wecfmi.InputError, match=words):
        run({"pto": table})


def test_a_power_of_another_name_is_pointed_out_and_not_taken(tmp_path):
    file = tmp_path / "Direct.mo"
    file.write_text(
        'model Direct input Real demand(unit="N"), v(unit="m/s");'
        ' output Real f_pto(unit="N") = demand; output Real P_grid(unit="kW") = -demand*v/1000;'
        " end Direct;"
    )
    with Remarks().listening() as said:
        assert not wrap(Pto(file=file), "plant.pto", turns=False).generates
    assert 'set variables.p_electrical = "P_grid"' in said.notes[0]
    with Remarks().listening() as said:
        named = Pto(file=file, variables={"p_electrical": "P_grid"})
        assert wrap(named, "plant.pto", turns=False).generates
    assert not said.notes
