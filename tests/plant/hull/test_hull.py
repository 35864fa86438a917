"""Plants with a hull, against sums over a fine mesh, the linear plant and another code."""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.signal import lsim

import wecfmi
from examples import DAMPER, scenario
from hull_shapes import PROFILES, G, panels, pressure_force, wave_number, write_profile, write_stl
from wecfmi.plant import prepare
from wecfmi.plant.hull.shape import revolve
from wecfmi.plant.nonlinear import bends
from wecfmi.plant.prepare import PlantSettings, paper_device, prepare_plant

OES = Path(__file__).parents[4] / "shared/data/oes_sphere"
RHO_G = 1025 * G
HELD = 1e13  # kg: the body stays where it starts, and its acceleration tells the force on it
FREE = {"c": DAMPER | {"damping": 0.0}}


def waterplane(profile):
    return np.pi * np.diff(profile[:, 1] ** 2)[profile[1:, 0] + profile[:-1, 0] < 0].sum()


def on_paper_buoy(name, folder, **parameters):
    hull = {"profile": write_profile(folder / "hull.csv", PROFILES[name])}
    stiffness = RHO_G * waterplane(PROFILES[name])
    return {"hull": hull, "parameters": {"stiffness": stiffness, **parameters}}


def trace_of(plant, sea, duration, **keys):
    keys = {"duration": duration, "settle": 0.0, "output": {"interval": 0.005}} | keys
    return wecfmi.run(scenario(FREE, plant=plant, sea=sea, **keys), jobs=1).traces["c"]


def pressure_error(plant, mesh, amplitude, period, depth=np.inf, **sea):
    """Of the force on the held hull, as a share of the largest force that the wave adds."""
    sea |= {"kind": "regular", "height": 2 * amplitude, "period": period}
    trace, heave = trace_of(plant, sea, period), plant["parameters"]["z_start"]
    at = slice(10, -10, 50)
    beyond_linear = (HELD * np.gradient(trace.v, trace.time) - trace.f_ex.values)[at] / RHO_G
    k, phases = wave_number(period, depth), 2 * np.pi / period * trace.time.values[at]
    whole, linear = (
        np.array([pressure_force(mesh, z, amplitude, k, one, depth, linear) for one in phases])
        for z, linear in ((heave, False), (0.0, True))
    )
    weight, still = (pressure_force(mesh, z, 0.0, k, 0.0) for z in (0.0, heave))
    return np.abs(beyond_linear + linear + weight - whole).max() / np.abs(whole - still).max()


@pytest.mark.slow
@pytest.mark.parametrize("heave", [-2.0, 0.0, 2.0])
@pytest.mark.parametrize(("period", "depth"), [(6.0, np.inf), (8.0, 20.0)])
@pytest.mark.parametrize("name", ["sphere", "cylinder", "cone", "plate", "sunk", "ring"])
def test_a_steep_wave_presses_as_on_a_fine_mesh(name, period, depth, heave, tmp_path):
    plant = on_paper_buoy(name, tmp_path, mass=HELD, z_start=heave)
    plant |= {"water_depth": depth} if depth < np.inf else {}
    amplitude = np.pi / 14 / wave_number(period, depth)  # half as steep as a breaking wave
    error = pressure_error(plant, panels(PROFILES[name], 150, 40), amplitude, period, depth)
    assert error < 0.02


@pytest.mark.parametrize(("heading", "length"), [(0.0, 0.5), (90.0, 2.0)])
def test_a_mesh_meets_the_waves_as_it_lies(heading, length, tmp_path, monkeypatch):
    monkeypatch.setattr(prepare, "paper_device", lambda: replace(paper_device(), heading=heading))
    oval = write_stl(tmp_path / "oval.stl", revolve(PROFILES["cylinder"]) * [0.5, 2, 1])
    plant = on_paper_buoy("cylinder", tmp_path, mass=HELD, z_start=2.0) | {"hull": {"mesh": oval}}
    x, z, upward = panels(PROFILES["cylinder"], 150, 40)
    assert pressure_error(plant, (length * x, z, upward), 2.0, 6.0, heading=heading) < 0.02
    assert pressure_error(plant, (x / length, z, upward), 2.0, 6.0, heading=heading) > 0.04


@pytest.mark.parametrize("name", ["sphere", "ring"])
def test_a_wave_of_a_centimetre_gives_the_linear_power(name, tmp_path):
    plant = on_paper_buoy(name, tmp_path)
    sea = {"kind": "regular", "height": 0.01, "period": 5.0}
    sweep = {"plant": [plant, {"parameters": plant["parameters"]}]}
    hull, linear = wecfmi.run(
        scenario({"c": DAMPER}, sea=sea, sweep=sweep), jobs=1
    ).summary.mean_power_W
    assert hull == pytest.approx(linear, rel=5e-4)


def test_a_decay_keeps_the_energy_of_exact_buoyancy(tmp_path):
    trace = trace_of(on_paper_buoy("sphere", tmp_path, z_start=4.0), {"kind": "calm"}, 10.0)
    device, time, z, v = paper_device(), trace.time.values, trace.z.values, trace.v.values
    potential = RHO_G * np.pi * (25 * z**2 / 2 - z**4 / 12)
    radiation = lsim((device.F, device.G[:, None], device.H[None, :], 0), v, time)[1]
    radiated = cumulative_trapezoid(radiation * v, time, initial=0)
    assert device.inertia * v**2 / 2 + potential + radiated == pytest.approx(potential[0], rel=1e-3)


@pytest.mark.slow
@pytest.mark.skipif(not OES.is_dir(), reason="the OES sphere is not in ../shared/data")
def test_the_oes_sphere_decays_from_5_m_as_in_sea_stack(tmp_path):
    wecfmi.import_device(OES / "sphere.h5", tmp_path / "sphere", mass=261_800.0)
    time, expected = np.loadtxt(OES / "decay_5m_nonlinear.csv", delimiter=",", skiprows=1).T
    linear = {"device": tmp_path / "sphere", "parameters": {"z_start": 5.0}}
    hull = {"hull": {"profile": write_profile(tmp_path / "hull.csv", PROFILES["sphere"])}}
    traces = (trace_of(plant, {"kind": "calm"}, time[-1]) for plant in (linear | hull, linear))
    errors = [np.abs(np.interp(time, one.time, one.z) - expected).max() for one in traces]
    assert errors[0] < 0.08
    assert errors[1] > 2


def test_a_hull_that_is_not_the_devices_is_noticed(tmp_path):
    hull = on_paper_buoy("sphere", tmp_path)["hull"]
    with pytest.warns(wecfmi.WecfmiWarning, match=r"waterplane of 78\.5.* stands for 55\.39 m2"):
        prepare_plant(PlantSettings(hull=hull))
    with pytest.raises(wecfmi.InputError, match="if the file is in m, set `scale` = 1"):
        prepare_plant(PlantSettings(hull=hull | {"scale": 1000.0}))
    with pytest.raises(wecfmi.InputError, match="reaches the sea bed"):
        prepare_plant(PlantSettings(hull=hull | {"scale": 0.84}, water_depth=4.0))


@pytest.mark.parametrize(
    ("sea", "warned"),
    [
        ({"kind": "regular", "height": 1.0, "period": 4.2}, True),  # 27.5 m, on a hull of 10 m
        ({"kind": "regular", "height": 1.0, "period": 4.6}, False),  # 33 m
        ({"kind": "regular", "height": 0.01, "period": 4.2}, False),
        ({"kind": "jonswap", "hs": 1.0, "tp": 4.5, "seed": 1}, True),
        ({"kind": "jonswap", "hs": 2.6, "tp": 8.0, "seed": 1}, False),
    ],
)
def test_steep_waves_that_are_too_short_for_the_hull_are_warned_of(sea, warned, tmp_path):
    tables = scenario(FREE, plant=on_paper_buoy("sphere", tmp_path), sea=sea, step=0.01)
    with warnings.catch_warnings(action="ignore"):
        (outcome,) = wecfmi.run(tables, jobs=1).outcomes.values()
    assert any("waves shorter than 30 m" in text for text in outcome.warnings) == warned


@pytest.mark.parametrize(("name", "warned"), [("sphere", {"symphony"}), ("cylinder", set())])
def test_a_linear_law_is_told_of_a_hull_whose_spring_bends(name, warned, tmp_path):
    laws = {kind: {"kind": kind, "z_max": 2.0} for kind in ("symphony", "symphony_auto", "damper")}
    with warnings.catch_warnings(action="ignore"):
        runs = wecfmi.run(scenario(laws, plant=on_paper_buoy(name, tmp_path)), jobs=1).outcomes
    assert {law for law in laws if "hull changes its" in " ".join(runs[law].warnings)} == warned


def test_a_spheres_spring_softens_with_the_square_of_the_stroke(tmp_path):
    plant = prepare_plant(PlantSettings(**on_paper_buoy("sphere", tmp_path)))
    assert bends(plant, 0, 2.0) == {"hull": pytest.approx(-RHO_G * np.pi * 2.0**2 / 3, rel=0.02)}


def test_a_sea_of_forces_alone_is_refused(tmp_path):
    forces = {
        "kind": "force_components",
        "file": Path(__file__).parents[2] / "reference/force_tp8.csv",
    }
    with pytest.raises(wecfmi.InputError, match="needs the waves themselves"):
        trace_of(on_paper_buoy("sphere", tmp_path), forces, 1.0)
