"""A model's FMU, and the facts about it, kept in the cache under the content of its sources.

When they are there, neither rumoca nor CasADi is loaded.
"""

from __future__ import annotations

import functools
import json
import os
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from wecfmi.errors import InputError
from wecfmi.export.build import Target, cached_fmu
from wecfmi.export.modelica.libraries import libraries_for, search_path, watched_files
from wecfmi.export.modelica.model import Model, files_in, library
from wecfmi.files.textfiles import read_text
from wecfmi.locations import cache, digest, write_atomically

if TYPE_CHECKING:
    from wecfmi.export.equations import Continuous, LinearBlock
    from wecfmi.export.modelica.flat import Flat

Facts = dict[str, Any]
Made = TypeVar("Made")
Stamped = tuple[tuple[Path, tuple[Any, ...]], ...]  # each root, with the stamps of its files

# Such a refusal may not come again. Any other follows from the sources alone.
_OF_THE_MACHINE = re.compile(r"rumoca crashed|TMPDIR|cannot (?:be )?read")
# A syntax error or a misspelt name is no reason to install anything.
_BEYOND_OURS = re.compile(r"not supported|rumoca|limit|Standard Library")


class Refused(InputError):
    """Our exporter cannot build the model itself, whatever values it is given."""

    @property
    def is_beyond_ours(self) -> bool:
        """Whether the model may be sound, and only outside our exporter's subset."""
        return bool(_BEYOND_OURS.search(str(self)))


class Compiled:
    """One model, as its files were when this was made."""

    is_ours = True  # whether our own exporter builds it

    def __init__(self, model: Model, sources: str) -> None:
        self.model = model
        self.key = digest(sources, repr((model.name, model.extends_clause(), model.freed)))

    def fmu(self, target: Target) -> Path:
        return cached_fmu(f"modelica {self.key}", lambda: self._equations, target)

    def fmu_with(self, block: LinearBlock, target: Target) -> Path:
        """With some of its inputs and outputs closed by a linear block."""
        numbers = digest(
            repr(block.takes + block.gives), block.gains.tobytes(), block.rates.tobytes()
        )
        return cached_fmu(
            f"modelica {self.key} {numbers}", lambda: replace(self._equations, block=block), target
        )

    @functools.cached_property
    def declared(self) -> Facts:
        """By parameter: `dims`, `type`, `role` (open, locked, structural, valueless) and `on`."""

        def make() -> Facts:
            from wecfmi.export.modelica.variables import declared

            flat = self._flat
            return self._unless_refused(lambda: declared(flat), "declared")

        return self.remembered("declared", make)

    @functools.cached_property
    def interface(self) -> Facts:
        """Its `parameters`, `inputs`, `outputs` and `states`, each a table of variables by name."""

        def make() -> Facts:
            groups = ("parameters", "inputs", "outputs", "states")
            return {
                group: {one.name: vars(one) for one in getattr(self._equations, group)}
                for group in groups
            }

        return self.remembered("interface", make)

    def at_zero(self, values: dict[str, float]) -> Facts:
        """With all states zero: the matrices A, B and C, `at_rest`, and the `locals` by name."""

        def make() -> Facts:
            from wecfmi.export.modelica.lower import at_zero

            return at_zero(self._equations, values)

        return self.remembered(digest(repr(sorted(values.items()))), make)

    def freeing(self, names: Iterable[str]) -> Compiled:
        """The model in whose FMU these parameters can be set, even if they have a formula."""
        freed = tuple(sorted(set(names) - self.interface["parameters"].keys()))
        return compiled(replace(self.model, freed=freed)) if freed else self

    @staticmethod
    def other_files(model: Model) -> list[str]:
        """Those that go into the FMU besides the Modelica."""
        return []

    def remembered(self, topic: str, make: Callable[[], Facts]) -> Facts:
        path = cache("modelica") / f"{self.key}-{topic}.json"
        if (facts := _read(path)) is None:
            facts = make()
            write_atomically(path, json.dumps(facts).encode())
        return facts

    @functools.cached_property
    def _flat(self) -> Flat:
        from wecfmi.export.modelica.flatten import flatten

        return self._unless_refused(lambda: flatten(self.model))

    @functools.cached_property
    def _equations(self) -> Continuous:
        from wecfmi.export.modelica.lower import lower

        flat = self._flat
        return self._unless_refused(lambda: lower(flat), "equations")

    def _unless_refused(self, make: Callable[[], Made], stage: str = "flat") -> Made:
        """A refusal is kept too: where OpenModelica takes over, every run would ask again."""
        path = cache("modelica") / f"{digest(self.key, stage, str(self.model.file))}-refused.json"
        if (refusal := _read(path)) is not None:
            raise Refused(refusal)
        try:
            return make()
        except InputError as error:
            if not _OF_THE_MACHINE.search(str(error)):
                write_atomically(path, json.dumps(str(error)).encode())
            raise Refused(str(error)) from None


def _read(path: Path) -> Any:
    """None for an entry that is absent or damaged."""
    try:
        return json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None


def compiled(model: Model, kind: type[Compiled] = Compiled) -> Compiled:
    """Looks at the files each time, so that an edit counts at once."""
    roots = [library(), *model.roots()]
    own = tuple((root, stamps(files_in(root))) for root in roots)
    installed = _installed(model.name, own, search_path())
    others = tuple((root, stamps(watched_files(name, root))) for name, root in installed.items())
    key = _key(own + others, stamps(kind.other_files(model)))
    return _compiled(kind, model, key)  # type: ignore[arg-type]


def stamps(files: Iterable[str]) -> tuple[tuple[str, int, int, int], ...]:
    """Changes when one of the files does."""
    found = ((file, os.stat(file)) for file in files)  # noqa: PTH116
    return tuple((file, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns) for file, stat in found)


@functools.lru_cache(maxsize=16)
def _installed(name: str, roots: Stamped, folders: tuple[Path, ...]) -> dict[str, Path]:
    texts = (read_text(Path(stamp[0])) for _, stamped in roots[1:] for stamp in stamped)
    return libraries_for([name, *texts], folders)


@functools.lru_cache(maxsize=16)
def _key(roots: Stamped, others: tuple[Any, ...]) -> str:
    files = [(root, Path(stamp[0])) for root, stamped in roots for stamp in stamped]
    contents = [digest(file.relative_to(root).as_posix(), file) for root, file in files]
    return digest(_front_end(), *contents, *(Path(stamp[0]) for stamp in others))


@functools.lru_cache(maxsize=16)
def _compiled(kind: Callable[[Model, str], Compiled], model: Model, key: str) -> Compiled:
    return kind(model, key)


@functools.cache
def _front_end() -> str:
    return digest(Path(__file__).parent)
