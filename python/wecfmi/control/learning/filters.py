"""Linear filters that treat every signal of a row alike, so that their equation still holds."""

import math

from wecfmi.control.ops import Number

Row = list[Number]


class Decimator:
    """Hands every `count` samples on as one: their mean under a triangle two such periods wide.

    A plain mean of a difference would be the difference of just two samples, with all their noise.
    """

    def __init__(self, width: int, count: Number) -> None:
        self.count = count
        self.sums: Row = [0.0] * width
        self.falling: Row = [0.0] * width  # the sums of the sums, in which old samples weigh most
        self.rising: Row = [0.0] * width  # of the period before, in which new samples do

    def add(self, row: Row) -> None:
        self.sums = [total + x for total, x in zip(self.sums, row, strict=True)]
        self.falling = [total + x for total, x in zip(self.falling, self.sums, strict=True)]

    def take(self) -> Row:
        scale = 1 / (self.count * self.count)
        means = [scale * (a + b) for a, b in zip(self.rising, self.falling, strict=True)]
        self.rising = [self.count * a - b for a, b in zip(self.sums, self.falling, strict=True)]
        self.sums, self.falling = [0.0] * len(means), [0.0] * len(means)
        return means


class Butterworth:
    """Of even order, by the trapezoidal rule. `corner` is in radians per sample."""

    def __init__(self, width: int, order: int, corner: Number, *, high_pass: bool = False) -> None:
        self.gain, self.high_pass = corner / 2, high_pass
        self.dampings = tuple(2 * math.sin(math.pi * i / (2 * order)) for i in range(1, order, 2))
        # Each section is two integrators in a loop, which stays exact however low the corner is.
        self.first: list[Row] = [[0.0] * width for _ in self.dampings]
        self.second: list[Row] = [[0.0] * width for _ in self.dampings]

    def keep(self, share: Number) -> None:
        """1 changes nothing, and 0 brings it to rest."""
        for states in (*self.first, *self.second):
            states[:] = [share * x for x in states]

    def step(self, row: Row) -> Row:
        gain, row = self.gain, list(row)
        for damping, first, second in zip(self.dampings, self.first, self.second, strict=True):
            feedback = damping + gain
            scale = 1 / (1 + gain * feedback)
            for i, x in enumerate(row):
                high = scale * (x - feedback * first[i] - second[i])
                band = first[i] + gain * high
                low = second[i] + gain * band
                first[i], second[i] = band + gain * high, low + gain * band
                row[i] = high if self.high_pass else low
        return row
