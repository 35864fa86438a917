"""The text of a model's files: clean copies for rumoca, and the way back to file and line."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from wecfmi.errors import InputError
from wecfmi.export.modelica.text.outline import Outline
from wecfmi.files.textfiles import MEGABYTE, read_text

FILE_LIMIT = 4 * MEGABYTE
NESTING_LIMIT = 64
MODEL_KINDS = ("model", "block", "class")

_NOT_CODE = re.compile(r'"(?:[^"\\]|\\.)*+"?|//[^\n]*|/\*.*?(?:\*/|\Z)', re.DOTALL)

Edit = tuple[int, int, str]  # from, to, and the new text


@dataclass(frozen=True, eq=False)
class Source:
    path: Path  # where the user has it
    text: str

    @cached_property
    def code(self) -> str:
        """The text with comments and the insides of strings blanked, at the same offsets."""

        def blank(match: re.Match[str]) -> str:
            spaces = re.sub(r"[^\n]", " ", match[0])
            return '"' + spaces[1:] if match[0][0] == '"' else spaces

        return _NOT_CODE.sub(blank, self.text)

    def offset(self, byte: int) -> int:
        """rumoca counts bytes, and Python characters."""
        return (
            byte if self.text.isascii() else len(self.text.encode()[:byte].decode(errors="ignore"))
        )

    def place(self, offset: int) -> str:
        return self.at_line(self.text.count("\n", 0, offset) + 1)

    def at_line(self, line: int) -> str:
        return f"{self.path}, line {line}"

    @cached_property
    def outline(self) -> Outline:
        return Outline(self.text, self.code)

    def edited(self, edits: Iterable[Edit]) -> "Source":
        """The edits may not overlap. Each keeps its line ends, so that the lines stay true."""
        pieces, position = [], 0
        for start, end, text in sorted(edits):
            pieces += [self.text[position:start], text]
            position = end
        return Source(self.path, "".join(pieces) + self.text[position:]) if pieces else self


def read_source(path: Path) -> Source:
    return as_source(path, read_text(path, FILE_LIMIT))


def as_source(path: Path, text: str) -> Source:
    """The text with its dotted modifiers nested, and its `import A.*` secured."""
    source = Source(path, text)
    depth = 0
    for bracket in re.finditer(r"[(\[{]|([)\]}])", source.code):
        depth = max(depth - 1, 0) if bracket[1] else depth + 1
        if depth > NESTING_LIMIT:
            raise InputError(
                f"{source.place(bracket.start())}: "
                f"brackets are nested deeper than the limit of {NESTING_LIMIT}"
            )
    return source.edited(source.outline.rewrites)
