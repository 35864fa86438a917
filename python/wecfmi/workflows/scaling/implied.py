"""What a scenario leaves to the run, written out, since the run's choices are round numbers."""

import math
from copy import deepcopy
from dataclasses import replace
from typing import Any

from wecfmi.control.base import ControllerSettings, NativeSettings
from wecfmi.control.benchmarks.litecon import FilterSettings
from wecfmi.control.learning.settings import LimitedSettings
from wecfmi.control.optimum.settings import SpectralSettings
from wecfmi.control.own.settings import OwnLawSettings
from wecfmi.errors import warn
from wecfmi.loop.assemble import Bench
from wecfmi.loop.design import Designer, SeaState
from wecfmi.loop.wiring import line_stages
from wecfmi.remarks import note
from wecfmi.scenario.axes import keys_set
from wecfmi.scenario.case import Scenario
from wecfmi.scenario.document import Document
from wecfmi.scenario.plant import PAPER_MODEL
from wecfmi.waves.sea import RandomSea
from wecfmi.waves.synthesis import default_repeat

# No design hangs on these.
_NEUTRAL = {"sea.seed", "sensors.seed", "duration", "settle", "ramp", "title"}
# Their keys hold only a part of what they design.
_NOT_BY_KEYS = FilterSettings, LimitedSettings, OwnLawSettings


def with_implied(document: Document, case: Scenario) -> Document:
    """With the step, the ramp, the period of a short sea, and the gains that are designed."""
    tables, plant = deepcopy(dict(document.tables)), case.plant
    if plant.fmu or plant.file:
        return document
    if not plant.device:
        tables["plant"] = {"model": PAPER_MODEL} | tables.get("plant", {})
    swept = {key for axis, each in document.sweep.items() for key in keys_set(tables, axis, each)}
    bench = Bench(case)
    if case.step is None and "plant.device" not in swept:
        tables["step"] = bench.step
    _add_line_step(tables["plant"], bench)
    if case.ramp is None and "settle" not in swept:
        tables["ramp"] = case.fade
    elif case.ramp is None:
        warn("settle is swept, so the waves fade in over up to 20 s at any size; give `ramp`")
    shaping = {key for key in swept - {"sea.seed"} if key.startswith(("sea", "duration", "settle"))}
    if isinstance(case.sea, RandomSea) and case.sea.repeat is None and not shaping:
        repeat = default_repeat(case.sea.spectrum().tp, case.window)
        tables["sea"] |= {"repeat": repeat} if repeat > case.window else {}
    if swept - _NEUTRAL:
        note("gains that are left out are designed anew in each case, and the power may differ")
    else:
        _add_designs(tables, bench)
    return replace(document, tables=tables)


def _add_line_step(plant: dict[str, Any], bench: Bench) -> None:
    stages = zip(bench.plant.lines, line_stages(bench.plant, bench.step), strict=True)
    for step in {stage.component.step for lines, stage in stages if lines.step is None}:
        for owner in plant, *plant.get("bodies", {}).values():
            if owner.get("mooring", {}).get("dynamic"):
                owner["mooring"].setdefault("step", step)


def _add_designs(tables: dict[str, Any], bench: Bench) -> None:
    case, ptos = bench.scenario, bench.plant.model.ptos
    state = SeaState(case, bench.plant)
    designers = [Designer(case, bench.plant, bench.step, k, state) for k in range(len(ptos))]
    if len(periods := {designer.wave_period() for designer in designers}) == 1:
        tables["design_period"] = periods.pop()
    for name, settings in case.controllers.items():
        if isinstance(settings, SpectralSettings):
            contexts = [designer.context() for designer in designers]
            tables["controllers"][name]["omega_max"] = float(settings.highest(contexts))
    for pto, designer in zip(ptos, designers, strict=True):
        for name, settings in case.controllers.items():
            if gains := _gains(settings.on(pto.name), designer):
                table = tables["controllers"][name]
                if len(ptos) > 1 or settings.ptos:
                    table = table.setdefault("ptos", {}).setdefault(pto.name, {})
                table |= gains


def _gains(settings: ControllerSettings, designer: Designer) -> dict[str, float]:
    if not isinstance(settings, NativeSettings) or isinstance(settings, _NOT_BY_KEYS):
        return {}
    fields = type(settings).model_fields
    return {
        name: value
        for name, (value, *_) in designer.law(settings).parameters.items()
        if name in fields and getattr(settings, name) is None
        if isinstance(value, float) and math.isfinite(value)
    }
