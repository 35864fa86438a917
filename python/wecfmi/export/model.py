"""A model as an FMU holds it: its variables in the order of their value references, and its C."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from wecfmi.export.equations import Variable

Group = Literal["time", "parameter", "input", "state", "output", "derivative", "local"]


@dataclass(frozen=True)
class Entry:
    """A variable and its part in the model. Other variables are named by value reference."""

    variable: Variable
    group: Group
    is_output: bool = False  # a state can be one too
    fixed: bool = False  # a local that follows from the parameters alone
    derivative_of: int | None = None
    depends: tuple[int, ...] = ()  # directly, on time, inputs and states
    depends_at_start: tuple[int, ...] = ()  # on time, parameters and inputs


TIME = Entry(Variable("time", unit="s", description="Simulation time"), "time")


@dataclass(frozen=True)
class Model:
    name: str
    description: str
    entries: tuple[Entry, ...]  # group by group, in the order of `Group`
    source: str  # the file of fmu/ that implements model.h
    generated: Mapping[str, str] = field(default_factory=dict)  # more C files, by name
    continuous: bool = False
    sample_time: int | None = None  # the value reference of that parameter
    restorable: bool = True  # whether its state can be saved

    @property
    def identifier(self) -> str:
        """The name of the binary, which has to be a name in C and on every file system."""
        name = re.sub(r"[^A-Za-z0-9]+", "_", self.name).strip("_")[-60:]
        reserved = re.fullmatch(r"(?i)con|prn|aux|nul|(com|lpt)\d", name)  # on Windows
        return name if name[:1].isalpha() and not reserved else f"model_{name}"

    @property
    def feedthrough(self) -> bool:
        """Whether setting an input can change an output."""
        outputs = (entry for entry in self.entries if entry.group == "output")
        return any(self.entries[i].group == "input" for entry in outputs for i in entry.depends)


@dataclass(frozen=True)
class ScaledPort:
    """A port of a copied FMU, in the unit and sign of the FMU that it is connected to.

    What passes through it, inward or outward, is multiplied by `factor`.
    """

    variable: str  # an input, which it replaces, or an output, which stays beside it
    name: str
    factor: float
    unit: str


@dataclass(frozen=True)
class ArrayPort:
    """An FMI 3 array of a copied FMU, which takes the place of some inputs or of some outputs."""

    name: str
    elements: Mapping[str, str]  # in order: what each is for, and the variable that it replaces
