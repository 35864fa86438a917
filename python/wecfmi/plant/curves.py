"""Tabulated curves as a few polynomial pieces, in the form of WaveEnergy.Functions.rise."""

from bisect import bisect
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from wecfmi.arrays import Reals

DEGREE = 4
MOST_PIECES = 12  # each costs the plant a comparison, and its build some time


@dataclass(frozen=True, eq=False)
class Curves:
    """Continuous curves with shared knots, each less its value at the first knot."""

    knots: Reals  # [piece + 1]
    coefficients: Reals  # [curve, piece, power from 1], in the distance from the piece's start
    error: float  # the largest at a sample, over the tolerance

    def rise(self, x: Reals) -> Reals:
        """As [..., curve]. Outside the knots the curves are level."""
        into = np.clip(np.asarray(x)[..., None] - self.knots[:-1], 0, np.diff(self.knots))
        powers = into[..., None] ** np.arange(1, DEGREE + 1)
        return np.einsum("...jp,cjp->...c", powers, self.coefficients)


def fit_curves(
    x: Reals,
    y: Reals,
    tolerance: Reals | float,
    kinks: Iterable[float] = (),
    rest: int | None = None,
) -> Curves:
    """Meets y[sample, curve] in few pieces, or as nearly as MOST_PIECES can.

    `kinks` are knots. At the sample `rest`, the curves keep their values and slopes.
    """
    slopes = np.gradient(y, x, axis=0)
    allowed = np.broadcast_to(tolerance, y.shape)
    stops = sorted({len(x) - 1, *(int(np.abs(x - kink).argmin()) for kink in kinks)} - {0})

    @cache
    def piece(first: int, last: int) -> tuple[Reals, float]:
        part = slice(first, last + 1)
        held = (rest - first, slopes[rest]) if rest and first <= rest <= last else None
        coefficients, missed = _fit_piece(x[part] - x[first], y[part] - y[first], held)
        return coefficients, float((np.abs(missed) / allowed[part]).max())

    def longest_pieces(error: float) -> list[int]:
        ends = [0]
        for stop in stops:
            while ends[-1] < stop:
                further = range(ends[-1] + 2, stop + 1)
                fitting = bisect(further, error, key=lambda last: piece(ends[-1], last)[1])
                ends.append(ends[-1] + 1 + fitting)
        return ends

    error = 1.0
    while len(ends := longest_pieces(error)) - 1 > max(MOST_PIECES, len(stops)):
        error *= 1.5
    fitted, errors = zip(*(piece(*span) for span in pairwise(ends)), strict=True)
    return Curves(x[ends], np.transpose(fitted, (2, 0, 1)), max(errors))


def _fit_piece(x: Reals, y: Reals, held: tuple[int, Reals] | None) -> tuple[Reals, Reals]:
    """Least squares from (0, 0) through the last sample: [power, curve], and what it misses.

    `held` is a sample and the slopes there, which count far more than all others.
    """
    share = (x / x[-1])[:, None]
    higher = np.arange(2, min(DEGREE, len(x) - 1) + 1)
    bulges, off_chord = share**higher - share, y - share * y[-1]
    rows, wanted = bulges, off_chord
    if held:
        at, slopes = held
        rows = np.vstack([rows, 1e3 * rows[at], 1e3 * (higher * share[at] ** (higher - 1) - 1)])
        wanted = np.vstack([wanted, 1e3 * wanted[at], 1e3 * (slopes * x[-1] - y[-1])])
    weights = np.linalg.lstsq(rows, wanted)[0]
    coefficients = np.zeros((DEGREE, y.shape[1]))
    coefficients[0], coefficients[higher - 1] = y[-1] - weights.sum(axis=0), weights
    return coefficients / x[-1] ** np.arange(1, DEGREE + 1)[:, None], off_chord - bulges @ weights
