"""From a component's table to its Modelica class, its numbers and what it takes from the sea."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from wecfmi.arrays import Complexes, Reals
from wecfmi.errors import InputError, warn
from wecfmi.export.modelica.model import element_name, library
from wecfmi.hydro.bem.result import RIGID
from wecfmi.plant.body_in_water import BodyInWater
from wecfmi.plant.hull.columns import Columns, make_columns
from wecfmi.plant.hull.fit import check_fit, frame_origin
from wecfmi.plant.hull.shape import Shape, read_shape
from wecfmi.plant.mooring.checks import check_lines
from wecfmi.plant.mooring.legs import Leg, solve_legs
from wecfmi.plant.mooring.statics import Lines, Statics, read_lines, solve_statics, travel_of
from wecfmi.plant.writer.supplied import wrap
from wecfmi.results.columns import TENSION
from wecfmi.scenario.components import COMPONENTS, Drag, Hull, Mooring, NegativeSpring, Pto
from wecfmi.settings import Table
from wecfmi.waves.filecache import cached_by_file
from wecfmi.waves.kinematics import Current, travel_phase, water_velocity, wave_number
from wecfmi.waves.record import WaveSignal

SUPPLIED = "supplied_pto"


class Exposed(NamedTuple):
    """A component's input or output that becomes the plant's own."""

    variable: str
    kind: Literal["Input", "Output"]
    unit: str


@dataclass(frozen=True, eq=False)
class Attachment:
    """A component with a flange."""

    name: str
    model: str  # its class
    numbers: Mapping[str, Any] = field(default_factory=dict)  # by parameter; they take no build
    switches: Mapping[str, Any] = field(default_factory=dict)  # these do
    signals: Mapping[str, WaveSignal] = field(default_factory=dict)  # by input, or its element
    stiffness: float = 0.0  # N/m, of a spring at rest
    # Its restoring force in calm water by position, less what is linear in that.
    bend: Callable[[Reals], Reals] | None = None
    length: float = 0.0  # m, of a hull along the waves
    package: str = "Components"  # of WaveEnergy, which holds its class
    definition: str = ""  # or else that class itself
    files: tuple[Path, ...] = ()  # which the definition needs
    exposed: Mapping[str, Exposed] = field(default_factory=dict)  # by our name for the signal
    traced: Mapping[str, str] = field(default_factory=dict)  # its variables, by a trace's names
    generates: bool = True  # of a drive: whether it has p_electrical
    highest_tension: float = np.inf  # N, of a quasi-static line: up to which it is solved

    @property
    def drives(self) -> bool:
        return self.name == SUPPLIED or (self.name in COMPONENTS and COMPONENTS[self.name].drives)

    @property
    def has_twin(self) -> bool:
        """Whether WaveEnergy.Rotational has a class that does the same on a hinge."""
        twin = library() / "Rotational" / f"{self.model}.mo"
        return twin.is_file() and "saturates" not in self.switches

    @property
    def inputs(self) -> dict[str, tuple[tuple[int, ...], str]]:
        """The sizes and the unit of each input, which its last element tells."""
        split = ((name.rstrip("]").partition("["), one.unit) for name, one in self.signals.items())
        return {
            own: (tuple(map(int, filter(None, last.split(",")))), unit)
            for (own, _, last), unit in split
        }


def attachments(tables: Mapping[str, Table], mount: BodyInWater) -> list[Attachment]:
    """The component of each table, on one travel. A delay alone is none: it has its own FMU."""
    replaced = {"pto"} if sum(COMPONENTS[name].drives for name in tables) > 1 else set()
    return [
        part
        for name, table in tables.items()
        if name not in replaced
        for part in _attachments(name, table, mount)
    ]


def spring(stiffness: float) -> Attachment:
    numbers, blank = {"stiffness": stiffness}, {"stiffness": 0}
    return Attachment("mooring", "Spring", numbers, blank, stiffness=stiffness)


def _attachments(name: str, table: Table, mount: BodyInWater) -> list[Attachment]:
    if isinstance(table, Mooring) and table.file:
        return mooring_lines(table, mount)[0]
    return [_attachment(name, table, mount)]


def _attachment(name: str, table: Table, mount: BodyInWater) -> Attachment:
    numbers = table.model_dump(exclude_none=True)
    plain = Attachment(name, COMPONENTS[name].model, numbers)
    match table:
        case Hull():
            return _hull(table, mount)
        case Drag():
            del numbers["relative"], numbers["z"]
            if table.relative:
                water = {"v_water": _water(table, mount)}
                return Attachment("relative_drag", "RelativeDrag", numbers, signals=water)
        case Mooring():
            return spring(numbers["stiffness"])
        case NegativeSpring():
            switches = {"saturates": True} if table.length else {}
            return replace(plain, switches=switches, stiffness=-table.stiffness)
        case Pto(file=Path()):
            return _supplied(table, mount)
        case Pto():
            for other in (*Pto.before_the_plant, "parameters", "variables"):
                numbers.pop(other, None)
            return replace(
                plain, switches={"lagged": table.lag > 0, "limited": bool(table.force_max)}
            )
    return plain


def _supplied(table: Pto, mount: BodyInWater) -> Attachment:
    assert table.file
    wrapper = wrap(table, f"{mount.key}.pto", turns=mount.turns)
    return Attachment(
        SUPPLIED,
        "SuppliedTakeOff",
        {f"machine.{name}": value for name, value in table.parameters.items()},
        definition=wrapper.definition,
        files=(table.file,),
        traced={mount.prefix + name: f"machine.{name}" for name in wrapper.outputs},
        generates=wrapper.generates,
    )


def mooring_lines(table: Mooring, mount: BodyInWater) -> tuple[list[Attachment], Reals]:
    """A component for each of the mount's coordinates, and their whole stiffness at rest.

    Where there is one coordinate, a gauge for each line follows.
    """
    lines = checked_lines(table, mount)
    motions, origin = mount.body("mooring.file")
    statics = _statics(lines.path, lines, tuple(map(tuple, motions)), tuple(origin), table.travel)
    parts = []
    for j, (curve, ends) in enumerate(zip(statics.curves, statics.end_stiffness, strict=True)):
        numbers = {"knots": curve.knots.tolist(), "pull": curve.coefficients[0].tolist()}
        numbers |= dict(zip(("stiffness_below", "stiffness_above"), ends.tolist(), strict=True))
        pieces = {"pieces": len(curve.knots) - 1}
        stiffness, bend = statics.stiffness[j, j], partial(_bend_of_lines, statics, j)
        part = Attachment("mooring_lines", "MooringLines", numbers, pieces)
        parts.append(replace(part, stiffness=stiffness, bend=bend))
    for line, (curve, first, slopes) in statics.tensions.items():
        numbers = {"knots": curve.knots.tolist(), "pull": curve.coefficients[0].tolist()}
        numbers |= {"first": first, "slopes": slopes.tolist()}
        gauge = Attachment(f"line{line}", "LineTension", numbers, {"pieces": len(curve.knots) - 1})
        highest = first + float(curve.rise(curve.knots).max())
        parts.append(replace(gauge, exposed=tension_of(mount, line), highest_tension=highest))
    return parts, statics.stiffness


def tension_of(mount: BodyInWater, line: int) -> dict[str, Exposed]:
    return {f"{mount.prefix}line{line}{TENSION}": Exposed("tension", "Output", "N")}


def _bend_of_lines(statics: Statics, j: int, z: Reals) -> Reals:
    curve, (below, above) = statics.curves[j], statics.end_stiffness[j]
    beyond = z - np.clip(z, curve.knots[0], curve.knots[-1])
    pull = (curve.rise(z) - curve.rise(np.zeros(1)))[:, 0] + np.where(z < 0, below, above) * beyond
    return pull - statics.stiffness[j, j] * z


def mooring_of(table: Mooring, mount: BodyInWater) -> list[Leg] | None:
    """None if the lines are not all legs from an anchor to a fairlead."""
    lines = checked_lines(table, mount)
    return _legs(lines.path, lines, table.travel)


def checked_lines(table: Mooring, mount: BodyInWater) -> Lines:
    mount.demand("mooring.file", RIGID, "is rigid")
    lines = lines_of(table, mount)
    check_lines(lines.path, lines.fairleads, lines.down, mount)
    return lines


def lines_of(table: Mooring, mount: BodyInWater) -> Lines:
    assert table.file
    return _lines(table.file, table.body, mount.rho, mount.g)


_lines = cached_by_file(read_lines)


@cached_by_file
def _statics(path: Path, lines: Lines, motions: Any, origin: Any, travel: float | None) -> Statics:
    """On a new copy, since where MoorPy ends depends a little on where it was before."""
    return solve_statics(
        replace(lines), np.array(motions), np.array(origin), travel_of(lines, travel)
    )


@cached_by_file
def _legs(path: Path, lines: Lines, travel: float | None) -> list[Leg] | None:
    return solve_legs(lines, travel_of(lines, travel))


def _water(table: Drag, mount: BodyInWater) -> WaveSignal:
    """The water's velocity along the body's motion, at its place of rest."""
    mount.demand("drag.relative", RIGID[:3], "slides")
    motions, origin = mount.body("drag.relative")
    depth, place = mount.depth, (*origin[:2], table.z)
    if -table.z > depth:
        raise InputError(f"{mount.key}.drag.z: lies under the sea bed, at {depth:g} m")

    def transfer(omega: Reals, heading: float) -> Complexes:
        return water_velocity(omega, heading, place, depth, mount.g) @ motions[:3, 0]

    def steady(current: Current) -> float:
        return float(current.at(table.z, depth) @ motions[:3, 0])

    return WaveSignal(transfer, "m/s", "Velocity of the water", steady)


def _hull(table: Hull, mount: BodyInWater) -> Attachment:
    mount.demand("hull", ("heave",), "moves in heave alone")
    path, depth = table.profile or table.mesh, mount.depth
    assert path
    shape = _shape(path, profile=bool(table.profile), scale=table.scale, offset=table.offset)
    check_fit(shape, table, mount, place := f"{mount.key}.hull: {path.name}")
    columns = _columns(path, shape, 0.0 if table.profile else mount.heading, depth)
    origin = mount.body("hull")[1][:2] if table.profile else frame_origin(shape, mount, place)
    centre = origin + columns.centre

    def transfer(column: int, mode: int | None, omega: Reals, heading: float) -> Complexes:
        k = wave_number(omega, depth, mount.g)
        surface = columns.elevations(k)[:, column] * travel_phase(k, heading, centre)
        return surface if mode is None else surface * columns.mode_factors(k)[:, mode]

    count, used = len(columns.places), columns.factors.shape[1]
    signals = {
        element_name("eta", (i,)): WaveSignal(partial(transfer, i, None), "m", "Surface at a hull")
        for i in range(count)
    } | {
        element_name("decay", index): WaveSignal(partial(transfer, *index), "1", "Decay at a hull")
        for index in np.ndindex(count, used)
    }
    numbers = {
        "knots": columns.curves.knots.tolist(),
        "volume": columns.coefficients[:, 0].tolist(),
        "modes": columns.coefficients[:, 1:].tolist(),
        "stretching": columns.stretching.tolist(),
        "rho": mount.rho,
        "g": mount.g,
    }

    def bend(z: Reals) -> Reals:
        emerged = shape.volume - np.interp(-z, shape.levels, shape.volumes)
        return mount.rho * mount.g * (emerged - shape.waterplane * z)

    sizes = {"pieces": len(columns.curves.knots) - 1, "columns": count, "used": used}
    return Attachment("hull", "Hull", numbers, sizes, signals, bend=bend, length=2 * columns.reach)


_shape = cached_by_file(read_shape)


@cached_by_file
def _columns(path: Path, shape: Shape, heading: float, depth: float) -> Columns:
    columns = make_columns(shape.triangles, heading, depth)
    if (missed := columns.missed) > 0.02:
        warn(f"{path.name}: has so many steps that its force is met only within {missed:.0%}")
    return columns
