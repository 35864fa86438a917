"""The examples of docs/plants.md and docs/modelica.md run."""

import re
import tomllib
from pathlib import Path

import pytest

import wecfmi
from wecfmi.plant.hull.shape import read_shape
from wecfmi.plant.prepare import PlantSettings, paper_device

DOCS = Path(__file__).parents[2] / "docs"
SMALL_MOTION, _, LARGE_MOTION = (DOCS / "plants.md").read_text("utf-8").partition("## The hull")
PAGE = SMALL_MOTION + (DOCS / "modelica.md").read_text("utf-8")
TABLES = [tomllib.loads(block) for block in re.findall(r"```toml\n(.*?)```", PAGE, re.DOTALL)]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Buoy has no radiation states")
@pytest.mark.parametrize("table", TABLES)
def test_an_example_runs(table, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for text, name in re.findall(r"```modelica\n(model (\w+).*?)```", PAGE, re.DOTALL):
        Path(f"{name}.mo").write_text(text)
    scenario = {
        "duration": 64.0,
        "settle": 32.0,
        "sea": {"kind": "regular", "height": 2.0, "period": 8.0},
        "controllers": {"passive": {"kind": "damper", "damping": 2e5}},
    }
    (row,) = wecfmi.run(scenario | table, jobs=1).summary.to_dict("records")
    assert row["status"] == "ok"
    assert 1e3 < row["mean_power_W"] < 1e5
    if "loss_coefficient" in table["plant"].get("pto", {}):
        copper = table["plant"]["pto"]["loss_coefficient"] * row["force_rms_N"] ** 2
        assert row["mean_power_W"] - row["electrical_power_W"] == pytest.approx(copper, rel=0.01)


def test_the_examples_of_large_motion_are_valid(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("hull.csv").write_text(re.findall(r"```csv\n(.*?)```", LARGE_MOTION, re.DOTALL)[0])
    Path("lines.txt").touch()
    blocks = re.findall(r"```toml\n(.*?)```", LARGE_MOTION, re.DOTALL)
    assert all(PlantSettings(**tomllib.loads(block)["plant"]).all_add_ons for block in blocks)
    area = read_shape(Path("hull.csv"), profile=True).waterplane
    assert 1025 * 9.81 * area == pytest.approx(paper_device().stiffness, rel=0.01)
