"""Readings that are not waves: those that a file flags, and a gauge's dropouts."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import scipy
from numpy.typing import NDArray

from wecfmi.arrays import Reals
from wecfmi.errors import InputError, warn
from wecfmi.files.tables import MISSING, Column, label_of, words
from wecfmi.remarks import note

Mask = NDArray[np.bool_]

BAD_CODES = (3, 4, 9)  # suspect, bad and missing, at QARTOD, CDIP and Copernicus alike
BAD_WORDS = {"bad", "fail", "failed", "suspect", "questionable", "missing", "invalid", "error"}
_GOOD_WORDS = {"good", "ok", "pass", "passed", "valid", "not evaluated", *MISSING}
_FLAG = re.compile(r"(wave ?)?(q[acf]?|flags?|qc ?flag|quality|status|valid|good|bad)(primary)?")
_FLAG_FILLERS = {"wave", "data", "primary", "code", "control", "is", "qartod"}

JUMP = 6  # times the upper quartile of the steps around it
NEIGHBOURS = 61


def is_flag(heading: str, about: Sequence[Column] = ()) -> bool:
    """Whether it heads a flag of the whole row, or of one of these columns."""
    own = {word for column in about for word in column.name.split()}
    parts = set(label_of(heading).split()) - _FLAG_FILLERS - own
    return bool(parts) and all(map(_FLAG.fullmatch, parts))


def flagged_rows(columns: Sequence[Column]) -> Mask:
    """The rows of these columns that a quality flag beside them marks as not to be used."""
    first = columns[0]
    bad = np.zeros(len(first.rows), bool)
    for flag in first.beside():
        if is_flag(flag.heading, columns):
            bad |= _marked(flag)
    return bad


def _marked(flag: Column) -> Mask:
    spellings = {"true": "1", "false": "0", "yes": "1", "no": "0"}
    cells = [re.sub(r"[.,]0*$", "", cell.lower()).replace("_", " ") for cell in flag.cells()]
    cells = [spellings.get(cell, cell) for cell in cells]
    codes, name = set(cells) - _GOOD_WORDS, words(flag.heading).split()
    if codes <= {"0", "1"} and {"valid", "good", "bad"} & set(name):
        bad = {"1" if "bad" in name else "0"}
    elif codes == {"0", "1"}:  # either may mean good, and most readings are
        bad = {min("10", key=cells.count)}
    else:
        bad = codes & {*map(str, BAD_CODES), *BAD_WORDS}
        if (unknown := codes - bad - set("012578")) and len(set(cells)) > 1:
            warn(
                f"{flag.sheet.path}: '{flag.heading}' may flag bad readings, but its value "
                f"'{min(unknown)[:20]}' is not known, and such rows are used"
            )
    marked = np.isin(cells, list(bad))
    if marked.all():
        raise InputError(
            f"{flag.sheet.path}: '{flag.heading}' flags every row as bad or suspect; "
            "if it means something else, rename that column"
        )
    if marked.any():
        note(
            f"{flag.sheet.path.name}: left out {marked.sum():,} row(s) in which "
            f"'{flag.heading}' is {' or '.join(sorted(bad))}"
        )
    return marked


def spikes(time: Reals, values: Reals) -> Mask:
    """Samples that the signal reaches by a jump which no wave around them comes near."""
    steps = np.abs(np.diff(values)) / np.maximum(1, np.diff(time) / np.median(np.diff(time)))
    size = np.clip(values, *np.percentile(values, [2, 98])).std()
    large = steps > size / 2
    bad = np.zeros(len(values), bool)
    if not large.any():
        return bad
    usual = scipy.ndimage.percentile_filter(steps, 75, NEIGHBOURS, mode="mirror")
    jumps = np.flatnonzero(large & (steps > JUMP * usual)) + 1
    middle = np.median(values)
    spread = np.percentile(np.abs(values - middle), 60)
    for start, end in pairwise([0, *jumps, len(values)]) if jumps.size else ():
        piece = values[start:end]
        far = spread > 0 and abs(np.median(piece) - middle) > 5 * spread
        bad[start:end] = len(piece) < 8 or far or (start > 0 and not np.ptp(piece))
    # What is left is a shift of the datum.
    bad[jumps[~bad[jumps] & ~bad[jumps - 1]]] = True
    return bad


def stuck(values: Reals, wave: int) -> Mask:
    """Samples that repeat one value for half a wave of `wave` samples or more, amid waves."""
    edges = np.concatenate([[0], np.flatnonzero(np.diff(values)) + 1, [len(values)]])
    bad, size = np.zeros(len(values), bool), values.std()
    for run in np.flatnonzero(np.diff(edges) >= max(8, wave // 2)):
        start, end = edges[run], edges[run + 1]
        bad[start:end] = start > 0 and values[max(0, start - wave) : start].std() > 0.2 * size
    return bad


def typical_period(values: Reals, step: float, share: float = 0.5) -> float:
    """The period with that share of the variance in slower waves; a steady drift is left out."""
    ramp = np.linspace(-1, 1, len(values))
    level = values - values.mean() - ramp * (ramp @ values) / (ramp @ ramp)
    power = np.cumsum(np.abs(np.fft.rfft(level)) ** 2)
    return len(values) * step / max(1, int(np.searchsorted(power, share * power[-1])))
