"""What an FMU says about itself. Reading it runs none of the FMU's code."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import product
from pathlib import Path
from typing import Any

from lxml.etree import _Element as Element

from wecfmi.cosim.fmu.archive import content_key, open_archive
from wecfmi.cosim.fmu.safe_xml import parse_xml
from wecfmi.cosim.fmu.variables import BASE_UNITS, FLOATS, NUMBERS, Unit, Variable
from wecfmi.cosim.system import InterfaceName, Value
from wecfmi.errors import InputError, suggest

MAX_VARIABLES = 1_000_000  # with every element of an array counted

_SLAVE = re.compile(r"resources/wecfmi_slave_\w+\.py")
_FMI2_TYPES = {"Real": "Float64", "Integer": "Int32"}
_TYPES = (*NUMBERS, "String", "Binary", "Clock")


@dataclass(frozen=True)
class Interface:
    """Co-simulation or Model Exchange, as one FMU offers it."""

    identifier: str
    flags: frozenset[str]  # the capabilities that are true, in lower case
    sources: tuple[str, ...]  # FMI 2 only: FMI 3 has a build description

    def can(self, flag: str) -> bool:
        return flag.lower() in self.flags  # FMI 2 writes FMUstate and FMI 3 FMUState


@dataclass(frozen=True, eq=False)
class Description:
    path: Path
    fmi: int  # 2 or 3
    name: str
    description: str
    tool: str
    token: str
    co_simulation: Interface | None
    model_exchange: Interface | None
    variables: Mapping[str, Variable]
    # The inputs that each output depends on directly; None where the FMU does not say.
    feedthrough: Mapping[str, frozenset[str] | None]
    # The same in initialisation mode, where an output may also start from an input's value.
    initial_feedthrough: Mapping[str, frozenset[str] | None]
    states: int
    indicators: int
    log_categories: tuple[str, ...]
    experiment: Mapping[str, float]  # startTime, stopTime, stepSize and tolerance, where given
    platforms: tuple[str, ...]  # the folders of binaries/ that hold a file
    has_sources: bool
    python_module: str  # in one of our Python FMUs, the module of its resources that is the slave
    internal_step: float | None  # s; FMI 3's fixedInternalStepSize
    solver_flags: bool  # whether it holds the file in which OpenModelica names a solver
    asked: InterfaceName | None = None  # the interface that a component names

    @property
    def from_pythonfmu(self) -> bool:
        return self.tool.lower().startswith("pythonfmu")

    @property
    def from_wecfmi(self) -> bool:
        return self.tool.startswith("wecfmi ")

    @property
    def from_openmodelica(self) -> bool:
        return self.tool.lower().startswith("openmodelica")

    @property
    def is_ours(self) -> bool:
        """Whether we compiled it, or packed it from a controller in Python."""
        return self.from_wecfmi or bool(self.python_module)

    @property
    def fails_on_purpose(self) -> bool:
        """Whether it is our FMU of sensors' faults, whose NaN is meant to reach a controller."""
        return self.from_wecfmi and self.interface.identifier == "SensorFaults"

    @property
    def is_all_our_code(self) -> bool:
        """The one FMU of ours that cannot save its state runs another's library."""
        return self.from_wecfmi and self.interface.can("canGetAndSetFMUstate")

    @cached_property
    def clocks(self) -> list[Variable]:
        return [each for each in self.variables.values() if each.type == "Clock"]

    @property
    def fixed_step(self) -> float | None:
        """The step in s that its co-simulation is made for, if it is made for one."""
        if not self.co_simulation:
            return None
        varies = self.co_simulation.can("canHandleVariableCommunicationStepSize")
        step = self.internal_step or (None if varies else self.experiment.get("stepSize"))
        return step if step and 0 < step < math.inf else None

    @cached_property
    def exchanged(self) -> bool:
        """Whether the master uses Model Exchange, as it prefers to for an FMU with events.

        A co-simulation wrapper may look for events only between steps, and so miss a hard stop.
        Time events are not declared, but the discrete variables that they change are.
        OpenModelica's wrapper is explicit Euler unless told otherwise, and diverges if it is stiff.
        """
        if self.asked:
            return self.asked == "model_exchange"
        if not (self.model_exchange and self.co_simulation):
            return self.co_simulation is None
        if self.indicators or self.clocks or (self.from_openmodelica and not self.solver_flags):
            return True
        return any(
            each.variability == "discrete" and each.causality in ("local", "output")
            for each in self.variables.values()
        )

    @property
    def interface(self) -> Interface:
        """The one that the master uses."""
        chosen = self.model_exchange if self.exchanged else self.co_simulation
        if chosen is None:
            raise InputError(f"{self.path}: offers neither co-simulation nor Model Exchange")
        return chosen

    def variable(self, name: str, where: str) -> Variable:
        """Look up a name that a user gave at `where`."""
        if name not in self.variables:
            raise InputError(
                f"{where}: {self.path.name} has no variable '{name}'; "
                + suggest(name, self.variables)
            )
        return self.variables[name]

    def with_causality(self, causality: str) -> list[Variable]:
        return [each for each in self.variables.values() if each.causality == causality]


def describe(fmu: Path, interface: InterfaceName | None = None) -> Description:
    """Read an FMU's modelDescription.xml, or raise an InputError that says what is wrong."""
    description = _describe(fmu, content_key(fmu))
    if interface is None:
        return description
    if getattr(description, interface) is None:
        kind = "Model Exchange" if interface == "model_exchange" else "co-simulation"
        raise InputError(f"{fmu}: the interface asked for is {kind}, which this FMU does not offer")
    return replace(description, asked=interface)


@lru_cache(maxsize=64)
def _describe(fmu: Path, _content: str) -> Description:
    where = f"{fmu}: modelDescription.xml"
    with open_archive(fmu) as archive:
        root = parse_xml(archive.read("modelDescription.xml"), where)
        files = [name.split("/") for name in archive.files]
    reader = _Reader(root, where)
    variables = reader.variables()
    direct = reader.feedthrough(variables, "Outputs/Unknown", "Output")
    try:
        initial = reader.feedthrough(variables, "InitialUnknowns/Unknown", "InitialUnknown")
    except InputError:  # exporters often get this list wrong, and the FMU runs without it
        initial = dict.fromkeys(direct)
    experiment = root.find("DefaultExperiment")
    return Description(
        path=fmu,
        fmi=reader.fmi,
        name=root.get("modelName", fmu.stem),
        description=root.get("description", ""),
        tool=root.get("generationTool", ""),
        token=root.get("guid" if reader.fmi == 2 else "instantiationToken", ""),
        co_simulation=reader.interface("CoSimulation"),
        model_exchange=reader.interface("ModelExchange"),
        variables=variables,
        feedthrough=direct,
        initial_feedthrough={
            name: None if now is None or (first := initial.get(name, now)) is None else now | first
            for name, now in direct.items()
        },
        states=reader.count("Derivatives/Unknown", "ContinuousStateDerivative"),
        indicators=reader.number(root, "numberOfEventIndicators", int, 0)
        + reader.count("EventIndicator"),
        log_categories=tuple(root.xpath("LogCategories/Category/@name", smart_strings=False)),
        experiment={
            name: reader.number(experiment, name, float)
            for name in ("startTime", "stopTime", "stepSize", "tolerance")
            if experiment is not None and name in experiment.attrib
        },
        platforms=tuple(sorted({f[1] for f in files if f[0] == "binaries" and len(f) > 2})),
        has_sources=any(f[0] == "sources" and f[-1].endswith((".c", ".cpp")) for f in files),
        python_module=next(
            (f[1].removesuffix(".py") for f in files if _SLAVE.fullmatch("/".join(f))), ""
        ),
        internal_step=None
        if (own := root.find("CoSimulation")) is None
        else reader.number(own, "fixedInternalStepSize", float, None),
        solver_flags=any(f[0] == "resources" and f[-1].endswith("_flags.json") for f in files),
    )


def _true(text: str | None) -> bool:
    return (text or "").strip().lower() in ("true", "1")


class _Reader:
    """One model description of either version."""

    def __init__(self, root: Element, where: str) -> None:
        self.root, self.where = root, where
        version = root.get("fmiVersion", "(none)")
        if root.tag != "fmiModelDescription" or not version.startswith(("2.", "3.")):
            raise InputError(f"{where}: FMI version {version} is not supported, only 2 and 3")
        self.fmi = int(version[0])
        if self.fmi == 3 and "-" in version:
            raise InputError(f"{where}: FMI {version} is a draft; export it again as FMI 3.0")
        self.units = {
            base.getparent().get("name"): Unit(
                tuple(self.number(base, name, int, 0) for name in BASE_UNITS),
                self.number(base, "factor", float, 1.0),
                self.number(base, "offset", float, 0.0),
            )
            for base in root.iterfind("UnitDefinitions/Unit/BaseUnit")
        }
        self.types = {
            each.get("name"): dict((each[0] if self.fmi == 2 and len(each) else each).attrib)
            for each in root.iterfind("TypeDefinitions/*")
        }
        # ModelStructure refers to a variable by its position in FMI 2, by its reference in FMI 3.
        self.elements = {
            position if self.fmi == 2 else self.number(each, "valueReference", int): each
            for position, each in enumerate(root.iterfind("ModelVariables/*"), 1)
        }
        self.names: dict[int, list[str]] = {}

    def error(self, element: Element, cause: str) -> InputError:
        return InputError(f"{self.where}, line {element.sourceline}: {cause}")

    def number(self, element: Element, name: str, kind: type, default: Any = ...) -> Any:
        text = element.get(name)
        if text is None:
            if default is ...:
                raise self.error(element, f"<{element.tag}> has no {name}")
            return default
        try:
            return kind(text)
        except ValueError:
            raise self.error(element, f"{name}='{text}' is not a number") from None

    def interface(self, tag: str) -> Interface | None:
        element = self.root.find(tag)
        if element is None:
            return None
        identifier = element.get("modelIdentifier", "")
        if not identifier or any(mark in identifier for mark in "/\\:"):
            raise self.error(element, f"modelIdentifier='{identifier}' is not a plain name")
        return Interface(
            identifier,
            frozenset(name.lower() for name, text in element.attrib.items() if _true(text)),
            tuple(element.xpath("SourceFiles/File/@name", smart_strings=False)),
        )

    def variables(self) -> dict[str, Variable]:
        found: dict[str, Variable] = {}
        for key, element in self.elements.items():
            self.names[key] = []
            try:
                for variable in self._scalars(element, MAX_VARIABLES - len(found)):
                    if found.setdefault(variable.name, variable) is not variable:
                        raise self.error(element, f"two variables are named '{variable.name}'")
                    self.names[key].append(variable.name)
            except InputError:
                raise
            except ValueError as error:
                raise self.error(element, f"variable '{element.get('name')}': {error}") from None
        return found

    def _scalars(self, element: Element, room: int) -> Iterator[Variable]:
        typed = element[0] if self.fmi == 2 and len(element) else element
        kind = _FMI2_TYPES.get(typed.tag, typed.tag)
        if kind not in _TYPES or "name" not in element.attrib:
            raise self.error(element, "a variable needs a name and one of FMI's types")
        given = {**self.types.get(typed.get("declaredType"), {}), **typed.attrib}
        unit = given.get("unit", "").strip()
        variable = Variable(
            name=element.get("name"),
            reference=self.number(element, "valueReference", int),
            type=kind,
            causality=element.get("causality", "local"),
            variability=element.get("variability", "continuous" if kind in FLOATS else "discrete"),
            unit=unit,
            definition=self.units.get(unit),
            relative=_true(given.get("relativeQuantity")),
            minimum=float(given["min"]) if "min" in given else None,
            maximum=float(given["max"]) if "max" in given else None,
            description=element.get("description", ""),
        )
        shape = [self._extent(each) for each in element.iterfind("Dimension")]
        size = math.prod(shape)
        names = [variable.name, *element.xpath("Alias/@name", smart_strings=False)]
        if size * len(names) > room:
            raise self.error(element, f"more than the limit of {MAX_VARIABLES:,} variables")
        starts = self._starts(typed, kind)
        if len(starts) not in (0, 1, size):
            raise ValueError(f"{len(starts)} start values for {size} elements")
        for name in names if size else ():
            for index, place in enumerate(product(*(range(1, n + 1) for n in shape))):
                yield replace(
                    variable,
                    name=f"{name}[{','.join(map(str, place))}]" if shape else name,
                    start=starts[index % len(starts)] if starts else None,
                    index=index,
                    size=size,
                )

    def _starts(self, typed: Element, kind: str) -> list[Value]:
        if kind not in NUMBERS:
            return typed.xpath("@start | Start/@value", smart_strings=False)
        parse = float if kind in FLOATS else _true if kind == "Boolean" else int
        return [parse(word) for word in typed.get("start", "").split()]

    def _extent(self, dimension: Element) -> int:
        if "start" not in dimension.attrib:
            dimension = self._referred(dimension, self.number(dimension, "valueReference", int))
        return max(0, self.number(dimension, "start", int))

    def _referred(self, element: Element, key: int) -> Element:
        if key not in self.elements:
            raise self.error(element, f"refers to variable {key}, which does not exist")
        return self.elements[key]

    def _named(self, element: Element, attribute: str) -> list[str]:
        """The scalars that an attribute of a ModelStructure element lists."""
        words = element.get(attribute, "").split()
        unknown = [word for word in words if not word.isdecimal() or int(word) not in self.names]
        if unknown:
            raise self.error(element, f"refers to variable {unknown[0]}, which does not exist")
        return [name for word in words for name in self.names[int(word)]]

    def feedthrough(
        self, variables: Mapping[str, Variable], *paths: str
    ) -> dict[str, frozenset[str] | None]:
        """The inputs that each variable depends on, as the ModelStructure lists under `paths`."""
        found: dict[str, frozenset[str] | None] = {}
        for output in self.root.xpath(" | ".join(f"ModelStructure/{path}" for path in paths)):
            inputs = None
            if "dependencies" in output.attrib:
                knowns = self._named(output, "dependencies")
                inputs = frozenset(n for n in knowns if variables[n].causality == "input")
            for name in self._named(output, "index" if self.fmi == 2 else "valueReference"):
                found[name] = inputs
        return found

    def count(self, *paths: str) -> int:
        """How many scalars the ModelStructure lists under these paths."""
        return sum(
            1
            if self.fmi == 2
            else math.prod(
                self._extent(dimension)
                for dimension in self._referred(
                    each, self.number(each, "valueReference", int)
                ).iterfind("Dimension")
            )
            for path in paths
            for each in self.root.iterfind(f"ModelStructure/{path}")
        )
