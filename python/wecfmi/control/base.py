"""The scenario tables of controllers, and what they design."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Literal, Self, cast

from pydantic import field_serializer

from wecfmi.arrays import Reals
from wecfmi.control.body import model_parameters
from wecfmi.control.builder import Builder, Built
from wecfmi.control.context import Context, Foresight
from wecfmi.control.estimators.design import design_estimator
from wecfmi.control.law import Controller, Law
from wecfmi.control.parameters import Parameter
from wecfmi.hydro.coupled import Axis
from wecfmi.settings import Table, key

EstimatorName = Literal["hsmo", "super_twisting", "kalman", "exact"]
OptionalEstimator = Literal["none", EstimatorName]


class ControllerSettings(Table):
    """One [controllers.NAME] table."""

    kind: str
    z_max: float | None = key(None, "m", "Position limit; a run that passes it is flagged", gt=0)
    ptos: dict[str, "ControllerSettings"] | None = key(
        None, "", "By PTO, the keys that differ on it"
    )

    joint: ClassVar[bool] = False
    """Whether one controller takes all PTOs together, in place of a copy on each."""

    def takes_all(self, ptos: Sequence[Axis]) -> bool:
        """Whether it is one controller for these PTOs."""
        return self.joint and len(ptos) > 1

    def build(self, builder: Builder[Built]) -> Built:
        raise NotImplementedError

    def on(self, pto: str) -> "ControllerSettings":
        """The whole table as it holds for one PTO."""
        return (self.ptos or {}).get(pto, self)

    def for_each(self, contexts: Sequence[Context]) -> list[Self]:
        """The tables of a joint controller for the PTOs of these contexts."""
        return [cast(Self, self.on(one.model.ptos[one.pto].name)) for one in contexts]

    @field_serializer("ptos")
    def _differences(self, ptos: dict[str, "ControllerSettings"] | None) -> Any:
        def own_keys(own: ControllerSettings) -> set[str]:
            other = {name for name, value in own if getattr(self, name, value) != value}
            return (own.model_fields_set | other) - {"ptos"}

        return ptos and {name: own.model_dump(include=own_keys(own)) for name, own in ptos.items()}


class EstimatingSettings(ControllerSettings):
    """The keys of every controller that can take an estimator."""

    estimator: OptionalEstimator = key("none", "", "Estimator of the wave force and the motion")
    radiation_error: float = key(
        0.0, "1", "Error in the radiation force of the controller's model, as a fraction", ge=-1
    )
    observer_gain: float | None = key(
        None, "m/s3", "Sliding-mode observers' bound on the wave force's rate over inertia", gt=0
    )
    observer_bandwidth: float | None = key(None, "rad/s", "Speed of the Kalman filter", gt=0)
    observer_lag: float | None = key(
        None, "s", "Kalman filter: lag from the control force to the sensors", ge=0
    )
    guard: bool = key(False, "", "Whether a barrier keeps z_max, whatever the controller asks")

    def as_stated(self, context: Context) -> Context:
        """The context with `observer_lag`, if given, in place of the loop's own lag and delays."""
        if self.observer_lag is None:
            return context
        return replace(context, pto_lag=self.observer_lag, pto_delay=0.0, sensor_delay=0.0)

    def law(
        self,
        controller: type[Controller],
        context: Context,
        *,
        model: bool = False,
        **designed: float | Parameter,
    ) -> Law:
        """Bind a controller to this table's keys and to its estimator.

        A number in `designed` stands in for the key of that name where the user left it out; one
        that has no key must be a Parameter. A key left out and not designed is not passed on.
        `model` asks for the device's numbers (see `body`), which any estimator brings anyway.
        """
        stated = self.as_stated(context)
        estimator = design_estimator(self.estimator, stated, self.z_max, self.observer_bandwidth)
        designed = {**estimator, **designed}
        parameters = {"sample_time": Parameter(context.step, "s", "Time between samples", above=0)}
        if model or self.estimator not in ("none", "exact"):
            parameters |= model_parameters(context.device)
        options: dict[str, str | bool | int] = {}
        for name, info in type(self).model_fields.items():
            fallback = designed.pop(name, None)
            value = fallback if getattr(self, name) is None else getattr(self, name)
            if isinstance(value, Parameter):
                parameters[name] = value
            elif isinstance(value, float):
                extra: Any = info.json_schema_extra
                limits = {type(limit).__name__: limit for limit in info.metadata}
                parameters[name] = Parameter(
                    float(value),
                    extra["unit"],
                    info.description or "",
                    above=getattr(limits.get("Gt"), "gt", None),
                    at_least=getattr(limits.get("Ge"), "ge", None),
                )
            elif isinstance(value, str | int):
                options[name] = value
        for name, parameter in designed.items():
            if not isinstance(parameter, Parameter):
                raise TypeError(f"'{name}' is not a key of {self.kind}, so it must be a Parameter")
            parameters[name] = parameter
        return Law(controller, parameters, options)


class Objective(Table):
    """The key of a controller that can allow for what its PTO loses."""

    objective: Literal["mechanical", "electrical"] = key(
        "mechanical", "", "The power to maximise; electrical is net of the PTO's losses"
    )

    def losses(self, context: Context) -> tuple[float, float]:
        """Those that count: in W/N2, and the share of the power's mean size that is wasted."""
        if self.objective == "mechanical":
            return 0.0, 0.0
        # Electrical power is (1 + e^2) / 2e times [the mean power less this times its mean size].
        square = context.efficiency**2
        return context.loss_coefficient, (1 - square) / (1 + square)


class NativeSettings(EstimatingSettings):
    """A causal controller that is traced into a native FMU."""

    fade_in: float | None = key(None, "s", "Time over which the force rises once enabled", ge=0)

    def build(self, builder: Builder[Built]) -> Built:
        return builder.traced(self)

    def design(self, context: Context) -> Law:
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Playback:
    """A control force that was worked out beforehand."""

    force: Reals  # N, [sample, PTO]; from t = 0 until a little past the end of the run
    spacing: float  # s between samples, fine enough for cubic interpolation
    start: tuple[Reals, Reals, Reals] | None  # q, v and the radiation states; None for rest
    figures: Mapping[str, float] = field(default_factory=dict)  # columns for the summary
    faded: bool = True  # whether it expects the waves to fade in


class PlaybackSettings(ControllerSettings):
    """A non-causal controller. Its figure `optimum_W` is what other runs' shares refer to."""

    joint: ClassVar[bool] = True

    def takes_all(self, ptos: Sequence[Axis]) -> bool:
        return True

    def build(self, builder: Builder[Built]) -> Built:
        return builder.played(self)

    def plan(self, contexts: Sequence[Context], run: Foresight) -> Playback:
        """There is a context for each PTO."""
        raise NotImplementedError
