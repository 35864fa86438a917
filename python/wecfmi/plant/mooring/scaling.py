"""A MoorDyn input file with each number multiplied by the factor of its unit."""

from collections.abc import Callable
from pathlib import Path

from wecfmi.files.textfiles import read_text
from wecfmi.plant.mooring.moordyn import numbered_rows, read_moordyn

BED_DAMPING = 3e5  # Pa s/m: MoorDyn's default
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
_OPTIONS = {
    **dict.fromkeys(("wtrdpth", "wtrdepth", "depth"), "m"),
    **dict.fromkeys(("wtrdnsty", "rho", "rhow"), "kg/m3"),
    **dict.fromkeys(("dtm", "dt", "dtic", "tmaxic", "dtout", "icdt", "ictmax"), "s"),
    **dict.fromkeys(("kbot", "kb"), "Pa/m"),
    **dict.fromkeys(("cbot", "cb"), "Pa.s/m"),
    "fricdamp": "s/m",
}


def scaled_moordyn(path: Path, factor: Callable[[str], float]) -> str:
    read_moordyn(path)  # which refuses what is not known here
    text, rows = read_text(path).split("\n"), list(numbered_rows(path))
    for table, version, line, words in rows:
        units = _COLUMNS.get((table, version), {})
        if table == "options":
            units = {0: _OPTIONS.get("".join(words[1:2]).lower(), "")}
        if any(units.values()):
            text[line - 1] = "  ".join(
                "|".join(_scaled(word, units.get(column, ""), factor) for word in cell.split("|"))
                for column, cell in enumerate(words)
            )
    options = {"".join(row[3][1:2]).lower(): row[2] for row in rows if row[0] == "options"}
    if options and options.keys().isdisjoint(("cbot", "cb")):
        text.insert(max(options.values()), f"{BED_DAMPING * factor('Pa.s/m'):.9g}  cBot")
    return "\n".join(text)


def _scaled(word: str, unit: str, factor: Callable[[str], float]) -> str:
    try:
        value = float(word.lower().replace("d", "e"))
    except ValueError:
        return word
    is_ratio = unit == "N.s" and value < 0  # of critical damping
    return word if is_ratio or not unit else f"{value * factor(unit):.9g}"
