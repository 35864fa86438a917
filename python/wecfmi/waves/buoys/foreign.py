"""The formats that wavespectra reads for us."""

import re
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from wecfmi.errors import InputError, WecfmiWarning
from wecfmi.waves.buoys.records import BuoyRecord

if TYPE_CHECKING:
    import xarray

_SIGNATURES = {
    "TRIAXYS": r"TRIAXYS BUOY",
    # Twelve lines of one number, then rows of six.
    "Datawell": r"\A(?:[-+.\dEe]+\n){12}(?: *[-+.\dEe]+,){5}",
    "SWAN": r"\ASWAN +\d",
}


def recognise(text: str) -> str | None:
    """The name of the format of a text, if it is one of these."""
    start = _trimmed(text[:4000])
    return next((name for name, mark in _SIGNATURES.items() if re.search(mark, start)), None)


def read_foreign_text(path: Path, text: str, name: str) -> list[BuoyRecord]:
    import wavespectra

    # Datawell keeps the time in the file's name, and wavespectra insists on its own spelling.
    stamp = re.search(r"(\d{4}-\d\d-\d\d)T(\d\d)[h:_-]?(\d\d)", path.name)
    time = "{}T{}h{}Z".format(*stamp.groups()) if stamp else "2000-01-01T00h00Z"
    with as_input_error(path, name), tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, f"buoy}}{time}.spt")
        copy.write_bytes(_trimmed(text).encode("ascii", "replace"))
        if name == "Datawell":
            records = records_of(path, wavespectra.read_datawell([str(copy)], dd=None).efth)
            return records if stamp else [replace(record, time=None) for record in records]
        if name == "SWAN":
            records = records_of(path, wavespectra.read_swan(str(copy)).efth, modelled=True)
            dated = re.search(r"(?m)^TIME", text)
            return records if dated else [replace(record, time=None) for record in records]
        return records_of(path, wavespectra.read_triaxys([str(copy)]).efth)


def records_of(
    path: Path, density: "xarray.DataArray", *, modelled: bool = False
) -> list[BuoyRecord]:
    """From a density in wavespectra's names and units: m2/Hz, and per degree if it has `dir`."""
    if "dir" in density.dims:
        # TRIAXYS lists both 0 and 360 degrees.
        directions, first = np.unique(density["dir"].values % 360, return_index=True)
        step = np.median(np.diff(directions)) if len(directions) > 1 else 1.0
        density = density.isel(dir=first).sum("dir", skipna=False) * step
    places = {name: size for name, size in density.sizes.items() if name not in ("time", "freq")}
    if (count := np.prod(list(places.values()))) > 1:
        raise InputError(f"{path}: holds spectra at {count} places; save one place to a file")
    density = density.squeeze(list(places), drop=True).transpose(..., "freq")
    frequency = density["freq"].values.astype(float)
    rows = density.values.astype(float).reshape(-1, len(frequency))
    times = [None] * len(rows)
    if "time" in density.coords and density["time"].dtype.kind == "M":
        times = density["time"].values.astype("datetime64[s]").reshape(-1).tolist()
    return [
        BuoyRecord(time, frequency, row, modelled=modelled)
        for time, row in zip(times, rows, strict=True)
    ]


def _trimmed(text: str) -> str:
    text = text.replace("\u00a0", " ")
    return "".join(line.strip() + "\n" for line in text.split("\n") if line.strip())


@contextmanager
def as_input_error(path: Path, name: str) -> Iterator[None]:
    """These libraries report a damaged file with whatever exception their code meets first."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", WecfmiWarning)
            yield
    except InputError:
        raise
    except Exception as error:
        cause = str(error).strip().split("\n")[-1]
        raise InputError(f"{path}: cannot be read as a {name} file of spectra ({cause})") from None
