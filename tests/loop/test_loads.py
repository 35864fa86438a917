"""Fatigue, extremes, peak power and capture width, each against another way of getting it."""

import numpy as np
import pytest
import rainflow

import wecfmi
from examples import DAMPER, JONSWAP, NOISE, PAPER, S1, scenario
from layouts import dampers, triangle
from wecfmi.results.extremes import Peaks, in_the_long_term, in_three_hours

HOURS_3 = 3 * 3600


def counted(trace, name, settle=20.0):
    return trace[name].sel(time=slice(settle - 1e-9, None)).values[:-1]


def equivalent(signal, m, cycles):
    return (sum(n * size**m for size, n in rainflow.count_cycles(signal)) / cycles) ** (1 / m)


@pytest.mark.parametrize("fatigue", [{"m": 4}, {"m": 3.5, "frequency": 0.2}], ids=str)
def test_fatigue_and_peak_power_are_those_of_the_full_trace(fatigue):
    output = {"interval": 0.001, "fatigue": fatigue}
    results = wecfmi.run(scenario({"d": DAMPER, "s": S1}, sensors=NOISE, output=output), jobs=1)
    for row in results.summary.itertuples():
        trace = results.traces[row.run]
        right = equivalent(counted(trace, "f_u"), fatigue["m"], 40 * fatigue.get("frequency", 1))
        assert row.force_del_N == pytest.approx(right, rel=1e-9)
        power = -counted(trace, "f_u")[:-1] * np.diff(counted(trace, "z")) / 0.001
        assert row.power_peak_W == pytest.approx(power.max(), rel=1e-9)


def test_a_motion_that_only_dies_out_is_counted_past_the_stack():
    tables = {
        "duration": 2400.0,
        "step": 0.05,
        "sea": {"kind": "regular", "height": 0.0, "period": 8.0},
        "plant": {"parameters": {"z_start": 1.0}},
        "controllers": {"d": {"kind": "damper", "damping": 10.0}},
        "output": {"interval": 0.05, "fatigue": {"m": 1}},
    }
    results = wecfmi.run(tables, jobs=1)
    force = counted(results.traces["d"], "f_u", 0.0)
    assert len(list(rainflow.reversals(force))) > 1100
    assert results.summary.force_del_N[0] == pytest.approx(equivalent(force, 1, 2400), rel=1e-9)


@pytest.mark.slow
def test_each_pto_has_its_own_and_the_peak_power_is_of_their_sum():
    tables = scenario(
        {"d": dampers({"a": 5e4, "b": 1e5, "c": 2e5})},
        plant={"device": str(triangle())},
        sea=JONSWAP | {"heading": 30.0, "tp": 5.5},
        step=0.01,
        output={"interval": 0.01, "fatigue": {"m": 4}, "extremes": True},
    )
    results = wecfmi.run(tables, jobs=1)
    row, trace = results.summary.iloc[0], results.traces["d"]
    each = [equivalent(force, 4, 40) for force in counted(trace, "f_u").T]
    assert [row[f"{pto}.force_del_N"] for pto in "abc"] == pytest.approx(each, rel=1e-9)
    assert row.force_del_N == pytest.approx(max(each))
    assert row.power_peak_W == pytest.approx(counted(trace, "p_absorbed").sum(1).max(), rel=0.01)
    assert row.power_peak_W < 0.95 * sum(row[f"{pto}.power_peak_W"] for pto in "abc")
    assert row.z_3h_m == max(row[f"{pto}.z_3h_m"] for pto in "abc") > row.z_peak_m


@pytest.mark.slow
def test_lanes_count_the_same_loads():
    output = {"traces": False, "fatigue": {"m": 4}, "extremes": True}
    tables = scenario({"s": S1}, sensors=NOISE, output=output, sweep={"sea.seed": [1, 2, 3]})
    alone, together = (wecfmi.run(tables, jobs=1, lanes=lanes) for lanes in (1, 8))
    assert alone.summary.equals(together.summary)
    assert alone.summary.force_del_N.nunique() == 3


def test_a_dampers_extremes_are_those_of_a_gaussian_signal():
    tables = scenario({"d": DAMPER}, duration=640.0, settle=40.0, step=0.01)
    output = {"extremes": True, "interval": 0.05}
    results = wecfmi.run(tables | {"output": output, "sweep": {"sea.seed": [1, 2, 3, 4]}}, jobs=1)
    for row in results.summary.itertuples():
        for signal, found in (("z", row.z_3h_m), ("f_u", row.force_3h_N)):
            x = counted(results.traces[row.run], signal, 40.0)
            crossings = np.diff(x).std() / 0.05 / x.std() / np.pi  # a second, either way
            assert found == pytest.approx(x.std() * np.sqrt(2 * np.log(crossings * HOURS_3)), 0.02)


def test_an_extreme_does_not_pass_a_limit_that_holds():
    tables = scenario({"s": PAPER["S4"], "d": DAMPER}, duration=300.0, output={"extremes": True})
    found = wecfmi.run(tables, jobs=1).summary.set_index("run")
    assert found.z_3h_m["s"] == pytest.approx(2.0, rel=0.01)
    limit = 1.1 * found.force_peak_N["d"]
    assert found.force_3h_N["d"] > limit
    limited = tables | {"controllers": {"d": DAMPER}, "plant": {"pto": {"force_max": limit}}}
    assert wecfmi.run(limited, jobs=1).summary.force_3h_N[0] == limit


def narrow_band(seed, duration, step=0.05):
    omega = 2 * np.pi * np.fft.rfftfreq(round(duration / step), step)
    phases = np.exp(2j * np.pi * np.random.default_rng(seed).random(len(omega)))
    x = np.fft.irfft(np.exp(-(((omega - 0.8) / 0.25) ** 2)) * phases)
    return x / x.std()


def peaks_of(x, *, both_ways=True):
    blocks = x.reshape(-1, 5)
    return Peaks.of(blocks.max(1), blocks.min(1), len(x) * 0.05, both_ways=both_ways)


@pytest.mark.parametrize(
    ("load", "both_ways"),
    [
        (lambda x: x, True),
        (lambda x: x * abs(x), True),
        (lambda x: x - 0.7, True),
        (lambda x: 10 + x, False),
    ],
    ids=["linear", "drag", "preload", "tension"],
)
def test_extremes_from_an_hour_are_those_of_many_storms(load, both_ways):
    storms = load(narrow_band(0, 60 * HOURS_3)).reshape(60, -1)
    likeliest = np.quantile(abs(storms).max(1), np.exp(-1))
    found = [peaks_of(load(narrow_band(seed, 3600)), both_ways=both_ways) for seed in range(1, 11)]
    assert np.median([in_three_hours(one) for one in found]) == pytest.approx(likeliest, rel=0.08)
    assert in_three_hours(Peaks.pooled(found)) == pytest.approx(likeliest, rel=0.08)


def test_the_long_term_extreme_sums_the_rates_of_the_sea_states():
    sizes, shares, time = np.array([1.0, 2.0, 3.0]), [0.9, 0.09, 0.01], 20 * 8766 * 3600
    states = [peaks_of(size * narrow_band(seed, 1200)) for seed, size in enumerate(sizes)]
    level = in_the_long_term(states, shares, time)
    rates = 0.81 / np.pi * np.exp(-((level / sizes) ** 2) / 2)
    assert 0.6 < np.dot(shares, rates) * time < 1.6  # which is 2% of the level


@pytest.mark.parametrize("depth", [None, 10.0])
def test_the_capture_width_is_the_power_over_the_flux(depth):
    sea = {"kind": "regular", "height": 1.0, "period": 8.0}
    plant = {"water_depth": depth} if depth else {}
    row = wecfmi.run(scenario({"d": DAMPER}, sea=sea, plant=plant), jobs=1).summary.iloc[0]
    group_speed = 7.179 if depth else 9.81 * 8 / (4 * np.pi)  # the first from the tables
    flux = 1025 * 9.81 / 8 * group_speed
    assert row.capture_width_m == pytest.approx(row.mean_power_W / flux, rel=2e-3)
