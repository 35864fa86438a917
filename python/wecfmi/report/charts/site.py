"""Figures of a site study."""

import pandas as pd

from wecfmi.report.charts.frame import DIGITS, Panel, colours_of, figure, named, plain
from wecfmi.report.charts.maps import maps_figure
from wecfmi.report.charts.marks import with_marks
from wecfmi.report.page import INK, MUTED, Chart, Choice, Spec
from wecfmi.report.trouble import one_line
from wecfmi.report.words import handy_unit, label, with_unit
from wecfmi.results.annual import (
    CUT_OUT,
    DESIGN,
    ENERGIES,
    HOURS,
    best_trade_offs,
    design_keys,
    has_failed,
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
    "idle": " Grey cells are cut out.",
}


def _titles(table: pd.DataFrame) -> pd.Series:
    """For each row of `annual` or `cells`, its controller and its design in words."""
    if DESIGN not in table:
        return table["controller"].copy()
    return table["controller"] + ", design " + table[DESIGN].astype(str)


def _marked(cells: pd.DataFrame) -> pd.DataFrame:
    failed, broken = has_failed(cells), cells["limits_broken"] != ""
    remark = ("broke " + cells["limits_broken"].str.replace(" ", ", ")).where(broken, "")
    remark = remark.mask(
        idle := cells["status"] == CUT_OUT, (CUT_OUT + "; " + remark).str.strip("; ")
    )
    remark = remark.mask(failed, "failed: " + cells["status"].map(one_line))
    return cells.assign(
        failed=failed, broken=broken, idle=idle, remark=remark, title=_titles(cells)
    )


def annual_chart(cells: pd.DataFrame) -> Chart:
    cells, panels = _marked(cells), []
    colours = colours_of(cells["title"])
    for power in (power for power in KINDS if power in cells):
        lines, points = [], []
        for name, own in cells.groupby("title", sort=False):
            by_height = own.groupby("hs_bin_m")
            total = by_height[ENERGIES[power]].agg(lambda row: row.sum(skipna=False))
            marks = by_height[["failed", "broken"]].any()
            remarks = marks["broken"].map({True: "broke a limit", False: ""})
            marks["remark"] = remarks.mask(marks["failed"], "failed")
            points.append(marks.assign(x=total.index, y=total.cumsum(skipna=False)))
            line = {"x": total.index.tolist(), "y": points[-1]["y"].tolist(), **named(name)}
            line |= {"mode": "lines+markers", "line": {"color": colours[name]}}
            lines.append(line | {"marker": {"size": 5}, "hovertext": marks["remark"].tolist()})
        title = f"Annual {KINDS[power]} energy (MWh)"
        panel = Panel("Highest sea that is counted, Hs (m)", title, lines, {}, DIGITS)
        panels.append(with_marks(panel, pd.concat(points, ignore_index=True)))
    caption = "How the year's energy adds up with the wave height."
    caption += " A line stops at its first failed run." * bool(cells["failed"].any())
    return Chart(figure(panels, 2, 320, layout={"hovermode": "x"}), caption, "annual energy")


def trade_off_chart(annual: pd.DataFrame) -> Chart:
    energy, load = trade_off(annual)
    kind = "electrical" if energy.name == "annual_electrical_MWh" else "absorbed"
    divisor, unit = handy_unit(load, BY_NAME[str(load.name)].unit)
    along = with_unit(BY_NAME[str(load.name)].words, unit)
    keys, load, about = design_keys(annual), load / divisor, _titles(annual)
    for key in keys:
        about += f"; {key} = " + annual[key].map(label)
    is_best, broken = best_trade_offs(annual), annual["hours_limits_broken"] > 0
    failed = energy.isna() | (annual["hours_failed"] > 0)
    for some, words in ((is_best, "best trade-off"), (broken, "broke a limit"), (failed, "failed")):
        about[some] += f"; {words}"
    best = load[is_best].sort_values().index
    ring = {"symbol": "circle-open", "size": 17, "color": INK}
    front: Spec = {"mode": "lines+markers", "marker": ring, "line": {"color": MUTED, "width": 1}}
    front |= named("best trade-offs") | {"hoverinfo": "skip", "legendrank": 1500}
    traces: list[Spec] = [front | {"x": load[best].tolist(), "y": energy[best].tolist()}] * any(
        is_best
    )
    spread = annual[str(energy.name).replace("_MWh", "_ci_MWh")]
    for name, colour in colours_of(annual["controller"]).items():
        own = annual.index[annual["controller"] == name]
        points = {"x": load[own].tolist(), "y": energy[own].tolist(), **named(name)}
        points |= {"mode": "markers+text", "marker": {"color": colour, "size": 8}}
        numbers = [f"  {number}" for number in annual[DESIGN][own]] if keys else None
        points |= {"text": numbers, "textposition": "top right", "textfont": {"color": colour}}
        if spread.notna().any():
            whiskers = {"array": spread[own].tolist(), "color": colour, "thickness": 1, "width": 0}
            points |= {"error_y": whiskers}
        traces.append(points | {"hovertext": [*map(plain, about[own])], "cliponaxis": False})
    panel = Panel(along, f"Annual {kind} energy (MWh)", traces, DIGITS, DIGITS)
    marks = pd.DataFrame({"x": load, "y": energy, "failed": failed, "broken": broken})
    panel = with_marks(panel, marks.assign(remark=about)[load.notna()])
    caption = "Up and to the left is better."
    caption += " Numbers are those of the designs in the table." * bool(keys)
    caption += (
        " Rings mark those that keep their limits, and that no other such beats in both energy "
        "and load."
        if any(is_best)
        else " None keeps its limits in every sea state."
    )
    caption += " A bar is the 95% interval over the seeds." * bool(spread.notna().any())
    if missing := _titles(annual)[load.isna()].tolist():
        caption += f" Not shown, for their failed runs: {'; '.join(missing)}."
    return Chart(figure([panel], 1, 400), caption, "energy against load")


def matrix_charts(site: Site, cells: pd.DataFrame) -> Choice:
    """Each controller's cells, on one scale of colours."""
    divisor, unit = handy_unit(cells["mean_power_W"] / 10, "W")  # up to four digits in a cell
    shown = {power: (f"{kind.title()} power ({unit})", divisor) for power, kind in KINDS.items()}
    shown["annual_energy_MWh"] = ("Annual energy (MWh)", 1.0)
    cells = _marked(cells)
    said = "".join(note for mark, note in NOTES.items() if cells[mark].any())
    every = dict(iter(cells.groupby("title", sort=False)))
    each = dict(list(every.items())[:MOST_MATRICES])
    if len(every) > len(each):
        said += f" These are the first {len(each)} of {len(every)}; cells.csv has them all."
    charts = {}
    for column, (title, divisor) in shown.items():
        if column in cells:
            values = (cells[column] / divisor).mask(cells["idle"])
            maps = {name: own.assign(z=values) for name, own in each.items()}
            caption = f"Blank cells do not occur at this site.{said}"
            charts[title] = Chart(_matrices(site, maps, title), caption, f"matrix of {title}")
    return Choice("Matrix of", charts)


def site_chart(site: Site) -> Chart:
    hours = pd.DataFrame({"z": [HOURS * cell.share for cell in site.cells]})
    caption = "How often each sea state occurs. Labels are the middles of bins."
    return Chart(_matrices(site, {site.name: hours}, "Hours a year"), caption, "hours a year")


def _matrices(site: Site, maps: dict[str, pd.DataFrame], title: str) -> Spec:
    """Each map has a line for each cell of the site."""
    x, y = [cell.period_bin for cell in site.cells], [cell.hs_bin for cell in site.cells]
    placed = {name: cells.assign(x=x, y=y) for name, cells in maps.items()}
    rows, columns = (pd.Index(sorted(set(bins))) for bins in (y, x))
    return maps_figure(placed, rows, columns, (_period(site), HEIGHT, title))


def _period(site: Site) -> str:
    return f"{PERIODS.get(site.period_name, 'Period')}, {site.period_name} (s)"
