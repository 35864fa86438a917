"""A MoorDyn input file with each number multiplied by the factor of its unit."""

from collections.abc import Callable
from pathlib import Path

from wecfmi.files.textfiles import read_text
from wecfmi.plant.mooring.moordyn import numbered_rows, read_moordyn

_LOAD = {2: "m", 3: "m", 4: "m", 5: "kg", 6: "m3"}
_COLUMNS = {  # by table and version: the unit of each column that has one
    ("types", 1): {1: "m", 2: "kg/m", 3: "N", 4: "N.s"},
    ("types", 2): {1: "m", 2: "kg/m", 3: "N", 4: "N.s", 5: "N.m2"},
    ("points", 1): _LOAD | {7: "N", 8: "N", 9: "N", 10: "m2"},
    ("points", 2): _LOAD | {7: "m2"},
    ("lines", 1): {2: "m"},
    ("lines", 2): {4: "m"},
    ("bodies", 2): {2: "m", 3: "m", 4: "m", 8: "kg", 9: "m", 10: "kg.m2", 11: "m3", 12: "m2"},
}
_OPTIONS = {  # by its spellings, an option's unit, and MoorDyn's default if that matters
    ("WtrDpth", "wtrdepth", "depth"): ("m", None),
    ("WtrDnsty", "rho", "rhow"): ("kg/m3", 1025.0),
    ("dtM", "dt", "dtout"): ("s", None),
    ("dtIC", "icdt"): ("s", 1.0),
    ("TmaxIC", "ictmax"): ("s", 120.0),
    ("kBot", "kb"): ("Pa/m", 3e6),
    ("cBot", "cb"): ("Pa.s/m", 3e5),
    ("FricDamp",): ("s/m", 200.0),
}
_UNITS = {name.lower(): unit for names, (unit, _) in _OPTIONS.items() for name in names}


def scaled_moordyn(path: Path, factor: Callable[[str], float]) -> str:
    read_moordyn(path)  # which refuses what is not known here
    text, rows = read_text(path).split("\n"), list(numbered_rows(path))
    for table, version, line, words in rows:
        units = _COLUMNS.get((table, version), {})
        if table == "options":
            units = {0: _UNITS.get("".join(words[1:2]).lower(), "")}
        if any(units.values()):
            text[line - 1] = "  ".join(
                "|".join(_scaled(word, units.get(column, ""), factor) for word in cell.split("|"))
                for column, cell in enumerate(words)
            )
    options = {"".join(row[3][1:2]).lower(): row[2] for row in rows if row[0] == "options"}
    defaults = [
        f"{default * factor(unit):.9g}  {names[0]}"
        for names, (unit, default) in _OPTIONS.items()
        if default and options.keys().isdisjoint(map(str.lower, names))
    ]
    at = max(options.values(), default=len(text))
    text[at:at] = defaults if options else ["--- OPTIONS ---", *defaults, "--- END ---", ""]
    return "\n".join(text)


def _scaled(word: str, unit: str, factor: Callable[[str], float]) -> str:
    try:
        value = float(word.lower().replace("d", "e"))
    except ValueError:
        return word
    is_ratio = unit == "N.s" and value < 0  # of critical damping
    return word if is_ratio or not unit else f"{value * factor(unit):.9g}"
