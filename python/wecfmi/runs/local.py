"""Runs batches of tasks on this machine."""

import math
import os
import queue
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from threadpoolctl import threadpool_limits

from wecfmi.errors import InputError
from wecfmi.results.outcome import Outcome
from wecfmi.runs.runner import Runner
from wecfmi.runs.task import AnyTask
from wecfmi.runs.worker import Worker

Batch = Sequence[tuple[str, AnyTask]]
"""Tasks for one process, each with its key."""
TaskProgress = Callable[[str, float], None]
Item = TypeVar("Item")

WORTH_A_PROCESS = 10_000  # simulated s; starting workers takes as long as running this much
GROUPS, OWN_GROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


class Pool:
    """This process, and as many worker processes as are needed, up to `jobs`."""

    def __init__(self, jobs: int | None) -> None:
        if jobs is not None and jobs < 1:
            raise InputError(f"--jobs must be at least 1, not {jobs}")
        self._asked = jobs is not None
        self.jobs = jobs or _cores()
        self.runner = Runner()
        self.workers: list[Worker] = []

    def run(
        self, batches: Sequence[Batch], progress: TaskProgress
    ) -> Iterator[tuple[str, Outcome]]:
        """Outcomes as they come."""
        tasks = [task for batch in batches for _, task in batch]
        small = not self._asked and sum(task.scenario.duration for task in tasks) < WORTH_A_PROCESS
        if any(task.foreign for task in tasks) or not (small or min(self.jobs, len(tasks)) <= 1):
            yield from self._run_in_workers(batches, progress)
            return
        for batch in batches:
            yield from _by_key(self.runner, batch, progress)

    def _run_in_workers(
        self, batches: Sequence[Batch], progress: TaskProgress
    ) -> Iterator[tuple[str, Outcome]]:
        self.workers += [Worker() for _ in range(len(self.workers), min(self.jobs, len(batches)))]
        waiting: queue.SimpleQueue[Batch | None] = queue.SimpleQueue()
        for batch in [*batches, *(None for _ in self.workers)]:
            waiting.put(batch)
        finished: queue.SimpleQueue[tuple[str, Outcome] | Exception] = queue.SimpleQueue()

        def mind(worker: Worker) -> None:
            try:
                while batch := waiting.get():
                    for result in _by_key(worker, batch, progress):
                        finished.put(result)
            except Exception as error:
                finished.put(error)

        for worker in self.workers:
            threading.Thread(target=mind, args=[worker], daemon=True).start()
        for _ in range(sum(map(len, batches))):
            if isinstance(result := _next(finished), Exception):
                raise result
            yield result


def _next(waiting: "queue.SimpleQueue[Item]") -> Item:
    """On Windows, Ctrl-C does not end a wait that has no timeout."""
    while True:
        with suppress(queue.Empty):
            return waiting.get(timeout=0.5)


def _by_key(
    runner: Runner | Worker, batch: Batch, progress: TaskProgress
) -> Iterator[tuple[str, Outcome]]:
    keys, tasks = zip(*batch, strict=True)
    for index, outcome in runner.run(tasks, lambda index, share: progress(keys[index], share)):
        yield keys[index], outcome


@contextmanager
def open_pool(jobs: int | None) -> Iterator[Pool]:
    pool = Pool(jobs)
    if os.environ.get("OPENBLAS_NUM_THREADS") != "1":
        import scipy.linalg  # noqa: F401 - its BLAS must be loaded before it can be limited
    try:
        # One thread of linear algebra, as in the workers, so that results are the same there.
        with threadpool_limits(1):
            yield pool
    finally:
        for worker in pool.workers:
            worker.close()


def _cores() -> int:
    seen = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([seen or 1, *_quotas()])


def _quotas() -> Iterator[int]:
    """The cores that Linux's control groups allow, of which a container sees more."""
    with suppress(OSError):
        for line in OWN_GROUPS.read_text().splitlines():
            _, kinds, group = line.split(":", 2)
            names = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if kinds else ("cpu.max",)
            for part in (inner := Path(group.lstrip("/")), *inner.parents):
                with suppress(OSError, ValueError):  # "max" is no limit, and so is -1
                    words = " ".join((GROUPS / kinds / part / name).read_text() for name in names)
                    quota, period = map(int, words.split())
                    yield from [math.ceil(quota / period)] * (quota > 0)
