"""Gives a model's parameters the values that a user asks for, with as few builds as possible."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wecfmi.errors import InputError, suggest
from wecfmi.export.modelica.cached import Compiled, Facts, compiled
from wecfmi.export.modelica.model import CLASS_NAME, Model, array_of, element_name, literal


@dataclass(frozen=True)
class Configured:
    compiled: Compiled
    values: dict[str, float]  # to set in its FMU

    def __contains__(self, name: str) -> bool:
        return name in self.compiled.interface["parameters"]

    def __getitem__(self, name: str) -> float:
        """The value that a parameter will have, also where it follows from others."""
        if name not in self:
            return self.compiled.at_zero(self.values)["locals"][name]
        return self.values.get(name, self.compiled.interface["parameters"][name]["start"])

    def array(self, name: str) -> np.ndarray:
        shape = self.compiled.declared[name]["dims"]
        return np.reshape([self[element_name(name, index)] for index in np.ndindex(*shape)], shape)


def configure(
    model: Model,
    given: Mapping[str, Any],
    defaults: Mapping[str, Any] | None = None,
    kind: type[Compiled] = Compiled,
) -> Configured:
    """Values that shape the equations are written into the model; the rest are set in its FMU.

    `defaults` hold for whatever is not `given`, element by element.
    """
    left = {name.replace(" ", ""): value for name, value in given.items()}
    built = compiled(model, kind)
    while shaping := _shaping(built.declared, left):
        built = compiled(built.model.modified(shaping), kind)
        left = {name: value for name, value in left.items() if name not in shaping}
    values: dict[str, float] = {}
    for name, value in left.items():
        elements = _elements(built, name, value)
        if twice := elements.keys() & values.keys():
            raise InputError(f"the parameter '{min(twice)}' is given twice")
        values |= elements
    for name, value in (defaults or {}).items():
        if name not in given:
            values = _elements(built, name, value) | values
    built = built.freeing(values)
    if used_up := values.keys() - built.interface["parameters"].keys():
        return _written_in(built, used_up, left, defaults or {})
    for name, value in values.items():
        _check_limits(built.interface["parameters"][name], value)
    return Configured(built, values)


def _written_in(
    built: Compiled, used_up: set[str], given: Mapping[str, Any], defaults: Mapping[str, Any]
) -> Configured:
    """OpenModelica evaluates some parameters only as it builds, so that they turn out to shape."""
    wanted = {**defaults, **given}
    names = {array_of(name) for name in used_up}
    for name in sorted(names):
        if name not in wanted or not CLASS_NAME.fullmatch(name):
            raise InputError(f"the parameter '{name}' shapes the equations; give the whole of it")
    model = built.model.modified({name: literal(wanted[name]) for name in names})
    given, defaults = ({n: one[n] for n in one.keys() - names} for one in (given, defaults))
    return configure(model, given, defaults, type(built))


def _shaping(declared: Facts, given: Mapping[str, Any]) -> dict[str, str]:
    roles = {name: declared[name]["role"] for name in given if name in declared}
    chosen = [name for name, role in roles.items() if role in ("structural", "valueless")]
    if chosen:  # a new size needs its arrays in the same breath
        chosen += [
            name
            for name, role in roles.items()
            if role == "open" and list(np.shape(given[name])) != declared[name]["dims"]
        ]
    for name in chosen:
        if not CLASS_NAME.fullmatch(name):
            raise InputError(f"the parameter '{name}' can only be changed in the Modelica file")
    return {name: _written(name, given[name], declared[name]) for name in chosen}


def _written(name: str, value: Any, facts: Facts) -> str:
    """The value in Modelica."""
    if (choices := facts.get("choices")) and not facts["dims"]:
        if (last := str(value).rpartition(".")[2]) not in choices:
            raise InputError(
                f"the parameter '{name}' takes one of {', '.join(choices)}, not {value!r}"
            )
        return choices[last]
    _check_type(name, value, facts["type"])
    if facts["type"] == "String" and (odd := re.search(r'["&<>\\]', "".join(np.ravel(value)))):
        cause = "OpenModelica would change it on its way into the FMU"
        advice = "; write a path with /" if odd[0] == "\\" else ""
        raise InputError(f"the parameter '{name}' cannot hold {odd[0]}: {cause}{advice}")
    return literal(value)


def _check_type(name: str, value: Any, kind: str) -> None:
    wanted = {"Real": "if", "Integer": "i", "Boolean": "b", "String": "U"}.get(kind)
    if wanted is None:
        raise InputError(
            f"the parameter '{name}' ({kind}) can only be changed in the Modelica file or, if it "
            'is one enumeration, with backend = "openmodelica"'
        )
    if np.asarray(value).dtype.kind not in wanted:
        words = {"Real": "a number", "Integer": "a whole number", "Boolean": "true or false"}
        what = words.get(kind, "a text")
        raise InputError(f"the parameter '{name}' takes {what}, not {literal(value)[:60]}")


def _elements(built: Compiled, name: str, value: Any) -> dict[str, float]:
    base = name
    leading: tuple[int, ...] = ()
    if name not in built.declared and (indexed := re.fullmatch(r"(.+)\[(\d+(?:,\d+)*)\]", name)):
        base, leading = indexed[1], tuple(int(k) - 1 for k in indexed[2].split(","))
    declared = built.declared.get(base)
    if declared is None or declared["role"] == "locked":
        known = [other for other, facts in built.declared.items() if facts["role"] != "locked"]
        cause = "has no parameter" if declared is None else "allows no new value for"
        raise InputError(f"{built.model.name} {cause} '{base}'; {suggest(base, known)}")
    if declared["role"] != "open":
        raise InputError(f"'{name}' cannot be set alone; give the whole of '{base}'")
    _check_type(name, value, "Real")
    dims, array = declared["dims"], np.asarray(value, float)
    inside = all(0 <= k < size for k, size in zip(leading, dims, strict=False))
    if len(leading) > len(dims) or not inside:
        raise InputError(f"there is no '{name}': '{base}' is {_size(dims)}, counted from 1")
    if list(array.shape) != dims[len(leading) :]:
        first = element_name(base, leading + (0,) * (len(dims) - len(leading)))
        raise InputError(
            f"the parameter '{name}' is {_size(dims[len(leading) :])}, "
            f"but the value is {_size(list(array.shape))}"
            + f"; name one element, such as '{first}'"
            * (array.ndim == 0)
        )
    return {element_name(base, leading + index): float(one) for index, one in np.ndenumerate(array)}


def _size(dims: list[int]) -> str:
    return f"an array of size {dims}" if dims else "a single number"


def _check_limits(variable: Facts, value: float) -> None:
    if variable["minimum"] is not None and value < variable["minimum"]:
        raise InputError(
            f"{variable['name']} = {value:g} is below its min of {variable['minimum']:g}"
        )
    if variable["maximum"] is not None and value > variable["maximum"]:
        raise InputError(
            f"{variable['name']} = {value:g} is above its max of {variable['maximum']:g}"
        )
