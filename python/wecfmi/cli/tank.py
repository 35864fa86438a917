"""wecfmi scale and wecfmi calibrate"""

from pathlib import Path
from typing import Annotated

import typer

import wecfmi
from wecfmi.cli import options
from wecfmi.cli.run import show_notes


def scale_command(
    scenario: options.ScenarioFile,
    froude: Annotated[
        float, typer.Option(metavar="N", help="20 for a model at 1:20; 0.05 scales such a one up.")
    ],
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Folder for the scenario and its files.")
    ],
    rho: Annotated[
        float | None, typer.Option(metavar="KG_M3", help="Density of the new water; the old one.")
    ] = None,
    overrides: options.Overrides = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Froude-scale a scenario with its device, components, sea, sensors and controllers."""
    changes = options.overrides(overrides)
    written = wecfmi.scale(scenario, out, froude=froude, rho=rho, set=changes, overwrite=overwrite)
    print(written.read_text("utf-8").partition("\n")[0].removeprefix("# "), f"\nWrote {written}")


def calibrate_command(
    scenario: options.ScenarioFile,
    log: Annotated[
        list[Path],
        typer.Option(
            metavar="FILE",
            help="Time and z, with f_u, v, elevation or f_ex if measured; repeatable.",
        ),
    ],
    vary: Annotated[
        list[str], typer.Option(metavar="KEY[=LOW:HIGH]", help="A key to fit; repeatable.")
    ],
    controller: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which one ran, for a log without f_u.")
    ] = None,
    out: options.OutFolder = None,
    overrides: options.Overrides = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Fit a scenario's keys to the logs of a rig, and give each an interval."""
    out = out or Path("results") / f"{scenario.stem}-calibrated"
    found = wecfmi.calibrate(
        scenario,
        out,
        log=log,
        vary=options.ranges(vary),
        controller=controller,
        set=options.overrides(overrides),
        overwrite=overwrite,
    )
    show_notes(found.notes)
    print("Fitted keys, with intervals that hold together at 95%:")
    for key, unit, _, value, low, high in found.table.to_numpy():
        print(f"  {key} = {value:.6g}  ({low:.6g} to {high:.6g}{unit and ' '}{unit})")
    for name, signal, before, fitted, held in found.misfit.to_numpy():
        print(
            f"{name}: the error in {signal} is {fitted:.3g}% on the fitted part and {held:.3g}% on "
            f"the held-out part; before, it was {before:.3g}%"
        )
    print(f"Fitted scenario: {out / 'scenario.toml'}\nReport: {out / 'report.html'}")
