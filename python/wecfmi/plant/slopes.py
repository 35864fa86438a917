"""The linear model of a Model Exchange FMU of FMI 2, by differences about its rest."""

from collections.abc import Callable, Sequence
from ctypes import c_double, c_size_t
from typing import Any

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.cosim.fmu.instance import Instance, instantiated
from wecfmi.cosim.fmu.printed import hushed
from wecfmi.cosim.system import Component
from wecfmi.errors import InputError, RunError

STATE_STEP, INPUT_STEP = 2.0**-16, 1.0  # the first as a share of the state's nominal value
NOISE = 1e-6  # of the largest effect on a variable
MAX_EVENT_ROUNDS = 100


class FailsToStart(InputError):
    """The FMU does not get through its initialisation, so no run of it would."""


def about_rest(
    component: Component, inputs: Sequence[str], outputs: Sequence[str]
) -> dict[str, Any]:
    """As `Compiled.at_zero`. The tool has chosen the states, so it may rest where it starts."""
    probe = None
    try:
        with hushed(), instantiated(component) as instance:
            probe = _Probe(instance, inputs, outputs)
            variables = instance.description.variables.values()
            others = {one.name: instance.get(one) for one in variables if one.type == "Float64"}
            at_rest = any(map(probe.rests_at, (probe.states(), np.zeros(probe.count))))
            slopes = probe.slopes()
    except RunError as error:
        raise (InputError if probe else FailsToStart)(str(error)) from None
    n = probe.count
    matrices = {"A": slopes[:n, :n], "B": slopes[:n, n:], "C": slopes[n:, :n]}
    return {"at_rest": at_rest, "locals": others} | {k: m.tolist() for k, m in matrices.items()}


class _Probe:
    def __init__(self, instance: Instance, inputs: Sequence[str], outputs: Sequence[str]) -> None:
        self.instance, self.count = instance, instance.description.states
        variables = instance.description.variables
        self.inputs, self.outputs = ([variables[n] for n in names] for names in (inputs, outputs))
        for name, value in instance.component.values.items():
            instance.set(variables[name], value)
        instance.enter_initialisation(0.0, 1.0)
        instance.exit_initialisation(0.0)
        self._settle()

    def _settle(self) -> None:
        """Lets the switches of the model take their places."""
        info = (c_double * 4)()  # fmi2EventInfo, which starts with newDiscreteStatesNeeded
        for _ in range(MAX_EVENT_ROUNDS):
            self.instance.call("NewDiscreteStates", info)
            if not any(bytes(info)[:4]):
                break
        self.instance.call("EnterContinuousTimeMode")

    def _vector(self, call: str, values: Reals | None = None) -> Reals:
        buffer = (c_double * self.count)(*(() if values is None else values))
        self.instance.call(call, buffer, c_size_t(self.count))
        return np.array(buffer)

    def states(self) -> Reals:
        return self._vector("GetContinuousStates")

    def rests_at(self, states: Reals) -> bool:
        """Moves it there, and tells whether it would stay."""
        self._vector("SetContinuousStates", states)
        self.instance.call("EnterEventMode")
        self._settle()
        drifts = []
        for time in (0.37, 0.0):
            self.instance.call("SetTime", c_double(time))
            drifts.append(self._vector("GetDerivatives"))
        return bool(np.all(np.abs(drifts) < 1e-9 * self._vector("GetNominalsOfContinuousStates")))

    def slopes(self) -> Reals:
        """[A B; C D], with the switches held as they are."""
        point = np.append(self.states(), [self.instance.get(one) for one in self.inputs])
        steps = STATE_STEP * 2 ** np.round(np.log2(self._vector("GetNominalsOfContinuousStates")))
        moves = np.diag(np.append(steps, np.full(len(self.inputs), INPUT_STEP)))
        shape = (len(point), self.count + len(self.outputs))
        found, again = (
            np.reshape([_slope(self._response, point, share * move) for move in moves], shape).T
            for share in (1.0, 0.625)
        )
        # Round-off, of a weight against its buoyancy say, would couple states that are apart.
        effects = np.abs(found @ moves)
        is_slight = effects < NOISE * effects.max(axis=1, keepdims=True)
        return np.where(is_slight & ~np.isclose(again, found, rtol=0.01, atol=0), 0.0, found)

    def _response(self, point: Reals) -> Reals:
        self._vector("SetContinuousStates", point[: self.count])
        for variable, value in zip(self.inputs, point[self.count :], strict=True):
            self.instance.set(variable, float(value))
        # In this order: once asked for its derivatives, OpenModelica's FMU updates no output.
        outputs = [self.instance.get(one) for one in self.outputs]
        return np.append(self._vector("GetDerivatives"), outputs)


def _slope(function: Callable[[Reals], Reals], point: Reals, move: Reals) -> Reals:
    """Two central differences, combined so that a drag of v |v| adds nothing."""
    wide, narrow = (function(point + part) - function(point - part) for part in (move, move / 2))
    return (2 * narrow - wide / 2) / move.sum()
