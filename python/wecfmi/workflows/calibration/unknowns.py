"""The keys that a calibration varies: where each starts, how far it may go, and its usual size."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np

from wecfmi.errors import InputError
from wecfmi.loop.assemble import Bench
from wecfmi.scenario.case import Scenario
from wecfmi.scenario.document import Document
from wecfmi.scenario.keys import Key, find_key
from wecfmi.units import base_unit

PARAMETERS = "plant.parameters."
Range = tuple[float, float]


@dataclass(frozen=True)
class Unknown:
    key: str  # dotted
    unit: str
    written: float  # in the scenario, or by default; NaN if it has no value
    low: float
    high: float
    size: float  # a change that matters
    grain: float = 0.0  # it takes only multiples of this

    @property
    def start(self) -> float:
        """Off the bounds, where a search would stall."""
        margin = min(self.size, self.high - self.low) / 10
        value = self.size if math.isnan(self.written) else self.written
        return min(max(value, self.low + margin), self.high - margin)

    def value(self, number: float) -> float:
        return round(number / self.grain) * self.grain if self.grain else float(number)


def find_unknown(
    document: Document, base: Mapping[str, Any], bench: Bench, name: str, span: Range | None
) -> Unknown:
    """`name` is a dotted key, one of [plant], or a parameter of the plant's model."""
    dotted, model = name.replace('"', ""), bench.plant.modelica
    if dotted.partition(".")[0] not in Scenario.model_fields:
        in_plant = dotted.partition(".")[0] in type(bench.scenario.plant).model_fields
        dotted = ("plant." if in_plant else PARAMETERS) + dotted
    key = find_key(bench.scenario, dotted)
    written = key.value if key else None
    if dotted.startswith(PARAMETERS):
        own = dotted.removeprefix(PARAMETERS)
        if model is None or own not in model:
            Bench(document.resolve({**base, dotted: written or 1.0}))  # names one that it lacks
        facts = model.compiled.interface["parameters"].get(own, {}) if model else {}
        written = model[own] if model and facts else written
        signed = (written or 0) < 0 or (not written and own != "damping")
        unit, low, high = facts.get("unit") or "", -math.inf if signed else 0.0, math.inf
    else:
        key = key or _added(document, base, dotted)
        if float not in (key.field.annotation, *get_args(key.field.annotation)):
            raise InputError(
                f"--vary {name}: this key is not a real number, so it cannot be fitted"
            )
        if key.place[0] not in ("plant", "sea", "sensors", "controllers", "fmus"):
            raise InputError(
                f"--vary {name}: this key sets up the run, and is no part of the model"
            )
        unit, (low, high) = key.unit, _limits(key)
    if span and not span[0] < span[1]:
        raise InputError(f"--vary {name}: the range needs its lower end first")
    if span:
        low, high = max(low, span[0]), min(high, span[1])
    if not isinstance(written, int | float | None) or low >= high:
        raise InputError(f"--vary {name}: takes no single number in such a range")
    in_steps = bool(key and "whole number of steps" in (key.field.description or ""))
    return Unknown(
        key=dotted,
        unit=unit,
        written=math.nan if written is None else float(written),
        low=low,
        high=high,
        size=abs(written or 0.0) or ((high - low) / 4 if span else _usual_size(unit, bench)),
        grain=bench.step * in_steps,
    )


def _added(document: Document, base: Mapping[str, Any], dotted: str) -> Key:
    """A key of a table that the scenario lacks. Checking it says what else that table needs."""
    with suppress(InputError):
        if key := find_key(document.resolve({**base, dotted: 0.0}), dotted):
            return key
    if key := find_key(document.resolve({**base, dotted: 1.0}), dotted):
        return key
    raise InputError(f"--vary {dotted}: name one key, of one controller")


def _limits(key: Key) -> Range:
    stated = {
        name: getattr(one, name)
        for one in key.field.metadata
        for name in ("ge", "gt", "le", "lt")
        if hasattr(one, name)
    }
    return stated.get("ge", stated.get("gt", -math.inf)), stated.get(
        "le", stated.get("lt", math.inf)
    )


def _usual_size(unit: str, bench: Bench) -> float:
    """For a key without a value: a small one in its unit, by the device's inertia and period."""
    device, base = bench.plant.port()[0], base_unit(unit.partition(" or ")[0])
    if base is None:
        return 1.0
    time = math.sqrt(device.inertia / device.stiffness) if device.stiffness > 0 else 1.0
    sizes = {"kg": device.inertia, "s": time, "m": device.g * time**2 / 10}
    return 0.05 * float(np.prod([sizes.get(name, 1.0) ** n for name, n in base.exponents.items()]))
