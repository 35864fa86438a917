"""What every [sea] table has, and the kinds of sea that are drawn from a spectrum."""

from abc import abstractmethod
from datetime import date, datetime
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from wecfmi.arrays import Reals
from wecfmi.settings import InputPath, Table, key, key_error
from wecfmi.waves.buoys.files import read_measured
from wecfmi.waves.buoys.records import utc
from wecfmi.waves.directions import known_heading, spread, weighted
from wecfmi.waves.kinematics import Current
from wecfmi.waves.record import Excitation, Exposure, Harmonics, SeaRecord
from wecfmi.waves.sea.gauges import GAUGE, Gauges
from wecfmi.waves.sense import check_sea, checked
from wecfmi.waves.spectrum import Spectrum, fully_developed_hs, jonswap
from wecfmi.waves.spectrum_table import read_spectrum
from wecfmi.waves.synthesis import Method, default_repeat, excite, random_wave

DIRECTIONS = ("heading", "spreading", "headings", "weights")


def _as_utc(time: object) -> object:
    """Take a TOML date or date-time, or the same as text."""
    if isinstance(time, str | date):
        try:
            return utc(datetime.fromisoformat(str(time).upper().removesuffix("UTC").strip()))
        except (ValueError, OverflowError):
            raise ValueError(f'"{time}" is not a time written as "2018-01-05T03:40"') from None
    return time


SEAS: dict[str, type["SeaTable"]] = {}  # by kind, as they are declared


class SeaTable(Table):
    @classmethod
    def __pydantic_init_subclass__(cls, **keywords: Any) -> None:
        if kind := cls.model_fields.get("kind"):
            SEAS.setdefault(kind.default, cls)

    @classmethod
    def _why_unknown(cls, name: str, known: list[str]) -> str:
        if kinds := [kind for kind, sea in SEAS.items() if name in sea.model_fields]:
            own = cls.model_fields["kind"].default
            return (
                f"unknown key for a '{own}' sea, which has {', '.join(known)}; "
                f"it goes with {', '.join(kinds)}"
            )
        return super()._why_unknown(name, known)

    def realise(
        self, excitation: Excitation | Exposure, window: float, duration: float
    ) -> SeaRecord:
        """The wave and its force for a run of `duration` s, of which the last `window` s count."""
        return self._realise(Exposure.of(excitation), window, duration)

    @property
    def main_heading(self) -> float | None:
        """In degrees, where the table gives one."""
        return None

    @property
    def gauge_places(self) -> dict[str, list[float]]:
        """By the names of their signals."""
        return {GAUGE + name: at for name, at in (getattr(self, "gauges", None) or {}).items()}

    def without_directions(self) -> Self:
        """The same waves, all with the device's own heading."""
        given = [name for name in DIRECTIONS if getattr(self, name, None) is not None]
        return self.model_copy(update=dict.fromkeys(given))

    @abstractmethod
    def _realise(self, exposure: Exposure, window: float, duration: float) -> SeaRecord: ...


class GaugedSea(SeaTable):
    current: Current | None = key(None, "", "A steady current")
    gauges: Gauges | None = key(
        None, "m", "Wave gauges, each as NAME = [x, y]; its signal is gauge_NAME"
    )


class WaveSea(GaugedSea):
    """A sea that gives the wave, and leaves its force to the device."""

    heading: float | None = key(
        None, "deg", "Where the waves go, from +x towards +y; 0, or the device's only heading"
    )

    @property
    def main_heading(self) -> float | None:
        return self.heading

    def _heading(self, exposure: Exposure) -> float:
        known = exposure.headings
        if self.heading is None and known is not None and len(known) == 1:
            return known[0]
        return known_heading(self.heading or 0.0, known)


class RandomSea(WaveSea):
    """A wave drawn from a spectrum."""

    seed: int = key(1, "", "Picks the realisation", ge=0)
    method: Method = key("random_phase", "", "Fixed amplitudes, or filtered white noise")
    repeat: float | None = key(
        None, "s", "Period of the wave; by default the counted part of the run", gt=0
    )
    omega_max: float | None = key(
        None, "rad/s", "Highest harmonic; by default 99.8% of the variance is kept", gt=0
    )
    spreading: float | None = key(
        None, "", "s in cos^(2s) of half the angle from the heading", ge=0, le=1000
    )
    headings: list[float] | None = key(
        None, "deg", "Several headings, in place of heading and spreading", min_length=1
    )
    weights: list[float] | None = key(None, "", "Their shares of the energy; by default equal")

    @model_validator(mode="after")
    def _one_way_to_spread(self) -> Self:
        for name in ("heading", "spreading") if self.headings else ():
            if getattr(self, name) is not None:
                raise key_error(name, "does not go with `headings`")
        if self.weights is not None:
            if len(self.weights) != len(self.headings or ()) or not self.headings:
                raise key_error("weights", "give one weight for each of `headings`")
            if min(self.weights) < 0 or not sum(self.weights):
                raise key_error("weights", "none may be negative, and one must be above zero")
        return self

    @abstractmethod
    def spectrum(self) -> Spectrum: ...

    def _realise(self, exposure: Exposure, window: float, duration: float) -> SeaRecord:
        spectrum = self.spectrum()
        repeat = self.repeat or default_repeat(spectrum.tp, window)
        elevation = random_wave(spectrum, repeat, self.seed, self.method, self._highest(repeat))
        headings = self._headings(exposure, elevation)
        return excite(elevation, float(f"{spectrum.hs:.12g}"), exposure, headings)

    def _highest(self, repeat: float) -> float | None:
        return self.omega_max

    @property
    def main_heading(self) -> float | None:
        if not self.headings:
            return self.heading
        return self.headings[int(np.argmax(self.weights or [1]))]

    def _headings(self, exposure: Exposure, elevation: Harmonics) -> Reals | float:
        variance = np.abs(elevation.amplitude) ** 2
        if self.headings:
            listed = weighted(self.headings, self.weights, exposure.headings)
            return listed.dealt(variance, self.seed)
        heading = self._heading(exposure)
        if self.spreading is None:
            return heading
        return spread(heading, self.spreading, exposure.headings).drawn(len(variance), self.seed)


class ShapedSea(RandomSea):
    """A standard shape of spectrum, placed by one of two periods."""

    tp: float | None = key(None, "s", "Peak period", ge=0.01, le=100)
    te: float | None = key(None, "s", "Energy period, in place of tp", ge=0.01, le=100)

    @model_validator(mode="after")
    def _one_period(self) -> Self:
        if self.tp is None and self.te is None:
            raise key_error("tp", "is missing; give the peak period tp, or the energy period te")
        if self.tp is not None and self.te is not None:
            raise key_error("te", "give tp or te, not both: the spectrum's shape fixes their ratio")
        return self

    def _shaped(self, hs: float | None, gamma: float) -> Spectrum:
        tp = self.tp if self.te is None else self.te / jonswap(1.0, 1.0, gamma).te
        assert tp is not None
        hs = hs or fully_developed_hs(tp)
        check_sea("sea", hs, tp)
        return jonswap(hs, tp, gamma)


class Jonswap(ShapedSea):
    kind: Literal["jonswap"] = "jonswap"
    hs: float = key(..., "m", "Significant wave height", ge=1e-9, le=100)
    gamma: float = key(3.3, "", "Peak enhancement", ge=1, le=20)

    def spectrum(self) -> Spectrum:
        return self._shaped(self.hs, self.gamma)


class Bretschneider(ShapedSea):
    kind: Literal["bretschneider"] = "bretschneider"
    hs: float = key(..., "m", "Significant wave height", ge=1e-9, le=100)

    def spectrum(self) -> Spectrum:
        return self._shaped(self.hs, gamma=1.0)


class PiersonMoskowitz(ShapedSea):
    kind: Literal["pierson_moskowitz"] = "pierson_moskowitz"
    hs: float | None = key(
        None, "m", "Significant wave height; by default of the fully developed sea", ge=1e-9, le=100
    )

    def spectrum(self) -> Spectrum:
        return self._shaped(self.hs, gamma=1.0)


class FromFile(Table):
    sheet: str | None = key(None, "", "The sheet of a workbook, if several hold a table")


class Measured(FromFile, RandomSea):
    kind: Literal["measured"] = "measured"
    file: InputPath = key(..., "", "A buoy's file of spectra")
    time: Annotated[datetime | None, BeforeValidator(_as_utc)] = key(
        None, "", "Time of the record, in UTC; not needed if the file holds only one"
    )

    def spectrum(self) -> Spectrum:
        return checked(self.file, read_measured(self.file, self.time, self.sheet))


class TabulatedSpectrum(FromFile, RandomSea):
    kind: Literal["spectrum"] = "spectrum"
    file: InputPath = key(..., "", "Table of frequency, in Hz or rad/s, and spectral density")

    def spectrum(self) -> Spectrum:
        return checked(self.file, read_spectrum(self.file, self.sheet))
