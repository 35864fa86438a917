"""The report of a site study."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from wecfmi.report.charts.site import annual_chart, matrix_charts, site_chart, trade_off_chart
from wecfmi.report.devices import in_true_units
from wecfmi.report.page import Alert, Grid, Section, write_page
from wecfmi.report.study import MAX_ALERTS
from wecfmi.report.words import handy_unit, label, with_unit
from wecfmi.results.annual import (
    BEST,
    CUT_OUT,
    DESIGN,
    ENERGIES,
    HOURS,
    SiteYield,
    design_keys,
    site_warnings,
)
from wecfmi.results.columns import CAPTURE_WIDTH, INTERACTION, POWER_PEAK, split
from wecfmi.results.results import run_warnings
from wecfmi.waves.site import Site

HEADINGS = {
    "annual_energy_MWh": ("Absorbed", "MWh"),
    "annual_energy_ci_MWh": ("Absorbed, ± at 95%", "MWh"),
    "annual_electrical_MWh": ("Electrical", "MWh"),
    "annual_electrical_ci_MWh": ("Electrical, ± at 95%", "MWh"),
    "annual_energy_within_limits_MWh": ("Absorbed within limits", "MWh"),
    "annual_electrical_within_limits_MWh": ("Electrical within limits", "MWh"),
    "hours_limits_broken": ("Limits broken", "h"),
    "hours_failed": ("Failed", "h"),
    "hours_cut_out": ("Cut out", "h"),
    "z_peak_m": ("Peak position", "m"),
    "z_peak_rad": ("Peak angle", "rad"),
    "force_peak_N": ("Peak force", "N"),
    "force_peak_N_m": ("Peak moment", "N.m"),
    "force_del_N": ("Damage-equivalent force", "N"),
    "force_del_N_m": ("Damage-equivalent moment", "N.m"),
    "force_return_N": ("Force in the return period", "N"),
    "force_return_N_m": ("Moment in the return period", "N.m"),
    "z_return_m": ("Position in the return period", "m"),
    "z_return_rad": ("Angle in the return period", "rad"),
    "tension_del_N": ("Damage-equivalent tension", "N"),
    "tension_return_N": ("Tension in the return period", "N"),
    POWER_PEAK: ("Peak power", "W"),
    CAPTURE_WIDTH: ("Capture width", "m"),
    "capacity_factor_pct": ("Capacity factor", "%"),
    INTERACTION: ("Interaction factor", ""),
}


def annual_grid(found: SiteYield) -> Grid:
    """Columns that would only say that nothing went wrong are left out."""
    annual = in_true_units(found.annual, found.results)
    troubled = (annual["hours_limits_broken"] + annual["hours_failed"]) > 0
    cells = {"Controller": annual["controller"].tolist()}
    if DESIGN in annual:
        cells["Design"] = annual[DESIGN].astype(str).tolist()
        cells |= {key: [_value(one) for one in annual[key]] for key in design_keys(annual)}
    ptos = [name for name in annual if name.endswith(".annual_energy_MWh")]
    of_ptos = {name: (f"Absorbed by {split(name)[0][:-1]}", "MWh") for name in ptos}
    for column, (heading, unit) in (HEADINGS | (of_ptos if len(ptos) > 1 else {})).items():
        idle = "within_limits" in column and not troubled.any()
        idle |= (
            column not in ENERGIES.values()
            and column in annual
            and bool(annual[column].isna().all())
        )
        if column in annual and not idle and (unit != "h" or annual[column].any()):
            divisor, unit = handy_unit(annual[column], unit)
            cells[with_unit(heading, unit)] = [_text(value / divisor) for value in annual[column]]
    if BEST in annual:
        cells["Best trade-off"] = ["yes" * best for best in annual[BEST]]
    caption = f"In a year of {HOURS:,.0f} h."
    if any("return period" in heading for heading in cells):
        caption += f" The return period is {annual['return_period_years'].max():g} years."
    if troubled.any():
        caption += " 'Within limits' counts only the sea states that ran and broke no limit."
    rows = list(zip(*cells.values(), strict=True))
    return Grid(list(cells), rows, caption, frozenset(annual.index[troubled]))


def _value(value: object) -> str:
    return "" if pd.isna(value) else Path(value).name if isinstance(value, str) else label(value)


def _text(value: float) -> str:
    if pd.isna(value):
        return "unknown"
    return f"{value:.0f}" if abs(value) >= 1000 or not value else f"{value:#.4g}"


def write_site_report(
    found: SiteYield, site: Site, path: Path, more: Sequence[Section] = ()
) -> None:
    cells, results = found.cells, found.results
    said = run_warnings(results).values()
    texts = [*site.remarks.warnings, *site_warnings(cells), *list(said)[:MAX_ALERTS]]
    alerts = [Alert(text) for text in texts]
    sections = [
        Section("Annual energy", [*alerts, annual_grid(found), annual_chart(cells)]),
        Section(
            "Energy against load",
            [trade_off_chart(in_true_units(found.annual, results))] * (len(found.annual) > 1),
        ),
        *more,
        Section("What was taken", found.notes[:MAX_ALERTS]),
        Section("Power matrices", [matrix_charts(site, cells)]),
        Section("The site", [site_chart(site)]),
    ]
    sea, idle = results.scenario["sea"], cells.loc[cells["status"] == CUT_OUT, "hs_m"]
    lead = (
        f"{site.name} gives {len(site.cells)} sea states by Hs and {site.period_name}. Spectrum: "
        + ("each cell's measured mean" if site.cells[0].spectrum else sea["kind"])
        + (f", gamma {sea['gamma']:g}" if "gamma" in sea else "")
        + (f", heading {sea['heading']:g}°" if "heading" in sea else "")
        + f". {len(results.summary):,} runs of {results.scenario['duration']:g} s"
        + ", with the settings in scenario.toml."
        + (f" Sea states of Hs {idle.min():.3g} m and above are cut out." if len(idle) else "")
    )
    if keys := design_keys(found.annual):
        lead += f" {found.annual[DESIGN].max()} designs, by {', '.join(keys)}."
    write_page(path, results.title, lead, sections)
