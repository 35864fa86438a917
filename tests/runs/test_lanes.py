"""Runs side by side give the bytes that they give alone."""

import fmpy
import numpy as np
import pytest
from fmpy.fmi3 import FMU3Slave
from fmpy.validation import validate_fmu

import wecfmi
from examples import DAMPER, NOISE, scenario
from export.fmu_models import accumulator
from wecfmi import compiler
from wecfmi.export.build import build_fmu
from wecfmi.export.lanes import lane_fmu
from wecfmi.locations import bundled
from wecfmi.loop import lanes
from wecfmi.loop.tally import statistics
from wecfmi.runs import runner

SHORT = {"duration": 12.0, "settle": 4.0}
SEEDS = {"sea.seed": [1, 2, 3]}
STIFF = {"stroke": 0.3, "stiffness": 1e11}  # needs substeps while it touches
CASES = {
    "symphony": scenario(
        sensors=NOISE,
        sweep={"sea.seed": [1, 2], "controllers.S1.radiation_error": [-0.1, 0.0, 0.2]},
    ),
    "sensors": scenario(
        sensors={"delay": 0.001},
        sweep={
            "sensors.delay": [0.001, 0.004],
            "sensors.z_std": [0.0, 0.01],
            "sensors.seed": [1, 2],
        },
    ),
    "two rates": scenario(
        {"auto": {"kind": "symphony_auto", "z_max": 2.0}},
        sensors=NOISE,
        sweep={"plant.parameters.stiffness": [2e5, 5.57e5, 8e5]},
    ),
    "runge-kutta": scenario(
        {"d": DAMPER},
        plant={"drag": {"cd": 1.0, "area": 50.0}, "end_stops": STIFF, "pto": {"delay": 0.01}},
        sweep={"sea.hs": [0.2, 3.0], "plant.drag.cd": [0.5, 1.0, 2.0]},
    ),
    "array": scenario(
        {"d": DAMPER},
        plant={"device": str(bundled("scenarios") / "devices" / "trio")},
        sensors=NOISE,
        sweep={"sea.heading": [0.0, 30.0], "sea.seed": [1, 2, 3]},
    ),
    "playback": scenario({"best": {"kind": "spectral", "z_max": 2.0}}, sweep=SEEDS),
}


@pytest.fixture
def in_lanes(monkeypatch):
    """For each run that was given to the lanes, whether they finished it."""
    finished = []

    def noting(*arguments):
        measured = lanes.measure_lanes(*arguments)
        finished.extend(each is not None for each in measured)
        return measured

    monkeypatch.setattr(runner, "measure_lanes", noting)
    return finished


def assert_same(one, other):
    assert one.summary.to_csv() == other.summary.to_csv()
    for run, outcome in one.outcomes.items():
        assert outcome.histogram == other.outcomes[run].histogram
        assert outcome.warnings == other.outcomes[run].warnings
    assert list(one.traces) == list(other.traces)
    assert all(one.traces[run].identical(other.traces[run]) for run in one.traces)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::wecfmi.WecfmiWarning")
@pytest.mark.parametrize("name", CASES)
def test_lanes_give_the_summary_and_the_traces_of_runs_alone(name, in_lanes):
    alone = wecfmi.run(CASES[name] | SHORT, jobs=1, lanes=1)
    assert not in_lanes
    assert_same(wecfmi.run(CASES[name] | SHORT, jobs=1, lanes=8), alone)
    assert in_lanes == [True] * len(alone.summary)


@pytest.mark.slow
def test_laws_with_longer_sample_times_hold_their_force_as_they_do_alone(tmp_path, in_lanes):
    law = tmp_path / "leaky.py"
    law.write_text(
        "class Leaky:\n"
        "    def __init__(self):\n"
        "        self.mean = 0.0\n"
        "    def step(self, z, v):\n"
        "        self.mean = 0.9 * self.mean + 0.1 * v\n"
        "        return -1e5 * self.mean\n"
    )
    own = {"own": {"kind": "native", "file": str(law), "class": "Leaky"}}
    sweep = {"controllers.own.sample_time": [0.002, 0.007, 0.05], "sea.seed": [1, 2]}
    tables = scenario(own, sensors=NOISE, sweep=sweep, **SHORT)
    together = wecfmi.run(tables, jobs=1, lanes=8)
    assert in_lanes == [True] * 6 and together.summary["mean_power_W"].nunique() == 6
    assert_same(together, wecfmi.run(tables, jobs=1, lanes=1))


@pytest.mark.parametrize("width", [2, 4])
def test_narrower_vectors_and_other_batches_give_the_same(monkeypatch, in_lanes, width):
    if width >= compiler.vector_width():
        pytest.skip("this processor's own vectors are no wider")
    alone = wecfmi.run(CASES["symphony"] | SHORT, jobs=1, lanes=1)
    for module in (lanes, statistics):
        monkeypatch.setattr(module, "vector_width", lambda: width)
    assert_same(wecfmi.run(CASES["symphony"] | SHORT, jobs=1, lanes=3), alone)
    assert in_lanes == [True] * 6


@pytest.mark.filterwarnings("ignore::wecfmi.WecfmiWarning")
def test_a_lane_that_diverges_or_is_refused_fails_alone(in_lanes):
    sweep = {"plant.parameters.stiffness": [5e5, -5e9, 6e5], "sensors.delay": [0.0, 11.0]}
    tables = scenario({"d": DAMPER}, sensors=NOISE, sweep=sweep, **SHORT)
    together = wecfmi.run(tables, jobs=1, lanes=8)
    assert_same(together, wecfmi.run(tables, jobs=1, lanes=1))
    good = [True, False, False, False, True, False]
    assert list(together.summary["status"] == "ok") == in_lanes == good


def test_a_large_sweep_goes_in_lanes_unasked(monkeypatch, in_lanes):
    monkeypatch.setattr(runner, "is_compiled", lambda loop: False)
    wecfmi.run(scenario(sensors=NOISE, sweep=SEEDS, **SHORT), jobs=1)
    assert not in_lanes  # too little to be worth compiling
    large = {"duration": 1000.0, "output": {"traces": False}}
    wecfmi.run(scenario(sensors=NOISE, sweep={"sea.seed": list(range(12))}, **large), jobs=1)
    assert in_lanes == [True] * 12


def test_an_fmu_in_lanes_is_an_fmi_3_fmu_of_arrays(tmp_path):
    fmu = lane_fmu(build_fmu(accumulator()), compiler.vector_width())
    assert validate_fmu(str(fmu)) == []
    description = fmpy.read_model_description(fmu)
    at = {variable.name: [variable.valueReference] for variable in description.modelVariables}
    slave = FMU3Slave(
        guid=description.guid,
        unzipDirectory=fmpy.extract(fmu, tmp_path / "fmu"),
        modelIdentifier="lanes",
    )
    gains = np.arange(8.0)
    slave.instantiate()
    slave.enterConfigurationMode()
    slave.setUInt64(at["lanes.count"], [8])
    slave.exitConfigurationMode()
    slave.setFloat64(at["gain"], gains)
    slave.enterInitializationMode()
    slave.exitInitializationMode()
    for step in range(5):
        slave.setFloat64(at["u"], [2.0] * 8)
        slave.doStep(0.001 * step, 0.001)
    assert slave.getFloat64(at["y"], 8) == pytest.approx(gains * 2.0 * 0.005)
    slave.freeInstance()
