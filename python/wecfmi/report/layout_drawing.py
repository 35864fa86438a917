"""A sketch of a layout: where its bodies, joints and power take-offs are."""

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.hydro.bodies import first
from wecfmi.hydro.coordinates import Coordinates
from wecfmi.hydro.layout.document import GROUND
from wecfmi.report.charts.frame import Panel, figure, plain
from wecfmi.report.page import ALARM, INK, MUTED, Chart, Spec, colour

_SYMBOLS = {"hinge": "circle", "slider": "square", "free": "diamond", "fixed": "x"}


def layout_drawing(coordinates: Coordinates) -> list[Chart]:
    """None for a device that has no layout."""
    if (layout := coordinates.layout) is None:
        return []
    known = {solid.name: first(solid.centre_of_mass, solid.place) for solid in coordinates.solids}
    centres = {name: point for name, point in known.items() if point is not None}
    marks: list[tuple[list[Reals], Spec]] = []

    def link(*points: Reals, shade: str = MUTED) -> None:
        marks.append(
            (list(points), {"mode": "lines", "line": {"color": shade}, "hoverinfo": "skip"})
        )

    def mark(point: Reals, kind: str, name: str, side: str, **marker: object) -> None:
        label = {"text": [plain(name)], "textposition": side, "mode": "markers+text"}
        style = {"name": kind, "legendgroup": kind, "cliponaxis": False}
        marks.append(
            ([point], label | style | {"marker": {"line": {"color": INK, "width": 1}} | marker})
        )

    for name, centre in centres.items():
        mark(centre, "body", name, "top center", size=24, color=colour(1))
    driven = {str(pto.joint).partition(".")[0] for pto in layout.ptos.values()}
    for name, joint in layout.joints.items():
        if joint.child not in centres:
            continue
        at = centres[joint.child] if joint.at is None else np.array(joint.at)
        link(centres[joint.child], at, centres.get(joint.parent, at))
        if joint.parent == GROUND and joint.kind != "free":
            mark(at, "on the ground", "", "top center", size=30, symbol="line-ew")
        fill, words = (ALARM, " with a PTO") if name in driven else ("white", "")
        style = {"size": 10, "color": fill, "symbol": _SYMBOLS[joint.kind]}
        mark(at, joint.kind + words, name * (name not in centres), "bottom right", **style)
    for name, pto in layout.ptos.items():
        for body, point in zip(pto.between or (), np.array(pto.at or ()), strict=True):
            link(point, centres.get(body, point))
        if pto.at:
            link(*np.array(pto.at), shade=ALARM)
            mark(np.mean(pto.at, axis=0), "PTO", name, "middle right", size=6, color=ALARM)
    panels = [
        Panel(
            "x (m)",
            title,
            [{"x": np.array(at)[:, 0], "y": np.array(at)[:, up]} | style for at, style in marks],
            yaxis={"scaleanchor": anchor},
        )
        for up, title, anchor in ((2, "z (m), from the side", "x"), (1, "y (m), from above", "x2"))
    ]
    caption = "Each body is drawn at its centre of mass, whatever its shape."
    if missing := [name for name in known if name not in centres]:
        caption += f" Nothing gives the place of {', '.join(missing)}."
    return [Chart(figure(panels, 2, 340), caption, "layout")]
