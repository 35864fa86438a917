"""Expands a scenario's [sweep] table into its cases."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Any

from wecfmi.errors import InputError
from wecfmi.locations import digest
from wecfmi.results.outcome import Run
from wecfmi.results.results import SCENARIO
from wecfmi.scenario.axes import MAX_RUNS, changes_of, range_values
from wecfmi.scenario.case import Scenario
from wecfmi.scenario.document import Changes, Document
from wecfmi.settings import flatten_table

CASES_BETWEEN_REPORTS = 1000
SHARED_TABLES = ("plant", "sea", "sensors", "controllers", "fmus", "output")


@dataclass(frozen=True, slots=True)
class Case:
    """One combination of the swept values."""

    point: dict[str, Any]  # by column of the summary
    suffix: str  # follows the controller's name in the names of its runs
    scenario: Scenario | InputError


def expand(
    document: Document, progress: Callable[[int, int], None] = lambda done, total: None
) -> list[Case]:
    """Every combination, the last key changing fastest. Refused only if none is valid."""
    changes = _combinations(document)
    scenarios: list[Scenario | InputError] = []
    checked: dict[tuple[str, str], Any] = {}
    for index, change in enumerate(changes):
        if index % CASES_BETWEEN_REPORTS == 0:
            progress(index, len(changes))
        try:
            scenarios.append(_resolve(document, change, checked))
        except InputError as error:
            scenarios.append(error.with_traceback(None))
    if isinstance(first := scenarios[0], InputError) and not any(
        isinstance(scenario, Scenario) for scenario in scenarios
    ):
        raise first
    points = [flatten_table(change) for change in changes]
    return [Case(*case) for case in zip(points, _suffixes(points), scenarios, strict=True)]


def rows_of(tables: dict[str, Any]) -> dict[str, Run]:
    """By name, the runs of a stored scenario, whose files need not be at hand."""
    document = Document(tables, tables.get("sweep", {}), SCENARIO, Path())
    points = [flatten_table(change) for change in _combinations(document)]
    return {
        name + suffix: Run(name + suffix, name, case, point, "")
        for case, (point, suffix) in enumerate(zip(points, _suffixes(points), strict=True))
        for name in tables["controllers"]
    }


def _combinations(document: Document) -> list[Changes]:
    axes = [_axis(document, dotted, values) for dotted, values in document.sweep.items()]
    controllers = document.tables.get("controllers")
    runs = math.prod(map(len, axes)) * (len(controllers) if isinstance(controllers, dict) else 1)
    if runs > MAX_RUNS:
        raise document.error("sweep", f"{runs:,} runs are more than the limit of {MAX_RUNS:,}")
    return [
        {dotted: value for part in parts for dotted, value in part.items()}
        for parts in itertools.product(*axes)
    ]


def _resolve(document: Document, changes: Changes, checked: dict[tuple[str, str], Any]) -> Scenario:
    """Cases that change a table in the same way share it, and it is checked only for the first."""
    touching: dict[str, list[tuple[str, Any]]] = {name: [] for name in SHARED_TABLES}
    for change in changes.items():
        touching.get(_table_of(change[0]), []).append(change)
    keys = {name: (name, repr(own)) for name, own in touching.items()}
    known = {name: checked[key] for name, key in keys.items() if key in checked}
    rest = {dotted: value for dotted, value in changes.items() if _table_of(dotted) not in known}
    scenario = document.resolve(rest, known)
    checked.update({key: getattr(scenario, name) for name, key in keys.items()})
    return scenario


def _table_of(dotted: str) -> str:
    return dotted.replace('"', "").partition(".")[0]


def unswept(document: Document) -> Scenario:
    """The scenario as it is written; a key that only the sweep gives takes its first value."""
    return document.resolve(first_values(document))


def first_values(document: Document) -> dict[str, Any]:
    """The sweep's first value for each key that the scenario does not give itself."""
    written = flatten_table(document.tables)
    firsts = [_axis(document, dotted, values)[0] for dotted, values in document.sweep.items()]
    return {k: v for first in firsts for k, v in first.items() if k not in written}


def _axis(document: Document, dotted: str, values: Any) -> list[Changes]:
    if isinstance(values, dict) and (values := range_values(values)) is None:
        cause = f"a range is {{from, to, step}} with from <= to and up to {MAX_RUNS:,} values"
        raise document.error(dotted, cause, swept=True)
    if not isinstance(values, list) or not values:
        cause = "a swept key takes a list of values, or {from = ..., to = ..., step = ...}"
        raise document.error(dotted, cause, swept=True)
    if repeated := [value for value, n in Counter(map(repr, values)).items() if n > 1]:
        raise document.error(dotted, f"{repeated[0]} is listed twice", swept=True)
    return [changes_of(dotted, value) for value in values]


def _suffixes(points: list[dict[str, Any]]) -> list[str]:
    """Readable, and unchanged when values are added to the sweep."""
    plain = [
        "".join(f"_{dotted.rpartition('.')[2]}{_short(value)}" for dotted, value in point.items())
        for point in points
    ]
    plain = [re.sub(r"[^\w.+-]+", "-", suffix) for suffix in plain]
    count = Counter(suffix.lower() for suffix in plain)
    return [
        f"{suffix[:80]}_{digest(repr(point))[:10]}"
        if count[suffix.lower()] > 1 or len(suffix) > 90
        else suffix
        for suffix, point in zip(plain, points, strict=True)
    ]


def _short(value: Any) -> str:
    if isinstance(value, str):
        return "-" + PurePath(value).name
    return f"{value:.10g}" if isinstance(value, float) else str(value)
