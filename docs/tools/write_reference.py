"""Writes the reference pages from the code: python docs/tools/write_reference.py"""

import inspect
import json
import re
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, Literal, get_args, get_origin, get_type_hints

import typer
from pydantic.fields import FieldInfo

import wecfmi
from wecfmi.cli.app import app
from wecfmi.hydro.formats import Format1
from wecfmi.hydro.layout.document import Layout
from wecfmi.scenario.case import KINDS, Scenario
from wecfmi.settings import Table
from wecfmi.waves.sea import SEAS

DOCS = Path(__file__).parents[1]
STAMP = "<!-- Do not edit: docs/tools/write_reference.py writes this page from the code. -->"
BOUNDS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}
SHARED_BY = 4  # a key that this many kinds have alike is listed once
GUIDES = {  # the page that explains a table, or a kind; that of the family serves for the rest
    "[plant]": "plants.md",
    "[sea]": "seas.md",
    "[controllers.NAME]": "controllers.md",
    "[fmus.NAME]": "partners.md#a-suppliers-drivetrain",
    "symphony": "theory.md",
    "symphony_auto": "symphony-auto.md",
    "lookahead": "lookahead.md",
    "spectral": "optimum.md",
    "mpc": "mpc.md",
    "python": "python-controllers.md",
    "native": "writing-controllers.md",
    "fmu": "partners.md",
}

KEYS = """\
# Keys

Look up any key of a [scenario](scenario.md), a layout file or a device file here. A dash means that
the key has no fixed default: the thing is then absent, or wecfmi works the value out, as it does
a controller's gains. Where a power take-off (PTO) turns, read rad for m, and N m for N.

With `--set`, and in `[sweep]`, a key has its tables' names before it: `plant.drag.cd`.
"""
SWEEP = """\
### `[sweep]`

Each key is the dotted name of any other. Its value is a list, or a range with `from`, `to` and
`step`. See [Scenarios](scenario.md#sweep).
"""
COMMANDS = """\
# Commands

`wecfmi COMMAND --help` prints the same as this page, and `wecfmi --version` the release.
[Running](running.md) says what the commands write, and how they resume.
"""
API = """\
# Python API

These names of `wecfmi` are the public interface, and stay compatible from release to release. So do
the imports that [a compiled controller](writing-controllers.md) uses. Other modules may change.

A `scenario` is a TOML file, the name of a bundled one, or a dict with the same [keys](keys.md).
`set` overrides keys by their dotted names. Other keywords are [the commands' flags](commands.md),
with `_` for `-`. The [cookbook](cookbook.md) has examples.
"""


def table(header: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    header = list(header)
    lines = [" | ".join(cell.replace("|", r"\|") for cell in row) for row in [header, *rows]]
    lines = [f"| {line} |" for line in lines]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]]) + "\n"


def anchor(heading: str) -> str:
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def prose(text: str) -> str:
    """Text from the code, in which * and < are no markup."""
    parts = re.split("(`.*?`)", text)
    parts[::2] = (part.replace("*", r"\*").replace("<", "&lt;") for part in parts[::2])
    return "".join(parts)


def nested(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from nested(argument)


def table_in(field: FieldInfo) -> type[Table] | None:
    classes = (one for one in nested(field.annotation) if inspect.isclass(one))
    return next((one for one in classes if not get_origin(one) and issubclass(one, Table)), None)


def toml(value: Any) -> str:
    text = f"{value:g}" if isinstance(value, float) else json.dumps(value)
    return "`" + re.sub(r"(?<=\d)e\+?(-?)0*", r"e\1", text) + "`"


def default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    empty = isinstance(field.default, Table) or field.default in (None, {}, [])
    return "\N{EN DASH}" if empty else toml(field.default)


def allowed(field: FieldInfo) -> str:
    literals = [one for one in nested(field.annotation) if get_origin(one) is Literal]
    if literals and Path not in nested(field.annotation):
        return ", ".join(toml(value) for one in literals for value in get_args(one))
    limits = ((sign, getattr(one, n, None)) for one in field.metadata for n, sign in BOUNDS.items())
    return ", ".join(f"{sign} {toml(at)[1:-1]}" for sign, at in limits if at is not None)


class Keys:
    """The sections for a file's tables. A table that stands in several places is written once."""

    def __init__(self, families: Mapping[str, Mapping[str, type[Table]]]) -> None:
        self.families = families  # by heading: the tables that `kind` chooses between
        self.headings: dict[type[Table], str] = {}

    def sections(self, model: type[Table], path: str, heading: str) -> Iterator[str]:
        inner: list[tuple[type[Table], str, str]] = []
        if kinds := self.families.get(heading):
            yield from self._kinds(kinds, path, heading, inner)
        else:
            rows = self._rows(model, path, inner)
            about = inspect.cleandoc(model.__doc__ or "") if path else ""
            yield self._section(heading, f"{prose(about)} {self._guide(heading)}", rows.values())
        for one in inner:
            yield from self.sections(*one)

    def _kinds(
        self, kinds: Mapping[str, type[Table]], path: str, heading: str, inner: list
    ) -> Iterator[str]:
        rows = {kind: self._rows(model, path, inner) for kind, model in kinds.items()}
        counts = Counter(row for own in rows.values() for row in own.values())
        shared = {}
        for row, count in counts.most_common():
            if count >= SHARED_BY:
                shared.setdefault(row[0], row)
        titles = {kind: f'`{path.split(".")[0]}` of kind `"{kind}"`' for kind in kinds}
        links = ", ".join(f"[`{kind}`](#{anchor(title)})" for kind, title in titles.items())
        about = f"`kind` is required, and is one of {links}.\nEach says which of these it takes."
        yield self._section(heading, f"{about} {self._guide(heading)}", shared.values())
        for kind, title in titles.items():
            del rows[kind]["`kind`"]
            common = [name for name, row in rows[kind].items() if shared.get(name) == row]
            takes = f"Of the [shared keys](#{anchor(heading)}), it takes {', '.join(common)}."
            about = f"{takes if common else ''} {self._guide(kind)}"
            own = [row for name, row in rows[kind].items() if name not in common]
            yield self._section(title, about.strip() or "It has no other key.", own, level=4)

    def _rows(self, model: type[Table], path: str, inner: list) -> dict[str, tuple[str, ...]]:
        rows = {}
        for name, field in model.model_fields.items():
            name, meaning = field.alias or name, prose(field.description or "")
            if child := table_in(field):
                if child not in self.headings:
                    by_name = ".NAME" if dict in map(get_origin, nested(field.annotation)) else ""
                    place = f"{path}.{name}{by_name}".lstrip(".")
                    self.headings[child] = f"[{place}]"
                    inner.append((child, place, self.headings[child]))
                link = f"[`{self.headings[child]}`](#{anchor(self.headings[child])})"
                meaning = f"{meaning}; see {link}" if meaning else f"See {link}"
            extra = field.json_schema_extra if isinstance(field.json_schema_extra, dict) else {}
            unit = str(extra.get("unit", "")).replace(".", " ").replace("^", "")
            unit = "" if unit == "1" else unit
            rows[f"`{name}`"] = (f"`{name}`", default(field), unit, allowed(field), meaning)
        return rows

    @staticmethod
    def _guide(name: str) -> str:
        if name not in GUIDES:
            return ""
        title = (DOCS / GUIDES[name].split("#")[0]).read_text("utf-8").splitlines()[0]
        return f"See [{title.removeprefix('# ')}]({GUIDES[name]})."

    @staticmethod
    def _section(heading: str, about: str, rows: Iterable[tuple[str, ...]], level: int = 3) -> str:
        title = f"`{heading}`" if heading.startswith("[") else heading
        rows = list(rows)
        keys = table(["key", "default", "unit", "allowed", "meaning"], rows) if rows else ""
        parts = [f"{'#' * level} {title}\n", f"{about.strip()}\n", keys]
        return "\n".join(part for part in parts if part.strip())


def keys() -> Iterator[str]:
    yield KEYS
    yield "## Scenario\n"
    scenario = Keys({"[sea]": SEAS, "[controllers.NAME]": KINDS})
    yield from scenario.sections(Scenario, "", "Top of a scenario")
    yield SWEEP
    yield "## Layout file\n\nA device of several bodies, for `wecfmi device import`.\n"
    yield from Keys({}).sections(Layout, "", "Top of a layout")
    yield "## Device file\n"
    yield "The [`device.toml`](devices.md#the-device-folder) of one body in one motion.\n"
    yield from Keys({}).sections(Format1, "", "Top of a device file")


def leaves(command: Any, words: str) -> Iterator[tuple[str, Any]]:
    for name, inner in getattr(command, "commands", {}).items():
        yield from leaves(inner, f"{words} {name}")
    if not hasattr(command, "commands"):
        yield words, command


def flag(one: Any, annotation: Any) -> tuple[str, str, str]:
    """Not Typer's own help line, whose form changes between its releases."""
    if one.param_type_name == "argument":
        name = (one.metavar or one.name).upper()
    else:
        kinds = list(nested(annotation))
        choices = [word for word in kinds if isinstance(word, str)]
        value = one.metavar or "|".join(choices) or ("N" if int in kinds else "X")
        value = "{" + value.replace("|", ",") + "}" if "|" in value else value
        name = " / ".join([*one.opts, *one.secondary_opts]) + ("" if one.is_flag else f" {value}")
    preset = "" if one.default is None or one.default is False else f"`{one.default}`"
    preset = f"`{one.opts[0]}`" if one.default is True else preset
    return name, "required" if one.required else preset, prose(one.help)


def commands() -> Iterator[str]:
    yield COMMANDS
    for words, command in leaves(typer.main.get_command(app), "wecfmi"):
        hints = get_type_hints(inspect.unwrap(command.callback))
        flags = [flag(one, hints[one.name]) for one in command.params]
        usage = " ".join([words, *(name for name, preset, _ in flags if preset == "required")])
        yield f"## `{words}`\n\n```text\n{usage}\n```\n\n{prose(inspect.cleandoc(command.help))}\n"
        rows = [(f"`{name}`", *rest) for name, *rest in flags]
        yield table(["argument or flag", "default", "meaning"], rows)


def signature(name: str, function: Any) -> str:
    """Without types: most are the package's own aliases, which tell a reader nothing."""
    whole = inspect.signature(function)
    plain = [one.replace(annotation=one.empty) for one in whole.parameters.values()]
    plain = [one for one in plain if one.name != "self"]
    return name + str(whole.replace(parameters=plain, return_annotation=whole.empty))


def members(cls: type) -> Iterator[tuple[str, str]]:
    """Fields with the comments beside them, then properties and methods."""
    own = [base for base in reversed(cls.__mro__) if base.__module__.startswith("wecfmi")]
    for base in own:
        for name, comment in re.findall(
            r"^    ([a-z]\w*): [^#\n]*(?:# (.*))?$", inspect.getsource(base), re.MULTILINE
        ):
            if name in base.__annotations__:
                yield f"`{name}`", prose(comment[:1].upper() + comment[1:])
    for name, member in {k: v for base in own for k, v in vars(base).items()}.items():
        if not name.startswith("_") and (callable(member) or isinstance(member, property)):
            title = signature(name, member) if callable(member) else name
            yield f"`{title}`", prose(" ".join((inspect.getdoc(member) or "").split()))


def class_section(cls: type) -> str:
    base = f"A kind of `{cls.__base__.__name__}`. " if issubclass(cls, Exception) else ""
    text = f"### `{cls.__name__}`\n\n{base}{prose(inspect.cleandoc(cls.__doc__))}\n"
    rows = list(members(cls))
    return f"{text}\n{table(['member', 'meaning'], rows)}" if rows else text


def api() -> Iterator[str]:
    yield API
    public = [getattr(wecfmi, name) for name in wecfmi.__all__]
    errors = [one for one in public if inspect.isclass(one) and issubclass(one, Exception)]
    returned = [one for one in public if inspect.isclass(one) and one not in errors]
    yield "## Functions\n"
    for function in sorted(filter(inspect.isfunction, public), key=lambda f: f is not wecfmi.run):
        call = signature(f"wecfmi.{function.__name__}", function)
        call = textwrap.fill(call, 88, subsequent_indent="    ", break_on_hyphens=False)
        yield f"### `{function.__name__}`\n\n```text\n{call}\n```\n"
        yield f"{prose(inspect.getdoc(function))}\n"
        result = function.__annotations__.get("return")
        result = function.__globals__.get(result) if isinstance(result, str) else result
        if inspect.isclass(result) and f"`wecfmi.{function.__name__}`" in (result.__doc__ or ""):
            returned.append(result)
    yield "## What they return\n"
    yield from map(class_section, dict.fromkeys(returned))
    yield "## Errors and warnings\n"
    yield from map(class_section, errors)


def pages() -> dict[Path, str]:
    return {DOCS / f"{one.__name__}.md": "\n".join([*one(), STAMP, ""]) for one in PAGES}


PAGES = (keys, commands, api)

if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
