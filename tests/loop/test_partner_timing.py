"""A partner's FMU is stepped as it says it must be: at its step, up to the end, or not at all."""

import pytest

import wecfmi
from cosim.blocks import Fault, block_fmu
from examples import DAMPER, scenario
from suppliers import edited
from wecfmi.cosim.fmu.description import describe
from wecfmi.errors import InputError, WecfmiWarning

PORTS = {"v": {"name": "u", "unit": "m/s"}, "f_u": {"name": "y", "unit": "N"}}
VARIES = "canHandleVariableCommunicationStepSize"


def damper(fmu, parameters=(), **keys):
    inputs = describe(fmu).with_causality("input")
    constants = {one.name: 0 for one in inputs if one.name != "u"}
    parameters = constants | {"gain": -2e5} | dict(parameters)
    return {"kind": "fmu", "file": fmu, "variables": PORTS, "parameters": parameters} | keys


def powers(controllers, **keys):
    tables = scenario(controllers, duration=12.0, settle=4.0, output={"traces": False}, **keys)
    summary = wecfmi.run(tables, jobs=1).summary
    assert set(summary.status) == {"ok"}
    return list(summary.mean_power_W)


def with_step(fmi, step):
    if fmi == 3:
        return edited(
            block_fmu(3, flags=VARIES), (VARIES, f'fixedInternalStepSize="{step}" {VARIES}')
        )
    experiment = f'<DefaultExperiment stepSize="{step}"/><ModelVariables>'
    return edited(block_fmu(), ("<ModelVariables>", experiment))


@pytest.mark.parametrize("fmi", [2, 3])
@pytest.mark.parametrize("step", [0.1, 0.025, 0.06])
def test_a_fixed_step_is_taken(fmi, step):
    [stated] = powers({"theirs": damper(with_step(fmi, step))}, step=0.05)
    [told] = powers({"theirs": damper(block_fmu(fmi), step=step)}, step=0.05)
    [ours] = powers({"ours": DAMPER}, step=step)
    assert stated == told == pytest.approx(ours, rel=0.03)
    assert stated != powers({"theirs": damper(block_fmu(fmi))}, step=0.05)[0]


def test_a_step_against_the_fixed_one_is_warned_of():
    with pytest.warns(WecfmiWarning, match="given a step of 0.05 s, but its FMU states .* 0.1 s"):
        powers({"theirs": damper(with_step(2, 0.1), step=0.05)}, step=0.05)


def test_an_fmu_is_not_stepped_past_the_end():
    ending = damper(block_fmu(), {"fault": int(Fault.ERROR), "from": 11.999})
    theirs, ours = powers({"theirs": ending, "ours": DAMPER}, step=0.05)
    assert theirs == pytest.approx(ours, rel=1e-12)


@pytest.mark.parametrize(
    ("causality", "interface", "cause"),
    [
        ("input", "CoSimulation", "'sample' is an input clock"),
        ("input", "ModelExchange", "'sample' is an input clock"),
        ("output", "CoSimulation", "co-simulation with clocks needs FMI 3's event mode"),
    ],
)
def test_clocks_that_would_never_tick_are_refused(causality, interface, cause):
    clock = f'<Clock name="sample" valueReference="999" causality="{causality}"/></ModelVariables>'
    fmu = edited(block_fmu(3, interface), ("</ModelVariables>", clock))
    with pytest.raises(InputError, match=cause):
        powers({"theirs": damper(fmu)})
