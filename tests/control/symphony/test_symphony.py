import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

import wecfmi
from examples import DAMPER, NOISE, PAPER, S1, scenario
from wecfmi.control.symphony.igde import Igde, SafeSet


def on_record(file, controllers, **keys):
    sea = {"kind": "force_components", "file": file}
    tables = scenario(controllers, duration=800.0, settle=400.0, sea=sea, **keys)
    return wecfmi.run(tables | {"output": {"traces": False}}, jobs=1).summary.set_index("run")


@pytest.mark.parametrize("estimator", ["exact", "hsmo"])
@pytest.mark.parametrize("record", ["force_tp5.csv", "force_tp8.csv", "force_tp12.csv"])
def test_power_is_that_of_the_igde_solved_directly(reference, record, estimator):
    right = json.loads((reference / "values.json").read_text())[record]
    controllers = {name: keys | {"estimator": estimator} for name, keys in PAPER.items()}
    summary = on_record(reference / record, controllers | {"damper": DAMPER})
    for name in PAPER:
        assert summary.mean_power_W[name] == pytest.approx(right[name]["power_W"], rel=0.01)
        assert summary.z_peak_m[name] <= 2.005
    assert summary.v_peak_m_s["S1"] == pytest.approx(right["S1"]["v_peak_m_s"], abs=0.01)
    assert summary.mean_power_W["damper"] == pytest.approx(right["damper_2e5_W"], rel=0.001)


def test_each_lower_loop_alone_follows_the_reference(reference):
    exact = S1 | {"estimator": "exact"}
    loops = {loop: exact | {"lower_loop": loop} for loop in ("both", "feedforward", "feedback")}
    summary = on_record(reference / "force_tp8.csv", loops)
    assert summary.mean_power_W.tolist() == pytest.approx([139093] * 3, rel=0.01)
    assert summary.feedback_rms_N["feedforward"] == 0
    assert summary.feedback_rms_N["feedback"] == summary.force_rms_N["feedback"]


def test_feedback_makes_up_for_a_wrong_model():
    wrong = S1 | {"estimator": "exact", "radiation_error": 0.3}
    loops = {loop: wrong | {"lower_loop": loop} for loop in ("both", "feedforward")}
    traces = wecfmi.run(scenario(loops), jobs=1).traces
    error = {loop: float(abs(trace.z - trace.z_ref).max()) for loop, trace in traces.items()}
    assert error["both"] < 0.002 < 0.02 < error["feedforward"]


def test_the_printed_form_runs_away(reference):
    summary = on_record(reference / "force_tp12.csv", {"printed": S1 | {"form": "printed"}})
    row = summary.loc["printed"]
    assert row.status.startswith("diverged") or (row.z_peak_m > 3 and row.limits_broken == "z_max")


def test_the_position_term_stops_the_drift_that_noise_causes(reference):
    both = {"with": S1, "without": S1 | {"position_gain": 0.0}}
    summary = on_record(reference / "force_tp12.csv", both, sensors=NOISE)
    assert summary.z_peak_m["with"] < 2.005 < summary.z_peak_m["without"]


def library_root(z_max, v_max, c, drive, z):
    def residual(v):
        envelope = math.exp(-((z / z_max) ** 2) - (v / v_max) ** 2 - z * v / c)
        return v - drive * (envelope - math.exp(-1)) / (1 - math.exp(-1))

    return brentq(residual, 0, math.copysign(10 * v_max, drive), xtol=1e-14)


@given(st.floats(-1e4, 1e4).filter(abs), st.floats(-1.999, 1.999), st.sampled_from([2.3, 5.2]))
def test_the_root_converges_from_cold_in_a_few_steps(drive, z, v_max):
    igde, safe = Igde(), SafeSet(2.0, v_max, 15.0)
    for _ in range(7):
        root = igde.step(safe, drive, z)
    assert root == pytest.approx(library_root(2.0, v_max, 15.0, drive, z), abs=1e-8)


@pytest.mark.parametrize("name", ["S1", "S4"])
def test_one_iteration_a_step_follows_the_root_in_a_run(name):
    keys = PAPER[name]
    tables = scenario({name: keys}, duration=40.0, output={"interval": 0.001})
    trace = wecfmi.run(tables, jobs=1).traces[name]
    igde, safe = Igde(), SafeSet(2.0, keys["v_max"], 15.0)
    drive, z = (keys["k0"] * trace.f_hat.values).tolist(), trace.z_ref.values.tolist()
    points = list(zip(drive, z, strict=True))
    roots = [igde.step(safe, *point) for point in points]
    right = [library_root(2.0, keys["v_max"], 15.0, *point) for point in points[20_000::7]]
    assert np.abs(np.subtract(roots[20_000::7], right)).max() < 1e-4


forces = st.builds(
    lambda size, sign: sign * 10**size, st.floats(0, 14), st.sampled_from([-1, 0, 1])
)


@given(
    st.lists(st.tuples(forces, st.integers(1, 600)), min_size=1, max_size=8),
    st.floats(0.05, 5),
    st.floats(0.2, 8),
    st.floats(1.001, 50),
)
def test_the_reference_stays_in_the_safe_set_whatever_the_force(steps, z_max, v_max, roominess):
    c = roominess * z_max * v_max / 2
    keys = {"kind": "symphony", "estimator": "exact", "z_max": z_max, "v_max": v_max, "c": c}
    slave = wecfmi.slave(scenario({"S": keys | {"lower_loop": "feedforward"}}), "S")
    for force, samples in steps:
        for _ in range(samples):
            slave.step(0.0, 0.0, force)
            z, v = slave.z_ref, slave.v_ref
            assert abs(z) <= z_max
            assert (z / z_max) ** 2 + (v / v_max) ** 2 + z * v / c <= 1 + 1e-9


def test_the_body_keeps_the_limit_in_a_storm():
    storm = {"kind": "jonswap", "hs": 10.0, "tp": 10.0}
    summary = wecfmi.run(scenario(PAPER, sea=storm, duration=220.0), jobs=1).summary
    assert (summary.z_peak_m > 1.99).all()
    assert (summary.z_peak_m < 2.02).all()


def test_a_safe_set_that_is_no_ellipse_is_refused():
    with pytest.raises(wecfmi.InputError, match=r"controllers.S1: c must be greater than z_max\*v"):
        wecfmi.run(scenario({"S1": S1 | {"c": 2.3}}))


def test_the_defaults_on_the_papers_device_are_the_papers_gains():
    designed = wecfmi.run(scenario(PAPER), jobs=1).outcomes
    for outcome in designed.values():
        assert (outcome.parameters["observer_gain"], outcome.parameters["tracker_gain"]) == (6, 100)


def test_a_damper_left_to_itself_matches_the_impedance_of_a_regular_wave():
    sea = {"kind": "regular", "height": 1.0, "period": 8.0}
    own = wecfmi.run(scenario({"d": {"kind": "damper"}}, sea=sea, duration=100.0), jobs=1)
    damping = own.outcomes["d"].parameters["damping"]
    others = {str(i): DAMPER | {"damping": damping * f} for i, f in enumerate((0.9, 1.1))}
    beside = wecfmi.run(scenario(others, sea=sea, duration=100.0), jobs=1)
    assert own.summary.mean_power_W[0] > beside.summary.mean_power_W.max()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::wecfmi.WecfmiWarning")
@pytest.mark.parametrize(
    ("file", "z_max", "hs", "tp"),
    [
        ("sphere/sphere.out", 1.5, 2.6, 8.0),
        ("rm3/rm3.out", 1.0, 2.6, 8.0),
        ("wavebot/waveBotBuoy.out", 0.1, 0.2, 2.5),
    ],
)
def test_given_only_the_limit_it_holds_it_on_other_devices(data, tmp_path, file, z_max, hs, tp):
    wecfmi.import_device(data / "bem" / "wamit" / file, tmp_path)
    controllers = {kind: {"kind": kind, "z_max": z_max} for kind in ("symphony", "spectral")}
    sea = {"kind": "jonswap", "hs": hs, "tp": tp}
    tables = scenario(
        controllers, plant={"device": tmp_path}, sea=sea, duration=30 * tp, settle=5 * tp
    )
    row = wecfmi.run(tables, jobs=1).summary.iloc[0]
    assert 0.9 * z_max < row.z_peak_m < 1.001 * z_max
    assert 85 < row.share_of_optimum_pct < 100


@pytest.mark.parametrize(
    ("plant", "cause"),
    [
        ({"pto": {"lag": 0.05}}, "the 50 ms by which"),
        ({"drag": {"cd": 1.0, "area": 55.0}}, "the plant's drag"),
        ({"parameters": {"mass": 1.8e5}, "linear_model": "paper"}, "such as the mass"),
        ({"pto": {"lag": 0.002}}, None),
    ],
)
def test_a_run_that_rings_says_why(plant, cause, recwarn):
    tables = scenario({"s": {"kind": "symphony", "z_max": 2.0}}, plant=plant, sensors=NOISE)
    trace = wecfmi.run(tables, jobs=1).traces["s"]
    said = [str(one.message) for one in recwarn if "symphony rings" in str(one.message)]
    assert (trace.f_feedback.std() > 2e5) == bool(cause) == bool(said)
    assert all(cause in text and "symphony_auto" in text for text in said)
