"""wecfmi tune"""

from pathlib import Path
from typing import Annotated, Literal

import typer

import wecfmi
from wecfmi.cli import options
from wecfmi.cli.run import report_failures, resumable, show_figures, show_notes


def tune_command(
    scenario: options.ScenarioFile,
    controller: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which one, if the scenario has several.")
    ] = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY[=LOW:HIGH]", help="A key to search; by default all gains."),
    ] = None,
    z_max: Annotated[float | None, typer.Option(help="Limit on the position, in m.")] = None,
    v_limit: Annotated[float | None, typer.Option(help="Limit on the speed, in m/s.")] = None,
    force_max: Annotated[float | None, typer.Option(help="Limit on the force, in N.")] = None,
    objective: Annotated[
        Literal["mechanical", "electrical"], typer.Option(help="The power to maximise.")
    ] = "mechanical",
    budget: Annotated[int, typer.Option(help="About how many candidates to try.")] = 150,
    seeds: Annotated[int, typer.Option(help="Seeds for each candidate; twice as many score.")] = 3,
    out: options.OutFolder = None,
    overrides: options.Overrides = None,
    jobs: options.Jobs = None,
    lanes: options.Lanes = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Search a controller's keys for the most power within the limits; score on fresh seeds."""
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
            budget=budget,
            seeds=seeds,
            set=options.overrides(overrides),
            jobs=jobs,
            lanes=lanes,
            overwrite=overwrite,
            progress=True,
        )
    print("Best keys:", *(f"  {key} = {value!r}" for key, value in tuning.keys.items()), sep="\n")
    show_notes(tuning.results.notes)
    show_figures(tuning.results)
    print(f"Tuned scenario: {out / 'scenario.toml'}\nReport: {out / 'report.html'}")
    raise typer.Exit(report_failures(tuning.results))
