"""Failed runs, broken limits, warnings and units stand wherever their figures do."""

import json
import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from lxml import html

import wecfmi
from examples import DAMPER, scenario
from wecfmi.locations import bundled
from wecfmi.report import excerpt
from wecfmi.report.tables import figure_table, pto_table, rounded, shortened
from wecfmi.report.trouble import alerts
from wecfmi.results.limits import held_to
from wecfmi.results.outcome import Outcome
from wecfmi.results.summary import idle_keys

SPRING, DAMPING = "controllers.r.spring", "controllers.r.damping"
RELEASED = Path(__file__).parents[1] / "released" / "0.2"


def page(results, tmp_path):
    file = results.write_report(tmp_path / "again.html")
    return html.fromstring(file.read_text(encoding="utf-8"))


def said(results):
    return [alert.text for alert in alerts(results)]


def column(table, heading):
    return [row[table.header.index(heading)] for row in table.rows]


def failing(results, causes):
    """As if these runs had failed."""
    summary = results.summary.copy()
    failed = summary.run.isin(causes)
    summary.loc[failed, "status"] = summary.run.map(causes)
    summary.loc[failed, summary.select_dtypes(float).columns.difference(results.swept)] = np.nan
    summary.loc[failed, "limits_broken"] = ""
    outcomes = dict(results.outcomes) | {run: Outcome(cause) for run, cause in causes.items()}
    return replace(results, summary=summary, outcomes=outcomes)


def marked(figure):
    """The cells of a map's marks, by the number of corners: 5 for a frame, 2 for a cross's arm."""
    cells = {}
    for stroke in "".join(shape.path for shape in figure.layout.shapes).split("M")[1:]:
        corners = np.array([point.split(",") for point in stroke.split("L")], float)
        x, y = np.rint(corners[:4].mean(axis=0)).astype(int)
        cells.setdefault(len(corners), set()).add((figure.data[0].x[x], figure.data[0].y[y]))
    return cells


def test_every_failed_run_is_counted_listed_and_crossed(troubled, tmp_path):
    report, summary = page(wecfmi.load(troubled.folder), tmp_path), troubled.summary
    assert report.xpath("//p[@class='alert']/text()")[0] == "6 of 18 runs failed."
    listed = report.xpath("//figure[@data-name='Failed runs']//td/text()")
    assert listed[::2] == summary.run[summary.status != "ok"].tolist()
    assert set(listed[1::2]) == set(summary.status) - {"ok"}
    assert column(figure_table(troubled), "Failed") == [""] * 4 + ["3 of 3"] * 2
    cells = marked(troubled.plot_map(DAMPING, SPRING))
    assert cells[2] == {("50000", "-700000"), ("100000", "-700000")}
    over = summary[summary.z_peak_m > 1.8]
    assert (
        cells[5] == {(f"{d:g}", f"{s:g}") for d, s in over[[DAMPING, SPRING]].to_numpy()} != set()
    )


def test_a_row_stands_for_the_run_that_broke_the_limit_most(troubled, monkeypatch):
    table, runs = figure_table(troubled), troubled.summary.set_index("run")
    worst = runs[runs.z_peak_m > 1.8].groupby([SPRING, DAMPING]).z_peak_m.idxmax()
    assert {table.runs[row] for row in table.flagged} == set(worst)
    assert set(runs["sea.seed"][worst]) != {2}  # the first
    assert f"reached {runs.z_peak_m.max():.4g} m against 1.8 m" in " ".join(said(troubled))
    monkeypatch.setattr(excerpt, "MOST_RUNS", len(worst))
    assert {one.run for one in excerpt.excerpt(troubled).recordings} == set(worst)
    assert shortened(table, 2 + len(worst)).runs[: len(worst)] == sorted(
        worst, key=table.runs.index
    )


def test_causes_that_differ_in_their_time_are_one(sweep):
    cause = "failed at t = {:g} s:\nTraceback\n  File 'mine.py', line 7\nValueError: off my table"
    runs = sweep.summary.run
    causes = {run: cause.format(1.25 * k) for k, run in enumerate(runs[:5])} | {runs[7]: "diverged"}
    assert said(failing(sweep, causes)) == [
        "6 of 12 runs failed.",
        f"{runs[0]} and 4 more failed: failed at t = 0 s: ValueError: off my table",
        f"{runs[7]} failed: diverged",
    ]


def test_no_mean_is_over_unlike_seas(sweep):
    power = sweep.summary.set_index("run").mean_power_W / 1e3
    whole = sweep.plot_sweep("sea.tp", "mean_power_W").data[0]
    assert whole.y[2] == pytest.approx(power[["S1_hs1_tp10", "S1_hs2_tp10"]].mean())
    holed = failing(sweep, {"S1_hs2_tp10": "diverged"})
    lines = {one.name: one for one in holed.plot_sweep("sea.tp", "mean_power_W").data}
    assert lines["S1, sea.hs = 1"].y == pytest.approx(power.filter(like="S1_hs1"))
    assert np.isnan(lines["S1, sea.hs = 2"].y).tolist() == [False, False, True]
    assert lines["failed run"].x == (10,)
    bars = holed.plot_comparison("mean_power_W")
    assert np.isnan(bars.data[0].x).tolist() == [True, False]
    assert "1 of 6 runs failed" in bars.layout.yaxis.ticktext[0]
    ragged = replace(sweep, summary=sweep.summary[~sweep.summary.run.str.endswith("hs2_tp6")])
    assert "S1, sea.hs = 2" in [one.name for one in ragged.plot_sweep("sea.tp").data]


def test_a_cell_with_a_failed_seed_is_marked(troubled):
    partly = failing(troubled, {troubled.summary.run[0]: "diverged"})
    figure = partly.plot_map(DAMPING, SPRING)
    assert figure.data[0].z[2][0] == pytest.approx(troubled.summary.mean_power_W[1:3].mean() / 1e3)
    assert ("50000", "0") in marked(figure)[2]
    assert column(figure_table(partly), "Failed")[0] == "1 of 3"


def test_paired_seas_are_not_said_to_be_averaged(sweep):
    pairs = sweep.summary[sweep.summary.run.str.contains("hs1_tp6|hs2_tp8")]
    caption = replace(sweep, summary=pairs).plot_sweep("sea.hs").layout.title.text
    assert caption == "Against sea.hs. sea.tp changes with it."


def test_a_limit_has_the_colour_of_its_run(sweep):
    outcomes = {run: held_to(one, {"z_max": 0.3}) for run, one in sweep.outcomes.items()}
    figure = replace(sweep, outcomes=outcomes).plot(signals="z")
    limits, lines = ([one for one in figure.data if kind in one.meta] for kind in ("limit", "own"))
    assert [one.line.color for one in limits] == [one.line.color for one in lines]
    assert [one.y[0] for one in limits] == [0.3, 0.3]


def test_only_the_pto_that_broke_its_limit_is_marked(array):
    limits = {"left.z_max": 1e-3, "front.z_max": 10.0}
    outcomes = dict(array.outcomes) | {"soft": held_to(array.outcomes["soft"], limits)}
    summary = array.summary.assign(limits_broken=["z_max", ""])
    held = replace(array, outcomes=outcomes, summary=summary)
    table = pto_table(held)
    assert [table.rows[row][:2] for row in table.flagged] == [("soft", "left")]
    assert "left reached" in said(held)[0]


@pytest.mark.slow
def test_a_later_report_has_every_warning(tmp_path):
    controllers = {"d": DAMPER, "best": {"kind": "spectral", "z_max": 2.0}}
    tables = scenario(controllers, plant={"drag": {"cd": 2.0, "area": 60.0}})
    with pytest.warns(wecfmi.WecfmiWarning) as heard:
        first = wecfmi.run(tables, tmp_path, jobs=1)
    texts = [str(one.message) for one in heard]
    assert any("optimum" in text for text in texts)
    later = wecfmi.load(tmp_path)
    assert said(later) == said(first)
    assert [text for text in texts if text not in " ".join(said(later))] == []
    assert any(column(figure_table(later), "Warnings"))


def test_a_warning_from_before_the_runs_is_stored(tmp_path):
    for _ in range(2):  # the second finds nothing to run
        with pytest.warns(wecfmi.WecfmiWarning, match="comes later"):
            tables = scenario({"d": DAMPER}, sweep={"sea": [{"hs": 1.0}]})
            wecfmi.run(tables, tmp_path, set={"sweep.sea.hs": [2.0]}, jobs=1)
        assert "comes later" in said(wecfmi.load(tmp_path))[0]


@pytest.mark.slow
def test_a_tuning_is_held_to_the_limits_that_it_was_given(tmp_path):
    with pytest.warns(wecfmi.WecfmiWarning, match="no candidate"):
        tuning = wecfmi.tune(
            scenario({"d": DAMPER}), tmp_path, z_max=0.05, budget=6, seeds=1, jobs=1
        )
    for results in (tuning.results, wecfmi.load(tmp_path)):
        assert set(results.summary.limits_broken) == {"z_max"}
        peak = results.summary.query("controller == 'd_tuned'").z_peak_m.max()
        assert f"it reached {peak:.4g} m against 0.05 m" in said(results)[0]
        assert "no candidate kept the limits" in said(results)[-1]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::wecfmi.WecfmiWarning")
def test_results_hold_their_own_units(tmp_path):
    folders = [tmp_path / name for name in ("pitch", "pitchB")]
    for folder in folders:
        shutil.copytree(bundled("scenarios") / "devices" / "cylinder", folder)
        text = (folder / "device.toml").read_text("utf-8")
        (folder / "device.toml").write_text(re.sub("(?m)^dof = .*", 'dof = "pitch"', text), "utf-8")
    devices = [*map(str, folders)]
    tables = scenario({"d": DAMPER}, plant={"device": devices[0]}, sweep={"plant.device": devices})
    wecfmi.run(tables, tmp_path / "out", jobs=1)
    for folder in (*folders, tmp_path / "out" / "inputs.copied"):
        shutil.rmtree(folder)
    results = wecfmi.load(tmp_path / "out")
    header = figure_table(results).header
    assert "Peak angle (rad)" in header and "Peak position (m)" not in header
    assert results.plot(signals="z").layout.yaxis.title.text == "Angle (rad)"
    assert not any("is gone" in text for text in said(results))


def test_older_results_take_their_units_from_the_device_or_say_that_it_is_gone(tmp_path):
    old = wecfmi.load(RELEASED / "pitching-results")
    assert "warnings" not in json.loads((old.folder / "study.json").read_text("utf-8"))

    def of(device):
        summary = old.summary.assign(**{"plant.device": "../pitch"})  # as it was written
        keys = old.scenario | {"sweep": {"plant.device": [str(tmp_path / "heave"), str(device)]}}
        return replace(old, summary=summary, scenario=keys, swept=["plant.device"])

    there, gone = of(RELEASED / "pitch"), of(tmp_path / "pitch")
    [angle] = column(figure_table(there), "Peak angle (rad)")
    assert angle.value == old.summary.z_peak_m[0]
    assert there.plot(signals="z").layout.yaxis.title.text == "Angle (rad)"
    assert "read rad for m" in said(gone)[-1]


def test_a_sweep_in_which_every_run_failed_has_a_page(sweep, tmp_path):
    report = page(failing(sweep, dict.fromkeys(sweep.summary.run, "diverged")), tmp_path)
    assert report.xpath("//p[@class='alert']/text()")[0] == "12 of 12 runs failed."
    assert len(report.xpath("//figure[@data-name='Failed runs']//tbody/tr")) == 12


def test_a_key_that_makes_runs_fail_is_not_said_to_change_nothing(sweep):
    summary = sweep.summary[["run", "controller", "status", *sweep.swept]].assign(power=1.0)
    assert idle_keys(summary, sweep.swept) == sweep.swept
    summary.loc[summary["sea.tp"] == 10, "status"] = "diverged"
    assert idle_keys(summary, sweep.swept) == ["sea.hs"]


def test_a_large_figure_rounds_no_other_to_zero():
    assert rounded(np.array([0.0213, 7.31, 419.3]), "kW") == ["0.021", "7.3", "419.3"]
    assert rounded(np.array([0.0021, 0.02, -4e14]), "MW") == ["0.0021", "0.020", "-4e+14"]
