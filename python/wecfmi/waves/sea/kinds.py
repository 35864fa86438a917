"""The kinds of sea that have no spectrum: a regular wave, a calm, and records."""

import math
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from wecfmi.errors import InputError, suggest
from wecfmi.settings import InputPath, key
from wecfmi.waves.components import read_components
from wecfmi.waves.record import Exposure, Harmonics, SeaRecord, side_by_side
from wecfmi.waves.sea.spectral import (
    Bretschneider,
    FromFile,
    GaugedSea,
    Jonswap,
    Measured,
    PiersonMoskowitz,
    SeaTable,
    TabulatedSpectrum,
    WaveSea,
)
from wecfmi.waves.sea.systems import Combined
from wecfmi.waves.sense import check_sea
from wecfmi.waves.series import read_series, without_tail
from wecfmi.waves.series_files import Choice
from wecfmi.waves.synthesis import excite


class Regular(WaveSea):
    kind: Literal["regular"] = "regular"
    height: float = key(..., "m", "Wave height, from crest to trough", ge=0, le=100)
    period: float = key(..., "s", "Wave period", ge=0.01)

    def _realise(self, exposure: Exposure, window: float, duration: float) -> SeaRecord:
        # A response is measured in waves of unit amplitude, however short they are.
        check_sea("sea", self.height, self.period, steepest=math.inf)
        omega, amplitude = np.array([2 * np.pi / self.period]), np.array([self.height / 2 + 0j])
        elevation = Harmonics(omega, amplitude, self.period)
        return excite(elevation, math.sqrt(2) * self.height, exposure, self._heading(exposure))


class Calm(GaugedSea):
    """Still water, for decay and forced-motion tests."""

    kind: Literal["calm"] = "calm"

    def _realise(self, exposure: Exposure, window: float, duration: float) -> SeaRecord:
        # One harmonic without height, so that a calm is a sea like any other to its readers.
        still = Harmonics(np.array([2 * np.pi / window]), np.zeros(1, complex), window)
        heading = 0.0 if exposure.headings is None else exposure.headings[0]
        return excite(still, 0.0, exposure, heading)


class ForceComponents(FromFile, SeaTable):
    kind: Literal["force_components"] = "force_components"
    file: InputPath = key(..., "", "Table with the columns omega, amplitude and phase")

    def _realise(self, exposure: Exposure, window: float, duration: float) -> SeaRecord:
        if len(exposure.coordinates) > 1:
            raise InputError(
                "sea.kind: force_components gives one force, and the device has the coordinates "
                f"{', '.join(exposure.coordinates)}; use a force_series with a column for each"
            )
        return SeaRecord(read_components(self.file, self.sheet), None, math.nan)


class RecordedSea(FromFile, SeaTable):
    """A time series."""

    file: InputPath = key(..., "", "Table or MATLAB file of time and value")
    column: str | None = key(None, "", "The column or MATLAB variable, if its name is not known")
    time_unit: Literal["s", "ms", "us", "ns", "min", "h", "d"] | None = key(
        None, "", "Unit of the time, if the file gives none"
    )
    start: float = key(0.0, "s", "Where the run begins, counted from the first sample", ge=0)
    omega_max: float | None = key(None, "rad/s", "Leaves out faster content, such as noise", gt=0)


class ElevationSeries(RecordedSea, WaveSea):
    kind: Literal["elevation_series"] = "elevation_series"
    unit: Literal["m", "cm", "mm", "ft"] | None = key(None, "", "If the file gives none")

    def _realise(self, exposure: Exposure, window: float, duration: float) -> SeaRecord:
        choice = Choice(self.column, self.unit, self.time_unit, self.sheet)
        series = read_series(self.file, "elevation", choice)
        elevation = series.harmonics(self.start, duration, self.omega_max)
        record = excite(elevation, 4 * series.std, exposure, self._heading(exposure))
        forces = [without_tail(force) for force in record.force.columns()]
        return replace(record, force=side_by_side(forces))


class ForceSeries(RecordedSea):
    kind: Literal["force_series"] = "force_series"
    unit: Literal["N", "kN", "MN"] | None = key(None, "", "If the file gives none")
    columns: dict[str, str] = key({}, "", "By coordinate, the columns that have other names")

    def _realise(self, exposure: Exposure, window: float, duration: float) -> SeaRecord:
        series = [
            read_series(self.file, "force", Choice(name, self.unit, self.time_unit, self.sheet))
            for name in self._columns(exposure)
        ]
        if not all(np.array_equal(one.time, series[0].time) for one in series):
            raise InputError(f"{self.file}: the forces must all have values at the same times")
        several = len(series) > 1
        forces = [one.harmonics(self.start, duration, self.omega_max, several) for one in series]
        return SeaRecord(side_by_side(forces), None, math.nan)

    def _columns(self, exposure: Exposure) -> list[str | None]:
        names = exposure.coordinates
        for name in self.columns.keys() - set(names):
            hint = suggest(name, names) if names else "for a single body, give `column`"
            raise InputError(f"sea.columns.{name}: the device has no such coordinate; {hint}")
        if len(names) <= 1:
            return [next(iter(self.columns.values()), self.column)]
        if self.column is not None:
            raise InputError(
                f"sea.column: the device needs a force for each of {', '.join(names)}; "
                "name the columns so, or give `columns`"
            )
        return [self.columns.get(name, name) for name in names]


AnySea = (
    Jonswap
    | Bretschneider
    | PiersonMoskowitz
    | Measured
    | TabulatedSpectrum
    | Combined
    | Regular
    | Calm
    | ForceComponents
    | ElevationSeries
    | ForceSeries
)
Sea = Annotated[AnySea, Field(discriminator="kind")]
