"""Traces a law from the user's file, and makes sure that the trace does what the Python does."""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import casadi
import numpy as np

from wecfmi.control.law import Law, with_fixed_numbers
from wecfmi.errors import InputError
from wecfmi.export.equations import Sampled
from wecfmi.export.python_fmu.capture import freeze
from wecfmi.export.symbolic import numbers_of

SAMPLES = 200
_ELSE = 'A controller that needs this runs as kind = "python"'


class _Untraceable(Exception):
    """Its text goes on from the law's name."""


def checked_equations(law: Law, trace: Callable[[Law], Sampled]) -> Sampled:
    """A law that works on its parameters in ways that cannot be traced gets them as constants."""
    origin = law.controller.origin
    for name in sorted(law.outputs.keys() & law.parameters.keys()):
        raise InputError(f"{origin.place}: '{name}' names both a signal and a parameter")
    try:
        with origin.code, warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore", FutureWarning)  # CasADi's, on NumPy's functions
            bare = replace(law, controller=getattr(law.controller, "unguarded", law.controller))
            expected, late = _as_python(bare)

            def checked(form: Callable[[Law], Law]) -> Sampled:
                equations = _compared(_traced(form(bare), trace), expected, late)
                return equations if bare == law else _traced(form(law), trace)

            with suppress(_Untraceable):
                return checked(lambda same: same)
            return checked(with_fixed_numbers)
    except _Untraceable as cause:
        raise InputError(f"{origin.place} {cause}") from None


def _inputs() -> Iterator[tuple[float, float, float]]:
    """z, v and f_ex, of both signs and growing from millimetres to metres."""
    for k in range(SAMPLES):
        size = 5 * 1e-3 ** (1 - k / SAMPLES)
        yield size * math.sin(0.31 * k + 1), size * math.cos(0.29 * k), 3e5 * size * math.cos(k / 3)


def _as_python(law: Law) -> tuple[list[float], list[str]]:
    """Its forces, and the attributes that first hold a number after a step."""
    origin, forces = law.controller.origin, []
    outside = _outside_state(origin.made)
    try:
        controller = law.slave()
        before = numbers_of(controller)
        # These inputs are not its own, and Python refuses a division that `ops.where` would drop.
        with suppress(ArithmeticError):
            for inputs in () if hasattr(controller, "slow_step") else _inputs():
                forces.append(controller.step(*inputs[: len(law.inputs)]))
        for force in forces:
            if np.size(force) != 1 or np.asarray(force).dtype.kind not in "fiub":
                raise _Untraceable(f"must return the force as one number, not {force!r:.200}")
        late = [path.removeprefix("own.") for path in numbers_of(controller) if path not in before]
    except _Untraceable:
        raise
    except InputError as error:
        cause = str(error).replace("'own.", "'")
        raise _Untraceable(f"cannot be compiled: {cause}, and constants in tuples") from None
    except Exception as error:
        if "math domain" in str(error):
            return forces, []
        raise _Untraceable(f"failed:\n{origin.code.explain(error)}") from None
    if _outside_state(origin.made) != outside:
        raise _Untraceable(
            "changes a global variable, a class attribute or a random generator, which cannot be "
            f"compiled; keep what it remembers in attributes of `self`. {_ELSE}"
        )
    return [float(np.asarray(force).item()) for force in forces], late


def _outside_state(made: Any) -> bytes | None:
    with suppress(InputError):
        return freeze(made, "")[0]
    return None


def _traced(law: Law, trace: Callable[[Law], Sampled]) -> Sampled:
    try:
        equations = trace(law)
    except Exception as error:
        cause = error.__cause__ or error
        lines = law.controller.origin.code.explain(cause).splitlines()
        if "truth value" not in str(cause):
            raise _Untraceable("\n".join([f"cannot be compiled. {_ELSE}", *lines])) from None
        own = [i for i, line in enumerate(lines) if "File " in line and "casadi" not in line]
        raise _Untraceable(
            "branches on a number, which cannot be compiled. Use ops.where, ops.minimum, "
            "ops.maximum, ops.both and ops.either (from wecfmi.control import ops) in place of "
            f"if, min, max, and, or. {_ELSE}\n" + "\n".join(lines[own[-1] :][:2] if own else [])
        ) from None
    if any(map(_holds_nan, (equations.initial, equations.update))):
        raise _Untraceable(
            "hands a signal to `math`, to float() or to an array of floats, which cannot be "
            f"compiled. Use ops.sin and the like (from wecfmi.control import ops). {_ELSE}"
        )
    return equations


def _holds_nan(function: casadi.Function) -> bool:
    """CasADi gives NaN as the float of a symbol."""
    return any(
        function.instruction_id(k) == casadi.OP_CONST
        and math.isnan(function.instruction_constant(k))
        for k in range(function.n_instructions())
    )


def _compared(equations: Sampled, expected: list[float], late: list[str]) -> Sampled:
    p = [variable.start for variable in equations.parameters]
    state, largest = equations.initial(p), 0.0
    for inputs, force in zip(_inputs(), expected, strict=False):
        if not math.isfinite(force):
            break
        state, outputs = equations.update(state, inputs[: len(equations.inputs)], p)
        largest = max(largest, abs(force))
        if not abs(float(outputs[0]) - force) <= 1e-6 * largest:
            advice = (
                f"Give '{late[0]}' a number as its first value in __init__"
                + ", since a list cannot grow" * late[0].endswith("]")
                if late
                else "It may draw random numbers, read the clock, hand a signal to `math`, or "
                "remember something in a tuple or a text"
            )
            raise _Untraceable(
                "cannot be compiled: in a trial, the compiled law gave another force than the "
                f"Python. {advice}. {_ELSE}"
            )
    return equations
