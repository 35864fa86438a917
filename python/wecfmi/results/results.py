"""Results, and reading them back from their folder."""

import json
import tomllib
from array import array
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from wecfmi.errors import InputError, warn
from wecfmi.locations import write_atomically
from wecfmi.results.copies import with_copies
from wecfmi.results.limits import Goals, held_to
from wecfmi.results.outcome import Outcome, Run
from wecfmi.results.shares import with_shares
from wecfmi.results.summary import idle_keys, read_summary, summarise
from wecfmi.results.traces import Traces, read_trace
from wecfmi.version import __version__

FORMAT = 1
MANIFEST, JOURNAL, SCENARIO, SUMMARY = "study.json", "runs.jsonl", "scenario.toml", "summary.csv"


@dataclass(frozen=True, eq=False)
class Results:
    """What runs leave behind. `report.results` adds the figures, for the public calls."""

    summary: pd.DataFrame  # a row per run
    traces: Traces  # an xarray.Dataset by run
    scenario: dict[str, Any] = field(repr=False)  # with its overrides and defaults
    folder: Path | None  # where they are stored, if anywhere
    title: str  # the report's heading
    swept: list[str]  # the summary's columns that the sweep set
    outcomes: Mapping[str, Outcome] = field(repr=False)  # by run: parameters, histogram, warnings
    warnings: Sequence[str] = ()  # those on the whole study, and on no run of its own
    says_units: bool = field(default=True, repr=False)  # release 0.2 stored one body's rad as m

    @property
    def notes(self) -> list[str]:
        """What was taken where the input left a choice, such as a file's column and its unit."""
        taken = dict.fromkeys(text for one in self.outcomes.values() for text in one.notes)
        idle = idle_keys(self.summary, self.swept)
        return [*(f"{key} changes no figure: its values give equal rows" for key in idle), *taken]


def run_warnings(results: Results) -> dict[str, str]:
    """Each warning, and how to say it: after its controllers, unless it concerns them all."""
    raised: dict[str, dict[str, None]] = {}
    finished = set()
    for run, controller in zip(results.summary["run"], results.summary["controller"], strict=True):
        outcome = results.outcomes[run]
        if outcome.ok:
            finished.add(controller)
        for text in outcome.warnings:
            raised.setdefault(text, {})[controller] = None
    return {
        text: text if finished <= names.keys() else f"{', '.join(names)}: {text}"
        for text, names in raised.items()
    }


def load_results(folder: Path, rows_of: Callable[[dict[str, Any]], Mapping[str, Run]]) -> Results:
    """`rows_of` gives a scenario's runs by name, which a journal of release 0.1 lacks."""
    manifest = read_manifest(folder)
    saved = {run.name: (run, outcome) for run, outcome in read_journal(folder)}
    outcomes = {name: outcome for name, (_, outcome) in saved.items()}
    runs = [run for run, _ in saved.values()]
    finished = (folder / SUMMARY).is_file()
    if not (finished or runs):
        raise InputError(f"{folder}: the sweep has not finished; run it again to resume")
    scenario = tomllib.loads((folder / SCENARIO).read_text(encoding="utf-8"))
    said = manifest.get("warnings", [])
    if finished:
        summary = read_summary(folder / SUMMARY)
        if all(run.controller for run in runs):
            outcomes = concluded(runs, outcomes, manifest.get("goals", {}))
    else:
        if not all(run.controller for run in runs):
            rows = rows_of(scenario)
            runs = [rows.get(run.name) or _by_name(run, scenario["controllers"]) for run in runs]
            manifest["runs"] = len(rows)
        is_ours = manifest.get("versions", {}).get("wecfmi") == __version__
        partly = (
            f"the sweep has not finished, and these are {len(runs)} of its "
            f"{manifest['runs']} runs; "
            + ("run it again to resume" if is_ours else "only the release that began it resumes it")
        )
        warn(f"{folder}: {partly}")
        said = [partly, *said]
        order = {name: place for place, name in enumerate(scenario.get("controllers", ()))}
        runs.sort(key=lambda run: (run.case, order.get(run.controller, 0)))
        outcomes = concluded(runs, outcomes, manifest.get("goals", {}))
        summary = summarise(runs, outcomes, manifest["swept"])
    return Results(
        summary,
        stored_traces(folder, outcomes),
        with_copies(scenario, folder, manifest),
        folder,
        manifest["title"],
        manifest["swept"],
        outcomes,
        said,
        "warnings" in manifest,  # which came with the units
    )


def concluded(
    runs: Sequence[Run], outcomes: Mapping[str, Outcome], goals: Goals
) -> dict[str, Outcome]:
    """With what no run has alone, and so the journal lacks: its shares, and a tuning's limits."""
    held = {run.name: held_to(outcomes[run.name], goals.get(run.controller, {})) for run in runs}
    return with_shares(runs, held)


def with_warnings(results: Results, texts: Iterable[str]) -> Results:
    """With more warnings on the whole study, which its folder keeps too."""
    of_runs = run_warnings(results)
    said = [text for text in dict.fromkeys([*results.warnings, *texts]) if text not in of_runs]
    if results.folder:
        write_manifest(results.folder, read_manifest(results.folder) | {"warnings": said})
    return replace(results, warnings=said)


def write_manifest(folder: Path, manifest: Mapping[str, Any]) -> None:
    write_atomically(folder / MANIFEST, json.dumps(manifest, indent=2).encode())


def _by_name(run: Run, controllers: Iterable[str]) -> Run:
    """A name that ends in a hash still starts with its controller's."""
    return replace(run, controller=max(filter(run.name.startswith, controllers), key=len))


def trace_file(folder: Path, run: str) -> Path:
    return folder / "runs" / f"{Path(run).name}.nc"


def stored_traces(folder: Path, runs: Iterable[str]) -> Traces:
    files = {run: trace_file(folder, run) for run in runs}
    return Traces({run: partial(read_trace, file) for run, file in files.items() if file.is_file()})


def read_manifest(folder: Path) -> dict[str, Any]:
    try:
        manifest = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
        newer = manifest["format"] > FORMAT
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"{folder}: has no readable {MANIFEST} from wecfmi run") from None
    if newer:
        raise InputError(f"{folder}: results format {manifest['format']} needs a newer wecfmi")
    return manifest


def read_journal(folder: Path) -> Iterator[tuple[Run, Outcome]]:
    """Each saved run and its outcome. A line that a kill cut short is passed over."""
    if not (folder / JOURNAL).is_file():
        return
    with (folder / JOURNAL).open("rb") as journal:
        for line in journal:
            try:
                entry = json.loads(line)
            except ValueError:
                continue
            entry["histogram"] = array("q", entry["histogram"])
            controller, case, point = entry.pop("row", ("", 0, {}))  # older journals have none
            yield Run(entry.pop("run"), controller, case, point, entry.pop("key")), Outcome(**entry)
