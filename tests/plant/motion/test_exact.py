"""Exact kinematics, against separate Lagrangians and against other ways to describe a device."""

import json
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest
import tomli_w

import wecfmi
from layouts import MOTION, device_folder, harmonic, motion_device, run_once
from wecfmi.cosim.master.simulate import simulate
from wecfmi.cosim.system import Port, Probe, System
from wecfmi.plant.prepare import PlantSettings, prepare_plant

pytestmark = pytest.mark.slow

EXACT = {"kinematics": "exact"}
WAVE = {"kind": "regular", "height": 1.8, "period": 9.0}
CLOCK = {"duration": 360.0, "ramp": 90.0, "settle": 270.0, "step": 0.005}


def case(name, **changes):
    tables = tomllib.loads((MOTION / name / "scenario.toml").read_text("utf-8"))
    tables["plant"]["device"] = str(motion_device(name))
    return tables | changes, json.loads((MOTION / name / "values.json").read_text("utf-8"))


@pytest.mark.parametrize("name", ["pendulum", "tether", "gyroscope"])
def test_a_device_meets_its_values(name):
    tables, values = case(name)
    plant, sea, damper = map(tables.pop, ("plant", "sea", "controllers"))
    row, trace = run_once(
        plant["device"], sea, {"main": damper["damper"]["damping"]}, plant, **tables
    )
    reference, q = values["reference"], trace.q.sel(time=slice(tables["settle"], None))
    assert row.mean_power_W == pytest.approx(reference["power_W"], rel=0.002)
    peaks = {name: float(abs(q.sel(coordinate=name)).max()) for name in reference["peaks"]}
    assert peaks == pytest.approx(reference["peaks"], rel=0.005)
    for motion in ("surge", "heave") if "mean_surge_m" in reference else ():
        mean = q.sel(coordinate=f"sea.{motion}").mean()
        assert mean == pytest.approx(reference[f"mean_{motion}_m"], abs=0.005)


@pytest.mark.parametrize("name", ["pendulum", "tether"])
def test_a_small_wave_gives_the_linear_plant_back_and_a_large_one_warns_of_it(name):
    tables, values = case(name, sweep={"plant.kinematics": ["linear", "exact"]}, step=0.005)
    small = {"sea.height": values["small_wave"]["height"]}
    results = wecfmi.run(tables, set=small, jobs=1)
    linear, exact = results.summary.mean_power_W
    assert exact == pytest.approx(linear, rel=1e-5)
    assert not any(outcome.warnings for outcome in results.outcomes.values())
    with pytest.warns(wecfmi.WecfmiWarning, match='left the range.*kinematics = "exact"'):
        results = wecfmi.run(tables, jobs=1)
    assert [len(outcome.warnings) for outcome in results.outcomes.values()] == [1, 0]


def test_pretension_is_a_sideways_spring_in_the_linear_model():
    tables, values = case("tether")
    model = prepare_plant(PlantSettings(device=tables["plant"]["device"])).model
    assert model.stiffness == pytest.approx(
        np.array(values["linear_with_pretension"]["stiffness"]), rel=1e-4, abs=1
    )


def test_the_controllers_model_of_a_gyroscope_is_linear_about_its_spin():
    tables, values = case("gyroscope")
    model, omega = prepare_plant(PlantSettings(**tables["plant"])).model, np.array(0.4 * np.pi)
    impedance = model.impedance(omega) + 7e4 * model.rows.T @ model.rows
    v = model.rows[0] @ np.linalg.solve(impedance, model.excitation(omega))
    assert 7e4 * abs(v) ** 2 / 2 == pytest.approx(
        values["linear_about_the_spin"]["power_W"], rel=0.005
    )


def as_chain(tables):
    """The tether as a hinge at the anchor, a slider, and a hinge under the hull."""
    pin = {"kind": "hinge", "axis": [0, 1, 0]}
    tables["bodies"] |= {"lower": {"mass": 0.0}, "upper": {"mass": 0.0}}
    tables["joints"] = {
        "top": pin | {"parent": "upper", "child": "hull", "at": [0, 0, -3]},
        "foot": pin | {"parent": "ground", "child": "lower", "at": [0, 0, -16]},
        "line": {"kind": "slider", "parent": "lower", "child": "upper", "axis": [0, 0, 1]},
    }
    tables["ptos"] = {"main": {"joint": "line"}}


def undamped(tables):
    del tables["joints"]["sea"]["damping"]


def about_the_keel(tables):
    undamped(tables)
    tables["joints"]["sea"]["at"] = [0, 0, -3]


def test_a_tether_gives_one_power_however_its_joints_are_described():
    drag = {"at": [0, 0, -2.5], "cd": [1.0, 1.0, 0.0], "area": [60.0, 60.0, 0.0]}
    plant = EXACT | {"bodies": {"hull": {"morison": [drag]}}}
    free, *others = (
        run_once(motion_device("tether", change, order=10), WAVE, {"main": 3e5}, plant, **CLOCK)[0]
        for change in (undamped, about_the_keel, as_chain)
    )
    assert free.mean_power_W > 1.03 * 39_400  # which the linear plant gives
    for row in others:
        assert row.mean_power_W == pytest.approx(free.mean_power_W, rel=0.003)


def without_radiation(device, folder):
    file = shutil.copytree(device, folder) / "device.toml"
    tables = tomllib.loads(file.read_text("utf-8"))
    tables["radiation"]["H"] = (0 * np.array(tables["radiation"]["H"])).tolist()
    tables["damping"] = (0 * np.array(tables["damping"])).tolist()
    file.write_text(tomli_w.dumps(tables), "utf-8")
    return folder


def point(q, v, height):
    """The x and z of a point on a free hull's axis, and their rates."""
    surge, heave, pitch = q[:3]
    place = np.array([surge + height * np.sin(pitch), heave + height * np.cos(pitch)])
    return place, v[:2] + height * v[2] * np.array([np.cos(pitch), -np.sin(pitch)])


@pytest.mark.parametrize("name", ["pendulum", "tether"])
def test_without_losses_energy_is_conserved(name, tmp_path):
    starts = {"sea.surge": {"start": 3.0}, "sea.pitch": {"start": 0.2}}
    starts |= {"swing": {"start": 2.0}} if name == "pendulum" else {}
    device = without_radiation(motion_device(name), tmp_path / "device")
    plant = prepare_plant(PlantSettings(device=device, joints=starts, **EXACT))
    n, layout = (
        len(plant.model.mass),
        tomllib.loads((MOTION / name / "layout.toml").read_text("utf-8")),
    )
    probes = [Probe(Port("plant", f"bodies.{x}[{k + 1}]")) for x in "qv" for k in range(n)]
    blocks = simulate(System((plant.component,), (), 0.002), 30_000, probes)
    q, v = np.split(np.concatenate([block.values.copy() for block in blocks]).T, 2)

    hull, weight = layout["bodies"]["hull"], 1025 * 9.81
    (_, z), rate = point(q, v, hull["centre_of_mass"][2])
    moving = hull["mass"] * (rate**2).sum(0) + hull["inertia"][1] * v[2] ** 2
    moving += np.einsum("it,ij,jt->t", v, plant.model.added_mass, v)
    stored = 9.81 * hull["mass"] * z - weight * hull["volume"] * point(q, v, -1.5)[0][1]
    stored += weight * (hull["waterplane"][0] * q[1] ** 2 + hull["waterplane"][2] * q[2] ** 2) / 2
    if name == "pendulum":
        ((_, z), rate), angle, spin = point(q, v, 4.0), q[2] + q[3], v[2] + v[3]
        rate = rate - 1.8 * spin * np.array([np.cos(angle), -np.sin(angle)])
        moving += 4e4 * (rate**2).sum(0) + 260_100 * spin**2
        stored += 4e4 * 9.81 * (z - 1.8 * np.cos(angle)) + 3e4 * q[0] ** 2 / 2
    else:
        tension, (x, z) = layout["ptos"]["main"]["pretension"], point(q, v, -3.0)[0]
        left = weight * hull["volume"] - 9.81 * hull["mass"] - tension  # which a preload holds
        stored += tension * np.hypot(x, z + 16) + left * q[1]
    assert np.ptp(moving / 2 + stored) < 1e-6 * moving.max() / 2


def test_oswecs_large_swing_is_wec_sims():
    layout = Path(__file__).resolve().parents[4] / "shared/multibody/oswec/oswec_2014.toml"
    if not layout.is_file():
        pytest.skip("the outside data is not at ../shared/multibody")
    sea, clock = (
        WAVE | {"height": 2.5, "period": 8.0},
        {"duration": 400.0, "settle": 200.0, "ramp": 150.0},
    )
    trace = run_once(device_folder(layout), sea, {"main": 0.0}, EXACT, **clock)[1]
    assert abs(harmonic(trace.z, 8.0, 200.0)) == pytest.approx(0.36208, rel=0.015)


def test_controllers_the_guard_and_lanes_work_and_a_package_gives_the_same(tmp_path):
    controllers = {
        "guarded": {"kind": "damper", "damping": 5e4, "z_max": 0.5, "guard": True},
        "auto": {"kind": "symphony_auto", "z_max": 0.8},
    }
    sea = {"kind": "jonswap", "hs": 1.0, "tp": 7.0}
    tables = case(
        "tether", controllers=controllers, sea=sea, duration=80.0, ramp=10.0, settle=20.0
    )[0]
    sweep = {"sweep": {"sea.seed": [1, 2, 3, 4]}}
    alone, in_lanes = (wecfmi.run(tables | sweep, jobs=1, lanes=lanes).summary for lanes in (1, 4))
    assert (alone.status == "ok").all() and (alone.mean_power_W > 0).all()
    assert alone.equals(in_lanes)
    assert alone.query("controller == 'guarded'").z_peak_m.max() < 0.51
    wecfmi.export_ssp(tables, tmp_path / "tether.ssp", controller="guarded")
    again = wecfmi.run(tmp_path / "tether.ssp", jobs=1).summary
    for column in ("mean_power_W", "tension_peak_N"):
        assert again[column][0] == pytest.approx(alone[column][0], rel=1e-9)


@pytest.mark.parametrize(
    ("device", "words"),
    [("raft", "of format 2.*import its layout again"), ("pitch", "import it from a layout")],
)
def test_a_folder_without_joints_is_refused(device, words):
    folder = Path(__file__).parents[2] / "released" / "0.2" / device
    with pytest.raises(wecfmi.InputError, match=f"plant.kinematics: .*{words}"):
        prepare_plant(PlantSettings(device=folder, **EXACT))


@pytest.mark.filterwarnings("ignore::wecfmi.WecfmiWarning")
def test_controllers_design_for_a_gyroscope():
    controllers = {
        "best": {"kind": "spectral", "z_max": 0.5},
        "auto": {"kind": "symphony_auto", "z_max": 0.5},
    }
    sea = {"kind": "jonswap", "hs": 1.0, "tp": 5.0, "repeat": 100.0}
    tables = case("gyroscope", controllers=controllers, sea=sea, settle=200.0, step=0.005)[0]
    best, auto = (row for _, row in wecfmi.run(tables, jobs=1).summary.iterrows())
    assert best.mean_power_W == pytest.approx(best.optimum_W, rel=0.05)
    assert auto.mean_power_W > 0.85 * best.mean_power_W
