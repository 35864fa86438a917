"""A run's trace as a flat list of signals, each with its words and its own unit."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.hydro.rotation import turned_unit, turned_words
from wecfmi.report.devices import turns_unsaid
from wecfmi.report.words import first_clause
from wecfmi.results.limits import limits_in
from wecfmi.results.results import Results

if TYPE_CHECKING:
    import xarray

POWER, ENERGY = "p_absorbed", "energy"
WAVES_SHOWN = 10
MAIN = {  # in the order of their panels: the words for a travel that slides, and one that turns
    "elevation": ("Wave elevation", "Wave elevation"),
    "f_ex": ("Wave force", "Wave moment"),
    "z": ("Position", "Angle"),
    "v": ("Velocity", "Angular velocity"),
    "f_pto": ("PTO force", "PTO moment"),
    "f_u": ("Control force", "Control moment"),
    POWER: ("Absorbed power", "Absorbed power"),
}
TUNED = ("k0", "v_max", "c")
OF_THE_TRAVEL = r"[zvf](_.+)?|.+_hat|k0|c"  # the signals whose units turn with it
WORDS = MAIN | {
    ENERGY: ("Energy since the start", "Energy since the start"),
    "f_feedback": ("Feedback force", "Feedback moment"),
    "q": ("Coordinate", "Coordinate"),
    "f_wave": ("Wave force on coordinate", "Wave moment on coordinate"),
    "inertia_hat": ("Mass plus added mass", "Inertia plus added inertia"),
    "hardening_hat": ("Cubic stiffness", "Cubic stiffness"),
    "damping_hat": ("Damping", "Damping"),
    "drag_hat": ("Quadratic drag", "Quadratic drag"),
    "lag_hat": ("Lag and delay", "Lag and delay"),
    "lag_shape_hat": ("Lag 0 … delay 1", "Lag 0 … delay 1"),
    "k0": ("Gain k0", "Gain k0"),
    "v_max": ("Top speed v_max", "Top speed v_max"),
    "c": ("Tilt c", "Tilt c"),
    "fallback": ("Damper stands in", "Damper stands in"),
    "guarded": ("Guard acts", "Guard acts"),
    "infeasible": ("Limits impossible", "Limits impossible"),
}


@dataclass(frozen=True, eq=False)
class Signal:
    name: str  # in the trace
    words: str
    unit: str
    values: Reals
    start: float  # s
    interval: float  # s
    pto: str = ""  # where there are several
    part: str = ""  # the coordinate or the line that it is of
    role: Literal["signal", "learned", "tuned"] = "signal"

    @property
    def end(self) -> float:
        return self.start + (len(self.values) - 1) * self.interval

    def cut(self, start: float, end: float = math.inf, every: int = 1) -> Signal:
        """The samples from `start` to `end`, and at least one."""
        count = len(self.values)
        first = min(max(math.ceil((start - self.start) / self.interval - 1e-6), 0), count - 1)
        last = max(math.floor(min((end - self.start) / self.interval + 1e-6, count)), first)
        return replace(
            self,
            values=self.values[first : last + 1 : every].copy(),
            start=self.start + first * self.interval,
            interval=self.interval * every,
        )


@dataclass(frozen=True, eq=False)
class Recording:
    run: str
    controller: str
    settle: float  # s
    parameters: Mapping[str, float]
    signals: list[Signal]
    energy: Signal | None  # Wh, of all PTOs since `settle`
    spectra: list[tuple[Signal, Reals, Reals]]  # Hz, and the signal's unit squared per Hz

    @property
    def ptos(self) -> list[str]:
        return list(dict.fromkeys(signal.pto for signal in self.signals if signal.pto))

    def named(self, name: str) -> list[Signal]:
        return [signal for signal in self.signals if signal.name == name]

    def of_ptos(self, ptos: Collection[str]) -> Recording:
        """Without the signals of the others."""
        signals = [signal for signal in self.signals if signal.pto in ("", *ptos)]
        spectra = [one for one in self.spectra if one[0].pto in ("", *ptos)]
        return replace(self, signals=signals, spectra=spectra)

    def parameter(self, pto: str, name: str) -> float | None:
        return self.parameters.get(f"{pto}.{name}" if pto else name)

    def limit(self, pto: str, name: str) -> float | None:
        return limits_in(self.parameters).get(f"{pto}.{name}" if pto else name)

    @property
    def waves(self) -> Signal | None:
        """What shows the waves best; in still water that is the motion."""
        found = [*self.named("elevation"), *self.named("f_ex"), *self.named("z")]
        return next((signal for signal in found if signal.values.any()), None)


def record(results: Results, run: str) -> Recording:
    row = results.summary[results.summary["run"] == run].iloc[0]
    settle = float(row.get("settle", results.scenario["settle"]))
    converter = not math.isnan(row.get("mean_power_W", math.nan))
    signals = list(_signals(results.traces[run], converter, turns_unsaid(results)[row.name]))
    parameters = results.outcomes[run].parameters
    if not converter:
        return Recording(run, row["controller"], settle, parameters, signals, None, [])
    if POWER not in (signal.name for signal in signals):
        signals += _powers(signals)
    order = {name: place for place, name in enumerate(MAIN)}
    signals.sort(key=lambda signal: order.get(signal.name, len(order)))
    cause = "elevation" if signals[0].name == "elevation" else "f_ex"
    counted = [signal.cut(settle) for signal in signals if signal.name in (cause, "z")]
    spectra = [(replace(one, values=np.empty(0)), *spectrum(one)) for one in counted]
    energy = _energy([s.cut(settle) for s in signals if s.name in (POWER, ENERGY)])
    return Recording(run, row["controller"], settle, parameters, signals, energy, spectra)


def _signals(trace: xarray.Dataset, converter: bool, unsaid: bool) -> Iterator[Signal]:
    time = trace["time"].values
    start = float(time[0])
    interval = float(time[-1] - start) / (len(time) - 1) if len(time) > 1 else 1.0
    for name, variable in trace.data_vars.variables.items():
        if variable.dims[0] != "time":
            continue
        name, unit = str(name), variable.attrs.get("units", "")
        description = variable.attrs.get("long_name", "")
        whole = Signal(name, name, unit, variable.values, start, interval)
        if not converter:
            yield whole
        elif unsaid and re.fullmatch(OF_THE_TRAVEL, name):
            yield _described(replace(whole, unit=turned_unit(unit)), description, True)
        elif variable.ndim == 1:
            yield _described(whole, description, trace["z"].attrs["units"] == "rad")
        else:
            along = variable.dims[1]
            parts = zip(trace[along].values.tolist(), trace[f"{along}_unit"].values, strict=True)
            for (part, position_unit), values in zip(parts, variable.values.T, strict=True):
                own = replace(whole, values=values, **{"pto" if along == "pto" else "part": part})
                if not np.isnan(values).all():
                    yield _described(own, description, position_unit == "rad")


def _described(signal: Signal, description: str, turns: bool) -> Signal:
    units = signal.unit.split(" or ")  # of a series over travels that slide and that turn
    turning = units[0] if turned_unit(units[-1]) == units[0] else units[-1]
    unit = turning if turns else next((one for one in units if one != turning), turning)
    words = first_clause(turned_words(description) if turns else description) or signal.name
    words = WORDS[signal.name][turns] if signal.name in WORDS else words
    signal = replace(signal, words=words, unit=unit)
    if description.endswith(("as learned", "as identified")):
        return replace(signal, role="learned")
    return replace(signal, role="tuned") if signal.name in TUNED else signal


def _powers(signals: list[Signal]) -> list[Signal]:
    """For a trace that was stored without them."""
    own = {(signal.pto, signal.name): signal for signal in signals}
    powers = []
    for speed in (signal for signal in signals if signal.name == "v"):
        force = own.get((speed.pto, "f_pto")) or own[speed.pto, "f_u"]
        values = -force.values * speed.values
        powers.append(replace(speed, name=POWER, words=MAIN[POWER][0], unit="W", values=values))
    return powers


def _energy(counted: list[Signal]) -> Signal:
    """From the sums over every step; in a trace without them, from the samples of the power."""
    start, interval = counted[0].start, counted[0].interval
    if exact := [signal.values for signal in counted if signal.name == ENERGY]:
        joules = np.sum(exact, axis=0)
    else:
        power = np.sum([signal.values for signal in counted], axis=0)
        joules = np.cumsum([0.0, *((power[1:] + power[:-1]) / 2 * interval)])
    return Signal(ENERGY, "Absorbed energy", "Wh", (joules - joules[0]) / 3600, start, interval)


def spectrum(signal: Signal, bands: int = 60) -> tuple[Reals, Reals]:
    """The periodogram, averaged into about so many bands up to where the variance has died out.

    The last sample is left out: a sea that repeats after the counted time then leaks nothing.
    """
    values = signal.values[:-1]
    if len(values) < 8 or not np.ptp(values) > 0:
        return np.empty(0), np.empty(0)
    variance = 2 * np.abs(np.fft.rfft(values)[1:] / len(values)) ** 2
    step = 1 / (len(values) * signal.interval)
    reach = np.searchsorted(np.cumsum(variance), 0.995 * variance.sum()) + 1
    lines = min(int(1.5 * reach) + 2, len(variance))
    width = max(1, round(lines / bands))
    banded = variance[: lines // width * width].reshape(-1, width).mean(axis=1)
    return step * (width * np.arange(len(banded)) + (width + 1) / 2), banded / step


def wave_period(waves: Signal) -> float:
    """The mean time between upward crossings of zero, in s."""
    crossings = int(np.count_nonzero(np.diff(np.signbit(waves.values))))
    return 2 * (waves.end - waves.start) / max(crossings, 1)


def busiest(waves: Signal, count: int = WAVES_SHOWN) -> tuple[float, float]:
    """The span of time, so many waves long, around the largest."""
    length = min(count * wave_period(waves), waves.end - waves.start)
    peak = waves.start + waves.interval * int(np.argmax(np.abs(waves.values)))
    start = min(max(peak - length / 2, waves.start), waves.end - length)
    return start, start + length
