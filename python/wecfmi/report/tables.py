"""The summary as tables for people: rounded, in handy units, and averaged over seeds."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from wecfmi.report.devices import in_true_units
from wecfmi.report.page import Grid
from wecfmi.report.words import FIGURES, handy_unit, key_meaning, label, with_unit
from wecfmi.results.columns import pto_names
from wecfmi.results.results import Results

BRIEF = tuple(FIGURES)[: tuple(FIGURES).index("force_rms_N")]
ONLY_IF_ANY = ("infeasible_pct", "fallback_pct")  # a column of zeros would say nothing
OVER_SEEDS = "Over the seeds: the mean of powers and errors, and the largest peak."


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
    runs, names = finished(results), pto_names(list(results.summary))
    if len(names) < 2:
        return pd.DataFrame()
    common = runs[["run", "controller", *results.swept]]
    each = [
        common.assign(
            PTO=name, **{c: runs[f"{name}.{c}"] for c in FIGURES if f"{name}.{c}" in runs}
        )
        for name in names
    ]
    return pd.concat(each).sort_index(kind="stable").reset_index(drop=True)


def figure_table(results: Results, columns: Sequence[str] = tuple(FIGURES)) -> Grid:
    """A row for each controller and condition."""
    return _table(results, finished(results), conditions(results), columns)


def run_table(results: Results) -> Grid:
    return _table(results, finished(results), results.swept, tuple(FIGURES))


def pto_table(results: Results) -> Grid:
    return _table(results, by_pto(results), [*conditions(results), "PTO"], tuple(FIGURES))


def signal_table(results: Results) -> Grid:
    """The last value and the range of each output of a system that is no wave energy converter."""
    rows = []
    for run, outcome in results.outcomes.items():
        names = [c.removesuffix("_final") for c in outcome.figures if c.endswith("_final")]
        trace = results.traces.get(run) if names else None
        for name in names:
            values = (label(outcome.figures[f"{name}_{each}"]) for each in ("final", "min", "max"))
            rows.append((name, "" if trace is None else trace[name].units, *values))
    return Grid(("Output", "Unit", "Final", "Minimum", "Maximum"), rows)


def shortened(table: Grid, most: int, rest: str = "summary.csv has every run") -> Grid:
    if len(table.rows) <= most:
        return table
    caption = f"{table.caption} The first {most:,} of {len(table.rows):,} rows; {rest}."
    return replace(table, rows=table.rows[:most], caption=caption.strip())


def _table(results: Results, runs: pd.DataFrame, keys: list[str], columns: Sequence[str]) -> Grid:
    if not (columns := present(runs, columns)):
        return Grid(["Controller", *keys], [])
    groups = runs.groupby(["controller", *keys], sort=False, dropna=False)
    combined = {column: FIGURES[column].over_runs for column in columns}
    table = groups.agg(combined | {"run": "first"}).reset_index()
    cells = {"Controller": table["controller"].tolist()}
    for key in keys:
        cells[with_unit(key, key_meaning(results, key)[1])] = [*map(label, table[key])]
    for column in columns:
        divisor, unit = handy_unit(table[column], FIGURES[column].unit)
        heading = with_unit(FIGURES[column].words, unit)
        cells[heading] = _rounded(table[column].to_numpy(float) / divisor, unit)
    broken = _broken(runs, groups.ngroup())
    if broken:
        cells["Limits broken"] = [broken.get(row, "") for row in range(len(table))]
    return Grid(
        list(cells),
        list(zip(*cells.values(), strict=True)),
        OVER_SEEDS if len(table) < len(runs) else "",
        frozenset(broken),
        runs=table["run"].tolist(),
    )


def _broken(runs: pd.DataFrame, row_of: pd.Series) -> dict[int, str]:
    """The limits that the runs of each row broke."""
    limits: dict[int, set[str]] = {}
    for row, said in zip(row_of, runs.get("limits_broken", ()), strict=False):
        if said:
            limits.setdefault(row, set()).update(said.split())
    return {row: ", ".join(sorted(names)) for row, names in limits.items()}


def _rounded(values: np.ndarray, unit: str) -> list[str]:
    """To the same decimals down the column: four digits for the largest, three for a percentage."""
    peak = np.max(np.abs(values[np.isfinite(values)]), initial=0.0) or 1.0
    decimals = (2 if unit.startswith("%") else 3) - int(np.floor(np.log10(peak)))
    decimals = min(max(decimals, 1), 9)
    return ["" if np.isnan(value) else f"{value:z.{decimals}f}" for value in values]
