"""What the cache holds, and how it is kept within its size."""

import contextlib
import os
import re
import shutil
import time
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from wecfmi.errors import InputError
from wecfmi.locations import cache_root

SECTIONS = {
    "fmus": "built FMUs",
    "lanes": "FMUs for runs side by side",
    "python": "FMUs of Python controllers",
    "unpacked": "unpacked FMUs and SSP files",
    "compiled": "libraries of source-only FMUs",
    "libraries": "compiled parts of the master",
    "modelica": "flattened Modelica models",
    "plants": "generated Modelica plants",
    "ccache": "OpenModelica's compiled runtime",
    "designs": "tuned controllers",
    "laws": "copies of native controllers",
    "captured": "copies of notebook controllers",
    "spectra": "mean spectra of sites",
    "inputs": "files sent to a cluster's workers",
}
ONE_ENTRY = ("ccache",)  # another program's, whose files only go together
LIMIT = "WECFMI_CACHE_LIMIT"
DEFAULT_LIMIT = "2 GB"
IN_USE = 600.0  # s; what was used so lately may belong to a sweep that is running
_UNITS = {"b": 1, "kb": 10**3, "mb": 10**6, "gb": 10**9, "tb": 10**12}
_UNITS |= {"kib": 2**10, "mib": 2**20, "gib": 2**30, "tib": 2**40}
_KEY = re.compile("[0-9a-f]{12}")  # in the name of all that we put there
_TRIMMED = ".trimmed"


class Entry(NamedTuple):
    used: float  # when it was last read or written, as far as the file system tells
    size: int
    section: str
    path: Path


def size_limit() -> int:
    """In bytes."""
    text = os.environ.get(LIMIT) or DEFAULT_LIMIT
    found = re.fullmatch(r"\s*(\d+\.?\d*)\s*([a-z]+)\s*", text.lower())
    unit = found and (_UNITS.get(found[2]) or _UNITS.get(f"{found[2]}b"))
    if not (found and unit):
        raise InputError(f"{LIMIT} must be a size with its unit, as 500 MB or 2 GB, not {text!r}")
    return round(float(found[1]) * unit)


def entries() -> list[Entry]:
    """Longest unused first. Whatever else the user keeps in the folder is not among them."""
    found = []
    for section in SECTIONS:
        folder = cache_root() / section
        paths = [folder] if section in ONE_ENTRY else folder.glob("*")
        for path in paths:
            if (path == folder or _KEY.search(path.name)) and not path.is_symlink():
                with contextlib.suppress(OSError):  # another process has just removed it
                    found.append(_entry(section, path))
    return sorted(found)


def remove(unwanted: Iterable[Entry]) -> int:
    """The bytes set free. A folder goes out of sight at once, so that nobody finds half of it."""
    freed = 0
    for entry in unwanted:
        with contextlib.suppress(OSError):  # Windows keeps what is open
            if entry.path.is_dir():
                name = f".{os.urandom(6).hex()}.part"
                for library in entry.path.rglob("*.dll") if os.name == "nt" else ():
                    library.unlink()  # fails if it is loaded, where renaming the folder would not
                shutil.rmtree(entry.path.rename(entry.path.with_name(name)))
            else:
                entry.path.unlink()
            freed += entry.size
    return freed


def trim(limit: int) -> int:
    """Remove what has been unused longest, until the rest fits. Returns the bytes set free."""
    held = entries()
    excess, unwanted = sum(entry.size for entry in held) - limit, []
    for entry in held:
        if excess <= 0 or entry.used > time.time() - IN_USE:
            break
        unwanted.append(entry)
        excess -= entry.size
    return remove(unwanted)


def trim_now_and_then(limit: int) -> None:
    """Looking through a full cache takes longer than a short run, so not every run does."""
    mark = cache_root() / _TRIMMED
    with contextlib.suppress(OSError):
        if time.time() - mark.stat().st_mtime < IN_USE and mark.read_text() == str(limit):
            return
    with contextlib.suppress(OSError):
        mark.write_text(str(limit))
        trim(limit)


def _entry(section: str, path: Path) -> Entry:
    files = [file.lstat() for file in path.rglob("*") if file.is_file()] if path.is_dir() else []
    own = path.lstat()
    if not path.is_dir():
        files = [own]
    used = max([own.st_mtime, *(max(file.st_atime, file.st_mtime) for file in files)])
    return Entry(used, sum(file.st_size for file in files), section, path)
