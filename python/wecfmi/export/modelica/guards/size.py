"""Refuses a model that is too large: by its text if that tells, since flattening it takes long."""

import ast
import math
import operator
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from wecfmi.errors import InputError
from wecfmi.export.modelica.flat import Flat, tag
from wecfmi.export.modelica.text.instances import Instance, holding

LIMITS = {"variables": 5000, "parameters": 50_000}

_ARITHMETIC: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
}
_MOST_STEPS = 200  # in working out one size


def check_size(flat: Flat) -> None:
    sizes = (
        (one, tag(one["variability"]) in ("Parameter", "Constant"), math.prod(one["dims"]))
        for one in flat.variables.values()
    )
    for declaration, cause in _too_many(sizes):
        raise flat.refusal(declaration, cause)


def check_declared_size(top: Instance) -> None:
    """It counts no more than there are: a size that is not plain arithmetic counts as none."""
    sizes = (
        (
            one.declaration,
            any(part.prefixes.keys() & {"parameter", "constant"} for part in one.chain),
            math.prod(map(_elements, one.chain[:-1])),
        )
        for one in top.walk()
        if one.is_primitive and not any("outer" in part.prefixes for part in one.chain)
    )
    for declaration, cause in _too_many(sizes):
        raise InputError(f"{declaration.place}: {cause}")


def _too_many(sizes: Iterable[tuple[Any, bool, float]]) -> Iterator[tuple[Any, str]]:
    counts = dict.fromkeys(LIMITS, 0.0)
    for declaration, is_fixed, size in sizes:
        kind = "parameters" if is_fixed else "variables"
        counts[kind] += size
        if counts[kind] > LIMITS[kind]:
            yield declaration, f"more than the limit of {LIMITS[kind]} scalar {kind}"


def _elements(instance: Instance) -> float:
    layer = instance.declaration
    if layer is None or layer.element.condition:
        return 0
    if not (span := layer.element.size):
        return 0 if instance.rank else 1
    steps = iter(range(_MOST_STEPS))

    def value(node: ast.expr, scope: Instance) -> float:
        next(steps)
        if isinstance(node, ast.Constant) and type(node.value) is int:
            return float(node.value)
        if isinstance(node, ast.Tuple):
            return math.prod(max(value(one, scope), 0) for one in node.elts)
        if isinstance(node, ast.BinOp):
            return _ARITHMETIC[type(node.op)](value(node.left, scope), value(node.right, scope))
        named = scope.find(ast.unparse(node))
        given = named and not named.is_set_whole and holding(named.values("binding"))
        if not given or given.arrays:
            raise KeyError
        return value(_parsed(given.text), given.scope)

    try:
        return value(_parsed(layer.written_in.source.code[slice(*span)] + ","), layer.scope)
    except (SyntaxError, KeyError, StopIteration, RecursionError, OverflowError, ValueError):
        return 0


def _parsed(text: str) -> ast.expr:
    """Sums and products of names and whole numbers are written in Modelica as in Python."""
    return ast.parse(f"({text[:1000]})", mode="eval").body
