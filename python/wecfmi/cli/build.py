"""wecfmi build"""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

import wecfmi
from wecfmi.cli import options
from wecfmi.remarks import Remarks


def build_command(
    scenario: options.ScenarioFile,
    out: options.OutFolder = None,
    overrides: options.Overrides = None,
    fmi: options.Fmi = 2,
    platforms: options.Platforms = "native",
    sources: options.Sources = True,
    waves: Annotated[
        bool, typer.Option("--waves", help="Also write the wave force, as sea.fmu and sea.csv.")
    ] = False,
    arrays: Annotated[
        bool, typer.Option("--arrays", help="With FMI 3: a layout's plant has arrays as its ports.")
    ] = False,
    c: Annotated[
        bool, typer.Option("--c", help="Write the native controllers as plain C99, and no FMUs.")
    ] = False,
) -> None:
    """Write a scenario's plant and controllers as FMUs, with its values as start values."""
    with Remarks().listening(pass_on=True) as remarks:
        written = wecfmi.build(
            scenario,
            out or Path("results") / f"{scenario.stem}-{'c' if c else 'fmus'}",
            set=options.overrides(overrides),
            fmi=3 if fmi == 3 else 2,
            platforms=platforms,
            sources=sources,
            waves=waves,
            arrays=arrays,
            c=c,
        )
    print(*written.values(), sep="\n")
    for text in [*remarks.notes, *_platforms(written.values())]:
        print(f"note: {text}")
    if platforms == "native" and not c:
        print("note: --platforms all builds our own FMUs for Linux, Windows and macOS")


def _platforms(files: Iterable[Path]) -> list[str]:
    """Read from the FMUs themselves, as not all of them follow --platforms."""
    from wecfmi.cosim.fmu.description import describe

    names: dict[tuple[str, ...], list[str]] = {}
    for file in files:
        if file.suffix == ".fmu":
            names.setdefault(describe(file).platforms, []).append(file.name)
    return [f"built for {', '.join(key)}: {', '.join(each)}" for key, each in names.items()]
