"""Direct feedthrough: the order in which values pass along connections, and algebraic loops."""

import math
from collections.abc import Callable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter

import numpy as np
from numpy.typing import NDArray

from wecfmi.cosim.fmu.instance import Instance
from wecfmi.cosim.fmu.variables import Variable
from wecfmi.cosim.system import Connection, Port, System
from wecfmi.errors import RunError

TOLERANCE = 1e-9  # of the largest value that a connection has carried
NUDGE = 1e-6  # of a value, to measure a loop's gain

Instances = Mapping[str, Instance]
Vector = NDArray[np.float64]


def stages(
    system: System, instances: Instances, *, declared_only: bool = False, initial: bool = False
) -> list[tuple[list[Connection], bool]]:
    """The connections, each after those that it depends on, and whether each stage is a loop."""
    connections = system.connections
    needs: dict[int, set[int]] = {}
    for i, connection in enumerate(connections):
        owner = instances[connection.source.component]
        stated = owner.description.initial_feedthrough if initial else owner.description.feedthrough
        inputs = stated.get(connection.source.variable)
        if owner.component.sampled or (inputs is None and declared_only):
            inputs = frozenset()
        needs[i] = {
            j
            for j, other in enumerate(connections)
            if other.target.component == owner.name
            and (inputs is None or other.target.variable in inputs)
        }
    try:
        return [([connections[i]], False) for i in TopologicalSorter(needs).static_order()]
    except CycleError:
        from scipy.sparse.csgraph import connected_components

    matrix = np.array([[j in needs[i] for j in needs] for i in needs])
    count, labels = connected_components(matrix, connection="strong")
    members = [np.flatnonzero(labels == label).tolist() for label in range(count)]
    among = [{int(labels[j]) for i in stage for j in needs[i]} for stage in members]
    order = TopologicalSorter({label: among[label] - {label} for label in range(count)})
    return [([connections[i] for i in members[k]], k in among[k]) for k in order.static_order()]


def _variable(port: Port, instances: Instances) -> Variable:
    return instances[port.component].description.variables[port.variable]


class Ring:
    """Connections whose values pass together: as a rule, those of an algebraic loop."""

    def __init__(self, connections: Sequence[Connection], instances: Instances) -> None:
        self.connections = connections
        inside = {connection.source.component for connection in connections}
        self.names = [name for name in instances if name in inside]
        self.members = [instances[name] for name in self.names]
        ends = [_variable(port, instances) for c in connections for port in (c.source, c.target)]
        self.is_real = all(end.type == "Float64" for end in ends)
        self.is_scalar = all(end.size == 1 for end in ends)
        self.gain = 0.0  # as measured in initialisation mode
        self.certain = True  # or else it may exist only because dependencies are unstated
        self._instances = instances

    def __str__(self) -> str:
        return ", ".join(f"{c.source} -> {c.target}" for c in self.connections)

    def offers(self) -> Vector:
        """What each connection would carry now."""
        return np.array([self._offered(connection) for connection in self.connections])

    def _offered(self, connection: Connection) -> float:
        source, instance = connection.source, self._instances[connection.source.component]
        value = instance.get(_variable(source, self._instances))
        if not math.isfinite(value):
            raise RunError(f"{source} is not finite ({value}) {instance.when}")
        return connection.carry(value)

    def apply(self, values: Vector) -> None:
        for connection, value in zip(self.connections, values.tolist(), strict=True):
            target = connection.target
            self._instances[target.component].set(_variable(target, self._instances), value)

    def around(self, values: Vector) -> Vector:
        self.apply(values)
        return self.offers()

    def measure_gain(self) -> float:
        """By how much a small error grows on each connection, in the long run."""
        if not self.is_real:
            return 0.0
        values = self.offers()
        nudges = np.diag(NUDGE * np.maximum(np.abs(values), 1.0))
        moved = np.array([self.around(values + nudge) for nudge in nudges])
        slopes = (moved - self.around(values)) / nudges.diagonal()[:, None]
        return float(np.abs(np.linalg.eigvals(slopes)).max())

    def settle(self) -> None:
        """Solve it in initialisation mode."""
        # Where the loop exists only because FMUs leave dependencies unstated, repeating ends it.
        guess = values = self.offers()
        for _ in range(len(self.connections) + 1):
            previous, values = values, self.around(values)
            if np.array_equal(values, previous):
                return
        if not self.is_real or solve(self.around, guess, np.abs(guess)) is None:
            raise RunError(f"found no solution of the algebraic loop {self} at initialisation")


def solve(around: Callable[[Vector], Vector], guess: Vector, largest: Vector) -> Vector | None:
    """Values that come back unchanged from `around`, whose last call was with them; or None."""
    from scipy.optimize import root

    def settled(values: Vector) -> bool:
        limit = TOLERANCE * np.maximum(largest, np.abs(values)) + 1e-15
        return bool(np.all(np.abs(around(values) - values) <= limit))

    if settled(guess):
        return guess
    # The unknown is the change, so that finite differences are not lost on a value near zero.
    scale = np.maximum(np.maximum(largest, np.abs(around(guess))), 1.0)

    def residual(change: Vector) -> Vector:
        values = guess + scale * change
        return (around(values) - values) / scale

    values = guess + scale * root(residual, np.zeros(len(guess)), tol=1e-12).x
    return values if settled(values) else None


def pass_values(system: System, instances: Instances) -> list[Ring]:
    """Make every input agree with its source, in initialisation mode. Returns the loops."""
    for connections, is_loop in stages(system, instances, initial=True):
        ring = Ring(connections, instances)
        if is_loop:
            ring.settle()
        else:
            ring.apply(ring.offers())
    possible = [Ring(stage, instances) for stage, is_loop in stages(system, instances) if is_loop]
    return _loops(possible, system, instances) if possible else []


def _loops(possible: Sequence[Ring], system: System, instances: Instances) -> list[Ring]:
    """A loop is certain if its FMUs declare it, or if a change is seen to go round it."""
    certain = [stage for stage, is_loop in stages(system, instances, declared_only=True) if is_loop]
    declared = {connection for stage in certain for connection in stage}
    doubtful = []
    for ring in possible:
        if declared.isdisjoint(ring.connections) and ring.measure_gain() > 0:
            certain.append(list(ring.connections))
        elif not declared.issuperset(ring.connections):
            ring.certain = False
            doubtful.append(ring)
    merged: list[list[Connection]] = []  # loops that share a component are solved together
    for stage in certain:
        names = {c.source.component for c in stage}
        shared = [loop for loop in merged if names & {c.source.component for c in loop}]
        merged = [loop for loop in merged if loop not in shared]
        merged.append([*stage, *(c for loop in shared for c in loop)])
    rings = [Ring(connections, instances) for connections in merged]
    for ring in rings:
        ring.gain = ring.measure_gain()
    return [*rings, *doubtful]
