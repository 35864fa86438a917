"""Walks a system and those inside it, and gathers their FMUs, connectors and values by name."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

from wecfmi.cosim.fmu.description import Description, describe
from wecfmi.cosim.fmu.variables import Variable
from wecfmi.cosim.ssp.names import DEFAULT_SSD, IMPLEMENTATIONS
from wecfmi.cosim.ssp.nodes import Files, Node
from wecfmi.cosim.ssp.parameters import Setting, read_bindings
from wecfmi.cosim.ssp.transform import Transform, Units, read_transform, read_units, unit_of
from wecfmi.cosim.system import InterfaceName, Port
from wecfmi.errors import InputError, suggest

MAX_DEPTH = 32  # systems within systems
MAX_ELEMENTS = 1000  # components and systems
MAX_CONNECTORS = 100_000

_FMU, _SSD, _SSP = (
    f"application/x-{kind}" for kind in ("fmu-sharedlibrary", "ssp-definition", "ssp-package")
)
_ELEMENT = re.compile(r"(.+)(\[[\d,]+\])")
_GIVING, _TAKING = ("output", "calculatedParameter"), ("input", "parameter")


class Connector(NamedTuple):
    kind: str
    unit: Variable  # as the system declares it, which it need not


class Feed(NamedTuple):
    source: Port
    transform: Transform
    convert: bool  # whether units are
    node: Node


class Fmu(NamedTuple):
    description: Description
    node: Node


def _interface(component: Node, name: str) -> InterfaceName | None:
    named = component.get("implementation", "any")
    if named != "any" and named not in IMPLEMENTATIONS:
        hint = suggest(named, ["any", *IMPLEMENTATIONS])
        raise component.error(f"{name}: the implementation '{named}' is not supported; {hint}")
    return IMPLEMENTATIONS.get(named)


def _size(subscripts: Iterable[str]) -> str:
    last = list(subscripts)[-1]
    return f"an array of size {last}" if last else "a scalar"


@dataclass
class Hierarchy:
    """An element's name is its path, as in `drive.motor`; that of the top system is empty."""

    files: Files
    fmus: dict[str, Fmu] = field(default_factory=dict)
    connectors: dict[Port, Connector] = field(default_factory=dict)
    feeds: dict[Port, Feed] = field(default_factory=dict)  # by target
    settings: dict[Port, Setting] = field(default_factory=dict)
    unused: list[Setting] = field(default_factory=list)
    _elements: set[str] = field(default_factory=set)
    _arrays: dict[Port, list[str]] = field(default_factory=dict)  # with their subscripts

    def add_description(self, root: Node, name: str = "", depth: int = 0) -> None:
        if (system := root.first("System")) is None:
            raise root.error("holds no <System>")
        self._add_system(system, name, read_units(root), depth)

    def find(self, dotted: str) -> Port | None:
        """The variable or connector of a hierarchical name; the parts may hold dots themselves."""
        ports = [Port(dotted[:i], dotted[i + 1 :]) for i, c in enumerate(dotted) if c == "."]
        for port in (*ports, Port("", dotted)):
            fmu = self.fmus.get(port.component)
            if port.variable in fmu.description.variables if fmu else port in self.connectors:
                return port
        return None

    def _add_system(self, system: Node, name: str, units: Units, depth: int) -> None:
        if depth > MAX_DEPTH:
            raise system.error(f"systems are nested more than {MAX_DEPTH} deep, or in themselves")
        self._add_connectors(system, name, units)
        children = {}
        for element in system.all("Elements/*"):
            if element.tag not in ("System", "Component"):
                raise element.error(f"<{element.tag}> is not supported")
            own = element.text("name")
            children[own] = path = f"{name}.{own}" if name else own
            if path in self._elements or not own:
                raise element.error(f"the name '{path}' is empty, or is used twice")
            self._elements.add(path)
            if len(self._elements) > MAX_ELEMENTS:
                raise element.error(f"more than the limit of {MAX_ELEMENTS:,} elements")
            add = self._add_system if element.tag == "System" else self._add_component
            add(element, path, units, depth + 1)
        for connection in system.all("Connections/Connection"):
            self._connect(connection, name, children)
        self._bind(system, name, units)

    def _add_component(self, component: Node, name: str, units: Units, depth: int) -> None:
        kind = component.get("type", _FMU)
        if kind not in (_FMU, _SSD, _SSP):
            raise component.error(f"{name}: a component of type '{kind}' is not supported")
        if not component.get("source"):
            raise component.error(f"{name} has no source, so there is nothing to run")
        file = component.source()
        if kind == _FMU:
            interface = _interface(component, name)
            try:
                self.fmus[name] = Fmu(describe(file.path, interface), component)
            except InputError as error:
                raise InputError(str(error).replace(str(file.path), file.name)) from None
            self.files.seen[file.path] = None
            variables = self.fmus[name].description.variables
            for found in filter(None, map(_ELEMENT.fullmatch, variables)):
                if found[1] not in variables:
                    self._arrays.setdefault(Port(name, found[1]), []).append(found[2])
            self._add_connectors(component, name, units)
        else:
            file = self.files.inside(file, DEFAULT_SSD) if kind == _SSP else file
            self.add_description(self.files.root(file, "SystemStructureDescription"), name, depth)
        self._bind(component, name, units)

    def _add_connectors(self, owner: Node, name: str, units: Units) -> None:
        for connector in owner.all("Connectors/Connector"):
            port = Port(name, connector.text("name"))
            made = Connector(connector.text("kind"), unit_of(connector.first("*"), units))
            if name not in self.fmus and connector.first("Dimension"):
                self._arrays[port] = self._declared_elements(connector)
            for element in self._elements_of(port).values():
                self.connectors[element] = made
            if len(self.connectors) > MAX_CONNECTORS:
                raise owner.error(f"more than the limit of {MAX_CONNECTORS:,} connectors")

    def _declared_elements(self, connector: Node) -> list[str]:
        """The subscripts of a system's array, as an FMU's are written."""
        if any(each.get("sizeConnector") for each in connector.all("Dimension")):
            raise connector.error("an array whose size is a system's connector is not supported")
        shape = [each.whole("size") for each in connector.all("Dimension")]
        if not 0 < math.prod(shape) <= MAX_CONNECTORS or min(shape) < 1:
            raise connector.error(f"an array must have from 1 to {MAX_CONNECTORS:,} elements")
        places = product(*(range(1, size + 1) for size in shape))
        return [f"[{','.join(map(str, place))}]" for place in places]

    def _elements_of(self, port: Port) -> dict[str, Port]:
        """The scalars of an array by their subscripts; anything else stands for itself."""
        subscripts = self._arrays.get(port, [""])
        return {one: Port(port.component, port.variable + one) for one in subscripts}

    def _bind(self, owner: Node, name: str, units: Units) -> None:
        """Called for the inner elements first, whose values the outer ones then replace."""
        for setting in read_bindings(owner, units, self.files):
            if port := self.find(f"{name}.{setting.name}" if name else setting.name):
                self.settings[port] = setting
            else:
                self.unused.append(setting)

    def _connect(self, node: Node, system: str, children: dict[str, str]) -> None:
        """Start and end say nothing of the direction: the kinds of the connectors do."""
        if node.get("startIndices") or node.get("endIndices"):
            raise node.error("a connection of parts of arrays is not supported")
        ends = dict(self._end(node, end, system, children) for end in ("start", "end"))
        if len(ends) < 2:
            raise node.error(f"both connectors {'give' if True in ends else 'take'} a value")
        sources, targets = self._elements_of(ends[True]), self._elements_of(ends[False])
        if sources.keys() != targets.keys():
            sizes = (f"{ends[end]} is {_size(self._elements_of(ends[end]))}" for end in ends)
            raise node.error(f"the sizes differ: {', and '.join(sizes)}")
        convert = not node.flag("suppressUnitConversion", False)
        for subscript, target in targets.items():
            if target in self.feeds:
                raise node.error(f"{target} is already fed by {self.feeds[target].source}")
            self.feeds[target] = Feed(sources[subscript], read_transform(node), convert, node)

    def _end(
        self, node: Node, end: str, system: str, children: dict[str, str]
    ) -> tuple[bool, Port]:
        """Whether this end gives the value, and its port."""
        element = node.get(f"{end}Element")
        if element and element not in children:
            raise node.error(f"there is no element '{element}'; {suggest(element, children)}")
        port = Port(children[element] if element else system, node.text(f"{end}Connector"))
        first = next(iter(self._elements_of(port).values()))
        if fmu := self.fmus.get(port.component):
            kind = fmu.description.variable(first.variable, node.where).causality
            kind = "output" if kind == "local" else kind
        elif first in self.connectors:
            kind = self.connectors[first].kind
        else:
            known = [each.variable for each in self.connectors if each.component == port.component]
            raise node.error(f"no connector '{port.variable}'; {suggest(port.variable, known)}")
        if kind not in _GIVING + _TAKING:
            raise node.error(f"{port} is of kind '{kind}'; connecting that is not supported")
        # Seen from inside a system, its own inputs give values and its own outputs take them.
        return (kind in _GIVING) == bool(element), port
