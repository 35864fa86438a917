"""Passes a controller's force on, unless the body would then leave its limits.

A barrier on noisy estimates would chatter, and would know nothing of its own errors. So it acts on
a reference: a copy of the body that the same force moves, and that a stiff loop ties to the
estimates. While the barrier is idle the copy follows the body. While it acts the body follows the
copy. The gap between the two shows how far the model can be trusted, and widens the margin.
"""

from collections.abc import Iterator

from wecfmi.control import ops
from wecfmi.control.estimators.base import Estimator
from wecfmi.control.law import Signal
from wecfmi.control.learning import model
from wecfmi.control.learning.identifier import Probing
from wecfmi.control.learning.observer import Observer
from wecfmi.control.learning.waves import Waves
from wecfmi.control.ops import Number
from wecfmi.control.parameters import Parameters
from wecfmi.control.safety.limits import Limits
from wecfmi.control.safety.supervisor import RETURN, Supervisor
from wecfmi.control.safety.switch import Switch

TRACKING, TRACKING_DAMPING = 3.0, 0.8  # the lower loop: over the device's frequency, and ratio
BUDGET, BUDGET_GROWTH = 1.2, 1.4  # the planned force, over the stroke's and over the waves' rms
# Times in radians at the device's frequency: of the force's rise once it is enabled again, and the
# longest without any force that does not stop the learning.
FADE_IN, IDLE = 10.0, 0.5
SAFE_DAMPING = 2.0  # over inertia times the device's frequency: critical
MOVING = 3.0  # waves that are this many times the friction and the noise surely move the body
LONGEST_STEP = 0.05  # rad at the device's frequency

# For a controller that holds its guard as `guard`.
LEARNED = {
    name: signal._replace(attribute=f"guard.body.model.{signal.attribute}")
    for name, signal in model.SIGNALS.items()
}
INFEASIBLE = {"infeasible": Signal("guard.infeasible", "1", "1 while the limits cannot all hold")}
GUARDED = {"guarded": Signal("guard.acting", "1", "1 while the guard changes the force")}
FALLBACK = {"fallback": Signal("guard.supervisor.fallback", "1", "1 while a damper stands in")}


class Guard:
    """At each sample call `observe`, work out the force that is wanted, and then call `act`."""

    def __init__(
        self, p: Parameters, other: Estimator | None, *, supervised: bool, probing: Probing = None
    ) -> None:
        self.p = p
        self.body = Observer(p, probing=probing)
        self.other = other  # a source of the wave force in place of the observer
        self.estimator = other or self.body.filter
        self.waves = Waves(p)
        self.limits = Limits(p)
        self.supervisor = Supervisor(p) if supervised else None
        self.switch = Switch()
        self.rise = p.sample_time * p.device_frequency / FADE_IN
        self.trust: Number = 1.0  # the controller's share of the force, beside a safe damper's
        self.idle: Number = 0.0  # rad for which the PTO has not given what was sent
        self.unsent: Number = 0.0  # N, the force that acted in the last step less the one sent
        self.z = self.v = 0.0  # of the reference
        self.mobility = self.body.mobility  # as it was when the force was sent
        self.budget = 0.0  # N, the force that braking is planned with
        self.coasting = 0.0  # N, the force under which the reference keeps its speed
        self.f_u = self.f_feedback = self.acting = self.infeasible = 0.0

    @property
    def measured(self) -> tuple[Number, Number]:
        """z and v as the sensors give them, or else what stands in."""
        return self.body.sensors.z.value, self.body.sensors.v.value

    def observe(self, z: Number, v: Number, f_ex: Number = 0.0) -> None:
        p, body, acted = self.p, self.body, self.switch.acted(self.f_u)
        self.unsent = acted - self.f_u
        tripped = ops.both(acted == 0, self.f_u != 0)
        self.idle = ops.where(tripped, self.idle + p.sample_time * p.device_frequency, 0.0)
        body.step(z, v, acted, self.waves.frequency)
        stated = body.stated_force()
        self.waves.step(self.other.step(*self.measured, f_ex, stated) if self.other else body.force)

        following = ops.both(body.sensors.fresh <= 0, self._steering())
        if self.supervisor:
            following = ops.both(following, self.supervisor.bare <= 0)
        # The reference gets only what the force can give, so nothing winds up.
        change = p.sample_time * ((acted - self.coasting) * self.mobility)
        self.z = ops.where(following, self.z + p.sample_time * (self.v + change / 2), body.z)
        self.v = ops.where(following, self.v + change, body.v)
        pace = TRACKING * p.device_frequency
        self.f_feedback = (body.model.inertia * pace) * (
            pace * (self.z - body.z) + 2 * TRACKING_DAMPING * (self.v - body.v)
        )
        self.coasting = self.f_feedback - body.natural_force()

    def act(self, wanted: Number, *, barrier: bool = True) -> Number:
        """The force to send. Without `barrier`, that acts only once the supervisor steps in."""
        p, body = self.p, self.body
        v, seeing = self.measured[1], body.sensors.blind <= 0
        if self.supervisor:
            wanted = self.supervisor.step(wanted, v, body)
        regained = ops.minimum(self.trust + p.sample_time * p.device_frequency / RETURN, 1.0)
        self.trust = ops.where(self._steering(), regained, 0.0)
        damper = -(SAFE_DAMPING * p.inertia * p.device_frequency) * v
        wanted += (1 - self.trust) * (damper - wanted)
        asked = (wanted - self.coasting) * body.mobility
        allowed = self.limits.step(asked, self.z, self.v, body, self.budget)
        armed = seeing
        if self.supervisor:
            needed = barrier or ops.minimum(self.supervisor.trust, self.trust) < 1
            armed = ops.both(armed, ops.both(self.supervisor.bare <= 0, needed))
        allowed = ops.where(armed, allowed, asked)
        self.acting = ops.where(allowed != asked, 1.0, 0.0)
        safe = ops.where(allowed != asked, self.coasting + body.model.inertia * allowed, wanted)
        sent = ops.clip(safe, -p.force_max, p.force_max) if hasattr(p, "force_max") else safe
        self.infeasible = ops.where(self.limits.lost(body, safe - sent), 1.0, 0.0)
        self.f_u, self.mobility = self.switch.level * sent, body.mobility
        return self.f_u

    def _steering(self) -> Number:
        """Whether it sees the body, and may send its whole force."""
        return ops.both(self.body.sensors.blind <= 0, self.switch.level >= 1)

    def slow_step(self) -> None:
        p, body = self.p, self.body
        in_control = ops.both(self._steering(), self.idle < IDLE)
        body.slow_step(ops.where(in_control, 1.0, 0.0))
        self.waves.slow_step(ops.where(body.sensors.blind > 0, 0.0, 1.0))
        weak = MOVING * (body.model.friction + p.force_noise)
        body.sensors.in_waves = ops.where(self.waves.force_rms > weak, 1.0, 0.0)
        if self.supervisor:
            self.supervisor.slow_step(body, self.waves, self.z - body.z, in_control)
        spring = ops.maximum(p.inertia * p.device_frequency**2, body.model.stiffness)
        self.budget = BUDGET * spring * p.z_max + BUDGET_GROWTH * self.waves.force_rms
        if hasattr(p, "force_max"):
            self.budget = ops.minimum(self.budget, p.force_max)


def requirements(p: Parameters) -> Iterator[tuple[Number, str]]:
    yield (
        p.sample_time * p.device_frequency <= LONGEST_STEP,
        "the step is too long for this device; it needs 126 steps or more in a natural period",
    )
    yield p.z_margin < p.z_max / 2, "the sensors' noise would take up half of z_max or more"
    if hasattr(p, "v_limit"):
        yield p.v_margin < p.v_limit / 2, "the sensors' noise would take up half of v_limit"


def coarsest_step(p: Parameters) -> Number:
    return 0.2 * LONGEST_STEP / p.device_frequency
