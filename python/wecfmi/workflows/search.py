"""An offline search over the keys of a controller and of its plant, under limits."""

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
from wecfmi.loop.limits import limits_of
from wecfmi.results.annual import ENERGIES, HOURS, equivalent, fatigues_of
from wecfmi.results.columns import LIMITS, PEAKS, peak_for, prefixes, split
from wecfmi.results.limits import LIMIT_TOLERANCE
from wecfmi.results.outcome import Outcome, Run
from wecfmi.runs.local import Pool
from wecfmi.runs.plan import Plan
from wecfmi.runs.progress import SweepProgress
from wecfmi.scenario.axes import giving_way
from wecfmi.scenario.document import Document, assign
from wecfmi.scenario.identity import code_version
from wecfmi.scenario.sweep import unswept
from wecfmi.settings import flatten_table
from wecfmi.workflows.optimisers import Score, by_evolution, by_models
from wecfmi.workflows.site_plan import SitePlan

Bounds = Mapping[str, tuple[float, float] | None]
"""The range of each key to vary; None for a third to three times its value."""

SEARCH_SEEDS, SCORE_SEEDS = 1_000_000, 2_000_000  # the first of each
SPAN = 3.0
AT_AN_END = 0.005  # of a range
TABLES = ("plant", "fmus", "sensors")  # whose keys can be varied beside a controller's
QUIET = {"traces": False, "extremes": False}
ALIKE = 1.5  # the most that the gains of PTOs differ by, where one value is sought for them all
NOT_GAINS = {*LIMITS, *EstimatingSettings.model_fields, "step", "sample_time"}


@dataclass(frozen=True)
class Goal:
    controller: str
    power: str  # the summary's column to maximise
    limits: Mapping[str, float]  # on the peaks, by the names in LIMITS
    del_max: float | None = None  # on the damage-equivalent load of any PTO


@dataclass(frozen=True)
class Found:
    keys: dict[str, float]  # the best candidate, with the designed keys that were held
    history: pd.DataFrame  # a row per candidate


class Search:
    def __init__(
        self,
        document: Document,
        goal: Goal,
        seeds: int,
        pool: Pool,
        lanes: int | None = None,
        site: SitePlan | None = None,
    ) -> None:
        """With a `site`, `document` is that plan's, and the power is the mean over its year."""
        scenario, name = unswept(document), goal.controller
        if name not in scenario.controllers:
            hint = suggest(name, scenario.controllers)
            raise InputError(f"{document.name}: no controller is named '{name}'; {hint}")
        settings = scenario.controllers[name]
        if isinstance(settings, PlaybackSettings):
            raise InputError(f"{document.name}: {name} is the optimum, and has nothing to tune")
        self.goal, self._pool, self._lanes, self._site = goal, pool, lanes, site
        self._fatigue = scenario.output.fatigue
        if goal.del_max and not self._fatigue:
            raise InputError(
                f"{document.name}: --del-max needs the exponent of the fatigue curve, as in "
                "--set output.fatigue.m=4"
            )
        kept = [name, site.survival] if site and site.survival else [name]
        alone = {one: document.tables["controllers"][one] for one in kept}
        self._document = reseeded(document, alone, range(SEARCH_SEEDS, SEARCH_SEEDS + seeds))
        self._document.tables["output"] = document.tables.get("output", {}) | QUIET
        self._document.tables.get("plant", {}).pop("alone", None)  # its runs would serve nothing

        plan = self._plan(self._document)
        plan.check(pool.runner)
        ptos = pool.runner.bench(next(iter(plan.tasks.values()))).plant.model.ptos
        given = {at + limit: bound for at in prefixes(ptos) for limit, bound in goal.limits.items()}
        self.goal = replace(goal, limits=limits_of(settings, ptos) | given)
        self._in_storms = given  # a controller's own limits hold only where it runs
        self.key = digest(code_version(), repr(self.goal), *plan.tasks)  # of all that it rests on
        self._known: dict[str, Outcome] = {}  # by task
        # At a site, gains start from those designed for the sea state that gives the most power.
        working = [run for run in plan.runs if self._works(run)]
        lead = max(working, key=lambda run: self._weight(run) * run.point.get("sea.hs", 1) ** 2)
        [first] = self._run(plan, [lead])
        if not first.ok:
            raise (InputError if first.bad_input else RunError)(f"{name}: {first.status}")
        if goal.power not in first.figures:
            raise InputError(
                f"{document.name}: the electrical power needs a [plant.pto] table with our own "
                "PTO, or a supplier's with an output that is named for p_electrical"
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
        known |= flatten_table(scenario.model_dump(include=set(TABLES)))
        self._start = {k: v for k, v in (known | self._designed).items() if type(v) is float}
        self._rows: list[dict[str, Any]] = []

    def bounds(self, given: Bounds | None) -> dict[str, tuple[float, float]]:
        name = self.goal.controller
        gains = self._gains()
        ranges = {}
        for written, span in (given or dict.fromkeys(gains)).items():
            key = written.removeprefix(f"controllers.{name}.")
            if span is None and key not in self._start:
                whose, known = ("the scenario", self._start) if of_scenario(key) else (name, gains)
                in_full = [one for one in self._start if one.endswith(f".{key}")]
                hint = f"did you mean '{in_full[0]}'?" if in_full else suggest(key, known)
                raise InputError(f"--vary {key}: not a number of {whose}; {hint}")
            low, high = span or sorted((self._start[key] / SPAN, self._start[key] * SPAN))
            if not (low < high and math.isfinite(high - low)):
                raise InputError(f"--vary {key}: give a range, as {key}=LOW:HIGH with LOW < HIGH")
            self._document.resolve({dotted_key(key, name): self._start.get(key, (low + high) / 2)})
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
        passed_over |= NOT_GAINS | set(filter(of_scenario, self._start))
        return [key for key, value in self._start.items() if value and key not in passed_over]

    def run(self, given: Bounds | None, budget: int, progress: SweepProgress) -> Found:
        """A range of positive numbers is searched by its logarithm."""
        ranges = self.bounds(given)
        shared = {dotted for key in ranges for dotted in self._copies.get(key, ())}
        if self._site or any(map(of_scenario, ranges)):  # it designs itself for each of them
            shared = set(self._designed)
        self._designed = {key: value for key, value in self._designed.items() if key not in shared}
        low, high = np.transpose(list(ranges.values()))
        logarithmic = low > 0

        def forth(values: Any) -> Any:
            return np.where(logarithmic, np.log(np.where(logarithmic, values, 1.0)), values)

        def score(points: Any, planned: int) -> list[Score]:
            values = [np.where(logarithmic, np.exp(x * logarithmic), x) for x in points]
            scores = self._score([dict(zip(ranges, map(_short, x), strict=True)) for x in values])
            progress(len(self._rows), planned)
            return scores

        start = np.array([self._start.get(key, sum(span) / 2) for key, span in ranges.items()])
        method = by_models if self._site else by_evolution
        method(score, forth(np.clip(start, low, high)), forth(low), forth(high), budget)
        history = pd.DataFrame(self._rows)
        best = history.sort_values(["excess", self.goal.power], ascending=[True, False]).iloc[0]
        if math.isinf(best["excess"]):
            raise RunError(f"every candidate failed; the first: {history['status'].iloc[0]}")
        return Found(self._designed | {key: float(best[key]) for key in ranges}, history)

    def _score(self, candidates: Sequence[dict[str, float]]) -> list[Score]:
        name, distinct = self.goal.controller, list({repr(one): one for one in candidates}.values())
        changes = [
            {dotted_key(key, name): value for key, value in (self._designed | keys).items()}
            for keys in distinct
        ]
        plan = self._plan(replace(self._document, sweep=self._document.sweep | {"": changes}))
        done = list(zip(plan.runs, self._run(plan, plan.runs), strict=True))
        scores = []
        for keys in candidates:
            own = [one for one in done if one[0].case % len(distinct) == distinct.index(keys)]
            row, margin = self.combined(own)
            self._rows.append(keys | row)
            scores.append(Score(row[self.goal.power], margin))
        return scores

    def combined(self, done: Sequence[tuple[Run, Outcome]]) -> tuple[dict[str, Any], float]:
        """A candidate's row of the history, and its margin."""
        for _, outcome in done:
            if not outcome.ok:
                failed = {"status": outcome.status, self.goal.power: math.nan, "excess": math.inf}
                return failed, math.inf
        figures = pd.DataFrame([outcome.figures for _, outcome in done])
        working = np.array([self._works(run) for run, _ in done])
        weights = np.array([self._weight(run) for run, _ in done])
        weights *= (sum(self._site.shares.values()) if self._site else 1) / weights.sum()
        found = {self.goal.power: float(weights[working] @ figures[self.goal.power][working])}
        if self._site:
            found[ENERGIES[self.goal.power]] = found[self.goal.power] * HOURS / 1e6
        peaks = figures[[name for name in figures if split(name)[1] in PEAKS]]
        found |= dict(peaks.max())
        for column in fatigues_of(figures) if self._fatigue else ():
            assert self._fatigue
            found[column] = equivalent(figures[column], weights, self._fatigue.m)
        used = self._used(found, dict(peaks[working].max()))
        nearest = max(used, key=used.__getitem__, default="")
        margin = used.get(nearest, 0.0) - 1 - LIMIT_TOLERANCE
        excess = margin + LIMIT_TOLERANCE if margin > 0 else 0.0
        return {"status": "ok", **found, "excess": excess, "nearest_limit": nearest}, margin

    def _used(self, figures: Mapping[str, float], working: Mapping[str, float]) -> dict[str, float]:
        """The share of each limit that is reached, from all runs and those below the cut-out."""
        used = {name: peak_for(name, working) / bound for name, bound in self.goal.limits.items()}
        for name, bound in self._in_storms.items():
            if (share := peak_for(name, figures) / bound) > used[name]:
                used[f"{name} above the cut-out"] = share
        if self.goal.del_max:
            forces = [name for name in fatigues_of(figures) if "force_del" in name]
            used["del_max"] = np.nanmax([figures[name] for name in forces]) / self.goal.del_max
        return used

    def at_an_end(self, given: Bounds | None, found: Found) -> list[str]:
        """The keys whose best value lies at an end of their range, other than zero."""
        ends = []
        for key, (low, high) in self.bounds(given).items():
            scale = math.log if low > 0 else float
            share = (scale(found.keys[key]) - scale(low)) / (scale(high) - scale(low))
            if (low and share < AT_AN_END) or (high and share > 1 - AT_AN_END):
                ends.append(f"{key} ({low:.4g} to {high:.4g})")
        return ends

    def counts(self, run: Run, controller: str) -> bool:
        """Whether a run belongs to a controller's score; above the cut-out, the survival's does."""
        return run.controller == (
            controller if self._works(run) or not self._site else self._site.survival
        )

    def _works(self, run: Run) -> bool:
        return not (self._site and self._site.is_storm(run.point))

    def _weight(self, run: Run) -> float:
        return self._site.shares[self._site.state_of(run.point)] if self._site else 1.0

    def _plan(self, document: Document) -> Plan:
        def wanted(point: Mapping[str, Any], controller: str) -> bool:
            return self.counts(Run("", controller, 0, dict(point), ""), self.goal.controller)

        return Plan(document, "native", lanes=self._lanes, wanted=wanted)

    def _run(self, plan: Plan, runs: Sequence[Run]) -> list[Outcome]:
        new = {run.key: None for run in runs if run.key and run.key not in self._known}
        batches = plan.batches(list(new), self._pool.jobs)
        for key, outcome in self._pool.run(batches, lambda key, share: None) if new else ():
            self._known[key] = replace(outcome, histogram=(), fmus={})
        return [self._known.get(run.key) or Outcome(run.problem, bad_input=True) for run in runs]


def of_scenario(key: str) -> bool:
    """Whether a key to vary is the scenario's, and not the controller's."""
    return "." in key and key.partition(".")[0] in TABLES


def dotted_key(key: str, controller: str) -> str:
    return key if of_scenario(key) else f"controllers.{controller}.{key}"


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


def scoring(
    document: Document, name: str, found: Found, seeds: int, survival: str | None = None
) -> Document:
    """On the tuned plant: the controller as written beside its tuned form, and the optimum if the
    scenario has one."""
    kept = [
        other
        for other, settings in unswept(document).controllers.items()
        if other in (name, survival) or isinstance(settings, PlaybackSettings)
    ]
    tables = document.tables["controllers"]
    controllers = {f"{name}_tuned": copy.deepcopy(tables[name])} | {
        one: tables[one] for one in kept
    }
    fresh = reseeded(document, controllers, range(SCORE_SEEDS, SCORE_SEEDS + seeds))
    sweep = fresh.sweep
    for key, value in found.keys.items():
        assign(fresh.tables, dotted_key(key, f"{name}_tuned"), value)
        sweep = giving_way(fresh.tables, sweep, key, value) if of_scenario(key) else sweep
    return replace(fresh, sweep=sweep)


def _short(value: float) -> float:
    """Four digits, so that what is printed is exactly what was run."""
    return float(f"{value:.4g}")
