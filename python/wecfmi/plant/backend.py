"""Who builds a Modelica plant: our own exporter where it can, and else OpenModelica."""

import functools
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from wecfmi.cosim.system import Component
from wecfmi.errors import InputError, warn
from wecfmi.export.build import DEFAULT_TARGET, Target
from wecfmi.export.equations import LinearBlock
from wecfmi.export.modelica.cached import Compiled, Facts, Refused, compiled
from wecfmi.export.modelica.model import Backend, Model, files_in, roots_of
from wecfmi.export.modelica.parameters import Configured, configure
from wecfmi.files.textfiles import read_text
from wecfmi.locations import cache
from wecfmi.remarks import note
from wecfmi.scenario.plant import PlantSettings

Result = TypeVar("Result")

_EXTERNAL = re.compile(r'\bexternal\s*(?:"|;|annotation\b|\w+\s*[=(])')


def configure_with(
    backend: Backend,
    model: Model,
    given: Mapping[str, Any],
    defaults: Mapping[str, Any] | None = None,
) -> Configured:
    """As `configure`. For a model of the user's, a note says which back end it was."""
    found, refusal = _either(backend, lambda kind: configure(model, given, defaults, kind))
    if not found.compiled.is_ours:
        reason = f", since our own exporter refuses it ({refusal})" if refusal else ""
        note(f"plant: OpenModelica built {model.name} (backend openmodelica){reason}")
    elif (model.file or backend != "auto") and not (
        model.file and cache("plants") in model.file.parents
    ):
        note(f"plant: our own exporter built {model.name} (backend native)")
    return found


def component_of(
    plant: Configured, settings: PlantSettings, target: Target, block: LinearBlock | None = None
) -> Component:
    if block:
        fmu, interface = plant.compiled.fmu_with(block, target), settings.interface
    elif plant.compiled.is_ours:
        fmu, interface = plant.compiled.fmu(target), settings.interface
    else:  # the solver inside OpenModelica's FMUs is slower than ours, and can miss events
        fmu, interface = plant.compiled.fmu(DEFAULT_TARGET), settings.interface or "model_exchange"
    return Component("plant", fmu, plant.values, interface=interface)


def handed_on(plant: Configured | None, target: Target) -> Path | None:
    """The FMU to give to others, if OpenModelica builds it. Ours are copied with their values."""
    if plant is None or plant.compiled.is_ours:
        return None
    from wecfmi.plant.openmodelica import standalone

    if (target.fmi, target.platforms) != (2, "native"):
        warn("OpenModelica builds the plant, so its FMU is FMI 2, for this platform alone")
    return standalone(plant, target)


def brings_code(settings: PlantSettings) -> bool:
    """Whether the plant may hold machine code from elsewhere, which can crash or hang."""
    if settings.fmu or settings.backend == "openmodelica":
        return True
    if any(name == "mooring" and one.dynamic for name, one in settings.all_add_ons):
        return True
    files = [settings.file, *(one.file for name, one in settings.all_add_ons if name == "pto")]
    return settings.backend == "auto" and any(map(_calls_c, filter(None, files)))


@functools.lru_cache(maxsize=16)
def _calls_c(file: Path) -> bool:
    try:
        texts = [read_text(Path(one)) for root in roots_of(file) for one in files_in(root)]
    except (InputError, OSError):  # preparing the plant will say what is wrong
        return False
    return any(_EXTERNAL.search(text) for text in texts)


def declared_with(backend: Backend, model: Model) -> Facts:
    return _either(backend, lambda kind: compiled(model, kind).declared)[0]


def _either(
    backend: Backend, make: Callable[[type[Compiled]], Result]
) -> tuple[Result, Refused | None]:
    refusal = None
    if backend != "openmodelica":
        try:
            return make(Compiled), None
        except Refused as caught:
            if backend == "native":
                raise
            refusal = caught

    from wecfmi.export.openmodelica.session import HOW_TO_GET, find_omc
    from wecfmi.plant.openmodelica import ByOpenModelica

    if find_omc():
        try:
            return make(ByOpenModelica), refusal
        except InputError as error:
            if refusal is None or not str(error).startswith("OpenModelica"):
                raise
            raise InputError(f"{error}\nOur own exporter says: {refusal}") from None
    if refusal is None:
        raise InputError(f"plant.backend: omc was not found; {HOW_TO_GET}")
    if refusal.is_beyond_ours:
        raise InputError(
            f"{refusal}\nFor wecfmi to have OpenModelica build this model, {HOW_TO_GET}"
        )
    raise refusal
