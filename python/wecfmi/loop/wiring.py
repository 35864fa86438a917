"""Wires sea, sensors, controllers and plant into one system of FMUs.

Signals go by name. With several PTOs, the names of each one's start with its own: a.z, a.f_u.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from wecfmi.cosim.system import JACOBI, Component, Connection, Port, Scheme, System
from wecfmi.errors import InputError, warn
from wecfmi.export.build import Target
from wecfmi.export.sources import sensor_fmu
from wecfmi.hydro.coupled import ONE_BODY, Axis, Naming
from wecfmi.loop.sea_fmu import ELEVATION
from wecfmi.plant.mooring.dynamic import GIVEN, TAKEN
from wecfmi.plant.prepare import Plant
from wecfmi.remarks import note
from wecfmi.results.columns import TENSION, prefixes, split
from wecfmi.scenario.case import Sensors
from wecfmi.scenario.clock import default_step

ONE_PTO, ONE_COORDINATE = (Axis("main"),), (Axis("z"),)
SENSED = "_sensed"  # after z or v: as the sensors give it, even behind an estimator
LINE_STEPS = 10  # of the default step, between exchanges with dynamic lines
SEED_SPACING = 2**40  # between the noise of one PTO's sensors and that of the next


class Tap(NamedTuple):
    """Where one of our signals is: signal = factor * the variable at the port."""

    port: Port
    factor: float = 1.0


@dataclass(frozen=True)
class Stage:
    """An FMU in the loop. Its outputs replace the signals of the same names for later stages."""

    component: Component
    inputs: Mapping[str, tuple[str, float]]  # signal -> (variable, factor), as in Tap
    outputs: Mapping[str, tuple[str, float]]
    # Of one that runs as Python: packs its FMU with the component's values as start values.
    standalone: Callable[[], Path] | None = None

    def tap(self, port: tuple[str, float]) -> Tap:
        variable, factor = port
        return Tap(Port(self.component.name, variable), factor)

    def asking(self, prefix: str = "") -> "Stage":
        """The same controller where a guard has the last word on that PTO's force."""
        outputs = dict(self.outputs)
        outputs[prefix + "f_wanted"] = outputs.pop(prefix + "f_u")
        return replace(self, outputs=outputs)

    def on(self, prefix: str) -> "Stage":
        """The copy of it for one PTO."""
        if not prefix:
            return self
        return replace(
            self,
            component=replace(self.component, name=f"{self.component.name}.{prefix[:-1]}"),
            inputs={prefix + signal: port for signal, port in self.inputs.items()},
            outputs={prefix + signal: port for signal, port in self.outputs.items()},
        )


@dataclass(frozen=True)
class Control:
    """A controller, ready to be wired in."""

    stages: tuple[Stage, ...]  # the controller, between its estimator and its guard if it has them
    parameters: Mapping[str, float] = field(default_factory=dict)  # as designed
    figures: Mapping[str, float] = field(default_factory=dict)
    start: Mapping[str, float] = field(default_factory=dict)  # the plant's parameters to start from
    faded: bool = True  # whether the waves fade in, or meet a plant that starts in full motion

    def on(self, prefix: str) -> "Control":
        """The copy of it for one PTO."""
        parameters = {prefix + name: value for name, value in self.parameters.items()}
        return Control(tuple(stage.on(prefix) for stage in self.stages), parameters)

    @staticmethod
    def together(controls: Sequence["Control"]) -> "Control":
        stages = tuple(stage for control in controls for stage in control.stages)
        return Control(stages, {k: v for one in controls for k, v in one.parameters.items()})


@dataclass(frozen=True)
class Loop:
    system: System
    plant: Mapping[str, Tap]  # f_ex, f_u, z, v, and what else the plant and the sea have
    signals: Mapping[str, Tap]  # what sensors, estimator, controller and actuators put out
    lagging_force: Sequence[bool] = (False,)  # by PTO: whether f_pto changes during a step
    ptos: Sequence[Axis] = ONE_PTO
    coordinates: Sequence[Axis] = ONE_COORDINATE
    naming: Naming = ONE_BODY
    outputs: Mapping[str, Tap] = field(default_factory=dict)  # those of users' FMUs, for the trace
    audited: bool = False  # whether the waves' work is summed, to check a user's plant against
    watched: Sequence[str] = ()  # signals of the plant, beside tensions, whose range is kept

    @property
    def lines(self) -> list[str]:
        """The tethers, cables and mooring lines whose tension is among the plant's signals."""
        return [name.removesuffix(TENSION) for name in self.plant if name.endswith(TENSION)]


def same_names(*signals: str) -> dict[str, tuple[str, float]]:
    return {signal: (signal, 1.0) for signal in signals}


def sensor_stages(
    sensors: Sensors, seed: int, step: float, target: Target, ptos: Sequence[Axis] = ONE_PTO
) -> list[Stage]:
    if sensors.ideal:
        return []
    values = sensors.model_dump(include={"z_std", "v_std", "delay"}) | {"sample_time": step}
    measured = {"z": ("z_measured", 1.0), "v": ("v_measured", 1.0)}
    stages = []
    for index, (prefix, pto) in enumerate(zip(prefixes(ptos), ptos, strict=True)):
        own = values | {"seed": float(seed + index * SEED_SPACING)}
        component = Component("sensors", sensor_fmu(target, pto.position_unit), own, sampled=True)
        stages.append(Stage(component, same_names("z", "v"), measured).on(prefix))
    return stages


def delay_stages(plant: Plant, step: float) -> list[Stage]:
    """The pure delays of the PTOs, which are parts of the plant that stand before its FMU."""
    return [
        Stage(
            replace(line, values={**line.values, "sample_time": step}),
            {prefix + "f_u": ("f_u", 1.0)},
            {prefix + "f_u": ("f_delayed", 1.0)},
        )
        for prefix, take_off in zip(prefixes(plant.model.ptos), plant.take_offs, strict=True)
        if (line := take_off.delay_line)
    ]


def line_stages(plant: Plant, step: float) -> list[Stage]:
    """Dynamic moorings, which are parts of the plant too, and may have a step of their own."""
    usual = LINE_STEPS * default_step(plant.model)
    ratio = usual / step * (1 + 1e-9)
    nearest = step * math.floor(ratio) if ratio >= 1 else step / math.ceil(1 / ratio)
    stages = []
    for lines, component in plant.lines.items():
        period = lines.step or float(f"{nearest:.15g}")
        if period > 2 * usual:
            warn(f"mooring.step: over {2 * usual:g} s, the lines' tensions may be far off")
        takes, gives = (
            {ours: (variable.name, 1.0) for ours, variable in lines.signals(kinds).items()}
            for kinds in (TAKEN, GIVEN)
        )
        timed = replace(component, values={"sample_time": period}, step=period)
        stages.append(Stage(timed, takes, gives))
    return stages


def close_loop(
    *,
    plant: Plant,
    sea: Component,
    sensing: Sequence[Stage],
    control: Control,
    acting: Sequence[Stage] = (),
    step: float,
    scheme: Scheme = "gauss_seidel",
    elevation: bool = False,
    gauges: Sequence[str] = (),
) -> Loop:
    """In Gauss-Seidel order, every stage works on the state at t, and its force acts from t on."""
    body, ptos = plant.component.name, plant.model.ptos
    at_plant = _plant_taps(plant, sea.name)
    truth = {name: tap for name, tap in at_plant.items() if split(name)[1] in ("z", "v", "a")}
    for name in (prefix + force for prefix in prefixes(ptos) for force in ("f_ex", "f_held")):
        truth[name] = Tap(Port(sea.name, name))
    for name in gauges:  # each PTO's copy of a controller reads the same gauge
        at_plant[name] = Tap(Port(sea.name, name))
        truth |= {prefix + name: at_plant[name] for prefix in ("", *prefixes(ptos))}
    # An estimator that stands before the controller gets the force of the step before.
    current = truth | _forces(control.stages)
    signals: dict[str, Tap] = {}
    connections = []

    def connect(source: Tap, target: Tap) -> None:
        connections.append(Connection(source.port, target.port, source.factor / target.factor))

    def add(stages: Sequence[Stage], renamed: Mapping[str, str]) -> None:
        for stage in stages:
            for signal, port in stage.inputs.items():
                if signal not in current:
                    raise InputError(
                        f"{stage.component.name} takes the acceleration, which the plant does not "
                        "give; name its output for that as plant.variables.a"
                    )
                connect(current[signal], stage.tap(port))
            for signal, port in stage.outputs.items():
                prefix, name = split(signal)
                if name == "p_electrical" and signal in signals:
                    first = signals[signal].port.component
                    raise InputError(f"{first} and {stage.component.name} both give {signal}")
                current[signal] = signals[prefix + renamed.get(name, name)] = stage.tap(port)

    add(sensing, {"z": "z_measured", "v": "v_measured"})
    for name in (prefix + motion for prefix in prefixes(ptos) for motion in "zv"):
        current[name + SENSED] = current[name]
    add(control.stages, {"z": "z_hat", "v": "v_hat", "f_ex": "f_hat", "f_u": "f_command"})
    current |= truth  # an actuator feels the real motion
    delays = delay_stages(plant, step)
    add([*delays, *acting], {})  # it is the demand that comes late, and not a PTO's own inertia
    for prefix in prefixes(ptos):
        force = prefix + "f_u"
        connect(current[force], at_plant[force])
        signals.pop(force, None)  # the plant's input shows it
        if not any(force in stage.outputs for stage in acting):
            del signals[prefix + "f_command"]
            for line in (line for line in delays if force in line.inputs):
                at_plant[force] = line.tap(line.inputs[force])  # f_u stays the force asked for
        if supplied := signals.pop(prefix + "p_electrical", None):
            if prefix + "p_electrical" in at_plant:
                note(f"the electrical power is {supplied.port}, and not the plant's own")
            at_plant[prefix + "p_electrical"] = supplied
    for name in map(plant.model.naming.force.format, plant.waves):
        connect(Tap(Port(sea.name, name)), at_plant[name])
    for name in plant.wave_signals:
        connect(Tap(Port(sea.name, name)), Tap(Port(body, name)))
    moorings = line_stages(plant, step)
    for stage in moorings:
        for name, port in stage.inputs.items():
            connect(at_plant.pop(name), stage.tap(port))
        for name, port in stage.outputs.items():
            connect(
                stage.tap(port), at_plant[name] if name.endswith(TENSION) else at_plant.pop(name)
            )
    if elevation:
        at_plant[ELEVATION.name] = Tap(Port(sea.name, ELEVATION.name))

    started = replace(plant.component, values={**plant.component.values, **control.start})
    stages = [*sensing, *control.stages, *delays, *acting, *moorings]
    components = (*(stage.component for stage in stages), started, sea)
    held_by = JACOBI if scheme == "jacobi" else ""
    system = System(components, tuple(connections), step, scheme, held_by=held_by)
    lagging, model = [not take_off.held for take_off in plant.take_offs], plant.model
    return Loop(system, at_plant, signals, lagging, ptos, model.coordinates, model.naming)


def _plant_taps(plant: Plant, sea: str) -> dict[str, Tap]:
    taps = {at + "f_ex": Tap(Port(sea, at + "f_ex")) for at in prefixes(plant.model.ptos)}
    body = plant.component.name
    return taps | {
        ours: Tap(Port(body, name), factor) for ours, (name, factor) in plant.ports.items()
    }


def _forces(stages: Iterable[Stage]) -> dict[str, Tap]:
    """For each PTO, the f_u and the f_wanted of the last stage that has one."""
    return {
        signal: stage.tap(port)
        for stage in stages
        for signal, port in stage.outputs.items()
        if split(signal)[1] in ("f_u", "f_wanted")
    }
