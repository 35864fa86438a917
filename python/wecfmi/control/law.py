"""A controller that is written once, and runs as a Python slave or traced into a native FMU."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from types import SimpleNamespace
from typing import Any, ClassVar, NamedTuple

from wecfmi.arrays import Reals
from wecfmi.control.estimators.registry import ESTIMATORS
from wecfmi.control.ops import Number
from wecfmi.control.parameters import Parameter, Parameters
from wecfmi.errors import InputError


class Signal(NamedTuple):
    """An output of a controller: one of its attributes, by dotted path."""

    attribute: str
    unit: str
    description: str


RIG_INPUTS = ("enable", "f_applied")  # they may be left unconnected
FAULT = Signal("rig_ports.fault", "1", "1 while the sensors are not believed")


class Controller:
    """The base of native controllers.

    Every number that `step` changes is a state, and `__init__` must give it its first value. Use
    `wecfmi.control.ops` in place of `math`, and `ops.where` in place of `if` on a number.
    """

    signals: ClassVar[Mapping[str, Signal]] = {}
    """Outputs beside `f_u` and the estimates; each is stored in the traces."""

    origin: ClassVar[Any] = None
    """What it was loaded from, if that is a file of the user's."""

    on_a_rig: ClassVar[bool] = False
    """Whether it has been given the ports of `safety.rig`."""

    def __init__(self, p: Parameters) -> None:
        self.estimator = ESTIMATORS[p.estimator](p)
        self.f_u: Number = 0.0

    def step(self, z: Number, v: Number, f_ex: Number = 0.0) -> Number:
        """Take the measurements at t; set and return `f_u`, the force to apply from t on."""
        raise NotImplementedError

    def give_way(self, missing: Number) -> None:
        """Told of the force by which the PTO fell short, for a law that would wind up."""

    @staticmethod
    def requirements(p: Parameters) -> Iterator[tuple[Number, str]]:
        """Conditions between parameters, each with what to say when it does not hold."""
        return iter(())

    @staticmethod
    def coarsest_step(p: Parameters) -> Number | None:
        """The longest that a master may hold the inputs, in s; None if not known."""
        return None


@dataclass(frozen=True)
class Law:
    """A native controller with every number settled."""

    controller: type[Controller]
    parameters: Mapping[str, Parameter]  # these stay settable in the FMU
    options: Mapping[str, str | bool | int]  # these choose what is traced
    # Gains as [row, number]. `p.schedule(self.row)` gives a row; only a slow step may change `row`.
    schedule: Reals | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        for holds, message in self.controller.requirements(self.values()):
            if not holds:
                raise InputError(message)

    @property
    def inputs(self) -> tuple[str, ...]:
        return ("z", "v", "f_ex") if self.options["estimator"] == "exact" else ("z", "v")

    @property
    def optional_inputs(self) -> tuple[str, ...]:
        return RIG_INPUTS if self.controller.on_a_rig else ()

    @property
    def outputs(self) -> dict[str, Signal]:
        outputs = {"f_u": Signal("f_u", "N", "Control force, upward on the body")}
        if self.options["estimator"] != "none":
            outputs["f_hat"] = Signal("estimator.force", "N", "Estimated excitation force")
        if self.options["estimator"] not in ("none", "exact"):
            outputs["z_hat"] = Signal("estimator.z", "m", "Estimated position")
            outputs["v_hat"] = Signal("estimator.v", "m/s", "Estimated velocity")
        outputs |= self.controller.signals
        return outputs | {"fault": FAULT} if self.controller.on_a_rig else outputs

    def values(self) -> Parameters:
        numbers = {name: parameter.value for name, parameter in self.parameters.items()}
        values = SimpleNamespace(**self.options, **numbers)
        if (table := self.schedule) is not None:
            values.schedule = lambda row: table[int(row)].tolist()
        return values

    def slave(self) -> Controller:
        """The controller as a plain Python object, to step and debug."""
        return self.controller(self.values())

    def but(self, **values: float) -> Law:
        """The same law, and so the same FMU, with other numbers."""
        changed = {
            name: self.parameters[name]._replace(value=float(values[name])) for name in values
        }
        return replace(self, parameters={**self.parameters, **changed})


def with_fixed_numbers(law: Law) -> Law:
    """The same law, to be traced with its parameters as constants."""
    period = law.parameters["sample_time"]

    class Fixed(law.controller):  # type: ignore[name-defined]
        def __init__(self, p: Parameters) -> None:
            values = law.values()
            if law.schedule is not None:
                values.schedule = p.schedule
            super().__init__(values)

        @staticmethod
        def requirements(p: Parameters) -> Iterator[tuple[Any, str]]:
            yield p.sample_time == period.value, f"sample_time is fixed at {period.value} s"

        @staticmethod
        def coarsest_step(p: Parameters) -> Any:
            return law.controller.coarsest_step(law.values())

    Fixed.__name__, Fixed.__doc__ = law.controller.__name__, law.controller.__doc__
    return replace(law, controller=Fixed, parameters={"sample_time": period})
