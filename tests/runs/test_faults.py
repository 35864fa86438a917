"""Nothing is lost to a second command, a damaged cache, a full disk or a move."""

import errno
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import netCDF4
import pytest

import wecfmi
from examples import DAMPER, command, save, scenario
from wecfmi import InputError, WecfmiWarning, locations
from wecfmi.folders import owning
from wecfmi.runs import local
from wecfmi.workflows import search, tune

SHORT = scenario({"d": DAMPER}, duration=8.0, settle=4.0, step=0.01)
HOLD = (
    "import sys; from pathlib import Path; from wecfmi.folders import owning\n"
    "with owning(Path(sys.argv[1])): print(flush=True); input()"
)


def test_a_folder_has_one_owner_until_that_ends_in_any_way(tmp_path):
    out, pipe = tmp_path / "o", subprocess.PIPE
    with subprocess.Popen([sys.executable, "-c", HOLD, out], stdin=pipe, stdout=pipe) as other:
        other.stdout.readline()
        for call in (wecfmi.run, wecfmi.tune, wecfmi.build):
            with pytest.raises(InputError, match="another wecfmi command is writing there"):
                call(SHORT, out)
        other.kill()
    assert wecfmi.run(SHORT, out).summary.status[0] == "ok"
    with owning(out), ThreadPoolExecutor() as pool, pytest.raises(InputError, match="another"):
        pool.submit(wecfmi.run, SHORT, out=out, overwrite=True).result()


def test_a_refused_scenario_leaves_no_folder(tmp_path):
    with pytest.raises(InputError, match="duration"):
        wecfmi.run(SHORT | {"duration": -1}, tmp_path / "new" / "o")
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_whatever_is_damaged_in_the_cache_is_built_again(tmp_path):
    cache, device = tmp_path / "cache", locations.bundled("scenarios") / "devices" / "trio"
    file = save(tmp_path, SHORT | {"plant": {"device": str(device)}})

    def summary(out):
        environment = os.environ | {"WECFMI_CACHE": str(cache)}
        done = command("run", file, "--out", tmp_path / out, env=environment)
        assert done.returncode == 0, done.stderr
        return (tmp_path / out / "summary.csv").read_bytes()

    whole = summary("a")
    for entry in filter(Path.is_file, cache.rglob("*")):
        os.truncate(entry, entry.stat().st_size // 2)
    assert summary("b") == whole
    for library in cache.rglob("*.so"):  # as a power cut leaves a file
        library.write_bytes(bytes(library.stat().st_size))
    assert summary("c") == whole


def test_without_a_home_to_write_in_the_cache_is_temporary(tmp_path, monkeypatch):
    (blocked := tmp_path / "file").touch()
    monkeypatch.setenv("WECFMI_CACHE", str(blocked / "cache"))
    with pytest.raises(InputError, match=r"cannot be used .* set WECFMI_CACHE"):
        locations.cache("fmus")
    monkeypatch.delenv("WECFMI_CACHE")
    monkeypatch.setattr("platformdirs.user_cache_dir", lambda name: str(blocked / name))
    with pytest.warns(WecfmiWarning, match="a temporary one; set WECFMI_CACHE"):
        assert locations.cache("fmus").is_dir()


def test_a_disk_that_fills_up_under_a_trace_is_named_and_the_run_resumes(tmp_path, monkeypatch):
    dataset, write = netCDF4.Dataset, Path.write_bytes

    def on_a_full_disk(name, *mode, memory=None):
        if memory is None:
            raise RuntimeError("NetCDF: HDF error")
        return dataset(name, *mode, memory=memory)

    def write_unless_full(path, content):
        if path.parent.name == "runs":
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return write(path, content)

    with monkeypatch.context() as full, pytest.raises(OSError, match=r"No space left.*d\.nc"):
        full.setattr(netCDF4, "Dataset", on_a_full_disk)
        full.setattr(Path, "write_bytes", write_unless_full)
        wecfmi.run(SHORT, tmp_path)
    assert wecfmi.run(SHORT, tmp_path).traces["d"].z.size


def test_a_killed_sweep_of_the_first_release_opens(tmp_path):
    with pytest.warns(WecfmiWarning, match="these are 6 of its 300 runs"):
        results = wecfmi.load(Path(__file__).with_name("stored") / "killed-0.1")
    summary = results.summary
    assert summary["run"].tolist() == [f"d_seed{seed}" for seed in summary["sea.seed"]]
    assert set(summary["controller"]) == {"d"}
    assert summary.mean_power_W[0] == 17118.88295389969
    assert results.write_report(tmp_path / "report.html").is_file()


def test_a_folder_opens_and_runs_where_its_inputs_are_not(tmp_path, reference):
    mine, theirs = tmp_path / "mine", tmp_path / "theirs"
    shutil.copytree(locations.bundled("scenarios") / "devices" / "cylinder", mine / "buoy")
    shutil.copy(reference / "force_tp8.csv", mine / "force.csv")
    sea = {"kind": "force_components", "file": "force.csv"}
    file = save(mine, SHORT | {"plant": {"device": "buoy"}, "sea": sea})
    made = wecfmi.run(file, mine / "o")
    assert wecfmi.load(mine / "o").scenario == made.scenario
    shutil.copytree(mine / "o", theirs)
    shutil.rmtree(mine)
    assert Path(wecfmi.load(theirs).scenario["plant"]["device"]).is_relative_to(theirs)
    for out in (None, theirs):
        again = wecfmi.run(theirs / "scenario.toml", out)
        assert again.summary.mean_power_W[0] == made.summary.mean_power_W[0]


@pytest.mark.filterwarnings("ignore::wecfmi.WecfmiWarning")
def test_a_tuning_that_is_stopped_while_it_scores_keeps_its_search(tmp_path, monkeypatch):
    def stopped(*_):
        raise KeyboardInterrupt

    options = {"budget": 10, "seeds": 1, "jobs": 1}
    expected = wecfmi.tune(SHORT, **options)
    with monkeypatch.context() as first, pytest.raises(KeyboardInterrupt):
        first.setattr(tune, "write_report", stopped)
        wecfmi.tune(SHORT, tmp_path, **options)
    with pytest.raises(InputError, match="is not empty"):
        wecfmi.tune(SHORT, tmp_path, **options | {"budget": 20})
    monkeypatch.delattr(search.Search, "run")
    again = wecfmi.tune(SHORT, tmp_path, **options)
    assert again.keys == expected.keys and again.search.equals(expected.search)


@pytest.mark.parametrize(
    ("group", "files", "cores"),
    [
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/a/b", {"a/cpu.max": "200000 100000", "a/b/cpu.max": "max 100000"}, 2),
        ("3:cpu:/docker/x", {"cpu/cpu.cfs_quota_us": "400", "cpu/cpu.cfs_period_us": "100"}, 4),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, 64),
    ],
)
def test_jobs_keep_to_a_containers_quota(tmp_path, monkeypatch, group, files, cores):
    for name, text in (files | {"own": group}).items():
        locations.keep(tmp_path / name, f"{text}\n".encode())
    monkeypatch.setattr(local, "GROUPS", tmp_path)
    monkeypatch.setattr(local, "OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert local.Pool(None).jobs == cores


def test_text_that_looks_like_a_missing_value_comes_back_as_it_was(tmp_path):
    tables = SHORT | {"controllers": {"NA": DAMPER}, "sweep": {"title": ["None", "x"]}}
    made = wecfmi.run(tables, tmp_path).summary
    columns = ["controller", "title", "limits_broken"]
    assert wecfmi.load(tmp_path).summary[columns].values.tolist() == made[columns].values.tolist()
