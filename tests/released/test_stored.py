"""Devices, results and packages as releases 0.1 and 0.2 stored them."""

import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import wecfmi
from wecfmi.hydro.layout.document import read_layout
from wecfmi.locations import bundled

SAMPLE = Path(__file__).with_name("0.2")
SHARED = Path(__file__).resolve().parents[3] / "shared"
FIGURES = "mean_power_W|electrical_power_W|z_peak|force_rms"

pytestmark = pytest.mark.filterwarnings("ignore::wecfmi.WecfmiWarning")


def outside(name):
    lacking = pytest.mark.skipif(not SHARED.is_dir(), reason="the outside data is not at ../shared")
    return {"id": name, "marks": [lacking, pytest.mark.slow]}


@pytest.mark.parametrize(
    ("scenario", "results"),
    [
        (SAMPLE / "hinged.toml", "hinged-results"),
        (SAMPLE / "pitching.toml", "pitching-results"),
        pytest.param(SHARED / "released/scenario.toml", "results", **outside("0.1")),
        pytest.param(SHARED / "released-0.2/buoy.toml", "buoy-results", **outside("0.2")),
        pytest.param(SHARED / "released-0.2/hinged.ssp", "ssp-results", **outside("package")),
    ],
)
def test_results_open_whole_and_their_scenario_gives_them_again(scenario, results, tmp_path):
    old, new = wecfmi.load(scenario.with_name(results)), wecfmi.run(scenario, jobs=1)
    old.write_report(tmp_path / "report.html")
    assert old.summary.run.tolist() == new.summary.run.tolist()
    assert set(old.summary) <= set(new.summary)
    stored = old.summary.query("controller == 'passive'").filter(regex=FIGURES)
    pd.testing.assert_frame_equal(stored, new.summary.loc[stored.index, stored.columns], rtol=1e-6)
    assert old.traces
    for run, trace in old.traces.items():
        assert set(trace) <= set(new.traces[run])
        if run.startswith("passive"):
            assert trace.z.values == pytest.approx(new.traces[run].z.values, abs=1e-6)


def test_the_layout_opens(tmp_path):
    shutil.copy(bundled("scenarios") / "layouts" / "raft.nc", tmp_path)
    layout = read_layout(Path(shutil.copy(SAMPLE / "raft.toml", tmp_path)))
    assert (list(layout.joints), layout.ptos["main"].joint) == (["sea", "hinge"], "hinge")


def test_the_description_of_a_package_gives_its_figures_with_todays_fmus(tmp_path):
    wecfmi.export_ssp(SAMPLE / "hinged.toml", tmp_path / "new.ssp", controller="passive")
    with zipfile.ZipFile(tmp_path / "new.ssp") as package:
        package.extractall(tmp_path)
    old = wecfmi.run(shutil.copy(SAMPLE / "hinged.ssd", tmp_path), jobs=1).summary.iloc[0]
    new = wecfmi.run(tmp_path / "new.ssp", jobs=1).summary.iloc[0]
    assert old["main.z_peak_rad"] == new["main.z_peak_rad"] > 0
    assert old.mean_power_W == new.mean_power_W
