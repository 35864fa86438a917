"""From a controller's law to its FMU."""

import inspect
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from wecfmi.control.law import Law
from wecfmi.control.parameters import Parameter, Parameters
from wecfmi.control.safety.switch import UNKNOWN
from wecfmi.cosim.system import Component
from wecfmi.export.build import Target, build_fmu, cached_fmu
from wecfmi.export.equations import Sampled, Variable
from wecfmi.export.sources import schedule_resources
from wecfmi.hydro.rotation import turned_unit, turned_words
from wecfmi.locations import PACKAGE, digest

SIGNALS = {
    "z": Variable("z", unit="m", description="Position, upward from rest"),
    "v": Variable("v", unit="m/s", description="Velocity, upward"),
    "f_ex": Variable("f_ex", unit="N", description="Wave excitation force, upward on the body"),
    "f_u": Variable("f_u", unit="N", description="Control force, upward on the body"),
    "f_wanted": Variable("f_wanted", unit="N", description="Force that the controller asks for"),
    "enable": Variable("enable", 1.0, "1", "1 to act, and 0 to send no force"),
    "f_applied": Variable(
        "f_applied", UNKNOWN, "N", "Force that was applied since the last sample", finite=False
    ),
}
REMEMBERED = 256

_own: dict[tuple[Any, ...], tuple[Path, list[str]]] = {}


def for_axis(variable: Variable, turns: bool) -> Variable:
    """The variable with the unit and the words of a PTO that turns, if it does."""
    if not turns:
        return variable
    words = turned_words(variable.description)
    return replace(variable, unit=turned_unit(variable.unit), description=words)


def native_component(name: str, law: Law, target: Target, turns: bool = False) -> Component:
    """The law's FMU with its numbers to set. Laws that differ in numbers alone share one FMU."""
    values = {
        element: value
        for key, parameter in law.parameters.items()
        for element, value in _elements(key, parameter).items()
    }
    names = (*values, *law.optional_inputs)
    structure = (law.controller.__qualname__, sorted(law.options.items()), names, turns)
    if law.controller.origin is not None:
        fmu, settable = _own_fmu(law, values, (law.controller, repr(structure), target), turns)
        return Component(name, fmu, {key: values[key] for key in settable}, sampled=True)
    key = digest(control_code(), _source(inspect.getfile(law.controller)), repr(structure))
    fmu = cached_fmu(key, lambda: equations(law, turns), target)
    resources = {} if law.schedule is None else schedule_resources(law.schedule)
    return Component(name, fmu, values, resources, sampled=True)


def _own_fmu(
    law: Law, values: dict[str, float], shape: tuple[type, str, Target], turns: bool
) -> tuple[Path, list[str]]:
    """It is traced once in each process, since no key could cover all that the user's code reads.

    Also returns the parameters that the FMU has.
    """
    from wecfmi.loop.own_law import checked_equations

    exact = (*shape, repr(values))
    if not ((found := _own.get(shape) or _own.get(exact)) and found[0].is_file()):
        traced = checked_equations(law, lambda one: equations(one, turns))
        found = build_fmu(traced, shape[-1]), [variable.name for variable in traced.parameters]
        if len(_own) >= REMEMBERED:
            _own.clear()
        _own[shape if len(found[1]) == len(values) > 1 else exact] = found
    return found


@cache
def control_code() -> str:
    """A key for all the code that a traced law comes from."""
    others = (PACKAGE / "export" / "symbolic.py", PACKAGE / "hydro" / "rotation.py", Path(__file__))
    return digest(PACKAGE / "control", *others)


@cache
def _source(file: str) -> str:
    return digest(Path(file))


def equations(law: Law, turns: bool = False) -> Sampled:
    from wecfmi.export.symbolic import SCHEDULED, equations_of

    def named(symbols: Mapping[str, Any]) -> Parameters:
        numbers = {
            key: tuple(symbols[element] for element in _elements(key, parameter))
            if isinstance(parameter.value, tuple)
            else symbols[key]
            for key, parameter in law.parameters.items()
        }
        if law.schedule is not None:
            numbers["schedule"] = lambda _: symbols[SCHEDULED].elements()
        return SimpleNamespace(**law.options, **numbers)

    def requirements(symbols: Mapping[str, Any]) -> Iterator[tuple[Any, str]]:
        for key, parameter in law.parameters.items():
            if parameter.above is not None:
                yield symbols[key] > parameter.above, f"{key} must be above {parameter.above:g}"
        yield from law.controller.requirements(named(symbols))

    inputs = [SIGNALS[name] for name in (*law.inputs, *law.optional_inputs)]
    if law.controller.on_a_rig:  # it notices a sensor that fails
        inputs[:2] = [replace(variable, finite=False) for variable in inputs[:2]]
    return equations_of(
        name=law.controller.__name__,
        description=(inspect.getdoc(law.controller) or "").partition("\n")[0],
        parameters=[
            for_axis(
                Variable(element, value, parameter.unit, parameter.description, parameter.at_least),
                turns,
            )
            for key, parameter in law.parameters.items()
            for element, value in _elements(key, parameter).items()
        ],
        inputs=[for_axis(variable, turns) for variable in inputs],
        by_name=law.optional_inputs,
        outputs={
            for_axis(Variable(name, 0.0, signal.unit, signal.description), turns): signal.attribute
            for name, signal in law.outputs.items()
        },
        make=lambda symbols: law.controller(named(symbols)),
        requirements=requirements,
        coarsest_step=lambda symbols: law.controller.coarsest_step(named(symbols)),
        scheduled=0 if law.schedule is None else law.schedule.shape[1],
    )


def _elements(key: str, parameter: Parameter) -> dict[str, float]:
    if isinstance(parameter.value, tuple):
        return {f"{key}[{index}]": value for index, value in enumerate(parameter.value, 1)}
    return {key: parameter.value}
