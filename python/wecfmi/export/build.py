"""Builds FMUs, and keeps them in the cache."""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from wecfmi.errors import InputError
from wecfmi.export.binaries import native_platform
from wecfmi.export.equations import Equations
from wecfmi.export.model import ArrayPort, Model, ScaledPort
from wecfmi.locations import PACKAGE, bundled, cache, digest, write_atomically
from wecfmi.version import __version__
from wecfmi.writing import is_new, write_new, written


@dataclass(frozen=True)
class Target:
    """The kind of FMU to build."""

    fmi: Literal[2, 3] = 2
    platforms: Literal["native", "all"] = "native"
    sources: bool = True

    def __post_init__(self) -> None:
        if self.fmi not in (2, 3):
            raise InputError(f"the FMI version must be 2 or 3, not {self.fmi!r}")
        if self.platforms not in ("native", "all"):
            raise InputError(f"platforms must be 'native' or 'all', not {self.platforms!r}")

    @property
    def original(self) -> "Target":
        """The kind from which `copy_fmu` makes this one."""
        return Target(self.fmi)


DEFAULT_TARGET = Target()


def build_fmu(equations: Equations, target: Target = DEFAULT_TARGET) -> Path:
    """The FMU of a Continuous or a Sampled model, in the cache."""
    from wecfmi.export.lowering import lower

    return model_fmu(lower(equations), target)


def cached_fmu(key: str, make: Callable[[], Equations], target: Target = DEFAULT_TARGET) -> Path:
    """As build_fmu, but `make` is called only for a new `key`, which must cover all it reads."""
    if is_new(path := _path(f"key {key}", target)):
        built = build_fmu(make(), target)
        write_new(path, built.read_bytes, after=built)
    return path


def model_fmu(model: Model, target: Target) -> Path:
    """The FMU of a model that is already in C."""
    if is_new(path := _path(repr(model), target)):
        from wecfmi.export.package import package

        options = {"all_platforms": target.platforms == "all", "with_sources": target.sources}
        write_new(path, lambda: package(model, target.fmi, **options))
    return path


def copy_fmu(
    fmu: Path,
    to: Path,
    values: Mapping[str, float] = {},
    resources: Mapping[str, bytes] = {},
    ports: Sequence[ScaledPort] = (),
    arrays: Sequence[ArrayPort] = (),
    target: Target = DEFAULT_TARGET,
) -> None:
    """Copy one of our FMUs, with `values` as its start values, and with other ports.

    The FMU is one of `target.original`; the copy has the target's platforms and sources.
    """
    from wecfmi.export.package import recompile, repackage

    own = _path(digest(written(fmu), repr(sorted(values.items()))), target)
    if is_new(own):
        options = {"all_platforms": target.platforms == "all", "with_sources": target.sources}
        write_new(own, lambda: recompile(fmu, values, **options))
    content = repackage(written(own), values, resources, ports, arrays)
    to.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(to, content)


def _path(key: str, target: Target) -> Path:
    return cache("fmus") / f"{digest(_back_end(), repr(target), key)}.fmu"


@functools.cache
def _back_end() -> str:
    code = [*sorted(Path(__file__).parent.glob("*.py")), PACKAGE / "compiler.py"]
    return digest(__version__, native_platform().fmi3, bundled("fmu"), *code)
