"""Symphony on ports that are no plain mass on a spring."""

import pytest

import wecfmi
from layouts import RAFT, device_folder

KINDS = ("damper", "symphony", "symphony_auto")


def compared(layout, hs, tp, z_max, kinds=KINDS):
    tables = {"duration": 300.0, "settle": 100.0, "ramp": 80.0, "step": 0.0025}
    tables |= {"plant": {"device": str(device_folder(layout))}, "output": {"traces": False}}
    tables["sea"] = {"kind": "jonswap", "hs": hs, "tp": tp, "seed": 5}
    tables["controllers"] = {kind: {"kind": kind, "z_max": z_max} for kind in kinds}
    return wecfmi.run(tables, jobs=1)


def check(results, least_gain):
    damper, *symphonies = results.summary.mean_power_W
    assert min(symphonies) > least_gain * damper > 0
    assert results.summary.limits_broken[1:].tolist() == [""] * len(symphonies)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "z_max", "gain"), [("rm3", 2.0, 1.5), ("oswec", 0.5, 1.35)])
def test_it_keeps_the_stroke_and_beats_the_best_damper(data, name, z_max, gain):
    check(compared(data.parent / "multibody" / name / f"{name}.toml", 2.5, 8.0, z_max), gain)


@pytest.mark.slow
def test_two_flaps_on_one_floating_base_are_designed_together(data):
    check(compared(data.parent / "multibody/f3of/f3of.toml", 2.0, 12.0, 0.4, KINDS[:2]), 1.3)


def test_a_raft_is_reduced_and_says_so():
    results = compared(RAFT, 2.0, 9.0, 0.2, KINDS[:2])
    check(results, 1.5)
    assert any("mass on a spring" in note and "kg.m2 on" in note for note in results.notes)
