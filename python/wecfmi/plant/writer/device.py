"""The Modelica model of a device from a layout: components of WaveEnergy, with a diagram."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from wecfmi.export.equations import LinearBlock, Variable
from wecfmi.export.modelica.model import element_name
from wecfmi.hydro.coupled import Axis, CoupledDevice
from wecfmi.plant.attachments import Attachment, Exposed
from wecfmi.plant.carried import Carried
from wecfmi.plant.travels import Travel
from wecfmi.plant.writer.diagram import (
    PITCH,
    SIGNAL,
    Diagram,
    Names,
    Spot,
    line,
    points,
    quoted,
    signal_port,
    table,
)
from wecfmi.plant.writer.exact import add_masses, add_projection, add_span, on_arcs
from wecfmi.results.columns import TENSION

MATRICES = {
    "mass": "Mass of the bodies",
    "added_mass": "Added mass at infinite frequency",
    "stiffness": "Of water, gravity and the joints' springs",
    "damping": "Beside radiation",
}
_OURS = (
    "bodies radiation water projection f_wave q f_u z v f_pto p_electrical q_start v_start x_start"
)
_MEANINGS = {
    "f_u": "Control force",
    "z": "Position of the power take-off",
    "v": "Its velocity",
    "a": "Its acceleration",
    "f_pto": "Force that it delivers",
    "p_electrical": "Electrical power delivered",
}


class PlantModel(Diagram):
    """`text` is the model. `signals` has its name for each of ours, as `a.f_u` or `q.stroke`."""

    def __init__(
        self,
        device: CoupledDevice,
        travels: Sequence[Travel] = (),
        carried: Sequence[Carried] = (),
        *,
        exact: bool = False,
        accelerations: bool = False,
        large: bool = False,
    ) -> None:
        """The PTOs' travels come first. Without any, they are ideal and have nothing attached.

        A `large` model leaves its matrices out; `block` has them, and completes it.
        """
        self.name, self._device, self._lines = modelica_name(device.name), device, list[str]()
        super().__init__([self.name, *_OURS.split(), *MATRICES])
        travels = travels or [Travel(*each) for each in zip(device.ptos, device.rows, strict=True)]
        ptos, others = travels[: len(device.ptos)], travels[len(device.ptos) :]
        groups = [self.names.new(travel.axis.name) if ptos[1:] else "" for travel in ptos]
        # A line that can go slack takes its sideways stiffness with it, so it is never linear.
        self._followed = {name: one for name, one in device.spans.items() if exact or one.slack}
        self._water = self.coordinates
        self.block: LinearBlock | None = None
        if large:
            self._motion()
        else:
            self._bodies(exact=exact)
        for travel, group in zip(ptos, groups, strict=True):
            self._take_off(travel, group, acceleration=accelerations)
        for name in (name for name in device.spans if Axis(name) not in device.ptos):
            self._cable(name)
        for travel in others:
            port = self._port(travel, turns=travel.axis.turns)
            self._attach_all(travel, f"{port}.flange", self.y)
        for one in carried:
            self.carry(one)
        self.text = self._text()

    def _motion(self) -> None:
        device, n = self._device, len(self._device.coordinates)
        self.parts += [
            f'parameter Real q_start[{n}] = zeros({n}) "Positions at the start";',
            f'parameter Real v_start[{n}] = zeros({n}) "Velocities at the start";',
        ]
        starts = {"q_start": "q_start", "v_start": "v_start"}
        self.declare("WaveEnergy.Coupled.Motion", "bodies", "The bodies", (50, 0), n=n, **starts)
        names = {key: self.names.new(f"all_{key}") for key in "fqva"}
        for key, name in names.items():
            self.parts.append(f"{'input' if key == 'a' else 'output'} Real {name}[{n}];")
            self.equations.append(f"{name} = bodies.{key};")
        self._waves_and_positions("bodies")
        elements = {key: [f"{name}[{k}]" for k in range(1, n + 1)] for key, name in names.items()}
        stiffness, damping = self._followed_matrices()
        forces = [np.eye(n), stiffness - device.stiffness, damping - device.damping]
        gains = np.linalg.solve(device.inertia, np.hstack([*forces, -device.H.reshape(n, -1)]))
        filters = [np.kron(np.eye(n), matrix) for matrix in (device.G[:, None], device.F)]
        self.block = LinearBlock(
            takes=(*elements["f"], *elements["q"], *elements["v"]),
            gives=tuple(elements["a"]),
            states=tuple(
                Variable(element_name("radiation.x", index))
                for index in np.ndindex(n, len(device.G))
            ),
            gains=gains.astype(float),
            rates=np.hstack([np.zeros((n * len(device.G), 2 * n)), *filters]),
        )

    def _followed_matrices(self) -> np.ndarray:
        """The stiffness and the damping of the lines that components stand for."""
        spans = (one.matrices(self._device.bodies) for one in self._followed.values())
        return sum(spans, np.zeros((2, *self._device.stiffness.shape)))

    def _bodies(self, *, exact: bool) -> None:
        device = self._device
        n, order = len(device.coordinates), len(device.G)
        for name, description in MATRICES.items():
            value = table(getattr(device, name))
            self.parts.append(f'parameter Real {name}[{n}, {n}] = {value}\n    "{description}";')
        self.parts += [
            f'parameter Real q_start[{n}] = zeros({n}) "Positions at the start";',
            f'parameter Real v_start[{n}] = zeros({n}) "Velocities at the start";',
            f'parameter Real x_start[{n}, {order}] = zeros({n}, {order}) "Radiation at the start";',
        ]
        first, arcs = len(self.parts), on_arcs(device) if exact else {}
        mass, stiffness = add_masses(self, device) if exact else np.zeros((2, n, n))
        of_lines, damping = self._followed_matrices()
        stiffness = stiffness + of_lines
        if arcs:
            add_projection(self, arcs)
            self._water, stiffness = "projection.water", stiffness + device.waterplane
            water = {"n": n, "added_mass": "added_mass", "waterplane": device.waterplane}
            spot = (-10, self.new_line())
            self.declare("WaveEnergy.Exact.Water", "water", "Added mass and waves", spot, **water)
            self.to_bodies("water.coordinates", self._water)
            self.equations.append(f"bodies.f_wave = zeros({n});")
        self.declare(
            "WaveEnergy.Coupled.Bodies",
            "bodies",
            "The bodies, in the coordinates of their joints",
            (50, 0),
            n=n,
            inertia=_less("mass", mass) + " + added_mass" * (not arcs),
            stiffness=_less("stiffness", stiffness),
            damping=_less("damping", damping),
            q_start="q_start",
            v_start="v_start",
        )
        self.parts.insert(first, self.parts.pop())  # so that tools keep its states, and no alias
        numbers = {"n": n, "order": order, "x_start": "x_start", "F": device.F, "G": device.G}
        kind, spot = "WaveEnergy.Coupled.Radiation", (-10, self.new_line())
        self.declare(kind, "radiation", "Radiated waves", spot, **numbers, H=device.H)
        self.to_bodies("radiation.coordinates", self._water)
        self._waves_and_positions("water" if arcs else "bodies")

    def _waves_and_positions(self, wet: str) -> None:
        self.place(f"{self._by_coordinate('f_wave')} f_wave", "Wave forces", (-110, 6))
        self.place(f"{self._by_coordinate('q')} q", "Positions", (110, 6))
        for k, axis in enumerate(self._device.coordinates, 1):
            wave, position = (self.signals[f"{name}.{axis.name}"] for name in ("f_wave", "q"))
            self._signal(wave, f"{wet}.f_wave[{k}]", (-110, 6), (38, 6))
            self._signal(f"bodies.q[{k}]", position, (61, 6), (110, 6))

    def _by_coordinate(self, signal: str) -> str:
        """A connector with a member for each joint, which for a free one holds its motions."""
        kind = "Input" if signal == "f_wave" else "Output"
        joints: dict[str, list[Axis]] = {}
        for axis in self._device.coordinates:
            joints.setdefault(axis.name.partition(".")[0], []).append(axis)
        members, names = [], Names([])
        for joint, axes in joints.items():
            member, inner = names.new(joint), []
            for axis in axes:
                motion = axis.name.partition(".")[2]
                unit = axis.force_unit if kind == "Input" else axis.position_unit
                inner.append(signal_port(kind, motion or member, unit))
                self.signals[f"{signal}.{axis.name}"] = f"{signal}.{member}.{motion}".rstrip(".")
            if motion:
                inner = [f"{self._connector(f'{kind}s_{member}', inner)} {member}"]
            members += inner
        return self._connector(f"{kind}s", members)

    def _take_off(self, travel: Travel, group: str, *, acceleration: bool) -> None:
        axis, span = travel.axis, self._device.spans.get(travel.axis.name)
        if axis.name in self._followed:
            port = add_span(self, axis.name, self._followed[axis.name], self._device)
        else:
            port = self._port(travel, turns=axis.turns)
        top, slack = self.y, bool(span and span.slack)
        tether = self._tether(axis.name, port) if span and (span.pretension or slack) else ""
        flange = f"{tether}.held" if tether else f"{port}.flange"
        machine = next((one for one in travel.attachments if one.drives), None)
        self._attach_all(travel, flange, top)
        drive = self._attach_one(travel, machine or Attachment("actuator", "Force"), flange, top)

        outputs = {"z": (f"{port}.z", axis.position_unit), "v": (f"{port}.v", axis.velocity_unit)}
        if acceleration:
            outputs["a"] = f"der({port}.v)", f"{axis.position_unit}/s2"
        if machine or slack:
            outputs["f_pto"] = f"{drive}.f" + f" - {tether}.lost" * slack, axis.force_unit
        if machine and machine.generates:
            outputs["p_electrical"] = (
                f"{drive}.p_electrical" + f" + {tether}.lost*{port}.v" * slack,
                "W",
            )
        members = {"f_u": signal_port("Input", "f_u", axis.force_unit)}
        members |= {name: signal_port("Output", name, unit) for name, (_, unit) in outputs.items()}
        spots = dict.fromkeys(members, (-110, self.y))
        if group:
            connector = self._connector(f"Signals_{group}", members.values())
            self.place(f"{connector} {group}", "A power take-off", spots["f_u"])
        else:
            spots |= {name: (110, top + 10 - 20 * k) for k, name in enumerate(outputs)}
            for name, member in members.items():
                self.place(member, _MEANINGS[name], spots[name])
        own = {name: f"{group}.{name}".lstrip(".") for name in members}
        self.signals |= {self._device.pto_signal(axis.name, k): name for k, name in own.items()}
        demand = f"{drive}.f_demand" if machine else f"{drive}.f"
        self._signal(own["f_u"], demand, spots["f_u"], (-72, self.y))
        for lane, (name, (source, _)) in enumerate(outputs.items()):
            x, y = (1, top + 8 - 4 * lane) if name in "zva" else (-49, self.y - 2 * lane)
            turn = spots[name][0] - np.sign(spots[name][0]) * (14 + 2 * lane)
            self._signal(source, own[name], (x, y), (turn, y), (turn, spots[name][1]), spots[name])

    def _cable(self, name: str) -> None:
        span = self._device.spans[name]
        tether = self._tether(name, add_span(self, name, span, self._device))
        for model, key in (("Spring", "stiffness"), ("Damper", "damping")):
            part = Attachment(model.lower(), model, switches={key: getattr(span, key)})
            self.attach(part, name, f"{tether}.held", self.y)

    def _tether(self, name: str, port: str) -> str:
        span, tension = self._device.spans[name], Exposed("tension", "Output", "N")
        switches = {"slack": span.slack, "final pretension": span.pretension}
        part = Attachment("tether", "Tether", switches=switches, exposed={name + TENSION: tension})
        return self.attach(part, name, f"{port}.flange", self.y)

    def _port(self, travel: Travel, *, turns: bool) -> str:
        port, spot = self.names.new(f"{travel.axis.name}_port"), (-10, self.new_line())
        kind = f"WaveEnergy.Coupled.{'RotaryPort' if turns else 'Port'}"
        about = "An angle" if travel.axis.turns else "A travel"
        if self.block:  # only the coordinates that move it
            moving = np.flatnonzero(travel.row).tolist() or [0]
            self.declare(kind, port, about, spot, n=len(moving), row=travel.row[moving])
            for own, k in enumerate(moving, 1):
                self.to_bodies(f"{port}.coordinates[{own}]", f"{self.coordinates}[{k + 1}]")
            return port
        self.declare(kind, port, about, spot, n=len(travel.row), row=travel.row)
        self.to_bodies(f"{port}.coordinates", self._water if travel.wet else self.coordinates)
        return port

    def _attach_all(self, travel: Travel, flange: str, top: int) -> None:
        for part in (one for one in travel.attachments if not one.drives):
            self._attach_one(travel, part, flange, top)

    def _attach_one(self, travel: Travel, part: Attachment, flange: str, top: int) -> str:
        """On a hinge, a component without a twin gets the angle as a travel."""
        if travel.axis.turns and part.has_twin:
            return self.attach(part, travel.axis.name, flange, top, "Rotational")
        if travel.axis.turns:
            flange, top = f"{self._port(travel, turns=False)}.flange", self.y
        return self.attach(part, travel.axis.name, flange, top)

    def _connector(self, name: str, members: Iterable[str]) -> str:
        name = self.names.new(name)
        self.classes.append(
            f"connector {name}\n"
            + "".join(f"    {member};\n" for member in members)
            + "    annotation (Icon(graphics={Rectangle(extent={{-60,60},{60,-60}},\n"
            f"      fillColor={SIGNAL}, fillPattern=FillPattern.Solid)}}));\n  end {name};"
        )
        return name

    def _signal(self, source: str, target: str, *path: Spot) -> None:
        """rumoca mistakes the direction of a connector's members, so those are equated."""
        members = {name for name in self.signals.values() if "." in name}
        if {source, target} & members or re.search(r"[ (]", source):
            self.equations.append(f"{target} = {source};")
            self._lines.append(line(SIGNAL, path))
        else:
            self.connect(source, target, SIGNAL, *path)

    def _text(self) -> str:
        extent = points([(-100, self.y - PITCH), (100, PITCH)])
        lines = ",\n    ".join(dict.fromkeys(self._lines))
        return (
            f'model {self.name} "{quoted(self._device.name)}, from a layout and a BEM result"\n'
            f"  extends WaveEnergy.Coupled.PartialDevice;{self.body()}"
            f"  annotation (Diagram(coordinateSystem(extent={extent}), graphics={{\n"
            f"    {lines}}}));\nend {self.name};\n"
        )


def _less(matrix: str, share: np.ndarray) -> str:
    """A matrix of the device, without what other components stand for."""
    return f"{matrix} - {table(share)}" if share.any() else matrix


def modelica_name(name: str) -> str:
    """An identifier that is no keyword (those are in small letters) and no name we rely on."""
    joined = "".join(word[0].upper() + word[1:] for word in re.findall(r"[A-Za-z0-9]+", name))[:60]
    reserved = ("waveenergy", "modelica", "real", "integer", "boolean", "string", "clock")
    return joined if joined[:1].isalpha() and joined.lower() not in reserved else "Device" + joined
