"""An offline search over a controller's keys, under limits."""

import copy
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from wecfmi.control.base import EstimatingSettings, PlaybackSettings
from wecfmi.errors import InputError, RunError, suggest
from wecfmi.locations import digest
from wecfmi.loop.score import LIMIT_TOLERANCE, limits_of
from wecfmi.results.columns import LIMITS, PEAKS, peak_for, prefixes, split
from wecfmi.results.outcome import Outcome
from wecfmi.runs.local import Pool
from wecfmi.runs.plan import Plan
from wecfmi.runs.progress import SweepProgress
from wecfmi.scenario.document import Document, assign
from wecfmi.scenario.identity import code_version
from wecfmi.scenario.sweep import unswept
from wecfmi.settings import flatten_table

Bounds = Mapping[str, tuple[float, float] | None]
"""The range of each key to vary; None for a third to three times its value."""

SEARCH_SEEDS, SCORE_SEEDS = 1_000_000, 2_000_000  # the first of each
SPAN = 3.0
ALIKE = 1.5  # the most that the gains of PTOs differ by, where one value is sought for them all
NOT_GAINS = {*LIMITS, *EstimatingSettings.model_fields, "step", "sample_time"}


@dataclass(frozen=True)
class Goal:
    controller: str
    power: str  # the summary's column to maximise
    limits: Mapping[str, float]  # on the peaks, by the names in LIMITS


@dataclass(frozen=True)
class Found:
    keys: dict[str, float]  # the best candidate, with the designed keys that were held
    history: pd.DataFrame  # a row per candidate


class Search:
    def __init__(
        self, document: Document, goal: Goal, seeds: int, pool: Pool, lanes: int | None = None
    ) -> None:
        scenario, name = unswept(document), goal.controller
        if name not in scenario.controllers:
            hint = suggest(name, scenario.controllers)
            raise InputError(f"{document.name}: no controller is named '{name}'; {hint}")
        settings = scenario.controllers[name]
        if isinstance(settings, PlaybackSettings):
            raise InputError(f"{document.name}: {name} is the optimum, and has nothing to tune")
        self._pool, self._lanes = pool, lanes
        alone = {name: document.tables["controllers"][name]}
        self._document = reseeded(document, alone, range(SEARCH_SEEDS, SEARCH_SEEDS + seeds))
        self._document.tables["output"] = {"traces": False}
        self._document.tables.get("plant", {}).pop("alone", None)  # its runs would serve nothing

        plan = Plan(self._document, "native", lanes=lanes)
        plan.check(pool.runner)
        ptos = pool.runner.bench(next(iter(plan.tasks.values()))).plant.model.ptos
        given = {at + limit: bound for at in prefixes(ptos) for limit, bound in goal.limits.items()}
        self.goal = replace(goal, limits=limits_of(settings, ptos) | given)
        self.key = digest(code_version(), repr(self.goal), *plan.tasks)  # of all that it rests on
        first = self._run(plan)[0]
        if not first.ok:
            raise (InputError if first.bad_input else RunError)(f"{name}: {first.status}")
        if goal.power not in first.figures:
            raise InputError(
                f"{document.name}: the electrical power needs a [plant.pto] table, or an FMU "
                "that gives p_electrical"
            )
        # What the controller designed is held, so that it does not tune itself for each candidate.
        self._designed: dict[str, float] = {}
        self._copies: dict[str, dict[str, float]] = defaultdict(dict)  # a key's values, by PTO
        for parameter, value in first.parameters.items():
            prefix, key = split(parameter)
            own, dotted = settings.on(prefix[:-1]), f"ptos.{parameter}" if prefix else key
            if key in type(own).model_fields and prefix:
                self._copies[key][dotted] = value
            if key in type(own).model_fields and not (prefix and getattr(own, key) == value):
                self._designed[dotted] = value
        known = {key: float(np.mean(list(each.values()))) for key, each in self._copies.items()}
        known = {key: value for key, value in known.items() if key in type(settings).model_fields}
        known |= {k: v for k, v in flatten_table(settings.model_dump()).items() if v is not None}
        known |= {dotted: value for each in self._copies.values() for dotted, value in each.items()}
        self._start = {k: v for k, v in (known | self._designed).items() if type(v) is float}
        self._rows: list[dict[str, Any]] = []

    def bounds(self, given: Bounds | None) -> dict[str, tuple[float, float]]:
        name = self.goal.controller
        gains = self._gains()
        ranges = {}
        for key, span in (given or dict.fromkeys(gains)).items():
            if span is None and key not in self._start:
                raise InputError(f"--vary {key}: not a number of {name}; {suggest(key, gains)}")
            low, high = span or sorted((self._start[key] / SPAN, self._start[key] * SPAN))
            if not (low < high and math.isfinite(high - low)):
                raise InputError(f"--vary {key}: give a range, as {key}=LOW:HIGH with LOW < HIGH")
            self._document.resolve(
                {f"controllers.{name}.{key}": self._start.get(key, (low + high) / 2)}
            )
            ranges[key] = (float(low), float(high))
        if not ranges:
            raise InputError(f"{name} has no gains that are known here; name some with --vary")
        return ranges

    def _gains(self) -> list[str]:
        """PTOs that are alike share a gain, and others each have their own."""
        passed_over: set[str] = set()
        for key, each in self._copies.items():
            sizes = np.abs(list(each.values()))
            alike = key in self._start and sizes.max() <= ALIKE * sizes.min()
            passed_over |= each.keys() if alike or key in NOT_GAINS else {key}
        return [k for k, value in self._start.items() if value and k not in NOT_GAINS | passed_over]

    def run(self, given: Bounds | None, budget: int, progress: SweepProgress) -> Found:
        """Differential evolution; a range of positive numbers is searched by its logarithm."""
        from scipy.optimize import differential_evolution

        ranges = self.bounds(given)
        shared = {dotted for key in ranges for dotted in self._copies.get(key, ())}
        self._designed = {key: value for key, value in self._designed.items() if key not in shared}
        low, high = np.transpose(list(ranges.values()))
        logarithmic = low > 0

        def forth(values: Any) -> Any:
            return np.where(logarithmic, np.log(np.where(logarithmic, values, 1.0)), values)

        def cost(population: Any) -> list[float]:
            values = [np.where(logarithmic, np.exp(x * logarithmic), x) for x in population.T]
            costs = self._score([dict(zip(ranges, map(_short, x), strict=True)) for x in values])
            progress(len(self._rows), size * generations)
            return costs

        per_key = max(2, min(8, round(math.sqrt(budget) / len(ranges))), math.ceil(5 / len(ranges)))
        size = per_key * len(ranges)
        generations = max(2, budget // size)
        start = np.array([self._start.get(key, sum(span) / 2) for key, span in ranges.items()])
        inset = 1e-9 * (forth(high) - forth(low))
        differential_evolution(
            cost,
            list(zip(forth(low), forth(high), strict=True)),
            x0=np.clip(forth(np.clip(start, low, high)), forth(low) + inset, forth(high) - inset),
            popsize=per_key,
            maxiter=generations - 1,
            tol=1e-5,
            rng=0,
            polish=False,
            vectorized=True,
            updating="deferred",
        )
        history = pd.DataFrame(self._rows)
        best = history.sort_values(["excess", self.goal.power], ascending=[True, False]).iloc[0]
        if math.isinf(best["excess"]):
            raise RunError(f"every candidate failed; the first: {history['status'].iloc[0]}")
        return Found(self._designed | {key: float(best[key]) for key in ranges}, history)

    def _score(self, candidates: Sequence[dict[str, float]]) -> list[float]:
        """Any candidate within the limits beats any outside them, where the excess decides."""
        distinct = list({repr(keys): keys for keys in candidates}.values())
        table = f"controllers.{self.goal.controller}"
        sweep = self._document.sweep | {table: [self._designed | keys for keys in distinct]}
        outcomes = self._run(
            Plan(replace(self._document, sweep=sweep), "native", lanes=self._lanes)
        )
        costs = []
        for keys in candidates:
            row = keys | self._combine(outcomes[distinct.index(keys) :: len(distinct)])
            self._rows.append(row)
            costs.append(
                1e15 * min(1 + row["excess"], 1e6) if row["excess"] else -row[self.goal.power]
            )
        return costs

    def _combine(self, outcomes: Sequence[Outcome]) -> dict[str, Any]:
        for outcome in outcomes:
            if not outcome.ok:
                return {"status": outcome.status, self.goal.power: math.nan, "excess": math.inf}
        figures = pd.DataFrame([outcome.figures for outcome in outcomes])
        peaks = figures[[name for name in figures if split(name)[1] in PEAKS]].max().to_dict()
        power = figures[self.goal.power].mean()
        return {"status": "ok", self.goal.power: power, **peaks, "excess": self.excess(peaks)}

    def excess(self, peaks: Mapping[str, float]) -> float:
        """How far the worst peak is past its limit, as a fraction; 0 within the limits."""
        over = [peak_for(limit, peaks) / bound - 1 for limit, bound in self.goal.limits.items()]
        return max((one for one in over if one > LIMIT_TOLERANCE), default=0.0)

    def _run(self, plan: Plan) -> list[Outcome]:
        batches = plan.batches(list(plan.tasks), self._pool.jobs)
        done = dict(self._pool.run(batches, lambda key, share: None))
        return [done.get(run.key) or Outcome(run.problem, bad_input=True) for run in plan.runs]


def reseeded(document: Document, controllers: dict[str, Any], seeds: range) -> Document:
    """The scenario with these controllers and seeds; its sweep over conditions stays."""
    sweep = {
        dotted: values
        for dotted, values in document.sweep.items()
        if not (dotted.endswith(".seed") or dotted.startswith("controllers"))
    }
    scenario = unswept(document)
    tables = copy.deepcopy(document.tables | {"controllers": controllers})
    tables.get("sensors", {}).pop("seed", None)
    if hasattr(scenario.sea, "seed"):
        sweep["sea.seed"] = list(seeds)
    elif scenario.sensors.z_std or scenario.sensors.v_std:
        sweep["sensors.seed"] = list(seeds)
    return replace(document, tables=tables, sweep=sweep)


def scoring(document: Document, name: str, found: Found, seeds: int) -> Document:
    """The controller as written beside its tuned form, and the optimum if the scenario has one."""
    kept = [
        other
        for other, settings in unswept(document).controllers.items()
        if other == name or isinstance(settings, PlaybackSettings)
    ]
    tables = document.tables["controllers"]
    tuned = copy.deepcopy(tables[name])
    for key, value in found.keys.items():
        assign(tuned, key, value)
    controllers = {f"{name}_tuned": tuned} | {other: tables[other] for other in kept}
    return reseeded(document, controllers, range(SCORE_SEEDS, SCORE_SEEDS + seeds))


def _short(value: float) -> float:
    """Four digits, so that what is printed is exactly what was run."""
    return float(f"{value:.4g}")
