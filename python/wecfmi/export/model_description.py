"""modelDescription.xml for FMI 2 and 3, and the files that follow from it."""

import math
import re
from collections.abc import Iterator
from typing import TypeAlias

from lxml import etree

from wecfmi.export.binaries import MAIN_SOURCE
from wecfmi.export.model import Entry, Model
from wecfmi.export.templates import render
from wecfmi.units import base_unit
from wecfmi.version import __version__

Element: TypeAlias = etree._Element

# FMI 2 need not list time, and FMI Library logs an error if it does. Without it, a variable's
# index, by which FMI 2 points to it, is its value reference.
_FIRST_LISTED = {2: 1, 3: 0}

_NOT_XML = re.compile("[^\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_PART = r"[A-Za-z_]\w*(\[\d+(,\d+)*\])?"
_STRUCTURED = re.compile(rf"(der\()?{_PART}(\.{_PART})*(?(1)\))", re.ASCII)


def model_description(model: Model, fmi: int, token: str, sources: bool) -> Element:
    structured = all(_STRUCTURED.fullmatch(entry.variable.name) for entry in model.entries)
    root = etree.Element("fmiModelDescription")
    _set(
        root,
        fmiVersion=f"{fmi}.0",
        modelName=model.name,
        **{"guid" if fmi == 2 else "instantiationToken": token},
        description=model.description or None,
        generationTool=f"wecfmi {__version__}",
        variableNamingConvention="structured" if structured else "flat",
        numberOfEventIndicators=0 if fmi == 2 else None,
    )
    _add_interfaces(root, model, fmi, sources)
    _add_units(root, model)
    categories = _add(root, "LogCategories")
    _add(categories, "Category", name="logStatusWarning", description="Warnings")
    _add(categories, "Category", name="logStatusError", description="Errors")
    step = None if model.sample_time is None else model.entries[model.sample_time].variable.start
    _add(root, "DefaultExperiment", startTime=0.0, stepSize=step)
    variables = _add(root, "ModelVariables")
    for reference in range(_FIRST_LISTED[fmi], len(model.entries)):
        _add_variable(variables, model, reference, fmi)
    _add_structure(_add(root, "ModelStructure"), model, fmi)
    return root


def build_description(model: Model) -> Element:
    root = etree.Element("fmiBuildDescription", fmiVersion="3.0")
    configuration = _add(root, "BuildConfiguration", modelIdentifier=model.identifier)
    _add(_add(configuration, "SourceFileSet", language="C99"), "SourceFile", name=MAIN_SOURCE)
    return root


def described_files(root: Element) -> dict[str, bytes]:
    """modelDescription.xml, and the documentation page that says the same to a reader."""
    titles = {"input": "Inputs", "output": "Outputs", "parameter": "Parameters"}
    tables: dict[str, list[dict[str, str]]] = {title: [] for title in titles.values()}
    for variable, real in variables_of(root):
        if title := titles.get(variable.get("causality")):
            row = {"start": "", "unit": "", "description": "", **variable.attrib, **real.attrib}
            tables[title].append(row)
    sample_time = root.find("DefaultExperiment").get("stepSize")
    page = render("index.html", root=root, tables=tables, sample_time=sample_time)
    return {"modelDescription.xml": to_bytes(root), "documentation/index.html": page.encode()}


def variables_of(root: Element) -> Iterator[tuple[Element, Element]]:
    """Each variable, and the element with its start value and unit: in FMI 3, the same one."""
    for variable in root.find("ModelVariables"):
        yield variable, variable[0] if variable.tag == "ScalarVariable" else variable


def to_bytes(root: Element) -> bytes:
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True)


def xml_number(value: float) -> str:
    return repr(float(value)).replace("inf", "INF").replace("nan", "NaN")


def _set(element: Element, **attributes: str | float | None) -> None:
    for name, value in attributes.items():
        if value is not None:
            text = xml_number(value) if isinstance(value, float) else str(value)
            element.set(name, _NOT_XML.sub(" ", text))


def _add(parent: Element, tag: str, **attributes: str | float | None) -> Element:
    element = etree.SubElement(parent, tag)
    _set(element, **attributes)
    return element


def _add_interfaces(root: Element, model: Model, fmi: int, sources: bool) -> None:
    state = "FMUstate" if fmi == 2 else "FMUState"
    for kind in ["ModelExchange"] * model.continuous + ["CoSimulation"]:
        interface = _add(root, kind, modelIdentifier=model.identifier)
        for ability in ("canGetAndSet", "canSerialize") if model.restorable else ():
            interface.set(ability + state, "true")
        if kind == "CoSimulation":
            interface.set("canHandleVariableCommunicationStepSize", "true")
        elif fmi == 3:
            interface.set("needsCompletedIntegratorStep", "true")
        if fmi == 2:
            interface.set("canNotUseMemoryManagementFunctions", "true")
            if sources:
                _add(_add(interface, "SourceFiles"), "File", name=MAIN_SOURCE)


def _add_units(root: Element, model: Model) -> None:
    definitions = _add(root, "UnitDefinitions")
    for name in sorted({entry.variable.unit for entry in model.entries} - {""}):
        add_unit(definitions, name)


def add_unit(definitions: Element, name: str) -> None:
    unit = _add(definitions, "Unit", name=name)
    if base := base_unit(name):
        factor = None if base.factor == 1 else base.factor
        _add(unit, "BaseUnit", **base.exponents, factor=factor, offset=base.offset or None)


def _causality(entry: Entry) -> str:
    if entry.group in ("parameter", "input"):
        return entry.group
    if entry.group == "time":
        return "independent"
    return "output" if entry.is_output else "calculatedParameter" if entry.fixed else "local"


def _add_variable(parent: Element, model: Model, reference: int, fmi: int) -> None:
    entry = model.entries[reference]
    variable = entry.variable
    given = entry.group in ("parameter", "input")
    variability = "continuous"
    if entry.group == "parameter" or entry.fixed:
        variability = "fixed"
    elif entry.group == "state" and not model.continuous:
        variability = "discrete"
    element = _add(
        parent,
        "ScalarVariable" if fmi == 2 else "Float64",
        name=variable.name,
        valueReference=reference,
        description=variable.description or None,
        causality=_causality(entry),
        variability=variability,
        initial=None if given or entry.group == "time" else "calculated",
    )
    low, high = (
        float(bound) if bound is not None and math.isfinite(bound) else None
        for bound in (variable.minimum, variable.maximum)
    )
    _set(
        _add(element, "Real") if fmi == 2 else element,
        unit=variable.unit or None,
        min=low,
        max=high,
        start=float(variable.start) if given else None,
        derivative=entry.derivative_of,
    )


def _add_structure(structure: Element, model: Model, fmi: int) -> None:
    entries = list(enumerate(model.entries))
    outputs = {i: entry.depends for i, entry in entries if entry.is_output}
    derivatives = {i: entry.depends for i, entry in entries if entry.group == "derivative"}
    initial = {
        i: entry.depends_at_start
        for i, entry in entries
        if entry.is_output
        or entry.fixed
        or (model.continuous and entry.group in ("state", "derivative"))
    }
    for list_tag, item_tag, unknowns in (
        ("Outputs", "Output", outputs),
        ("Derivatives", "ContinuousStateDerivative", derivatives),
        ("InitialUnknowns", "InitialUnknown", initial),
    ):
        parent = _add(structure, list_tag) if fmi == 2 and unknowns else structure
        for reference, knowns in unknowns.items():
            dependencies = " ".join(str(known) for known in knowns if known >= _FIRST_LISTED[fmi])
            if fmi == 2:
                _add(parent, "Unknown", index=reference, dependencies=dependencies)
            else:
                _add(parent, item_tag, valueReference=reference, dependencies=dependencies)
