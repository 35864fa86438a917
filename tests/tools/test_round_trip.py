"""The cases of docs/partners.md, command by command."""

import re
import shlex
import subprocess
from pathlib import Path

import pandas as pd
import pytest

from examples import command
from other_masters import absorbed

pytestmark = pytest.mark.tools

PAGE = (Path(__file__).parents[2] / "docs/partners.md").read_text("utf-8")


def follow(heading, folder):
    """Saves the section's files and runs its commands. Returns what they printed."""
    section = PAGE.partition(f"## {heading}\n")[2].partition("\n## ")[0]
    for text, name in re.findall(r"```\w+\n((?://|#) (\S+)\n.*?)```", section, re.DOTALL):
        (folder / name).write_text(text.partition("\n")[2] if name.endswith(".csv") else text)
    printed = ""
    for line in "".join(re.findall(r"```sh\n(.*?)```", section, re.DOTALL)).splitlines():
        program, *words = shlex.split(line)
        if program == "wecfmi":
            done = command(*words, cwd=folder)
        else:
            options = {"capture_output": True, "text": True, "timeout": 1200}
            done = subprocess.run([program, *words], cwd=folder, check=False, **options)
        printed += done.stdout + done.stderr
        assert done.returncode == 0, printed
    return printed


def test_their_plant_gives_the_same_power_here_and_in_omsimulator(tmp_path):
    printed = follow("Their plant, your controller", tmp_path)
    assert printed.count("OpenModelica built Buoy") == 2
    (ours,) = pd.read_csv(tmp_path / "theirs/summary.csv").mean_power_W
    wanted = re.compile(r"^time$|\.plant\.(z|f_u)$")
    rows = pd.read_csv(tmp_path / "loop.csv", usecols=wanted.search)
    rows = rows.drop_duplicates("time", keep="last").rename(columns=lambda n: n.split(".")[-1])
    z, f_u = rows[rows.time > 31.9999][["z", "f_u"]].to_numpy().T
    assert z.max() > 0.5
    assert absorbed(z, f_u[:-1], 32 / (len(z) - 1)) == pytest.approx(ours, rel=0.003)


def test_their_law_gives_the_same_power_in_omc_and_here(msl, tmp_path):
    printed = follow("Your plant, their controller", tmp_path)
    theirs = re.search(r"power = ([\d.e+]+) W", printed)
    assert theirs, printed
    damper, law = pd.read_csv(tmp_path / "ours/summary.csv").mean_power_W
    assert [law, float(theirs[1])] == pytest.approx([damper, damper], rel=0.003)


def test_a_suppliers_drive_gives_the_same_year_as_modelica_and_as_an_fmu(tmp_path):
    printed = follow("A supplier's drivetrain", tmp_path)
    assert "warning" not in printed
    assert "[fmus.drive.inputs]" in printed
    fmu, model = (pd.read_csv(tmp_path / f"year-{one}/annual.csv") for one in ("fmu", "model"))
    for column in ("annual_energy_MWh", "annual_electrical_MWh", "force_peak_N"):
        assert fmu[column][0] == pytest.approx(model[column][0], rel=0.003)
    assert 0.9 < fmu.annual_electrical_MWh[0] / fmu.annual_energy_MWh[0] < 0.995
