"""Controllers that stay ordinary Python inside their FMU, and the table for a user's own class."""

import ast
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np
from pydantic import JsonValue, ValidationInfo, create_model, field_validator

from wecfmi.control.base import EstimatingSettings
from wecfmi.control.builder import Builder, Built
from wecfmi.control.context import Context
from wecfmi.control.law import Law
from wecfmi.control.port import Reduced
from wecfmi.errors import InputError
from wecfmi.export.python_fmu import is_captured
from wecfmi.files.textfiles import read_text
from wecfmi.hydro.device import Device
from wecfmi.settings import InputPath, Table, key


@dataclass(frozen=True)
class Hosted:
    """A class in a file, and what to make it with."""

    file: Path
    class_name: str
    sample_time: float  # s
    parameters: Mapping[str, Any]
    files: tuple[Path, ...] = ()
    # A native law that takes its force and feeds it, in place of an estimator and a guard.
    inner: Law | None = None
    fed: tuple[str, ...] = ()  # the outputs of that law which `step` takes beside the estimates


class OwnRate(EstimatingSettings):
    """The keys of a controller that may be sampled less often than at every step."""

    sample_time: float | None = key(
        None, "s", "Time between the controller's samples, a multiple of the step", gt=0
    )

    def period(self, context: Context, preferred: float) -> float:
        """The user's sample time, or else the multiple of the step nearest to `preferred`."""
        steps = max(1, round((self.sample_time or preferred) / context.step))
        period = float(f"{steps * context.step:.15g}")
        if self.sample_time and abs(period - self.sample_time) > 1e-9 * period:
            raise InputError(
                f"sample_time = {self.sample_time:g} s is not a multiple of the step, "
                f"{context.step:g} s; {period:g} would do"
            )
        return period


class HostedSettings(OwnRate):
    """The keys of every controller that runs as Python."""

    reads_gauges: ClassVar[bool] = False

    def build(self, builder: Builder[Built]) -> Built:
        return builder.hosted(self)

    def design(self, context: Context) -> Hosted:
        raise NotImplementedError

    def design_for_all(self, contexts: Sequence[Context]) -> Hosted:
        """For the PTOs of these contexts. Only a `joint` kind gets more than one."""
        [context] = contexts
        return self.design(context)


def device_model(device: Device | Reduced, radiation_error: float) -> dict[str, Any]:
    """What a constructor gets for `device`."""
    numbers = {
        name: getattr(device, name) for name in ("inertia", "stiffness", "damping", "F", "G")
    }
    numbers["H"] = device.H * (1 + radiation_error)
    return {name: np.asarray(value, float).tolist() for name, value in numbers.items()}


if TYPE_CHECKING:
    _WithClass = Table
else:
    # A class statement cannot declare a key that is a Python keyword.
    _WithClass = create_model(
        "_WithClass",
        __base__=Table,
        **{"class": (str, key(..., "", "Name of the controller's class or function in that file"))},
    )


class FromFile(_WithClass):
    """The keys that name a user's code."""

    file: InputPath = key(..., "", "Python file that holds the class")
    parameters: dict[str, JsonValue] = key({}, "", "Keyword arguments of the constructor")
    files: list[InputPath] = key(
        [],
        "",
        "Data files or folders that it reads, beside or below the file",
        validate_default=True,
    )

    @field_validator("file")
    @classmethod
    def _is_python(cls, file: Path) -> Path:
        if file.suffix != ".py" or not file.is_file():
            raise ValueError(f"{file} is not a Python source file (.py)")
        return file

    @field_validator("files")
    @classmethod
    def _with_imports(cls, files: list[Path], info: ValidationInfo) -> list[Path]:
        """Imported files are inputs of the scenario too: an edit there makes a new run."""
        if "file" not in info.data or is_captured(info.data["file"]):
            return files
        return sorted({*files, *_imported_beside(info.data["file"])})


class PythonSettings(FromFile, HostedSettings):
    kind: Literal["python"] = "python"

    reads_gauges: ClassVar[bool] = True

    def design(self, context: Context) -> Hosted:
        period = self.period(context, context.step)
        return Hosted(self.file, getattr(self, "class"), period, self.parameters, tuple(self.files))


def _imported_beside(file: Path) -> set[Path]:
    """The modules and packages in the file's folder that it imports, directly or not."""
    found, waiting = {file}, [file]
    while waiting:
        for name in _imports(waiting.pop()) - sys.stdlib_module_names:
            beside = file.parent / name
            for module in (beside.with_suffix(".py"), *beside.rglob("*.py")):
                if module.is_file() and module not in found:
                    found.add(module)
                    waiting.append(module)
    return found - {file}


def _imports(file: Path) -> set[str]:
    try:
        tree = ast.parse(read_text(file))
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return set()  # importing the file will show the user what is wrong with it
    names: set[str] = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            names.add(node.module)
    return {name.partition(".")[0] for name in names}
