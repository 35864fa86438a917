"""The keys of a scenario, once its sweep has been resolved to one case."""

import os
import re
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    SerializeAsAny,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic_core import PydanticCustomError

from wecfmi.control.base import ControllerSettings
from wecfmi.control.registry import CONTROLLERS
from wecfmi.cosim.system import Scheme
from wecfmi.results.columns import LIMITS
from wecfmi.scenario.hardware import MOST_EVENTS, SensorFault
from wecfmi.scenario.partner import ExtraFmu, FmuSettings
from wecfmi.scenario.plant import PlantSettings
from wecfmi.settings import Table, key, key_error, of_kind
from wecfmi.waves.sea import SEAS, SeaTable

FORMAT = 1
MAX_SEED = 2**32 - 1  # larger seeds are kept for tuning
KINDS: Mapping[str, type[ControllerSettings]] = {**CONTROLLERS, "fmu": FmuSettings}
RESERVED = ("plant", "sea", "sensors")


def _sea(table: Any, info: ValidationInfo) -> Any:
    implied = {"kind": "combined"} if isinstance(table, dict) and "systems" in table else None
    return of_kind(SEAS, implied | table if implied else table, info)


def _controller(table: Any, info: ValidationInfo) -> Any:
    """A PTO's own table gets those keys of the controller's that its kind has."""
    if not (isinstance(table, dict) and isinstance(table.get("ptos"), dict)):
        return of_kind(KINDS, table, info)
    common = {name: value for name, value in table.items() if name != "ptos"}
    settings, ptos = of_kind(KINDS, common, info), {}
    for name, own in table["ptos"].items():
        if not isinstance(own, dict) or "ptos" in own:
            raise key_error(f"ptos.{name}", "must be a table of the keys that differ on that PTO")
        kind = KINDS.get(str(own.get("kind", settings.kind)).lower(), ControllerSettings)
        same = kind is type(settings)
        inherited = {k: value for k, value in common.items() if same or k in kind.model_fields}
        try:
            ptos[name] = of_kind(KINDS, inherited | own, info)
        except ValidationError as error:
            raise _within(f"ptos.{name}", error) from None
        except PydanticCustomError as error:
            raise key_error(f"ptos.{name}.kind", error.message()) from None
        _check_joint(name, settings, ptos[name], own)
        ptos[name].model_fields_set.intersection_update(own)
    return settings.model_copy(update={"ptos": ptos})


def _within(table: str, error: ValidationError) -> ValidationError:
    """The first problem of an inner table, placed in the table around it."""
    problem: Any = error.errors()[0]
    if problem["type"] == "key":
        problem["type"] = key_error(problem["ctx"]["key"], problem["ctx"]["cause"])
    problem["loc"] = (table, *problem["loc"])
    return ValidationError.from_exception_data(error.title, [problem])


def _check_joint(
    pto: str, settings: ControllerSettings, own: ControllerSettings, keys: Iterable[str]
) -> None:
    """A controller that takes all PTOs together has only their limits apart."""
    for joint in (one for one in (settings, own) if one.joint):
        for name in keys:
            if name not in LIMITS and getattr(own, name, None) != getattr(settings, name, None):
                limits = ", ".join(limit for limit in LIMITS if limit in type(joint).model_fields)
                cause = f"{joint.kind} takes all PTOs together, and only {limits} may differ"
                raise key_error(f"ptos.{pto}.{name}", cause)


def _check_names(tables: dict[str, Any]) -> dict[str, Any]:
    """The names become file names, on any system."""
    taken = set(RESERVED)
    for name in tables:
        if not re.fullmatch(r"\w([\w +()-]{0,58}[\w+)])?", name):
            raise key_error(name, "a name is up to 60 letters, digits, spaces and _ + - ( )")
        if os.name == "nt" and re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", name.lower()):
            raise key_error(name, "Windows allows no file of this name")
        if name.lower() in taken or name.lower().removesuffix("_estimator") in taken:
            raise key_error(name, "this name is taken (letter case does not tell names apart)")
        taken.add(name.lower())
    return tables


class Sensors(Table):
    z_std: float = key(0.0, "m", "Standard deviation of the position noise", ge=0)
    v_std: float = key(0.0, "m/s", "Standard deviation of the velocity noise", ge=0)
    delay: float = key(0.0, "s", "Delay of both measurements, a whole number of steps", ge=0)
    seed: int | None = key(None, "", "Seed of the noise; by default the sea's", ge=0, le=MAX_SEED)
    z_offset: float = key(0.0, "m", "Steady error of the position, of which no controller is told")
    v_offset: float = key(0.0, "m/s", "The same, of the velocity")
    z_resolution: float = key(0.0, "m", "Step in which the position is read", ge=0)
    v_resolution: float = key(0.0, "m/s", "Step in which the velocity is read", ge=0)
    faults: list[SensorFault] = key([], "", "Times at which they fail", max_length=MOST_EVENTS)

    @property
    def ideal(self) -> bool:
        """Whether they have neither noise nor a delay."""
        return not (self.z_std or self.v_std or self.delay)


class Fatigue(Table):
    m: float = key(..., "", "Exponent of the S-N curve: 3 to 5 for steel", ge=1, le=20)
    frequency: float = key(1.0, "Hz", "Of the one range that would do the same damage", gt=0)


class Criterion(Table):
    """Adds EC, the criterion of the competition WECCCOMP, to the summary as `criterion_W`."""

    force: float = key(..., "N", "The force that costs as much as a stroke of `z` does", gt=0)
    z: float = key(..., "m", "That stroke", gt=0)


class Output(Table):
    interval: float | None = key(None, "s", "Time between stored samples", gt=0)
    traces: bool | None = key(None, "", "Whether to store traces; by default up to 100 runs")
    fatigue: Fatigue | None = key(None, "", "Gives damage-equivalent loads, by rainflow counting")
    extremes: bool = key(False, "", "Gives the largest loads to expect in 3 h; `yield` turns it on")
    criterion: Criterion | None = key(None, "", "The scales of WECCCOMP's criterion")


class Scenario(Table):
    version: Literal[1] = key(FORMAT, "", "Version of the scenario format")
    title: str | None = key(None, "", "Heading of the report")
    duration: float = key(..., "s", "Simulated time", gt=0, le=1e7)
    settle: float = key(0.0, "s", "Time at the start that no figure counts", ge=0)
    step: float | None = key(None, "s", "Communication step and sample time", ge=1e-6)
    ramp: float | None = key(None, "s", "Time over which the wave force fades in", ge=0)
    design_period: float | None = key(
        None,
        "s",
        "Controllers design themselves in seas of 100 times this; by default the force's period",
        gt=0,
    )
    scheme: Scheme = key("gauss_seidel", "", "Order in which the master steps the FMUs")
    check_step: bool = key(False, "", "Repeat each run at half the step, and give the changes")
    timeout: float = key(30.0, "s", "Wall time without progress that counts as a hang", gt=0)
    plant: PlantSettings = PlantSettings()
    sea: Annotated[SerializeAsAny[SeaTable], BeforeValidator(_sea)]
    sensors: Sensors = Sensors()
    controllers: Annotated[
        dict[str, Annotated[SerializeAsAny[ControllerSettings], BeforeValidator(_controller)]],
        AfterValidator(_check_names),
    ]
    fmus: Annotated[dict[str, ExtraFmu], AfterValidator(_check_names)] = {}  # noqa: RUF012
    output: Output = Output()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.controllers:
            raise key_error("controllers", "give at least one [controllers.NAME] table")
        for name in self.fmus.keys() & self.controllers.keys():
            raise key_error(f"fmus.{name}", "a controller has this name already")
        if self.settle >= self.duration:
            raise key_error("settle", f"must be less than the duration, {self.duration:g} s")
        if self.step is not None and self.step > self.window:
            raise key_error("step", f"is longer than the {self.window:g} s that are counted")
        if getattr(self.sea, "seed", 0) > MAX_SEED:
            raise key_error("sea.seed", f"must be at most {MAX_SEED}")
        return self

    @property
    def window(self) -> float:
        """The counted part of the run, in s."""
        return self.duration - self.settle

    @property
    def fade(self) -> float:
        """The ramp in s. By default no figure counts it."""
        return min(20.0, self.settle) if self.ramp is None else self.ramp

    @property
    def takes_acceleration(self) -> bool:
        return any(fmu.takes_acceleration for fmu in self.fmus.values())

    @property
    def noise_seed(self) -> int:
        return getattr(self.sea, "seed", 0) if self.sensors.seed is None else self.sensors.seed
