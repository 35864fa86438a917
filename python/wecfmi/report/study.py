"""The report of a scenario's runs."""

from collections.abc import Sequence
from itertools import islice, product
from pathlib import Path
from typing import Any

from wecfmi.report.charts import summary as charts
from wecfmi.report.charts.pooling import varied
from wecfmi.report.explorer import explorer_parts
from wecfmi.report.page import Choice, Grid, Part, Section, write_page
from wecfmi.report.tables import (
    LOADS,
    failure_table,
    figure_table,
    finished,
    present,
    pto_table,
    run_table,
    seeds,
    shortened,
)
from wecfmi.report.trouble import MOST_ALERTS, alerts
from wecfmi.report.words import FIGURES, key_meaning, label
from wecfmi.results.results import Results
from wecfmi.settings import flatten_table

MAX_ROWS, MAX_KEYS, MAX_PAIRS = 2000, 6, 3
MAX_MAPPED = 40_000  # cells, in all heat maps together


def write_report(
    results: Results, path: Path, more: Sequence[Section] = (), runs: Sequence[str] | None = None
) -> None:
    """`runs` are those whose traces it holds; by default as many as fit."""
    stroke = charts.stroke(results) if results.swept else None
    sections = [
        Section("Results", [*alerts(results), *figure_parts(results)]),
        Section("Loads", load_parts(results)),
        Section("Failed runs", failure_parts(results)),
        Section("What was taken", first_notes(results.notes)),
        *more,
        Section("Power take-offs", pto_parts(results)),
        Section("Runs in time", explorer_parts(results, runs)),
        Section("Use of the stroke", [stroke] if stroke else []),
        Section("Every run", _every_run(results)),
        Section("Settings", _settings(results)),
    ]
    write_page(path, results.title, lead(results), sections)


def lead(results: Results) -> str:
    scenario, runs = results.scenario, len(results.summary)
    plant = scenario["plant"]
    device = plant.get("model") or Path(plant.get("device") or plant.get("fmu") or "").name
    sea = ", ".join(
        f"{name} {Path(value).name if name == 'file' else label(value)} "
        f"{key_meaning(results, f'sea.{name}')[1]}".rstrip()
        for name, value in scenario["sea"].items()
        if name not in ("kind", "method") and f"sea.{name}" not in results.swept
    )
    kind = scenario["sea"]["kind"]
    said = {  # by the keys whose sweep would make it untrue
        (): f"{runs:,} run{'s' * (runs != 1)}",
        ("duration",): f" of {scenario['duration']:g} s",
        ("settle",): f", counted from {scenario['settle']:g} s",
        ("plant.model", "plant.device", "plant.fmu"): f". Plant: {device or 'CorPowerLike'}",
        ("sea.kind",): f". Sea: {kind} ({sea})" if sea else f". Sea: {kind}",
    }
    fixed = "".join(text for keys, text in said.items() if not set(keys) & set(results.swept))
    return f"{fixed}. Swept: {', '.join(results.swept)}." if results.swept else f"{fixed}."


def first_notes(notes: Sequence[str]) -> list[str]:
    more = len(notes) - MOST_ALERTS
    return [*notes[:MOST_ALERTS], *[f"{more} more are in runs.jsonl."] * (more > 0)]


def failure_parts(results: Results) -> list[Part]:
    table = shortened(failure_table(results), MAX_ROWS)
    return [table] if table.rows and results.swept else []


def _loads(results: Results) -> list[str]:
    """They get a table of their own once fatigue, extremes or lines add to them."""
    loads = present(finished(results), LOADS)
    return loads if any("_rms_" not in name and "power" not in name for name in loads) else []


def load_parts(results: Results) -> list[Part]:
    if not (loads := _loads(results)):
        return []
    return [shortened(figure_table(results, loads), MAX_ROWS)]


def figure_parts(results: Results) -> list[Part]:
    loads = _loads(results)
    columns = [name for name in FIGURES if name not in loads]
    if not (table := shortened(figure_table(results, columns), MAX_ROWS)).rows:
        return []
    if not (keys := varied(results)):
        return [table, charts.comparison(results)] if len(table.rows) > 1 else [table]
    sweeps = Choice("Against", {key: charts.sweep(results, key) for key in keys[:MAX_KEYS]})
    return [sweeps, *_heat_maps(results), table]


def _heat_maps(results: Results) -> list[Choice]:
    runs, pairs = results.summary, list(islice(charts.crossed(results), MAX_PAIRS))
    columns = present(finished(results), (*charts.USUAL, "electrical_power_W"))
    maps, cells = {}, 0
    for column, (x, y) in product(columns, pairs):
        cells += runs["controller"].nunique() * runs[x].nunique() * runs[y].nunique()
        if cells <= MAX_MAPPED:
            over = f" over {x} and {y}" if len(pairs) > 1 else ""
            maps[FIGURES[column].words + over] = charts.heat_maps(results, x, y, column)
    return [Choice("Map of", maps)] if maps else []


def pto_parts(results: Results) -> list[Part]:
    table = shortened(pto_table(results), MAX_ROWS)
    return [charts.ptos(results), table] if table.rows else []


def _every_run(results: Results) -> list[Grid]:
    """Where the first table has combined seeds."""
    if not any(results.summary[seed].nunique() > 1 for seed in seeds(results)):
        return []
    return [shortened(run_table(results), MAX_ROWS)]


def _settings(results: Results) -> list[Grid]:
    scenario = results.scenario
    general = {name: value for name, value in scenario.items() if not isinstance(value, dict)}
    rows = [("run", _listed(general))]
    for table in ("plant", "sea", "sensors", "fmus", "output", "sweep"):
        rows += [(table, _listed(scenario[table]))] if scenario.get(table) else []
    first = finished(results).drop_duplicates("controller")
    designs = dict(zip(first["controller"], first["run"], strict=True))
    for name, keys in scenario["controllers"].items():
        designed = results.outcomes[designs[name]].parameters if name in designs else {}
        rows.append((name, _listed(keys | designed)))
    caption = "In SI units. A controller's row includes what it designed for its first run."
    return [Grid(("Table", "Keys"), rows, caption, prose=True)]


def _listed(table: dict[str, Any]) -> str:
    return ", ".join(
        f"{name} = {label(value)[:200]}" for name, value in flatten_table(table).items()
    )
