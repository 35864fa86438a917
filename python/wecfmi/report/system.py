"""The report of a system that came as an SSP."""

from collections.abc import Sequence
from pathlib import Path

from wecfmi.report.explorer import explorer_parts
from wecfmi.report.page import Grid, Section, write_page
from wecfmi.report.study import figure_parts, load_parts, pto_parts
from wecfmi.report.tables import signal_table
from wecfmi.report.trouble import alerts
from wecfmi.report.words import label
from wecfmi.results.results import Results
from wecfmi.settings import flatten_table


def write_system_report(results: Results, path: Path, runs: Sequence[str] | None = None) -> None:
    outputs = signal_table(results)
    keys = [(name, label(value)) for name, value in flatten_table(results.scenario).items()]
    fmus = [
        (run, component, sha)
        for run, outcome in results.outcomes.items()
        for component, sha in outcome.fmus.items()
    ]
    tables = [
        Grid(("Key", "Value"), keys, prose=True),
        Grid(("Run", "Component", "SHA-256 of its FMU"), fmus, prose=True),
    ]
    figures = [*figure_parts(results), *[outputs] * bool(outputs.rows)]
    sections = [
        Section("Results", [*alerts(results), *figures]),
        Section("Loads", load_parts(results)),
        Section("What was taken", results.notes),
        Section("Power take-offs", pto_parts(results)),
        Section("Runs in time", explorer_parts(results, runs)),
        Section("Settings", [table for table in tables if table.rows]),
    ]
    write_page(path, results.title, system_lead(results), sections)


def system_lead(results: Results) -> str:
    settings = results.scenario
    return (
        f"{Path(settings['system']).name}, run for {settings['duration']:g} s in steps of "
        f"{settings['step']:g} s and counted from {settings['settle']:g} s."
    )
