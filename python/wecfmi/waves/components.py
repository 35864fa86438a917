"""A wave force given as a list of cosines."""

from decimal import Decimal
from pathlib import Path

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.errors import InputError, warn
from wecfmi.files.tables import Quantity, read_sheet
from wecfmi.remarks import note
from wecfmi.waves.filecache import cached_by_file
from wecfmi.waves.quantities import FREQUENCY, NEWTONS, check_frequency_unit
from wecfmi.waves.record import Harmonics

_AMPLITUDE = Quantity(("amplitude", "force amplitude", "amp", "magnitude", "force"), NEWTONS)
_PHASE = Quantity(
    ("phase", "phi", "φ"),
    {"": 1.0, "rad": 1.0, "radians": 1.0, "deg": np.pi / 180, "degrees": np.pi / 180},
)
_MOST_HARMONICS = 100_000
_MOST_DIVISIONS = 1000  # of the smallest gap between two frequencies


@cached_by_file
def read_components(path: Path, sheet_name: str | None = None) -> Harmonics:
    """The force sum(amplitude cos(omega t + phase)) from a table with those three columns."""
    sheet = read_sheet(path, sheet_name)
    columns = sheet.columns(FREQUENCY, _AMPLITUDE, _PHASE)
    if columns is None:
        raise InputError(f"{path}: no header row names the columns omega, amplitude and phase")
    frequency = columns[0]
    check_frequency_unit(frequency)
    omega, size, phase = (column.numbers() for column in columns)
    if omega.min(initial=0) < 0:
        raise InputError(f"{frequency.place(int(omega.argmin()))}: the frequency is negative")
    if not omega.any():
        raise InputError(f"{path}: no component has a frequency above zero")
    if not columns[2].unit and np.abs(phase).max() > 4 * np.pi:
        warn(
            f"{path}: the phases reach {np.abs(phase).max():.4g} and are taken as radians; "
            f"write '{columns[2].heading} (deg)' or '{columns[2].heading} (rad)' in the header"
        )
    taken = (
        f"'{column.heading}'" + ("" if column.unit else f" in {unit}")
        for column, unit in zip(columns, ("rad/s", "N", "rad"), strict=True)
    )
    note(f"{path.name}: took {len(omega):,} cosines from {', '.join(taken)}")
    digits = [Decimal(sheet.numeral(cell)).as_tuple().exponent for cell in frequency.cells()]
    rounding = frequency.factor * 10.0 ** np.minimum(np.array(digits, float), 0)

    omega, first, group = np.unique(omega, return_index=True, return_inverse=True)
    amplitude = np.zeros(len(omega), complex)
    np.add.at(amplitude, group, size * np.exp(1j * phase))
    period = common_period(omega[omega > 0], rounding[first][omega > 0])
    if period is None:
        return Harmonics(omega, amplitude)
    spacing = 2 * np.pi / period
    return Harmonics(np.rint(omega / spacing) * spacing, amplitude, period)


def common_period(omega: Reals, rounding: Reals) -> float | None:
    """The shortest period of which these rising, rounded frequencies are harmonics, if any."""
    if len(omega) == 1:
        return 2 * np.pi / float(omega[0])
    gaps = np.diff(omega)
    smallest = gaps[gaps < 1.4 * gaps.min()].mean()
    # No frequency moves beyond its last written digit, nor by a noticeable part of the range.
    allowed = np.minimum(np.maximum(rounding, 1e-7 * omega), 5e-4 * omega[-1])
    for division in range(1, _MOST_DIVISIONS + 1):
        spacing = (omega[-1] - omega[0]) / np.rint(gaps * division / smallest).sum()
        index = np.rint(omega / spacing)
        if index[-1] > _MOST_HARMONICS:
            break
        spacing = (index @ omega) / (index @ index)
        shift = np.abs(omega - index * spacing)
        # Any few numbers lie near some fine grid; the fit has to be better than chance.
        chance = division**2 * min(2 * shift.max() / spacing, 1.0) ** (len(omega) - 1)
        if (shift <= allowed).all() and shift.max() < 0.1 * spacing and chance < 1e-3:
            tolerance = np.minimum(allowed, 2 * shift.max() + 1e-12)
            return _round_period(2 * np.pi / float(spacing), index, omega, tolerance)
    return None


def _round_period(period: float, index: Reals, omega: Reals, tolerance: Reals) -> float:
    """Prefer 400 s to 400.0003 s, where it fits the frequencies about as well."""
    for digits in range(1, 7):
        rounded = float(f"{period:.{digits}g}")
        if (np.abs(omega - index * 2 * np.pi / rounded) <= tolerance).all():
            return rounded
    return period
