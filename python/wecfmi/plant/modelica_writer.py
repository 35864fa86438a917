"""The Modelica model of a device from a layout: components of WaveEnergy, with a diagram."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from wecfmi.export.modelica.model import literal
from wecfmi.hydro.coupled import Axis, CoupledDevice
from wecfmi.plant.attachments import Attachment
from wecfmi.plant.travels import Travel
from wecfmi.waves.record import Reals

MATRICES = {
    "mass": "Mass of the bodies",
    "added_mass": "Added mass at infinite frequency",
    "stiffness": "Of water, gravity and the joints' springs",
    "damping": "Beside radiation",
}
_KEYWORDS = """algorithm and annotation block break class connect connector constant constrainedby
der discrete each else elseif elsewhen encapsulated end enumeration equation expandable extends
external false final flow for function if import impure in initial inner input loop model not
operator or outer output package parameter partial protected public pure record redeclare
replaceable return stream then time true type when while within Real Integer Boolean String Clock
WaveEnergy Modelica"""
_OURS = "bodies radiation f_wave q f_u z v f_pto p_electrical q_start v_start x_start"
_PITCH = 40  # between the lines of the diagram
_SIGNAL, _FORCE = "{0,0,127}", "{0,127,0}"


class PlantModel:
    """`text` is the model. `signals` has its name for each of ours, as `a.f_u` or `q.stroke`, and
    `components` those of the attachments and their inputs.
    """

    def __init__(
        self, device: CoupledDevice, travels: Sequence[Travel] = (), *, accelerations: bool = False
    ) -> None:
        """The PTOs' travels come first. Without any, they are ideal and have nothing attached."""
        self.name, self.signals = modelica_name(device.name), dict[str, str]()
        self._device, self.components = device, dict[tuple[Travel, str], str]()
        self._names = _Names([self.name, *_OURS.split(), *MATRICES])
        self._classes, self._parts, self._connections = list[str](), list[str](), list[str]()
        travels = travels or [Travel(*each) for each in zip(device.ptos, device.rows, strict=True)]
        ptos, others = travels[: len(device.ptos)], travels[len(device.ptos) :]
        groups = [self._names.new(travel.axis.name) if ptos[1:] else "" for travel in ptos]
        self._y, self._lines = 0, dict[str, None]()
        self._bodies()
        for travel, group in zip(ptos, groups, strict=True):
            self._take_off(travel, group, acceleration=accelerations)
        for travel in others:
            self._port(travel)
        self.text = self._text()

    def _bodies(self) -> None:
        device = self._device
        n, order = len(device.coordinates), len(device.G)
        for name, description in MATRICES.items():
            value = _table(getattr(device, name))
            self._parts.append(f'parameter Real {name}[{n}, {n}] = {value}\n    "{description}";')
        self._parts += [
            f'parameter Real q_start[{n}] = zeros({n}) "Positions at the start";',
            f'parameter Real v_start[{n}] = zeros({n}) "Velocities at the start";',
            f'parameter Real x_start[{n}, {order}] = zeros({n}, {order}) "Radiation at the start";',
        ]
        same = ", ".join(f"final {k}={k}" for k in ("stiffness", "damping", "q_start", "v_start"))
        self._place(
            f"WaveEnergy.Coupled.Bodies bodies(final n={n}, final inertia=mass + added_mass,\n"
            f"    {same})",
            "The bodies, in the coordinates of their joints",
            (50, 0),
        )
        numbers = ",\n    ".join(f"final {k}={_table(getattr(device, k))}" for k in "FGH")
        self._y -= _PITCH
        self._place(
            f"WaveEnergy.Coupled.Radiation radiation(final n={n}, final order={order}, "
            f"final x_start=x_start,\n    {numbers})",
            "Radiated waves",
            (-10, self._y),
        )
        self._to_bodies("radiation")
        self._place(f"{self._by_coordinate('f_wave')} f_wave", "Wave forces", (-110, 6))
        self._place(f"{self._by_coordinate('q')} q", "Positions", (110, 6))
        for k, axis in enumerate(device.coordinates, 1):
            wave, position = (self.signals[f"{name}.{axis.name}"] for name in ("f_wave", "q"))
            self._connect(wave, f"bodies.f_wave[{k}]", _SIGNAL, (-110, 6), (38, 6))
            self._connect(f"bodies.q[{k}]", position, _SIGNAL, (61, 6), (110, 6))

    def _by_coordinate(self, signal: str) -> str:
        """A connector with a member for each joint, which for a free one holds its motions."""
        kind = "Input" if signal == "f_wave" else "Output"
        joints: dict[str, list[Axis]] = {}
        for axis in self._device.coordinates:
            joints.setdefault(axis.name.partition(".")[0], []).append(axis)
        members, names = [], _Names([])
        for joint, axes in joints.items():
            member, inner = names.new(joint), []
            for axis in axes:
                motion = axis.name.partition(".")[2]
                unit = axis.force_unit if kind == "Input" else axis.position_unit
                inner.append(_signal(kind, motion or member, unit))
                self.signals[f"{signal}.{axis.name}"] = f"{signal}.{member}.{motion}".rstrip(".")
            if motion:
                inner = [f"{self._connector(f'{kind}s_{member}', inner)} {member}"]
            members += inner
        return self._connector(f"{kind}s", members)

    def _take_off(self, travel: Travel, group: str, *, acceleration: bool) -> None:
        axis = travel.axis
        port, top = self._port(travel)
        machine = next((one for one in travel.attachments if one.drives), None)
        units = {"f_u": axis.force_unit, "z": axis.position_unit, "v": axis.velocity_unit}
        units |= {"a": f"{axis.position_unit}/s2"} if acceleration else {}
        units |= {"f_pto": axis.force_unit, "p_electrical": "W"} if machine else {}
        members = {k: _signal("Input" if k == "f_u" else "Output", k, u) for k, u in units.items()}
        spots = dict.fromkeys(units, (-110, top))
        if group:
            connector = self._connector(f"Signals_{group}", members.values())
            self._place(f"{connector} {group}", "A power take-off", spots["f_u"])
        else:
            spots |= {name: (110, top + 30 - 20 * k) for k, name in enumerate(list(units)[1:])}
            for name, member in members.items():
                self._place(member, _MEANINGS[name], spots[name])
        own = {name: f"{group}.{name}".lstrip(".") for name in units}
        self.signals |= {self._device.pto_signal(axis.name, k): name for k, name in own.items()}

        drive = self._attach(travel, machine or Attachment("actuator", "Force"), port, top, top)
        demand = f"{drive}.f_demand" if machine else f"{drive}.f"
        self._connect(own["f_u"], demand, _SIGNAL, spots["f_u"], (-72, top))
        sources = {"z": (f"{port}.z", 1, 8), "v": (f"{port}.v", 1, 4)}
        sources |= {
            "f_pto": (f"{drive}.f", -49, -4),
            "p_electrical": (f"{drive}.p_electrical", -49, -8),
        }
        if acceleration:
            self._connections.append(f"{own['a']} = der({port}.v);")
        for lane, name in enumerate(name for name in sources if name in units):
            source, x, rise = sources[name]
            level, (end, last) = top + (16 + 2 * lane if rise > 0 else -10 - 2 * lane), spots[name]
            turn = end - np.sign(end) * (14 + 2 * lane)
            path = (x, top + rise), (x + 4, top + rise), (x + 4, level), (turn, level), (turn, last)
            self._connect(source, own[name], _SIGNAL, *path, spots[name])

    def _port(self, travel: Travel) -> tuple[str, int]:
        """The port on a new line of the diagram, with its attachments on the lines below."""
        port, top = self._new_port(travel, turns=travel.axis.turns)
        for attachment in (one for one in travel.attachments if not one.drives):
            twinned = attachment.has_twin or not travel.axis.turns
            own = (port, top) if twinned else self._new_port(travel, turns=False)
            self._y -= _PITCH
            self._attach(travel, attachment, *own, self._y)
        return port, top

    def _new_port(self, travel: Travel, *, turns: bool) -> tuple[str, int]:
        self._y -= _PITCH
        port = self._names.new(f"{travel.axis.name}_port")
        self._place(
            f"WaveEnergy.Coupled.{'RotaryPort' if turns else 'Port'} {port}("
            f"final n={len(travel.row)}, final row={_table(travel.row)})",
            "An angle" if travel.axis.turns else "A travel",
            (-10, self._y),
        )
        self._to_bodies(port)
        return port, self._y

    def _attach(self, travel: Travel, part: Attachment, port: str, top: int, y: int) -> str:
        name = self.components[travel, part.name] = self._names.new(
            f"{travel.axis.name}_{part.name}"
        )
        package = "Rotational" if travel.axis.turns and part.has_twin else "Components"
        declaration = part.declaration(name, package)
        self._place(declaration, part.name.replace("_", " ").capitalize(), (-60, y))
        for signal, (sizes, unit) in part.inputs.items():
            own = self.components[travel, f"{part.name}.{signal}"] = self._names.new(
                f"{name}_{signal}"
            )
            typed = f'{list(sizes)}(each unit="{unit}")' if sizes else f'(unit="{unit}")'
            self._place(f"WaveEnergy.Interfaces.RealInput {own}{typed}", "From the sea", (-110, y))
            self._connect(own, f"{name}.{signal}", _SIGNAL, (-110, y), (-72, y))
        path = (-50, y), (-30, y), (-30, top), (-20, top)
        self._connect(f"{name}.flange", f"{port}.flange", _FORCE, *path)
        return name

    def _to_bodies(self, name: str) -> None:
        path = (0, self._y), (25, self._y), (25, 0), (40, 0)
        self._connect(f"{name}.coordinates", "bodies.coordinates", _FORCE, *path)

    def _connector(self, name: str, members: Iterable[str]) -> str:
        name = self._names.new(name)
        self._classes.append(
            f"connector {name}\n"
            + "".join(f"    {member};\n" for member in members)
            + "    annotation (Icon(graphics={Rectangle(extent={{-60,60},{60,-60}},\n"
            f"      fillColor={_SIGNAL}, fillPattern=FillPattern.Solid)}}));\n  end {name};"
        )
        return name

    def _place(self, declaration: str, description: str, at: tuple[int, int]) -> None:
        extent = _points([(at[0] - 10, at[1] - 10), (at[0] + 10, at[1] + 10)])
        placement = f"annotation (Placement(transformation(extent={extent})))"
        self._parts.append(f'{declaration} "{description}"\n    {placement};')

    def _connect(self, one: str, other: str, colour: str, *path: tuple[int, int]) -> None:
        line = f"Line(points={_points(path)}, color={colour})"
        if {one, other} & {name for name in self.signals.values() if "." in name}:
            # rumoca mistakes the direction of a connector's members, so these are equated.
            self._connections.append(f"{other} = {one};")
            self._lines[line] = None
        else:
            self._connections.append(f"connect({one}, {other})\n    annotation ({line});")

    def _text(self) -> str:
        def block(lines: Iterable[str]) -> str:
            return "".join(f"  {line}\n" for line in lines)

        extent = _points([(-100, self._y - _PITCH), (100, _PITCH)])
        lines = ",\n    ".join(self._lines)
        return (
            f'model {self.name} "{quoted(self._device.name)}, from a layout and a BEM result"\n'
            f"  extends WaveEnergy.Coupled.PartialDevice;\n{block(self._classes + self._parts)}"
            f"equation\n{block(self._connections)}"
            f"  annotation (Diagram(coordinateSystem(extent={extent}), graphics={{\n"
            f"    {lines}}}));\nend {self.name};\n"
        )


_MEANINGS = {
    "f_u": "Control force",
    "z": "Position of the power take-off",
    "v": "Its velocity",
    "a": "Its acceleration",
    "f_pto": "Force that it delivers",
    "p_electrical": "Electrical power delivered",
}


class _Names:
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


def modelica_name(name: str) -> str:
    """An identifier that is no keyword (those are in small letters) and no name we rely on."""
    joined = "".join(word[0].upper() + word[1:] for word in re.findall(r"[A-Za-z0-9]+", name))[:60]
    reserved = ("waveenergy", "modelica", "real", "integer", "boolean", "string", "clock")
    return joined if joined[:1].isalpha() and joined.lower() not in reserved else "Device" + joined


def quoted(text: str) -> str:
    """For a string. Tools differ on text beyond ASCII, and show a leading <html> as markup."""
    return re.sub(r"[^ -~]|[<>]", "?", text).replace("\\", "\\\\").replace('"', '\\"')


def _signal(kind: str, name: str, unit: str) -> str:
    return f'WaveEnergy.Interfaces.Real{kind} {name}(unit="{unit}")'


def _table(values: Reals) -> str:
    return literal((values + 0.0).tolist()).replace("}, {", "},\n      {")


def _points(points: Iterable[tuple[int, int]]) -> str:
    return literal([[int(x), int(y)] for x, y in points]).replace(" ", "")
