"""Steps a closed loop, and reduces it to figures and a trace."""

from array import array
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from wecfmi.cosim.coupling.check import Figure, run_checked, step_for_others
from wecfmi.cosim.coupling.methods import GROUPED
from wecfmi.cosim.engines.choice import for_engine, observe
from wecfmi.cosim.system import Engine, Probe, System
from wecfmi.loop.tally.loads import Load
from wecfmi.loop.tally.statistics import OPTIONAL, Tally
from wecfmi.loop.trace import OUTPUT, make_trace
from wecfmi.loop.wiring import Loop, Tap
from wecfmi.results.columns import (
    COUPLING_ERROR,
    POWER_PEAK,
    TENSION,
    Range,
    by_line,
    combined,
    line_figures,
    prefixes,
    sizes,
    split,
)
from wecfmi.results.extremes import Peaks
from wecfmi.results.outcome import Trace
from wecfmi.scenario.clock import Clock

TRIAL = 100.0  # s

Progress = Callable[[float], None]
"""Told the share of a run that is done."""


class Measurement(NamedTuple):
    figures: dict[str, float]
    histogram: Sequence[int]
    trace: Trace | None
    wave_power: float | None = None  # W that the wave force puts in, where the loop is audited
    parts: int = 1  # of the step, at each of which physical FMUs exchanged their values
    ranges: Mapping[str, Range] = {}  # of the loop's watched signals and tensions
    peaks: Mapping[str, Peaks] = {}  # by probe, where extremes are asked for


def measure(
    loop: Loop,
    clock: Clock,
    *,
    z_max: Sequence[float | None],
    engine: Engine = "native",
    progress: Progress = lambda share: None,
) -> Measurement:
    """`z_max` is by PTO. A loop with a partner's physical FMU may be run more than once."""

    def table(component: str) -> str | None:
        is_plant = any(tap.port.component == component for tap in _positions(loop))
        return None if is_plant else f"fmus.{component.partition('.')[0]}"

    system = for_engine(replace(loop.system, steps=clock.steps), engine)
    checked = run_checked(
        system, partial(measure_once, loop, clock, z_max, engine), progress, table
    )
    measured = checked.result._replace(parts=checked.parts)
    if checked.error_pct is not None:
        measured.figures[COUPLING_ERROR] = checked.error_pct
    return measured


def trial_parts(loop: Loop, clock: Clock) -> int:
    """For a loop that cannot be run twice: in how many parts a short trial of it took each step."""
    return measure(loop, clock.shortened(TRIAL), z_max=[None] * len(loop.ptos)).parts


def step_for_other_masters(loop: Loop, clock: Clock) -> str:
    """What they need, by a short trial, if the loop's own step will not do."""
    short = clock.shortened(TRIAL)
    run = partial(measure_once, loop, short, [None] * len(loop.ptos), "native")
    return step_for_others(replace(loop.system, steps=short.steps), run)


def measure_once(
    loop: Loop,
    clock: Clock,
    z_max: Sequence[float | None],
    engine: Engine,
    system: System,
    parts: int,
    progress: Progress,
    *,
    spare: bool,
) -> tuple[Measurement, dict[str, Figure]]:
    """The loop as `system` couples it; see `coupling.check.Runner`."""
    loop = replace(loop, system=system)
    clock = (replace(clock, stride=0) if spare else clock).cut(parts)
    probes = probes_of(loop, clock)
    tally = tally_for(loop, list(probes), clock, [z_max])
    # One step more than the run has, so that its last sample shows the forces applied from then on.
    steps = observe(
        "native" if spare else engine, system, clock.steps + 1, [*probes.values()], tally.observer
    )
    with closing(steps):
        for done in steps:
            progress(min(done / clock.steps, 1.0))
    measured = measurement(loop, clock, tally)
    return measured, {
        name: Figure(measured.figures[name], size, "force_peak" in name)
        for name, size in sizes(measured.figures).items()
    }


def _positions(loop: Loop) -> list[Tap]:
    return [loop.plant[prefix + "z"] for prefix in prefixes(loop.ptos)]


def tally_for(
    loop: Loop, probes: Sequence[str], clock: Clock, z_max: Sequence[Sequence[float | None]]
) -> Tally:
    works = [(force, position, f"{position}_next") for force, position in _wave_work(loop)]
    loads = [Load(at + "force") for at in prefixes(loop.ptos)]
    loads += [Load(at + "z", fatigues=False) for at in prefixes(loop.ptos)]
    loads += [Load(line + TENSION, both_ways=False) for line in loop.lines]
    return Tally(probes, clock, z_max, prefixes(loop.ptos), works, _watched(loop), loads)


def measurement(loop: Loop, clock: Clock, tally: Tally, lane: int = 0) -> Measurement:
    ports = range(len(loop.ptos))
    each = [tally.figures(port, lane) for port in ports]
    cycles = tally.loads.equivalent_ranges(lane)
    for own, prefix in zip(each, prefixes(loop.ptos), strict=True) if cycles else ():
        own["force_del_N"] = cycles[prefix + "force"]
    figures = combined(loop.ptos, each, itemised=loop.naming.itemised)
    if len(each) > 1:
        figures[POWER_PEAK] = tally.power_peak(lane)
    figures |= by_line(
        "tension_del_N", {line: cycles[line + TENSION] for line in loop.lines if cycles}
    )
    ranges = tally.ranges(lane)
    figures |= line_figures({line: ranges[line + TENSION] for line in loop.lines})
    limited = [counts for port in ports if len(counts := tally.histogram(port, lane))]
    histogram = array("q", np.sum(limited, axis=0).tolist() if limited else [])
    interval = clock.stride * clock.step
    trace = make_trace(loop, interval, tally.samples(lane)) if clock.stride else None
    wave_power = sum(tally.powers(lane)) if loop.audited else None
    return Measurement(
        figures, histogram, trace, wave_power, ranges=ranges, peaks=tally.loads.peaks(lane)
    )


def probes_of(loop: Loop, clock: Clock) -> dict[str, Probe]:
    everything = bool(clock.stride)
    probes: dict[str, Probe] = {}
    for prefix, lagging in zip(prefixes(loop.ptos), loop.lagging_force, strict=True):
        own = {k.removeprefix(prefix): tap for k, tap in loop.plant.items() if k.startswith(prefix)}
        grouped = loop.system.part(own["z"].port.component).coupling in GROUPED
        ports = _port_probes(own, lagging=lagging and not grouped, grouped=grouped)
        probes |= {prefix + name: probe for name, probe in ports.items()}
    for force, position in _wave_work(loop):
        probes |= {name: _probe(loop.plant[name]) for name in (force, position)}
        probes[f"{position}_next"] = _probe(loop.plant[position], True)
    for name in loop.plant if everything else _watched(loop):
        probes.setdefault(name, _probe(loop.plant[name]))
    for name, tap in loop.signals.items():
        if (counted := split(name)[1] in OPTIONAL) or everything:
            probes.setdefault(name, replace(_probe(tap, True), finite=counted))
    for name, tap in loop.outputs.items() if everything else ():
        probes[OUTPUT + name] = replace(_probe(tap), finite=False)
    return probes


def _watched(loop: Loop) -> list[str]:
    return [*loop.watched, *(line + TENSION for line in loop.lines)]


def _wave_work(loop: Loop) -> list[tuple[str, str]]:
    """The wave forces of an audited loop, each with the position that it acts on."""
    names = [axis.name for axis in loop.coordinates if loop.audited]
    return [(loop.naming.force.format(name), loop.naming.position.format(name)) for name in names]


def _port_probes(plant: Mapping[str, Tap], *, lagging: bool, grouped: bool) -> dict[str, Probe]:
    """A plant that is `grouped` with other FMUs gives the means over the step."""
    probes = {name: _probe(plant[name]) for name in ("z", "v", "f_ex")}
    probes["force"] = _mean(plant["f_pto"]) if "f_pto" in plant else _probe(plant["f_u"])
    probes["z_next"] = _probe(plant["z"], True)
    if lagging:
        probes["force_before"] = _probe(plant["f_pto"])
    if power := plant.get("p_electrical"):
        if not grouped and power.port.component == plant["v"].port.component:
            probes["v_next"] = _probe(plant["v"], True)
        probes["p_electrical"] = _mean(power)
    return probes


def _mean(tap: Tap) -> Probe:
    return replace(_probe(tap, True), mean=True)


def _probe(tap: Tap, after: bool = False) -> Probe:
    return Probe(tap.port, after, tap.factor)
