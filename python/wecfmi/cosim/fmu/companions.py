"""The libraries that an FMU brings beside its own, and copies in which they go by other names.

The loader meets a library's need with any loaded one of that name, wherever it came from. So two
FMUs that each bring a `libmodel.so` would run the same code, unless one of them is renamed.
"""

import re
import shutil
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from wecfmi.cosim.fmu.machine import SUFFIX, SYSTEM
from wecfmi.errors import RunError

_LIBRARY = re.compile(rf".+{re.escape(SUFFIX)}(\.\d+)*", re.IGNORECASE)
_FLAGS = re.IGNORECASE if SYSTEM == "windows" else 0


def loader_name(file: Path) -> str:
    return file.name.lower() if SYSTEM == "windows" else file.name


@lru_cache(maxsize=64)
def companions(folder: Path, main: Path) -> tuple[Path, ...]:
    """Every other library for this machine in an unpacked FMU, those beside `main` first."""
    others = [one for one in folder.glob("binaries/*") if one.is_dir() and one != main.parent]
    found = (
        file
        for file in folder.rglob("*")
        if _LIBRARY.fullmatch(file.name) and file != main and file.is_file()
        if not any(other in file.parents for other in others)
    )
    return tuple(sorted(found, key=lambda file: (file.parent != main.parent, file)))


def free_names(names: Collection[str], is_taken: Callable[[str], bool]) -> dict[str, str]:
    """For each name another of the same length, which can replace it within a binary."""
    renamed: dict[str, str] = {}
    for name in sorted(names):
        stem = len(name.encode()) - len(SUFFIX)
        numbered = (f"{number:_>{stem}x}{SUFFIX}" for number in range(16**stem))
        new = next((n for n in numbered if not is_taken(n) and n not in renamed.values()), None)
        if new is None:
            raise RunError(f"too many libraries named {name} are loaded in this process")
        renamed[name] = new
    return renamed


def lay_out(
    folder: Path, to: Path, libraries: Collection[Path], renamed: Mapping[str, str]
) -> None:
    """The FMU again in `to`, with its own copies of the `libraries` and links to the rest."""
    for entry in folder.iterdir():
        copy = to / entry.name
        if entry in libraries:
            copy.write_bytes(_renaming(entry.read_bytes(), renamed))
            shutil.copymode(entry, copy)
            if new := renamed.get(loader_name(entry)):
                # The FMU may still open it by its old path.
                link(copy.rename(copy.with_name(new)), copy)
        elif any(entry in library.parents for library in libraries):
            copy.mkdir()
            lay_out(entry, copy, libraries, renamed)
        else:
            link(entry, copy)


def link(entry: Path, to: Path) -> None:
    with suppress(OSError):  # on Windows, a link takes a privilege
        to.symlink_to(entry)
    if not to.exists():
        (shutil.copytree if entry.is_dir() else shutil.copy)(entry, to)


def _renaming(binary: bytes, renamed: Mapping[str, str]) -> bytes:
    """A library holds its own name, and those of the libraries that it needs, as C strings."""
    for old, new in renamed.items():
        name = re.escape(old.encode())
        whole = name + rb"(?<![\w.+-]" + name + rb")(?=\0)"
        binary = re.sub(whole, new.encode(), binary, flags=_FLAGS)
    return binary
