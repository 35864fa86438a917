"""A Kalman filter of the body and the wave force, on a model that it may learn as it runs.

Whatever the model gets wrong is taken for a wave. A controller that turns the estimated force into
velocity at a high gain feeds that error back, so 5% of inertia, 10 ms of lag or a blunt body's drag
would set it ringing, and 20% of stiffness would cost most of its power.
"""

from wecfmi.control import ops
from wecfmi.control.body import Radiation
from wecfmi.control.lateness import LateForce
from wecfmi.control.learning.identifier import Identifier, Probing
from wecfmi.control.learning.model import Model
from wecfmi.control.ops import Number
from wecfmi.control.parameters import Parameters
from wecfmi.control.safety.sensors import Sensors

FORGET = 0.5  # the rate at which a force that is not seen fades, over its frequency


class Filter:
    """A mass that is pushed by a known force, and by an unknown one that oscillates."""

    def __init__(self, p: Parameters) -> None:
        self.p = p
        self.z: Number = 0.0
        self.v: Number = 0.0
        self.force: Number = 0.0
        self.rate: Number = 0.0  # N/s

    def predict(self, acceleration: Number, frequency: Number) -> None:
        h = self.p.sample_time
        self.z += h * (self.v + 0.5 * h * acceleration)
        self.v += h * acceleration
        self.rate -= h * frequency * frequency * self.force
        self.force += h * self.rate

    def correct(self, z: Number, v: Number) -> None:
        z_error, v_error = z - self.z, v - self.v
        self.z, self.v, self.force, self.rate = (
            state + on_z * z_error + on_v * v_error
            for state, on_z, on_v in zip(
                (self.z, self.v, self.force, self.rate), self.p.z_gain, self.p.v_gain, strict=True
            )
        )


class Observer:
    """`filter` holds what the sensors see. `z`, `v` and `force` are ahead of it by the lateness.

    A force that is sent now is felt only then. Behind a lag T, z + T v obeys the equation of a body
    without one, and the true position is a low-passed copy of it, which keeps the same bounds.
    """

    def __init__(self, p: Parameters, *, probing: Probing = None) -> None:
        self.p = p
        self.model = model = Model(p)
        self.identifier = Identifier(p, model, probing=probing) if p.learn else None
        self.filter = Filter(p)
        self.radiation = Radiation(p, viscous=False)
        self.late = LateForce(p.sample_time, model.lateness, model.shape)
        self.mobility = 1 / model.inertia
        self.sensors = Sensors(p)
        self.measured_v: Number = 0.0
        self.applied: Number = 0.0  # N, the control force as the sensors saw it in the last step
        self.acceleration: Number = 0.0  # in the last step
        # These are at the middle of the coming step.
        self.speed: Number = 0.0
        self.radiated: Number = 0.0  # N
        self.resistance: Number = 0.0  # N, radiation and losses
        self.unforced: Number = 0.0  # N, all that acts on the body but for the PTO
        self.z = self.v = self.force = self.rate = 0.0

    def step(self, z: Number, v: Number, f_u: Number, frequency: Number) -> None:
        """Take the measurements, the last step's control force and the waves' frequency."""
        h, state, model = self.p.sample_time, self.filter, self.model
        before, self.applied = self.applied, self.late.step(f_u)
        self.acceleration = self.mobility * (self.unforced + self.applied)
        state.predict(self.acceleration, frequency)
        z, v = self.sensors.step(z, v, state.z, state.v)
        # The body need not be at rest when the controller is switched on, or its sensors are back.
        state.z = ops.where(self.sensors.fresh > 0, z, state.z)
        state.v = ops.where(self.sensors.fresh > 0, v, state.v)
        # Without sensors, the waves that were last seen soon say nothing.
        kept = ops.where(
            self.sensors.z.bad * self.sensors.v.bad > 0, 1 - FORGET * h * frequency, 1.0
        )
        state.force, state.rate = kept * state.force, kept * state.rate
        state.correct(z, v)
        self._record(z, v, self.applied - before)

        self.speed = state.v + 0.5 * h * self.acceleration
        self.radiated = self.radiation.step(self.speed)
        self.resistance = self.radiated + model.losses(self.speed)
        spring = model.spring(state.z + 0.5 * h * state.v)
        self.unforced = state.force + 0.5 * h * state.rate - spring - self.resistance

        coming = self.mobility * (self.unforced + self.late.pending())
        self.z = state.z + model.lateness * state.v
        self.v = state.v + model.lateness * coming
        self.force = state.force + model.lateness * state.rate
        self.rate = state.rate

    def slow_step(self, learning: Number) -> None:
        """`learning` is 1, or 0 while the motion says nothing true of the device."""
        if self.identifier:
            self.identifier.slow_step(learning)
            self.mobility = 1 / self.model.inertia
            self.late.retime(self.model.lateness, self.model.shape)

    def probes(self) -> tuple[Number, Number]:
        """The slow and the fast signal, for a controller that probes to add to its motion."""
        found = self.identifier
        slow, fast = (found.probe, found.fast_probe) if found else (None, None)
        return slow.signal() if slow else 0.0, fast.signal() if fast else 0.0

    def natural_force(self) -> Number:
        """All that will act on the body with the force that is sent now, except for that force."""
        middle = self.z + 0.5 * self.p.sample_time * self.v
        return self.force - self.model.spring(middle) - self.resistance

    def stated_force(self) -> Number:
        """The control force under which the stated model would have made the last step's motion.

        With it, an estimator that knows only the stated model works on the learned one.
        """
        p, model, state = self.p, self.model, self.filter
        spring = model.spring(state.z) - p.stiffness * state.z
        losses = model.losses(self.speed) - p.viscous_damping * self.speed
        return self.applied - (model.inertia - p.inertia) * self.acceleration - spring - losses

    def _record(self, z: Number, v: Number, force_change: Number) -> None:
        """The terms of the last step's equation of motion."""
        if not self.identifier:
            return
        h, model, contrast = self.p.sample_time, self.model, self.late.contrast
        # Estimates lean on the model, so the two largest terms come from the sensors themselves.
        motion = [(v - self.measured_v) * (1 / h), z - 0.5 * h * self.speed]
        middle = self.filter.z - 0.5 * h * self.speed
        # To first order, a force that is later by dT and dW is less by slope dT + contrast dW.
        slope = force_change * (1 / h)
        phi = [*motion, middle * middle * middle, *model.unit_losses(self.speed), slope, contrast]
        y = self.applied + model.lateness * slope + model.shape * contrast - self.radiated
        self.identifier.record(phi, y)
        self.measured_v = v
