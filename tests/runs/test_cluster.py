"""A cluster that is not as it should be says so."""

import importlib.util
import warnings

import pytest

import wecfmi
from examples import DAMPER, scenario
from wecfmi import InputError
from wecfmi.runs import cluster

dask, distributed = map(pytest.importorskip, ("dask", "distributed"))
pytestmark = pytest.mark.slow

SWEEP = scenario({"d": DAMPER}, duration=8.0, settle=4.0, step=0.01, sweep={"sea.seed": [1, 2]})


@pytest.fixture
def empty(monkeypatch):
    options = {"host": "127.0.0.1", "protocol": "tcp", "scheduler_port": 0, "processes": False}
    options |= {"n_workers": 0, "threads_per_worker": 1, "dashboard_address": None}
    monkeypatch.setattr(cluster, "CONNECT_TIMEOUT", 2)
    with (
        dask.config.set({"distributed.comm.timeouts.connect": "2s"}),
        distributed.LocalCluster(**options) as local,
    ):
        yield local


def run_once_it_waits(local, then, out):
    """Does `then` when the command says that it waits for workers."""

    def heard(message, *_):
        if "no workers yet" in str(message):
            then()

    with warnings.catch_warnings(action="always"):
        warnings.showwarning = heard
        return wecfmi.run(SWEEP, out, scheduler=local.scheduler_address).summary


def test_it_waits_for_a_worker_which_then_trims_its_cache(empty, tmp_path, monkeypatch):
    trimmed = []
    monkeypatch.setattr(cluster, "trim_now_and_then", trimmed.append)
    summary = run_once_it_waits(empty, lambda: empty.scale(1), tmp_path)
    assert summary.status.tolist() == ["ok", "ok"] and trimmed


def test_a_lost_scheduler_fails_the_runs_that_are_left(empty, tmp_path):
    summary = run_once_it_waits(empty, lambda: empty.sync(empty.scheduler.close), tmp_path)
    assert summary.status.tolist() == [cluster.LOST] * 2
    assert (tmp_path / "summary.csv").is_file()


def test_a_scheduler_without_wecfmi_is_one_refusal(empty, tmp_path, monkeypatch):
    find = importlib.util.find_spec
    monkeypatch.setattr(importlib.util, "find_spec", lambda n: None if n == "wecfmi" else find(n))
    with pytest.raises(InputError, match="wecfmi is not installed on the scheduler"):
        wecfmi.run(SWEEP, tmp_path / "o", scheduler=empty.scheduler_address)
    assert not (tmp_path / "o").exists()
