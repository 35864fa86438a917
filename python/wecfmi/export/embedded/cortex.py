"""Compiles plain C for a Cortex-M7 with the compiler that pip installs, to say how large it is."""

import io
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

from elftools.elf.elffile import ELFFile

from wecfmi.compiler import ZIG
from wecfmi.errors import RunError

# With the unit for doubles, as in an STM32H7 or an i.MX RT.
FLAGS = ("-mcpu=cortex_m7+fp_armv8d16", "-std=c99", "-O2", "-g0", "-ffp-contract=off")
_IN_MEMORY = 0x2  # SHF_ALLOC


def compiled(folder: Path, system: str, arguments: Sequence[str]) -> ELFFile:
    """`system` is the end of Zig's name for the target. The arguments name files in the folder."""
    with tempfile.TemporaryDirectory(prefix="wecfmi-") as scratch:
        built = Path(scratch, "built.o")
        command = [*ZIG, "-target", f"thumb-{system}", *FLAGS, *arguments, "-o", str(built)]
        done = subprocess.run(
            command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, check=False
        )
        if done.returncode:
            cause = done.stderr.decode(errors="replace").strip()[:2000]
            raise RunError(f"cannot compile for a Cortex-M7: {cause}")
        return ELFFile(io.BytesIO(built.read_bytes()))


def flash_bytes(source: Path) -> int:
    """The code and constants of one file, without the library's mathematics."""
    # Only the headers of this target are used; one without an operating system has no math.h.
    built = compiled(source.parent, "linux-musleabihf", ["-c", f"./{source.name}"])
    return sum(one["sh_size"] for one in built.iter_sections() if one["sh_flags"] & _IN_MEMORY)
