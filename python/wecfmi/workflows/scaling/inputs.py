"""The files of a sea at another size, as tables that wecfmi reads."""

from collections.abc import Mapping

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.hydro.coupled import CoupledDevice
from wecfmi.waves.components import read_components
from wecfmi.waves.sea import ForceComponents, ForceSeries, RandomSea, SeaTable
from wecfmi.waves.sea.kinds import ElevationSeries
from wecfmi.waves.series import read_series
from wecfmi.waves.series_files import Choice
from wecfmi.waves.spectrum import Spectrum
from wecfmi.waves.spectrum_table import spectrum_text
from wecfmi.workflows.scaling.froude import Froude

BANDS = 4000
READING = ("sheet", "time", "column", "columns", "unit", "time_unit")  # of the original file


def scaled_sea(sea: SeaTable, model: CoupledDevice, froude: Froude) -> str | None:
    """What its `file` holds for the model; None for a kind of sea that is not known here."""
    time, length = froude.factor("s"), froude.factor("m")
    forces = froude.factor("J") / froude.each(model.coordinates)
    if isinstance(sea, RandomSea):
        spectrum = sea.spectrum()
        edges = np.linspace(spectrum.edges[0], spectrum.edges[-1], BANDS + 1)
        variance = np.diff(spectrum.variance_below(edges)) * length**2
        return spectrum_text(Spectrum(edges / time, variance))
    if isinstance(sea, ForceComponents):
        waves = read_components(sea.file, sea.sheet)
        columns = {"omega (rad/s)": waves.omega / time}
        columns["amplitude (N)"] = np.abs(waves.amplitude) * forces[0]
        return _csv(columns | {"phase (rad)": np.angle(waves.amplitude)})
    if isinstance(sea, ElevationSeries):
        series = read_series(
            sea.file, "elevation", Choice(sea.column, sea.unit, sea.time_unit, sea.sheet)
        )
        return _csv({"time (s)": series.time * time, "elevation (m)": series.values * length})
    if not isinstance(sea, ForceSeries):
        return None
    names = [axis.name for axis in model.coordinates]
    headings = [sea.columns.get(name, name if names[1:] else sea.column) for name in names]
    columns = {}
    for name, heading, factor in zip(
        names if names[1:] else ["f_ex"], headings, forces, strict=True
    ):
        series = read_series(sea.file, "force", Choice(heading, sea.unit, sea.time_unit, sea.sheet))
        columns |= {"time (s)": series.time * time, name: series.values * factor}
    return _csv(columns)


def _csv(columns: Mapping[str, Reals]) -> str:
    rows = np.column_stack(list(columns.values()))
    return "\n".join([",".join(columns), *(",".join(f"{x:.12g}" for x in row) for row in rows), ""])
