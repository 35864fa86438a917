"""A drive whose force follows its command through a second-order filter, and its inverse."""

from collections.abc import Sequence
from typing import NamedTuple

import scipy

from wecfmi.control.ops import Number
from wecfmi.control.parameters import Parameter, Parameters


class Transfer(NamedTuple):
    """Polynomials in s, from the highest power."""

    numerator: Sequence[float]
    denominator: Sequence[float]

    def inverse(self) -> "Transfer | None":
        """None where that would have to differentiate."""
        proper = len(self.numerator) == len(self.denominator)
        return Transfer(self.denominator, self.numerator) if proper else None

    def parameters(self, step: float, about: str) -> dict[str, Parameter]:
        """What `Biquad` reads. By Tustin's rule, a filter and its inverse cancel exactly."""
        b, a = scipy.signal.bilinear(*self, fs=1 / step)
        return {
            "response_b": Parameter(tuple(b.tolist()), "1", f"{about}: its numerator"),
            "response_a": Parameter(tuple(a[1:].tolist()), "1", f"{about}: its denominator"),
        }


class Biquad:
    def __init__(self, p: Parameters) -> None:
        self.b, self.a = p.response_b, p.response_a
        self.memory: list[Number] = [0.0, 0.0]

    def step(self, x: Number) -> Number:
        (b0, b1, b2), (a1, a2), (first, second) = self.b, self.a, self.memory
        y = b0 * x + first
        self.memory = [b1 * x - a1 * y + second, b2 * x - a2 * y]
        return y
