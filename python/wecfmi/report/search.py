"""The figure of a search over a controller's keys."""

import pandas as pd

from wecfmi.report.charts.frame import DIGITS, Panel, figure
from wecfmi.report.charts.summary import key_title
from wecfmi.report.page import ALARM, COLOURS, Chart
from wecfmi.report.words import FIGURES, handy_unit, with_unit
from wecfmi.results.results import Results


def search_chart(history: pd.DataFrame, power: str, results: Results, controller: str) -> Chart:
    divisor, unit = handy_unit(history[power], "W")
    kinds = {"keeps the limits": COLOURS[0], "passes a limit": ALARM}
    panels = []
    for key in history.columns[: history.columns.get_loc("status")]:
        along = key_title(
            results,
            key
            if key.partition(".")[0] in results.scenario and "." in key
            else f"controllers.{controller}.{key}",
            key,
        )
        panels.append(Panel(along, with_unit(FIGURES[power].words, unit), [], DIGITS, DIGITS))
        for passes, own in history.groupby(history["excess"] != 0):
            name = list(kinds)[int(passes)]
            points = {"x": own[key].to_numpy(), "y": own[power].to_numpy() / divisor}
            style = {"mode": "markers", "marker": {"size": 5, "color": kinds[name]}}
            panels[-1].traces.append(points | style | {"name": name, "legendgroup": name})
    return Chart(figure(panels, 3, 290), "Every candidate, on the seeds of the search.")
