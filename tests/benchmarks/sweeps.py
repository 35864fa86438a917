"""Whole commands, with their imports and reports: against the last release, and against one lane.

Run on a quiet machine:
    python tests/benchmarks/sweeps.py [study] [lanes] [fatigue] [start] [memory] [leaks]
    python tests/benchmarks/sweeps.py year SCENARIO SITE [OPTIONS OF YIELD]
The release comes from git's history.
"""

import gc
import io
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
import tomllib
from functools import cache
from pathlib import Path
from statistics import median
from typing import NamedTuple

import pandas as pd
import psutil
import tomli_w

ROOT = Path(__file__).parents[2]
RELEASE = "250727f"
SCRATCH = tempfile.TemporaryDirectory()
S1 = {"kind": "symphony", "z_max": 2.0, "v_max": 2.3, "k0": 3.5e-5}


class Cost(NamedTuple):
    wall: float  # s
    cpu: float  # s, of the command and its workers
    memory: float  # MB, of the largest process
    summary: bytes


def scenario(duration, runs, controller=S1, **tables):
    return {
        "duration": duration,
        "settle": 0.05 * duration,
        "sea": {"kind": "jonswap", "hs": 2.6, "tp": 8.0},
        "sensors": {"z_std": 0.0095, "v_std": 0.0158},
        "controllers": {"it": controller},
        "output": {"traces": False},
        **tables,
    } | ({"sweep": {"sea.seed": {"from": 1, "to": runs}}} if runs > 1 else {})


def radiation(seeds, **keys):
    """The paper's radiation study in fewer seas: 48 runs for each seed."""
    tables = tomllib.loads((ROOT / "scenarios/paper/radiation.toml").read_text())
    tables["sweep"] |= {"sea.seed": {"from": 1, "to": seeds}, "sea.tp": [6.0, 10.0]}
    return tables | keys


@cache
def released():
    """The environment in which `python -m wecfmi` is the release."""
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(SCRATCH.name, filter="data")
    return {"PYTHONPATH": f"{SCRATCH.name}/python", "WECFMI_CACHE": f"{SCRATCH.name}/cache"}


def timed(*words, environment=None):
    variables = {**os.environ, **(environment or {})}
    variables.pop("PYTHONDONTWRITEBYTECODE", None)
    with tempfile.TemporaryDirectory() as folder, Path(folder, "log").open("w+") as log:
        words = [sys.executable, "-m", "wecfmi", *words, "--out", "out"]
        began = time.perf_counter()
        process = subprocess.Popen(words, cwd=folder, env=variables, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - began
        assert status == 0, Path(log.name).read_text()
        table = "annual.csv" if "yield" in words else "summary.csv"
        summary = Path(folder, "out", table).read_bytes()
    return Cost(wall, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, summary)


def command(tables, *options, jobs=1, environment=None):
    file = Path(SCRATCH.name, "case.toml")
    file.write_text(tomli_w.dumps(tables))
    return timed("run", file, "--jobs", str(jobs), *options, environment=environment)


def in_turns(title, slow, fast, rounds):
    pairs = [(slow(), fast()) for _ in range(rounds)]
    print(title, flush=True)
    for clock in ("wall", "cpu"):
        before, after = (
            [getattr(cost, clock) for cost in side] for side in zip(*pairs, strict=True)
        )
        ratios = [one / other for one, other in zip(before, after, strict=True)]
        print(
            f"  {clock:4} {median(before):7.2f} s, then {median(after):6.2f} s: "
            f"{median(ratios):.2f} times ({min(ratios):.2f} to {max(ratios):.2f})"
        )
    return pairs[0]


def study():
    warm, tables = radiation(1, duration=101.0), radiation(6)
    command(warm, "--lanes", "24", environment=released())
    command(warm, "--lanes", "24")
    title = f"288 runs of the radiation study, {RELEASE} and today"
    in_turns(title, lambda: command(tables, environment=released()), lambda: command(tables), 3)


def lanes():
    auto = {"kind": "symphony_auto", "z_max": 2.0}
    drag = {"drag": {"cd": 1.0, "area": 55.0}}
    for name, keys in {"symphony_auto": {"controller": auto}, "drag": {"plant": drag}}.items():
        command(scenario(10.0, 4, **keys), "--lanes", "4")
        tables = scenario(2000.0, 48, **keys)
        alone, together = in_turns(
            f"48 runs with {name}, --lanes 1 and the default",
            lambda tables=tables: command(tables, "--lanes", "1"),
            lambda tables=tables: command(tables),
            3,
        )
        shared = command(tables, jobs=2)
        same = alone.summary == together.summary == shared.summary
        print(
            f"  two jobs {shared.wall:.2f} s; the three summaries are {'' if same else 'NOT '}equal"
        )


def fatigue():
    plain = scenario(2000.0, 96)
    counted = plain | {"output": {"traces": False, "fatigue": {"m": 4}}}
    for tables in (plain, counted):
        command(tables | {"duration": 101.0}, "--lanes", "24")
    in_turns(
        "96 runs, with fatigue and without", lambda: command(counted), lambda: command(plain), 5
    )


def year(file, site, *options):
    """With the FMUs in the cache, and no controller's design."""

    def one(environment):
        shutil.rmtree(Path(environment["WECFMI_CACHE"], "designs"), ignore_errors=True)
        words = ["yield", Path(file).resolve(), "--site", Path(site).resolve(), "--jobs", "1"]
        return timed(*words, *options, environment=environment)

    old, new = lambda: one(released()), lambda: one({"WECFMI_CACHE": f"{SCRATCH.name}/today"})
    old(), new()
    costs = in_turns(f"a site's year, {RELEASE} and today", old, new, 3)
    before, after = (pd.read_csv(io.BytesIO(cost.summary), index_col=0) for cost in costs)
    print((100 * (after[before.columns] / before - 1)).T.round(3).to_string(), "% changed")


def start():
    tables = scenario(2.0, 1)
    old, new = lambda: command(tables, environment=released()), lambda: command(tables)
    old(), new()
    in_turns(f"a warm run of 2 s without traces, {RELEASE} and today", old, new, 9)


def memory():
    for duration, runs in ((200.0, 48), (200.0, 480), (200.0, 4800), (2000.0, 48)):
        cost = command(scenario(duration, runs), "--lanes", "24")
        print(f"{runs} runs of {duration:.0f} s: {cost.wall:.1f} s, {cost.memory:.0f} MB")


def leaks():
    import wecfmi

    process = psutil.Process()
    with tempfile.TemporaryDirectory() as folder:
        tempfile.tempdir = folder
        for batch in range(5):
            for seed in range(100 if batch == 0 else 500):
                wecfmi.run(scenario(5.0, 1), set={"sea.seed": 1000 * batch + seed})
            gc.collect()
            print(
                f"after {100 + 500 * batch} runs: {process.memory_info().rss / 2**20:.1f} MB, "
                f"{process.num_fds()} open files, {len(list(Path(folder).iterdir()))} temporary"
            )
        tempfile.tempdir = None


if __name__ == "__main__":
    with SCRATCH:
        if sys.argv[1:2] == ["year"]:
            year(*sys.argv[2:])
        for part in (study, lanes, fatigue, start, memory, leaks):
            if part.__name__ in sys.argv or len(sys.argv) == 1:
                part()
