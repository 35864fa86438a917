"""What the other tools' masters share: their limits, their files and the rows that they fill."""

import filecmp
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wecfmi.cosim.checks import check
from wecfmi.cosim.fmu.archive import inner_path, unpacked
from wecfmi.cosim.fmu.binary import library_name
from wecfmi.cosim.fmu.companions import companions, loader_name
from wecfmi.cosim.fmu.description import Description, describe
from wecfmi.cosim.fmu.variables import Variable
from wecfmi.cosim.system import Block, Component, Port, Probe, System
from wecfmi.errors import InputError, RunError, warn

BLOCK_ROWS = 500


def refusal(engine: str, what: str) -> InputError:
    return InputError(f"the engine {engine} cannot run {what}; the native engine can")


def _co_simulated(engine: str, part: Component) -> Description:
    usual = describe(part.fmu, part.interface)
    if usual.co_simulation is None or part.interface == "model_exchange":
        raise refusal(engine, f"{part.name}, a Model Exchange FMU")
    description = describe(part.fmu, "co_simulation")
    if library_name(description) is None:
        raise refusal(engine, f"{part.name}, an FMU with sources but no binary for this machine")
    if usual.exchanged:
        warn(
            f"{part.name} has events, which the engine {engine} leaves to the FMU's own solver; "
            "check the result against the native engine, which locates them"
        )
    return description


def checked_variables(engine: str, system: System, probes: Sequence[Probe]) -> dict[Port, Variable]:
    """The variables that are connected, read or set, after refusing what neither engine runs."""
    check(system, probes)
    descriptions = {part.name: _co_simulated(engine, part) for part in system.components}
    _refuse_clashes(engine, descriptions)
    ports = [port for link in system.connections for port in (link.source, link.target)]
    ports += [probe.port for probe in probes]
    ports += [Port(part.name, name) for part in system.components for name in part.values]
    variables = {port: descriptions[port.component].variables[port.variable] for port in ports}
    for port, variable in variables.items():
        if variable.size > 1:
            raise refusal(engine, f"a system that uses {port}, an element of an FMI 3 array")

    sampled = {part.name for part in system.components if part.sampled}
    needs = {link.target: [link.source] for link in system.connections}
    for name, output in (link.source for link in system.connections):
        direct = None if name in sampled else descriptions[name].feedthrough.get(output)
        needs[Port(name, output)] = [Port(name, each) for each in sorted(direct or ())]
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        loop = " -> ".join(map(str, error.args[1]))
        raise refusal(engine, f"the algebraic loop {loop}") from None
    return variables


def _refuse_clashes(engine: str, descriptions: Mapping[str, Description]) -> None:
    """They would load the first of two libraries of one name for both FMUs."""
    brought: dict[str, tuple[str, Path]] = {}
    for name, description in descriptions.items():
        folder = unpacked(description.path)
        for file in companions(folder, folder / str(library_name(description))):
            owner, first = brought.setdefault(loader_name(file), (name, file))
            if owner != name and not filecmp.cmp(first, file, shallow=False):
                raise refusal(engine, f"{owner} beside {name}, as each has its own {file.name}")


@contextmanager
def laid_out(component: Component) -> Iterator[Path]:
    """A private copy of the unpacked FMU, with the component's resources in it."""
    with tempfile.TemporaryDirectory(prefix="wecfmi-", ignore_cleanup_errors=True) as folder:
        shutil.copytree(unpacked(component.fmu), folder, dirs_exist_ok=True)
        for name, content in component.resources.items():
            file = Path(folder, "resources", inner_path(name, f"resources of {component.name}"))
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(content)
        yield Path(folder)


def deliver(
    system: System, probes: Sequence[Probe], first: int, raw: NDArray[np.float64]
) -> Iterator[Block]:
    """The scaled rows up to the first that is not finite, which is an error."""
    rows = raw * [probe.factor for probe in probes] + [probe.offset for probe in probes]
    bad = np.argwhere(~np.isfinite(rows) & np.array([probe.finite for probe in probes], bool))
    good = int(bad[0, 0]) if len(bad) else len(rows)
    if good:
        yield Block(first, np.ascontiguousarray(rows[:good]))
    if len(bad):
        time = system.start + (first + good) * system.step
        raise RunError(
            f"{probes[bad[0, 1]].port} is not finite at t = {time:.9g} s: the simulation diverged"
        )
