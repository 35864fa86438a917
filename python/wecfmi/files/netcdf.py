"""NetCDF files under any path."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import xarray


def is_misread(path: Path) -> bool:
    """On Windows the NetCDF library cannot open a path that is not ASCII."""
    return sys.platform == "win32" and not str(path.absolute()).isascii()


def load_netcdf(path: Path, **options: Any) -> xarray.Dataset:
    import netCDF4
    import xarray

    if not is_misread(path):
        return xarray.load_dataset(path, engine="netcdf4", **options)
    file = netCDF4.Dataset("in-memory.nc", memory=path.read_bytes())
    return xarray.load_dataset(xarray.backends.NetCDF4DataStore(file), **options)
