"""The components that a scenario can add to a plant: their keys, and at the end their table."""

import math
from pathlib import Path
from typing import Annotated, Any, ClassVar, NamedTuple, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from wecfmi.cosim.mapping import Signal
from wecfmi.export.modelica.model import top_package
from wecfmi.scenario.hardware import MOST_EVENTS, Response, Trip
from wecfmi.settings import InputPath, Table, flatten_table, key, key_error

Point = Annotated[list[float], Field(min_length=3, max_length=3)]
Sizes = list[Annotated[float, Field(ge=0)]]


class Drag(Table):
    """Quadratic drag."""

    cd: float = key(..., "", "Drag coefficient", ge=0)
    area: float = key(..., "m2", "Area that faces the motion", ge=0)
    arm: float | None = key(None, "m", "On a hinge: its distance from where the drag acts", gt=0)
    relative: bool = key(False, "", "On the speed through the water, and not the body's own")
    z: float = key(0.0, "m", "Height at which the water's velocity is taken", le=0)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.z and not self.relative:
            raise key_error("z", "needs relative = true")
        return self


class Morison(Table):
    """Drag and inertia of a slender part. Give three numbers for x, y and z; or an `axis`, and two
    for across it and along it.
    """

    at: Point = key(..., "m", "Its place at rest, from the origin of the BEM result")
    axis: Point | None = key(None, "", "Its direction at rest")
    cd: Sizes | None = key(None, "", "Drag coefficients")
    area: Sizes | None = key(None, "m2", "The areas that they refer to")
    ca: Sizes | None = key(None, "", "Added mass coefficients")
    volume: float = key(0.0, "m3", "Its volume, for the forces of acceleration", ge=0)

    @model_validator(mode="after")
    def _check(self) -> Self:
        count, words = (2, "across `axis` and along it") if self.axis else (3, "along x, y and z")
        for name in ("cd", "area", "ca"):
            if (sizes := getattr(self, name)) is not None and len(sizes) != count:
                raise key_error(name, f"needs {count} numbers: {words}")
        if self.axis and not any(self.axis):
            raise key_error("axis", "has no length, so it gives no direction")
        if (self.cd is None) != (self.area is None):
            raise key_error("area" if self.cd else "cd", "is missing; drag needs `cd` and `area`")
        if not self.volume and (not self.cd or any(self.ca or ())):
            raise key_error("volume", "is missing, and without it only drag can act")
        return self


class Hull(Table):
    """Buoyancy and the wave's pressure on the hull as it is wetted at each moment."""

    profile: InputPath | None = key(None, "", "Table of z and radius, for a body of revolution")
    mesh: InputPath | None = key(None, "", "The whole hull as an STL, OBJ, GDF or NEMOH mesh")
    scale: float = key(1.0, "m", "The file's unit of length", gt=0)
    offset: float = key(0.0, "m", "Height of the file's origin above the waterline at rest")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.profile is None) == (self.mesh is None):
            raise ValueError("give one of profile and mesh")
        return self


class EndStops(Table):
    """Elastic stops at both ends of the stroke."""

    stroke: float = key(..., "m", "Distance from rest to either stop", gt=0)
    stiffness: float = key(..., "N/m", "Stiffness of a stop", ge=0)
    damping: float = key(0.0, "N s/m", "Damping of a stop", ge=0)


class Friction(Table):
    """Coulomb and viscous friction."""

    force: float = key(0.0, "N", "Coulomb friction force", ge=0)
    viscous: float = key(0.0, "N s/m", "Viscous friction", ge=0)
    v_smooth: float = key(0.01, "m/s", "Speed at which 76% of the Coulomb force acts", gt=0)


class Mooring(Table):
    """A linear spring, or the lines of a MoorDyn file."""

    stiffness: float | None = key(None, "N/m", "Restoring force per metre", ge=0)
    file: InputPath | None = key(None, "", "A MoorDyn input file")
    travel: float | None = key(None, "m", "How far from rest the lines are solved", gt=0)
    body: int | None = key(None, "", "The file's body that is meant, if it has several", ge=0)
    dynamic: bool = key(False, "", "Whether MoorDyn moves the lines, with their inertia and drag")
    step: float | None = key(
        None, "s", "Time between exchanges with dynamic lines; by default about 10 ms", ge=1e-6
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.stiffness is None) == (self.file is None):
            raise ValueError("give one of stiffness and file")
        for name in self.model_dump(exclude={"stiffness", "file"}, exclude_defaults=True):
            if self.file is None:
                raise key_error(name, "needs a MoorDyn `file`")
        if self.step and not self.dynamic:
            raise key_error("step", "needs dynamic = true")
        return self


class NegativeSpring(Table):
    """A mechanism that cancels part of the hydrostatic stiffness."""

    stiffness: float = key(
        ..., "N/m", "Stiffness that it cancels at rest, as a positive number", ge=0
    )
    length: float | None = key(None, "m", "Length of its struts; without it, linear", gt=0)


class Pto(Table):
    """A power take-off that is not ideal. It adds the electrical power to the summary."""

    delay: float = key(0.0, "s", "Pure delay of the force, a whole number of steps", ge=0)
    lag: float = key(0.0, "s", "Time constant of the force", ge=0)
    force_max: float | None = key(None, "N", "Largest force that it delivers", gt=0)
    loss_coefficient: float = key(0.0, "W/N2", "Copper loss per force squared", ge=0)
    efficiency: float = key(1.0, "", "Efficiency of the converter, both ways", gt=0, le=1)
    trips: list[Trip] = key([], "", "Times in which it gives no force", max_length=MOST_EVENTS)
    response: Response | None = key(None, "", "A second-order filter on the force that is asked")
    file: InputPath | None = key(None, "", "A supplier's PTO in Modelica, in place of ours")
    model: str | None = key(None, "", "Its model, if the file holds several")
    parameters: dict[str, Any] = key({}, "", "Values of its parameters, by name")
    flange: str | None = key(None, "", "Its flange that the body moves, if it has several")
    support: str | None = key(None, "", "Its flange that stands still")
    variables: dict[str, Signal] = key(
        {}, "", "Its own names, signs and units for f_u, z, v, a, f_pto and p_electrical"
    )

    before_the_plant: ClassVar = {"delay", "trips", "response"}  # these have FMUs of their own

    @field_validator("file")
    @classmethod
    def _whole_package(cls, file: Path | None) -> Path | None:
        return file and top_package(file)

    @field_validator("parameters")
    @classmethod
    def _flatten(cls, parameters: dict[str, Any]) -> dict[str, Any]:
        return plain_parameters(parameters)

    @model_validator(mode="after")
    def _ours_or_theirs(self) -> Self:
        ours = ("lag", "force_max", "loss_coefficient", "efficiency")
        for name in self.model_dump(
            exclude={*self.before_the_plant, "file"}, exclude_defaults=True
        ):
            if (name in ours) == bool(self.file):
                cause = "belongs in the model of `file`" if self.file else "needs a `file`"
                raise key_error(name, cause)
        return self


class Generator(Table):
    """A permanent-magnet machine whose converter limits current and voltage."""

    force_constant: float = key(..., "N/A", "Force per current, and voltage per speed", gt=0)
    resistance: float = key(..., "Ohm", "Resistance of the winding", ge=0)
    inductance: float = key(..., "H", "Inductance of the winding", gt=0)
    current_max: float = key(..., "A", "Largest current that the converter asks for", gt=0)
    voltage_max: float = key(..., "V", "Largest voltage that it can apply", gt=0)
    lag: float = key(0.005, "s", "Time constant of the current loop", gt=0)
    efficiency: float = key(1.0, "", "Efficiency of the converter, both ways", gt=0, le=1)


class Hydraulic(Table):
    """A cylinder, a rectifier, two accumulators, and a motor that turns a generator."""

    piston_area: float = key(..., "m2", "Area of either side of the piston", gt=0)
    high_volume: float = key(..., "m3", "Size of the high-pressure accumulator", gt=0)
    high_precharge: float = key(..., "Pa", "Its gas pressure when it holds no oil", gt=0)
    low_volume: float = key(..., "m3", "Gas in the low-pressure accumulator at the start", gt=0)
    low_precharge: float = key(..., "Pa", "Its gas pressure at the start", ge=0)
    displacement: float = key(..., "m3/rad", "Largest displacement of the motor", gt=0)
    inertia: float = key(..., "kg m2", "Inertia of motor and generator", gt=0)
    generator_damping: float = key(..., "N m s/rad", "Generator's torque per speed", ge=0)
    pressure_max: float = key(35e6, "Pa", "Difference at which the relief valve opens", gt=0)
    valve_loss: float = key(0.0, "Pa s2/m6", "Rectifier's pressure drop per flow squared", ge=0)
    leakage: float = key(0.0, "m3/(s Pa)", "Flow past the motor per pressure", ge=0)
    shaft_friction: float = key(0.0, "N m s/rad", "Friction torque per speed", ge=0)
    efficiency: float = key(1.0, "", "Efficiency of the generator", gt=0, le=1)
    v_smooth: float = key(0.01, "m/s", "Speed at which the check valves are 76% open", gt=0)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.low_precharge >= self.high_precharge:
            raise key_error("low_precharge", "must be below high_precharge")
        if self.pressure_max <= self.high_precharge - self.low_precharge:
            raise key_error("pressure_max", "must be above high_precharge less low_precharge")
        return self


class Kind(NamedTuple):
    """Unless `plant/attachments.py` says otherwise, its keys are parameters of its class."""

    keys: Any  # a Table, or a list of them
    model: str  # in WaveEnergy.Components; a hinge takes its twin in Rotational, if it has one
    places: str  # of pto, joint and body. In [plant] itself, it holds for all of the first
    about: str
    drives: bool = False  # whether it takes the place of a PTO's ideal actuator
    turns: bool = True  # whether it can act on an angle


COMPONENTS = {
    "drag": Kind(Drag, "Drag", "pto joint body", "Quadratic drag; of a body, on its heave"),
    "end_stops": Kind(EndStops, "EndStops", "pto joint", "End stops"),
    "friction": Kind(Friction, "Friction", "pto joint", "Friction"),
    "mooring": Kind(Mooring, "Spring", "pto joint body", "A spring, or a MoorDyn file"),
    "negative_spring": Kind(NegativeSpring, "NegativeSpring", "pto joint", "A negative spring"),
    "pto": Kind(Pto, "PowerTakeOff", "pto", "A PTO's delay, lag, limit and losses", drives=True),
    "generator": Kind(Generator, "Generator", "pto", "A generator", drives=True, turns=False),
    "hydraulic": Kind(Hydraulic, "Hydraulic", "pto", "A hydraulic PTO", drives=True, turns=False),
    "hull": Kind(Hull, "Hull", "body", "The hull's shape, for its buoyancy and wave pressure"),
    "morison": Kind(
        Annotated[list[Morison], Field(max_length=50)], "Morison", "body", "Morison elements"
    ),
}


def shared_by(place: str) -> list[str]:
    """The tables of [plant] itself that hold for every pto, or every body."""
    return [name for name, kind in COMPONENTS.items() if kind.places.split()[0] == place]


def plain_parameters(parameters: dict[str, Any]) -> dict[str, Any]:
    return {name: _plain(name, value) for name, value in flatten_table(parameters).items()}


def _plain(name: str, value: Any) -> Any:
    """Python's own numbers and lists, also where a script passes NumPy's."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        items = [_plain(name, item) for item in value]
        if len({np.shape(item) for item in items}) > 1:
            raise ValueError(f"the rows of '{name}' differ in length")
        if len({isinstance(item, bool) for item in items}) > 1:
            raise ValueError(f"'{name}' mixes numbers with true and false")
        return items
    if not isinstance(value, int | float | str) or (
        isinstance(value, float) and not math.isfinite(value)
    ):
        raise ValueError(f"'{name}' must be a finite number or a list of them, not {value!r}")
    return value
