"""Cuts a plan's tasks into batches, each of which one process runs, in lanes where it can."""

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

from pydantic import BaseModel

from wecfmi.compiler import vector_width
from wecfmi.runs.local import Batch
from wecfmi.runs.task import Task

DEFAULT_LANES = 24
LARGEST_BATCH = 32  # of tasks that run alone


def cut(tasks: Mapping[str, Task], sea_of: Mapping[str, str], workers: int) -> list[Batch]:
    """Tasks that are alike go together, and among those, the ones that share a sea."""
    place = {sea: index for index, sea in enumerate(dict.fromkeys(sea_of[key] for key in tasks))}
    kinds: dict[Hashable, list[str]] = defaultdict(list)
    skeletons: dict[int, Hashable] = {}
    for key in sorted(tasks, key=lambda key: place[sea_of[key]]):
        kinds[_kind(tasks[key], skeletons)].append(key)
    batches = []
    for kind, keys in kinds.items():
        if kind is None:  # finer, so that no core waits long for the last of them
            size = max(1, min(LARGEST_BATCH, len(keys) // (16 * workers)))
        else:
            busy = math.ceil(workers / len(kinds))
            size = _even_size(len(keys), tasks[keys[0]].lanes or DEFAULT_LANES, busy)
        batches += [keys[start : start + size] for start in range(0, len(keys), size)]
    batches.sort(key=lambda keys: place[sea_of[keys[0]]])
    alike = {key: len(keys) for keys in kinds.values() for key in keys}
    return [[(key, replace(tasks[key], alike=alike[key])) for key in keys] for keys in batches]


def _even_size(count: int, lanes: int, least_batches: int) -> int:
    size = math.ceil(count / max(math.ceil(count / lanes), least_batches))
    return min(lanes, size + -size % vector_width() if size > 1 else 1)


def _kind(task: Task, skeletons: dict[int, Hashable]) -> Hashable:
    """The same for tasks whose loops are likely to have one shape; None if it runs alone."""
    if task.runs_by_itself:
        return None
    scenario = task.scenario
    for table in (task.settings, scenario.plant):
        if id(table) not in skeletons:
            skeletons[id(table)] = _skeleton(table)
    clock = scenario.duration, scenario.settle, scenario.step, scenario.output.interval
    return (
        skeletons[id(task.settings)],
        skeletons[id(scenario.plant)],
        scenario.sensors.ideal,
        clock,
    )


def _skeleton(value: Any) -> Hashable:
    """Settings without their numbers, which an FMU takes as parameters."""
    if isinstance(value, BaseModel | dict):
        return tuple((name, _skeleton(inner)) for name, inner in dict(value).items())
    if isinstance(value, list):
        return tuple(map(_skeleton, value))
    return None if value is None or isinstance(value, float) else str(value)
