"""The steps of a run."""

import math
from dataclasses import dataclass, replace

import numpy as np

from wecfmi.errors import InputError, warn
from wecfmi.hydro.coupled import CoupledDevice
from wecfmi.scenario.case import Fatigue, Output, Scenario
from wecfmi.waves.sea import Calm

MAX_SAMPLES = 10_000_000


@dataclass(frozen=True)
class Clock:
    step: float  # s
    steps: int
    first_counted: int
    stride: int = 0  # steps between stored samples; 0 stores none
    block: int = 0  # steps of which the highest and lowest loads are kept; 0 keeps none
    fatigue: Fatigue | None = None

    def cut(self, parts: int) -> "Clock":
        """The same times, with each step in so many parts."""
        counts = (
            parts * count for count in (self.steps, self.first_counted, self.stride, self.block)
        )
        steps, first, stride, block = counts
        return Clock(self.step / parts, steps, first, stride, block, self.fatigue)

    def shortened(self, duration: float) -> "Clock":
        """For a trial of a loop that is at most so long, and of which the second half counts."""
        steps = min(self.steps, max(2, round(duration / self.step)))
        return Clock(self.step, steps, min(self.first_counted, steps // 2))


def default_step(device: CoupledDevice) -> float:
    """1 ms, or the next shorter of 0.5, 0.2, 0.1... ms that keeps a faster device in proportion."""
    squares = np.linalg.eigvals(np.linalg.solve(device.inertia, device.stiffness))
    frequency = math.sqrt(max(squares.real.max(), 0.0))
    steps = (float(f"{digit}e-{power}") for power in (4, 5, 6) for digit in (10, 5, 2))
    return next((step for step in steps if step * frequency <= 2.5e-3), 1e-6)


def make_clock(scenario: Scenario, step: float, device: CoupledDevice, keep_trace: bool) -> Clock:
    if not isinstance(scenario.sea, Calm):
        check_fade("ramp: the waves fade in", scenario.fade, scenario.settle)
    for name, table in scenario.controllers.items():
        fades = (getattr(one, "fade_in", 0) or 0 for one in (table, *(table.ptos or {}).values()))
        check_fade(f"controllers.{name}.fade_in: its force rises", max(fades), scenario.settle)
    whole_steps("sensors.delay", scenario.sensors.delay, step)
    places = {f"plant.ptos.{name}": own.pto for name, own in scenario.plant.ptos.items()}
    for place, pto in ({"plant": scenario.plant.pto} | places).items():
        whole_steps(f"{place}.pto.delay", pto.delay if pto else 0.0, step)
    if scenario.output.interval is None:
        stride = max(1, round(50 * default_step(device) / step))
    else:
        stride = whole_steps("output.interval", scenario.output.interval, step)
    clock = count_steps(scenario.duration, scenario.settle, step, stride, keep_trace)
    return with_loads(clock, scenario.output, 50 * default_step(device))


def with_loads(clock: Clock, output: Output, interval: float) -> Clock:
    """`interval` is the usual one of a trace, which has at least 50 samples in a natural period."""
    block = max(1, round(5 * interval / clock.step)) if output.extremes else 0
    return replace(clock, block=block, fatigue=output.fatigue)


def check_fade(what: str, fade: float, settle: float) -> None:
    if fade > settle:
        warn(
            f"{what} until {fade:g} s, and the figures count from {settle:g} s, so they are not "
            f"those of this sea; make `settle` at least {fade:g}"
        )


def count_steps(
    duration: float, settle: float, step: float, stride: int, keep_trace: bool
) -> Clock:
    steps, first = round(duration / step), round(settle / step)
    if first >= steps:
        raise InputError(f"settle: leaves less than one step of {step:g} s to count")
    if keep_trace and steps // stride > MAX_SAMPLES:
        raise InputError(
            f"output.interval: a trace of {steps // stride:,} samples is past the limit of "
            f"{MAX_SAMPLES:,}; lengthen the interval, or set output.traces = false"
        )
    return Clock(step, steps, first, stride if keep_trace else 0)


def whole_steps(name: str, time: float, step: float) -> int:
    count = round(time / step)
    if not math.isclose(count * step, time, rel_tol=1e-9):
        raise InputError(f"{name}: {time:g} s is not a whole number of steps of {step:g} s")
    return count
