"""Failed runs, broken limits and warnings, in the forms that tables and figures show them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from wecfmi.report.devices import in_true_units, unknown_units
from wecfmi.report.page import Alert
from wecfmi.report.words import FIGURES, handy_unit, typeset
from wecfmi.results.columns import LIMITS, TURNING, peak_for, split
from wecfmi.results.limits import limits_in
from wecfmi.results.outcome import Outcome
from wecfmi.results.results import Results, run_warnings

MOST_ALERTS, MOST_DETAILS = 10, 200
NUMBER = r"(?<![\w.])[-+]?\d+(\.\d+)?(e[-+]?\d+)?"


def alike(texts: Iterable[str]) -> list[list[str]]:
    """Texts in groups that differ only in their numbers, such as the time of a failure."""
    groups: dict[str, list[str]] = {}
    for text in dict.fromkeys(texts):
        groups.setdefault(re.sub(NUMBER, "", text), []).append(text)
    return list(groups.values())


def failures(results: Results) -> list[list[tuple[str, str]]]:
    """The failed runs with their causes, in groups of like causes; the largest first."""
    ends = zip(results.summary["run"], results.summary["status"], strict=True)
    failed = [(run, status) for run, status in ends if status != "ok"]
    kinds = alike(cause for _, cause in failed)
    place = {cause: index for index, causes in enumerate(kinds) for cause in causes}
    groups: list[list[tuple[str, str]]] = [[] for _ in kinds]
    for run, cause in failed:
        groups[place[cause]].append((run, cause))
    return sorted(groups, key=len, reverse=True)


def one_line(cause: str) -> str:
    """Without a traceback."""
    first, *rest = cause.strip().splitlines() or [""]
    return f"{first} {rest[-1].strip()}" if rest else first


def overshoots(outcome: Outcome) -> dict[str, float]:
    """Each broken limit, such as z_max or front.z_max, with the peak over it."""
    if not (broken := str(outcome.figures.get("limits_broken", "")).split()):
        return {}
    limits = limits_in(outcome.parameters).items()
    over = {name: peak_for(name, outcome.figures) / bound for name, bound in limits}
    return {name: ratio for name, ratio in over.items() if ratio > 1 and split(name)[1] in broken}


def judged(results: Results) -> pd.DataFrame:
    """Every run, with `failed`, `overshoot` (its worst peak over a limit) and `warned`.

    That holds the numbers under which `alerts` lists the run's warnings.
    """
    runs = in_true_units(results.summary, results)
    kinds = alike([*results.warnings, *run_warnings(results)])
    number = {text: index for index, texts in enumerate(kinds, 1) for text in texts}
    outcomes = [results.outcomes[run] for run in runs["run"]]
    return runs.assign(
        failed=runs["status"] != "ok",
        overshoot=[max(overshoots(one).values(), default=0.0) for one in outcomes],
        warned=[" ".join(str(number[text]) for text in one.warnings) for one in outcomes],
    )


def marks(runs: pd.DataFrame, by: Sequence[Any]) -> pd.DataFrame:
    """What went wrong in each group of judged runs, and the run that shows it best."""
    groups = runs.groupby(list(by), sort=False, dropna=False)
    table = groups.agg(runs=("run", "size"), failed=("failed", "sum"))
    group = groups.ngroup()
    broken = runs["limits_broken"] != ""
    rank = runs["overshoot"] + broken + 0.5 * (runs["warned"] != "") - 2 * runs["failed"]
    table["run"] = runs["run"][rank.groupby(group).idxmax()].to_numpy()
    table["broken"] = broken.groupby(group).sum().to_numpy()
    for name, column in (("limits", "limits_broken"), ("warned", "warned")):
        some = runs[column] != ""
        found = runs.loc[some, column].groupby(group[some]).agg(_united)
        table[name] = [found.get(place, "") for place in range(len(table))]
    table["remark"] = [_remark(row) for row in table.itertuples()]
    return table


def _united(lists: Iterable[str]) -> str:
    names = {name for text in lists for name in text.split()}
    return ", ".join(sorted(names, key=lambda name: (name.isdigit() and int(name), name)))


def _remark(row: Any) -> str:
    def some(count: int) -> str:
        return f"{count} of {row.runs} runs " * (row.runs > 1)

    said = [f"{some(row.failed)}failed"] * bool(row.failed)
    said += [f"{some(row.broken)}broke {row.limits}"] * bool(row.broken)
    return "; ".join(said + [f"warning {row.warned}"] * bool(row.warned))


def in_brief(runs: pd.DataFrame) -> str:
    """A sentence on some judged runs, for a figure that pools them; empty if all is well."""
    remark = marks(runs, [pd.Series(0, runs.index)])["remark"].iloc[0] if len(runs) else ""
    return f" Note: {remark}." if remark else ""


def alerts(results: Results) -> list[Alert]:
    """Failed runs, broken limits and warnings."""
    return [*_failed(results), *_broken(results), *warning_alerts(results)]


def _failed(results: Results) -> list[Alert]:
    found = []
    for group in (groups := failures(results)):
        (run, cause), others = group[0], len(group) - 1
        text = f"{run}{f' and {others} more' * bool(others)} failed: {one_line(cause)}"
        found.append(Alert(text, cause if cause != one_line(cause) else ""))
    count, total = sum(map(len, groups)), len(results.summary)
    whole = [Alert(f"{count:,} of {total:,} runs failed.")] * bool(count and results.swept)
    return whole + some_of(found, "causes")


def _broken(results: Results) -> list[Alert]:
    summary, found = in_true_units(results.summary, results), []
    for name, own in summary[summary["limits_broken"] != ""].groupby("controller", sort=False):
        over = {run: overshoots(results.outcomes[run]) for run in own["run"]}
        for limit in LIMITS:
            broke = own[[limit in text.split() for text in own["limits_broken"]]]
            if broke.empty:
                continue
            total = (summary["controller"] == name).sum()
            text = f"{name} breaks its limit {limit}"
            text += f" in {len(broke):,} of {total:,} runs" * bool(results.swept)
            worst = [
                (ratio, place, one)
                for place, run in broke["run"].items()
                for one, ratio in over[run].items()
                if split(one)[1] == limit
            ]
            if worst:
                ratio, place, one = max(worst)
                text += f": {_reached(summary.loc[place].dropna(), one, ratio)}"
                text += f", in {summary['run'][place]}" * bool(results.swept)
            found.append(Alert(f"{text}."))
    return some_of(found, "limits")


def _reached(figures: Mapping[str, Any], limit: str, ratio: float) -> str:
    pto, name = split(limit)
    column = TURNING[LIMITS[name]] if pto + TURNING[LIMITS[name]] in figures else LIMITS[name]
    divisor, unit = handy_unit(peak := figures[pto + column], FIGURES[column].unit)
    reached, bound = (f"{value / divisor:.4g} {typeset(unit)}" for value in (peak, peak / ratio))
    return f"{pto[:-1] or 'it'} reached {reached} against {bound}"


def warning_alerts(results: Results) -> list[Alert]:
    said = {text: text for text in results.warnings} | run_warnings(results)
    found = []
    for number, (first, *others) in enumerate(alike(said), 1):
        more = f" ({len(others)} more differ in their numbers)" * bool(others)
        details = _lines([said[text] for text in others])
        found.append(Alert(f"Warning {number}: {said[first]}{more}", details, warning=True))
    doubt = [Alert(text, warning=True) for text in unknown_units(results)]
    return some_of(found, "warnings") + doubt


def some_of(found: list[Alert], kind: str) -> list[Alert]:
    if not (rest := found[MOST_ALERTS:]):
        return found
    details = _lines([one.text for one in rest])
    return [*found[:MOST_ALERTS], Alert(f"{len(rest)} more {kind}.", details, rest[0].warning)]


def _lines(texts: list[str]) -> str:
    more = len(texts) - MOST_DETAILS
    return "\n".join(texts[:MOST_DETAILS] + [f"{more:,} more are in runs.jsonl."] * (more > 0))
