"""One spectrum, as a table of frequency and density."""

import re
from math import tau
from pathlib import Path

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.errors import InputError
from wecfmi.files.matlab import is_matlab, listed, read_arrays
from wecfmi.files.tables import Column, Quantity, Sheet, read_sheet, sheet_of, words
from wecfmi.remarks import note
from wecfmi.waves.filecache import cached_by_file
from wecfmi.waves.quantities import FREQUENCY, check_frequency_unit
from wecfmi.waves.spectrum import Spectrum

_PER_HERTZ = ("m2hz", "m2hz1", "m2perhz", "mmhz", "hz", "f")
_PER_RADIAN = ("m2srad", "m2rads", "m2srad1", "m2sperrad", "m2rad1s", "omega", "w", "ω")
_AREAS = {"m2": 1.0, "cm2": 1e-4, "mm2": 1e-6, "ft2": 0.3048**2}
_OTHER_AREA = re.compile(r"\b(cm|mm|ft) ?2")
_MARKS = (99, 99.9, 99.99, 999, 999.9, 999.99, 9999)  # for no reading
_DENSITY = Quantity(
    (
        *("s", "density", "spectral density", "variance density", "energy density", "psd"),
        *("spectral wave density", "wave spectrum", "spectrum", "efth", "energy", "e", "sf", "sw"),
    ),
    {
        unit.replace("m2", area): factor if "m2" in unit else 1.0
        for area, factor in _AREAS.items()
        for unit in ("", "m2s", *_PER_HERTZ, *_PER_RADIAN)
    },
)


@cached_by_file
def read_spectrum(path: Path, sheet_name: str | None = None) -> Spectrum:
    table = find_spectrum(matlab_sheet(path) if is_matlab(path) else read_sheet(path, sheet_name))
    if table is None:
        raise InputError(
            f"{path}: no header row names a frequency and a density, so Hz cannot be told from "
            "rad/s; start with 'frequency (Hz), density (m2/Hz)' or 'omega (rad/s), "
            "density (m2 s/rad)'. A buoy's own file needs kind = \"measured\""
        )
    return Spectrum.from_density(*table)


def spectrum_text(spectrum: Spectrum) -> str:
    """A spectrum of even bands, as the table that `read_spectrum` reads."""
    rows = zip(spectrum.omega, spectrum.variance / np.diff(spectrum.edges), strict=True)
    return "omega (rad/s),density (m2 s/rad)\n" + "".join(f"{w:.9g},{s:.7g}\n" for w, s in rows)


def matlab_sheet(path: Path) -> Sheet:
    """WEC-Sim's matrix of frequency, density and perhaps phase, or else vectors by their names."""
    arrays = read_arrays(path)
    matrices = [name for name, array in arrays.items() if array.shape[1:] in ((2,), (3,))]
    if len(matrices) == 1:
        matrix = arrays[matrices[0]]
        matrix = matrix[~np.isnan(matrix).all(axis=1)]
        unused = "; its phases are not used, as sea.seed draws them" * (matrix.shape[1] == 3)
        note(f"{path.name}: took '{matrices[0]}' as a spectrum in WEC-Sim's layout{unused}")
        columns = {"frequency (Hz)": matrix[:, 0], "density (m2/Hz)": matrix[:, 1]}
    else:
        columns = {name: array for name, array in arrays.items() if array.ndim == 1}
    if len(columns) < 2 or len({len(column) for column in columns.values()}) > 1:
        raise InputError(
            f"{path}: needs one matrix with the columns frequency (Hz) and density (m2/Hz), or "
            f"vectors of one length such as 'omega' and 'S'; {listed(arrays)}"
        )
    rows = np.array(list(columns.values())).T.astype(str).tolist()
    return sheet_of(path, [list(columns), *rows])


def find_spectrum(sheet: Sheet) -> tuple[Reals, Reals] | None:
    """Rising frequencies in rad/s and the density in m2 s/rad, if the header names both."""
    columns = sheet.columns(FREQUENCY, _DENSITY)
    if columns is None:
        return None
    axis_factor, density_factor = _factors(*columns)
    omega, density = columns[0].numbers() * axis_factor, columns[1].numbers() * density_factor
    for column, values in zip(columns, (omega, density), strict=True):
        if values.min(initial=0) < 0:
            raise InputError(
                f"{column.place(int(values.argmin()))}: '{column.heading}' is negative"
            )
    # A matrix of fixed size, as WEC-Sim's are, is filled up with rows of zeros.
    zeros = (omega == 0) & (density == 0)
    is_padded = zeros.sum() > 1 or (len(omega) > 2 and zeros[-1] and omega[0] < omega[-2])
    rows = np.flatnonzero(~(zeros & is_padded))
    if len(rows) < 2 or not density.any():
        raise InputError(f"{sheet.path}: a spectrum needs two rows or more, and a density above 0")
    _check_marks(columns[1])
    order = rows[np.argsort(omega[rows], kind="stable")]
    if (repeated := order[1:][np.diff(omega[order]) == 0]).size:
        raise InputError(
            f"{columns[0].place(repeated.min())}: this frequency comes a second time; "
            "the table has to hold one spectrum, summed over directions"
        )
    axis = "rad/s" if axis_factor * columns[0].factor == 1 else "Hz"
    note(
        f"{sheet.path.name}: took '{columns[0].heading}' in {axis} and '{columns[1].heading}' in "
        + next(area for area, factor in _AREAS.items() if factor == columns[1].factor)
        + (" s/rad" if density_factor == 1 else "/Hz")
    )
    return omega[order], density[order]


def _check_marks(density: Column) -> None:
    values = density.numbers() / density.factor
    marked = np.isin(values.round(6), _MARKS) | (values > 1e15)
    marked &= values > 3 * values[~marked].max(initial=0)
    if marked.any():
        raise InputError(
            f"{density.place(int(marked.argmax()))}: {values[marked][0]:g} looks like a mark for "
            "no reading; give that row a density, or take it out"
        )


def _factors(axis: Column, density: Column) -> tuple[float, float]:
    """What is left to convert in each column; one without a unit follows the other."""
    argument = re.search(r"\((f|w|ω)\)", density.heading)
    unit = _OTHER_AREA.sub("m2", density.unit)
    unit = argument[1] if argument and unit in ("", "m2s") else unit
    titled = _OTHER_AREA.search(words(density.sheet.titles(density.header)))
    if titled and "2" not in density.unit:
        raise InputError(
            f"{density.sheet.place(density.header)}: '{density.heading}' has no unit, and the text "
            f"above it speaks of {titled[1]}2; give it one, as in 'S ({titled[1]}2/Hz)'"
        )
    stated = 1 / tau if unit in _PER_HERTZ else 1.0 if unit in _PER_RADIAN else None
    if (
        not axis.unit
        and axis.name in ("frequency", "freq", "f")
        and unit.startswith("m")
        and stated
    ):
        return 1 / stated, stated
    check_frequency_unit(axis)
    return 1.0, stated or 1 / axis.factor
