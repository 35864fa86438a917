"""Refuses what the lowering would not look at, and what rumoca has dropped on the way."""

from wecfmi.errors import InputError
from wecfmi.export.modelica.arrays import BUILTINS
from wecfmi.export.modelica.flat import Flat, tag
from wecfmi.export.modelica.guards.merging import check_modifiers
from wecfmi.export.modelica.guards.size import check_size
from wecfmi.export.modelica.text.classes import Definition

_SECTIONS = {
    "when_chains": "'when' (an event)",
    "algorithms": "an algorithm section",
    "initial_algorithms": "an initial algorithm",
}


def check_subset(flat: Flat) -> None:
    check_size(flat)
    _check_misread(flat)
    for section, name in _SECTIONS.items():
        if flat.tree[section]:
            raise flat.refusal(flat.tree[section][0], f"{name} is not supported")
    for name, declaration in flat.variables.items():
        variability = tag(declaration["variability"])
        if variability in ("Parameter", "Constant"):
            continue
        if flat.type_of(name) == "Boolean" and not flat.is_input(name):
            continue  # without `when` and pre(), it can only name a condition
        if variability == "Discrete" or flat.type_of(name) != "Real":
            kind = "discrete" if variability == "Discrete" else flat.type_of(name)
            raise flat.refusal(declaration, f"the {kind} variable '{name}' is not supported")
        if declaration["stream"]:
            raise flat.refusal(declaration, f"the stream variable '{name}' is not supported")
    check_modifiers(flat)


def _check_misread(flat: Flat) -> None:
    """Standard Modelica that rumoca takes without complaint, and gets wrong."""
    asserted = list(
        flat.spans([flat.tree["assert_equations"], flat.tree["initial_assert_equations"]])
    )
    for one in flat.classes:
        source, declared = one.source, one.declared
        for name, (start, end) in declared.calls:
            if name != "assert":
                raise InputError(f"{source.place(start)}: {name}() is not supported")
            is_kept = any(path == source.path and start <= at < end for path, (at, _) in asserted)
            if not is_kept and _may_vary(flat, one, declared.tests.get(start, [])):
                raise InputError(
                    f"{source.place(start)}: assert() under a condition that varies is not "
                    "supported; put the condition into the assert"
                )
        for element in declared.elements:
            if element.constraint and element.constraint.inner:
                place = source.place(element.constraint.offset)
                raise InputError(f"{place}: a modifier after constrainedby is not supported")
    for one in flat.program.classes:
        name, kind = one.declared.name.rpartition(".")[2], one.declared.kind
        if one.declared.name.startswith("Modelica."):
            continue
        if kind == "package" and any(m.value for clause, _ in one.bases for m in clause.inner):
            what = f"the modified package {name}"
        elif kind == "function" and name.lower() in BUILTINS and name[0].islower():
            what = f"a function of your own named {name}, like a built-in one,"
        else:
            continue
        raise InputError(f"{one.place}: {what} is not supported")


def _may_vary(flat: Flat, definition: Definition, names: list[str]) -> bool:
    """Whether the tests around a statement read anything that can change once the FMU is built."""
    scopes = [one for one in flat.instances if definition in one.lineage]
    read = {scope.find(name) for scope in scopes for name in names}
    varying = (
        name
        for name, declaration in flat.variables.items()
        if tag(declaration["variability"]) != "Constant" and name not in flat.structural
    )
    return "time" in names or any(flat.top.find(name) in read - {None} for name in varying)
