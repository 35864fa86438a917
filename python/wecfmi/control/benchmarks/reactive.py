"""Reactive control: a damper and a spring, or PI control of the velocity."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from wecfmi.control.base import NativeSettings, Objective
from wecfmi.control.benchmarks.gains import (
    MARGIN,
    Lines,
    damping_is_stable,
    force_lines,
    keep_stroke,
    loop_delay,
)
from wecfmi.control.context import Context
from wecfmi.control.law import Controller, Law
from wecfmi.control.ops import Number
from wecfmi.control.parameters import Parameters
from wecfmi.settings import key


class Reactive(Controller):
    """A damper and a spring that may be negative"""

    def __init__(self, p: Parameters) -> None:
        super().__init__(p)
        self.p = p

    def step(self, z: Number, v: Number, f_ex: Number = 0.0) -> Number:
        self.estimator.step(z, v, f_ex, self.f_u)
        self.f_u = -self.p.damping * self.estimator.v - self.p.spring * self.estimator.z
        return self.f_u

    @staticmethod
    def requirements(p: Parameters) -> Iterator[tuple[Number, str]]:
        yield damping_is_stable(p)
        yield (
            p.spring >= -p.stiffness,
            "spring cannot be more negative than the device is stiff; the body would run away",
        )


class ReactiveSettings(NativeSettings, Objective):
    kind: Literal["reactive"] = "reactive"
    damping: float | None = key(None, "N.s/m", "Force per unit of velocity", ge=0)
    spring: float | None = key(None, "N/m", "Force per unit of position; may be negative")

    def design(self, context: Context) -> Law:
        lines = force_lines(context)

        def law(share: float) -> Law:
            damping, spring = self._best(context, lines, share * MARGIN * (self.z_max or np.inf))
            return self.law(Reactive, context, model=True, damping=damping, spring=spring)

        return keep_stroke(context, law, self.z_max, [0])

    def _best(self, context: Context, lines: Lines, stroke: float) -> tuple[float, float]:
        """The most power within the stroke, on a grid that closes in; or else the least motion."""
        device, s, wave = context.device, 1j * lines.omega, context.force_frequency
        impedance = device.impedance(lines.omega)
        late = np.exp(-s * (context.step / 2 + context.dead_time)) / (1 + s * context.pto_lag)
        matched = abs(device.impedance(np.array([wave]))[0]) + device.inertia * wave
        # The damping, and the stiffness of device and spring together, which must stay positive.
        centre = np.array([np.sqrt(context.wave_damping * matched), device.inertia * wave**2])
        most = device.inertia / loop_delay(context)
        for span in (300, 2, 1.15, 1.03, 1.005):
            factors = np.geomspace(1 / span, span, 25)
            dampings = np.minimum(centre[0] * factors, most)
            springs = centre[1] * factors**0.5 - device.stiffness
            b = dampings if self.damping is None else np.array([self.damping])
            k = springs if self.spring is None else np.array([self.spring])
            motions = lines.under(impedance, late, b, k)
            power, peak = motions.power(self.losses(context)), motions.peak
            best = np.argmax(np.where(peak <= stroke, power, -np.inf))
            if peak.min() > stroke:
                best = np.argmin(peak)
            spring, damping = float(k[best // len(b)]), float(b[best % len(b)])
            centre = np.array([damping, spring + device.stiffness])
        return damping, spring
