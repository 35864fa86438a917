"""The figure of a search over a controller's keys."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from wecfmi.report.charts.frame import DIGITS, Panel, figure, named, plain
from wecfmi.report.charts.marks import with_marks
from wecfmi.report.charts.summary import key_title, number_axis
from wecfmi.report.page import COLOURS, INK, Chart
from wecfmi.report.trouble import one_line
from wecfmi.report.words import FIGURES, handy_unit, with_unit
from wecfmi.results.annual import ENERGIES
from wecfmi.results.results import Results


def search_chart(
    history: pd.DataFrame, taken: Mapping[str, float], power: str, results: Results, controller: str
) -> Chart:
    if (energy := ENERGIES.get(power)) in history:
        goal, title = history[energy], "Annual energy (MWh)"
    else:
        divisor, unit = handy_unit(history[power], "W")
        goal, title = history[power] / divisor, with_unit(FIGURES[power].words, unit)
    keys = list(history.columns[: history.columns.get_loc("status")])
    failed = history["status"] != "ok"
    broken = (history["excess"] > 0) & ~failed
    remark = history["excess"].map("passes a limit by {:.1%}".format).where(broken, "")
    remark = remark.mask(failed, "failed: " + history["status"].map(one_line))
    best = np.flatnonzero((history[keys] == [taken[key] for key in keys]).all(axis=1))[:1]
    remark.iloc[best] = ("taken; " + remark.iloc[best]).str.rstrip("; ")
    marks = pd.DataFrame({"y": goal, "failed": failed, "broken": broken, "remark": remark})
    panels = []
    for key in keys:
        is_whole = key.partition(".")[0] in results.scenario and "." in key
        along = key_title(results, key if is_whole else f"controllers.{controller}.{key}", key)
        x, y = history[key].to_numpy(), goal.to_numpy()
        tried = {"x": x, "y": y, "mode": "markers", "marker": {"size": 5, "color": COLOURS[0]}}
        tried |= named("candidate") | {"hovertext": [*map(plain, remark)]}
        ring = {"symbol": "circle-open", "size": 19, "color": INK, "line": {"width": 1.5}}
        chosen = {"x": x[best], "y": y[best], "mode": "markers", "marker": ring}
        traces = [tried, chosen | named("taken") | {"hoverinfo": "skip"}]
        panel = Panel(along, title, traces, DIGITS | number_axis(history[key]), DIGITS)
        panels.append(with_marks(panel, marks.assign(x=x)))
    caption = f"All {len(history):,} candidates, on the seeds of the search."
    caption += f" {broken.sum():,} broke a limit." * bool(broken.any())
    caption += f" {failed.sum():,} failed, and stand on the axis." * bool(failed.any())
    return Chart(figure(panels, 2 if len(keys) == 4 else 3, 290), caption, "search")
