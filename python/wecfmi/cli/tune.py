"""wecfmi tune"""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

import wecfmi
from wecfmi.cli import options
from wecfmi.cli.run import report_failures, resumable, show_figures, show_notes
from wecfmi.cli.site import show_year


def tune_command(
    scenario: options.ScenarioFile,
    controller: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which one, if the scenario has several.")
    ] = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY[=LOW:HIGH]",
            help="A key to search, the controller's or plant.KEY; by default all gains.",
        ),
    ] = None,
    z_max: Annotated[float | None, typer.Option(help="Limit on the position, in m.")] = None,
    v_limit: Annotated[float | None, typer.Option(help="Limit on the speed, in m/s.")] = None,
    force_max: Annotated[float | None, typer.Option(help="Limit on the force, in N.")] = None,
    del_max: Annotated[
        float | None, typer.Option(help="Limit on the damage-equivalent load, in N.")
    ] = None,
    objective: Annotated[
        Literal["mechanical", "electrical", "criterion"],
        typer.Option(help="The power to maximise, or WECCCOMP's criterion."),
    ] = "mechanical",
    budget: Annotated[
        int | None, typer.Option(help="About how many candidates to try: 150, or 40 at a site.")
    ] = None,
    seeds: Annotated[int, typer.Option(help="Seeds for each candidate; twice as many score.")] = 3,
    site: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Seek the most annual energy at this site.")
    ] = None,
    cut_out: options.CutOut = None,
    survival: options.Survival = None,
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
    overwrite: options.Overwrite = False,
) -> None:
    """Search controller and plant keys for the most power within limits; score on fresh seeds."""
    reading: dict[str, Any] = {"period": period, "read_as": read_as, "sheet": sheet}
    reading |= {"columns": options.columns(column), "measured_spectra": measured_spectra}
    reading |= {"hs_step": hs_step, "period_step": period_step} if site else {}
    out = out or Path("results") / f"{scenario.stem}-tuned"
    with resumable():
        tuning = wecfmi.tune(
            scenario,
            out,
            controller=controller,
            vary=options.ranges(vary),
            z_max=z_max,
            v_limit=v_limit,
            force_max=force_max,
            objective=objective,
            del_max=del_max,
            site=site,
            cut_out=cut_out,
            survival=survival,
            site_options=reading if site or any(reading.values()) else None,
            budget=budget,
            seeds=seeds,
            set=options.overrides(overrides),
            jobs=jobs,
            lanes=lanes,
            overwrite=overwrite,
            progress=True,
        )
    print("Best keys:", *(f"  {key} = {value!r}" for key, value in tuning.keys.items()), sep="\n")
    show_notes(list((tuning.year or tuning.results).notes))
    if tuning.year:
        show_year(tuning.year)
    else:
        show_figures(tuning.results)
    print(f"Tuned scenario: {out / 'scenario.toml'}\nReport: {out / 'report.html'}")
    raise typer.Exit(report_failures(tuning.results))
