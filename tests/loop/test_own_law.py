"""kind = "native": a law from the user's own file."""

import textwrap
from pathlib import Path

import pytest

import wecfmi
from examples import DAMPER, NOISE, scenario

FORMS = """
import numpy as np
from wecfmi.control.base import NativeSettings
from wecfmi.control.law import Controller
from wecfmi.settings import key

class Plain:
    def __init__(self, damping=1.0):
        self.damping = damping

    def step(self, v):
        return -self.damping * v

def function(v, damping):
    return np.where(v > 99, 0.0, -damping * v)

class Framed(Controller):
    def __init__(self, p):
        super().__init__(p)
        self.p = p

    def step(self, z, v):
        return -self.p.damping * v

class Designed(Framed):
    pass

class DesignedSettings(NativeSettings):
    damping: float | None = key(None, "N.s/m", "Damping", ge=0)

    def design(self, context):
        return self.law(Designed, context, damping=2e5)
"""
FILTER = """
import math
import numpy as np

class Mine:
    signals = {"smooth": "m/s"}

    def __init__(self, sample_time, lag=0.2, taps=(0.5, 0.5)):
        self.decay = math.exp(-sample_time / lag)
        self.smooth, self.taps, self.past = 0.0, taps, [0.0] * len(taps)

    def step(self, t, v, f_ex):
        self.past = [v, *self.past[:-1]]
        mean = sum(tap * one for tap, one in zip(self.taps, self.past))
        self.smooth = self.decay * self.smooth + (1 - self.decay) * mean
        return -2e5 * np.tanh(t) * self.smooth + 0.01 * f_ex
"""


def table(folder, source, name="Mine", **keys):
    (folder / "mine.py").write_text(textwrap.dedent(source))
    return {"kind": "native", "file": str(folder / "mine.py"), "class": name, **keys}


def run(controllers, **keys):
    return wecfmi.run(scenario(controllers, duration=6.0, settle=1.0, **keys), jobs=1)


@pytest.mark.slow
def test_every_form_of_a_damper_gives_the_built_in_ones_power(tmp_path):
    controllers = {
        "built_in": DAMPER,
        "plain": table(tmp_path, FORMS, "Plain", parameters={"damping": 200000}),
        "function": table(tmp_path, FORMS, "function", damping=2e5),
        "framed": table(tmp_path, FORMS, "Framed", damping=2e5),
        "designed": table(tmp_path, FORMS, "Designed"),
        "memory": {"kind": "native", "class": lambda v: -2e5 * v},
    }
    power = run(controllers).summary.mean_power_W.tolist()
    assert power == [power[0]] * len(controllers)


def test_an_edit_counts_and_a_sweep_shares_one_fmu(tmp_path):
    sweep = {"controllers.mine.damping": [1e5, 3e5]}
    first = run({"mine": table(tmp_path, FORMS, "function")}, sweep=sweep)
    assert len({outcome.fmus["mine"] for outcome in first.outcomes.values()}) == 1
    halved = table(tmp_path, FORMS.replace("-damping * v", "-damping*v/2"), "function", damping=2e5)
    assert run({"mine": halved}).summary.mean_power_W[0] == first.summary.mean_power_W[0]


@pytest.mark.slow
def test_it_does_what_the_same_class_does_as_python(tmp_path):
    native = table(tmp_path, FILTER, sample_time=0.05, estimator="kalman")
    controllers = {"native": native, "python": native | {"kind": "python"}}
    sweep = {"controllers.*.parameters.lag": [0.1, 0.3]}  # math.exp makes it a constant of the FMU
    results = run(controllers, sensors=NOISE, sweep=sweep)
    power = results.summary.mean_power_W.tolist()
    assert power[0::2] == pytest.approx(power[1::2], rel=1e-12)
    assert power[0] != pytest.approx(power[2], rel=1e-3)
    native, python = (results.traces[name].smooth for name in results.summary.run[:2])
    assert native.values == pytest.approx(python.values, rel=1e-9)
    assert native.units == python.units == "m/s"


def test_it_gets_the_estimates(tmp_path):
    mine = table(tmp_path, FORMS, "function", damping=2e5, estimator="hsmo")
    summary = run({"mine": mine, "built_in": DAMPER | {"estimator": "hsmo"}}, sensors=NOISE).summary
    assert summary.mean_power_W[0] == summary.mean_power_W[1]


def law(step, init="pass", top=""):
    return f"{top}\nclass Mine:\n def __init__(self): {init}\n def step(self, z, v):\n  {step}"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "message"),
    [
        (law("return -v if z > 0 else 0.0"), r'(?s)branches on a number.*"mine.py", line 5.*z > 0'),
        (law("return max(v, 0.0)"), "ops.maximum"),
        (law("return math.sin(z)", top="import math"), "hands a signal to `math`"),
        (law("return [1.0, 2.0][int(z > 0)]"), r"(?s)cannot be compiled.*line 5"),
        (law("return random.random()", top="import random"), "random"),
        (law("global N; N += 1; return v * (N > 9999)", top="N = 0"), "a global variable"),
        (law("a = self.a; self.a = v; return 0 if a is None else a", "self.a = None"), "Give 'a'"),
        (law("self.a = (v, self.a[0]); return self.a[1]", "self.a = (0, 0)"), "in a tuple"),
        (law("return v", "self.a = {}"), "'a' is a dict"),
        (law("self.a.append(v); return sum(self.a[-2:])", "self.a = []"), "a list cannot grow"),
        (law("return np.array([z, v])", top="import numpy as np"), "one number, not array"),
        (law("v * 2"), "one number, not None"),
        (law("return w"), r"(?s)line 5.*NameError"),
        ("def (", r'(?s)"mine.py", line 1.*SyntaxError'),
    ],
)
def test_what_cannot_be_compiled_is_refused(tmp_path, source, message):
    with pytest.raises(wecfmi.InputError, match=message) as caught:
        run({"mine": table(tmp_path, source)})
    assert "controllers.mine" in str(caught.value)


@pytest.mark.parametrize(
    ("name", "keys", "message"),
    [
        ("Plain", {"dampng": 1.0}, "did you mean 'damping'"),
        ("Framed", {}, "needs the parameter 'damping'"),
        ("Framed", {"damping": 1.0, "zmax": 1.0}, "did you mean 'z_max'"),
        ("Designed", {"damping": -1.0}, "damping: must be greater than or equal to 0"),
        ("Plain", {"damping": 1.0, "parameters": {"damping": 2.0}}, "give it once"),
        ("Plian", {}, "did you mean 'Plain'"),
    ],
)
def test_bad_keys(tmp_path, name, keys, message):
    with pytest.raises(wecfmi.InputError, match=message):
        run({"mine": table(tmp_path, FORMS, name, **keys)})


@pytest.mark.slow
@pytest.mark.parametrize("keys", [{}, {"sample_time": 0.05, "estimator": "kalman"}])
def test_the_guard_keeps_the_stroke_of_a_law_that_pushes_outward(tmp_path, keys):
    mine = table(tmp_path, law("return 4e5 * z + 2e4 * v"), z_max=0.5, **keys)
    tables = scenario({"bare": mine, "guarded": mine | {"guard": True}}, duration=30.0)
    results = wecfmi.run(tables, jobs=1)
    bare, guarded = results.summary.z_peak_m
    assert 0.4 < guarded <= 0.5 < 1 < bare
    trace = results.traces["guarded"]
    assert (trace.f_wanted != trace.f_u).any()


def test_a_guard_does_not_hide_what_cannot_be_compiled(tmp_path):
    source = law("self.a = (v, self.a[0]); return self.a[1]", "self.a = (0, 0)")
    with pytest.raises(wecfmi.InputError, match="in a tuple"):
        run({"mine": table(tmp_path, source, z_max=1.0, guard=True)})


@pytest.mark.slow
def test_a_listed_data_file_counts_for_a_class_from_memory(tmp_path):
    file = str(tmp_path / "damping.txt")

    class Mine:
        def __init__(self):
            self.damping = float(Path(file).read_text())

        def step(self, v):
            return -self.damping * v

    for damping in (1e5, 2e5):
        Path(file).write_text(str(damping))
        mine = {"kind": "native", "class": Mine, "files": [file]}
        power = run({"mine": mine, "d": DAMPER | {"damping": damping}}).summary.mean_power_W
        assert power[0] == power[1]
