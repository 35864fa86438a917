"""The base of every table in a scenario file."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    Strict,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic.fields import FieldInfo
from pydantic_core import PydanticCustomError

from wecfmi.errors import suggest


class Table(BaseModel):
    """A TOML table: unknown keys, NaN, and text or true/false in place of a number are errors."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, strict=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, table: Any) -> Any:
        known = [info.alias or name for name, info in cls.model_fields.items()]
        closed = isinstance(table, dict) and cls.model_config["extra"] == "forbid"
        for name in table if closed else ():
            if name not in known and name not in cls.model_fields:
                raise key_error(str(name), cls._why_unknown(str(name), known))
        return table

    @classmethod
    def _why_unknown(cls, name: str, known: list[str]) -> str:
        return f"unknown key; {suggest(name, known)}"


def key_error(name: str, cause: str) -> PydanticCustomError:
    """What a table's validator raises to blame one of its keys."""
    return PydanticCustomError("key", "{cause}", {"key": name, "cause": cause})


def key(default: Any, unit: str, description: str, **limits: Any) -> Any:
    """Declare a key with its unit ("" for none) and meaning; `...` as default makes it required."""
    return Field(default, description=description, json_schema_extra={"unit": unit}, **limits)


def unit_of(field: FieldInfo) -> str:
    """As `key` declared it."""
    extra = field.json_schema_extra
    return str(extra.get("unit", "")) if isinstance(extra, dict) else ""


def of_kind(kinds: Mapping[str, type[Table]], table: Any, info: ValidationInfo) -> Any:
    """The table as the class that its `kind` names."""
    if not isinstance(table, dict):
        return table
    if "kind" not in table:
        raise key_error("kind", f"is missing; it is one of {', '.join(sorted(kinds))}")
    if (kind := str(table["kind"]).lower()) not in kinds:
        raise key_error("kind", f"unknown kind '{table['kind']}'; {suggest(kind, kinds)}")
    return kinds[kind].model_validate(table | {"kind": kind}, context=info.context)


def flatten_table(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """By dotted key: TOML reads `body.mass = 1` as a table within a table."""
    flat: dict[str, Any] = {}
    for name, value in table.items():
        inner = isinstance(value, dict)
        flat |= flatten_table(value, f"{prefix}{name}.") if inner else {prefix + name: value}
    return flat


def explain(error: ValidationError, first: int = 0) -> tuple[str, str]:
    """The dotted key of the first problem, and its cause. Lists count from `first`."""
    problem = error.errors()[0]
    blamed = [problem["ctx"]["key"]] if problem["type"] == "key" else []
    place = (part + first if isinstance(part, int) else part for part in problem["loc"])
    return ".".join(map(str, (*place, *blamed))), _cause(problem)


def _cause(problem: Any) -> str:
    if problem["type"] == "missing":
        return "is missing"
    message = problem["msg"].removeprefix("Value error, ")
    if problem["type"] in ("model_type", "dict_type", "model_attributes_type"):
        message = "must be a table"
    elif not message.startswith("Input should"):
        return message
    given = repr(problem["input"])
    return f"{message.replace('Input should', 'must')}, not {given[:60]}"


def line_of(text: str, dotted: str) -> int | None:
    """The line that holds a key, or else the nearest table above it."""
    lines: dict[str, int] = {}
    table = ""
    for number, line in enumerate(text.splitlines(), 1):
        if found := re.match(r"\s*(?:\[([^\]]+)\]|([^=#]+)=)", line):
            name = re.sub(r"\s*\.\s*", ".", re.sub("[\"']", "", found[1] or found[2]).strip())
            lines.setdefault(name if found[1] else table + name, number)
            table = f"{name}." if found[1] else table
    while dotted and dotted not in lines:
        dotted = dotted.rpartition(".")[0]
    return lines.get(dotted)


def _locate(path: Path, info: ValidationInfo) -> Path:
    folder = Path((info.context or {}).get("folder", "."))
    found = folder / path.expanduser()
    if not found.exists():
        # A scenario written on Windows may separate folders with backslashes.
        found = folder / str(path).replace("\\", "/")
    if not found.exists():
        raise ValueError(f"no such file or folder: {found.resolve()}")
    return found.resolve()


InputPath = Annotated[Path, Strict(False), AfterValidator(_locate)]
"""A file or folder that a scenario reads, relative to the scenario's own folder."""
