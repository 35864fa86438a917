"""Draws docs/images/power.png from the paper's study.

wecfmi paper --full --out paper && python docs/figures/power.py paper
"""

import sys
from pathlib import Path

from style import drawing

import wecfmi
from wecfmi.report.paper.joined import Study
from wecfmi.report.paper.power import power_chart

if __name__ == "__main__":
    names = ("optimum", "ideal", "litecon")
    study = Study({name: wecfmi.load(Path(sys.argv[1], name)) for name in names})
    chart = power_chart(study).figure
    with drawing(Path(__file__).parents[1] / "images" / "power.png", 10.5, 3.9) as figure:
        for axes, number in zip(figure.subplots(1, 2), ("", "2"), strict=True):
            for one in chart["data"]:
                if one["yaxis"] == f"y{number}" and "line" in one:
                    x, y, colour = one["x"], one["y"], one["line"]["color"]
                    half = one.get("error_y", {}).get("array", 0.0)
                    axes.plot(x, y, "o-", markersize=3, color=colour, label=one["name"])
                    axes.fill_between(x, y - half, y + half, color=colour, alpha=0.18, linewidth=0)
            title = chart["layout"][f"yaxis{number}"]["title"]["text"]
            axes.set(title=title, xlabel="Peak period Tp (s)", xmargin=0.03)
        figure.axes[0].set(ylim=(0, None))
        figure.legend(
            *figure.axes[0].get_legend_handles_labels(), loc="outside upper left", ncols=6
        )
