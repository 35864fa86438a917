"""The runs that a scenario asks for, and the distinct tasks behind them."""

from collections.abc import Callable, Mapping
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from wecfmi.control.base import PlaybackSettings
from wecfmi.cosim.system import Engine
from wecfmi.errors import InputError, warn
from wecfmi.locations import bundled
from wecfmi.results.outcome import Run
from wecfmi.runs.batches import cut
from wecfmi.runs.local import Batch
from wecfmi.runs.progress import SweepProgress, silent
from wecfmi.runs.runner import Runner
from wecfmi.runs.task import Task
from wecfmi.scenario.case import Scenario
from wecfmi.scenario.clock import make_clock
from wecfmi.scenario.document import Document, is_path_key
from wecfmi.scenario.identity import Fingerprints, input_paths
from wecfmi.scenario.sweep import CASES_BETWEEN_REPORTS, expand
from wecfmi.writing import side_by_side

TRACED_RUNS = 100  # larger sweeps keep traces only on request
MOST_LANES = 1024


class Plan:
    def __init__(
        self,
        document: Document,
        engine: Engine,
        progress: SweepProgress = silent,
        lanes: int | None = None,
        wanted: Callable[[Mapping[str, Any], str], bool] = lambda point, controller: True,
    ) -> None:
        """`wanted` says whether a controller is run at a point of the sweep."""
        if lanes is not None and not 1 <= lanes <= MOST_LANES:
            raise InputError(f"--lanes must be from 1 to {MOST_LANES}, not {lanes}")
        if lanes not in (None, 1) and engine != "native":
            warn(f"--lanes has no effect with the engine {engine}, which steps runs one by one")
        self.document, self.engine = document, engine
        self.cases = expand(document, partial(progress, stage="cases checked"))
        self.scenarios = [c.scenario for c in self.cases if isinstance(c.scenario, Scenario)]
        self.runs: list[Run] = []
        self.tasks: dict[str, Task] = {}
        self._sea_of: dict[str, str] = {}
        count = len(self.cases) * len(self.scenarios[0].controllers)
        known = Fingerprints()
        for index, case in enumerate(self.cases):
            if index % CASES_BETWEEN_REPORTS == 0:
                progress(index, len(self.cases), "cases planned")
            if isinstance(scenario := case.scenario, InputError):
                self.runs += [
                    Run(name + case.suffix, name, index, case.point, "", str(scenario))
                    for name in self.scenarios[0].controllers
                    if wanted(case.point, name)
                ]
                continue
            traces = scenario.output.traces
            keep = (count <= TRACED_RUNS or not document.sweep) if traces is None else traces
            tasks = [Task(scenario, name, engine, keep, lanes) for name in scenario.controllers]
            bench_key = tasks[0].bench_key(known)
            for task in (task for task in tasks if wanted(case.point, task.controller)):
                key = task.key(bench_key, known)
                self.tasks.setdefault(key, task)
                self._sea_of[key] = bench_key
                name = task.controller
                self.runs.append(Run(name + case.suffix, name, index, case.point, key))

    @property
    def title(self) -> str:
        return self.scenarios[0].title or Path(self.document.name).stem

    @cached_property
    def swept(self) -> list[str]:
        return list(dict.fromkeys(column for case in self.cases for column in case.point))

    @cached_property
    def inputs(self) -> set[Path]:
        tables = {id(table): table for scenario in self.scenarios for _, table in scenario}
        return input_paths(list(tables.values()))

    def resolved(self) -> dict[str, Any]:
        """The scenario with its defaults and absolute paths, in a form that runs from anywhere."""

        def portable(value: Any, name: str = "") -> Any:
            if isinstance(value, dict):
                return {key: portable(item, key) for key, item in value.items() if item is not None}
            if isinstance(value, list | tuple):
                return [portable(item, name) for item in value]
            if isinstance(value, str) and is_path_key(name):
                found = self.document.folder / value
                return str(found.resolve()) if found.exists() else value
            return str(value) if isinstance(value, Path) else value

        sweep = {"sweep": self.document.sweep} if self.document.sweep else {}
        return portable(self.scenarios[0].model_dump() | sweep)

    def check(self, runner: Runner) -> None:
        """Build the FMUs once, and refuse input that would fail every case in the same way."""
        _warn_of_an_edited_library(self.document.folder, self.scenarios[0])
        causes = []
        for scenario in (self.scenarios[0], self.scenarios[-1]):
            try:
                with side_by_side():
                    return self._prepare(runner, scenario)
            except InputError as error:
                causes.append(str(error))
        if causes[0] == causes[1]:
            raise InputError(f"{self.document.name}: {causes[0]}")

    def _prepare(self, runner: Runner, scenario: Scenario) -> None:
        bench = runner.bench(Task(scenario, "", self.engine, keep_trace=False))
        make_clock(scenario, bench.step, bench.plant.model, keep_trace=False)
        sea = bench.sea  # reads the sea's files
        traced = any(task.keep_trace for task in self.tasks.values())
        controllers = scenario.controllers.items()
        causal = [name for name, one in controllers if not isinstance(one, PlaybackSettings)]
        for name in causal:
            bench.loop(scenario, bench.control(scenario, name), traced)
        if not causal:
            sea.component()

    def batches(self, keys: list[str], workers: int) -> list[Batch]:
        return cut({key: self.tasks[key] for key in keys}, self._sea_of, workers)


def _warn_of_an_edited_library(folder: Path, scenario: Scenario) -> None:
    """`wecfmi examples` puts a copy beside the scenarios, which counts only where it is named."""
    ours = bundled("modelica")
    for copy in () if scenario.plant.file or scenario.plant.fmu else (folder, folder.parent):
        for file in sorted((copy / "modelica" / "WaveEnergy").rglob("*.mo")):
            original = ours / file.relative_to(copy / "modelica")
            if original.is_file() and file.read_bytes() != original.read_bytes():
                return warn(
                    f"{file} differs from the installed library, which this run uses. To use "
                    f'yours, set plant.file = "{copy / "modelica" / "WaveEnergy"}" and plant.model'
                )
