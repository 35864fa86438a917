"""Runs tasks in this process: side by side in lanes where they are alike, and else one by one."""

import traceback
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from wecfmi.cosim.fmu.printed import transcript
from wecfmi.errors import OUT_OF_MEMORY, InputError, WecfmiError, system_error
from wecfmi.loop.assemble import Bench
from wecfmi.loop.lanes import is_compiled, measure_lanes
from wecfmi.loop.measure import Measurement, Progress
from wecfmi.loop.run import LoopRun
from wecfmi.remarks import Remarks, note
from wecfmi.results.outcome import Outcome
from wecfmi.runs.task import AnyTask, Task
from wecfmi.scenario.case import Scenario
from wecfmi.scenario.identity import Fingerprints

WORTH_COMPILING = (
    20_000_000  # of `LoopRun.cost`; so much alone takes as long as compiling the lanes
)
MOST_WAITING = 2**28  # bytes of seas and traces in the runs that are stepped together

BatchProgress = Callable[[int, float], None]
"""Told a task's place in its batch, and the share of it that is done."""
Finished = Iterator[tuple[int, Outcome]]


@dataclass
class _Attempt:
    """A task under way, with what has been said of it so far."""

    index: int
    progress: Progress
    said: Remarks = field(default_factory=Remarks)
    printed: str = ""
    failure: Outcome | None = None

    @contextmanager
    def stage(self) -> Iterator[None]:
        with self.said.listening(), transcript() as printed:
            try:
                yield
            except WecfmiError as error:
                self.failure = Outcome(str(error), bad_input=isinstance(error, InputError))
            except OSError as error:
                self.failure = Outcome(_cause(error))
            except MemoryError:
                self.failure = Outcome(OUT_OF_MEMORY)
            except Exception as error:  # even a fault of ours must not cost the rest of a sweep
                self.failure = Outcome(_unforeseen(error))
        self.printed += printed.getvalue()

    def end(self, last_stage: Callable[[], Outcome] | None = None) -> tuple[int, Outcome]:
        outcome = None
        if last_stage:
            with self.stage():
                outcome = last_stage()
        outcome = self.failure or outcome
        assert outcome
        said = self.said
        return self.index, replace(
            outcome, warnings=said.warnings, notes=said.notes, printed=self.printed
        )


class Runner:
    """It keeps the last plant and sea for the next task."""

    def __init__(self) -> None:
        self._benches: dict[str, Bench] = {}
        self._fingerprints = Fingerprints()
        self._spent: Counter[Hashable] = Counter()  # so far, by the shape of the loop
        self._worthy: set[Hashable] = set()

    def bench(self, task: Task) -> Bench:
        if (key := task.bench_key(self._fingerprints)) not in self._benches:
            self._benches = {
                key: Bench(task.scenario, like=next(iter(self._benches.values()), None))
            }
        return self._benches[key]

    def run(self, tasks: Sequence[AnyTask], progress: BatchProgress) -> Finished:
        """Outcomes as they come, each with its task's place."""
        waiting: dict[Hashable, list[tuple[_Attempt, LoopRun]]] = defaultdict(list)
        for index, task in enumerate(tasks):
            attempt = _Attempt(index, partial(progress, index))
            if not isinstance(task, Task):
                yield attempt.end(partial(task.run, attempt.progress))
                continue
            with attempt.stage():
                loop_run = self._loop_run(task, attempt.progress)
                shape = None if task.runs_by_itself else loop_run.shape
            if attempt.failure:
                yield attempt.end()
            elif shape is None:
                yield attempt.end(partial(loop_run.run, attempt.progress))
            else:
                self._spent[shape] += loop_run.cost
                if (
                    task.lanes
                    or max(self._spent[shape], task.alike * loop_run.cost) >= WORTH_COMPILING
                ):
                    self._worthy.add(shape)
                waiting[shape].append((attempt, loop_run))
                if loop_run.size * (len(waiting[shape]) + 1) > MOST_WAITING:
                    yield from self._together(shape, waiting.pop(shape))
        for shape, alike in waiting.items():
            yield from self._together(shape, alike)

    def _loop_run(self, task: Task, progress: Progress) -> LoopRun:
        bench = self.bench(task)
        _note_idle_keys(task.scenario, bench)
        return LoopRun(
            bench, task.scenario, task.controller, task.engine, task.keep_trace, progress
        )

    def _together(self, shape: Hashable, alike: Sequence[tuple[_Attempt, LoopRun]]) -> Finished:
        attempts, loop_runs = zip(*alike, strict=True)
        measured: Sequence[Measurement | None] = [None] * len(alike)

        def progress(share: float) -> None:
            for attempt in attempts:
                attempt.progress(share)

        first = loop_runs[0]
        if len(alike) > 1 and (shape in self._worthy or is_compiled(first.loop)):
            loops, z_max = [one.loop for one in loop_runs], [one.z_max for one in loop_runs]
            with (together := _Attempt(-1, progress)).stage():
                measured = measure_lanes(loops, first.clock, z_max, progress)
            if together.failure:  # such as a compiler that has no vectors
                cause = together.failure.status.partition("\n")[0]
                for attempt in attempts:
                    attempt.said.warnings.append(f"lanes failed, so each run goes alone: {cause}")
        for attempt, loop_run, result in zip(attempts, loop_runs, measured, strict=True):
            yield attempt.end(
                partial(loop_run.outcome, result)
                if result
                else partial(loop_run.run, attempt.progress)
            )


def _note_idle_keys(scenario: Scenario, bench: Bench) -> None:
    sensors = scenario.sensors
    if sensors.seed is not None and not (sensors.z_std or sensors.v_std):
        note("sensors.seed has no effect, since z_std and v_std give no noise")
    if scenario.plant.water_depth and not (bench.plant.wave_signals or scenario.sea.gauge_places):
        note("plant.water_depth has no effect on the wave force, which is the device's BEM result")


def _cause(error: OSError) -> str:
    if str(error).startswith("exception: "):  # on Windows, ctypes catches what ends a process here
        return f"crashed: an FMU's code failed ({str(error).removeprefix('exception: ')})"
    return system_error(error) if error.errno else _unforeseen(error)


def _unforeseen(error: Exception) -> str:
    origin = traceback.extract_tb(error.__traceback__)[-1]
    place = f"{Path(origin.filename).name}, line {origin.lineno}"
    return f"internal error: {type(error).__name__}: {error} ({place})"
