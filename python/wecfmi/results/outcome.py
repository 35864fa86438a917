"""A run, and what it leaves behind."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from numpy.typing import NDArray


class Series(NamedTuple):
    values: NDArray[Any]  # numbers, or the names along a dimension
    unit: str
    description: str
    dimensions: tuple[str, ...] = ("time",)


Trace = dict[str, Series]


@dataclass(frozen=True)
class Run:
    """One row of the summary."""

    name: str
    controller: str
    case: int
    point: dict[str, Any]
    key: str  # of its task; empty if its case is not valid
    problem: str = ""  # why not


@dataclass(frozen=True)
class Outcome:
    status: str  # "ok", or the cause of the failure
    bad_input: bool = False
    figures: dict[str, float | str] = field(default_factory=dict)
    parameters: dict[str, float] = field(default_factory=dict)  # the controller's, as designed
    histogram: Sequence[int] = ()  # an array: as a list it would be most of a large sweep's memory
    fmus: dict[str, str] = field(default_factory=dict)  # SHA-256 by component
    warnings: list[str] = field(default_factory=list)
    trace: Trace | None = None
    notes: list[str] = field(default_factory=list)  # what was taken where the input left a choice
    printed: str = ""  # by its FMUs; like the trace, it goes to a file and is not kept
    # By the column of a load's extreme, its `extremes.Peaks`.
    peaks: dict[str, Sequence[Any]] = field(default_factory=dict)

    @property
    def ok(self) -> bool:
        return self.status == "ok"
