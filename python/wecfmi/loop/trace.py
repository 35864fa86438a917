"""From the samples of a loop's probes to the trace of its run."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.cosim.fmu.description import describe
from wecfmi.cosim.fmu.variables import NUMBERS, Variable
from wecfmi.cosim.system import Component, Port
from wecfmi.hydro.coupled import Axis
from wecfmi.hydro.rotation import turned_unit, turned_words
from wecfmi.loop.native_controller import SIGNALS
from wecfmi.loop.sea_fmu import ELEVATION
from wecfmi.loop.wiring import Loop, Tap
from wecfmi.remarks import note
from wecfmi.results.columns import TENSION, prefixes
from wecfmi.results.outcome import Series, Trace
from wecfmi.waves.sea.gauges import GAUGE

OUTPUT = "further output: "  # before the name of such a probe
MOST_OUTPUTS = 100
_BY_LETTER = {"z": "m", "v": "m/s", "f": "N"}  # a partner's own unit has been converted to these


class _Dimension(NamedTuple):
    name: str
    description: str
    axes: Sequence[Axis]


def make_trace(loop: Loop, interval: float, samples: Mapping[str, Reals]) -> Trace:
    count = len(next(iter(samples.values())))
    trace = {"time": Series(np.arange(count, dtype=float) * interval, "s", "Time")}
    each = [
        _of_pto(loop, prefix, pto, samples)
        for prefix, pto in zip(prefixes(loop.ptos), loop.ptos, strict=True)
    ]
    if len(each) > 1:
        trace |= _stacked(_Dimension("pto", "Power take-off", loop.ptos), each, count)
    else:
        trace |= {name: one._replace(values=one.values.copy()) for name, one in each[0].items()}
    if loop.naming.itemised:
        each = [_of_coordinate(axis, samples) for axis in loop.coordinates]
        trace |= _stacked(_Dimension("coordinate", "Coordinate", loop.coordinates), each, count)
    if loop.lines:
        each = [{"tension": Series(samples[one + TENSION], "N", "Tension")} for one in loop.lines]
        trace |= _stacked(_Dimension("line", "Line", [*map(Axis, loop.lines)]), each, count)
    if ELEVATION.name in samples:
        values = samples[ELEVATION.name].copy()
        trace[ELEVATION.name] = Series(values, ELEVATION.unit, ELEVATION.description)
    for name in (name for name in loop.plant if name.startswith(GAUGE) and "." not in name):
        gauge = _variable(loop, loop.plant[name].port)
        trace[name] = Series(samples[name].copy(), gauge.unit, gauge.description)
    for name, tap in loop.outputs.items():
        variable = _variable(loop, tap.port)
        own = re.sub(r"[^\w.,\[\]()]|^\W", "_", name)  # what NetCDF takes as a name
        while own in trace:
            own = f"plant.{own}"
        values = samples[OUTPUT + name].copy()
        trace[own] = Series(values, variable.unit or "", variable.description or name)
    return trace


def further_outputs(part: Component, loop: Loop, prefix: str = "") -> dict[str, Tap]:
    """The outputs of a user's FMU that are none of our signals, with `prefix` before each name."""
    used = {tap.port for tap in (*loop.plant.values(), *loop.signals.values())}
    used |= {link.source for link in loop.system.connections}
    names = [
        name
        for name, variable in describe(part.fmu, part.interface).variables.items()
        if variable.causality == "output" and variable.type in NUMBERS and variable.size == 1
        if Port(part.name, name) not in used
    ]
    if len(names) > MOST_OUTPUTS:
        note(f"{part.name} has {len(names)} further outputs; traces hold the first {MOST_OUTPUTS}")
    return {prefix + name: Tap(Port(part.name, name)) for name in names[:MOST_OUTPUTS]}


def _variable(loop: Loop, port: Port) -> Variable:
    component = loop.system.part(port.component)
    return describe(component.fmu, component.interface).variables[port.variable]


def _of_pto(loop: Loop, prefix: str, pto: Axis, samples: Mapping[str, Reals]) -> Trace:
    def series(name: str, unit: str, description: str) -> Series:
        if pto.turns:
            unit, description = turned_unit(unit), turned_words(description)
        return Series(samples[prefix + name], unit, description)

    trace = {
        name: series(name, SIGNALS[name].unit, SIGNALS[name].description)
        for name in ("f_ex", "f_u", "z", "v")
    }
    applied = "force_before" if prefix + "force_before" in samples else "force"
    if prefix + "f_pto" in loop.plant:
        trace["f_pto"] = series(applied, "N", "Force that the PTO puts on the body")
    power = 0.0 - samples[prefix + applied] * samples[prefix + "v"]
    trace["p_absorbed"] = Series(power, "W", "Absorbed power")
    trace["energy"] = Series(samples[prefix + "energy"], "J", "Energy absorbed since the start")
    if prefix + "p_electrical" in loop.plant:
        trace["p_electrical"] = series("p_electrical", "W", "Electrical power")
    for signal, (port, _) in loop.signals.items():
        if signal.startswith(prefix) and (name := signal.removeprefix(prefix)) not in trace:
            variable = _variable(loop, port)
            unit = _BY_LETTER.get(name.partition("_")[0])
            if unit and name.partition("_")[2] in ("measured", "hat", "command", "wanted"):
                trace[name] = series(name, unit, variable.description or "")
            else:
                trace[name] = Series(
                    samples[signal], variable.unit or "", variable.description or ""
                )
    return trace


def _of_coordinate(axis: Axis, samples: Mapping[str, Reals]) -> Trace:
    kinds = {
        "q": (axis.position_unit, "Position or angle, from rest"),
        "f_wave": (axis.force_unit, "Wave excitation force or moment"),
    }
    return {
        name: Series(samples[f"{name}.{axis.name}"], *about)
        for name, about in kinds.items()
        if f"{name}.{axis.name}" in samples
    }


def _stacked(dimension: _Dimension, each: Sequence[Trace], count: int) -> Trace:
    """One series with a second dimension for each name; NaN where an axis has none."""
    along, axes = (dimension.name,), dimension.axes
    units = np.array([axis.position_unit for axis in axes])
    trace = {
        dimension.name: Series(np.array([a.name for a in axes]), "", dimension.description, along),
        f"{dimension.name}_unit": Series(units, "", "Unit of its position", along),
    }
    for name in dict.fromkeys(name for own in each for name in own):
        present = [own[name] for own in each if name in own]
        values = [own[name].values if name in own else np.full(count, np.nan) for own in each]
        unit = " or ".join(dict.fromkeys(series.unit for series in present))
        trace[name] = Series(
            np.column_stack(values), unit, present[0].description, ("time", *along)
        )
    return trace
