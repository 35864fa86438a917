"""Modelica components, their connections and their places in a diagram, as text."""

import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.export.modelica.model import literal
from wecfmi.hydro.coupled import PlacedBody
from wecfmi.plant.attachments import Attachment
from wecfmi.plant.carried import Carried
from wecfmi.waves.record import WaveSignal

_KEYWORDS = """algorithm and annotation block break class connect connector constant constrainedby
der discrete each else elseif elsewhen encapsulated end enumeration equation expandable extends
external false final flow for function if import impure in initial inner input loop model not
operator or outer output package parameter partial protected public pure record redeclare
replaceable return stream then time true type when while within Real Integer Boolean String Clock
WaveEnergy Modelica"""
PITCH = 40  # between the lines of the diagram
SIGNAL, FORCE = "{0,0,127}", "{0,127,0}"

Spot = tuple[int, int]


class Diagram:
    """Beside the text, it gathers what the attachments need and give, by the model's names."""

    def __init__(self, taken: Iterable[str] = (), coordinates: str = "bodies.coordinates") -> None:
        self.names, self.coordinates, self.y = Names(taken), coordinates, 0
        self.classes, self.parts, self.equations = list[str](), list[str](), list[str]()
        self.components: dict[Attachment, str] = {}
        self.numbers: dict[str, Any] = {}
        self.wave_signals: dict[str, WaveSignal] = {}
        self.signals: dict[str, str] = {}  # the model's input or output for each of ours
        self.traced: dict[str, str] = {}  # further variables, by their names in a trace
        self.files: list[Path] = []  # users', whose classes it uses

    def adopt(self, part: Attachment, name: str) -> None:
        """Takes note of a component that is in the model, with each input as NAME_INPUT."""
        self.components[part] = name
        self.numbers |= {f"{name}.{key}": value for key, value in part.numbers.items()}
        self.wave_signals |= {f"{name}_{key}": signal for key, signal in part.signals.items()}
        self.traced |= {label: f"{name}.{variable}" for label, variable in part.traced.items()}
        self.files += part.files

    def add(
        self, part: Attachment, prefix: str, y: int, package: str = "", **constants: Any
    ) -> str:
        """Declares a component, and makes its inputs and outputs the model's own."""
        name = self.names.new(f"{prefix}_{part.name}" if prefix else part.name)
        kind = f"WaveEnergy.{package or part.package}.{part.model}"
        if part.definition:
            kind = self.names.new(part.model)
            self.classes.append(f"model {kind} {part.definition}\n  end {kind};")
        about = part.name.replace("_", " ").capitalize()
        self.declare(kind, name, about, (-60, y), part.switches, **constants)
        self.adopt(part, name)
        for signal, (sizes, unit) in part.inputs.items():
            typed = f'{list(sizes)}(each unit="{unit}")' if sizes else f'(unit="{unit}")'
            declaration = f"WaveEnergy.Interfaces.RealInput {name}_{signal}{typed}"
            self.place(declaration, "From the sea", (-110, y))
            self.connect(f"{name}_{signal}", f"{name}.{signal}", SIGNAL, (-110, y), (-72, y))
        for ours, (variable, kind, unit) in part.exposed.items():
            own = self.signals[ours] = self.names.new(f"{name}_{variable}".rstrip("]"))
            self.place(signal_port(kind, own, unit), quoted(ours), (110, y))
            self.equations.append(f"{own} = {name}.{variable};")
        return name

    def attach(
        self, part: Attachment, prefix: str, flange: str, top: int, package: str = ""
    ) -> str:
        """On a new line, and connected to a flange on the line at `top`."""
        name = self.add(part, prefix, self.new_line(), package)
        path = (-50, self.y), (-30, self.y), (-30, top), (-20, top)
        self.connect(f"{name}.flange", flange, FORCE, *path)
        return name

    def carry(self, one: Carried) -> None:
        if one.preload is None:
            y, constants = self.new_line(), joints_of(one.body)
            name = self.add(one.part, one.owner, y, point=one.point, **constants)
            self.to_joints(name, one.body)
        else:
            point = self.point(f"{one.owner}_{one.part.name}", one.body, one.point, one.preload)
            self.attach(one.part, one.owner, f"{point}.flange", self.y)

    def point(self, prefix: str, body: PlacedBody, point: Reals, preload: Reals) -> str:
        name, spot = self.names.new(f"{prefix}_point".lstrip("_")), (-10, self.new_line())
        constants = joints_of(body) | {"point": point, "preload": preload}
        self.declare("WaveEnergy.Exact.Point", name, "A point of a body", spot, **constants)
        self.to_joints(name, body)
        return name

    def to_joints(self, name: str, body: PlacedBody) -> None:
        for own, k in enumerate(body.joints, 1):
            self.to_bodies(f"{name}.joints[{own}]", f"{self.coordinates}[{k + 1}]")

    def to_bodies(self, connector: str, coordinates: str) -> None:
        self.connect(connector, coordinates, FORCE, (0, self.y), (25, self.y), (25, 0), (40, 0))

    def new_line(self) -> int:
        self.y -= PITCH
        return self.y

    def declare(
        self, kind: str, name: str, about: str, spot: Spot, switches: Any = (), /, **constants: Any
    ) -> None:
        """A constant is final. One that is text is an expression."""
        modifiers = [f"{key}={literal(value)}" for key, value in dict(switches).items()]
        for key, value in constants.items():
            modifiers.append(f"final {key}={value if isinstance(value, str) else table(value)}")
        joined = (",\n    " if len("".join(modifiers)) > 60 else ", ").join(modifiers)
        self.place(f"{kind} {name}" + bool(joined) * f"({joined})", about, spot)

    def place(self, declaration: str, description: str, at: Spot) -> None:
        extent = points([(at[0] - 10, at[1] - 10), (at[0] + 10, at[1] + 10)])
        placement = f"annotation (Placement(transformation(extent={extent})))"
        self.parts.append(f'{declaration} "{description}"\n    {placement};')

    def connect(self, one: str, other: str, colour: str, *path: Spot) -> None:
        self.equations.append(f"connect({one}, {other})\n    annotation ({line(colour, path)});")

    def body(self) -> str:
        """All that stands between a model's extends clause and its end."""
        declarations = "".join(f"  {one}\n" for one in self.classes + self.parts)
        equations = "".join(f"  {one}\n" for one in self.equations)
        return declarations and f"\n{declarations}equation\n{equations}"


class Names:
    """Identifiers for users' names: in ASCII, no keyword, and each given out once."""

    def __init__(self, taken: Iterable[str]) -> None:
        self._taken = {*_KEYWORDS.split(), *taken}

    def new(self, wanted: str) -> str:
        letters = (c for c in unicodedata.normalize("NFKD", wanted) if not unicodedata.combining(c))
        name = re.sub(r"^(?=\d)|\W", "_", "".join(letters), flags=re.ASCII)
        while name in self._taken:
            name += "_"
        self._taken.add(name)
        return name


def joints_of(body: PlacedBody) -> dict[str, Any]:
    """The parameters of WaveEnergy.Exact.PartialCarried."""
    turns, axis, at = body.pins()
    return {"n": len(turns), "turns": turns, "axis": axis, "at": at}


def signal_port(kind: str, name: str, unit: str) -> str:
    return f'WaveEnergy.Interfaces.Real{kind} {name}(unit="{unit}")'


def table(values: Any) -> str:
    array = np.asarray(values)
    array = array + 0.0 if array.dtype.kind == "f" else array  # without the sign of a zero
    return literal(array.tolist()).replace("}, {", "},\n      {")


def line(colour: str, path: Iterable[Spot]) -> str:
    return f"Line(points={points(path)}, color={colour})"


def points(spots: Iterable[Spot]) -> str:
    return literal([[int(x), int(y)] for x, y in spots]).replace(" ", "")


def quoted(text: str) -> str:
    """For a string. Tools differ on text beyond ASCII, and show a leading <html> as markup."""
    return re.sub(r"[^ -~]|[<>]", "?", text).replace("\\", "\\\\").replace('"', '\\"')
