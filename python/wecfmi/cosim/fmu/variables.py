"""The variables of an FMU, with their types and units."""

from dataclasses import dataclass
from typing import NamedTuple

from wecfmi.cosim.system import Value

BASE_UNITS = ("kg", "m", "s", "A", "K", "mol", "cd", "rad")
FLOATS = ("Float64", "Float32")
INTEGERS = (*(f"{u}Int{bits}" for bits in (8, 16, 32, 64) for u in ("", "U")), "Enumeration")
NUMBERS = (*FLOATS, *INTEGERS, "Boolean")


class Unit(NamedTuple):
    """value in SI = factor * value + offset."""

    exponents: tuple[int, ...]  # of BASE_UNITS
    factor: float = 1.0
    offset: float = 0.0


@dataclass(frozen=True, slots=True)
class Variable:
    """A scalar. The elements of an FMI 3 array are named from 1, as in `A[1,2]`."""

    name: str
    reference: int
    type: str  # FMI 3's names: FMI 2's Real is Float64 and its Integer is Int32
    causality: str
    variability: str
    start: Value | None = None
    unit: str = ""
    definition: Unit | None = None  # of the unit, where the FMU gives one
    relative: bool = False  # a difference, to which a unit's offset does not apply
    minimum: float | None = None
    maximum: float | None = None
    description: str = ""
    index: int = 0  # within its array
    size: int = 1  # of its array

    @property
    def settable(self) -> bool:
        """Whether a value can be given before initialisation."""
        if self.causality in ("parameter", "input"):
            return True
        fixed = self.variability == "constant" or self.causality == "structuralParameter"
        return self.start is not None and not fixed
