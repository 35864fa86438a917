"""A steady current, which adds to the water's velocity under the waves."""

import math
from typing import Literal

import numpy as np

from wecfmi.errors import InputError
from wecfmi.settings import Table, key

_EXPONENTS = {"uniform": 0.0, "linear": 1.0, "power": 1 / 7}


class Current(Table):
    """A level current. Morison elements and relative drag feel it."""

    speed: float = key(..., "m/s", "At the surface", ge=0)
    heading: float = key(0.0, "deg", "Where it goes, from +x towards +y")
    profile: Literal["uniform", "linear", "power"] = key(
        "uniform", "", "Its speed is times (1 + z/depth) to the power 0, 1 or 1/7"
    )
    depth: float | None = key(None, "m", "Below which it is still; by default the water's", gt=0)

    def at(self, z: float, water_depth: float) -> np.ndarray:
        """Its velocity at a height z <= 0."""
        depth, angle = self.depth or water_depth, math.radians(self.heading)
        if math.isinf(depth) and self.profile != "uniform":
            raise InputError(f"sea.current.depth: a {self.profile} profile in deep water needs it")
        share = (1 + z / depth) ** _EXPONENTS[self.profile] if -z <= depth else 0.0
        return self.speed * share * np.array([math.cos(angle), math.sin(angle), 0.0])
