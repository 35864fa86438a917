"""NetCDF files of spectra, and those that hold only a series of Hs and periods."""

import re
from dataclasses import replace
from math import tau
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from wecfmi.errors import InputError, warn
from wecfmi.files.tables import Sheet, sheet_of, words
from wecfmi.files.textfiles import MEGABYTE, read_bytes
from wecfmi.files.workbooks import frame_rows
from wecfmi.remarks import note
from wecfmi.waves.buoys.foreign import as_input_error, records_of
from wecfmi.waves.buoys.records import BuoyRecord
from wecfmi.waves.quality import BAD_CODES, BAD_WORDS, is_flag

if TYPE_CHECKING:
    import xarray

MARKS = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
SIZE_LIMIT = 512 * MEGABYTE
VALUE_LIMIT = 50_000_000

_DENSITIES = (
    *("efth", "waveEnergyDensity", "spectral_wave_density", "spectral_density"),
    *("directional_wave_spectrum", "wave_energy_density", "ef"),
)
_PACKED = re.compile(r"log10 ?\((.+?) ?\+ ?([\d.]+(?:[eE]-?\d+)?)\)")
_ERA5_AXES = {
    **dict.fromkeys(("frequency", "frequencyNumber"), "freq"),
    **dict.fromkeys(("direction", "directionNumber"), "dir"),
}
_AXES = {
    "freq": ("frequency", "waveFrequency", "f"),
    "dir": ("direction",),
    "time": ("waveTime", "time_index", "valid_time", "TIME", "date"),
}


def read_netcdf(path: Path) -> list[BuoyRecord] | Sheet:
    import netCDF4
    import xarray

    content = read_bytes(path, SIZE_LIMIT)
    with as_input_error(path, "NetCDF"), netCDF4.Dataset("spectra.nc", memory=content) as file:
        store = xarray.backends.NetCDF4DataStore(file)
        dataset = xarray.open_dataset(store, decode_timedelta=False)
        if max((array.size for array in dataset.variables.values()), default=0) > VALUE_LIMIT:
            raise InputError(f"{path}: a variable is beyond the limit of {VALUE_LIMIT:,} values")
        dataset = _without_logarithms(dataset)
        # SWAN, WWM, ERA5 and WAVEWATCH III each have units of their own.
        if "d2fd" in dataset:
            return _era5(path, dataset)
        if {"density", "AC"} & set(dataset) or {"efth", "station"} <= {*dataset.variables}:
            from wavespectra import read_dataset

            for held in {"density", "efth"} & set(dataset):
                _unit_of(path, dataset[held])
            return records_of(path, read_dataset(dataset)["efth"], modelled=True)
        for axis, others in _AXES.items():
            if axis not in dataset.variables:
                found = [name for name in others if name in dataset.variables][:1]
                dataset = dataset.rename(dict.fromkeys(found, axis))
        name = next((name for name in _DENSITIES if name in dataset), None)
        return _spectra(path, dataset, name) if name else _sea_states(path, dataset)


def _without_logarithms(dataset: "xarray.Dataset") -> "xarray.Dataset":
    """WAVEWATCH III packs a density as its logarithm, with the formula in the unit."""
    for name in set(_DENSITIES) & set(dataset):
        if packed := _PACKED.fullmatch(str(dataset[name].attrs.get("units", "")).strip()):
            floor, density = float(packed[2]), 10 ** dataset[name].astype(float)
            # The packing rounds the floor too.
            density = (density - floor).where(~(density < 2 * floor), 0.0)
            dataset = dataset.assign({name: density.assign_attrs(units=packed[1])})
    return dataset


def _era5(path: Path, dataset: "xarray.Dataset") -> list[BuoyRecord]:
    """Its logarithms, by the numbers of the model's 30 frequencies and 24 directions."""
    names = {old: new for old, new in _ERA5_AXES.items() if old in dataset["d2fd"].dims}
    logarithm = dataset["d2fd"].rename(names)
    if "valid_time" in logarithm.coords:
        logarithm = logarithm.drop_vars("time", errors="ignore").rename(valid_time="time")
    numbers = []
    for axis, count in ("freq", 30), ("dir", 24):
        given = logarithm[axis].values
        numbers.append(np.arange(1, count + 1) if len(given) == count else given)
        if not np.isin(numbers[-1], range(1, count + 1)).all():
            raise InputError(f"{path}: 'd2fd' is not on ERA5's 30 frequencies and 24 directions")
    frequencies, directions = numbers
    density = (10 ** logarithm.astype(float)).fillna(0.0)  # a band without energy has no value
    density = density.assign_coords(freq=0.03453 * 1.1 ** (frequencies - 1), dir=15.0 * directions)
    return records_of(path, _per_degree(path, density, per_radian=True))


def _unit_of(path: Path, density: "xarray.DataArray") -> str:
    unit = str(density.attrs.get("units", "")).lower()
    if "log" in unit or "cm" in unit or unit.startswith("j"):
        raise InputError(
            f"{path}: '{density.name}' is in {unit}, and a variance in m2/Hz is needed"
        )
    return unit


def _spectra(path: Path, dataset: "xarray.Dataset", name: str) -> list[BuoyRecord]:
    density = dataset[name]
    if "freq" not in density.coords:
        raise InputError(f"{path}: '{name}' has no coordinate 'freq' or 'frequency'")
    unit = _unit_of(path, density)
    density = density.where(density != 999)
    radians = unit.count("rad")
    if "rad" in str(dataset["freq"].attrs.get("units", "")).lower():
        density = density.assign_coords(freq=density["freq"] / tau) * (1 if "hz" in unit else tau)
        radians -= "hz" not in unit
    if "dir" in density.dims:
        density = _per_degree(path, density, per_radian=radians > 0)
        if "rad" not in unit and "deg" not in unit:
            note(f"{path.name}: took '{name}' in m2/Hz per degree, as no unit is given")
    bandwidth = dataset["waveBandwidth"].values if "waveBandwidth" in dataset else None
    records = records_of(path, density)
    return [
        replace(record, bandwidth=bandwidth, flag=flag)
        for record, flag in zip(records, _flags(dataset, len(records)), strict=True)
    ]


def _per_degree(path: Path, density: "xarray.DataArray", per_radian: bool) -> "xarray.DataArray":
    if "rad" in str(density["dir"].attrs.get("units", "")).lower():
        density = density.assign_coords(dir=np.degrees(density["dir"]))
    steps = np.diff(np.unique(density["dir"].values % 360))
    if len(steps) and (covered := np.median(steps) * (len(steps) + 1)) < 350:
        warn(f"{path}: its directions cover {covered:.0f} of 360 degrees; other waves are missing")
    return density * (tau / 360 if per_radian else 1.0)


def _flags(dataset: "xarray.Dataset", count: int) -> list[str]:
    """For each record, what marks it as not to be used, if anything does."""
    flags = [""] * count
    for name, variable in dataset.data_vars.items():
        if is_flag(str(name)) and variable.size == count:
            meanings = str(variable.attrs.get("flag_meanings", "")).split()
            codes = np.ravel(variable.attrs.get("flag_values", [])).tolist()
            stated = dict(zip(codes, meanings, strict=False))
            bad = {
                code: text for code, text in stated.items() if BAD_WORDS & {*words(text).split()}
            }
            bad = bad if stated else dict.fromkeys(BAD_CODES, "bad")
            for index, code in enumerate(variable.values.ravel().tolist()):
                if code in bad:
                    flags[index] = f"{name} is {code:g}, {bad[code]}"
    return flags


def _sea_states(path: Path, dataset: "xarray.Dataset") -> Sheet:
    """The variables that run along the time, as a table."""
    import pandas as pd

    clock = dataset["time"].dims if "time" in dataset.variables else ()
    along = {name: one.squeeze() for name, one in dataset.items() if set(clock) & set(one.dims)}
    series = {name: one for name, one in along.items() if one.dims == clock}
    if along and not series:
        raise InputError(f"{path}: holds values at several places; save one place to a file")
    if not series:
        found = ", ".join(map(str, list(dataset.data_vars)[:10]))
        raise InputError(f"{path}: this NetCDF file holds no spectra (it has: {found})")
    columns = {
        f"{str(name).removeprefix('wave')} ({one.attrs.get('units', '')})": one.values
        for name, one in series.items()
    }
    return sheet_of(path, frame_rows(pd.DataFrame({"time": dataset["time"].values, **columns})))
