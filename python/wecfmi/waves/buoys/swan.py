"""SWAN's spectra without directions (SPEC1D), which wavespectra does not read."""

import re
from collections.abc import Iterator
from datetime import datetime
from itertools import islice
from pathlib import Path

import numpy as np

from wecfmi.errors import InputError
from wecfmi.waves.buoys.records import BuoyRecord
from wecfmi.waves.spectrum import GRAVITY

_FACTORS = {"vadens": 1.0, "endens": 1 / (1025 * GRAVITY)}  # to m2/Hz, by SWAN's density of water


def is_one_dimensional(text: str) -> bool:
    return not re.search(r"(?m)^\s*[NC]DIR\b", re.split(r"(?m)^\s*QUANT\b", text, maxsplit=1)[0])


def read_swan_1d(path: Path, text: str) -> list[BuoyRecord]:
    place = 0

    def first_words() -> Iterator[str]:
        nonlocal place
        for number, line in enumerate(text.split("\n"), 1):
            if line.strip() and not line.lstrip().startswith("$"):
                place = number
                yield line.split()[0]

    try:
        return _records(first_words())
    except (StopIteration, ValueError) as error:
        cause = str(error) or "the file ends early"
        raise InputError(f"{path}, line {place}: not a SWAN file of 1D spectra: {cause}") from None


def _records(lines: Iterator[str]) -> list[BuoyRecord]:
    """From the first word of each line, which is all that the density needs."""
    blocks: dict[str, list[str]] = {}
    next(lines)
    while "QUANT" not in blocks:
        keyword, count = next(lines), int(next(lines))
        size = {"TIME": 0, "QUANT": 3 * count}.get(keyword, count)
        blocks[keyword] = [next(lines) for _ in range(size)]
    if (places := len(blocks.get("LOCATIONS", blocks.get("LONLAT", [])))) != 1:
        raise ValueError(f"it holds spectra at {places} places; save one place to a file")
    frequency = np.array(blocks.get("AFREQ", blocks.get("RFREQ", [])), float)
    name, _, exception = blocks["QUANT"][:3]
    if name.lower() not in _FACTORS:
        raise ValueError(f"its first quantity is {name}, and VaDens or EnDens is needed")
    records, time, factor = [], None, _FACTORS[name.lower()]
    for word in lines:
        if word == "LOCATION":
            density = np.array(list(islice(lines, len(frequency))), float)
            if len(density) < len(frequency):
                raise ValueError("the file ends inside a spectrum")
            density[density == float(exception)] = 0.0  # SWAN's mark for a band without energy
            records.append(BuoyRecord(time, frequency, density * factor, modelled=True))
        elif word in ("NODATA", "ZERO"):
            density = np.full(len(frequency), 0.0 if word == "ZERO" else np.nan)
            records.append(BuoyRecord(time, frequency, density, modelled=True))
        else:
            time = datetime.strptime(word, "%Y%m%d.%H%M%S")
    return records
