"""FMUs that take the master's step as one: joined into one model, or iterated until they agree."""

from collections.abc import Mapping, Sequence
from ctypes import (
    POINTER,
    Structure,
    byref,
    c_char_p,
    c_double,
    c_int64,
    c_size_t,
    c_uint,
    c_void_p,
    pointer,
)
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from wecfmi.cosim.exchange.stepper import (
    TOLERANCE,
    Cause,
    Model,
    Solver,
    address_of,
    model_of,
    solver_library,
)
from wecfmi.cosim.fmu import log
from wecfmi.cosim.fmu.instance import Instance
from wecfmi.cosim.fmu.variables import Variable
from wecfmi.cosim.system import Connection, Port
from wecfmi.errors import RunError

Calls = Sequence[tuple[float, float]]
"""Where each call of a step ends, as a share of it, and the weight of the outputs there."""

AT_THE_END: Calls = ((1.0, 1.0),)
_UNSOLVED = _ASKED_TO_END = -1


class Accuracy(NamedTuple):
    """Of a loop's values, as shares of their size; links.c says what each is."""

    goal: float
    enough: float
    most: float
    nudge: float


EXACT = Accuracy(1e-11, 1e-8, 1e-6, 1e-6)
REPEATED = Accuracy(1e-9, 1e-8, 1e-6, 1e-6)
# The FMUs' own solvers add noise, and friction may leave no solution. The run's check judges that.
NEAR = Accuracy(1e-8, 1e-5, 1e300, 1e-4)


class _Member(Structure):
    _fields_ = tuple((name, c_void_p) for name in ("fmu", "get", "set"))


class _Link(Structure):
    _fields_ = (
        *((name, c_int64) for name in ("source", "target")),
        *((name, c_uint) for name in ("output", "input")),
        *((name, c_double) for name in ("factor", "offset")),
        ("guess", c_int64),
    )


class _Fault(Structure):
    _fields_ = (("call", c_char_p), ("member", c_int64), ("status", c_int64))


class _Links(Structure):
    _fields_ = (
        ("member", POINTER(_Member)),
        ("link", POINTER(_Link)),
        *((name, c_size_t) for name in ("members", "count", "unknowns")),
        ("fault", POINTER(_Fault)),
        *((name, c_double) for name in Accuracy._fields),
    )


class _Repeater(Structure):
    _fields_ = (
        *((name, c_void_p) for name in ("step", "save", "restore", "free")),
        ("call", POINTER(c_double)),
        ("calls", c_size_t),
        ("state", c_void_p),
    )


class Solved:
    """Initialised FMUs, whose `connections` are carried in compiled code."""

    def __init__(
        self,
        members: Sequence[Instance],
        connections: Sequence[Connection],
        torn: Sequence[Connection],
        watched: Sequence[Port],
        accuracy: Accuracy,
    ) -> None:
        self.members, self.connections = members, connections
        self.names = [member.name for member in members]
        self.ports = [*(link.target for link in connections), *watched]  # whose means it gives
        self._library, self._handle, self._fault = solver_library(), c_void_p(), _Fault()
        links = [
            _Link(
                *(self.names.index(port.component) for port in (link.source, link.target)),
                *(self._variable(port).reference for port in (link.source, link.target)),
                *(link.factor, link.offset, torn.index(link) if link in torn else -1),
            )
            for link in connections
        ]
        links += [
            _Link(self.names.index(port.component), -1, self._variable(port).reference, 0, 1, 0, -1)
            for port in watched
        ]
        values = [link.carry(self._get(link.source)) for link in connections]
        self._values = (c_double * len(links))(*values, *map(self._get, watched))
        access = [
            _Member(
                m.handle, *(m.address(verb + m.access("Float64")[0]) for verb in ("Get", "Set"))
            )
            for m in members
        ]
        self._links = _Links(
            (_Member * len(members))(*access),
            (_Link * len(links))(*links),
            *(len(members), len(links), len(torn), pointer(self._fault), *accuracy),
        )

    def _member(self, port: Port) -> Instance:
        return self.members[self.names.index(port.component)]

    def _variable(self, port: Port) -> Variable:
        return self._member(port).description.variables[port.variable]

    def _get(self, port: Port) -> float:
        return self._member(port).get(self._variable(port))

    def _keep(self, address: int | None) -> None:
        if not address:
            raise MemoryError
        self._handle = c_void_p(address)

    def step_call(self) -> tuple[int, int | None]:
        """As an instance's."""
        raise NotImplementedError

    def means_call(self) -> tuple[int, int | None]:
        """Of a function like an FMU's Get, whose references are places in `ports`."""
        return address_of(self._library.links_means), self._handle.value

    def failure(self, time: float) -> RunError:
        fault = self._fault
        for member in self.members:
            member.time = time
        if fault.member == _UNSOLVED:
            ring = ", ".join(f"{link.source} -> {link.target}" for link in self.connections)
            if not self._links.unknowns:
                return RunError(
                    f"{ring} is not finite at t = {time:.9g} s: the simulation diverged"
                )
            return RunError(f"found no solution of the algebraic loop {ring} at t = {time:.9g} s")
        member = self.members[fault.member]
        if fault.status == _ASKED_TO_END:
            return member.termination()
        call = fault.call.decode()
        call += member.access("Float64")[0] if call in ("Get", "Set") else ""
        return member.failure(call, fault.status)

    def close(self) -> None:
        self._library.links_free(self._handle)
        self._handle = c_void_p()


class Joined(Solved):
    """Model Exchange FMUs under one solver, with the tightest tolerance that any was given."""

    def __init__(
        self,
        members: Sequence[Instance],
        connections: Sequence[Connection],
        watched: Sequence[Port],
        start: float,
    ) -> None:
        super().__init__(members, *_in_order(members, connections), watched, EXACT)
        self._models = (Model * len(members))(*(model_of(one, fed=True) for one in members))
        whole = Model()
        self._keep(
            self._library.joined_create(
                byref(self._links), self._values, self._models, byref(whole)
            )
        )
        given = filter(None, (member.component.tolerance for member in members))
        whole.tolerance = min(given, default=TOLERANCE)
        self.solver = Solver(whole)
        self._library.joined_attach(self._handle, self.solver.handle)
        if not self.solver.start(start):
            failure = self.failure(start)
            self.close()
            raise failure

    def step_call(self) -> tuple[int, int | None]:
        return address_of(self._library.joined_step), self._handle.value

    def failure(self, time: float) -> RunError:
        if self.solver.report.cause == Cause.REFUSED:
            return super().failure(time)
        name = f"the joined model of {' and '.join(self.names)}"
        text = self.solver.complaint(name, f"at t = {time:.9g} s")
        if any(m.description.co_simulation and not m.description.from_wecfmi for m in self.members):
            text += '; interface = "co_simulation" would let an FMU use its own solver'
        return RunError(text)

    def close(self) -> None:
        self.solver.close()
        super().close()


def _in_order(
    members: Sequence[Instance], connections: Sequence[Connection]
) -> tuple[list[Connection], list[Connection]]:
    """Each connection after those that its source depends on; and where loops are torn for that."""
    stated = {member.name: member.description.feedthrough for member in members}
    place = list(stated).index

    def feeds(other: Connection, link: Connection) -> bool:
        inputs = stated[link.source.component].get(link.source.variable)
        same = other.target.component == link.source.component
        return same and (inputs is None or other.target.variable in inputs)

    torn: list[Connection] = []
    while True:
        whole = [link for link in connections if link not in torn]
        needs = {link: [other for other in whole if feeds(other, link)] for link in connections}
        try:
            return list(TopologicalSorter(needs).static_order()), torn
        except CycleError as error:
            torn.append(max(error.args[1], key=lambda link: place(link.source.component)))


class Iterated(Solved):
    """Co-simulation FMUs in their order. Each holds as its inputs what the others' `calls` give."""

    def __init__(
        self,
        members: Sequence[Instance],
        connections: Sequence[Connection],
        watched: Sequence[Port],
        calls: Mapping[str, Calls],
        accuracy: Accuracy,
    ) -> None:
        place = [member.name for member in members].index
        torn = [c for c in connections if place(c.source.component) >= place(c.target.component)]
        super().__init__(members, connections, torn, watched, accuracy)
        repeaters = [
            _Repeater(
                member.address("DoStep"),
                *(member.address(_state(verb, member)) for verb in ("Get", "Set", "Free")),
                (c_double * (2 * len(own)))(*(number for call in own for number in call)),
                len(own),
            )
            for member in members
            for own in [calls[member.name]]
        ]
        self._repeaters = (_Repeater * len(members))(*repeaters)
        self._keep(self._library.iterated_create(byref(self._links), self._values, self._repeaters))

    def step_call(self) -> tuple[int, int | None]:
        return address_of(self._library.iterated_step), self._handle.value

    def close(self) -> None:
        for member, repeater in zip(self.members, self._repeaters, strict=True):
            if repeater.state and member.status < log.FATAL:
                member.function(_state("Free", member))(
                    member.handle, byref(c_void_p(repeater.state))
                )
            repeater.state = None
        super().close()


def _state(verb: str, instance: Instance) -> str:
    return f"{verb}FMUstate" if instance.fmi == 2 else f"{verb}FMUState"
