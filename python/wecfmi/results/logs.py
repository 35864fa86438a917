"""What a rig or a tank has logged: a table, a workbook, a MATLAB file, or the trace of a run."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.errors import InputError, warn
from wecfmi.files.matlab import is_matlab, vectors_as_sheet
from wecfmi.files.netcdf import load_netcdf
from wecfmi.files.tables import Column, Quantity, Sheet, read_sheet, sheet_of, words
from wecfmi.files.times import read_times
from wecfmi.hydro.coupled import Axis
from wecfmi.remarks import note
from wecfmi.results.columns import prefixes
from wecfmi.waves.quantities import METRES, NEWTONS, unit_elsewhere
from wecfmi.waves.series_files import LONGEST_STEP, TIME

FEWEST_SAMPLES = 8
_MARKS = (999, 9999, 99999, 999999)
_ANGLES = {"": 1.0, "rad": 1.0} | dict.fromkeys(("deg", "degrees"), math.pi / 180)
_MOMENTS = {"": 1.0, "nm": 1.0, "knm": 1e3, "mnm": 1e6}
_NAMES = {  # by signal of a PTO, the preferred heading first
    "z": ("z measured", "z", "position", "pos", "heave", "displacement", "angle"),
    "v": ("v measured", "v", "velocity", "vel", "speed", "angular velocity"),
    "f_u": ("f u", "fu", "control force", "pto force", "force pto", "f pto", "pto torque"),
    "f_ex": ("f ex", "fex", "f exc", "fexc", "excitation force", "wave force", "excitation"),
}
_ELEVATION = Quantity(("elevation", "eta", "η", "wave elevation", "surface elevation"), METRES)


@dataclass(frozen=True, eq=False)
class Log:
    path: Path
    time: Reals  # s, from 0, rising; the steps may be uneven
    signals: Mapping[str, Reals]  # in SI, by our names (z, a.f_u, elevation); NaN where missing

    @property
    def step(self) -> float:
        """The usual one, in s: the mean without gaps, since the times may be rounded."""
        steps = np.diff(self.time)
        return float(steps[steps < 1.75 * np.median(steps)].mean())


def read_log(path: Path, ptos: Sequence[Axis] = (Axis("main"),)) -> Log:
    """It needs the time and each PTO's z. A note says which column was taken for what."""
    sheet = _sheet(path)
    wanted = {"elevation": _ELEVATION}
    for prefix, pto in zip(prefixes(ptos), ptos, strict=True):
        wanted |= {prefix + name: _quantity(name, prefix, pto) for name in _NAMES}
        wanted[prefix + "enable"] = Quantity([words(f"{prefix} enable")], {"": 1.0})
    found = {name: pair for name, one in wanted.items() if (pair := sheet.columns(TIME, one))}
    for name in (prefix + "z" for prefix in prefixes(ptos) if prefix + "z" not in found):
        timed = sheet.columns(TIME)
        raise InputError(
            f"{path}: no header row names the columns time and {name}; the "
            f"{'header' if timed else 'first row'} is "
            f"'{', '.join(sheet.rows[timed[0].header if timed else 0])[:120]}'"
        )
    clock, columns = next(iter(found.values()))[0], {name: pair[1] for name, pair in found.items()}
    for name, column in columns.items():
        if stated := unit_elsewhere(column, wanted[name].units):
            raise InputError(
                f"{sheet.place(column.header)}: '{column.heading}' has no unit, and {stated[0]} "
                f"speaks of {stated[1]}; write '{column.heading} ({stated[1]})' if that is its unit"
            )
    _check_unused(clock, columns)
    times = read_times(clock, LONGEST_STEP)
    if len(times.seconds) < FEWEST_SAMPLES:
        raise InputError(f"{path}: a log needs at least {FEWEST_SAMPLES} samples")
    for row in 1 + np.flatnonzero(~(np.diff(times.seconds) > 0))[:1]:
        raise InputError(f"{clock.place(int(row))}: the time has to rise, and here it does not")
    taken = (
        f"'{column.heading}' as {name}" + " in SI" * (not column.unit)
        for name, column in columns.items()
    )
    note(f"{path.name}: took {', '.join(taken)}, and '{clock.heading}' in {times.reading}")
    signals = {name: _readings(column) for name, column in columns.items()}
    for name in [name for name, values in signals.items() if np.isnan(values).all()]:
        empty = f"{path}: '{columns[name].heading}' holds no numbers"
        if name.rpartition(".")[2] == "z":
            raise InputError(empty)
        warn(f"{empty}, and is left out")
        del signals[name]
    return Log(path, times.seconds - times.seconds[0], signals)


def _readings(column: Column) -> Reals:
    """NaN for a logger's mark of no reading, unless the true ones come near that number."""
    values = column.numbers(allow_missing=True)
    size = np.abs(values / column.factor)
    marked = np.isin(np.floor(size + 1e-6), _MARKS) | (size > 1e15)
    marked &= size > 2 * np.nanmax(size[~marked], initial=0)
    for first in np.flatnonzero(marked)[:1]:
        warn(
            f"{column.place(int(first))}: {values[first] / column.factor:g} in '{column.heading}' "
            f"is taken for no reading, in {marked.sum()} row(s)"
        )
    return np.where(marked, np.nan, values)


def _sheet(path: Path) -> Sheet:
    if is_matlab(path):
        return vectors_as_sheet(path)
    if path.suffix.lower() != ".nc" or not path.is_file():
        return read_sheet(path)
    try:
        trace = load_netcdf(path, decode_times=False, decode_timedelta=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read as a NetCDF file ({error})") from None
    columns = {}
    for name, one in trace.variables.items():
        unit = str(one.attrs.get("units", ""))
        if one.dims == ("time",):
            columns[f"{name} ({unit})" if unit else str(name)] = one.values
        elif one.dims == ("time", "pto"):  # of a run, and so in SI
            names = (f"{pto}.{name}" for pto in trace["pto"].values)
            columns |= dict(zip(names, one.values.T, strict=True))
    rows = np.array(list(columns.values()), float).T.astype(str).tolist()
    return sheet_of(path, [list(columns), *rows])


def _quantity(signal: str, prefix: str, pto: Axis) -> Quantity:
    units = _ANGLES if pto.turns else METRES
    if signal == "v":
        units = {unit and f"{unit}s": factor for unit, factor in units.items()}
    elif signal != "z":
        units = _MOMENTS if pto.turns else NEWTONS
    return Quantity([words(f"{prefix} {name}") for name in _NAMES[signal]], units)


def _check_unused(clock: Column, columns: Mapping[str, Column]) -> None:
    """A force or a wave that went unread would be taken for none."""
    used = {column.index for column in columns.values()}
    kinds = {name.rpartition(".")[2] for name in columns}
    for other in (other for other in clock.beside() if other.index not in used):
        heading = words(other.heading)
        if "f_u" not in kinds and re.search(r"\b(force|torque|load|k?n|k?n ?m)\b", heading):
            warn(f"{other.sheet.path}: '{other.heading}' is not read; call the PTO's force f_u")
        elif not kinds & {"f_ex", "elevation"} and re.search(
            r"\b(wave|w[gp] ?\d*|gauge|probe)\b", heading
        ):
            warn(
                f"{other.sheet.path}: '{other.heading}' is not read; call the wave at the origin, "
                "without the device, elevation"
            )
