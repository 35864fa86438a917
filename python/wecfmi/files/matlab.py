"""The numeric arrays of a MATLAB file, of any version."""

import io
import statistics
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wecfmi.errors import InputError
from wecfmi.files.tables import Sheet, sheet_of
from wecfmi.files.textfiles import MEGABYTE, first_bytes, read_bytes

MAT_LIMIT = 256 * MEGABYTE
VALUE_LIMIT = 20_000_000


def is_matlab(path: Path) -> bool:
    return path.suffix.lower() == ".mat" or first_bytes(path).startswith(b"MATLAB ")


def listed(arrays: dict[str, NDArray[np.float64]]) -> str:
    """What a file holds, for the end of a message."""
    found = ", ".join(f"{name} {array.shape}" for name, array in list(arrays.items())[:10])
    return f"it holds: {found or 'no real array'}"


def vectors_as_sheet(path: Path) -> Sheet:
    """The vectors of the commonest length, as columns. A complex one gives NAME_real and _imag."""
    columns: dict[str, np.ndarray] = {}
    for name, array in _arrays(path).items():
        if array.ndim == 1 and np.iscomplexobj(array):
            columns |= {f"{name}_real": array.real, f"{name}_imag": array.imag}
        elif array.ndim == 1:
            columns[name] = array
    if not columns:
        raise InputError(f"{path}: needs a vector for each column; {listed(read_arrays(path))}")
    length = statistics.mode(map(len, columns.values()))
    columns = {name: column for name, column in columns.items() if len(column) == length}
    rows = np.array(list(columns.values()), float).T.astype(str).tolist()
    return sheet_of(path, [list(columns), *rows])


def read_arrays(path: Path) -> dict[str, NDArray[np.float64]]:
    arrays = _arrays(path).items()
    return {name: array.astype(float) for name, array in arrays if not np.iscomplexobj(array)}


def _arrays(path: Path) -> dict[str, np.ndarray]:
    import h5py
    import scipy.io

    stream = io.BytesIO(read_bytes(path, MAT_LIMIT))
    try:
        if scipy.io.matlab.matfile_version(stream)[0] == 2:
            with h5py.File(stream) as file:
                found = {
                    name: item for name, item in file.items() if isinstance(item, h5py.Dataset)
                }
                _check_size(path, [item.shape for item in found.values()])
                arrays = {name: item[()].T for name, item in found.items()}
        else:
            numeric = ("double", "single", "int16", "int32", "int64")
            shapes = {
                name: shape for name, shape, kind in scipy.io.whosmat(stream) if kind in numeric
            }
            _check_size(path, list(shapes.values()))
            arrays = scipy.io.loadmat(stream, variable_names=list(shapes))
    except InputError:
        raise
    except Exception as error:  # SciPy has no one exception for a damaged file.
        raise InputError(f"{path}: cannot be read as a MATLAB file ({error})") from None
    for name, array in arrays.items():  # version 7.3 stores a complex number as a pair
        if isinstance(array, np.ndarray) and array.dtype.names == ("real", "imag"):
            arrays[name] = array["real"] + 1j * array["imag"]
    return {
        name: np.squeeze(array)
        for name, array in arrays.items()
        if isinstance(array, np.ndarray) and array.dtype.kind in "fic" and array.size > 2
    }


def _check_size(path: Path, shapes: list[tuple[int, ...]]) -> None:
    if sum(np.prod(shape, dtype=float) for shape in shapes) > VALUE_LIMIT:
        raise InputError(f"{path}: holds more than the limit of {VALUE_LIMIT:,} values")
