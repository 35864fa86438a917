"""Tethers that go slack, cables, and mooring lines on a body with several motions."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import wecfmi
from examples import scenario
from layouts import MOTION, dampers, motion_device, run_once
from moorings import SPREAD, TETHER, moordyn_text, moorpy_force
from wecfmi.hydro.layout.document import CableTable
from wecfmi.hydro.store import load_device
from wecfmi.plant.prepare import PlantSettings, prepare_plant

pytestmark = pytest.mark.slow

CALM, LINE = (
    {"kind": "calm"},
    {"bodies": {"b": {"mooring": {"file": str(MOTION / "taut_line/lines.txt")}}}},
)
SPRING = 6e7 / 19.8675  # N/m, of that line of 20 m
TENSION = SPRING * (20 - 19.8675)


def decay(device, start, tension, time):
    """Surge and heave by SciPy, with a damper on heave and a line from 20 m below."""
    A, B = device.state_space()

    def rate(t, x):
        chord = np.array([x[0], x[1] + 20])
        pull = -tension(length := np.linalg.norm(chord)) * chord / length + [0, tension(20.0)]
        return A @ x + B @ (pull - [0, 1e5 * x[3]])

    first = np.r_[start, np.zeros(len(A) - 2)]
    return solve_ivp(rate, time[[0, -1]], first, t_eval=time, rtol=1e-8, atol=1e-9).y[:2].T


def released(device, start, plant=None):
    joints = {
        f"sea.{x}": {"start": value} for x, value in zip(("surge", "heave"), start, strict=True)
    }
    clock = {"duration": 30.0, "settle": 0.0, "step": 0.001}
    return run_once(device, CALM, {"main": 1e5}, {"joints": joints} | (plant or {}), **clock)


def hooke(length):
    return SPRING * max(length - 19.8675, 0.0)


@pytest.mark.parametrize("start", [(2.0, 0.0), (1.0, -0.6)], ids=["taut", "slack"])
def test_a_line_pulls_a_surging_buoy_down_along_its_arc(start):
    pytest.importorskip("moorpy")
    device = motion_device("taut_line", order=6)
    row, trace = released(device, start, LINE)
    right = decay(load_device(device), start, hooke, trace.time.values)
    assert trace.q.values == pytest.approx(right, abs=0.01)
    tension = [hooke(np.hypot(x, z + 20)) for x, z in trace.q.values]
    assert trace.tension.sel(line="b.line1").values == pytest.approx(tension, abs=0.015 * TENSION)
    assert (
        row.tension_peak_N == row["b.line1.tension_peak_N"] == pytest.approx(max(tension), rel=0.02)
    )
    assert row.tension_std_N == pytest.approx(np.std(tension), rel=0.03)


@pytest.mark.parametrize("length", [19.8675, 20.1], ids=["taut at rest", "slack at rest"])
def test_a_cable_only_pulls(length):
    def with_cable(tables):
        ends = {"between": ["ground", "b"], "at": [[0, 0, -23], [0, 0, -3]]}
        tables["cables"] = {"rope": ends | {"stiffness": SPRING, "length": length}}

    start = 2.5, -0.6
    row, trace = released(device := motion_device("taut_line", with_cable, order=6), start)
    bare = replace(load_device(device), stiffness=load_device(device).waterplane)
    right = decay(bare, start, lambda now: SPRING * max(now - length, 0.0), trace.time.values)
    assert trace.q.values == pytest.approx(right, abs=0.01)
    assert row["rope.tension_least_N"] == 0 < row["rope.tension_peak_N"]


def test_a_tether_that_would_push_goes_slack_or_is_warned_of():
    def rope(tables):
        tables["ptos"]["main"]["slack"] = True

    sea = {"kind": "regular", "height": 5.0, "period": 7.0}
    plant = {"kinematics": "exact", "pto": {"efficiency": 1.0}}
    tables = scenario({"d": dampers({"main": 2e6})}, sea=sea, settle=40.0)
    with pytest.warns(
        wecfmi.WecfmiWarning, match="pushed by more than its pretension.*slack = true"
    ):
        rod = wecfmi.run(
            tables | {"plant": plant | {"device": str(motion_device("tether"))}}, jobs=1
        )
    results = wecfmi.run(
        tables | {"plant": plant | {"device": str(motion_device("tether", rope))}}, jobs=1
    )
    row, trace = results.summary.iloc[0], results.traces["d"]
    assert rod.summary.tension_least_N[0] < -1e5 and row.tension_least_N == 0
    assert trace.f_pto.values == pytest.approx(np.minimum(trace.f_u.values, 804775.1), abs=1e-3)
    counted = trace.sel(time=slice(40.0, None))
    assert row.mean_power_W == pytest.approx(float((-counted.f_pto * counted.v).mean()), rel=0.01)
    assert row.electrical_power_W == pytest.approx(row.mean_power_W, rel=1e-6)


@pytest.mark.filterwarnings("ignore::wecfmi.WecfmiWarning")
def test_a_spread_mooring_is_moorpys_in_all_motions_together(tmp_path):
    pytest.importorskip("moorpy")
    (path := tmp_path / "lines.txt").write_text(moordyn_text(*SPREAD))
    keys = {"device": motion_device("pendulum"), "bodies": {"hull": {"mooring": {"file": path}}}}
    plant, told = (prepare_plant(PlantSettings(**keys, model_springs=x)) for x in (False, True))
    rest = moorpy_force(path, np.zeros(6))
    for pose in ([6.0, 0, -2.0, 0, 0.2, 0], [-5.0, 0, 3.0, 0, -0.1, 0]):
        turn, ours = (
            np.array(
                [
                    [np.cos(pose[4]), 0, np.sin(pose[4])],
                    [0, 1, 0],
                    [-np.sin(pose[4]), 0, np.cos(pose[4])],
                ]
            ),
            0,
        )
        ours = sum(one.pull(pose[:3] + turn @ one.point - one.point) for one in plant.carried)
        change = (moorpy_force(path, pose) - rest)[:3]
        assert ours - rest[:3] == pytest.approx(change, abs=0.005 * np.abs(change).max())
    steps = 0.01 * np.eye(6)[[0, 2, 4]]
    slopes = (
        np.array([moorpy_force(path, -step) - moorpy_force(path, step) for step in steps]) / 0.02
    )
    added = (told.model.stiffness - plant.model.stiffness)[:3, :3]
    assert added == pytest.approx(slopes[:, ::2], rel=0.02, abs=50)


@pytest.mark.filterwarnings("ignore::wecfmi.WecfmiWarning")
def test_one_body_shows_the_tension_of_each_line(tmp_path):
    pytest.importorskip("moorpy")
    points, [line] = TETHER
    (path := tmp_path / "lines.txt").write_text(moordyn_text(points, [line, (*line[:3], 53.8)]))
    tables = scenario({"d": dampers({"main": 1e5})}, plant={"mooring": {"file": str(path)}})
    trace = wecfmi.run(tables, jobs=1).traces["d"]
    for name, length in ("line1", 53.5), ("line2", 53.8):
        stretch = np.maximum(54 + trace.z.values - length, 0)
        assert trace.tension.sel(line=name).values == pytest.approx(2e7 * stretch / length, abs=2e3)


def test_a_bridle_is_solved_along_each_motion_and_says_so(tmp_path):
    pytest.importorskip("moorpy")
    points = [
        ("Fixed", 0, 0, -60, 0, 0),
        ("Free", 0, 0, -12, 0, 0),
        *(("Coupled", x, 0, -3, 0, 0) for x in (-3, 3)),
    ]
    lines = [("rope", 1, 2, 47.5), ("rope", 2, 3, 9.45), ("rope", 2, 4, 9.45)]
    (path := tmp_path / "lines.txt").write_text(moordyn_text(points, lines))
    mooring = {"b": {"mooring": {"file": path, "travel": 0.3}}}
    with pytest.warns(wecfmi.WecfmiWarning) as said:
        prepare_plant(PlantSettings(device=motion_device("taut_line", order=6), bodies=mooring))
    assert any("with the others held" in str(one.message) for one in said)


@pytest.mark.parametrize("key", ["pretension", "damping"])
def test_a_cable_takes_no_negative_value(key):
    ends = {"between": ["ground", "hull"], "at": [[0, 0, -9], [0, 0, -3]]}
    with pytest.raises(ValueError, match="greater than or equal to 0"):
        CableTable(**ends, stiffness=1e6, **{key: -5.0})
