"""The pages that are followed from top to bottom do what they say."""

import contextlib
import json
import os
import re
import shlex
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io
import typer

import wecfmi
from wecfmi.cli.app import app
from wecfmi.locations import PACKAGE, bundled

ROOT = Path(__file__).parents[2]
PAGES = {
    path.name: path.read_text("utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
}
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)

pytestmark = pytest.mark.filterwarnings("ignore::wecfmi.WecfmiWarning")


def follow(page, folder):
    """Saves each block that starts with a file's name, and runs the others."""
    names = {}
    with contextlib.chdir(folder):
        for language, text in BLOCK.findall(PAGES[page]):
            if file := re.match(r"# (\w+\.\w+)\n", text):
                Path(file[1]).write_text(text, encoding="utf-8")
            elif language == "python":
                exec(text, names)
            elif language == "sh":
                for program, *words in map(shlex.split, text.splitlines()):
                    if program == "cd":
                        os.chdir(*words)
                    elif program == "wecfmi":
                        alone = ["--jobs", "1"] if words[0] in ("run", "yield") else []
                        assert not app([*words, *alone], standalone_mode=False), words
    return names


@pytest.fixture(scope="module")
def cooked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cookbook")
    return folder / "work", follow("cookbook.md", folder)


@pytest.mark.slow
def test_the_comparison_reaches_pandas_and_matlab(cooked):
    work, names = cooked
    power = names["power"]
    assert ((power.damper < power.symphony) & (power.symphony < power.optimum)).all()
    stored = scipy.io.loadmat(work / "trace.mat")
    assert stored["z"].ravel() == pytest.approx(pd.read_csv(work / "trace.csv").z.to_numpy())


@pytest.mark.slow
def test_the_rao_and_the_decay_are_those_of_the_bem_result(cooked):
    work, names = cooked
    folder = work / "devices" / "cylinder"
    device = tomllib.loads((folder / "device.toml").read_text("utf-8"))
    omega = 2 * np.pi / names["rao"].index.to_numpy()
    at, added, damping = pd.read_csv(folder / "radiation.csv", comment="#").to_numpy().T[:3]
    force = np.interp(omega, *pd.read_csv(folder / "excitation.csv", comment="#").to_numpy().T[:2])
    spring = device["stiffness"] - omega**2 * (device["mass"] + np.interp(omega, at, added))
    rao = force / abs(spring + 1j * omega * np.interp(omega, at, damping))
    assert names["rao"].to_numpy() == pytest.approx(rao, rel=0.02)
    assert names["heave"][0] == 1 and abs(names["heave"][-100:]).max() < 0.2


@pytest.mark.slow
def test_absorbing_most_is_not_delivering_most(cooked):
    real = wecfmi.load(cooked[0] / "real").summary.set_index("controller")
    assert real.mean_power_W.idxmax() == "mechanical"
    assert real.electrical_power_W.idxmax() == "electrical"


@pytest.mark.slow
def test_an_array_has_a_year_and_a_modelica_model(cooked):
    work, _ = cooked
    year = pd.read_csv(work / "year" / "annual.csv", index_col="controller")
    by_pto = year["fore.annual_energy_MWh"] + year["aft.annual_energy_MWh"]
    assert by_pto.to_numpy() == pytest.approx(year.annual_energy_MWh.to_numpy())
    assert 0 < year.annual_energy_MWh["damper"] < year.annual_energy_MWh["mine"]
    for file in re.findall(r"farm/[\w/]+\.mo", PAGES["cookbook.md"]):
        assert (work / file).is_file()


def test_the_check_of_an_installation_writes_its_report(tmp_path):
    follow("installation.md", tmp_path)
    assert (tmp_path / "results" / "quickstart" / "report.html").is_file()
    assert len(list(tmp_path.glob("work/notebooks/*.ipynb"))) == 4


@pytest.mark.slow
def test_the_case_from_wec_sim_runs(tmp_path, data):
    (tmp_path / "hydroData").mkdir()
    shutil.copy(data / "bem" / "wamit" / "rm3" / "rm3.out", tmp_path / "hydroData")
    follow("wec-sim.md", tmp_path)
    (run,) = wecfmi.load(tmp_path / "regular").summary.itertuples()
    assert run.mean_power_W == pytest.approx(276e3, rel=0.015)  # WEC-Sim's own result


def test_every_command_in_the_manual_has_its_flags_and_needs_no_checkout():
    lines = [
        line.removeprefix("$ ")
        for text in PAGES.values()
        for language, block in BLOCK.findall(text)
        for line in block.replace("\\\n", "").splitlines()
        if language in ("sh", "console", "") and re.match(r"(\$ )?wecfmi ", line)
    ]
    lines += re.findall(r"`(wecfmi [a-z][^`]*)`", "".join(PAGES.values()))
    assert len(lines) > 50
    top = typer.main.get_command(app)
    for line in lines:
        command, (_, *words) = top, shlex.split(line, comments=True)
        while hasattr(command, "commands") and not words[0].startswith("-"):
            command = command.commands[words.pop(0)]
        known = {flag for one in command.params for flag in (*one.opts, *one.secondary_opts)}
        assert {word for word in words if word.startswith("--")} <= known, line
        assert not re.search(r"[ =](scenarios|tests|docs|modelica)/", line), line


def test_the_messages_under_troubleshooting_are_real():
    texts = "".join(file.read_text("utf-8") for file in PACKAGE.rglob("*.py"))
    texts = re.sub(r'"\n +f?"', "", texts)  # a message may run over several lines
    quoted = re.findall(r'^\| "(.*?)" \|', PAGES["troubleshooting.md"], re.MULTILINE)
    assert len(quoted) > 10
    assert [words for words in quoted if words not in texts] == []


def test_the_citation_names_this_release():
    assert f"Version {wecfmi.__version__}}}" in PAGES["citing.md"]


def test_the_notebooks_hold_no_outputs():
    for file in bundled("scenarios").glob("notebooks/*.ipynb"):
        cells = json.loads(file.read_text("utf-8"))["cells"]
        assert not any(cell.get("outputs") for cell in cells), file.name


@pytest.mark.slow
def test_the_mismatched_plant_is_learned(cooked):
    results = wecfmi.load(cooked[0] / "mismatched")
    first, last = (results.traces["learns"].isel(time=at) for at in (0, -1))
    assert first.stiffness_hat > 5e5 and first.lag_hat == 0
    assert [last.stiffness_hat, last.lag_hat] == pytest.approx([4.4e5, 0.03], rel=0.05)
    assert results.summary.mean_power_W[0] > 1.5 * results.summary.mean_power_W[1]
