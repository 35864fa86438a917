"""Runs a scenario: plans it, skips what is already stored, and collects the rest."""

import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from wecfmi.cache import size_limit, trim_now_and_then
from wecfmi.cosim.system import Engine
from wecfmi.errors import WecfmiWarning, warn
from wecfmi.remarks import Remarks
from wecfmi.results.limits import Goals
from wecfmi.results.outcome import Outcome, Run
from wecfmi.results.results import (
    SUMMARY,
    Results,
    concluded,
    run_warnings,
    stored_traces,
    with_warnings,
)
from wecfmi.results.summary import summarise, write_summary
from wecfmi.results.traces import Traces, as_dataset
from wecfmi.runs.cluster import connect, run_on_cluster
from wecfmi.runs.local import Pool, open_pool
from wecfmi.runs.plan import Plan
from wecfmi.runs.progress import SweepProgress, silent
from wecfmi.runs.ssp.plan import SystemPlan
from wecfmi.runs.store import Store, trace_attributes
from wecfmi.scenario.document import Document


def execute(
    document: Document,
    out: Path | None = None,
    *,
    jobs: int | None = None,
    lanes: int | None = None,
    scheduler: str | None = None,
    engine: Engine = "native",
    overwrite: bool = False,
    progress: SweepProgress = silent,
) -> Results:
    with Remarks().listening(pass_on=True) as said:
        plan = Plan(document, engine, progress, lanes)
    results = carry_out(plan, out, jobs, scheduler, overwrite, progress)
    return with_warnings(results, said.warnings)


def carry_out(
    plan: Plan | SystemPlan,
    out: Path | None,
    jobs: int | None,
    scheduler: str | None,
    overwrite: bool,
    progress: SweepProgress,
    goals: Goals | None = None,
) -> Results:
    if scheduler and jobs:
        warn("--jobs has no effect with --scheduler: the cluster's workers take the runs")
    cache_limit = size_limit()
    store = None if out is None else Store(out, plan, overwrite, goals)
    outcomes = dict(store.kept) if store else {}
    waiting: dict[str, list[Run]] = defaultdict(list)
    for run in plan.runs:
        if run.problem:
            outcomes[run.name] = Outcome(run.problem, bad_input=True)
        elif run.name not in outcomes:
            waiting[run.key].append(run)

    early = Remarks()
    cluster = connect(scheduler) if scheduler and waiting else nullcontext()
    with cluster as client, open_pool(jobs) as pool:
        if waiting:
            with early.listening(pass_on=True):
                plan.check(pool.runner)
        if store:
            store.begin()
        for key, outcome in _dispatch(plan, list(waiting), pool, client, progress):
            for run in waiting[key]:
                if store:
                    store.add(run, outcome)
                outcomes[run.name] = replace(
                    outcome, trace=None if store else outcome.trace, printed=""
                )

    outcomes = {run.name: outcomes[run.name] for run in plan.runs}
    if store:
        store.finish(outcomes)
    trim_now_and_then(cache_limit)
    outcomes = concluded(plan.runs, outcomes, goals or {})
    summary = summarise(plan.runs, outcomes, plan.swept)
    if store:
        write_summary(summary, store.folder / SUMMARY)
        traces = stored_traces(store.folder, outcomes)
    else:
        traces = Traces(
            {
                run.name: partial(as_dataset, trace, trace_attributes(run, outcomes[run.name]))
                for run in plan.runs
                if (trace := outcomes[run.name].trace)
            }
        )
    results = Results(summary, traces, plan.resolved(), out, plan.title, plan.swept, outcomes)
    for text, message in run_warnings(results).items():
        if text not in early.warnings:
            warnings.warn(message, WecfmiWarning, stacklevel=5)
    return with_warnings(results, [*(store.warnings if store else ()), *early.warnings])


def _dispatch(
    plan: Plan | SystemPlan,
    keys: list[str],
    pool: Pool,
    client: Any,
    progress: SweepProgress,
) -> Iterator[tuple[str, Outcome]]:
    under_way: dict[str, float] = {}
    done = 0

    def advance(key: str, share: float) -> None:
        under_way[key] = share
        progress(done + sum(list(under_way.values())), len(keys))  # a copy, as threads add to it

    if client is not None:
        finished = run_on_cluster(partial(plan.batches, keys), client)
    else:
        finished = pool.run(plan.batches(keys, pool.jobs), advance)
    for key, outcome in finished:
        yield key, outcome
        advance(key, 1.0)
        del under_way[key]
        done += 1
