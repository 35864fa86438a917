"""Loads a user's controller from its file, and works out how to call it."""

import inspect
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType
from typing import Any

from wecfmi.errors import InputError, suggest
from wecfmi.export.python_fmu import is_captured, slave
from wecfmi.files.textfiles import read_text
from wecfmi.locations import keep

MOST_BYTES = 500_000_000
ARGUMENTS = ("t", "z", "v", "f_ex")
# What the loop and its trace call their own signals.
TAKEN = (
    *(*ARGUMENTS, "time", "f_u", "f_command", "f_wanted", "f_held", "f_pto", "f_wave", "guarded"),
    *("z_measured", "v_measured", "z_next", "v_next", "force", "force_before", "sample_time"),
    *("p_absorbed", "p_electrical", "energy", "elevation", "q", "pto", "coordinate"),
)
ESTIMATES = ("z_hat", "v_hat", "f_hat")
_SIGNALS = 't, z, v and f_ex, by name, and with kind = "python" each gauge_NAME of sea.gauges'
_BY_NAME = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)


@dataclass(frozen=True, eq=False)
class Loaded:
    code: slave.UserCode
    module: ModuleType
    made: Any  # a class with `step`, an object with `step`, or a function
    place: str  # for messages

    @property
    def description(self) -> str:
        return " ".join(str(self.made.__doc__ or "").strip().partition("\n")[0].split())


def load(file: Path, name: str, contents: Mapping[str, bytes], folder: Path) -> Loaded:
    """Import a copy of the user's files, which is put into `folder`."""
    for relative, content in contents.items():
        keep(folder / relative, content)
    code = slave.UserCode(folder)
    try:
        module = code.load(file.name)
    except (Exception, SystemExit) as error:
        raise InputError(f"{file}: it cannot be imported:\n{code.explain(error)}") from None
    offered = {
        known: found
        for known, found in vars(module).items()
        if callable(found) or callable(getattr(found, "step", None))
    }
    if name not in offered:
        raise InputError(f"{file}: it has no class or function '{name}'; {suggest(name, offered)}")
    return Loaded(code, module, offered[name], name if is_captured(file) else f"{file}: {name}")


def is_scalar(value: Any) -> bool:
    """Whether an FMI 2 parameter can hold it."""
    if type(value) is str:
        return value.isprintable()
    return type(value) in (float, bool) or (type(value) is int and abs(value) < 2**31)


def contents_of(file: Path, others: Sequence[Path]) -> dict[str, bytes]:
    """By their paths from the file's folder. Code from memory reads its data where that lies."""
    found: dict[str, Path] = {}
    for path in (file,) if is_captured(file) else (file, *others):
        if not path.is_relative_to(file.parent):
            raise InputError(f"{path}: only files beside or below {file} can go into its FMU")
        for entry in sorted(path.rglob("*")) if path.is_dir() else [path]:
            if entry.is_file() and "__pycache__" not in entry.parts:
                found[entry.relative_to(file.parent).as_posix()] = entry
    size = sum(path.stat().st_size for path in found.values())
    if size > MOST_BYTES:
        raise InputError(
            f"{file}: its files hold {size / 1e6:.0f} MB, and the limit is {MOST_BYTES // 10**6} MB"
        )
    return {name: _read(found[name]) for name in sorted(found)}


def _read(path: Path) -> bytes:
    """A file's bytes; Python source in an encoding that Python would refuse becomes UTF-8."""
    content = path.read_bytes()
    if path.suffix != ".py":
        return content
    with suppress(SyntaxError, UnicodeError):
        if "\0" not in decode_source(content):
            return content
    return read_text(path).encode()


def step_arguments(made: Any, inputs: Sequence[str], place: str) -> list[str]:
    """The signals that it asks for."""
    step = getattr(made, "step", None if inspect.isclass(made) else made)
    if not callable(step):
        raise InputError(f"{place} has no method step(self, z, v) that returns the force")
    place += "" if step is made else ".step"
    arguments = _arguments(step, place)
    if inspect.isclass(made) and inspect.isfunction(inspect.getattr_static(made, "step")):
        del arguments[:1]  # self
    names = []
    for argument in arguments:
        needed = argument.default is argument.empty and argument.kind != argument.VAR_KEYWORD
        if argument.kind in _BY_NAME and argument.name in ("t", *inputs):
            names.append(argument.name)
        elif argument.name == "f_ex" and needed:
            raise InputError(f"{place} takes f_ex, which needs an estimator: set `estimator`")
        elif needed and (inspect.isclass(made) or argument.kind not in _BY_NAME):
            raise InputError(f"{place} takes '{argument}', but it can get only {_SIGNALS}")
    return names


def own_signals(made: Any, estimated: bool, place: str) -> dict[str, tuple[str, str, str]]:
    """The attribute, the unit and the description of each entry of its `signals`."""
    declared = getattr(made, "signals", {})
    if isinstance(declared, list | tuple) and all(isinstance(name, str) for name in declared):
        declared = dict.fromkeys(declared, "")
    if not isinstance(declared, Mapping):
        return {}  # an attribute of the user's that has this name for another reason
    signals = {}
    for name, about in declared.items():
        parts = (about,) if isinstance(about, str) else about
        if not (isinstance(parts, tuple | list) and all(isinstance(one, str) for one in parts)):
            return {}
        if not (isinstance(name, str) and re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII)):
            raise InputError(f"{place}.signals: {name!r} is not a name of letters, digits and _")
        if name in TAKEN or (estimated and name in ESTIMATES):
            raise InputError(f"{place}.signals: the trace has a '{name}' already")
        attribute, unit, words = parts if len(parts) == 3 else (name, *parts, "", "")[:3]
        signals[name] = attribute, unit, words or name.replace("_", " ")
    return signals


def _arguments(function: Any, place: str) -> list[inspect.Parameter]:
    try:
        return list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        raise InputError(f"{place} does not say which arguments it takes") from None


def constructor(
    made: Any,
    sample_time: float,
    parameters: Mapping[str, Any],
    offered: Mapping[str, Any],
    place: str,
    inputs: Sequence[str] = (),
) -> dict[str, Any]:
    """The manifest's entries on what the constructor gets, or a function beside its signals."""
    if inspect.isclass(made):
        arguments, hint = _arguments(made, place), ""
    else:
        arguments = _arguments(getattr(made, "step", made), place)
        arguments = [one for one in arguments if one.name not in (*ARGUMENTS, *inputs)]
        hint = f"; the signals that it can get are {_SIGNALS}"
    named = {argument.name: argument for argument in arguments if argument.kind in _BY_NAME}
    takes_any = any(argument.kind == argument.VAR_KEYWORD for argument in arguments)
    for name in parameters:
        if name not in named and not takes_any:
            raise InputError(f"{place} has no parameter '{name}'; {suggest(name, named)}")
        if name == "sample_time":
            raise InputError(f"{place}: set sample_time beside `class`, not among the parameters")

    values = dict(parameters)
    for name, argument in named.items():
        if name == "sample_time":
            values[name] = sample_time
        elif name in values:
            real = isinstance(argument.default, float) or argument.annotation in (float, "float")
            if real and type(values[name]) is int:
                values[name] = float(values[name])
        elif name in offered and argument.default is argument.empty:
            values[name] = offered[name]
        elif argument.default is argument.empty:
            raise InputError(f"{place} needs the parameter '{name}'{hint}")
        elif is_scalar(argument.default):
            values[name] = argument.default
    if clash := sorted({*ARGUMENTS, "f_u"} & values.keys()):
        raise InputError(f"{place}: '{clash[0]}' names a signal, so it cannot name a parameter")
    scalars = {name: value for name, value in values.items() if is_scalar(value)}
    return {
        "constructor": list(values),
        "parameters": {"sample_time": sample_time, **scalars},
        "constants": {name: value for name, value in values.items() if name not in scalars},
    }
