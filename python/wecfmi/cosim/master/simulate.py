"""The FMI master: any number of FMUs, stepped by a compiled loop."""

import _signal as signal  # the public module's wrappers would cost 5 ns a step
import os
import threading
import time
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from functools import partial

import numpy as np

from wecfmi.cosim.checks import check
from wecfmi.cosim.coupling.methods import groups
from wecfmi.cosim.coupling.response import MIDPOINT, impulses
from wecfmi.cosim.exchange.groups import NEAR, Iterated, Joined, Solved
from wecfmi.cosim.exchange.stepper import ModelExchange
from wecfmi.cosim.fmu.description import describe
from wecfmi.cosim.fmu.instance import Instance, instantiated
from wecfmi.cosim.fmu.printed import quietly
from wecfmi.cosim.master.initial import initialise
from wecfmi.cosim.master.iteration import treat
from wecfmi.cosim.master.program import Group, Program
from wecfmi.cosim.system import Block, Component, Observer, Probe, System
from wecfmi.remarks import Remarks

BLOCK_ROWS = 8192
BLOCK_VALUES = 2**16  # 512 kB, which a core's own cache holds
BLOCK_SECONDS = 0.1  # the aim; the last stretch of a block may take as long again


def simulate(
    system: System, steps: int, probes: Sequence[Probe], observer: Observer | None = None
) -> Generator[Block, None, None]:
    """Run a system and yield its probes, block by block. Closing the generator frees everything.

    The values do not depend on where the blocks end, but that does depend on the clock. A failure
    is raised after every row before it has been delivered. An observer takes the probes of each
    step in place of the blocks, which then have no columns and only tell how far the run is.
    """
    check(system, probes)
    stream = _simulate(system, steps, probes, observer)
    descriptions = (describe(component.fmu) for component in system.components)
    if all(each.is_all_our_code or each.from_pythonfmu for each in descriptions):
        yield from stream
    else:
        yield from quietly(stream)


def _simulate(
    system: System, steps: int, probes: Sequence[Probe], observer: Observer | None
) -> Generator[Block, None, None]:
    instances: dict[str, Instance] = {}
    stack = ExitStack()
    try:
        with foreign_code(instances):
            order = started(system, steps, probes, instances, stack)
            program = Program(system, instances, order, probes, observer)
        yield from blocks(program, steps)
    finally:
        with foreign_code(instances):
            stack.close()


def started(
    system: System,
    steps: int,
    probes: Sequence[Probe],
    instances: dict[str, Instance],
    stack: ExitStack,
) -> list[Group]:
    """Fill `instances`, which `stack` frees, and initialise them for so many steps.

    Returns who steps whom, in order. FMUs that step as one take the place of the last of them.
    """
    for component in system.components:
        instances[component.name] = stack.enter_context(_instantiated(component, system))
    rings = initialise(system, instances, steps)
    solvers = [
        stack.enter_context(closing(solver)) for solver in _solvers(system, instances, probes)
    ]
    found = [Group(solver.names, solver=solver) for solver in solvers]
    inside = {link for solver in solvers for link in solver.connections}
    for ring in rings:
        if inside.issuperset(ring.connections):
            continue
        loop = treat(ring, system, [name for solver in solvers for name in solver.names])
        if isinstance(loop, Iterated):
            found.append(Group(loop.names, solver=stack.enter_context(closing(loop))))
        elif loop:
            found.append(Group(loop.names, loop.step, loop.connections))
    order = {part.name: Group([part.name]) for part in system.components}
    for group in found:
        for name in group.names[:-1]:
            del order[name]
        order[group.names[-1]] = group
    return list(order.values())


def _instantiated(component: Component, system: System) -> AbstractContextManager[Instance]:
    if component.coupling == "joined" or not describe(component.fmu, component.interface).exchanged:
        return instantiated(component)
    fed = any(link.target.component == component.name for link in system.connections)
    return instantiated(component, partial(ModelExchange, fed=fed))


def _solvers(
    system: System, instances: Mapping[str, Instance], probes: Sequence[Probe]
) -> Iterator[Solved]:
    sources = {link.source for link in system.connections}
    for names, links in groups(system):
        members = [instances[name] for name in names]
        averaged = dict.fromkeys(probe.port for probe in probes if probe.mean)
        watched = [port for port in averaged if port.component in names and port not in sources]
        if members[0].component.coupling == "joined":
            yield Joined(members, links, watched, system.start)
            continue
        with Remarks().listening():
            fast = impulses(system)
        calls = {name: fast[name].calls if name in fast else MIDPOINT for name in names}
        yield Iterated(members, links, watched, calls, NEAR)


def blocks(program: Program, steps: int) -> Iterator[Block]:
    width = program.width
    most = steps + 1 if program.observer else min(BLOCK_ROWS, BLOCK_VALUES // max(1, width))
    size = max(1, min(most, steps + 1))
    values = np.empty((size, width))
    first, end = 0, min(steps, program.system.steps or steps)
    stretch = 1  # the steps between two looks at the clock
    while first <= steps:
        filled, error = 0, None
        with foreign_code(program.instances):
            began = now = time.perf_counter()
            while filled < size and now - began < BLOCK_SECONDS and error is None:
                number = first + filled
                if number == steps:
                    good, error = program.finish(values[filled : filled + 1], number)
                    filled += good
                    break
                if number == end:
                    program.pass_the_end()
                left = (end if number < end else steps) - number
                rows = values[filled : filled + min(stretch, left)]
                good, error = program.advance(rows, number)
                filled += good
                before, now = now, time.perf_counter()
                fitting = len(rows) * BLOCK_SECONDS / max(now - before, 1e-9)
                stretch = max(1, int(min(2 * stretch, size, fitting)))
        if filled:
            yield Block(first, values[:filled])
        if error is not None:
            raise error
        first += filled


@contextmanager
def foreign_code(instances: Mapping[str, Instance]) -> Iterator[None]:
    """Around FMUs' code: keep the working directory, hold back Ctrl-C, and pass on warnings.

    A KeyboardInterrupt inside a callback or an FMU written in Python would be lost, or be taken
    for that FMU's failure. A second Ctrl-C is not held back, in case such an FMU hangs.
    """
    folder = os.getcwd()  # noqa: PTH109
    pressed = []
    usual = signal.getsignal(signal.SIGINT)
    holding = callable(usual) and threading.current_thread() is threading.main_thread()

    def hold(*_: object) -> None:
        pressed.append(True)
        signal.signal(signal.SIGINT, usual)

    if holding:
        signal.signal(signal.SIGINT, hold)
    try:
        yield
    finally:
        if os.getcwd() != folder:  # noqa: PTH109
            os.chdir(folder)
        if holding:
            signal.signal(signal.SIGINT, usual)
        if pressed:
            signal.raise_signal(signal.SIGINT)
        for instance in instances.values():
            instance.log.warn()
