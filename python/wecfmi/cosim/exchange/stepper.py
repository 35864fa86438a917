"""Our solver for Model Exchange, and an FMU that it steps as if for co-simulation."""

import ctypes
from collections.abc import Callable
from ctypes import Structure, byref, c_char_p, c_double, c_int64, c_size_t, c_void_p
from enum import IntEnum
from pathlib import Path

from wecfmi.compiler import own_library
from wecfmi.cosim.exchange.cvode import Cvode, has_cvode
from wecfmi.cosim.fmu import log
from wecfmi.cosim.fmu.description import Description
from wecfmi.cosim.fmu.instance import Code, Instance
from wecfmi.cosim.fmu.machine import PLATFORM
from wecfmi.cosim.system import Component
from wecfmi.errors import RunError

TOLERANCE = 1e-8  # relative, and absolute in units of each state's nominal value

_FUNCTIONS = (
    "SetTime",
    "SetContinuousStates",
    "GetContinuousStates",
    "GetNominalsOfContinuousStates",
    "GetDerivatives",
    "GetEventIndicators",
    "CompletedIntegratorStep",
    "EnterEventMode",
    "EnterContinuousTimeMode",
    "NewDiscreteStates",
)
_IN_FMI3 = {
    "GetDerivatives": "GetContinuousStateDerivatives",
    "NewDiscreteStates": "UpdateDiscreteStates",
}

# These three are declared in stepper.h.
Cause = IntEnum("Cause", "REFUSED TERMINATED CHATTERS ENDLESS_EVENT STALLED CRAWLS")


class Model(Structure):
    _fields_ = (
        *((name, c_void_p) for name in ("fmu", *_FUNCTIONS)),
        *((name, c_size_t) for name in ("fmi", "states", "indicators", "fed", "recoverable")),
        ("tolerance", c_double),
    )


class Report(Structure):
    """Why a step failed, and the work done so far."""

    _fields_ = (
        ("call", c_char_p),
        *((name, c_int64) for name in ("status", "cause")),
        *((name, c_int64) for name in ("explicit_steps", "implicit_steps", "events")),
    )


def solver_library() -> ctypes.CDLL:
    library = own_library(Path(__file__).with_name("solvers.c"))
    for name in ("stepper_create", "joined_create", "iterated_create"):
        getattr(library, name).restype = c_void_p
    return library


def address_of(function: Callable[..., int]) -> int:
    return ctypes.cast(function, c_void_p).value or 0  # type: ignore[arg-type]


def model_of(instance: Instance, *, fed: bool) -> Model:
    description, renamed = instance.description, _IN_FMI3 if instance.fmi == 3 else {}
    functions = (instance.address(renamed.get(name, name)) for name in _FUNCTIONS)
    # OpenModelica's FMUs answer Error to a trial state outside their domain, and can go on.
    recoverable = log.ERROR if description.from_openmodelica else log.DISCARD
    sizes = (instance.fmi, description.states, description.indicators)
    tolerance = instance.component.tolerance or TOLERANCE
    return Model(instance.handle, *functions, *sizes, fed, recoverable, tolerance)


class Solver:
    """The memory of stepper.c for one model, with a CVODE for its stiff stretches."""

    def __init__(self, model: Model) -> None:
        self.report = Report()
        self._library = library = solver_library()
        self._cvode = Cvode(model.states) if model.states and has_cvode() else None
        table = byref(self._cvode.table) if self._cvode else None
        self.handle = c_void_p(library.stepper_create(byref(model), table, byref(self.report)))
        if not self.handle:
            raise MemoryError
        if self._cvode:
            self._cvode.attach(library.stepper_slope, library.stepper_jacobian, self.handle)

    def start(self, time: float) -> bool:
        return not self._library.stepper_start(self.handle, c_double(time))

    def complaint(self, name: str, when: str) -> str:
        """Why it stopped, where that was not at an FMU's own wish."""
        cause = self.report.cause
        if cause == Cause.CHATTERS:
            return f"{name} chatters {when}: its events follow one another without end"
        if cause == Cause.ENDLESS_EVENT:
            return f"{name}: an event {when} does not come to an end"
        if cause == Cause.STALLED:
            said = self._cvode.message if self._cvode else ""
            why = said or "no step is short enough, as its states or their slopes are not finite"
        elif not has_cvode():
            why = f"it needs too many steps, and FMPy has no CVODE for {PLATFORM} to take over"
        else:
            why = "it needs too many steps; an equation may jump where there is no event"
        return f"{name}: the solver failed {when}: {why}"

    def close(self) -> None:
        if self._cvode:
            self._cvode.close()
        self._library.stepper_free(self.handle)
        self._cvode, self.handle = None, c_void_p()


class ModelExchange(Instance):
    """An instance with our solver as its DoStep. It is `fed` if inputs are set between steps."""

    solver: Solver  # once it is initialised

    def __init__(
        self, component: Component, description: Description, code: Code, *, fed: bool
    ) -> None:
        super().__init__(component, description, code)
        self._fed = fed
        self._step = solver_library().stepper_step

    def exit_initialisation(self, start: float) -> None:
        super().exit_initialisation(start)
        self.solver = Solver(model_of(self, fed=self._fed))
        if not self.solver.start(start):
            raise self._stopped()

    def step_call(self) -> tuple[int, int | None]:
        return address_of(self._step), self.solver.handle.value

    def step(self, time: float, length: float) -> None:
        self.time = time
        if self._step(self.solver.handle, c_double(time), c_double(length)):
            raise self._stopped()

    def failure(self, name: str, status: int) -> RunError:
        return self._stopped() if name == "DoStep" else super().failure(name, status)

    def _stopped(self) -> RunError:
        report = self.solver.report
        if report.cause == Cause.REFUSED:
            return self.failure(report.call.decode(), report.status)
        if report.cause == Cause.TERMINATED:
            return self.termination()
        text = self.solver.complaint(self.name, self.when)
        if self.description.co_simulation:
            text += '; interface = "co_simulation" would use its own solver'
        return RunError(text)

    def free(self) -> None:
        if hasattr(self, "solver"):
            self.solver.close()
        super().free()
