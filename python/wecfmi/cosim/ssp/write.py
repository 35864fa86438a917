"""Writes systems as one SSP 1.0 package, whose bytes depend on nothing but the systems."""

import io
import math
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from lxml import etree
from lxml.etree import _Element as Element

from wecfmi.cosim.coupling.methods import substeps
from wecfmi.cosim.fmu.archive import content_key
from wecfmi.cosim.fmu.description import describe
from wecfmi.cosim.fmu.variables import BASE_UNITS, FLOATS, NUMBERS, Unit, Variable
from wecfmi.cosim.ssp.names import ANNOTATION, DEFAULT_SSD, FORMAT, NAMESPACES
from wecfmi.cosim.system import Component, Connection, Port, System, Value
from wecfmi.locations import write_atomically
from wecfmi.version import __version__

_PITCH, _WIDTH, _HEIGHT = 100.0, 50.0, 40.0  # of the boxes, which stand on a falling diagonal


@dataclass(frozen=True)
class Variant:
    """One description. The components' names are identifiers, and their FMUs hold all resources."""

    name: str
    description: str
    system: System
    stop: float
    notes: str  # kept in an annotation, for `read_structure` to hand back


def write_ssp(path: Path, variants: Sequence[Variant]) -> None:
    """The first variant is the default one; each other is NAME.ssd."""
    sources: dict[str, str] = {}  # by the FMU's content
    files: dict[str, bytes] = {}
    for variant in variants:
        for part in variant.system.components:
            if (key := content_key(part.fmu)) not in sources:
                name = f"resources/{part.name}.fmu"
                sources[key] = (
                    f"resources/{variant.name}/{part.name}.fmu" if name in files else name
                )
                files[sources[key]] = part.fmu.read_bytes()
    names = [DEFAULT_SSD, *(f"{variant.name}.ssd" for variant in variants[1:])]
    described = {
        name: _ssd(variant, sources) for name, variant in zip(names, variants, strict=True)
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in (described | files).items():
            entry = zipfile.ZipInfo(name)
            entry.create_system, entry.external_attr = 3, 0o100644 << 16  # Unix, wherever written
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    write_atomically(path, buffer.getvalue())


def _qualified(tag: str) -> str:
    prefix, name = tag.split(":")
    return f"{{{NAMESPACES[prefix]}}}{name}"


def _text(value: Value) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return repr(float(value)).replace("inf", "INF") if isinstance(value, float) else str(value)


def _add(parent: Element, path: str, /, **attributes: Value | None) -> Element:
    """A chain of new elements, of which the last gets the attributes."""
    for tag in path.split("/"):
        parent = etree.SubElement(parent, _qualified(tag))
    for name, value in attributes.items():
        if value is not None:
            parent.set(name, _text(value))
    return parent


def _ssd(variant: Variant, sources: Mapping[str, str]) -> bytes:
    system = variant.system
    root = etree.Element(_qualified("ssd:SystemStructureDescription"), nsmap=NAMESPACES)
    root.attrib.update({"version": "1.0", "name": variant.name})
    root.set("generationTool", f"wecfmi {__version__}")
    top = _add(root, "ssd:System", name="root", description=variant.description)
    elements, connections = _add(top, "ssd:Elements"), _add(top, "ssd:Connections")
    diagram = _Diagram(system)
    for part in system.components:
        _add_component(elements, part, sources[content_key(part.fmu)], diagram)
    for link in system.connections:
        _add_connection(connections, link, diagram)

    annotations = _add(top, "ssd:Annotations")
    _add(
        _add(annotations, "ssc:Annotation", type="org.openmodelica"),
        "oms:Annotations/oms:SimulationInformation/oms:FixedStepMaster",
        description="oms-ma",
        stepSize=system.step,
        absoluteTolerance=1e-4,
        relativeTolerance=1e-4,
    )
    ours = _add(annotations, "ssc:Annotation", type=ANNOTATION)
    own = {
        part.name: {
            "step": part.step if part.step and not math.isclose(part.step, system.step) else None,
            "coupling": None if part.coupling == "auto" else part.coupling,
            "tolerance": part.tolerance,
        }
        for part in system.components
    }
    plain = substeps(system) == 1 and not any(k["coupling"] or k["tolerance"] for k in own.values())
    master = _add(ours, "wecfmi:Master", version=2 if plain else FORMAT, scheme=system.scheme)
    # OMSimulator refuses a package with annotations on its components.
    for part in system.components:
        if part.sampled or any(own[part.name].values()):
            step, *more = own[part.name].items()
            keys = dict([step, ("sampled", part.sampled), *more])
            _add(master, "wecfmi:Timing", component=part.name, **keys)
    _add(master, "wecfmi:Notes").text = variant.notes

    if diagram.units:
        units = _add(root, "ssd:Units")
        for name, unit in sorted(diagram.units.items()):
            powers = {base: n for base, n in zip(BASE_UNITS, unit.exponents, strict=True) if n}
            definition = _add(units, "ssc:Unit", name=name)
            _add(
                definition, "ssc:BaseUnit", **powers, factor=unit.factor, offset=unit.offset or None
            )
    experiment = _add(root, "ssd:DefaultExperiment", startTime=system.start, stopTime=variant.stop)
    libcosim = _add(experiment, "ssd:Annotations/ssc:Annotation", type="com.opensimulationplatform")
    # Worker threads cost libcosim far more than FMUs as small as these.
    _add(
        libcosim,
        "osp:Algorithm/osp:FixedStepAlgorithm",
        baseStepSize=system.step,
        numWorkerThreads=0,
    )
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True)


class _Diagram:
    """The connectors of each component, their units, and where all of it is drawn."""

    def __init__(self, system: System) -> None:
        self.step = system.step
        self.units: dict[str, Unit] = {}
        self.order = {part.name: index for index, part in enumerate(system.components)}
        self.connectors: dict[Port, tuple[Variable, float, float]] = {}  # x and y within the box
        ends = {port for link in system.connections for port in (link.source, link.target)}
        for part in system.components:
            # An input that is declared but not connected makes FMPy wire it to something else.
            shown = [
                variable
                for variable in describe(part.fmu).variables.values()
                if Port(part.name, variable.name) in ends
                or (variable.causality == "output" and variable.type in NUMBERS)
            ]
            for x in (0.0, 1.0):
                side = [variable for variable in shown if (variable.causality != "input") == x]
                for place, variable in enumerate(side, 1):
                    y = round(1 - place / (len(side) + 1), 4)
                    self.connectors[Port(part.name, variable.name)] = (variable, x, y)

    def unit(self, variable: Variable) -> str | None:
        """The name of the variable's unit, if the package can define it without contradiction."""
        if variable.type not in FLOATS or (definition := variable.definition) is None:
            return None
        agrees = self.units.setdefault(variable.unit, definition) == definition
        return variable.unit if agrees else None

    def corner(self, name: str) -> tuple[float, float]:
        return _PITCH * self.order[name], -1.5 * _HEIGHT * self.order[name]

    def route(self, link: Connection) -> list[tuple[float, float]]:
        """Forward over the diagonal, and back under it, each wire in a lane of its own."""
        (x0, y0, lane0), (x1, y1, lane1) = map(self._point, (link.source, link.target))
        if x0 < x1:
            return [(x1 - lane1, y0), (x1 - lane1, y1)]
        below = self.corner(link.source.component)[1] - lane0 / 2
        return [(x0 + lane0, y0), (x0 + lane0, below), (x1 - lane1, below), (x1 - lane1, y1)]

    def _point(self, port: Port) -> tuple[float, float, float]:
        (left, bottom), (_, x, y) = self.corner(port.component), self.connectors[port]
        return left + x * _WIDTH, bottom + y * _HEIGHT, 4 + 16 * y


def _type(variable: Variable) -> str:
    if variable.type in FLOATS:
        return "Real"
    return variable.type if variable.type in ("Boolean", "String") else "Integer"


def _add_component(parent: Element, part: Component, source: str, diagram: _Diagram) -> None:
    description = describe(part.fmu, part.interface)
    implementation = "ModelExchange" if description.exchanged else "CoSimulation"
    component = _add(
        parent,
        "ssd:Component",
        name=part.name,
        type="application/x-fmu-sharedlibrary",
        source=source,
        implementation=implementation if part.interface or description.exchanged else None,
        description=description.description or None,
    )
    connectors = _add(component, "ssd:Connectors")
    for port, (variable, x, y) in diagram.connectors.items():
        if port.component == part.name:
            connector = _add(
                connectors,
                "ssd:Connector",
                name=variable.name,
                kind="output" if x else "input",
                description=variable.description or None,
            )
            _add(connector, f"ssc:{_type(variable)}", unit=diagram.unit(variable))
            _add(connector, "ssd:ConnectorGeometry", x=x, y=y)
    x, y = diagram.corner(part.name)
    _add(component, "ssd:ElementGeometry", x1=x, y1=y, x2=x + _WIDTH, y2=y + _HEIGHT)
    if part.values:
        path = "ssd:ParameterBindings/ssd:ParameterBinding/ssd:ParameterValues/ssv:ParameterSet"
        values = _add(_add(component, path, version="1.0", name=part.name), "ssv:Parameters")
        for name, value in part.values.items():
            variable = description.variables[name]
            kind = _type(variable)
            typed = {"Real": float, "Integer": int, "Boolean": bool, "String": str}[kind](value)
            about = variable.description or None
            parameter = _add(values, "ssv:Parameter", name=name, description=about)
            _add(parameter, f"ssv:{kind}", value=typed, unit=diagram.unit(variable))


def _add_connection(parent: Element, link: Connection, diagram: _Diagram) -> None:
    scaled = (link.factor, link.offset) != (1, 0)
    units = {diagram.connectors[port][0].unit for port in (link.source, link.target)}
    connection = _add(
        parent,
        "ssd:Connection",
        startElement=link.source.component,
        startConnector=link.source.variable,
        endElement=link.target.component,
        endConnector=link.target.variable,
        # The factor holds any change of unit already, for tools that convert none.
        suppressUnitConversion=(scaled or len(units) > 1) or None,
    )
    if scaled:
        _add(connection, "ssc:LinearTransformation", factor=link.factor, offset=link.offset)
    xs, ys = (" ".join(f"{v:g}" for v in axis) for axis in zip(*diagram.route(link), strict=True))
    _add(connection, "ssd:ConnectionGeometry", pointsX=xs, pointsY=ys)
