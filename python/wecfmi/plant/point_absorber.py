"""The plant of one body: a PointAbsorber, or a user's model with the same signals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from wecfmi.errors import InputError, warn
from wecfmi.export.modelica.model import Model, literal
from wecfmi.export.modelica.parameters import Configured, configure
from wecfmi.hydro.coupled import CoupledDevice
from wecfmi.hydro.device import Device
from wecfmi.plant.attachments import SUPPLIED, Attachment
from wecfmi.plant.backend import configure_with, declared_with
from wecfmi.plant.carried import Carried
from wecfmi.plant.linear import (
    NotCummins,
    generic_model,
    linearise,
    paper_device,
    read_numbers,
    starts_as,
)
from wecfmi.plant.ports import Ports, WrongSign, signals_of
from wecfmi.plant.slopes import FailsToStart
from wecfmi.plant.source import Source, named_model, written_model
from wecfmi.plant.travels import Travel, find_travels
from wecfmi.plant.writer.diagram import FORCE, SIGNAL, Diagram
from wecfmi.remarks import note
from wecfmi.scenario.components import COMPONENTS
from wecfmi.scenario.plant import PAPER_MODEL, PlantSettings

ATTACHED = (
    *COMPONENTS,
    "relative_drag",
    "mooring_lines",
    SUPPLIED,
)  # the names of what tables can add
ACCELERATION = "pto_acceleration"  # a user's model may well have an `a` of its own
# What stands for a model whose numbers are not yet known: it heaves in the library's sea water.
_HEAVING = CoupledDevice.from_device(Device("", 1, 0, 1, -np.eye(1), np.zeros(1), np.zeros(1)))


@dataclass(frozen=True, eq=False, kw_only=True)
class _OneBody(Source):
    settings: PlantSettings
    stored: Device | None

    def ports(self, configured: Configured) -> Ports | None:
        """Those of a model that has our names and units."""
        if self.settings.variables:
            return None
        (signals, optional), interface = signals_of(self.device), configured.compiled.interface
        found = {name: interface[f"{one.causality}s"].get(name) for name, one in signals.items()}
        for name in (name for name in signals if not found[name] and name not in optional):
            raise InputError(
                f"{self.settings.file or 'plant.model'}: {self.model.name} has no "
                f"{signals[name].causality} '{name}'. A plant has the inputs f_ex and f_u and the "
                "outputs z and v; if yours have other names, give them in [plant.variables]"
            )
        if any(one and one["unit"] not in ("", *signals[name][1:]) for name, one in found.items()):
            return None
        ports = {name: (name, 1.0) for name, one in found.items() if one}
        return ports

    def linear(self, configured: Configured, ports: Ports) -> tuple[CoupledDevice, bool]:
        settings, declared = self.settings, configured.compiled.declared
        if settings.file is None and settings.model in (None, PAPER_MODEL):
            device = replace(self.stored or paper_device(), **read_numbers(configured))
            return CoupledDevice.from_device(device), True
        on = [name for name in ATTACHED if declared.get(f"use_{name}", {}).get("on")]
        prefixes = tuple(start for name in on for start in (f"{name}.", f"use_{name}"))
        bare = named_model(settings).modified({f"use_{name}": "false" for name in on})
        own = {k: one for k, one in settings.parameters.items() if not k.startswith(prefixes)}
        try:
            device = linearise(configure(bare, own, kind=type(configured.compiled)), ports)
        except (WrongSign, FailsToStart):
            raise
        except (NotCummins, InputError) as cause:
            raise InputError(
                f"no linear model for the controllers and the wave force follows from {bare.name}: "
                f'{cause}. Set `linear_model` in [plant] to a device folder, or to "paper"'
            ) from None
        return CoupledDevice.from_device(device), starts_as(configured, device)


def point_absorber(
    stored: CoupledDevice | None,
    given: CoupledDevice | None,
    settings: PlantSettings,
    heading: float | None,
    *,
    accelerations: bool = False,
) -> Source:
    """The `stored` device, or else the model that the settings name, with their components."""
    for name in (name for name in ("ptos", "joints", "bodies") if getattr(settings, name)):
        raise InputError(
            f"plant.{name}: needs a device that was imported from a layout; for one body, the "
            "tables stand in [plant] itself"
        )
    device, scalar = stored or given or _HEAVING, stored.to_device() if stored else None
    model, defaults = generic_model(scalar) if scalar else (named_model(settings), {})
    if settings.drag and settings.drag.arm is None and device.ptos[0].turns:
        warn("plant.drag.arm: is missing, so the drag on this body, which turns, acts at 1 m")
        lever = settings.drag.model_copy(update={"arm": 1.0})
        settings = settings.model_copy(update={"drag": lever})
    body = replace(device.bodies["body"], origin=_origin(device, settings))
    if isinstance(mass := settings.parameters.get("mass"), float | int):
        body = replace(body, mass=mass)
    if settings.hull:
        own = {k: v for k, v in settings.parameters.items() if k.split(".")[0] not in ATTACHED}
        bare = configure_with(settings.backend, model, own, defaults)
        if "use_hull" in bare.compiled.declared:
            body = replace(body, waterplane_area=bare["stiffness"] / (device.rho * device.g))
        if scalar:  # a model's mass may hold the added mass too
            body = replace(body, volume=scalar.volume or scalar.mass / scalar.rho)
    if settings.kinematics == "exact" and device.ptos[0].turns:
        raise InputError("plant.kinematics: needs the joint of this body; import it from a layout")
    travels, carried = find_travels(replace(device, bodies={"body": body}), settings, heading)
    diagram = Diagram(coordinates="body_joint.coordinates")
    model = _extended(model, diagram, travels, carried, settings)
    if accelerations and not settings.variables:
        unit, diagram.signals["a"] = device.ptos[0].units("m/s2")[0], ACCELERATION
        diagram.parts.append(f'output Real {ACCELERATION}(unit="{unit}") = der(v) "Acceleration";')
    if diagram.parts:
        name = f"{model.name.rpartition('.')[2]}Extended"
        text = f"model {name}\n  {model.extends_clause()}{diagram.body()}end {name};\n"
        model = written_model(name, text, [*filter(None, [model.file]), *diagram.files])
    return _OneBody(
        model=model,
        accelerations=accelerations,
        device=device,
        travels=travels,
        carried=carried,
        diagram=diagram,
        defaults=defaults,
        settings=settings,
        stored=scalar,
    )


def _sliding(part: Attachment) -> Attachment:
    """A PointAbsorber has no components that turn, so the lever of a drag goes into its area."""
    if part.name != "drag" or "arm" not in (numbers := dict(part.numbers)):
        return part
    numbers["area"] *= numbers.pop("arm") ** 3
    return replace(part, numbers=numbers)


def _extended(
    model: Model,
    diagram: Diagram,
    travels: Sequence[Travel],
    carried: Sequence[Carried],
    settings: PlantSettings,
) -> Model:
    """Components that a PointAbsorber holds are switched on, and others are connected to it."""
    parts = [part for travel in travels for part in travel.attachments]
    if not parts and not carried:
        return model
    declared = declared_with(settings.backend, model)
    if "use_drag" not in declared:
        raise InputError(
            f"plant.{next(iter(settings.add_ons))}: this needs a model that extends "
            f"WaveEnergy.Devices.PointAbsorber, and {model.name} does not; add the component in "
            "Modelica instead"
        )
    if f"use_{SUPPLIED}" not in declared:  # the model brings release 0.2's copy of the library
        parts = [part for part in parts if part.model != "LineTension"]
        if carried or any(part.name == SUPPLIED for part in parts):
            raise InputError(
                f"plant: {model.file} holds a copy of WaveEnergy that is too old for these tables; "
                "delete that copy, and wecfmi's own is used"
            )
    switches: dict[str, str] = {}
    for part in parts:
        if f"use_{part.name}" in declared and part.name != SUPPLIED:
            diagram.adopt(_sliding(part), part.name)
            switches[f"use_{part.name}"] = "true"
            switches |= {f"{part.name}.{key}": literal(one) for key, one in part.switches.items()}
        else:
            diagram.attach(part, "", "body.flange", 0)
        if part.name == SUPPLIED:
            switches |= {f"use_{SUPPLIED}": "true", "use_supplied_power": literal(part.generates)}
            ours = {
                "f_demand": "f_u",
                "f": "f_pto",
                "p_electrical": "p_electrical" * part.generates,
            }
            for theirs in filter(ours.get, ours):
                diagram.connect(
                    f"{SUPPLIED}.{theirs}", ours[theirs], SIGNAL, (0, 0), (0, diagram.y)
                )
    if carried:
        diagram.declare(
            "WaveEnergy.Coupled.Port", "body_joint", "The body's motion", (0, 0), row=[1.0]
        )
        diagram.connect("body_joint.flange", "body.flange", FORCE, (0, 0), (40, 0))
    for one in carried:
        diagram.carry(one)
    for size in ("hull.columns", "hull.used") if settings.hull else ():  # of the device's inputs
        switches[size.replace(".", "_")] = switches.pop(size)
    for name in settings.parameters.keys() & switches.keys():
        raise InputError(f"plant.parameters: '{name}' is already set by a table of [plant]")
    return model.modified(switches)


def _origin(model: CoupledDevice, settings: PlantSettings) -> np.ndarray:
    """Where the body is: as its import found it, or else along the wave's path by its force."""
    if (stored := model.bodies["body"].origin) is not None:
        return stored
    in_waves = settings.hull or (settings.drag and settings.drag.relative)
    if not in_waves or not (device := model.to_device()):
        return np.zeros(3)
    if distance := device.distance(settings.water_depth or device.depth or math.inf):
        note(f"by the phase of its force, the body lies {distance:.3g} m down-wave of the origin")
    angle = math.radians(device.heading)
    return distance * np.array([math.cos(angle), math.sin(angle), 0])
