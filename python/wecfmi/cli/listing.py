"""The text of `wecfmi inspect`."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from fmpy.validation import validate_fmu

from wecfmi.control.law import RIG_INPUTS
from wecfmi.cosim.fmu import binary
from wecfmi.cosim.fmu.archive import open_archive
from wecfmi.cosim.fmu.description import Description, describe
from wecfmi.cosim.fmu.variables import FLOATS, Variable
from wecfmi.cosim.mapping import Wanted
from wecfmi.cosim.units import conversion
from wecfmi.errors import InputError
from wecfmi.hydro.rotation import turned_unit
from wecfmi.plant.ports import OPTIONAL, SIGNALS

LISTED = 30  # variables of one kind, or findings

_PLANT = {name: wanted for name, wanted in SIGNALS.items() if name not in OPTIONAL}
_CONTROLLER = {
    "f_u": Wanted("output", "N"),
    **{name: Wanted("input", SIGNALS[name].unit) for name in ("z", "v", "f_ex")},
}
_PTO = {
    "f_u": Wanted("output", "N"),
    "p_electrical": Wanted("output", "W"),
    "demand": Wanted("input", "N"),
    **{name: Wanted("input", unit) for name, unit in (("v", "m/s"), ("z", "m"), ("a", "m/s2"))},
}
# What other people call our signals.
_HINTS = {
    "f_ex": r"exc|wave|f_?e",
    "f_u": r"pto|control|command|actuat|f_?u|\bu\b",
    "z": r"pos|heave|displ|stroke|\b[zxs]\b",
    "v": r"vel|speed|\bv\b",
    "a": r"acc|\ba\b",
    "demand": r"demand|set_?p|ref|command|cmd|request|desired|target|f_?u|\bu\b",
    "p_electrical": r"elec|p_?(el|dc|ac|gen|grid|out)|power",
}


def inspection(fmu: Path, everything: bool) -> str:
    description = describe(fmu)
    limit = None if everything else LISTED
    obstacle = _obstacle(description)
    lines = [*_overview(description, obstacle), *_variables(description, limit)]
    findings = validate_fmu(str(fmu))
    lines += ["", f"Validation (FMPy): {len(findings) or 'no'} finding{'s' * (len(findings) != 1)}"]
    lines += _shortened([f"  {finding}" for finding in findings], limit)
    if description.is_ours:  # these may be left unconnected, so they say nothing of its role
        needed = {k: v for k, v in description.variables.items() if k not in RIG_INPUTS}
        description = replace(description, variables=needed)
    for role, verdict in (("plant", _as_plant), ("PTO", _as_pto), ("controller", _as_controller)):
        answer, *snippet = ["no: it does not run here"] if obstacle else verdict(description)
        lines += ["", f"As a {role}: {answer}", *(f"  {line}" for line in snippet)]
    # The FMU's text must not steer the terminal.
    return "\n".join(
        "".join(c if c.isprintable() else " " for c in line).rstrip() for line in lines
    )


def _obstacle(description: Description) -> str:
    try:
        binary.check_runnable(description)
        with open_archive(description.path) as archive:
            name = binary.library_name(description)
            if name and name not in archive.files:
                return f"the shared library {name} is missing"
    except InputError as error:
        return str(error).removeprefix(f"{description.path}: ")
    return ""


def _overview(description: Description, obstacle: str) -> list[str]:
    kinds = {
        "co-simulation": description.co_simulation,
        "Model Exchange": description.model_exchange,
    }
    if obstacle:
        here = f"no: {obstacle}"
    else:
        code = (
            "has a binary" if binary.library_name(description) else "its sources will be compiled"
        )
        solver = "; stepped as Model Exchange" if description.exchanged else ""
        here = f"{code} for {binary.PLATFORM}{solver}"
        if description.python_module:
            here = "its Python is run directly"
    rows = {
        "Model": description.name,
        "Description": description.description,
        "Made by": description.tool,
        "FMI": ", ".join([str(description.fmi), *(kind for kind in kinds if kinds[kind])]),
        "Binaries": ", ".join(description.platforms) or "none",
        "Sources": "yes" if description.has_sources else "no",
        "Experiment": ", ".join(f"{k} = {v:g}" for k, v in description.experiment.items()),
        "Runs here": here,
    }
    return [f"{label:12} {text}" for label, text in rows.items() if text]


def _shortened(lines: list[str], limit: int | None) -> list[str]:
    if limit is None or len(lines) <= limit:
        return lines
    return [*lines[:limit], f"  ... and {len(lines) - limit} more (--all lists them)"]


def _variables(description: Description, limit: int | None) -> Iterator[str]:
    kinds = {"input": "Inputs", "output": "Outputs", "parameter": "Parameters"}
    groups: dict[str, list[Variable]] = {
        title: [] for title in (*kinds.values(), "Other variables")
    }
    for variable in description.variables.values():
        groups[kinds.get(variable.causality, "Other variables")].append(variable)
    for title, variables in groups.items():
        yield from ("", f"{title} ({len(variables)})")
        rows = [("name", "type", "unit", "start", "description")] * bool(variables)
        rows += [
            (v.name, v.type, v.unit, "" if v.start is None else _toml(v.start), v.description)
            for v in variables
        ]
        widths = [
            max(map(len, column)) for column in zip(*rows[: limit and limit + 1], strict=True)
        ]
        lines = ["  " + "  ".join(map(str.ljust, row, widths)) for row in rows]
        yield from (*lines[:1], *_shortened(lines[1:], limit))


def _toml(value: object) -> str:
    return repr(value) if isinstance(value, float) else json.dumps(value, ensure_ascii=False)


def _score(variable: Variable, ours: str, unit: str) -> int:
    """How likely the variable is to be our signal; 0 if it cannot be."""
    try:
        conversion(variable, unit, "")
    except InputError:
        return 0
    if variable.name == ours:
        return 8
    named, described = (
        bool(re.search(_HINTS[ours], text.lower()))
        for text in (variable.name, variable.description)
    )
    return 1 + 3 * bool(variable.unit) + 2 * named + described


def _guess(description: Description, wanted: Mapping[str, Wanted]) -> dict[str, Variable]:
    """The likeliest variable for each signal, each variable used once."""
    pairs = [
        (_score(variable, ours, unit), ours, variable)
        for ours, (causality, unit, _) in wanted.items()
        for variable in description.with_causality(causality)
        if variable.type in FLOATS
    ]
    found: dict[str, Variable] = {}
    for score, ours, variable in sorted(pairs, key=lambda pair: -pair[0]):
        if score and ours not in found and variable not in found.values():
            found[ours] = variable
    return {ours: found[ours] for ours in wanted if ours in found}


def _snippet(
    description: Description,
    table: str,
    keys: Sequence[str],
    found: Mapping[str, Variable],
    wanted: Mapping[str, Wanted],
    *,
    by_causality: bool = False,
) -> list[str]:
    """`by_causality` names all signals as inputs and outputs, and not just the renamed ones."""
    tables: dict[str, list[str]] = {}
    for ours, variable in found.items():
        name, (causality, unit, _) = _toml(variable.name), wanted[ours]
        ours = "f_u" if ours == "demand" else ours
        if not variable.unit:
            line = f'{ours} = {{ name = {name}, sign = 1, unit = "{unit}" }}  # no unit stated'
        elif variable.name != ours or by_causality:
            line = f"{ours} = {{ name = {name}, sign = 1 }}  # in {variable.unit}"
        else:
            continue
        tables.setdefault(f"{causality}s" if by_causality else "variables", []).append(line)
    constants = [
        f"{_toml(variable.name)} = {_toml(0 if variable.start is None else variable.start)}"
        for variable in description.with_causality("input")
        if variable not in found.values()
    ]
    lines = ["", f"[{table}]", *keys]
    for name, renamed in sorted(tables.items()):
        lines += ["", f"[{table}.{name}]  # sign = -1 where it counts downward", *renamed]
    if constants:
        lines += ["", f"[{table}.parameters]  # its other inputs, held constant", *constants]
    return ["possibly; the names below are guesses" if tables else "yes", *lines]


def _lacking(found: Mapping[str, Variable], wanted: Mapping[str, Wanted]) -> list[str]:
    missing = [
        f"{causality} for {ours} ({unit})"
        for ours, (causality, unit, _) in wanted.items()
        if ours not in found
    ]
    return ["no: it has no real " + ", no ".join(missing)]


def _as_plant(description: Description) -> list[str]:
    found = _guess(description, _PLANT)
    if len(found) < len(_PLANT):
        return _lacking(found, _PLANT)
    keys = [
        f"fmu = {_toml(description.path.as_posix())}",
        'linear_model = "paper"  # or its device folder: for the wave force and the controllers',
    ]
    return _snippet(description, "plant", keys, found, _PLANT)


def _demand(description: Description) -> Variable | None:
    """An input that is a force, and not that of the waves."""
    found = _guess(description, dict.fromkeys(("demand", "f_ex"), _PTO["demand"]))
    for variable in found.values():
        texts = f"{variable.name} {variable.description}".lower()
        asked = re.search(_HINTS["demand"], texts)
        if asked or (variable.unit and not re.search(_HINTS["f_ex"], texts)):
            return variable
    return None


def _as_pto(description: Description) -> list[str]:
    for turns in (False, True):
        wanted = {
            name: one._replace(unit=turned_unit(one.unit)) if turns else one
            for name, one in _PTO.items()
        }
        found = _guess(description, wanted)
        for name in found.keys() & {"p_electrical", "a", "z", "v"}:  # only on good evidence
            if _score(found[name], name, wanted[name].unit) < 3:
                del found[name]
        if "f_u" in found and "demand" in found and (turns or _demand(description)):
            keys = [f"file = {_toml(description.path.as_posix())}"]
            if turns:
                keys[0] += "  # for a PTO that turns"
            return _snippet(description, "fmus.drive", keys, found, wanted, by_causality=True)
    return ["no: it does not both take a force demand and give a force"]


def _as_controller(description: Description) -> list[str]:
    found = _guess(description, _CONTROLLER)
    if "f_u" not in found:
        return _lacking(found, {"f_u": _CONTROLLER["f_u"]})
    if demand := _demand(description):
        return [f"no: it takes the force '{demand.name}', as a plant or a PTO does"]
    estimator = "exact" if "f_ex" in found else "none"
    keys = ['kind = "fmu"', f"file = {_toml(description.path.as_posix())}"]
    keys.append(f'estimator = "{estimator}"')
    return _snippet(description, "controllers.partner", keys, found, _CONTROLLER)
