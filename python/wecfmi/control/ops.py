"""Arithmetic that works on floats, in a Python slave, and on symbols, while a law is traced."""

import functools
import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from wecfmi.control import elementary

Number = Any
"""A float, or the CasADi symbol that stands for one."""


def _either(plain: Callable[..., float], traced: str) -> Callable[..., Number]:
    def operation(*values: Number) -> Number:
        for value in values:
            if not isinstance(value, (int, float, np.generic)):  # a trace gives NumPy's
                import casadi

                return getattr(casadi, traced)(*values)
        return plain(*values)

    return operation


absolute = _either(abs, "fabs")
atan2 = _either(math.atan2, "atan2")
cos = _either(math.cos, "cos")
exp = _either(math.exp, "exp")
floor = _either(lambda x: float(math.floor(x)), "floor")
log = _either(elementary.log, "log")
maximum = _either(max, "fmax")
minimum = _either(min, "fmin")
power = _either(elementary.power, "power")
sign = _either(lambda x: math.copysign(1.0, x) if x else 0.0, "sign")
sin = _either(math.sin, "sin")
sqrt = _either(math.sqrt, "sqrt")
tanh = _either(math.tanh, "tanh")

both = _either(lambda a, b: bool(a and b), "logic_and")
either = _either(lambda a, b: bool(a or b), "logic_or")
where = _either(lambda condition, a, b: a if condition else b, "if_else")
"""where(condition, a, b). Both are worked out first, so neither may divide by zero."""


def clip(value: Number, low: Number, high: Number) -> Number:
    return minimum(maximum(value, low), high)


def dot(left: Sequence[Number], right: Sequence[Number]) -> Number:
    # Not sum(): from Python 3.12 it compensates round-off, and the FMU's arithmetic does not.
    products = [a * b for a, b in zip(left, right, strict=True)]
    return functools.reduce(operator.add, products) if products else 0.0
