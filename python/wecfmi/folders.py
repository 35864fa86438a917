"""One command owns an output folder at a time."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import wraps
from inspect import signature
from pathlib import Path
from typing import ParamSpec, TypeVar

from wecfmi.errors import InputError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_owned: ContextVar[frozenset[Path]] = ContextVar("owned", default=frozenset())


@contextmanager
def owning(folder: Path | None) -> Iterator[None]:
    """Refuse the folder to any other process or thread. Blocks of this may be nested.

    The system lets go of it however the process ends, and nothing is left behind: not even the
    folder, if it is new and has stayed empty.
    """
    if folder is None or folder.is_file() or (place := folder.resolve()) in _owned.get():
        yield
        return
    made = [one for one in (place, *place.parents) if not one.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    try:
        descriptor = _lock(place)
    except (BlockingIOError, FileExistsError):
        raise InputError(
            f"{folder}: another wecfmi command is writing there; wait for it to end, or choose "
            "another folder"
        ) from None
    token = _owned.set(_owned.get() | {place})
    try:
        yield
    finally:
        _owned.reset(token)
        _unlock(descriptor)
        with suppress(OSError):
            for one in made:
                one.rmdir()


def _lock(folder: Path) -> int:
    if sys.platform == "win32":
        return os.open(folder / ".wecfmi-lock", os.O_CREAT | os.O_EXCL | os.O_TEMPORARY)
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(descriptor)
        raise
    except OSError:  # some network file systems have no locks
        pass
    return descriptor


def _unlock(descriptor: int) -> None:
    if sys.platform != "win32":
        import fcntl

        with suppress(OSError):  # a process that the user's code has forked holds it open too
            fcntl.flock(descriptor, fcntl.LOCK_UN)
    os.close(descriptor)


def owns_out(command: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """For a function that writes to the folder in its argument `out`, which may be None."""

    @wraps(command)
    def owner(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        out = signature(command).bind(*arguments, **keywords).arguments.get("out")
        with owning(None if out is None else Path(out).expanduser()):
            return command(*arguments, **keywords)

    return owner
