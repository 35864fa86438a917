"""wecfmi replay"""

from pathlib import Path
from typing import Annotated

import typer

import wecfmi
from wecfmi.cli import options
from wecfmi.remarks import Remarks


def replay_command(
    scenario: options.ScenarioFile,
    log: Annotated[
        Path, typer.Option(metavar="FILE", help="Time and z, with v and f_u if they were measured.")
    ],
    out: options.OutFolder = None,
    overrides: options.Overrides = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Run a rig's log through the native controllers: what each would have estimated and asked."""
    out = out or Path("results") / f"{scenario.stem}-replayed"
    with Remarks().listening(pass_on=True) as remarks:
        tables = wecfmi.replay(
            scenario, out, log=log, set=options.overrides(overrides), overwrite=overwrite
        )
    for text in remarks.notes:
        print(f"note: {text}")
    for name, table in tables.items():
        logged, miss = (
            float((x * x).mean()) ** 0.5 for x in (table.f_logged, table.f_u - table.f_logged)
        )
        parts = (
            [f"its force is {100 * miss / logged:.3g}% rms from the logged one"] if logged else []
        )
        parts += (
            [f"fault for {100 * table.fault.mean():.3g}% of the time"] if "fault" in table else []
        )
        print(f"{out / name}.csv: {'; '.join(parts)}")
