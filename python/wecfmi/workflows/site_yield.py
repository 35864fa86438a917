"""A whole site study: the runs, the tables as CSV, and the report."""

import warnings
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, get_args

import pandas as pd

from wecfmi.errors import InputError, WecfmiWarning
from wecfmi.folders import owns_out
from wecfmi.locations import write_atomically
from wecfmi.report.results import Results
from wecfmi.report.site import write_site_report
from wecfmi.results.annual import SiteYield, annual_table, has_failed, matrix, site_doubts
from wecfmi.results.results import MANIFEST
from wecfmi.results.summary import write_summary
from wecfmi.runs.execute import execute
from wecfmi.runs.progress import progress_bar
from wecfmi.scenario.document import Source, read_document
from wecfmi.waves.scatter import Period
from wecfmi.waves.site import Site, read_site
from wecfmi.waves.site_table import Hints, Reading
from wecfmi.workflows.site_plan import cell_table, plan_site, run_notes

ANNUAL, CELLS, REPORT = "annual.csv", "cells.csv", "report.html"
MATRICES = {"mean_power_W": "power_W", "electrical_power_W": "electrical_power_W"}  # their folders


@owns_out
def site_yield(
    scenario: Source,
    site: str | Path | pd.DataFrame,
    out: str | Path | None = None,
    *,
    cut_out: float | None = None,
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
    """Run a scenario in each sea state of a site, and add up each controller's annual energy.

    `site` is a scatter table or a series of sea states, as a file or a DataFrame; the steps are the
    bins for a series. Above an Hs of `cut_out` m, the device makes no power. `period`, `read_as`,
    `columns` (headings for "hs", "period", "share" and "time") and `sheet` settle what the table
    leaves open. With `measured_spectra`, each cell has the mean spectrum of its records.
    """
    for name, value, known in (("the period", period, Period), ("read_as", read_as, Reading)):
        if value not in (None, *get_args(known)):
            raise InputError(f"{name} is one of {', '.join(get_args(known))}, not {value!r}")
    folder = None if out is None else Path(out).expanduser()
    read = partial(
        read_site,
        site if isinstance(site, pd.DataFrame) else Path(site).expanduser(),
        hints=Hints(period, read_as, columns or {}),
        steps=(hs_step, period_step),
        sheet=sheet,
        measured_spectra=measured_spectra,
    )
    plan = plan_site(read_document(scenario, set), read, cut_out)
    try:
        with progress_bar(progress) as advance:
            results = execute(
                plan.document,
                folder,
                jobs=jobs,
                lanes=lanes,
                scheduler=scheduler,
                overwrite=overwrite,
                progress=advance,
            )
    finally:
        # The sweep takes away its old report as it begins; the old tables must not outlive it.
        if folder and (folder / MANIFEST).is_file() and not (folder / REPORT).exists():
            _remove_tables(folder)
    cells = cell_table(plan, results)
    notes = [*plan.site.remarks.notes, *run_notes(plan, results)]
    found = SiteYield(annual_table(cells), cells, Results.of(results), notes)
    for text in site_doubts(cells):
        warnings.warn(text, WecfmiWarning, stacklevel=3)
    if folder:
        _write_tables(found, plan.site, folder)
        write_site_report(found, plan.site, folder / REPORT)
    return found


def _remove_tables(folder: Path) -> None:
    matrices = [file for name in MATRICES.values() for file in (folder / name).glob("*.csv")]
    for file in (folder / ANNUAL, folder / CELLS, *matrices):
        file.unlink(missing_ok=True)


def _write_tables(found: SiteYield, site: Site, folder: Path) -> None:
    write_summary(found.annual, folder / ANNUAL)
    write_summary(found.cells, folder / CELLS)
    for power, subfolder in MATRICES.items():
        for name, own in found.cells.groupby("controller") if power in found.cells else ():
            values = own[power].astype(object).mask(has_failed(own), "failed")
            (folder / subfolder).mkdir(exist_ok=True)
            text = matrix(site, values).to_csv(lineterminator="\n")
            write_atomically(folder / subfolder / f"{name}.csv", text.encode())
