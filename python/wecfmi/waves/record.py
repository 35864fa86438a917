"""One realisation of a sea, as a sum of cosines."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from wecfmi.arrays import Complexes, Reals
from wecfmi.waves.kinematics import Current

Excitation = Callable[[Reals], Complexes]
"""Force per metre of wave amplitude at each frequency in rad/s, for signals Re(a exp(+i w t))."""
Transfer = Callable[[Reals, float], Complexes]
"""Any signal per metre of wave amplitude at the origin, by frequency, for one heading in degrees.

It may give several signals at once, as [frequency, signal].
"""


@dataclass(frozen=True)
class Exposure:
    """How a device feels waves from any side."""

    force: Transfer  # [frequency, coordinate]; with one coordinate, [frequency] will do
    headings: Sequence[float] | None  # for which it is known; None for all
    coordinates: Sequence[str] = ()

    @classmethod
    def of(cls, excitation: "Excitation | Exposure") -> "Exposure":
        """A plain excitation is that of one coordinate, in waves that go along +x."""
        if isinstance(excitation, Exposure):
            return excitation
        return cls(lambda omega, _: excitation(omega), (0.0,))


class WaveSignal(NamedTuple):
    """Something that follows linearly from the waves, such as the velocity of the water."""

    transfer: Transfer
    unit: str
    description: str
    steady: Callable[[Current], float] | None = None  # what a current adds to it


@dataclass(frozen=True, eq=False)
class Harmonics:
    """The signal Re(sum(amplitude * exp(i omega t))).

    With a `period`, every frequency is a whole multiple of 2 pi / period. Several signals on the
    same frequencies have an amplitude of [harmonic, signal], which `columns` takes apart.
    """

    omega: Reals
    amplitude: Complexes
    period: float | None = None

    def plus(self, steady: float) -> "Harmonics":
        if not steady:
            return self
        return replace(self, omega=np.r_[0.0, self.omega], amplitude=np.r_[steady, self.amplitude])

    def columns(self) -> list["Harmonics"]:
        table = self.amplitude.reshape(len(self.omega), -1)
        return [replace(self, amplitude=column) for column in table.T]

    def at(self, time: Reals) -> Reals:
        """The signal at any times, by direct summation."""
        total = np.zeros(np.shape(time))
        for omega, amplitude in zip(self.omega, self.amplitude, strict=True):
            if amplitude:
                total += abs(amplitude) * np.cos(omega * time + np.angle(amplitude))
        return total

    def over_period(self, count: int) -> Reals:
        """`count` evenly spaced samples of one period; more than two for the fastest cycle."""
        if self.period is None:
            raise ValueError("the signal does not repeat")
        index = np.rint(self.omega * self.period / (2 * np.pi)).astype(int)
        if 2 * index.max(initial=0) >= count:
            raise ValueError(f"{count} samples cannot hold harmonic {index.max()}")
        spectrum = np.zeros(count // 2 + 1, complex)
        np.add.at(spectrum, index, self.amplitude * np.where(index == 0, count, count / 2))
        return np.fft.irfft(spectrum, count)


def side_by_side(signals: Sequence[Harmonics]) -> Harmonics:
    """Signals as columns. Their frequencies are the same, as far as each goes."""
    longest = max(signals, key=lambda signal: len(signal.omega))
    columns = [np.pad(one.amplitude, (0, len(longest.omega) - len(one.omega))) for one in signals]
    return replace(longest, amplitude=np.column_stack(columns)) if len(signals) > 1 else longest


@dataclass(frozen=True, eq=False)
class SeaRecord:
    """What a sea does to one device."""

    force: Harmonics  # N, before any fade-in; with several coordinates, a column for each
    elevation: Harmonics | None  # m, at the origin; None where only the force is known
    hs: float  # m, of the spectrum; NaN where only the force is known
    headings: Reals | float = 0.0  # degrees, of each harmonic of the elevation or of them all
    current: Current | None = None

    def response(self, transfer: Transfer) -> Harmonics:
        """A signal that follows from the waves, which have to be known."""
        assert self.elevation is not None
        gain = per_metre(transfer, self.elevation.omega, self.headings)
        return replace(self.elevation, amplitude=(gain.T * self.elevation.amplitude).T)


def per_metre(transfer: Transfer, omega: Reals, headings: Reals | float) -> Complexes:
    """The transfer at each frequency, for the heading that goes with that frequency."""
    if not isinstance(headings, np.ndarray):
        return transfer(omega, headings)
    distinct = np.unique(headings).tolist()
    parts = np.concatenate([transfer(omega[headings == one], one) for one in distinct])
    gain = np.empty_like(parts)
    gain[np.argsort(headings, kind="stable")] = parts
    return gain


def fast_length(least: int) -> int:
    """The first length from `least` on with no prime factor above 5, where the FFT is quickest.

    SciPy has this too, but importing its FFT would be a fifth of a short run.
    """
    odd = [3**a * 5**b for a in range(least.bit_length()) for b in range(least.bit_length())]
    return min((factor << ((least - 1) // factor).bit_length() for factor in odd), default=1)
