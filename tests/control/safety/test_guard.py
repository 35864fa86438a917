"""`guard = true` behind each sort of controller."""

import numpy as np
import pytest

import wecfmi
from examples import JONSWAP, NOISE, scenario

SPRING = {"damping": 3e4, "spring": -4e5}  # near resonance, so it swings far past 2 m
REACTIVE = {"kind": "reactive", "z_max": 2.0, **SPRING}
SOURCE = """
class Spring:
    def __init__(self, damping, spring):
        self.damping, self.spring = damping, spring

    def step(self, z, v):
        return -self.damping * v - self.spring * z
"""

pytestmark = pytest.mark.filterwarnings("ignore::wecfmi.WecfmiWarning")


def run(controllers, **keys):
    keys = {"duration": 80.0, "settle": 0.0, "step": 0.01, "sensors": NOISE} | keys
    return wecfmi.run(scenario(controllers, **keys), jobs=1)


@pytest.fixture(scope="module")
def native():
    return run({"free": REACTIVE, "held": REACTIVE | {"guard": True}}, output={"interval": 0.01})


def test_it_keeps_the_stroke_and_says_how_often_it_acted(native):
    free, held = (row for _, row in native.summary.iterrows())
    assert free.z_peak_m > 3 and np.isnan(free.guarded_pct)
    assert 1.9 < held.z_peak_m < 2
    trace = native.traces["held"]
    changed = (trace.f_u != trace.f_wanted).values[:-1]
    assert held.guarded_pct == pytest.approx(100 * changed.mean(), abs=0.02)
    assert 1 < held.guarded_pct < 50


def test_within_the_stroke_it_changes_nothing():
    results = run({"free": REACTIVE, "held": REACTIVE | {"guard": True}}, sea=JONSWAP | {"hs": 0.3})
    assert results.summary.guarded_pct[1] == 0
    assert np.array_equal(results.traces["free"].z, results.traces["held"].z)


@pytest.mark.slow
def test_a_python_class_and_a_partners_fmu_get_the_same_guard(native, tmp_path):
    (tmp_path / "spring.py").write_text(SOURCE)
    [theirs] = [
        path
        for name, path in wecfmi.build(scenario({"theirs": REACTIVE}), tmp_path).items()
        if name == "theirs"
    ]
    held = {"z_max": 2.0, "guard": True}
    mine = {"kind": "python", "file": tmp_path / "spring.py", "class": "Spring"}
    summary = run(
        {
            "class": mine | held | {"parameters": SPRING},
            "fmu": {"kind": "fmu", "file": theirs} | held,
        }
    ).summary
    for column in ("mean_power_W", "z_peak_m", "guarded_pct"):
        assert summary[column].values == pytest.approx(native.summary[column][1], rel=1e-6)


@pytest.mark.slow
def test_it_holds_a_plant_that_it_was_not_told_of():
    plant = {"negative_spring": {"stiffness": 1e5}, "pto": {"delay": 0.03}}
    held = run({"held": REACTIVE | {"guard": True, "observer_lag": 0.0}}, plant=plant).summary
    assert 1.8 < held.z_peak_m[0] < 2


def test_a_law_that_keeps_the_stroke_itself_does_not_fight_it():
    own = {"kind": "symphony", "z_max": 2.0}
    summary = run({"free": own, "held": own | {"guard": True}}, step=0.001).summary
    assert summary.mean_power_W[1] > 0.93 * summary.mean_power_W[0]
    assert summary.z_peak_m[1] < 2


def test_it_needs_a_stroke():
    with pytest.raises(wecfmi.InputError, match=r"controllers\.held: guard needs z_max"):
        run({"held": {"kind": "damper", "guard": True}})


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["mpc", "python"])
def test_an_exported_system_has_it_too(tmp_path, kind):
    (tmp_path / "spring.py").write_text(SOURCE)
    mine = {"file": tmp_path / "spring.py", "class": "Spring", "parameters": SPRING}
    own = {"kind": kind, "z_max": 1.0, "guard": True, **(mine if kind == "python" else {})}
    tables = scenario({"held": own}, duration=40.0, step=0.01)
    wecfmi.export_ssp(tables, tmp_path / "held.ssp")
    here, there = (wecfmi.run(one, jobs=1).summary for one in (tables, tmp_path / "held.ssp"))
    assert here.z_peak_m[0] < 1
    for column in ("mean_power_W", "guarded_pct"):
        assert there[column][0] == pytest.approx(here[column][0], rel=1e-6)
