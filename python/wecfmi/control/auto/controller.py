"""A Symphony that tunes itself and keeps every limit. See docs/symphony-auto.md."""

from collections.abc import Iterator, Mapping
from typing import ClassVar, Literal

from wecfmi.control import ops
from wecfmi.control.auto.adaptation import CLOSING, WIDTH, Tuning
from wecfmi.control.auto.neighbours import design_trim
from wecfmi.control.auto.ringing import RingingTuning
from wecfmi.control.base import EstimatorName
from wecfmi.control.context import Context
from wecfmi.control.estimators.registry import ESTIMATORS
from wecfmi.control.law import Law, Signal
from wecfmi.control.learning import design
from wecfmi.control.learning.settings import LimitedSettings
from wecfmi.control.ops import Number
from wecfmi.control.parameters import Parameter, Parameters
from wecfmi.control.rates import TwoRates
from wecfmi.control.safety import guard
from wecfmi.control.symphony.igde import Igde
from wecfmi.control.symphony.ringing import Costs, design_drive
from wecfmi.settings import key

REACTIVE_SHARE = 0.32  # mean |f v| over the two mean squares, each scaled by the impedance


class SymphonyAuto(TwoRates):
    """Symphony that learns its device, tunes itself and keeps limits on stroke, speed and force"""

    signals: ClassVar[Mapping[str, Signal]] = {
        "z_ref": Signal("guard.z", "m", "Reference position"),
        "v_ref": Signal("guard.v", "m/s", "Reference velocity"),
        "f_feedback": Signal("guard.f_feedback", "N", "The lower loop's part of the control force"),
        "k0": Signal("tuning.k0", "m/(s.N)", "Velocity per unit of force, at rest"),
        "v_max": Signal("tuning.v_max", "m/s", "The envelope's top speed at z = 0"),
        "c": Signal("tuning.c", "m2/s", "Tilt of the envelope"),
        **guard.LEARNED,
        **guard.GUARDED,
        **guard.FALLBACK,
        **guard.INFEASIBLE,
    }

    def __init__(self, p: Parameters) -> None:
        super().__init__(p)
        other = None if p.estimator == "kalman" else ESTIMATORS[p.estimator](p)
        self.guard = guard.Guard(p, other, supervised=True, probing="slow")
        self.estimator = self.guard.estimator  # type: ignore[assignment]
        self.tuning = RingingTuning(p) if hasattr(p, "drive_damping") else Tuning(p)
        self.igde = Igde()

    def fast_step(self, z: Number, v: Number, f_ex: Number = 0.0) -> Number:
        guard, tuning, body = self.guard, self.tuning, self.guard.body
        guard.observe(z, v, f_ex)
        drive = tuning.drive(guard.waves, guard.z, guard.v, body.radiated)
        root = self.igde.step(tuning.envelope, drive, guard.z)
        # The reference closes on the root, within the budget of force.
        wanted = guard.coasting + body.model.inertia * tuning.closing * (root - guard.v)
        self.f_u = guard.act(ops.clip(wanted, -guard.budget, guard.budget))
        return self.f_u

    def slow_step(self) -> None:
        self.guard.slow_step()
        body = self.guard.body
        self.tuning.slow_step(self.guard.waves, body.model, body.probes()[0])

    @staticmethod
    def requirements(p: Parameters) -> Iterator[tuple[Number, str]]:
        yield from guard.requirements(p)
        if hasattr(p, "c") and hasattr(p, "v_max"):
            yield (
                p.c > WIDTH * p.z_max * p.v_max / 2,
                f"c must be greater than {WIDTH / 2:g}*z_max*v_max; otherwise the envelope is not "
                "an ellipse",
            )

    @staticmethod
    def coarsest_step(p: Parameters) -> Number:
        return guard.coarsest_step(p)


class AutoLaw(Law):
    """A number that the user fixes is a parameter of the FMU, and no longer one of its outputs."""

    @property
    def outputs(self) -> dict[str, Signal]:
        return {name: s for name, s in super().outputs.items() if name not in self.parameters}


class SymphonyAutoSettings(LimitedSettings):
    kind: Literal["symphony_auto"] = "symphony_auto"
    estimator: EstimatorName = key("kalman", "", "Estimator of the wave force that drives")
    neighbours: bool = key(True, "", "In an array, whether to allow for the neighbours' waves")
    k0: float | None = key(None, "m/(s.N)", "A fixed k0 in place of the tuned one", gt=0)
    v_max: float | None = key(None, "m/s", "A fixed v_M in place of the tuned one", gt=0)
    c: float | None = key(None, "m2/s", "A fixed c in place of the tuned one", gt=0)

    def design(self, context: Context) -> Law:
        frequency, peak_damping = design.device_scales(context.scale)
        loss, waste = self.losses(context)
        # Only a port that rings, turns or has neighbours is designed for the sea state.
        costs = Costs(1 / (CLOSING * frequency), loss, waste, self.force_max or context.force_max)
        drive = design_drive(context, self.z_max, costs)
        drive |= design_trim(context, self.z_max) if self.neighbours else {}
        law = self.guarded_law(
            SymphonyAuto,
            context,
            designing=["neighbours"],
            peak_damping=Parameter(peak_damping, "N.s/m", "Model: largest damping", above=0),
            loss_coefficient=Parameter(loss, "W/N2", "Loss per force squared", at_least=0),
            reactive_price=Parameter(
                REACTIVE_SHARE * waste, "1", "Cost of power that flows back", at_least=0
            ),
            **drive,
        )
        return AutoLaw(SymphonyAuto, law.parameters, law.options)
