"""Figures within runs, with several runs laid over each other.

Each line's `meta` says whose it is, so that the report's picker can show and hide it.
"""

import re
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

import numpy as np

from wecfmi.control.symphony.igde import SafeSet
from wecfmi.report.charts.frame import DIGITS, LIMIT, Panel, figure, plain, see_through
from wecfmi.report.charts.recording import Recording, Signal
from wecfmi.report.page import INK, MUTED, Spec, colour
from wecfmi.report.words import compact_unit, with_unit

TIME = "Time (s)"
SEA = "#566270"
LIMIT_OF = {"z": "z_max", "v": "v_limit", "f_u": "force_max", "f_pto": "force_max"}
OF_THE_SEA = ("elevation", "f_ex", "f_wave")
CURSOR = {
    "hoverformat": ".6~g",
    "showspikes": True,
    "spikemode": "across",
    "spikethickness": 1,
    "spikedash": "solid",
    "spikecolor": MUTED,
}
Owned = tuple[Recording, Signal]


def usual_signals(recordings: Iterable[Recording], most: int = 6) -> list[str]:
    """Those to show unless others are asked for."""
    names = list(dict.fromkeys(signal.name for one in recordings for signal in one.signals))
    if not any(one.energy for one in recordings):
        return names[:most]
    force = "f_pto" if "f_pto" in names else "f_u"
    return [name for name in ("elevation", "f_ex", "z", "v", force, "p_absorbed") if name in names]


def safe_outline(parameters: Mapping[str, float]) -> tuple[np.ndarray, np.ndarray]:
    """Position and velocity around the edge of Symphony's safe set."""
    safe = SafeSet(parameters["z_max"], parameters["v_max"], parameters["c"])
    z = parameters["z_max"] * np.cos(np.linspace(0, np.pi, 60))
    low, high = np.transpose([safe.velocity_range(float(one)) for one in z])
    return np.concatenate([z, z[::-1], z[:1]]), np.concatenate([low, high[::-1], low[:1]])


class Overlay:
    """Each method gives a figure, or None if these runs have nothing for it."""

    def __init__(self, recordings: Sequence[Recording], colours: Mapping[str, str]) -> None:
        self._recordings = recordings
        lines = [(one, pto) for one in recordings for pto in one.ptos or [""]]
        apart = len({one.controller for one, _ in lines}) == len(lines)
        self._colours: dict[tuple[str, str], str] = {}
        for index, (one, pto) in enumerate(lines):
            self._colours[one.run, pto] = colours[one.controller] if apart else colour(index)
            self._colours.setdefault((one.run, ""), self._colours[one.run, pto])

    def signals(self, names: Sequence[str] | None = None) -> Spec | None:
        """A row for each signal, over one time axis."""
        owned = list(self._owned(lambda s: s.name in names if names else s.role == "signal"))
        owned.sort(key=lambda pair: names.index(pair[1].name) if names else 0)
        panels = []
        for title, divisor, group in _alike(owned):
            panel = Panel(TIME, _wrapped(title), [], CURSOR, DIGITS | {"fixedrange": True})
            lines = [self._in_time(one, signal, divisor) for one, signal in group]
            panel.traces.extend(_merged(lines) if group[0][1].name in OF_THE_SEA else lines)
            for one, signal in group:
                if limit := one.limit(signal.pto, LIMIT_OF.get(signal.name, "")):
                    x = [signal.start, signal.end, None, signal.start, signal.end]
                    y = [limit / divisor] * 2 + [None] + [-limit / divisor] * 2
                    panel.traces.append(self._limit(one, signal, x, y))
            panels.append(panel)
        linked = {"hovermode": "x", "hoversubplots": "axis"}
        return figure(panels, 1, 122, share_x=True, layout=linked) if panels else None

    def energy(self) -> Spec | None:
        for title, divisor, group in _alike((r, r.energy) for r in self._recordings if r.energy):
            lines = [self._in_time(one, signal, divisor, width=2) for one, signal in group]
            panel = Panel(TIME, _wrapped(title), lines, CURSOR, DIGITS | {"fixedrange": True})
            return figure([panel], 1, 215, layout={"hovermode": "x"})
        return None

    def phase(self) -> Spec | None:
        """Velocity against position, with the stroke and Symphony's safe set."""
        panels = []
        for title, _, group in _alike(self._owned(lambda signal: signal.name == "z")):
            traces = []
            for one, z in group:
                v = next(signal for signal in one.named("v") if signal.pto == z.pto)
                line: Spec = self._line(one, z, width=1) | {"x": z.values, "y": v.values}
                line["meta"] |= {"start": z.start, "interval": z.interval}
                traces += [*_safe_set(one, z), *self._stroke(one, z, v), line]
            panels.append(Panel(title, plain(with_unit(v.words, v.unit)), traces, DIGITS, DIGITS))
        return figure(panels, 2, 320) if panels else None

    def spectra(self) -> Spec | None:
        """Of the waves, or else of their force, and of the motion."""
        panels: dict[str, Panel] = {}
        for one in self._recordings:
            for signal, frequency, density in (s for s in one.spectra if len(s[1])):
                squared = f"({signal.unit})2" if "." in signal.unit else f"{signal.unit}2"
                title = with_unit(f"{signal.words} spectrum", f"{squared}/Hz")
                zero = DIGITS | {"rangemode": "tozero"}
                panel = panels.setdefault(title, Panel("Frequency (Hz)", title, [], zero, zero))
                line = self._line(one, signal, width=1.6) | {"x": frequency, "y": density}
                panel.traces.append(line)
        for panel in panels.values():
            if panel.traces[0]["meta"]["signal"] in OF_THE_SEA:
                panel.traces[:] = _merged(panel.traces)
        if not panels:
            return None
        return figure([*panels.values()], 2, 320, narrowest=200, layout={"hovermode": "x"})

    def learning(self) -> Spec | None:
        """A controller starts from the stated model, so that is the first sample."""
        owned = self._owned(lambda signal: signal.role != "signal")
        panels: list[Panel] = []
        for title, divisor, group in _alike(sorted(owned, key=lambda pair: pair[1].role)):
            linked = CURSOR | ({"matches": "x"} if panels else {})
            panel = Panel(TIME, _wrapped(title, 22), [], linked, DIGITS)
            for one, signal in group:
                panel.traces.append(self._in_time(one, signal, divisor, width=1.6))
                if signal.role == "learned":
                    stated = [float(signal.values[0]) / divisor] * 2
                    style = {"color": INK, "dash": "dot", "width": 1.2}
                    guide = _guide(one, signal, [signal.start, signal.end], stated, style)
                    panel.traces.append(guide | {"name": "stated model", "legendgroup": "/stated"})
            panels.append(panel)
        return figure(panels, 3, 205, layout={"hovermode": "x"}) if panels else None

    def _owned(self, wanted: Callable[[Signal], bool]) -> Iterator[Owned]:
        return ((one, s) for one in self._recordings for s in one.signals if wanted(s))

    def _line(self, one: Recording, signal: Signal, width: float) -> Spec:
        name = plain(f"{one.run}, {signal.pto}" if signal.pto else one.run)
        return {
            "mode": "lines",
            "name": name,
            "legendgroup": name,
            "line": {"color": self._colours[one.run, signal.pto], "width": width},
            "meta": _meta(one, signal) | {"own": True},
        }

    def _limit(self, one: Recording, signal: Signal, x: list, y: list) -> Spec:
        """In the colour of the run whose limit it is."""
        owner = self._line(one, signal, width=1)
        guide = _guide(one, signal, x, y, LIMIT | owner["line"])
        guide["meta"]["limit"] = True
        return guide | {"legendgroup": owner["legendgroup"], "showlegend": False}

    def _stroke(self, one: Recording, z: Signal, v: Signal) -> Iterator[Spec]:
        if limit := one.limit(z.pto, "z_max"):
            speed = float(np.abs(v.values).max())
            x, y = [limit, limit, None, -limit, -limit], [-speed, speed, None, -speed, speed]
            # Plotly leaves room around markers, so the limits do not lie on the panel's edge.
            yield self._limit(one, z, x, y) | {"mode": "lines+markers", "marker": {"opacity": 0}}

    def _in_time(self, one: Recording, signal: Signal, divisor: float, width: float = 1.3) -> Spec:
        values = {"x0": signal.start, "dx": signal.interval, "y": signal.values / divisor}
        return self._line(one, signal, width) | values


def _alike(owned: Iterable[Owned]) -> Iterator[tuple[str, float, list[Owned]]]:
    """The signals that share an axis, with its title and the divisor for its unit."""
    groups: dict[tuple[str, str, str], list[Owned]] = {}
    for one, signal in owned:
        groups.setdefault((signal.name, signal.unit, signal.part), []).append((one, signal))
    for (_, unit, part), group in groups.items():
        peaks = [np.nanmax(np.abs(signal.values), initial=0.0) for _, signal in group]
        divisor, unit = compact_unit(peaks, unit)
        yield plain(with_unit(f"{group[0][1].words} {part}".strip(), unit)), divisor, group


def _merged(lines: list[Spec]) -> list[Spec]:
    """Runs in the same waves share their line, which has no run's colour if it stands alone."""
    merged: dict[tuple[str, bytes], Spec] = {}
    for line in lines:
        meta = line["meta"]
        name = plain(f"waves at {meta['pto']}" if meta["pto"] else "waves")
        fresh = {"name": name, "showlegend": False, "meta": meta | {"runs": [], "sea": True}}
        kept = merged.setdefault((meta["pto"], line["y"].astype("f4").tobytes()), line | fresh)
        kept["meta"]["runs"] += meta["runs"]
    if len(merged) == 1:
        kept["line"] = kept["line"] | {"color": SEA}
    return list(merged.values())


def _wrapped(title: str, letters: int = 17) -> str:
    """A long dotted name may break after a dot, and a unit stays in one piece."""
    words, bracket, unit = title.partition(" (")
    words = re.sub(r"(\S{10,}?\.)(?=\S{4})", r"\1 ", words)
    glued = words + bracket + unit.replace(" ", "\N{NO-BREAK SPACE}")
    return "<br>".join(textwrap.wrap(glued, letters, break_long_words=False))


def _meta(one: Recording, signal: Signal) -> Spec:
    return {"runs": [one.run], "pto": signal.pto, "signal": signal.name}


def _guide(one: Recording, signal: Signal, x: list, y: list, line: Spec) -> Spec:
    style = {"mode": "lines", "line": line, "hoverinfo": "skip"}
    return {"x": x, "y": y, **style, "meta": _meta(one, signal)}


def _safe_set(one: Recording, z: Signal) -> Iterator[Spec]:
    numbers = {name: one.parameter(z.pto, name) or 0.0 for name in ("z_max", "v_max", "c")}
    if all(numbers.values()) and not (one.named("v_max") or one.named("c")):
        z_edge, v_edge = (side.round(6).tolist() for side in safe_outline(numbers))
        edge = _guide(one, z, z_edge, v_edge, {"color": MUTED, "width": 1})
        filled = {"fill": "toself", "fillcolor": see_through(MUTED, 0.1)}
        yield edge | filled | {"name": "safe set", "legendgroup": "/safe"}
