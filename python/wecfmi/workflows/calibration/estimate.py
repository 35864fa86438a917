"""Least squares between logs and their twins, with intervals that allow for coloured noise."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy

from wecfmi.arrays import Reals
from wecfmi.errors import InputError, RunError
from wecfmi.workflows.calibration.twin import Twin
from wecfmi.workflows.calibration.unknowns import Unknown

CONFIDENCE = 0.95  # that all intervals hold together
NUDGE = 1e-4  # of an unknown's size: the step for a derivative
POOR = 0.25  # the misfit, over the motion, at which a fit may have slipped by a cycle
MOST_TRIALS = 40
SLIGHT = 1e-7  # of the strongest effect: a weaker one is rounding
CLEARLY = 0.8  # of the squared misses: what another timing of the force must get them below
BLOCKS = 8  # how many stretches of a log count as independent


@dataclass(frozen=True, eq=False)
class Estimate:
    values: Reals  # by unknown
    margins: Reals  # half of each interval; infinite for one that the logs leave open
    correlation: Reals  # [unknown, unknown]
    starts: list[Reals]  # by twin
    converged: bool


class _Problem:
    """Its variables are the unknowns and then each twin's start, all over their sizes."""

    def __init__(self, unknowns: Sequence[Unknown], twins: Sequence[Twin]) -> None:
        self.unknowns, self.twins = unknowns, twins
        self.noise = [{name: np.nanstd(one) for name, one in t.measured.items()} for t in twins]
        self.horizon = np.inf  # s, up to which each log counts
        ends = np.cumsum([len(unknowns), *(len(twin.start) for twin in twins)])
        self.parts = [slice(*pair) for pair in pairwise(ends)]
        motions = [
            np.outer(
                [1, 2 * np.pi / twin.period], np.full(len(twin.start) // 2, max(noise.values()))
            )
            for twin, noise in zip(twins, self.noise, strict=True)
        ]
        self.sizes = np.concatenate([[one.size for one in unknowns], *map(np.ravel, motions)])
        self.first = np.concatenate([[one.start for one in unknowns], *(t.start for t in twins)])
        free = [(-np.inf, np.inf)] * (len(self.sizes) - len(unknowns))
        self.bounds = np.transpose([*((one.low, one.high) for one in unknowns), *free]) / self.sizes
        self._last: tuple[bytes, list[list[Reals]]] = (b"", [])

    def misses(self, x: Reals, index: int) -> list[Reals]:
        """By signal of one twin, over its noise. A sensor's zero is free, so each has no mean."""
        values, twin, found = x * self.sizes, self.twins[index], []
        changes = {one.key: one.value(v) for one, v in zip(self.unknowns, values, strict=False)}
        time = twin.log.time
        counted = (time >= twin.begin) & (time <= min(twin.end, twin.begin + self.horizon))
        for name, model in twin.simulate(changes, values[self.parts[index]]).items():
            miss = (model - twin.measured[name])[counted & np.isfinite(twin.measured[name])]
            found.append((miss - (miss.mean() if len(miss) else 0)) / self.noise[index][name])
        return found

    def all_misses(self, x: Reals) -> list[list[Reals]]:
        if self._last[0] != (key := np.r_[x, self.horizon].tobytes()):
            self._last = key, [self.misses(x, index) for index in range(len(self.twins))]
        return self._last[1]

    def residuals(self, x: Reals) -> Reals:
        return np.concatenate([miss for misses in self.all_misses(x) for miss in misses])

    def jacobian(self, x: Reals) -> Reals:
        blocks = []
        for index, misses in enumerate(self.all_misses(x)):
            here = np.concatenate(misses)
            blocks.append(np.zeros((len(here), len(x))))
            for k in np.r_[: len(self.unknowns), self.parts[index]]:
                grain = self.unknowns[k].grain if k < len(self.unknowns) else 0.0
                step = max(NUDGE * max(1.0, abs(x[k])), grain / self.sizes[k])
                step *= -1 if x[k] + step > self.bounds[1, k] else 1
                there = np.concatenate(self.misses(x + step * np.eye(len(x))[k], index))
                blocks[-1][:, k] = (there - here) / step
        return np.vstack(blocks)

    def solve(self, x: Reals, horizon: float = np.inf) -> scipy.optimize.OptimizeResult:
        self.horizon = horizon
        count = len(self.residuals(x))  # so that a start that cannot run says why
        if count < 2 * len(x):
            raise InputError(f"the logs have {count} samples to fit, too few for {len(x)} numbers")

        def guarded(x: Reals) -> Reals:
            try:
                return self.residuals(x)
            except (InputError, RunError):  # the search steps back from a plant that fails
                return np.full(count, np.inf)

        return scipy.optimize.least_squares(
            guarded, x, self.jacobian, self.bounds, ftol=1e-6, xtol=1e-6, max_nfev=MOST_TRIALS
        )

    def choose_holds(self, found: scipy.optimize.OptimizeResult) -> bool:
        """Give each twin another hold of its force if that clearly fits better, and say if any did.

        Half a sample's delay passes for mass. One Gauss-Newton step stands for each new fit.
        """
        ends = np.cumsum([0, *(sum(map(len, misses)) for misses in self.all_misses(found.x))])
        changed = False
        for index, twin in enumerate(self.twins):
            rows, first = slice(*ends[index : index + 2]), twin.hold
            left = {first: CLEARLY * _unexplained(found.jac[rows], found.fun[rows])}
            for hold in twin.other_holds:
                twin.hold = hold
                misses = np.concatenate(self.misses(found.x, index))
                left[hold] = _unexplained(found.jac[rows], misses)
            twin.hold = min(left, key=left.__getitem__)
            if twin.hold != first:
                changed, self._last = True, (b"", [])
        return changed

    def weigh_by_misses(self, x: Reals) -> None:
        for noise, misses in zip(self.noise, self.all_misses(x), strict=True):
            for name, miss in zip(list(noise), misses, strict=True):
                noise[name] *= max(miss.std(), 1e-6) if len(miss) else 1.0
        self._last = b"", []


def _unexplained(jacobian: Reals, misses: Reals) -> float:
    return float(np.sum((misses - jacobian @ np.linalg.lstsq(jacobian, misses)[0]) ** 2))


def estimate(unknowns: Sequence[Unknown], twins: Sequence[Twin]) -> Estimate:
    problem = _Problem(unknowns, twins)
    found = problem.solve(first := problem.first / problem.sizes)
    if found.fun.std() > POOR:  # the first few cycles cannot slip, and lead the way
        early = problem.solve(first, 3 * max(twin.period for twin in twins))
        found = min(found, problem.solve(early.x), key=lambda one: one.cost)
    if sum(len(twin.measured) for twin in twins) > 1:
        problem.weigh_by_misses(found.x)
        found = problem.solve(found.x)
    if problem.choose_holds(found):
        found = problem.solve(found.x)
    count, values = len(unknowns), found.x * problem.sizes
    covariance = _covariance(found.jac, [m for one in problem.all_misses(found.x) for m in one])
    spread = np.sqrt(np.diagonal(covariance))[:count]
    factor = scipy.stats.t.ppf(1 - (1 - CONFIDENCE) / (2 * count), 4 * BLOCKS)
    margins = np.where(spread < 100, factor * spread * problem.sizes[:count], np.inf)
    return Estimate(
        values=np.array([one.value(v) for one, v in zip(unknowns, values, strict=False)]),
        margins=np.maximum(margins, [one.grain / 2 for one in unknowns]),
        correlation=covariance[:count, :count] / np.outer(spread, spread),
        starts=[values[part] for part in problem.parts],
        converged=found.status > 0,
    )


def _covariance(jacobian: Reals, misses: Sequence[Reals]) -> Reals:
    """The sandwich estimate, with each signal's own spectrum of misses.

    Noise on a logged force reaches z through the plant, near its resonance, where it passes for a
    change of the keys. Intervals for white noise would be several times too narrow.
    """
    left, sizes, right = np.linalg.svd(jacobian, full_matrices=False)
    told = sizes > SLIGHT * sizes[0]
    variance = max(float(np.mean(np.concatenate(misses) ** 2)), 1e-20)
    middle = np.zeros((len(sizes),) * 2)
    for miss, rows in zip(misses, np.split(left, np.cumsum([*map(len, misses)])), strict=False):
        if len(miss):
            reach = len(miss) // BLOCKS
            lags = scipy.signal.correlate(miss, miss)[len(miss) - 1 - reach : len(miss) + reach]
            lags *= (1 - np.abs(np.arange(-reach, reach + 1)) / (reach + 1)) / len(miss)
            middle += rows.T @ scipy.signal.fftconvolve(rows, lags[:, None], "same", axes=0)
    # The fit has taken up some of the noise where it looks, so no less counts than the white part.
    levels, shapes = np.linalg.eigh((middle + middle.T) / 2)
    middle = shapes * np.maximum(levels, variance) @ shapes.T
    inverse = right.T / np.where(told, sizes, np.inf)
    return inverse @ middle @ inverse.T + 1e12 * right[~told].T @ right[~told]
