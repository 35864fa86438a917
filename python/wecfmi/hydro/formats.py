"""What device.toml holds: format 1 for one body in one motion, format 3 for a layout.

Format 2 is format 3 without what exact kinematics need: `waterplane`, `spans`, and a body's keys
from `chain` on.
"""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from wecfmi.settings import InputPath, Table, key, key_error

NEWEST_FORMAT = 3
DEVICE_FILE = "device.toml"
MAX_STATES = 100
MOST_COORDINATES = 100
NAME = r"\w[\w-]{0,39}"  # of a body, a joint or a PTO

Matrix = list[list[float]]
Point = Annotated[list[float], Field(min_length=3, max_length=3)]


class _Filter(Table):
    F: Matrix = key(..., "1/s", "State matrix", min_length=1, max_length=MAX_STATES)
    G: list[float] = key(..., "", "Input vector")


class _Radiation(_Filter):
    H: list[float] = key(..., "", "Output vector")


class _CoupledRadiation(_Filter):
    H: list[Matrix] = key(..., "", "Output vector for each pair of coordinates")


class _Excitation(Table):
    file: InputPath = key(..., "", "Force per metre of wave amplitude, as CSV")


class _Drift(Table):
    file: InputPath = key(..., "", "Mean drift force per square metre of wave amplitude, as CSV")


class _Common(Table):
    format_version: int = key(..., "", "Version of this layout", ge=1)
    name: str = key("device", "", "What reports call the device")
    rho: float = key(1025.0, "kg/m^3", "Water density", gt=0)
    g: float = key(9.81, "m/s^2", "Gravity", gt=0)
    origin: dict[str, Any] = key({}, "", "How the device was made")
    drift: _Drift | None = None


class Format1(_Common):
    mass: float = key(..., "kg", "Mass", gt=0)
    added_mass: float = key(..., "kg", "Added mass at infinite frequency", ge=0)
    stiffness: float = key(..., "N/m", "Hydrostatic stiffness", ge=0)
    damping: float = key(0.0, "N s/m", "Linear damping beside radiation", ge=0)
    radiation: _Radiation
    excitation: _Excitation | None = None


class _Coordinate(Table):
    name: str = key(..., "", "A joint, or one motion of it", pattern=rf"^{NAME}(\.[a-z]{{1,9}})?$")
    unit: Literal["m", "rad"] = key(..., "", "Whether it slides or turns")


class _Pto(Table):
    name: str = key(..., "", "What scenarios and results call it", pattern=f"^{NAME}$")
    unit: Literal["m", "rad"] = key(..., "", "Whether it slides or turns")
    row: list[float] = key(..., "", "Its travel for a unit of each coordinate")


class _Body(Table):
    motion: Matrix = key(..., "", "Its six motions for a unit of each coordinate")
    origin: Point | None = key(None, "m", "The point whose motions those are")
    mass: float | None = key(None, "kg", "Mass")
    volume: float | None = key(None, "m3", "Displaced volume")
    waterplane_area: float | None = key(None, "m2", "Area at the waterline")
    reach: float | None = key(None, "m", "About how far the body extends from its origin")
    chain: list[int] | None = key(None, "", "The coordinates that carry it, counted from 1")
    centre_of_mass: Point | None = key(None, "m", "Centre of mass")
    inertia: list[Point] | None = key(None, "kg m2", "About that", min_length=3, max_length=3)
    buoyancy_centre: Point | None = key(None, "m", "Centre of the displaced volume")
    projection: Matrix | None = key(
        None, "", "By axis: each coordinate as the water sees it, per metre of the origin's travel"
    )


class _Span(Table):
    between: list[str] = key(..., "", 'Two bodies, or "ground"', min_length=2, max_length=2)
    at: list[Point] = key(..., "m", "A point on each", min_length=2, max_length=2)
    pretension: float = key(0.0, "N", "Tension at rest")
    slack: bool = key(False, "", "Whether it can only pull")
    stiffness: float = key(0.0, "N/m", "Of a cable", ge=0)
    damping: float = key(0.0, "N s/m", "Of a cable", ge=0)


class Format3(_Common):
    depth: float | None = key(None, "m", "Water depth; without it, deep water", gt=0)
    coordinates: list[_Coordinate] = Field(min_length=1, max_length=MOST_COORDINATES)
    ptos: list[_Pto] = Field(min_length=1)
    mass: Matrix
    added_mass: Matrix
    stiffness: Matrix
    damping: Matrix
    radiation: _CoupledRadiation
    excitation: _Excitation
    bodies: dict[str, _Body] = Field({})
    waterplane: Matrix | None = None
    spans: dict[Annotated[str, Field(pattern=f"^{NAME}$")], _Span] = Field({})

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        n, order = len(self.coordinates), len(self.radiation.F)
        for name in ("mass", "added_mass", "stiffness", "damping"):
            _require_shape(name, getattr(self, name), n, n)
        _require_shape("radiation.F", self.radiation.F, order, order)
        _require_shape("radiation.G", self.radiation.G, order)
        _require_shape("radiation.H", self.radiation.H, n, n, order)
        for name, body in self.bodies.items():
            _require_shape(f"bodies.{name}.motion", body.motion, 6, n)
            if body.projection is not None:
                _require_shape(f"bodies.{name}.projection", body.projection, 3, n)
            moving = [k + 1 for k in range(n) if any(row[k] for row in body.motion)]
            if body.chain is not None and sorted(body.chain) != moving:
                raise key_error(f"bodies.{name}.chain", f"must hold {moving}, as `motion` has it")
        if self.waterplane is not None:
            _require_shape("waterplane", self.waterplane, n, n)
        for name, span in self.spans.items():
            ends = set(span.between) - {"ground"}
            if not ends or ends - self.bodies.keys() or span.at[0] == span.at[1]:
                raise key_error(f"spans.{name}", 'needs two points, on bodies or the "ground"')
        for pto in self.ptos:
            _require_shape(f"ptos.{pto.name}.row", pto.row, n)
            if not any(pto.row):
                raise key_error(f"ptos.{pto.name}.row", "is zero, so the PTO never moves")
        for group in ("coordinates", "ptos"):
            names = [axis.name for axis in getattr(self, group)]
            for name in (name for name in names if names.count(name) > 1):
                raise key_error(group, f"'{name}' is given twice")
        return self


def _require_shape(name: str, values: list[Any], *shape: int) -> None:
    parts = [values]
    for size in shape:
        if any(len(part) != size for part in parts):
            raise key_error(name, f"must have {' x '.join(map(str, shape))} numbers")
        parts = [entry for part in parts for entry in part]
