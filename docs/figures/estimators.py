"""Draws docs/images/estimators.png and prints the estimators' table of docs/comparison.md."""

from pathlib import Path

from matplotlib.figure import Figure

import wecfmi

ROOT = Path(__file__).resolve().parents[2]
COLOURS = {"hsmo": "#E69F00", "super_twisting": "#56B4E9", "kalman": "#CC3311"}
SHOWN_TP = 8.0  # s
SHOWN = slice(200, 225)  # s


def main() -> None:
    results = wecfmi.run(ROOT / "scenarios" / "estimators.toml", jobs=1)
    summary = results.summary
    figure = Figure(figsize=(8, 4.4), layout="constrained")
    axes = figure.subplot_mosaic([["force", "rms"], ["error", "rms"]], width_ratios=[3, 1])
    for name, colour in COLOURS.items():
        rows = summary[summary.controller == name]
        for tp, run in zip(rows["sea.tp"], rows.run, strict=True):
            trace = results.traces[run].sel(time=slice(100, None))
            for estimate, truth in (("z_hat", "z"), ("v_hat", "v")):
                summary.loc[summary.run == run, f"{truth}_error_mm"] = 1e3 * float(
                    (trace[estimate] - trace[truth]).std()
                )
            if tp == SHOWN_TP:
                shown = trace.sel(time=SHOWN) / 1e3
                axes["force"].plot(shown.time, shown.f_hat, color=colour, lw=1, label=name)
                axes["error"].plot(shown.time, shown.f_hat - shown.f_ex, color=colour, lw=1)
        axes["rms"].plot(rows["sea.tp"], rows.estimate_error_pct, "o-", color=colour)
    axes["force"].plot(shown.time, shown.f_ex, "k--", lw=0.8, label="true force")
    axes["force"].set(ylabel="Wave force (kN)")
    axes["error"].set(ylabel="Error (kN)", xlabel=f"Time (s), at Tp {SHOWN_TP:g} s")
    axes["rms"].set(ylabel="Rms error (% of the force's rms)", xlabel="Tp (s)", ylim=0)
    axes["rms"].set_xticks(summary["sea.tp"].unique())
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    figure.savefig(ROOT / "docs" / "images" / "estimators.png", dpi=90)

    columns = ["estimate_error_pct", "z_error_mm", "v_error_mm", "force_peak_N", "mean_power_W"]
    print(summary.set_index(["controller", "sea.tp"])[columns].sort_index().round(1).to_string())


if __name__ == "__main__":
    main()
