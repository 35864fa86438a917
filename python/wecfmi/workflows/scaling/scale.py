"""A whole scenario at another size: each key by its unit, and each file that it names."""

import re
from collections.abc import Mapping, Sequence
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from wecfmi.errors import InputError, warn
from wecfmi.folders import owns_out
from wecfmi.hydro.coupled import Axis, CoupledDevice
from wecfmi.locations import write_atomically
from wecfmi.plant.linear import stored_device
from wecfmi.plant.mooring.scaling import scaled_moordyn
from wecfmi.plant.prepare import prepare_plant
from wecfmi.results.results import SCENARIO
from wecfmi.runs.store import check_empty
from wecfmi.scenario.case import Scenario
from wecfmi.scenario.components import Drag, Hull, Mooring
from wecfmi.scenario.document import Source, read_document
from wecfmi.scenario.keys import DROPPED, Key, Renamed, from_folder, rewritten
from wecfmi.scenario.plant import PAPER_MODEL
from wecfmi.scenario.sweep import unswept
from wecfmi.waves.sea import SeaTable
from wecfmi.workflows.scaling.device import scaled_device
from wecfmi.workflows.scaling.froude import Froude, times
from wecfmi.workflows.scaling.implied import with_implied
from wecfmi.workflows.scaling.inputs import READING, scaled_sea

PAPER = "paper"
WALL_TIMES = ("timeout",)


@owns_out
def scale(
    scenario: Source,
    out: str | Path,
    *,
    froude: float,
    rho: float | None = None,
    set: Mapping[str, Any] | None = None,
    overwrite: bool = False,
) -> Path:
    """Write a scenario at 1:`froude` of its size into `out`, with its device; return its path.

    Lengths are divided by `froude`, times by its root, forces by its cube, and power by its power
    of 3.5. Below 1, a model is scaled up. `rho` is the density of the new water, by default the
    old one. What cannot be scaled, such as a partner's FMU, is refused by name.
    """
    if not 1e-3 <= froude <= 1e3:
        raise InputError(f"--froude is {froude:g}; give 20 for a model at 1:20, or 0.05 to undo it")
    if rho is not None and not 100 < rho < 1e5:
        raise InputError(f"--rho is {rho:g}; it must be in kg/m^3, such as 1000")
    document, folder = read_document(scenario, set), Path(out).expanduser()
    if not overwrite:
        check_empty(folder)
    case = unswept(document)
    model = _model(case)
    scaler = _Scaler(Froude(froude, (rho or model.rho) / model.rho), folder)
    tables = rewritten(with_implied(document, case), scaler, defaults=True)
    if scaler.refused:
        raise InputError(f"{document.name}: cannot be scaled:\n  " + "\n  ".join(scaler.refused))
    if "title" in tables:
        tables["title"] += f", at 1:{froude:g}"
    back = 1 / scaler.froude.factor("W")
    title = (
        f"# Scaled to 1:{froude:g} by Froude's law: its power times {back:.6g} is the old one.\n"
    )
    for name, text in (scaler.files | {SCENARIO: title + tomli_w.dumps(tables)}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        write_atomically(folder / name, text.encode())
    return folder / SCENARIO


def _model(case: Scenario) -> CoupledDevice:
    return stored_device(case.plant.device or case.plant.linear_model or PAPER)


class _Scaler:
    """Gives each key its new value, and gathers the files and the refusals on the way."""

    def __init__(self, froude: Froude, folder: Path) -> None:
        self.froude, self._folder = froude, folder
        self.files: dict[str, str] = {}
        self.refused: dict[str, None] = {}

    def __call__(self, case: Scenario, key: Key, given: Any) -> Any:
        try:
            return self._scaled(case, key, given)
        except InputError as error:
            self.refused[f"{key.dotted}: {error}"] = None
            return given

    def _scaled(self, case: Scenario, key: Key, given: Any) -> Any:
        is_sea = isinstance(key.table, SeaTable)
        if key.dotted in WALL_TIMES:
            return given
        if is_sea and key.name in READING:
            return DROPPED
        if is_sea and key.name == "kind":
            return "spectrum" if key.value == "measured" else given
        if key.dotted == "plant.model" and not case.plant.file:
            if key.value != PAPER_MODEL:
                raise InputError("import the device, since a model's numbers are in its code")
            return Renamed("device", self._device(PAPER))
        if key.dotted == "plant.linear_model":
            return self._device(key.value)
        if key.place[:2] == ("plant", "parameters"):
            return self._parameter(case, ".".join(key.place[2:]), given)
        if isinstance(key.value, Path) or key.name == "files":
            return self._file(case, key, given)
        if not key.unit or isinstance(given, str | bool):
            return given
        factors = {self.froude.factor(key.unit, turns=axis.turns) for axis in _axes(case, key)}
        if len(factors) > 1:
            raise InputError("holds for PTOs that slide and that turn; give it for each")
        return times(given, factors.pop() if factors else self.froude.factor(key.unit))

    def _file(self, case: Scenario, key: Key, given: Any) -> Any:
        table, path, froude = key.table, key.value, self.froude
        if key.dotted in ("plant.device", "plant.alone"):
            return self._device(path)
        if isinstance(table, Hull):  # its key `scale` sees to the size
            return self._kept(key, given)
        if isinstance(table, Mooring):
            return self._add(path.stem, path.suffix, scaled_moordyn(path, froude.factor))
        if isinstance(table, SeaTable) and (text := scaled_sea(table, _model(case), froude)):
            return self._add(path.name.partition(".")[0], ".csv", text)
        if key.place[0] == "controllers" and getattr(table, "kind", "") != "fmu":
            if key.name == "file":
                warn(
                    f"{'.'.join(key.place[:-1])}: its code and its `parameters` have no units, and "
                    "are not scaled. It suits the model only if it designs itself from its context"
                )
            return self._kept(key, given)
        raise InputError(f"{path.name} holds numbers that only its maker can scale")

    def _kept(self, key: Key, given: Any) -> Any:
        return from_folder(key.value, given, self._folder)

    def _add(self, stem: str, suffix: str, text: str) -> str:
        names = (f"{stem}{f'_{n}' * (n > 1)}{suffix}" for n in count(1))
        name = next(name for name in names if self.files.get(name, text) == text)
        self.files[name] = text
        return name

    def _device(self, source: Path | str) -> str:
        files = scaled_device(source, self.froude)
        names = (f"device{f'_{n}' * (n > 1)}" for n in count(1))
        name = next(
            name
            for name in names
            if all(self.files.get(f"{name}/{k}", v) == v for k, v in files.items())
        )
        self.files |= {f"{name}/{file}": text for file, text in files.items()}
        return name

    def _parameter(self, case: Scenario, name: str, given: Any) -> Any:
        if case.plant.fmu or case.plant.file or isinstance(given, bool | str):
            return given  # the plant itself is refused
        model, (whole, _, place) = _model(case), name.replace(" ", "").partition("[")
        if (factor := self.froude.by_coordinate(model.coordinates).get(whole)) is not None:
            if len(model.coordinates) == 1:
                return times(given, float(np.ravel(factor)[0]))
            for index in map(int, re.findall(r"\d+", place)) if np.ndim(factor) else ():
                factor = np.take(factor, index - 1, axis=0, mode="clip")
            return times(given, factor)
        built = prepare_plant(case.plant).modelica
        facts = built.compiled.interface["parameters"].get(name) if built else None
        if facts is None and whole == "n":
            return given
        if facts is None or (model.ptos[0].turns and not model.naming.itemised):
            raise InputError("its unit is not known; give it by the table of its component")
        return times(given, self.froude.factor(facts["unit"] or ""))


def _axes(case: Scenario, key: Key) -> Sequence[Axis]:
    """The travels in whose units a key is given; none for one whose metres are always metres."""
    model, (top, *rest) = _model(case), key.place
    if top not in ("plant", "sensors", "controllers") or rest[0] in ("bodies", "water_depth"):
        return ()
    if isinstance(key.table, Drag | Hull) or key.name == "travel" or "morison" in rest:
        return ()
    if top == "plant" and rest[0] == "joints":
        return [axis for axis in model.coordinates if axis.name == rest[1]]
    if "ptos" in rest[:2]:
        return [pto for pto in model.ptos if pto.name == rest[rest.index("ptos") + 1]]
    own = (getattr(key.table, "ptos", None) if top == "controllers" else None) or {}
    return [
        p for p in model.ptos if p.name not in own or key.name not in own[p.name].model_fields_set
    ]
