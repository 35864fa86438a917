"""MPC against theory and against the optimum."""

import zipfile

import numpy as np
import pytest

import wecfmi
from examples import JONSWAP, NOISE
from wecfmi.control.mpc.receding import Forecast
from wecfmi.cosim.master.simulate import simulate
from wecfmi.cosim.system import Component, Connection, Port, Probe, System
from wecfmi.plant.prepare import paper_device


def beside_the_optimum(sea, limits=(), keys=(), **scenario):
    limits = {"z_max": 2.0, **dict(limits)}
    controllers = {
        "mpc": {"kind": "mpc", **limits, **dict(keys)},
        "best": {"kind": "spectral", **limits},
    }
    scenario = {"duration": 240.0, "settle": 40.0, "output": {"traces": False}, **scenario}
    summary = wecfmi.run({**scenario, "sea": sea, "controllers": controllers}, jobs=1).summary
    return summary.iloc[0], summary.iloc[1]


def test_forecast_learns_a_process_that_it_was_not_told_of():
    pole, rng = 0.9, np.random.default_rng(1)
    forecast = Forecast(np.eye(8)[0], ahead=5, memory=1e9, ridge=1e-9)  # expects white noise
    sample = 0.0
    for shock in rng.normal(size=20_000):
        sample = pole * sample + shock
        forecast.step(sample)
    for _ in range(3):
        ahead = forecast.step(10.0)
    assert ahead == pytest.approx(10 * pole ** np.arange(6), abs=0.3)


def test_small_regular_wave_gives_the_unconstrained_maximum():
    device, omega = paper_device(), np.array([2 * np.pi / 6])
    most = abs(0.05 * device.excitation(omega)[0]) ** 2 / (8 * device.impedance(omega)[0].real)
    sea = {"kind": "regular", "height": 0.1, "period": 6.0}
    keys = {"estimator": "exact", "horizon": 24.0}  # as long as the body takes to ring up
    mpc, _ = beside_the_optimum(sea, keys=keys, duration=180.0, settle=120.0)
    assert 0.99 * most < mpc.mean_power_W < 1.001 * most


@pytest.mark.slow
def test_noisy_sea():
    mpc, _ = beside_the_optimum(JONSWAP, sensors=NOISE)
    assert 96 < mpc.share_of_optimum_pct < 101
    assert 1.95 < mpc.z_peak_m <= 2


@pytest.mark.parametrize("late", [{"lag": 0.05}, {"delay": 0.05}])
def test_a_late_force_that_it_is_told_of_costs_little(late):
    sea = JONSWAP | {"repeat": 80.0}
    mpc, _ = beside_the_optimum(sea, sensors=NOISE, plant={"pto": late}, duration=120.0)
    assert 95 < mpc.share_of_optimum_pct < 103
    assert 1.9 < mpc.z_peak_m <= 2


@pytest.mark.slow
def test_the_first_fits_to_a_rough_estimate_cause_no_jolt():
    keys = {"estimator": "hsmo"}
    mpc, best = beside_the_optimum(JONSWAP, keys=keys, sensors=NOISE, duration=100.0, settle=10.0)
    assert mpc.force_peak_N < 1.3 * best.force_peak_N


@pytest.mark.slow
def test_force_limit():
    mpc, _ = beside_the_optimum(JONSWAP, {"force_max": 7e5}, sensors=NOISE)
    assert 95 < mpc.share_of_optimum_pct < 101
    assert mpc.z_peak_m <= 2 and mpc.force_peak_N == pytest.approx(7e5)


@pytest.mark.slow
def test_the_stroke_gives_way_before_the_force():
    limits = {"z_max": 0.3, "force_max": 1e5}
    mpc, best = beside_the_optimum(JONSWAP, limits, duration=60.0, settle=20.0)
    assert "cannot hold together" in best.status
    assert mpc.status == "ok" and 0.3 < mpc.z_peak_m < 2 and mpc.force_peak_N <= 1e5


def test_electrical_objective():
    plant = {"pto": {"loss_coefficient": 2e-7}}
    mpc, best = beside_the_optimum(JONSWAP, {"objective": "electrical"}, plant=plant)
    assert 0.96 < mpc.electrical_power_W / best.optimum_electrical_W < 1.01


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"estimator": "none"}, "needs an estimator"),
        ({"sample_time": 0.0105}, "not a multiple of the step"),
        ({"horizon": 1e6}, "the limit is 1000"),
        ({"margin": 2.0}, "leaves nothing"),
    ],
)
def test_refusals(keys, message):
    controllers = {"mpc": {"kind": "mpc", "z_max": 2.0, **keys}}
    with pytest.raises(wecfmi.InputError, match=message):
        wecfmi.run(
            {"duration": 10.0, "settle": 0.0, "sea": JONSWAP, "controllers": controllers}, jobs=1
        )


def alone(keys=(), **scenario):
    controllers = {"mpc": {"kind": "mpc", "z_max": 2.0, **dict(keys)}}
    scenario = {"duration": 160.0, "settle": 100.0, "sea": JONSWAP, "sensors": NOISE, **scenario}
    return wecfmi.run(scenario | {"controllers": controllers}, jobs=1)


HEAVY_AND_LATE = {"parameters": {"mass": 1.8e5}, "pto": {"delay": 0.03}}


@pytest.mark.slow
def test_it_learns_a_mass_and_a_delay_that_it_was_not_told_of():
    told = alone({"learn": False}, plant=HEAVY_AND_LATE).summary.iloc[0]
    results = alone({"observer_lag": 0.0}, plant=HEAVY_AND_LATE | {"linear_model": "paper"})
    untold, trace = results.summary.iloc[0], results.traces["mpc"]
    assert untold.mean_power_W > 0.97 * told.mean_power_W
    assert untold.z_peak_m < 2 and untold.fallback_pct == 0
    assert trace.inertia_hat[-1] == pytest.approx(1.8e5 + paper_device().added_mass, rel=0.02)
    assert trace.lag_hat[-1] == pytest.approx(0.03, abs=0.003)


def test_on_a_wrong_model_that_it_holds_the_supervisor_steps_in():
    keys = {"observer_lag": 0.0, "learn": False, "guard": True}
    with pytest.warns(wecfmi.WecfmiWarning, match="a damper stood in"):
        row = alone(keys, plant={"pto": {"delay": 0.05}}, settle=0.0).summary.iloc[0]
    assert row.fallback_pct > 30 and row.z_peak_m < 2 and row.mean_power_W > 0


def test_at_a_step_too_long_to_learn_at_it_holds_its_model():
    results = alone(step=0.05, sensors={}, duration=60.0, settle=20.0)
    assert results.summary.mean_power_W[0] > 5e4
    assert "fallback_pct" not in results.summary
    with pytest.raises(wecfmi.InputError, match=r"learn needs .* the step is too long"):
        alone({"learn": True}, step=0.05)


@pytest.mark.filterwarnings("ignore:mine runs as Python")
def test_its_fmus_also_work_as_a_plain_estimator_and_controller(tmp_path):
    """These names and this wiring are what users' own masters rely on."""
    own = {"kind": "mpc", "z_max": 2.0}
    tables = {"duration": 30.0, "step": 0.005, "sea": JONSWAP, "controllers": {"mine": own}}
    wecfmi.export_ssp(tables, tmp_path / "loop.ssp")
    with zipfile.ZipFile(tmp_path / "loop.ssp") as package:
        assert "resources/mine_estimator.fmu" in package.namelist()
    built = wecfmi.build(tables, tmp_path, waves=True)
    assert {"mine.fmu", "mine_estimator.fmu"} <= {path.name for path in built.values()}

    plan = Component("mine", built["mine"], step=0.1, sampled=True)
    estimator = Component("estimator", built["mine_estimator"], sampled=True)
    parts = (estimator, plan, *(Component(name, built[name]) for name in ("plant", "sea")))
    wires = """plant.z>estimator.z plant.v>estimator.v mine.f_u>estimator.f_u estimator.z_hat>mine.z
        estimator.v_hat>mine.v estimator.f_hat>mine.f_ex mine.f_u>plant.f_u sea.f_ex>plant.f_ex"""
    links = [
        Connection(*(Port(*end.split(".")) for end in wire.split(">"))) for wire in wires.split()
    ]
    probes = [Probe(Port("mine", "f_u")), Probe(Port("plant", "v"))]
    blocks = simulate(System(parts, tuple(links), 0.005), 6000, probes)
    force, speed = np.concatenate([block.values.copy() for block in blocks]).T
    by_hand = -np.mean(force[:-1] * (speed[:-1] + speed[1:]) / 2)
    whole = wecfmi.run(tables | {"settle": 0.0}, jobs=1).summary.mean_power_W[0]
    assert by_hand == pytest.approx(whole, rel=0.02)
