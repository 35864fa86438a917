"""A Modelica plant whose FMU OpenModelica builds. It answers as our own exporter's does."""

import functools
import re
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from wecfmi.cosim.fmu.description import describe
from wecfmi.cosim.fmu.variables import Variable
from wecfmi.cosim.system import Component
from wecfmi.errors import InputError, warn
from wecfmi.export.build import DEFAULT_TARGET, Target
from wecfmi.export.modelica.cached import Compiled, Facts, compiled
from wecfmi.export.modelica.model import Model, array_of, element_name, files_in, literal
from wecfmi.export.modelica.parameters import Configured
from wecfmi.export.openmodelica import calls
from wecfmi.export.openmodelica.session import find_omc
from wecfmi.files.textfiles import read_text
from wecfmi.locations import cache, digest, write_atomically
from wecfmi.plant.slopes import about_rest
from wecfmi.writing import is_new


class ByOpenModelica(Compiled):
    is_ours = False

    def __init__(self, model: Model, sources: str) -> None:
        omc = find_omc()
        stamp = omc and (omc.resolve(), omc.stat().st_size, omc.stat().st_mtime_ns)
        super().__init__(model, digest(sources, repr(stamp), Path(calls.__file__).parent))

    @staticmethod
    def other_files(model: Model) -> list[str]:
        """The tables and the C that a model brings, which omc packs into the FMU."""
        return sorted({str(file) for root in model.roots() for file in _resources(root)})

    def fmu(self, target: Target) -> Path:
        """Always FMI 2 and for this machine, which is all that omc can make."""
        path = cache("fmus") / f"{digest(self.key, repr(target.sources))}.fmu"
        if is_new(path):
            if sys.stderr and sys.stderr.isatty():
                print(f"OpenModelica is building {self.model.name}...", file=sys.stderr)
            content = calls.build(self.model, target.sources)
            if not path.is_file():
                write_atomically(path, content)
        return path

    @functools.cached_property
    def declared(self) -> Facts:
        return self.remembered("declared", lambda: calls.declared(self.model))

    @functools.cached_property
    def interface(self) -> Facts:
        description = describe(self.fmu(DEFAULT_TARGET))
        return {
            f"{causality}s": {
                one.name: _facts(one)
                for one in description.with_causality(causality)
                if one.type == "Float64"
            }
            for causality in ("parameter", "input", "output")
        }

    def at_zero(self, values: dict[str, float]) -> Facts:
        component = Component("plant", self.fmu(DEFAULT_TARGET), values, interface="model_exchange")
        inputs, outputs = (list(self.interface[group]) for group in ("inputs", "outputs"))
        topic = digest(repr(sorted(values.items())), Path(__file__).with_name("slopes.py"))
        return self.remembered(topic, lambda: about_rest(component, inputs, outputs))

    def freeing(self, names: Iterable[str]) -> Compiled:
        """A formula gives way to a number, which the FMU then lets us set."""
        names, numbers = set(names), {}
        for name, facts in self.declared.items():
            if chosen := names.intersection(facts["formulas"]):
                elements = {element_name(name, index) for index in np.ndindex(*facts["dims"])}
                if "[" in name or not elements <= names:
                    advice = "in the Modelica file" if "[" in name else f"with all of '{name}'"
                    raise InputError(f"'{min(chosen)}' has a formula, and can only be set {advice}")
                numbers[name] = literal(np.ones(facts["dims"]).tolist())
        return compiled(self.model.modified(numbers), ByOpenModelica) if numbers else self


def standalone(plant: Configured, target: Target) -> Path:
    """The FMU built with the plant's values as its own, for tools that set no parameters."""
    starts = plant.compiled.interface["parameters"]
    changed = {name for name, value in plant.values.items() if value != starts[name]["start"]}
    arrays = {array_of(name) for name in changed}
    for name in sorted(name for name in arrays if "[" in name):
        warn(f"no modifier reaches '{name}', so the FMU starts with the model's own value for it")
    numbers = {name: literal(plant.array(name).tolist()) for name in arrays if "[" not in name}
    model = plant.compiled.model.modified(numbers)
    return compiled(model, ByOpenModelica).fmu(target)


def _facts(variable: Variable) -> Facts:
    names = ("name", "start", "unit", "description", "minimum", "maximum")
    return {name: getattr(variable, name) for name in names}


def _resources(root: Path) -> Iterator[Path]:
    folder = root if root.is_dir() else root.parent
    yield from (one for one in (folder / "Resources").rglob("*") if one.is_file())
    for file in files_in(root):
        for name in re.findall(r'"modelica://[\w.]+/([^"]+)"', read_text(Path(file))):
            yield from (one for one in (folder / name, Path(file).parent / name) if one.is_file())
