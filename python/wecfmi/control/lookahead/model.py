"""The device and the waves as one linear system, and its Kalman filter.

    x = (the body's states, the taps of the wave filter),   x' = A x + B u,   (z, v) = C x

Time is in units of 1 / the design sea's peak frequency, length in z_max, and mass in the port's
inertia. The states mean the same in every sea, so gains can be exchanged while the filter runs.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy

from wecfmi.arrays import Complexes, Reals
from wecfmi.control.port import balancing, sensitivity
from wecfmi.hydro.coupled import CoupledDevice
from wecfmi.waves.record import Harmonics

TAPS = 16  # the order of the autoregression
CORNER = 1.3  # of the all-pass filter between two taps
FLOOR = 8e-3  # of the spectrum, over its variance per unit of frequency; 1e-3 of a JONSWAP's peak
# The Hankel singular value below which a state is dropped, over the largest.
NEGLIGIBLE = (1e-5, 3e-6, 3e-5, 1e-6, 1e-4, 3e-7, 1e-7)
LEAK = 0.05  # gives a motion without a spring a finite weight while the states are ranked
STATES_IN_STEPS_OF = 4  # so that devices that are alike share an FMU


class Units(NamedTuple):
    frequency: float  # rad/s
    length: float  # m
    inertia: float  # kg

    @property
    def speed(self) -> float:
        return self.length * self.frequency

    @property
    def force(self) -> float:
        return self.inertia * self.speed * self.frequency


class Body(NamedTuple):
    """From sample to sample, with only the states that the PTO can see."""

    A: Reals
    B: Reals  # for the control force
    C: Reals
    by_waves: Reals  # as B, for the sum of the first two taps now and a sample later
    by_any: Reals  # as B, with a column for each of the forces that nothing is known of


def body_of(device: CoupledDevice, pattern: Reals, units: Units, step: float) -> Body:
    """`step` is in the units of the design."""
    A, B = device.state_space()
    n, row = len(device.coordinates), device.rows[0]
    A, B = A / units.frequency, B * (units.force / units.frequency)
    C = np.zeros((2, len(A)))
    C[0, :n], C[1, n : 2 * n] = row / units.length, row / units.speed
    any_force = _unit_forces(device, units)
    left, right = _visible(A, B @ any_force, C)
    size = left.shape[1]
    left, right = (np.pad(one, ((0, 0), (0, -size % STATES_IN_STEPS_OF))) for one in (left, right))
    spare = np.diag(np.arange(left.shape[1]) >= size)  # nothing drives these, and they fade
    A, pushed = _held(left.T @ A @ right - spare, left.T @ B, step)
    # The wave force is a quarter of the first two taps, and acts by its mean over the step.
    return Body(A, pushed @ row, C @ right, pushed @ pattern / 8, pushed @ any_force)


def _visible(A: Reals, B: Reals, C: Reals) -> tuple[Reals, Reals]:
    """Balanced truncation. It cuts elsewhere if the leak has left a pole that grows."""
    growth = max(np.linalg.eigvals(A).real.max(), 0.0)
    for share in NEGLIGIBLE:
        left, right = balancing(A - (growth + LEAK) * np.eye(len(A)), B, C, share)
        if np.linalg.eigvals(left.T @ A @ right).real.max() < growth + 0.01 * LEAK:
            break
    return left, right


def _unit_forces(device: CoupledDevice, units: Units) -> Reals:
    """As columns, forces that would each give the device as much energy as the PTO's unit."""
    return scipy.linalg.cholesky(device.inertia / units.inertia, lower=True)


def _held(A: Reals, B: Reals, step: float) -> tuple[Reals, Reals]:
    whole = np.zeros((len(A) + B.shape[1],) * 2)
    whole[: len(A)] = np.hstack([A, B])
    exact = scipy.linalg.expm(step * whole)[: len(A)]
    return exact[:, : len(A)], exact[:, len(A) :]


class Sea(NamedTuple):
    """A sea state's lines, as the PTO meets them while it is free."""

    omega: Reals
    force: Complexes  # [line, coordinate]
    response: Complexes  # the PTO's velocity under a unit of force on each coordinate

    @classmethod
    def of(cls, device: CoupledDevice, forces: Harmonics, units: Units) -> "Sea":
        response = sensitivity(device, forces.omega, device.rows)[..., 0]
        return cls(forces.omega / units.frequency, forces.amplitude / units.force, response)

    def variances(self, pattern: Reals) -> Reals:
        """Of the force in this pattern that would move the PTO as the waves do."""
        return np.abs((self.response * self.force).sum(axis=1) / (self.response @ pattern)) ** 2 / 2


def force_pattern(device: CoupledDevice, seas: Sequence[Sea], units: Units) -> Reals:
    """The fixed pattern of force, on each coordinate, that needs the least size to be these seas.

    The waves' own pattern is complex, and changes with frequency. Its real part would leave the PTO
    at rest at some frequency, where the spectrum would then need a peak that no filter can follow.
    """
    basis = _unit_forces(device, units)
    at_port = units.inertia * np.linalg.solve(device.inertia.T, device.rows[0])
    force = seas[len(seas) // 2].force
    modes = scipy.linalg.eigh(device.stiffness, device.inertia)[1]
    guesses = np.vstack([((force @ at_port).conj() @ force).real, modes.T @ device.inertia])

    def size(weights: Reals) -> float:
        pattern = basis @ weights / np.linalg.norm(weights)
        found = float(np.mean([np.log(sea.variances(pattern).sum()) for sea in seas]))
        return found if np.isfinite(found) else 1e3  # a pattern that never reaches the PTO

    # Each frequency at which a pattern leaves the PTO at rest parts two valleys.
    starts = [start / np.linalg.norm(start) for start in np.linalg.solve(basis, guesses.T).T]
    with np.errstate(divide="ignore", invalid="ignore"):
        found = [scipy.optimize.minimize(size, x, tol=1e-2) for x in sorted(starts, key=size)[:3]]
    best = min(found, key=lambda one: one.fun).x
    return basis @ best / np.linalg.norm(best)


class Waves(NamedTuple):
    """The force of that pattern, as a filter of white noise: its taps obey w' = A w + B noise."""

    A: Reals
    B: Reals
    variance: float
    likeness: float  # the correlation between neighbouring taps, which grows with the period


def waves_of(sea: Sea, pattern: Reals, pace: float) -> Waves:
    """`pace` is the sea's peak frequency."""
    omega, lines = sea.omega, sea.variances(pattern)
    variance, turn = float(lines.sum()), 2 * np.arctan(omega / CORNER)

    # Neighbouring taps differ by the phase `turn`, so Yule and Walker's equations hold for them.
    even = (np.arange(256) + 0.5) * (np.pi / 256)
    grid = np.tan(even / 2) ** 2
    floor = FLOOR * variance / pace * ((1 + grid) / (1 + grid / (2 * pace) ** 2)) ** 2 / len(even)
    power = np.append(lines * (2 / CORNER) * (1 + (omega / CORNER) ** 2), floor)
    covariance = np.cos(np.outer(np.arange(TAPS + 1), np.append(turn, even))) @ power
    regression = scipy.linalg.solve_toeplitz(covariance[:-1], covariance[1:])
    shift = np.vstack([regression, np.eye(TAPS - 1, TAPS)])
    inverse = np.linalg.inv(np.eye(TAPS) + shift)
    A = CORNER * (shift - np.eye(TAPS)) @ inverse
    B = 2 * CORNER * inverse[:, 0] * np.sqrt(covariance[0] - regression @ covariance[1:])
    return Waves(A, B, variance, float(lines @ np.cos(turn)) / variance)


@dataclass(frozen=True, eq=False)
class System:
    step: float
    A: Reals
    B: Reals
    C: Reals
    L: Reals  # the Kalman gain
    news: Reals  # the covariance of a correction
    error: Reals  # and of what the estimate still misses

    @property
    def taps(self) -> Reals:
        return self.A[-TAPS:, -TAPS:]


def filtered(body: Body, waves: Waves, step: float, noise: Reals, white: float) -> System:
    """`noise` is the sensors' standard deviations, and `white` the density of an unknown force."""
    n, taps = len(body.A), scipy.linalg.expm(step * waves.A)
    A = scipy.linalg.block_diag(body.A, taps)
    A[:n, n:] = np.outer(body.by_waves, (np.eye(TAPS) + taps)[:2].sum(axis=0))
    B, C = np.pad(body.B, (0, TAPS)), np.pad(body.C, ((0, 0), (0, TAPS)))
    unknown = body.by_any
    process = scipy.linalg.block_diag(
        (white * waves.variance / step) * unknown @ unknown.T, step * np.outer(waves.B, waves.B)
    )
    spread = riccati(A.T, C.T @ (C / noise[:, None] ** 2), process)
    surprise = C @ spread @ C.T + np.diag(noise**2)
    L = spread @ C.T @ np.linalg.inv(surprise)
    news = L @ surprise @ L.T
    return System(step, A, B, C, L, news, spread - news)


def riccati(A: Reals, G: Reals, Q: Reals) -> Reals:
    """P = Q + A' P (I + G P)^-1 A, by doubling. SciPy's solver would be most of a design's time."""
    n = len(A)
    for _ in range(40):
        both = np.linalg.solve(np.eye(n) + G @ Q, np.concatenate([A, G], axis=1))
        moved = A @ both
        A, G, Q = moved[:, :n], G + moved[:, n:] @ A.T, Q + A.T @ Q @ both[:, :n]
        if np.abs(A).max() < 1e-5:
            break
    return (Q + Q.T) / 2


def covariance_of(A: Reals, Q: Reals) -> Reals:
    """X = A X A' + Q, by doubling."""
    for _ in range(40):
        A, Q = A @ A, Q + A @ Q @ A.T
        if not 1e-5 < np.abs(A).max() < 1e20:
            break
    return Q


def wrong_models(device: CoupledDevice, stiffness: float, inertia: float) -> list[CoupledDevice]:
    """The device with each of these errors, either way."""
    return [
        wrong
        for sign in (1, -1)
        for wrong in (
            replace(device, stiffness=device.stiffness * (1 + sign * stiffness)),
            replace(device, mass=device.mass + sign * inertia * device.inertia),
        )
    ]


def is_stable(system: System, K: Reals, true: Body) -> bool:
    """Whether u = -K x, behind the filter, holds another body than the model's."""
    n, m = len(true.A), len(K)
    corrected = np.hstack([system.L @ true.C, np.eye(m) - system.L @ system.C])
    loop = np.vstack([-np.outer(true.B, K), system.A - np.outer(system.B, K)]) @ corrected
    loop[:n, :n] += true.A
    for _ in range(40):
        loop = loop @ loop
        if not 1e-2 < (size := np.abs(loop).max()) < 1e20:
            break
    return bool(size < 1)
