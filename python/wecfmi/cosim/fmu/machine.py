"""This machine, as FMI names it."""

import platform
import sys
import sysconfig
from pathlib import Path

SYSTEM = {"win32": "windows"}.get(sys.platform, sys.platform)
# That of Python itself: on Windows, one for x86-64 also runs on Arm, and loads x86-64 libraries.
_PROCESSOR = sysconfig.get_platform()[4:] if SYSTEM == "windows" else platform.machine()
_MACHINE = {"amd64": "x86_64", "arm64": "aarch64"}.get(_PROCESSOR.lower(), _PROCESSOR)
PLATFORM = f"{_MACHINE}-{SYSTEM}"
SUFFIX = {"windows": ".dll", "darwin": ".dylib"}.get(SYSTEM, ".so")
FMI2_PLATFORM = {"windows": "win64"}.get(SYSTEM, f"{SYSTEM}64")

# How ELF, Mach-O and PE files number the two processors.
_NUMBERS = {"x86_64": (0x3E, 0x01000007, 0x8664), "aarch64": (0xB7, 0x0100000C, 0xAA64)}


def is_for_another_processor(library: Path) -> bool:
    with library.open("rb") as stream:
        head = stream.read(4096)

    def number(at: int, size: int) -> int:
        return int.from_bytes(head[at : at + size], "little")

    places = {b"\x7fE": (18, 2), b"\xcf\xfa": (4, 4), b"MZ": (number(60, 4) + 4, 2)}
    place = places.get(head[:2])  # a Mac's file for several processors has none
    return bool(place and _MACHINE in _NUMBERS and number(*place) not in _NUMBERS[_MACHINE])
