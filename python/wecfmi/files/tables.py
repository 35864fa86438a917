"""Tables of numbers, as spreadsheets, loggers and scripts save them."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wecfmi.errors import InputError, warn
from wecfmi.files.delimited import is_comment, split_rows, trimmed
from wecfmi.files.textfiles import first_bytes, read_text
from wecfmi.files.workbooks import ZIP_MARK, workbook_rows

HEADER_LIMIT = 200  # rows in which the header is looked for
MISSING = {"", "-", "--", "na", "n/a", "#n/a", "nan", "null", "none", "mm"}

_NUMERAL = re.compile(r"[-+]?[.,]?\d[\d.,]*(?:[eEdD][-+]?\d+)?")
_TOTAL = re.compile(r"(grand |row |column )?(totals?|sums?|all)\b", re.IGNORECASE)
_COMMENT_SIGN = re.compile(r"^(?:#|%|//)+ *(?!of\b)(?=[^ #%/])")
# Beside a quantity's name, these words head a part of it, a bound, or what was asked of a machine.
_ASIDE = re.compile(
    r"\b(swell|wind|windsea|std|sd|error|max|min|upper|lower|from|to|target|demand|setpoint|paddle"
    r"|maker|pto|radiation)\d*\b"
)
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+(?:[{mark}]\d*)?")
    for mark, group in (".,", ",.")
}


@dataclass(frozen=True)
class Quantity:
    """What a column may be called, and the factor from each of its units to ours.

    Both are written as `words` gives them, units without spaces; the unit "" is none given.
    """

    names: Sequence[str]
    units: Mapping[str, float]
    advice: str = ""  # ends the message about two columns that fit
    heading: str = ""  # the user's choice

    def called(self, heading: str) -> "Quantity":
        """The same under the name that a user gives."""
        return replace(self, names=(label_of(heading),), heading=heading)


@dataclass(frozen=True)
class Column:
    sheet: "Sheet"
    index: int
    header: int  # the row of headings
    first_row: int
    heading: str
    name: str  # the one of the quantity's names that the heading starts with
    unit: str
    factor: float

    @cached_property
    def rows(self) -> list[int]:
        """Those that hold data, without comments, totals and repeats of the header."""
        rows = self.sheet.rows
        header = rows[self.header : self.first_row]
        return [
            row
            for row in range(self.first_row, len(rows))
            if rows[row] not in header and not is_comment(rows[row]) and not is_total(rows[row][0])
        ]

    @property
    def label(self) -> str:
        return label_of(self.heading)

    def cells(self) -> list[str]:
        return [self.sheet.cell(row, self.index) for row in self.rows]

    def beside(self) -> list["Column"]:
        """Every other column of the table, without a name or a unit."""
        return [
            replace(self, index=index, heading=heading, name="", unit="", factor=1.0)
            for index, heading in enumerate(self.sheet.headings(self.header)[0])
            if index != self.index
        ]

    def lines(self) -> list[int]:
        return [self.sheet.lines[row] for row in self.rows]

    def place(self, entry: int) -> str:
        """The file and line of an entry, for the start of a message."""
        return self.sheet.place(self.rows[entry])

    def numbers(self, allow_missing: bool = False) -> NDArray[np.float64]:
        """The entries in our unit; NaN where one is missing, if that is allowed."""
        values = self.sheet.plain_numbers(self.cells())
        if values is None:
            values = np.array([self.sheet.parse(self._bare(row), row) for row in self.rows])
        if not allow_missing and np.isnan(values).any():
            raise InputError(
                f"{self.place(int(np.isnan(values).argmax()))}: no '{self.heading}' value"
            )
        return values * self.factor

    def _bare(self, row: int) -> str:
        """A cell without the column's own unit, where that is typed beside the number."""
        cell = self.sheet.cell(row, self.index)
        number, _, unit = cell.replace("\u00a0", " ").rpartition(" ")
        return (
            number if self.unit and number and words(unit).replace(" ", "") == self.unit else cell
        )


@dataclass(frozen=True, eq=False)
class Sheet:
    """The rows of a file that are not empty, with their cells trimmed."""

    path: Path
    rows: list[tuple[str, ...]]
    lines: list[int]
    separator: str  # none where the cells did not come from text

    def place(self, row: int) -> str:
        return f"{self.path}, {'line' if self.separator else 'row'} {self.lines[row]}"

    def titles(self, header: int) -> str:
        """The text above a row."""
        return "\n".join(" ".join(cells) for cells in self.rows[:header])

    def cell(self, row: int, index: int) -> str:
        cells = self.rows[row]
        return cells[index] if index < len(cells) else ""

    def number(self, row: int, index: int) -> float:
        """The number in a cell, or NaN if the cell is empty or marked as missing."""
        return self.parse(self.cell(row, index), row)

    def numbers(self, row: int, texts: Sequence[str]) -> NDArray[np.float64]:
        """The numbers in several texts from one row."""
        values = self.plain_numbers(texts)
        return np.array([self.parse(text, row) for text in texts]) if values is None else values

    def plain_numbers(self, texts: Sequence[str]) -> NDArray[np.float64] | None:
        """The quick way for texts that are all numbers as Python writes them."""
        try:
            values = np.array(texts, float)
        except ValueError:
            return None
        return values if self._decimal_mark == "." and np.isfinite(values).all() else None

    def parse(self, text: str, row: int) -> float:
        """The number in a text from that row, by the decimal mark of the file."""
        if text.lower() in MISSING:
            return math.nan
        try:
            value = float(self.numeral(text))
        except ValueError:
            value = math.nan
        if math.isfinite(value):
            return value
        cause = "is not a number"
        if self._decimal_mark is None and _GROUPED["," if "." in text else "."].fullmatch(text):
            cause = "may hold decimals or thousands; save the numbers without digit grouping"
        elif is_number(text) and {".", ","} & set(text) - {self._decimal_mark}:
            cause = f"is not a number in a file whose decimal mark is '{self._decimal_mark}'"
        raise InputError(f"{self.place(row)}: '{text[:40]}' {cause}")

    def numeral(self, text: str) -> str:
        """A number as Python writes it; other text comes back as something that is no number."""
        mark = self._decimal_mark
        text = _tidy(text)
        if mark is None:
            return "" if "." in text or "," in text else text
        group = "," if mark == "." else "."
        if group in text and not _GROUPED[mark].fullmatch(text):
            return ""
        return text.replace(group, "").replace(mark, ".").lower().replace("d", "e")

    @cached_property
    def _decimal_mark(self) -> str | None:
        """The mark of most numbers that can be read one way only; None if that stays open."""
        votes, doubtful = Counter[str](), set()
        # From the end, because notes above a table often follow another habit than its numbers.
        for cells in reversed(self.rows):
            for text in (_tidy(cell).rstrip("% ") for cell in cells):
                marks = [mark for mark in ".," if _NUMERAL.fullmatch(text) and _fits(text, mark)]
                if len(marks) == 1:
                    votes[marks[0]] += 1
                elif marks:
                    doubtful |= set(text) & set(".,")
            if votes.total() > 100:
                break
        if votes:
            return votes.most_common(1)[0][0]
        # Only where semicolons separate the cells is 1.234 likely to mean thousands.
        return None if "," in doubtful or (doubtful and self.separator == ";") else "."

    def columns(self, *quantities: Quantity) -> list[Column] | None:
        """The columns under the first row that names all these quantities, if there is one."""
        for row in range(min(len(self.rows), HEADER_LIMIT)):
            headings, first_row = self.headings(row)
            matches = [_matches(headings, quantity) for quantity in quantities]
            if all(matches) and len({found[0][0] for found in matches}) == len(matches):
                if first_row == len(self.rows):
                    raise InputError(f"{self.place(row)}: no rows follow the header")
                self._check_width(row)
                return [
                    self._column(row, quantity, found)
                    for quantity, found in zip(quantities, matches, strict=True)
                ]
        return None

    def headings(self, row: int) -> tuple[list[str], int]:
        """The headings of a row, with their units if those fill the next, and the row after."""
        headings = list(self.rows[row])
        headings[0] = _COMMENT_SIGN.sub("", headings[0])
        below = self.rows[row + 1] if row + 1 < len(self.rows) else ("0",)
        if len(below) < 2 or any(re.match(r"[-+.,]?\d(?!/s)", cell) for cell in below):
            return headings, row + 1
        for index, unit in enumerate(below[: len(headings)]):
            unit = unit if index else _COMMENT_SIGN.sub("", unit)
            headings[index] += f" ({unit.strip('#()[] ')})" if words(unit) else ""
        return headings, row + 2

    def _check_width(self, header: int) -> None:
        width = len(self.rows[header])
        if self.separator == " " and all(len(cells) < width for cells in self.rows[header + 1 :]):
            raise InputError(
                f"{self.place(header)}: more headings than cells below them; "
                "where spaces separate the columns, a heading cannot hold one"
            )
        for row in range(header + 1, len(self.rows)):
            cells = self.rows[row]
            if len(cells) > width and is_number(cells[width]) and not is_comment(cells):
                advice = "; decimal commas need semicolons between cells" * (self.separator == ",")
                raise InputError(
                    f"{self.place(row)}: {len(cells)} cells under {width} headings{advice}"
                )

    def _column(self, row: int, quantity: Quantity, found: list[tuple[int, str, str]]) -> Column:
        headings, first_row = self.headings(row)
        usable = [match for match in found if match[2] in quantity.units]
        if not usable:
            known = ", ".join(unit for unit in quantity.units if unit) or "none"
            raise InputError(
                f"{self.place(row)}: the unit of '{headings[found[0][0]]}' is not known "
                f"(known, apart from punctuation: {known}){quantity.advice}"
            )
        extra = {index: _qualifier(headings[index], name, unit) for index, name, unit in usable}
        chosen = [one for one in usable if words(headings[one[0]]) == words(quantity.heading)]
        usable = chosen or [one for one in usable if not _ASIDE.search(extra[one[0]])] or usable
        # 'Hs model (m)' gives way to 'Hs (m)', but beside 'Hm0 (m)' it leaves a choice.
        plain = [one for one in usable if not extra[one[0]]]
        usable = [one for one in plain if one[1] == usable[0][1]] or usable
        index, name, unit = usable[0]
        rivals = [one for one in usable[1:] if one[1] == name]
        if rivals := rivals or (plain if extra[index] and quantity.advice else []):
            raise InputError(
                f"{self.place(row)}: '{headings[index]}' and '{headings[rivals[0][0]]}' name the "
                f"same thing{quantity.advice}"
            )
        if _ASIDE.search(extra[index]) and quantity.advice and not quantity.heading:
            warn(
                f"{self.place(row)}: '{headings[index]}' is taken, as there is no plain '{name}', "
                f"though '{extra[index]}' suggests something else{quantity.advice}"
            )
        return Column(
            self, index, row, first_row, headings[index], name, unit, quantity.units[unit]
        )


def read_sheet(path: Path, name: str | None = None) -> Sheet:
    """A text file, or the sheet of a workbook; `name` chooses among several."""
    if first_bytes(path).startswith(ZIP_MARK):
        return sheet_of(path, workbook_rows(path, name))
    if name is not None:
        raise InputError(f"{path}: is no .xlsx workbook, so it has no sheet '{name}'")
    return split_sheet(path, read_text(path))


def sheet_of(path: Path, cells: Iterable[Sequence[str]]) -> Sheet:
    """From cells that are already apart. Empty columns on the left are dropped."""
    rows = {line: trimmed(row) for line, row in enumerate(cells, 1) if any(row)}
    if not rows:
        raise InputError(f"{path}: the table is empty")
    margin = min(next(i for i, cell in enumerate(row) if cell) for row in rows.values())
    return Sheet(path, [row[margin:] for row in rows.values()], list(rows), "")


def split_sheet(path: Path, text: str) -> Sheet:
    return Sheet(path, *split_rows(path, text))


def words(text: str) -> str:
    """A name in small letters, with single spaces in place of all punctuation."""
    text = unicodedata.normalize("NFKC", text).replace("°", " deg ").replace("%", " percent ")
    # Small letters alone would make meganewtons of millinewtons.
    text = re.sub(r"(?<![A-Za-z])mN\b", "milliN", text)
    return " ".join(re.findall(r"[^\W_]+", text.lower()))


def label_of(heading: str) -> str:
    """The words of a heading before its unit in brackets."""
    return words(re.split(r"[(\[]", heading)[0])


def is_number(text: str) -> bool:
    return bool(_NUMERAL.fullmatch(_tidy(text)))


def is_total(text: str) -> bool:
    return bool(text[:1].isalpha() and _TOTAL.match(text))


def _tidy(text: str) -> str:
    """Without Excel's marks for text, typographic minus signs and spaces between thousands."""
    text = unicodedata.normalize("NFKC", text).lstrip("='").strip('"')
    text = text.replace("\u2212", "-").replace("\u2013", "-")
    return re.sub(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))", "", text)


def _fits(numeral: str, mark: str) -> bool:
    group = "," if mark == "." else "."
    return bool(_GROUPED[mark].fullmatch(numeral)) if group in numeral else numeral.count(mark) < 2


def _qualifier(heading: str, name: str, unit: str) -> str:
    """The words beside the name and the unit: 'swell' in 'Hs swell (m)' and 'Hs (swell) [m]'."""
    label, *brackets = map(words, re.split(r"[(\[]", heading))
    rest = re.sub(r"^ (in |\d+$)", "", label[len(name) :]) if label.startswith(name) else ""
    parts = [part.strip() for part in (rest, *brackets[:-1])]
    return " ".join(part for part in parts if part and part.replace(" ", "") != unit)


def _matches(headings: Sequence[str], quantity: Quantity) -> list[tuple[int, str, str]]:
    """Index, name and unit of each heading that starts with a name, the preferred names first."""
    found = []
    spaced = {name.replace(" ", ""): name for name in reversed(quantity.names)}
    for index, heading in enumerate(headings):
        label, *bracket = map(words, re.split(r"[(\[]", heading[:200]))
        label = spaced.get(label, label)  # as for 'PeakPeriod'
        for name in sorted(quantity.names, key=len, reverse=True):
            if label == name or label.startswith(name + " "):
                # The brackets of S(f) hold an argument, and hindcasts number their points.
                rest = re.sub(r"^ (in |\d+$)", "", label[len(name) :])
                unit = bracket[-1] if bracket and bracket[-1] not in ("f", "t", "w", "ω") else rest
                if not (bracket and rest and unit != rest) or len(rest.split()) == 1:
                    found.append((index, name, unit.replace(" ", "")))
                break
    return sorted(found, key=lambda match: quantity.names.index(match[1]))
