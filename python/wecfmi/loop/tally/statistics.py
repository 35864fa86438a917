"""The figures of a run, from the sums that statistics.c keeps at every step."""

import ctypes
import math
import re
from array import array
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.compiler import own_library, vector_flags, vector_width
from wecfmi.cosim.master.program import aligned_zeros
from wecfmi.cosim.system import Observer
from wecfmi.errors import RunError
from wecfmi.loop.tally.loads import Load, Loads
from wecfmi.results.columns import COLUMNS, Range, Sums
from wecfmi.scenario.clock import Clock

DIVERGED = 1000.0  # m; no floating body gets this far
BINS_PER_LIMIT = 200
HISTOGRAM_BINS = 2 * 250  # to 1.25 z_max each way; the outermost bins take all beyond

SOURCE = Path(__file__).with_suffix(".c")


def _enum(name: str) -> list[str]:
    """The names in an enum of statistics.c, but for the last, which counts them."""
    [names] = re.findall(rf"enum {name} {{(.*?)}}", SOURCE.read_text("utf-8"), re.DOTALL)
    return re.findall(r"\w+", names.lower())[:-1]


PROBES, SUMS = _enum("Probe"), _enum("Sum")
Z_MAX, BINS_PER_UNIT, REACH = map(SUMS.index, ("z_max", "bins_per_unit", "reach"))
AVERAGED = [one.needs for one in COLUMNS if one.needs and one.needs not in PROBES]
OPTIONAL = [*PROBES[PROBES.index("z_next") + 1 :], *AVERAGED]  # summed, where a loop has them
_MEASURED = sorted(COLUMNS, key=lambda column: bool(column.needs))


class _Memory(ctypes.Structure):
    """Tally in statistics.c."""

    _fields_ = (
        *((name, ctypes.c_int64) for name in ("lanes", "probes", "ports", "averaged", "works")),
        ("watched", ctypes.c_int64),
        *((name, ctypes.c_int64) for name in ("first", "end", "stride", "next_sample", "taken")),
        *((name, ctypes.c_double) for name in ("diverged", "rate")),
        ("arrays", ctypes.c_void_p * 9),
        *((name, ctypes.c_void_p) for name in ("energies", "together", "loads")),
    )


class Tally:
    """Sums run step by step, so that they depend neither on the master's blocks nor on the lane."""

    def __init__(
        self,
        probes: Sequence[str],
        clock: Clock,
        z_max: Sequence[Sequence[float | None]],
        ports: Sequence[str] = ("",),
        works: Sequence[tuple[str, str, str]] = (),
        watched: Sequence[str] = (),
        loads: Sequence[Load] = (),
    ) -> None:
        """Each of `ports` is what the names of its probes start with. `z_max` is by lane and port.

        `works` name a force, a position and the next position, whose work is summed. Of the
        `watched` probes, the range is kept.
        """
        self._probes = {name: column for column, name in enumerate(probes)}
        self._clock, self._ports = clock, ports
        self._averaged = [at + name for at in ports for name in AVERAGED if at + name in probes]
        lanes = len(z_max)
        self._width = vector_width() if lanes > 1 else 1
        self._totals = aligned_zeros(len(ports), lanes // self._width, len(SUMS), self._width)
        for lane, limits in enumerate(z_max):
            self._of(lane)[:, Z_MAX] = [limit or math.inf for limit in limits]
        self._totals[:, :, BINS_PER_UNIT] = BINS_PER_LIMIT / self._totals[:, :, Z_MAX]
        self._sums = aligned_zeros(len(self._averaged) + len(works), lanes)
        self._watched, self._ranges = watched, aligned_zeros(len(watched), 4, lanes)
        self._ranges[:, 2:] = [[math.inf], [-math.inf]]
        self._histogram = np.zeros((len(ports), lanes, HISTOGRAM_BINS), np.int64)
        samples = clock.steps // clock.stride + 1 if clock.stride else 0
        self._samples = np.empty((samples, len(probes), lanes))
        self._columns = [
            np.array([self._probes.get(name, -1) for name in names], np.int64)
            for names in (
                [port + name for port in ports for name in PROBES],
                self._averaged,
                [name for work in works for name in work],
                watched,
            )
        ]
        arrays = (
            *self._columns,
            self._ranges,
            self._totals,
            self._sums,
            self._histogram,
            self._samples,
        )
        self._memory = _Memory(
            *(lanes, len(probes), len(ports), len(self._averaged), len(works), len(watched)),
            *(clock.first_counted, clock.steps, clock.stride, 0 if samples else -1, 0),
            *(DIVERGED, 1 / clock.step),
            tuple(each.ctypes.data for each in arrays),
        )
        self.loads = Loads(loads, self._probes, clock, lanes)
        self._together = aligned_zeros(2, lanes)
        self._memory.together = self._together.ctypes.data if len(ports) > 1 else None
        self._memory.loads = self.loads.address
        self._energies = aligned_zeros(1 + samples, len(ports), lanes)
        if samples:
            self.keep_energy()

    def keep_energy(self) -> Reals:
        """Sum the absorbed energy from t = 0, as for a trace. Returns it by port, for one lane."""
        self._memory.energies = self._energies.ctypes.data
        return self._energies[0].ravel()

    @property
    def observer(self) -> Observer:
        """For `clock.steps + 1` steps, the last of which only gives the last sample."""
        flags = vector_flags(self._width) if self._width > 1 else ()
        function = own_library(SOURCE, *flags).tally
        address = ctypes.c_void_p.from_buffer(function).value or 0
        return Observer(address, ctypes.addressof(self._memory), self._divergence)

    def _of(self, lane: int) -> Reals:
        """A lane's totals, by port."""
        return self._totals[:, lane // self._width, :, lane % self._width]

    def _divergence(self, number: int) -> RunError:
        time = number * self._clock.step
        return RunError(f"diverged: |z| passed {DIVERGED:g} m at t = {time:.6g} s")

    def diverged(self, lane: int) -> bool:
        return bool((self._of(lane)[:, REACH] > DIVERGED).any())

    def figures(self, port: int = 0, lane: int = 0) -> dict[str, float]:
        prefix, count = self._ports[port], self._clock.steps - self._clock.first_counted
        total = dict(zip(SUMS, self._of(lane)[port].tolist(), strict=True))
        for name, value in zip(self._averaged, self._sums[:, lane].tolist(), strict=False):
            total[name.removeprefix(prefix)] = value
        sums = Sums(total, {name: one / count for name, one in total.items()}, self._clock.step)
        figures = {
            column.name: column.value(sums)
            for column in _MEASURED
            if column.value and prefix + (column.needs or "z") in self._probes
        }
        return {name: value for name, value in figures.items() if value is not None}

    def ranges(self, lane: int = 0) -> dict[str, Range]:
        count, found = self._clock.steps - self._clock.first_counted, {}
        for name, (total, squares, *ends) in zip(
            self._watched, self._ranges[..., lane].tolist(), strict=True
        ):
            variance = squares / count - (total / count) ** 2
            found[name] = Range(total / count, math.sqrt(max(variance, 0.0)), *ends)
        return found

    def power_peak(self, lane: int = 0) -> float:
        """Of all ports together, if there are several."""
        return float(self._together[1, lane]) / self._clock.step

    def powers(self, lane: int = 0) -> list[float]:
        """The mean rates of the `works`, in W."""
        window = (self._clock.steps - self._clock.first_counted) * self._clock.step
        return (self._sums[len(self._averaged) :, lane] / window).tolist()

    def histogram(self, port: int = 0, lane: int = 0) -> Sequence[int]:
        """Of the position over its limit; empty where there is no limit."""
        limited = self._of(lane)[port, BINS_PER_UNIT]
        return array("q", self._histogram[port, lane].tolist() if limited else [])

    def samples(self, lane: int = 0) -> dict[str, Reals]:
        energies = {
            prefix + "energy": self._energies[1:, port, lane]
            for port, prefix in enumerate(self._ports)
        }
        return {name: self._samples[:, at, lane] for name, at in self._probes.items()} | energies
