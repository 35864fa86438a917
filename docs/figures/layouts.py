"""Prints the figures of jointed devices and arrays in docs/validation.md, and draws its overlays.

python docs/figures/layouts.py FOLDER [CASE ...], where FOLDER has a folder for each case
"""

import sys
from pathlib import Path

import pandas as pd
from style import drawing

from wecfmi.report.page import INK, colour

ROOT = Path(__file__).parents[2]
NAMES = {
    "rm3": "RM3",
    "oswec": "OSWEC",
    "f3of": "F3OF",
    "wavestar": "WaveStar",
    "triangle": "Triangle",
}


def draw(overlays, file):
    columns = min(len(overlays), 2)
    rows = -(-len(overlays) // columns)
    with drawing(file, 5.2 * columns, 2.5 * rows) as figure:
        for place, overlay in enumerate(overlays, 1):
            axes = figure.add_subplot(rows, columns, place)
            for k, (code, (x, y)) in enumerate(overlay.others.items()):
                style = "o" if len(x) < 20 else "-"
                axes.plot(x, y, style, color=colour(k + 1), linewidth=2.2, alpha=0.75, label=code)
            axes.plot(*overlay.ours, color=INK, linewidth=0.9, label="wecfmi")
            axes.set(title=overlay.title, xlabel=overlay.across)
        entries = figure.axes[0].get_legend_handles_labels()
        figure.legend(*entries, ncols=5, loc="outside lower center")


def main(folder, *names):
    sys.path.insert(0, str(ROOT / "tests"))
    import published

    print("| device | what | against | worst difference | tolerance |\n|---|---|---|---|---|")
    for name in names or NAMES:
        case = getattr(published, name)(Path(folder, name).absolute())
        for (what, against), group in pd.DataFrame(case.checks).groupby(
            ["what", "against"], sort=False
        ):
            worst = group.groupby("unit", sort=False)[["error", "tolerance"]].max()
            errors = ", ".join(f"{row.error:.2f}{unit}" for unit, row in worst.iterrows())
            allowed = ", ".join(f"{row.tolerance:g}{unit}" for unit, row in worst.iterrows())
            print(f"| {NAMES[name]} | {what} | {against} | {errors} | {allowed} |")
        if case.overlays:
            draw(case.overlays, ROOT / "docs" / "images" / f"{name}.png")


if __name__ == "__main__":
    main(*sys.argv[1:])
