"""One row of the bank: the numbers of the law for one wave period and one damping."""

from collections.abc import Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.control.ops import Number

SPACING = 1.15  # from one period to the next

Vector = Any  # an array while it is designed, and a list of numbers while it runs
Matrix = Any  # the same, row by row


class Rule(NamedTuple):
    """For a converter that loses power: see `Lookahead._converted`."""

    alpha: Number = 1.0
    beta: Number = 0.0
    slope: Number = 0.0  # d
    waiting: Number = 0.0  # theta
    coasting: Number = 0.0  # gamma


class Range(NamedTuple):
    """Where a row holds. Outside, a neighbour takes over."""

    low: Number
    high: Number


class Gains(NamedTuple):
    likeness: Range  # of neighbouring taps
    damping: Range
    leak: Number  # N, the wave force in the band from which the inertia is learned
    rule: Rule
    taps: Matrix  # the wave filter's part of A
    L: Matrix
    K: Vector
    g: Vector
    Phi: Matrix
    H: Matrix  # it is symmetric, so row j holds only the columns before j
    compliance: Vector  # 1 / the diagonal of H
    bounds: Vector

    def packed(self) -> Reals:
        lower = self.H[np.tril_indices(len(self.H), -1)]
        return np.concatenate([np.ravel(part) for part in self._replace(H=lower)])

    @classmethod
    def unpacked(cls, row: Sequence[Number], states: int, taps: int, prices: int) -> "Gains":
        """The counts are of all the states, of the taps among them, and of the limits ahead."""
        numbers = iter(row)

        def take(count: int) -> tuple[Number, ...]:
            return tuple(islice(numbers, count))

        return cls(
            likeness=Range(*take(2)),
            damping=Range(*take(2)),
            leak=next(numbers),
            rule=Rule(*take(len(Rule._fields))),
            taps=[take(taps) for _ in range(taps)],
            L=[take(2) for _ in range(states)],
            K=take(states),
            g=take(prices),
            Phi=[take(states) for _ in range(prices)],
            H=[take(j) for j in range(prices)],
            compliance=take(prices),
            bounds=take(prices),
        )
