"""Morison elements, currents and the mean drift force, against closed forms."""

import shutil

import numpy as np
import pytest
from pydantic import ValidationError

import wecfmi
from examples import scenario
from layouts import dampers, harmonic, motion_device, run_once
from wecfmi.hydro.store import load_device
from wecfmi.locations import bundled
from wecfmi.plant.prepare import PlantSettings

CYLINDER = bundled("scenarios") / "devices" / "cylinder"
RHO, CLOCK = 1025.0, {"duration": 200.0, "settle": 160.0, "step": 0.001}


@pytest.mark.slow
def test_an_element_on_one_body_adds_its_mass_and_the_waters_push():
    element = {"at": [5.0, 0.0, -6.0], "ca": [0.0, 0.0, 1.5], "volume": 40.0}
    sea, omega = {"kind": "regular", "height": 1.0, "period": 8.0}, np.array(np.pi / 4)
    trace = run_once(
        CYLINDER, sea, {"main": 1e5}, {"morison": [element], "water_depth": 1e3}, **CLOCK
    )[1]
    device, k = load_device(CYLINDER), omega**2 / 9.81
    water = -(omega**2) * 0.5 * np.exp(-6 * k - 5j * k)  # its acceleration, upward
    force = 0.5 * device.excitation(omega) + RHO * 40 * 2.5 * water
    v = force / (device.impedance(omega) + 1e5 + 1j * omega * RHO * 40 * 1.5)
    assert harmonic(trace.v, 8.0, 160.0) == pytest.approx(v, rel=0.003)


@pytest.mark.slow
def test_a_slanted_element_feels_morisons_force_in_waves_and_a_current():
    axis = np.array([0.6, 0.0, 0.8])
    element = {"at": [0, 0, -4], "axis": [3, 0, 4], "cd": [1.2, 0.3], "area": [8.0, 2.0]}
    element |= {"ca": [1.0, 0.2], "volume": 3.0}
    sea = {
        "kind": "regular",
        "height": 2.0,
        "period": 8.0,
        "current": {"speed": 0.4, "heading": 30.0},
    }
    trace = run_once(
        CYLINDER,
        sea,
        {"main": 1e5},
        {"morison": [element], "water_depth": 1e3},
        output={"interval": 0.01},
        **CLOCK,
    )[1]
    trace, omega = trace.sel(time=slice(160.0, None)), np.pi / 4
    wave = (
        omega * np.exp(-4 * omega**2 / 9.81 + 1j * omega * trace.time.values)[:, None] * [1, 0, 1j]
    )
    own = np.outer(trace.v, [0, 0, 1])
    flow = wave.real + 0.4 * np.array([np.sqrt(0.75), 0.5, 0]) - own
    gain = (1j * omega * wave).real - np.gradient(own, 0.01, axis=0, edge_order=2)
    along, across = np.outer(axis, axis), np.eye(3) - np.outer(axis, axis)
    force = 3 * ((1j * omega * wave).real + gain @ (across + 0.2 * along))
    for part, drag in (across, 1.2 * 8), (along, 0.3 * 2):
        force += drag / 2 * flow @ part * np.linalg.norm(flow @ part, axis=1, keepdims=True)
    ours = np.column_stack([trace[f"morison1.f_{x}"] for x in "xyz"])
    assert ours == pytest.approx(RHO * force, abs=0.002 * np.abs(ours).max())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("profile", "share"), [("uniform", 1), ("linear", 0.75), ("power", 0.75 ** (1 / 7))]
)
def test_a_current_holds_a_moored_body_down_stream(profile, share):
    def moored(tables):
        tables["joints"]["sea"] |= {"stiffness": [2e4, 0.0], "damping": [5e4, 0.0]}

    sea = {
        "kind": "calm",
        "current": {"speed": 1.2, "heading": 180.0, "profile": profile, "depth": 8.0},
    }
    plant = {
        "bodies": {"b": {"morison": [{"at": [0, 0, -2], "cd": [0.8, 0, 0], "area": [20.0, 0, 0]}]}}
    }
    trace = run_once(
        motion_device("taut_line", moored, order=6), sea, {"main": 1e5}, plant, **CLOCK
    )[1]
    assert trace.q[-1, 0] == pytest.approx(-RHO / 2 * 0.8 * 20 * (1.2 * share) ** 2 / 2e4, rel=1e-4)


@pytest.mark.parametrize("plant", [{}, {"drag": {"cd": 1.0, "area": 50.0, "relative": True}}])
def test_a_current_that_nothing_feels_is_pointed_out(plant):
    sea = {"kind": "regular", "height": 1.0, "period": 8.0, "current": {"speed": 1.0}}
    with pytest.warns(wecfmi.WecfmiWarning, match="sea.current: does nothing"):
        wecfmi.run(scenario({"d": dampers({"main": 1e5})}, sea=sea, plant=plant), jobs=1)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"cd": [1, 1], "area": [1, 1]}, "needs 3 numbers"),
        ({"axis": [0, 0, 1], "ca": [1, 1, 1], "volume": 1}, "needs 2 numbers"),
        ({"axis": [0, 0, 0], "volume": 1}, "has no length"),
        ({"cd": [1, 1, 1]}, "drag needs"),
        ({"ca": [1, 1, 1]}, "only drag can act"),
    ],
)
def test_an_element_that_is_not_whole_is_refused(keys, words):
    with pytest.raises(ValidationError, match=words):
        PlantSettings(morison=[{"at": [0, 0, -1]} | keys])


@pytest.mark.slow
@pytest.mark.parametrize(
    "sea",
    [
        {"kind": "regular", "height": 2.0, "period": 8.0},
        {"kind": "jonswap", "hs": 2.0, "tp": 6.0, "repeat": 40.0},
    ],
)
def test_the_drift_force_holds_a_body_off_its_rest(sea, tmp_path):
    """With 20 kN/m2 at 1 rad/s, in proportion to the frequency."""
    folder = shutil.copytree(CYLINDER, tmp_path / "device")
    with (folder / "device.toml").open("a", encoding="utf-8") as file:
        file.write('\n[drift]\nfile = "drift.csv"\n')
    header = "omega_rad_s,heading_deg,coordinate,magnitude,phase_rad"
    (folder / "drift.csv").write_text(f"{header}\n0,0,1,0,0\n20,0,1,4e5,0\n")
    traces = [
        run_once(folder, sea, {"main": 1e5}, {"drift": on}, **CLOCK)[1] for on in (False, True)
    ]
    elevation = traces[0].elevation.sel(time=slice(160.0, 199.99)).values
    squares = np.abs(2 * np.fft.rfft(elevation) / len(elevation)) ** 2
    force = 2e4 * squares @ (2 * np.pi / 40 * np.arange(len(squares)))
    offset = (traces[1].z - traces[0].z).sel(time=slice(160.0, None)).values
    assert offset == pytest.approx(force / load_device(CYLINDER).stiffness, rel=1e-3)


def test_drift_is_refused_where_the_device_has_none():
    with pytest.raises(wecfmi.InputError, match=r"plant\.drift: .* has no mean drift force"):
        wecfmi.run(scenario(plant={"device": str(CYLINDER), "drift": True}), jobs=1)
