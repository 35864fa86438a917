"""Seas of several systems, and wave gauges."""

import numpy as np
import pytest
from scipy.optimize import brentq

import wecfmi
from cosim.blocks import block_fmu
from examples import DAMPER, scenario
from wecfmi.errors import InputError
from wecfmi.locations import bundled
from wecfmi.waves.record import Exposure
from wecfmi.waves.spectrum import jonswap

SWELL = {"kind": "jonswap", "hs": 2.0, "tp": 11.0, "gamma": 7.0, "heading": 0.0}
WIND = {"kind": "bretschneider", "hs": 1.5, "tp": 7.0, "heading": 60.0}
ROUND = Exposure(lambda omega, heading: np.full(len(omega), np.cos(np.radians(heading))), None)
SHORT = {"duration": 16.0, "settle": 8.0, "step": 0.01, "output": {"interval": 0.01}}
REGULAR = {"kind": "regular", "height": 2.0, "period": 8.0}


def test_two_halves_of_a_system_are_that_system(realise):
    half = WIND | {"hs": WIND["hs"] / 2**0.5}
    whole = realise(excitation=ROUND, seed=3, **WIND)
    both = realise("combined", excitation=ROUND, seed=3, systems=[half, half])
    assert both.hs == pytest.approx(whole.hs)
    assert both.force.amplitude == pytest.approx(whole.force.amplitude)


def test_the_order_and_the_names_of_the_systems_change_nothing(realise):
    spread = WIND | {"spreading": 4.0}
    one = realise("combined", excitation=ROUND, systems={"a": SWELL, "b": spread})
    other = realise("combined", excitation=ROUND, systems=[spread, SWELL])
    assert np.array_equal(one.force.amplitude, other.force.amplitude)


def test_each_heading_gets_its_own_spectrum(realise):
    records = [
        realise("combined", 2000.0, ROUND, seed=seed, systems=[SWELL, WIND]) for seed in range(40)
    ]
    assert records[0].hs == pytest.approx(2.5)
    omega = records[0].elevation.omega
    for system in SWELL, WIND:
        own = [(r.headings == system["heading"]) * abs(r.elevation.amplitude) ** 2 for r in records]
        variance = np.mean(own, axis=0) / 2
        assert 4 * variance.sum() ** 0.5 == pytest.approx(system["hs"], rel=0.01)
        te = jonswap(1.0, system["tp"], system.get("gamma", 1.0)).te
        assert 2 * np.pi * np.average(1 / omega, weights=variance) == pytest.approx(te, rel=0.01)


def test_a_low_wind_sea_keeps_its_waves_beside_a_high_swell(realise):
    chop = WIND | {"hs": 0.05, "tp": 2.0}
    record = realise("combined", excitation=ROUND, systems=[SWELL, chop])
    own = record.elevation.amplitude[record.headings == 60]
    assert 4 * np.sqrt(np.sum(abs(own) ** 2) / 2) == pytest.approx(0.05, rel=0.1)


def test_a_linear_devices_power_is_the_sum_of_the_systems_and_its_scenario_runs_again(tmp_path):
    def power(source, out=None):
        return wecfmi.run(source, out, jobs=1).summary.mean_power_W[0]

    def tables(sea):
        return scenario({"d": DAMPER}, sea=sea, duration=460.0, settle=60.0, step=0.01)

    both = power(tables({"systems": {"swell": SWELL, "wind": WIND}}), tmp_path)
    assert both == pytest.approx(power(tables(SWELL)) + power(tables(WIND)), rel=2e-3)
    assert power(tmp_path / "scenario.toml") == both


@pytest.mark.parametrize(
    ("sea", "words"),
    [
        ({"systems": {"a": SWELL | {"seed": 2}}}, "sea.systems.a.seed: holds for the whole sea"),
        ({"systems": {"a": SWELL}, "heading": 3.0}, "sea.heading: each of the `systems`"),
        ({"systems": {"a": REGULAR}}, "sea.systems.a.kind: a system needs a spectrum"),
        ({"systems": {"a": 1}}, "sea.systems.a: must be a table"),
        ({"systems": {}}, "give from 1 to"),
        ({"systems": {"a": SWELL | {"heading": 7.0}}}, "sea.systems.a.heading: .* no wave force"),
        (SWELL | {"gauges": {"a b": [0, 0]}}, "sea.gauges.a b: a gauge's name"),
        (SWELL | {"gauges": {"a": [0, 0, -2]}}, r"sea.gauges.a: give its place as \[x, y\]"),
    ],
)
def test_refusals(sea, words):
    plant = {"device": str(bundled("scenarios") / "devices" / "trio")}
    with pytest.raises(InputError, match=words):
        wecfmi.run(scenario({"d": DAMPER}, sea=sea, plant=plant, **SHORT))


@pytest.mark.parametrize("depth", [8.0, 500.0])
def test_a_gauge_reads_the_wave_that_will_arrive(depth):
    sea = REGULAR | {"heading": 30.0, "gauges": {"ahead": [-40, 10], "here": {"x": 0}}}
    tables = scenario({"d": DAMPER}, sea=sea, plant={"water_depth": depth}, ramp=0.0, **SHORT)
    trace, omega = wecfmi.run(tables).traces["d"], 2 * np.pi / 8
    k = brentq(lambda k: 9.81 * k * np.tanh(k * depth) - omega**2, 1e-4, 1)
    along = -40 * np.cos(np.pi / 6) + 10 * np.sin(np.pi / 6)
    expected = np.cos(omega * trace.time.values - k * along)
    assert trace.gauge_ahead.values == pytest.approx(expected, abs=1e-5)
    assert trace.gauge_here.values == pytest.approx(trace.elevation.values)
    with wecfmi.simulation(tables, 0.5) as simulation:
        simulation.reset()
        simulation.step(0.0)
        assert simulation.gauges["ahead"] == pytest.approx(expected[50], abs=1e-5)
    pytest.importorskip("gymnasium")
    environment = wecfmi.environment(tables, 0.5, force_max=1e5, observe=["z", "gauge_ahead"])
    assert environment.reset()[0] == pytest.approx([0, expected[0]], abs=1e-5)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::wecfmi.WecfmiWarning")
@pytest.mark.parametrize("device", ["cylinder", "trio"])
def test_controllers_read_a_gauge_also_in_an_exported_package(tmp_path, device):
    (tmp_path / "law.py").write_text("def law(gauge_ahead):\n    return 1e3 * gauge_ahead\n")
    partner = {"kind": "fmu", "file": str(block_fmu()), "parameters": {"gain": 1e3, "w": 0.0}}
    partner["parameters"] |= {f"{kind}_in": 0 for kind in ("Int32", "Boolean", "Enumeration")}
    controllers = {
        "own": {"kind": "python", "file": str(tmp_path / "law.py"), "class": "law"},
        "theirs": partner | {"variables": {"gauge_ahead": "u", "f_u": "y"}},
    }
    plant = {"device": str(bundled("scenarios") / "devices" / device)}
    sea = REGULAR | {"gauges": {"ahead": [-30, 0]}}
    tables = scenario(controllers, sea=sea, plant=plant, **SHORT)
    wecfmi.export_ssp(tables, tmp_path / "loop.ssp", controller="theirs")
    for results in wecfmi.run(tables, jobs=1), wecfmi.run(tmp_path / "loop.ssp"):
        for trace in results.traces.values():
            assert trace.gauge_ahead.max() > 0.9
            # A partner's FMU is not stepped past the end, so its last sample is held.
            assert abs(trace.f_u - 1e3 * trace.gauge_ahead)[:-1].max() < 1e-6
