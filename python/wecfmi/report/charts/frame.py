"""What all figures share: the style, and panels in a grid."""

import html
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from wecfmi.report.page import ALARM, INK, MUTED, Spec, colour

RULE = "#e6e9ed"
LIMIT = {"color": ALARM, "dash": "dash", "width": 1}
DIGITS = {"hoverformat": ".4~g"}
MARGIN = {"l": 84, "r": 16, "t": 44, "b": 60}  # px
WIDTH = 1000  # px, of all panels in a notebook; a page fits them to its window
_AXIS = {
    "gridcolor": RULE,
    "zerolinecolor": "#c9cfd6",
    "linecolor": MUTED,
    "showline": True,
    "ticks": "outside",
    "ticklen": 3,
    "tickcolor": MUTED,
    "exponentformat": "power",
    "minexponent": 5,
    "separatethousands": True,
}


@dataclass(frozen=True)
class Panel:
    """One pair of axes. Titles are markup, so users' text comes through `plain`.

    The figure's CSV has every trace but those with the hoverinfo "skip" or `guide` in their meta,
    and a point's hovertext as its remark. A `name` stands above the panel.
    """

    x: str
    y: str
    traces: list[Spec] = field(default_factory=list)
    xaxis: Spec = field(default_factory=dict)
    yaxis: Spec = field(default_factory=dict)
    shapes: list[Spec] = field(default_factory=list)  # on its axes; "domain" as a ref is its frame
    name: str = ""


def plain(text: str) -> str:
    """Plotly reads some HTML and %{fields} in any text, and a notebook reads TeX between $."""
    return html.escape(text, quote=False).replace("$", "&#36;").replace("{", "&#123;")


def colours_of(names: Iterable[str]) -> dict[str, str]:
    return {name: colour(index) for index, name in enumerate(dict.fromkeys(names))}


def see_through(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"rgba({red},{green},{blue},{opacity})"


def named(name: str) -> Spec:
    """What puts a trace in the legend, once for all panels."""
    return {"name": plain(name), "legendgroup": name}


def upright(x: float, line: Spec = LIMIT) -> Spec:
    return {"type": "line", "x0": x, "x1": x, "yref": "domain", "y0": 0, "y1": 1, "line": line}


def level(y: float, line: Spec = LIMIT) -> Spec:
    return {"type": "line", "y0": y, "y1": y, "xref": "domain", "x0": 0, "x1": 1, "line": line}


def figure(
    panels: Sequence[Panel],
    across: int,
    row_height: int,
    *,
    share_x: bool = False,
    share_y: bool = False,
    narrowest: int = 195,
    layout: Mapping[str, Any] | None = None,
) -> Spec:
    """Panels in rows of `across`, or of fewer where they would get under `narrowest` px.

    With `share_x` they are one column over a single x axis. With `share_y` only the first of a row
    labels its y axis.
    """
    data: list[Spec] = []
    axes: Spec = {}
    shapes: list[Spec] = []
    cells, groups, names = [], set(), []
    across = min(across, len(panels))
    for index, panel in enumerate(panels):
        y = f"y{index + 1 if index else ''}"
        x = "x" if share_x else f"x{y[1:]}"
        cells.append(x + y)
        bare = {"title": _title(""), "showticklabels": False} if share_y and index % across else {}
        axes[f"xaxis{x[1:]}"] = _AXIS | {"title": _title(panel.x)} | panel.xaxis
        axes[f"yaxis{y[1:]}"] = _AXIS | {"title": _title(panel.y)} | panel.yaxis | bare
        for trace in panel.traces:
            group = trace.get("legendgroup")
            first = group is not None and group not in groups and trace.get("showlegend", True)
            groups |= {group} if first else set()
            data.append(trace | {"xaxis": x, "yaxis": y, "showlegend": first})
        for shape in panel.shapes:
            refs = {"xref": x, "yref": y}.items()
            shapes.append(shape | {ref: f"{on} {shape.get(ref, '')}".strip() for ref, on in refs})
        corner = {"xref": f"{x} domain", "yref": f"{y} domain", "x": 0, "y": 1, "showarrow": False}
        above = {"text": f"<b>{plain(panel.name)}</b>", "xanchor": "left", "yanchor": "bottom"}
        names += [corner | above] * bool(panel.name)
    down = math.ceil(len(cells) / across)
    cells += [""] * (down * across - len(cells))
    gap = 12 if share_x else 92 if names else 68  # px between rows
    ticks = panels[0].xaxis.get("ticktext") or panels[0].xaxis.get("categoryarray", ())
    longest = max(map(len, ticks), default=0)  # long names are drawn at a slant
    more = 14 * ("<br>" in panels[0].x) + min(4 * longest, 100) * (longest * len(ticks) > 36)
    gap, row_height = gap + more * (not share_x), row_height + more * (not share_x)
    between = 28 if share_y else 84  # px between columns
    margin = MARGIN | {"t": MARGIN["t"] + 16 * bool(names and groups), "b": MARGIN["b"] + more}
    height = down * row_height - gap + margin["t"] + margin["b"]
    legend = {"y": 1, "yref": "container", "yanchor": "top"} if names else {"yanchor": "bottom"}
    fitting = {"rowHeight": row_height, "gap": gap, "between": between, "narrowest": narrowest}
    whole = {
        "grid": {
            "subplots": [cells[row * across : (row + 1) * across] for row in range(down)],
            "xgap": across * between / (WIDTH + between),
            "ygap": gap / row_height,
        },
        "meta": fitting | {"shareY": share_y},  # for web/charts.js
        "height": height,
        "margin": margin,
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "showlegend": True,
        "legend": {"orientation": "h", "x": 0, "y": 1, "tracegroupgap": 0} | legend,
        "hoverlabel": {"namelength": -1},
        "shapes": shapes,
        "annotations": names,
    }
    return {"data": data, "layout": whole | axes | dict(layout or {})}


def _title(text: str) -> Spec:
    return {"text": text, "font": {"size": 12}, "standoff": 8}
