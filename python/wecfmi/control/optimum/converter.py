"""The best motion behind a converter that loses a share of the power in either direction.

With p the power at the generator and e the efficiency, the grid gets min(e p, p / e). That is not
concave in the motion, so the search finds a local optimum. It starts from the convex one, of e = 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from wecfmi.arrays import Complexes, Reals
from wecfmi.control.optimum.problem import Limit, Problem, grid_size, to_frequency, to_time

SAMPLES_PER_CYCLE, LEAST_CYCLES = 8, 64  # of the fastest harmonic
ROUNDING = (0.5, 0.2, 0.1, 0.03, 0.01, 0.01)  # of the corner at p = 0, over the mean size of p
STIFFNESS = 100.0  # of the penalty on passing a limit, over the mean power
ITERATIONS = 120  # in each round


def samples_for(harmonics: int) -> int:
    """A converter puts corners in the power, so even a single sine needs many."""
    return grid_size(max(harmonics, LEAST_CYCLES), SAMPLES_PER_CYCLE)


def samples_to_judge(harmonics: int) -> int:
    """For the power's harmonics. On a grid like its own, the search's motion looks too good."""
    return 4 * samples_for(harmonics)


def delivered(power: Reals, efficiency: Reals | float) -> Reals:
    return np.minimum(efficiency * power, power / efficiency)


@dataclass(frozen=True, eq=False)
class Converter:
    """One PTO's. Its force and speed follow from the motion as a limit's signal does."""

    force: Limit
    speed: Limit
    loss_coefficient: float
    efficiency: float

    def signals(self, x: Complexes, count: int) -> tuple[Reals, Reals, Reals]:
        """The force, the speed and the generator's power, at `count` times."""
        f, v = (to_time(each.signal(x), count) for each in (self.force, self.speed))
        return f, v, -f * (v + self.loss_coefficient * f)

    def power(self, x: Complexes) -> float:
        count = samples_to_judge(2 * len(self.force.offset))
        return float(delivered(self.signals(x, count)[2], self.efficiency).mean())


class Search:
    """Quasi-Newton steps on the power with its corner rounded, less an augmented Lagrangian."""

    def __init__(self, problem: Problem, converters: Sequence[Converter], start: Complexes) -> None:
        self.problem, self.converters, self.x = problem, converters, start
        self.count = samples_for(len(converters[0].force.offset))
        self.scale = abs(problem.power(start)) / len(start) or problem.scale
        self.shifts = [np.zeros(self.count) for _ in problem.limits]  # multipliers over STIFFNESS
        # Unknowns in units of about equal curvature; reactive power adds force times speed to it.
        curvature = np.einsum("pph->ph", problem.curvature).real / self.scale + 1.0
        for k, one in enumerate(converters):
            reactive = np.abs(one.force.gain[k] * one.speed.gain[0]) / self.scale
            curvature[k] += 2 * (1 / one.efficiency - one.efficiency) * reactive
        self.unit = 1 / np.sqrt(curvature)

    def run(self) -> Complexes:
        """A motion that passes the limits by a few thousandths at most."""
        options = {"maxiter": ITERATIONS, "ftol": 1e-9, "gtol": 0.0}
        for share in ROUNDING:
            powers = [one.signals(self.x, self.count)[2] for one in self.converters]
            rounding = share * max(np.mean(np.abs(powers)) / self.scale, 1e-9)
            start = (self.x / self.unit).ravel().view(float)
            found = scipy.optimize.minimize(
                self._cost, start, (rounding,), "L-BFGS-B", jac=True, options=options
            )
            self.x = self._motion(found.x)
            self.shifts = self._excesses(self.x)
        return self.x

    def _motion(self, unknowns: Reals) -> Complexes:
        return self.unit * unknowns.view(complex).reshape(self.unit.shape)

    def _excesses(self, x: Complexes) -> list[Reals]:
        limits = zip(self.problem.limits, self.shifts, strict=True)
        shifted = (to_time(limit.signal(x), self.count) + shift for limit, shift in limits)
        return [signal - np.clip(signal, -1, 1) for signal in shifted]

    def _cost(self, unknowns: Reals, rounding: float) -> tuple[float, Reals]:
        x, cost = self._motion(unknowns), 0.0
        slopes: list[tuple[Limit, Reals]] = []  # of the cost, by each sample of a signal
        for one in self.converters:
            f, v, power = one.signals(x, self.count)
            power /= self.scale
            # min(e p, p / e) = mean p - spread |p|
            spread = (1 / one.efficiency - one.efficiency) / 2
            mean, size = one.efficiency + spread, np.sqrt(power * power + rounding * rounding)
            cost -= np.mean(mean * power - spread * size)
            price = (mean - spread * power / size) / self.scale
            slopes.append((one.force, price * (v + 2 * one.loss_coefficient * f)))
            slopes.append((one.speed, price * f))
        for limit, excess in zip(self.problem.limits, self._excesses(x), strict=True):
            cost += STIFFNESS / 2 * np.mean(excess * excess)
            slopes.append((limit, STIFFNESS * excess))

        gradient = np.zeros_like(x)
        for signal, slope in slopes:
            gradient[signal.ptos] += signal.gain.conj() * to_frequency(slope, x.shape[1])
        gradient[:, 1:] *= 2  # each coefficient stands for its conjugate too
        return float(cost), (gradient * self.unit).ravel().view(float)
