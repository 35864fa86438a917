"""A scenario at another size gives the same power, by Froude's law."""

import re
import tomllib
import warnings
from pathlib import Path
from typing import get_args

import numpy as np
import pytest
from pydantic import BaseModel

import wecfmi
from examples import DAMPER, JONSWAP, NOISE, S1, save, scenario
from hull_shapes import PROFILES, write_profile
from layouts import RAFT, device_folder, in_process, motion_device
from moorings import SPREAD, moordyn_text
from plant_runs import GENERATOR, HYDRAULIC
from wecfmi.control.registry import CONTROLLERS
from wecfmi.hydro.store import load_device
from wecfmi.locations import bundled
from wecfmi.scenario.case import Scenario
from wecfmi.scenario.components import COMPONENTS
from wecfmi.settings import unit_of
from wecfmi.waves.sea import SeaTable
from wecfmi.workflows.scaling.froude import Froude

DEVICES = bundled("scenarios") / "devices"
SEA = {"kind": "jonswap", "hs": 1.5, "tp": 6.0}
PARTS = {
    "drag": {"cd": 1.0, "area": 50.0, "relative": True, "z": -3.0},
    "end_stops": {"stroke": 0.4, "stiffness": 1e6, "damping": 1e4},
    "friction": {"force": 1e4, "viscous": 5e3},
    "mooring": {"stiffness": 1e5},
    "negative_spring": {"stiffness": 1e5, "length": 1.0},
    "pto": {"lag": 0.05, "delay": 0.02, "force_max": 3e4, "loss_coefficient": 1e-6},
    "generator": GENERATOR,
    "hydraulic": HYDRAULIC,
    "hull": {"profile": "hull.csv"},
    "morison": [
        {"at": [0, 0, -4], "cd": [1, 1, 1], "area": [9, 9, 30], "ca": [1, 1, 1], "volume": 9.0}
    ],
}
PURE_NUMBERS = {
    *("axis", "body", "ca", "cd", "efficiency", "form", "gamma", "m", "periods", "seed", "sign"),
    *("spreading", "tolerance", "version", "weights"),
}
# Each plant is a build, so components share one. A tight bound still shows the least of them.
GROUPS = [
    ("drag", "morison", "friction", "mooring", "pto"),
    ("hull", "generator"),
    ("end_stops", "negative_spring", "hydraulic"),
]


def assert_same_power(tables, folder, ratio=20.0, rho=None, rel=0.005):
    file, found = save(folder, tables), []
    for source in file, wecfmi.scale(file, folder / "model", froude=ratio, rho=rho, overwrite=True):
        with warnings.catch_warnings(record=True, action="always") as caught:
            found.append((wecfmi.run(source, jobs=1).summary, [str(w.message) for w in caught]))
    (full, said), (model, said_too) = found
    assert list(full.status) == list(model.status)
    assert len(said_too) == len(said), said_too
    back = ratio**3.5 * 1025 / (rho or 1025)
    for column in {"mean_power_W", "electrical_power_W"} & set(full):
        assert model[column].values * back == pytest.approx(full[column].values, rel=rel)


def drawn(name):
    """A ratio and a sea that differ from one name to the next."""
    rng = np.random.default_rng(list(name.encode()))
    sea = {"hs": rng.uniform(1, 2), "tp": rng.uniform(6, 9), "seed": int(rng.integers(99))}
    return float(np.exp(rng.uniform(0.5, 4))), SEA | sea


@pytest.mark.slow
@pytest.mark.parametrize("kind", sorted(CONTROLLERS.keys() - {"python", "native"}))
def test_each_controller(kind, tmp_path):
    ratio, sea = drawn(kind)
    keys = {"sea": sea, "sensors": NOISE | {"delay": 0.01}, "step": 0.005}
    assert_same_power(scenario({kind: {"kind": kind, "z_max": 1.0}}, **keys), tmp_path, ratio)


def test_every_component_is_in_a_group():
    assert {name for group in GROUPS for name in group} == set(COMPONENTS)


@pytest.mark.slow
@pytest.mark.parametrize("names", GROUPS, ids=" ".join)
def test_each_component(names, tmp_path):
    write_profile(tmp_path / "hull.csv", PROFILES["cylinder"])
    ratio, sea = drawn(names[0])
    plant = {"device": str(DEVICES / "cylinder")} | {name: PARTS[name] for name in names}
    sea |= {"current": {"speed": 0.5}} if "drag" in names else {}
    tables = scenario({"d": DAMPER}, plant=plant, sea=sea, step=0.005)
    assert_same_power(tables, tmp_path, ratio, rho=1000.0, rel=1e-5)


@pytest.mark.slow
def test_the_papers_buoy_with_a_hull_and_other_parameters_scales_up(tmp_path):
    plant = {
        "hull": {"profile": str(bundled("scenarios") / "nonlinear" / "sphere.csv")},
        "parameters": {"mass": 1.6e5, "z_start": 0.3},
        "pto": PARTS["pto"],
    }
    assert_same_power(scenario({"d": DAMPER, "s": S1}, plant=plant, sensors=NOISE), tmp_path, 0.5)


@pytest.mark.slow
@pytest.mark.parametrize("kinematics", ["linear", "exact"])
def test_a_hinge_scales_as_an_angle(kinematics, tmp_path):
    plant = {
        "device": str(device_folder(RAFT)),
        "kinematics": kinematics,
        "joints": {"sea.surge": {"start": 0.2}, "hinge": {"start": 0.02}},
    }
    if kinematics == "exact":
        plant |= {"friction": {"force": 2e4}, "bodies": {"aft": {"drag": {"cd": 1, "area": 40}}}}
    hinge = {"d": {"kind": "damper", "damping": 2e6}, "s": {"kind": "reactive", "z_max": 0.3}}
    assert_same_power(scenario(hinge, plant=plant, sea=SEA, step=0.01), tmp_path)


@pytest.mark.slow
def test_a_tether_and_an_array(tmp_path):
    plant = {"device": str(motion_device("tether")), "kinematics": "exact"}
    assert_same_power(scenario({"d": DAMPER}, plant=plant, sea=SEA, step=0.01), tmp_path)
    plant = {"device": str(DEVICES / "trio"), "alone": str(DEVICES / "trio_alone")}
    dampers = {"d": {"kind": "damper", "ptos": {"front": {"damping": 1.2e5}}}}
    assert_same_power(scenario(dampers, plant=plant, sea=SEA | {"heading": 30}), tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(("version", "dynamic"), [(1, False), (2, True)])
def test_a_moordyn_file(version, dynamic, tmp_path):
    pytest.importorskip("moorpy")
    pytest.importorskip("moordyn" if dynamic else "moorpy")
    chains = (bundled("scenarios") / "nonlinear" / "lines.txt").read_text()
    chains = chains.replace("WtrDpth", "WtrDpth\n0.001 dtM")
    leg = moordyn_text(SPREAD[0][:3], SPREAD[1][:2], version)
    (tmp_path / "lines.txt").write_text(chains if dynamic else leg)
    plant = {"mooring": {"file": "lines.txt", "dynamic": dynamic}}
    tables = scenario({"d": DAMPER}, plant=plant, duration=16.0, settle=8.0)
    assert_same_power(tables, tmp_path, rho=1000.0)


@pytest.mark.slow
def test_a_sweep_and_the_files_of_seas(reference, tmp_path):
    time = np.arange(0, 80, 0.25)
    for name, size in ("elevation (m)", 0.5), ("force (kN)", 200.0):
        table = np.c_[time, size * (np.sin(0.8 * time) + np.sin(1.1 * time))]
        np.savetxt(tmp_path / f"{name[0]}.csv", table, delimiter=",", header=f"time (s),{name}")
    omega = np.linspace(0.4, 2, 30)
    table = np.c_[omega, 0.3 * np.exp(-10 * (omega - 1) ** 2)]
    np.savetxt(tmp_path / "s.csv", table, delimiter=",", header="omega (rad/s),S (m2 s/rad)")
    seas = [
        {"kind": "regular", "height": 1.0, "period": 7.0},
        {"kind": "elevation_series", "file": "e.csv"},
        {"kind": "force_series", "file": "f.csv"},
        {"kind": "force_components", "file": str(reference / "force_tp8.csv")},
        {"kind": "spectrum", "file": "s.csv", "repeat": 40.0},
        {"kind": "combined", "systems": [SEA, SEA | {"tp": 11.0}], "repeat": 40.0},
    ]
    sweep = {"sea": seas, "controllers.d.damping": [1e5, 3e5]}
    assert_same_power(scenario({"d": DAMPER}, sweep=sweep), tmp_path)


def declared(kind, seen):
    """Each key of the tables in this type, and of those that can stand in for them."""
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        if kind not in seen:
            seen.add(kind)
            yield from kind.model_fields.items()
            inner = [field.annotation for field in kind.model_fields.values()]
            yield from (key for one in inner + kind.__subclasses__() for key in declared(one, seen))
    else:
        yield from (key for one in get_args(kind) for key in declared(one, seen))


def is_numeric(kind):
    return kind in (int, float) or any(map(is_numeric, get_args(kind)))


def test_every_number_of_a_scenario_declares_a_unit_that_scales():
    keys = [*declared(Scenario, seen := set()), *declared(SeaTable, seen)]
    assert {"hs", "piston_area", "latch_time"} <= {name for name, _ in keys}
    bare = {name for name, field in keys if is_numeric(field.annotation) and not unit_of(field)}
    assert bare - PURE_NUMBERS == set(), 'give the key its unit, or "1" for a pure number'
    assert all(Froude(20).factor(unit_of(field)) > 0 for _, field in keys)


@pytest.mark.parametrize(
    ("unit", "turns", "power"),
    [("N", False, 3), ("N", True, 4), ("N.s/m", True, 4.5), ("Pa", False, 1), ("deg", False, 0)],
)
def test_factors(unit, turns, power):
    assert Froude(20).factor(unit, turns=turns) == pytest.approx(20**-power)


def test_what_cannot_be_scaled_is_named_and_nothing_is_written(tmp_path):
    (tmp_path / "theirs.fmu").touch()
    partners = {name: {"kind": "fmu", "file": "theirs.fmu"} for name in ("a", "b")}
    file = save(tmp_path, scenario(partners))
    with pytest.raises(wecfmi.InputError, match=r"(?s)a\.file: theirs\.fmu.*b\.file: theirs\.fmu"):
        wecfmi.scale(file, tmp_path / "model", froude=20)
    assert not (tmp_path / "model").exists()
    with pytest.raises(wecfmi.InputError, match="--froude is 0"):
        wecfmi.scale(file, tmp_path / "model", froude=0)


@pytest.mark.slow
def test_the_command_scales_down_and_back(tmp_path):
    source = save(tmp_path, scenario(sensors=NOISE))
    for ratio, out in (20, "model"), (0.05, "back"):
        in_process("scale", source, "--froude", ratio, "--out", tmp_path / out)
        source = tmp_path / out / "scenario.toml"
    tables = tomllib.loads(Path(source).read_text("utf-8"))
    assert tables["sea"] == pytest.approx(JONSWAP | {"repeat": 200.0})
    assert {name: tables["controllers"]["S1"][name] for name in S1} == pytest.approx(S1)


@pytest.mark.slow
def test_the_commands_of_the_manual(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (Path(__file__).parents[2] / "docs/tank.md").read_text("utf-8")
    scale, measure, calibrate, *_ = map(str.split, re.findall(r"\$ wecfmi (.*)", page))
    plant = {"device": str(DEVICES / "cylinder")}
    save(tmp_path, scenario({"d": DAMPER}, plant=plant, step=0.01), "study.toml")
    in_process(*scale)

    omega = np.linspace(1, 9, 40)
    impedance = (
        1j * omega * 2000 + 23950 / (1j * omega) + 900 + 1500 / (1 + 1j * (omega - 9 / omega))
    )
    header = "omega,impedance_real,impedance_imag"
    np.savetxt(
        "impedance.csv", np.c_[omega, impedance.real, impedance.imag], "%g", ",", header=header
    )
    in_process(*measure)
    assert load_device("measured").impedance(omega) == pytest.approx(impedance, rel=0.01)

    true = {"plant.parameters.mass": 21.0, "plant.friction.viscous": 20.0}
    trace = wecfmi.run("model/scenario.toml", set=true, jobs=1).traces["d"]
    trace[["z", "f_u", "f_ex"]].to_dataframe().to_csv("rig.csv")
    in_process(*calibrate)
    plant = tomllib.loads(Path("fitted/scenario.toml").read_text("utf-8"))["plant"]
    found = plant["parameters"]["mass"], plant["friction"]["viscous"]
    assert found == pytest.approx(tuple(true.values()), rel=0.01)
