"""Fatigue and peaks of a run's loads, from what loads.c keeps at every step."""

import ctypes
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from wecfmi.cosim.master.program import aligned_zeros
from wecfmi.results.extremes import Peaks
from wecfmi.scenario.clock import Clock

MOST_BLOCKS = 2**16  # the peaks are those of this many blocks, from the start of the counted time
_RAINFLOW = np.dtype([("damage", float), ("count", np.int64), ("reversal", float, 1024)])


class Load(NamedTuple):
    probe: str
    fatigues: bool = True
    both_ways: bool = True  # unlike a line's tension


class _Memory(ctypes.Structure):
    """Loads in loads.c."""

    _fields_ = (
        *((name, ctypes.c_int64) for name in ("counted", "enveloped", "block", "blocks", "left")),
        ("exponent", ctypes.c_double),
        ("arrays", ctypes.c_void_p * 6),
    )


class Loads:
    def __init__(
        self, loads: Sequence[Load], columns: Mapping[str, int], clock: Clock, lanes: int
    ) -> None:
        self._clock, fatigue = clock, clock.fatigue
        self._counted = [load for load in loads if fatigue and load.fatigues]
        self._enveloped = list(loads) if clock.block else []
        steps = clock.steps - clock.first_counted
        blocks = min(MOST_BLOCKS, -(-steps // clock.block)) if clock.block else 0
        self._watched = min(steps, blocks * clock.block) * clock.step
        self._rainflow = np.zeros((len(self._counted), lanes), _RAINFLOW)
        self._envelope = aligned_zeros(blocks, len(self._enveloped), 2, lanes)
        self._envelope[:, :, 0], self._envelope[:, :, 1] = -np.inf, np.inf
        self._arrays = (
            *(
                np.array([columns[load.probe] for load in some], np.int64)
                for some in (self._counted, self._enveloped)
            ),
            *(aligned_zeros(len(self._counted), lanes) for _ in ("last", "direction")),
            self._rainflow,
            self._envelope,
        )
        self._memory = _Memory(
            *(len(self._counted), len(self._enveloped), clock.block, blocks, clock.block),
            fatigue.m if fatigue else 0.0,
            tuple(each.ctypes.data for each in self._arrays),
        )

    @property
    def address(self) -> int | None:
        """None where there is nothing to keep."""
        return ctypes.addressof(self._memory) if self._counted or self._enveloped else None

    def equivalent_ranges(self, lane: int) -> dict[str, float]:
        """By probe. The cycles that never closed count half, as in ASTM E1049."""
        clock, found = self._clock, {}
        for load, counted in zip(self._counted, self._rainflow[:, lane], strict=True):
            assert clock.fatigue
            m, window = clock.fatigue.m, (clock.steps - clock.first_counted) * clock.step
            left = np.abs(np.diff(counted["reversal"][: counted["count"]]))
            damage = counted["damage"] + np.sum(left**m) / 2
            found[load.probe] = float(damage / (clock.fatigue.frequency * window)) ** (1 / m)
        return found

    def peaks(self, lane: int) -> dict[str, Peaks]:
        """By probe."""
        high, low = self._envelope[..., lane].T
        return {
            load.probe: Peaks.of(high[index], low[index], self._watched, both_ways=load.both_ways)
            for index, load in enumerate(self._enveloped)
        }
