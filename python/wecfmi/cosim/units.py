"""Conversion between the units of two variables."""

from typing import NamedTuple

from wecfmi.cosim.fmu.variables import BASE_UNITS, Unit, Variable
from wecfmi.errors import InputError
from wecfmi.units import base_unit

_NO_UNIT = ("", "-")


class Conversion(NamedTuple):
    """target = factor * source + offset."""

    factor: float = 1.0
    offset: float = 0.0


def conversion(source: Variable | str, target: Variable | str, where: str) -> Conversion:
    """Between two variables, or names of units. Where either has no unit, nothing is converted.

    The FMU's own definition of a unit counts first, and then its name.
    """
    names = [each if isinstance(each, str) else each.unit for each in (source, target)]
    given = [None if isinstance(each, str) else each.definition for each in (source, target)]
    if any(name in _NO_UNIT for name in names) or (names[0] == names[1] and None in given):
        return Conversion()
    old, new = (unit or _from_name(name) for unit, name in zip(given, names, strict=True))
    refusal = f"{where}: cannot convert from '{names[0]}' to '{names[1]}'"
    if old is None or new is None or not old.factor or not new.factor:
        unknown = names[0] if old is None or not old.factor else names[1]
        raise InputError(f"{refusal}: '{unknown}' is not a unit that is defined or known")
    if old.exponents[:-1] != new.exponents[:-1] or not _angles_agree(names, [old, new]):
        raise InputError(f"{refusal}: they measure different things")
    relative = any(isinstance(each, Variable) and each.relative for each in (source, target))
    offset = 0.0 if relative else (old.offset - new.offset) / new.factor
    return Conversion(old.factor / new.factor, offset)


def _angles_agree(names: list[str], units: list[Unit]) -> bool:
    """Radians count, so that Hz never passes for rad/s; but some tools define units without them.

    Where a definition has none, the name tells.
    """
    defined = [unit.exponents[-1] for unit in units]
    counts = any("Hz" in name or "/min" in name for name in names)  # cycles, maybe turns
    if names[0] == names[1] or (defined[0] == defined[1] and not counts):
        return True
    named = [_from_name(name) for name in names]
    if None in named and defined[0] == defined[1]:
        return True
    old, new = (
        radians or (unit.exponents[-1] if unit else 0)
        for radians, unit in zip(defined, named, strict=True)
    )
    return old == new


def _from_name(name: str) -> Unit | None:
    base = base_unit(name)
    if base is None:
        return None
    return Unit(tuple(base.exponents.get(one, 0) for one in BASE_UNITS), base.factor, base.offset)
