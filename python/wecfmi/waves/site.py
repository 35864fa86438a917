"""The sea states of a site, and the share of the time that each one takes."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from wecfmi.errors import InputError, suggest, warn
from wecfmi.files.tables import Sheet, sheet_of
from wecfmi.files.times import Times
from wecfmi.files.workbooks import frame_rows
from wecfmi.remarks import Remarks, note
from wecfmi.waves.buoys.files import records_in, records_or_sheet, warn_if_cut_short
from wecfmi.waves.buoys.records import BuoyRecord
from wecfmi.waves.scatter import Entry, Period, Scatter, check_states, read_matrix
from wecfmi.waves.sense import is_impossible
from wecfmi.waves.site_series import CALMEST, States, binned
from wecfmi.waves.site_table import ROLES, Hints, read_columns
from wecfmi.waves.spectrum import Spectrum, jonswap

if TYPE_CHECKING:
    import pandas as pd

CELL_LIMIT = 10_000
NO_HINTS = Hints()


@dataclass(frozen=True)
class Cell:
    hs: float  # m
    tp: float  # s
    period: float  # s, in the site's own kind of period
    share: float  # of the time; the cells of a site add up to 1
    hs_bin: float  # m, the middle of its bin
    period_bin: float  # s
    spectrum: Spectrum | None = None  # the mean of its members', if that was asked for


@dataclass(frozen=True)
class Site:
    name: str
    period_name: Period
    cells: tuple[Cell, ...]  # those that occur, by Hs and then by period
    remarks: Remarks  # what was taken from the file, and what is doubtful in it


def read_site(
    source: "Path | pd.DataFrame",
    gamma: float = 3.3,
    hints: Hints = NO_HINTS,
    *,
    steps: tuple[float, float] = (0.5, 1.0),
    sheet: str | None = None,
    measured_spectra: bool = False,
) -> Site:
    """Read a scatter table, as a matrix or a list, a series of sea states, or a buoy's spectra.

    Tp is that of a JONSWAP spectrum with this `gamma` and the cell's period. `steps` are the bins
    of a series, in Hs and in period.
    """
    if not all(0 < step < np.inf for step in steps):
        raise InputError("the steps of the bins in Hs and in period have to be above zero")
    for role in hints.columns.keys() - set(ROLES):
        raise InputError(f"--column {role}: no column has this role; {suggest(role, ROLES)}")
    path = source if isinstance(source, Path) else Path("DataFrame")
    with Remarks().listening(pass_on=True) as remarks:
        if isinstance(source, Path):
            content = records_or_sheet(path, sheet)
        else:
            content = records_in(sheet_of(path, frame_rows(source)))
        found: Scatter | States
        if not isinstance(content, Sheet):
            found = _from_spectra(path, content, hints.period or "Te", measured_spectra)
        elif measured_spectra:
            raise InputError(f"{path}: holds no spectra, which --measured-spectra needs")
        else:
            found = read_columns(content, hints) or read_matrix(content, hints.period)
        scatter = binned(found, steps) if isinstance(found, States) else found
        shape = jonswap(1.0, 1.0, gamma)
        ratio = {"Tp": 1.0, "Te": shape.te, "Tz": shape.tz}[scatter.period]
        cells = _cells(_possible(path, scatter.entries, ratio), ratio)
        summary = f"{path.name}: {scatter.source}, in {len(cells):,} cells by Hs and "
        remarks.notes.insert(0, summary + scatter.period)
    return Site(path.name, scatter.period, cells, remarks)


def _possible(path: Path, entries: list[Entry], ratio: float) -> list[Entry]:
    entries = [entry for entry in entries if entry.weight > 0]
    if not entries:
        raise InputError(f"{path}: no sea state has a share above zero")
    if len(entries) > CELL_LIMIT:
        raise InputError(f"{path}: more than the limit of {CELL_LIMIT:,} sea states")
    for entry in entries:
        if entry.hs.value <= 0 or entry.period.value <= 0:
            raise InputError(
                f"{path}: the cell at Hs {entry.hs.label} and period {entry.period.label} has no "
                "waves; label each bin by its middle, or by its range (0-0.5)"
            )
    hs, period, weight = np.array([(e.hs.value, e.period.value, e.weight) for e in entries]).T
    check_states(path, hs, period, weight)
    if (wrong := is_impossible(hs, period / ratio)).any():
        first = entries[wrong.argmax()]
        warn(
            f"{path}: {wrong.sum()} cell(s) that cannot exist are left out, such as Hs "
            f"{first.hs.label} at {first.period.label} s; they have "
            f"{weight @ wrong / weight.sum():.2%} of the time"
        )
    return [entry for entry, left_out in zip(entries, wrong, strict=True) if not left_out]


def _cells(entries: list[Entry], ratio: float) -> tuple[Cell, ...]:
    """Bins with the same middle, such as 1-2 and 1.5 in one list, are one cell."""
    total = sum(entry.weight for entry in entries)
    cells: dict[tuple[float, float], Cell] = {}
    for hs, period, weight, spectrum in entries:
        middles = (hs.middle, period.middle)
        cell = cells.get(middles) or Cell(
            hs.value, period.value / ratio, period.value, 0.0, *middles, spectrum
        )
        cells[middles] = replace(cell, share=cell.share + weight / total)
    return tuple(cells[middles] for middles in sorted(cells))


def _from_spectra(path: Path, records: list[BuoyRecord], period: Period, keep: bool) -> States:
    spectra = [record.spectrum(path) if record.complete else None for record in records]
    if not any(spectra) and any(record.is_calm for record in records):
        raise InputError(f"{path}: no record has any waves; is its place on land or under ice?")
    if not any(spectra):
        raise InputError(f"{path}: every record is missing, empty or flagged")
    if calms := sum(record.is_calm for record in records):
        # A calm gets the shape of the lowest sea, too low to give any power.
        lowest = min(filter(None, spectra), key=lambda spectrum: spectrum.hs)
        calm = Spectrum(lowest.edges, lowest.variance * (CALMEST / lowest.hs) ** 2)
        spectra = [calm if rec.is_calm else one for rec, one in zip(records, spectra, strict=True)]
        note(f"{path.name}: {calms:,} record(s) without waves count as time without power")
    if (zeros := sum(record.is_zero for record in records) - calms) > 0.01 * len(records):
        warn(
            f"{path}: {zeros:,} of {len(records):,} records are all zero, and are left out as "
            "missing; if the sea was calm or frozen then, the annual energy is too high"
        )
    warn_if_cut_short(path, [record for record in records if record.complete])
    if flags := [record.flag for record in records if record.flag]:
        note(f"{path.name}: left out {len(flags):,} flagged record(s), as where {flags[0]}")
    shape = "its members' mean spectrum" if keep else "a standard shape (see --measured-spectra)"
    note(f"{path.name}: took Hs and {period} from each spectrum, and for each cell {shape}")
    hs, periods = np.array(
        [(one.hs, getattr(one, period.lower())) if one else (np.nan, np.nan) for one in spectra]
    ).T
    seconds = np.array([record.time for record in records], "datetime64[s]")
    times = None if np.isnat(seconds).any() else Times(seconds.astype(float), "dates", dated=True)
    return States(path, period, hs, periods, times, spectra if keep else ())
