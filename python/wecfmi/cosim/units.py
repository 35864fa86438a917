"""Conversion between the units of two variables."""

import re
from functools import cache, lru_cache
from typing import Any, NamedTuple

from wecfmi.cosim.fmu.description import Unit, Variable
from wecfmi.errors import InputError

_PINT_BASE = ("kilogram", "meter", "second", "ampere", "kelvin", "mole", "candela", "radian")
_NO_UNIT = ("", "-")
_MAX_NAME = 64  # characters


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


@lru_cache(maxsize=256)
def _from_name(name: str) -> Unit | None:
    """Reads Modelica's spelling (N.m, m/s2, m.s-1) as well as the usual ones (N*m, m/s^2)."""
    text = name.strip().removeprefix("[").removesuffix("]")
    text = re.sub(r"(?<=[^\W\d])(?:\^|\*\*)?(-?\d)(?![\w^])", r"^\1", text)
    # Pint evaluates arithmetic: let through no number but a unit's exponent and a lone 1.
    rest = re.sub(r"(?<=[^\W\d])\^-?\d|^1(?=/|$)", "", text)
    if len(name) > _MAX_NAME or re.search(r"[0-9^]|\*\*", rest):
        return None
    text = re.sub(r"\b([kM]?N)(ms|m|s)\b", lambda m: "*".join([m[1], *m[2]]), text)  # Nm, kNs/m
    text = re.sub(r"\brev\b", "revolution", text.replace(".", "*"))
    registry = _registry()
    try:
        unit = registry.parse_units(text)
        zero, one = (registry.Quantity(value, unit).to_base_units() for value in (0.0, 1.0))
    except Exception:  # Pint's parser raises many kinds
        return None
    powers = dict(one.unit_items())
    if any(base not in _PINT_BASE or power % 1 for base, power in powers.items()):
        return None
    exponents = tuple(int(powers.get(base, 0)) for base in _PINT_BASE)
    return Unit(exponents, float(f"{one.magnitude - zero.magnitude:.15g}"), zero.magnitude)


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
