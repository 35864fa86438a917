"""PyFMI's own Master, asked for one block of steps at a time."""

import io
import logging
import math
import warnings
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, redirect_stdout
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyfmi import FMUModelCS2, Master
from pyfmi.common.io import ResultHandler
from pyfmi.exceptions import FMUException

from wecfmi.cosim.checks import period
from wecfmi.cosim.engines.common import BLOCK_ROWS, checked_variables, deliver, laid_out, refusal
from wecfmi.cosim.fmu.description import describe
from wecfmi.cosim.fmu.variables import FLOATS, Variable
from wecfmi.cosim.system import Block, Component, Port, Probe, System
from wecfmi.errors import InputError, RunError, WecfmiWarning

_LOG_ERRORS = 2  # of FMI Library's log levels


class _Listener(ResultHandler):
    """Stores nothing; is told whenever the master would store the FMUs' values."""

    def __init__(self, heard: Callable[[], None] = lambda: None) -> None:
        super().__init__()
        self._heard = heard

    def integration_point(self, solver: Any = None) -> None:
        self._heard()

    def get_result(self) -> None:
        return None


def simulate(system: System, steps: int, probes: Sequence[Probe]) -> Generator[Block, None, None]:
    """As `master.simulate`, but always with the Jacobi scheme, the only one that PyFMI has."""
    variables = checked_variables("pyfmi", system, probes)
    _check(system, variables)
    with ExitStack() as stack:
        models = {part.name: _load(part, stack) for part in system.components}
        instants: list[list[float]] = []

        def record() -> None:
            instants.append([models[p.port.component].get(p.port.variable)[0] for p in probes])

        master, options = _start(system, steps, models, record)
        is_input = np.array([variables[probe.port].causality == "input" for probe in probes], bool)
        after = np.array([probe.after for probe in probes], bool)
        left: NDArray[np.float64] | None = None  # the values that the steps leave
        for first in range(0, steps, BLOCK_ROWS):
            instants.clear()
            failure = None
            try:
                with redirect_stdout(io.StringIO()):
                    span = _span(system, first, min(BLOCK_ROWS, steps - first))
                    master.simulate(*span, options=options)
            except FMUException as error:
                failure = _failure(error, models)
            # It reports at the start, and then before and after the exchange that ends each step.
            seen = np.array(instants, float).reshape(len(instants), len(probes))
            left = np.vstack([seen[:1] if left is None else left[-1:], seen[1::2]])
            applied = seen[::2][: len(left) - 1]
            rows = np.where(is_input, applied, np.where(after, left[1:], left[:-1]))
            if failure is None and first + BLOCK_ROWS >= steps:
                rows = np.vstack([rows, np.where(is_input, applied[-1], left[-1])])
            yield from deliver(system, probes, first, rows)
            if failure:
                raise failure


def _check(system: System, variables: Mapping[Port, Variable]) -> None:
    if not system.connections:
        raise refusal("pyfmi", "a system without connections")
    for part in system.components:
        if describe(part.fmu).fmi != 2:
            raise refusal("pyfmi", f"{part.name}, an FMI 3 FMU")
        if period(part, system.step) > 1:
            raise refusal("pyfmi", f"{part.name} at a slower rate than the system's step")
    for link in system.connections:
        where = f"the connection {link.source} -> {link.target}"
        source, target = variables[link.source], variables[link.target]
        if link.offset or link.table:
            raise refusal("pyfmi", f"{where}, which has an offset or a mapping")
        if link.factor != 1 and {source.variability, target.variability} != {"continuous"}:
            raise refusal("pyfmi", f"{where}, which scales a discrete signal")
        if source.causality != "output" or (source.type in FLOATS) != (target.type in FLOATS):
            raise refusal("pyfmi", f"{where}, which is not from an output of the input's type")
    if system.scheme != "jacobi":
        warnings.warn(
            "PyFMI's master has the Jacobi scheme only, so each FMU in the loop adds a step of "
            'delay; scheme = "jacobi" gives the same on the other engines',
            WecfmiWarning,
            stacklevel=2,
        )


def _load(part: Component, stack: ExitStack) -> Any:
    folder = stack.enter_context(laid_out(part))
    variables = describe(part.fmu).variables
    try:
        model = FMUModelCS2(
            str(folder), log_file_name=io.StringIO(), log_level=_LOG_ERRORS, allow_unzipped_fmu=True
        )
        for name, value in part.values.items():
            model.set(name, float(value) if variables[name].type in FLOATS else value)
    except FMUException as error:
        raise InputError(f"{part.name}: PyFMI cannot load it with its values: {error}") from None
    return model


def _start(
    system: System, steps: int, models: Mapping[str, Any], record: Callable[[], None]
) -> tuple[Any, Any]:
    """The initialised master, and the options with which it goes on from where it is."""
    first, *others = models.values()
    links = [
        (
            models[c.source.component],
            c.source.variable,
            models[c.target.component],
            c.target.variable,
        )
        for c in system.connections
    ]
    try:
        with _without_false_alarms():
            master = Master([first, *others], links)
        _scale(master, system, models)
        options = master.simulate_options()
        options["step_size"] = system.step
        options["initialize"] = False
        options["store_step_before_update"] = True
        options["result_handling"] = "custom"
        options["result_handler"] = {first: _Listener(record)} | {m: _Listener() for m in others}
        master.opts = options
        master.initialize(system.start, system.start + (steps + 1) * system.step, options)
    except FMUException as error:
        raise _failure(error, models) from None
    return master, options


def _scale(master: Any, system: System, models: Mapping[str, Any]) -> None:
    """PyFMI's connections have no factors, but it passes values through a matrix L of ones."""
    for link in system.connections:
        if link.factor != 1:
            inputs = master.models_dict[models[link.target.component]]
            row = inputs["global_index_inputs"] + inputs["local_input"].index(link.target.variable)
            master.L.data[master.L.indptr[row]] = link.factor


@contextmanager
def _without_false_alarms() -> Iterator[None]:
    """PyFMI takes no dependencies for unstated ones, and fears loops that we have refused."""

    def keep(record: logging.LogRecord) -> bool:
        return not record.getMessage().startswith("No dependency information")

    logging.root.addFilter(keep)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*does not support directional derivatives")
            yield
    finally:
        logging.root.removeFilter(keep)


def _span(system: System, first: int, count: int) -> tuple[float, float]:
    """Start and stop times that PyFMI divides into `count` steps, whatever the round-off."""
    begin, end = (system.start + number * system.step for number in (first, first + count))
    while (end - begin) / system.step > count:
        end = math.nextafter(end, -math.inf)
    return begin, end


def _failure(error: Exception, models: Mapping[str, Any]) -> RunError:
    logs = {name: model.get_log() for name, model in models.items()}
    said = "".join(f" {name}: {log[-1].strip()}" for name, log in logs.items() if log)
    return RunError(f"PyFMI: {error}{said}")
