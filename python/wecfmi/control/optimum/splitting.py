"""Douglas-Rachford splitting (ADMM): exact in frequency for the power, in time for the limits."""

import copy

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.control.optimum.problem import (
    Problem,
    grid_size,
    inner,
    inverse,
    to_frequency,
    to_time,
    weigh,
)

_RELAXATION = 1.8
_PENALTY_PER_MULTIPLIER = 25.0


class Splitting:
    """The state of the iteration. Each limit has a time grid of its own."""

    def __init__(self, problem: Problem, samples_per_cycle: float) -> None:
        self.problem = problem
        self.x = np.zeros_like(problem.drive)
        self._scale = problem.scale
        self.penalties = [self._scale] * len(problem.limits)
        # A point is the limited signal plus its multiplier over the penalty; clipping parts them.
        self.points = [np.zeros(count) for count in self._grids(samples_per_cycle)]
        self.rooms: list[Reals] = [np.ones(()) for _ in problem.limits]

    def iterate(self, count: int) -> None:
        """Take `count` steps, of two FFTs for each limit."""
        problem, harmonics = self.problem, self.x.shape[1]
        compliance = inverse(problem.curvature + problem.penalised(self.penalties))
        drive, pulls = problem.drive.copy(), []
        for limit, penalty in zip(problem.limits, self.penalties, strict=True):
            pulls.append((limit.ptos, penalty * limit.gain.conj()))
            drive[limit.ptos] -= pulls[-1][1] * limit.offset[:harmonics]
        floors = [-room for room in self.rooms]

        for _ in range(count):
            held = list(map(np.clip, self.points, floors, self.rooms))
            total = drive.copy()
            for (ptos, pull), inside, point in zip(pulls, held, self.points, strict=True):
                total[ptos] += pull * to_frequency(2 * inside - point, harmonics)
            self.x = weigh(compliance, total)
            for limit, inside, point in zip(problem.limits, held, self.points, strict=True):
                point += _RELAXATION * (to_time(limit.signal(self.x), len(point)) - inside)

    def multipliers(self) -> list[Reals]:
        return [
            penalty * (point - np.clip(point, -room, room))
            for penalty, point, room in zip(self.penalties, self.points, self.rooms, strict=True)
        ]

    def balance(self) -> None:
        """Give each limit a penalty in proportion to the power that it costs."""
        wanted = [_PENALTY_PER_MULTIPLIER * np.abs(y).mean() for y in self.multipliers()]
        self._change(
            [
                max(new, old / 10, max(wanted) / 100, 1e-9 * self._scale)
                for new, old in zip(wanted, self.penalties, strict=True)
            ],
            self.rooms,
        )

    def squeeze(self, factor: float, margin: float) -> None:
        """Raise the penalties, and leave room for the bulge of each signal between its samples."""
        rooms = []
        for limit, point, room in zip(self.problem.limits, self.points, self.rooms, strict=True):
            signal = to_time(limit.signal(self.x), len(point))
            bulge = np.abs(np.roll(signal, 1) - 2 * signal + np.roll(signal, -1)) / 8
            bulge = np.maximum(bulge, np.maximum(np.roll(bulge, 1), np.roll(bulge, -1)))
            rooms.append(np.minimum(room, 1 - margin - bulge))
        # A limit that costs little power has to be met as exactly as the others.
        least = max(self.penalties) / 3
        self._change([max(penalty, least) * factor for penalty in self.penalties], rooms)

    def refined(self, samples_per_cycle: float) -> "Splitting":
        """A copy on finer grids."""
        finer = copy.copy(self)
        finer.points = []
        for limit, penalty, coarse, count in zip(
            self.problem.limits,
            self.penalties,
            self.multipliers(),
            self._grids(samples_per_cycle),
            strict=True,
        ):
            position = np.arange(count) * (len(coarse) / count)
            multiplier = np.interp(position, np.arange(len(coarse) + 1), np.r_[coarse, coarse[0]])
            signal = np.clip(to_time(limit.signal(self.x), count), -1, 1)
            finer.points.append(signal + multiplier / penalty)
        return finer

    def _change(self, penalties: list[float], rooms: list[Reals]) -> None:
        """Keep the signals and the multipliers as they are, under new penalties and rooms."""
        self.points = [
            np.clip(point, -room, room) + multiplier / penalty
            for point, room, multiplier, penalty in zip(
                self.points, rooms, self.multipliers(), penalties, strict=True
            )
        ]
        self.penalties, self.rooms = penalties, rooms

    def _grids(self, samples_per_cycle: float) -> list[int]:
        # With few harmonics above the waves' own, it is the waves that set the bulge.
        drive = self.problem.drive
        weighted = np.arange(drive.shape[1]) * drive
        least = max(9 * np.sqrt(inner(weighted, weighted) / len(drive)) / self._scale, 32)
        return [
            grid_size(max(len(limit.offset), int(least)), samples_per_cycle)
            for limit in self.problem.limits
        ]
