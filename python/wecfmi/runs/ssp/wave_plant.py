"""Finds the wave energy plant in a system, from our own notes or by the names of its ports."""

import warnings
from collections.abc import Mapping
from dataclasses import replace

from wecfmi.cosim.fmu.description import Description, describe
from wecfmi.cosim.ssp.read import Signal
from wecfmi.cosim.system import Port, System
from wecfmi.cosim.units import conversion
from wecfmi.errors import InputError, WecfmiWarning
from wecfmi.hydro.coupled import LAYOUT
from wecfmi.loop.annotation import Notes, seal
from wecfmi.loop.wiring import Loop, Tap
from wecfmi.results.columns import FLUX, prefixes
from wecfmi.runs.ssp.task import Experiment, WavePlant

PORTS = {
    "f_ex": ("input", "N"),
    "f_u": ("input", "N"),
    "z": ("output", "m"),
    "v": ("output", "m/s"),
}
PTO_PORTS = {"f_pto": ("output", "N"), "p_electrical": ("output", "W")}


def find_wave_plant(
    system: System, signals: Mapping[str, Signal], notes: Notes | None, experiment: Experiment
) -> WavePlant | None:
    if system.start != 0:
        return None
    descriptions = {part.name: describe(part.fmu) for part in system.components}
    stroke = {"z_max": experiment.z_max} if experiment.z_max else {}
    if notes and {at + name for at in prefixes(notes.ptos) for name in PORTS} <= notes.plant.keys():
        ports = (tap.port for tap in (*notes.plant.values(), *notes.signals.values()))
        if all(name in descriptions and v in descriptions[name].variables for name, v in ports):
            return _as_noted(system, notes, experiment, stroke)
    plants = {name: taps for name, each in descriptions.items() if (taps := _taps(name, each))}
    if len(plants) != 1:
        return None
    [(name, taps)] = plants.items()
    own = {tap.port for tap in taps.values()}
    others = {
        label: Tap(link.source)
        for label, (link, variable) in signals.items()
        if variable.causality == "output" and link.source == link.target and link.source not in own
    }
    lagging = "f_pto" in taps and "f_u" not in (descriptions[name].feedthrough.get("f_pto") or ())
    return WavePlant(Loop(system, taps, others, [lagging]), stroke, {}, {})


def _taps(name: str, description: Description) -> dict[str, Tap]:
    """Empty unless the FMU has the ports of a plant."""
    taps = {}
    for signal, (causality, unit) in (PORTS | PTO_PORTS).items():
        variable = description.variables.get(signal)
        if variable and variable.causality == causality:
            try:
                taps[signal] = Tap(Port(name, signal), conversion(variable, unit, name).factor)
            except InputError:
                return {}
    return taps if PORTS.keys() <= taps.keys() else {}


def _as_noted(
    system: System, notes: Notes, experiment: Experiment, stroke: dict[str, float]
) -> WavePlant:
    owners = notes.components or {"": notes.component}
    values = {
        prefix + name: value
        for prefix, owner in owners.items()
        for part in system.components
        if part.name == owner
        for name, value in part.values.items()
    }
    stroke = {at + name: bound for at in prefixes(notes.ptos) for name, bound in stroke.items()}

    def current(noted: Mapping[str, float]) -> dict[str, float]:
        changed = {k: v for k in noted if isinstance(v := values.get(k), int | float)}
        return {**noted, **changed}

    figures = notes.figures
    if notes.seal != seal(system, experiment.duration, experiment.settle):
        figures = {name: value for name, value in figures.items() if name in ("hs_m", FLUX)}
        if len(figures) < len(notes.figures):
            warnings.warn(
                f"{notes.controller} was planned for the system as it was exported, which has "
                "changed, so its optimum is left out",
                WecfmiWarning,
                stacklevel=2,
            )
    lagging = (
        notes.lagging_force if isinstance(notes.lagging_force, list) else [notes.lagging_force]
    )
    loop = Loop(system, notes.plant, notes.signals, lagging, notes.ptos)
    if notes.coordinates:
        loop = replace(loop, coordinates=notes.coordinates, naming=LAYOUT)
    return WavePlant(loop, current(notes.limits) | stroke, current(notes.parameters), figures)
