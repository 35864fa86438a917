"""A new component and a new column take what docs/architecture.md says, tried on a copy."""

import os
import shutil

import pandas as pd
import pytest

from examples import command, save, scenario
from layouts import RAFT, device_folder
from wecfmi.locations import PACKAGE, bundled

pytestmark = pytest.mark.slow

BRAKE = """within WaveEnergy.Components;
model Brake
  extends Interfaces.PartialReaction;
  parameter Real damping = 0;
equation
  f = damping*v;
end Brake;
"""
KEYS = """class Brake(Table):
    damping: float = key(..., "N s/m", "Force per speed")


"""
ROW = '"brake": Kind(Brake, "Brake", "pto joint", "A brake"),'
COLUMN = 'Column("v_rms_m_s", "RMS speed", "m/s", _rms("v2")),'


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    root = tmp_path_factory.mktemp("copy")
    package = shutil.copytree(PACKAGE, root / "python" / "wecfmi")
    for folder in ("modelica", "fmu"):
        shutil.copytree(bundled(folder), root / folder)

    def insert(file, before, text):
        old = (package / file).read_text("utf-8")
        assert old.count(before) == 1
        (package / file).write_text(old.replace(before, text + before), "utf-8")

    (root / "modelica/WaveEnergy/Components/Brake.mo").write_text(BRAKE)
    insert("scenario/components.py", "class Kind(", KEYS)
    insert("scenario/components.py", '"hull": Kind(', ROW)
    insert("results/columns.py", 'Column("exceedance_pct"', COLUMN)
    insert("loop/tally/statistics.c", "WORK, ", "V2, ")
    insert("loop/tally/statistics.c", "total[FORCE2] +=", "total[V2] += OP(sq)(PROBE(V));")

    def summary(plant, damping):
        tables = scenario({"d": {"kind": "damper", "damping": damping}}, plant=plant)
        environment = os.environ | {"PYTHONPATH": str(root / "python")}
        words = "run", save(root, tables), "--out", root / "out", "--overwrite", "--jobs", 1
        done = command(*words, env=environment)
        assert done.returncode == 0, done.stderr
        return pd.read_csv(root / "out" / "summary.csv").iloc[0]

    return summary


@pytest.mark.parametrize("place", ["one body", "ptos.main", "joints.hinge"])
def test_a_brake_slows_the_device_as_a_damper_would_and_the_column_shows_it(run, place):
    damping, column, bare, braked = 1e5, "v_rms_m_s", {}, {"brake": {"damping": 1e5}}
    if place != "one body":
        damping, column, bare = 1e6, "v_rms_rad_s", {"device": str(device_folder(RAFT))}
        group, name = place.split(".")
        braked = bare | {group: {name: {"brake": {"damping": damping}}}}
    with_brake, doubled = run(braked, damping), run(bare, 2 * damping)
    assert with_brake[column] == pytest.approx(doubled[column], rel=0.002)
    assert with_brake.mean_power_W == pytest.approx(damping * with_brake[column] ** 2, rel=0.002)
