import re
import subprocess

import pytest

import wecfmi
from benchmarks.control.faults import CONTROLLERS
from examples import DAMPER, NOISE, S1, scenario
from wecfmi.compiler import native_compiler
from wecfmi.locations import bundled

STRICT = ["-std=c99", "-O0", "-Wall", "-Wextra", "-pedantic", "-Werror", "-ffp-contract=off"]
OWN = """
from wecfmi.control import ops

class Law:
    '''Ends a comment */ and ??/'''
    signals = {"double": ("last", "m", "*/ #error")}
    def __init__(self, gain):
        self.gain, self.last = gain, 0.0
    def step(self, z, v):
        self.last = z
        return -self.gain * ops.tanh(v)
"""


def verdict(folder, name):
    """The exit status of its test."""
    words = [*native_compiler(), *STRICT, f"{name}.c", f"{name}_test.c", "-lm", "-o", "test"]
    subprocess.run(words, cwd=folder, check=True)
    return subprocess.run([folder / "test"], capture_output=True, check=False).returncode


@pytest.mark.slow
@pytest.mark.parametrize("kind", [*CONTROLLERS, "symphony"])
def test_the_c_of_each_law_passes_its_vectors(kind, tmp_path):
    tables = scenario({"law": CONTROLLERS.get(kind, S1)}, sensors=NOISE, step=0.002)
    files = wecfmi.build(tables, tmp_path, c=True)
    assert sorted(files) == ["law.c", "law.h", "law_test.c"] and verdict(tmp_path, "law") == 0
    assert not re.search(r"\b(malloc|calloc|fopen|stdio|stdlib)\b", files["law.c"].read_text())


@pytest.mark.slow
def test_the_vectors_notice_a_wrong_gain_and_names_stay_text(tmp_path):
    (file := tmp_path / "law.py").write_text(OWN)
    own = {"kind": "native", "file": file, "class": "Law", "gain": 1e5}
    files = wecfmi.build(scenario({"1 (a+b)": own, "int": DAMPER}), tmp_path / "c", c=True)
    assert verdict(tmp_path / "c", "1 (a+b)") == verdict(tmp_path / "c", "int") == 0
    source = files["int.c"]
    source.write_text(source.read_text().replace("200000.0", "200010.0"))
    assert verdict(tmp_path / "c", "int") == 1


@pytest.mark.slow
def test_each_pto_gets_its_own_copy(tmp_path):
    plant = {"device": bundled("scenarios") / "devices" / "trio"}
    table = DAMPER | {"ptos": {"left": {"damping": 3e4}}}
    files = wecfmi.build(scenario({"d": table}, plant=plant, step=0.01), tmp_path, c=True)
    assert len(files) == 9 and "30000.0" in files["d.left.c"].read_text()
    assert verdict(tmp_path, "d.left") == 0


def test_nothing_of_a_users_is_written_over(tmp_path):
    (tmp_path / "d.c").write_text("mine")
    with pytest.raises(wecfmi.InputError, match=r"d\.c: exists and was not made by wecfmi"):
        wecfmi.build(scenario({"d": DAMPER}), tmp_path, c=True)
    with pytest.raises(wecfmi.InputError, match="would be two files"):
        wecfmi.build(scenario({"e": DAMPER, "e_test": DAMPER}), tmp_path, c=True)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]
