"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from wecfmi.errors import InputError

ScenarioFile = Annotated[
    Path, typer.Argument(metavar="SCENARIO", help="A TOML file, or the name of a bundled scenario.")
]
Overrides = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Override a key, such as sea.tp=9; repeatable."
    ),
]
OutFolder = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="Folder to write; by default in results/."),
]
Jobs = Annotated[int | None, typer.Option(help="Processes at a time; by default one on each core.")]
Lanes = Annotated[
    int | None,
    typer.Option(
        help="Most runs that a core steps side by side; 1 steps each alone. Same results."
    ),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster at this address.")
]
Overwrite = Annotated[
    bool, typer.Option("--overwrite", help="Replace other results in the output folder.")
]
CutOut = Annotated[float | None, typer.Option(metavar="HS", help="No power above this Hs, in m.")]
Survival = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The controller above the cut-out; only its loads count."),
]
SitePeriod = Annotated[
    Literal["Te", "Tp", "Tz"] | None,
    typer.Option(case_sensitive=False, help="The site's period, if it names none or several."),
]
HsStep = Annotated[float, typer.Option(help="Bins of Hs for a series, in m.")]
PeriodStep = Annotated[float, typer.Option(help="Bins of period for a series, in s.")]
ReadAs = Annotated[
    Literal["list", "series"] | None,
    typer.Option(help="Whether the site's rows weigh by a column of shares or by their time."),
]
Columns = Annotated[
    list[str] | None,
    typer.Option(metavar="ROLE=NAME", help="The site's column for hs, period, share or time."),
]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="The sheet of a workbook.")]
MeasuredSpectra = Annotated[
    bool, typer.Option("--measured-spectra", help="Give each cell its mean measured spectrum.")
]
Fmi = Annotated[int, typer.Option(min=2, max=3, metavar="2|3", help="FMI version.")]
Platforms = Annotated[
    Literal["native", "all"],
    typer.Option(help="'all' adds Linux, Windows and macOS binaries; minutes the first time."),
]
Sources = Annotated[bool, typer.Option(help="Whether the FMUs hold their C sources.")]


def overrides(texts: list[str] | None) -> dict[str, Any]:
    from wecfmi.scenario.document import parse_override

    return dict(map(parse_override, texts or ()))


def ranges(texts: list[str] | None) -> dict[str, tuple[float, float] | None]:
    """Of --vary KEY or --vary KEY=LOW:HIGH."""
    found: dict[str, tuple[float, float] | None] = {}
    for text in texts or ():
        key, equals, span = text.partition("=")
        try:
            low, high = map(float, span.split(":")) if equals else (0.0, 0.0)
        except ValueError:
            raise InputError(f"--vary {text}: write it as KEY or KEY=LOW:HIGH") from None
        found[key.strip()] = (low, high) if equals else None
    return found


def columns(texts: list[str] | None) -> dict[str, str]:
    pairs = [text.partition("=") for text in texts or ()]
    for text, equals, _ in pairs:
        if not equals:
            raise InputError(f"--column {text}: write it as ROLE=NAME, such as share=weight")
    return {role.strip().lower(): name.strip() for role, _, name in pairs}
