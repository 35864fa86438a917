"""A whole site study: the runs, the tables as CSV, and the report."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from wecfmi.errors import InputError, WecfmiWarning, warn
from wecfmi.folders import owns_out
from wecfmi.locations import write_atomically
from wecfmi.remarks import Remarks
from wecfmi.report.results import Results, SiteYield
from wecfmi.report.site import write_site_report
from wecfmi.results.annual import (
    NO_STORMS,
    annual_table,
    by_label,
    has_failed,
    matrix,
    site_warnings,
)
from wecfmi.results.limits import Goals
from wecfmi.results.results import MANIFEST, with_warnings
from wecfmi.results.summary import write_summary
from wecfmi.runs.execute import carry_out
from wecfmi.runs.plan import Plan
from wecfmi.runs.progress import SweepProgress, progress_bar
from wecfmi.scenario.document import Source, read_document
from wecfmi.waves.scatter import Period
from wecfmi.waves.site import Site
from wecfmi.waves.site_table import Reading
from wecfmi.workflows.site_plan import SitePlan, plan_site, run_notes, site_reader
from wecfmi.workflows.site_years import year_warnings, years_of

ANNUAL, CELLS, REPORT = "annual.csv", "cells.csv", "report.html"
RETURN_PERIOD = 50.0  # years
MATRICES = {"mean_power_W": "power_W", "electrical_power_W": "electrical_power_W"}  # their folders


@owns_out
def site_yield(
    scenario: Source,
    site: str | Path | pd.DataFrame,
    out: str | Path | None = None,
    *,
    cut_out: float | None = None,
    survival: str | None = None,
    return_period: float = RETURN_PERIOD,
    period: Period | None = None,
    hs_step: float = 0.5,
    period_step: float = 1.0,
    read_as: Reading | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    measured_spectra: bool = False,
    set: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    lanes: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: bool = False,
) -> SiteYield:
    """Run a scenario in each sea state of a site, and add up the year of each design.

    A design is a controller, with one combination of whatever the scenario sweeps but seeds.

    `site` is a scatter table or a series of sea states, as a file or a DataFrame; the steps are the
    bins for a series. Above an Hs of `cut_out` m, the device makes no power, and the controller
    `survival` takes over for the loads. `return_period` is in years. `period`, `read_as`,
    `columns` (headings for "hs", "period", "share" and "time") and `sheet` settle what the table
    leaves open. With `measured_spectra`, each cell has the mean spectrum of its records.
    """
    if not 0 < return_period < math.inf:
        raise InputError(f"the return period must be above 0 years, not {return_period}")
    read = site_reader(
        site,
        period=period,
        hs_step=hs_step,
        period_step=period_step,
        read_as=read_as,
        columns=columns,
        sheet=sheet,
        measured_spectra=measured_spectra,
    )
    with Remarks().listening(pass_on=True) as said:
        plan = plan_site(read_document(scenario, set), read, cut_out, survival)
    folder = None if out is None else Path(out).expanduser()
    with progress_bar(progress) as advance:
        runs = Plan(plan.document, "native", advance, lanes, plan.wanted)
        found = run_site(plan, runs, folder, jobs, scheduler, overwrite, advance, return_period)
    cautions = list(dict.fromkeys([*said.warnings, *plan.site.remarks.warnings]))
    found = replace(found, results=with_warnings(found.results, cautions))
    if folder:
        write_site_report(found, plan.site, folder / REPORT)
    return found


def run_site(
    plan: SitePlan,
    runs: Plan,
    folder: Path | None,
    jobs: int | None,
    scheduler: str | None,
    overwrite: bool,
    progress: SweepProgress,
    return_period: float = RETURN_PERIOD,
    goals: Goals | None = None,
) -> SiteYield:
    """All but the report."""
    try:
        results = carry_out(runs, folder, jobs, scheduler, overwrite, progress, goals)
    finally:
        # The sweep takes away its old report as it begins; the old tables must not outlive it.
        if folder and (folder / MANIFEST).is_file() and not (folder / REPORT).exists():
            _remove_tables(folder)
    years = years_of(plan, runs, results.outcomes)
    cells = pd.concat([year.cells for year in years], ignore_index=True)
    notes = [*plan.site.remarks.notes, *run_notes(plan, results)]
    if cells["cut_out"].any() and not plan.survival:
        notes.append(NO_STORMS)
    if plan.survival and not cells["cut_out"].any():
        notes.append("no sea state lies above the cut-out, so --survival plays no part")
    found = SiteYield(annual_table(years, return_period), cells, Results.of(results), notes)
    for text in site_warnings(cells):
        warnings.warn(text, WecfmiWarning, stacklevel=4)
    for text in year_warnings(plan, runs, years):
        if text not in plan.site.remarks.warnings:  # which the report shows
            plan.site.remarks.warnings.append(text)
            warn(text)
    if folder:
        _write_tables(found, plan.site, folder)
    return found


def _remove_tables(folder: Path) -> None:
    matrices = [file for name in MATRICES.values() for file in (folder / name).glob("*.csv")]
    for file in (folder / ANNUAL, folder / CELLS, *matrices):
        file.unlink(missing_ok=True)


def _write_tables(found: SiteYield, site: Site, folder: Path) -> None:
    write_summary(found.annual, folder / ANNUAL)
    write_summary(found.cells, folder / CELLS)
    for power, subfolder in MATRICES.items():
        for name, own in by_label(found.cells) if power in found.cells else ():
            values = own[power].astype(object).mask(has_failed(own), "failed")
            (folder / subfolder).mkdir(exist_ok=True)
            text = matrix(site, values).to_csv(lineterminator="\n")
            write_atomically(folder / subfolder / f"{name}.csv", text.encode())
