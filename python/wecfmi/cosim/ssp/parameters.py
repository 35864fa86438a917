"""Parameter bindings: sets of values, their prefix, and their mapping to other names."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from wecfmi.cosim.fmu.variables import Variable
from wecfmi.cosim.ssp.nodes import File, Files, Node
from wecfmi.cosim.ssp.transform import (
    NO_UNIT,
    Transform,
    Units,
    converted,
    read_transform,
    read_units,
    unit_of,
)
from wecfmi.cosim.system import Value

_REALS = ("Real", "Float64", "Float32")


@dataclass(frozen=True)
class Setting:
    """A value for the variable or connector of some name."""

    name: str
    value: Value  # of an enumeration: the name of the item
    unit: Variable
    node: Node
    transform: Transform = field(default_factory=Transform)  # follows the change of unit

    def value_in(self, unit: Variable) -> Value:
        value = converted(self.unit, unit, self.node).apply(self.value, self.node)
        return self.transform.apply(value, self.node)


def read_bindings(owner: Node, units: Units, files: Files) -> Iterator[Setting]:
    """The settings of a system or component, of which a later one takes precedence."""
    for binding in owner.all("ParameterBindings/ParameterBinding"):
        values = _content(binding, "ParameterValues/ParameterSet", "set", owner, files)
        known = {**units, **read_units(values)}
        settings = [
            _setting(each, binding.get("prefix"), known)
            for each in values.all("Parameters/Parameter")
        ]
        if mapping := binding.first("ParameterMapping"):
            entries = _content(mapping, "ParameterMapping", "mapping", owner, files)
            yield from _mapped(settings, entries)
        else:
            yield from settings


def _content(holder: Node, path: str, kind: str, owner: Node, files: Files) -> Node:
    """The element that stands inside the holder, or in the file that the holder names."""
    mime, tag = f"application/x-ssp-parameter-{kind}", path.rpartition("/")[2]
    if holder.get("type", mime) != mime:
        raise holder.error(f"the type '{holder.get('type')}' is not supported, only {mime}")
    if not holder.get("source"):
        if inline := holder.first(path):
            return inline
        raise holder.error(f"<{holder.tag}> has neither a source nor a <{tag}> inside it")
    base: File | None = None
    if holder.get("sourceBase") == "component":
        base = owner.source()
        if base.path.suffix.lower() != ".ssd":
            base = files.inside(base, "-")  # any name at the top of the archive
    return files.root(holder.source(base), tag)


def _setting(parameter: Node, prefix: str, units: Units) -> Setting:
    name, typed = parameter.text("name"), parameter.first("*")
    if typed is None or typed.tag == "Annotations":
        raise parameter.error(f"the parameter '{name}' has no value")
    if parameter.first("Dimension"):
        raise parameter.error(f"'{name}' is an array, which is not supported; bind its elements")
    value: Value
    if typed.tag in _REALS:
        value = typed.number("value")
    elif typed.tag.removeprefix("U").startswith("Int"):
        value = typed.whole("value")
    elif typed.tag == "Boolean":
        value = typed.flag("value")
    elif typed.tag in ("String", "Enumeration"):
        value = (typed.first("Value") or typed).text("value")
    else:
        raise typed.error(f"'{name}' is a {typed.tag} parameter, which is not supported")
    return Setting(prefix + name, value, unit_of(typed, units), parameter)


def _mapped(settings: list[Setting], mapping: Node) -> Iterator[Setting]:
    """The standard applies only those parameters that the mapping lists."""
    by_name = {setting.name: setting for setting in settings}
    sources: dict[str, str] = {}
    for entry in mapping.all("MappingEntry"):
        source, target = entry.text("source"), entry.text("target")
        if setting := by_name.get(source):
            if sources.setdefault(target, source) != source:
                raise entry.error(f"'{sources[target]}' and '{source}' both map to '{target}'")
            unit = NO_UNIT if entry.flag("suppressUnitConversion", False) else setting.unit
            yield replace(setting, name=target, unit=unit, transform=read_transform(entry))
