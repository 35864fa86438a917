"""Designs the law for each wave period, and each damping by drag and friction, that it may meet."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.control.context import Context
from wecfmi.control.learning.design import LEAST_NOISE, SENSOR_RATIO, device_scales, wave_leak
from wecfmi.control.lookahead import model
from wecfmi.control.lookahead.gains import SPACING, Gains, Range, Rule
from wecfmi.control.lookahead.model import Sea, System, Units
from wecfmi.control.lookahead.regulator import SOFTNESS, Goal, Limit, Plan, Prices, Regulator
from wecfmi.control.port import own_forces
from wecfmi.errors import InputError
from wecfmi.hydro.coupled import CoupledDevice
from wecfmi.waves.record import Harmonics, SeaRecord

DAMPINGS = (0.0, 0.5, 1.3, 2.5, 4.5, 9.0)  # over the device's largest
HYSTERESIS = 0.65  # of the way to a neighbour, at which that takes over
PEAK_OVER_MEAN = 0.9  # a spectrum's peak frequency, over that of its energy period
DISTRUST = 5.0  # the sensors' noise that the filter assumes, over the stated one
STIFFNESS_ERROR, INERTIA_ERROR = 0.02, 0.03  # the linear loop has to be stable with these
# To that end, ever more unknown force and an ever higher price on force are tried.
CAUTION = ((1e-4, 0.0), (1e-4, 3e-3), (3e-4, 5e-3), (1e-3, 1e-2), (1e-2, 1e-2), (1e-2, 3e-2))
LEAK_MARGIN = 1.5  # for a sea that is higher or shorter than a row's
FAR = 1e30


class Trim(NamedTuple):
    """Factors on what the theory of Gaussian signals gives for a converter that loses power."""

    work_price: float
    speed_price: float
    force_price: float
    boldness: float
    waiting: float
    coasting: float


@dataclass(frozen=True)
class Task:
    """What the law is to do, in SI."""

    z_max: float
    v_limit: float | None = None
    force_max: float | None = None
    loss_coefficient: float = 0.0
    waste: float = 0.0


class Bank:
    def __init__(self, context: Context, task: Task, periods: int = 1) -> None:
        # What other PTOs do is not known, so among several a port takes the rest for waves.
        alone = len(context.model.ptos) == 1
        self.device = context.model if alone else CoupledDevice.from_device(context.device)
        self.units = units = Units(_peak_frequency(context), task.z_max, context.device.inertia)
        self.step = context.step * units.frequency
        self.middle = periods // 2
        self.paces = [SPACING ** (self.middle - i) for i in range(periods)]  # short waves first
        seas = [Sea.of(self.device, _forces(context, pace), units) for pace in self.paces]
        self.pattern = model.force_pattern(self.device, seas, units)
        self.waves = list(map(model.waves_of, seas, [self.pattern] * periods, self.paces))
        self.body = model.body_of(self.device, self.pattern, units, self.step)
        self.goal = _goal(task, units)
        frequency, damping = device_scales(context.scale)
        at_port = (_at_port(context, context.stretched_sea(1 / pace)) for pace in self.paces)
        self._leaks = [LEAK_MARGIN * wave_leak(force, frequency) for force in at_port]
        self._unit_damping = damping / (units.inertia * units.frequency)
        noise = np.array(context.noise) / [task.z_max, task.z_max * frequency]
        noise = np.maximum(noise, LEAST_NOISE / math.sqrt(context.step * frequency))
        noise = np.maximum(noise, noise[::-1] / SENSOR_RATIO)
        self._noise = DISTRUST * noise * [1, frequency / units.frequency]

    def converter_prices(self) -> tuple[float, float]:
        """In W/N2 and N s/m: the prices on force and speed that stand for the converter's loss."""
        prices = Regulator(self._filtered(self.middle, CAUTION[0][0]), self.goal).prices()
        damping = self.units.inertia * self.units.frequency
        return prices.force / (prices.work * damping), prices.speed * damping / prices.work

    def table(self, trim: Trim, *, damped: bool) -> Reals:
        """A row for each period, with each damping in turn."""
        dampings = self._unit_damping * np.array(DAMPINGS if damped else DAMPINGS[:1])
        likeness = np.maximum.accumulate([waves.likeness for waves in self.waves])
        wrong = model.wrong_models(self.device, STIFFNESS_ERROR, INERTIA_ERROR)
        others = [model.body_of(device, self.pattern, self.units, self.step) for device in wrong]
        rows: dict[tuple[int, int], Reals] = {}
        found: dict[tuple[int, int], Prices] = {}
        # From the middle outward, so that each search for prices starts at a neighbour's.
        for i in sorted(range(len(self.paces)), key=lambda i: abs(i - self.middle)):
            inward = i + int(np.sign(self.middle - i))
            system, goal, found[i, 0] = self._sturdy(i, others, found.get((inward, 0)))
            for j, damping in enumerate(dampings):
                regulator = Regulator(system, replace(goal, damping=damping))
                if j:
                    found[i, j] = regulator.prices(found.get((inward, j), found[i, j - 1]))
                plan, rule = _trimmed(regulator, found[i, j], trim)
                ranges = _range(likeness, i), _range(dampings, j)
                rows[i, j] = _gains(system, plan, rule, self._leaks[i], *ranges).packed()
        return np.array([rows[place] for place in sorted(rows)])

    def _filtered(self, period: int, white: float) -> System:
        white /= self.paces[period]
        return model.filtered(self.body, self.waves[period], self.step, self._noise, white)

    def _sturdy(
        self, period: int, others: Sequence[model.Body], prices: Prices | None
    ) -> tuple[System, Goal, Prices]:
        """The least cautious design that holds the wrong bodies too."""
        pace = self.paces[period]
        for white, price in CAUTION:
            system = self._filtered(period, white)
            goal = replace(self.goal, pace=pace, copper=self.goal.copper + price / pace)
            regulator = Regulator(system, goal)
            prices = regulator.prices(prices)
            K = regulator.plan(prices).K
            if all(model.is_stable(system, K, other) for other in others):
                break
        else:
            if not model.is_stable(system, K, self.body):
                raise np.linalg.LinAlgError
        assert prices
        return system, goal, prices


def _at_port(context: Context, sea: SeaRecord) -> Harmonics:
    return own_forces(context.model, sea.force)[context.pto]


def _forces(context: Context, pace: float) -> Harmonics:
    sea = context.stretched_sea(1 / pace)
    forces = sea.force
    if len(context.model.ptos) > 1:
        own = _at_port(context, sea)
        forces = replace(own, amplitude=own.amplitude[:, None])
    if not forces.amplitude.any():
        raise InputError(
            f"waves of {1 / pace:.3g} times this sea's period put no force on the device, so "
            "lookahead cannot be designed for them; lower `periods`"
        )
    return forces


def _peak_frequency(context: Context) -> float:
    sea = context.stretched_sea(1.0)
    if not sea.force.amplitude.any():
        raise InputError("it takes its time scale from the waves, and this sea has none")
    lines = sea.elevation or _at_port(context, sea)
    return PEAK_OVER_MEAN / float(np.average(1 / lines.omega, weights=np.abs(lines.amplitude) ** 2))


def _goal(task: Task, units: Units) -> Goal:
    """With a force limit a surprise cannot be met by force, so the plan is gentler."""
    if task.force_max:
        force = Limit(task.force_max / units.force, 0.6, 0.25)
        goal = Goal({"z": Limit(0.99, 0.6, 0.05), "f": force}, 20, 0.8, 0.02)
    else:
        goal = Goal({"z": Limit(0.993, 0.8, 0.0)}, 16, 0.85, 0.002)
    speed = {"v": Limit(0.98 * task.v_limit / units.speed, 0.7, 0.0)} if task.v_limit else {}
    copper = task.loss_coefficient * units.force / units.speed
    return replace(goal, limits={**goal.limits, **speed}, copper=copper, waste=task.waste)


def _trimmed(regulator: Regulator, prices: Prices, trim: Trim) -> tuple[Plan, Rule]:
    """The rule charges this sample the converter's true loss, and later ones the quadratic one."""
    goal, system = regulator.goal, regulator.system
    if not goal.waste:
        return regulator.plan(prices), Rule()
    work, force = prices.work * trim.work_price, prices.force * trim.force_price
    plan = regulator.plan(Prices(prices.limits, work, prices.speed * trim.speed_price, force))
    others = prices.limits.get("f", 0.0) + goal.copper + goal.smoothing / goal.pace
    rest = others + force / trim.boldness
    alpha, beta = 1 + force / rest, (1 - work) / (2 * rest)
    slope = beta + alpha * (plan.K @ system.B / (system.C[1] @ system.B) - goal.damping)
    return plan, Rule(alpha, beta, slope, trim.waiting, trim.coasting * goal.waste / (2 * rest))


def _range(values: Reals, index: int) -> Range:
    here = values[index]
    low = here + HYSTERESIS * (values[index - 1] - here) if index else -FAR
    high = here + HYSTERESIS * (values[index + 1] - here) if index + 1 < len(values) else FAR
    return Range(low, high)


def _gains(
    system: System, plan: Plan, rule: Rule, leak: float, likeness: Range, damping: Range
) -> Gains:
    return Gains(
        likeness=likeness,
        damping=damping,
        leak=leak,
        rule=rule,
        taps=system.taps,
        L=system.L,
        compliance=1 / ((1 + SOFTNESS) * np.diag(plan.H)),
        **plan._asdict(),
    )
