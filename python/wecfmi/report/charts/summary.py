"""Figures across runs: controllers side by side, against swept keys, by PTO and over the stroke."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from wecfmi.loop.tally.statistics import BINS_PER_LIMIT, HISTOGRAM_BINS
from wecfmi.report.charts.frame import (
    DIGITS,
    Panel,
    colours_of,
    figure,
    level,
    named,
    plain,
    see_through,
    upright,
)
from wecfmi.report.charts.maps import category, category_axis, maps_figure
from wecfmi.report.charts.marks import with_marks
from wecfmi.report.charts.pooling import Points, varied
from wecfmi.report.page import ALARM, CAUTION, INK, Chart, Spec, colour
from wecfmi.report.tables import by_pto, present
from wecfmi.report.trouble import in_brief, judged
from wecfmi.report.words import (
    FIGURES,
    MOST_LETTERS,
    handy_unit,
    key_meaning,
    label,
    short_keys,
    with_unit,
)
from wecfmi.results.results import Results

PEAKS = ("z_peak_m", "z_peak_rad", "force_peak_N", "force_peak_N_m")
USUAL = ("mean_power_W", "share_of_optimum_pct", "interaction_factor", *PEAKS)
MOST_CELLS, MOST_JOINED, MOST_LINES = 10_000, 200, 14
SHORT = {"exponentformat": "SI", "minexponent": 3, "tickangle": 0}  # such as 300k


def controller_colours(results: Results) -> dict[str, str]:
    return colours_of(results.summary["controller"])


def _scaled(points: Points, runs: pd.DataFrame, column: str) -> tuple[pd.DataFrame, str]:
    """The points in a handy unit, and the title of their axis."""
    divisor, unit = handy_unit(runs[column], FIGURES[column].unit)
    table = points.of(column)
    table[["mean", "half"]] /= divisor
    return table, with_unit(FIGURES[column].words, unit)


def _singled_out(table: pd.DataFrame) -> pd.DataFrame:
    """A warning that every finished point has is for the caption, and marks none."""
    done = table["warned"][table["failed"] < table["runs"]]
    return table.assign(warned="") if done.nunique() == 1 else table


def _warned(runs: pd.DataFrame) -> str:
    return in_brief(runs.assign(failed=False, limits_broken=""))


def comparison(results: Results, columns: Sequence[str] = USUAL) -> Chart:
    runs, colours, spread = judged(results), controller_colours(results), False
    points, panels = Points(results, runs, []), []
    for column in (columns := present(runs, columns)):
        stats, title = _scaled(points, runs, column)
        spread |= bool(stats["half"].notna().any())
        panels.append(_bars(stats, title, stats["controller"], stats["controller"].map(colours)))
    spec = _bar_figure(panels)
    caption = "What each controller absorbs, and what it asks of the device."
    return Chart(spec, caption + points.caption(columns, "Whiskers" * spread), "controllers")


def _bars(stats: pd.DataFrame, title: str, names: pd.Series, colours: pd.Series) -> Panel:
    """What went wrong stands under a bar's name."""
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": stats["mean"].to_numpy(),
        "y": [*map(plain, names)],
        "marker": {"color": colours.tolist()},
        "hovertext": [*map(plain, stats["remark"])],
        "hoverinfo": "x+y+text",
    }
    if stats["half"].notna().any():
        bars |= {"error_x": {"array": stats["half"].to_numpy(), "color": INK, "thickness": 1}}
    else:
        texts = ["" if np.isnan(value) else f"{value:.4g}" for value in stats["mean"]]
        bars |= {"text": texts, "textposition": "outside", "cliponaxis": False, "hoverinfo": "x+y"}
    reach = np.nanmax([0.0, *(stats["mean"].abs() + stats["half"].fillna(0))]) or 1.0
    low = min(0.0, (stats["mean"] - stats["half"].fillna(0)).min())
    span = {"range": [low - 0.35 * reach * (low < 0), 1.35 * reach], "nticks": 5}
    shades = np.where(stats["failed"] + stats["broken"] > 0, ALARM, CAUTION)
    ticks = [
        name + f'<br><span style="color:{shade};font-size:10px">{remark}</span>' * bool(remark)
        for name, shade, remark in zip(bars["y"], shades, bars["hovertext"], strict=True)
    ]
    down = {"type": "category", "range": [len(ticks) - 0.5, -0.5], "showgrid": False}
    down |= {"categoryarray": bars["y"], "tickvals": bars["y"], "ticktext": ticks}
    return Panel(title, "", [bars], DIGITS | span, down | {"automargin": True, "fixedrange": True})


def _bar_figure(panels: list[Panel]) -> Spec:
    height = 80 + 32 * len(panels[0].traces[0]["y"])
    spec = figure(panels, len(panels), height, share_y=True, narrowest=170)
    spec["layout"] |= {"showlegend": False, "margin": spec["layout"]["margin"] | {"t": 24}}
    return spec


def key_title(results: Results, dotted: str, shown: str = "") -> str:
    """Such as "Peak period, sea.tp (s)", on two lines if it is long."""
    words, unit = key_meaning(results, dotted)
    name = with_unit(shown or dotted, unit)
    between = ", " if len(words + name) <= MOST_LETTERS - 6 else "<br>"
    return plain(words) + between * bool(words) + plain(name)


def _values(key: pd.Series) -> pd.Index:
    """Numbers in rising order, and anything else in that of the sweep."""
    values = pd.Index(key.dropna().unique())
    return values.sort_values() if _is_number(key) else values


def _is_number(key: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(key) and key.dtype != bool


def number_axis(values: pd.Series) -> Spec:
    wide = values.min() > 0 and values.max() > 20 * values.min()
    geometric = wide and np.nanmedian(values.unique()) < values.max() / 4
    return {"type": "log", "dtick": 1} | SHORT if geometric else {"type": "linear"} | SHORT


def sweep(results: Results, key: str, columns: Sequence[str] = USUAL) -> Chart:
    """Where the points would be means over unlike runs, those get lines of their own."""
    runs, spread = judged(results), False
    runs = runs[runs[key].notna()]  # a case may lack the key's table
    points, apart = Points(results, runs, [key]), []
    if not points.are_alike:
        points = Points(results, runs, [key, *(apart := points.pooled)])
    values, numeric = _values(runs[key]), _is_number(runs[key])
    axis = number_axis(runs[key]) if numeric else category_axis(values)
    panels: list[Panel] = []
    for column in (columns := present(runs, columns)):
        stats, title = _scaled(points, runs, column)
        stats = stats.iloc[np.argsort(values.get_indexer(stats[key]), kind="stable")]
        stats = stats.assign(x=stats[key] if numeric else stats[key].map(category), y=stats["mean"])
        lines = _lines(stats, apart, controller_colours(results))
        spread |= any("fill" in line for line in lines)
        linked = axis | ({"matches": "x"} if panels else {})
        panel = Panel(key_title(results, key), title, lines, linked, DIGITS)
        whose = stats["controller"] + ": " + stats["remark"]
        panels.append(with_marks(panel, _singled_out(stats).assign(remark=whose)))
    caption = f"Against {key}."
    if apart:
        caption += " Not every point has the same finished runs, so there is no mean over "
        caption += f"{', '.join(apart)}."
    caption += points.caption(columns, "Bands" * spread)
    if (points.table["failed"] == points.table["runs"]).any():
        caption += " A cross on the axis stands for a point at which every run failed."
    spec = figure(panels, 2 if len(panels) == 4 else 3, 300, layout={"hovermode": "x"})
    return Chart(spec, caption + _warned(runs), f"against {key}")


def _lines(stats: pd.DataFrame, apart: list[str], colours: dict[str, str]) -> list[Spec]:
    """One for each controller and each value of the keys `apart`; if that is many, only points."""
    case = pd.Series("", stats.index)
    for key, name in short_keys(apart).items():
        case += f", {name} = " + stats[key].map(label)
    if many := bool(apart) and (stats["controller"] + case).nunique() > MOST_LINES:
        stats = stats.assign(remark=(case.str[2:] + "; " + stats["remark"]).str.rstrip("; "))
    names = stats["controller"] + ("" if many else case)
    traces = []
    for index, name in enumerate(names.sort_index().unique()):
        own = stats[names == name]
        shade = colour(index) if apart and not many else colours[own["controller"].iloc[0]]
        line = {"x": own["x"].tolist(), "y": own["y"].to_numpy(), **named(name)}
        line |= {"mode": "markers" if many or len(own) > MOST_JOINED else "lines+markers"}
        line |= {"line": {"color": shade}, "marker": {"size": 5}}
        line |= {"hovertext": [*map(plain, own["remark"])]} if own["remark"].any() else {}
        traces += banded(line, own["half"].to_numpy(), shade)[-1 if many else 0 :]
    return traces


def banded(line: Spec, half: np.ndarray, shade: str) -> list[Spec]:
    """The line, over the band of its intervals where it has any."""
    if np.isnan(half).all():
        return [line]
    known = np.isfinite(line["y"])
    x, y = [], []
    for run in np.split(np.arange(len(known)), np.flatnonzero(np.diff(known)) + 1):
        if known[run[0]]:  # a band ends where the line does
            middle, reach = line["y"][run], np.nan_to_num(half[run])
            x += [*(line["x"][k] for k in (*run, *run[::-1])), None]
            y += [*(middle + reach), *(middle - reach)[::-1], None]
    band: Spec = {"x": x[:-1], "y": y[:-1], "mode": "none", "fill": "toself", "hoverinfo": "skip"}
    band |= {"fillcolor": see_through(shade, 0.18), "showlegend": False}
    group = {"legendgroup": line["legendgroup"]}
    return [band | group, line | {"error_y": {"array": half, "visible": False}}]


def crossed(results: Results) -> Iterator[tuple[str, str]]:
    """The pairs of swept keys that make a table; keys that change together do not."""
    runs = results.summary
    for y, x in itertools.combinations(varied(results), 2):
        sizes = runs[x].nunique(), runs[y].nunique()
        cells = runs[[x, y]].dropna().drop_duplicates()  # a case may lack a key's table
        if len(cells) > max(sizes) and np.prod(sizes) <= MOST_CELLS:
            yield x, y


def heat_maps(results: Results, x: str, y: str, column: str) -> Chart:
    """A map for each controller, all on one scale of colours."""
    runs = judged(results).dropna(subset=[x, y])
    points = Points(results, runs, [x, y])
    stats, title = _scaled(points, runs, column)
    traced = stats["run"].where([run in results.traces for run in stats["run"]], "")
    cells = _singled_out(stats).assign(x=stats[x], y=stats[y], z=stats["mean"], run=traced)
    maps = {
        name: own
        for name, own in cells.groupby("controller", sort=False)
        if own["z"].notna().any() or own["failed"].any()
    }
    titles = key_title(results, x), key_title(results, y), title
    spec = maps_figure(maps or {"": cells}, _values(runs[y]), _values(runs[x]), titles)
    name = f"{FIGURES[column].words} over {x} and {y}"
    return Chart(spec, f"{name}.{points.caption([column])}{_warned(runs)}", name)


def ptos(results: Results) -> Chart:
    """The power of each PTO, and the interaction factor where a lone device was named."""
    each, runs, colours = by_pto(results), judged(results), controller_colours(results)
    points = Points(results, each, ["PTO"])
    stats, title = _scaled(points, each, "mean_power_W")
    names = {"type": "category", "showgrid": False, "automargin": True}
    bars = [
        _columns(own, "PTO", colours[name]) | named(name)
        for name, own in stats.groupby("controller", sort=False)
    ]
    panels = [Panel("Power take-off (PTO)", title, bars, names, DIGITS)]
    caption = "The power that each PTO absorbs."
    if present(runs, ["interaction_factor"]):
        factor = Points(results, runs, []).of("interaction_factor")
        bars = [_columns(factor, "controller", factor["controller"].map(colours).tolist())]
        bars[0] |= {"texttemplate": "%{y:.3f}", "textposition": "inside", "hoverinfo": "x+y"}
        one = level(1, {"color": INK, "dash": "dot", "width": 1})
        panels.append(Panel("Controller", "Interaction factor", bars, names, DIGITS, [one]))
        caption += (
            " The interaction factor is the array's power over that of as many lone devices; "
            "above the dotted line, the devices help each other."
        )
    caption += points.caption(["mean_power_W"]) + in_brief(runs)
    caption += " A red frame marks a broken limit." * bool(stats["broken"].any())
    return Chart(figure(panels, 2, 290), caption, "power take-offs")


def _columns(stats: pd.DataFrame, key: str, shade: str | list[str]) -> Spec:
    frame = {"color": ALARM, "width": (3 * (stats["broken"] > 0)).tolist()}
    bars = {"type": "bar", "x": [*map(plain, stats[key])], "y": stats["mean"].to_numpy()}
    remarks = [*map(plain, stats["remark"])]
    return bars | {"marker": {"color": shade, "line": frame}, "hovertext": remarks}


def histograms(results: Results) -> dict[str, np.ndarray]:
    """Counts of steps by position over z_max, for each controller that has a limit."""
    counts: dict[str, np.ndarray] = {}
    for run, name in zip(results.summary["run"], results.summary["controller"], strict=True):
        if len(histogram := results.outcomes[run].histogram):
            counts[name] = counts.get(name, 0) + np.asarray(histogram, np.int64)
    return counts


def histogram_edges() -> np.ndarray:
    """As fractions of z_max."""
    return (np.arange(HISTOGRAM_BINS + 1) - HISTOGRAM_BINS / 2) / BINS_PER_LIMIT


def stroke(results: Results) -> Chart | None:
    if not (counts := histograms(results)):
        return None
    colours, edges = controller_colours(results), histogram_edges()
    steps = [
        {
            "x": (edges[1:] + edges[:-1]) / 2,
            "y": np.where(count > 0, 100 * count / count.sum(), np.nan),
            "mode": "lines",
            "line": {"color": colours[name], "shape": "hvh", "width": 1.3},
            **named(name),
        }
        for name, count in counts.items()
    ]
    log, limits = DIGITS | {"type": "log", "dtick": 1}, [upright(-1), upright(1)]
    titles = "Travel over its limit, z / z_max", "Share of the steps (%)"
    spec = figure([Panel(*titles, steps, DIGITS, log, limits)], 1, 290, layout={"hovermode": "x"})
    caption = "Where the PTOs were at every counted step of every finished run. "
    caption += "The outermost bins hold all that lies beyond them."
    return Chart(spec, caption + in_brief(judged(results)), "use of the stroke")
