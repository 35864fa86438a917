"""The name of a unit, such as N.s/m or kg/m^3, in the base units of FMI."""

import re
from functools import cache, lru_cache
from typing import Any, NamedTuple

_BASES = {
    **{"kilogram": "kg", "meter": "m", "second": "s", "ampere": "A"},
    **{"kelvin": "K", "mole": "mol", "candela": "cd", "radian": "rad"},
}
_LONGEST = 64  # characters


class BaseUnit(NamedTuple):
    """value in SI = factor * value + offset"""

    exponents: dict[str, int]  # those that are not zero
    factor: float = 1.0
    offset: float = 0.0


@lru_cache(maxsize=256)
def base_unit(name: str) -> BaseUnit | None:
    """Reads Modelica's spelling (N.m, m/s2, m.s-1) as well as the usual ones (N*m, m/s^2).

    None for a unit that is unknown, that reads two ways (a/b.c), or that has a root.
    """
    text = name.strip().removeprefix("[").removesuffix("]")
    text = re.sub(r"(?<=[^\W\d])(?:\^|\*\*)?(-?\d)(?![\w^])", r"^\1", text)
    # Pint evaluates arithmetic: let through no number but a unit's exponent and a lone 1.
    rest = re.sub(r"(?<=[^\W\d])\^-?\d|(?:^|(?<=\())1(?=/|$)", "", text)
    if not 0 < len(name) <= _LONGEST or re.search(r"[0-9^]|\*\*|/[^()]*\.", rest):
        return None
    text = re.sub(r"\b([kM]?N)(ms|m|s)\b", lambda m: "*".join([m[1], *m[2]]), text)  # Nm, kNs/m
    registry = _registry()
    try:
        unit = registry.parse_units(text.replace(".", "*"))
        zero, one = (registry.Quantity(value, unit).to_base_units() for value in (0.0, 1.0))
    except Exception:  # Pint's parser raises many kinds
        return None
    powers = dict(one.unit_items())
    if any(base not in _BASES or power % 1 for base, power in powers.items()):
        return None
    exponents = {symbol: int(powers[base]) for base, symbol in _BASES.items() if base in powers}
    return BaseUnit(exponents, float(f"{one.magnitude - zero.magnitude:.15g}"), zero.magnitude)


def per_second(unit: str) -> str:
    """The unit of a derivative; none if that of the state is not known."""
    if base_unit(unit) is None:
        return ""
    if match := re.fullmatch(r"([^/]+)/s(\d?)", unit):
        return f"{match[1]}/s{int(match[2] or 1) + 1}"
    return f"({unit})/s" if "/" in unit else f"{unit}/s"


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    for definition in ("Ohm = ohm", "var = watt", "rev = revolution"):
        registry.define(definition)
    return registry
