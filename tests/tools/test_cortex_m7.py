"""The plain C of the controllers, on an emulated processor with no operating system."""

import pytest

import wecfmi
from benchmarks.control.faults import CONTROLLERS
from cortex_m7 import emulate
from examples import DAMPER, NOISE, scenario
from wecfmi.workflows.rig.build_c import SAMPLES

pytestmark = pytest.mark.tools


@pytest.mark.parametrize(("kind", "most"), [("symphony_auto", 20_000), ("lookahead", 40_000)])
def test_it_passes_its_vectors(kind, most, tmp_path):
    wecfmi.build(scenario({kind: CONTROLLERS[kind]}, sensors=NOISE, step=0.005), tmp_path, c=True)
    found = emulate(tmp_path, kind)
    assert found.status == 0 and len(found.steps) == SAMPLES
    assert 500 < min(found.steps) < max(found.steps) < most


def test_a_wrong_gain_fails_there_too(tmp_path):
    source = wecfmi.build(scenario({"damper": DAMPER}), tmp_path, c=True)["damper.c"]
    source.write_text(source.read_text().replace("200000.0", "200010.0"))
    assert emulate(tmp_path, "damper").status == 1
