"""Figures of power against the peak period."""

from wecfmi.report.charts.frame import Panel, figure, level
from wecfmi.report.page import INK, Chart, Grid
from wecfmi.report.paper.joined import OPTIMA, Study, by_sea
from wecfmi.report.paper.style import BANDS, COLOUR, FROM_ZERO, against_tp, line, over_tp

CLAIMED_SHARE = 90  # %
POWER = "Mean power (kW)"


def _share(study: Study, optimum: str) -> str:
    return f"Share of the {study.bandwidth(optimum):g} rad/s optimum (%)"


def power_chart(study: Study) -> Chart:
    power, share = over_tp(POWER, FROM_ZERO), over_tp(_share(study, OPTIMA[0]))
    for name, own in study.shares("optimum", "ideal", "litecon").groupby("controller", sort=False):
        if name not in OPTIMA[1:]:
            against_tp(power, own, own["power"] / 1e3, study.name(name))
        if name not in OPTIMA:
            against_tp(share, own, own["share"], study.name(name))
    share.shapes.append(level(100, {"color": INK, "dash": "dot", "width": 1}))
    caption = f"Exact sensors and the true wave force. {BANDS}"
    return Chart(figure([power, share], 2, 350), caption, "power")


def bandwidth_chart(study: Study) -> Chart:
    panels: list[Panel] = []
    for optimum in OPTIMA:
        panels.append(panel := over_tp(_share(study, optimum), {"matches": "y"} if panels else {}))
        for name, own in study.shares("ideal", optimum=optimum).groupby("controller"):
            against_tp(panel, own, own["share"], name)
        panel.shapes.append(level(CLAIMED_SHARE))
    return Chart(
        figure(panels, 3, 320),
        "The same runs against optima of three bandwidths; the paper does not give its own. "
        f"The dashed line is its {CLAIMED_SHARE}%. A share can pass 100% of a narrow optimum, "
        "because Symphony's motion has higher harmonics.",
        "shares by bandwidth",
    )


def share_table(study: Study) -> Grid:
    runs = study.shares("optimum", "ideal", "litecon")
    names = [name for name in runs["controller"].unique() if name != OPTIMA[0]]
    best, shares = by_sea(runs, "power")[OPTIMA[0]] / 1e3, by_sea(runs, "share")[names]
    rows = [
        [f"{tp:g}", f"{best[tp]:.1f}", *(f"{share:.1f}" for share in row)]
        for tp, row in shares.iterrows()
    ]
    rows.append(["Mean", f"{best.mean():.1f}", *(f"{share:.1f}" for share in shares.mean())])
    header = ["Tp (s)", "Optimum (kW)", *(f"{study.name(name)} (%)" for name in names)]
    return Grid(header, rows, f"Shares of the {study.bandwidth(OPTIMA[0]):g} rad/s optimum.")


def noise_chart(study: Study) -> Chart:
    ideal, power = study.runs("ideal"), _optimum(study)
    change = over_tp("Change from the ideal case (%)", FROM_ZERO)
    force = over_tp("Peak control force of a run (MN)", FROM_ZERO)
    for name, noisy in study.changes("noise", "ideal").groupby("controller"):
        exact = ideal[ideal["controller"] == name]
        against_tp(change, noisy, noisy["change"], f"{name}, noisy")
        for panel, column, unit in ((power, "power", 1e3), (force, "force_peak_N", 1e6)):
            against_tp(panel, noisy, noisy[column] / unit, f"{name}, noisy")
            means = by_sea(exact, column)[name] / unit
            dashed = line(f"{name}, ideal", means.index, means, COLOUR[name], dash="dash")
            panel.traces.append(dashed)
    caption = f"Noisy sensors and HSMO, in the waves of the ideal case. {BANDS}"
    return Chart(figure([power, change, force], 3, 320), caption, "power with noise")


def radiation_chart(study: Study) -> Chart:
    grid = study.radiation_grid()
    panels, largest = [_optimum(study, grid["seed"].unique().tolist())], grid["error"].abs().max()
    for name, own in grid.groupby("controller", sort=False):
        linked = {"matches": "y2"} if len(panels) > 1 else {}
        panels.append(change := over_tp(f"{name}: change from no error (%)", linked))
        for error, runs in own.groupby("error"):
            means = runs.groupby("tp")[["power", "change"]].mean()
            power = line(name, means.index, means["power"] / 1e3, COLOUR[name], width=0.6)
            panels[0].traces.append(power | {"hovertext": [f"error {error:+.0%}"] * len(means)})
            side = error / largest  # from blue through grey to red
            shade = f"rgb({150 + 90 * side:.0f},{150 - 80 * abs(side):.0f},{150 - 90 * side:.0f})"
            changed = line(f"error {error:+.0%}", means.index, means["change"], shade)
            change.traces.append(changed | {"mode": "lines+markers", "marker": {"size": 3}})
    return Chart(
        figure(panels, 3, 320),
        "Noisy sensors, and a controller whose radiation force is off by a fraction. The power has "
        "a line for each error.",
        "power with a radiation error",
    )


def _optimum(study: Study, seeds: list[int] | None = None) -> Panel:
    runs, panel = study.runs("optimum"), over_tp(POWER)
    best = runs[(runs["controller"] == OPTIMA[0]) & runs["seed"].isin(seeds or runs["seed"])]
    against_tp(panel, best, best["power"] / 1e3, study.name(OPTIMA[0]))
    return panel
