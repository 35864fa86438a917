"""The report of a site study."""

from pathlib import Path

import pandas as pd

from wecfmi.report.charts.site import annual_chart, matrix_charts, site_chart
from wecfmi.report.devices import in_true_units
from wecfmi.report.page import Alert, Grid, Section, write_page
from wecfmi.report.study import MAX_ALERTS
from wecfmi.report.words import handy_unit, with_unit
from wecfmi.results.annual import CUT_OUT, HOURS, SiteYield, site_doubts
from wecfmi.results.columns import INTERACTION, TURNING, split
from wecfmi.results.results import run_warnings
from wecfmi.waves.site import Site

HEADINGS = {
    "annual_energy_MWh": ("Absorbed", "MWh"),
    "annual_electrical_MWh": ("Electrical", "MWh"),
    "annual_energy_within_limits_MWh": ("Absorbed within limits", "MWh"),
    "annual_electrical_within_limits_MWh": ("Electrical within limits", "MWh"),
    "hours_limits_broken": ("Limits broken", "h"),
    "hours_failed": ("Failed", "h"),
    "hours_cut_out": ("Cut out", "h"),
    "z_peak_m": ("Peak position", "m"),
    "z_peak_rad": ("Peak angle", "rad"),
    "force_peak_N": ("Peak force", "N"),
    "force_peak_N_m": ("Peak moment", "N.m"),
    INTERACTION: ("Interaction factor", ""),
}


def annual_grid(found: SiteYield) -> Grid:
    """Columns that would only say that nothing went wrong are left out."""
    annual = in_true_units(found.annual, found.results)
    troubled = (annual["hours_limits_broken"] + annual["hours_failed"]) > 0
    cells = {"Controller": annual["controller"].tolist()}
    ptos = [name for name in annual if name.endswith(".annual_energy_MWh")]
    of_ptos = {name: (f"Absorbed by {split(name)[0][:-1]}", "MWh") for name in ptos}
    for column, (heading, unit) in (HEADINGS | (of_ptos if len(ptos) > 1 else {})).items():
        idle = "within_limits" in column and not troubled.any()
        idle |= column in TURNING and column in annual and bool(annual[column].isna().all())
        if column in annual and not idle and (unit != "h" or annual[column].any()):
            divisor, unit = handy_unit(annual[column], unit)
            cells[with_unit(heading, unit)] = [_text(value / divisor) for value in annual[column]]
    caption = f"In a year of {HOURS:,.0f} h."
    if troubled.any():
        caption += " 'Within limits' counts only the sea states that ran and broke no limit."
    rows = list(zip(*cells.values(), strict=True))
    return Grid(list(cells), rows, caption, frozenset(annual.index[troubled]))


def _text(value: float) -> str:
    if pd.isna(value):
        return "unknown"
    return f"{value:.0f}" if abs(value) >= 1000 or not value else f"{value:#.4g}"


def write_site_report(found: SiteYield, site: Site, path: Path) -> None:
    cells, results = found.cells, found.results
    said = run_warnings(results).values()
    texts = [*site.remarks.warnings, *site_doubts(cells), *list(said)[:MAX_ALERTS]]
    alerts = [Alert(text) for text in texts]
    sections = [
        Section("Annual energy", [*alerts, annual_grid(found), annual_chart(cells)]),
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
    write_page(path, results.title, lead, sections)
