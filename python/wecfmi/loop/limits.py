"""Runs a closed loop, and judges its peaks against the limits."""

from collections.abc import Mapping, Sequence

from wecfmi.control.base import ControllerSettings
from wecfmi.cosim.coupling.methods import physical_links
from wecfmi.cosim.exchange.stepper import solver_library
from wecfmi.cosim.fmu.binary import library_file
from wecfmi.cosim.fmu.description import describe
from wecfmi.cosim.system import Engine, System
from wecfmi.errors import warn
from wecfmi.hydro.coupled import Axis
from wecfmi.loop.measure import Measurement, Progress, measure
from wecfmi.loop.wiring import Loop
from wecfmi.results.columns import (
    LIMITS,
    TENSION,
    TURNING,
    by_line,
    combined,
    peak_for,
    prefixes,
)
from wecfmi.results.extremes import Peaks, in_three_hours
from wecfmi.results.limits import broken_limits
from wecfmi.results.outcome import Outcome
from wecfmi.scenario.clock import Clock
from wecfmi.scenario.identity import file_hash

NEAR, LEAST_AT_A_LIMIT = 0.02, 3  # so many peaks so near to a limit show that it holds


def limits_of(settings: ControllerSettings, ptos: Sequence[Axis]) -> dict[str, float]:
    return {
        prefix + limit: bound
        for prefix, pto in zip(prefixes(ptos), ptos, strict=True)
        for limit in LIMITS
        if (bound := getattr(settings.on(pto.name), limit, None))
    }


def begin(system: System, engine: Engine, progress: Progress) -> None:
    """The first progress starts the watch for a hang, so sources are compiled before it."""
    descriptions = [describe(part.fmu, part.interface) for part in system.components]
    coupled = bool(physical_links(system))  # then the native engine checks any other
    for description in descriptions if engine == "native" or coupled else ():
        if not description.python_module:
            library_file(description)
        if description.exchanged or coupled:
            solver_library()
    progress(0.0)


def score(
    loop: Loop, clock: Clock, limits: Mapping[str, float], engine: Engine, progress: Progress
) -> Outcome:
    """Run a closed loop, and judge its peaks against the limits."""
    begin(loop.system, engine, progress)
    measured = measure(loop, clock, z_max=strokes(loop, limits), engine=engine, progress=progress)
    return judge(loop, measured, limits)


def strokes(loop: Loop, limits: Mapping[str, float]) -> list[float | None]:
    return [limits.get(prefix + "z_max") for prefix in prefixes(loop.ptos)]


def _extremes(
    loop: Loop, measured: Measurement, limits: Mapping[str, float], hardware: Mapping[str, float]
) -> tuple[dict[str, float], dict[str, Peaks]]:
    """The figures, and the peaks behind each."""
    each: list[dict[str, float]] = []
    kept = {f"{line}.tension_3h_N": measured.peaks[line + TENSION] for line in loop.lines}
    for prefix, pto in zip(prefixes(loop.ptos), loop.ptos, strict=True):
        each.append({})
        for probe, limit, column in (
            ("force", "force_max", "force_3h_N"),
            ("z", "z_max", "z_3h_m"),
        ):
            seen, bound = (
                peak_for(prefix + limit, measured.figures),
                limits.get(prefix + limit, 0.0),
            )
            peaks = measured.peaks[prefix + probe]
            near = sum(peaks.offset + one > (1 - NEAR) * seen for one in peaks.heights)
            held = abs(seen - bound) <= NEAR * bound and near >= LEAST_AT_A_LIMIT
            bound = max(bound, seen) if held else hardware.get(prefix + limit, 0.0)
            peaks = peaks._replace(bound=bound)
            each[-1][column] = in_three_hours(peaks)
            own = TURNING[column] if pto.turns else column
            kept[f"{pto.name}.{own}" if loop.naming.itemised else own] = peaks
    lines = {line: in_three_hours(measured.peaks[line + TENSION]) for line in loop.lines}
    figures = combined(loop.ptos, each, itemised=loop.naming.itemised)
    return figures | by_line("tension_3h_N", lines), kept


def judge(
    loop: Loop,
    measured: Measurement,
    limits: Mapping[str, float],
    hardware: Mapping[str, float] = {},
) -> Outcome:
    """`hardware` holds the limits that the plant itself cannot pass."""
    extremes, peaks = _extremes(loop, measured, limits, hardware) if measured.peaks else ({}, {})
    figures = measured.figures | extremes
    if figures.get("infeasible_pct"):
        warn(
            "the waves made the limits impossible together for part of a run (infeasible_pct); "
            "speed gives way first, then the stroke, and never the force"
        )
    return Outcome(
        "ok",
        figures={**figures, "limits_broken": broken_limits(limits, figures)},
        parameters=dict(limits),
        histogram=measured.histogram,
        fmus={part.name: file_hash(part.fmu) for part in loop.system.components},
        trace=measured.trace,
        peaks=dict(peaks),
    )
