"""Figures of single runs: the time traces, the surface of the GME and the noisy estimates."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from wecfmi.control.symphony.igde import SafeSet
from wecfmi.report.charts.frame import DIGITS, Panel, figure, level, see_through, upright
from wecfmi.report.charts.motion import TIME, safe_outline
from wecfmi.report.charts.recording import Signal, busiest
from wecfmi.report.page import INK, MUTED, Chart, Spec
from wecfmi.report.paper.joined import OPTIMA, Study
from wecfmi.report.paper.style import COLOUR, line

if TYPE_CHECKING:
    import xarray

WAVES_TRACED, WAVES_ON_SURFACE, WAVES_ESTIMATED = 4, 12, 2
POSITION, VELOCITY = "Position (m)", "Velocity (m/s)"


def traces_chart(study: Study, symphony: str) -> Chart:
    span = _span(study.trace("traces", symphony), WAVES_TRACED)
    settings = study.settings("traces", symphony)
    rows = {"z": (POSITION, 1.0), "v": (VELOCITY, 1.0), "f_u": ("Force (MN)", 1e6)}
    panels = [Panel(TIME, title, [], DIGITS, DIGITS) for title, _ in rows.values()]
    for name in ("litecon_plus", OPTIMA[0], symphony):
        trace, width = study.trace("traces", name).sel(time=span), 2 if name == symphony else 1
        for panel, (signal, (_, unit)) in zip(panels, rows.items(), strict=True):
            values = trace[signal] / unit
            panel.traces.append(
                line(study.name(name), trace.time, values, COLOUR[name], width=width)
            )
    wave = line("wave force", trace.time, trace.f_ex / 1e6, MUTED, width=0)
    panels[2].traces.insert(0, wave | {"fill": "tozeroy", "fillcolor": see_through(MUTED, 0.25)})
    panels[0].shapes.extend(level(side * settings["z_max"]) for side in (-1, 1))
    return Chart(
        figure(panels, 1, 150, share_x=True, layout={"hovermode": "x"}),
        f"{symphony} (v_max {settings['v_max']:g} m/s) beside the two benchmarks at "
        f"{_sea(study, 'traces')}, around the largest wave force of the run.",
        f"motion of {symphony}",
    )


def surface_chart(study: Study) -> Chart:
    settings, trace = study.settings("traces", "S1"), study.trace("traces", "S1")
    safe = SafeSet(settings["z_max"], settings["v_max"], settings["c"])
    edge = line("safe set", *safe_outline(settings), INK)
    z, v = (np.linspace(edge[axis].min(), edge[axis].max(), 61) for axis in "xy")
    heights = [[max(safe.envelope(float(x), float(y)), 0.0) for x in z] for y in v]
    surface: Spec = {"type": "contour", "name": "envelope", "x": z, "y": v, "z": heights}
    surface |= {"colorscale": [[0, "white"], [1, "#e9b96e"]], "line": {"color": "#b08a4a"}}
    surface |= {"contours": {"start": 0.1, "end": 0.9, "size": 0.2, "showlabels": True}}
    surface |= {"showscale": False, "colorbar": {"title": {"text": "g(z, v)"}}}
    shown = trace.sel(time=_span(trace, WAVES_ON_SURFACE))
    some = line(f"{WAVES_ON_SURFACE} waves", shown.z, shown.v, COLOUR["S1"])
    whole = line("whole run", trace.z, trace.v, COLOUR["S1"], width=0.4)
    limits = [upright(side * settings["z_max"]) for side in (-1, 1)]
    stroke = DIGITS | {"range": [-1.1 * safe.z_max, 1.1 * safe.z_max]}
    panels = [
        Panel(POSITION, VELOCITY, traces, stroke, DIGITS, limits)
        for traces in ([surface, edge, some], [edge | {"hoverinfo": "skip"}, whole])
    ]
    return Chart(
        figure(panels, 2, 380),
        f"S1 at {_sea(study, 'traces')}. First, {WAVES_ON_SURFACE} waves over the contours of the "
        "Gaussian modulating envelope g(z, v), which falls to zero at the edge of the safe set. "
        "Then the whole run.",
        "envelope",
    )


def estimates_chart(study: Study) -> Chart:
    span = _span(study.trace("estimates", "hsmo"), WAVES_ESTIMATED)
    traces = {n: study.trace("estimates", n).sel(time=span) for n in ("hsmo", "super_twisting")}
    rows = (
        ("z", "z_hat", POSITION, 1.0),
        ("v", "v_hat", VELOCITY, 1.0),
        ("f_ex", "f_hat", "Wave force (kN)", 1e3),
    )
    own, panels = traces["hsmo"], []
    for true, estimate, title, unit in rows:
        signal = Panel(TIME, title, [], DIGITS, DIGITS)
        error = Panel(TIME, title.replace(" (", " error ("), [], DIGITS, DIGITS)
        if (measured := own.get(f"{true}_measured")) is not None:
            dots = {"mode": "markers", "marker": {"size": 2, "color": MUTED}}
            signal.traces.append(line("measured", own.time, measured, MUTED) | dots)
            error.traces.append(line("measured", own.time, measured - own[true], MUTED) | dots)
        # The wave force is the same in both runs; the motion is not.
        for name in traces if true == "f_ex" else ["hsmo"]:
            trace, words = traces[name] / unit, study.name(name)
            signal.traces.append(line(words, trace.time, trace[estimate], COLOUR[name]))
            error.traces.append(
                line(words, trace.time, trace[estimate] - trace[true], COLOUR[name])
            )
        signal.traces.append(line("true", own.time, own[true] / unit, INK, dash="dash", width=1))
        panels += [signal, error]
    caption = f"S1 with noisy sensors at {_sea(study, 'estimates')}."
    return Chart(figure(panels, 2, 215), caption, "estimates")


def _sea(study: Study, experiment: str) -> str:
    return f"Tp {study.experiments[experiment].scenario['sea']['tp']:g} s"


def _span(trace: xarray.Dataset, waves: int) -> slice:
    first, second = trace.time.values[:2]
    force = Signal("f_ex", "", "N", trace.f_ex.values, first, second - first)
    start, end = busiest(force, waves)
    return slice(start - 1e-9, end + 1e-9)
