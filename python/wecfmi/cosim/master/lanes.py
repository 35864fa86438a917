"""Systems that differ only in their numbers, stepped side by side as one system of arrays.

Each of their FMUs has a twin in FMI 3 whose variables are arrays, with an element for each lane.
It has the same value references, the structural parameter `lanes.count` and the
output `lanes.failed`.
"""

from collections.abc import Generator, Hashable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wecfmi.cosim.fmu.description import Description, describe
from wecfmi.cosim.fmu.instance import Code, Instance, instantiated
from wecfmi.cosim.fmu.variables import Variable
from wecfmi.cosim.master.loops import stages
from wecfmi.cosim.master.program import Group, Program
from wecfmi.cosim.master.simulate import blocks
from wecfmi.cosim.system import Component, Observer, Port, Probe, System
from wecfmi.errors import RunError

Vector = NDArray[np.float64]


def shape(system: System, probes: Sequence[Probe]) -> Hashable | None:
    """The same for systems that can share lanes; None for one that has to run alone."""
    place = {component.name: index for index, component in enumerate(system.components)}

    def at(port: Port) -> tuple[int, str]:
        return place[port.component], port.variable

    def causality(port: Port) -> str:
        fmu = system.components[place[port.component]].fmu
        return describe(fmu).variables[port.variable].causality

    if (
        any(part.step or part.interface == "model_exchange" for part in system.components)
        or any(link.table for link in system.connections)
        or any(causality(probe.port) not in ("input", "output") for probe in probes)
    ):
        return None
    return (
        tuple((part.fmu, part.sampled) for part in system.components),
        tuple((at(c.source), at(c.target), c.factor, c.offset) for c in system.connections),
        tuple((at(probe.port), probe.after, probe.factor, probe.offset) for probe in probes),
        (system.step, system.scheme, system.start),
    )


class _Lanes(Instance):
    """An instance of a twin, which answers to the variables of the scalar FMU."""

    def __init__(
        self, component: Component, twin: Description, code: Code, lanes: Sequence[Component]
    ) -> None:
        scalar = describe(lanes[0].fmu)
        known = replace(twin, variables=scalar.variables, feedthrough=scalar.feedthrough)
        super().__init__(component, known, code)
        self._twin, self._lanes = twin, lanes

    def start(self, time: float) -> None:
        self.call("EnterConfigurationMode")
        self.set(self._twin.variables["lanes.count"], len(self._lanes))
        self.call("ExitConfigurationMode")
        for name in dict.fromkeys(name for lane in self._lanes for name in lane.values):
            variable = self.description.variables[name]
            values = [lane.values.get(name, variable.start) for lane in self._lanes]
            self.set_all(variable, np.array(values, float))
        self.enter_initialisation(time, np.inf)

    def get_array(self, variable: Variable) -> list[float]:
        return super().get_array(replace(variable, size=len(self._lanes)))

    def set_all(self, variable: Variable, values: Vector) -> None:
        self._transfer("Set", replace(variable, size=len(values)), values.tolist())

    def failed(self) -> NDArray[np.bool_]:
        return np.array(self.get_array(self._twin.variables["lanes.failed[1]"])) != 0


def simulate_lanes(
    systems: Sequence[System],
    twins: Mapping[Path, Path],
    steps: int,
    probes: Sequence[Probe],
    observer: Observer,
    failed: NDArray[np.bool_],
) -> Generator[int, None, None]:
    """Step systems of one shape, and yield now and then how many steps are done.

    The probes name the first system's components. `twins` gives each FMU's twin. A lane that meets
    anything unusual is marked in `failed`, and the others go on; `simulate` tells what it was.
    """
    system, instances = systems[0], {}
    with ExitStack() as stack:
        for lanes in zip(*(each.components for each in systems), strict=True):
            twin = Component(
                lanes[0].name, twins[lanes[0].fmu], {}, _resources(lanes), sampled=lanes[0].sampled
            )
            instance = stack.enter_context(instantiated(twin, partial(_Lanes, lanes=lanes)))
            assert isinstance(instance, _Lanes)
            instance.start(system.start)
            instances[twin.name] = instance
        _pass_values(system, instances)
        for instance in instances.values():
            instance.exit_initialisation(system.start)
        groups = [Group([name]) for name in instances]
        program = Program(system, instances, groups, probes, observer, len(systems))
        for first, rows in blocks(program, steps):
            yield first + len(rows)
        for instance in instances.values():
            failed |= instance.failed()


def _resources(lanes: Sequence[Component]) -> dict[str, bytes]:
    """A folder for each lane whose resources are not those of the lane before."""
    return {
        f"{index}/{name}": content
        for index, lane in enumerate(lanes)
        if not index or lane.resources != lanes[index - 1].resources
        for name, content in lane.resources.items()
    }


def _pass_values(system: System, instances: Mapping[str, _Lanes]) -> None:
    for [link, *_], is_loop in stages(system, instances):
        if is_loop:
            raise RunError("an algebraic loop cannot be solved in lanes")
        source, target = instances[link.source.component], instances[link.target.component]
        values = np.array(source.get_array(source.description.variables[link.source.variable]))
        variable = target.description.variables[link.target.variable]
        target.set_all(variable, link.factor * values + link.offset)
