"""Compiles the sources of an FMU, for this machine or for every platform."""

import platform
import struct
import sys
import sysconfig
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from wecfmi.compiler import ZIG, compile_library, native_compiler

MAIN_SOURCE = "fmu.c"


class Platform(NamedTuple):
    fmi2: str  # the folder under binaries/
    fmi3: str
    suffix: str
    zig: str  # the target triple


LINUX = Platform("linux64", "x86_64-linux", ".so", "x86_64-linux-gnu.2.17")
LINUX_ARM = Platform("linux64", "aarch64-linux", ".so", "aarch64-linux-gnu.2.17")
WINDOWS = Platform("win64", "x86_64-windows", ".dll", "x86_64-windows-gnu")
WINDOWS_ARM = Platform("win64", "aarch64-windows", ".dll", "aarch64-windows-gnu")
MACOS = Platform("darwin64", "x86_64-darwin", ".dylib", "x86_64-macos.11.0")
MACOS_ARM = Platform("darwin64", "aarch64-darwin", ".dylib", "aarch64-macos.11.0")
# FMI 2 has one folder for each system, and only macOS has files for several processors.
ALL_PLATFORMS = {
    2: (LINUX, WINDOWS, MACOS, MACOS_ARM),
    3: (LINUX, LINUX_ARM, WINDOWS, MACOS, MACOS_ARM),
}


def native_platform() -> Platform:
    arm = platform.machine().lower() in ("arm64", "aarch64")
    if sys.platform == "win32":
        return WINDOWS_ARM if sysconfig.get_platform() == "win-arm64" else WINDOWS
    if sys.platform == "darwin":
        return MACOS_ARM if arm else MACOS
    return LINUX_ARM if arm else LINUX


def binaries(name: str, sources: Mapping[str, str], fmi: int, everywhere: bool) -> dict[str, bytes]:
    """The shared libraries, by their paths in the FMU."""
    libraries: dict[str, list[bytes]] = {}
    with tempfile.TemporaryDirectory(prefix="wecfmi-") as folder:
        for file, text in sources.items():
            Path(folder, file).write_bytes(text.encode())
        for target in ALL_PLATFORMS[fmi] if everywhere else [native_platform()]:
            compiler = list(ZIG) if everywhere else native_compiler()
            if compiler == list(ZIG):  # which otherwise builds for this very processor
                compiler += ["-target", target.zig]
            library = Path(folder, name + target.suffix)
            compile_library(compiler, MAIN_SOURCE, library)
            path = f"binaries/{target.fmi2 if fmi == 2 else target.fmi3}/{library.name}"
            libraries.setdefault(path, []).append(library.read_bytes())
    return {
        path: found[0] if len(found) == 1 else _universal(found)
        for path, found in libraries.items()
    }


def _universal(libraries: list[bytes]) -> bytes:
    """One Mach-O file for several processors: FMI 2 has a single folder for macOS."""
    alignment = 14  # bits: the page size of Apple silicon
    page = 1 << alignment
    header, body = struct.pack(">II", 0xCAFEBABE, len(libraries)), b""
    for library in libraries:
        body += bytes(-len(body) % page)
        processor = struct.unpack_from("<II", library, 4)
        header += struct.pack(">5I", *processor, page + len(body), len(library), alignment)
        body += library
    return header.ljust(page, b"\0") + body
