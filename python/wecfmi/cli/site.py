"""wecfmi yield"""

import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import wecfmi
from wecfmi.cli import options
from wecfmi.cli.run import SHOWN_ROWS, report_failures, resumable, show_notes

if TYPE_CHECKING:
    from wecfmi.results.annual import SiteYield


def yield_command(
    scenario: options.ScenarioFile,
    site: Annotated[
        Path, typer.Option(metavar="FILE", help="A scatter table, or a series of sea states.")
    ],
    cut_out: options.CutOut = None,
    survival: options.Survival = None,
    return_period: Annotated[
        float, typer.Option(metavar="YEARS", help="Of the largest force and stroke.")
    ] = 50.0,
    period: options.SitePeriod = None,
    hs_step: options.HsStep = 0.5,
    period_step: options.PeriodStep = 1.0,
    read_as: options.ReadAs = None,
    column: options.Columns = None,
    sheet: options.Sheet = None,
    measured_spectra: options.MeasuredSpectra = False,
    out: options.OutFolder = None,
    overrides: options.Overrides = None,
    jobs: options.Jobs = None,
    lanes: options.Lanes = None,
    scheduler: options.Scheduler = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Work out the power matrix, annual energy and loads of each design at a site."""
    out = out or Path("results") / f"{scenario.stem}-{site.stem}"
    with resumable():
        found = wecfmi.site_yield(
            scenario,
            site,
            out,
            cut_out=cut_out,
            survival=survival,
            return_period=return_period,
            period=period,
            hs_step=hs_step,
            period_step=period_step,
            read_as=read_as,
            columns=options.columns(column),
            sheet=sheet,
            measured_spectra=measured_spectra,
            set=options.overrides(overrides),
            jobs=jobs,
            lanes=lanes,
            scheduler=scheduler,
            overwrite=overwrite,
            progress=True,
        )
    show_notes(list(found.notes))
    show_year(found)
    print(f"Report: {out / 'report.html'}")
    raise typer.Exit(report_failures(found.results))


def show_year(found: "SiteYield") -> None:
    """A column for each design, in as many tables as the terminal needs."""
    from wecfmi.report.site import annual_grid

    grid = annual_grid(found)
    first, room = max(map(len, grid.header)), shutil.get_terminal_size().columns
    width = max(len(cell) for row in grid.rows for cell in row)
    count = max(1, (room - first) // (width + 2))
    for start in range(0, min(len(grid.rows), SHOWN_ROWS), count):
        for heading, *figures in zip(grid.header, *grid.rows[start : start + count], strict=True):
            print(heading.ljust(first), *(one.rjust(width) for one in figures), sep="  ")
        print()
