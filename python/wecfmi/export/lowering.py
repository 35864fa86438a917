"""From equations to a model in C."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import casadi

from wecfmi.errors import InputError
from wecfmi.export.block import tables_of
from wecfmi.export.equations import Continuous, Equations, LinearBlock, Sampled, Variable
from wecfmi.export.graph import Degree, Graph
from wecfmi.export.model import TIME, Entry, Group, Model
from wecfmi.export.routines import Routine, Routines
from wecfmi.export.split import MOST_NODES, STRIP, Split, find_split
from wecfmi.export.sums import Term, tabulate_sums
from wecfmi.export.templates import render
from wecfmi.units import per_second

FROM_BLOCK = -1  # in place of a value reference, for what a linear block gives
MOST_EXACT_STATES = 100  # the exact step is a dense matrix, whose cost grows with the square
MOST_INLINED_STATEMENTS = 400  # the integrator has eight copies of the derivatives to compile
MOST_OPTIMISED_LOCALS = 2000  # statements; a run seldom reads them, and optimising is slow


def lower(equations: Equations) -> Model:
    if isinstance(equations, Continuous):
        return _lower_continuous(equations)
    if isinstance(equations, Sampled):
        return _lower_sampled(equations)
    raise TypeError(f"{type(equations).__name__} is neither Continuous nor Sampled")


class _Lowering:
    """The graph and the variables of a model, as they are collected."""

    def __init__(self, equations: Equations) -> None:
        self.equations = equations
        # Only a sampled law has a Python twin to match bit for bit.
        self.graph = Graph(reciprocals=isinstance(equations, Continuous))
        self.routines = Routines(self.graph)
        self.entries = [TIME]
        self.t = [self.graph.argument("t", 0, Degree.GENERAL)]
        self.p = self._arguments("p", equations.parameters, "parameter", Degree.CONSTANT)
        self.block = equations.block if isinstance(equations, Continuous) else None
        self.first_input = len(self.entries)
        self.u = self._inputs(self.block.gives if self.block else ())
        self.first_state = len(self.entries)
        self.x = self._arguments("x", equations.states, "state", Degree.AFFINE)
        self.initial = self.call(equations.initial, len(self.x), self.p)
        for variable in self.block.states if self.block else ():
            self.entries.append(Entry(variable, "state"))
            self.initial.append(self.graph.number(0.0))
        self._all_that_moves = frozenset(range(self.first_input, len(self.entries)))

    def _inputs(self, given: Sequence[str]) -> list[int]:
        """Those that a block gives stand in `u` after the FMU's own."""
        own = [variable for variable in self.equations.inputs if variable.name not in given]
        nodes = self._arguments("u", own, "input", Degree.AFFINE)
        by_name = {variable.name: node for variable, node in zip(own, nodes, strict=True)}
        for i, name in enumerate(given, len(own)):
            by_name[name] = self.graph.argument(f"u[{i}]", FROM_BLOCK, Degree.GENERAL)
        return [by_name[variable.name] for variable in self.equations.inputs]

    def reads_block(self, nodes: Sequence[int]) -> bool:
        return any(FROM_BLOCK in self.graph.reads[node] for node in nodes)

    def _arguments(
        self, array: str, variables: Sequence[Variable], group: Group, degree: Degree
    ) -> list[int]:
        first = len(self.entries)
        self.entries += [Entry(variable, group) for variable in variables]
        return [
            self.graph.argument(f"{array}[{i}]", first + i, degree) for i in range(len(variables))
        ]

    def call(self, function: casadi.Function, count: int, *arguments: list[int]) -> list[int]:
        nodes = self.graph.call(function, *arguments)
        if len(nodes) != count:
            raise ValueError(f"{function.name()} has {len(nodes)} results for {count} variables")
        return nodes

    def computed(self, entry: Entry, node: int) -> Entry:
        """The entry, with the dependencies of the node that gives its value."""
        return self.depending(entry, self.graph.reads[node])

    def depending(self, entry: Entry, reads: frozenset[int]) -> Entry:
        if FROM_BLOCK in reads:
            reads = reads - {FROM_BLOCK} | self._all_that_moves | set(range(self.first_input))
        at_start: set[int] = set()
        for reference in reads:
            state = reference - self.first_state
            at_start |= self.graph.reads[self.initial[state]] if state >= 0 else {reference}
        return replace(
            entry,
            depends=tuple(sorted(i for i in reads if self.entries[i].group != "parameter")),
            depends_at_start=tuple(sorted(at_start)),
        )

    def generate(
        self,
        at_start: dict[str, list[int]],
        running: dict[str, Routine],
        sums: Sequence[list[Term]] = (),
        split: Split | None = None,
    ) -> dict[str, str]:
        requirements = self.equations.requirements
        holds = [self.call(requirement.holds, 1, self.p)[0] for requirement in requirements]
        at_start = {"requirements": holds, "initial_states": self.initial, **at_start}
        at_start["constants"] = self.routines.constants()
        text = render(
            "generated.c",
            linear="system_matrix" in at_start,
            split=split,
            schedule=self.equations.schedule if isinstance(self.equations, Sampled) else None,
            strip=STRIP,
            most_nodes=MOST_NODES,
            messages=[requirement.message for requirement in requirements],
            assertions=self.equations.assertions if isinstance(self.equations, Continuous) else (),
            constants=len(at_start["constants"]),
            at_start={name: self.routines.at_start(nodes) for name, nodes in at_start.items()},
            running=running,
        )
        inlined = [
            name
            for name, routine in running.items()
            if routine.sums
            or (not name.endswith("locals") and len(routine.statements) <= MOST_INLINED_STATEMENTS)
        ]
        kinds = dict.fromkeys(inlined, "HOT") | {
            name: "ONCE"
            for name, routine in running.items()
            if name.endswith("locals") and len(routine.statements) > MOST_OPTIMISED_LOCALS
        }
        return {
            "generated.c": text,
            "running.c": render(
                "running.c",
                running=running,
                kinds=kinds,
                sums=sums,
                block=self.block and tables_of(self.block),
            ),
        }

    def named_entries(self) -> tuple[Entry, ...]:
        """The entries, of which time and the inner states give way where a name is taken."""
        entries = list(self.entries)
        uses = Counter(entry.variable.name for entry in entries)
        for i, entry in enumerate(entries):
            name = entry.variable.name
            if uses[name] > 1 and entry.group in ("time", "state") and not entry.is_output:
                uses[name] -= 1
                while uses[name]:
                    name += "_"
                uses[name] += 1
                entries[i] = replace(entry, variable=replace(entry.variable, name=name))
        for name, count in uses.items():
            if count > 1:
                raise InputError(f"{self.equations.name}: {count} variables are named '{name}'")
        return tuple(entries)


def _lower_continuous(equations: Continuous) -> Model:
    model = _Lowering(equations)
    graph, entries = model.graph, model.entries
    arguments = model.t, model.x, model.u, model.p
    derivatives = model.call(equations.derivative, len(equations.states), *arguments)

    block, taken = equations.block, dict[str, int]()
    output_names = {variable.name for variable in equations.outputs}
    output_names -= set(block.takes if block else ())
    for i, node in enumerate(model.x, model.first_state):
        is_output = entries[i].variable.name in output_names
        entries[i] = model.computed(replace(entries[i], is_output=is_output), node)

    states = {variable.name: i for i, variable in enumerate(equations.states, model.first_state)}
    outputs = []
    nodes = model.call(equations.output, len(equations.outputs), *arguments)
    for variable, node in zip(equations.outputs, nodes, strict=True):
        if variable.name not in output_names:
            taken[variable.name] = node
        elif variable.name in states:
            entries[states[variable.name]] = replace(
                entries[states[variable.name]], variable=variable
            )
        else:
            entries.append(model.computed(Entry(variable, "output", is_output=True), node))
            outputs.append(node)

    for i, node in enumerate(derivatives, model.first_state):
        state = entries[i].variable
        variable = Variable(f"der({state.name})", unit=per_second(state.unit))
        entries.append(model.computed(Entry(variable, "derivative", derivative_of=i), node))

    takes = [taken[name] for name in block.takes] if block else []
    if block:
        _add_block_derivatives(model, block, takes)

    listed = {entry.variable.name for entry in entries[model.first_state :]}
    locals_ = []
    nodes = model.call(equations.local, len(equations.locals), *arguments)
    for variable, node in zip(equations.locals, nodes, strict=True):
        if variable.name not in listed:
            fixed = graph.degree[node] == Degree.CONSTANT
            entries.append(model.computed(Entry(variable, "local", fixed=fixed), node))
            locals_.append(node)

    at_start = {}
    affine = not block and all(graph.degree[node] <= Degree.AFFINE for node in derivatives)
    if affine and 0 < len(derivatives) <= MOST_EXACT_STATES:
        at_start["system_matrix"] = graph.call(_system_matrix(equations), model.p)
    width = len(model.x) + len(model.u) + 1
    split = find_split(_pattern(model, derivatives, equations), width) if affine else None
    running = {"derivatives": derivatives, "outputs": outputs, "locals": locals_}
    if equations.assertions:
        running["assertions"] = [
            model.call(assertion.holds, 1, *arguments)[0] for assertion in equations.assertions
        ]
    if block:
        fed = {name for name, nodes in running.items() if model.reads_block(nodes)}
        running = {
            "fed_" * (name in {"derivatives", *fed}) + name: nodes
            for name, nodes in running.items()
        } | {"block_takes": takes}
    sums = tabulate_sums(graph)
    routines = {name: model.routines.running(nodes) for name, nodes in running.items()}
    generated = model.generate(at_start, routines, sums, split)
    return Model(
        equations.name,
        equations.description,
        model.named_entries(),
        "continuous.c",
        generated,
        continuous=True,
    )


def _add_block_derivatives(model: _Lowering, block: LinearBlock, takes: Sequence[int]) -> None:
    if model.reads_block(takes):
        raise InputError(
            f"{model.equations.name}: a force that depends on an acceleration is not supported "
            "on a device with so many coordinates"
        )
    first = model.first_state + len(model.x)
    reads = [model.graph.reads[node] for node in takes]
    reads += [frozenset([first + i]) for i in range(len(block.states))]
    for i, (state, row) in enumerate(zip(block.states, block.rates, strict=True), first):
        entry = Entry(Variable(f"der({state.name})"), "derivative", derivative_of=i)
        read = frozenset[int]().union(*(reads[k] for k in row.nonzero()[0]))
        model.entries.append(model.depending(entry, read))


def _pattern(model: _Lowering, derivatives: list[int], equations: Continuous) -> list[set[int]]:
    """The columns of [A B b] that are not always zero, row by row."""
    reads = model.graph.reads
    columns = {min(reads[node]): j for j, node in enumerate((*model.x, *model.u))}
    at_rest = equations.derivative(0, 0, 0, casadi.SX.sym("p", len(model.p)))
    return [
        {columns[i] for i in reads[node] if i in columns}
        | (set() if at_rest[row].is_zero() else {len(columns)})
        for row, node in enumerate(derivatives)
    ]


def _system_matrix(equations: Continuous) -> casadi.Function:
    """(p) -> [A B b] of dx/dt = A x + B u + b."""
    x = casadi.SX.sym("x", len(equations.states))
    u = casadi.SX.sym("u", len(equations.inputs))
    p = casadi.SX.sym("p", len(equations.parameters))
    both = casadi.vertcat(x, u)
    rate = equations.derivative(0, x, u, p)
    matrix = casadi.horzcat(casadi.jacobian(rate, both), rate)
    at_rest = casadi.substitute(matrix, both, casadi.SX.zeros(both.shape))
    return casadi.Function("system_matrix", [p], [at_rest])


def _lower_sampled(equations: Sampled) -> Model:
    names = [variable.name for variable in equations.parameters]
    if "sample_time" not in names:
        raise InputError(f"{equations.name}: a sampled model needs the parameter 'sample_time'")
    model = _Lowering(equations)
    model.entries += [Entry(variable, "output", is_output=True) for variable in equations.outputs]
    count = len(equations.states) + len(equations.outputs)
    numbers = model.p + [
        model.graph.argument(f"c[N_CONSTANTS + {i}]", 0, Degree.GENERAL)
        for i in range(equations.schedule.width if equations.schedule else 0)
    ]
    results = model.call(equations.update, count, model.x, model.u, numbers)
    if equations.coarsest_step is None:
        coarsest = [model.graph.number(math.inf)]
    else:
        coarsest = model.call(equations.coarsest_step, 1, model.p)
    at_start = {"coarsest_step": coarsest}
    running = {"update": model.routines.in_place(results, model.x)}
    if slow := equations.slow:
        at_start["slow_steps"] = model.call(slow.steps, 1, model.p)
        states = model.call(slow.update, len(model.x), model.x, numbers)
        running["slow_update"] = model.routines.in_place(states, model.x)
    generated = model.generate(at_start, running)
    return Model(
        equations.name,
        equations.description,
        model.named_entries(),
        "discrete.c",
        generated,
        sample_time=1 + names.index("sample_time"),
    )
