"""Weighted least squares over stable, passive rational functions.

Everything here is without dimensions: the data's damping peaks at frequency 1, with height 1.
The poles are searched inside a box in the left half plane. For each trial the residues follow
from a convex problem that holds the real part above zero, so every trial is a passive model.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy.linalg
import scipy.optimize

from wecfmi.arrays import Complexes, Reals
from wecfmi.hydro.radiation.passivity import active_frequencies

MARGIN = 1e-4  # Re K >= MARGIN / (1 + w^2): passivity survives the rounding of stored numbers
RIDGE = 1e-3  # discourages large residues that cancel each other
MOST_DAMPED = 0.95  # nearer to 1, a pair's two states become one and the form is ill scaled
GUARD = np.concatenate([[0.0], np.geomspace(0.01, 100.0, 160), [1e4]])


@dataclass(frozen=True, eq=False)
class Target:
    """Values of K(iw) + i w a, with a weight on each real and each imaginary part."""

    omega: Reals
    value: Complexes
    real_weight: Reals
    imaginary_weight: Reals
    free_inertia: bool  # whether a is fitted, or is zero
    lossy: Reals | None = None  # 1 for each value that also holds a constant, which is then fitted


@dataclass(frozen=True, eq=False)
class Rational:
    """K(s) in real modal form: a 2 x 2 block for each pair of poles, and then the real poles.

    K is a number or, where each residue and the inertia are (n, n), a matrix.
    """

    frequencies: Reals  # of the pairs, then of the real poles
    ratios: Reals  # the damping ratio of each pair
    residues: Reals
    inertia: Reals | float = 0.0
    damping: float = 0.0  # beside K, where the target is lossy

    def matrices(self) -> tuple[Reals, Reals, Reals]:
        """F, G and H. G is such that no state has a gain far from 1."""
        blocks, inputs = [], []
        for frequency, ratio in zip(self.frequencies, self.ratios, strict=False):
            decay, turn = frequency * ratio, frequency * np.sqrt(1 - ratio**2)
            blocks.append([[-decay, -turn], [turn, -decay]])
            inputs += [2 * decay, 0.0]
        for frequency in self.frequencies[len(self.ratios) :]:
            blocks.append([[-frequency]])
            inputs.append(frequency)
        return scipy.linalg.block_diag(*blocks), np.array(inputs), self.residues.T

    def states(self, omega: Reals) -> Complexes:
        """(iwI - F)^-1 G, as [frequency, state]."""
        s, pairs = 1j * omega[:, None], len(self.ratios)
        frequency, real = self.frequencies[:pairs], self.frequencies[pairs:]
        decay, turn = frequency * self.ratios, frequency * np.sqrt(1 - self.ratios**2)
        gain = 2 * decay / ((s + decay) ** 2 + turn**2)
        blocks = np.stack([gain * (s + decay), gain * turn], axis=-1).reshape(len(omega), -1)
        return np.hstack([blocks, real / (s + real)])

    def __call__(self, omega: Reals) -> Complexes:
        memory = np.tensordot(self.states(omega), self.residues, 1)
        return memory + np.multiply.outer(1j * omega, self.inertia)


def misfit(model: Rational, target: Target) -> Reals:
    """The size of the weighted error at each frequency."""
    error = model(target.omega) - target.value
    return np.hypot(error.real * target.real_weight, error.imag * target.imaginary_weight)


def spread(order: int, low: float, high: float) -> Rational:
    """A start for `refine`: poles spread between two frequencies."""
    pairs = np.geomspace(low, high, order // 2 + 2)[1:-1]
    frequencies = np.append(pairs, [low] * (order % 2))
    return Rational(frequencies, np.full(len(pairs), 0.6), np.zeros(order))


def with_pair(model: Rational, frequency: float) -> Rational:
    """A start for `refine`: a model's poles and one more pair."""
    return Rational(
        np.append(frequency, model.frequencies),
        np.append(0.4, model.ratios),
        np.zeros(len(model.residues) + 2),
    )


def refine(
    start: Rational, target: Target, span: tuple[float, float], least_damped: float
) -> Rational:
    """The best model near `start` with poles in a span of frequencies and damped well enough."""
    count, pairs = len(start.frequencies), len(start.ratios)
    low = np.log([span[0]] * count + [least_damped] * pairs)
    high = np.log([span[1]] * count + [MOST_DAMPED] * pairs)

    def poles(x: Reals) -> Rational:
        return replace(start, frequencies=np.exp(x[:count]), ratios=np.exp(x[count:]))

    first = np.clip(np.log([*start.frequencies, *start.ratios]), low + 1e-6, high - 1e-6)
    found = scipy.optimize.least_squares(
        lambda x: _residues(poles(x), target, GUARD)[1],
        first,
        bounds=(low, high),
        ftol=3e-3,
        diff_step=1e-5,
        max_nfev=25,
    )
    return passive(poles(found.x), target)


def passive(poles: Rational, target: Target) -> Rational:
    """The best residues for these poles; the constraint is added wherever the exact test fails."""
    guard = GUARD
    for _ in range(100):
        model = _residues(poles, target, guard)[0]
        active = active_frequencies(*model.matrices())
        if not len(active):
            return model
        guard = np.append(guard, active)
    # Should the cuts ever fail to close, no radiation at all is passive, and loses to any fit.
    return replace(poles, residues=np.zeros_like(poles.residues))


def _residues(poles: Rational, target: Target, guard: Reals) -> tuple[Rational, Reals]:
    """The least-squares residues that keep Re K above the margin at the guard frequencies."""
    order = len(poles.residues)
    basis = poles.states(target.omega)
    floor = poles.states(guard).real * (1 + guard[:, None] ** 2)
    if target.free_inertia:
        basis = np.column_stack([basis, 1j * target.omega])
        floor = np.column_stack([floor, np.zeros(len(guard))])
    if target.lossy is not None:
        basis = np.column_stack([basis, target.lossy])
        floor = scipy.linalg.block_diag(floor, 1.0)
    real, imaginary = target.real_weight, target.imaginary_weight
    ridge = RIDGE * np.sqrt(len(real)) * np.eye(basis.shape[1])
    A = np.vstack([basis.real * real[:, None], basis.imag * imaginary[:, None], ridge])
    b = np.concatenate([target.value.real * real, target.value.imag * imaginary, 0 * ridge[0]])
    x = bounded_least_squares(A, b, floor, MARGIN)
    inertia = float(x[order]) if target.free_inertia else 0.0
    damping = float(x[-1]) if target.lossy is not None else 0.0
    return replace(poles, residues=x[:order], inertia=inertia, damping=damping), A @ x - b


def bounded_least_squares(A: Reals, b: Reals, C: Reals, bound: Reals | float) -> Reals:
    """Minimise |Ax - b| where Cx >= bound, through the dual, a non-negative least squares."""
    size = A.shape[1]
    triangle = np.asarray(np.linalg.qr(np.column_stack([A, b]), mode="r"))
    inverse = np.linalg.inv(triangle[:size, :size])
    free = inverse @ triangle[:size, size]
    shortfall = bound - C @ free
    if shortfall.max() <= 0:
        return free
    rows = C @ inverse
    lengths = np.linalg.norm(rows, axis=1)
    distance = (shortfall / lengths).max()  # the dual is accurate where its solution is near 1
    dual = np.vstack([rows.T, shortfall / distance]) / lengths
    unit = np.eye(size + 1)[size]
    left = dual @ scipy.optimize.nnls(dual, unit, maxiter=100 * len(C))[0] - unit
    return free - distance * inverse @ left[:size] / min(left[size], -1e-14)
