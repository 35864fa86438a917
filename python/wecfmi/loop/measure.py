"""Steps a closed loop, and reduces it to figures and a trace."""

from array import array
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wecfmi.cosim.engines.choice import observe
from wecfmi.cosim.system import Engine, Probe
from wecfmi.loop.statistics import OPTIONAL, Tally
from wecfmi.loop.trace import OUTPUT, make_trace
from wecfmi.loop.wiring import Loop, Tap
from wecfmi.results.columns import combined, prefixes, split
from wecfmi.results.outcome import Trace
from wecfmi.scenario.clock import Clock

Progress = Callable[[float], None]
"""Told the share of a run that is done."""


class Measurement(NamedTuple):
    figures: dict[str, float]
    histogram: Sequence[int]
    trace: Trace | None
    wave_power: float | None = None  # W that the wave force puts in, where the loop is audited


def measure(
    loop: Loop,
    clock: Clock,
    *,
    z_max: Sequence[float | None],
    engine: Engine = "native",
    progress: Progress = lambda share: None,
) -> Measurement:
    """`z_max` is by PTO."""
    probes = probes_of(loop, clock)
    tally = tally_for(loop, list(probes), clock, [z_max])
    # One step more than the run has, so that its last sample shows the forces applied from then on.
    steps = observe(engine, loop.system, clock.steps + 1, list(probes.values()), tally.observer)
    with closing(steps):
        for done in steps:
            progress(min(done / clock.steps, 1.0))
    return measurement(loop, clock, tally)


def tally_for(
    loop: Loop, probes: Sequence[str], clock: Clock, z_max: Sequence[Sequence[float | None]]
) -> Tally:
    works = [(force, position, f"{position}_next") for force, position in _wave_work(loop)]
    return Tally(probes, clock, z_max, prefixes(loop.ptos), works)


def measurement(loop: Loop, clock: Clock, tally: Tally, lane: int = 0) -> Measurement:
    ports = range(len(loop.ptos))
    each = [tally.figures(port, lane) for port in ports]
    figures = combined(loop.ptos, each, itemised=loop.naming.itemised)
    limited = [counts for port in ports if len(counts := tally.histogram(port, lane))]
    histogram = array("q", np.sum(limited, axis=0).tolist() if limited else [])
    interval = clock.stride * clock.step
    trace = make_trace(loop, interval, tally.samples(lane)) if clock.stride else None
    return Measurement(figures, histogram, trace, sum(tally.powers(lane)) if loop.audited else None)


def probes_of(loop: Loop, clock: Clock) -> dict[str, Probe]:
    everything = bool(clock.stride)
    probes: dict[str, Probe] = {}
    for prefix, lagging in zip(prefixes(loop.ptos), loop.lagging_force, strict=True):
        own = {k.removeprefix(prefix): tap for k, tap in loop.plant.items() if k.startswith(prefix)}
        probes |= {prefix + name: probe for name, probe in _port_probes(own, lagging).items()}
    for force, position in _wave_work(loop):
        probes |= {name: _probe(loop.plant[name]) for name in (force, position)}
        probes[f"{position}_next"] = _probe(loop.plant[position], True)
    for name, tap in loop.plant.items() if everything else ():
        probes.setdefault(name, _probe(tap))
    for name, tap in loop.signals.items():
        if (counted := split(name)[1] in OPTIONAL) or everything:
            probes.setdefault(name, replace(_probe(tap, True), finite=counted))
    for name, tap in loop.outputs.items() if everything else ():
        probes[OUTPUT + name] = replace(_probe(tap), finite=False)
    return probes


def _wave_work(loop: Loop) -> list[tuple[str, str]]:
    """The wave forces of an audited loop, each with the position that it acts on."""
    names = [axis.name for axis in loop.coordinates if loop.audited]
    return [(loop.naming.force.format(name), loop.naming.position.format(name)) for name in names]


def _port_probes(plant: Mapping[str, Tap], lagging: bool) -> dict[str, Probe]:
    probes = {name: _probe(plant[name]) for name in ("z", "v", "f_ex")}
    probes["force"] = _probe(plant["f_pto"], True) if "f_pto" in plant else _probe(plant["f_u"])
    probes["z_next"] = _probe(plant["z"], True)
    if lagging:
        probes["force_before"] = _probe(plant["f_pto"])
    if "p_electrical" in plant:
        probes["v_next"] = _probe(plant["v"], True)
        probes["p_electrical"] = _probe(plant["p_electrical"], True)
    return probes


def _probe(tap: Tap, after: bool = False) -> Probe:
    return Probe(tap.port, after, tap.factor)
