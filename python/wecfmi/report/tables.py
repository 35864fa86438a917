"""The summary as tables for people: rounded, in handy units, and averaged over seeds."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from wecfmi.report.devices import in_true_units
from wecfmi.report.page import Grid, Number
from wecfmi.report.trouble import judged, marks, one_line, overshoots
from wecfmi.report.words import FIGURES, handy_unit, key_meaning, label, with_unit
from wecfmi.results.columns import pto_names, split
from wecfmi.results.results import Results

BRIEF = tuple(FIGURES)[: tuple(FIGURES).index("force_rms_N")]
LOADS = tuple(name for name in FIGURES if re.search("_del_|_3h_|_rms_|tension|power_peak", name))
ONLY_IF_ANY = ("infeasible_pct", "fallback_pct", "fault_pct", "guarded_pct")  # zeros say nothing
OVER_SEEDS = "Over the seeds: the largest of each peak, and the mean of the other figures."
EXPLAINED = {  # by a part of a column's name
    "_del_": "A damage-equivalent load is the one range that does the same damage{fatigue}.",
    "_3h_": "The largest value to expect in 3 h comes from a fit to the peaks of the run.",
    "coupling_error": "The coupling error estimates the error from exchanging values once a step.",
}


def conditions(results: Results) -> list[str]:
    """The swept columns that are not seeds."""
    return [column for column in results.swept if column.rpartition(".")[2] != "seed"]


def seeds(results: Results) -> list[str]:
    return [column for column in results.swept if column not in conditions(results)]


def finished(results: Results) -> pd.DataFrame:
    runs = results.summary[results.summary["status"] == "ok"]
    return in_true_units(runs, results)


def present(runs: pd.DataFrame, columns: Iterable[str] = FIGURES) -> list[str]:
    """Those of some columns that have something to say."""
    known = [column for column in columns if column in runs and runs[column].notna().any()]
    return [column for column in known if column not in ONLY_IF_ANY or runs[column].any()]


def by_pto(results: Results) -> pd.DataFrame:
    """A row for each run and PTO, with that PTO's own figures. Empty unless there are several."""
    if len(names := pto_names(list(results.summary))) < 2:
        return pd.DataFrame()
    runs = judged(results)
    common = runs[["run", "controller", *results.swept, "failed", "warned"]]
    over = [overshoots(results.outcomes[run]) for run in runs["run"]]
    each = []
    for name in names:
        own = [{split(k)[1]: x for k, x in one.items() if split(k)[0][:-1] == name} for one in over]
        figures = {c: runs[f"{name}.{c}"] for c in FIGURES if f"{name}.{c}" in runs}
        worst = [max(one.values(), default=0.0) for one in own]
        broken = [" ".join(one) for one in own]
        each.append(common.assign(PTO=name, overshoot=worst, limits_broken=broken, **figures))
    return pd.concat(each).sort_index(kind="stable").reset_index(drop=True)


def figure_table(results: Results, columns: Sequence[str] = tuple(FIGURES)) -> Grid:
    """A row for each controller and condition."""
    return _table(results, judged(results), conditions(results), columns)


def run_table(results: Results) -> Grid:
    return _table(results, judged(results), results.swept, tuple(FIGURES))


def pto_table(results: Results) -> Grid:
    return _table(results, by_pto(results), [*conditions(results), "PTO"], tuple(FIGURES))


def failure_table(results: Results) -> Grid:
    failed = results.summary[results.summary["status"] != "ok"]
    rows = list(zip(failed["run"], failed["status"].map(one_line), strict=True))
    return Grid(("Run", "Cause"), rows, prose=True)


def signal_table(results: Results) -> Grid:
    """The last value and the range of each output of a system that is no wave energy converter."""
    rows = []
    for run, outcome in results.outcomes.items():
        names = [c.removesuffix("_final") for c in outcome.figures if c.endswith("_final")]
        trace = results.traces.get(run) if names else None
        for name in names:
            values = (cell(outcome.figures[f"{name}_{each}"]) for each in ("final", "min", "max"))
            rows.append((name, "" if trace is None else trace[name].units, *values))
    return Grid(("Output", "Unit", "Final", "Minimum", "Maximum"), rows)


def shortened(table: Grid, most: int, rest: str = "summary.csv has every run") -> Grid:
    """Rows with a failed run or a broken limit are the last to go."""
    if len(table.rows) <= most:
        return table
    troubled = table.flagged | table.failed
    kept = sorted(sorted(range(len(table.rows)), key=lambda row: row not in troubled)[:most])
    which = ", those with a failed run or a broken limit first" * bool(troubled)
    return replace(
        table,
        rows=[table.rows[row] for row in kept],
        caption=f"{table.caption} {most:,} of {len(table.rows):,} rows{which}; {rest}.".strip(),
        flagged=frozenset(new for new, row in enumerate(kept) if row in table.flagged),
        failed=frozenset(new for new, row in enumerate(kept) if row in table.failed),
        runs=[table.runs[row] for row in kept if table.runs],
    )


def cell(value: object) -> str:
    """A key's value."""
    if isinstance(value, float) and not np.isnan(value):
        return Number(label(value), value)
    return "" if value is None else label(value)


def _table(results: Results, runs: pd.DataFrame, keys: list[str], columns: Sequence[str]) -> Grid:
    if not (columns := present(runs, columns)):
        return Grid(["Controller", *keys], [])
    groups = runs.groupby(["controller", *keys], sort=False, dropna=False)
    table = groups.agg({column: FIGURES[column].over_runs for column in columns}).reset_index()
    said = marks(runs, ["controller", *keys]).reset_index(drop=True)
    cells = {"Controller": table["controller"].tolist()}
    for key in keys:
        cells[with_unit(key, key_meaning(results, key)[1])] = [*map(cell, table[key])]
    for column in columns:
        divisor, unit = handy_unit(table[column], FIGURES[column].unit)
        heading = with_unit(FIGURES[column].words, unit)
        cells[heading] = rounded(table[column].to_numpy(float) / divisor, unit)
    failed = [
        "" if not count else f"{count} of {total}" if total > 1 else "yes"
        for count, total in zip(said["failed"], said["runs"], strict=True)
    ]
    notes = {"Failed": failed, "Limits broken": [*said["limits"]], "Warnings": [*said["warned"]]}
    cells |= {heading: texts for heading, texts in notes.items() if any(texts)}
    caption = [OVER_SEEDS] * (len(table) < len(runs))
    if said["failed"].between(1, said["runs"] - 1).any():
        caption.append("Where only some seeds failed, the figures are those of the others.")
    caption += _explained(results, columns)
    return Grid(
        list(cells),
        list(zip(*cells.values(), strict=True)),
        " ".join(caption),
        flagged=frozenset(said.index[said["broken"] > 0]),
        failed=frozenset(said.index[said["failed"] > 0]),
        runs=said["run"].tolist(),
        keys=1 + len(keys),
    )


def _explained(results: Results, columns: Sequence[str]) -> list[str]:
    keys = results.scenario.get("output", {}).get("fatigue")
    is_fixed = keys and not any(key.startswith("output.") for key in results.swept)
    fatigue = f", at {keys['frequency']:g} Hz and with m = {keys['m']:g}" if is_fixed else ""
    said = (text for part, text in EXPLAINED.items() if any(part in name for name in columns))
    return [text.format(fatigue=fatigue) for text in said]


def rounded(values: np.ndarray, unit: str) -> list[str]:
    """To the same decimals down the column: four digits for the largest, three for a percentage.

    A small value gets more, to keep two digits, unless it is nothing beside most others.
    """
    peak = np.max(np.abs(values[np.isfinite(values)]), initial=0.0) or 1.0
    least = 1e-6 * np.median(np.abs(values[np.isfinite(values)]).tolist() or 0.0)
    is_share = unit.startswith("%")
    usual = max((2 if is_share else 3) - int(np.floor(np.log10(peak))), 1)

    def text(value: float) -> str:
        if is_share and 0 < abs(value) < 1e-3:
            return "< 0.001"
        if abs(value) >= 1e7:
            return f"{value:.4g}"
        own = 1 - int(np.floor(np.log10(abs(value)))) if least < abs(value) < np.inf else 0
        return f"{value:z.{min(max(usual, own), 3 if is_share else 9)}f}"

    return ["" if np.isnan(value) else Number(text(value), value) for value in values]
