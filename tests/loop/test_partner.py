"""Other people's FMUs in the loop, wired through the scenario alone."""

import casadi
import numpy as np
import pytest

import wecfmi
from examples import DAMPER, NOISE, S1, scenario
from wecfmi.export.build import Target, build_fmu
from wecfmi.export.equations import Continuous, Sampled, Variable


def symbols(*sizes):
    return [casadi.SX.sym(f"s{index}", size) for index, size in enumerate(sizes)]


def their_damper(fmi=2):
    """Takes mm/s, and gives kN that count downward."""
    x, u, p = symbols(0, 1, 2)
    equations = Sampled(
        name="Brake",
        description="",
        parameters=(Variable("brake.gain", 0.0), Variable("sample_time", 0.001, "s")),
        inputs=(Variable("speed", unit="mm/s"),),
        states=(),
        outputs=(Variable("load", unit="kN"),),
        initial=casadi.Function("initial", [p], [casadi.SX(0, 1)]),
        update=casadi.Function("update", [x, u, p], [x, p[0] * u]),
    )
    return build_fmu(equations, Target(fmi))


def their_lag(unit):
    t, x, u, p = symbols(1, 1, 1, 1)

    def function(value):
        return casadi.Function("f", [t, x, u, p], [value])

    equations = Continuous(
        name="Lag",
        description="",
        parameters=(Variable("T", 1.0, "s"),),
        inputs=(Variable("u", unit=unit),),
        states=(Variable("y", unit=unit),),
        outputs=(Variable("y", unit=unit),),
        initial=casadi.Function("initial", [p], [casadi.SX(0.0)]),
        derivative=function((u - x) / p),
        output=function(x),
        locals=(),
        local=function(casadi.SX(0, 1)),
    )
    return build_fmu(equations)


def brake(fmi=2, **keys):
    variables = {"v": "speed", "f_u": {"name": "load", "sign": -1}}
    parameters = {"brake": {"gain": 0.2}}
    table = {"kind": "fmu", "file": their_damper(fmi), "variables": variables}
    return table | {"parameters": parameters} | keys


def test_a_controller_with_other_names_units_and_sign_gives_the_same_power():
    controllers = {"ours": DAMPER, "two": brake(2), "three": brake(3), "slow": brake(step=0.1)}
    results = wecfmi.run(scenario(controllers, output={"interval": 0.001}), jobs=1)
    ours, two, three, _ = results.summary.mean_power_W
    assert [two, three] == pytest.approx([ours, ours], rel=1e-9)
    slow = results.traces["slow"].isel(time=slice(0, -1))
    np.testing.assert_allclose(slow.f_u, np.repeat(-2e5 * slow.v.values[::100], 100), atol=1e-6)


def test_a_partners_controller_can_take_an_estimator():
    controllers = {"ours": DAMPER | {"estimator": "kalman"}, "theirs": brake(estimator="kalman")}
    summary = wecfmi.run(scenario(controllers, sensors=NOISE), jobs=1).summary
    for column in ("mean_power_W", "estimate_error_pct"):
        assert summary[column][1] == pytest.approx(summary[column][0], rel=1e-6)


def test_our_built_symphony_as_a_partners_controller_gives_the_same_run(tmp_path):
    file = wecfmi.build(scenario(), tmp_path)["S1"]
    summary = wecfmi.run(
        scenario({"S1": S1, "copy": {"kind": "fmu", "file": file}}), jobs=1
    ).summary
    assert summary.mean_power_W[1] == summary.mean_power_W[0]


@pytest.mark.slow
def test_a_lag_in_the_actuator_or_in_the_sensor_is_the_lag_of_the_modelica_pto():
    def power(**keys):
        return wecfmi.run(scenario({"d": DAMPER}, **keys), jobs=1).summary.mean_power_W[0]

    def lag(signal, unit, **keys):
        ports = {"inputs": {signal: "u"}, "outputs": {signal: "y"}}
        return {"lag": {"file": their_lag(unit), "parameters": {"T": 0.3}} | ports | keys}

    right = power(plant={"pto": {"lag": 0.3}})
    assert abs(right / power() - 1) > 0.1
    assert power(fmus=lag("f_u", "kN")) == pytest.approx(right, rel=2e-3)
    assert power(fmus=lag("v", "mm/s")) == pytest.approx(right, rel=2e-3)
    assert power(fmus=lag("f_u", "kN", step=0.005)) == pytest.approx(right, rel=5e-3)


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"f_u": "load"}, "nothing feeds the input 'speed'"),
        ({"z": "speed", "f_u": "load"}, "mm/s"),
        ({"v": "sped", "f_u": "load"}, "did you mean 'speed'"),
    ],
)
def test_wrong_wiring_is_refused(variables, message):
    with pytest.raises(wecfmi.InputError, match=f"controllers.theirs: .*{message}"):
        wecfmi.run(scenario({"theirs": brake(variables=variables)}))


FAULTY = """
import ctypes, time

class Faulty:
    def __init__(self, fault):
        self.fault = fault

    def step(self, z, v):
        if self.fault == 1:
            ctypes.string_at(0)
        if self.fault == 2:
            ctypes.PyDLL(None).sleep(1000)  # and keeps the GIL
        print("chatter")
        return -2e5 * v
"""


@pytest.mark.slow
def test_an_fmu_that_crashes_or_hangs_costs_one_run(tmp_path):
    (file := tmp_path / "faulty.py").write_text(FAULTY)
    table = {"kind": "python", "file": file, "class": "Faulty", "sample_time": 1.0}
    sweep = {"controllers.f.parameters.fault": [0.0, 1.0, 2.0, 3.0]}
    tables = scenario({"f": table}, duration=2.0, settle=0.0, timeout=8.0, sweep=sweep)
    status = wecfmi.run(tables, jobs=2).summary.status
    assert status[0] == status[3] == "ok"
    assert status[1].startswith("crashed")
    assert status[2].startswith("hung: an FMU made no progress for 8 s")
