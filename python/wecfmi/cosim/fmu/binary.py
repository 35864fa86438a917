"""Finding and loading an FMU's shared library."""

import _ctypes
import ctypes
import os
import re
import shutil
import sys
import tempfile
import threading
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import filterfalse
from pathlib import Path
from typing import NamedTuple

from wecfmi.cosim.fmu.archive import unpacked
from wecfmi.cosim.fmu.companions import companions, free_names, lay_out, loader_name
from wecfmi.cosim.fmu.description import Description
from wecfmi.cosim.fmu.machine import (
    FMI2_PLATFORM,
    PLATFORM,
    SUFFIX,
    SYSTEM,
    is_for_another_processor,
)
from wecfmi.cosim.fmu.sources import compile_sources
from wecfmi.errors import InputError

MAX_IDLE_LIBRARIES = 32
_WITH_PATH = 0x8  # Windows' LOAD_WITH_ALTERED_SEARCH_PATH: beside the library, and then as usual


class Loaded(NamedTuple):
    opened: list[ctypes.CDLL]  # the FMU's own library comes last
    folder: Path  # the unpacked FMU that it was loaded from
    names: set[str]  # of the libraries that it may have brought into the process

    @property
    def code(self) -> ctypes.CDLL:
        return self.opened[-1]

    def unload(self) -> None:
        for one in reversed(self.opened):
            _unload(one)


_loaded: dict[Path, Loaded] = {}  # least recently used first
_users: Counter[Path] = Counter()
_brought: set[str] = set()  # the names of every `Loaded` so far
_lock = threading.RLock()  # the garbage collector may close a session while it is held


def library_name(description: Description) -> str | None:
    """Where in the archive the library for this machine belongs; None if it has no such folder."""
    file = description.interface.identifier + SUFFIX
    folders = [folder for folder in (PLATFORM, FMI2_PLATFORM) if folder in description.platforms]
    return f"binaries/{folders[0]}/{file}" if folders else None


def check_runnable(description: Description) -> None:
    """Refuse an FMU that has no interface for the master, or no code for this machine."""
    if not (library_name(description) or description.has_sources or description.python_module):
        offered = ", ".join(description.platforms)
        raise InputError(
            f"{description.path}: has "
            + (f"binaries for {offered} only" if offered else "no binaries")
            + f", and no sources; ask its maker for {FMI2_PLATFORM} ({PLATFORM}) or for sources"
        )
    for clock in description.clocks:
        if clock.causality == "input":
            raise InputError(
                f"{description.path}: '{clock.name}' is an input clock, which wecfmi does not "
                "tick; ask the FMU's maker for one that keeps its own time, or for FMI 2"
            )
        if not description.exchanged:
            raise InputError(
                f"{description.path}: it has the clock '{clock.name}', and co-simulation with "
                "clocks needs FMI 3's event mode, which wecfmi does not use; ask the FMU's maker "
                "for Model Exchange, or for FMI 2"
            )


def library_file(description: Description) -> Path:
    """The FMU's library for this machine, unpacked or compiled into the cache."""
    check_runnable(description)
    name = library_name(description)
    if name is None:
        return compile_sources(description)
    file = unpacked(description.path) / name
    if not file.is_file():
        raise InputError(f"{description.path}: the shared library {name} is missing")
    # FMI 2's folders name no processor, so one may hold code for another.
    if description.has_sources and description.fmi == 2 and is_for_another_processor(file):
        return compile_sources(description)
    return file


@contextmanager
def library(description: Description) -> Iterator[Loaded]:
    """The loaded library, which stays loaded for later runs unless it is a private copy."""
    file, folder = library_file(description), unpacked(description.path)
    alone = description.interface.can("canBeInstantiatedOnlyOncePerProcess")
    with ExitStack() as stack:
        with _lock:
            if alone or file not in _loaded:
                clashing = _clashing(companions(folder, file), description)
                alone = alone or bool(clashing)
            if alone:
                loaded = _private(file, folder, clashing, description, stack)
            else:
                loaded = _loaded.pop(file) if file in _loaded else _load(file, folder, description)
                _loaded[file] = loaded
                _users[file] += 1
                stack.callback(_release, file)
        yield loaded


def _release(file: Path) -> None:
    with _lock:
        _users.subtract([file])
        for idle in _idle()[:-MAX_IDLE_LIBRARIES]:
            _loaded.pop(idle).unload()
            del _users[idle]


def _idle() -> list[Path]:
    return [file for file in _loaded if not _users[file]]


def _clashing(files: Sequence[Path], description: Description) -> set[str]:
    """The names among these for which the loader would take another FMU's library."""
    names = _brought.intersection(map(loader_name, files))
    for idle in _idle():
        if names & _loaded[idle].names:
            _loaded.pop(idle).unload()
    # Even so a library may stay loaded: most that are written in C++ do.
    names = set(filter(_is_loaded, names))
    if names and SYSTEM == "darwin":  # where a changed library fails the check of its signature
        raise InputError(
            f"{description.path}: its library {min(names)} is already loaded for another FMU or "
            "instance, whose code it would run; ask its maker to give it a name of its own"
        )
    return names


def _private(
    file: Path, folder: Path, clashing: set[str], description: Description, stack: ExitStack
) -> Loaded:
    """A copy under another path has its own global variables."""
    scratch = tempfile.TemporaryDirectory(prefix="wecfmi-", ignore_cleanup_errors=True)
    copy = Path(stack.enter_context(scratch))
    libraries = {file, *companions(folder, file)}
    lay_out(folder, copy, libraries, free_names(clashing, _is_loaded))
    if file.is_relative_to(folder):
        main = copy / file.relative_to(folder)
    else:  # compiled from its sources
        main = Path(shutil.copy(file, copy))
    loaded = _load(main, copy, description)
    stack.callback(loaded.unload)
    return loaded


def _load(file: Path, folder: Path, description: Description) -> Loaded:
    brought = companions(folder, file)
    # One that the process has already, such as the C library, is not the FMU's to replace.
    names = {loader_name(file), *filterfalse(_is_loaded, map(loader_name, brought))}
    _brought.update(names)
    opened: list[ctypes.CDLL] = []

    def load(one: Path, tried: tuple[str, ...]) -> None:
        try:
            return opened.append(_open(one))
        except OSError as error:
            cause, name = str(error).replace(f"{one}: ", ""), _missing(one, error)
        if not name:
            raise InputError(
                f"{description.path}: {one.name} cannot be loaded here ({PLATFORM}): {cause}"
            )
        held = next(
            (each for each in brought if loader_name(each) == loader_name(Path(name))), None
        )
        if name in tried or held is None:
            raise InputError(
                f"{description.path}: needs the shared library {name}, which is missing on this "
                "machine; install it, or ask the FMU's maker to include it"
            )
        # Linux does not look beside a library for those that it needs.
        load(held, (*tried, name))
        load(one, (*tried, name))

    load(file, ())
    return Loaded(opened, folder, names)


def _open(file: Path) -> ctypes.CDLL:
    try:
        return ctypes.CDLL(str(file))
    except FileNotFoundError:  # on Windows, a tool may keep its runtime on PATH, which Python skips
        return ctypes.CDLL(str(file), winmode=_WITH_PATH)


def _missing(file: Path, error: OSError) -> str | None:
    """The library for want of which this one does not load."""
    if not isinstance(error, FileNotFoundError):
        found = re.match(r"(\S+): cannot open shared object file", str(error))
        return found[1] if found else None
    # Windows does not say. The names of those that it needs are among its strings.
    for named in re.findall(rb"(?i)(?<=\0)[\w.+-]{1,100}\.dll(?=\0)", file.read_bytes()):
        if (name := named.decode()).lower() != file.name.lower() and not _is_loaded(name):
            try:
                _unload(ctypes.CDLL(name, winmode=0))
            except OSError:
                return name
    return None


def _is_loaded(name: str) -> bool:
    if sys.platform == "win32":
        return bool(ctypes.windll.kernel32.GetModuleHandleW(name))
    try:
        _unload(ctypes.CDLL(f"@rpath/{name}" if SYSTEM == "darwin" else name, os.RTLD_NOLOAD))
    except OSError:
        return False
    return True


def _unload(loaded: ctypes.CDLL) -> None:
    getattr(_ctypes, "FreeLibrary" if SYSTEM == "windows" else "dlclose")(loaded._handle)
