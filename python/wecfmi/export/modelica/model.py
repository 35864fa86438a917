"""Which model to export, and which files it is made of."""

import os
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from wecfmi.errors import InputError
from wecfmi.locations import bundled

IDENTIFIER = r"[A-Za-z_][A-Za-z0-9_]*"
CLASS_NAME = re.compile(rf"{IDENTIFIER}(\.{IDENTIFIER})*")
MAX_FILES = 5000

Backend = Literal["auto", "native", "openmodelica"]


@dataclass(frozen=True)
class Model:
    name: str  # with its packages: WaveEnergy.Devices.CorPowerLike
    file: Path | None = None  # a .mo file or a package's folder, beside the bundled library
    modifications: tuple[tuple[str, str], ...] = ()  # a parameter, and its value in Modelica
    freed: tuple[str, ...] = ()  # parameters that are to be set although they have a formula
    more_files: tuple[Path, ...] = ()  # which hold classes that it uses

    def __post_init__(self) -> None:
        if not CLASS_NAME.fullmatch(self.name):
            raise InputError(f"{self.name!r} is not the name of a Modelica class")

    def modified(self, modifications: dict[str, str]) -> "Model":
        merged = dict(self.modifications) | modifications
        return replace(self, modifications=tuple(sorted(merged.items())))

    def modification(self) -> str:
        changes = ",\n    ".join(f"{name}={value}" for name, value in self.modifications)
        return f"(\n    {changes})" if changes else ""

    def extends_clause(self) -> str:
        return f"extends {self.name}{self.modification()};"

    def roots(self) -> list[Path]:
        """What to load beside the bundled library."""
        found = (root for file in (self.file, *self.more_files) for root in roots_of(file))
        return list(dict.fromkeys(found))


def library() -> Path:
    return bundled("modelica") / "WaveEnergy"


def top_package(file: Path) -> Path:
    """The outermost package that a file or folder is part of, or else itself."""
    root = file
    while root != root.parent and (root.parent / "package.mo").is_file():
        root = root.parent
    return root


def roots_of(file: Path | None) -> list[Path]:
    """What to load for the user's `file`: a file, a package, or all of both in a plain folder."""
    if file is None:
        return []
    root = top_package(file)
    if not root.is_dir() or (root / "package.mo").is_file():
        return [root]
    inside = sorted(one for one in root.iterdir() if not one.name.startswith("."))
    roots = [
        one
        for one in inside
        if (one / "package.mo").is_file() or (one.suffix == ".mo" and one.is_file())
    ]
    if not roots:
        raise InputError(f"{file}: this folder holds no .mo file and no Modelica package")
    return roots


def files_in(root: Path) -> list[str]:
    """The .mo files of a package, in a fixed order. Called for every run, so it avoids Path."""
    if not root.is_dir():
        return [str(root)]
    found: list[str] = []
    for folder, subfolders, names in os.walk(root):
        if "package.mo" not in names:
            subfolders.clear()
            continue
        found += [f"{folder}{os.sep}{n}" for n in names if n.endswith(".mo") and n[0] != "."]
        if len(found) > MAX_FILES:
            raise InputError(f"{root}: more than the limit of {MAX_FILES} Modelica files")
    return sorted(found)


def element_name(name: str, index: tuple[int, ...]) -> str:
    return f"{name}[{','.join(str(k + 1) for k in index)}]" if index else name


def array_of(name: str) -> str:
    """The name of the array that an element belongs to; a scalar's own."""
    return re.sub(r"\[[\d, ]+\]$", "", name)


def literal(value: object) -> str:
    """A number, a Boolean, a text or nested lists of them, in Modelica."""
    if isinstance(value, list):
        return "{" + ", ".join(map(literal, value)) + "}"
    if isinstance(value, str):
        return '"' + re.sub(r'(["\\])', r"\\\1", value) + '"'
    return str(value).lower() if isinstance(value, bool) else repr(value)
