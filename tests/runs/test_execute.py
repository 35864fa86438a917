"""Sweeps: the same summary however they are run, and nothing lost on the way."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

import wecfmi
from examples import COMMAND, DAMPER, NOISE, S1, save, scenario
from wecfmi.loop import run as loop_run
from wecfmi.runs.runner import Runner

STORED = Path(__file__).with_name("stored")
posix = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")


@pytest.fixture(scope="module")
def sweep(tmp_path_factory, reference):
    """A sweep that reads a file, and its summary.csv from one job."""
    folder = tmp_path_factory.mktemp("sweep")
    (folder / "force.csv").write_bytes((reference / "force_tp8.csv").read_bytes())
    tables = scenario(
        {"S1": S1, "best": {"kind": "spectral", "z_max": 2.0}},
        duration=300.0,
        sea={"kind": "force_components", "file": "force.csv"},
        sensors=NOISE,
        output={"traces": False},
        sweep={"sensors.seed": {"from": 1, "to": 16}},
    )
    path = save(folder, tables)
    wecfmi.run(path, folder / "one", jobs=1)
    return path, (folder / "one" / "summary.csv").read_bytes()


@pytest.fixture
def runs_made(monkeypatch):
    made, run = [], Runner.run

    def noting(runner, tasks, progress):
        made.extend(task.controller for task in tasks)
        return run(runner, tasks, progress)

    monkeypatch.setattr(Runner, "run", noting)
    return made


def test_two_jobs_give_the_same_summary(sweep, tmp_path):
    wecfmi.run(sweep[0], tmp_path, jobs=2)
    assert (tmp_path / "summary.csv").read_bytes() == sweep[1]


@pytest.mark.slow
def test_a_cluster_that_cannot_see_our_files_gives_the_same_summary(sweep, tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    from wecfmi.runs import cluster

    file, pack = sweep[0].with_name("force.csv"), cluster._pack
    hidden = file.with_suffix(".hidden")

    def pack_then_hide(paths):
        parcel = pack(paths)
        file.rename(hidden)
        return parcel

    monkeypatch.setattr(cluster, "_pack", pack_then_hide)
    monkeypatch.setattr(wecfmi.runs.store.Store, "finish", lambda *_: hidden.rename(file))
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as local:
        wecfmi.run(sweep[0], tmp_path, scheduler=local.scheduler_address)
    assert (tmp_path / "summary.csv").read_bytes() == sweep[1]


@posix
@pytest.mark.parametrize(("name", "status"), [("SIGKILL", -9), ("SIGINT", 130)])
def test_a_stopped_sweep_resumes(sweep, tmp_path, runs_made, name, status):
    words = [*COMMAND, "run", sweep[0], "--out", tmp_path, "--jobs", "1"]
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as process:
        journal = tmp_path / "runs.jsonl"
        while process.poll() is None and not (journal.exists() and journal.stat().st_size):
            time.sleep(0.005)
        process.send_signal(getattr(signal, name))
        assert "Traceback" not in process.communicate()[1]
    assert process.returncode == status
    with journal.open("a") as stream:
        stream.write('{"run": "cut sho')
    wecfmi.run(sweep[0], tmp_path, jobs=1)
    assert 0 < runs_made.count("S1") < 16
    assert (tmp_path / "summary.csv").read_bytes() == sweep[1]


def test_without_dask_a_scheduler_is_refused_before_anything_is_written(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(wecfmi.InputError, match="needs Dask"):
        wecfmi.run(scenario(), tmp_path / "out", scheduler="unused")
    assert not (tmp_path / "out").exists()


def test_a_run_that_a_swept_key_does_not_touch_is_made_once(runs_made):
    tables = scenario({"S1": S1, "d": DAMPER}, sweep={"controllers.S1.c": [10.0, 20.0, 30.0]})
    results = wecfmi.run(tables, jobs=1)
    assert sorted(runs_made) == ["S1", "S1", "S1", "d"]
    assert results.summary.groupby("controller").mean_power_W.nunique().tolist() == [3, 1]
    assert len(results.traces) == 6


def test_a_wider_sweep_runs_only_what_is_new(tmp_path, runs_made):
    wecfmi.run(scenario(sweep={"sea.seed": [2, 3]}), tmp_path, jobs=1)
    wider = wecfmi.run(scenario(sweep={"sea.seed": [1, 2, 3]}), tmp_path, jobs=1)
    assert len(runs_made) == 3
    assert wider.summary.equals(wecfmi.run(scenario(sweep={"sea.seed": [1, 2, 3]}), jobs=1).summary)


def test_a_changed_scenario_or_file_is_noticed_and_nothing_is_lost(tmp_path):
    file, out = tmp_path / "force.csv", tmp_path / "out"
    file.write_text("omega,amplitude,phase\n1,1e5,0\n")
    tables = scenario({"d": DAMPER}, sea={"kind": "force_components", "file": file})
    before = wecfmi.run(tables, out, jobs=1).summary
    with pytest.raises(wecfmi.InputError, match=r"the scenario has changed.*--overwrite"):
        wecfmi.run(tables, out, set={"controllers.d.damping": 1e5})
    file.write_text("omega,amplitude,phase\n1,2e5,0\n")
    with pytest.raises(wecfmi.InputError, match=r"force\.csv has changed"):
        wecfmi.run(tables, out)
    pd.testing.assert_frame_equal(wecfmi.load(out).summary, before)
    after = wecfmi.run(tables, out, overwrite=True, jobs=1).summary
    assert after.mean_power_W[0] == pytest.approx(4 * before.mean_power_W[0])


def test_a_folder_of_other_things_is_left_alone(tmp_path):
    (tmp_path / "summary.csv").write_text("mine")
    (tmp_path / "thesis.tex").write_text("mine")
    with pytest.raises(wecfmi.InputError, match="is not empty"):
        wecfmi.run(scenario({"d": DAMPER}), tmp_path)
    assert (tmp_path / "summary.csv").read_text() == "mine"
    wecfmi.run(scenario({"d": DAMPER}), tmp_path, overwrite=True)
    assert (tmp_path / "thesis.tex").read_text() == "mine"


def test_a_failed_run_is_a_row_and_the_rest_go_on():
    sweep = {"controllers.d.damping": [2e5, 1e9, -1.0, 3e5]}
    status = wecfmi.run(scenario({"d": DAMPER}, sweep=sweep), jobs=1).summary.status
    assert status[0] == status[3] == "ok"
    assert "diverged" in status[1] or "finite" in status[1]
    assert "damping: must be greater than or equal to 0" in status[2]


def test_an_unforeseen_exception_costs_one_run(monkeypatch):
    judge = loop_run.judge

    def faulty(loop, measured, limits, hardware):
        return 1 / 0 if limits else judge(loop, measured, limits, hardware)

    monkeypatch.setattr(loop_run, "judge", faulty)
    status = wecfmi.run(scenario({"S1": S1, "d": DAMPER}), jobs=1).summary.status
    assert status[0].startswith("internal error: ZeroDivisionError")
    assert status[1] == "ok"


def test_a_large_sweep_keeps_traces_only_on_request():
    tables = scenario({"d": DAMPER}, duration=1.0, settle=0.0, sweep={"sea.seed": list(range(101))})
    assert len(wecfmi.run(tables, jobs=1).traces) == 0
    assert len(wecfmi.run(tables, set={"output.traces": True}, jobs=1).traces) == 101


def test_the_stored_scenario_runs_again_from_anywhere(sweep):
    stored = sweep[0].with_name("one")
    again = wecfmi.run(stored / "scenario.toml", set={"sweep.sensors.seed": [1]}, jobs=1).summary
    pd.testing.assert_frame_equal(again, wecfmi.load(stored).summary.head(2))
    manifest = json.loads((stored / "study.json").read_text())
    assert manifest["fmus"].keys() == {"S1", "best", "plant", "sea", "sensors"}


def test_results_of_format_1_open_whole_and_their_scenario_gives_them_again():
    old = wecfmi.load(STORED / "results-1")
    new = wecfmi.run(STORED / "results-1" / "scenario.toml", jobs=1)
    pd.testing.assert_frame_equal(old.summary, new.summary[old.summary.columns], rtol=1e-6)
    assert list(old.traces) == list(new.traces) == old.summary.run.tolist()
    for run, trace in old.traces.items():
        assert trace.z.values == pytest.approx(new.traces[run].z.values, abs=1e-6)


def test_results_of_a_newer_format_are_refused(tmp_path):
    (tmp_path / "study.json").write_text('{"format": 2}')
    with pytest.raises(wecfmi.InputError, match="format 2 needs a newer wecfmi"):
        wecfmi.load(tmp_path)


def test_a_script_needs_no_main_guard(tmp_path):
    tables = scenario({"d": DAMPER}, sweep={"sea.seed": [1, 2]})
    script = tmp_path / "script.py"
    script.write_text(f"import wecfmi\nprint(*wecfmi.run({tables!r}, jobs=2).summary.status)")
    assert subprocess.check_output([sys.executable, script], text=True) == "ok ok\n"
