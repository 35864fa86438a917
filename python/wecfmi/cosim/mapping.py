"""Our signals under a partner's names, signs and units."""

import warnings
from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any, Literal, NamedTuple

from pydantic import field_validator, model_validator

from wecfmi.cosim.fmu.description import Description
from wecfmi.cosim.fmu.variables import FLOATS, Variable
from wecfmi.cosim.units import conversion
from wecfmi.errors import InputError, WecfmiWarning, suggest
from wecfmi.settings import Table, key


class Signal(Table):
    """A variable of an FMU that stands for one of our signals. A name alone will do."""

    name: str = key(..., "", "the variable's name in the FMU")
    sign: int = key(1, "", "-1 where the FMU counts it in the opposite direction")
    unit: str | None = key(None, "", "its unit, where the FMU states none or a wrong one")

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"name": value} if isinstance(value, str) else value

    @field_validator("sign")
    @classmethod
    def _plus_or_minus_one(cls, sign: int) -> int:
        if sign not in (1, -1):
            raise ValueError("must be 1 or -1")
        return sign


class Wanted(NamedTuple):
    """One of our signals, as the FMU sees it."""

    causality: Literal["input", "output"]
    unit: str
    other_unit: str = ""  # of another quantity, in which the same numbers may be declared


class Mapped(NamedTuple):
    """ours = factor * theirs."""

    variable: str
    factor: float


def resolve(
    description: Description,
    wanted: Mapping[str, Wanted],
    given: Mapping[str, Signal],
    where: str,
    optional: Collection[str] = (),
) -> dict[str, Mapped]:
    """Find each wanted signal in the FMU: as `given` in the table `where`, or else by our name.

    An optional signal is left out if it is not given and the FMU has no such input or output.
    """
    for ours in given:
        if ours not in wanted:
            raise InputError(f"{where}: unknown signal '{ours}'; {suggest(ours, wanted)}")
    found: dict[str, Mapped] = {}
    for ours, (causality, unit, other_unit) in wanted.items():
        offered = [variable.name for variable in description.with_causality(causality)]
        if ours not in given and ours not in offered:
            if ours in optional:
                continue
            raise InputError(
                f"{where}: {description.path.name} has no {causality} '{ours}'; name the one that "
                f'stands for it, as in {ours} = "NAME" ({suggest(ours, offered)})'
            )
        signal = given.get(ours) or Signal(name=ours)
        place = f"{where}.{ours}"
        variable = description.variable(signal.name, place)
        if variable.causality != causality:
            raise InputError(
                f"{place}: '{variable.name}' is not an {causality} of {description.path.name}, "
                f"but {variable.causality}; {suggest(variable.name, offered)}"
            )
        if variable.type not in FLOATS:
            raise InputError(f"{place}: '{variable.name}' is of type {variable.type}, not real")
        if causality == "input" and any(m.variable == variable.name for m in found.values()):
            raise InputError(f"{place}: the input '{variable.name}' stands for two signals")
        if other_unit and (signal.unit or variable.unit):
            with suppress(InputError):
                conversion(signal.unit or variable, other_unit, place)
                unit = other_unit
        found[ours] = Mapped(variable.name, signal.sign * _factor(variable, signal, unit, place))
    return found


def _factor(variable: Variable, signal: Signal, unit: str, place: str) -> float:
    if unit and not signal.unit and not variable.unit:
        warnings.warn(
            f"{place}: the FMU gives '{variable.name}' no unit, so it is taken to be in {unit}; "
            f'to say so, write {{ name = "{variable.name}", unit = "{unit}" }}',
            WecfmiWarning,
            stacklevel=3,
        )
    factor, offset = conversion(signal.unit or variable, unit, place)
    if offset:
        raise InputError(f"{place}: the unit of '{variable.name}' has an offset from {unit}")
    return factor
