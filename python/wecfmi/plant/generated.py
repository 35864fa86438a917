"""The plant of a device from a layout, whose Modelica we write."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wecfmi.errors import InputError, warn
from wecfmi.export.modelica.model import array_of, element_name
from wecfmi.export.modelica.parameters import Configured
from wecfmi.hydro.coupled import CoupledDevice
from wecfmi.hydro.rotation import LARGE_TURN
from wecfmi.plant.ports import Ports
from wecfmi.plant.source import Source, written_model
from wecfmi.plant.travels import find_travels
from wecfmi.plant.writer.device import MATRICES, PlantModel
from wecfmi.scenario.plant import PlantSettings

# Coordinates up to which the matrices are equations, which a linear plant steps exactly.
USUALLY_WRITTEN_OUT, MOST_WRITTEN_OUT = 16, 40


@dataclass(frozen=True, eq=False, kw_only=True)
class _Generated(Source):
    spins: Mapping[int, float]  # rad/s, by coordinate that turns on without end

    def ports(self, configured: Configured) -> Ports:
        return {ours: (name, 1.0) for ours, name in self.diagram.signals.items()}

    def linear(self, configured: Configured, ports: Ports) -> tuple[CoupledDevice, bool]:
        changed = {name.partition("[")[0] for name in configured.values} & MATRICES.keys()
        matrices: dict[str, Any] = {name: configured.array(name) for name in changed}
        device = replace(self.device, **matrices)
        for k, rate in self.spins.items():  # about a steady spin, a flywheel is linear too
            for body in device.bodies.values():
                if body.inertia is None:
                    continue
                momentum, turns = body.inertia @ body.motion[3:, k] * rate, body.motion[3:].T
                device = replace(
                    device, damping=device.damping + turns @ np.cross(turns, momentum).T
                )
        return device, not (self.spins or self.block)


def generated(
    device: CoupledDevice, settings: PlantSettings, heading: float | None, *, accelerations: bool
) -> Source:
    """The device, with the components that the settings attach to its PTOs, joints and bodies."""
    exact = settings.kinematics == "exact"
    if exact:
        _check_joints(device, settings)
    travels, carried = find_travels(device, settings, heading)
    large = _is_large(device, settings)
    written = PlantModel(
        device, travels, carried, exact=exact, accelerations=accelerations, large=large
    )
    spins = {}
    for k, axis in enumerate(device.coordinates):
        if (joint := settings.joints.get(axis.name)) is None:
            continue
        starts = {"q_start": joint.start, "v_start": joint.start_velocity}
        written.numbers |= {element_name(name, (k,)): one for name, one in starts.items() if one}
        if axis.turns and abs(joint.start) > (2 * np.pi if exact else LARGE_TURN):
            warn(
                f"plant.joints.{axis.name}.start: {joint.start:g} rad is "
                f"{np.degrees(joint.start):.0f} degrees; give the angle in rad"
                + ', or set kinematics = "exact" for so large a one'
                * (not exact)
            )
        scale = np.abs(device.stiffness).max()
        if (
            exact
            and axis.turns
            and joint.start_velocity
            and abs(device.stiffness[k, k]) <= 1e-9 * scale
        ):
            spins[k] = joint.start_velocity
    return _Generated(
        model=written_model(written.name, written.text, written.files),
        device=device,
        travels=travels,
        carried=carried,
        diagram=written,
        spins=spins,
        block=written.block,
    )


def _is_large(device: CoupledDevice, settings: PlantSettings) -> bool:
    """Whether its matrices are to be data. Some settings need them written out as equations."""
    tables = list(settings.all_add_ons)
    needs = {
        "kinematics": settings.kinematics == "exact",
        "backend": settings.backend == "openmodelica",
        "parameters": any(array_of(name) in (*MATRICES, "x_start") for name in settings.parameters),
        "pto.file": any(name == "pto" and one.file for name, one in tables),
        "morison": any(name == "morison" for name, _ in tables),
    }
    count, needing = len(device.coordinates), [key for key, needed in needs.items() if needed]
    if needing and count > MOST_WRITTEN_OUT:
        raise InputError(
            f"plant.{needing[0]}: this setting is supported up to {MOST_WRITTEN_OUT} "
            f"coordinates, and {device.name} has {count}"
        )
    return count > USUALLY_WRITTEN_OUT and not needing


def _check_joints(device: CoupledDevice, settings: PlantSettings) -> None:
    if device.waterplane is None:
        raise InputError(
            f"plant.kinematics: {settings.device} is of format 2, which does not hold the joints; "
            "import its layout again"
        )
    for name, body in device.bodies.items():
        for key in ("chain", "mass", "centre_of_mass", "inertia") if body.motion[3:].any() else ():
            if getattr(body, key) is None:
                raise InputError(
                    f"plant.kinematics: the whole {key} of '{name}' is needed for large angles; "
                    f"give bodies.{name}.{key} in the layout, and import that again"
                )
