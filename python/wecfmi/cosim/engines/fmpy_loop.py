"""The reference master: a plain Python loop over FMPy's wrappers, one set, step and get each."""

from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import ExitStack, chdir
from pathlib import Path
from typing import Any

import numpy as np
from fmpy import fmi2, fmi3
from fmpy.fmi1 import FMICallException

from wecfmi.cosim.checks import period
from wecfmi.cosim.engines.common import BLOCK_ROWS, checked_variables, deliver, laid_out
from wecfmi.cosim.fmu.description import describe
from wecfmi.cosim.fmu.instance import Terminated
from wecfmi.cosim.fmu.log import Log, fmi2_callbacks, fmi3_logger
from wecfmi.cosim.fmu.variables import FLOATS, Variable
from wecfmi.cosim.master.initial import is_set
from wecfmi.cosim.system import Block, Component, Port, Probe, System, Value
from wecfmi.errors import InputError, RunError

_FMI2_NAMES = {"Float64": "Real", "Int32": "Integer", "Enumeration": "Integer"}
_DISCARD = 2


class _Slave:
    """One FMU, and the ports of it that the run uses."""

    def __init__(
        self, part: Component, system: System, variables: Mapping[Port, Variable], stack: ExitStack
    ) -> None:
        self.part, self.variables = part, variables
        self.every = period(part, system.step)
        self.links = [link for link in system.connections if link.target.component == part.name]
        description = describe(part.fmu, "co_simulation")
        self.is_ours, self.at_once = description.is_ours, system.reports_at_once(part)
        self.fmi, self.log = description.fmi, Log(part.name)
        folder = stack.enter_context(laid_out(part))
        try:
            with chdir(Path.cwd()):  # FMPy leaves the working directory changed if a load fails
                self.fmu = (fmi2.FMU2Slave if self.fmi == 2 else fmi3.FMU3Slave)(
                    guid=description.token,
                    unzipDirectory=str(folder),
                    modelIdentifier=description.interface.identifier,
                    instanceName=part.name,
                )
                self._instantiate(description.from_pythonfmu)
        except Exception as error:  # FMPy raises the bare class
            raise InputError(f"{part.fmu}: FMPy cannot load it: {error}") from None
        stack.callback(self.fmu.freeInstance)

    def _instantiate(self, python: bool) -> None:
        """With our logger: FMPy's own dangles once `simulate_fmu` has run in the process."""
        if self.fmi == 2:
            callbacks = fmi2.fmi2CallbackFunctions.from_buffer(
                fmi2_callbacks(self.log, plain=python)
            )
            self.fmu.instantiate(callbacks=callbacks, loggingOn=python)
        else:
            self.fmu.instantiate(logMessage=lambda _, *said: fmi3_logger(self.log.key, *said))

    def plan(self, verb: str, ports: Sequence[Port]) -> list[tuple[Any, list[int], list[Port]]]:
        """A call for each type among the ports: the function, its references and its ports."""
        calls = []
        for kind in dict.fromkeys(self.variables[port].type for port in ports):
            name = _FMI2_NAMES.get(kind, kind) if self.fmi == 2 else kind
            typed = [port for port in ports if self.variables[port].type == kind]
            function = getattr(self.fmu, verb + name.replace("Enumeration", "Int64"))
            calls.append((function, [self.variables[port].reference for port in typed], typed))
        return calls

    def get(self, port: Port) -> float:
        [(function, references, _)] = self.plan("get", [port])
        return function(references)[0]

    def set(self, port: Port, value: Value) -> None:
        [(function, references, _)] = self.plan("set", [port])
        function(references, [self.typed(port, value)])

    def typed(self, port: Port, value: Any) -> Value:
        kind = self.variables[port].type
        if kind in FLOATS or kind == "String":
            return value
        if value % 1 != 0 or (kind == "Boolean" and value not in (0, 1)):
            raise RunError(f"{port} is of type {kind} and cannot take the value {value:.9g}")
        return int(value)

    def enter_initialisation(self, start: float) -> None:
        self._set_values(initialising=False)
        if self.fmi == 2:
            self.fmu.setupExperiment(self.part.tolerance, start)
            self.fmu.enterInitializationMode()
        else:
            self.fmu.enterInitializationMode(self.part.tolerance, start)
        self._set_values(initialising=True)

    def _set_values(self, *, initialising: bool) -> None:
        for name, value in self.part.values.items():
            port = Port(self.part.name, name)
            if is_set(self.variables[port], initialising=initialising):
                self.set(port, value)


class _Loop:
    def __init__(self, system: System, probes: Sequence[Probe], stack: ExitStack) -> None:
        variables = checked_variables("fmpy", system, probes)
        self.system, self.probes = system, probes
        self.slaves = {p.name: _Slave(p, system, variables, stack) for p in system.components}
        self.active = system.components[0].name  # whom a failure is blamed on
        self.late = [p.after or variables[p.port].causality == "input" for p in probes]
        linked = [port for link in system.connections for port in (link.source, link.target)]
        self.ports = list(dict.fromkeys([*linked, *(probe.port for probe in probes)]))
        self.signals: dict[Port, Any] = {}
        self.sets, self.gets = {}, {}
        for name, slave in self.slaves.items():
            own = [port for port in self.ports if port.component == name]
            self.sets[name] = slave.plan("set", [link.target for link in slave.links])
            self.gets[name] = slave.plan(
                "get", [p for p in own if variables[p].causality != "input"]
            )

    def _in_turn(self, *, past: bool = False) -> Iterator[_Slave]:
        """`past` the end of the run, only our own."""
        for name, slave in self.slaves.items():
            if slave.is_ours or not past:
                self.active = name
                yield slave

    def initialise(self) -> None:
        for slave in self._in_turn():
            slave.enter_initialisation(self.system.start)
        # No chain of direct dependencies is longer than this.
        for _ in self.system.connections:
            for link in self.system.connections:
                self.active = link.target.component
                value = self.slaves[link.source.component].get(link.source)
                self.slaves[self.active].set(link.target, link.carry(value))
        for slave in self._in_turn():
            slave.fmu.exitInitializationMode()
        self.signals = {port: self.slaves[port.component].get(port) for port in self.ports}

    def failure(self, when: str, error: FMICallException) -> RunError:
        return RunError(
            f"{self.active} failed {when}: {error} {self.slaves[self.active].log.cause()}"
        )

    def row(self) -> list[float]:
        return [self.signals[probe.port] for probe in self.probes]

    def step(self, number: int) -> list[float]:
        before = self.row()
        jacobi = self.system.scheme == "jacobi"
        past = number == self.system.steps
        for slave in self._in_turn(past=past) if jacobi else ():
            self._feed(slave, number)
        for slave in self._in_turn(past=past):
            if not jacobi:
                self._feed(slave, number)
            self._advance(slave, number)
        return [b if late else a for a, b, late in zip(before, self.row(), self.late, strict=True)]

    def _feed(self, slave: _Slave, number: int) -> None:
        if number % slave.every == 0:
            for link in slave.links:
                value = link.carry(self.signals[link.source])
                self.signals[link.target] = slave.typed(link.target, value)
            for function, references, ports in self.sets[self.active]:
                function(references, [self.signals[port] for port in ports])

    def _advance(self, slave: _Slave, number: int) -> None:
        phase = number % slave.every
        if phase == 0:
            time = self.system.start + number * self.system.step
            try:
                result = slave.fmu.doStep(time, slave.every * self.system.step)
                ended = slave.fmi == 3 and result[1]
            except FMICallException as error:
                discarded = slave.fmi == 2 and error.status == _DISCARD
                ended = discarded and slave.fmu.getBooleanStatus(fmi2.fmi2Terminated)
                if not ended:
                    raise
            if ended:
                raise Terminated(f"{self.active} asked to end the simulation at t = {time:.9g} s")
        if phase == (0 if slave.at_once else slave.every - 1):
            for function, references, ports in self.gets[self.active]:
                self.signals.update(zip(ports, function(references), strict=True))


def simulate(system: System, steps: int, probes: Sequence[Probe]) -> Generator[Block, None, None]:
    """As `master.simulate`."""
    with ExitStack() as stack:
        loop = _Loop(system, probes, stack)
        try:
            loop.initialise()
        except FMICallException as error:
            raise loop.failure("at initialisation", error) from None
        for first in range(0, steps + 1, BLOCK_ROWS):
            rows, failure = [], None
            try:
                for number in range(first, min(first + BLOCK_ROWS, steps + 1)):
                    rows.append(loop.step(number) if number < steps else loop.row())
            except FMICallException as error:
                time = system.start + number * system.step
                failure = loop.failure(f"at t = {time:.9g} s", error)
            except RunError as error:
                failure = error
            raw = np.array(rows, float).reshape(len(rows), len(probes))
            for slave in loop.slaves.values():
                slave.log.warn()
            yield from deliver(system, probes, first, raw)
            if failure:
                raise failure
        for slave in loop.slaves.values():
            slave.fmu.terminate()
