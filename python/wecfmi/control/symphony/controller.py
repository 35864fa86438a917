"""Symphony: velocity in phase with the wave force, inside a safe set. See docs/theory.md."""

from collections.abc import Iterator, Mapping
from typing import ClassVar, Literal, NamedTuple, cast

import numpy as np

from wecfmi.control import ops
from wecfmi.control.base import EstimatorName, NativeSettings
from wecfmi.control.body import Radiation
from wecfmi.control.context import Context
from wecfmi.control.law import Controller, Law, Signal
from wecfmi.control.ops import Number
from wecfmi.control.parameters import Parameter, Parameters
from wecfmi.control.scale import PAPER_STROKE, pace, rounded
from wecfmi.control.sliding import FilteringSuperTwisting
from wecfmi.control.symphony.igde import Igde, SafeSet
from wecfmi.control.symphony.ringing import VirtualBody, design_drive
from wecfmi.settings import key

STRAIN = 30.0  # rad at the waves' frequency, for which FST rests once force has been short
GENTLE = 0.5  # the gain that then stands in, over the body's impedance at that frequency
RETREAT = 0.002  # the speed away from the position limit, over v_max


class Reference(NamedTuple):
    z: Number
    v: Number
    feedforward: Number


class UpperLoop:
    """A virtual body that the estimated force drives and that FST holds on the IGDE's root."""

    def __init__(self, p: Parameters) -> None:
        self.p = p
        self.safe = SafeSet(p.z_max, p.v_max, p.c)
        self.igde = Igde()
        self.radiation = Radiation(p)
        self.tracker = FilteringSuperTwisting(p)
        self.virtual = VirtualBody(p) if hasattr(p, "drive_damping") else None
        self.z: Number = 0.0
        self.v: Number = 0.0
        self.strain: Number = 0.0  # rad; what is left of the time for which FST rests

    def step(self, force: Number) -> Reference:
        p, h, z, v = self.p, self.p.sample_time, self.z, self.v
        self.strain -= h * p.wave_frequency
        printed = p.form == "printed"
        drive = self.virtual.step(force) if self.virtual else force
        if printed:
            target = drive * p.k0 * self.safe.envelope(z, v)
        else:
            root = self.igde.step(self.safe, drive * p.k0, z)
            target = ops.where(ops.absolute(z) < p.z_max, root, -RETREAT * p.v_max * ops.sign(z))

        # z lags the body by half a step, so the next z is the position in the middle of this one.
        self.z = z + h * v
        natural = force - p.stiffness * self.z - self.radiation.step(v)
        push = self.track(self.tracker, v - target)
        self.v = v + (h / p.inertia) * (natural + push)
        if not printed:
            # FST lags a target that jumps; the edge of the safe set then stops the virtual body.
            self.z = ops.clip(self.z, -p.z_max, p.z_max)
            self.v = ops.clip(self.v, *self.safe.velocity_range(self.z))
        feedforward = (p.inertia / h) * (self.v - v) - natural
        return Reference(z, target if printed else v, feedforward)

    def give_way(self, missing: Number) -> None:
        """The virtual body gets only the force that the real one does, so the two stay together."""
        p = self.p
        self.v += (p.sample_time / p.inertia) * missing
        self.strain = ops.where(missing != 0, STRAIN, self.strain)

    def track(self, tracker: FilteringSuperTwisting, error: Number) -> Number:
        """FST rings without all the force that it asks for, so a gain then stands in."""
        force = tracker.step(error)
        strained, gentle = self.strain > 0, -self.p.gentle_gain * error
        tracker.hold(strained, gentle)
        return ops.where(strained, gentle, force)


class Symphony(Controller):
    """Simple phase control with a safe reference"""

    signals: ClassVar[Mapping[str, Signal]] = {
        "z_ref": Signal("z_ref", "m", "Reference position"),
        "v_ref": Signal("v_ref", "m/s", "Reference velocity"),
        "f_feedback": Signal("f_feedback", "N", "The lower loop's part of the control force"),
    }

    def __init__(self, p: Parameters) -> None:
        super().__init__(p)
        self.p = p
        self.upper_loop = UpperLoop(p)
        self.tracker = FilteringSuperTwisting(p)
        self.z_ref = self.v_ref = self.f_feedback = 0.0

    def step(self, z: Number, v: Number, f_ex: Number = 0.0) -> Number:
        force = self.estimator.step(z, v, f_ex, self.f_u)
        self.z_ref, self.v_ref, feedforward = self.upper_loop.step(force)
        if self.p.lower_loop != "feedforward":
            error = (v - self.v_ref) + self.p.position_gain * (z - self.z_ref)
            self.f_feedback = self.upper_loop.track(self.tracker, error)
        self.f_u = self.f_feedback + (0.0 if self.p.lower_loop == "feedback" else feedforward)
        if hasattr(self.p, "force_max"):
            # The estimator would take the missing force for a wave, and the trackers would wind up.
            wanted, self.f_u = self.f_u, ops.clip(self.f_u, -self.p.force_max, self.p.force_max)
            self.give_way(self.f_u - wanted)
        return self.f_u

    def give_way(self, missing: Number) -> None:
        self.upper_loop.give_way(missing)

    @staticmethod
    def requirements(p: Parameters) -> Iterator[tuple[Number, str]]:
        yield (
            p.c > p.z_max * p.v_max / 2,
            "c must be greater than z_max*v_max/2; otherwise the safe set is not an ellipse "
            "and does not bound the velocity",
        )

    @staticmethod
    def coarsest_step(p: Parameters) -> Number:
        # 5 ms at the paper's gain, by the tracker's own time scale.
        return 0.005 * ops.power((100 / p.tracker_gain) * (p.z_max / PAPER_STROKE), 0.25)


class SymphonySettings(NativeSettings):
    kind: Literal["symphony"] = "symphony"
    estimator: EstimatorName = key("hsmo", "", "Estimator of the wave force")
    z_max: float = key(..., "m", "Position limit", gt=0)
    v_max: float | None = key(None, "m/s", "Top speed at z = 0", gt=0)
    force_max: float | None = key(None, "N", "Force limit; by default the PTO's", gt=0)
    k0: float | None = key(None, "m/(s.N)", "Velocity per unit of force, at rest", gt=0)
    c: float | None = key(None, "m2/s", "Tilt of the safe set; above z_max*v_max/2", gt=0)
    tracker_gain: float | None = key(None, "m/s4", "Bound L_c of both FST trackers", gt=0)
    position_gain: float | None = key(
        None, "1/s", "Weight of the lower loop's position error", ge=0
    )
    lower_loop: Literal["both", "feedforward", "feedback"] = key("both", "", "Parts of the force")
    form: Literal["root", "printed"] = key("root", "", "The upper loop; the printed one runs away")

    def design(self, context: Context) -> Law:
        stroke = self.z_max / PAPER_STROKE
        v_max = self.v_max or rounded(2.6 * self.z_max * context.force_frequency)
        # The paper's gains served a v_max of up to 2.6 strokes a second.
        speed = max(pace(context), v_max / (2.6 * self.z_max))
        drive = design_drive(context, self.z_max)
        k0 = 1 / cast(float, drive["drive_damping"].value) if drive else 0.6 / context.wave_damping
        frequency = context.force_frequency
        gain = GENTLE * float(abs(context.impedance(np.array([frequency]))[0]))
        limit = {"force_max": float(context.force_max)} if context.force_max else {}
        return self.law(
            Symphony,
            context,
            model=True,
            v_max=v_max,
            k0=rounded(k0),
            c=rounded(max(15 * stroke**2 * speed, self.z_max * v_max)),
            tracker_gain=rounded(100 * stroke * rounded(speed) ** 4),
            position_gain=0.0 if self.form == "printed" else rounded(speed),
            **drive,
            wave_frequency=Parameter(frequency, "rad/s", "Of the wave force"),
            gentle_gain=Parameter(gain, "N.s/m", "Of the trackers, while force is short"),
            **limit,
        )
