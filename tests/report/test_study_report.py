import json
import shutil
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from lxml import html

import wecfmi
from examples import DAMPER, S1, command, scenario
from wecfmi.report import excerpt
from wecfmi.results.summary import read_summary, write_summary
from wecfmi.results.traces import Traces


def page(folder):
    return html.fromstring((folder / "report.html").read_text(encoding="utf-8"))


def held(report):
    """The runs whose traces a page holds."""
    data = json.loads(report.xpath("//div[@id='explorer']/script/text()")[0])["content"]
    return [run["name"] for case in data["cases"] for run in case["runs"]]


def test_broken_limits_and_failed_runs_stand_out_and_text_stays_text(tmp_path):
    title = "<script>alert('$x$')</script> & Süd"
    controllers = {"S1": S1, "loose": DAMPER | {"z_max": 0.1}, "wild": DAMPER | {"damping": 1e9}}
    wecfmi.run(scenario(controllers, title=title), tmp_path, jobs=1)
    report = page(tmp_path)
    assert report.findtext(".//h1") == title
    assert not report.xpath("//*[@src] | //link")
    wild, loose = report.xpath("//p[@class='alert']/text()")
    assert wild.startswith("wild failed: diverged")
    assert loose.startswith("loose breaks its limit z_max")
    assert report.xpath("//tr[@class='flagged']/td[1]/text()") == ["loose"]
    assert report.xpath("//tr[@class='failed']/td[1]/text()") == ["wild"]


def test_a_sweep_is_drawn_against_each_key_and_averaged_over_seeds(tmp_path):
    sweep = {
        "sea.tp": [6.0, 9.0],
        "sea.seed": [1, 2],
        "controllers.S1.estimator": ["hsmo", "exact"],
    }
    summary = wecfmi.run(scenario(sweep=sweep), tmp_path, jobs=1).summary
    report = page(tmp_path)
    captions = " ".join(report.xpath("//figcaption/text()"))
    assert "Against sea.tp" in captions
    assert "Against controllers.S1.estimator" in captions
    first_row = report.xpath("(//table)[1]/tbody/tr[1]/td/text()")
    assert first_row[:3] == ["S1", "6", "hsmo"]
    assert float(first_row[3]) == pytest.approx(summary.mean_power_W[[0, 2]].mean() / 1e3, abs=0.06)


def test_still_water_has_a_report(tmp_path):
    sea = {"kind": "regular", "height": 0.0, "period": 8.0}
    summary = wecfmi.run(scenario({"S1": S1, "d": DAMPER}, sea=sea), tmp_path, jobs=1).summary
    assert summary.z_peak_m.max() < 1e-3
    assert held(page(tmp_path)) == ["S1", "d"]


def test_one_seed_is_claimed_no_confidence(sweep):
    assert "confidence" not in " ".join(page(sweep.folder).xpath("//figcaption/text()"))


@pytest.mark.slow
def test_results_of_format_1_get_a_report(tmp_path):
    stored = Path(__file__).parents[1] / "runs" / "stored" / "results-1"
    folder = shutil.copytree(stored, tmp_path / "old")
    assert command("report", folder).returncode == 0
    assert held(page(folder)) == ["damper_seed1", "damper_seed2"]
    again = command("report", folder, "--run", "damper_seed2")
    assert again.returncode == 2
    assert "--overwrite" in again.stderr


def test_the_energy_of_a_trace_without_any_comes_from_its_samples(sweep):
    run, power = sweep.summary.loc[0, ["run", "mean_power_W"]]
    bare = sweep.traces[run][["f_ex", "f_u", "z", "v"]]
    [line] = replace(sweep, traces=Traces({run: lambda: bare})).plot_energy().data
    assert line.y[-1] * 3600 / 120 == pytest.approx(power, rel=0.01)


def test_a_thousand_traced_runs_stay_under_15_mb(sweep, tmp_path):
    """Each is a real trace, five times as long and shifted, so that no two share their samples."""
    summary = sweep.summary.iloc[[0, 1] * 500].reset_index(drop=True)
    index = np.arange(1000)
    summary["run"] = names = [f"run{number}" for number in index]
    summary["sea.hs"], summary["sea.tp"] = 1 + index // 50 / 10, 5 + index // 2 % 25 / 5
    long = sweep.traces["S1_hs1_tp6"].isel(time=np.tile(np.arange(2800), 5))
    long["time"] = 0.05 * np.arange(14000)
    traces = Traces({name: partial(long.roll, time=number) for number, name in enumerate(names)})
    outcomes = dict.fromkeys(names, sweep.outcomes["S1_hs1_tp6"])
    large = replace(sweep, summary=summary, traces=traces, outcomes=outcomes)
    assert large.write_report(tmp_path / "report.html").stat().st_size < 15e6
    report = page(tmp_path)
    assert len(report.xpath("//tr[@data-run]")) == 1000
    kept = summary[summary.run.isin(held(report))]
    assert kept["sea.hs"].nunique() == 20
    assert f"{len(kept)} of the 1,000 stored runs" in " ".join(report.xpath("//p/text()"))


def test_a_run_that_is_too_long_is_cut_around_its_largest_wave(sweep, monkeypatch):
    monkeypatch.setattr(excerpt, "BUDGET", 4500)
    found = excerpt.excerpt(sweep, ["S1_hs1_tp6"])
    [waves] = found.recordings[0].named("elevation")
    whole = abs(sweep.traces["S1_hs1_tp6"].elevation.sel(time=slice(20, None)))
    assert waves.start <= whole.idxmax() <= waves.end < waves.start + 100
    assert "only a part of the time" in found.remark


def test_a_spreadsheet_does_not_evaluate_the_summary(tmp_path):
    summary = pd.DataFrame({"run": ["007", "NA"], "status": ["=1+1", "ok"], "x": [-1.5, 2.0]})
    write_summary(summary, tmp_path / "summary.csv")
    assert (tmp_path / "summary.csv").read_text().splitlines()[1] == "007,'=1+1,-1.5"
    pd.testing.assert_frame_equal(read_summary(tmp_path / "summary.csv"), summary)
