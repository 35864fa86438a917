"""The native loop between the plan and the PTO. It learns, estimates and supervises.

A plan needs a linear body. So this loop cancels what is not linear in the learned model, puts a
linear damping in its place, and hands that body's numbers to the plan.
"""

from collections.abc import Mapping
from typing import ClassVar

from wecfmi.control import ops
from wecfmi.control.context import Context
from wecfmi.control.estimators.registry import ESTIMATORS
from wecfmi.control.estimators.standalone import observer
from wecfmi.control.lateness import shape_of
from wecfmi.control.law import Law, Signal
from wecfmi.control.learning.losses import Losses
from wecfmi.control.learning.settings import LearningSettings
from wecfmi.control.ops import Number
from wecfmi.control.parameters import Parameters
from wecfmi.control.rates import TwoRates
from wecfmi.control.safety import guard
from wecfmi.control.safety.laws import guard_parameters
from wecfmi.control.safety.rig import for_a_rig

PLANNED = {
    "f_linear": Signal("f_linear", "N", "The last control force, as the plan's model takes it"),
    "plan_damping": Signal("damping", "N.s/m", "The plan's damping, for all losses"),
    "plan_lag": Signal("lateness", "s", "Time from the plan's force to its sensors"),
    "plan_lag_shape": Signal("shape", "1", "From 0 for a lag to 1 for a pure delay"),
}
FED = (*PLANNED, "inertia_hat", "stiffness_hat")
SENT = "f_sent"  # the output that goes to the PTO


class InnerLoop(TwoRates):
    """Estimates and learns for a planner, and passes its force on under a supervisor"""

    signals: ClassVar[Mapping[str, Signal]] = {
        **guard.LEARNED,
        **guard.GUARDED,
        **guard.FALLBACK,
        **PLANNED,
    }
    requirements = staticmethod(guard.requirements)
    coarsest_step = staticmethod(guard.coarsest_step)

    def __init__(self, p: Parameters) -> None:
        super().__init__(p)
        self.p = p
        self.guard = guard.Guard(p, ESTIMATORS[p.estimator](p), supervised=True)
        self.estimator = self.guard.estimator  # type: ignore[assignment]
        self.losses = Losses(p)
        self.f_linear = self.damping = self.lateness = self.shape = 0.0

    def fast_step(  # type: ignore[override]
        self, z: Number, v: Number, f_u: Number, f_wanted: Number, f_ex: Number = 0.0
    ) -> Number:
        self.guard.f_u = f_u
        self.guard.observe(z, v, f_ex)
        body, model = self.guard.body, self.guard.body.model
        rest = model.hardening * body.z * body.z * body.z
        rest += model.losses(body.speed) - self.damping * body.speed
        self.f_u = self.guard.act(f_wanted + rest, barrier=self.p.guard)
        self.f_linear = self.f_u - rest
        return self.f_u

    def slow_step(self) -> None:
        self.guard.slow_step()
        p, model = self.p, self.guard.body.model
        self.damping = self.losses.slow_step(model, self.guard.body.speed)

        # The plan's force passes through here one step after it is made.
        lag = model.lateness * ops.sqrt(1 - model.shape)
        self.lateness = model.lateness + p.sample_time
        self.shape = shape_of(lag, self.lateness - lag)


class InnerLaw(Law):
    """Its ports are any estimator's and more, so `f_u` is an input: the last step's force."""

    @property
    def inputs(self) -> tuple[str, ...]:
        z, v, *wave = super().inputs
        return (z, v, "f_u", "f_wanted", *wave)

    @property
    def outputs(self) -> dict[str, Signal]:
        return {SENT if name == "f_u" else name: one for name, one in super().outputs.items()}


def inner_loop(settings: LearningSettings, context: Context) -> Law:
    estimator = observer(settings, context)
    if "observer_lag" in estimator.parameters:  # it is handed the force that is late already
        estimator = estimator.but(observer_lag=0.0)
    parameters = {**estimator.parameters, **guard_parameters(settings, context)}
    options = {**estimator.options, "kind": "inner", "learn": settings.learn}
    law = InnerLaw(InnerLoop, parameters, options)
    return for_a_rig(law.but(drag=settings.drag, friction=settings.friction))
