"""Initialisation: parameter values, and initial values passed along the connections."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from wecfmi.cosim.checks import period
from wecfmi.cosim.fmu.instance import Instance
from wecfmi.cosim.fmu.variables import Variable
from wecfmi.cosim.master.loops import Ring, pass_values
from wecfmi.cosim.system import System
from wecfmi.errors import InputError, RunError


def initialise(system: System, instances: Mapping[str, Instance], steps: int) -> list[Ring]:
    """Returns the algebraic loops that it met."""
    with _blaming_values(instances):
        for instance in instances.values():
            _set_values(instance, initialising=False)
            every = period(instance.component, system.step)
            own = steps if instance.description.is_ours else system.steps or steps
            last = max(0, math.ceil(own / every) - 1) * every
            instance.enter_initialisation(
                system.start, system.start + last * system.step + every * system.step
            )
            _set_values(instance, initialising=True)
        loops = pass_values(system, instances)
        for instance in instances.values():
            instance.exit_initialisation(system.start)
    return loops


def is_set(variable: Variable, *, initialising: bool) -> bool:
    """Whether a given value is set in initialisation mode, or else before it.

    FMI 2.0 allows inputs only in that mode. Parameters are set both times: some FMUs read them on
    entering it, and others, such as 20-sim's, then go back to their defaults.
    """
    if initialising:
        return variable.settable and variable.causality in ("input", "parameter")
    return variable.settable and variable.causality != "input"


def _set_values(instance: Instance, *, initialising: bool) -> None:
    for name, value in instance.component.values.items():
        variable = instance.description.variables[name]
        if is_set(variable, initialising=initialising):
            try:
                instance.set(variable, value)
            except RunError as error:
                cause = instance.log.cause() if instance.status else str(error)
                raise InputError(
                    f"{instance.name}: {name} = {value!r} is refused: {cause}"
                ) from None


@contextmanager
def _blaming_values(instances: Mapping[str, Instance]) -> Iterator[None]:
    """An FMU that was given values and then will not start has, as a rule, refused them."""
    try:
        yield
    except RunError:
        for instance in instances.values():
            if instance.status and instance.component.values:
                raise InputError(
                    f"{instance.name} does not start with these parameters: {instance.log.cause()}"
                ) from None
        raise
