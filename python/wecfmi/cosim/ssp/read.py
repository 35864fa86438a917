"""A system structure description, flattened to components and connections that a master runs."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, get_args

from wecfmi.cosim.fmu.archive import open_archive
from wecfmi.cosim.fmu.safe_xml import parse_xml
from wecfmi.cosim.fmu.variables import FLOATS, NUMBERS, Variable
from wecfmi.cosim.ssp.hierarchy import Hierarchy
from wecfmi.cosim.ssp.names import ANNOTATION, DEFAULT_SSD, FORMAT
from wecfmi.cosim.ssp.nodes import File, Files, Node
from wecfmi.cosim.ssp.parameters import Setting
from wecfmi.cosim.ssp.transform import NO_UNIT, Transform, converted
from wecfmi.cosim.system import Component, Connection, Coupling, Port, Value
from wecfmi.errors import InputError, WecfmiWarning, suggest

MAX_HOPS = 256  # connections in a row, from one system's connector to the next

_OSP = "com.opensimulationplatform"


class Signal(NamedTuple):
    """A connector or an output, and how its value follows from a variable of an FMU."""

    link: Connection  # from that variable
    variable: Variable  # gives the unit, the description and the direction


@dataclass(frozen=True)
class Structure:
    name: str
    components: tuple[Component, ...]  # a step is the file's hint, not yet a multiple of any other
    connections: tuple[Connection, ...]
    signals: Mapping[str, Signal]
    start: float
    stop: float | None
    step: float | None
    scheme: str | None
    notes: str  # what `write_ssp` was given, if that made the file
    files: tuple[Path, ...]
    overridden: frozenset[str]  # those of the overrides that name something here


def is_system(path: Path) -> bool:
    return path.suffix.lower() in (".ssp", ".ssd") or (path / DEFAULT_SSD).is_file()


def variants(path: Path) -> dict[str, File]:
    """The descriptions in a package or a folder by name, the default one first; or the one file."""
    if not path.exists():
        raise InputError(f"{path}: no such file")
    if path.is_dir():
        default = File(path / DEFAULT_SSD, str(path / DEFAULT_SSD))
        names = sorted(file.name for file in path.glob("*.ssd"))
    elif path.suffix.lower() == ".ssd":
        return {path.stem: File(path, str(path))}
    else:
        with open_archive(path) as archive:
            archive.read(DEFAULT_SSD)
            names = [name for name in archive.files if name.endswith(".ssd") and "/" not in name]
        default = Files().inside(File(path, str(path)), DEFAULT_SSD)
    stem = default.name.removesuffix(DEFAULT_SSD)
    return {
        name.removesuffix(".ssd"): File(default.path.with_name(name), stem + name, default.package)
        for name in (DEFAULT_SSD, *names)
    }


def read_structure(file: File, overrides: Mapping[str, Value] = {}) -> Structure:
    """`overrides` gives values by hierarchical name, each in the unit of what it names."""
    hierarchy = Hierarchy(Files())
    root = hierarchy.files.root(file, "SystemStructureDescription")
    hierarchy.add_description(root)
    system, experiment = root.first("System"), root.first("DefaultExperiment")
    if system is None or not hierarchy.fmus:
        raise root.error("the system holds no FMU")
    if hierarchy.unused:
        names = list(dict.fromkeys(setting.name for setting in hierarchy.unused))
        warnings.warn(
            f"{hierarchy.unused[0].node.where}: {len(names)} parameter(s) match nothing in the "
            f"system and are ignored: {', '.join(names[:5])}{', ...' * (len(names) > 5)}",
            WecfmiWarning,
            stacklevel=2,
        )
    given = {port: name for name in overrides if (port := hierarchy.find(name))}
    for port, name in given.items():
        hierarchy.settings[port] = Setting(name, overrides[name], NO_UNIT, root)

    flat = _Flat(hierarchy, frozenset(given))
    ours = system.annotation(ANNOTATION, "Master")
    if ours and ours.whole("version") > FORMAT:
        raise ours.error(f"annotation format {ours.get('version')} needs a newer wecfmi")
    timings = ours.all("Timing") if ours else ()
    notes = system.annotation(ANNOTATION, "Notes")
    return Structure(
        name=root.get("name") or system.get("name"),
        components=flat.components({each.text("component"): each for each in timings}),
        connections=tuple(flat.connections),
        signals=flat.signals(),
        start=experiment.number("startTime", 0.0) if experiment else 0.0,
        stop=experiment.number("stopTime") if experiment and experiment.get("stopTime") else None,
        step=_step(system, experiment),
        scheme=ours.text("scheme") if ours else None,
        notes=(notes.element.text or "") if notes else "",
        files=tuple(hierarchy.files.seen),
        overridden=frozenset(given.values()),
    )


def _timed(part: Component, timing: Node) -> Component:
    """As our annotation has it."""
    coupling: Any = timing.get("coupling", "auto")
    if coupling not in get_args(Coupling):
        raise timing.error(
            f"unknown coupling '{coupling}'; {suggest(coupling, get_args(Coupling))}"
        )
    step, tolerance = timing.number("step", part.step or 0.0), timing.number("tolerance", 0.0)
    return replace(
        part,
        step=step if 0 < step < math.inf else None,
        sampled=timing.flag("sampled"),
        coupling=coupling,
        tolerance=tolerance if 0 < tolerance < 1 else None,
    )


def _step(system: Node, experiment: Node | None) -> float | None:
    """The standard has no step; libcosim and OMSimulator each keep one in an annotation."""
    if master := system.annotation("org.openmodelica", "FixedStepMaster"):
        return master.number("stepSize")
    if experiment and (algorithm := experiment.annotation(_OSP, "FixedStepAlgorithm")):
        return algorithm.number("baseStepSize")
    return None


class _Flat:
    """Follows each connection through the systems' connectors, back to where its value starts."""

    def __init__(self, hierarchy: Hierarchy, forced: frozenset[Port]) -> None:
        self.hierarchy, self._forced = hierarchy, forced
        self.connections: list[Connection] = []
        self._values: dict[str, dict[str, Value]] = {name: {} for name in hierarchy.fmus}
        for port in dict.fromkeys([*hierarchy.feeds, *hierarchy.settings]):
            if port.component in hierarchy.fmus:
                self._settle(port)

    def _variable(self, port: Port) -> Variable | None:
        fmu = self.hierarchy.fmus.get(port.component)
        return fmu.description.variables.get(port.variable) if fmu else None

    def _unit(self, port: Port) -> Variable:
        connector = self.hierarchy.connectors.get(port)
        declared = connector.unit if connector else NO_UNIT
        variable = self._variable(port) or declared
        if declared.unit in ("", variable.unit):
            return variable
        return replace(declared, relative=variable.relative)

    def _trace(self, port: Port) -> tuple[Port, Transform, Variable]:
        """Where a port's value starts, what happens to it from there, and the unit it ends in."""
        feeds, route = self.hierarchy.feeds, [port]
        while route[-1] in feeds and route[-1] not in self._forced:
            if len(route) > MAX_HOPS:
                raise feeds[port].node.error(f"the connections to {port} run in a circle")
            route.append(feeds[route[-1]].source)
        origin = route.pop()
        total, unit = Transform(), self._unit(origin)
        if route and (own := self._variable(origin)):
            total = converted(own, unit, feeds[port].node)
        if not unit.unit and origin not in feeds and self._variable(origin) is None:
            setting = self.hierarchy.settings.get(origin)
            unit = setting.unit if setting else unit
        for target in reversed(route):
            _, transform, convert, node = feeds[target]
            wanted = self._unit(target)
            if convert:
                total = total.then(converted(unit, wanted, node), node)
            total = total.then(transform, node)
            unit = wanted if wanted.unit or not convert else unit
        if route and (own := self._variable(port)):
            total = total.then(converted(unit, own, feeds[port].node), feeds[port].node)
        return origin, total, unit

    def _settle(self, port: Port) -> None:
        """Turn what reaches a variable of an FMU into a connection, or into a value to set."""
        variable, settings = self._variable(port), self.hierarchy.settings
        assert variable
        if port in self._forced and port in self.hierarchy.feeds and variable.causality == "input":
            raise InputError(f"--set {port}: this input is connected")
        origin, transform, _ = self._trace(port)
        if origin != port and self._variable(origin):
            self.connections.append(self._link(origin, transform, port))
        value = None
        if origin != port and origin in settings and not self._variable(origin):
            setting = settings[origin]
            value = transform.apply(setting.value_in(self._unit(origin)), setting.node)
        elif port in settings:
            setting = settings[port]
            value = setting.value_in(variable if variable.unit else self._unit(port))
        if isinstance(value, str) and variable.type == "Enumeration":
            value = self._item(port, value, setting.node)
        if value is not None:
            self._values[port.component][port.variable] = value

    def _link(self, origin: Port, transform: Transform, target: Port) -> Connection:
        node = self.hierarchy.feeds[target].node
        source, fed = self._variable(origin), self._variable(target)
        assert source
        if fed and fed.causality != "input":
            raise node.error(f"{target} is a parameter; taking it from {origin} is not supported")
        if not transform.table:
            return Connection(origin, target, transform.factor, transform.offset)
        if source.type in FLOATS:
            raise node.error(f"{origin} is a real, to which a mapping does not apply")
        table = {
            self._number(origin, old, node): self._number(target if fed else origin, new, node)
            for old, new in transform.table.items()
        }
        if source.type == "Boolean":  # two values always lie on a line, which runs faster
            low, high = table.get(0, 0), table.get(1, 1)
            return Connection(origin, target, float(high - low), float(low))
        return Connection(origin, target, table=tuple(table.items()))

    def _number(self, port: Port, value: Value, at: Node) -> int:
        return self._item(port, value, at) if isinstance(value, str) else int(value)

    def _item(self, port: Port, name: str, at: Node) -> int:
        """The number that the FMU gives to an item of a variable's enumeration."""
        fmu = self.hierarchy.fmus[port.component].description.path
        with open_archive(fmu) as archive:
            root = parse_xml(archive.read("modelDescription.xml"), str(fmu))
        declared = "ModelVariables/*[@name=$variable]/descendant-or-self::*/@declaredType"
        query = f"TypeDefinitions/*[@name=/*/{declared}]//Item[@name=$item]"
        for item in root.xpath(query, variable=port.variable, item=name):
            return Node(item, File(fmu, f"{fmu}: modelDescription.xml")).whole("value")
        raise at.error(f"{port} has no item '{name}' in its enumeration")

    def components(self, timings: Mapping[str, Node]) -> tuple[Component, ...]:
        parts = []
        for name, (description, node) in self.hierarchy.fmus.items():
            hint = node.annotation(_OSP, "StepSizeHint")
            step = hint.number("value") if hint else 0.0
            sampled = node.annotation(ANNOTATION, "Sampled") is not None  # in format 1
            own = step if 0 < step < math.inf else None
            part = Component(
                name, description.path, self._values[name], {}, own, sampled, description.asked
            )
            parts.append(_timed(part, timings[name]) if name in timings else part)
        return tuple(parts)

    def signals(self) -> dict[str, Signal]:
        """The outputs of the top system and of every FMU, and the inputs that are connected."""
        found = {}
        for port, connector in self.hierarchy.connectors.items():
            if not port.component and connector.kind == "output":
                origin, transform, unit = self._trace(port)
                if (source := self._variable(origin)) and source.type in NUMBERS:
                    shown = replace(source, unit=unit.unit, causality="output")
                    found[port.variable] = Signal(self._link(origin, transform, port), shown)
        fed = {link.target for link in self.connections}
        for name, (description, _) in self.hierarchy.fmus.items():
            for variable in description.variables.values():
                port = Port(name, variable.name)
                if variable.type in NUMBERS and (variable.causality == "output" or port in fed):
                    found[str(port)] = Signal(Connection(port, port), variable)
        return found
