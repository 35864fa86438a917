"""Which FMUs are joined, which are iterated, and the step at which each one runs."""

import math
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from fractions import Fraction

from wecfmi.cosim.checks import check
from wecfmi.cosim.fmu.description import Description, describe
from wecfmi.cosim.fmu.variables import Variable
from wecfmi.cosim.system import Component, Connection, Port, System
from wecfmi.errors import InputError, warn
from wecfmi.remarks import Remarks, note

MOST_SUBSTEPS = 10_000
GROUPED = ("joined", "iterated")


def _described(part: Component) -> Description:
    return describe(part.fmu, part.interface)


def _variable(system: System, port: Port) -> Variable:
    return _described(system.part(port.component)).variables[port.variable]


def is_physical(part: Component) -> bool:
    """Whether it stands for something continuous in time, unlike a controller or a table."""
    if part.sampled:
        return False
    description = _described(part)
    if description.from_wecfmi and not description.model_exchange:
        return False
    return any(one.variability == "continuous" for one in description.with_causality("output"))


def takes_any_step(part: Component) -> bool:
    description = _described(part)
    return description.exchanged or (
        description.interface.can("canHandleVariableCommunicationStepSize")
        and description.fixed_step is None
    )


def physical_links(system: System) -> list[Connection]:
    names = {part.name for part in system.components if is_physical(part)}
    return [c for c in system.connections if {c.source.component, c.target.component} <= names]


def solved_links(system: System) -> list[Connection]:
    """Those that are carried inside a group of joined or of iterated FMUs."""
    method = {part.name: part.coupling for part in system.components if part.coupling in GROUPED}
    return [
        link
        for link in (physical_links(system) if method else ())
        if method.get(link.source.component, "") == method.get(link.target.component)
        and _is_continuous(system, link)
    ]


def _is_continuous(system: System, link: Connection) -> bool:
    ends = [_variable(system, port) for port in (link.source, link.target)]
    return not link.table and all(
        (end.type, end.variability, end.size) == ("Float64", "continuous", 1) for end in ends
    )


def stepwise_links(system: System) -> list[Connection]:
    """The physical connections whose values pass once a step, and so make an error.

    Those from an FMU without inputs are left out: it is a signal, like the sea.
    """
    fed = {link.target.component for link in system.connections}
    joined = [
        c for c in solved_links(system) if system.part(c.source.component).coupling == "joined"
    ]
    return [
        link
        for link in physical_links(system)
        if link not in joined and link.source.component in fed
    ]


def ends(links: Iterable[Connection]) -> set[str]:
    return {port.component for link in links for port in (link.source, link.target)}


def groups(system: System) -> list[tuple[list[str], list[Connection]]]:
    """The FMUs that step as one, in the system's order, each group with its connections."""
    found: list[list[Connection]] = []
    for link in solved_links(system):
        touched = [links for links in found if ends(links) & ends([link])]
        found = [links for links in found if links not in touched]
        found.append([*(other for links in touched for other in links), link])
    order = [part.name for part in system.components]
    return [(sorted(ends(links), key=order.index), links) for links in found]


def with_fixed_steps(system: System) -> System:
    """Each FMU that is to be co-simulated, and states a fixed step, has that as its own."""
    joined = {
        part.name
        for part in _with_methods(system, strict=False).components
        if part.coupling == "joined"
    }

    def own(part: Component) -> Component:
        description = _described(part)
        if part.name in joined or description.exchanged or not (fixed := description.fixed_step):
            return part
        if part.step is None:
            if not math.isclose(fixed, system.step):
                note(f"{part.name} runs at the fixed step that its FMU states, {fixed:g} s")
            return replace(part, step=fixed)
        count = part.step / fixed
        if not math.isclose(count, round(count) if description.internal_step else 1):
            warn(
                f"{part.name} is given a step of {part.step:g} s, but its FMU states a fixed step "
                f"of {fixed:g} s; if it takes one sample in each call, its time is now wrong"
            )
        return part

    return replace(system, components=tuple(map(own, system.components)))


def substeps(system: System) -> int:
    """The fewest parts of the system's step that make every FMU's own step a whole number."""
    count = 1
    for part in system.components:
        ratio = (part.step or system.step) / system.step
        near = Fraction(ratio).limit_denominator(MOST_SUBSTEPS)
        count = math.lcm(count, near.denominator)
        if count > MOST_SUBSTEPS or not math.isclose(near, ratio):
            raise InputError(
                f"{part.name}: its step of {part.step:g} s and the system's step of "
                f"{system.step:g} s must both be whole multiples of one step, and the system's "
                f"at most {MOST_SUBSTEPS:,} times it"
            )
    return count


def prepared(system: System, parts: int) -> System:
    """The system that the master runs: with its step cut into `parts`, and no "auto" left.

    Physical FMUs without a step of their own take the short step. The rest keep the long one.
    """
    fed = {link.target.component for link in system.connections}
    chosen = _with_methods(system, strict=True)

    def timed(part: Component) -> Component:
        follows = part.name in fed and is_physical(part) and takes_any_step(part)
        if part.coupling in GROUPED:
            return replace(part, step=None)
        return part if parts == 1 or part.step or follows else replace(part, step=system.step)

    steps = None if system.steps is None else system.steps * parts
    components = tuple(map(timed, chosen.components))
    return replace(system, components=components, step=system.step / parts, steps=steps)


def check_coupled(system: System) -> None:
    """As `checks.check`, for a system that has not been prepared yet."""
    check(replace(system, components=tuple(replace(p, step=None) for p in system.components)))
    with Remarks().listening():  # the run says it
        timed = with_fixed_steps(system)
    prepared(timed, substeps(timed))


def _cannot_join(part: Component) -> str:
    if not _described(part).model_exchange:
        return "offers no Model Exchange"
    return 'has interface = "co_simulation"' if part.interface == "co_simulation" else ""


def _cannot_iterate(part: Component) -> str:
    own = _described(part).co_simulation
    if not own or part.interface == "model_exchange":
        return "is not co-simulated"
    if _described(part).exchanged and part.coupling == "auto":
        return "has events, and is run as Model Exchange"
    if not own.can("canGetAndSetFMUstate"):
        return "cannot save its state"
    if not takes_any_step(replace(part, interface="co_simulation")):
        return "cannot vary its step"
    return ""


def _with_methods(system: System, *, strict: bool) -> System:
    """Joined where both ends of a connection allow it, else iterated, else held."""
    links = [link for link in physical_links(system) if _is_continuous(system, link)]
    fed = {link.target.component for link in system.connections}
    chosen: dict[str, Component] = {}
    for method, interface, cannot, offered in (
        ("joined", "model_exchange", _cannot_join, links),
        (
            "iterated",
            "co_simulation",
            _cannot_iterate,
            [c for c in links if c.source.component in fed],
        ),
    ):
        obstacles = {
            name: _obstacle(system.part(name), system, method, cannot, chosen)
            for name in ends(offered)
        }
        for name in ends(c for c in offered if not any(obstacles[end] for end in ends([c]))):
            chosen[name] = replace(system.part(name), coupling=method, interface=interface)  # type: ignore[arg-type]
        for part in system.components if strict else ():
            if part.coupling == method and part.name not in chosen:
                near = [part.name, *sorted(ends(c for c in offered if part.name in ends([c])))]
                causes = (f"{name} {obstacles[name]}" for name in near if obstacles.get(name))
                cause = next(causes, "it exchanges no continuous signal with a physical model")
                raise InputError(f'{part.name}: coupling = "{method}" is not possible: {cause}')
    parts = (chosen.get(part.name) or replace(part, coupling="held") for part in system.components)
    return replace(system, components=tuple(parts))


def _obstacle(
    part: Component,
    system: System,
    method: str,
    cannot: Callable[[Component], str],
    taken: Collection[str],
) -> str:
    if part.name in taken:
        return "is joined with another FMU"
    if part.coupling not in ("auto", method):
        return f'has coupling = "{part.coupling}"'
    if system.held_by:
        return f"is held by {system.held_by}"
    if part.step and part.step > system.step * (1 + 1e-9):
        return f"has a longer step of its own, {part.step:g} s"
    return cannot(part)
