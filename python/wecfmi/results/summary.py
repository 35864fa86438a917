"""The table with a row for each run."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from wecfmi.locations import write_atomically
from wecfmi.results.columns import COLUMNS, TURNING
from wecfmi.results.outcome import Outcome, Run

ALWAYS = ("hs_m", *(one.name for one in COLUMNS if one.value and not one.needs), "limits_broken")
TEXT = ("run", "controller", "status", "limits_broken")
FORMULA = r"[=+@\t\r-]"  # a spreadsheet would evaluate text that starts so


def summarise(
    runs: Sequence[Run], outcomes: Mapping[str, Outcome], swept: list[str]
) -> pd.DataFrame:
    each = (outcomes[run.name].figures for run in runs)
    turning = any("z_peak_rad" in figures and "z_peak_m" not in figures for figures in each)
    always = [TURNING.get(column, column) for column in ALWAYS] if turning else ALWAYS
    rows = []
    for run in runs:
        outcome = outcomes[run.name]
        row: dict[str, Any] = {"run": run.name, "controller": run.controller}
        row |= {column: _cell(run.point.get(column)) for column in swept}
        row |= {"status": outcome.status, **dict.fromkeys(always, math.nan), "limits_broken": ""}
        row |= outcome.figures
        rows.append(row)
    return pd.DataFrame(rows)


def idle_keys(summary: pd.DataFrame, swept: Sequence[str]) -> list[str]:
    """The swept keys for which runs that differ in nothing else have the same figures."""
    done = summary[summary["status"] == "ok"].drop(columns="run")
    idle = []
    for key in swept:
        others = ["controller", *(other for other in swept if other != key)]
        groups = (~done.duplicated(others)).sum()
        ends = summary.assign(status=summary["status"] == "ok")[[*others, "status"]]
        decides = (~ends.duplicated()).sum() > (~ends.duplicated(others)).sum()  # which runs fail
        if len(done) > groups == (~done.drop(columns=key).duplicated()).sum() and not decides:
            idle.append(key)
    return idle


def write_summary(summary: pd.DataFrame, path: Path) -> None:
    safe = summary.replace(f"^({FORMULA})", r"'\1", regex=True)
    write_atomically(path, safe.to_csv(index=False, lineterminator="\n").encode())


def read_summary(path: Path) -> pd.DataFrame:
    missing: dict[str, Any] = {"keep_default_na": False, "na_values": [""]}
    kinds = dict.fromkeys(TEXT, str)
    summary = pd.read_csv(path, dtype=kinds, float_precision="round_trip", **missing)
    summary = summary.fillna(dict.fromkeys(TEXT, ""))
    return summary.replace(f"^'({FORMULA})", r"\1", regex=True)


def _cell(value: Any) -> Any:
    return value if value is None or isinstance(value, int | float | str) else str(value)
