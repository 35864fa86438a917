"""LiTe-Con: a linear filter of the wave force that stands in for the non-causal optimum."""

import math
from collections.abc import Iterator
from typing import Literal

import numpy as np

from wecfmi.arrays import Complexes, Reals
from wecfmi.control import ops
from wecfmi.control.base import EstimatorName, NativeSettings
from wecfmi.control.benchmarks.gains import MARGIN, force_lines, keep_stroke
from wecfmi.control.body import Radiation
from wecfmi.control.context import Context
from wecfmi.control.law import Controller, Law
from wecfmi.control.ops import Number
from wecfmi.control.parameters import Parameter, Parameters
from wecfmi.settings import key

POLES = (0.25, 0.5, 1.0, 2.0, 4.0)  # over the force's frequency
CUTOFF = 8.0  # likewise
FLOOR = 0.01  # of the force's spectrum; keeps the filter's gain down outside the wave band


class MatchingFilter:
    """1 - H: the net force under which the model moves as the fitted filter says.

    That motion is a weighted sum of first-order lags of the smoothed wave force.
    """

    def __init__(self, p: Parameters) -> None:
        self.p = p
        self.radiation = Radiation(p)
        self.smoothed: Number = 0.0
        self.lags: list[Number] = [0.0] * len(p.filter_pole)

    def step(self, force: Number) -> Number:
        p, h = self.p, self.p.sample_time
        smoothed_rate = p.filter_cutoff * (force - self.smoothed)
        rates = [a * (self.smoothed - x) for a, x in zip(p.filter_pole, self.lags, strict=True)]
        bends = [a * (smoothed_rate - rate) for a, rate in zip(p.filter_pole, rates, strict=True)]
        self.smoothed += h * smoothed_rate
        # The lags trail the body by half a step, so they now give the middle of this one.
        self.lags = [x + h * rate for x, rate in zip(self.lags, rates, strict=True)]
        z, v, acceleration = (ops.dot(p.filter_weight, x) for x in (self.lags, rates, bends))
        return p.inertia * acceleration + p.stiffness * z + self.radiation.step(v)


class LiteCon(Controller):
    """Linear time-invariant feedforward of the wave force"""

    def __init__(self, p: Parameters) -> None:
        super().__init__(p)
        self.p = p
        self.filter = MatchingFilter(p)

    def step(self, z: Number, v: Number, f_ex: Number = 0.0) -> Number:
        force = self.estimator.step(z, v, f_ex, self.f_u)
        self.f_u = self.p.k * self.filter.step(force) - force  # -(k H + 1 - k) force
        return self.f_u

    @staticmethod
    def requirements(p: Parameters) -> Iterator[tuple[Number, str]]:
        yield (
            p.filter_cutoff * p.sample_time <= 1,
            "the step is too long for the filter; it needs about 50 steps to a wave",
        )


class FilterFit:
    """Fits weights of the filter's lags to the device and the sea state."""

    def __init__(self, context: Context) -> None:
        self.context, self.lines = context, force_lines(context)
        wave = context.force_frequency
        self.poles, self.cutoff = np.array(POLES) * wave, CUTOFF * wave
        omega, variance = self.lines
        self.waves = self.basis(omega)
        self.damping = context.device.impedance(omega).real
        # The power of weights w is gain.w - w.loss.w, and the variance of their motion w.stroke.w.
        self.gain = ((1j * omega * variance) @ self.waves).real
        self.loss = _gram(self.waves, variance * self.damping * omega**2)
        everywhere = np.linspace(0, 2 * self.cutoff, 400)
        floor = np.full(400, FLOOR * variance.sum() * everywhere[1] / wave)
        basis = self.basis(everywhere)
        self.stroke = _gram(self.waves, variance) + _gram(basis, floor)
        self.sharp = _gram(self.waves, variance) + _gram(basis, floor / 10)
        self.caution = _gram(basis, floor * context.wave_damping * (everywhere**2 + wave**2))

    def basis(self, omega: Reals) -> Complexes:
        """The response of the lags to the force, as [frequency, lag]."""
        s = 1j * omega[:, None]
        return self.cutoff / (s + self.cutoff) * self.poles / (s + self.poles)

    def weights(self, stroke_weight: float) -> tuple[Reals, float]:
        """The most power less `stroke_weight` times the variance of z: weights, and their k.

        With no weight on the stroke this is the least-squares fit of v/f_ex to 1/(2 Re Z). The
        weights are scaled so that k = 1 absorbs most where the stroke is free.
        """
        cost = self.loss + self.caution + stroke_weight * self.stroke
        weights = np.linalg.solve(cost, self.gain / 2)
        k = float(2 * weights @ self.loss @ weights / (self.gain @ weights))
        return weights / k, k

    def peak(self, weights: Reals) -> float:
        return float(self.lines.peak(self.waves @ weights))

    def stroke_weight(self, stroke: float) -> float:
        """The least that keeps the motion's peak about within `stroke`."""
        scale = self.context.wave_damping * self.context.force_frequency**2
        for weight in (0.0, *np.geomspace(0.01, 1e4, 100) * scale):
            weights, k = self.weights(weight)
            if self.peak(k * weights) <= stroke:
                break
        return float(weight)

    def parameters(self, weights: Reals) -> dict[str, Parameter]:
        return {
            "filter_cutoff": Parameter(self.cutoff, "rad/s", "Smoothing of the force", above=0),
            "filter_pole": Parameter(tuple(self.poles.tolist()), "rad/s", "The filter's lags"),
            "filter_weight": Parameter(tuple(weights.tolist()), "m/N", "Motion for each lag"),
        }


def _gram(basis: Complexes, weight: Reals) -> Reals:
    return ((basis.conj().T * weight) @ basis).real


class FilterSettings(NativeSettings):
    """The keys that LiTe-Con and LiTe-Con+ share."""

    estimator: EstimatorName = key("kalman", "", "Estimator of the wave force")
    stroke_weight: float | None = key(
        None, "W/m2", "Cost of z^2 in the filter's fit; 0 fits the unconstrained optimum", ge=0
    )


class LiteConSettings(FilterSettings):
    kind: Literal["litecon"] = "litecon"
    k: float | None = key(None, "1", "Share of the filter's motion; 0 holds the body", ge=0, le=1)

    def design(self, context: Context) -> Law:
        fit, stroke = FilterFit(context), MARGIN * (self.z_max or math.inf)
        weight = fit.stroke_weight(stroke) if self.stroke_weight is None else self.stroke_weight
        weights, _ = fit.weights(weight)
        k = min(1.0, stroke / fit.peak(weights))
        # The fit's own key is spent here: it would do nothing as a parameter of the FMU.
        table = self.model_copy(update={"stroke_weight": None})

        def law(share: float) -> Law:
            return table.law(LiteCon, context, model=True, k=k * share, **fit.parameters(weights))

        return keep_stroke(context, law, self.z_max, [0])
