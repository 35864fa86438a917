"""Figures across runs: controllers side by side, against swept keys, by PTO and over the stroke."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import scipy

from wecfmi.loop.tally.statistics import BINS_PER_LIMIT, HISTOGRAM_BINS
from wecfmi.report.charts.frame import DIGITS, LIMIT, Panel, colours_of, figure, plain, see_through
from wecfmi.report.page import INK, Chart, Spec
from wecfmi.report.tables import by_pto, conditions, finished, present, seeds
from wecfmi.report.words import FIGURES, MOST_LETTERS, handy_unit, key_meaning, label, with_unit
from wecfmi.results.results import Results

PEAKS = ("z_peak_m", "z_peak_rad", "force_peak_N", "force_peak_N_m")
USUAL = ("mean_power_W", "share_of_optimum_pct", "interaction_factor", *PEAKS)
MOST_CELLS, MOST_LABELLED, MOST_JOINED = 10_000, 300, 200
DIVERGING = [[0, "#b2182b"], [0.5, "#f7f7f7"], [1, "#2166ac"]]


def controller_colours(results: Results) -> dict[str, str]:
    return colours_of(results.summary["controller"])


def varied(results: Results) -> list[str]:
    """The swept keys, seeds aside, that have several values."""
    runs = finished(results)
    return [key for key in conditions(results) if runs[key].nunique() > 1]


def confidence(values: pd.Series, by: pd.Series) -> pd.DataFrame:
    """The mean in each group, and half of its 95% confidence interval: NaN for a single value."""
    stats = values.groupby(by).agg(["mean", "sem", "count"])
    if stats["count"].max() < 2:
        return stats.assign(half=np.nan)
    quantile = scipy.special.stdtrit(np.maximum(stats["count"] - 1, 1), 0.975)
    return stats.assign(half=stats["sem"] * quantile)


def _over_seeds(results: Results, runs: pd.DataFrame, column: str, by: pd.Series) -> pd.DataFrame:
    """An interval shows the spread over seeds alone, so the other keys are combined first."""
    combine = FIGURES[column].over_runs
    apart = [runs[seed] for seed in seeds(results)] if combine == "mean" else []
    values = runs[column].groupby([by[runs.index], *apart], dropna=False).agg(combine).dropna()
    stats = confidence(values, values.index.get_level_values(0))
    return stats.assign(half=stats["half"].where(stats["sem"] > 0))  # a seed that changes nothing


def _scale(runs: pd.DataFrame, column: str) -> tuple[float, str]:
    divisor, unit = handy_unit(runs[column], FIGURES[column].unit)
    return divisor, with_unit(FIGURES[column].words, unit)


def _combined(results: Results, columns: Sequence[str], fixed: Sequence[str], spread: str) -> str:
    """How the runs behind one mark were put together."""
    others = [key for key in varied(results) if key not in fixed]
    seeded = any(finished(results)[seed].nunique() > 1 for seed in seeds(results))
    over = [f"all values of {', '.join(others)}"] * bool(others) + ["the seeds"] * seeded
    if not over:
        return ""
    ways = {FIGURES[column].over_runs for column in columns}
    text = "Means" if "mean" in ways else "The largest"
    text += f" over {' and '.join(over)}{'; peaks are the largest' if len(ways) > 1 else ''}."
    if len(finished(results)) < len(results.summary):
        text += " Failed runs are left out."
    return f" {text}" + (
        f" {spread} are 95% confidence intervals over the seeds." if spread else ""
    )


def comparison(results: Results, columns: Sequence[str] = USUAL) -> Chart:
    runs, colours, spread = finished(results), controller_colours(results), False
    panels: list[Panel] = []
    names = list(runs["controller"].unique())
    for column in (columns := present(runs, columns)):
        divisor, title = _scale(runs, column)
        stats = _over_seeds(results, runs, column, runs["controller"]).reindex(names) / divisor
        bars = _bars(stats, [colours[name] for name in names])
        spread |= "error_x" in bars
        reach = (stats["mean"].abs() + stats["half"].fillna(0)).max() or 1.0
        low = min(0.0, (stats["mean"] - stats["half"].fillna(0)).min())
        span = {"range": [low - 0.3 * reach * (low < 0), 1.3 * reach]}
        down = {"type": "category", "autorange": "reversed", "showgrid": False, "automargin": True}
        named = {"showticklabels": not panels, "fixedrange": True}
        panels.append(Panel(title, "", [bars], DIGITS | span, down | named))
    spec = figure(panels, len(panels), 76 + 30 * len(names), layout={"showlegend": False})
    spec["layout"]["grid"]["xgap"] = 0.1
    spec["layout"]["margin"] = spec["layout"]["margin"] | {"t": 24}
    caption = "What each controller absorbs, and what it asks of the device."
    return Chart(spec, caption + _combined(results, columns, [], "Whiskers" * spread))


def _bars(stats: pd.DataFrame, colours: list[str]) -> Spec:
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": stats["mean"].to_numpy(),
        "y": [plain(name) for name in stats.index],
        "marker": {"color": colours},
        "hoverinfo": "x+y",
    }
    if stats["half"].notna().any():
        return bars | {"error_x": {"array": stats["half"].to_numpy(), "color": INK, "thickness": 1}}
    return bars | {"texttemplate": "%{x:.4~g}", "textposition": "outside", "cliponaxis": False}


def key_title(results: Results, dotted: str, shown: str = "") -> str:
    """Such as "Peak period, sea.tp (s)", on two lines if it is long."""
    words, unit = key_meaning(results, dotted)
    name = with_unit(shown or dotted, unit)
    between = ", " if len(words + name) <= MOST_LETTERS else "<br>"
    return plain(words) + between * bool(words) + plain(name)


def _axis(results: Results, key: str) -> tuple[pd.Series, Spec]:
    """A key's value in each run, and the axis for it."""
    values = finished(results)[key]
    if not pd.api.types.is_numeric_dtype(values) or values.dtype == bool:
        texts = values.map(label)
        tails = texts.map(lambda text: text if len(text) <= 24 else "…" + text[-23:])
        texts = (tails if tails.nunique() == texts.nunique() else texts).map(plain)
        order = {"categoryorder": "array", "categoryarray": list(texts.unique())}
        return texts, {"type": "category", "automargin": True, **order}
    wide = values.min() > 0 and values.max() > 20 * values.min()
    geometric = wide and np.median(values.unique()) < values.max() / 4
    return values, {"type": "log", "dtick": 1} if geometric else {"type": "linear"}


def sweep(results: Results, key: str, columns: Sequence[str] = USUAL) -> Chart:
    runs, colours, spread = finished(results), controller_colours(results), False
    panels: list[Panel] = []
    (x, axis), along = _axis(results, key), key_title(results, key)
    mode = "lines+markers" if x.nunique() <= MOST_JOINED else "markers"
    for column in (columns := present(runs, columns)):
        divisor, title = _scale(runs, column)
        linked = axis | ({"matches": "x"} if panels else {})
        panels.append(panel := Panel(along, title, [], linked, DIGITS))
        for name, own in runs.groupby("controller", sort=False):
            stats = _over_seeds(results, own, column, x) / divisor
            order = [one for one in axis.get("categoryarray", stats.index) if one in stats.index]
            stats, group = stats.loc[order], {"name": plain(name), "legendgroup": name}
            if stats["half"].notna().any():
                panel.traces.append(_band(stats, colours[name]) | group)
                spread = True
            style = {"mode": mode, "line": {"color": colours[name]}, "marker": {"size": 5}}
            panel.traces.append({"x": order, "y": stats["mean"].to_numpy(), **style, **group})
    spec = figure(panels, 2 if len(panels) == 4 else 3, 300, layout={"hovermode": "x"})
    return Chart(spec, f"Against {key}." + _combined(results, columns, [key], "Bands" * spread))


def _band(stats: pd.DataFrame, colour: str) -> Spec:
    half = stats["half"].fillna(0.0)
    return {
        "x": [*stats.index, *stats.index[::-1]],
        "y": [*(stats["mean"] + half), *(stats["mean"] - half)[::-1]],
        "mode": "none",
        "fill": "toself",
        "fillcolor": see_through(colour, 0.18),
        "hoverinfo": "skip",
        "showlegend": False,
    }


def crossed(results: Results) -> Iterator[tuple[str, str]]:
    """The pairs of swept keys that make a table; keys that change together do not."""
    runs = finished(results)
    for y, x in itertools.combinations(varied(results), 2):
        sizes = runs[x].nunique(), runs[y].nunique()
        cells = runs[[x, y]].dropna().drop_duplicates()  # a case may lack a key's table
        if len(cells) > max(sizes) and np.prod(sizes) <= MOST_CELLS:
            yield x, y


def heat_maps(results: Results, x: str, y: str, column: str) -> Chart:
    """A map for each controller, all on one scale of colours."""
    runs, (across, xaxis), (up, yaxis) = finished(results), _axis(results, x), _axis(results, y)
    divisor, title = _scale(runs, column)
    cells = runs[column].groupby([runs["controller"], up, across]).agg(FIGURES[column].over_runs)
    rows = yaxis.get("categoryarray") or sorted(up.dropna().unique())
    columns = xaxis.get("categoryarray") or sorted(across.dropna().unique())
    maps = {
        name: cells[name].unstack().reindex(index=rows, columns=columns) / divisor
        for name in runs["controller"].unique()
        if name in cells and cells[name].notna().any()
    }
    spec = maps_figure(maps, key_title(results, x), key_title(results, y), title)
    blank = any(table.isna().any(axis=None) for table in maps.values())
    caption = f"{FIGURES[column].words} over {x} and {y}." + _combined(
        results, [column], [x, y], ""
    )
    return Chart(spec, caption + " A blank cell has no finished run." * blank)


def maps_figure(maps: dict[str, pd.DataFrame], x: str, y: str, title: str) -> Spec:
    """Tables by their names. Each row and column is as wide as any other, whatever its value."""
    numbers = np.concatenate([table.to_numpy(float).ravel() for table in maps.values()])
    low, high = np.nanmin(numbers, initial=0.0), np.nanmax(numbers, initial=0.0)
    decimals = int(np.clip(3 - np.floor(np.log10(max(high, -low) or 1.0)), 0, 7))
    axis = {"type": "category", "showgrid": False, "automargin": True}
    panels: list[Panel] = []
    for table in maps.values():
        cells: Spec = {
            "type": "heatmap",
            "x": [*map(label, table.columns)],
            "y": [*map(label, table.index)],
            "z": table.to_numpy(float),
            "coloraxis": "coloraxis",
            "hoverongaps": False,
            "hovertemplate": f"{x}: %{{x}}<br>{y}: %{{y}}<br>{title}: %{{z:.4~g}}<extra></extra>",
        }
        if table.count().sum() <= MOST_LABELLED:
            text = table.map(_in_cell, decimals=decimals)
            cells |= {
                "text": text.to_numpy().tolist(),
                "texttemplate": "%{text}",
                "xgap": 1,
                "ygap": 1,
            }
        xaxis, yaxis = (
            axis | {"categoryarray": names, "range": [-0.5, len(names) - 0.5]}
            for names in (cells["x"], cells["y"])
        )
        if not table.count().any():  # Plotly drops a map without a number, and then its axes
            nothing = {"mode": "none", "hoverinfo": "skip"}
            cells = {"x": cells["x"][:1], "y": cells["y"][:1], **nothing}
        left = len(panels) % 2 == 0
        panels.append(Panel(x, y * left, [cells], xaxis, yaxis | {"showticklabels": left}))
    names = [
        {"text": f"<b>{plain(name)}</b>", "x": 0, "y": 1, "xanchor": "left", "yanchor": "bottom"}
        | {"xref": f"x{number} domain", "yref": f"y{number} domain", "showarrow": False}
        for name, number in zip(maps, ["", *range(2, len(maps) + 1)], strict=True)
    ]
    height = 150 + 20 * int(np.clip(len(table), 8, 20))
    bar = {"title": {"text": title, "side": "right"}, "thickness": 12, "outlinewidth": 0}
    bar |= {"lenmode": "pixels", "len": height - 70, "y": 1, "yanchor": "top"}
    scale: Spec = {"colorscale": DIVERGING, "cmid": 0} if low < 0 else {"colorscale": "Viridis"}
    layout = {"coloraxis": scale | {"colorbar": bar}, "annotations": names, "showlegend": False}
    spec = figure(panels, 2, height, layout=layout)
    spec["layout"]["grid"] |= {"xgap": 0.06, "ygap": 92 / height}
    return spec


def _in_cell(value: float, decimals: int) -> str:
    """Three digits, or all that stand before the point."""
    if pd.isna(value):
        return ""
    return f"{value:.0f}" if abs(value) >= 100 else f"{round(value, decimals):z.3g}"


def ptos(results: Results) -> Chart:
    """The power of each PTO, and the interaction factor where a lone device was named."""
    each, runs, colours = by_pto(results), finished(results), controller_colours(results)
    divisor, title = _scale(each, "mean_power_W")
    names = {"type": "category", "showgrid": False}
    panels = [Panel("Power take-off (PTO)", title, [], names, DIGITS)]
    for name, own in each.groupby("controller", sort=False):
        power = own.groupby("PTO", sort=False)["mean_power_W"].mean() / divisor
        bars = {"type": "bar", "x": [*map(plain, power.index)], "y": power.to_numpy()}
        style = {"name": plain(name), "legendgroup": name, "marker": {"color": colours[name]}}
        panels[0].traces.append(bars | style)
    caption = "The power that each PTO absorbs."
    if present(runs, ["interaction_factor"]):
        factor = runs.groupby("controller", sort=False)["interaction_factor"].mean().dropna()
        bars = {"type": "bar", "x": [*map(plain, factor.index)], "y": factor.to_numpy()}
        style = {"marker": {"color": [colours[name] for name in factor.index]}, "hoverinfo": "x+y"}
        labels = {
            "texttemplate": "%{y:.3f}",
            "textposition": "inside",
            "insidetextanchor": "middle",
        }
        panels.append(
            Panel("Controller", "Interaction factor", [bars | style | labels], names, DIGITS)
        )
        caption += (
            " The interaction factor is the array's power over that of as many lone devices; "
            "above the dotted line, the devices help each other."
        )
    line = {"type": "line", "xref": "x2 domain", "yref": "y2", "x0": 0, "x1": 1, "y0": 1, "y1": 1}
    shapes = [line | {"line": {"color": INK, "dash": "dot", "width": 1}}] * (len(panels) - 1)
    spec = figure(panels, 2, 290, layout={"shapes": shapes})
    return Chart(spec, caption + _combined(results, ["mean_power_W"], [], ""))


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
            "name": plain(name),
            "legendgroup": name,
        }
        for name, count in counts.items()
    ]
    limit = {"type": "line", "yref": "y domain", "y0": 0, "y1": 1, "line": LIMIT}
    layout = {"shapes": [limit | {"x0": side, "x1": side} for side in (-1, 1)], "hovermode": "x"}
    log = DIGITS | {"type": "log", "dtick": 1}
    panel = Panel("Travel over its limit, z / z_max", "Share of the steps (%)", steps, DIGITS, log)
    caption = "Where the PTOs were at every counted step of every run."
    return Chart(figure([panel], 1, 290, layout=layout), caption)
