"""Turns a plain Python object with a `step` method into equations, by running it on symbols."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from operator import attrgetter, methodcaller
from typing import Any, NamedTuple

import casadi

from wecfmi.errors import InputError
from wecfmi.export.equations import Requirement, Sampled, Schedule, Slow, Variable

SCHEDULED = "[scheduled]"

Symbols = Mapping[str, casadi.SX]
Slot = tuple[Any, str | int]  # an object's __dict__ or a list, and the place of a number in it


@contextmanager
def _as_written() -> Iterator[None]:
    """CasADi's algebra, such as (a + b) - b = a, would change the round-off of the Python slave."""
    before = casadi.GlobalOptions.getSimplificationOnTheFly()
    casadi.GlobalOptions.setSimplificationOnTheFly(False)
    try:
        yield
    finally:
        casadi.GlobalOptions.setSimplificationOnTheFly(before)


@_as_written()
def equations_of(
    *,
    name: str,
    description: str,
    parameters: Sequence[Variable],
    inputs: Sequence[Variable],
    outputs: Mapping[Variable, str],
    make: Callable[[Symbols], Any],
    requirements: Callable[[Symbols], Iterable[tuple[Any, str]]],
    coarsest_step: Callable[[Symbols], Any],
    scheduled: int = 0,
    by_name: Collection[str] = (),
) -> Sampled:
    """Trace `make(parameters).step(*inputs)`; `outputs` gives the attribute that holds each.

    A block with two rates has `fast_step` in place of `step`, and `slow_step` and `slow_steps`.
    It takes the inputs in `by_name` as keywords.
    It may take so many `scheduled` numbers from the row of a table that its attribute `row` names.
    They are a column among the parameters, by the name SCHEDULED.
    """
    symbols = {variable.name: casadi.SX.sym(variable.name) for variable in parameters}
    p, u = _column(symbols.values()), casadi.SX.sym("u", len(inputs))
    symbols[SCHEDULED] = casadi.SX.sym("scheduled", scheduled)
    numbers = casadi.vertcat(p, symbols[SCHEDULED])
    fresh = make(symbols)
    start, two_rates = numbers_of(fresh), hasattr(fresh, "slow_step")
    given = dict(zip((variable.name for variable in inputs), u.elements(), strict=True))
    named = {key: given.pop(key) for key in by_name}
    calls = [methodcaller("fast_step" if two_rates else "step", *given.values(), **named)]
    calls += [methodcaller("slow_step")] * two_rates

    # A number is a state if a step changes it. One that is only copied from another state shows
    # that once the other is a symbol, so repeat until no more turn up.
    states: dict[str, casadi.SX] = {}
    while True:
        steps = [_step(name, make(symbols), states, call) for call in calls]
        found = [path for step in steps for path in step.changes if path not in states]
        if not found:
            break
        states |= {path: casadi.SX.sym(path) for path in found}

    y = _column(attrgetter(attribute)(steps[0].block) for attribute in outputs.values())
    results = casadi.vertcat(y, *(_column(step.changes.values()) for step in steps))
    read = {symbol.element_hash() for symbol in casadi.symvar(results)}
    kept = [path for path in start if path in states and states[path].element_hash() in read]
    x = _column(states[path] for path in kept)
    after = [_column(step.changes.get(path, states[path]) for path in kept) for step in steps]
    slow = None
    if two_rates:
        count = casadi.Function("slow_steps", [p], [_column([fresh.slow_steps])])
        slow = Slow(casadi.Function("slow_update", [x, numbers], [after[1]]), count)
    coarsest = coarsest_step(symbols)
    return Sampled(
        name=name,
        description=description,
        parameters=tuple(parameters),
        inputs=tuple(inputs),
        states=tuple(Variable(f"state.{path}") for path in kept),
        outputs=tuple(outputs),
        initial=casadi.Function("initial", [p], [_column(start[path] for path in kept)]),
        update=casadi.Function("update", [x, u, numbers], [after[0], y]),
        slow=slow,
        schedule=Schedule(scheduled, kept.index("row")) if scheduled else None,
        requirements=tuple(
            Requirement(casadi.Function("holds", [p], [_column([holds])]), message)
            for holds, message in requirements(symbols)
        ),
        coarsest_step=None
        if coarsest is None
        else casadi.Function("coarsest_step", [p], [_column([coarsest])]),
    )


class _Stepped(NamedTuple):
    block: Any
    changes: dict[str, Any]  # the new value of each number that the step changed, by path


def _step(name: str, block: Any, states: Symbols, call: Callable[[Any], Any]) -> _Stepped:
    for path, (holder, place) in _slots(block):
        if path in states:
            holder[place] = states[path]
    before = numbers_of(block)
    try:
        call(block)
    except Exception as error:
        if "truth value" not in str(error):
            raise
        raise InputError(
            f"{name}: its step branches on a number, which cannot be traced; use ops.where, "
            "ops.minimum or ops.maximum in place of if, min and max"
        ) from error
    after = numbers_of(block)
    if lost := before.keys() - after.keys():
        raise InputError(f"{name}: its step removes or changes the type of '{min(lost)}'")
    return _Stepped(block, {at: after[at] for at in before if _differ(before[at], after[at])})


def _slots(holder: Any, path: str = "", seen: set[int] | None = None) -> Iterator[tuple[str, Slot]]:
    """Every number that can be reached through attributes and lists, with its dotted path."""
    seen = set() if seen is None else seen
    if id(holder) in seen:
        return
    seen.add(id(holder))
    places: Iterable[tuple[str, str | int]]
    if isinstance(holder, list):
        places = [(f"{path}[{index + 1}]", index) for index in range(len(holder))]
    else:
        holder = vars(holder)
        places = [(f"{path}.{name}".lstrip("."), name) for name in holder]
    for inner, place in places:
        value = holder[place]
        if isinstance(value, int | float | casadi.SX):
            yield inner, (holder, place)
        elif isinstance(value, list) or (hasattr(value, "__dict__") and not callable(value)):
            yield from _slots(value, inner, seen)
        elif not (value is None or isinstance(value, str | tuple) or callable(value)):
            raise InputError(
                f"'{inner}' is a {type(value).__name__}, whose changes cannot be traced; "
                "keep numbers in attributes and lists"
            )


def numbers_of(block: Any) -> dict[str, Any]:
    return {path: holder[place] for path, (holder, place) in _slots(block)}


def _differ(before: Any, after: Any) -> bool:
    return before is not after and not casadi.is_equal(casadi.SX(before), casadi.SX(after), 1)


def _column(values: Iterable[Any]) -> casadi.SX:
    return casadi.densify(casadi.vertcat(casadi.SX(0, 1), *(casadi.SX(value) for value in values)))
