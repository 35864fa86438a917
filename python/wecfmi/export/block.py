"""A linear block's matrices, as the tables that fmu/block.c multiplies."""

from typing import NamedTuple

import numpy as np

from wecfmi.export.equations import LinearBlock

STRIP = 12  # rows whose sums stay in registers; with a power of two, GCC 12 is four times slower


class Tables(NamedTuple):
    sizes: dict[str, int]
    gains: list[float]  # strip by strip, and in each column by column
    rates: list[float]  # those that are not zero, row by row
    rate_columns: list[int]
    row_starts: list[int]


def tables_of(block: LinearBlock) -> Tables:
    padded = np.pad(block.gains, [(0, -len(block.gains) % STRIP), (0, 0)])
    strips = padded.reshape(-1, STRIP, padded.shape[1]).transpose(0, 2, 1)
    rows, columns = np.nonzero(block.rates)
    sizes = {"TAKES": len(block.takes), "STATES": len(block.states)}
    return Tables(
        sizes | {"STRIP": STRIP, "STRIPS": len(strips)},
        strips.ravel().tolist(),
        block.rates[rows, columns].tolist(),
        columns.tolist(),
        np.searchsorted(rows, np.arange(len(block.states) + 1)).tolist(),
    )
