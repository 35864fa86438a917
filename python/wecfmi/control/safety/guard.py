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
from wecfmi.control.safety.supervisor import Supervisor

TRACKING, TRACKING_DAMPING = 3.0, 0.8  # the lower loop: over the device's frequency, and ratio
BUDGET, BUDGET_GROWTH = 1.2, 1.4  # the planned force, over the stroke's and over the waves' rms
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
        self.z = self.v = self.acceleration = 0.0  # of the reference
        self.budget = 0.0  # N, the force that braking is planned with
        self.coasting = 0.0  # N, the force under which the reference keeps its speed
        self.measured_v = self.f_u = self.f_feedback = self.acting = self.infeasible = 0.0

    def observe(self, z: Number, v: Number, f_ex: Number = 0.0) -> None:
        p, body = self.p, self.body
        following = body.started > 0
        if self.supervisor:
            following = ops.both(following, self.supervisor.bare <= 0)
        body.step(z, v, self.f_u, self.waves.frequency)
        force = self.other.step(z, v, f_ex, body.stated_force()) if self.other else body.force
        self.waves.step(force)
        self.measured_v = v

        change = p.sample_time * self.acceleration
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
        if self.supervisor:
            wanted = self.supervisor.step(wanted, self.measured_v, body)
        asked = (wanted - self.coasting) * body.mobility
        allowed = self.limits.step(asked, self.z, self.v, body, self.budget)
        if self.supervisor:
            armed = ops.both(self.supervisor.bare <= 0, barrier or self.supervisor.trust < 1)
            allowed = ops.where(armed, allowed, asked)
        self.acting = ops.where(allowed != asked, 1.0, 0.0)
        safe = ops.where(allowed != asked, self.coasting + body.model.inertia * allowed, wanted)
        self.f_u = ops.clip(safe, -p.force_max, p.force_max) if hasattr(p, "force_max") else safe
        # The reference gets only what the force can give, so nothing winds up.
        self.acceleration = (self.f_u - self.coasting) * body.mobility
        self.infeasible = ops.where(self.limits.lost(body, safe - self.f_u), 1.0, 0.0)
        return self.f_u

    def slow_step(self) -> None:
        p, body = self.p, self.body
        body.slow_step()
        self.waves.slow_step()
        if self.supervisor:
            self.supervisor.slow_step(body, self.waves, self.z - body.z)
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
