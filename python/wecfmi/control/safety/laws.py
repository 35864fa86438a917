"""The guard behind any causal controller: inside a native law's FMU, or as an FMU of its own."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from types import SimpleNamespace
from typing import Any, ClassVar

from wecfmi.control import ops
from wecfmi.control.base import EstimatingSettings
from wecfmi.control.context import Context
from wecfmi.control.law import Controller, Law, Signal
from wecfmi.control.learning.design import observer_parameters
from wecfmi.control.ops import Number
from wecfmi.control.parameters import Parameter, Parameters
from wecfmi.control.rates import TwoRates
from wecfmi.control.safety import guard
from wecfmi.control.safety.rig import for_a_rig
from wecfmi.errors import InputError

PREFIX = "guard_"  # of the guard's numbers among a law's own
SHARED = ("sample_time", "z_max")
# A law that steers to z_max itself would fight the guard, whose margin lies just inside it.
OWN_STROKE = 0.98
WANTED = "Force that the controller asks for"


class GuardStage(TwoRates):
    """Passes a controller's force on, unless the body would then leave its stroke"""

    signals: ClassVar[Mapping[str, Signal]] = {**guard.GUARDED, **guard.INFEASIBLE}
    requirements = staticmethod(guard.requirements)
    coarsest_step = staticmethod(guard.coarsest_step)

    def __init__(self, p: Parameters) -> None:
        super().__init__(p)
        self.guard = guard.Guard(p, None, supervised=False)

    def fast_step(self, z: Number, v: Number, f_wanted: Number = 0.0) -> Number:
        self.guard.observe(z, v)
        self.f_u = self.guard.act(f_wanted)
        return self.f_u

    def slow_step(self) -> None:
        self.guard.slow_step()


class StageLaw(Law):
    @property
    def inputs(self) -> tuple[str, ...]:
        return ("z", "v", "f_wanted")


def guard_parameters(settings: EstimatingSettings, context: Context) -> dict[str, Parameter]:
    """For the stroke of this table, and its force limit or else the PTO's."""
    if settings.z_max is None:
        raise InputError("guard needs z_max, the stroke to keep")
    parameters = observer_parameters(settings.as_stated(context), settings.z_max)
    error = parameters["radiation_error"]
    parameters["radiation_error"] = error._replace(value=float(settings.radiation_error))
    if limit := getattr(settings, "force_max", None) or context.force_max:
        parameters["force_max"] = Parameter(float(limit), "N", "Force limit", above=0)
    return parameters


def guard_stage(settings: EstimatingSettings, context: Context) -> Law:
    """An FMU to stand behind a controller that is not traced."""
    options: dict[str, str | bool] = {"kind": "guard", "estimator": "none", "learn": True}
    return for_a_rig(StageLaw(GuardStage, guard_parameters(settings, context), options))


def guarded(law: Law, settings: EstimatingSettings, context: Context) -> Law:
    """The same law with the guard behind it, unless it has one already."""
    if law.controller.origin is None and guard.INFEASIBLE.keys() <= law.controller.signals.keys():
        return law
    added = {
        name if name in SHARED else PREFIX + name: parameter
        for name, parameter in guard_parameters(settings, context).items()
    }
    options = {**law.options, "guard": True}
    parameters = {**added, **law.parameters}
    kind: type = law.controller
    return replace(law, controller=_guarded(kind), parameters=parameters, options=options)


def _own(p: Parameters) -> Parameters:
    """The guard's numbers by the names that it knows them by."""
    own = {k.removeprefix(PREFIX): v for k, v in vars(p).items() if k.startswith(PREFIX)}
    return SimpleNamespace(**own, **{name: getattr(p, name) for name in SHARED}, learn=True)


@cache
def _guarded(kind: type[Controller]) -> type[Controller]:
    class Guarded(GuardStage):
        origin, unguarded = kind.origin, kind
        signals: ClassVar[Mapping[str, Signal]] = {
            name: signal._replace(attribute=f"law.{signal.attribute}")
            for name, signal in kind.signals.items()
        } | {"f_wanted": Signal("f_wanted", "N", WANTED), **GuardStage.signals}

        def __init__(self, p: Parameters) -> None:
            super().__init__(_own(p))
            self.law = kind(SimpleNamespace(**vars(p) | {"z_max": OWN_STROKE * p.z_max}))
            self.f_wanted: Number = 0.0
            self.estimator: Any = getattr(self.law, "estimator", None)

        def fast_step(self, z: Number, v: Number, f_ex: Number = 0.0) -> Number:
            guard = self.guard
            guard.observe(z, v)
            # The law's estimator reads its f_u, and would take the guard's push for a wave.
            self.law.f_u = guard.switch.acted(self.f_u)
            self.f_wanted = self.law.step(*guard.measured, f_ex)
            self.f_u = guard.act(self.f_wanted)
            resting = ops.either(guard.trust < 1, guard.idle > 0)
            self.law.give_way(ops.where(resting, self.f_u + guard.unsent - self.f_wanted, 0.0))
            return self.f_u

        @staticmethod
        def requirements(p: Parameters) -> Iterator[tuple[Number, str]]:
            yield from kind.requirements(p)
            yield from guard.requirements(_own(p))

        @staticmethod
        def coarsest_step(p: Parameters) -> Number:
            own, other = guard.coarsest_step(_own(p)), kind.coarsest_step(p)
            return own if other is None else ops.minimum(own, other)

    # The FMU is named, described and cached by these.
    Guarded.__name__ = Guarded.__qualname__ = f"Guarded{kind.__name__}"
    Guarded.__module__, Guarded.__doc__ = kind.__module__, kind.__doc__
    return Guarded
