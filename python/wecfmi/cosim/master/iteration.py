"""What is done about an algebraic loop at every step: it is solved, or else watched."""

import math
from collections import deque
from collections.abc import Collection, Sequence
from itertools import pairwise

import numpy as np

from wecfmi.cosim.checks import period
from wecfmi.cosim.exchange.groups import AT_THE_END, REPEATED, Iterated
from wecfmi.cosim.fmu.instance import Instance
from wecfmi.cosim.master.loops import Ring, solve
from wecfmi.cosim.system import Connection, System
from wecfmi.errors import RunError, warn

# A delayed loop diverges if its values' jumps grow by this factor in so many windows in a row.
GROWTH, WINDOWS = 1.2, 40


class InstantLoop:
    """Its components take their step, and then the inputs are varied until the outputs agree."""

    def __init__(self, ring: Ring) -> None:
        self.names, self.connections = ring.names, ring.connections
        self._ring = ring
        self._values = ring.offers()
        self._largest = np.abs(self._values)

    def step(self, time: float, length: float) -> None:
        for instance in self._ring.members:
            instance.step(time, length)
        values = solve(self._ring.around, self._values, self._largest)
        if values is None:
            raise RunError(
                f"found no solution of the algebraic loop {self._ring} at t = {time:.9g} s"
            )
        self._values = values
        self._largest = np.maximum(self._largest, np.abs(values))


class DelayedLoop:
    """Its values go round with a delay. This steps its last component, and watches them."""

    connections: Sequence[Connection] = ()  # it settles none

    def __init__(self, ring: Ring, obstacle: str) -> None:
        self.names = ring.names[-1:]
        self._ring, self._obstacle = ring, obstacle
        if ring.gain > 1:
            raise self._divergence(f"by a factor of {ring.gain:.3g} on each connection")
        warn(f"{ring} is an algebraic loop, and {obstacle}. {_DELAYED}")
        self._values = ring.offers()
        self._window: list[float] = []  # two rounds of the loop
        self._jumps: deque[float] = deque(maxlen=WINDOWS + 1)

    def step(self, time: float, length: float) -> None:
        self._ring.members[-1].step(time, length)
        before, self._values = self._values, self._ring.offers()
        self._window.append(float(np.abs(self._values - before).max()))
        if len(self._window) < 2 * len(before):
            return
        self._jumps.append(max(self._window))
        self._window.clear()
        if len(self._jumps) > WINDOWS and all(b > GROWTH * a for a, b in pairwise(self._jumps)):
            raise self._divergence(f"at t = {time:.9g} s")

    def _divergence(self, detail: str) -> RunError:
        return RunError(
            f"the algebraic loop {self._ring} diverges {detail}. It cannot be solved, as "
            f"{self._obstacle}; break it with a state, or use FMUs for Model Exchange"
        )


_DELAYED = (
    "It is solved at the start only; after that its values go round with a delay of one step, "
    "so check the result against a shorter step"
)


def treat(
    ring: Ring, system: System, grouped: Collection[str]
) -> Iterated | InstantLoop | DelayedLoop | None:
    """The best that the FMUs allow. They have been initialised, and some are `grouped` already."""
    if taken := [name for name in ring.names if name in grouped]:
        warn(f"{ring} is an algebraic loop, and only {taken[0]} is solved with others. {_DELAYED}")
        return None
    if not ring.certain:
        warn(
            f"{ring} may be an algebraic loop: not all its FMUs state which inputs their outputs "
            f"depend on. {_DELAYED}"
        )
        return None
    for instance in ring.members:
        if period(instance.component, system.step) > 1:
            return DelayedLoop(ring, f"{instance.name} runs at a slower rate")
    if not ring.is_real:
        return DelayedLoop(ring, "not all its signals are 64-bit reals")
    stuck = [instance.name for instance in ring.members if not _repeats(instance)]
    if not stuck and ring.is_scalar:
        calls = dict.fromkeys(ring.names, AT_THE_END)
        return Iterated(ring.members, ring.connections, (), calls, REPEATED)
    if _answers_at_once(ring):
        return InstantLoop(ring)
    why = f"{stuck[0]} cannot repeat a step" if stuck else "it passes through an array"
    return DelayedLoop(ring, f"{why}, and its outputs wait for one to change")


def _repeats(instance: Instance) -> bool:
    description = instance.description
    return not description.exchanged and description.interface.can("canGetAndSetFMUstate")


def _answers_at_once(ring: Ring) -> bool:
    """Whether outputs follow inputs with no step, which FMI promises of Model Exchange only."""
    descriptions = (instance.description for instance in ring.members)
    if all(each.exchanged or each.from_openmodelica for each in descriptions):
        return True
    return ring.gain > 0 and math.isclose(ring.measure_gain(), ring.gain, rel_tol=1e-3)
