"""The marks for a failed run, a broken limit and a warning, which are the same in every figure."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from wecfmi.report.charts.frame import Panel, named, plain, see_through
from wecfmi.report.page import ALARM, CAUTION, MUTED, Spec

WORDS = {"failed": "failed run", "broken": "broken limit", "warned": "warning", "idle": "cut out"}
ON_POINTS = {
    "warned": {"symbol": "diamond-open", "size": 11, "color": CAUTION, "line": {"width": 1.5}},
    "broken": {"symbol": "square-open", "size": 12, "color": ALARM, "line": {"width": 1.5}},
    "failed": {"symbol": "x-thin-open", "size": 10, "color": ALARM, "line": {"width": 2}},
}
SHADE = see_through(MUTED, 0.45)
IN_LEGEND = ON_POINTS | {
    "warned": {"symbol": "triangle-se", "size": 10, "color": CAUTION},
    "idle": {"symbol": "square", "size": 12, "color": SHADE},
}


def with_marks(panel: Panel, points: pd.DataFrame) -> Panel:
    """`points` has x, y, remark, and a column for each mark that any has.

    A failed point without a y gets its cross on the x axis.
    """
    values = [np.asarray(trace["y"], float) for trace in panel.traces]
    drawn = np.concatenate([[], *values])
    drawn, yaxis = drawn[np.isfinite(drawn)], panel.yaxis
    if (lost := points["y"].isna() & points["failed"].astype(bool)).any():
        low, high = (drawn.min(), drawn.max()) if len(drawn) else (0.0, 0.0)
        room = (high - low) or abs(high) or 1.0
        yaxis = yaxis | {"range": [low - 0.15 * room, high + 0.08 * room]}
        points = points.assign(y=points["y"].mask(lost, yaxis["range"][0]))
    traces = []
    for kind, marker in ON_POINTS.items():
        some = points[points.get(kind, points["y"] * 0).astype(bool) & points["y"].notna()]
        some = some if kind == "failed" else some[~lost[some.index]]
        if len(some):
            place = {"x": some["x"].tolist(), "y": some["y"].tolist(), "cliponaxis": False}
            hover = {"hovertext": [*map(plain, some["remark"])], "hoverinfo": "text"}
            style = {"mode": "markers", "marker": marker, "meta": {"guide": True}}
            traces.append(place | (hover if kind == "failed" else {"hoverinfo": "skip"}) | style)
            traces[-1] |= named(WORDS[kind]) | {"legendrank": 2000}
    return replace(panel, traces=panel.traces + traces, yaxis=yaxis)


def on_cells(
    kind: str, cells: Sequence[tuple[int, int]], across: int, *, small: bool
) -> list[Spec]:
    """The shape that marks some cells of a map, by row and column; `small` spares their numbers."""
    frame = [[(-0.48, -0.46), (0.48, -0.46), (0.48, 0.46), (-0.48, 0.46), (-0.48, -0.46)]]
    arm = min(0.03 * across, 0.25)  # a map of few columns has wide cells
    strokes = {
        "failed": [[(-arm, -0.25), (arm, 0.25)], [(-arm, 0.25), (arm, -0.25)]],
        "warned": [[(0.5, -0.5), (0.5, -0.25), (0.5 - arm, -0.5), (0.5, -0.5)]],
    }.get(kind, frame)
    if small:
        strokes = [[(0.34 + 0.5 * x, 0.27 + 0.5 * y) for x, y in stroke] for stroke in strokes]
    path = "".join(
        "M" + "L".join(f"{column + x:.2f},{row + y:.2f}" for x, y in stroke)
        for row, column in cells
        for stroke in strokes
    )
    fill = {"warned": CAUTION, "idle": SHADE}.get(kind)
    style = {"fillcolor": fill, "line": {"color": "white", "width": 0.5}} if fill else {}
    return [{"type": "path", "path": path, "line": {"color": ALARM, "width": 2.5}} | style] * bool(
        cells
    )


def legend_entry(kind: str) -> Spec:
    style = {"mode": "markers", "marker": IN_LEGEND[kind], "hoverinfo": "skip"}
    return {"x": [None], "y": [None], **style, **named(WORDS[kind])}
