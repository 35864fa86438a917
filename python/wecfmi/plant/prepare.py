"""From the [plant] table to an FMU that is ready to run, and the linear model that goes with it."""

from dataclasses import replace

import numpy as np

from wecfmi.cosim.system import Component
from wecfmi.errors import InputError, warn
from wecfmi.export.build import DEFAULT_TARGET, Target
from wecfmi.export.modelica.model import Backend
from wecfmi.hydro.coupled import LAYOUT, CoupledDevice
from wecfmi.hydro.device import Device
from wecfmi.plant.backend import component_of, configure_with
from wecfmi.plant.generated import generated
from wecfmi.plant.linear import paper_device, stored_device
from wecfmi.plant.point_absorber import point_absorber
from wecfmi.plant.ports import (
    ACCELERATION,
    PTO_SIGNALS,
    Ports,
    map_ports,
    partner_values,
    signals_of,
)
from wecfmi.plant.prepared import Plant
from wecfmi.plant.source import Source, named_model
from wecfmi.plant.take_off import DELAY_LINE, TakeOff
from wecfmi.scenario.components import COMPONENTS, Pto
from wecfmi.scenario.plant import PlantSettings

__all__ = ["DELAY_LINE", "Plant", "PlantSettings", "linear_plant", "paper_device", "prepare_plant"]

DRIVES = [name for name, kind in COMPONENTS.items() if kind.drives]
_UNLIKE = "plant.linear_model: does not have the coordinates and the PTOs of the plant"


def prepare_plant(
    settings: PlantSettings,
    target: Target = DEFAULT_TARGET,
    heading: float | None = None,
    *,
    accelerations: bool = False,
) -> Plant:
    """Builds the FMU if the cache does not hold it. A mesh is cut up along the sea's `heading`.

    With `accelerations`, each PTO has the signal `a`, unless the plant is an FMU without it.
    """
    given = None if settings.linear_model is None else stored_device(settings.linear_model)
    stored = stored_device(settings.device) if settings.device else None
    if stored and given:
        if _names(stored) != _names(given):
            raise InputError(_UNLIKE)
        given = replace(given, coordinates=stored.coordinates, ptos=stored.ptos)
    if settings.fmu and given:
        _refuse_tables(settings)
        values = partner_values(settings.fmu, settings.parameters)
        component = Component("plant", settings.fmu, values, interface=settings.interface)
        ports = map_ports(settings.fmu, settings.variables, given, accelerations=accelerations)
        plant = _wired(component, ports, given)
    else:
        source = _source(stored, given, settings, heading, accelerations=accelerations)
        plant = _assembled(source, given, settings, target)
    if settings.drift and plant.model.drift is None:
        raise InputError(
            f"plant.drift: {plant.model.name} has no mean drift force; import it from a BEM "
            "result that has one, such as WAMIT's with its options 7, 8 or 9"
        )
    return _with_damping(_with_springs(replace(plant, drifts=settings.drift), settings), settings)


def linear_plant(
    device: Device, target: Target = DEFAULT_TARGET, pto_lag: float = 0.0, pto_delay: float = 0.0
) -> Plant:
    """The plant that is exactly this device, behind a power take-off that is so many s late."""
    settings = PlantSettings(
        pto=Pto(lag=pto_lag, delay=pto_delay) if pto_lag or pto_delay else None
    )
    model = CoupledDevice.from_device(device)
    plant = _assembled(point_absorber(model, None, settings, None), model, settings, target)
    return replace(plant, free_start=True)


def _names(device: CoupledDevice) -> list[str]:
    return [device.naming.start, *(axis.name for axis in (*device.coordinates, *device.ptos))]


def _source(
    stored: CoupledDevice | None,
    given: CoupledDevice | None,
    settings: PlantSettings,
    heading: float | None,
    *,
    accelerations: bool,
) -> Source:
    """The folder's format decides whose names the plant's parameters and signals have."""
    device = stored or given
    if device is None or device.naming != LAYOUT:
        return point_absorber(stored, given, settings, heading, accelerations=accelerations)
    if stored:
        return generated(stored, settings, heading, accelerations=accelerations)
    if not settings.file:
        raise InputError(_UNLIKE)
    _refuse_tables(settings)
    return Source(model=named_model(settings), device=device, accelerations=accelerations)


def _refuse_tables(settings: PlantSettings) -> None:
    groups = (name for name in ("ptos", "joints", "bodies") if getattr(settings, name))
    for name in (*settings.add_ons, *groups):
        raise InputError(f"plant.{name}: cannot be added to a model of your own; add it there")


def _assembled(
    source: Source, given: CoupledDevice | None, settings: PlantSettings, target: Target
) -> Plant:
    """Gives the source's model its numbers, has it built, and finds its signals and its PTOs."""
    diagram, defaults = source.diagram, dict(source.defaults)
    numbers = diagram.numbers
    for part, name in diagram.components.items():
        if settings.device and part.name.endswith("drag"):
            defaults[f"{name}.rho"] = source.device.rho
    for name in settings.parameters.keys() & numbers.keys():
        raise InputError(f"plant.parameters: '{name}' is already set by a table of [plant]")
    backend: Backend = "native" if source.block else settings.backend
    built = configure_with(backend, source.model, settings.parameters | numbers, defaults)
    component = component_of(built, settings, target, source.block)
    ports = source.ports(built) or map_ports(
        component.fmu, settings.variables, source.device, accelerations=source.accelerations
    )
    model, free_start = (given, False) if given else source.linear(built, ports)
    plant = _wired(component, {**ports, **{k: (v, 1.0) for k, v in diagram.signals.items()}}, model)

    moving = dict.fromkeys(one.lines for one in source.carried if one.lines)
    # Until the lines' FMU says otherwise, they pull as at rest.
    pulls = {plant.ports[name][0]: force for one in moving for name, force in one.at_rest.items()}
    plant = replace(plant, component=replace(component, values={**component.values, **pulls}))

    take_offs = list(plant.take_offs)
    for k, (take_off, travel) in enumerate(zip(plant.take_offs, source.travels, strict=False)):
        drives = [one for one in travel.attachments if one.drives]
        # A user's model may have switched on a drive of its own.
        for name in [diagram.components[one] for one in drives] or DRIVES:
            take_off = take_off.with_hardware(built, name)
        if any(one.definition for one in drives):
            take_off = replace(take_off, held=False)
        hardware = settings.on_pto(take_off.name).pto
        line = f"{DELAY_LINE}.{take_off.name}" if take_offs[1:] else DELAY_LINE
        take_offs[k] = take_off.delayed(hardware.delay if hardware else 0.0, target, line)
    return replace(
        plant,
        take_offs=tuple(take_offs),
        free_start=free_start,
        modelica=built,
        wave_signals=diagram.wave_signals,
        traced=diagram.traced,
        carried=source.carried,
        lines={one: one.component(target) for one in moving},
        linear_joints=bool(settings.device) and settings.kinematics == "linear",
        travels=source.travels,
    )


def _wired(component: Component, ports: Ports, model: CoupledDevice) -> Plant:
    def of(pto: str) -> Ports:
        names = {signal: model.pto_signal(pto, signal) for signal in PTO_SIGNALS | ACCELERATION}
        return {signal: ports[ours] for signal, ours in names.items() if ours in ports}

    usual = (name for name in signals_of(model, accelerations=True)[0] if name in ports)
    return Plant(
        component=component,
        model=model,
        ports={**{name: ports[name] for name in usual}, **ports},
        take_offs=tuple(TakeOff(name=pto.name, ports=of(pto.name)) for pto in model.ptos),
    )


def _with_springs(plant: Plant, settings: PlantSettings) -> Plant:
    model, stiffness, weakened = plant.model, plant.model.stiffness.copy(), False
    for travel in plant.travels:
        for part in travel.attachments:
            stiffness += part.stiffness * np.outer(travel.row, travel.row)
            weakened |= part.name == "negative_spring"
    stiffness = sum((one.stiffness for one in plant.carried), stiffness)
    if weakened and np.linalg.eigvals(np.linalg.solve(model.inertia, stiffness)).real.min() < -1e-6:
        warn("plant: a negative spring outweighs the others, so the device is unstable at rest")
    if settings.model_springs:
        return replace(plant, model=replace(model, stiffness=stiffness))
    return replace(plant, untold_stiffness=float(np.trace(stiffness - model.stiffness)))


def _with_damping(plant: Plant, settings: PlantSettings) -> Plant:
    if not settings.model_damping:
        return plant
    on_ptos = settings.model_damping * plant.model.rows.T @ plant.model.rows
    return replace(plant, model=replace(plant.model, damping=plant.model.damping + on_ptos))
