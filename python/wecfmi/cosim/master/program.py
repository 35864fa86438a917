"""A system of live instances, laid out as the operations that the kernel runs in every step."""

import ctypes
import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wecfmi.cosim.checks import period
from wecfmi.cosim.exchange.groups import Solved
from wecfmi.cosim.fmu import log
from wecfmi.cosim.fmu.instance import Instance
from wecfmi.cosim.fmu.variables import Variable
from wecfmi.cosim.master import kernel
from wecfmi.cosim.master.kernel import Link, Observe, Step, Transfer
from wecfmi.cosim.system import Connection, Observer, Port, Probe, System
from wecfmi.errors import RunError

Stepper = Callable[[float, float], None]  # (time, length)

_STEP_FUNCTION = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_double, ctypes.c_double)


def aligned_zeros(*shape: int) -> NDArray[np.float64]:
    """An array that starts at a line of the cache, so that no vector in it lies across two."""
    size = math.prod(shape)
    spare = np.zeros(size + 7)
    return spare[-spare.ctypes.data % 64 // 8 :][:size].reshape(shape)


class Group(NamedTuple):
    """Components that take their step as one."""

    names: Sequence[str]
    stepper: Stepper | None = None  # in place of the FMU's DoStep: a loop's iteration
    solved: Sequence[Connection] = ()  # those whose values the stepper settles
    solver: Solved | None = None  # the same in compiled code, which carries its own connections


class Action(NamedTuple):
    operation: kernel.Operation
    component: str
    subject: str  # for a message: the variable that a link reads, or the FMI function called
    period: int = 1
    phase: int = 0


class Program:
    """Every signal has a slot in one array of doubles, which FMUs read and write directly."""

    def __init__(
        self,
        system: System,
        instances: Mapping[str, Instance],
        groups: Sequence[Group],
        probes: Sequence[Probe],
        observer: Observer | None = None,
        lanes: int = 1,
    ) -> None:
        self.system, self.instances, self.observer = system, instances, observer
        self.width = 0 if observer else len(probes)  # of the rows that it fills
        self._row = aligned_zeros(1, len(probes) * lanes)  # the only one, for an observer
        self._slots: dict[tuple[str, bool, str, int], int] = {}
        self._initial: list[float] = []  # of each slot
        self._calls: list[tuple[int, int | None]] = []
        self._callbacks: list[object] = []  # the table of calls holds only their addresses
        self._raised: BaseException | None = None
        self._solvers = {group.names[0]: group.solver for group in groups if group.solver}
        inside = {link for solver in self._solvers.values() for link in solver.connections}
        self._carried = [link for link in system.connections if link not in inside]
        means = {name: self._means(solver) for name, solver in self._solvers.items()}
        ports = [port for c in self._carried for port in (c.source, c.target)]
        ports += [probe.port for probe in probes]
        sets = {name: self._sets(name, ports) for name in instances}
        gets = {name: self._gets(name, ports) for name in instances}

        feeds: list[Action] = []  # Jacobi feeds all components before it steps any
        steps: list[Action] = []
        for names, stepper, solved, solver in groups:
            fed = feeds if system.scheme == "jacobi" else steps
            fed += [action for name in names for action in (*self._links(name), *sets[name])]
            if solver:
                step = Step(self._call(*solver.step_call()), system.step)
                steps += [Action(step, names[0], "DoStep"), means[names[0]]]
            else:
                steps += self._steps(names[0], stepper)
            steps += [action for name in names for action in gets[name]]
            steps += map(self._link, solved)  # so that a probe of its input shows what was applied
        before: list[Action] = []
        after: list[Action] = []
        for column, probe in enumerate(probes):
            slot = self._slot(probe.port)
            link = Link(slot, column * lanes, probe.factor, probe.offset, True, probe.finite)
            (after if probe.after or self._is_input(probe.port) else before).append(
                Action(link, *probe.port)
            )
        self._actions = [*before, *feeds, *steps, *after]
        if observer:
            self._calls.append((observer.function, observer.data))
            self._actions.append(Action(Observe(len(self._calls) - 1), "", ""))
        self._actions = self._arranged(self._actions)
        self._signals = aligned_zeros(len(self._initial))
        self._signals[:] = self._initial
        self._table = np.array(self._calls, np.uint64)
        self._lanes = lanes
        self._kernel = self._compiled()
        self._foreign = {
            name
            for group in groups
            for name in group.names
            if not all(instances[member].description.is_ours for member in group.names)
        }

    def _compiled(self, resting: Collection[str] = ()) -> kernel.Kernel:
        """The FMUs that are `resting` are not called: their turn never comes."""
        operations = tuple(
            (2, 2, each.operation)
            if each.component in resting and not isinstance(each.operation, Link)
            else (each.period, each.phase, each.operation)
            for each in self._actions
        )
        return kernel.compiled(operations, self.width, self._lanes)

    def pass_the_end(self) -> None:
        """From here on only our own FMUs step; see `System.steps`."""
        if self._foreign:
            self._kernel = self._compiled(self._foreign)

    def _arranged(self, actions: list[Action]) -> list[Action]:
        return actions

    def _fed(self, name: str) -> list[Port]:
        return [c.target for c in self._carried if c.target.component == name]

    def _variable(self, port: Port) -> Variable:
        return self.instances[port.component].description.variables[port.variable]

    def _is_input(self, port: Port) -> bool:
        return self._variable(port).causality == "input"

    def _period(self, name: str) -> int:
        return period(self.instances[name].component, self.system.step)

    def _key(self, port: Port) -> tuple[str, bool, str, int]:
        variable = self._variable(port)
        return port.component, self._is_input(port), variable.type, variable.reference

    def _slot(self, port: Port) -> int:
        return self._slots[self._key(port)] + self._variable(port).index

    def _place(self, ports: Iterable[Port]) -> tuple[int, ...]:
        """Give slots to those that have none yet, with their present values; return references."""
        references = []
        for port in ports:
            if self._key(port) not in self._slots:
                self._slots[self._key(port)] = len(self._initial)
                self._initial += self.instances[port.component].get_array(self._variable(port))
                references.append(self._variable(port).reference)
        return tuple(references)

    def _call(self, address: int, handle: int | None) -> int:
        self._calls.append((address, handle))
        return len(self._calls) - 1

    def _transfers(self, name: str, verb: str, ports: list[Port], phase: int) -> Iterator[Action]:
        instance = self.instances[name]
        for kind in dict.fromkeys(self._variable(port).type for port in ports):
            slot = len(self._initial)
            references = self._place(port for port in ports if self._variable(port).type == kind)
            ending, c_type = instance.access(kind)
            transfer = Transfer(
                call=self._call(instance.address(verb + ending), instance.handle.value),
                sets=verb == "Set",
                references=references,
                slot=slot,
                size=len(self._initial) - slot,
                c_type=np.dtype(c_type).char,
                boolean=kind == "Boolean",
            )
            yield Action(transfer, name, verb + ending, self._period(name), phase)

    def _means(self, solver: Solved) -> Action:
        slot = len(self._initial)
        places = tuple(place for place, port in enumerate(solver.ports) if self._place([port]))
        call = self._call(*solver.means_call())
        return Action(
            Transfer(call, False, places, slot, len(places), "d", False), solver.names[0], ""
        )

    def _sets(self, name: str, ports: list[Port]) -> list[Action]:
        actions = list(self._transfers(name, "Set", self._fed(name), 0))
        # An input that is only probed keeps the value that it has now.
        self._place(port for port in ports if port.component == name and self._is_input(port))
        return actions

    def _gets(self, name: str, ports: list[Port]) -> list[Action]:
        read = [port for port in ports if port.component == name and not self._is_input(port)]
        read = [port for port in read if self._key(port) not in self._slots]
        at_once = self.system.reports_at_once(self.instances[name].component)
        phase = 0 if at_once else self._period(name) - 1
        return list(self._transfers(name, "Get", read, phase))

    def _link(self, c: Connection) -> Action:
        finite = not self.instances[c.source.component].description.fails_on_purpose
        link = Link(self._slot(c.source), self._slot(c.target), c.factor, c.offset, finite=finite)
        return Action(link, *c.source, self._period(c.target.component))

    def _links(self, name: str) -> Iterator[Action]:
        for connection in self._carried:
            if connection.target.component == name:
                yield self._link(connection)
                if connection.table:
                    yield from self._steps(name, self._look_up(connection))

    def _look_up(self, connection: Connection) -> Stepper:
        source, target = self._slot(connection.source), self._slot(connection.target)

        def replace(_time: float, _length: float) -> None:
            self._signals[target] = connection.carry(self._signals[source])

        return replace

    def _steps(self, name: str, stepper: Stepper | None) -> Iterator[Action]:
        every, instance = self._period(name), self.instances[name]
        call = self._call(*((self._callback(stepper), 0) if stepper else instance.step_call()))
        fmi3, calls = stepper is None and instance.fmi == 3, instance.component.calls
        length = every * self.system.step / calls
        for index in range(calls):
            yield Action(Step(call, length, fmi3, index * length), name, "DoStep", every)

    def _callback(self, stepper: Stepper) -> int:
        def do_step(_instance: int, time: float, length: float) -> int:
            try:
                stepper(time, length)
            except BaseException as error:  # it cannot pass through C, so `advance` raises it
                self._raised = error
                return log.ERROR
            return log.OK

        function = _STEP_FUNCTION(do_step)
        self._callbacks.append(function)
        return ctypes.c_void_p.from_buffer(function).value or 0

    def advance(self, rows: NDArray[np.float64], first: int) -> tuple[int, BaseException | None]:
        """Fill rows from step number `first`. Returns how many are good, and what stopped it."""
        arrays = self._table, self._signals, self._row if self.observer else rows
        done, index, detail = self._kernel.advance(
            *arrays, first, len(rows), self.system.start, self.system.step
        )
        if done == len(rows):
            return done, None
        return done, self._raised or self._failure(self._actions[index], detail, first + done)

    def finish(self, row: NDArray[np.float64], number: int) -> tuple[int, BaseException | None]:
        """As `advance`, for the one row that holds the state at the end."""
        for action in () if self.observer else self._actions:
            link = action.operation
            if isinstance(link, Link) and link.to_row:
                value = row[0, link.target] = self._value(link)
                if link.finite and not math.isfinite(value):
                    return 0, self._failure(action, 0, number)
        return 1, None

    def _value(self, link: Link) -> float:
        return link.factor * float(self._signals[link.source]) + link.offset

    def _failure(self, action: Action, detail: int, number: int) -> Exception:
        if self.observer and isinstance(action.operation, Observe):
            return self.observer.failure(number)
        operation, instance = action.operation, self.instances[action.component]
        instance.time = self.system.start + number * self.system.step
        if isinstance(operation, Link):
            return RunError(
                f"{instance.name}.{action.subject} is not finite ({self._value(operation)}) "
                f"{instance.when}: the simulation diverged"
            )
        if isinstance(operation, Step) and (solver := self._solvers.get(action.component)):
            return solver.failure(instance.time)
        if detail >= 0:
            return instance.failure(action.subject, detail)
        if not isinstance(operation, Transfer):
            return instance.termination()
        slot = operation.slot - 1 - detail
        target = next(c.target for c in self.system.connections if self._slot(c.target) == slot)
        return instance.misfit(self._variable(target), self._signals[slot])
