"""Everything that can be found wrong with a system before any FMU's code runs."""

import math
from collections.abc import Sequence

from wecfmi.cosim.fmu.binary import check_runnable
from wecfmi.cosim.fmu.description import Description, describe
from wecfmi.cosim.fmu.variables import FLOATS, NUMBERS, Variable
from wecfmi.cosim.system import Component, Port, Probe, System, Value
from wecfmi.errors import InputError, suggest


def check(system: System, probes: Sequence[Probe] = ()) -> None:
    """Raise an InputError for the first fault in the system's names, types, values or rates."""
    if not 0 < system.step < math.inf:
        raise InputError(f"the step must be positive, not {system.step:g} s")
    descriptions: dict[str, Description] = {}
    for component in system.components:
        if component.name in descriptions:
            raise InputError(f"two components are named '{component.name}'")
        description = descriptions[component.name] = describe(component.fmu, component.interface)
        check_runnable(description)
        period(component, system.step)
        for name, value in component.values.items():
            _check_value(component.name, description.variable(name, component.name), value)

    def signal(port: Port, where: str) -> Variable:
        if port.component not in descriptions:
            raise InputError(
                f"{where}: there is no component '{port.component}'; "
                + suggest(port.component, descriptions)
            )
        variable = descriptions[port.component].variable(port.variable, where)
        if variable.type not in NUMBERS:
            raise InputError(f"{where}: {port} is a {variable.type}, which cannot be a signal here")
        return variable

    fed: dict[tuple[str, str, int, int], Port] = {}
    for connection in system.connections:
        source, target = connection.source, connection.target
        where = f"connection {source} -> {target}"
        if signal(source, where).causality == "input":
            raise InputError(f"{where}: {source} is an input; connect from an output")
        variable = signal(target, where)
        if variable.causality != "input":
            raise InputError(f"{where}: {target} is not an input, but {variable.causality}")
        place = (target.component, variable.type, variable.reference, variable.index)
        if place in fed:
            raise InputError(f"{where}: {target} is already fed by {fed[place]}")
        fed[place] = source
    for probe in probes:
        signal(probe.port, f"signal {probe.port}")


def period(component: Component, step: float) -> int:
    """The number of the system's steps in one step of the component."""
    ratio = 1.0 if component.step is None else component.step / step
    if not 0.5 < ratio < 2**53 or abs(ratio - round(ratio)) > 1e-9 * ratio:
        raise InputError(
            f"{component.name}: its step of {component.step:g} s "
            f"is not a whole multiple of the system's step of {step:g} s"
        )
    return round(ratio)


def _check_value(component: str, variable: Variable, value: Value) -> None:
    where = f"{component}.{variable.name}"
    if variable.causality == "structuralParameter":
        if value == variable.start:
            return
        raise InputError(f"{where} is a structural parameter; changing it is not supported")
    if not variable.settable:
        kind = "constant" if variable.variability == "constant" else variable.causality
        raise InputError(f"{where} cannot be set: the FMU computes it ({kind})")
    if variable.type in ("Binary", "Clock"):
        raise InputError(f"{where} is a {variable.type}; setting it is not supported")
    if variable.type == "String":
        if not isinstance(value, str) or "\0" in value:
            raise InputError(f"{where} takes text, not {value!r}")
        return
    if variable.type == "Boolean":
        if value not in (False, True):
            raise InputError(f"{where} takes true or false, not {value!r}")
        return
    if isinstance(value, str | bool) or value != value:
        raise InputError(f"{where} takes a number, not {value!r}")
    if variable.type not in FLOATS and value % 1 != 0:
        raise InputError(f"{where} takes a whole number, not {value!r}")
    if variable.minimum is not None and value < variable.minimum:
        raise InputError(f"{where} = {value:g} is below its minimum of {variable.minimum:g}")
    if variable.maximum is not None and value > variable.maximum:
        raise InputError(f"{where} = {value:g} is above its maximum of {variable.maximum:g}")
