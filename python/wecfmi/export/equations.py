"""The equations of a model: what the two front ends hand to the back end."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import casadi

    from wecfmi.arrays import Reals


@dataclass(frozen=True)
class Variable:
    """A real scalar. An array element is named as in Modelica: `F[1,2]`."""

    name: str
    start: float = 0.0
    unit: str = ""
    description: str = ""
    minimum: float | None = None
    maximum: float | None = None
    finite: bool = True  # whether an input refuses any other value


@dataclass(frozen=True)
class Requirement:
    """A condition on the parameters; an FMU that breaks it logs `message` and will not start."""

    holds: casadi.Function  # (p) -> nonzero where the parameters are acceptable
    message: str


@dataclass(frozen=True)
class Assertion:
    """A condition on the motion, tested after every step."""

    holds: casadi.Function  # (t, x, u, p) -> nonzero while all is well
    message: str
    fatal: bool = True  # or else the FMU warns once and goes on


@dataclass(frozen=True, kw_only=True)
class Equations:
    """What every model has. Functions are CasADi SX functions of dense column vectors."""

    name: str
    description: str
    parameters: tuple[Variable, ...]  # p: the ones that can be set
    inputs: tuple[Variable, ...]  # u
    states: tuple[Variable, ...]  # x
    outputs: tuple[Variable, ...]  # y
    initial: casadi.Function  # (p) -> x at the start
    requirements: tuple[Requirement, ...] = ()


@dataclass(frozen=True, eq=False)
class LinearBlock:
    """Linear equations whose matrices are data for a loop, being too large to write out.

    It `takes` some outputs of a model, and `gives` some of its inputs; the FMU has neither. With
    z = [what it takes; its states], it gives `gains` z, and its states' rates are `rates` z.
    """

    takes: tuple[str, ...]
    gives: tuple[str, ...]
    states: tuple[Variable, ...]  # which start at zero
    gains: Reals
    rates: Reals


@dataclass(frozen=True, kw_only=True)
class Continuous(Equations):
    """An explicit ODE. An output may have the name of a state, and then is that state."""

    derivative: casadi.Function  # (t, x, u, p) -> dx/dt
    output: casadi.Function  # (t, x, u, p) -> y
    locals: tuple[Variable, ...]  # w: everything else that can be read, derived parameters too
    local: casadi.Function  # (t, x, u, p) -> w
    assertions: tuple[Assertion, ...] = ()
    block: LinearBlock | None = None


@dataclass(frozen=True)
class Slow:
    """Work that is done before the first sample, and again after every so many."""

    update: casadi.Function  # (x, p) -> next x
    steps: casadi.Function  # (p) -> the number of samples


@dataclass(frozen=True)
class Schedule:
    """Gains that come from one row of a table. A state picks the row, and slow updates change it.

    The updates take that row's numbers after the parameters, in p. The table is a resource of the
    FMU, since it may hold many thousands of numbers.
    """

    width: int  # the numbers in a row
    row: int  # the place of that state


@dataclass(frozen=True, kw_only=True)
class Sampled(Equations):
    """A law that runs once every `sample_time`, which is one of its parameters.

    A step from t reads the inputs at t, and leaves the outputs that apply from t on. Outputs are
    zero until the first step.
    """

    update: casadi.Function  # (x, u, p) -> (next x, y)
    coarsest_step: casadi.Function | None = None  # (p) -> s; a master's longer step earns a warning
    slow: Slow | None = None
    schedule: Schedule | None = None
