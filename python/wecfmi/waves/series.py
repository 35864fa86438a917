"""A time series as harmonics that pass through its samples over the run."""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import scipy
from numpy.typing import NDArray

from wecfmi.arrays import Reals
from wecfmi.errors import InputError, warn
from wecfmi.remarks import note
from wecfmi.waves.filecache import cached_by_file
from wecfmi.waves.quality import spikes, stuck, typical_period
from wecfmi.waves.record import Harmonics
from wecfmi.waves.sense import LONG, check_period, check_sea
from wecfmi.waves.series_files import Choice, Samples, Signal, read_samples

GAP_STEPS = 1.5  # a longer step than this many usual ones is a gap
BRIDGED = 1 / 5  # of the wave period: the longest gap that a spline fills
MARGIN_CYCLES = 8  # on each side of the run, where the signal fades to its mean
TOLERANCE = 0.002  # of the standard deviation: the most that dropped harmonics move a sample

Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Gap:
    start: float  # s, the last sample before it
    end: float  # s, the first sample after it
    place: str

    def __str__(self) -> str:
        return f"a gap from {self.start:.10g} s to {self.end:.10g} s after its start ({self.place})"


@dataclass(frozen=True, eq=False)
class Series:
    path: Path
    time: Reals  # s, from 0, rising
    values: Reals
    step: float  # s, the usual one
    gaps: list[Gap]

    @cached_property
    def std(self) -> float:
        return float(self.values.std())

    def harmonics(
        self, start: float, duration: float, omega_max: float | None, shared: bool = False
    ) -> Harmonics:
        """The signal from `start` on. Its period is the run and a margin that joins the ends.

        A period that is `shared` with other series on the same times does not follow the values.
        """
        time, values = self._unbroken(start, start + duration)
        step = (time[-1] - time[0]) / (len(time) - 1)
        first = math.floor((start - time[0]) / step + 1e-6)
        last = min(math.ceil((start + duration - time[0]) / step), len(time) - 1)
        mean = values.mean()
        margin = (
            max(32, (last - first) // 4) if shared else _margin(values[first : last + 1] - mean)
        )
        # Real samples fill the margins where there are any, and else a reflection that keeps
        # the value and the slope.
        padded = np.pad(values - mean, margin, mode="reflect", reflect_type="odd")
        piece = padded[first : last + 1 + 2 * margin]
        fade = np.sin(np.pi / 2 * np.sin(np.linspace(0, np.pi / 2, margin // 2)) ** 2) ** 2
        piece[: len(fade)] *= fade
        piece[-len(fade) :] *= fade[::-1]

        count = scipy.fft.next_fast_len(len(piece), real=True)
        period = float(count * step)
        amplitude = scipy.fft.rfft(piece, count) * 2 / count
        amplitude[0] = amplitude[0] / 2 + mean
        if count % 2 == 0:
            amplitude[-1] /= 2
        omega = 2 * np.pi / period * np.arange(len(amplitude), dtype=float)
        amplitude *= np.exp(1j * omega * (start - time[0] - (first - margin) * step))
        keep = omega <= max(omega_max or math.inf, omega[1])
        return without_tail(Harmonics(omega[keep], amplitude[keep], period))

    def _unbroken(self, start: float, end: float) -> tuple[Reals, Reals]:
        """The longest stretch without a gap around the run, evenly spaced."""
        slack = 1e-6 * self.step
        # The last sample stands for the step that follows it.
        if end > self.time[-1] + self.step + slack or start >= self.time[-1]:
            raise InputError(
                f"{self.path}: the record is {self.time[-1]:.10g} s long, and the run needs it up "
                f"to {end:g} s; shorten the duration" + " or lower sea.start" * (start > 0)
            )
        for gap in self.gaps:
            if gap.start < end - slack and gap.end > start + slack:
                raise InputError(
                    f"{self.path}: the time series has {gap}; fill it, or choose a stretch "
                    "without one by sea.start and the duration"
                )
        if self.gaps:
            warn(f"{self.path}: the time series has {self.gaps[0]}, outside this run")
        low = max((gap.end for gap in self.gaps if gap.end <= start + slack), default=0.0)
        high = min((gap.start for gap in self.gaps if gap.start >= end - slack), default=math.inf)
        inside = (self.time >= low) & (self.time <= high)
        time, values = self.time[inside], self.values[inside]
        even = np.linspace(time[0], time[-1], round((time[-1] - time[0]) / self.step) + 1)
        if len(even) == len(time) and np.abs(time - even).max() < 1e-3 * self.step:
            return even, values
        from scipy.interpolate import CubicSpline

        return even, CubicSpline(time, values)(even)


def without_tail(signal: Harmonics) -> Harmonics:
    """Drop the highest harmonics, which set the cost of a run, while they hold next to nothing."""
    tail = signal.amplitude.copy()
    beyond = np.cumsum(np.abs(tail[:0:-1]) ** 2) / 2
    allowed = TOLERANCE * np.sqrt(beyond[-1])
    samples = scipy.fft.next_fast_len(2 * len(tail), real=True)
    count = max(2, int(np.sum(beyond > (allowed / 3) ** 2)))
    while count < len(tail):
        tail[:count] = 0
        if np.abs(scipy.fft.irfft(tail, samples)).max() * samples / 2 <= allowed:
            break
        count = math.ceil(1.2 * count)
    return Harmonics(signal.omega[:count], signal.amplitude[:count], signal.period)


@cached_by_file
def read_series(path: Path, signal: Signal, choice: Choice) -> Series:
    """An elevation loses its mean, which is the gauge's datum; a force keeps it."""
    samples = read_samples(path, signal, choice)
    kept = _enough(path, np.flatnonzero(~np.isnan(samples.values)))
    _check_rising(path, samples)
    readings, kept = kept, _enough(path, _without_dropouts(path, samples, kept, signal))
    for end, dropped in (("starts", readings < kept[0]), ("ends", readings > kept[-1])):
        if dropped.any():
            place = _gap_place(samples, readings[dropped][0], len(samples.values))
            warn(
                f"{path}: the record {end} with {dropped.sum():,} sample(s) that are left out "
                f"({place})"
            )
    time, values = samples.time[kept] - samples.time[kept[0]], samples.values[kept]
    steps = np.diff(time)
    unbroken = (steps <= GAP_STEPS * np.median(steps)) & (np.diff(kept) == 1)
    if not unbroken.any():
        raise InputError(f"{path}: the time series has a gap after every sample")
    step = float(steps[unbroken].mean())
    period = typical_period(values, step)
    if values.std() > 0:
        _check_sense(path, signal, values, step, samples.time_is_guessed)
    gaps = [
        Gap(time[index], time[index + 1], _gap_place(samples, kept[index] + 1, kept[index + 1]))
        for index in np.flatnonzero(~unbroken)
    ]
    longest = BRIDGED * min(period, LONG)
    if short := [gap for gap in gaps if gap.end - gap.start <= longest]:
        more = f", and {len(short) - 1:,} more as short" * (len(short) > 1)
        warn(f"{path}: the time series has {short[0]}{more}; a spline bridges it")
    note(f"{path.name}: took {samples.taken}: {time[-1]:.6g} s at steps of {step:.4g} s")
    if signal == "elevation":
        values = values - values.mean()
    return Series(path, time, values, step, [gap for gap in gaps if gap.end - gap.start > longest])


def _enough(path: Path, kept: Indices) -> Indices:
    if len(kept) < 8:
        raise InputError(f"{path}: a time series needs at least 8 samples that hold a reading")
    return kept


def _without_dropouts(path: Path, samples: Samples, kept: Indices, signal: Signal) -> Indices:
    """A force may be meant to jump or to rest, which the sea cannot."""
    jumped = spikes(samples.time[kept], samples.values[kept])
    if signal == "force":
        if jumped.any():
            place = samples.place(kept[jumped.argmax()])
            warn(f"{path}, {place}: the force jumps as no wave does, and is used as it is")
        return kept
    kept = _enough(path, kept[~jumped])
    values = samples.values[kept]
    return kept[~stuck(values, round(typical_period(values, 1.0)))]


def _gap_place(samples: Samples, first: int, end: int) -> str:
    is_dropout = first < end and not np.isnan(samples.values[first])
    cause = f": a dropout that reads {samples.values[first]:.4g} m" if is_dropout else ""
    return samples.place(first) + cause


def _check_sense(path: Path, signal: Signal, values: Reals, step: float, guessed: bool) -> None:
    period = typical_period(values, step)
    has_cycles = len(values) * step > 5 * period
    # Under a tide, the waves are the fastest tenth of the variance.
    waves = period if period <= LONG else typical_period(values, step, 0.9)
    advice = "is the time in seconds? sea.time_unit gives its unit"
    if signal == "elevation":
        check_period(str(path), waves, advice)
        units = "are the elevation in m and the time in s? sea.unit and sea.time_unit give others"
        check_sea(str(path), 4 * float(values.std()), period, units)
        trend = np.corrcoef(np.arange(len(values)), values)[0, 1] ** 2
        if waves <= LONG < period or (trend > 0.1 and has_cycles):
            warn(
                f"{path}: much of the variance is slower than waves, and counts in Hs; "
                f"take out the tide or the drift, or else: {advice}"
            )
    elif guessed and has_cycles:
        check_period(str(path), waves, advice)


def _check_rising(path: Path, samples: Samples) -> None:
    time = samples.time
    if (wrong := np.flatnonzero(~(np.diff(time) > 0) | np.isinf(time[1:] - time[0]))).size:
        index = wrong[0] + 1
        raise InputError(
            f"{path}, {samples.place(index)}: the time has to rise, "
            f"but {time[index]:.12g} s follows {time[index - 1]:.12g} s"
            + "; was it saved with too few digits?"
            * bool(time[index] == time[index - 1])
        )


def _margin(values: Reals) -> int:
    """Samples in a few cycles of the median frequency, and no more than in the run."""
    power = np.cumsum(np.abs(scipy.fft.rfft(values)) ** 2)
    cycles = int(np.searchsorted(power, power[-1] / 2))
    return max(32, len(values) * MARGIN_CYCLES // max(cycles, MARGIN_CYCLES))
