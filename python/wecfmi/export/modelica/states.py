"""From equations in any order to an explicit ODE and its initial state."""

from contextlib import suppress
from dataclasses import dataclass

import casadi as ca
import numpy as np

from wecfmi.errors import InputError
from wecfmi.export.modelica.algebra import (
    Equation,
    Matching,
    Solution,
    is_linear,
    names_in,
    rewrite,
    solve_block,
    substitute,
)
from wecfmi.export.modelica.arrays import Unsupported
from wecfmi.export.modelica.text.elements import parts_of
from wecfmi.export.modelica.variables import Element, Variables, derivative_name


@dataclass(frozen=True)
class Ode:
    states: list[str]
    solution: Solution  # every other unknown and every derivative, from t, x, u and p


def make_explicit(variables: Variables, equations: list[Equation]) -> Ode:
    """Choose the states and solve for the rest.

    Every differentiated variable starts as a state. Where the equations tie some together, as
    connected flanges do, one of them is written in terms of the others and stops being a state.
    """
    eliminated: Solution = {}
    while True:
        states = [
            n for n in variables.unknowns if n in variables.derivatives and n not in eliminated
        ]
        unknowns = [
            derivative_name(name) if name in variables.derivatives else name
            for name in variables.unknowns
            if name not in eliminated
        ]
        matching = Matching(equations, unknowns)
        if not (spare := matching.spare_equations()):
            break
        dropped, values = _without_a_state(variables, matching, spare[0], states)
        equations = rewrite(equations[:dropped] + equations[dropped + 1 :], values)
        eliminated = _updated(eliminated, values) | values
    if missing := matching.spare_unknowns():
        raise _undetermined(variables, missing[0])
    solution = matching.solve()
    return Ode(states, _updated(eliminated, solution) | solution)


def _without_a_state(
    variables: Variables, matching: Matching, spare: int, states: list[str]
) -> tuple[int, Solution]:
    """Which of the equations that are one too many goes, and the state that it gives.

    The matching may have turned `length = sqrt(d*d)` round to give d. An equation that holds a
    state is then tried as the constraint, with the others solved for what it needs.
    """
    equations, behind = matching.equations, matching.behind(spare)
    try:
        (constraint,) = rewrite([equations[spare]], matching.solve(behind))
        return spare, _give_up_state(variables, constraint, states, matching)
    except InputError:
        unknowns = [matching.unknowns[matching.gives[k]] for k in behind]
        for k in (k for k in behind if set(states) & set(equations[k].symbols)):
            others = [equations[j] for j in (spare, *behind) if j != k]
            with suppress(InputError):
                (constraint,) = rewrite([equations[k]], Matching(others, unknowns).solve())
                return k, _give_up_state(variables, constraint, states, matching)
        raise


def _updated(solution: Solution, values: Solution) -> Solution:
    return dict(zip(solution, substitute(list(solution.values()), values), strict=True))


def _undetermined(variables: Variables, unknown: str) -> InputError:
    name = unknown if unknown in variables.unknowns else unknown[len("der(") : -1]
    declaration = variables.unknowns[name].declaration
    return variables.flat.refusal(declaration, f"no equation is left to determine {unknown}")


def _give_up_state(
    variables: Variables, constraint: Equation, states: list[str], matching: Matching
) -> Solution:
    tied = [name for name in states if name in constraint.symbols]
    if not tied:
        missing = matching.spare_unknowns()
        raise InputError(
            f"{constraint.place}: this equation repeats or contradicts others"
            + (f", and none is left to determine {missing[0]}" if missing else "")
        )
    # The last declared goes first, unless it has a start value to show that it is meant to stay.
    tied.sort(key=lambda name: not _has_fixed_start(variables.unknowns[name]))
    for name in reversed(tied):
        slope = ca.jacobian(constraint.residual, variables.unknowns[name].value)
        # A slope that varies could pass through zero during a run.
        if is_linear(constraint.residual, [name]) and variables.is_fixed(slope):
            values = solve_block([constraint], [name])
            try:
                return values | {derivative_name(name): variables.differentiate(values[name])}
            except Unsupported as cause:
                raise InputError(f"{constraint.place}: this ties {name} so that {cause}") from None
    raise InputError(
        f"{constraint.place}: a nonlinear constraint between the states {', '.join(tied)} "
        "(a model of high index) is not supported; use independent coordinates"
    )


def _has_fixed_start(element: Element) -> bool:
    fixed = element.declaration.get("fixed") or [False]
    if len(fixed) == 1:
        return bool(fixed[0])
    return bool(np.reshape(fixed, element.declaration["dims"])[element.index])


def initial_state(variables: Variables, ode: Ode, equations: list[Equation]) -> list[ca.SX]:
    """The state at the start, from the parameters."""
    fixed, guesses = _start_equations(variables)
    time = {"time": ca.SX(0)}
    binding = rewrite(rewrite(equations + fixed, ode.solution), time)
    for equation in binding:
        for name in equation.symbols:
            if name not in variables.parameters and name not in ode.states:
                raise InputError(
                    f"{equation.place}: an initial condition that depends on '{name}' "
                    "is not supported"
                )
    binding = _without_repeats(binding)
    matching = Matching(binding, ode.states)
    if spare := matching.spare_equations():
        places = sorted({binding[k].place for k in (spare[0], *matching.behind(spare[0]))})
        raise InputError(f"{' and '.join(places)}: more initial conditions than states to set")
    # A start value that is not fixed counts for a state that nothing else sets: first that of any
    # name for the state, then that of a multiple of it, as in OpenModelica. Or else it is zero.
    taken: set[str] = set()
    for state, guess in _guessed_states(variables, ode, guesses):
        if state in taken:
            continue
        taken.add(state)
        involved = any(state in equation.symbols for equation in binding)
        if not involved or not Matching([*binding, guess], ode.states).spare_equations():
            binding.append(guess)
    solution = Matching(binding, ode.states).solve()
    return [solution[name] for name in ode.states]


def _guessed_states(
    variables: Variables, ode: Ode, guesses: dict[str, Equation]
) -> list[tuple[str, Equation]]:
    """Each guess that sets one state alone, with that state, the strongest first."""
    ranked = []
    solved = rewrite(list(guesses.values()), ode.solution)
    for name, guess in zip(guesses, solved, strict=True):
        states = [one for one in guess.symbols if one not in variables.parameters]
        if len(states) != 1 or states[0] not in ode.states or not is_linear(guess.residual, states):
            continue
        state, value = variables.unknowns[states[0]].value, ode.solution.get(name)
        is_alias = value is None or any(ca.is_equal(value, one, 2) for one in (state, -state))
        if variables.at_defaults(ca.jacobian(guess.residual, state)):
            # The name that is nearest to the top wins, and then the state's own.
            rank = not is_alias, len(parts_of(name)), name not in variables.derivatives
            ranked.append((rank, states[0], guess))
    ranked.sort(key=lambda entry: entry[0])
    zeros = [(name, Equation(variables.unknowns[name].value, "")) for name in ode.states]
    return [(state, guess) for _, state, guess in ranked] + zeros


def _start_equations(variables: Variables) -> tuple[list[Equation], dict[str, Equation]]:
    """`variable = start`: those that are fixed, and by name those that are not."""
    fixed, guesses = [], {}
    starts = {}
    for element in variables.unknowns.values():
        name = element.declaration["name"]
        if variables.flat.type_of(name) == "Boolean":  # its start is that of pre()
            continue
        if name not in starts:
            starts[name] = variables.attribute(element.declaration, "start")
        start = starts[name]
        residual = element.value - (0 if start is None else start[element.index])
        equation = Equation(residual, variables.flat.place(element.declaration))
        if _has_fixed_start(element):
            fixed.append(equation)
        elif start is not None:
            guesses[element.name] = equation
    return fixed, guesses


def _without_repeats(equations: list[Equation]) -> list[Equation]:
    """Two names for one state may both be fixed, if to the same value."""
    kept: dict[tuple[str, ...], list[Equation]] = {}
    for equation in equations:
        alike = kept.setdefault(tuple(names_in(equation.residual)), [])
        if not any(ca.is_equal(equation.residual, other.residual, 8) for other in alike):
            alike.append(equation)
    return [one for alike in kept.values() for one in alike if not one.residual.is_zero()]
