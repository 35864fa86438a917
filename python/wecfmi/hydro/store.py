"""Reading a device folder: device.toml and the excitation table that it names."""

import math
import warnings
from pathlib import Path
from typing import Any, TypeGuard

import numpy as np
from pydantic import ValidationError

from wecfmi.arrays import Complexes, Reals
from wecfmi.errors import InputError, WecfmiWarning
from wecfmi.files.tables import Quantity, read_sheet
from wecfmi.files.textfiles import MEGABYTE, read_toml
from wecfmi.hydro.coupled import Axis, CoupledDevice, PlacedBody, Span
from wecfmi.hydro.device import Device
from wecfmi.hydro.drift import Drift
from wecfmi.hydro.formats import DEVICE_FILE, NEWEST_FORMAT, Format1, Format3
from wecfmi.hydro.radiation.passivity import active_frequencies, is_stable
from wecfmi.hydro.wave_forces import ForceTable
from wecfmi.settings import Table, explain

_OMEGA = Quantity(["omega"], {"rads": 1.0})
_MAGNITUDE = Quantity(["magnitude"], {"nm": 1.0, "knm": 1e3})
_PHASE = Quantity(["phase"], {"rad": 1.0, "deg": math.pi / 180})
_HEADING = Quantity(["heading"], {"deg": 1.0})
_COORDINATE = Quantity(["coordinate"], {"": 1.0})
_ANY_MAGNITUDE = Quantity(["magnitude"], {"": 1.0})  # N/m or N m/m, by the coordinate
DEVICE_LIMIT = 32 * MEGABYTE  # of device.toml, which for 100 buoys takes 6 to 15


def load_device(folder: str | Path) -> Device | CoupledDevice:
    """The device in a folder that `wecfmi device import` wrote, or that follows its layout."""
    path = _device_file(Path(folder))
    stored = _validate(path, read_toml(path, DEVICE_LIMIT))
    return _one_body(path, stored) if isinstance(stored, Format1) else _coupled(path, stored)


def stored_tables(folder: Path) -> Format1 | Format3:
    """What its device.toml holds."""
    path = _device_file(folder)
    return _validate(path, read_toml(path))


def _one_body(path: Path, stored: Format1) -> Device:
    radiation, size = stored.radiation, len(stored.radiation.F)
    if any(len(row) != size for row in (*radiation.F, radiation.G, radiation.H)):
        raise InputError(
            f"{path}: radiation.F has {size} rows, so each of them, G and H need {size} numbers"
        )
    F, G, H = np.array(radiation.F), np.array(radiation.G), np.array(radiation.H)
    _check_radiation(path, F, G, H)
    omega, force = _read_excitation(stored.excitation.file) if stored.excitation else (None, None)
    heading, depth, volume = map(stored.origin.get, ("heading_deg", "depth_m", "volume_m3"))
    place = stored.origin.get("place_m")
    placed = isinstance(place, list) and [_is_finite(x) for x in place] == [True] * 3
    return Device(
        **stored.model_dump(
            exclude={"format_version", "radiation", "excitation", "origin", "drift"}
        ),
        drift=_read_drift(stored, 1),
        F=F,
        G=G,
        H=H,
        excitation_omega=omega,
        excitation_force=force,
        dof=str(stored.origin.get("dof", "heave")).lower(),
        heading=heading if _is_finite(heading) else 0.0,
        depth=depth if _is_finite(depth) and depth > 0 else None,
        volume=volume if _is_finite(volume) and volume > 0 else None,
        place=np.array(place, float) if placed else None,
    )


def _is_finite(value: Any) -> TypeGuard[float]:
    return isinstance(value, int | float) and math.isfinite(value)


def _coupled(path: Path, stored: Format3) -> CoupledDevice:
    numbers = stored.model_dump(include={"mass", "added_mass", "stiffness", "damping"})
    arrays: dict[str, Any] = {
        name: np.array(v) for name, v in (numbers | stored.radiation.model_dump()).items()
    }
    device = CoupledDevice(
        **stored.model_dump(include={"name", "rho", "g", "depth"}),
        **arrays,
        coordinates=tuple(Axis(one.name, one.unit == "rad") for one in stored.coordinates),
        ptos=tuple(Axis(one.name, one.unit == "rad") for one in stored.ptos),
        rows=np.array([pto.row for pto in stored.ptos]),
        drift=_read_drift(stored, len(stored.coordinates)),
        waves=_read_forces(stored.excitation.file, len(stored.coordinates)),
        bodies={name: PlacedBody(**_fields(body)) for name, body in stored.bodies.items()},
        spans={name: Span(**_fields(span)) for name, span in stored.spans.items()},
        waterplane=None if stored.waterplane is None else np.array(stored.waterplane),
    )
    for name, matrix in (("mass + added_mass", device.inertia), ("radiation.H", device.H)):
        if np.abs(matrix - matrix.swapaxes(0, 1)).max() > 1e-6 * np.abs(matrix).max():
            raise InputError(f"{path}: {name} must be symmetric in the coordinates")
    if np.linalg.eigvalsh(device.inertia)[0] <= 0:
        raise InputError(f"{path}: mass + added_mass is singular or negative for some motion")
    _check_radiation(path, device.F, device.G, device.H)
    return device


def _fields(table: Table) -> dict[str, Any]:
    """With arrays for its lists of numbers, and indices from 0."""
    fields = table.model_dump(exclude_none=True)
    for name in (name for name, value in fields.items() if isinstance(value, list)):
        value = [k - 1 for k in fields[name]] if name == "chain" else fields[name]
        fields[name] = tuple(value) if name in ("chain", "between") else np.array(value)
    return fields


def _device_file(folder: Path) -> Path:
    if folder.is_file() and folder.suffix.lower() == ".toml":
        return folder
    if not folder.exists():
        raise InputError(f"{folder}: no such folder")
    for path in sorted(folder.iterdir(), reverse=True) if folder.is_dir() else []:
        if path.name.lower() == DEVICE_FILE:
            return path
    raise InputError(
        f"{folder}: is not a device folder, which holds {DEVICE_FILE}; "
        "`wecfmi device import` makes one from a BEM result"
    )


def _validate(path: Path, tables: dict[str, Any]) -> Format1 | Format3:
    version = tables.get("format_version")
    if isinstance(version, int) and version > NEWEST_FORMAT:
        raise InputError(
            f"{path}: has format version {version}, and this wecfmi reads up to {NEWEST_FORMAT}; "
            "upgrade wecfmi"
        )
    if "bem" in tables:
        raise InputError(f"{path}: is a layout; `wecfmi device import` makes a device of it")
    try:
        kind = Format3 if version in (2, 3) else Format1
        return kind.model_validate(tables, context={"folder": path.parent})
    except ValidationError as error:
        raise InputError(f"{path}: {': '.join(explain(error, first=1))}") from None


def _check_radiation(path: Path, F: Reals, G: Reals, H: Reals) -> None:
    if not is_stable(F):
        raise InputError(f"{path}: radiation.F is unstable: an eigenvalue's real part is >= 0")
    active = active_frequencies(F, G, H)
    if len(active):
        warnings.warn(
            f"{path}: the radiation model is not passive: its damping is negative near "
            f"{active[0]:.3g} rad/s, where a controller could draw power from still water",
            WecfmiWarning,
            stacklevel=4,
        )


def _read_excitation(path: Path) -> tuple[Reals, Complexes]:
    columns = read_sheet(path).columns(_OMEGA, _MAGNITUDE, _PHASE)
    if columns is None:
        raise InputError(f"{path}: needs the columns omega_rad_s, magnitude_N_m and phase_rad")
    omega, magnitude, phase = (column.numbers() for column in columns)
    for column, values in zip(columns, (omega, magnitude), strict=False):
        if (values < 0).any():
            raise InputError(
                f"{column.place(int(values.argmin()))}: '{column.heading}' is negative"
            )
    if len(omega) < 2:
        raise InputError(f"{path}: needs two frequencies or more")
    order = np.argsort(omega, kind="stable")
    repeated = order[1:][np.diff(omega[order]) == 0]
    if len(repeated):
        raise InputError(f"{columns[0].place(repeated[0])}: this frequency is given twice")
    return omega[order], (magnitude * np.exp(1j * phase))[order]


def _read_drift(stored: Format1 | Format3, size: int) -> Drift | None:
    if stored.drift is None:
        return None
    table = _read_forces(stored.drift.file, size)
    return Drift(table.omega, table.headings, table.force.real)


def _read_forces(path: Path, size: int) -> ForceTable:
    """A row for each frequency, heading and coordinate, in any order."""
    columns = read_sheet(path).columns(_OMEGA, _HEADING, _COORDINATE, _ANY_MAGNITUDE, _PHASE)
    if columns is None:
        raise InputError(
            f"{path}: needs the columns omega_rad_s, heading_deg, coordinate, magnitude and "
            "phase_rad"
        )
    *labels, magnitude, phase = (column.numbers() for column in columns)
    for column, wrong, cause in (
        (columns[0], labels[0] < 0, "is negative"),
        (columns[2], ~np.isin(labels[2], range(1, size + 1)), f"must be from 1 to {size}"),
        (columns[3], magnitude < 0, "is negative"),
    ):
        if wrong.any():
            raise InputError(f"{column.place(int(wrong.argmax()))}: '{column.heading}' {cause}")
    omega, headings = np.unique(labels[0]), np.unique(labels[1])
    order = np.lexsort(labels[::-1])
    repeated = order[1:][~np.diff(np.array(labels)[:, order]).any(axis=0)]
    if len(repeated):
        raise InputError(f"{columns[0].place(repeated[0])}: this force is given twice")
    if len(omega) < 2 or len(order) != len(omega) * len(headings) * size:
        raise InputError(
            f"{path}: has {len(order)} rows, but needs two frequencies or more, and a row for each "
            f"of its {len(omega)} frequencies, {len(headings)} headings and {size} coordinates"
        )
    force = (magnitude * np.exp(1j * phase))[order].reshape(len(omega), len(headings), size)
    return ForceTable(omega, headings, force)
