"""A sampled model as one C file and a header, for a processor without an operating system.

Its statements come from the same graph as an FMU's. Its numbers are fixed, so they stay in flash.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wecfmi.export.equations import Sampled, Variable
from wecfmi.export.graph import Degree, Graph
from wecfmi.export.routines import Routine, Routines
from wecfmi.export.templates import render
from wecfmi.locations import bundled
from wecfmi.version import __version__

RUNTIME = ("platform.h", "operations.h", "elementary.c")
TOLERANCE = 1e-6  # of an output's largest value; another library's sine differs in the last place
_KEYWORDS = """auto bool break case char class const continue default delete do double else enum
    extern false float for goto if inline int long new private public register restrict return
    short signed sizeof static struct switch this true typedef union unsigned void volatile while"""


class Sizes(NamedTuple):
    state: int  # bytes
    table: int  # bytes
    operations: int  # in the longest step


@dataclass(frozen=True)
class PlainC:
    header: str
    source: str
    test: str
    sizes: Sizes


def plain_c(
    equations: Sampled,
    name: str,
    schedule: NDArray[np.float64] | None,
    vectors: Mapping[str, NDArray[np.float64]],
) -> PlainC:
    """The start values of the parameters are built in. `name` is that of the files.

    `vectors` holds samples of every input, and of the outputs that are to be checked.
    """
    at_start, running, constants = _routines(equations)
    values = [variable.start for variable in equations.parameters]
    inputs, outputs = _fields(equations.inputs), _fields(equations.outputs)
    checked = {field: one.name for field, one in outputs.items() if one.name in vectors}
    statements = (line for routine in running.values() for line in routine.statements)
    sizes = Sizes(
        state=8 * (len(equations.states) + len(outputs) + max(constants, 1) + 1),
        table=0 if schedule is None else schedule.nbytes,
        operations=sum(not re.search(r"= [xug]\[\d+\];|^out", line) for line in statements),
    )
    columns = [vectors[one] for one in (*(one.name for one in inputs.values()), *checked.values())]
    common = {
        "name": name,
        "prefix": identifier(name),
        "version": __version__,
        "equations": equations,
        "inputs": inputs,
        "outputs": outputs,
    }
    period = next(one.start for one in equations.parameters if one.name == "sample_time")
    return PlainC(
        render("plain.h", **common, sizes=sizes, constants=constants, sample_time=period),
        render(
            "plain.c",
            **common,
            runtime=[(bundled("fmu") / file).read_text("utf-8") for file in RUNTIME],
            schedule=None if schedule is None else schedule.tolist(),
            at_start=at_start,
            running=running,
            slow_steps=equations.slow and float(equations.slow.steps(values)),
        ),
        render(
            "plain_test.c",
            **common,
            rows=np.column_stack(columns).tolist(),
            tolerances={k: TOLERANCE * np.abs(vectors[one]).max() for k, one in checked.items()},
        ),
        sizes,
    )


def identifier(name: str) -> str:
    word = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")
    return word if word[:1].isalpha() else f"law_{word}"


def _fields(variables: Iterable[Variable]) -> dict[str, Variable]:
    fields: dict[str, Variable] = {}
    for variable in variables:
        field = identifier(variable.name)
        while field in fields or field in _KEYWORDS.split():
            field += "_"
        fields[field] = variable
    return fields


def _routines(equations: Sampled) -> tuple[dict[str, Routine], dict[str, Routine], int]:
    """Those of the start, those of a step, and the number of constants that join the two."""
    graph = Graph()
    routines = Routines(graph)

    def array(name: str, count: int) -> list[int]:
        return [graph.argument(f"{name}[{i}]", 0, Degree.GENERAL) for i in range(count)]

    p = [graph.number(variable.start) for variable in equations.parameters]
    x, u = array("x", len(equations.states)), array("u", len(equations.inputs))
    numbers = p + array("g", equations.schedule.width if equations.schedule else 0)
    running = {"update": routines.in_place(graph.call(equations.update, x, u, numbers), x)}
    if slow := equations.slow:
        running["slow_update"] = routines.in_place(graph.call(slow.update, x, numbers), x)
    at_start = {
        "initial_states": graph.call(equations.initial, p),
        "constants": routines.constants(),
    }
    written = {name: routines.at_start(nodes) for name, nodes in at_start.items()}
    return written, running, len(at_start["constants"])
