"""What the paper's figures share."""

from typing import Any

import numpy as np
import pandas as pd

from wecfmi.report.charts.frame import DIGITS, Panel, named
from wecfmi.report.charts.pooling import confidence
from wecfmi.report.charts.summary import banded
from wecfmi.report.page import COLOURS, INK, MUTED, Spec

BLUE, ORANGE, GREEN, PINK, SKY, RUST = COLOURS[:6]
COLOUR = {
    **{"S1": BLUE, "S2": SKY, "S3": RUST, "S4": ORANGE, "litecon_plus": GREEN},
    **{"optimum6": INK, "optimum3": "#5b6673", "optimum2": MUTED},
    **{"hsmo": BLUE, "super_twisting": PINK},
}
BANDS = "Lines are means over the realisations, and bands their 95% confidence intervals."
FROM_ZERO = {"rangemode": "tozero"}
LOG = {"type": "log", "minexponent": 3, "dtick": 1}


def line(name: str, x: Any, y: Any, colour: str, **style: object) -> Spec:
    points = {"x": np.asarray(x, float), "y": np.asarray(y, float), "mode": "lines"}
    return points | named(name) | {"line": {"color": colour, "width": 1.3} | style}


def over_tp(title: str, yaxis: Spec | None = None) -> Panel:
    return Panel("Peak period Tp (s)", title, [], DIGITS, DIGITS | (yaxis or {}))


def against_tp(panel: Panel, runs: pd.DataFrame, y: pd.Series, name: str) -> None:
    """Adds the runs of one controller."""
    stats, colour = confidence(y, runs["tp"]), COLOUR[runs["controller"].iloc[0]]
    dotted = {"mode": "lines+markers", "marker": {"size": 4}}
    means = line(name, stats.index, stats["mean"], colour) | dotted
    panel.traces.extend(banded(means, stats["half"].to_numpy(), colour))
