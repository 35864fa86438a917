"""A layout file: which bodies there are, how they are joined, and where power is taken off."""

import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, ValidationError, field_validator, model_validator

from wecfmi.errors import InputError, suggest
from wecfmi.files.textfiles import read_text, read_toml
from wecfmi.hydro.bem.result import RIGID
from wecfmi.hydro.formats import NAME
from wecfmi.settings import InputPath, Table, explain, key, key_error, line_of

FORMAT_VERSION = 1
GROUND = "ground"
MOST_ENTRIES = 100  # bodies, joints or PTOs
FARTHEST = 1e15  # for any number; beyond it, products overflow

Number = Annotated[float, Field(ge=-FARTHEST, le=FARTHEST)]
Point = Annotated[list[Number], Field(min_length=3, max_length=3)]
Matrix = Annotated[list[Point], Field(min_length=3, max_length=3)]

_JOINT_KEYS = {  # by kind: those that it needs, and those that it may have
    "slider": ({"axis"}, {"at", "stiffness", "damping"}),
    "hinge": ({"axis", "at"}, {"stiffness", "damping"}),
    "free": (set(), {"motions", "at", "stiffness", "damping"}),
    "fixed": (set(), {"at"}),
}


class BodyTable(Table):
    """A rigid body. What is left out is taken from the BEM result."""

    bem_body: int | str | None = key(None, "", "Its number or name there; a dry body has none")
    mass: Number | None = key(None, "kg", "By default the file's, or the displaced mass", ge=0)
    centre_of_mass: Point | None = key(None, "m", "By default the file's, or else `origin`")
    inertia: Matrix | None = key(
        None, "kg m2", "About the centre of mass: three moments, or the 3 x 3 tensor"
    )
    origin: Point | None = key(None, "m", "The point that it turns about in the BEM result")
    volume: Number | None = key(None, "m3", "Displaced volume", ge=0)
    buoyancy_centre: Point | None = key(None, "m", "Centre of the displaced volume")
    waterplane: Matrix | None = key(
        None,
        "m2, m3, m4",
        "Area and second moments about `origin`, for heave, roll and pitch: three numbers or 3 x 3",
    )

    @field_validator("bem_body", mode="before")
    @classmethod
    def _number_or_name(cls, value: Any) -> Any:
        if isinstance(value, bool) or not isinstance(value, int | str | None):
            raise ValueError("must be a whole number from 1, or a name")
        return value

    @field_validator("inertia", "waterplane", mode="before")
    @classmethod
    def _from_diagonal(cls, value: Any) -> Any:
        if not isinstance(value, list | None) or (value is not None and len(value) != 3):
            raise ValueError("must be three numbers, or three rows of three")
        if value is None or any(isinstance(entry, list) for entry in value):
            return value
        return [[entry if i == j else 0.0 for j in range(3)] for i, entry in enumerate(value)]

    @field_validator("inertia", "waterplane")
    @classmethod
    def _moments(cls, value: list[list[float]] | None) -> list[list[float]] | None:
        matrix = np.array(value or np.zeros((3, 3)))
        if np.abs(matrix - matrix.T).max() > 1e-3 * np.abs(matrix).max():
            raise ValueError("must be symmetric")
        if np.diagonal(matrix).min() < 0:
            raise ValueError("has a negative number on its diagonal")
        return value

    @model_validator(mode="after")
    def _wet_or_dry(self) -> Self:
        if self.bem_body is None and self.mass is None:
            raise ValueError("needs `bem_body` or, for a body that is out of the water, `mass`")
        return self


class JointTable(Table):
    """How a body moves against its parent."""

    kind: Literal["slider", "hinge", "free", "fixed"] = key(..., "", "The motion that it allows")
    parent: str = key(..., "", 'A body, or "ground"')
    child: str = key(..., "", "The body that it carries")
    axis: Point | None = key(None, "", "Direction of a slider, or of a hinge's pin")
    at: Point | None = key(
        None, "m", "A point on a hinge's pin; what a free joint turns about, by default the origin"
    )
    motions: list[str] = key(list(RIGID), "", "Those of a free joint", min_length=1)
    stiffness: list[Number] = key([0.0], "N/m, N m/rad", "A spring, or one for each motion")
    damping: list[Annotated[Number, Field(ge=0)]] = key(
        [0.0], "N s/m, N m s/rad", "A damper, or one for each motion"
    )

    @field_validator("stiffness", "damping", mode="before")
    @classmethod
    def _as_list(cls, value: Any) -> Any:
        return value if isinstance(value, list) else [value]

    @field_validator("kind", mode="before")
    @classmethod
    def _any_case(cls, kind: Any) -> Any:
        return kind.lower() if isinstance(kind, str) else kind

    @field_validator("motions")
    @classmethod
    def _rigid_motions(cls, given: list[str]) -> list[str]:
        motions = [motion.lower() for motion in given]
        for motion in motions:
            if motion not in RIGID:
                raise ValueError(f"'{motion}' is not a motion; {suggest(motion, RIGID)}")
            if motions.count(motion) > 1:
                raise ValueError(f"'{motion}' is given twice")
        return motions

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        needed, allowed = _JOINT_KEYS[self.kind]
        given = self.model_fields_set - {"kind", "parent", "child"}
        for name in sorted(name for name in needed if getattr(self, name) is None):
            raise key_error(name, f"is missing; a {self.kind} needs it")
        for name in sorted(given - needed - allowed):
            raise key_error(name, f"does not apply to a {self.kind} joint")
        if self.axis is not None and np.linalg.norm(self.axis) < 1e-12:
            raise key_error("axis", "has no length, so it gives no direction")
        motions = self.motions if self.kind == "free" else [self.kind]
        for name in sorted(given & {"stiffness", "damping"}):
            if len(getattr(self, name)) != len(motions):
                raise key_error(name, f"needs one number for each motion: {', '.join(motions)}")
        return self


class CableTable(Table):
    """A cable between two points: a spring and a damper that only pull."""

    between: list[str] = key(
        ..., "", 'Two bodies, of which one may be "ground"', min_length=2, max_length=2
    )
    at: list[Point] = key(..., "m", "A point on each of them", min_length=2, max_length=2)
    stiffness: float = key(..., "N/m", "Tension per metre of stretch", gt=0, le=FARTHEST)
    damping: float = key(0.0, "N s/m", "Tension per speed of stretching", ge=0, le=FARTHEST)
    pretension: float = key(0.0, "N", "Tension at rest", ge=0, le=FARTHEST)
    length: Number | None = key(None, "m", "Unstretched, in place of `pretension`", gt=0)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.length and "pretension" in self.model_fields_set:
            raise key_error("length", "does not go with `pretension`, which follows from it")
        if math.dist(*self.at) < 1e-9:
            raise key_error("at", "has the same point twice, so the cable has no direction")
        return self


class PtoTable(Table):
    """A power take-off: in a joint, or along the line between two points."""

    joint: str | None = key(None, "", 'A joint, or one motion of a free one, as "sea.heave"')
    between: list[str] | None = key(
        None, "", 'Two bodies, of which one may be "ground"', min_length=2, max_length=2
    )
    at: list[Point] | None = key(None, "m", "A point on each of them", min_length=2, max_length=2)
    pretension: float = key(
        0.0, "N", "A steady pull between the points, as in a tether", ge=0, le=FARTHEST
    )
    slack: bool = key(False, "", "Whether it goes slack where it would have to push")

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if (self.joint is None) == (self.between is None):
            raise ValueError("needs either `joint`, or `between` with `at`")
        if (self.between is None) != (self.at is None):
            raise key_error("at", "goes with `between`, and holds a point on each of its bodies")
        if self.at and math.dist(*self.at) < 1e-9:
            raise key_error("at", "has the same point twice, so the PTO has no direction")
        for name in ("pretension", "slack") if self.joint else ():
            if getattr(self, name):
                raise key_error(name, "needs a PTO `between` two points")
        return self


class Layout(Table):
    """Points are in the frame of the BEM result, at rest, with z upward from the water level."""

    format_version: int = key(FORMAT_VERSION, "", "Version of this kind of file", ge=1)
    bem: InputPath = key(..., "", "The BEM result: a file or a folder")
    name: str | None = key(None, "", "What reports call the device; by default as this file")
    rho: float | None = key(None, "kg/m3", "Water density; by default the file's, or 1025", gt=100)
    g: float | None = key(None, "m/s2", "Gravity, where the BEM result has none", gt=0)
    coupling: bool = key(True, "", "Whether the waves that one body radiates act on the others")
    bodies: dict[str, BodyTable] = key(..., "", "By name", min_length=1, max_length=MOST_ENTRIES)
    joints: dict[str, JointTable] = key(..., "", "By name", min_length=1, max_length=MOST_ENTRIES)
    ptos: dict[str, PtoTable] = key({}, "", "By name", max_length=MOST_ENTRIES)
    cables: dict[str, CableTable] = key({}, "", "By name", max_length=MOST_ENTRIES)

    @model_validator(mode="after")
    def _names_are_known(self) -> Self:
        for group in ("bodies", "joints", "ptos", "cables"):
            for name in getattr(self, group):
                if not re.fullmatch(NAME, name):
                    raise key_error(group, f"{name!r} must be up to 40 letters, digits, _ and -")
        if GROUND in self.bodies:
            raise key_error(f"bodies.{GROUND}", "is the name of the fixed world; take another")
        places = [GROUND, *self.bodies]
        for name, joint in self.joints.items():
            _require_known(f"joints.{name}.parent", joint.parent, places)
            _require_known(f"joints.{name}.child", joint.child, places)
        for name, pto in self.ptos.items():
            for body in pto.between or ():
                _require_known(f"ptos.{name}.between", body, places)
        for name, cable in self.cables.items():
            if name in self.ptos:
                raise key_error(f"cables.{name}", "is the name of a PTO too; take another")
            for body in cable.between:
                _require_known(f"cables.{name}.between", body, places)
        return self


def _require_known(place: str, body: str, known: Iterable[str]) -> None:
    if body not in known:
        raise key_error(place, f"there is no body '{body}'; {suggest(body, known)}")


def is_layout(source: str | Path) -> bool:
    return Path(source).suffix.lower() == ".toml"


def read_layout(path: Path) -> Layout:
    tables = read_toml(path)
    if isinstance(version := tables.get("format_version"), int) and "bem" not in tables:
        raise InputError(f"{path}: has no `bem`, so it is not a layout. Is it a device already?")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(f"{path}: layout format {version} needs a newer wecfmi than this one")
    try:
        return Layout.model_validate(tables, context={"folder": path.parent})
    except ValidationError as error:
        raise located(path, ": ".join(explain(error, first=1))) from None


def located(path: Path, complaint: str) -> InputError:
    """The error for a complaint that starts with a dotted key, with the line that holds it."""
    line = line_of(read_text(path), complaint.partition(":")[0])
    return InputError(f"{path}, line {line}: {complaint}" if line else f"{path}: {complaint}")
