"""An HTML page that opens offline, from text, tables and figures.

Each `Chart` is drawn in the browser, by Plotly.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Self

from wecfmi.errors import WecfmiError
from wecfmi.locations import write_atomically
from wecfmi.report.packing import as_json
from wecfmi.version import __version__

Spec = dict[str, Any]
"""A Plotly figure, or a part of one, as plain data."""

WEB = Path(__file__).with_name("web")
INK, MUTED, ALARM, CAUTION = "#1d2733", "#8a94a0", "#c0392b", "#b7791f"
COLOURS = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#6a51a3", "#7f7f2a"),
    *("#1d2733", "#8c564b", "#17becf", "#8a94a0", "#b5d33d", "#f4a6a0"),
)


class Number(str):
    """A cell's rounded text. Its table is sorted on the value, and saves that."""

    value: float

    def __new__(cls, text: str, value: float) -> Self:
        number = super().__new__(cls, text)
        number.value = float(value)
        return number


@dataclass(frozen=True)
class Chart:
    figure: Spec
    caption: str
    name: str = ""  # of the files that it is saved as; by default its section's heading


@dataclass(frozen=True)
class Choice:
    """Charts of which the reader picks one by its name."""

    label: str
    charts: Mapping[str, Chart]


@dataclass(frozen=True)
class Explorer:
    """The run picker, with the figures that follow it. See `web/explorer.js` for its data."""

    data: Spec
    captions: Mapping[str, str]  # by figure


@dataclass(frozen=True)
class Grid:
    """A table of text."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    flagged: frozenset[int] = frozenset()  # rows to stand out, such as for a broken limit
    prose: bool = False  # cells are sentences, not numbers
    runs: Sequence[str] = ()  # by row: the run that a click on it picks
    failed: frozenset[int] = frozenset()  # rows with a failed run
    keys: int = 1  # the first columns, which each part of a wide table repeats on paper


@dataclass(frozen=True)
class Alert:
    text: str
    details: str = ""  # folded away
    warning: bool = False  # and not a failure or a broken limit


Part = str | Alert | Grid | Chart | Choice | Explorer


@dataclass(frozen=True)
class Section:
    heading: str
    parts: Sequence[Part]


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def render_page(title: str, lead: str, sections: Sequence[Section]) -> bytes:
    """All text is escaped. Sections without parts are left out."""
    filled = [section for section in sections if section.parts]
    kinds = {type(part) for section in filled for part in section.parts}
    scripts = [WEB / "saving.js", WEB / "tables.js"]
    if kinds & {Chart, Choice, Explorer}:
        scripts += [_plotly(), WEB / "charts.js"]
    if Explorer in kinds:
        scripts += [WEB / "animation.js", WEB / "explorer.js"]
    sources = [script.read_text(encoding="utf-8") for script in scripts]
    style = (WEB / "page.css").read_text(encoding="utf-8")
    page: Spec = {"title": title, "lead": lead, "sections": filled, "version": __version__}
    page["drawn"] = WEB / "charts.js" in scripts
    return render("page.html", **page, style=style, scripts=sources).encode()


def render(template: str, **values: Any) -> str:
    import jinja2

    loader = jinja2.FileSystemLoader(WEB)
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    environment.filters["json"] = as_json
    return environment.get_template(template).render(values)


def _plotly() -> Path:
    """Plotly's JavaScript, found without importing the package."""
    if (package := find_spec("plotly")) is None or package.origin is None:
        raise WecfmiError("the report needs the package plotly; install it with pip")
    return Path(package.origin).parent / "package_data" / "plotly.min.js"


def write_page(path: Path, title: str, lead: str, sections: Sequence[Section]) -> None:
    write_atomically(path, render_page(title, lead, sections))
