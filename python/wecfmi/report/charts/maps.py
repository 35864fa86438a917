"""Heat maps, with marks on their cells."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from wecfmi.report.charts.frame import Panel, figure, plain
from wecfmi.report.charts.marks import WORDS, legend_entry, on_cells
from wecfmi.report.page import INK, Spec
from wecfmi.report.words import label

MOST_LABELLED, MOST_TICKS, MOST_LETTERS = 300, 30, 24
DIVERGING = [[0, "#e08214"], [0.5, "#f7f7f7"], [1, "#3f96cf"]]
SEQUENTIAL = [[0, "#f3f8fc"], [0.5, "#a3cce6"], [1, "#3f96cf"]]  # light, for red marks to show


def category(value: object) -> str:
    """A key's value, with all its digits."""
    return plain(f"{value:.12g}" if isinstance(value, float) else label(value))


def category_axis(values: pd.Index) -> Spec:
    """Long texts show their ends, where those tell them apart."""
    names, texts = [*map(category, values)], [*map(label, values)]
    tails = [
        text if len(text) <= MOST_LETTERS else "…" + text[1 - MOST_LETTERS :] for text in texts
    ]
    shown = [*map(plain, tails)] if len(set(tails)) == len(tails) else names
    every = slice(None, None, 1 + len(names) // MOST_TICKS)
    # By name: Plotly would take the position 0 for a category that is called "0".
    ticks = {"tickvals": names[every], "ticktext": shown[every]}
    order = {"categoryorder": "array", "categoryarray": names}
    return {"type": "category", "automargin": True} | order | (ticks if shown != names else {})


def maps_figure(
    maps: Mapping[str, pd.DataFrame],
    rows: pd.Index,
    columns: pd.Index,
    titles: tuple[str, str, str],
) -> Spec:
    """Maps by their names, on one scale of colours; `titles` are those of x, y and the colour.

    Each has a line for each cell: x, y and z, and where there are any its `remark`, its `run` and
    a column for each mark. Each row and column is as wide as any other, whatever its value.
    """
    numbers = np.concatenate([cells["z"].to_numpy(float) for cells in maps.values()])
    low, high = np.nanmin(numbers, initial=0.0), np.nanmax(numbers, initial=0.0)
    decimals = int(np.clip(5 - np.floor(np.log10(max(high, -low) or 1.0)), 3, 9))
    xaxis, yaxis = (
        category_axis(values) | {"showgrid": False, "range": [-0.5, len(values) - 0.5]}
        for values in (columns, rows)
    )
    panels = []
    for name, cells in maps.items():
        cells = cells.assign(row=rows.get_indexer(cells["y"]), at=columns.get_indexer(cells["x"]))
        cells = cells[(cells["row"] >= 0) & (cells["at"] >= 0)]
        places: Spec = {
            "x": xaxis["categoryarray"],
            "y": yaxis["categoryarray"],
            "name": plain(name),
        }
        traces = [places | _heat(cells, (len(rows), len(columns)), decimals, titles)]
        if cells["z"].isna().all():  # Plotly drops a map without a number, and then its axes
            corner = {"x": places["x"][:1], "y": places["y"][:1]}
            traces.append(corner | {"mode": "none", "hoverinfo": "skip"})
        shapes = []
        for kind in (kind for kind in WORDS if kind in cells and cells[kind].any()):
            some = cells[cells[kind].astype(bool)]
            for small, own in some.groupby(some["z"].notna() & (kind == "failed")):
                marked = [*zip(own["row"], own["at"], strict=True)]
                shapes += on_cells(kind, marked, len(columns), small=small)
            traces.append(legend_entry(kind))
        panels.append(Panel(*titles[:2], traces, xaxis, yaxis, shapes, name))
    height = 150 + 20 * int(np.clip(len(rows), 8, 20))
    bar = {"title": {"text": titles[2], "side": "right"}, "thickness": 12, "outlinewidth": 0}
    bar |= {"lenmode": "pixels", "len": height - 80, "y": 1, "yanchor": "top"}
    scale: Spec = {"colorscale": DIVERGING, "cmid": 0} if low < 0 else {"colorscale": SEQUENTIAL}
    reach = {"cmin": min(low, -high) if low < 0 else 0.0, "cmax": max(high, -low) or 1.0}
    narrowest = int(np.clip(36 * len(columns), 235, 420))
    layout = {"coloraxis": scale | reach | {"colorbar": bar}}
    spec = figure(panels, 2, height, share_y=True, narrowest=narrowest, layout=layout)
    spec["layout"]["legend"] |= {"itemclick": False, "itemdoubleclick": False}
    return spec


def _heat(
    cells: pd.DataFrame, shape: tuple[int, int], decimals: int, titles: tuple[str, str, str]
) -> Spec:
    def table(values: pd.Series, blank: object = "") -> np.ndarray:
        filled = np.full(shape, blank, object)
        filled[cells["row"], cells["at"]] = values
        return filled

    x, y, z = titles
    hover = f"{x}: %{{x}}<br>{y}: %{{y}}<br>{z}: %{{z:.4~g}}"
    heat: Spec = {"type": "heatmap", "z": table(cells["z"], np.nan).astype(float)}
    heat |= {"coloraxis": "coloraxis", "hoverongaps": False}
    if "remark" in cells and cells["remark"].any():
        heat["hovertext"] = table(cells["remark"].map(plain)).tolist()
        hover += "<br>%{hovertext}"
    if "run" in cells and cells["run"].any():
        heat["meta"] = {"picks": table(cells["run"]).tolist()}
    if cells["z"].count() <= MOST_LABELLED:
        text = table(cells["z"].map(lambda value: _in_cell(value, decimals))).tolist()
        heat |= {"text": text, "texttemplate": "%{text}", "xgap": 1, "ygap": 1}
        heat["textfont"] = {"color": INK}
    return heat | {"hovertemplate": f"{hover}<extra></extra>"}


def _in_cell(value: float, decimals: int) -> str:
    """Three digits, or all that stand before the point."""
    if pd.isna(value):
        return ""
    return f"{value:.0f}" if abs(value) >= 100 else f"{round(value, decimals):z.3g}"
