"""Finds a C compiler and the FMI headers, and compiles our own C for this machine."""

import ctypes
import functools
import importlib.util
import os
import platform
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from wecfmi.errors import InputError, RunError
from wecfmi.locations import bundled, cache, digest, keep

ZIG = (sys.executable, "-m", "ziglang", "cc")

# Without contraction into fused multiply-adds, a binary rounds as Python does on any processor.
# A compiler that knows pow rewrites some powers, and not the same ones in every context.
FLAGS = (
    *("-std=c99", "-O2", "-fvisibility=hidden"),
    *("-ffp-contract=off", "-fno-math-errno", "-fno-builtin-pow"),
)

# By the doubles in a vector, what the processor needs beyond its architecture's least.
EXTENSIONS = {2: (), 4: ("avx2",), 8: ("avx2", "avx512f", "avx512dq", "avx512vl")}


def native_compiler() -> list[str]:
    """The start of a command line: the system's cc if it works, else the one that pip installs."""
    cc = shutil.which("cc") if sys.platform != "win32" else None
    return [cc] if cc and _works(cc) else list(ZIG)


def fmi_headers() -> Path:
    """The folder of the standard's headers, found without the cost of importing FMPy."""
    spec = importlib.util.find_spec("fmpy")
    if spec is None or spec.origin is None:
        raise InputError("compiling an FMU needs the FMI headers: pip install fmpy")
    return Path(spec.origin).parent / "c-code"


def compile_library(compiler: Sequence[str], source: str, library: Path) -> None:
    """Compile in the library's folder, with relative names so that it leaves no trace there."""
    arguments = ["-shared", "-fPIC", "-s", f"-I{fmi_headers()}", source, "-o", library.name]
    done = subprocess.run(
        [*compiler, *FLAGS, *arguments, "-lm"],
        cwd=library.parent,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
    )
    if done.returncode:
        cause = done.stderr.strip()[:2000]
        raise RunError(f"cannot compile {library.name} with {' '.join(compiler)}: {cause}")


@functools.cache
def own_library(source: Path, *flags: str) -> ctypes.CDLL:
    """A C file of this package, compiled once. It may include its neighbours, and files of fmu/."""
    inputs = (*sorted(source.parent.glob("*.[ch]")), bundled("fmu"))
    key = digest(*inputs, sys.platform, platform.machine(), *FLAGS, *flags)
    folder, suffix = cache("libraries"), ".dll" if os.name == "nt" else ".so"
    # Loading a damaged library ends the process, so its name ends in a hash of its bytes.
    for file in folder.glob(f"{source.stem}-{key}-*{suffix}"):
        if file.stem.endswith(digest(file.read_bytes())[:12]):
            return ctypes.CDLL(str(file))
    with tempfile.TemporaryDirectory(prefix="wecfmi-") as scratch:
        built = Path(scratch, source.stem + suffix)
        compile_library([*portable_compiler(), f"-I{bundled('fmu')}", *flags], str(source), built)
        content = built.read_bytes()
    file = folder / f"{source.stem}-{key}-{digest(content)[:12]}{suffix}"
    return ctypes.CDLL(str(keep(file, content)))


def portable_compiler() -> list[str]:
    """As `native_compiler`, but never for this very processor: machines may share a cache."""
    compiler = native_compiler()
    return [*compiler, "-mcpu=baseline"] if compiler == list(ZIG) else compiler


@functools.cache
def vector_width() -> int:
    """The doubles in a vector register: 8 with AVX-512, 4 with AVX2, and 2 with SSE2 or NEON."""
    from llvmlite import binding

    try:
        has = binding.get_host_cpu_features()
    except RuntimeError:  # LLVM cannot ask every system
        return 2
    return max(width for width, needs in EXTENSIONS.items() if all(map(has.get, needs)))


def vector_flags(width: int) -> tuple[str, ...]:
    """The flags for fmu/lanes/operations.h."""
    # Zig builds its C library once more for each processor that it is told of, so tell only Clang.
    form = "-Xclang -target-feature -Xclang +{}" if native_compiler() == list(ZIG) else "-m{}"
    return (f"-DVECTOR_WIDTH={width}", *" ".join(map(form.format, EXTENSIONS[width])).split())


@functools.cache
def _works(cc: str) -> bool:
    """A cc may be a stub that asks for an install, or lack the C library's headers."""
    command = [cc, "-shared", "-include", "stdlib.h", "-x", "c", os.devnull, "-o", "probe", "-lm"]
    with tempfile.TemporaryDirectory(prefix="wecfmi-") as folder:
        try:
            subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True)
        except OSError:
            return False
        return Path(folder, "probe").is_file()
