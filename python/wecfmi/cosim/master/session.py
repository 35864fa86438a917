"""A system that its caller steps, giving some of its inputs as it goes."""

import ctypes
import weakref
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from typing import Any

from wecfmi.cosim.checks import check
from wecfmi.cosim.fmu.instance import Instance
from wecfmi.cosim.master import kernel
from wecfmi.cosim.master.program import Action, Group, Program
from wecfmi.cosim.master.simulate import foreign_code, started
from wecfmi.cosim.system import Observer, Port, Probe, System


class _Pausing(Program):
    """Its loop begins and ends just before the `given` inputs of one component are set."""

    def __init__(
        self,
        system: System,
        instances: Mapping[str, Instance],
        groups: Sequence[Group],
        probes: Sequence[Probe],
        observer: Observer,
        given: Sequence[Port],
    ) -> None:
        self._given = given
        super().__init__(system, instances, groups, probes, observer)
        self._stop = (ctypes.c_int64 * 2)()
        arrays = (self._table.ctypes.data, self._signals.ctypes.data, self._row.ctypes.data)
        self._arrays = [ctypes.c_void_p(at) for at in (*arrays, ctypes.addressof(self._stop))]
        self.run = partial(self._kernel.run, *self._arrays)
        self.signals: Any = self._signals.data  # quicker than NumPy for one number

    def _fed(self, name: str) -> list[Port]:
        return [*super()._fed(name), *(port for port in self._given if port.component == name)]

    def _arranged(self, actions: list[Action]) -> list[Action]:
        pause = next(
            index
            for index, action in enumerate(actions)
            if isinstance(action.operation, kernel.Transfer)
            and action.component == self._given[0].component
        )
        self._before = actions[:pause]
        return [*actions[pause:], Action(kernel.NextStep(), "", ""), *self._before]

    def pass_the_end(self) -> None:
        super().pass_the_end()
        self.run = partial(self._kernel.run, *self._arrays)

    def slot(self, port: Port) -> int:
        return self._slot(port)

    def lead_in(self) -> None:
        """The part of the first step that comes before the pause."""
        operations = tuple((each.period, each.phase, each.operation) for each in self._before)
        run = kernel.compiled(operations, 0).run
        if not run(*self._arrays, 0, 1, self.system.start, self.system.step):
            raise self._raised or self._failure(self._before[self._stop[0]], self._stop[1], 0)

    def failure(self, number: int) -> BaseException:
        index, detail = self._stop
        ahead = index >= len(self._actions) - len(self._before)
        return self._raised or self._failure(self._actions[index], detail, number + ahead)


class Session:
    """Between calls it waits inside a step, where one component is about to take its inputs.

    So the caller sees in `signals` what that component would, and sets the `given` inputs there.
    """

    def __init__(
        self,
        system: System,
        steps: int,
        probes: Sequence[Probe],
        observer: Observer,
        given: Sequence[Port],
    ) -> None:
        check(system, probes)
        self._instances: dict[str, Instance] = {}
        self._start, self._step = ctypes.c_double(system.start), ctypes.c_double(system.step)
        self.number, self._end = 0, system.steps  # the first is of the step in which it waits
        with foreign_code(self._instances), ExitStack() as stack:
            groups = started(system, steps + 1, probes, self._instances, stack)
            self._program = _Pausing(system, self._instances, groups, probes, observer, given)
            self._program.lead_in()
            # Also at exit, while the modules that it needs are still there.
            self._free = weakref.finalize(self, stack.pop_all().close)
        self._ours = all(each.description.is_all_our_code for each in self._instances.values())
        self.signals, self.slot = self._program.signals, self._program.slot

    def advance(self, count: int) -> None:
        """Take one step or more, in compiled code."""
        if self.number == self._end:
            self._program.pass_the_end()
        if self._ours:
            done = self._program.run(self.number, count, self._start, self._step)
        else:
            with foreign_code(self._instances):
                done = self._program.run(self.number, count, self._start, self._step)
        self.number += done
        if done < count:
            raise self._program.failure(self.number)

    def close(self) -> None:
        with foreign_code(self._instances):
            self._free()
