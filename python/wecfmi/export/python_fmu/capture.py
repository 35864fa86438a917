"""Turns a class or a function that exists only in memory, as in a notebook, into a source file.

The file holds the code and every value that it refers to, so it changes whenever they do. Only
installed libraries are left to be imported.
"""

import base64
import dis
import io
import linecache
import re
import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import cloudpickle

from wecfmi.errors import InputError
from wecfmi.export.python_fmu import CAPTURED
from wecfmi.locations import PACKAGE, cache, digest, keep

MOST_BYTES = 30_000_000
_IMPORT_MACHINERY = ("__loader__", "__spec__", "__cached__", "__warningregistry__")
_FILE = """\
{mark}
# It runs from FROZEN. SOURCES is for reading and for tracebacks: an edit there changes nothing.
import base64 as _base64
import linecache as _linecache
import pickle as _pickle
import sys as _sys

if _sys.version_info[:2] != {version}:
    raise ImportError("this code was taken from Python %d.%d, and runs in no other" % {version})

SOURCES = {{
{sources}}}
FROZEN = {frozen!r}

for _name, _lines in SOURCES.items():
    _linecache.cache[_name] = (0, None, _lines, _name)
globals()[{name!r}] = _pickle.loads(_base64.b64decode(FROZEN))
"""


def capture(thing: Any) -> tuple[Path, str]:
    """A file in the cache that defines `thing` as it is now, and its name there."""
    own_name = getattr(thing, "__name__", type(thing).__name__)
    name = own_name if re.fullmatch(r"\w+", own_name) else "controller"
    frozen, sources = freeze(thing, name)
    listed = "".join(
        f"    {place!r}: [\n{''.join(f'        {line!r},{chr(10)}' for line in lines)}    ],\n"
        for place, lines in sources.items()
    )
    content = _FILE.format(
        mark=CAPTURED,
        version=sys.version_info[:2],
        sources=listed,
        frozen=base64.b64encode(frozen),
        name=name,
    ).encode()
    file = cache("captured") / f"{name[:60]}_{digest(content)[:16]}.py"
    return keep(file, content), name


def freeze(thing: Any, name: str) -> tuple[bytes, dict[str, list[str]]]:
    """Its pickle, and the source lines of each function in it."""
    stream = io.BytesIO()
    pickler = _Pickler(stream)
    try:
        with _own_modules_by_value():
            pickler.dump(thing)
    except Exception as error:
        raise InputError(
            f"{name} cannot be copied for its runs: {error}. Make such things inside the "
            "controller, or put it in a file and give `file`"
        ) from None
    if (size := stream.tell()) > MOST_BYTES:
        raise InputError(
            f"{name} and the values that it uses hold {size / 1e6:.0f} MB, and the limit is "
            f"{MOST_BYTES // 10**6} MB; let it read them from a file, and list that in `files`"
        )
    return stream.getvalue(), pickler.sources


class _Pickler(cloudpickle.Pickler):
    """Leaves out what differs from one process or cell to the next, so that a sweep can resume."""

    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream)
        self.sources: dict[str, list[str]] = {}

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, CodeType):
            _refuse_late_imports(thing)
            code = self._placeless(thing)
            make, parts = self.dispatch_table[CodeType](code)
            # cloudpickle has put this in place of the file's name, which tracebacks need.
            return make, tuple(code.co_filename if p == "<dynamic-code>" else p for p in parts)
        if isinstance(thing, ModuleType):
            make, (name, *members) = self.dispatch_table[ModuleType](thing)
            return make, (name, *(_without(own, _IMPORT_MACHINERY) for own in members))
        reduced = super().reducer_override(thing)
        if reduced is NotImplemented or not isinstance(thing, type):
            return reduced
        if not getattr(reduced[0], "__name__", "").startswith("_make_skeleton"):
            return reduced
        # With its random tracking id, the copy would also be the very class of the notebook.
        make, (*arguments, _tracking_id, extra), (members, slots), *rest = reduced
        members = _without(members, ("__slotnames__", "__firstlineno__"))
        return make, (*arguments, None, extra), (members, slots), *rest

    def _placeless(self, code: CodeType) -> CodeType:
        """The code as if its lines were a file of their own."""
        last = max((line or 0 for _, line, *_ in code.co_positions()), default=0)
        lines = linecache.getlines(code.co_filename)[code.co_firstlineno - 1 : last]
        place = f"<your {code.co_qualname.rpartition('<locals>.')[2]}>"
        while self.sources.setdefault(place, lines) != lines:
            place = place[:-1] + "'>"
        return code.replace(co_filename=place, co_firstlineno=1)


def _without(members: dict[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    return {name: member for name, member in members.items() if name not in names}


def _refuse_late_imports(code: CodeType) -> None:
    """A module of the user's that is imported only as the code runs could change unseen."""
    for instruction in dis.get_instructions(code):
        if instruction.opname == "IMPORT_NAME":
            top = instruction.argval.partition(".")[0]
            spec = find_spec(top) if top and top != "__main__" else None
            places = [spec.origin, *(spec.submodule_search_locations or ())] if spec else []
            if any(_is_own(place) for place in places):
                raise ValueError(
                    f"{code.co_qualname} imports your module '{top}' as it runs, so an edit there "
                    "would go unseen. Import it outside the function"
                )


def _is_own(file: Any) -> bool:
    """Whether a module's file is the user's, and not of an installed library."""
    if not isinstance(file, str) or file in ("built-in", "frozen"):
        return False
    installed = (sysconfig.get_path("stdlib"), site.getusersitepackages(), str(PACKAGE))
    return not (file.startswith(installed) or re.search(r"[\\/](site|dist)-packages[\\/]", file))


@contextmanager
def _own_modules_by_value() -> Iterator[None]:
    files = {
        name: vars(module).get("__file__") or next(iter(vars(module).get("__path__", ())), None)
        for name, module in list(sys.modules.items())
        if isinstance(module, ModuleType) and name.partition(".")[0] not in ("wecfmi", "__main__")
    }
    own = {name: file for name, file in files.items() if _is_own(file)}
    # A package with compiled parts is a library, wherever it lies.
    skipped = {
        name.partition(".")[0]
        for name, file in own.items()
        if str(file).endswith(tuple(EXTENSION_SUFFIXES))
    }
    already = cloudpickle.list_registry_pickle_by_value()
    modules = [
        sys.modules[name]
        for name in own.keys() - already
        if name.partition(".")[0] not in skipped and sys.modules[name].__name__ == name
    ]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
