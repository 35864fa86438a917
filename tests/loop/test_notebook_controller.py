"""A class or a function that is in no file, as in a notebook."""

import importlib
import shutil
import subprocess
import sys
import threading
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import wecfmi
from examples import DAMPER, scenario
from wecfmi.scenario.document import read_document

CELL = """
import dataclasses, enum
import numpy as np

GAINS = np.array([1e5, 1e5])
Side = enum.Enum("Side", "UP DOWN")

def force(v):
    return -GAINS.sum() * v

@dataclasses.dataclass
class Mine:
    scale: float = 1.0

    def step(self, v):
        return self.scale * force(v) * Side.UP.value
"""


def short(controllers, **keys):
    return scenario(controllers, duration=4.0, settle=1.0, **keys)


def cell(source, names=None):
    names = {"__name__": "__main__"} if names is None else names
    exec(source, names)
    return names


def file_of(made):
    return read_document(short({"mine": made})).tables["controllers"]["mine"]["file"]


@pytest.mark.slow
def test_every_form_of_a_damper_gives_the_built_in_ones_power():
    def law(v, damping):
        return -damping * v

    class Counting:
        calls = 0

        def step(self, t, v):
            Counting.calls += 1
            assert Counting.calls == round(t / 0.001) + 1  # no run sees another's
            return -2e5 * v

    mine = cell(CELL)["Mine"]
    controllers = {
        "built_in": DAMPER,
        "class": {"kind": "python", "class": mine},
        "object": {"kind": "python", "class": mine(1.0)},
        "function": {"kind": "python", "class": law, "parameters": {"damping": 2e5}},
        "partial": partial(law, damping=2e5),
        "lambda": lambda v: -2e5 * v,
        "counting": Counting,
        "counting_again": {"kind": "python", "class": Counting, "z_max": 9.0},
    }
    summary = wecfmi.run(short(controllers), jobs=2).summary
    assert set(summary.status) == {"ok"}
    assert summary.mean_power_W.tolist() == [summary.mean_power_W[0]] * len(controllers)
    assert Counting.calls == 0


@pytest.mark.slow
def test_an_edit_never_reuses_results_and_the_stored_scenario_runs(tmp_path):
    names, out = cell(CELL), tmp_path / "out"
    first = wecfmi.run(short({"mine": names["Mine"]}), out).summary.mean_power_W[0]
    written = (out / "runs" / "mine.nc").stat().st_mtime_ns
    wecfmi.run(short({"mine": cell("\n\n" + CELL)["Mine"]}), out)
    wecfmi.run(out / "scenario.toml", out)
    assert (out / "runs" / "mine.nc").stat().st_mtime_ns == written
    stored = wecfmi.load(out).scenario["controllers"]["mine"]["file"]
    assert stored.startswith(str(out.resolve()))

    names["GAINS"][:] = 0
    with pytest.raises(wecfmi.InputError, match="Mine, or a value that it uses, has changed"):
        wecfmi.run(short({"mine": names["Mine"]}), out)
    edited = wecfmi.run(short({"mine": names["Mine"]}), out, overwrite=True)
    assert edited.summary.mean_power_W[0] == 0 != first


def test_another_process_makes_the_same_file():
    program = f"{CELL}\nfrom wecfmi.export.python_fmu.capture import capture\nprint(capture(Mine))"
    first, second = (
        subprocess.check_output([sys.executable, "-c", start + program])
        for start in ("", "import copy, json\n")
    )
    assert first == second


def test_a_module_of_the_users_counts_as_it_is_in_memory(tmp_path, monkeypatch):
    (tmp_path / "my_laws.py").write_text("B = 1.0\ndef law(v):\n    return -B * v\n")
    monkeypatch.syspath_prepend(tmp_path)
    laws = importlib.import_module("my_laws")
    through = cell("import my_laws\nlaw = lambda v: my_laws.law(v)")["law"]
    late = cell("def law(v):\n    import my_laws\n    return my_laws.law(v)")["law"]
    before = [file_of(laws.law), file_of(through)]
    laws.B = 2.0
    assert not {file_of(laws.law), file_of(through)} & set(before)
    with pytest.raises(wecfmi.InputError, match="imports your module 'my_laws' as it runs"):
        file_of(late)
    del sys.modules["my_laws"]


def test_a_sweep_over_classes_and_a_traceback():
    def good(v):
        return -2e5 * v

    def bad(t, v):
        return v / (t < 1.5)

    tables = short({"mine": {"kind": "python"}}, sweep={"controllers.mine.class": [good, bad]})
    summary = wecfmi.run(tables, jobs=1).summary
    assert summary["controllers.mine.class"].tolist() == ["good", "bad"]
    assert summary.status[0] == "ok"
    assert "bad failed at t = 1.5 s" in summary.status[1]
    assert "return v / (t < 1.5)" in summary.status[1]


def test_its_own_signals_are_in_the_trace():
    class Mine:
        signals = {"f_ratio": "1", "gain": ("N.s/m", "Damping in use")}  # noqa: RUF012

        def step(self, t, v):
            self.gain, self.f_ratio = 1e5 * (1 + t), np.array([v / 2])
            return -self.gain * v

    trace = wecfmi.run(short({"mine": Mine})).traces["mine"]
    assert trace.gain.values == pytest.approx(1e5 * (1 + trace.time.values))
    assert trace.gain.attrs == {"units": "N.s/m", "long_name": "Damping in use"}
    assert trace.f_ratio.values.tolist() == (trace.v.values / 2).tolist()


def test_a_stored_copy_runs_in_the_python_that_made_it(tmp_path):
    file = shutil.copy(Path(__file__).with_name("captured_format_1.txt"), tmp_path / "mine.py")
    tables = short({"mine": {"kind": "python", "file": file, "class": "Mine"}, "built_in": DAMPER})
    if sys.version_info[:2] != (3, 11):
        with pytest.raises(wecfmi.InputError, match=r"taken from Python 3\.11"):
            wecfmi.run(tables)
        return
    mine, built_in = wecfmi.run(tables, jobs=1).summary.mean_power_W
    assert mine == built_in


LOCK = threading.Lock()


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"class": lambda x, v: 0}, "needs the parameter 'x'; the signals .* t, z, v and f_ex"),
        ({"class": lambda f_ex: 0}, "needs an estimator"),
        ({"class": lambda v: LOCK}, "controllers.mine.class: .* cannot be copied.*lock"),
        ({"class": lambda v: 0, "file": "a.py"}, "leave `file` out"),
        ({"class": type("Mine", (), {"signals": ["z"], "step": lambda s: 0})}, "a 'z' already"),
    ],
)
def test_refusals(table, message):
    with pytest.raises(wecfmi.InputError, match=message):
        wecfmi.run(short({"mine": {"kind": "python", **table}}))
