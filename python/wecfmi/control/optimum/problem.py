"""The optimum as a quadratic programme that is diagonal in frequency, and the proofs about it.

A real signal is held as its Fourier coefficients from harmonic 0 up (half the amplitude, except
for the mean), and <a, b> is the mean over time of a product. With x the position over z_max,
as [PTO, harmonic], and with a matrix of PTOs by PTOs for each harmonic:

    maximise    <drive, x> - <x, curvature x> / 2 - fixed_loss
    subject to  |gain x + offset| <= 1 at every time, for each limit
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from wecfmi.arrays import Complexes, Reals

# The parabola through three samples is then good to 6e-5 of even the fastest harmonic.
_PEAK_SAMPLES_PER_CYCLE = 64


def inner(a: Complexes, b: Complexes) -> float:
    """The mean over time of the product of two signals."""
    # Not np.vdot, whose rounding depends on the number of threads.
    products = a.real * b.real + a.imag * b.imag
    return float(2 * products.sum() - products[..., 0].sum())


def weigh(gain: Complexes, x: Complexes) -> Complexes:
    """The sum over the PTOs of gain times x. A matrix is a gain of [row, PTO, harmonic]."""
    return gain[..., 0, :] * x[0] if len(x) == 1 else np.einsum("...ph,ph->...h", gain, x)


def inverse(matrix: Complexes) -> Complexes:
    """Of each harmonic's matrix."""
    if len(matrix) == 1:
        return 1 / matrix
    return np.ascontiguousarray(np.linalg.inv(matrix.transpose(2, 0, 1)).transpose(1, 2, 0))


def to_time(coefficients: Complexes, count: int) -> Reals:
    return scipy.fft.irfft(coefficients, count, norm="forward")


def to_frequency(samples: Reals, count: int) -> Complexes:
    return scipy.fft.rfft(samples, norm="forward")[:count]


def grid_size(harmonics: int, samples_per_cycle: float) -> int:
    return scipy.fft.next_fast_len(int(harmonics * samples_per_cycle), real=True)


def peak(coefficients: Complexes) -> float:
    """The largest magnitude of a signal at any time, erring on the high side."""
    samples = to_time(coefficients, grid_size(len(coefficients), _PEAK_SAMPLES_PER_CYCLE))
    size = np.abs(samples)
    before, after = np.roll(size, 1), np.roll(size, -1)
    tops = np.flatnonzero((size >= before) & (size >= after))
    slope = (after[tops] - before[tops]) / 2
    bend = np.maximum(2 * size[tops] - before[tops] - after[tops], np.finfo(float).tiny)
    # Within half a sample, a parabola is off by at most a sixteenth of the third difference.
    error = np.abs(np.diff(samples, 3)).max() / 16
    return float((size[tops] + slope**2 / (2 * bend)).max() + error)


@dataclass(frozen=True, eq=False)
class Limit:
    """A signal over its limit. The offset may hold more harmonics than the motion does."""

    ptos: slice  # those whose motion it depends on
    gain: Complexes  # [one of those PTOs, harmonic]
    offset: Complexes

    def signal(self, x: Complexes) -> Complexes:
        total = self.offset.copy()
        total[: x.shape[1]] += weigh(self.gain, x[self.ptos])
        return total


@dataclass(frozen=True, eq=False)
class Problem:
    """The first limits are those on each PTO's position: their gain is 1 and their offset 0."""

    drive: Complexes
    curvature: Complexes  # Hermitian, and nowhere negative
    fixed_loss: float
    limits: tuple[Limit, ...]

    @property
    def scale(self) -> float:
        """A power of the problem's own size, in W, so that nothing depends on the device's."""
        return float(np.sqrt(inner(self.drive, self.drive) / len(self.drive))) or 1.0

    def power(self, x: Complexes) -> float:
        return inner(self.drive - weigh(self.curvature, x) / 2, x) - self.fixed_loss

    def unlimited(self) -> Complexes | None:
        """The best motion without limits; None where an undamped motion is driven."""
        values, vectors = self._principal
        along = weigh(vectors.conj().swapaxes(0, 1), self.drive)
        if along[values <= 0].any():
            return None
        return weigh(vectors, np.divide(along, values, np.zeros_like(along), where=values > 0))

    def penalised(self, penalties: Sequence[float]) -> Complexes:
        """The curvature that comes of charging each limit's squared signal with its penalty."""
        total = np.zeros_like(self.curvature)
        for limit, penalty in zip(self.limits, penalties, strict=True):
            total[limit.ptos, limit.ptos] += penalty * limit.gain.conj()[:, None] * limit.gain
        return total

    def upper_bound(self, multipliers: Sequence[Reals], x: Complexes) -> float:
        """A power that no motion within the limits exceeds, by weak duality.

        It holds for any multipliers and any x, and is tight when both are near the optimum.
        """
        positions, others = multipliers[: len(x)], multipliers[len(x) :]
        residual = self.drive - self._pull(multipliers) - weigh(self.curvature, x)
        constant = sum(map(_support, self.limits[len(x) :], others)) - self.fixed_loss
        values, vectors = self._principal
        along = weigh(vectors.conj().swapaxes(0, 1), residual)
        # Where damping is slight, a residual costs residual^2 / curvature, so it is cheaper to
        # move it into the position's multiplier. `knee` is where one way gives in to the other.
        bounds = []
        for knee in self.scale * np.array([1e-5, 1e-3, 1e-1]):
            shift = weigh(vectors, along / (values + knee))
            moved = sum(
                np.abs(position + to_time(knee * own, len(position))).mean()
                for position, own in zip(positions, shift, strict=True)
            )
            best = x + shift
            bounds.append(moved + inner(best, weigh(self.curvature, best)) / 2)
        return float(min(bounds) + constant)

    def least_widening(self, multipliers: Sequence[Reals]) -> float:
        """A factor that all limits must at least be multiplied by for any motion to keep them.

        Above 1, it proves that they cannot hold together (Farkas' lemma).
        """
        # The proof needs multipliers whose pulls on the motion cancel exactly.
        surplus = weigh(inverse(self.penalised([1.0] * len(self.limits))), self._pull(multipliers))
        size = demand = 0.0
        for limit, samples in zip(self.limits, multipliers, strict=True):
            balanced = samples - to_time(weigh(limit.gain, surplus[limit.ptos]), len(samples))
            size += np.abs(balanced).mean()
            demand += inner(to_frequency(balanced, len(limit.offset)), limit.offset)
        return demand / size if size else 0.0

    @cached_property
    def _principal(self) -> tuple[Reals, Complexes]:
        """The curvature's eigenvalues, and its eigenvectors as the columns of a matrix."""
        values, vectors = np.linalg.eigh(self.curvature.transpose(2, 0, 1))
        return np.maximum(values.T, 0.0), vectors.transpose(1, 2, 0)

    def _pull(self, multipliers: Sequence[Reals]) -> Complexes:
        total = np.zeros_like(self.drive)
        for limit, samples in zip(self.limits, multipliers, strict=True):
            total[limit.ptos] += limit.gain.conj() * to_frequency(samples, total.shape[1])
        return total


def _support(limit: Limit, multiplier: Reals) -> float:
    """The most that <multiplier, gain x> can be while the limit holds."""
    against_offset = inner(to_frequency(multiplier, len(limit.offset)), limit.offset)
    return float(np.abs(multiplier).mean()) - against_offset
