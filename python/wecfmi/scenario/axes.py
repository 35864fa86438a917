"""The axes of a sweep: which keys each sets, and what an override leaves of them."""

import math
from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Any

from wecfmi.errors import InputError
from wecfmi.scenario.case import KINDS
from wecfmi.settings import flatten_table
from wecfmi.waves.sea import SEAS

Tables = Mapping[str, Any]

MAX_RUNS = 200_000
RIVALS = {"sea.tp": "sea.te", "sea.te": "sea.tp"}  # setting one takes the other away
EVERY = "controllers.*."


def range_values(table: Tables) -> list[float] | None:
    """Those of {from, to, step}; None if it is no such range."""
    numbers: list[Any] = [table.get("from"), table.get("to"), table.get("step", 1)]
    start, stop, step = (n if type(n) in (int, float) else math.nan for n in numbers)
    if table.keys() - {"from", "to", "step"} or not (
        step > 0 and 0 <= (stop - start) / step < MAX_RUNS
    ):
        return None
    digits = 9 - math.floor(math.log10(step))
    count = math.floor((stop - start) / step + 1e-9) + 1
    return [round(start + index * step, digits) for index in range(count)]


def changes_of(axis: str, value: Any) -> dict[str, Any]:
    """The keys of a table change together. With a kind of its own, it replaces the table there.

    An axis without a name holds whole dotted keys.
    """
    if isinstance(value, dict) and "kind" not in value:
        return flatten_table(value, f"{axis}." if axis else "")
    return {axis: value}


def controller_keys(tables: Tables) -> dict[str, set[str]]:
    """By controller, the keys that its kind has."""
    controllers = tables.get("controllers")
    return {
        name: set(KINDS[kind].model_fields)
        for name, table in (controllers.items() if isinstance(controllers, dict) else ())
        if isinstance(table, dict) and (kind := str(table.get("kind")).lower()) in KINDS
    }


def spelt_out(tables: Tables, dotted: str) -> list[str]:
    """The key, or for `controllers.*.KEY` that of each controller that has it."""
    dotted = dotted.replace('"', "")
    if not dotted.startswith(EVERY):
        return [dotted]
    rest = dotted.removeprefix(EVERY)
    known = controller_keys(tables).items()
    return [f"controllers.{name}.{rest}" for name, keys in known if rest.split(".")[0] in keys]


def keys_set(tables: Tables, axis: str, values: Any) -> set[str]:
    """Every key to which some value of an axis gives a value."""
    listed = values if isinstance(values, list) else [None]
    leaves = {key for value in listed for key in flatten_table({axis: value})}
    return {one for key in leaves for one in spelt_out(tables, key)}


def overruled(tables: Tables, sweep: Tables) -> Iterator[tuple[str, str]]:
    """Each axis that a later one undoes, with the cause."""
    keys = {axis: keys_set(tables, axis, values) for axis, values in sweep.items()}
    for first, later in combinations(sweep, 2):
        rivals = {RIVALS[key] for key in keys[later] & RIVALS.keys()}
        if shared := keys[first] & (keys[later] | rivals):
            yield first, f"'{later}' sets {min(shared)} too, and comes later, so its values are run"
        elif f"{later}.kind" in keys[later] and any(k.startswith(f"{later}.") for k in keys[first]):
            yield first, f"'{later}' replaces the whole table afterwards; list that one first"


def giving_way(tables: Tables, sweep: Tables, dotted: str, value: Any) -> dict[str, Any]:
    """The sweep with this override in every case."""
    given = flatten_table({dotted.replace('"', ""): value})
    taken = {one for key in (dotted, *given) for one in spelt_out(tables, key)}
    taken |= {RIVALS[key] for key in taken & RIVALS.keys()}
    left: dict[str, Any] = {}
    for axis, values in sweep.items():
        listed = range_values(values) if isinstance(values, dict) else values
        if axis == dotted or not isinstance(listed, list):
            left |= {} if axis == dotted or axis in taken else {axis: values}
            continue
        before = [changes_of(axis, one) for one in listed]
        after = [_without(tables, changes, taken, given) for changes in before]
        for name, rest in ({axis: values} if after == before else _as_axis(axis, after)).items():
            if name != axis and name in {*sweep, *left}:
                raise InputError(f"{dotted}: [sweep] sets it through '{axis}'; change that instead")
            left[name] = rest
    return left


def _without(tables: Tables, changes: Tables, taken: set[str], given: Tables) -> dict[str, Any]:
    left: dict[str, Any] = {}
    for key, value in changes.items():
        each = spelt_out(tables, key)
        if isinstance(value, dict):
            value = _with_given(key, value, given)
        left |= (
            {one: value for one in each if one not in taken} if taken & {*each} else {key: value}
        )
    return left


def _with_given(place: str, table: dict[str, Any], given: Tables) -> dict[str, Any]:
    """A table that replaces the scenario's gets the overrides that its kind has keys for."""
    kind = (SEAS if place == "sea" else KINDS).get(str(table.get("kind")).lower())
    table = dict(table)
    for key, value in given.items():
        own = key.replace(EVERY, f"{place}.", 1) if place.startswith("controllers.") else key
        first, *rest = own.removeprefix(f"{place}.").split(".")
        if own.startswith(f"{place}.") and (kind is None or first in kind.model_fields):
            table.pop(RIVALS.get(own, "").rpartition(".")[2], None)
            table[first] = _set(table.get(first), rest, value)
    return table


def _set(table: Any, parts: list[str], value: Any) -> Any:
    if not parts:
        return value
    inner = table if isinstance(table, dict) else {}
    return inner | {parts[0]: _set(inner.get(parts[0]), parts[1:], value)}


def _as_axis(axis: str, cases: list[dict[str, Any]]) -> dict[str, Any]:
    """The sweep's entry for these changes, if any are left."""
    cases = list({repr(case): case for case in cases}.values())
    keys = {key for case in cases for key in case}
    if len(keys) == 1 and all(cases):
        return {(key := keys.pop()): [case[key] for case in cases]}
    root = "controllers" if "*" in axis else axis
    values = [
        case.get(root, {key.removeprefix(f"{root}."): one for key, one in case.items()})
        for case in cases
    ]
    return {root: values} if keys else {}
