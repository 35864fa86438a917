"""The paper's study: its sizes, how its experiments are joined, and how its claims are judged."""

import html
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray

import wecfmi
from examples import command
from wecfmi.report.paper import claims, motion
from wecfmi.report.paper.findings import write_findings
from wecfmi.report.paper.joined import Study
from wecfmi.scenario.document import read_document
from wecfmi.scenario.sweep import expand
from wecfmi.workflows.paper.experiments import read_experiments

TINY = {
    "duration": 130.0,
    "settle": 30.0,
    "sea.repeat": 100.0,
    "sea.tp": 12.0,
    "sweep.sea.seed": [1, 2],
    "sweep.controllers.*.radiation_error": [0.3],
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("paper")
    changes = [word for key, value in TINY.items() for word in ("--set", f"{key}={value}")]
    done = command("paper", "--out", out, "--jobs", 1, *changes)
    assert done.returncode == 0, done.stderr
    return out


@pytest.fixture
def experiments(folder):
    return {path.name: wecfmi.load(path) for path in folder.iterdir() if path.is_dir()}


def with_summary(experiments, name, **columns):
    results = experiments[name]
    return experiments | {name: replace(results, summary=results.summary.assign(**columns))}


def cases(document):
    return {tuple(case.point.items()) for case in expand(document)}


def test_the_full_form_is_the_papers_13500_runs_and_holds_the_quick_one():
    full, quick = read_experiments(True, None, {}), read_experiments(False, None, {})
    runs = {}
    for name, document in full.items():
        whole = cases(document)
        assert cases(quick[name]) <= whole
        runs[name] = len(whole) * len(document.tables["controllers"])
    assert runs["ideal"] + runs["noise"] + runs["radiation"] == 13_500
    assert cases(full["ideal"]) == cases(read_document("paper/ideal")) == cases(full["optimum"])
    assert len(cases(read_experiments(True, 5, {})["radiation"])) == 15 * 5 * 12


def test_the_time_traces_show_the_waves_around_the_largest():
    time = np.arange(100.0, 2000.0, 0.5)
    force = np.cos(2 * np.pi * time / 10) * (1 + np.exp(-(((time - 700) / 30) ** 2)))
    span = motion._span(xarray.Dataset({"f_ex": ("time", force)}, {"time": time}), waves=4)
    assert (span.start, span.stop) == pytest.approx((680, 720), abs=1)


def test_a_change_reaches_only_the_experiments_that_have_its_key():
    changes = {"sensors.z_std": 0.02, "controllers.S2.k0": 5e-5, "controllers.*.c": 20.0}
    tables = {name: one.tables for name, one in read_experiments(False, None, changes).items()}
    assert tables["noise"]["sensors"]["z_std"] == 0.02
    assert "sensors" not in tables["ideal"]
    assert tables["ideal"]["controllers"]["S2"]["k0"] == 5e-5
    assert "S2" not in tables["noise"]["controllers"]
    assert tables["estimates"]["controllers"]["hsmo"]["c"] == 20.0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"set": {"controllers.S5.k0": 1}}, "no experiment has a controller named 'S5'"),
        ({"set": {"controllers.*.vmax": 1}}, "did you mean 'v_max'"),
        ({"set": {"sweep.sea.hs": [1, 2]}}, "sweeps only"),
        ({"set": {"controllers.S4.c": 1}}, "c must be greater"),
        ({"set": {"durration": 1}}, "did you mean 'duration'"),
        ({"radiation_seeds": 4}, "from 1 to 3"),
        ({"radiation_seeds": 1, "set": {"sea.seed": 7}}, "not with both"),
    ],
)
def test_bad_input_is_refused_before_any_run(tmp_path, options, message):
    with pytest.raises(wecfmi.InputError, match=message):
        wecfmi.paper(tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_a_folder_of_something_else_is_left_alone(tmp_path):
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(wecfmi.InputError, match="not empty"):
        wecfmi.paper(tmp_path)
    assert (tmp_path / "report.html").read_text() == "mine"


@pytest.mark.slow
def test_the_report_has_every_figure_and_claim(folder):
    page = html.unescape((folder / "report.html").read_text("utf-8"))
    table = pd.read_csv(folder / "claims.csv")
    assert page.count('<figure class="chart"') == 10
    assert set(table.verdict) <= {claims.HOLDS, claims.NARROWER, claims.FAILS}
    assert [claim for claim in table.claim if claim not in page] == []
    assert "not the study as the paper has it" in page


def test_shares_pair_each_run_with_the_optimum_of_its_own_waves(experiments):
    optimum = experiments["optimum"]
    experiments["optimum"] = replace(optimum, summary=optimum.summary[::-1])
    share = Study(experiments).shares("ideal").set_index("run").share
    together = wecfmi.run(
        "paper/traces", set={"sea.seed": 2, **dict(list(TINY.items())[:4])}, jobs=1
    ).summary.set_index("controller")
    assert share["S3_seed2_tp12"] == pytest.approx(together.share_of_optimum_pct["S3"], rel=1e-9)
    assert share["S3_seed1_tp12"] != pytest.approx(share["S3_seed2_tp12"], rel=1e-4)


def test_the_binned_exceedance_follows_from_the_time_over_the_limit(experiments):
    study = Study(experiments)
    runs = study.runs("noise", "radiation")
    assert 2.0 < runs.z_peak_m.max() < 2.01  # so all of that time is in the bin about 2.005 m
    assert study.exceedance() == pytest.approx(0.005 * runs.time_over_limit_pct.mean())


@pytest.mark.parametrize(
    ("power", "verdict"), [(91.0, claims.HOLDS), (85.0, claims.NARROWER), (80.0, claims.FAILS)]
)
def test_a_verdict_on_shares_depends_on_the_bandwidth(experiments, power, verdict):
    optima = {"optimum6": 100.0, "optimum3": 97.0, "optimum2": 90.0}
    experiments = with_summary(experiments, "ideal", mean_power_W=power)
    experiments = with_summary(experiments, "optimum", optimum_W=lambda s: s.controller.map(optima))
    table = claims.judge(Study(experiments)).set_index("number")
    assert table.verdict[[1, 2]].tolist() == [verdict, verdict]
    assert f"2 rad/s: {power / 0.9:.1f}%" in table.figure[3]


@pytest.mark.parametrize(
    ("change", "verdicts"),
    [(0.5, ["holds", "holds"]), (-2, ["does not hold", "holds"]), (5, ["does not hold"] * 2)],
)
def test_the_verdicts_on_radiation_errors(experiments, change, verdicts):
    for name in ("noise", "radiation_alone"):
        experiments = with_summary(experiments, name, mean_power_W=100.0)
    experiments = with_summary(experiments, "radiation", mean_power_W=100.0 + change)
    table = claims.judge(Study(experiments)).set_index("number")
    assert table.verdict[[16, 17]].tolist() == verdicts


def test_a_failed_run_voids_what_rests_on_it(experiments, tmp_path):
    status = lambda summary: np.where(summary.index == 0, "diverged <b>", "ok")  # noqa: E731
    table = write_findings(with_summary(experiments, "noise", status=status), tmp_path, {})
    assert table.number[table.verdict == claims.NOT_JUDGED].tolist() == [15, 16, 17, 21, 22]
    page = (tmp_path / "report.html").read_text("utf-8")
    assert page.count('<figure class="chart"') == 6
    assert "failed: diverged &lt;b&gt;" in page
