"""A scenario as the user wrote it: reading it, overriding keys, and saying where it is wrong."""

import copy
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from wecfmi.errors import InputError, suggest, warn
from wecfmi.files.textfiles import read_text, read_toml
from wecfmi.locations import bundled
from wecfmi.results.copies import with_copies
from wecfmi.results.results import SCENARIO, read_manifest
from wecfmi.scenario.axes import RIVALS, controller_keys, giving_way, keys_set, overruled
from wecfmi.scenario.case import FORMAT, Scenario
from wecfmi.scenario.live import as_files, swept_as_files
from wecfmi.settings import explain, flatten_table, line_of

Source = str | Path | Mapping[str, Any]
Changes = Mapping[str, Any]
"""Values by dotted key."""


@dataclass(frozen=True)
class Document:
    tables: dict[str, Any]  # without the sweep
    sweep: dict[str, Any]
    name: str  # for messages
    folder: Path
    text: str = ""
    overridden: frozenset[str] = field(default_factory=frozenset)

    def resolve(self, changes: Changes, checked: Mapping[str, Any] = {}) -> Scenario:
        """The scenario with some keys changed, checked. Tables in `checked` are taken as given."""
        tables = copy.deepcopy({k: table for k, table in self.tables.items() if k not in checked})
        try:
            for dotted, value in changes.items():
                assign(tables, dotted, value)
            return Scenario.model_validate({**tables, **checked}, context={"folder": self.folder})
        except ValidationError as error:
            dotted, cause = explain(error)
            raise self.error(dotted, cause, swept=dotted in changes) from None
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None

    def error(self, dotted: str, cause: str, *, swept: bool = False) -> InputError:
        if dotted in self.overridden:
            return InputError(f"{self.name}, --set {dotted}: {cause}")
        line = line_of(self.text, f"sweep.{dotted}" if swept else dotted)
        place = f"{self.name}, line {line}" if line else self.name
        return InputError(f"{place}: {dotted}: {cause}")


def read_document(source: Source, overrides: Changes | None = None) -> Document:
    if isinstance(source, Mapping):
        tables, name, folder, text = plain(source), "scenario", Path.cwd(), ""
    else:
        path = locate(Path(source))
        tables, name, folder, text = read_toml(path), str(source), path.parent, read_text(path)
        tables = _where_it_is_now(tables, path)
    if isinstance(version := tables.get("version"), int) and version > FORMAT:
        raise InputError(f"{name}: scenario format {version} needs a newer wecfmi than this one")
    sweep = tables.pop("sweep", {})
    if not isinstance(sweep, dict):
        raise InputError(f"{name}: sweep: must be a table of lists")
    tables, sweep = as_files(tables), _flatten(sweep)
    given: set[str] = set()
    for dotted, value in as_files(plain(overrides or {})).items():
        value = _from_here(dotted, value, folder)
        if dotted == "sweep" and isinstance(value, dict):
            sweep = _flatten(value)
        elif dotted.startswith("sweep."):
            sweep[dotted.removeprefix("sweep.").replace('"', "")] = value
        else:
            try:
                assign(tables, dotted, value)
                sweep = giving_way(tables, sweep, dotted, value)
            except InputError as error:
                raise InputError(f"{name}, --set {error}") from None
            given |= keys_set(tables, dotted, [value])
    sweep = swept_as_files(sweep)
    document = Document(tables, sweep, name, folder.resolve(), text, frozenset(overrides or ()))
    for axis, cause in overruled(tables, sweep):
        warn(str(document.error(axis, cause, swept=True)))
    for axis in (axis for axis in sweep if document.overridden & {"sweep", f"sweep.{axis}"}):
        for key in sorted(given & keys_set(tables, axis, sweep[axis])):
            warn(f"{name}, --set {key}: the sweep over '{axis}' is set later, and replaces it")
    return document


def _where_it_is_now(tables: dict[str, Any], path: Path) -> dict[str, Any]:
    """The scenario of a results folder may have come from another machine."""
    if path.name == SCENARIO:
        with suppress(InputError):
            return with_copies(tables, path.parent, read_manifest(path.parent))
    return tables


def locate(path: Path) -> Path:
    """The user's file or, failing that, the bundled scenario of that name."""
    if path.is_file():
        return path
    root = bundled("scenarios")
    shipped = {
        file.relative_to(root).with_suffix("").as_posix(): file for file in root.rglob("*.toml")
    }
    if path.as_posix() in shipped:
        return shipped[path.as_posix()]
    if path.is_dir():
        raise InputError(f"{path}: is a folder, not a scenario file")
    nearby = [str(file) for file in path.parent.glob("*.toml")] + (
        [] if path.suffix else [*shipped]
    )
    raise InputError(
        f"{path}: no such file" + (f"; {suggest(str(path), nearby)}" if nearby else "")
    )


def parse_override(text: str) -> tuple[str, Any]:
    """KEY=VALUE from the command line. A value that is not TOML is text."""
    dotted, equals, value = text.partition("=")
    if not equals or not dotted.strip():
        raise InputError(f"--set {text}: write it as KEY=VALUE, such as sea.tp=9")
    try:
        return dotted.strip(), tomllib.loads(f"value = {value}")["value"]
    except (tomllib.TOMLDecodeError, RecursionError):
        return dotted.strip(), value.strip()


def assign(tables: dict[str, Any], dotted: str, value: Any) -> None:
    """Set a key. `controllers.*.KEY` sets it for each controller whose kind has that key."""
    parts = dotted.replace('"', "").split(".")
    if parts[:2] == ["controllers", "*"] and len(parts) > 2:
        return _assign_to_controllers(tables, parts[2:], value)
    if "parameters" in parts[:-1]:
        # The name of an FMU's parameter may hold dots, and may be written either way.
        cut = parts.index("parameters") + 1
        parts = [*parts[:cut], ".".join(parts[cut:])]
    table = tables
    for depth, part in enumerate(parts[:-1]):
        if parts[:depth] == ["controllers"] and part not in table and parts[-1] != "kind":
            raise InputError(f"{dotted}: no controller is named '{part}'; {suggest(part, table)}")
        table = table.setdefault(part, {})
        if not isinstance(table, dict):
            raise InputError(f"{dotted}: '{part}' is not a table")
        if part == "parameters":
            flat = flatten_table(table)
            table.clear()
            table.update(flat)
    if dotted in RIVALS:
        table.pop(RIVALS[dotted].rpartition(".")[2], None)
    table[parts[-1]] = copy.deepcopy(value)


def _assign_to_controllers(tables: dict[str, Any], parts: list[str], value: Any) -> None:
    keys = controller_keys(tables)
    takers = [name for name in keys if parts[0] in keys[name]]
    if keys and not takers:
        hint = suggest(parts[0], {key for known in keys.values() for key in known})
        raise InputError(f"controllers.*.{parts[0]}: no controller has this key; {hint}")
    for name in takers:
        assign(tables, ".".join(["controllers", name, *parts]), value)


def _flatten(sweep: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Swept keys by dotted name, whether or not they were quoted. A range stays a table."""
    flat: dict[str, Any] = {}
    for name, value in sweep.items():
        inner = isinstance(value, dict) and not value.keys() & {"from", "to"}
        flat |= _flatten(value, f"{prefix}{name}.") if inner else {prefix + name: value}
    return flat


def plain(value: Any) -> Any:
    """A copy of a script's values in the types that TOML has."""
    if isinstance(value, Mapping):
        return {str(name): plain(inner) for name, inner in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple | range):
        return [plain(inner) for inner in value]
    return str(value) if isinstance(value, Path) else value


def _from_here(dotted: str, value: Any, folder: Path) -> Any:
    """An overriding path that is not beside the scenario may be one from the working folder."""
    if isinstance(value, dict) and "parameters" not in dotted.split("."):
        return {name: _from_here(f"{dotted}.{name}", one, folder) for name, one in value.items()}
    if isinstance(value, list):
        return [_from_here(dotted, one, folder) for one in value]
    if not (is_path_key(dotted) and isinstance(value, str)) or (folder / value).exists():
        return value
    return str(Path(value).resolve()) if Path(value).exists() else value


def is_path_key(dotted: str) -> bool:
    return dotted.rpartition(".")[2] in ("file", "device", "fmu", "linear_model", "alone")
