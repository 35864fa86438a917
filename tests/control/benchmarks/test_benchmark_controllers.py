"""The causal benchmark controllers, through FMUs, against theory."""

import numpy as np
import pytest
import tomli_w
from scipy.integrate import solve_ivp

import wecfmi
from examples import JONSWAP, NOISE, scenario
from wecfmi.control.benchmarks.simple_effective import damping_at
from wecfmi.errors import InputError
from wecfmi.plant.prepare import paper_device

MATCHING = ("reactive", "litecon", "litecon_plus", "simple_effective")
KINDS = (*MATCHING, "latching", "declutching")
PERIOD = 8.0
OMEGA = 2 * np.pi / PERIOD
STEP = 0.005


def tables(controllers, **keys):
    return scenario(controllers, **{"duration": 400.0, "settle": 320.0, "step": STEP} | keys)


def run(controllers, **keys):
    results = wecfmi.run(tables(controllers, **keys), jobs=1)
    assert set(results.summary.status) == {"ok"}
    return results.summary.set_index("controller"), results.traces


def alone(kinds, z_max=2.0):
    return {kind: {"kind": kind, "z_max": z_max} for kind in kinds}


def wave(height):
    return {"kind": "regular", "height": height, "period": PERIOD}


def force_and_impedance(height):
    device, omega = paper_device(), np.array([OMEGA])
    return abs(device.excitation(omega)[0]) * height / 2, device.impedance(omega)[0]


@pytest.mark.parametrize("kind", MATCHING)
def test_a_small_wave_gives_the_complex_conjugate_power(kind):
    force, impedance = force_and_impedance(0.1)
    summary, _ = run(alone([kind]), sea=wave(0.1))
    assert summary.mean_power_W[kind] == pytest.approx(force**2 / (8 * impedance.real), rel=0.01)


@pytest.mark.parametrize("kind", MATCHING)
def test_a_large_wave_gives_the_power_of_the_best_sinusoid_within_the_stroke(kind):
    force, impedance = force_and_impedance(2.0)
    speed = 2.0 * OMEGA
    summary, _ = run(alone([kind]), sea=wave(2.0))
    best = force * speed / 2 - impedance.real * speed**2 / 2
    assert summary.mean_power_W[kind] == pytest.approx(best, rel=0.025)
    assert summary.z_peak_m[kind] <= 2.0


def test_reactive_finds_the_conjugate_of_the_impedance():
    _, impedance = force_and_impedance(0.1)
    p = wecfmi.slave(tables({"c": {"kind": "reactive"}}, sea=wave(0.1), step=1e-4), "c").p
    assert p.damping == pytest.approx(impedance.real, rel=0.01)
    assert p.spring == pytest.approx(OMEGA * impedance.imag, rel=0.001)
    assert p.spring < 0


def test_the_motion_under_litecon_is_k_times_the_optimal_one():
    force, impedance = force_and_impedance(0.2)
    shares = {"none": 0.0, "half": 0.5, "all": 1.0}
    summary, _ = run(
        {name: {"kind": "litecon", "k": k} for name, k in shares.items()}, sea=wave(0.2)
    )
    optimal = force / (2 * impedance.real * OMEGA)
    assert (summary.z_peak_m / optimal).to_dict() == pytest.approx(shares, abs=0.01)


def test_simple_effective_finds_the_amplitude_and_frequency_of_the_force():
    force, _ = force_and_impedance(2.0)
    table = {"kind": "simple_effective", "z_max": 2.0, "frequency_rate": 0.5}
    slave = wecfmi.slave(tables({"c": table}), "c")
    omega = 1.3 * slave.p.force_frequency
    for time in np.arange(0, 200, STEP):
        amplitude, frequency = slave.harmonic.step(force * np.cos(omega * time))
    assert (amplitude, frequency) == pytest.approx((force, omega), rel=0.02)
    damping = paper_device().impedance(np.array([omega]))[0].real
    assert damping_at(slave.p, omega) == pytest.approx(damping, rel=1e-9)


def power_with_exact_switching(height, damping, release, declutch_time=None):
    """The half cycles by an ODE solver, with an ideal brake and events in place of sampling.

    `release(t)` is the next release after t. Without `declutch_time`, the body is latched.
    """
    device, (force, _) = paper_device(), force_and_impedance(height)

    def motion(t, x, damping, free=1.0):
        z, v, memory = x[0], x[1], x[3:]
        net = force * np.cos(OMEGA * t) - device.stiffness * z - damping * v - device.H @ memory
        return [v, free * net / device.inertia, damping * v * v, *device.F @ memory + device.G * v]

    def advance(t, x, until, *args, events=None):
        solution = solve_ivp(motion, (t, until), x, "LSODA", args=args, events=events, rtol=1e-6)
        return solution.t[-1], solution.y[:, -1].copy()

    def turn(t, x, *args):
        return x[1]

    turn.terminal = True
    t, x, marks = release(0.0), np.zeros(3 + len(device.G)), []
    for _ in range(40):
        if declutch_time is None:
            t, x = advance(t, x, t + 0.5, damping)
            t, x = advance(t, x, t + PERIOD, damping, events=turn)
            x[1] = 0.0
            t, x = advance(t, x, release(t), 0.0, 0.0)
        else:
            t, x = advance(t, x, t + declutch_time, 0.0)
            t, x = advance(t, x, release(t), damping)
        marks.append((t, x[2]))
    time, energy = np.subtract(marks[-1], marks[-5])
    return energy / time


def when_the_force_passes(share):
    """Of its amplitude, in either direction."""
    early = np.arccos(share) / OMEGA
    return lambda t: (np.floor((t + early) / (PERIOD / 2) + 1e-9) + 1) * PERIOD / 2 - early


@pytest.mark.parametrize(
    ("keys", "release"),
    [
        ({"threshold": 0.7}, when_the_force_passes(0.7)),
        ({"latch_time": 2.3}, lambda t: t + 2.3),
        ({"latch_time": 2.3, "estimator": "none"}, lambda t: t + 2.3),
    ],
)
def test_latching_matches_an_ideal_brake(keys, release):
    if "threshold" in keys:
        keys = {"threshold": float(keys["threshold"] * force_and_impedance(1.0)[0])}
    table = {"kind": "latching", "damping": 8e4, "brake_bandwidth": 200.0} | keys
    summary, traces = run({"c": table}, sea=wave(1.0), step=0.001, duration=200.0, settle=160.0)
    expected = power_with_exact_switching(1.0, 8e4, release)
    assert summary.mean_power_W["c"] == pytest.approx(expected, rel=0.02)
    trace = traces["c"].sel(time=slice(160, None))
    assert np.abs(trace.v[trace.latched == 1]).max() < 0.01 * np.abs(trace.v).max()


def test_declutching_matches_exact_switching():
    threshold = float(0.7 * force_and_impedance(1.0)[0])
    table = {"kind": "declutching", "damping": 1e6, "declutch_time": 1.2, "threshold": threshold}
    summary, _ = run({"c": table}, sea=wave(1.0), step=0.001, duration=200.0, settle=160.0)
    expected = power_with_exact_switching(1.0, 1e6, when_the_force_passes(0.7), 1.2)
    assert summary.mean_power_W["c"] == pytest.approx(expected, rel=0.01)


def test_declutching_by_time_lets_go_for_that_time_at_each_turn():
    table = {"kind": "declutching", "estimator": "none", "damping": 3e5, "declutch_time": 0.5}
    _, traces = run({"c": table}, sea=wave(1.0), output={"interval": STEP})
    trace = traces["c"].sel(time=slice(320, None))
    free = trace.engaged.values == 0
    starts = np.flatnonzero(free[1:] & ~free[:-1])
    assert len(starts) >= 19
    assert np.all(trace.v.values[starts] * trace.v.values[starts + 1] <= 0)
    assert free.sum() * STEP / len(starts) == pytest.approx(0.5, rel=0.06)
    assert not trace.f_u.values[free].any()


def test_tuned_latching_nears_the_complex_conjugate_power_in_a_long_wave():
    force, impedance = force_and_impedance(0.1)
    summary, _ = run(alone(["latching"]), sea=wave(0.1))
    assert 0.8 < summary.mean_power_W["latching"] / (force**2 / (8 * impedance.real)) < 1


@pytest.mark.parametrize(
    ("kind", "least"), list(zip(KINDS, (0.32, 0.32, 0.6, 0.6, 0.36, 0.34), strict=True))
)
def test_the_stroke_alone_gives_a_good_share_of_the_optimum_under_noise(kind, least, reference):
    sea = {"kind": "force_components", "file": str(reference / "force_tp8.csv")}
    summary, _ = run(alone([kind]), sea=sea, sensors=NOISE, duration=500.0, settle=100.0)
    assert summary.mean_power_W[kind] > least * 164_200  # W, the optimum's upper bound
    assert summary.z_peak_m[kind] < 2.0


@pytest.mark.slow
def test_a_tank_model_gives_the_froude_scaled_figures(tmp_path):
    results = []
    for scale in (1.0, 1 / 25):
        time, folder = scale**0.5, tmp_path / f"{scale}"
        folder.mkdir()
        radiation = {
            "F": [[-1.0 / time, -1.5 / time], [1.0 / time, 0.0]],
            "G": [1.0, 0.0],
            "H": [4e4 * scale**2, 0.0],
        }
        body = {"mass": 1e5 * scale**3, "added_mass": 5e4 * scale**3, "stiffness": 5e5 * scale**2}
        device = {"format_version": 1, **body, "radiation": radiation}
        (folder / "device.toml").write_text(tomli_w.dumps(device))
        summary, _ = run(
            alone(KINDS, 1.5 * scale),
            plant={"device": str(folder)},
            sea=JONSWAP | {"hs": 2.6 * scale, "tp": 8.0 * time},
            step=0.02 * time,
            duration=900.0 * time,
            settle=100.0 * time,
            output={"traces": False},
        )
        results.append((summary.mean_power_W / scale**3.5).to_dict())
    assert results[1] == pytest.approx(results[0], rel=0.05)


@pytest.mark.parametrize(
    ("kind", "keys"),
    [
        ("reactive", {"spring": -1e5}),
        ("litecon", {"k": 0.9}),
        ("litecon_plus", {"amplitude": 3.0, "smoothing": 2.0}),
        ("simple_effective", {"amplitude": 3.0, "position_gain": 0.5}),
        ("latching", {"damping": 1e4}),
        ("declutching", {"damping": 1e5, "threshold": 1e4}),
    ],
)
def test_a_gain_that_is_given_is_not_tuned_even_to_keep_the_stroke(kind, keys):
    p = wecfmi.slave(tables({"c": {"kind": kind, "z_max": 0.5} | keys}, step=0.02), "c").p
    assert {name: getattr(p, name) for name in keys} == keys


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"kind": "reactive", "spring": -6e5}, "would run away"),
        ({"kind": "reactive", "damping": 1e9}, "unstable at this step"),
        ({"kind": "litecon", "k": 1.5}, "k: "),
        ({"kind": "litecon", "estimator": "none"}, "estimator: "),
        ({"kind": "litecon_plus"}, "z_max"),
        ({"kind": "simple_effective", "z_max": 2.0, "tracker_bandwidth": 500.0}, "at most 1/step"),
        ({"kind": "latching", "estimator": "none", "threshold": 1.0}, "needs an estimator"),
        ({"kind": "latching", "latch_time": 1.0, "threshold": 1.0}, "not by both"),
        ({"kind": "latching", "brake_bandwidth": 500.0}, "unstable at this step"),
        ({"kind": "declutching", "release": "time", "threshold": 1.0}, "has no effect"),
    ],
)
def test_impossible_settings_are_refused_with_the_reason(keys, reason):
    with pytest.raises(InputError, match=reason):
        wecfmi.run(tables({"c": keys}), jobs=1)
