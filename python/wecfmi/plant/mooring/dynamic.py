"""Lines with inertia and drag: MoorDyn's own library, in an FMU beside the plant."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import PackageNotFoundError, distribution
from pathlib import Path

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.cosim.fmu.machine import SUFFIX
from wecfmi.cosim.system import Component
from wecfmi.errors import InputError, warn
from wecfmi.export.build import Target, model_fmu
from wecfmi.export.equations import Variable
from wecfmi.export.model import TIME, Entry, Model
from wecfmi.plant.mooring.moordyn import DYNAMIC_OPTIONS, Dynamics, Line, read_dynamics
from wecfmi.plant.mooring.statics import Lines

NUDGE = 1e-4  # of the water's depth, for a stiffness by differences
SEA_BED = (("kBot", 3e6), ("cBot", 3e5))  # MoorDyn's defaults, in Pa/m and Pa s/m
LIBRARY = "library.txt"
# A fairlead's signals as the FMU has them, in the order of fmu/moordyn.c, with their units.
TAKEN = {**{f"r_{x}": "m" for x in "xyz"}, **{f"v_{x}": "m/s" for x in "xyz"}}
GIVEN = {**{f"f_{x}": "N" for x in "xyz"}, "tension": "N"}
_MEANINGS = {
    "r": "Place of the fairlead",
    "v": "Velocity of the fairlead",
    "f": "Force on the fairlead",
    "tension": "Tension at the fairlead",
}


@dataclass(frozen=True, eq=False)
class DynamicLines:
    lines: Lines
    prefix: str  # before the names of its signals in the plant
    step: float | None  # s between exchanges, if the user has said

    @property
    def name(self) -> str:
        """With a dot, which the names that users give cannot have."""
        return f"plant.lines.{self.prefix}".rstrip(".")

    def signals(self, kinds: Mapping[str, str]) -> dict[str, Variable]:
        """The FMU's variables of these kinds, by the plant's names for them."""
        return {
            f"{self.prefix}line{line}.{kind}": Variable(
                f"line{line}.{kind}", 0.0, unit, _MEANINGS[kind.split("_")[0]]
            )
            for line in self.lines.numbers
            for kind, unit in kinds.items()
        }

    @cached_property
    def stiffness(self) -> Reals:
        """[fairlead, force, displacement], at rest and with all fairleads moved alike."""
        rest, nudge = self.lines.fairleads, NUDGE * self.lines.file.depth
        steps = nudge * np.eye(3)
        slopes = [self.lines.pull(rest - step) - self.lines.pull(rest + step) for step in steps]
        return np.stack(slopes, axis=-1) / (2 * nudge)

    @property
    def at_rest(self) -> dict[str, float]:
        """The preloads, by the plant's names for the forces."""
        names = self.signals({f"f_{x}": "N" for x in "xyz"})
        return dict(zip(names, self.lines.preloads.ravel().tolist(), strict=True))

    def pull(self, fairlead: int, moved: Reals) -> Reals:
        """In slow and small motion, for the controllers' model."""
        return self.lines.preloads[fairlead] - self.stiffness[fairlead] @ moved

    def component(self, target: Target) -> Component:
        """It has yet to be given its `sample_time`."""
        period = Variable("sample_time", 0.01, "s", "Time between exchanges", minimum=0.0)
        entries = (
            TIME,
            Entry(period, "parameter"),
            *(Entry(variable, "input") for variable in self.signals(TAKEN).values()),
            *(
                Entry(variable, "output", is_output=True)
                for variable in self.signals(GIVEN).values()
            ),
        )
        about = "Mooring lines with inertia and drag, moved by MoorDyn"
        model = Model("MooringLines", about, entries, "moordyn.c", sample_time=1, restorable=False)
        resources = {
            LIBRARY: bytes(_libraries(self.lines.path)[0]),
            "lines.txt": self.input_file(),
            "preloads.bin": self.lines.preloads.astype("<f8").tobytes(),
        }
        return Component(self.name, model_fmu(model, target), {}, resources, sampled=True)

    def input_file(self) -> bytes:
        """MoorDyn gets this body's lines alone, with their free points already near rest."""
        lines, own = self.lines, read_dynamics(self.lines.path)
        file, places = lines.file, lines.places_at_rest()
        kept, points = _reached(lines)
        number = {index: k for k, index in enumerate(points, 1)}

        def point(index: int) -> tuple[object, ...]:
            one = file.points[index]
            if one.role != "free":
                role = "Coupled" if index in lines.moved else "Fixed"
                return number[index], role, *one.place, *[0] * 7
            loads = one.mass, one.volume, *one.force, *own.drags[index]
            return number[index], "Free", *places[index].tolist(), *loads

        def line(k: int, index: int) -> tuple[object, ...]:
            one = file.lines[index]
            ends = (number[end] for end in one.ends)
            return k, f"type{k}", *ends, one.length, own.segments[index], "-"

        options: dict[str, object] = {"WtrDpth": file.depth, "rho": file.rho, "g": file.g}
        options |= {name: own.options[name] for name in DYNAMIC_OPTIONS if name in own.options}
        for index in (index for index in kept if not file.lines[index].mass > 0):
            raise InputError(
                f"{lines.path}: line {index + 1} has no mass, which dynamic lines need"
            )
        if not options.keys() & {"dtM", "CFL"}:
            options["dtM"] = float(f"{1 / max(_fastest(file.lines[i], own, i) for i in kept):.2g}")
        # Its other way to start may end far from rest, and says nothing of it.
        options |= {"ICgenDynamic": 1, "disableOutput": 1, "dtOut": 1e9}
        # It compares tensions a hundredth of dtIC apart, and would stop at their first turn.
        options["dtIC"] = 100 * float(own.options.get("dtIC", 1))
        heading: list[tuple[object, ...]] = [
            (),
            (),
        ]  # MoorDyn passes over a table's names and units
        tables: dict[str, Sequence[tuple[object, ...]]] = {
            "LINE TYPES": heading + [(f"type{k}", *own.types[i]) for k, i in enumerate(kept, 1)],
            "POINTS": heading + [point(index) for index in points],
            "LINES": heading + [line(k, index) for k, index in enumerate(kept, 1)],
            "OPTIONS": [(value, name) for name, value in options.items()],
            "END": [],
        }
        text = "".join(
            f"--- {title} ---\n" + "".join(" ".join(map(str, row)) + "\n" for row in rows)
            for title, rows in tables.items()
        )
        return text.encode()


def _fastest(line: Line, own: Dynamics, index: int) -> float:
    """The rate of a line's quickest mode, in 1/s. MoorDyn's own step overlooks the damped ones."""
    stiffness, damping, bending = (
        max(map(float, word.split("|")), key=abs) for word in own.types[index][2:5]
    )
    length, mass = line.length / own.segments[index], line.mass
    along = 2 / length * math.sqrt(stiffness / mass)
    # A negative BA is a damping ratio.
    damped = -2 * damping * along if damping < 0 else 4 * damping / (mass * length**2)
    bed = [float(own.options.get(name, usual)) * line.diameter / mass for name, usual in SEA_BED]
    across = 4 / length**2 * math.sqrt(abs(bending) / mass)
    return max(along, damped - along, across, math.sqrt(abs(bed[0])), bed[1])


def _reached(lines: Lines) -> tuple[list[int], list[int]]:
    """The lines and the points that hang from the fairleads, which come first."""
    points, kept = list(lines.moved), set[int]()
    for index in points:
        if index in lines.moved or lines.file.points[index].role == "free":
            for k, line in enumerate(lines.file.lines):
                if index in line.ends:
                    kept.add(k)
                    points += [end for end in line.ends if end not in points]
    return sorted(kept), points


def _libraries(wanting: Path | str) -> list[Path]:
    """MoorDyn's library, and then those that its wheel holds for it."""
    try:
        files = [Path(str(file.locate())) for file in distribution("moordyn").files or ()]
    except PackageNotFoundError:
        files = []
    for own in files:
        if own.name.removeprefix("lib").startswith("moordyn") and SUFFIX in own.name:
            beside = (one for one in files if one.parent == own.parent and SUFFIX in one.name)
            return [own.resolve(), *(one for one in beside if one != own)]
    raise InputError(
        f"{wanting}: dynamic lines need MoorDyn: install wecfmi with its [mooring] extra"
    )


def portable(resources: Mapping[str, bytes], target: Target) -> Mapping[str, bytes]:
    """The resources of one of our FMUs for another machine: with any library that they name."""
    if LIBRARY not in resources:
        return resources
    if target.platforms == "all":
        warn("the FMU of the dynamic lines holds MoorDyn's library for this platform alone")
    files, notices = _libraries(LIBRARY), distribution("moordyn").files or ()
    held = {f"moordyn/{file.name}": file.read_bytes() for file in files}
    held |= {f"moordyn/{one.name}": one.read_binary() for one in notices if "LICENSE" in one.name}
    return {**resources, **held, LIBRARY: f"moordyn/{files[0].name}".encode()}
