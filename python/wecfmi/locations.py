"""Where the bundled files and the user's cache are."""

import atexit
import errno
import functools
import hashlib
import os
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Literal

import platformdirs

from wecfmi.errors import InputError, warn

CACHE = "WECFMI_CACHE"
PACKAGE = Path(__file__).resolve().parent


def bundled(folder: Literal["modelica", "fmu", "scenarios"]) -> Path:
    """A folder that a wheel carries inside the package and a checkout keeps at its top."""
    installed = PACKAGE / "_bundled" / folder
    return installed if installed.is_dir() else PACKAGE.parents[1] / folder


def cache(section: str) -> Path:
    """A folder of the cache. Everything in it is keyed by content and can be deleted."""
    folder, chosen = cache_root() / section, bool(os.environ.get(CACHE))
    try:
        if not folder.is_dir():
            folder.mkdir(parents=True, exist_ok=True)
        if not (chosen or os.access(folder, os.W_OK)):
            raise PermissionError(errno.EACCES, "Not writable")
    except OSError as error:
        cause = f"the cache {folder.parent} cannot be used ({error.strerror})"
        if chosen:
            raise InputError(f"{cause}; set {CACHE} to a folder that can be written") from None
        warn(f"{cause}, so all is built anew in a temporary one; set {CACHE} to keep it")
        os.environ[CACHE] = tempfile.mkdtemp(prefix="wecfmi-cache-")  # for the workers too
        atexit.register(shutil.rmtree, os.environ[CACHE], ignore_errors=True)
        return cache(section)
    return folder


def cache_root() -> Path:
    return _resolved(os.environ.get(CACHE) or platformdirs.user_cache_dir("wecfmi"))


@functools.cache
def _resolved(folder: str) -> Path:
    return Path(folder).resolve()


def digest(*parts: str | bytes | Path) -> str:
    """A key for texts, bytes and the contents of files or folders (not for where they lie)."""
    total = hashlib.sha256()
    for part in parts:
        if not isinstance(part, Path):
            total.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
        elif part.is_dir():
            for file in sorted(part.rglob("*")):
                if file.is_file() and "__pycache__" not in file.parts:
                    total.update(digest(file.relative_to(part).as_posix(), file).encode())
        else:
            with part.open("rb") as stream:
                total.update(hashlib.file_digest(stream, "sha256").digest())
    return total.hexdigest()[:32]


def write_atomically(path: Path, content: bytes) -> None:
    """Write a file so that no reader, and no kill, ever finds half of it."""
    partial = path.with_name(f".{path.name}.{os.urandom(6).hex()}.part")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    except OSError as error:
        cause = error.strerror
        if path.is_relative_to(cache_root()):
            cause = f"{cause}; `wecfmi cache --clear` empties the cache, and {CACHE} moves it"
        raise OSError(error.errno, cause, str(path)) from None
    finally:
        with suppress(OSError):
            partial.unlink()


def keep(path: Path, content: bytes) -> Path:
    """Make sure that a file of the cache holds this, even if it was there and has been damaged."""
    if not (path.is_file() and path.read_bytes() == content):
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, content)
    return path
