"""The manual's examples run, its links lead somewhere and every page is listed."""

import re
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import wecfmi
from examples import command
from wecfmi.locations import bundled
from wecfmi.scenario import case as tables
from wecfmi.scenario.document import read_document
from wecfmi.scenario.sweep import expand

ROOT = Path(__file__).parents[1]
PAGES = {path: path.read_text("utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[ROOT / page], re.DOTALL)


def test_every_link_leads_to_a_file_and_a_heading():
    broken = []
    for page, text in PAGES.items():
        for file, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", text):
            target = (page.parent / file).resolve() if file else page
            headings = re.findall(r"^#+ (.*)", PAGES.get(target, ""), re.MULTILINE)
            anchors = {re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings}
            if not target.exists() or (anchor and anchor not in anchors):
                broken.append(f"{page.name}: {file}#{anchor}")
    assert broken == []


def test_every_page_is_in_the_readme_and_in_the_navigation():
    names = [page.name for page in ROOT.glob("docs/*.md")]
    assert [name for name in names if f"(docs/{name})" not in PAGES[ROOT / "README.md"]] == []
    navigation = (ROOT / "mkdocs.yml").read_text("utf-8").split()
    assert [name for name in names if name not in navigation] == []


@pytest.mark.parametrize("page", ["README.md", "docs/scenario.md"])
def test_the_example_scenario_runs(page):
    summary = wecfmi.run(tomllib.loads(blocks(page, "toml")[0]), jobs=1).summary
    assert set(summary.status) == {"ok"}


@pytest.mark.parametrize("page", ["README.md", "docs/running.md", "docs/writing-controllers.md"])
def test_the_python_example_runs(page):
    names = {}
    exec(blocks(page, "python")[-1], names)
    assert names.keys() & {"results", "trace"}


@pytest.mark.slow
def test_the_compiled_controllers_work(tmp_path):
    page = "docs/writing-controllers.md"
    for name, source in zip(("soft_stop", "matched"), blocks(page, "python"), strict=False):
        (tmp_path / f"{name}.py").write_text(source)
    (file := tmp_path / "case.toml").write_text(blocks(page, "toml")[0])
    others = {
        "controllers.plain": {"kind": "damper", "damping": 8e4},
        "controllers.matched": {"kind": "native", "file": "matched.py", "class": "Matched"},
    }
    results = wecfmi.run(file, set=others, jobs=1)
    soft_peak, plain_peak, _ = results.summary.z_peak_m
    assert soft_peak < 0.4 < plain_peak
    matched = results.traces["matched"]
    assert matched.power.values == pytest.approx(matched.p_absorbed.values)


def test_the_notebook_controller_works():
    exec(blocks("docs/python-controllers.md", "python")[0], names := {"__name__": "__main__"})
    trace = names["results"].traces["mine"]
    assert trace.f_spring.values == pytest.approx(2e5 * trace.z.values)


def test_the_loops_over_a_simulation_work():
    pytest.importorskip("gymnasium")
    exec("".join(blocks("docs/stepping.md", "python")), names := {})
    assert names["total"] == pytest.approx(names["simulation"].trace.energy[-1].item(), rel=1e-5)
    assert names["array"].done and names["rig"].done


def test_every_bundled_scenario_is_valid():
    folder = bundled("scenarios")
    files = {*folder.rglob("*.toml")} - {*folder.rglob("device.toml"), *folder.glob("layouts/*")}
    for file in files:
        for case in expand(read_document(file)):
            assert isinstance(case.scenario, tables.Scenario), case.scenario
    assert len(files) > 10


@pytest.mark.slow
def test_the_tutorial_gives_its_table(tmp_path):
    folder = tmp_path
    for line in "".join(blocks("docs/tutorial.md", "sh")).splitlines():
        program, *words = line.split()
        if program == "cd":
            folder /= words[0]
        else:
            assert command(*words, cwd=folder).returncode == 0, line
    year = pd.read_csv(folder / "year" / "annual.csv", index_col="controller")
    columns = ["annual_energy_MWh", "annual_electrical_MWh", "hours_limits_broken"]
    text = PAGES[ROOT / "docs/tutorial.md"]
    rows = re.findall(r"^\| (\w+) \| (\d+) \| (\d+) \| (\d+) \|", text, re.MULTILINE)
    assert [name for name, *_ in rows] == year.index.tolist()
    for name, *printed in rows:
        assert year.loc[name, columns].tolist() == pytest.approx([*map(float, printed)], rel=0.01)
