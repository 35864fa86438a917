"""From a series of sea states to the cells of a site: what each row weighs, and the bins."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy
from numpy.typing import NDArray

from wecfmi.arrays import Reals
from wecfmi.errors import InputError, warn
from wecfmi.files.times import DAY, Times, date_text
from wecfmi.remarks import note
from wecfmi.waves.scatter import Bin, Entry, Period, Scatter, check_states
from wecfmi.waves.sense import BREAKING, is_impossible, steepness
from wecfmi.waves.spectrum import Spectrum

NO_READING = 99.0  # this and above, in m or s
CALMEST = 1e-3  # m
OUTAGE = 1.5  # a longer step than this many of those around it
UNEVEN = 0.03  # of the year: the share of the rows' weight that may sit in the wrong months
FROZEN = 3 * DAY  # no sea keeps its Hs and its period for so long
BAND = 2 * np.pi * 0.0025  # rad/s, of a cell's mean spectrum
_NINES = (9.9, 9.99, 9.999)  # m: marks for no reading, unless storms come near them
_MONTHS = DAY * np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


@dataclass(frozen=True, eq=False)
class States:
    """A row for each sea state; NaN where it is missing."""

    path: Path
    period_name: Period
    hs: Reals
    period: Reals
    times: Times | None
    spectra: Sequence[Spectrum | None] = ()


def binned(states: States, steps: tuple[float, float]) -> Scatter:
    """Each bin is the one sea state that has the energy and the energy flux of its members."""
    rows = _usable(states)
    hs, period = np.maximum(states.hs[rows], CALMEST), states.period[rows]
    weight = _weights(states, rows)
    index = np.floor(np.array([hs, period]).T / steps + 1e-9)
    pairs, member_of = np.unique(index, axis=0, return_inverse=True)
    time, energy, flux = (
        np.bincount(member_of, weight * value) for value in (1.0, hs**2, hs**2 * period)
    )
    entries = []
    for cell, (row, column) in enumerate(pairs):
        members = np.flatnonzero(member_of == cell)
        spectra = [states.spectra[row] for row in rows[members]] if states.spectra else []
        entries.append(
            Entry(
                _bin(row, steps[0], np.sqrt(energy[cell] / time[cell])),
                _bin(column, steps[1], flux[cell] / energy[cell]),
                float(time[cell]),
                _mean([one for one in spectra if one], weight[members]) if spectra else None,
            )
        )
    missing = len(states.hs) - len(rows)
    left_out = f" ({missing:,} missing ones left out)" if missing else ""
    return Scatter(states.period_name, entries, f"a series of {len(rows):,} sea states{left_out}")


def _bin(index: float, step: float, value: float) -> Bin:
    label = f"{index * step:g}-{(index + 1) * step:g}"
    return Bin(float(f"{(index + 0.5) * step:.10g}"), label, float(f"{value:.10g}"))


def _mean(members: list[Spectrum], weights: Reals) -> Spectrum:
    top = max(spectrum.edges[-1] for spectrum in members)
    edges = BAND * np.arange(np.ceil(top / BAND) + 1)
    below = [spectrum.variance_below(edges) for spectrum in members]
    mean = np.average(below, axis=0, weights=weights)
    return Spectrum(edges, np.maximum(np.diff(mean), 0.0))


def _usable(states: States) -> NDArray[np.intp]:
    path, hs, period = states.path, states.hs, states.period
    if not ((hs > 9) & ~np.isin(hs, _NINES) & (hs < 11)).any():
        hs = np.where(np.isin(hs, _NINES), np.nan, hs)
    rows = np.flatnonzero((hs >= 0) & (hs < NO_READING) & (period > 0) & (period < NO_READING))
    if not rows.size:
        raise InputError(
            f"{path}: no row gives both an Hs and a {states.period_name} between 0 and "
            f"{NO_READING:g}; are they in m and s?"
        )
    if (still := np.sum((hs == 0) & ~(period > 0))) > 0.01 * len(hs):
        warn(
            f"{path}: {still:,} rows with an Hs of 0 and no period are left out as missing; "
            "if the sea was calm or frozen then, give them any period"
        )
    hs, period = hs[rows], period[rows]
    check_states(path, hs, period, np.ones(len(rows)))
    wrong = is_impossible(hs, period) | (steepness(hs, period) > BREAKING)
    if states.times and states.times.dated and len(rows) > 20:
        seconds = states.times.seconds[rows]
        wrong |= _lone_peaks(seconds, hs)
        if (frozen := _frozen(seconds, hs, period) & ~wrong).any():
            first = frozen.argmax()
            warn(
                f"{path}: {frozen.sum():,} rows that repeat one sea state for days are left out, "
                f"such as Hs {hs[first]:.3g} m from {date_text(seconds[first])}"
            )
            rows, hs, period, wrong = rows[~frozen], hs[~frozen], period[~frozen], wrong[~frozen]
    if wrong.any():
        first = wrong.argmax()
        warn(
            f"{path}: {wrong.sum():,} sea state(s) that cannot exist, or that leap out of those "
            "around them, are left out, such as "
            f"Hs {hs[first]:.3g} m with {states.period_name} {period[first]:.3g} s"
        )
    return rows[~wrong]


def _lone_peaks(seconds: Reals, hs: Reals) -> NDArray[np.bool_]:
    """Where Hs otherwise changes slowly, no storm comes and goes within a few readings.

    One that is repeated, as a mark for no reading is, counts once.
    """
    is_new = np.append(True, np.diff(hs) != 0)
    around = scipy.ndimage.median_filter(hs[is_new], 5, mode="mirror")[np.cumsum(is_new) - 1]
    is_dense = np.median(np.abs(np.diff(seconds))) <= DAY / 8
    is_slow = is_dense and np.median(np.abs(np.diff(hs)) / (hs[1:] + CALMEST)) < 0.1
    return (hs > 3 * around) & (hs > around + 3) & is_slow & (is_new.sum() > 20)


def _frozen(seconds: Reals, hs: Reals, period: Reals) -> NDArray[np.bool_]:
    """Rows of a stuck logger or of a filled outage, where most others differ from the last."""
    is_new = np.append(True, (np.diff(hs) != 0) | (np.diff(period) != 0))
    starts = np.flatnonzero(is_new)
    counts = np.diff(starts, append=len(hs))
    spans = counts * np.median(np.abs(np.diff(seconds)))
    held = np.repeat((spans > FROZEN) & (counts >= 12), counts) & (hs > 0.25)  # a calm may last
    return held & (len(starts) > max(20, 0.5 * np.sum(~held)))


def _weights(states: States, rows: NDArray[np.intp]) -> Reals:
    """The time that each of these rows stands for."""
    path, times = states.path, states.times
    if times is None:
        note(f"{path.name}: it has no dates, so each row weighs the same and all stand for a year")
        return np.ones(len(rows))
    seconds = times.seconds[rows]
    distinct, which, repeats = np.unique(seconds, return_inverse=True, return_counts=True)
    spans = _spans(distinct)
    weight = (spans / repeats)[which]
    how = "each row weighs the same" if not np.ptp(weight) else "each row weighs its step of time"
    if not times.dated:
        note(f"{path.name}: {how}; without dates, all of them stand for a year")
        return weight
    period = f"from {date_text(distinct[0])} to {date_text(distinct[-1])}"
    month = seconds.astype("datetime64[s]").astype("datetime64[M]").astype(int) % 12
    covered = np.bincount(month, weight, minlength=12)
    if (count := np.sum(covered > min(7 * DAY, covered.max() / 4))) < 12:
        warn(
            f"{path}: its sea states, {period}, are from {count} of the 12 months, "
            "and stand for the whole year"
        )
    elif np.abs(covered / covered.sum() - _MONTHS / _MONTHS.sum()).sum() / 2 > UNEVEN:
        weight = weight * (_MONTHS / covered)[month]
        how = "the months are unevenly covered, so each is weighted to its length in a year"
    note(f"{path.name}: {period}; {how}")
    return weight


def _spans(times: Reals) -> Reals:
    """Halfway to each neighbour. An outage is nobody's time: it counts as one usual step."""
    steps = np.diff(times)
    if not steps.size:
        return np.ones(1)
    usual = scipy.ndimage.median_filter(steps, 5, mode="mirror")
    steps = np.where(steps > OUTAGE * usual, usual, steps)
    if steps.max() < 1.12 * steps.min():  # months, or a clock that is rounded
        return np.full(len(times), steps.mean())
    padded = np.pad(steps, 1, mode="edge")
    return (padded[1:] + padded[:-1]) / 2
