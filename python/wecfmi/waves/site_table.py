"""A site's table with columns: whether it lists cells or is a series, and which column is which."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Literal

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.errors import InputError
from wecfmi.files.tables import HEADER_LIMIT, Column, Quantity, Sheet, is_number, label_of, words
from wecfmi.files.times import DAY, TIME_UNITS, Times, is_date, is_time_of_day, read_times
from wecfmi.remarks import note
from wecfmi.waves.quality import flagged_rows
from wecfmi.waves.quantities import METRES, SECONDS, unit_elsewhere
from wecfmi.waves.scatter import (
    HEIGHT_NAMES,
    PERIOD_NAMES,
    Entry,
    Period,
    Scatter,
    has_axis_titles,
    is_whole,
    read_bins,
    read_shares,
)
from wecfmi.waves.site_series import States

Reading = Literal["list", "series"]
ROLES = ("hs", "period", "share", "time")

_SHARE = re.compile(
    r"((annual|joint|relative|total|no|number|n|of|percent|time|cluster) )*"
    r"(share|prob|probability|occurr?ences?|weights?|weighting|counts?|hours|hrs|days|duration|"
    r"percent|percentage|pct|fraction|observations|obs|records|frequency of occurrence|"
    r"(percent|fraction) (of )?(time|year))"
    r"( (percent|pct|h|hr|hours|per|a|y|yr|year|annum|of|time|occurrence|in))*"
    r"|time (percent|(h|hours) (per )?(yr|year))|(freq|frequency|p) percent|h (per )?(yr|year)"
)
_PERHAPS_SHARE = ("frequency", "freq", "p", "n")  # or a peak frequency, a power, a row's number
_CLOCK = re.compile(r"((epoch|unix|valid|utc|elapsed|date) ?)?time.*|date.*|epoch|mjd|t|hour|day")
_CALENDAR = {
    "year": ("year", "yyyy", "yy", "yr"),
    "month": ("month", "mm", "mo", "mon"),
    "day": ("day", "dd", "dy"),
    "day of year": ("doy", "day of year", "julian day", "yday"),
    "hour": ("hour", "hh", "hr"),
    "minute": ("minute", "min", "mm", "mn"),
}
_PLACE = re.compile(r"lat(itude)?|lon(gitude)?|[xy]p|(station|site|buoy|point|location)( id)?|gid")
_ANY_PERIOD = ("period", "wave period", "t")
_ERA5 = (Quantity(("swh",), METRES), Quantity(("mwp",), SECONDS))  # elsewhere, mwp need not be Te
_EDGES = [
    re.compile(rf"[\W_]*(?<![a-z])({names})(?![a-z])", re.IGNORECASE)
    for names in ("min|from|lower|low|lo|start", "max|to|upper|high|hi|end")
]
_LONGEST_STEP = 32 * DAY


@dataclass(frozen=True)
class Hints:
    """What the user settles, where the table leaves it open."""

    period: Period | None = None
    read_as: Reading | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # headings by role


def read_columns(sheet: Sheet, hints: Hints) -> Scatter | States | None:
    """A list of cells with their shares, or a series; None if no row heads Hs and a period."""
    sheet = _with_ranges(sheet)
    if has_axis_titles(sheet) or not (found := _heights_and_periods(sheet, hints)):
        return None
    name, hs, period = found
    if not hs.rows:
        raise InputError(f"{sheet.place(hs.header)}: no rows follow the header")
    if stated := unit_elsewhere(hs, METRES):
        where, unit = stated
        raise InputError(
            f"{sheet.place(hs.header)}: '{hs.heading}' has no unit, and {where} speaks "
            f"of {unit}; write '{hs.heading} ({unit})' or '{hs.heading} (m)'"
        )
    others = [column for column in hs.beside() if column.index != period.index]
    share = _share_column(others, hints)
    clock = _clock_columns(others, hints, needed=share is None)
    named = "list" if "share" in hints.columns else None
    taken = f"'{hs.heading}' as Hs{'' if hs.unit else ' in m'}, '{period.heading}' as {name}"
    if (hints.read_as or named or _decide(hs, others, share, clock)) == "series":
        times = _times(clock)
        _check_one_place(others, times)
        if times:
            names = ", ".join(f"'{one.heading or one.cells()[0]}'" for one in clock.values())
            taken += f", {names} as the time" + f" (in {times.reading})" * times.dated
        note(f"{sheet.path.name}: took {taken}")
        heights = hs.numbers(allow_missing=True)
        heights[flagged_rows([hs, period])] = np.nan
        return States(sheet.path, name, heights, period.numbers(allow_missing=True), times)
    if share is None:
        raise InputError(f"{sheet.path}: a list needs a column of shares; --column share=NAME")
    note(f"{sheet.path.name}: took {taken}, '{share.heading}' as the share of the time")
    bins = (
        read_bins(sheet, list(zip(column.rows, column.cells(), strict=True)), column.factor)
        for column in (hs, period)
    )
    shares = read_shares(sheet, list(zip(share.rows, share.cells(), strict=True)), share.heading)
    entries = [Entry(*entry) for entry in zip(*bins, shares, strict=True)]
    return Scatter(name, entries, f"a list whose entries add up to {sum(shares):.6g}")


def _with_ranges(sheet: Sheet) -> Sheet:
    """Two neighbours such as 'Hs from' and 'Hs to' become one column, 'Hs', of ranges."""
    names = {*HEIGHT_NAMES, *(name for names in PERIOD_NAMES.values() for name in names)}
    for row, cells in enumerate(sheet.rows[:HEADER_LIMIT]):
        for at, pair in enumerate(pairwise(cells)):
            low, high = (
                edge.sub("", cell).strip(" _") for edge, cell in zip(_EDGES, pair, strict=True)
            )
            label = label_of(low)
            is_pair = low == high and low not in pair and label in names
            if is_pair and label not in map(label_of, cells):
                rows = [*sheet.rows[:row], (*cells[:at], low, *cells[at + 2 :])]
                for below in sheet.rows[row + 1 :]:
                    ends = below[at : at + 2]
                    merged = ["-".join(ends)] if all(map(is_number, ends)) else ends[:1]
                    rows.append((*below[:at], *merged, *below[at + 2 :]) if ends else below)
                return _with_ranges(replace(sheet, rows=rows))
    return sheet


def _heights_and_periods(sheet: Sheet, hints: Hints) -> tuple[Period, Column, Column] | None:
    height = Quantity(HEIGHT_NAMES, METRES, "; choose with --column hs=NAME")
    height = height.called(hints.columns["hs"]) if "hs" in hints.columns else height
    for name in [hints.period] if hints.period else PERIOD_NAMES:
        names = PERIOD_NAMES[name] + (_ANY_PERIOD if hints.period else ())
        period = Quantity(names, SECONDS, "; choose with --column period=NAME")
        if "period" in hints.columns:
            period = period.called(hints.columns["period"])
            if not hints.period and re.sub(r" \d+$", "", period.names[0]) not in names:
                continue
        columns = sheet.columns(height, period)
        if not columns and name == "Te" and not hints.columns:
            columns = sheet.columns(*_ERA5)
        if columns:
            return name, columns[0], columns[1]
    return None


def _named(others: list[Column], role: str, hints: Hints) -> Column | None:
    if (name := hints.columns.get(role)) is None:
        return None
    for column in others:
        if words(name) in (words(column.heading), column.label):
            return column
    headings = ", ".join(column.heading for column in others) or "none"
    raise InputError(f"--column {role}={name}: no such column; the others are: {headings}")


def _share_column(others: list[Column], hints: Hints) -> Column | None:
    if named := _named(others, "share", hints):
        return named
    found = [one for one in others if any(map(_SHARE.fullmatch, (words(one.heading), one.label)))]
    if len(found) > 1 and hints.read_as != "series" and not _in_proportion(found):
        raise InputError(
            f"{found[0].sheet.place(found[0].header)}: '{found[0].heading}' and "
            f"'{found[1].heading}' give different shares; choose with --column share=NAME"
        )
    return next(iter(found or [one for one in others if one.label in _PERHAPS_SHARE]), None)


def _in_proportion(columns: list[Column]) -> bool:
    """Whether they are one set of shares, as hours and as percent, say."""
    sheet = columns[0].sheet
    table = np.nan_to_num(
        [
            [sheet.parse(cell, 0) if is_number(cell) else 0.0 for cell in cells]
            for cells in ([cell.rstrip("% ") for cell in column.cells()] for column in columns)
        ]
    )
    shares = table / np.maximum(table.sum(axis=1, keepdims=True), 1e-300)
    return bool(np.abs(shares - shares[0]).sum(axis=1).max() < 0.1)


def _clock_columns(others: list[Column], hints: Hints, needed: bool) -> dict[str, Column]:
    """One column of time, or the parts of a date by their names, or none."""
    if named := _named(others, "time", hints):
        return {"time": named}
    firsts = [(column, column.sheet.cell(column.rows[0], column.index)) for column in others]
    if dated := [column for column, first in firsts if is_date(first)]:
        return {"time": dated[0]}
    parts: dict[str, Column] = {}
    for column in others:
        fits = [part for part, names in _CALENDAR.items() if column.label in names]
        parts |= dict.fromkeys([part for part in fits if part not in parts][:1], column)
    if "year" in parts and parts.keys() & {"month", "day of year"}:
        return parts
    for column, first in firsts:
        if _CLOCK.fullmatch(column.label) and not _SHARE.fullmatch(words(column.heading)):
            if is_number(first) or is_time_of_day(first):
                return {"time": column}
            if needed and not hints.read_as:
                raise InputError(
                    f"{column.place(0)}: '{first[:40]}' is not a time such as 2018-01-05"
                )
    for column, first in firsts:  # such as 2020013118, or seconds since 1970
        if re.fullmatch(r"[12]\d{7,}(\.\d*)?", first) and read_times(column, 0.0).dated:
            return {"time": column}
    return {"year": parts["year"]} if "year" in parts else {}


def _decide(
    hs: Column, others: list[Column], share: Column | None, clock: dict[str, Column]
) -> Reading:
    place = hs.sheet.place(hs.header)
    either = "choose with --read-as list or --read-as series"
    times = _times(clock)
    in_time = "year" in clock or (times is not None and _is_clock(times))
    if share is None:
        if in_time or not any(column.heading for column in others):
            return "series"
        _check_one_place(others, None)
        raise InputError(
            f"{place}: beside Hs and the period, a list of cells needs a column 'share', 'count' "
            "or 'hours', and a series of sea states needs a column 'time'; name one with "
            "--column share=NAME or time=NAME, or weigh the rows alike with --read-as series"
        )
    if in_time and (share.label in _PERHAPS_SHARE or len(set(share.cells())) == 1):
        return "series"
    if in_time and times:
        raise InputError(
            f"{place}: the rows may weigh by '{share.heading}' or by their steps in "
            f"'{next(iter(clock.values())).heading}'; {either}"
        )
    values = hs.sheet.plain_numbers(share.cells())
    if values is not None and len(values) > 3 and _is_even(values, 1.0) and values[0] < values[1]:
        raise InputError(
            f"{place}: '{share.heading}' rises in even steps, so it may be a clock or a row's "
            f"number, and not a share of the time; {either}"
        )
    if share.label in _PERHAPS_SHARE and values is not None:
        are_counts = share.label != "p" and (values == np.rint(values)).all()
        if not (are_counts or is_whole(values.sum()) or "percent" in words(share.heading)):
            raise InputError(
                f"{place}: '{share.heading}' adds up to {values.sum():.4g}, so it may be no share "
                f"of the time; {either}"
            )
    return "list"


def _is_clock(times: Times) -> bool:
    """'time' may also head the hours of a list."""
    return times.dated or (len(times.seconds) > 10 and _is_even(times.seconds))


def _is_even(values: Reals, part: float = 0.6) -> bool:
    """Whether they run one way, with that part of the steps like the one before."""
    steps = np.diff(values) * (1 if values[-1] > values[0] else -1)
    alike = np.isclose(steps[1:], steps[:-1], rtol=0.05) & (steps[1:] > 0)
    return len(steps) > 1 and bool((steps >= 0).all() and alike.mean() >= part)


def _times(clock: dict[str, Column]) -> Times | None:
    import pandas as pd

    if column := clock.get("time"):
        unit = words(column.heading).rpartition(" ")[2]
        return read_times(replace(column, unit=unit if unit in TIME_UNITS else ""), _LONGEST_STEP)
    if len(clock) < 2:
        return None
    parts = {part: column.numbers() for part, column in clock.items()}
    days = parts.pop("day of year", 1.0)
    start = {"day": 15} if "month" in parts else {"month": 1, "day": 1}
    year = clock["year"].numbers()
    parts["year"] = year + np.select([year < 70, year < 100], [2000, 1900], 0)
    dates = pd.to_datetime(pd.DataFrame(start | parts), errors="coerce")
    later = 0.0 if "month" in parts else DAY * (days - 1)
    if dates.isna().any():
        raise InputError(f"{clock['year'].place(int(dates.isna().argmax()))}: no such date")
    return Times(dates.to_numpy("datetime64[s]").astype(float) + later, "dates", dated=True)


def _check_one_place(others: list[Column], times: Times | None) -> None:
    """A drifting buoy moves too, but is never in two places at once."""
    for column in others:
        if _PLACE.fullmatch(column.label) and len(set(cells := column.cells())) > 1:
            moments = times.seconds.tolist() if times else [0.0] * len(cells)
            if len(set(zip(moments, cells, strict=True))) > 1.1 * len(set(moments)):
                raise InputError(
                    f"{column.sheet.path}: holds sea states at several places, as "
                    f"'{column.heading}' shows; save one place to a file"
                )
