"""Least squares on the equation of motion, in the two bands of frequency that hold no waves.

The equation is linear in the model's numbers theta: phi . theta - y = f_ex. The wave force is not
measured, and it moves the body, so a fit over all frequencies would take it for part of the
device. Well below and well above the waves it is nil, and there phi . theta = y. The low band shows
the spring; the high band shows the inertia and the lateness; the losses show in both.
"""

import math
from functools import reduce
from operator import add
from typing import Literal

from wecfmi.control import ops
from wecfmi.control.learning.filters import Butterworth, Decimator, Row
from wecfmi.control.learning.model import Model, priors
from wecfmi.control.ops import Number
from wecfmi.control.parameters import Parameters
from wecfmi.control.rates import slow_steps

# Times are in radians at the device's frequency, and frequencies are over it. Forces are over the
# stroke's, M w^2 z_max, and stiffnesses over M w^2.
LOW_BAND, HIGH_BAND = (0.015, 0.11), (2.0, 5.0)
HIGH_ORDER = 6  # of the filter that keeps the waves out of that band
LOW_FLOOR, HIGH_FLOOR = 1e-4, 1e-3  # the least rms misfit that is believed
NOISE_BIAS = 30.0  # of the high band's floor to the fourth, over its inertial force squared
FADE = 40.0  # an abrupt start would spill the waves into both bands
FIRST_MEMORY, MEMORY_GROWTH, MEMORY = 10.0, 0.25, 600.0  # early rows were made with a poor model
LOW_DELAY = 80.0  # until the low band's filters have filled, the spring is held near its statement
PROBES = (0.05, 0.085)
FAST_PROBES, FAST_AIM = (3.3,), 0.01  # the same for the inertia, in the high band
SLOW_DOUBT = 0.06  # the error in the stiffness that slow waves may cause in the low band
AIM, MOST_PROBE = 0.005, 3.0  # the probe's size is its doubt of the stiffness over AIM, up to this

INERTIA, STIFFNESS, TERMS = 0, 1, 8  # places in theta, and its length
WIDTH = TERMS + 1  # a row is phi, then y
Probing = Literal["slow", "both", None]  # the bands in which the controller adds a probe
Products = list[Row]  # the mean of each signal of a row times each other one


class Band:
    """The mean products of the signals of a row, after they have all passed the same filters."""

    def __init__(self, filters: list[Butterworth], width: float, floor: Number) -> None:
        self.filters, self.width, self.floor = filters, width, floor
        self.half: list[Row] = [[0.0] * (i + 1) for i in range(WIDTH)]

    def take(self, row: Row, share: Number) -> Row:
        for stage in self.filters:
            row = stage.step(row)
        for x, means in zip(row, self.half, strict=True):
            means[:] = [mean + share * (x * row[j] - mean) for j, mean in enumerate(means)]
        return row

    def products(self) -> Products:
        return [[self.half[max(i, j)][min(i, j)] for j in range(WIDTH)] for i in range(WIDTH)]

    def variance(self, theta: Row, span: Number) -> Number:
        """The mean square of the misfit, over the number of independent samples in `span`."""
        signed = [*theta, -1.0]
        misfit = ops.dot(signed, [ops.dot(signed, means) for means in self.products()])
        return (ops.maximum(misfit, 0.0) + self.floor * self.floor) * math.pi / (self.width * span)


class Dither:
    """Sines for the controller to add to the motion, and what a band has of them.

    The loop answers any force of the sea, so least squares would blame the device for it. The sea
    knows nothing of these sines, which makes them an instrumental variable for the motion.
    """

    def __init__(self, rates: tuple[float, ...], term: int, aim: Number) -> None:
        """`aim` is the doubt that is aimed for, in the number of theta at the place `term`."""
        self.rates, self.term, self.aim = rates, term, aim
        self.sines: Number = 0.0
        self.size: Number = 0.0
        self.means: list[Row] = [[0.0] * WIDTH for _ in range(2 * len(rates))]

    def take(self, row: Row, share: Number, age: Number) -> None:
        carriers = [wave(rate * age) for wave in (ops.sin, ops.cos) for rate in self.rates]
        self.sines = reduce(add, carriers[: len(self.rates)])
        for carrier, means in zip(carriers, self.means, strict=True):
            means[:] = [m + share * (carrier * x - m) for m, x in zip(means, row, strict=True)]

    def signal(self) -> Number:
        return self.size * self.sines

    def products(self) -> Products:
        """As a band's, for the part of the row that is at the sines' frequencies."""
        columns = list(zip(*self.means, strict=True))
        return [[2 * ops.dot(left, right) for right in columns] for left in columns]

    def resize(self, variance: Number, opening: Number) -> None:
        """Probing costs power, so it is only as large as its number is still in doubt."""
        known = self.products()[self.term][self.term] * (self.aim * self.aim) / variance
        self.size = opening / ops.sqrt(known + 1 / (MOST_PROBE * MOST_PROBE))


class Identifier:
    """`record` takes a row at every sample; `slow_step` fits, and corrects the model in place."""

    def __init__(self, p: Parameters, model: Model, *, probing: Probing) -> None:
        self.model, self.priors = model, tuple(priors(p))
        self.period = h = slow_steps(p) * p.sample_time * p.device_frequency
        self.decimator = Decimator(WIDTH, slow_steps(p))
        self.top = Butterworth(WIDTH, 4, h * HIGH_BAND[1])
        low = [
            Butterworth(WIDTH, 8, h * LOW_BAND[1]),
            Butterworth(WIDTH, 2, h * LOW_BAND[0], high_pass=True),  # against sensors' offsets
        ]
        high = [Butterworth(WIDTH, HIGH_ORDER, h * HIGH_BAND[0], high_pass=True)]
        spring = p.inertia * p.device_frequency * p.device_frequency
        self.low = Band(low, LOW_BAND[1], LOW_FLOOR * spring * p.z_max)
        self.high = Band(high, HIGH_BAND[0], HIGH_FLOOR * spring * p.z_max)
        self.probe = Dither(PROBES, STIFFNESS, AIM * spring) if probing else None
        self.fast_probe = (
            Dither(FAST_PROBES, INERTIA, FAST_AIM * p.inertia) if probing == "both" else None
        )
        self.leak: Number = 0.0  # N, the wave force in the high band, if a controller knows it
        self.slow_doubt = SLOW_DOUBT * spring
        self.age: Number = 0.0
        self.unbroken: Number = 0.0  # the time since learning last paused
        self.span: Number = 0.0  # the time that the means are over

    def record(self, phi: Row, y: Number) -> None:
        self.decimator.add([*phi, y])

    def slow_step(self, learning: Number) -> None:
        """While `learning` is 0 the means and the model are held. The filters then start anew."""
        period = learning * self.period
        self.age += period
        self.unbroken = learning * (self.unbroken + period)
        memory = ops.minimum(FIRST_MEMORY + MEMORY_GROWTH * self.age, MEMORY)
        self.span = ops.maximum(self.span + period * (1 - self.span / memory), self.period)
        share = period / self.span
        for stage in (self.top, *self.low.filters, *self.high.filters):
            stage.keep(learning)

        fade = 0.5 - 0.5 * ops.cos(math.pi * ops.minimum(self.unbroken / FADE, 1.0))
        row = self.top.step([fade * x for x in self.decimator.take()])
        fast = self.high.take(row, share)
        if self.fast_probe:
            self.fast_probe.take(fast, share, self.age)
        slow = self.low.take(row, share)
        if self.probe:
            self.probe.take(slow, share, self.age)

        theta = [getattr(self.model, prior.name) for prior in self.priors]
        age = ops.maximum(self.age, self.period)
        opening = ops.minimum(age * age / (LOW_DELAY * LOW_DELAY), 1.0)
        normal = self._normal_equations(self._evidence(theta, opening), opening)
        # Two Gauss-Seidel sweeps from the last fit, each number kept within its bounds.
        for _ in range(2):
            for i, (prior, (*left, right)) in enumerate(zip(self.priors, normal, strict=True)):
                moved = theta[i] + (right - ops.dot(left, theta)) / left[i]
                theta[i] = ops.clip(moved, prior.lowest, prior.highest)
        for prior, value in zip(self.priors, theta, strict=True):
            held = getattr(self.model, prior.name)
            setattr(self.model, prior.name, ops.where(learning > 0, value, held))

    def _evidence(self, theta: Row, opening: Number) -> list[tuple[Products, Number]]:
        """Each set of products, with the variance that it is weighed by."""
        low, high = self.low.products(), self.high.products()
        slow, fast = (band.variance(theta, self.span) for band in (self.low, self.high))
        # Noise in phi biases a fit however long it runs, by its power over the motion's.
        # So do the shortest waves, under a law that makes no harmonics of its own to drown them.
        noise = self.high.floor * self.high.floor + self.leak * self.leak
        motion = theta[INERTIA] * theta[INERTIA] * high[INERTIA][INERTIA]
        evidence = [(high, fast + NOISE_BIAS * noise * noise / (motion + noise))]
        if not self.probe:
            return [*evidence, (low, slow)]
        self.probe.resize(slow, opening)
        low = _doubting(low, STIFFNESS, slow / (self.slow_doubt * self.slow_doubt))
        evidence += [(low, slow), (self.probe.products(), slow)]
        if self.fast_probe:
            self.fast_probe.resize(fast, 1.0)
            evidence.append((self.fast_probe.products(), fast))
        return evidence

    def _normal_equations(
        self, evidence: list[tuple[Products, Number]], opening: Number
    ) -> list[Row]:
        """One for each number: the slope of all the squared misfits, the prior's too, is nil."""
        weights = [1 / variance for _, variance in evidence]
        normal = []
        for i, prior in enumerate(self.priors):
            lines = zip(*(products[i] for products, _ in evidence), strict=True)
            equation = [ops.dot(weights, means) for means in lines]
            doubt = prior.doubt * opening if i == STIFFNESS else prior.doubt
            equation[i] += 1 / (doubt * doubt)
            equation[-1] += prior.stated / (doubt * doubt)
            normal.append(equation)
        return normal


def _doubting(products: Products, k: int, ridge: Number) -> Products:
    """What the products still say if number k has an error of its own in them, which is fitted too.

    `ridge` is their variance over that of the error.
    """
    pivot, scale = products[k], 1 / (products[k][k] + ridge)
    return [
        [mean - scale * (on_k * other) for mean, other in zip(means, pivot, strict=True)]
        for means, on_k in zip(products, pivot, strict=True)
    ]
