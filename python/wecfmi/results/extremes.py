"""The largest value to expect of a load, from the peaks of its waves.

The peaks above one standard deviation have Rayleigh's distribution, as those of a Gaussian signal
do, unless they speak clearly for a Weibull distribution of another shape. A few dozen peaks leave
that shape so uncertain that a fit for every sea state would raise the long-term value by chance.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wecfmi.arrays import Reals

THREE_HOURS = 3 * 3600.0  # s
KEPT_ABOVE = 0.8  # standard deviations; below 1, so that the peaks of several runs can be pooled
SHAPES = np.geomspace(0.7, 16.0, 96)
EVIDENCE = 16.0  # twice the logarithm of the likelihood ratio; high, as waves come in groups
LEAST_PEAKS = 4
AT_A_STOP = 0.005  # peaks this near to the highest, if they are many, show a limit


class Peaks(NamedTuple):
    """Of one signal, in one run or several. As a list of numbers it is stored with the run."""

    offset: float  # what its mean adds to a peak
    deviation: float
    duration: float  # s
    bound: float  # that it is known not to pass; 0 if there is none
    heights: Sequence[float]  # from the mean

    @classmethod
    def of(cls, high: Reals, low: Reals, duration: float, *, both_ways: bool) -> "Peaks":
        """From its highest and lowest values in short blocks. A peak lies between two crossings of
        the mean. For a load that acts `both_ways`, troughs count too and the largest is in size."""
        middle = (high + low) / 2
        mean = float(middle.mean())
        deviation, above = float(middle.std()), middle > mean
        starts = np.flatnonzero(np.diff(above, prepend=~above[0]))
        offset, size = (abs(mean), np.maximum(high, -low)) if both_ways else (mean, high)
        heights = np.maximum.reduceat(size, starts) - offset
        heights = heights[heights > KEPT_ABOVE * deviation]
        return cls(offset, deviation, duration, 0.0, heights.tolist())

    @classmethod
    def pooled(cls, runs: Sequence["Peaks"]) -> "Peaks":
        offset, deviation, duration, bound = np.array([one[:4] for one in runs]).T
        heights = [one.offset - offset.mean() + height for one in runs for height in one.heights]
        spread = math.sqrt(np.mean(deviation**2))
        return cls(offset.mean(), spread, duration.sum(), bound.min(), heights)

    @property
    def largest(self) -> float:
        return min(self.offset + max(self.heights, default=0.0), self.bound or math.inf)


class Tail(NamedTuple):
    """Peaks above offset + x * deviation come at the rate `rate` * exp(-(x^shape - 1) / scale)."""

    offset: float
    deviation: float
    rate: float  # 1/s
    shape: float
    scale: float
    bound: float

    @classmethod
    def of(cls, peaks: Peaks) -> "Tail":
        x = np.array(peaks.heights) / (peaks.deviation or math.inf)
        x = x[x > 1]
        near = np.count_nonzero(x >= (1 - AT_A_STOP) * x.max(initial=0.0))
        if len(x) < LEAST_PEAKS or near >= max(LEAST_PEAKS, len(x) / 20):
            return cls(peaks.largest, 1.0, math.inf, 2.0, 2.0, peaks.largest)
        logarithms = np.log(x)
        scales = np.exp(SHAPES[:, None] * logarithms).mean(axis=1) - 1
        fits = np.log(SHAPES / scales) + (SHAPES - 1) * logarithms.mean() - 1
        rayleigh = logarithms.mean() - (np.mean(x**2) - 1) / 2
        best = int(np.argmax(fits))
        other = 2 * len(x) * (fits[best] - rayleigh) > EVIDENCE
        shape, scale = (float(SHAPES[best]), float(scales[best])) if other else (2.0, 2.0)
        rate = len(x) / peaks.duration
        return cls(peaks.offset, peaks.deviation, rate, shape, scale, peaks.bound or math.inf)

    def most_likely(self, time: float) -> float:
        """The level that is passed once in that time, on average."""
        x = (1 + self.scale * math.log(max(1.0, self.rate * time))) ** (1 / self.shape)
        return min(self.bound, self.offset + x * self.deviation)


def in_three_hours(peaks: Peaks) -> float:
    expected = Tail.of(peaks).most_likely(THREE_HOURS)
    return max(expected, peaks.largest) if peaks.duration <= THREE_HOURS else expected


def in_the_long_term(states: Sequence[Peaks], shares: Sequence[float], time: float) -> float:
    """The level that is passed once in that time, over sea states with those shares of it.

    A limit that holds in one sea state, and is passed in none, is taken to hold in all.
    """
    from scipy.optimize import brentq

    tails = [Tail.of(peaks) for peaks in states]
    seen = max(peaks.largest for peaks in states)
    holding = [one.bound for one in tails if (1 - 2 * AT_A_STOP) * seen <= one.bound < math.inf]
    offset, deviation, rate, shape, scale, bound = np.array(tails).T

    def passes(level: float) -> float:
        x = np.maximum((level - offset) / deviation, 1.0)
        each = np.minimum(rate, 1e6) * np.exp(-(x**shape - 1) / scale)
        return float(np.dot(shares, each * (level < bound))) * time - 1

    top = max(tail.most_likely(time) for tail in tails)
    level = brentq(passes, 0.0, top * 1.001, rtol=1e-7) if top > 0 and passes(0.0) > 0 else 0.0
    return min([level, top, *([max(holding)] if holding else [])])
