"""Declarations and modifiers, read from the words of a file. Checking the syntax is rumoca's."""

import re
from dataclasses import dataclass, field

NAME = r"(?:[A-Za-z_]\w*|'[^'\n]*')"
KINDS = ("model", "block", "class", "package", "record", "function", "connector", "type")
PREFIXES = (
    *("each", "final", "redeclare", "replaceable", "inner", "outer", "flow", "stream", "discrete"),
    *("parameter", "constant", "input", "output", "partial", "encapsulated", "expandable"),
    *("operator", "pure", "impure"),
)
_TOKEN = re.compile(rf"{NAME}(?:\.{NAME})*|[=<>:]=|\d[\w.]*|\S")
_OPENING, _CLOSING = ("(", "[", "{"), (")", "]", "}")

Span = tuple[int, int]  # offsets in the text


@dataclass(eq=False)
class Element:
    """`prefixes type name[dimensions](inner) = value`. A plain modifier has no type."""

    name: str
    offset: int
    prefixes: dict[str, int] = field(default_factory=dict)  # each with its offset
    type: str = ""
    is_class: bool = False  # `model name = type(inner)`
    rank: int = 0
    size: Span | None = None  # the dimensions that follow its name
    inner: list["Element"] = field(default_factory=list)
    value: Span | None = None
    condition: Span | None = None
    constraint: "Element | None" = None  # what follows `constrainedby`
    head: str = ""  # of a modifier: the text before its list,
    tail: str = ""  # and after it


def parts_of(name: str) -> list[str]:
    """The parts of a dotted name, without subscripts."""
    return re.findall(NAME, re.sub(r"\[[\d, ]*\]", "", name))


class Words:
    """`code` is `text` with its comments and strings blanked."""

    def __init__(self, text: str, code: str) -> None:
        self.text = text
        tokens = list(_TOKEN.finditer(code))
        self.words = [token[0] for token in tokens] + [";"] * 4
        self.offsets = [token.start() for token in tokens] + [len(text)] * 4
        self.count = len(tokens)
        self.rewrites: list[tuple[int, int, str]] = []  # start, end, the same as rumoca reads it

    def until(self, k: int, *stops: str) -> int:
        """The next of these words outside brackets, or the bracket that closes around them."""
        depth = 0
        while k < self.count:
            word = self.words[k]
            if not depth and word in (";", *stops, *_CLOSING):
                return k
            depth += (word in _OPENING) - (word in _CLOSING)
            k += 1
        return self.count

    def past(self, k: int) -> int:
        """What follows the bracket that opens at k."""
        while self.words[k := self.until(k + 1)] == ";" and k < self.count:
            pass  # the rows of a matrix
        return min(k + 1, self.count)

    def span(self, first: int, end: int) -> Span:
        return self.offsets[first], self.offsets[end - 1] + len(self.words[end - 1])

    def prefixes(self, k: int) -> tuple[dict[str, int], int]:
        found = {}
        while self.words[k] in PREFIXES:
            found[self.words[k]] = self.offsets[k]
            k += 1
        return found, k

    def type_name(self, k: int) -> tuple[str, int, int]:
        """A type with its rank, and where to go on."""
        dot = self.words[k] == "."
        rank, after = self._rank(k + dot + 1)
        return "." * dot + self.words[k + dot], rank, min(after, self.count)

    def _rank(self, k: int) -> tuple[int, int]:
        if self.words[k] != "[":
            return 0, k
        rank, at = 1, k
        while self.words[at := self.until(at + 1, ",")] == ",":
            rank += 1
        return rank, self.past(k)

    def component(self, k: int, prefixes: dict[str, int], type: str, rank: int) -> Element:
        """The declaration whose name stands at k."""
        own, after = self._rank(k + 1)
        element = Element(self.words[k], self.offsets[k], prefixes, type, rank=rank + own)
        element.size = self.span(k + 2, after - 1) if own else None
        self.finish(element, after)
        return element

    def short_class(self, k: int, prefixes: dict[str, int]) -> Element:
        """The class `name = type(...)` whose name stands at k."""
        type, rank, after = self.type_name(self.prefixes(k + 2)[1])
        element = Element(self.words[k], self.offsets[k], prefixes, type, True, rank)
        self.finish(element, self.past(after) if type == "enumeration" else after)
        return element

    def finish(self, element: Element, k: int) -> None:
        """Reads all that may follow a name, up to the next comma."""
        k = min(k, self.count)
        if self.words[k] == "(":
            element.inner, k = self._modification(k), self.past(k)
        end = self.until(k, ",", "annotation", "constrainedby")
        last = end
        while last > k + 2 and self.words[last - 1] in ('"', "+"):  # a description
            last -= 1
        # A condition follows the value, so its `if` has no `then`.
        test = max((j for j in range(k, last) if self.words[j] in ("if", "then")), default=last)
        if test < last and self.words[test] == "if":
            element.condition, last = self.span(test + 1, last), test
        if self.words[k] == "=" and last > k + 1:
            element.value = self.span(k + 1, last)
        if self.words[at := self.until(end, ",", "constrainedby")] == "constrainedby":
            type, _, after = self.type_name(at + 1)
            element.constraint = Element("", self.offsets[at], type=type)
            self.finish(element.constraint, after)

    def _modification(self, k: int) -> list[Element]:
        """The list that opens at k, nested and merged: rumoca ignores `a.b=1`, but not `a(b=1)`."""
        found: list[Element] = []
        opening, earlier = k, len(self.rewrites)
        dotted = False
        while self.words[k] in ("(", ",") and self.words[k + 1] != ")":
            end = self.until(k + 1, ",")
            modifier, outer = self._modifier(k, end)
            for name in reversed(outer):
                modifier = Element(name, modifier.offset, inner=[modifier], head=name)
                dotted = True
            _merge(found, modifier)
            k = end
        if dotted or len(self.rewrites) > earlier:
            start, end = self.offsets[opening], self.offsets[self.past(opening) - 1]
            text = "(" + _write(found)
            lost = self.text.count("\n", start, end) - text.count("\n")
            self.rewrites[earlier:] = [(start, end, text + "\n" * lost)]
        return found

    def _modifier(self, k: int, end: int) -> tuple[Element, list[str]]:
        """The one after the bracket or comma at k, and the names before its last dot."""
        prefixes, named = self.prefixes(k + 1)
        head = "\n" * self.text.count("\n", self.offsets[k], self.offsets[k + 1])
        outer: list[str] = []
        if prefixes.keys() & {"redeclare", "replaceable"}:
            if self.words[named] in KINDS:
                modifier = self.short_class(named + 1, prefixes)
            else:
                type, rank, at = self.type_name(named)
                modifier = self.component(at, prefixes, type, rank)
            bracket = self.until(named, "(", ",", "constrainedby", "annotation")
            bracket = bracket if modifier.inner else end
            head += self.text[self.offsets[k + 1] : self.offsets[bracket]]
        else:
            *outer, name = re.findall(r"'[^']*'|[^.]+", self.words[named]) or [""]
            modifier, bracket = Element(name, self.offsets[named], prefixes), min(named + 1, end)
            self.finish(modifier, bracket)
            head += self.text[self.offsets[k + 1] : self.offsets[named]] + name
        rest = self.past(bracket) if self.words[bracket] == "(" else bracket
        modifier.head, modifier.tail = head, self.text[self.offsets[rest] : self.offsets[end]]
        return modifier, outer


def _merge(found: list[Element], new: Element) -> None:
    """Two values for one name stay apart, and rumoca then reports them."""
    for old in found:
        if old.name == new.name and not (old.tail and new.tail) and not (old.type and new.type):
            if new.type or (new.value and not old.prefixes):
                old.head = new.head
            old.tail = old.tail or new.tail
            old.value, old.type = old.value or new.value, old.type or new.type
            for modifier in new.inner:
                _merge(old.inner, modifier)
            return
    found.append(new)


def _write(modifiers: list[Element]) -> str:
    return ",".join(
        one.head + (f"({_write(one.inner)})" if one.inner else "") + one.tail for one in modifiers
    )
