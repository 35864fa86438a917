"""The page of a calibration: the fitted keys, and the model over each measurement."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wecfmi.arrays import Reals
from wecfmi.hydro.coupled import Axis
from wecfmi.remarks import Remarks
from wecfmi.report.charts.frame import DIGITS, Panel, figure, plain, see_through
from wecfmi.report.page import (
    MUTED,
    Alert,
    Chart,
    Choice,
    Grid,
    Number,
    Section,
    colour,
    write_page,
)
from wecfmi.results.columns import prefixes

MOST_POINTS = 6000  # of a curve


@dataclass(frozen=True, eq=False)
class Comparison:
    """One signal of one log."""

    log: str
    signal: str
    time: Reals
    measured: Reals
    before: Reals  # the model as it was written
    fitted: Reals
    begin: float  # s: the fit took what lies between these
    end: float

    def error(self, model: Reals) -> Reals:
        """Without its mean over the fitted part, which is the sensor's zero."""
        error = model - self.measured
        return error - np.nanmean(error[(self.time >= self.begin) & (self.time <= self.end)])

    @property
    def misfit(self) -> dict[str, Any]:
        """In percent of the signal's standard deviation over the whole log."""
        held = self.time > self.end
        parts = {
            "before_pct": self.error(self.before)[self.time >= self.begin],
            "fitted_pct": self.error(self.fitted)[(self.time >= self.begin) & ~held],
            "held_out_pct": self.error(self.fitted)[held],
        }
        size = np.nanstd(self.measured)
        errors = {name: 100 * np.sqrt(np.nanmean(part**2)) / size for name, part in parts.items()}
        return {"log": self.log, "signal": self.signal} | errors


def write_calibration(
    path: Path,
    table: pd.DataFrame,
    comparisons: Sequence[Comparison],
    ptos: Sequence[Axis],
    said: Remarks,
) -> None:
    units: dict[str, str] = {}
    for prefix, pto in zip(prefixes(ptos), ptos, strict=True):
        units |= {f"{prefix}z": pto.position_unit, f"{prefix}v": pto.velocity_unit}
    keys = Grid(
        ("Key", "Unit", "Before", "Fitted", "From", "To"),
        [
            [*row[:2], *(Number(f"{value:.5g}", value) for value in row[2:])]
            for row in table.to_numpy()
        ],
        "The intervals hold together with a confidence of 95%, if the model has the right form.",
    )
    rows = (list(one.misfit.values()) for one in comparisons)
    misfit = Grid(
        ("Log", "Signal", "Before (%)", "Fitted part (%)", "Held-out part (%)"),
        [[*row[:2], *(Number(f"{value:.3g}", value) for value in row[2:])] for row in rows],
        "The rms error, over the standard deviation of the measurement. It includes the noise.",
    )
    charts = {
        f"{number}. {one.log}: {one.signal}": _chart(one, units[one.signal])
        for number, one in enumerate(comparisons, 1)
    }
    sections = [
        Section("To look at", [Alert(text, warning=True) for text in said.warnings]),
        Section("Keys", [keys]),
        Section("Model and measurement", [misfit, Choice("Signal", charts)]),
        Section("Assumed", said.notes),
    ]
    lead = "scenario.toml beside this page has the fitted keys."
    write_page(path, "Calibration", lead, sections)


def _chart(one: Comparison, unit: str) -> Chart:
    every = slice(None, None, -(-len(one.time) // MOST_POINTS))

    def line(name: str, values: Reals, shade: str) -> dict[str, Any]:
        style = {"mode": "lines", "line": {"color": shade, "width": 1.2}}
        return {"x": one.time[every], "y": values[every], "name": name, "legendgroup": name} | style

    errors = {"before": one.error(one.before), "fitted": one.error(one.fitted)}
    shades = {"before": colour(1), "fitted": colour(0)}
    motion = [line("measured", one.measured, MUTED)]
    motion += [line("fitted", one.measured + errors["fitted"], shades["fitted"])]
    panels = [
        Panel("Time (s)", plain(f"{one.signal} ({unit})"), motion, DIGITS, DIGITS),
        Panel(
            "Time (s)",
            plain(f"Error ({unit})"),
            [line(k, errors[k], shades[k]) for k in errors],
            DIGITS,
            DIGITS,
        ),
    ]
    fill = {"fillcolor": see_through(colour(2), 0.1), "line": {"width": 0}, "layer": "below"}
    held = {"type": "rect", "x0": one.end, "x1": one.time[-1], "yref": "paper", "y0": 0, "y1": 1}
    return Chart(
        figure(panels, 1, 220, share_x=True, layout={"shapes": [held | fill]}),
        "The shaded part was held out of the fit.",
        f"{one.log} {one.signal}",
    )
