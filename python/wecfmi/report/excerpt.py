"""Which traces the report holds, and how finely, so that it stays small whatever the sweep."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from wecfmi.report.charts.recording import MAIN, Recording, Signal, busiest, record, wave_period
from wecfmi.report.tables import conditions, finished, seeds
from wecfmi.report.trouble import judged, marks
from wecfmi.results.results import Results

BUDGET = 2_400_000  # samples; each takes 8/3 bytes of the page
PER_LINE = 250  # what a line's name, style and limits take, counted in samples
MOST_RUNS = 100
PER_WAVE = 24  # samples that thinning leaves at least; a crest then loses under 1%
SLOW, ENERGY = 400, 1000  # samples of what a controller learns, and of the energy


@dataclass(frozen=True)
class Excerpt:
    cases: list[list[Recording]]  # the runs that share their swept values
    remark: str  # what was left out

    @property
    def recordings(self) -> list[Recording]:
        return [one for case in self.cases for one in case]


def excerpt(results: Results, wanted: Sequence[str] | None = None) -> Excerpt:
    runs = finished(results)
    traced = runs[[run in results.traces for run in runs["run"]]] if len(runs) else runs
    offered = traced if wanted is None else traced[traced["run"].isin(wanted)]
    share = BUDGET / min(max(len(offered), 1), MOST_RUNS)
    kept: dict[int, list[Recording]] = {}
    cuts: set[str] = set()
    spent = count = 0
    for place, names in cases(results, offered, _shown_in_rows(results)):
        if kept and count + len(names) > MOST_RUNS:
            break
        case, own = _fitted([record(results, name) for name in names], share * len(names))
        spent, count = spent + sum(_cost(one.signals) + ENERGY for one in case), count + len(case)
        if kept and spent > BUDGET:
            break
        kept[place], cuts = case, cuts | own
    said = sorted(cuts)
    if (held := sum(map(len, kept.values()))) < len(traced):
        said.insert(0, f"{held} of the {len(traced):,} stored runs")
    remark = f"To stay small, this file holds {'; '.join(said)}. The folder runs/ has it all."
    return Excerpt([kept[place] for place in sorted(kept)], remark if said else "")


def _shown_in_rows(results: Results) -> set[str]:
    """Of each row of the table with a broken limit, the run that broke it most."""
    said = marks(judged(results), ["controller", *conditions(results)])
    return set(said["run"][said["broken"] > 0])


def cases(
    results: Results, runs: pd.DataFrame, urgent: Collection[str] = ()
) -> list[tuple[int, list[str]]]:
    """The cases with their places, spread over the sweep: those of urgent runs, then by seed."""
    if runs.empty or not results.swept:
        return [(0, runs["run"].tolist())] if len(runs) else []
    case = runs.groupby(results.swept, sort=False, dropna=False).ngroup()
    seeded = seeds(results)
    seed = runs.groupby(seeded, sort=False, dropna=False).ngroup() if seeded else 0 * case
    firsts = seed.mask(runs["run"].isin(urgent), -1).groupby(case).min()
    places = firsts.groupby(firsts).cumcount()
    # Reversed binary digits count 0, 1/2, 1/4, 3/4 ... of the way.
    order = sorted(firsts.index, key=lambda one: (firsts[one], f"{places[one]:020b}"[::-1]))
    return [(one, runs["run"][case == one].tolist()) for one in order[:MOST_RUNS]]


def _fitted(case: list[Recording], share: float) -> tuple[list[Recording], set[str]]:
    """Towards `share` by thinning and by fewer signals; within the budget by a shorter time.

    All runs are cut alike, so that their samples stay at the same times. Also says what was cut.
    """
    case = [_slow_thinned(one) for one in case]
    signals = [signal for one in case for signal in one.signals]
    if not (fast := [signal for signal in signals if signal.role == "signal"]):
        return case, set()
    waves, whole, cuts = case[0].waves, fast[0], set()
    coarsest = max(1, int(wave_period(waves) / PER_WAVE / waves.interval)) if waves else 1
    fixed = _cost([signal for signal in signals if signal.role != "signal"]) + ENERGY * len(case)
    main = [signal for signal in fast if signal.name in (*MAIN, "q")]
    if case[0].energy and len(main) < len(fast) and fixed + _cost(fast, coarsest) > share:
        fast = main
        cuts.add("only the main signals")
    fixed += PER_LINE * len(fast)
    every = min(math.ceil(len(fast) * len(whole.values) / max(share - fixed, 1.0)), coarsest)
    if every > 1:
        cuts.add(f"only some of the samples, at least {PER_WAVE} a wave")
    start, end = whole.start, whole.end
    length = max((BUDGET - fixed) / len(fast), 10 * PER_WAVE) * every * whole.interval
    if length < end - start:
        middle = sum(busiest(waves.cut(case[0].settle))) / 2 if waves else start
        start = min(max(middle - length / 2, start), end - length)
        end = start + length
        cuts.add("only a part of the time")
    kept = set(fast)

    def cut(one: Recording) -> Recording:
        own = [signal.cut(start, end, every) for signal in one.signals if signal in kept]
        return replace(one, signals=own + [s for s in one.signals if s.role != "signal"])

    return [*map(cut, case)], cuts


def _slow_thinned(one: Recording) -> Recording:
    signals = [s if s.role == "signal" else _thinned(s, SLOW) for s in one.signals]
    return replace(one, signals=signals, energy=one.energy and _thinned(one.energy, ENERGY))


def _thinned(signal: Signal, most: int) -> Signal:
    return signal.cut(signal.start, every=max(1, math.ceil((len(signal.values) - 1) / most)))


def _cost(signals: Sequence[Signal], every: int = 1) -> int:
    return sum(len(signal.values) // every + PER_LINE for signal in signals)
