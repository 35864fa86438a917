"""Reads a MoorDyn input file, of version 1 or 2.

MoorPy has a reader too. It knows version 2 alone, weighs the lines before it has read the water's
density, and puts 1 GN for a stiffness that it cannot read.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
import scipy

from wecfmi.errors import InputError, suggest, warn
from wecfmi.files.textfiles import read_text
from wecfmi.remarks import note

MOST_LINES = 200
MOST_SEGMENTS = 20_000
DYNAMIC_OPTIONS = {  # those that MoorDyn is given, with their other spellings
    **dict.fromkeys(("CFL", "tScheme", "FrictionCoefficient", "FricDamp", "StatDynFricScale"), ()),
    **{"dtM": ("dt",), "kBot": ("kb",), "cBot": ("cb",), "dtIC": ("icdt",)},
    **{"TmaxIC": ("ictmax",), "CdScaleIC": ("icdfac",), "threshIC": ("icthresh",)},
}

_SECTIONS = {  # the first whose words stand anywhere in a heading
    "types": r"line (types|dictionary)",
    "unused": r"rod (types|dictionary)|output|input file|need this|control|\bend\b",
    "failures": r"failure",
    "external loads": r"external",
    "options": r"options",
    "bodies": r"bodies|body (list|properties)",
    "rods": r"rods|rod (list|properties)",
    "points": r"points|(point|node|connection) (list|properties)",
    "lines": r"lines|line (list|properties)",
}
_OPTIONS = {
    "depth": ("wtrdpth", "wtrdepth", "depth"),
    "rho": ("wtrdnsty", "rho", "rhow"),
    "g": ("g", "gravity"),
}


class Point(NamedTuple):
    role: Literal["fixed", "free", "moved"]
    place: tuple[float, ...]  # x, y, z at rest, m
    mass: float  # kg
    volume: float  # m3
    force: tuple[float, ...]  # steady, N
    body: int | None = None  # of a moved point; 0 for one that the file calls coupled


class Line(NamedTuple):
    diameter: float  # m
    mass: float  # kg/m, in air
    stiffness: float  # EA, N
    length: float  # m, unstretched
    ends: tuple[int, int]  # indices of points


@dataclass(frozen=True)
class MoorDyn:
    points: list[Point]
    lines: list[Line]
    depth: float  # m
    rho: float | None
    g: float | None


class Dynamics(NamedTuple):
    """What only moving lines need."""

    types: list[list[str]]  # by line
    segments: list[int]  # by line
    drags: list[tuple[float, float]]  # by point: CdA in m2, and Ca
    options: dict[str, str]


class _Row(NamedTuple):
    place: str
    words: list[str]
    line: int

    def word(self, column: int, what: str) -> str:
        if column >= len(self.words):
            raise InputError(f"{self.place}: the row ends before its {what}")
        return self.words[column].lower()

    def number(self, column: int, what: str, above: float = -math.inf) -> float:
        # Of "a|b", the first is the static value.
        value = _number(self.word(column, what).partition("|")[0])
        if not value > above:
            bound = "" if math.isinf(above) else f" above {above:g}"
            raise InputError(
                f"{self.place}: the {what} must be a number{bound}, not '{self.words[column][:40]}'"
            )
        return value


def read_moordyn(path: Path) -> MoorDyn:
    sections = _sections(path)
    tables = {name: _data(rows) for name, rows in sections.items()}
    for name in ("rods", "failures", "external loads"):
        for row in tables[name]:
            raise InputError(f"{row.place}: {name} are not supported")
    for name, heading in ("types", "LINE TYPES"), ("points", "POINTS"), ("lines", "LINES"):
        if not tables[name]:
            raise InputError(f"{path}: has no {heading} table; is it a MoorDyn input file?")
    if max(len(tables["lines"]), len(tables["points"]) / 2) > MOST_LINES:
        raise InputError(f"{path}: more than the limit of {MOST_LINES} lines")
    options = _options(sections["options"])
    first_version = _is_first_version(sections)
    for row in sections["lines"]:
        if re.match(r"(?i)\S+ \S+ \S*len\S* node", " ".join(row.words)):
            raise InputError(
                f"{row.place}: the lines have no NumSegs; MAP++ files are not supported"
            )

    bodies = _by_name(tables["bodies"], "body")
    named = _by_name(tables["points"], "point")
    points = [_point(row, bodies, options.get("depth"), first_version) for row in named.values()]
    types = _by_name(tables["types"], "line type")
    lines = [_line(row, types, list(named), first_version) for row in tables["lines"]]

    deepest = -min(point.place[2] for point in points)
    if "depth" not in options:
        note(f"{path.name} gives no water depth; its deepest point, {deepest:g} m, is the sea bed")
    depth = options.get("depth", deepest)
    for row, point in zip(named.values(), points, strict=True):
        if point.role != "free" and point.place[2] < -1.01 * options.get("depth", deepest):
            raise InputError(f"{row.place}: the point lies under the sea bed, at {depth:g} m")
        if point.role != "free":
            depth = max(depth, -point.place[2])
    return MoorDyn(points, lines, depth, options.get("rho"), options.get("g"))


def read_dynamics(path: Path) -> Dynamics:
    """Of a file that `read_moordyn` has taken."""
    sections = _sections(path)
    types, lines = _by_name(_data(sections["types"]), "line type"), _data(sections["lines"])
    first_version = _is_first_version(sections)
    drags = []
    for row in _data(sections["points"]):
        at = 10 if _has_forces(row, first_version=first_version) else 7
        drags.append((row.number(at, "CdA"), row.number(at + 1, "Ca")))
    segments = [row.number(3 if first_version else 5, "NumSegs", above=0.99) for row in lines]
    if sum(segments) > MOST_SEGMENTS:
        raise InputError(f"{path}: more than the limit of {MOST_SEGMENTS:,} segments")
    options = {}
    for row in sections["options"]:
        for name, spellings in DYNAMIC_OPTIONS.items():
            given = row.words[1].lower() if row.words[1:] else ""
            if given in (name.lower(), *spellings) and row.word(0, name).strip('"') != "default":
                options[name] = row.words[0] if name == "tScheme" else repr(row.number(0, name))
    by_line = [_properties(types[row.word(1, "line type")]) for row in lines]
    return Dynamics(by_line, [int(count) for count in segments], drags, options)


def _properties(kind: _Row) -> list[str]:
    """A line type in the columns of version 2. Of "a|b", b is a rope's value in quick motion."""
    words = []
    for word in kind.words[1:13]:
        numbers = [_number(part) for part in word.lower().split("|")]
        if any(map(math.isnan, numbers)):
            break
        words.append("|".join(map(repr, numbers)))
    if len(words) == 8:  # version 1 has no EI, and the added masses before the drags
        return [*words[:4], "0.0", *(words[k] for k in (6, 4, 7, 5))]
    if len(words) < 9:
        raise InputError(
            f"{kind.place}: dynamic lines need numbers for Diam, Mass/m, EA, BA, EI, Cd, Ca, CdAx "
            "and CaAx; a curve from another file is not supported"
        )
    return words


def _is_first_version(sections: dict[str, list[_Row]]) -> bool:
    return any("len" in word.lower() for row in sections["lines"] for word in row.words[2:3])


def _has_forces(row: _Row, *, first_version: bool) -> bool:
    """Words after a row's nine numbers would make MoorDyn take CdA and Ca for a force."""
    return first_version or (len(row.words) >= 12 and not math.isnan(_number(row.word(9, "FZ"))))


def _sections(path: Path) -> dict[str, list[_Row]]:
    """As in MoorDyn, any line with --- ends a table, and only the first of each kind counts."""
    parts: list[tuple[str, str | None, list[_Row]]] = []
    for line, text in enumerate(read_text(path).split("\n"), 1):
        place = f"{path}, line {line}"
        if "---" in text:
            title = " ".join(re.findall("[a-z]+", text[:300].lower()))
            name = next((n for n, form in _SECTIONS.items() if re.search(form, title)), None)
            is_title = not parts and "moordyn" in title and name != "types"
            parts.append((place, "unused" if is_title else name, []))
        elif parts and (words := re.split(r"(?:^|\s)[#!]", text, maxsplit=1)[0].split()):
            parts[-1][2].append(_Row(place, words, line))
    sections: dict[str, list[_Row]] = {}
    for heading, name, rows in parts:
        skipped = sum(not math.isnan(_number(row.words[0].lower())) for row in rows)
        if name and name not in sections:
            sections[name] = rows
        elif skipped and name != "unused" and sections.keys() - {"unused"}:
            cause = f"starts a second table of {name}" if name else "starts no known table"
            warn(
                f"{heading}: this line with --- {cause}, so the {skipped} row(s) under it are "
                "left out, as MoorDyn leaves them"
            )
    return {name: sections.get(name, []) for name in _SECTIONS}


def _data(rows: list[_Row]) -> list[_Row]:
    """Without the names, units and OpenFAST's counts that stand above a table."""
    for first, (_, words, _) in enumerate(rows):
        is_count = len(words) > 1 and re.fullmatch(r"(?i)n(types|connects|lines)", words[1])
        if not is_count and any(re.match(r"[-+.]?\d", word) for word in words[:2]):
            return rows[first:]
    return []


def _by_name(rows: list[_Row], what: str) -> dict[str, _Row]:
    named: dict[str, _Row] = {}
    for row in rows:
        if named.setdefault(row.words[0].lower(), row) is not row:
            raise InputError(f"{row.place}: a second {what} is called {row.words[0]}")
    return named


def _options(rows: list[_Row]) -> dict[str, float]:
    options = {}
    for row in rows:
        given = row.words[1].lower() if len(row.words) > 1 else ""
        if given == "seafloorfile":
            raise InputError(f"{row.place}: an uneven sea bed is not supported")
        value = row.words[0].lower().strip('"')
        if given in ("wavekin", "currents") and value != "0":
            warn(f"{row.place}: {row.words[1]} is not used; the lines lie in still water")
        for name, spellings in _OPTIONS.items():
            is_default = value == "default" or (name == "depth" and _number(value) == 0)
            if given in spellings and not is_default:
                options[name] = row.number(0, row.words[1], above=0)
    return options


def _point(row: _Row, bodies: dict[str, _Row], depth: float | None, first_version: bool) -> Point:
    kind = row.word(1, "attachment")
    on_bed = depth is not None and row.word(4, "z") in ("seabed", "depth")
    z = -depth if depth and on_bed else row.number(4, "z")
    place = (row.number(2, "x"), row.number(3, "y"), z)
    pushed = _has_forces(row, first_version=first_version)
    force = tuple(row.number(column, "force") if pushed else 0.0 for column in (7, 8, 9))
    load = row.number(5, "mass"), row.number(6, "volume"), force
    if kind.startswith(("fix", "anch")):
        return Point("fixed", place, *load)
    if kind.startswith(("free", "con", "point")):
        return Point("free", place, *load)
    if kind.startswith(("ves", "coupled", "cpld", "fair")):
        return Point("moved", place, *load, body=0)
    if not (owner := re.fullmatch(r"(?:body|b)(\d+)", kind)):
        known = ("Fixed", "Free", "Coupled", "Vessel", "Connect", "Body1")
        raise InputError(
            f"{row.place}: unknown attachment '{row.words[1]}'; {suggest(kind, known)}"
        )
    if (body := bodies.get(owner[1])) is None:
        raise InputError(f"{row.place}: there is no body {owner[1]} under BODIES")
    pose = [body.number(column, "position") for column in range(2, 8)]
    if np.count_nonzero(pose[3:]) > 1:
        note(
            f"{body.place}: the body is turned by roll, pitch and yaw about its own axes, in this "
            "order, as in MoorDyn-C. MoorPy takes the fixed axes"
        )
    turn = scipy.spatial.transform.Rotation.from_euler("XYZ", pose[3:], degrees=True)
    place = tuple(np.add(pose[:3], turn.apply(place)).tolist())
    if body.word(1, "attachment").startswith(("fix", "anch")):
        return Point("fixed", place, *load)
    return Point("moved", place, *load, body=int(owner[1]))


def _line(row: _Row, types: dict[str, _Row], points: list[str], first_version: bool) -> Line:
    if (kind := types.get(name := row.word(1, "line type"))) is None:
        raise InputError(f"{row.place}: unknown line type '{row.words[1]}'; {suggest(name, types)}")
    length, ends = (2, (4, 5)) if first_version else (4, (2, 3))
    one, other = (re.sub(r"^(point|con|p|c)", "", row.word(end, "two ends")) for end in ends)
    for end in {one, other} - set(points):
        raise InputError(f"{row.place}: there is no point {end}")
    if re.match("[a-z]", kind.word(3, "EA")):
        raise InputError(f"{kind.place}: a stiffness from another file is not supported; give EA")
    return Line(
        kind.number(1, "diameter"),
        kind.number(2, "mass per metre"),
        kind.number(3, "EA", above=0),
        row.number(length, "length", above=0),
        (points.index(one), points.index(other)),
    )


def numbered_rows(path: Path) -> Iterator[tuple[str, int, int, list[str]]]:
    """Each row's table, the version whose columns it has, its line from 1, and its words."""
    sections = _sections(path)
    first_version = _is_first_version(sections)
    for name, rows in sections.items():
        for row in rows if name == "options" else _data(rows):
            pushed = name == "points" and _has_forces(row, first_version=first_version)
            yield name, 1 if first_version or pushed else 2, row.line, row.words


def _number(word: str) -> float:
    """NaN for anything but a finite number, which Fortran may write with a D."""
    try:
        value = float(word.replace("d", "e"))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan
