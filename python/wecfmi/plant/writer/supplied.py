"""A supplier's power take-off in Modelica, wrapped so that it has the signals of ours."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from wecfmi.cosim.mapping import Signal
from wecfmi.cosim.units import conversion
from wecfmi.errors import InputError, suggest
from wecfmi.export.modelica.cached import Facts, compiled
from wecfmi.export.modelica.model import Model
from wecfmi.hydro.rotation import turned_unit
from wecfmi.locations import digest
from wecfmi.remarks import note
from wecfmi.scenario.components import Pto

_MEMBERS = {"f s": "slides", "phi tau": "turns"}
_SUPPORTS = ("support", "housing")


class _Wanted(NamedTuple):
    kind: str
    unit: str
    ours: str  # in the wrapper
    names: Sequence[str]  # by which it is known without being told


_SIGNALS = {
    "f_u": _Wanted("input", "N", "f_demand", ("f_u", "f_demand", "demand")),
    "z": _Wanted("input", "m", "s", ("z",)),
    "v": _Wanted("input", "m/s", "v", ("v",)),
    "a": _Wanted("input", "m/s2", "der(v)", ("a",)),
    "f_pto": _Wanted("output", "N", "push.f", ("f_pto",)),
    "p_electrical": _Wanted("output", "W", "p_electrical", ("p_electrical",)),
}


class Wrapper(NamedTuple):
    definition: str  # of a class that holds the supplier's as `machine`
    generates: bool  # whether it has p_electrical
    outputs: list[str]  # the supplier's others


def wrap(table: Pto, where: str, *, turns: bool) -> Wrapper:
    """Its flange, if it has one, is moved by ours. Without one, its force is an output."""
    from wecfmi.export.modelica.sources import only_model

    assert table.file
    model = Model(table.model or only_model(table.file, f"{where}.model"), table.file)
    ports = compiled(model).remembered(digest(Path(__file__)), lambda: _connectors(model))
    flanges = {name: kind for name, (kind, _) in ports.items() if kind in _MEMBERS.values()}
    parts, equations = _mounting(table, flanges, where, model.name, turns=turns)
    signals = _matched(table, ports, where, model.name, turns=turns)
    for ours, (theirs, factor) in signals.items():
        wanted = _SIGNALS[ours]
        if wanted.kind == "input":
            equations.append(f"{factor!r}*machine.{theirs} = {wanted.ours};")
        else:
            equations.append(f"{wanted.ours} = {factor!r}*machine.{theirs};")
    unit, generates = "N.m" if turns else "N", "p_electrical" in signals
    lines = [
        f'WaveEnergy.Interfaces.RealInput f_demand(unit="{unit}");',
        f'WaveEnergy.Interfaces.RealOutput f(unit="{unit}") = -flange.f;',
        *['WaveEnergy.Interfaces.RealOutput p_electrical(unit="W");'] * generates,
        "WaveEnergy.Interfaces.Flange flange;",
        "Real s = flange.s;",
        "Real v = der(s);",
        f"{model.name} machine;",
        *parts,
        "equation",
        *equations,
    ]
    taken = {theirs for theirs, _ in signals.values()}
    others = [name for name, (kind, _) in ports.items() if kind == "output" and name not in taken]
    return Wrapper("".join(f"\n    {one}" for one in lines), generates, others)


def _mounting(
    table: Pto, flanges: dict[str, str], where: str, model: str, *, turns: bool
) -> tuple[list[str], list[str]]:
    """The components and the connections that put it between the body and the ground."""
    for key, name in (("flange", table.flange), ("support", table.support)):
        if name and name not in flanges:
            raise InputError(
                f"{where}.{key}: {model} has no flange '{name}'; {suggest(name, flanges)}"
            )
    if not flanges:
        return ["WaveEnergy.Components.Force push;"], ["connect(push.flange, flange);"]
    held = [table.support] if table.support else [name for name in flanges if name in _SUPPORTS]
    moved = [table.flange] if table.flange else [name for name in flanges if name not in held]
    if len(moved) != 1:
        raise InputError(
            f"{where}.flange: {model} has the flanges {', '.join(flanges)}; name the one that the "
            "body moves, and as `support` any that stands still"
        )
    if (flanges[moved[0]] == "turns") != turns:
        raise InputError(
            f"{where}: the flange '{moved[0]}' of {model} {flanges[moved[0]]}, and this PTO "
            f"{'turns' if turns else 'slides'}; put a lever, a rack or a screw into the model"
        )
    parts, equations = [], [f"connect(machine.{moved[0]}, {'pin.shaft' if turns else 'flange'});"]
    if turns:
        parts.append("WaveEnergy.Rotational.Shaft pin;")
        equations.append("connect(pin.flange, flange);")
    for name in (name for name in held if name not in moved):
        package = "Rotational" if flanges[name] == "turns" else "Components"
        parts.append(f"WaveEnergy.{package}.Fixed fixed_{name};")
        equations.append(f"connect(machine.{name}, fixed_{name}.flange);")
    return parts, equations


def _matched(
    table: Pto, ports: Facts, where: str, model: str, *, turns: bool
) -> dict[str, tuple[str, float]]:
    """Its variable for each of our signals, and ours over that: as told, by name, or by unit."""
    has_flange = any(kind in _MEMBERS.values() for kind, _ in ports.values())
    known = {name: one for name, one in _SIGNALS.items() if name != "f_pto" or not has_flange}
    for name in table.variables.keys() - known.keys():
        raise InputError(f"{where}.variables: unknown signal '{name}'; {suggest(name, known)}")
    found: dict[str, tuple[str, float]] = {}
    for ours, wanted in known.items():
        taken = {one.name for one in table.variables.values()} | {one for one, _ in found.values()}
        offered = {name: unit for name, (kind, unit) in ports.items() if kind == wanted.kind}
        free = [name for name in offered if name not in taken]
        unit, place = (
            turned_unit(wanted.unit) if turns else wanted.unit,
            f"{where}.variables.{ours}",
        )
        guesses = [name for name in free if name in wanted.names]
        by_unit = [] if guesses else [name for name in free if _converts(offered[name], unit)]
        if ours != "p_electrical":
            guesses = guesses or by_unit
        elif by_unit and ours not in table.variables:  # a power may as well be a loss
            note(
                f"{where}: {model} gives no electrical power here; if its output '{by_unit[0]}' is "
                f'that, set variables.p_electrical = "{by_unit[0]}"'
            )
        if not guesses and ours == "f_u" and len(offered) == 1:
            guesses = free
        if not (signal := table.variables.get(ours)) and len(guesses) == 1:
            signal = Signal(name=guesses[0])
            if signal.name not in wanted.names:
                note(f"{where}: the {wanted.kind} '{signal.name}' of {model} is taken as {ours}")
        if signal is None:
            if ours in ("f_u", "f_pto") and (offered or ours == "f_pto"):
                raise InputError(
                    f"{place}: name the {wanted.kind} of {model} that stands for it "
                    f"({', '.join(free) or 'it has none'})"
                )
            continue
        if signal.name not in offered:
            hint = suggest(signal.name, offered)
            raise InputError(f"{place}: {model} has no {wanted.kind} '{signal.name}'; {hint}")
        factor = conversion(signal.unit or offered[signal.name], unit, place).factor
        found[ours] = signal.name, signal.sign * factor
    if "f_u" not in found:
        note(f"{where}: {model} has no input, so what controllers ask for has no effect")
    fed = {name for name, _ in found.values()}
    for name in (name for name, (kind, _) in ports.items() if kind == "input" and name not in fed):
        raise InputError(
            f"{where}.variables: nothing feeds the input '{name}' of {model}; name it for f_u, z, "
            "v or a, or make it a parameter"
        )
    return found


def _converts(theirs: str, ours: str) -> bool:
    try:
        return bool(theirs and conversion(theirs, ours, ""))
    except InputError:
        return False


def _connectors(model: Model) -> Facts:
    """Its public scalar inputs and outputs, and its flanges: the kind and the unit of each."""
    from wecfmi.export.modelica.text.program import read_program

    program, found = read_program(model), {}
    if program.definition is None:
        raise InputError(f"{model.file}: there is no model '{model.name}'")
    for name, part in program.top.parts.items():
        if part.rank or not re.fullmatch(r"\w+", name, re.ASCII):
            continue
        # The text of its declaration, and of the types behind that, the strongest first.
        texts = [
            one.written_in.source.text[one.element.offset :].partition(";")[0]
            for one in part.layers
        ]
        words = {word for layer in part.layers for word in layer.element.prefixes}
        words |= {one[1] for text in texts if (one := re.match(r"\w+\s*=\s*(\w+)", text))}
        inner = (one for layer in part.layers for one in layer.inside(part))
        units = (
            re.match(r'unit\s*=\s*"([^"]*)', one.written_in.source.text[one.element.offset :])
            for one in inner
        )
        unit = next((one[1] for one in units if one), "")
        if kind := _MEMBERS.get(" ".join(sorted(part.parts))):
            found[name] = kind, ""
        for kind in words & {"input", "output"} if part.is_primitive else ():
            found[name] = kind, unit
    return found
