"""The plant of a device from a layout, whose Modelica we write."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from wecfmi.errors import warn
from wecfmi.export.modelica.model import Model, element_name
from wecfmi.export.modelica.parameters import Configured
from wecfmi.hydro.coupled import CoupledDevice
from wecfmi.hydro.rotation import LARGE_TURN
from wecfmi.locations import cache, digest, keep
from wecfmi.plant.modelica_writer import MATRICES, PlantModel
from wecfmi.plant.ports import Ports
from wecfmi.plant.source import Source
from wecfmi.plant.travels import find_travels
from wecfmi.scenario.plant import PlantSettings


@dataclass(frozen=True, eq=False, kw_only=True)
class _Generated(Source):
    written: PlantModel

    def ports(self, configured: Configured) -> Ports:
        return {ours: (name, 1.0) for ours, name in self.written.signals.items()}

    def linear(self, configured: Configured, ports: Ports) -> tuple[CoupledDevice, bool]:
        changed = {name.partition("[")[0] for name in configured.values} & MATRICES.keys()
        matrices: dict[str, Any] = {name: configured.array(name) for name in changed}
        return replace(self.device, **matrices), True


def generated(
    device: CoupledDevice, settings: PlantSettings, heading: float | None, *, accelerations: bool
) -> Source:
    """The device, with the components that the settings attach to its PTOs, joints and bodies."""
    travels = find_travels(device, settings, heading)
    written = PlantModel(device, travels, accelerations=accelerations)
    return _Generated(
        model=Model(written.name, _stored(written)),
        device=device,
        travels=travels,
        names=written.components,
        numbers=_starts(device, settings),
        written=written,
    )


def _starts(device: CoupledDevice, settings: PlantSettings) -> dict[str, float]:
    names = [axis.name for axis in device.coordinates]
    for name, joint in settings.joints.items():
        if device.coordinates[names.index(name)].turns and abs(joint.start) > LARGE_TURN:
            warn(
                f"plant.joints.{name}.start: {joint.start:g} rad is {np.degrees(joint.start):.0f} "
                "degrees, and the plant's geometry is linear about rest; give the angle in rad"
            )
    return {
        element_name(parameter, (names.index(name),)): value
        for name, joint in settings.joints.items()
        for parameter, value in (("q_start", joint.start), ("v_start", joint.start_velocity))
        if value
    }


def _stored(model: PlantModel) -> Path:
    """The model's text as a file in the cache, where the exporter reads it like a user's."""
    return keep(cache("plants") / f"{digest(model.text)}.mo", model.text.encode())
