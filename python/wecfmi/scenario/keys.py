"""The keys of a scenario one by one, each with its declaration: to look one up, or rewrite all."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from wecfmi.errors import InputError
from wecfmi.scenario.axes import changes_of, range_values, spelt_out
from wecfmi.scenario.case import Scenario
from wecfmi.scenario.document import Document
from wecfmi.scenario.sweep import first_values, unswept
from wecfmi.settings import unit_of

Place = tuple[str, ...]
DROPPED = object()
"""What a change returns for a key that is to go."""


class Key(NamedTuple):
    place: Place  # the names of the tables above it, and its own
    table: BaseModel  # the checked table that declares it
    name: str  # there. The place goes further for an entry of a key such as `parameters`
    value: Any  # as checked

    @property
    def dotted(self) -> str:
        return ".".join(self.place)

    @property
    def field(self) -> FieldInfo:
        return type(self.table).model_fields[self.name]

    @property
    def unit(self) -> str:
        return unit_of(self.field)


class Renamed(NamedTuple):
    """What a change returns for a key whose place another takes."""

    name: str
    value: Any


Change = Callable[[Scenario, Key, Any], Any]
"""From a case, one of its keys and what is written there, to what shall be."""


def find_key(scenario: Scenario, dotted: str) -> Key | None:
    """None for the first part of a name that holds dots, and for what the scenario lacks."""
    found, node, parts = None, scenario, dotted.replace('"', "").split(".")
    place: Place = ()
    while parts:
        inner: Mapping[str, Any] = node if isinstance(node, dict) else {}
        if isinstance(node, BaseModel):
            names = {one.alias or name: name for name, one in type(node).model_fields.items()}
            inner = {alias: getattr(node, name) for alias, name in names.items()}
        elif isinstance(node, list):
            inner = {str(index): one for index, one in enumerate(node)}
        counts = [n for n in range(len(parts), 0, -1) if ".".join(parts[:n]) in inner]
        if not counts:
            return None
        name, parts = ".".join(parts[: counts[0]]), parts[counts[0] :]
        place += (name,)
        if isinstance(node, BaseModel):
            found = Key(place, node, names[name], inner[name])
        elif found:
            found = found._replace(place=place, value=inner[name])
        node = inner[name]
    return found


def rewritten(document: Document, change: Change, *, defaults: bool = False) -> dict[str, Any]:
    """The scenario's tables with its sweep, and each key changed.

    With `defaults`, a key that was left out is changed too if it has a unit, and is then written.
    """
    case = unswept(document)
    tables = _Rewriter(case, change, defaults).table("", document.tables)
    sweep: dict[str, list[Any]] = {}
    for axis, values in document.sweep.items():
        listed = range_values(values) if isinstance(values, dict) else values
        changed = [_swept(document, axis, one, change, defaults, tables) for one in listed or ()]
        if any(one is DROPPED or isinstance(one, Renamed) for one in changed):
            raise InputError(f"{document.name}: the sweep over '{axis}' cannot be carried over")
        sweep[axis] = values if changed == listed else changed
    return tables | ({"sweep": sweep} if sweep else {})


def _swept(
    document: Document, axis: str, value: Any, change: Change, defaults: bool, base: dict[str, Any]
) -> Any:
    case = document.resolve(first_values(document) | changes_of(axis, value))
    results = []
    for dotted in spelt_out(document.tables, axis):
        # The keys of a table that it only adds to have their defaults there already.
        is_new = not isinstance(value, dict) or "kind" in value
        rewriter = _Rewriter(case, change, defaults, {} if is_new else base)
        results.append(rewriter.value(dotted, value))
    if any(result != results[0] for result in results):
        raise InputError(f"{document.name}: '{axis}' has another unit for each controller")
    return results[0] if results else value


class _Rewriter(NamedTuple):
    case: Scenario
    change: Change
    defaults: bool
    written: Mapping[str, Any] = {}  # elsewhere; these need no default

    def value(self, dotted: str, given: Any) -> Any:
        key = find_key(self.case, dotted)
        if isinstance(given, dict):
            return self.table(dotted + ".", given)
        if isinstance(given, list) and given and all(isinstance(one, dict) for one in given):
            names = key.value if key and isinstance(key.value, dict) else range(len(given))
            return [self.value(f"{dotted}.{n}", one) for n, one in zip(names, given, strict=False)]
        return given if key is None else self.change(self.case, key, given)

    def table(self, prefix: str, given: Mapping[str, Any]) -> dict[str, Any]:
        found = {name: self.value(prefix + name, one) for name, one in given.items()}
        for name, default in self._left_out(prefix, given) if self.defaults else ():
            new = self.value(prefix + name, default)
            found |= {name: new} if new != default and not self._is_written(prefix + name) else {}
        pairs = (one if isinstance(one, Renamed) else (name, one) for name, one in found.items())
        return {name: one for name, one in pairs if one is not DROPPED}

    def _left_out(self, prefix: str, given: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
        """Each default that has a unit, and as empty each table that only the sweep names."""
        owner = find_key(self.case, prefix[:-1])
        table = owner.value if owner else None if prefix else self.case
        for name, value in dict(table).items() if isinstance(table, BaseModel | dict) else ():
            key = find_key(self.case, prefix + name)
            if key is None or name in given or self._is_inherited(key):
                continue
            if isinstance(value, BaseModel | dict):
                yield from [(name, {})] * (name != "parameters" and "." not in name)
            elif key.unit and value and value == key.field.default:
                yield name, value

    def _is_inherited(self, key: Key) -> bool:
        """A PTO's own table takes from the common one the keys that it does not give."""
        if "ptos" not in key.place[1:-1]:
            return False
        at = key.place.index("ptos", 1)
        return find_key(self.case, ".".join(key.place[:at] + key.place[at + 2 :])) is not None

    def _is_written(self, dotted: str) -> bool:
        table: Any = self.written
        for part in dotted.split("."):
            table = table.get(part) if isinstance(table, Mapping) else None
        return table is not None


def from_folder(value: Any, given: Any, folder: Path) -> Any:
    """What is written for a key, with any path in it counted from another folder."""
    if isinstance(value, list) and value and isinstance(value[0], Path):
        return [from_folder(one, given, folder) for one in value]
    if not isinstance(value, Path):
        return given
    with suppress(ValueError):  # on another drive
        if os.path.commonpath([value, folder.resolve()]) != value.anchor:
            return Path(os.path.relpath(value, folder.resolve())).as_posix()
    return value.as_posix()
