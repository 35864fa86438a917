"""The classes of one file: their elements, their statements and the names that shape them."""

import bisect
from collections.abc import Iterator
from dataclasses import dataclass, field

from wecfmi.export.modelica.text.elements import KINDS, Element, Span, Words

_SECTIONS = ("public", "protected", "equation", "algorithm")


@dataclass(eq=False)
class Class:
    kind: str
    name: str  # with its packages
    start: int  # the offset at which its name ends
    end: int
    whole: Span = (0, 0)  # from its first word to its semicolon
    element: Element | None = None  # its prefixes; of a short class, all the rest too
    bases: list[Element] = field(default_factory=list)
    components: dict[str, Element] = field(default_factory=dict)
    nested: dict[str, "Class"] = field(default_factory=dict)
    imports: dict[str, str] = field(default_factory=dict)  # the full names, by the short ones
    wildcards: list[str] = field(default_factory=list)  # the packages of `import A.*`
    shaping: list[str] = field(default_factory=list)  # names that decide parts, links or loops
    equations: list[Span] = field(default_factory=list)
    calls: list[tuple[str, Span]] = field(default_factory=list)  # that stand as an equation
    tests: dict[int, list[str]] = field(default_factory=dict)  # the names in the ifs around a call

    @property
    def elements(self) -> list[Element]:
        nested = (one.element for one in self.nested.values() if one.element)
        return [*self.components.values(), *nested]


class Outline(Words):
    def __init__(self, text: str, code: str) -> None:
        super().__init__(text, code)
        self.classes: list[Class] = []
        self._conditions: list[list[str]] = []  # the names in each `if` around a statement
        self._scan()
        for k in (k for k, word in enumerate(self.words) if word == "for"):
            if self.words[k + 2] == "in" and (owner := self.owner(self.offsets[k])):
                owner.shaping += self._last_parts(self.span(k + 3, self.until(k, "loop")))

    def owner(self, offset: int) -> Class | None:
        around = [one for one in self.classes if one.start <= offset <= one.end]
        return around[-1] if around else None

    def within(self, span: Span) -> Iterator[int]:
        """The numbers of the words in a span, but for those of annotations."""
        k = bisect.bisect_left(self.offsets, span[0])
        while k < self.count and self.offsets[k] < span[1]:
            if self.words[k] == "annotation":
                k = self.past(k + 1)
            else:
                yield k
                k += 1

    def names(self, span: Span) -> Iterator[int]:
        """The numbers of the names in an expression, but for those of arguments."""
        for k in self.within(span):
            word, before, after = self.words[k], self.words[k - 1], self.words[k + 1]
            is_name = word[0].isalpha() or word[0] in "_'"
            is_label = after == "=" and before in ("(", ",")
            if is_name and not is_label:
                yield k

    def read(self, span: Span) -> Iterator[int]:
        """Those whose values it reads. size() reads none."""
        return (k for k in self.names(span) if self.words[k - 2 : k] != ["size", "("])

    def dotted(self, k: int) -> str:
        """The name that starts at k, without its subscripts: a.b for `a[i].b`."""
        name = self.words[k]
        while self.words[k + 1] == "[" and self.words[after := self.past(k + 1)] == ".":
            k = after + 1
            name += f".{self.words[k]}"
        return name

    def _last_parts(self, span: Span) -> list[str]:
        return [self.words[k].rpartition(".")[2] for k in self.read(span)]

    def _scan(self) -> None:
        words = self.words
        stack = [
            Class("package", words[1] if words[0] == "within" and words[1] != ";" else "", 0, 0)
        ]
        k, section = 0, "public"
        while k < self.count:
            word, current = words[k], stack[-1]
            if word in _SECTIONS:
                k, section = k + 1, word
            elif word == "initial" and words[k + 1] in ("equation", "algorithm"):
                k += 1
            elif word == "end" and words[k + 1] not in ("if", "for", "when", "while"):
                current.end, last = self.offsets[k], self.until(k)
                current.whole = current.whole[0], self.offsets[last] + 1
                if current.element and words[k + 2] == "constrainedby":
                    self.finish(current.element, k + 2)
                stack = stack[:-1] or stack
                k, section = last + 1, "public"
            elif section in ("equation", "algorithm"):
                k = self._statement(k, current)
            elif word in ("annotation", "external", "within", "end"):
                k = self.until(k) + 1
            elif word in ('"', "+", ";"):  # the description of a class
                k += 1
            elif word == "import":
                k = self._import(k + 1, current)
            elif word == "extends":
                type, _, after = self.type_name(k + 1)
                current.bases.append(Element("", self.offsets[k], type=type))
                self.finish(current.bases[-1], after)
                k = self.until(k) + 1
            elif words[at := self.prefixes(k)[1]] in KINDS:
                k = self._class(k, at, stack)
            elif at > k and words[at - 1] == "operator":  # a class of no other kind
                k = self._class(k, at - 1, stack)
            else:
                k = self._components(k, current)

    def _class(self, first: int, at: int, stack: list[Class]) -> int:
        """The class whose kind stands at `at`. A long one is put on the stack."""
        k = at + 1 + (self.words[at + 1] == "extends")
        name, prefixes = self.words[k], self.prefixes(first)[0]
        full = f"{stack[-1].name}.{name}".lstrip(".")
        new = Class(self.words[at], full, self.offsets[k] + len(name), len(self.text))
        new.whole = self.offsets[first], len(self.text)
        self.classes.append(new)
        stack[-1].nested[name] = new
        if self.words[k + 1] == "=":
            new.element, last = self.short_class(k, prefixes), self.until(k)
            new.end, new.whole = self.offsets[last], (new.whole[0], self.offsets[last] + 1)
            return last + 1
        new.element = Element(name, self.offsets[k], prefixes, is_class=True)
        stack.append(new)
        if self.words[at + 1] == "extends":  # the inherited class of its own name
            new.bases.append(Element("", self.offsets[k], type=name))
        return self.past(k + 1) if self.words[k + 1] == "(" else k + 1

    def _import(self, k: int, current: Class) -> int:
        name, *rest = self.words[k : (end := self.until(k, '"', "annotation"))] or [""]
        if rest[:1] == ["="]:
            current.imports[name] = rest[-1]
        elif "*" in rest:
            current.wildcards.append(name)
            # rumoca drops a package of which nothing is named, and then misses it here.
            at = self.offsets[k - 1]
            self.rewrites.append((at, at, f"import WecfmiAll{at} = {name}; "))
        elif rest:
            current.imports |= {one: f"{name}.{one}" for one in rest[2::2]}
        else:
            current.imports[name.rpartition(".")[2]] = name
        return self.until(end) + 1

    def _components(self, k: int, current: Class) -> int:
        prefixes, k = self.prefixes(k)
        type, rank, k = self.type_name(k)
        while k < self.count:
            element = self.component(k, prefixes, type, rank)
            current.components[element.name] = element
            if element.condition:
                current.shaping += self._last_parts(element.condition)
            k = self.until(k, ",") + 1
            if self.words[k - 1] != ",":
                break
        return k

    def _statement(self, k: int, current: Class) -> int:
        word = self.words[k]
        if word in ("if", "elseif", "when", "elsewhen", "while", "for"):
            end = self.until(k, "then", "loop")
            if word == "if" or (word == "elseif" and self._conditions):
                earlier = self._conditions.pop() if word == "elseif" else []
                self._conditions.append(
                    earlier + [self.dotted(j) for j in self.read(self.span(k + 1, end))]
                )
            return end + 1
        if word == "else":
            return k + 1
        end = self.until(k)
        is_call = self.words[k + 1] == "(" and word != "annotation"
        tested = [name for names in self._conditions for name in names]
        if word == "end" and self.words[k + 1] == "if":
            del self._conditions[-1:]
        elif word == "connect":
            current.shaping += [name.rpartition(".")[2] for name in tested]
        elif is_call and self.words[self.past(k + 1)] in (";", '"', "annotation"):
            current.calls.append((word, self.span(k, end)))
            current.tests[self.offsets[k]] = tested
        elif word != "end":
            current.equations.append(self.span(k, end))
        return end + 1
