"""Traces as NetCDF files and as xarray datasets."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wecfmi.files.netcdf import is_misread, load_netcdf
from wecfmi.locations import write_atomically
from wecfmi.results.outcome import Series, Trace

if TYPE_CHECKING:
    import xarray


def write_trace(path: Path, trace: Trace, attributes: Mapping[str, Any]) -> None:
    import netCDF4

    partial = path.with_name(f".{path.name}.part")
    if not is_misread(partial):
        try:
            with netCDF4.Dataset(partial, "w") as file:
                _fill(file, trace, attributes)
            partial.replace(path)
            return
        except (OSError, RuntimeError):  # it calls a full disk "HDF error" or "Permission denied"
            partial.unlink(missing_ok=True)
    # Python's own writing names the true cause. Such a file forgets the order of its variables.
    file = netCDF4.Dataset("in-memory.nc", "w", memory=1)
    _fill(file, trace, attributes)
    write_atomically(path, bytes(file.close()))


def _fill(file: Any, trace: Trace, attributes: Mapping[str, Any]) -> None:
    file.setncatts(dict(attributes))
    for name, series in trace.items():
        if series.dimensions == (name,):
            file.createDimension(name, len(series.values))
    for name, series in trace.items():
        text = series.values.dtype.kind == "U"
        variable = file.createVariable(name, str if text else "f8", series.dimensions)
        variable.setncatts(_attributes(series))
        variable[:] = series.values


def read_trace(path: Path) -> xarray.Dataset:
    return load_netcdf(path, decode_timedelta=False)


def as_dataset(trace: Trace, attributes: Mapping[str, Any]) -> xarray.Dataset:
    import xarray

    variables = {
        name: (one.dimensions, one.values, _attributes(one)) for name, one in trace.items()
    }
    return xarray.Dataset(variables, attrs=attributes)


def _attributes(series: Series) -> dict[str, str]:
    return {"units": series.unit, "long_name": series.description}


class Traces(Mapping[str, "xarray.Dataset"]):
    """Datasets by run, each made when it is asked for."""

    def __init__(self, sources: Mapping[str, Callable[[], xarray.Dataset]]) -> None:
        self._sources = sources

    def __getitem__(self, run: str) -> xarray.Dataset:
        return self._sources[run]()

    def __contains__(self, run: object) -> bool:
        return run in self._sources

    def __iter__(self) -> Iterator[str]:
        return iter(self._sources)

    def __len__(self) -> int:
        return len(self._sources)

    def __repr__(self) -> str:
        return f"Traces({list(self._sources)})"
