"""wecfmi run"""

from __future__ import annotations

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

import wecfmi
from wecfmi.cli import options

if TYPE_CHECKING:
    from wecfmi.report.page import Grid
    from wecfmi.results.results import Results

SHOWN_ROWS, SHOWN_CAUSES, SHOWN_NOTES = 40, 5, 10
SHOWN_KEYS = 4  # more swept keys than this share one column


def run_command(
    scenario: options.ScenarioFile,
    out: options.OutFolder = None,
    overrides: options.Overrides = None,
    jobs: options.Jobs = None,
    lanes: options.Lanes = None,
    scheduler: options.Scheduler = None,
    engine: Annotated[
        Literal["native", "fmpy", "pyfmi"], typer.Option(help="The master that steps the FMUs.")
    ] = "native",
    check_step: Annotated[
        bool, typer.Option("--check-step", help="Also run at half the step, and give the changes.")
    ] = False,
    overwrite: options.Overwrite = False,
) -> None:
    """Run a scenario or an SSP and write its summary, traces and report. Run it again to resume."""
    out = out or Path("results") / scenario.stem
    with resumable():
        results = wecfmi.run(
            scenario,
            out,
            set=options.overrides(overrides),
            jobs=jobs,
            lanes=lanes,
            scheduler=scheduler,
            engine=engine,
            check_step=check_step,
            overwrite=overwrite,
            progress=True,
        )
    show_notes(results.notes)
    show_figures(results)
    print(f"Report: {out / 'report.html'}")
    raise typer.Exit(report_failures(results))


@contextmanager
def resumable() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        print("interrupted; the same command resumes from the finished runs", file=sys.stderr)
        raise typer.Exit(130) from None


def show_notes(notes: list[str]) -> None:
    for text in notes[:SHOWN_NOTES]:
        print(f"note: {text}")
    if len(notes) > SHOWN_NOTES:
        print(f"note: {len(notes) - SHOWN_NOTES} more are in runs.jsonl")


def show_figures(results: Results) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from wecfmi.report.tables import BRIEF, conditions, figure_table, signal_table

    table, keys = figure_table(results, BRIEF), conditions(results)
    if not table.rows:
        table = signal_table(results)
    elif len(keys) > SHOWN_KEYS and len(table.rows) <= SHOWN_ROWS:
        table = _with_cases(table, keys)
    if table.header[-1] == "Warnings":  # they have been printed, without their numbers
        table = replace(table, header=table.header[:-1], rows=[row[:-1] for row in table.rows])
    if 0 < len(table.rows) <= SHOWN_ROWS:
        shown = Table(box=box.SIMPLE_HEAD, pad_edge=False)
        for index, heading in enumerate(table.header):
            # Headings wrap between words; names and numbers stay whole, however wide that is.
            width = max(map(len, [*heading.split(), *(row[index] for row in table.rows)]))
            shown.add_column(Text(heading), justify="right" if index else "left", min_width=width)
        for row in table.rows:
            shown.add_row(*map(Text, row))
        Console().print(shown, crop=False)


def _with_cases(table: Grid, keys: list[str]) -> Grid:
    """One column for the swept keys: those that vary, and the tables that a row has at all."""
    end = 1 + len(keys)
    varies = [len({row[k] for row in table.rows} - {""}) > 1 for k in range(1, end)]

    def case(values: Sequence[str]) -> str:
        given = [each for each in zip(keys, values, varies, strict=True) if each[1]]
        words: list[str] = []
        for key, value, differs in given:
            *tables, name = key.split(".")
            words += tables[1:] + ([f"{name}={value}"] if differs or not tables[1:] else [])
        return " ".join(dict.fromkeys(words))

    rows = [(row[0], case(row[1:end]), *row[end:]) for row in table.rows]
    return replace(table, header=[table.header[0], "Case", *table.header[end:]], rows=rows)


def report_failures(results: Results) -> int:
    """Say why runs failed, and return the exit status."""
    from wecfmi.report.trouble import failures

    failed = {run: outcome for run, outcome in results.outcomes.items() if not outcome.ok}
    for (first, cause), *others in (causes := failures(results))[:SHOWN_CAUSES]:
        more = f" and {len(others)} more" if others else ""
        print(f"error: run {first}{more}: {cause}", file=sys.stderr)
    if len(causes) > SHOWN_CAUSES:
        print(f"error: {len(failed)} runs failed; summary.csv has each cause", file=sys.stderr)
    if not failed:
        return 0
    all_input = all(outcome.bad_input for outcome in failed.values())
    return 2 if all_input and (not results.swept or len(failed) == len(results.outcomes)) else 1
