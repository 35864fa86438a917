"""The output folder. Runs are saved as they finish, so that a sweep can resume."""

import json
import os
import platform
from dataclasses import replace
from functools import cached_property
from importlib.metadata import version
from itertools import takewhile
from pathlib import Path
from typing import Any

import tomli_w

from wecfmi.errors import InputError
from wecfmi.export.python_fmu import is_captured
from wecfmi.locations import keep, write_atomically
from wecfmi.results.copies import COPIES
from wecfmi.results.limits import Goals
from wecfmi.results.outcome import Outcome, Run
from wecfmi.results.results import (
    FORMAT,
    JOURNAL,
    MANIFEST,
    SCENARIO,
    SUMMARY,
    read_journal,
    read_manifest,
    trace_file,
    write_manifest,
)
from wecfmi.results.traces import write_trace
from wecfmi.runs.plan import Plan
from wecfmi.runs.ssp.plan import SystemPlan
from wecfmi.scenario.identity import code_version, file_hash, files_behind
from wecfmi.version import __version__

LIBRARIES = ("numpy", "scipy", "llvmlite", "casadi", "rumoca", "fmpy")
PRODUCTS = (SUMMARY, "report.html")
OWN_CODE = "controllers"
MOST_COPIED = 50 * 2**20  # bytes of input files, folders first
NOT_COPIED = (".fmu",)  # a partner's, which may not be ours to pass on


class Store:
    def __init__(
        self, folder: Path, plan: Plan | SystemPlan, overwrite: bool, goals: Goals | None = None
    ) -> None:
        """Check that nothing in the folder would be lost; write nothing yet."""
        self.folder, self._plan, self._goals = folder, plan, goals or {}
        self.warnings: list[str] = []  # on the whole study
        self.kept: dict[str, Outcome] = {}  # by run
        self._stale: list[str] = []
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder}: is a file, and the results need a folder")
        if (folder / MANIFEST).is_file():
            try:
                self._sort_out(overwrite)
            except InputError:
                if not overwrite:
                    raise
        elif not overwrite:
            check_empty(folder)

    def _sort_out(self, overwrite: bool) -> None:
        manifest = read_manifest(self.folder)
        same_code = manifest.get("code") == code_version()
        keys = {run.name: run.key for run in self._plan.runs}
        for run, outcome in read_journal(self.folder):
            name, key = run.name, run.key
            if not (same_code and keys.get(name) == key):
                self._stale += [name] if outcome.ok else []
            elif outcome.ok and (
                self._trace(name).is_file() or not self._plan.tasks[key].keep_trace
            ):
                self.kept[name] = outcome
        if len(self.kept) == len(keys) and manifest.get("goals") == self._goals:
            self.warnings = manifest["warnings"]  # with nothing to run, they are not said again
        if self._stale and not overwrite:
            raise InputError(
                f"{self.folder}: holds {len(self._stale)} finished run(s) that this would replace, "
                f"because {self._what_changed(manifest)}; "
                "choose another folder, or pass --overwrite"
            )

    def _what_changed(self, manifest: dict[str, Any]) -> str:
        for file, sha in self._inputs().items():
            if manifest.get("inputs", {}).get(file, sha) != sha:
                return f"{file} has changed"
        before = {Path(file).name for file in manifest.get("inputs", {})}
        for path in sorted(self._plan.inputs):
            if is_captured(path) and path.name not in before:
                return f"{path.stem.rpartition('_')[0]}, or a value that it uses, has changed"
        if manifest.get("code") != code_version():
            return "another version of wecfmi made them"
        return f"the scenario has changed (they were made from {self.folder / SCENARIO})"

    def begin(self) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        stale = [*map(self._trace, self._stale), *map(self._log, self._stale)]
        for path in [*stale, *(self.folder / name for name in PRODUCTS)]:
            path.unlink(missing_ok=True)
        for partial in [*self.folder.glob(".*.part"), *self.folder.glob("runs/.*.part")]:
            partial.unlink()
        # The order matters after a kill: stale runs must never stand under the new manifest.
        if (self.folder / JOURNAL).exists():
            self._rewrite_journal(self.kept)
        self._write_manifest({})
        for original, copy in self._copies.items():
            for file in files_behind(original):
                place = os.path.normpath(self.folder / copy / os.path.relpath(file, original))
                keep(Path(place), file.read_bytes())
        scenario = self._with_own_code(self._plan.resolved())
        write_atomically(self.folder / SCENARIO, tomli_w.dumps(scenario).encode())

    @cached_property
    def _copies(self) -> dict[Path, Path]:
        """Where in the folder each input is kept. They keep their places among each other."""
        inputs = self._plan.inputs if isinstance(self._plan, Plan) else set()
        here, room, chosen = self.folder.resolve(), MOST_COPIED, []
        for path in sorted(inputs, key=lambda path: (not path.is_dir(), path)):
            size = sum(file.stat().st_size for file in files_behind(path))
            holder = path.parent if path.name == "package.mo" else path
            is_apart = not (here.is_relative_to(holder) or is_captured(path))
            if is_apart and size <= room and path.suffix.lower() not in NOT_COPIED:
                chosen.append(path)
                room -= size
        outside = [path.parent.parts[1:] for path in chosen if not path.is_relative_to(here)]
        levels = map(set, zip(*outside, strict=False))
        shared = 1 + len(list(takewhile(lambda names: len(names) == 1, levels)))
        return {
            path: path.relative_to(here)
            if path.is_relative_to(here)
            else Path(COPIES, *path.parts[shared:])
            for path in chosen
        }

    def _with_own_code(self, value: Any, key: str = "") -> Any:
        """A controller that came from memory is kept in the folder, as the cache may be emptied."""
        if isinstance(value, dict):
            return {name: self._with_own_code(inner, name) for name, inner in value.items()}
        if isinstance(value, list):
            return [self._with_own_code(inner, key) for inner in value]
        if not (key == "file" and isinstance(value, str) and is_captured(file := Path(value))):
            return value
        (copy := self.folder.resolve() / OWN_CODE / file.name).parent.mkdir(exist_ok=True)
        write_atomically(copy, file.read_bytes())
        return str(copy)

    def add(self, run: Run, outcome: Outcome) -> None:
        if outcome.trace is not None:
            (self.folder / "runs").mkdir(exist_ok=True)
            write_trace(self._trace(run.name), outcome.trace, trace_attributes(run, outcome))
        if outcome.printed:
            (self.folder / "runs").mkdir(exist_ok=True)
            write_atomically(self._log(run.name), outcome.printed.encode())
        with (self.folder / JOURNAL).open("a", encoding="utf-8") as journal:
            journal.write(_line(run, outcome))

    def finish(self, outcomes: dict[str, Outcome]) -> None:
        self._rewrite_journal(outcomes)
        fmus: dict[str, set[str]] = {}
        for outcome in outcomes.values():
            for component, sha in outcome.fmus.items():
                fmus.setdefault(component, set()).add(sha)
        self._write_manifest({name: sorted(hashes) for name, hashes in sorted(fmus.items())})

    def _trace(self, run: str) -> Path:
        return trace_file(self.folder, run)

    def _log(self, run: str) -> Path:
        return self._trace(run).with_suffix(".log")

    def _inputs(self) -> dict[str, str]:
        paths = sorted(self._plan.inputs)
        return {str(file): file_hash(file) for path in paths for file in files_behind(path)}

    def _rewrite_journal(self, outcomes: dict[str, Outcome]) -> None:
        lines = (_line(run, outcomes[run.name]) for run in self._plan.runs if run.name in outcomes)
        write_atomically(self.folder / JOURNAL, "".join(lines).encode())

    def _write_manifest(self, fmus: dict[str, list[str]]) -> None:
        manifest = {
            "format": FORMAT,
            "versions": {
                "wecfmi": __version__,
                "python": platform.python_version(),
                **{library: version(library) for library in LIBRARIES},
            },
            "code": code_version(),
            "engine": self._plan.engine,
            "title": self._plan.title,
            "swept": self._plan.swept,
            "runs": len(self._plan.runs),
            "inputs": self._inputs(),
            "copies": {
                **{str(path): copy.as_posix() for path, copy in self._copies.items()},
                **{
                    str(self.folder.resolve() / OWN_CODE / path.name): f"{OWN_CODE}/{path.name}"
                    for path in filter(is_captured, sorted(self._plan.inputs))
                },
            },
            "fmus": fmus,
            "warnings": self.warnings,
            "goals": self._goals,
        }
        write_manifest(self.folder, manifest)


def trace_attributes(run: Run, outcome: Outcome) -> dict[str, Any]:
    return {"format": FORMAT, "run": run.name, "controller": run.controller, **outcome.parameters}


def _line(run: Run, outcome: Outcome) -> str:
    row = [run.controller, run.case, run.point]  # for the summary of a sweep that is killed
    entry = {"run": run.name, "key": run.key, "row": row, **vars(replace(outcome, trace=None))}
    del entry["trace"], entry["printed"]
    if not outcome.peaks:
        del entry["peaks"]
    return json.dumps(entry, separators=(",", ":"), default=list) + "\n"


def check_empty(folder: Path) -> None:
    names = [path.name for path in folder.glob("*") if not path.name.startswith(".")]
    if names:
        raise InputError(
            f"{folder}: is not empty (it holds '{min(names)}'); "
            "choose another folder, or pass --overwrite to write there all the same"
        )
