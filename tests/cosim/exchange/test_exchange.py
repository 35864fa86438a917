from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import wecfmi
from cosim.blocks import Fault, archive, block, block_files, block_fmu, run, system
from examples import DAMPER, scenario
from wecfmi.cosim.exchange import stepper
from wecfmi.cosim.fmu.description import describe
from wecfmi.cosim.fmu.instance import Terminated
from wecfmi.errors import InputError, RunError
from wecfmi.export.build import DEFAULT_TARGET
from wecfmi.export.modelica.cached import compiled
from wecfmi.export.modelica.model import Model


@pytest.fixture(params=[2, 3], ids=["fmi2", "fmi3"])
def fmu(request):
    return block_fmu(request.param, "ModelExchange")


@pytest.mark.parametrize("decay", [2.0, 1e7])
def test_a_held_input_gives_the_exact_discretisation(fmu, decay):
    parts = [block("source"), block("a", fmu, decay=decay, x0=1.0)]
    made = system(parts, f"source.clock a.u {decay}", "source.steps a.Int32_in", start=1.0)
    x, discrete = run(made, 30, "a.x", "a.Int32_out")
    expected, kept = [1.0], np.exp(-0.1 * decay)
    for k in range(1, 31):
        expected.append(kept * expected[-1] + (1 - kept) * (1 + 0.1 * k))
    assert_allclose(x, expected, rtol=1e-6)
    assert_array_equal(discrete, np.arange(31))


@pytest.mark.parametrize("wires", [[], ["source.x a.w"]])
def test_state_events_within_a_step(fmu, wires):
    parts = [block("source"), block("a", fmu, u=1.0, decay=1.0, ceiling=0.04)]
    x, resets = run(system(parts, *wires), 20, "a.x", "a.resets")
    count, since = np.divmod(0.1 * np.arange(21), -np.log(1 - 0.04))
    assert_array_equal(resets, count)
    assert_allclose(x, 1 - np.exp(-since), atol=1e-5)


@pytest.mark.parametrize(("tick", "hundredths"), [(0.3, 30), (0.1, 10), (0.07, 7)])
def test_time_events_on_and_between_the_steps(fmu, tick, hundredths):
    (ticks,) = run(system([block("a", fmu, tick=tick)]), 300, "a.ticks")
    assert_array_equal(ticks, 10 * np.arange(301) // hundredths)


@pytest.mark.parametrize(
    ("values", "kind", "message"),
    [
        ({"fault": Fault.ERROR}, RunError, "(?s)a failed at t = 0.4 s.*overheated"),
        ({"fault": Fault.TERMINATE}, Terminated, "a asked to end the simulation at t = 0.4 s"),
        ({"u": 1.0, "ceiling": 1e-6}, RunError, "a chatters at t = 0 s"),
        ({"u": 1e308, "x0": 1e308}, RunError, "a: the solver failed at t = 0 s"),
    ],
)
def test_failures(fmu, values, kind, message):
    with pytest.raises(kind, match=message):
        run(system([block("a", fmu, from_=0.45, **values)]), 10)


@pytest.fixture
def reports(monkeypatch):
    """The solver's report on each instance, as it is freed."""
    seen, free = [], stepper.ModelExchange.free
    monkeypatch.setattr(
        stepper.ModelExchange, "free", lambda it: (seen.append(it.solver.report), free(it))
    )
    return seen


@pytest.mark.parametrize(("decay", "stiff"), [(2.0, False), (100.0, False), (1e7, True)])
def test_only_stiff_stretches_go_to_cvode(fmu, reports, decay, stiff):
    parts = [block("source"), block("a", fmu, decay=decay)]
    run(system(parts, f"source.clock a.u {decay}"), 30)
    assert (reports[0].implicit_steps > 0) == stiff
    assert reports[0].explicit_steps + reports[0].implicit_steps < 30 * 200


DIODE = """model Diode "Its current is so small that exp(i) - 1 keeps few of its digits"
  output Real i(start=1e-6);
equation
  der(i) = 1e6*(1e-10*(1 + time) - (exp(i) - 1));
end Diode;"""


def test_a_stiff_state_near_zero_takes_long_steps(reports, tmp_path):
    (tmp_path / "Diode.mo").write_text(DIODE)
    fmu = compiled(Model("Diode", tmp_path / "Diode.mo")).fmu(DEFAULT_TARGET)
    (i,) = run(system([replace(block("a", fmu), interface="model_exchange")]), 3, "a.i")
    assert_allclose(i[1:], [1.1e-10, 1.2e-10, 1.3e-10], atol=1e-8)
    assert 0 < reports[0].implicit_steps < 500


def test_without_cvode_a_stiff_fmu_is_slow_but_right(fmu, monkeypatch):
    monkeypatch.setattr(stepper, "has_cvode", lambda: False)
    (x,) = run(system([block("a", fmu, u=3e5, decay=1e5)]), 2, "a.x")
    assert_allclose(x, [0, 3, 3], rtol=1e-6)
    with pytest.raises(RunError, match="too many steps, and FMPy has no CVODE"):
        run(system([block("a", fmu, u=1.0, decay=1e9)]), 1)


BOTH = "ModelExchange CoSimulation"
EULER, EXACT = 0.9, np.exp(-0.1)  # the block's own step, and the true one


@pytest.mark.parametrize("fmi", [2, 3])
@pytest.mark.parametrize(
    ("interface", "kept"), [(None, EXACT), ("model_exchange", EXACT), ("co_simulation", EULER)]
)
def test_an_fmu_with_events_is_exchanged_unless_told_otherwise(fmi, interface, kept):
    part = replace(block("a", block_fmu(fmi, BOTH), decay=1.0, x0=1.0), interface=interface)
    assert_allclose(run(system([part]), 1, "a.x"), [[1, kept]])


def test_discrete_variables_are_a_sign_of_time_events():
    files = block_files(2, BOTH)
    text = files["modelDescription.xml"].replace('numberOfEventIndicators="1"', "")
    assert describe(archive(files | {"modelDescription.xml": text})).exchanged
    smooth = text.replace('causality="output"', 'causality="output" variability="continuous"')
    assert not describe(archive(files | {"modelDescription.xml": smooth})).exchanged


def test_an_interface_that_is_not_offered_is_refused():
    with pytest.raises(InputError, match="asked for is Model Exchange, which this FMU does not"):
        run(system([replace(block("a"), interface="model_exchange")]), 1)


def test_our_plant_gives_the_same_power_through_either_interface(reports):
    sweep = {"plant.interface": ["co_simulation", "model_exchange"]}
    tables = scenario({"damper": DAMPER}, sweep=sweep)
    exact, solved = wecfmi.run(tables, jobs=1).summary.mean_power_W
    assert solved == pytest.approx(exact, rel=1e-9)
    assert [report.explicit_steps // 1000 for report in reports] == [60]
