"""How each FMU of a ring answers a jump of its input, within one step.

A held input jumps at every step. An FMU that holds an inertia answers with an impulse, and one that
has passed before the output is read is lost. Where it passes within half a step too, a repeat at
half the step loses it as well. So it is looked for here, on spare instances, in ever longer steps.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from wecfmi.cosim.coupling.methods import stepwise_links, takes_any_step
from wecfmi.cosim.exchange.groups import Calls
from wecfmi.cosim.exchange.stepper import ModelExchange
from wecfmi.cosim.fmu.description import describe
from wecfmi.cosim.fmu.instance import Instance, instantiated
from wecfmi.cosim.master.initial import initialise
from wecfmi.cosim.system import Component, Connection, System
from wecfmi.errors import WecfmiError

Vector = NDArray[np.float64]

SHORTEST = 1e-8  # s
JUMP = 1e-2  # in the input's unit: small enough to be linear, and well above a solver's tolerance
LONGEST_RING = 4
NOTABLE = 0.003  # of the inertia that the rest of the ring has
MIDPOINT: Calls = ((0.5, 1.0), (1.0, 0.0))


@dataclass(frozen=True)
class Impulse:
    """An FMU's output after a jump. Its integral is a share of the ring's inertia."""

    times: Vector  # each twice the one before, up to its step
    output: Vector

    @property
    def _integral(self) -> Vector:
        pieces = np.diff(self.times) * (self.output[1:] + self.output[:-1]) / 2
        return self.times[0] * self.output[0] + np.concatenate([[0.0], np.cumsum(pieces)])

    @property
    def _missed(self) -> Vector:
        """By a step of each length, at whose end the output is read."""
        return np.abs(self._integral - self.times * self.output)

    @property
    def lost(self) -> float:
        """The share that its own step misses."""
        return float(self._missed[-1])

    @property
    def resolving_step(self) -> float:
        """The longest step up to which halving it still shows what is missed."""
        missed = self._missed
        blind = (missed[1:] > NOTABLE) & (missed[1:] < 1.5 * missed[:-1])
        return float(self.times[np.argmax(blind)] if blind.any() else math.inf)

    @property
    def calls(self) -> Calls:
        """For its mean over a step: the midpoint of a first stretch, then Simpson's rule on each
        stretch of twice the length."""
        rough = np.abs(self._integral[1:] - self.times[1:] * self.output[:-1]) > NOTABLE / 10
        if not rough.any():
            return MIDPOINT
        end = float(self.times[np.argmax(rough)] / self.times[-1])
        calls = [(end / 2, end), (end, end / 6)]
        while end < 1:
            calls += [(1.5 * end, 4 * end / 6), (2 * end, end / 6 + (end / 3 if end < 0.5 else 0))]
            end *= 2
        return calls


def impulses(system: System) -> dict[str, Impulse]:
    """By FMU, the largest over the rings through it. One that cannot be tried has none."""
    links = [
        link
        for link in stepwise_links(system)
        if describe(system.part(link.target.component).fmu).variables[link.target.variable].type
        == "Float64"
    ]
    found: dict[str, Impulse] = {}
    for ring in (ring for link in links for ring in _rings([link], links)):
        name = ring[0].target.component
        if not takes_any_step(system.part(name)) or system.part(name).coupling == "joined":
            continue
        try:
            impulse = _impulse(system, ring)
        except WecfmiError:  # the run itself will tell whether it is more than these odd steps
            continue
        if name not in found or impulse.lost > found[name].lost:
            found[name] = impulse
    return found


def _rings(path: list[Connection], links: Sequence[Connection]) -> Iterator[list[Connection]]:
    passed = [link.source.component for link in path]
    if (reached := path[-1].target.component) == passed[0]:
        yield path
    elif reached not in passed and len(path) < LONGEST_RING:
        for link in links:
            if link.source.component == reached:
                yield from _rings([*path, link], links)


def _impulse(system: System, ring: Sequence[Connection]) -> Impulse:
    """The rest of the ring turns a steady output into a rate of the input, as a mass does."""
    first = system.part(ring[0].target.component)
    step = first.step or system.step
    times = step * 2.0 ** np.arange(-max(1, math.floor(math.log2(step / SHORTEST))), 1)
    passages = list(zip(ring, [*ring[1:], ring[0]], strict=True))
    output = _answer(first, *passages[0], JUMP, times)
    jump = JUMP * float(np.abs(output).max())
    for entry, leaving in passages[1:]:
        part = system.part(entry.target.component)
        own = step if takes_any_step(part) else part.step or system.step
        if not 0 < jump < math.inf:
            return Impulse(times, np.zeros_like(times))
        gain = abs(float(_answer(part, entry, leaving, jump, np.array([own]))[0])) * step / own
        output, jump = gain * output, gain * jump
    return Impulse(times, output / step)


def _answer(
    part: Component, entry: Connection, leaving: Connection, jump: float, times: Vector
) -> Vector:
    """The change of what `leaving` carries, per unit of a jump in what `entry` brings."""
    alone = System((replace(part, step=None),), (), float(times[-1]))
    kind = (
        partial(ModelExchange, fed=True)
        if describe(part.fmu, part.interface).exchanged
        else Instance
    )
    outputs = []
    for change in (0.0, jump):
        with ExitStack() as stack:
            instance = stack.enter_context(instantiated(part, kind))
            initialise(alone, {part.name: instance}, 1)
            given, taken = (
                instance.description.variables[port.variable]
                for port in (entry.target, leaving.source)
            )
            instance.set(given, instance.get(given) + change)
            values = []
            for start, end in zip([0.0, *times[:-1].tolist()], times.tolist(), strict=True):
                instance.step(start, end - start)
                values.append(instance.get(taken))
            outputs.append(values)
    return leaving.factor * np.subtract(outputs[1], outputs[0]) / jump
