"""Words and units for people: for the summary's columns, and for a scenario's keys."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, get_args, get_origin

import numpy as np

from wecfmi.hydro.rotation import turned_unit, turned_words
from wecfmi.report.devices import in_true_units
from wecfmi.results.columns import BY_NAME
from wecfmi.results.results import Results
from wecfmi.scenario.case import KINDS, Scenario
from wecfmi.settings import Table
from wecfmi.waves.sea import SEAS

FIGURES = {name: column for name, column in BY_NAME.items() if column.words}
MOST_LETTERS = 42  # of the words on an axis
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def label(value: Any) -> str:
    if isinstance(value, float):
        return "" if np.isnan(value) else f"{value:.6g}"
    return str(value)


def handy_unit(values: Any, unit: str) -> tuple[float, str]:
    """A divisor, and the unit with its prefix, that suit the largest of some values."""
    peak = np.nanmax(np.abs(np.asarray(values, float)), initial=0.0)
    scalable = re.match(r"(N|W|Wh|J)($|[./])", unit)
    for divisor, prefix in ((1e6, "M"), (1e3, "k")) if scalable else ():
        if peak >= divisor:
            return divisor, prefix + unit
    return 1.0, unit


def compact_unit(values: Any, unit: str) -> tuple[float, str]:
    """As `handy_unit`, with a power of ten where no prefix keeps the numbers short."""
    divisor, unit = handy_unit(values, unit)
    peak = np.nanmax(np.abs(np.asarray(values, float)), initial=0.0) / divisor
    if not 0 < peak < np.inf or 1e-2 <= peak < 1e4:
        return divisor, unit
    power = 3 * int(np.floor(np.log10(peak) / 3))
    factor = "10" + str(power).translate(_RAISED)
    return divisor * 10.0**power, factor if unit in ("", "1") else f"{factor} {unit}"


def typeset(unit: str) -> str:
    """Such as N·s²/m², from a unit as FMI writes it."""
    raised = re.sub(r"(?<=[A-Za-z)])[234]\b", lambda power: power[0].translate(_RAISED), unit)
    return "" if unit == "1" else raised.replace(".", "·")


def with_unit(words: str, unit: str) -> str:
    return f"{words} ({typeset(unit)})" if typeset(unit) else words


def short_keys(keys: Sequence[str]) -> dict[str, str]:
    """A long dotted key by its last name, where no other has that."""
    last = [key.rpartition(".")[2] for key in keys]
    return {
        key: name if key.count(".") > 1 and last.count(name) == 1 else key
        for key, name in zip(keys, last, strict=True)
    }


def first_clause(description: str) -> str:
    """The start of a description, if that is short enough for an axis."""
    clause = re.split(r"[;,:] ", description)[0]
    return clause if len(clause) <= MOST_LETTERS else ""


def key_meaning(results: Results, dotted: str) -> tuple[str, str]:
    """The words and the unit of a swept key; empty where they are not known."""
    path = dotted.replace('"', "").split(".")
    if (field := _field(results.scenario, path)) is None:
        return "", ""
    unit = (field.json_schema_extra or {}).get("unit", "")
    words, true = first_clause(field.description or ""), _true_unit(results, path, unit)
    return (words if true in (unit, "") else turned_words(words)), true


def _field(scenario: dict[str, Any], path: list[str]) -> Any:
    table: type[Table] | None = Scenario
    if path[0] == "sea":
        kinds = (SEAS.get(scenario["sea"]["kind"]), *SEAS.values())  # the kind may be swept too
        table, path = next((k for k in kinds if k and path[-1] in k.model_fields), None), path[1:]
    elif path[0] == "controllers" and len(path) > 2:
        named = [one for name, one in scenario["controllers"].items() if path[1] in (name, "*")]
        own = (KINDS.get(one.get("kind")) for one in named)
        table, path = next((k for k in own if k and path[-1] in k.model_fields), None), path[-1:]
    while table and path and (field := table.model_fields.get(path[0])):
        if len(path) == 1:
            return field
        table = next(_tables_in(field.annotation), None)
        path = path[2:] if get_origin(field.annotation) is dict else path[1:]
    return None


def _tables_in(annotation: Any) -> Iterator[type[Table]]:
    if (
        not get_origin(annotation)
        and isinstance(annotation, type)
        and issubclass(annotation, Table)
    ):
        yield annotation
    for inner in get_args(annotation):
        yield from _tables_in(inner)


def _true_unit(results: Results, path: list[str], unit: str) -> str:
    """Keys are declared for a travel that slides. The summary's columns show which PTOs turn."""
    on_plant = path[0] == "plant" and len(path) > 2 and path[1] != "bodies"
    if turned_unit(unit) == unit or not (on_plant or path[0] in ("controllers", "sensors")):
        return unit
    if path[1] == "joints":
        return ""
    own = f"{path[path.index('ptos') + 1]}." if "ptos" in path[:-1] else ""
    runs = in_true_units(results.summary, results)
    columns = [name for name in runs if name.startswith(own) and runs[name].notna().any()]
    turns, slides = (any(name.endswith(f"z_peak_{u}") for name in columns) for u in ("rad", "m"))
    return unit if not turns else "" if slides else turned_unit(unit)
