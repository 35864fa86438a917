"""Froude's law: gravity stays, so times go as the root of lengths, and masses as their cube."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.errors import InputError
from wecfmi.hydro.coupled import Axis
from wecfmi.hydro.rotation import turned_unit
from wecfmi.units import base_unit

# The power of the length in each. Current and voltage share alike, so that resistances stay.
_LENGTHS = {"kg": 3.0, "m": 1.0, "s": 0.5, "A": 1.75, "rad": 0.0}


@dataclass(frozen=True)
class Froude:
    ratio: float  # of a length at full size to that of the model
    density: float = 1.0  # of the model's water, over that at full size

    def factor(self, unit: str, *, turns: bool = False) -> float:
        """From full size to the model. With `turns`, read rad for m and N m for N."""
        unit = unit.partition(" or ")[0]
        if not unit:
            return 1.0
        base = base_unit(turned_unit(unit) if turns else unit)
        if base is None or base.exponents.keys() - _LENGTHS.keys():
            raise InputError(f"Froude's law says nothing of the unit '{unit}'")
        lengths = sum(_LENGTHS[name] * power for name, power in base.exponents.items())
        return self.ratio**-lengths * self.density ** base.exponents.get("kg", 0)

    def each(self, axes: Sequence[Axis]) -> Reals:
        """The factor of the travel along each axis."""
        return np.array([self.factor(axis.position_unit) for axis in axes])

    def by_coordinate(self, axes: Sequence[Axis]) -> dict[str, Reals | float]:
        """The factors of a device's arrays, which broadcast against them."""
        travel, time = self.each(axes), self.factor("s")
        stiffness = self.factor("J") / np.outer(travel, travel)
        return {
            **dict.fromkeys(("mass", "added_mass"), stiffness * time**2),
            **dict.fromkeys(("stiffness", "waterplane"), stiffness),
            **dict.fromkeys(("F", "G"), 1 / time),
            **dict.fromkeys(("z_start", "q_start"), travel),
            "damping": stiffness * time,
            "H": stiffness[..., None] * time,
            "v_start": travel / time,
            "x_start": travel[:, None] / time,
        }


def times(value: Any, factor: Reals | float) -> Any:
    """A number or lists of them, to twelve digits, so that whole numbers of steps stay whole."""
    if np.all(factor == 1):
        return value
    product = (np.asarray(value, float) * factor).reshape(np.shape(value))
    return np.reshape([float(f"{x:.12g}") for x in product.flat], product.shape).tolist()
