"""Files that Fortran programs wrote: their names in any letter case, and their numbers."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.errors import InputError
from wecfmi.files.textfiles import read_text

Line = tuple[int, str]
"""A line's number, from 1, and its text."""

_D_EXPONENT = re.compile(r"(?<=[\d.])[dD](?=[-+]?\d)")
_BARE_EXPONENT = re.compile(r"(?<=\d)(?=[-+]\d{3}$)")  # 0.1234567-100


def find(folder: Path, *names: str) -> Path | None:
    """The first of some relative paths that exists under a folder, in any letter case."""
    for name in names:
        found = [folder]
        for part in name.lower().split("/"):
            inside = (entry for at in found if at.is_dir() for entry in sorted(at.iterdir()))
            found = [entry for entry in inside if entry.name.lower() == part]
        if found:
            return found[0]
    return None


def lines(path: Path) -> Iterator[Line]:
    """The lines that hold something, trimmed."""
    for place, text in enumerate(read_text(path).splitlines(), 1):
        if text := text.strip():
            yield place, text


def number(word: str) -> float:
    """One number. A field of stars, which Fortran writes on overflow, is NaN."""
    try:
        return float(word)
    except ValueError:
        if set(word) == {"*"}:
            return np.nan
        return float(_BARE_EXPONENT.sub("e", _D_EXPONENT.sub("e", word)))


def is_numeric(text: str) -> bool:
    """Whether a line begins with a number."""
    return re.match(r"[-+]?\.?\d", text) is not None


def numbers(path: Path, line: Line, *counts: int) -> list[float]:
    """The numbers of a line that must hold one of `counts` of them; any count, if none is given."""
    place, text = line
    try:
        values = [number(word) for word in text.split()]
    except ValueError:
        raise InputError(f"{path}, line {place}: expected numbers, found '{text[:80]}'") from None
    if counts and len(values) not in counts:
        wanted = " or ".join(map(str, counts))
        raise InputError(
            f"{path}, line {place}: has {len(values)} numbers where {wanted} belong; "
            "is the file cut short or edited?"
        )
    return values


def labelled(path: Path, text: str, label: str) -> list[float]:
    """The number after each match of a pattern; WAMIT's word for deep water is infinity."""
    words = re.findall(rf"{label}\s*(\S+)", text, re.IGNORECASE)
    try:
        return [np.inf if word.lower() == "infinite" else number(word) for word in words]
    except ValueError as error:
        raise InputError(f"{path}: its header has text where a number belongs ({error})") from None


def matrix(path: Path) -> Reals:
    """A square matrix, one row a line."""
    rows = [line for line in lines(path) if is_numeric(line[1])]
    return np.array([numbers(path, line, len(rows)) for line in rows])
