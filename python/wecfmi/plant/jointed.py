"""The plant of a device from a layout: ours, or a partner's with the same signals."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from wecfmi.cosim.system import Component
from wecfmi.errors import InputError, warn
from wecfmi.export.build import Target
from wecfmi.export.modelica.model import Model, element_name
from wecfmi.hydro.coupled import CoupledDevice
from wecfmi.hydro.rotation import LARGE_TURN
from wecfmi.locations import cache, digest, write_atomically
from wecfmi.plant.backend import component_of, configure_with
from wecfmi.plant.modelica_writer import MATRICES, PlantModel
from wecfmi.plant.places import Place, find_places
from wecfmi.plant.ports import PTO_SIGNALS, Ports, map_ports
from wecfmi.plant.ready import Plant
from wecfmi.plant.take_off import DELAY_LINE, TakeOff
from wecfmi.scenario.plant import PlantSettings
from wecfmi.waves.record import WaveSignal


def jointed_plant(
    device: CoupledDevice, settings: PlantSettings, target: Target, heading: float | None
) -> Plant:
    """The device, with the components that the settings attach to its PTOs, joints and bodies."""
    ptos, others = find_places(device, settings, heading)
    model = PlantModel(device, [place.site for place in ptos], [place.site for place in others])
    numbers: dict[str, Any] = _starts(device, settings)
    defaults, signals = dict[str, float](), dict[str, WaveSignal]()
    for site, parts in (*ptos, *others):
        for part in parts:
            name = model.component(site, part.name)
            numbers |= {f"{name}.{key}": value for key, value in part.numbers.items()}
            defaults |= {f"{name}.rho": device.rho} if part.name.endswith("drag") else {}
            for element, signal in part.signals.items():
                own, bracket, index = element.partition("[")
                signals[model.component(site, f"{part.name}.{own}") + bracket + index] = signal
    for name in settings.parameters.keys() & numbers.keys():
        raise InputError(f"plant.parameters: '{name}' is already set by a table of [plant]")
    source = Model(model.name, _stored(model))
    configured = configure_with(settings.backend, source, settings.parameters | numbers, defaults)
    component = component_of(configured, settings, target)
    plant = _wired(component, {ours: (name, 1.0) for ours, name in model.signals.items()}, device)

    take_offs = []
    for take_off, (site, _) in zip(plant.take_offs, ptos, strict=True):
        if site.drive:
            take_off = take_off.with_hardware(configured, model.component(site, site.drive.name))
        if hardware := settings.on_pto(take_off.name).pto:
            line = f"{DELAY_LINE}.{take_off.name}" if ptos[1:] else DELAY_LINE
            take_off = take_off.delayed(hardware.delay, target, line)
        take_offs.append(take_off)
    if settings.parameters:
        matrices: dict[str, Any] = {name: configured.array(name) for name in MATRICES}
        device = replace(device, **matrices)
    sprung = _with_springs(device, [*ptos, *others])
    linear = sprung if settings.model_springs else device
    return replace(
        plant,
        take_offs=tuple(take_offs),
        linear=linear,
        untold_stiffness=float(np.trace(sprung.stiffness - linear.stiffness)),
        free_start=True,
        modelica=configured,
        wave_signals=signals,
        parts=[(part, site.row) for site, parts in (*ptos, *others) for part in parts],
    )


def mapped_plant(component: Component, device: CoupledDevice, settings: PlantSettings) -> Plant:
    """An FMU that we did not write, of which `device` is the linear model."""
    for name in (
        *settings.add_ons,
        *(g for g in ("ptos", "joints", "bodies") if getattr(settings, g)),
    ):
        raise InputError(f"plant.{name}: cannot be added to a model of your own; add it there")
    return _wired(component, map_ports(component.fmu, settings.variables, device), device)


def _wired(component: Component, ports: Ports, device: CoupledDevice) -> Plant:
    def among(names: Mapping[str, str]) -> Ports:
        return {key: ports[ours] for key, ours in names.items() if ours in ports}

    take_offs = (
        TakeOff(
            name=pto.name, ports=among({k: device.pto_signal(pto.name, k) for k in PTO_SIGNALS})
        )
        for pto in device.ptos
    )
    return Plant(
        component=component,
        take_offs=tuple(take_offs),
        waves=among({axis.name: f"f_wave.{axis.name}" for axis in device.coordinates}),
        positions=among({axis.name: f"q.{axis.name}" for axis in device.coordinates}),
        linear=device,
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
    path = cache("plants") / f"{digest(model.text)}.mo"
    if not path.is_file():
        write_atomically(path, model.text.encode())
    return path


def _with_springs(device: CoupledDevice, places: list[Place]) -> CoupledDevice:
    stiffness, weakened = device.stiffness.copy(), False
    for site, parts in places:
        for part in parts:
            stiffness += part.stiffness * np.outer(site.row, site.row)
            weakened |= part.name == "negative_spring"
    if (
        weakened
        and np.linalg.eigvals(np.linalg.solve(device.inertia, stiffness)).real.min() < -1e-6
    ):
        warn("plant: a negative spring outweighs the others, so the device is unstable at rest")
    return replace(device, stiffness=stiffness)
