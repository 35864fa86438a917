"""A regulator on a model of the device and the sea, whose limits act through prices.

    x      += L (y - C x)                                       estimate
    price_j = shrink(Phi_j x - sum(H_ji price_i), bound_j) / H_jj       look ahead, over i != j
    u       = -K x - g price                                    regulate
    x       = A x + B u_sent                                    predict

See docs/lookahead.md. The law holds the stated body, without losses or lateness, in the units of
`model`. The force that is sent makes up for all that the guard has learned to differ from that.
"""

import math
from collections.abc import Mapping, Sequence
from typing import ClassVar

from wecfmi.control import ops
from wecfmi.control.law import Signal
from wecfmi.control.learning.losses import Losses
from wecfmi.control.lookahead.gains import SPACING, Gains, Rule
from wecfmi.control.lookahead.model import TAPS
from wecfmi.control.ops import Number
from wecfmi.control.parameters import Parameters
from wecfmi.control.rates import TwoRates, slow_steps
from wecfmi.control.safety import guard

FIRST_MEMORY, MEMORY = 30.0, 200.0  # rad at the waves' peak frequency, of the period's estimate
SLOW_PROBE, FAST_PROBE = 0.02, 0.04  # per unit of each, over z_max and over the waves' rms force
CALM = 0.1  # below this rms force, over the stroke's, the slow probe shrinks with the waves


def shrink(x: Number, threshold: Number) -> Number:
    return x - ops.clip(x, -threshold, threshold)


def times(matrix: Sequence[Number], x: Sequence[Number]) -> list[Number]:
    """The matrix is given row after row."""
    return [ops.dot(matrix[first : first + len(x)], x) for first in range(0, len(matrix), len(x))]


class Lookahead(TwoRates):
    """A regulator on a model of the device and the sea, which keeps limits by looking ahead"""

    signals: ClassVar[Mapping[str, Signal]] = {
        "period_hat": Signal("period.period", "s", "Peak period of the sea that the gains are for"),
        **guard.LEARNED,
        **guard.GUARDED,
        **guard.FALLBACK,
        **guard.INFEASIBLE,
    }
    requirements = staticmethod(guard.requirements)
    coarsest_step = staticmethod(guard.coarsest_step)

    def __init__(self, p: Parameters) -> None:
        super().__init__(p)
        self.p = p
        self.guard = guard.Guard(p, None, supervised=True, probing="both")
        self.estimator = self.guard.estimator  # type: ignore[assignment]
        self.period, self.losses = Period(p), Losses(p)
        self.row: Number = p.first_row
        self.x: list[Number] = [0.0] * (len(p.body_B) + TAPS)
        self.prices: list[Number] = [0.0] * p.price_count
        self.shift: Number = 0.0  # m; the law is not told of this slow probe
        self.probe: Number = 0.0  # N, the fast one
        self.unit_speed = p.z_max * p.peak_frequency
        self.unit_force = p.inertia * p.peak_frequency * self.unit_speed

    def fast_step(self, z: Number, v: Number, f_ex: Number = 0.0) -> Number:
        p, gains, body = self.p, self._gains(), self.guard.body
        self.guard.observe(z, v)
        z, v = self.guard.measured
        self._amend(self.guard.unsent * (p.inertia / self.unit_force) * body.mobility)
        # The motion as it will be when a force that is sent now is felt.
        self._estimate(gains, z + body.z - body.filter.z - self.shift, v + body.v - body.filter.v)
        u = -ops.dot(gains.K, self.x) - ops.dot(gains.g, self.prices)

        # The force under which the learned body moves as the stated one would under u.
        model, natural = body.model, body.natural_force()
        extra = model.spring(body.z) - p.stiffness * (body.z - self.shift)
        extra += model.losses(body.v) - p.viscous_damping * body.v
        heavier = model.inertia / p.inertia
        wanted = heavier * (self.unit_force * u + extra + natural) - natural
        wanted += self.probe
        if p.converter:
            wanted = self._converted(gains.rule, wanted, -natural, body.v)
        self.f_u = self.guard.act(wanted)
        self._predict(gains, ((self.f_u + natural) / heavier - natural - extra) / self.unit_force)
        return self.f_u

    def slow_step(self) -> None:
        p, gains, body = self.p, self._gains(), self.guard.body
        if body.identifier:
            body.identifier.leak = gains.leak
        self.guard.slow_step()
        self._shape_probes()
        self._look_ahead(gains)
        likeness = self.period.likeness(self.x[-TAPS:], self.guard.trust >= 1)
        longer = self.period.follow(_side(likeness, *gains.likeness))
        damping = self.losses.slow_step(body.model, body.speed) - p.viscous_damping
        harder = _side(damping / (p.inertia * p.peak_frequency), *gains.damping)
        self.row += p.damping_count * longer + harder

    def _shape_probes(self) -> None:
        """Far from its limits the law is linear, and lacks the harmonics that show the device."""
        p, (slow, fast) = self.p, self.guard.body.probes()
        # Where a port rings, the force on it is far larger than that of the pattern.
        force = self.unit_force * ops.sqrt(self.period.square / 16)
        force = ops.minimum(force, self.guard.waves.force_rms)
        stroke_force = p.inertia * p.device_frequency * p.device_frequency * p.z_max
        self.shift = SLOW_PROBE * p.z_max * ops.minimum(force / (CALM * stroke_force), 1.0) * slow
        self.probe = FAST_PROBE * force * fast

    def _gains(self) -> Gains:
        row = self.p.schedule(self.row)
        return Gains.unpacked(row, len(self.x), TAPS, len(self.prices))

    def _amend(self, unsent: Number) -> None:
        """For a force that acted, and was not the one that was sent."""
        self.x[:-TAPS] = [x + b * unsent for x, b in zip(self.x, self.p.body_B, strict=False)]

    def _estimate(self, gains: Gains, z: Number, v: Number) -> None:
        z_hat, v_hat = times(self.p.body_C, self.x[:-TAPS])
        error = z / self.p.z_max - z_hat, v / self.unit_speed - v_hat
        self.x = [x + ops.dot(gain, error) for x, gain in zip(self.x, gains.L, strict=True)]

    def _look_ahead(self, gains: Gains) -> None:
        """One pass of Gauss and Seidel over the dual of the limits, from the last prices."""
        prices, H = self.prices, gains.H
        for j in reversed(range(len(prices))):
            later = range(len(prices) - 1, j, -1)
            others = ops.dot(H[j], prices[:j])
            others += ops.dot([H[i][j] for i in later], [prices[i] for i in later])
            ahead = ops.dot(gains.Phi[j], self.x) - others
            prices[j] = shrink(ahead, gains.bounds[j]) * gains.compliance[j]

    def _converted(self, rule: Rule, force: Number, hold: Number, v: Number) -> Number:
        """A body that waits at rest or coasts with no force loses nothing in the converter."""
        v *= self.unit_force / self.unit_speed
        force = rule.alpha * force - rule.beta * v
        force += rule.slope * v
        force = hold + shrink(force - hold, rule.waiting * ops.absolute(hold)) - rule.slope * v
        return shrink(force, rule.coasting * ops.absolute(v))

    def _predict(self, gains: Gains, u: Number) -> None:
        body, taps = self.x[:-TAPS], self.x[-TAPS:]
        later = [ops.dot(row, taps) for row in gains.taps]
        wave = (taps[0] + taps[1]) + (later[0] + later[1])
        parts = zip(times(self.p.body_A, body), self.p.body_B, self.p.body_waves, strict=True)
        self.x = [free + b * u + push * wave for free, b, push in parts] + later


class Period:
    """Neighbouring taps differ by a phase that falls as the waves grow longer."""

    def __init__(self, p: Parameters) -> None:
        self.p = p
        self.period: Number = math.tau / p.peak_frequency
        self.memory: Number = FIRST_MEMORY
        self.square: Number = 16 * p.first_variance  # the force is a quarter of two taps
        self.product: Number = p.first_likeness * self.square

    def likeness(self, taps: Sequence[Number], seen: Number) -> Number:
        """The running correlation between the wave force at one tap and at the next."""
        p = self.p
        passed = ops.where(seen, slow_steps(p) * p.sample_time * math.tau / self.period, 0.0)
        self.memory = ops.minimum(self.memory + passed, MEMORY)
        one, other, share = taps[2] + taps[3], taps[3] + taps[4], passed / self.memory
        self.square += share * (0.5 * (one * one + other * other) - self.square)
        self.product += share * (one * other - self.product)
        return self.product / self.square

    def follow(self, side: Number) -> Number:
        self.period *= ops.where(side > 0, SPACING, ops.where(side < 0, 1 / SPACING, 1.0))
        return side


def _side(value: Number, low: Number, high: Number) -> Number:
    return ops.where(value > high, 1.0, ops.where(value < low, -1.0, 0.0))
