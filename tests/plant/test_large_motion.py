"""Hull, relative drag and mooring lines in a whole run, on one body and on three.

The force that the linear model does not explain is compared with one that is worked out here.
"""

import re
import warnings

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import CubicSpline
from scipy.signal import lsim

import wecfmi
from examples import DAMPER, scenario
from hull_shapes import PROFILES, G, panels, pressure_force, wave_number, write_profile
from layouts import triangle
from moorings import SPREAD, TETHER, moordyn_text, moorpy_force
from plant_runs import GENERATOR, HYDRAULIC
from wecfmi.cli.run import show_figures
from wecfmi.plant.linear import paper_device, stored_device
from wecfmi.plant.nonlinear import bends
from wecfmi.plant.prepare import PlantSettings, prepare_plant

AMPLITUDE, PERIOD, STEP = 1.5, 6.0, 0.001
OMEGA, K = 2 * np.pi / PERIOD, wave_number(PERIOD)
SEA = {"kind": "regular", "height": 2 * AMPLITUDE, "period": PERIOD}
DRAG = {"cd": 1.5, "area": 50.0, "relative": True, "z": -3.0}
CLOCK = {"duration": 12.0, "settle": 0.0, "output": {"interval": STEP}}
PLACES = {"a": (0, 0), "b": (20, 12), "c": (16, -14)}  # of the triangle's buoys, m
HEADING = 30.0


def drag_force(v, phase, rho):
    through_water = v + AMPLITUDE * OMEGA * np.exp(K * DRAG["z"]) * np.sin(phase)
    return -0.5 * rho * DRAG["cd"] * DRAG["area"] * through_water * np.abs(through_water)


def lines_force(path, z):
    heaves = np.linspace(z.min(), z.max(), 5)
    rest, *forces = (moorpy_force(path, [0, 0, one, 0, 0, 0])[2] for one in (0, *heaves))
    return CubicSpline(heaves, forces)(z) - rest


@pytest.fixture(scope="module")
def lines(tmp_path_factory):
    pytest.importorskip("moorpy")
    path = tmp_path_factory.mktemp("mooring") / "lines.txt"
    path.write_text(moordyn_text(*SPREAD))
    return path


@pytest.mark.slow
def test_drag_and_lines_close_one_bodys_energy_balance(lines):
    plant = {"drag": DRAG, "mooring": {"file": lines, "travel": 3.0}}
    keys = CLOCK | {"plant": plant, "sea": SEA}
    trace = wecfmi.run(scenario({"c": DAMPER}, **keys), jobs=1).traces["c"]
    device, time, z, v = paper_device(), trace.time.values, trace.z.values, trace.v.values
    radiation = lsim((device.F, device.G[:, None], device.H[None, :], 0), v, time)[1]
    powers = [drag_force(v, OMEGA * time, 1025) * v, lines_force(lines, z) * v, -radiation * v]
    works = [cumulative_trapezoid(power, time, initial=0) for power in powers]
    works += [np.r_[0, np.cumsum(trace[f].values[:-1] * np.diff(z))] for f in ("f_u", "f_ex")]
    stored = device.inertia * v**2 / 2 + device.stiffness * z**2 / 2
    assert np.abs(sum(works) - stored).max() < 1e-3 * works[-1].max()
    assert min(np.abs(one).max() for one in works) > 3e-3 * works[-1].max()


@pytest.fixture(scope="module")
def array(lines, tmp_path_factory):
    """The trace and summary of three buoys, and by buoy the force beyond the linear model."""
    hull = write_profile(tmp_path_factory.mktemp("hull") / "hull.csv", PROFILES["cylinder"])
    plant = {
        "device": triangle(),
        "bodies": {
            "a": {"mooring": {"file": lines, "travel": 3.0}},
            "b": {"hull": {"profile": hull}},
            "c": {"drag": DRAG},
        },
        "ptos": {
            "a": {"generator": GENERATOR},
            "b": {"pto": {"delay": 0.03}},
            "c": {"hydraulic": HYDRAULIC},
        },
    }
    keys = CLOCK | {"plant": plant, "sea": SEA | {"heading": HEADING}}
    results = wecfmi.run(scenario({"c": DAMPER}, **keys), jobs=1)
    trace, device = results.traces["c"], stored_device(triangle())
    time = trace.time.values
    z, v, waves, ptos = (
        trace[name].transpose(..., "time").values for name in ("z", "v", "f_wave", "f_pto")
    )
    states = [lsim((device.F, device.G[:, None], device.H[0, :1], 0), one, time)[2] for one in v]
    beyond = device.inertia @ np.gradient(v, STEP, axis=1) + device.stiffness @ z
    beyond += np.einsum("ijo,jto->it", device.H, states)
    held = waves + ptos * [[0], [1], [0]]  # over each step
    beyond[:, 1:] -= (held[:, 1:] + held[:, :-1]) / 2
    beyond[[0, 2]] -= ptos[[0, 2]]
    return trace, results.summary.iloc[0], dict(zip(PLACES, beyond, strict=True)), device.rho


def phase_at(name, time):
    return OMEGA * time - K * (np.exp(-1j * np.radians(HEADING)) * complex(*PLACES[name])).real


def off(found, expected):
    return np.abs(found - expected).max() / np.abs(expected).max()


AT = slice(500, -10, 200)


@pytest.mark.slow
def test_a_hull_in_an_array_meets_the_wave_at_its_own_place(array):
    trace, _, beyond, rho = array
    mesh, heaves = panels(PROFILES["cylinder"], 150, 40), trace.z.sel(pto="b").values[AT]

    def expected(z, phase):
        linear = pressure_force(mesh, 0, AMPLITUDE, K, phase, linear=True) + 16 * np.pi * (3 - z)
        return rho * G * (pressure_force(mesh, z, AMPLITUDE, K, phase) - linear)

    phases = phase_at("b", trace.time.values[AT])
    assert off(beyond["b"][AT], np.array([*map(expected, heaves, phases)])) < 0.02


def test_drag_in_an_array_meets_the_water_at_its_own_place(array):
    trace, _, beyond, rho = array
    expected = drag_force(trace.v.sel(pto="c").values, phase_at("c", trace.time.values), rho)
    assert off(beyond["c"][AT], expected[AT]) < 0.01


def test_lines_in_an_array_pull_on_their_own_body(array, lines):
    trace, _, beyond, _ = array
    assert off(beyond["a"][AT], lines_force(lines, trace.z.sel(pto="a").values[AT])) < 0.01


def test_each_take_off_of_an_array_has_its_own_hardware(array):
    trace, row, _, _ = array
    force = {name: trace.f_pto.sel(pto=name).values for name in PLACES}
    assert np.abs(force["a"]).max() == pytest.approx(1000 * 100, rel=1e-3)
    copper = 0.5 * np.mean((force["a"] / 1000) ** 2)
    generated = 0.9 * (row["a.mean_power_W"] - copper)
    assert row["a.electrical_power_W"] == pytest.approx(generated, rel=2e-3)
    assert force["b"][30:] == pytest.approx(trace.f_u.sel(pto="b").values[:-30])
    assert (force["c"] * trace.v.sel(pto="c").values).max() <= 0
    assert 0 < row["c.electrical_power_W"] < row["c.mean_power_W"]


@pytest.mark.parametrize("told", [False, True])
def test_stiff_lines_are_doubted_unless_the_controller_is_told(told, tmp_path):
    pytest.importorskip("moorpy")
    (tether := tmp_path / "tether.txt").write_text(moordyn_text(*TETHER))
    plant = {"mooring": {"file": tether, "travel": 0.4}, "model_springs": told}
    with warnings.catch_warnings(record=True, action="always") as said:
        results = wecfmi.run(scenario(plant=plant, duration=2.0, settle=0.0), jobs=1)
    assert results.summary.status[0] == "ok"
    share = 2e7 / 53.5 / paper_device().stiffness
    assert any(f"stiffness by {share:+.0%}" in str(one.message) for one in said) != told


@pytest.mark.slow
def test_the_bend_of_lines_is_moorpys(lines):
    plant = prepare_plant(PlantSettings(mooring={"file": lines}, model_springs=True))
    force, ends = lines_force(lines, np.array([-4.0, -0.01, 0.01, 4.0])), np.array([-4.0, 4.0])
    beyond_rest = -force[[0, 3]] / ends + (force[2] - force[1]) / 0.02
    expected = max(beyond_rest, key=abs)
    assert bends(plant, 0, 4.0) == {"mooring_lines": pytest.approx(expected, rel=0.05)}


def test_a_tether_that_goes_slack_is_doubted_although_its_stiffness_is_told(tmp_path):
    pytest.importorskip("moorpy")
    (tether := tmp_path / "tether.txt").write_text(moordyn_text(*TETHER))
    plant = {"mooring": {"file": tether, "travel": 2.0}, "model_springs": True}
    with pytest.warns(wecfmi.WecfmiWarning, match="mooring changes its stiffness.*symphony_auto"):
        wecfmi.run(scenario(plant=plant, duration=30.0), jobs=1)


def test_a_sweep_over_different_tables_is_printed_and_reported(capsys, tmp_path):
    stops = [{"end_stops": {"stroke": k, "stiffness": k * 2e7, "damping": 2e5}} for k in (1, 2)]
    sweep = {"plant": [{"drag": {"cd": 1.2, "area": 55.0}}, *stops]}
    results = wecfmi.run(scenario({"c": DAMPER}, sweep=sweep), jobs=1)
    results.write_report(tmp_path / "report.html")
    show_figures(results)
    printed = capsys.readouterr().out
    assert re.findall(r"drag\S*|stroke=\d|damping", printed) == ["drag", "stroke=1", "stroke=2"]
