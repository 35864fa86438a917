"""What happens to a value on its way: a change of unit, a linear transformation or a mapping."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from wecfmi.cosim.fmu.variables import BASE_UNITS, Unit, Variable
from wecfmi.cosim.ssp.nodes import Node
from wecfmi.cosim.system import Value
from wecfmi.cosim.units import conversion

Units = Mapping[str, Unit]

NO_UNIT = Variable("", 0, "Float64", "local", "continuous")


@dataclass(frozen=True)
class Transform:
    """factor * value + offset, or else a table that lets unlisted values pass."""

    factor: float = 1.0
    offset: float = 0.0
    table: Mapping[Value, Value] = field(default_factory=dict)

    @property
    def scales(self) -> bool:
        return (self.factor, self.offset) != (1, 0)

    def apply(self, value: Value, at: Node) -> Value:
        if not self.scales:
            return self.table.get(value, value)
        if isinstance(value, str | bool):
            raise at.error(f"a linear transformation cannot apply to {value!r}")
        return self.factor * value + self.offset

    def then(self, later: "Transform", at: Node) -> "Transform":
        if not (self.table or later.table):
            return Transform(later.factor * self.factor, later.factor * self.offset + later.offset)
        if self.scales or later.scales:
            raise at.error("a signal that is both mapped and scaled is not supported")
        listed = (*self.table, *later.table)
        return Transform(table={old: later.apply(self.apply(old, at), at) for old in listed})


def read_units(root: Node) -> Units:
    return {
        unit.text("name"): Unit(
            tuple(base.whole(name) if base.get(name) else 0 for name in BASE_UNITS),
            base.number("factor", 1.0),
            base.number("offset", 0.0),
        )
        for unit in root.all("Units/Unit")
        # Some tools list a unit by name alone, with an empty definition.
        if (base := unit.first("BaseUnit")) and base.element.attrib
    }


def unit_of(typed: Node | None, units: Units) -> Variable:
    """A stand-in variable with the unit that an element such as <Real> gives, if any."""
    name = typed.get("unit").strip() if typed else ""
    return replace(NO_UNIT, unit=name, definition=units.get(name))


def converted(source: Variable, target: Variable, at: Node) -> Transform:
    return Transform(*conversion(source, target, at.where))


def read_transform(parent: Node) -> Transform:
    """The transformation in a connection or in a mapping entry."""
    node = next((each for each in parent.all("*") if each.tag.endswith("Transformation")), None)
    if node is None:
        return Transform()
    if node.tag == "LinearTransformation":
        factor, offset = node.number("factor", 1.0), node.number("offset", 0.0)
        if not math.isfinite(factor + offset):
            raise node.error("factor and offset must be finite")
        return Transform(factor, offset)
    readers: dict[str, Callable[[Node, str], Value]] = {
        "Boolean": Node.flag,
        "Integer": Node.whole,
        "Enumeration": Node.text,
    }
    if (kind := node.tag.removesuffix("MappingTransformation")) not in readers:
        raise node.error(f"<{node.tag}> is not supported")
    table: dict[Value, Value] = {}
    for entry in node.all("MapEntry"):
        old, new = (readers[kind](entry, end) for end in ("source", "target"))
        if table.setdefault(old, new) != new:
            raise entry.error(f"{old!r} is mapped to two values")
    return Transform(table=table)
