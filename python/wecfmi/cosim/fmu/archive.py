"""Zip archives from other people (FMU, SSP), checked before anything is unpacked."""

import json
import os
import shutil
import stat
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path, PureWindowsPath

from wecfmi import locations
from wecfmi.errors import InputError
from wecfmi.writing import written

MAX_BYTES = 2 * 2**30  # unpacked, in all
MAX_ENTRIES = 50_000
MAX_DEPTH = 64  # folders within folders
MAX_READ_BYTES = 128 * 2**20  # one entry that is read into memory

_CONTENTS = ".wecfmi-contents"  # of a folder in the cache: the checksum of each file
_checked: set[Path] = set()
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, UnicodeDecodeError)


def inner_path(name: str, where: str) -> str:
    """A relative name with forward slashes; refused if it could lead out of its folder."""
    path = PureWindowsPath(name)  # reads both kinds of slash, and drive letters
    if path.drive or path.root or any(part.rstrip(" ") == ".." for part in path.parts):
        raise InputError(f"{where}: the entry '{name}' points outside the archive")
    if len(path.parts) > MAX_DEPTH:
        raise InputError(f"{where}: an entry lies more than {MAX_DEPTH} folders deep")
    return "/".join(path.parts)


class Archive:
    """An open archive whose size and entry names are within the limits."""

    def __init__(self, path: Path, opened: zipfile.ZipFile) -> None:
        self.path = path
        self._zip = opened
        entries = opened.infolist()
        if len(entries) > MAX_ENTRIES:
            raise InputError(f"{path}: {len(entries):,} entries; the limit is {MAX_ENTRIES:,}")
        # zipfile never returns more than an entry's stated size, so the sum is a true bound.
        size = sum(entry.file_size for entry in entries)
        if size > MAX_BYTES:
            raise InputError(
                f"{path}: unpacks to {size / 2**20:,.0f} MiB; the limit is {MAX_BYTES >> 20:,} MiB"
            )
        self.files: dict[str, zipfile.ZipInfo] = {}
        for entry in entries:
            name = inner_path(entry.filename, str(path))
            if entry.flag_bits & 1:
                raise InputError(f"{path}: the entry '{name}' is encrypted")
            if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError(f"{path}: the entry '{name}' is not compressed with 'deflate'")
            if name and not entry.filename.endswith(("/", "\\")):
                self.files[name] = entry
        self._contents = {name: self._follow(name) for name in self.files}

    def _follow(self, name: str) -> zipfile.ZipInfo:
        """A symbolic link is unpacked as a copy of its target, which must be in the archive."""
        entry, at = self.files[name], name
        for _ in range(8):
            if not stat.S_ISLNK(entry.external_attr >> 16):
                return entry
            with self._zip.open(entry) as stream:
                target = stream.read(4096).decode(errors="replace")
            at = Path(os.path.normpath(Path(at).parent / target)).as_posix()
            if at not in self.files:
                break
            entry = self.files[at]
        raise InputError(
            f"{self.path}: the link '{name}' points outside the archive, or to no file in it"
        )

    def read(self, name: str) -> bytes:
        if name not in self.files:
            nested = [other for other in self.files if other.endswith("/" + name)]
            hint = (
                f" at its top (there is '{nested[0]}': zip the folder's contents)" if nested else ""
            )
            raise InputError(f"{self.path}: the archive holds no {name}{hint}")
        entry = self._contents[name]
        if entry.file_size > MAX_READ_BYTES:
            raise InputError(
                f"{self.path}: {name} has {entry.file_size >> 20:,} MiB; "
                f"the limit is {MAX_READ_BYTES >> 20} MiB"
            )
        with self._zip.open(entry) as stream:
            return stream.read(entry.file_size)

    def extract(self, folder: Path) -> None:
        if sum(entry.file_size for entry in self._contents.values()) > MAX_BYTES:
            raise InputError(f"{self.path}: its links unpack to over {MAX_BYTES >> 20:,} MiB")
        for name, entry in self._contents.items():
            target = folder / name
            target.parent.mkdir(parents=True, exist_ok=True)
            with self._zip.open(entry) as source, target.open("wb") as copy:
                shutil.copyfileobj(source, copy)
            if entry.external_attr >> 16 & stat.S_IXUSR:
                target.chmod(0o755)


@contextmanager
def open_archive(path: Path) -> Iterator[Archive]:
    """Open and check an archive. Damage, also that found while reading it, is an InputError."""
    try:
        with zipfile.ZipFile(path) as opened:
            yield Archive(path, opened)
    except (*_DAMAGE, NotImplementedError) as error:
        raise InputError(f"{path}: damaged, or not a zip archive ({error})") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be unpacked: {error.strerror or error}") from None


def content_key(path: Path) -> str:
    """The hash of a file, which is read again only when it has changed."""
    try:
        found = written(path).stat()
        if not stat.S_ISREG(found.st_mode):
            raise InputError(f"{path}: not a file")
        if found.st_size > MAX_BYTES:
            raise InputError(f"{path}: larger than the limit of {MAX_BYTES >> 20:,} MiB")
        return _hash(path, (found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


@lru_cache(maxsize=256)
def _hash(path: Path, _version: tuple[int, ...]) -> str:
    return locations.digest(path)


def cached_folder(section: str, key: str, fill: Callable[[Path], None]) -> Path:
    """A folder of the cache that appears whole or not at all, however many processes want it.

    Each process checks it once against its list of contents, and fills it again if it is damaged.
    """
    folder = locations.cache(section) / key
    if folder in _checked and folder.is_dir():
        return folder
    partial = folder.with_name(f".{key}.{os.urandom(6).hex()}.part")
    if folder.is_dir() and not _is_whole(folder):
        with suppress(OSError):  # another process was first
            shutil.rmtree(folder.rename(partial))
    if not folder.is_dir():
        partial.mkdir(exist_ok=True)
        try:
            fill(partial)
            files = (file for file in partial.rglob("*") if file.is_file())
            sums = {file.relative_to(partial).as_posix(): _checksum(file) for file in files}
            (partial / _CONTENTS).write_text(json.dumps(sums))
            try:
                partial.rename(folder)
            except OSError:
                if not folder.is_dir():  # otherwise another process was first
                    raise
        finally:
            shutil.rmtree(partial, ignore_errors=True)
    _checked.add(folder)
    return folder


def _is_whole(folder: Path) -> bool:
    try:
        sums = json.loads((folder / _CONTENTS).read_bytes())
        return all(_checksum(folder / name) == stated for name, stated in sums.items())
    except (OSError, ValueError):
        return False


def _checksum(file: Path) -> int:
    total = 0
    with file.open("rb") as stream:
        while chunk := stream.read(2**20):
            total = zlib.crc32(chunk, total)
    return total


def unpacked(path: Path) -> Path:
    """The archive's contents as a folder in the cache. It is shared: do not write to it."""

    def fill(folder: Path) -> None:
        with open_archive(path) as archive:
            archive.extract(folder)

    # Not the hash alone, by which an older release may be using a folder that has no list.
    return cached_folder("unpacked", f"{content_key(path)}-2", fill)
