"""A co-simulation as plain data: FMUs, their connections and what to read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Value = float | int | bool | str
Scheme = Literal["gauss_seidel", "jacobi"]
InterfaceName = Literal["model_exchange", "co_simulation"]
Coupling = Literal["auto", "joined", "iterated", "held"]
Engine = Literal["native", "fmpy", "pyfmi"]
JACOBI = 'scheme = "jacobi"'  # as what holds a system's couplings


class Port(NamedTuple):
    component: str
    variable: str

    def __str__(self) -> str:
        return f"{self.component}.{self.variable}"


@dataclass(frozen=True)
class Component:
    """One instance of an FMU."""

    name: str
    fmu: Path
    values: Mapping[str, Value] = field(default_factory=dict)  # set before initialisation
    resources: Mapping[str, bytes] = field(default_factory=dict)  # added to its resources folder
    step: float | None = None  # s; its own, which for a master is a multiple of the system's
    # True if the outputs apply from the start of its step, as a controller's do, and False if they
    # belong to the end of it, as those of a physical model do.
    sampled: bool = False
    interface: InterfaceName | None = None  # None leaves it to `Description.exchanged`
    # Makes a Python object that is stepped in place of the FMU's code; see `fmu.python_slave`.
    slave: Callable[[], object] | None = None
    coupling: Coupling = "auto"  # which `coupling.methods` settles; a master takes it as "held"
    tolerance: float | None = None  # relative, for the solver that integrates it
    calls: int = 1  # of DoStep in each of its steps


@dataclass(frozen=True)
class Connection:
    """target = factor * source + offset. Units have been dealt with by whoever made it."""

    source: Port
    target: Port
    factor: float = 1.0
    offset: float = 0.0
    table: tuple[tuple[int, int], ...] = ()  # then each first value is replaced by its second

    def carry(self, value: float) -> float:
        """What reaches the target."""
        value = self.factor * value + self.offset
        return next((new for old, new in self.table if old == value), value)


@dataclass(frozen=True)
class System:
    """Gauss-Seidel steps the components in the order given, each on the newest outputs."""

    components: tuple[Component, ...]
    connections: tuple[Connection, ...]
    step: float
    scheme: Scheme = "gauss_seidel"
    start: float = 0.0
    # The run's length, where a master is asked for one step more, to show what a controller does
    # at the very end. Other tools' FMUs may not be valid there, and do not take that step.
    steps: int | None = None
    held_by: str = ""  # in words, what keeps every coupling "held", if anything does

    def part(self, name: str) -> Component:
        return next(part for part in self.components if part.name == name)

    def reports_at_once(self, part: Component) -> bool:
        """Whether, at a slower rate, its outputs are passed on as its step begins.

        They are under Gauss-Seidel if only later components take them, as at the system's rate.
        """
        order = [each.name for each in self.components]
        takers = [c.target.component for c in self.connections if c.source.component == part.name]
        ahead = takers and min(map(order.index, takers)) > order.index(part.name)
        return part.sampled or (self.scheme == "gauss_seidel" and bool(ahead))


@dataclass(frozen=True)
class Probe:
    """A variable to read at every step, as factor * value + offset.

    For the step from t, an input gives the value applied in that step. Any other variable gives
    its value before the step or, with `after`, the value that the step leaves. Inside a group of
    joined or iterated FMUs, an input gives its mean over the step, and so does a `mean` output.
    """

    port: Port
    after: bool = False
    factor: float = 1.0
    offset: float = 0.0
    finite: bool = True  # whether any other value ends the run
    mean: bool = False


class Block(NamedTuple):
    """The probes over consecutive steps. The array is reused: copy what you keep.

    A run of n steps has n + 1 rows in all. The last is the state at the end, and in it inputs and
    `after` probes keep the value they had.
    """

    first: int  # the row number of values[0]; its time is start + first * step
    values: NDArray[np.float64]  # [row, probe], C order


class Observer(NamedTuple):
    """Compiled code that takes the probes of every step, so that no block has to hold them.

    It is called as `int function(void *data, const double *probes, int64_t number)`. A result
    other than zero ends the run, with the error that `failure` gives for that step's number.
    """

    function: int  # its address
    data: int
    failure: Callable[[int], Exception]
