import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

import wecfmi
from examples import JONSWAP, NOISE, scenario
from wecfmi.control.auto.adaptation import radiation_at
from wecfmi.control.auto.controller import SymphonyAutoSettings
from wecfmi.control.context import Context
from wecfmi.errors import InputError
from wecfmi.plant.prepare import paper_device

AUTO = {"kind": "symphony_auto", "z_max": 2.0}
BEST = {"kind": "spectral", "z_max": 2.0, "omega_max": 6.0}


def run(controllers, **keys):
    keys = {"duration": 260.0, "settle": 60.0, "sensors": NOISE} | keys
    return wecfmi.run(scenario(controllers, **keys), jobs=1)


def rows(controllers, **keys):
    return run(controllers, output={"traces": False}, **keys).summary.set_index("run")


def unseen(*_):
    raise AssertionError("the design asked for the sea")


def design(device=None, step=0.001, **keys):
    context = Context(device=device or paper_device(), step=step, tuning_sea=unseen, trial=unseen)
    return SymphonyAutoSettings(**({"z_max": 2.0} | keys)).design(context)


@pytest.mark.slow
@pytest.mark.parametrize("estimator", ["kalman", "hsmo", "super_twisting", "exact"])
def test_the_design_never_sees_the_sea_and_any_estimator_drives(estimator):
    assert design(estimator=estimator).options["estimator"] == estimator
    auto = rows({"auto": AUTO | {"estimator": estimator}, "best": BEST}, sensors={}).loc["auto"]
    assert auto.share_of_optimum_pct > 90
    assert auto.z_peak_m < 2
    assert (auto.estimate_error_pct < 1e-9) == (estimator == "exact")


def test_the_tuning_sees_the_radiation_of_the_device():
    device, p = paper_device(), design().values()
    for omega in (0.6, 1.0, 2.0):
        assert complex(*radiation_at(p, omega)) == pytest.approx(device.radiation(omega))


@pytest.mark.parametrize("period", [5.0, 8.0])
def test_a_small_regular_wave_gives_all_that_theory_allows(period):
    device, omega = paper_device(), np.array([2 * np.pi / period])
    force, damping = 0.1 * abs(device.excitation(omega)[0]), device.impedance(omega)[0].real
    sea = {"kind": "regular", "height": 0.2, "period": period}
    results = run({"auto": AUTO}, sea=sea, sensors={})
    assert results.summary.mean_power_W[0] == pytest.approx(force**2 / (8 * damping), rel=0.02)
    assert results.traces["auto"].k0[-1] == pytest.approx(1 / (2 * damping), rel=0.15)


@pytest.mark.slow
def test_with_losses_a_small_regular_wave_gives_all_that_theory_allows():
    device, omega, loss = paper_device(), np.array([2 * np.pi / 8]), 2e-7
    force, impedance = 0.25 * abs(device.excitation(omega)[0]), device.impedance(omega)[0]
    most = force**2 / (8 * (impedance.real + loss * abs(impedance) ** 2))
    power = rows(
        {"electrical": AUTO | {"objective": "electrical"}, "mechanical": AUTO},
        sea={"kind": "regular", "height": 0.5, "period": 8.0},
        sensors={},
        plant={"pto": {"loss_coefficient": loss}},
    ).electrical_power_W
    assert power["electrical"] == pytest.approx(most, rel=0.03)
    assert power["mechanical"] < 0


@pytest.mark.parametrize(("hs", "gain"), [(1.0, 1.03), (2.6, 1.0), (4.0, 1.03)])
def test_a_poor_converter_is_spared_the_power_that_flows_back(hs, gain):
    controllers = {"electrical": AUTO | {"objective": "electrical"}, "mechanical": AUTO}
    keys = {"plant": {"pto": {"efficiency": 0.8}}, "sea": JONSWAP | {"hs": hs}}
    power = rows(controllers, **keys).electrical_power_W
    assert power["electrical"] > max(gain * power["mechanical"], 0)


@pytest.mark.slow
@pytest.mark.parametrize("limits", [{}, {"force_max": 1e6}, {"v_limit": 2.0}])
def test_it_comes_near_the_optimum_within_the_limits(limits):
    auto = rows({"auto": AUTO | limits, "best": BEST | limits}).loc["auto"]
    assert 93 < auto.share_of_optimum_pct < 100
    assert 1.98 < auto.z_peak_m < 2
    assert auto.force_peak_N <= limits.get("force_max", 2e6)
    assert auto.v_peak_m_s < limits.get("v_limit", 6)
    assert auto.infeasible_pct == 0


def test_a_storm_takes_the_stroke_and_never_the_force_and_that_is_reported():
    with pytest.warns(wecfmi.WecfmiWarning, match="limits impossible together"):
        trace = run(
            {"auto": AUTO | {"force_max": 4e5}},
            sea=JONSWAP | {"hs": 7.0, "tp": 10.0},
            output={"interval": 0.002},
        ).traces["auto"]
    past = abs(trace.z.values) > 2
    assert abs(trace.f_u).max() == 4e5
    assert past.any()
    assert trace.infeasible.values[past].all()
    assert trace.infeasible.mean() < 0.5
    assert abs(trace.z - trace.z_ref).max() < 0.02  # nothing winds up


@pytest.mark.slow
def test_it_finds_a_lag_that_it_was_not_told_of():
    prompt = rows({"auto": AUTO}).mean_power_W["auto"]
    results = run(
        {"told": AUTO, "untold": AUTO | {"pto_lag": 0.0, "sensor_delay": 0.0}},
        plant={"pto": {"lag": 0.02}},
        sensors=NOISE | {"delay": 0.005},
    )
    assert (results.summary.mean_power_W > 0.97 * prompt).all()
    assert (results.summary.z_peak_m < 2).all()
    assert results.traces["untold"].lag_hat[-1] == pytest.approx(0.025, abs=0.003)


@pytest.mark.slow
def test_drag_that_it_was_not_told_of_does_not_set_it_ringing():
    """Beside MPC with a damping that stands for the drag."""
    drag = {"cd": 1.0, "area": 55.0}
    untold = rows({"auto": AUTO}, plant={"drag": drag}).loc["auto"]
    mpc = {"mpc": {"kind": "mpc", "z_max": 2.0}}
    told = rows(mpc, plant={"drag": drag, "model_damping": 8e4}).loc["mpc"]
    assert untold.mean_power_W > 0.75 * told.mean_power_W > 0
    assert untold.z_peak_m < 2


def test_the_force_limit_is_by_default_that_of_the_pto():
    summary = rows(
        {"untold": AUTO, "told": AUTO | {"force_max": 8e5}}, plant={"pto": {"force_max": 8e5}}
    )
    assert summary.mean_power_W["untold"] == summary.mean_power_W["told"]
    assert summary.z_peak_m["untold"] < 2


def body_under(law, device, forces):
    """The slave in a loop with a mass, a spring and a damper; one row for each force."""
    slave, h, z, v, out = law.slave(), law.values().sample_time, 0.0, 0.0, []
    for force in forces:
        f_u = slave.step(z, v, force)
        change = h * (force + f_u - device.stiffness * (z + h * v / 2) - device.damping * v)
        z, v = z + h * (v + change / device.inertia / 2), v + change / device.inertia
        out.append((z, slave.guard.z, slave.guard.v))
    return np.transpose(out)


def plain_device():
    return replace(paper_device(), H=1e-6 * paper_device().H, damping=2.5e4)


@pytest.mark.slow
@settings(max_examples=6, phases=[Phase.explicit, Phase.generate])
@example([3e6, -3e6] * 4, "kalman")  # blows, which are no reason to rest the barrier
@given(st.lists(st.floats(-3e6, 3e6), min_size=8, max_size=8), st.sampled_from(["kalman", "exact"]))
def test_the_reference_is_safe_whatever_the_force_does_to_the_tuning(levels, estimator):
    device = plain_device()
    law = design(device, 0.01, v_limit=3.0, estimator=estimator)
    _, z_ref, v_ref = body_under(law, device, np.repeat(levels, 150).tolist())
    assert abs(z_ref).max() < 2
    assert abs(v_ref).max() < 3


def test_the_tuning_follows_a_changing_sea(tmp_path):
    time = np.arange(0, 400, 0.1)
    force = np.where(time < 50 * np.pi, 3e4 * np.sin(1.2 * time), 3e4 * np.sin(0.6 * time))
    file = tmp_path / "force.csv"
    np.savetxt(file, np.c_[time, force], delimiter=",", header="time,force", comments="")
    sea = {"kind": "force_series", "file": file}
    k0 = run({"auto": AUTO}, sea=sea, duration=380.0, sensors={}).traces["auto"].k0
    damping = paper_device().impedance(np.array([1.2, 0.6])).real
    assert k0.sel(time=[150, 379], method="nearest").values == pytest.approx(0.5 / damping, rel=0.2)


def test_the_law_is_the_same_at_tank_scale():
    full, scale = plain_device(), 1 / 25
    pace = 1 / math.sqrt(scale)
    tank = replace(
        full,
        mass=full.mass * scale**3,
        added_mass=full.added_mass * scale**3,
        stiffness=full.stiffness * scale**2,
        damping=full.damping * scale**2.5,
        F=full.F * pace,
        H=full.H * scale**2,
    )
    forces = 3e5 * np.sin(0.8 * np.arange(0, 20, 0.01))
    large = body_under(design(full, 0.01), full, forces.tolist())[0]
    law = design(tank, 0.01 / pace, z_max=2 * scale)
    small = body_under(law, tank, (forces * scale**3).tolist())[0]
    assert abs(large).max() > 1.9
    assert small / scale == pytest.approx(large, abs=1e-4)


@pytest.mark.slow
def test_a_fixed_number_replaces_the_tuned_one():
    results = run({"tuned": AUTO, "fixed": AUTO | {"v_max": 1.5}}, duration=100.0)
    tuned, fixed = results.summary.v_peak_m_s
    assert fixed < 0.7 * tuned
    assert "v_max" in results.traces["tuned"]
    assert "v_max" not in results.traces["fixed"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"v_max": 5.0, "c": 7.0}, "not an ellipse"),
        ({"step": 0.05}, "step is too long"),
        ({"z_max": 0.01, "z_std": 0.1, "v_std": 0.1}, "noise would take up half"),
        ({"observer_lag": 0.01}, "pto_lag and sensor_delay"),
        ({"observer_bandwidth": 5000.0}, "observer_bandwidth"),
    ],
)
def test_impossible_settings_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        design(**keys)
