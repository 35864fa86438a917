"""The passive damper."""

from typing import Literal

import numpy as np

from wecfmi.control.base import NativeSettings, Objective
from wecfmi.control.benchmarks.gains import Lines
from wecfmi.control.context import Context
from wecfmi.control.law import Controller, Law
from wecfmi.control.ops import Number
from wecfmi.control.parameters import Parameters
from wecfmi.settings import key


class Damper(Controller):
    """A force that opposes the velocity"""

    def __init__(self, p: Parameters) -> None:
        super().__init__(p)
        self.damping = p.damping

    def step(self, z: Number, v: Number, f_ex: Number = 0.0) -> Number:
        self.estimator.step(z, v, f_ex, self.f_u)
        self.f_u = -self.damping * self.estimator.v
        return self.f_u


class DamperSettings(NativeSettings, Objective):
    kind: Literal["damper"] = "damper"
    damping: float | None = key(None, "N.s/m", "Force per unit of velocity", ge=0)

    def design(self, context: Context) -> Law:
        if self.damping is not None:
            return self.law(Damper, context)
        return self.law(Damper, context, damping=_best_damping(context, self.losses(context)))


def _best_damping(context: Context, losses: tuple[float, float]) -> float:
    """The damping that absorbs most from the sea state, by the frequency domain."""
    force = context.tuning_sea(0).force
    omega, amplitude = force.omega[force.omega > 0], force.amplitude[force.omega > 0]
    impedance = context.impedance(omega)
    matched = abs(context.impedance(np.array([context.force_frequency]))[0])
    candidates = matched * np.geomspace(0.1, 10, 201)
    lines = Lines(omega, np.abs(amplitude) ** 2 / 2)
    motions = lines.under(impedance, np.ones_like(impedance), candidates, np.zeros(1))
    return float(candidates[np.argmax(motions.power(losses))])
