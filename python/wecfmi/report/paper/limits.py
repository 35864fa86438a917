"""Figures of what the control asks of the device: its effort, and its use of the stroke."""

import numpy as np

from wecfmi.report.charts.frame import DIGITS, Panel, figure, upright
from wecfmi.report.page import Chart
from wecfmi.report.paper.joined import NOISY, Study
from wecfmi.report.paper.style import COLOUR, LOG, line

NEAR_THE_LIMIT = (0.96, 1.02)  # over z_max


def effort_chart(study: Study) -> Chart:
    cases = {
        "Noisy sensors": study.radiation_grid(),
        "Exact sensors": study.runs("radiation_alone"),
    }
    parts = {"force_rms_N": ("total", "solid"), "feedback_rms_N": ("feedback", "dash")}
    panels: list[Panel] = []
    for case, runs in cases.items():
        traces = []
        for name, own in runs.groupby("controller"):
            marker = {"symbol": "circle" if name == "S1" else "x-thin-open", "size": 7}
            for column, (part, dash) in parts.items():
                effort = (own[column] ** 2).groupby(100 * own["error"]).mean()
                drawn = line(f"{name}, {part}", effort.index, effort, COLOUR[name], dash=dash)
                traces.append(drawn | {"mode": "lines+markers", "marker": marker})
        yaxis = DIGITS | LOG | ({"matches": "y"} if panels else {})
        title = f"{case}: mean square force (N²)"
        panels.append(Panel("Radiation error (%)", title, traces, DIGITS, yaxis))
    caption = "The whole control force and the lower loop's part of it, over all the seas."
    return Chart(figure(panels, 2, 340), caption, "control effort")


def histogram_chart(study: Study) -> Chart:
    runs, whole, edge = study.runs(*NOISY), [], []
    for name, (counts, edges) in study.positions().items():
        z_max, half, centres = study.limit(name), len(counts) // 2, (edges[1:] + edges[:-1]) / 2
        folded = counts[half:] + counts[:half][::-1]
        whole.append(line(name, centres, counts, COLOUR[name], shape="hvh"))
        edge.append(line(name, centres[half:], folded, COLOUR[name], shape="hvh"))
    stroke, near = ({"range": z_max * np.array(ends)} for ends in ((-1.1, 1.1), NEAR_THE_LIMIT))
    panels = [
        Panel("Position (m)", "Steps", whole, stroke, LOG, [upright(-z_max), upright(z_max)]),
        Panel("Distance from rest (m)", "Steps", edge, near, LOG, [upright(z_max)]),
    ]
    return Chart(
        figure(panels, 2, 320),
        f"Every counted step of the {len(runs):,} runs with noise, in bins of "
        f"{1e3 * (edges[1] - edges[0]):.3g} mm. The largest distance from rest is "
        f"{runs['z_peak_m'].max():.4f} m. The exceedance, 100 times the mean distance in m "
        f"past the limit, is {study.exceedance():.2g}% by the centres of the bins.",
        "positions",
    )
