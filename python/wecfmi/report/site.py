"""The report of a site study."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from wecfmi.report.charts.site import annual_chart, matrix_charts, site_chart, trade_off_chart
from wecfmi.report.devices import in_true_units
from wecfmi.report.page import Alert, Grid, Number, Section, write_page
from wecfmi.report.study import MAX_ROWS, first_notes
from wecfmi.report.tables import cell, failure_table, shortened
from wecfmi.report.trouble import judged, marks, one_line, some_of, warning_alerts
from wecfmi.report.words import handy_unit, key_meaning, with_unit
from wecfmi.results.annual import (
    BEST,
    CUT_OUT,
    DESIGN,
    ENERGIES,
    HOURS,
    NO_STORMS,
    SiteYield,
    design_keys,
    site_warnings,
)
from wecfmi.results.columns import CAPTURE_WIDTH, INTERACTION, POWER_PEAK, split
from wecfmi.waves.site import Site

LOADS = "_peak_|_del_|_return_"  # in the name of a column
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
        for key in design_keys(annual):
            cells[with_unit(key, key_meaning(found.results, key)[1])] = [*map(_value, annual[key])]
    keys = min(len(cells), 2)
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
    if troubled.any():
        caption += " 'Within limits' counts only the sea states that ran and broke no limit."
    rows = list(zip(*cells.values(), strict=True))
    broken, failed = (
        frozenset(annual.index[annual[f"hours_{kind}"] > 0]) for kind in ("limits_broken", "failed")
    )
    return Grid(list(cells), rows, caption, flagged=broken, failed=failed, keys=keys)


def _warned(found: SiteYield) -> list[str]:
    """The numbers of each design's warnings."""
    keys, runs = ["controller", *design_keys(found.annual)], judged(found.results)
    said = marks(runs, keys).reset_index()
    known = dict(zip(map(tuple, said[keys].map(cell).to_numpy()), said["warned"], strict=True))
    return [known.get(tuple(row), "") for row in found.annual[keys].map(cell).to_numpy()]


def _annual_parts(found: SiteYield) -> tuple[Grid, Grid]:
    """The table in two: the energy, and the loads."""
    grid = annual_grid(found)
    words = [words for name, (words, _) in HEADINGS.items() if re.search(LOADS, name)]
    loads = [k for k, heading in enumerate(grid.header) if heading.partition(" (")[0] in words]

    def part(columns: list[int], caption: str) -> Grid:
        header, *rows = ([row[k] for k in columns] for row in (grid.header, *grid.rows))
        return replace(grid, header=header, rows=rows, caption=caption)

    caption = "Peaks are the largest in any finished run."
    if any("Damage" in heading for heading in grid.header):
        caption += " A damage-equivalent load is the one range that would do the year's damage."
    if any("return period" in heading for heading in grid.header):
        years = found.annual["return_period_years"].max()
        caption += f" The return period is {years:g} years: expect that largest value once in it."
    if any("unknown" in row for row in grid.rows):
        caption += " A load is unknown where a sea state failed or was not run."
    energy = part([k for k in range(len(grid.header)) if k not in loads], grid.caption)
    if any(warned := _warned(found)):
        rows = [[*row, text] for row, text in zip(energy.rows, warned, strict=True)]
        energy = replace(energy, header=[*energy.header, "Warnings"], rows=rows)
    return energy, part([*range(grid.keys), *loads], caption)


def _value(value: object) -> str:
    return "" if pd.isna(value) else Path(value).name if isinstance(value, str) else cell(value)


def _text(value: float) -> str:
    if pd.isna(value):
        return "unknown"
    return Number(f"{value:.0f}" if abs(value) >= 1000 or not value else f"{value:#.4g}", value)


def write_site_report(
    found: SiteYield, site: Site, path: Path, more: Sequence[Section] = ()
) -> None:
    cells, results = found.cells, found.results
    wrong = some_of(
        [Alert(one_line(text), warning=NO_STORMS in text) for text in site_warnings(cells)],
        "such alerts",
    )
    alerts = [*wrong, *warning_alerts(results)]
    energy, loads = _annual_parts(found)
    trade_off = [trade_off_chart(in_true_units(found.annual, results))] * (len(found.annual) > 1)
    failed = shortened(failure_table(results), MAX_ROWS)
    sections = [
        Section("Annual energy", [*alerts, energy, annual_chart(cells)]),
        *more,
        Section("Energy against load", trade_off),
        Section("Loads", [loads] * (len(loads.header) > loads.keys)),
        Section("Failed runs", [failed] * bool(failed.rows)),
        Section("What was taken", first_notes(found.notes)),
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
