"""One live instance of an FMU, behind the same methods for FMI 2 and FMI 3."""

import ctypes
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from ctypes import byref, c_bool, c_char_p, c_double, c_int, c_size_t, c_uint, c_void_p
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import unquote_to_bytes

from wecfmi.cosim.fmu import binary, log
from wecfmi.cosim.fmu.archive import inner_path, unpacked
from wecfmi.cosim.fmu.companions import link
from wecfmi.cosim.fmu.description import Description, describe
from wecfmi.cosim.fmu.python_slave import SlaveLibrary, packed_slave
from wecfmi.cosim.fmu.variables import FLOATS, INTEGERS, Variable
from wecfmi.cosim.system import Component, Value
from wecfmi.errors import InputError, RunError

Code = ctypes.CDLL | SlaveLibrary

_C_TYPES: dict[str, Any] = {
    "Float64": c_double,
    "Float32": ctypes.c_float,
    **{name: getattr(ctypes, f"c_{name.lower()}") for name in INTEGERS if name != "Enumeration"},
    "String": c_char_p,
}
_FMI2_NAMES = {"Float64": "Real", "Int32": "Integer", "Enumeration": "Integer"}
_FAILURE_CATEGORIES = ("logStatusWarning", "logStatusDiscard", "logStatusError", "logStatusFatal")


class Terminated(RunError):
    """An FMU asked to end the run. The rows before that step have been delivered."""


class Instance:
    """Every call that fails raises a RunError with the FMU's own message."""

    def __init__(self, component: Component, description: Description, code: Code) -> None:
        self.component = component
        self.name = component.name
        self.description = description
        self.fmi = description.fmi
        self.log = log.Log(component.name)
        self.handle = c_void_p()
        self.time: float | None = None  # s, for messages; None until it is initialised
        self.status = log.OK  # the worst so far
        self._code = code
        self._functions: dict[str, Any] = {}
        self._callbacks: Any = None  # FMI 2 lets the FMU keep a pointer to these

    @property
    def when(self) -> str:
        return "at initialisation" if self.time is None else f"at t = {self.time:.9g} s"

    def function(self, name: str) -> Any:
        """An FMI function, named without its prefix."""
        if name not in self._functions:
            symbol = f"fmi{self.fmi}{name}"
            # An FMU that is built from its sources may put its identifier before every name.
            prefixed = f"{self.description.interface.identifier}_{symbol}"
            found = getattr(self._code, symbol, None) or getattr(self._code, prefixed, None)
            if found is None:
                raise InputError(f"{self.description.path}: its library has no function {symbol}")
            self._functions[name] = found
        return self._functions[name]

    def address(self, name: str) -> int:
        return c_void_p.from_buffer(self.function(name)).value or 0

    def step_call(self) -> tuple[int, int | None]:
        """For compiled code: the address of a function like DoStep, and its first argument."""
        return self.address("DoStep"), self.handle.value

    def call(self, name: str, *arguments: Any) -> None:
        status = self.function(name)(self.handle, *arguments)
        if status not in (log.OK, log.WARNING):
            raise self.failure(name, status)

    def failure(self, name: str, status: int) -> RunError:
        """The error for a status that a function has just returned."""
        self.status = max(self.status, status if status > 0 else log.FATAL)
        if name == "DoStep" and status == log.DISCARD:
            ended = c_int()
            if self.fmi == 2:
                self.function("GetBooleanStatus")(self.handle, 3, byref(ended))  # fmi2Terminated
            if ended:
                return self.termination()
            return RunError(
                f"{self.name} could not complete its step {self.when} (status Discard; "
                f"a shorter step may help): {self.log.cause()}"
            )
        return RunError(f"{self.name} failed {self.when} (fmi{self.fmi}{name}): {self.log.cause()}")

    def termination(self) -> Terminated:
        return Terminated(f"{self.name} asked to end the simulation {self.when}")

    def access(self, kind: str) -> tuple[str, Any]:
        """For a variable's type: the end of its Get and Set functions' names, and its C type."""
        if kind == "Boolean":
            return kind, c_int if self.fmi == 2 else ctypes.c_uint8
        if kind == "Enumeration":
            kind = "Int32" if self.fmi == 2 else "Int64"
        return _FMI2_NAMES.get(kind, kind) if self.fmi == 2 else kind, _C_TYPES[kind]

    def _transfer(self, verb: str, variable: Variable, values: Sequence[Any] = ()) -> Any:
        name, c_type = self.access(variable.type)
        buffer = (c_type * variable.size)(*values)
        count = [c_size_t(variable.size)] if self.fmi == 3 else []
        self.call(verb + name, byref(c_uint(variable.reference)), c_size_t(1), buffer, *count)
        return buffer

    def get_array(self, variable: Variable) -> list[Any]:
        """Every element of the array that the variable is part of."""
        return list(self._transfer("Get", variable))

    def get(self, variable: Variable) -> float:
        value = self.get_array(variable)[variable.index]
        return bool(value) if variable.type == "Boolean" else value

    def set(self, variable: Variable, value: Value) -> None:
        values: list[Any] = self.get_array(variable) if variable.size > 1 else [None]
        if isinstance(value, str):
            values[variable.index] = value.encode()
        elif variable.type in FLOATS:
            values[variable.index] = value
        elif self.holds(variable, value):
            values[variable.index] = int(value)
        else:
            raise self.misfit(variable, value)
        self._transfer("Set", variable, values)

    def holds(self, variable: Variable, value: float) -> bool:
        """Whether an integer or Boolean variable can take exactly this value."""
        if variable.type == "Boolean":
            return value in (0, 1)
        return value % 1 == 0 and self.access(variable.type)[1](int(value)).value == value

    def misfit(self, variable: Variable, value: float) -> RunError:
        return RunError(
            f"{self.name}.{variable.name} is of type {variable.type} "
            f"and cannot take the value {value:.9g} {self.when}"
        )

    def instantiate(self, resources: Path) -> None:
        description = self.description
        name, token = self.name.encode(), description.token.encode()
        stepped = not description.exchanged
        # PythonFMU logs an exception only with logging on, and passes its text as the format.
        python = description.from_pythonfmu or isinstance(self._code, SlaveLibrary)
        key = c_void_p(self.log.key)
        if self.fmi == 2:
            self._callbacks = log.fmi2_callbacks(self.log, plain=python)
            create = self.function("Instantiate")
            uri = resources.as_uri()
            # PythonFMU decodes no escape but that of a space.
            location = unquote_to_bytes(uri).replace(b" ", b"%20") if python else uri.encode()
            arguments = [name, int(stepped), token, location, self._callbacks, 0, int(python)]
        else:
            location = os.fsencode(f"{resources}{os.sep}")
            arguments = [name, token, location, c_bool(False), c_bool(python)]
            if stepped:  # no event mode, early return or intermediate update
                create = self.function("InstantiateCoSimulation")
                arguments += [c_bool(False), c_bool(False), None, c_size_t(0)]
                arguments += [key, log.fmi3_logger, None]
            else:
                create = self.function("InstantiateModelExchange")
                arguments += [key, log.fmi3_logger]
        create.restype = c_void_p
        self.handle = c_void_p(create(*arguments))
        if not self.handle:
            raise RunError(
                f"{self.name} ({description.path.name}) could not be instantiated: "
                + self.log.cause()
            )
        wanted = [c.encode() for c in description.log_categories if c in _FAILURE_CATEGORIES]
        if wanted and not python:
            categories = (c_char_p * len(wanted))(*wanted)
            self.call("SetDebugLogging", 1, c_size_t(len(wanted)), categories)

    def enter_initialisation(self, start: float, stop: float) -> None:
        own_solver = not self.description.exchanged
        stated = self.description.experiment.get("tolerance", 0.0) if own_solver else 0.0
        tolerance = self.component.tolerance or stated
        experiment = (int(tolerance > 0), c_double(tolerance), c_double(start), 1, c_double(stop))
        if self.fmi == 2:
            self.call("SetupExperiment", *experiment)
            self.call("EnterInitializationMode")
        else:
            self.call("EnterInitializationMode", *experiment)

    def exit_initialisation(self, start: float) -> None:
        self.call("ExitInitializationMode")
        self.time = start

    def step(self, time: float, length: float) -> None:
        """One co-simulation step, after which an earlier state may still be restored."""
        self.time = time
        event, ended, early, reached = c_bool(), c_bool(), c_bool(), c_double()
        results = (
            (byref(event), byref(ended), byref(early), byref(reached)) if self.fmi == 3 else ()
        )
        self.call("DoStep", c_double(time), c_double(length), 0, *results)
        if ended:
            raise self.termination()

    def free(self) -> None:
        # After a fatal status the standard allows no call at all.
        if self.handle and self.status < log.FATAL:
            if self.time is not None and self.status < log.ERROR:
                self.function("Terminate")(self.handle)
            self.function("FreeInstance")(self.handle)
        self.handle = c_void_p()


@contextmanager
def instantiated(
    component: Component, kind: Callable[[Component, Description, Code], Instance] = Instance
) -> Iterator[Instance]:
    """An instance, and everything that it needs, for the length of a run."""
    description = describe(component.fmu, component.interface)
    with ExitStack() as stack:
        loaded = None
        if not (component.slave or description.python_module):
            loaded = stack.enter_context(binary.library(description))
        resources = (loaded.folder if loaded else unpacked(component.fmu)) / "resources"
        if component.resources:
            private = tempfile.TemporaryDirectory(prefix="wecfmi-", ignore_cleanup_errors=True)
            resources = _with_resources(resources, component, Path(stack.enter_context(private)))
        slave = component.slave or partial(packed_slave, description.python_module, resources)
        instance = kind(component, description, loaded.code if loaded else SlaveLibrary(slave))
        stack.callback(_forget_imports, resources)
        stack.callback(instance.free)
        instance.instantiate(resources)
        yield instance


def _with_resources(own: Path, component: Component, folder: Path) -> Path:
    """The FMU laid out again in `folder`: some look for their other files beside the resources."""
    for entry in own.parent.iterdir():
        if entry != own:
            link(entry, folder / entry.name)
    resources = folder / "resources"
    if own.is_dir():
        shutil.copytree(own, resources, ignore=shutil.ignore_patterns("__pycache__"))
    for name, content in component.resources.items():
        file = resources / inner_path(name, f"resources of {component.name}")
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(content)
    return resources


def _forget_imports(resources: Path) -> None:
    """An FMU written in Python adds its resources to the import path at every instantiation."""
    for entry in [each for each in sys.path if resources.parent.name in str(each)]:
        sys.path.remove(entry)
        sys.path_importer_cache.pop(entry, None)
