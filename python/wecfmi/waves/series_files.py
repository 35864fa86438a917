"""Time series of elevation or force, from tables and MATLAB files: which column, in which unit."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.errors import InputError, suggest
from wecfmi.files.delimited import is_comment
from wecfmi.files.matlab import is_matlab, listed, read_arrays
from wecfmi.files.tables import Column, Quantity, Sheet, is_number, read_sheet, words
from wecfmi.files.times import TIME_UNITS, Times, read_times, times_from_numbers
from wecfmi.waves.quality import flagged_rows, is_flag
from wecfmi.waves.quantities import METRES, NEWTONS, unit_elsewhere

Signal = Literal["elevation", "force"]

LONGEST_STEP = 5.0  # s, between samples that still resolve a wave

TIME = Quantity(
    (
        *("time", "t", "timestamp", "time stamp", "datetime", "date time", "elapsed time"),
        *("seconds", "epoch", "epoch time", "unix time", "gps epoch time", "millis", "date"),
    ),
    dict.fromkeys(("", "utc", "gmt", *TIME_UNITS), 1.0),
)
_CHOOSE = "; sea.column chooses one"
_MOTIONS = ("heave", "z")  # the wave where a buoy follows it, but not in a device's own log
_SIGNALS = {
    "elevation": Quantity(
        (
            *("elevation", "eta", "η", "wave elevation", "surface elevation", "zeta", "elev"),
            *("free surface elevation", "sea surface elevation", "wave", "water level"),
            *("wave gauge", "wave probe", "gauge", "probe"),
            *(f"{gauge}{n}" for gauge in ("wg", "wp") for n in ("", *range(100))),
            *_MOTIONS,
        ),
        METRES,
        _CHOOSE,
    ),
    "force": Quantity(
        (
            *("f ex", "fex", "f exc", "fexc", "excitation force", "wave force", "excitation"),
            *("force", "fe", "f"),
        ),
        NEWTONS,
        _CHOOSE,
    ),
}
_GAUGE = re.compile(r"(w[gp]|(wave )?(gauge|probe)) ?\d*\b")
_BESIDE_A_BUOY = re.compile(r"$|([xy]|north|east|west|lat\w*|lon\w*|date|time|index|sample|n)\b")


@dataclass(frozen=True)
class Choice:
    """What the scenario settles, where the file leaves it open."""

    column: str | None = None
    unit: str | None = None
    time_unit: str | None = None
    sheet: str | None = None


@dataclass(frozen=True, eq=False)
class Samples:
    time: Reals  # s
    values: Reals  # m or N; NaN where missing
    taken: str  # the columns and their units, for a note
    time_is_guessed: bool
    lines: list[int] | None = None  # in a table

    def place(self, index: int) -> str:
        return f"line {self.lines[index]}" if self.lines else f"sample {index + 1}"


def read_samples(path: Path, signal: Signal, choice: Choice) -> Samples:
    if is_matlab(path):
        return _from_arrays(path, read_arrays(path), signal, choice)
    sheet, quantity = read_sheet(path, choice.sheet), _SIGNALS[signal]
    named = quantity.called(choice.column) if choice.column else quantity
    time, column = sheet.columns(TIME, named) or _unnamed_columns(sheet, signal, choice.column)
    if signal == "elevation" and not choice.column:
        _check_rivals(column)
    time = _with_unit(time, choice.time_unit, TIME_UNITS, "sea.time_unit")
    column = _with_unit(column, choice.unit, quantity.units, "sea.unit")
    if stated := unit_elsewhere(column, quantity.units):
        where, unit = stated
        raise InputError(
            f"{sheet.place(column.header)}: '{column.heading}' has no unit, and {where} "
            f'speaks of {unit}; settle it with sea.unit = "{unit}"'
        )
    times = read_times(time, LONGEST_STEP)
    values = _without_marks(column.numbers(allow_missing=True), signal, column.factor)
    values[flagged_rows([column])] = np.nan
    taken = _taken(signal, column.heading, column.unit, time.heading, times)
    return Samples(times.seconds, values, taken, not (time.unit or times.dated), time.lines())


def _taken(signal: Signal, name: str, unit: str | None, clock: str, times: Times) -> str:
    spelled = {"n": "N", "kn": "kN", "mn": "MN"}.get(unit or "", unit)
    spelled = spelled or f"{'m' if signal == 'elevation' else 'N'}, as no unit is given"
    return f"'{name}' as the {signal} (in {spelled}) and '{clock}' as the time (in {times.reading})"


def _with_unit(column: Column, unit: str | None, units: Mapping[str, float], key: str) -> Column:
    if unit is None:
        return column
    if column.unit in units and column.unit and units[column.unit] != units[unit.lower()]:
        raise InputError(
            f"{column.sheet.place(column.header)}: '{column.heading}' gives another unit than "
            f'{key} = "{unit}"'
        )
    return replace(column, unit=unit.lower(), factor=units[unit.lower()])


def _check_rivals(column: Column) -> None:
    """A name that only suggests the wave must have no other column beside it that could be it."""
    others = [other.heading for other in column.beside()]
    if column.name in _MOTIONS:
        rivals = [
            heading
            for heading in others
            if not (_BESIDE_A_BUOY.match(words(heading)) or is_flag(heading, [column]))
            and not any(f"{words(heading)} ".startswith(f"{name} ") for name in TIME.names)
        ]
        doubt = f"'{column.heading}' may be the wave or a body's motion"
    else:
        rivals = [h for h in others if _GAUGE.match(words(h)) and _GAUGE.match(column.name)]
        doubt = f"'{column.heading}' is one of several gauges"
    if rivals:
        raise InputError(
            f"{column.sheet.place(column.header)}: {doubt}, beside "
            f"{', '.join(map(repr, rivals[:10]))}{_CHOOSE}"
        )


def _without_marks(values: Reals, signal: Signal, unit: float) -> Reals:
    """NaN where a logger wrote its mark for no reading, or a fill value such as 1e36."""
    missing = ~(np.abs(values) < 1e15)
    if signal == "elevation":
        # 999 mm is a plausible wave.
        missing |= np.isin(np.abs(values), unit * np.array([9999, 999] if unit > 1e-3 else [9999]))
    return np.where(missing, np.nan, values)


def _unnamed_columns(sheet: Sheet, signal: Signal, column: str | None) -> list[Column]:
    """Two bare columns are time and value, as WEC-Sim has them."""
    clock = sheet.columns(TIME)
    first = next((row for row, cells in enumerate(sheet.rows) if not is_comment(cells)), 0)
    cells = sheet.rows[first]
    if not (column or clock) and len(cells) == 2 and all(map(is_number, cells)):
        return [Column(sheet, i, first, first, f"column {i + 1}", "", "", 1.0) for i in (0, 1)]
    unit = "m" if signal == "elevation" else "N"
    raise InputError(
        f"{sheet.path}: no header row names the columns 'time (s)' and "
        f"'{column or signal} ({unit})'; the {'header' if clock else 'first row'} is "
        f"'{', '.join(sheet.rows[clock[0].header if clock else 0])[:120]}'. "
        f"For the {signal}, sea.column chooses a column of another name"
    )


def _from_arrays(path: Path, arrays: dict[str, Reals], signal: Signal, choice: Choice) -> Samples:
    """One matrix of time and value, or a vector of each."""
    column, quantity = choice.column, _SIGNALS[signal]
    if column and column not in arrays:
        raise InputError(f"{path}: no array '{column}'; {suggest(column, arrays)}")
    clocks = [name for name in arrays if words(name) in TIME.names and arrays[name].ndim == 1]
    pairs = {}
    for name, array in arrays.items():
        if array.ndim == 2 and 2 in array.shape:
            pairs[name] = array.T if array.shape[1] == 2 else array
        elif clocks and name not in clocks and array.shape == arrays[clocks[0]].shape:
            pairs[name] = np.array([arrays[clocks[0]], array])
    named = [name for name in pairs if words(name) in set(quantity.names) - set(_MOTIONS)]
    chosen = [column] if column else named or list(pairs)
    if len(chosen) != 1 or chosen[0] not in pairs:
        raise InputError(
            f"{path}: needs one matrix with the columns time and {signal}, or a vector 'time' and "
            f"one more (sea.column chooses among several); {listed(arrays)}"
        )
    (name,) = chosen
    time, values = pairs[name]
    times = times_from_numbers(time, choice.time_unit, LONGEST_STEP)
    unit = (choice.unit or "").lower()
    values = _without_marks(values * quantity.units[unit], signal, quantity.units[unit])
    clock = clocks[0] if arrays[name].ndim == 1 else "its first column"
    taken = _taken(signal, name, unit, clock, times)
    return Samples(times.seconds, values, taken, not (choice.time_unit or times.dated))
