"""LiTe-Con+: LiTe-Con with a k that follows the envelope of the wave force."""

from collections.abc import Iterator, Mapping
from typing import ClassVar, Literal

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.control import ops
from wecfmi.control.benchmarks.gains import Gain, Gains, cut, force_records, keep_stroke, search
from wecfmi.control.benchmarks.litecon import FilterFit, FilterSettings, LiteCon, MatchingFilter
from wecfmi.control.context import Context
from wecfmi.control.law import Controller, Law, Signal
from wecfmi.control.ops import Number
from wecfmi.control.parameters import Parameter, Parameters
from wecfmi.settings import key


def schedule(envelope_squared: Number, k_max: Number, amplitude: Number) -> Number:
    """The smaller of k_max and amplitude over envelope, with the corner rounded off."""
    fullness = envelope_squared * (k_max / amplitude) ** 2
    return k_max / ((1 + fullness * fullness) ** 0.5) ** 0.5


class LiteConPlus(Controller):
    """Feedforward of the wave force, scaled by its envelope"""

    signals: ClassVar[Mapping[str, Signal]] = {
        "k": Signal("k", "1", "Share of the filter's motion that is let through")
    }

    def __init__(self, p: Parameters) -> None:
        super().__init__(p)
        self.p = p
        self.filter = MatchingFilter(p)
        self.follow = p.sample_time / (p.sample_time + p.smoothing)
        self.envelope_squared: Number = 0.0  # m2, of the motion at k = 1
        self.k: Number = 0.0

    def step(self, z: Number, v: Number, f_ex: Number = 0.0) -> Number:
        p = self.p
        force = self.estimator.step(z, v, f_ex, self.f_u)
        net = self.filter.step(force)
        real = ops.dot(p.envelope_real, self.filter.lags)
        imaginary = ops.dot(p.envelope_imaginary, self.filter.lags)
        squared = real * real + imaginary * imaginary
        self.envelope_squared += self.follow * (squared - self.envelope_squared)
        self.k = schedule(self.envelope_squared, p.k_max, p.amplitude)
        self.f_u = self.k * net - force
        return self.f_u

    @staticmethod
    def requirements(p: Parameters) -> Iterator[tuple[Number, str]]:
        return LiteCon.requirements(p)


class Rehearsal:
    """The law in all the tuning seas at once. It is pure feedforward, so FFTs solve the loop."""

    def __init__(self, context: Context) -> None:
        self.fit, self.records = FilterFit(context), force_records(context)
        omega = self.records.omega
        self.s, self.basis = 1j * omega, self.fit.basis(omega)
        self.stiffness = np.empty(len(omega), complex)  # net force per unit of z
        self.stiffness[1:] = self.s[1:] * context.device.impedance(omega[1:])
        self.stiffness[0] = context.device.stiffness or self.stiffness[1].real

    def envelope(self, weights: Reals, lead: float) -> tuple[Reals, Reals]:
        """Weights of the lags that best predict the motion's analytic signal `lead` s ahead."""
        fit, (omega, variance) = self.fit, self.fit.lines
        ahead = (fit.waves @ weights) * np.exp(1j * omega * lead)
        projection = (variance * ahead) @ fit.waves.conj()
        real, imaginary = np.linalg.solve(fit.sharp, np.c_[projection.real, projection.imag]).T
        return real, imaginary

    def run(self, gains: Gains) -> tuple[float, Reals]:
        """The mean power, and the peak position in each sea."""
        force, signal = self.records.force, self.records.signal
        weights, _ = self.fit.weights(gains["stroke_weight"])
        pair = self.envelope(weights, gains["lead"])
        squared = sum(signal(force * (self.basis @ part)) ** 2 for part in pair)
        smoothed = signal(np.fft.rfft(squared) / (1 + self.s * gains["smoothing"]))
        k = schedule(smoothed, gains["k_max"], gains["amplitude"])
        net = np.fft.rfft(k * signal(force * (self.stiffness * (self.basis @ weights))))
        z = net / self.stiffness
        power = 2 * np.vdot(self.s * z, force - net).real / (len(force) * k.shape[1] ** 2)
        return float(power), np.abs(signal(z)).max(axis=1)


class LiteConPlusSettings(FilterSettings):
    kind: Literal["litecon_plus"] = "litecon_plus"
    z_max: float = key(..., "m", "Position limit; a run that passes it is flagged", gt=0)
    k_max: float | None = key(None, "1", "The value of k in the smallest waves", gt=0, le=1)
    amplitude: float | None = key(None, "m", "k times the envelope, in the largest waves", gt=0)
    smoothing: float | None = key(None, "s", "Time constant of the envelope", ge=0)
    lead: float | None = key(None, "s", "How far ahead the envelope is predicted")

    def design(self, context: Context) -> Law:
        rehearsal, wave = Rehearsal(context), context.force_frequency
        fit = rehearsal.fit
        weight = max(fit.stroke_weight(2 * self.z_max), 0.01 * context.wave_damping * wave**2)
        gains = {
            "amplitude": Gain(0.7 * self.z_max),
            "k_max": Gain(min(1.5 * fit.weights(weight)[1], 1.0), 1.0),
            "smoothing": Gain(1.2 / wave),
            "lead": Gain(1.0 / wave, step=0.5 / wave),
            "stroke_weight": Gain(weight),
        }

        # The other start is LiTe-Con: a body with no spring drifts away when k moves.
        fixed = max(fit.stroke_weight(self.z_max), weight)
        constant = gains | {
            "amplitude": Gain(3 * self.z_max),
            "k_max": Gain(fit.weights(fixed)[1], 1.0),
            "stroke_weight": Gain(fixed),
        }

        def evaluate(values: Gains) -> tuple[float, float]:
            power, peaks = rehearsal.run(values)
            return power, float(np.sort(peaks)[-3:].mean())

        best = dict(search(self, [gains, constant], evaluate, 16))
        seas = np.argsort(-rehearsal.run(best)[1], kind="stable")[:3].tolist()
        weights, _ = fit.weights(best.pop("stroke_weight"))
        real, imaginary = rehearsal.envelope(weights, best.pop("lead"))
        fitted = fit.parameters(weights) | {
            "envelope_real": Parameter(tuple(real.tolist()), "m/N", "Envelope: in phase"),
            "envelope_imaginary": Parameter(tuple(imaginary.tolist()), "m/N", "In quadrature"),
        }
        # The fits' own keys are spent here: they would do nothing as parameters of the FMU.
        table = self.model_copy(update={"stroke_weight": None, "lead": None})

        def law(share: float) -> Law:
            values = cut(best, {"amplitude": 1.0, "k_max": 1.0}, share)
            return table.law(LiteConPlus, context, model=True, **fitted, **values)

        return keep_stroke(context, law, self.z_max, seas)
