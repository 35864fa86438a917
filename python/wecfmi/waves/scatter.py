"""Scatter tables: the labels of their bins, and the layout as a matrix."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.errors import InputError, warn
from wecfmi.files.delimited import is_comment
from wecfmi.files.tables import HEADER_LIMIT, Sheet, is_total, words
from wecfmi.remarks import note
from wecfmi.waves.quantities import METRES, unit_in_title
from wecfmi.waves.sense import BREAKING, HIGHEST, LONG, steepness
from wecfmi.waves.spectrum import Spectrum

Period = Literal["Te", "Tp", "Tz"]

HOURS = 8766.0  # in a mean year
HEIGHT_NAMES = (
    *("hs", "hm0", "hmo", "h s", "h m0", "significant wave height", "hsig", "wvht", "vhm0"),
    *("sea surface wave significant height", "sig wave height", "hsign", "wavehs", "wave height"),
    "swh",  # ERA5's; last, because beside WVHT it is NDBC's height of the swell
)
PERIOD_NAMES: dict[Period, tuple[str, ...]] = {
    "Te": (
        *("te", "t e", "energy period", "wave energy period", "tm 10", "tm 1 0", "tm10", "tmm10"),
        *("vtm10", "t0m1"),
        "sea surface wave mean period from variance spectral density inverse frequency moment",
    ),
    "Tp": (
        *("tp", "t p", "peak period", "peak wave period", "dpd", "pp1d", "vtpk", "tpeak"),
        *("tpsmoo", "rtpeak", "tps", "wavetp", "dominant wave period"),
        "sea surface wave period at variance spectral density maximum",
    ),
    "Tz": (
        *("tz", "t z", "tm02", "t02", "zero crossing period", "zero upcrossing period", "vtm02"),
        *("zero up crossing period", "mean zero crossing period", "mp2", "apd", "wavetz"),
        "sea surface wave mean period from variance spectral density second frequency moment",
    ),
}

_NUMBER = r"(\d+(?:[.,]\d*)?(?:[eE][-+]?\d+)?|[.,]\d+) ?(?:[ms]\b)?"
_SINGLE = re.compile(rf"['+]?{_NUMBER}")
_RANGE = re.compile(rf"['(\[]?{_NUMBER} *(?:[-\u2013\u2014;]|to|, ) *{_NUMBER}[)\]]?")
_OPEN = re.compile(rf"([<>\u2264\u2265])=? *{_NUMBER}|{_NUMBER}\+")
_BELOW_ZERO = re.compile(r"^\(-0\.0*1,")  # where pandas opens its lowest bin
_TRACE = re.compile(rf"[<\u2264] *{_NUMBER}")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_YIELD = re.compile(
    r"power matrix|[(\[][kmg]wh?[)\]]|"
    r"(%|percent\w*|share) of (the |total |annual |wave )*energy",
    re.IGNORECASE,
)
_WHOLES = np.array([1, 100, 1000, HOURS])  # what the shares of a full table add up to


class Bin(NamedTuple):
    middle: float
    label: str
    value: float  # what it stands for: the middle, unless its members are known


class Entry(NamedTuple):
    hs: Bin
    period: Bin
    weight: float  # in any unit
    spectrum: Spectrum | None = None


@dataclass(frozen=True)
class Scatter:
    period: Period
    entries: list[Entry]
    source: str  # what the file held, for a note


def read_matrix(sheet: Sheet, period: Period | None) -> Scatter:
    """A matrix under a row of bins, with a bin at the start of each row."""
    if (found := _find_corner(sheet)) is None:
        texts = [", ".join(cells) for cells in sheet.rows[:HEADER_LIMIT]]
        headers = [text for text in texts if _position(words(text), HEIGHT_NAMES) < math.inf]
        raise InputError(
            f"{sheet.path}: neither a matrix with 'Hs/Te' or 'Hs/Tp' in its corner and bins "
            "beside and below it, nor a table with the columns Hs and Te, Tp or Tz; "
            f"its header reads '{(headers or texts)[0][:160]}'. For columns of other names, "
            "give --column hs=NAME, or --column period=NAME with --period"
        )
    header, corner = found
    labels = sheet.rows[header]
    columns = [index for index in range(corner + 1, len(labels)) if not is_total(labels[index])]
    rows = []
    for row in range(header + 1, len(sheet.rows)):
        cells = sheet.rows[row]
        is_note = len(cells) == 1 and not _is_label(cells[0])
        if is_note or is_comment(cells) or any(map(is_total, cells[: corner + 1])):
            continue
        if len(cells) > len(labels):
            raise InputError(f"{sheet.place(row)}: more cells than there are bins above them")
        rows.append(row)
    down = read_bins(sheet, [(row, sheet.cell(row, corner)) for row in rows])
    across = read_bins(sheet, [(header, labels[index]) for index in columns])
    for bins in (down, across):
        if twice := [first for first, second in pairwise(sorted(bins)) if first == second]:
            raise InputError(f"{sheet.path}: the bin {twice[0].label} comes twice in the matrix")

    name, heights_down = _axes(sheet, header, corner, period)
    corner_text = " ".join(labels[: corner + 1])
    if told := _YIELD.search(f"{sheet.titles(header)} {corner_text}"):
        warn(
            f"{sheet.path}: its entries are taken as shares of the time, but '{told[0]}' above "
            "them suggests power or energy"
        )
    cells_read = [(row, sheet.cell(row, index)) for row in rows for index in columns]
    shares = read_shares(sheet, cells_read, f"{sheet.titles(header)} {corner_text}")
    pairs = [(one, other) if heights_down else (other, one) for one in down for other in across]
    entries = [Entry(*pair, share) for pair, share in zip(pairs, shares, strict=True)]
    down_name, across_name = ("Hs", name) if heights_down else (name, "Hs")
    note(
        f"{sheet.path.name}: took {down_name} down the rows and {across_name} across, in m and s; "
        "each bin stands for its middle"
    )
    return Scatter(name, entries, f"a matrix whose entries add up to {sum(shares):.6g}")


def has_axis_titles(sheet: Sheet) -> bool:
    """Whether a row like 'Hs, Tp' stands over a matrix, and so does not head two columns."""
    found = _find_corner(sheet)
    above = [cell for cell in sheet.rows[found[0] - 1] if cell] if found else []
    return len(above) == 2 and not any(map(_is_label, above))


def read_shares(sheet: Sheet, cells: Sequence[tuple[int, str]], title: str) -> list[float]:
    """From (row, text). The title may say that they are hours or percent."""
    texts = [text.removesuffix("%").strip() for _, text in cells]
    shares, traces = [], []
    for (row, _), text in zip(cells, texts, strict=True):
        if _TRACE.fullmatch(text):
            traces.append(text)
            text = ""
        if (share := sheet.parse(text, row)) < 0:
            raise InputError(f"{sheet.place(row)}: the share {share:g} is negative")
        shares.append(0.0 if math.isnan(share) else share)
    if traces:
        note(f"{sheet.path.name}: took {len(traces)} share(s) such as '{traces[0]}' as zero")
    if sheet.separator:
        shares = _with_thousands(sheet, [row for row, _ in cells], texts, shares)
    _check_total(sheet.path, shares, words(title + " %" * any("%" in text for _, text in cells)))
    return shares


def _with_thousands(
    sheet: Sheet, rows: list[int], texts: list[str], shares: list[float]
) -> list[float]:
    """Among whole numbers, 1.900 may be 1900, whichever decimal mark the bins have."""
    broken = [i for i, text in enumerate(texts) if re.search("[.,]", text) and 0 < shares[i] < 1000]
    is_open = 0 < len(broken) < np.count_nonzero(shares) and not is_whole(sum(shares), 0.002)
    if not (is_open and all(_THOUSANDS.fullmatch(texts[index]) for index in broken)):
        return shares
    grouped = [round(share * 1000.0) if i in broken else share for i, share in enumerate(shares)]
    text = texts[broken[0]]
    if not is_whole(sum(grouped), 0.002):
        raise InputError(
            f"{sheet.place(rows[broken[0]])}: '{text}' may hold decimals or thousands; "
            "save the numbers without digit grouping"
        )
    note(f"{sheet.path.name}: took '{text}' as {grouped[broken[0]]}, since the sum is then a year")
    return list(map(float, grouped))


def is_whole(total: float, tolerance: float = 0.02) -> bool:
    return bool(np.abs(total / _WHOLES - 1).min() <= tolerance)


def _check_total(path: Path, shares: list[float], title: str) -> None:
    """Counts may add up to anything, but hours, days and percent should fill a year."""
    total = sum(shares)
    if re.search(r"\b(hours|hrs|h (per )?(yr|year))\b", title):
        unit, is_part = " hours", total < 0.98 * HOURS and "percent" not in title
    elif re.search(r"\bdays\b", title):
        unit, is_part = " days", total < 0.98 * HOURS / 24 and "percent" not in title
    else:
        are_counts = all(share.is_integer() for share in shares) and "percent" not in title
        unit, is_part = "", not are_counts and not is_whole(total)
    if is_part and total:
        warn(
            f"{path}: the entries add up to {total:.4g}{unit}, and are scaled to fill all of the "
            "year; if the rest is calm, give it a cell with a small Hs"
        )


def check_states(path: Path, hs: Reals, period: Reals, weight: Reals) -> None:
    """Refuse a site that is largely impossible, since its columns or units are then misread."""
    faults = {
        "too high": hs > HIGHEST,
        "too steep": steepness(hs, period) > BREAKING,
        "too long": period > LONG,
    }
    for fault, cells in faults.items():
        if weight @ cells > 0.2 * weight.sum():
            raise InputError(
                f"{path}: these seas are {fault} to exist; are Hs and the period swapped, or not "
                "in metres and seconds? A heading gives a unit as in 'Hs (cm)', and the corner "
                "of a matrix names its rows first, as in 'Hs/Te'"
            )


def read_bins(sheet: Sheet, labels: Sequence[tuple[int, str]], factor: float = 1.0) -> list[Bin]:
    """Bins from (row, text): a middle, a range, or an open end as wide as the nearest range."""
    middles, ranges = {}, []
    for _, text in labels:
        if single := _SINGLE.fullmatch(text):
            middles[text] = _value(single[1])
        elif pair := _RANGE.fullmatch(_BELOW_ZERO.sub("(0,", text)):
            low, high = map(_value, pair.groups())
            middles[text] = (low + high) / 2
            ranges.append((middles[text], high - low))
    bins = []
    for row, text in labels:
        if text in middles:
            middle = middles[text]
        elif (end := _OPEN.fullmatch(text)) and ranges:
            edge = _value(end[2] or end[3])
            width = min((abs(centre - edge), width) for centre, width in ranges)[1]
            below = end[1] in ("<", "\u2264")
            middle = edge - min(width, edge) / 2 if below else edge + width / 2
        else:
            raise InputError(
                f"{sheet.place(row)}: '{text[:40]}' is not a bin; "
                "write its middle (1.25) or its range (1-1.5)"
            )
        middle = float(f"{middle * factor:.10g}")
        plain = _SINGLE.fullmatch(text) or factor != 1
        bins.append(Bin(middle, f"{middle:g}" if plain else text, middle))
    return bins


def _value(text: str) -> float:
    """No bin is in the thousands, so a comma can only be a decimal mark."""
    return float(text.replace(",", "."))


def _is_label(text: str) -> bool:
    return any(form.fullmatch(_BELOW_ZERO.sub("(0,", text)) for form in (_SINGLE, _RANGE, _OPEN))


def _find_corner(sheet: Sheet) -> tuple[int, int] | None:
    """The row and column of the cell to the left of the first row of bins."""
    for row, (cells, below) in enumerate(pairwise(sheet.rows[:HEADER_LIMIT])):
        if _rows_title(sheet, row):
            below = sheet.rows[row + 2]
        labels = [index for index, cell in enumerate(cells) if _is_label(cell)]
        corner = next((index for index, cell in enumerate(below) if _is_label(cell)), len(cells))
        if len(labels) > 1 and corner < labels[0] and 2 * len(labels) >= len(cells) - corner:
            return row, corner
    return None


def _rows_title(sheet: Sheet, header: int) -> str:
    """pandas names the columns in the corner, and the rows on a line of their own below it."""
    below = sheet.rows[header + 1 : header + 3]
    return (
        below[0][0] if len(below) == 2 and len(below[0]) == 1 and not _is_label(below[0][0]) else ""
    )


def _axes(sheet: Sheet, header: int, corner: int, given: Period | None) -> tuple[Period, bool]:
    """The kind of period, and whether Hs runs down the rows."""
    inside = words(" ".join([_rows_title(sheet, header), *sheet.rows[header][: corner + 1]]))
    above = words(" ".join(sheet.rows[header - 1][corner + 1 :])) if header else ""
    titles = words(sheet.titles(header))
    stated = re.search(r"\b(cm|mm|ft|feet)\b", f"{inside} {above}")
    titled = None if "m" in inside.split() else unit_in_title(sheet.titles(header), METRES)
    if unit := stated[0] if stated else titled:
        advice = "" if stated else "; if it is in metres, write 'Hs (m)' in the corner"
        raise InputError(f"{sheet.place(header)}: a matrix needs Hs in metres, not {unit}{advice}")
    named = _periods(inside) or _periods(above) or _periods(titles)
    if given and named and given not in named:
        raise InputError(f"{sheet.place(header)}: the table is in {named[0]}, not in {given}")
    if not given and len(named) != 1:
        raise InputError(
            f"{sheet.place(header)}: the period may be Te, Tp or Tz; "
            "write 'Hs/Te', 'Hs/Tp' or 'Hs/Tz' in the corner of the matrix"
        )
    name = given or named[0]
    period_first = _position(inside, PERIOD_NAMES[name]) < _position(inside, HEIGHT_NAMES)
    heights_across = _position(f"{inside} {above}", HEIGHT_NAMES) < math.inf and (
        period_first or not (_periods(above) or _position(inside, HEIGHT_NAMES) < math.inf)
    )
    return name, not heights_across


def _periods(text: str) -> list[Period]:
    return [period for period, names in PERIOD_NAMES.items() if _position(text, names) < math.inf]


def _position(text: str, names: Sequence[str]) -> float:
    found = re.search(rf"\b({'|'.join(names)})\b", text)
    return found.start() if found else math.inf
