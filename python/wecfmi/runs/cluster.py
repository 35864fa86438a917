"""Runs batches of tasks on a Dask cluster, which needs wecfmi but none of our files."""

import itertools
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from wecfmi.cache import size_limit, trim_now_and_then
from wecfmi.errors import InputError, warn
from wecfmi.locations import cache, digest, keep
from wecfmi.results.outcome import Outcome
from wecfmi.runs.local import Batch
from wecfmi.runs.task import AnyTask
from wecfmi.runs.worker import Worker
from wecfmi.scenario.identity import code_version, files_behind, input_paths

CONNECT_TIMEOUT = 10  # s
POLL = 0.5  # s
LOST = "the cluster's scheduler was lost; the same command resumes from the finished runs"
IN_FLIGHT = 2000  # batches

_workers: dict[int, Worker] = {}  # on a cluster's node: one process for each of Dask's threads


@dataclass(frozen=True)
class Parcel:
    """The files that a batch reads, in their folders, since one may look for another beside it."""

    files: dict["Shipped", bytes]


@dataclass(frozen=True)
class Shipped:
    """Stands for a path while a task travels, perhaps to another operating system."""

    parts: tuple[str, ...]


@dataclass(frozen=True)
class Order:
    """A batch on its way. Dask passes on a class as it is, where it would look into a list."""

    tasks: list[AnyTask]
    code: str


def connect(address: str) -> Any:
    """A Dask client, which is also a context manager that closes it."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: install wecfmi with its [cluster] extra"
        ) from None
    try:
        client = Client(address, timeout=CONNECT_TIMEOUT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: cannot connect: {error}") from None
    try:
        _check_installed(client)
    except BaseException:
        client.close()
        raise
    return client


def _check_installed(client: Any) -> None:
    """The scheduler needs wecfmi too, since it unpickles the tasks."""

    def has_wecfmi() -> bool:  # defined here, so that it travels as code and needs no wecfmi
        from importlib.util import find_spec

        return find_spec("wecfmi") is not None

    found = {"the scheduler": client.run_on_scheduler(has_wecfmi)}
    found |= {
        f"the worker {at}": has for at, has in client.run(has_wecfmi, on_error="ignore").items()
    }
    for machine in (machine for machine, has in found.items() if not has):
        raise InputError(
            f"--scheduler: wecfmi is not installed on {machine}; install it with its [cluster] "
            "extra on the scheduler and on every worker"
        )


def _threads(client: Any) -> int:
    """Those of all the workers, once there is one: Dask would hold the tasks without a word."""
    if not client.nthreads():
        warn("the cluster has no workers yet; waiting for one (Ctrl-C stops)")
        while not client.nthreads():
            time.sleep(POLL)
        _check_installed(client)
    return max(1, sum(client.nthreads().values()))


def run_on_cluster(
    batches: Callable[[int], Sequence[Batch]], client: Any
) -> Iterator[tuple[str, Outcome]]:
    """`batches` cuts the work for a number of workers. Without the scheduler, the rest fails."""
    done = set()
    try:
        for key, outcome in _run(batches, client):
            done.add(key)
            yield key, outcome
    except Exception as error:
        if isinstance(error, InputError) or not _is_lost(client):
            raise
        left = [key for batch in batches(1) for key, _ in batch if key not in done]
        yield from ((key, Outcome(LOST)) for key in left)


def _is_lost(client: Any) -> bool:
    try:
        return client.status != "running" or client.nthreads() is None
    except Exception:  # Dask has several kinds for a closed connection
        return True


def _run(batches: Callable[[int], Sequence[Batch]], client: Any) -> Iterator[tuple[str, Outcome]]:
    from distributed import as_completed

    parcels: dict[frozenset[Path], Any] = {}
    running = {}

    def submit(batch: Batch) -> Any:
        paths = frozenset(input_paths([task.scenario for _, task in batch]))
        if paths not in parcels:
            # As a task and not scattered, so that it survives the loss of a worker.
            parcels[paths] = client.submit(_unchanged, _pack(paths), pure=False)
        tasks = [replace(task, scenario=_swap(task.scenario, _ship)) for _, task in batch]
        order = Order(tasks, code_version())
        future = client.submit(_run_batch, order, parcels[paths], pure=False)
        running[future.key] = batch
        return future

    waiting = iter(batches(_threads(client)))
    futures = as_completed(map(submit, itertools.islice(waiting, IN_FLIGHT)), loop=client.loop)
    for future in futures:
        batch = running.pop(future.key)
        try:
            outcomes = future.result()
        except InputError:
            raise
        except Exception as error:
            if _is_lost(client):
                raise
            _check_installed(client)  # a worker may have joined since
            outcomes = [Outcome(f"failed on the cluster: {error!r}")] * len(batch)
        future.release()
        yield from zip((key for key, _ in batch), outcomes, strict=True)
        futures.update(map(submit, itertools.islice(waiting, 1)))
    client.run(_close_idle_workers, on_error="ignore")


def _run_batch(order: Order, parcel: Parcel) -> list[Outcome]:
    if order.code != code_version():
        raise InputError("--scheduler: the cluster has another version of wecfmi than this machine")
    root = _unpack(parcel)
    tasks = [
        replace(task, scenario=_swap(task.scenario, lambda path: root.joinpath(*path.parts)))
        for task in order.tasks
    ]
    worker = _workers.pop(threading.get_ident(), None) or Worker()
    try:
        finished = dict(worker.run(tasks, lambda index, share: None))
        return [finished[index] for index in range(len(tasks))]
    finally:
        _workers[threading.get_ident()] = worker
        trim_now_and_then(size_limit())


def _close_idle_workers() -> None:
    while _workers:
        _workers.popitem()[1].close()


def _unchanged(parcel: Parcel) -> Parcel:
    return parcel


def _ship(path: Path) -> Shipped:
    return Shipped((digest(path.anchor)[:4], *path.parts[1:]))


def _pack(paths: frozenset[Path]) -> Parcel:
    files = sorted(file for path in paths for file in files_behind(path))
    return Parcel({_ship(file): file.read_bytes() for file in files})


def _unpack(parcel: Parcel) -> Path:
    root = cache("inputs") / digest(repr(list(parcel.files)), *parcel.files.values())
    for path, content in parcel.files.items():
        keep(root.joinpath(*path.parts), content)
    return root


def _swap(value: Any, change: Callable[[Any], Any]) -> Any:
    """A copy of some settings with their paths changed."""
    if isinstance(value, Path | Shipped):
        return change(value)
    if isinstance(value, BaseModel):
        return value.model_copy(update=_swap(dict(value), change))
    if isinstance(value, dict):
        return {name: _swap(inner, change) for name, inner in value.items()}
    return [_swap(inner, change) for inner in value] if isinstance(value, list) else value
