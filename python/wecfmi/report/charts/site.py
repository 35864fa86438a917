"""Figures of a site study."""

import pandas as pd

from wecfmi.report.charts.frame import DIGITS, Panel, colours_of, figure, plain, see_through
from wecfmi.report.charts.summary import maps_figure
from wecfmi.report.page import ALARM, INK, MUTED, Chart, Choice, Spec
from wecfmi.report.words import handy_unit, label, with_unit
from wecfmi.results.annual import (
    CUT_OUT,
    ENERGIES,
    HOURS,
    best_trade_offs,
    by_label,
    design_keys,
    has_failed,
    labels,
    matrix,
    trade_off,
)
from wecfmi.results.columns import BY_NAME
from wecfmi.waves.site import Site

MOST_MATRICES = 24
KINDS = {"mean_power_W": "absorbed", "electrical_power_W": "electrical"}
HEIGHT = "Significant wave height, Hs (m)"
PERIODS = {"Tp": "Peak period", "Te": "Energy period", "Tz": "Zero-crossing period"}
NOTES = {
    "broken": " A red frame marks a broken limit.",
    "failed": " A red cross marks a failed run.",
    CUT_OUT: " Grey cells are cut out.",
}


def annual_chart(cells: pd.DataFrame) -> Chart:
    colours, panels = colours_of(labels(cells)), []
    for power in (power for power in KINDS if power in cells):
        title = f"Annual {KINDS[power]} energy (MWh)"
        panels.append(panel := Panel("Highest sea that is counted, Hs (m)", title, [], {}, DIGITS))
        for name, own in by_label(cells):
            by_height = own[ENERGIES[power]].groupby(own["hs_bin_m"])
            total = by_height.agg(lambda row: row.sum(skipna=False)).cumsum(skipna=False)
            broken = total[own.loc[own["limits_broken"] != "", "hs_bin_m"].unique()]
            line = {"mode": "lines+markers", "line": {"color": colours[name]}, "name": plain(name)}
            ring = {"symbol": "circle-open", "size": 12, "color": ALARM}
            rings = {"mode": "markers", "marker": ring, "hoverinfo": "skip", "showlegend": False}
            for values, style in ((total, line), (broken, rings)):
                points = {"x": values.index.tolist(), "y": values.tolist(), "legendgroup": name}
                panel.traces.append(points | style)
    return Chart(
        figure(panels, 2, 320, layout={"hovermode": "x"}),
        "How the year's energy adds up with the wave height. A red ring marks a height at "
        "which a limit is broken, and a line stops at the first failed run.",
    )


def trade_off_chart(annual: pd.DataFrame) -> Chart:
    energy, load = trade_off(annual)
    kind = "electrical" if energy.name == "annual_electrical_MWh" else "absorbed"
    divisor, unit = handy_unit(load, BY_NAME[str(load.name)].unit)
    along = with_unit(BY_NAME[str(load.name)].words, unit)
    panel = Panel(along, f"Annual {kind} energy (MWh)", [], DIGITS, DIGITS)
    keys, load = design_keys(annual), load / divisor
    about = labels(annual).map(plain)
    for key in keys:
        about += f"<br>{plain(key)} = " + annual[key].map(label).map(plain)
    best = load[best_trade_offs(annual)].sort_values().index
    ring = {"symbol": "circle-open", "size": 17, "color": INK}
    front = {"mode": "lines+markers", "marker": ring, "line": {"color": MUTED, "width": 1}}
    front |= {"name": "best trade-offs", "legendgroup": "", "hoverinfo": "skip"}
    panel.traces.append(front | {"x": load[best].tolist(), "y": energy[best].tolist()})
    spread = annual[str(energy.name).replace("_MWh", "_ci_MWh")].fillna(0.0)
    for name, colour in colours_of(annual["controller"]).items():
        own = annual[annual["controller"] == name]
        symbols = ["x" if hours else "circle" for hours in own["hours_limits_broken"]]
        panel.traces.append(
            {"x": load[own.index].tolist(), "y": energy[own.index].tolist()}
            | {"mode": "markers+text", "marker": {"color": colour, "size": 9, "symbol": symbols}}
            | {"text": own["design"].tolist() if keys else None, "textposition": "top left"}
            | {"error_y": {"array": spread[own.index].tolist(), "color": colour, "thickness": 1}}
            | {"hovertext": about[own.index].tolist(), "name": plain(name), "legendgroup": name}
        )
    caption = (
        "Rings mark the designs that no other beats in both energy and load. A cross breaks a "
        "limit, and a bar is the 95% interval over the seeds."
    )
    if missing := int(energy.isna().sum()):
        caption += f" {missing} with failed runs have no energy, and are not shown."
    return Chart(figure([panel], 1, 400), caption)


def matrix_charts(site: Site, cells: pd.DataFrame) -> Choice:
    """Each controller's cells, on one scale of colours."""
    divisor, unit = handy_unit(cells["mean_power_W"] / 10, "W")  # up to four digits in a cell
    shown = {power: (f"{kind.title()} power ({unit})", divisor) for power, kind in KINDS.items()}
    shown["annual_energy_MWh"] = ("Annual energy (MWh)", 1.0)
    marks = pd.Series("", cells.index).mask(cells["limits_broken"] != "", "broken")
    marks = marks.mask(cells["status"] == CUT_OUT, CUT_OUT).mask(has_failed(cells), "failed")
    said = "".join(note for mark, note in NOTES.items() if (marks == mark).any())
    every = dict(by_label(cells))
    each = dict(list(every.items())[:MOST_MATRICES])
    if len(every) > len(each):
        said += f" These are the first {len(each)} of {len(every)}; cells.csv has them all."
    periods = sorted({cell.period_bin for cell in site.cells})
    heights = sorted({cell.hs_bin for cell in site.cells})
    shapes = [
        shape
        for number, own in enumerate(each.values(), 1)
        for cell, mark in zip(site.cells, marks[own.index], strict=True)
        for shape in _marking(
            mark, periods.index(cell.period_bin), heights.index(cell.hs_bin), number
        )
    ]
    charts = {}
    for column, (title, divisor) in shown.items():
        if column in cells:
            values = (cells[column] / divisor).mask(marks == CUT_OUT)
            maps = {name: matrix(site, values[own.index]) for name, own in each.items()}
            spec = maps_figure(maps, _period(site), HEIGHT, title)
            spec["layout"]["shapes"] = shapes
            charts[title] = Chart(spec, f"Blank cells do not occur at this site.{said}")
    return Choice("Show", charts)


def site_chart(site: Site) -> Chart:
    hours = matrix(site, pd.Series([HOURS * cell.share for cell in site.cells]))
    spec = maps_figure({site.name: hours}, _period(site), HEIGHT, "Hours a year")
    return Chart(spec, "How often each sea state occurs. Labels are the middles of bins.")


def _period(site: Site) -> str:
    return f"{PERIODS.get(site.period_name, 'Period')}, {site.period_name} (s)"


def _marking(mark: str, column: int, row: int, panel: int) -> list[Spec]:
    def across(kind: str, run: float, rise: float, **style: object) -> Spec:
        axis = "" if panel == 1 else panel
        x = {"xref": f"x{axis}", "x0": column - run, "x1": column + run}
        y = {"yref": f"y{axis}", "y0": row - rise, "y1": row + rise}
        return x | y | {"type": kind, "line": {"color": ALARM, "width": 2}} | style

    return {
        "broken": [across("rect", 0.5, 0.5)],
        "failed": [across("line", 0.25, 0.25), across("line", 0.25, -0.25)],
        CUT_OUT: [across("rect", 0.5, 0.5, line={"width": 0}, fillcolor=see_through(MUTED, 0.45))],
    }.get(mark, [])
