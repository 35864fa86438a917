"""Simulates a Modelica model with our exporter's FMU and with OpenModelica, and compares them."""

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.cosim.fmu.description import describe
from wecfmi.cosim.master.simulate import simulate
from wecfmi.cosim.system import Component, Port, Probe, System
from wecfmi.errors import InputError
from wecfmi.export.build import DEFAULT_TARGET
from wecfmi.export.modelica.cached import Refused
from wecfmi.export.modelica.model import Model, array_of, literal, top_package
from wecfmi.export.modelica.parameters import Configured, configure
from wecfmi.export.modelica.sources import only_model
from wecfmi.export.openmodelica import calls

TOLERANCE = 1e-4  # of a variable's peak
NOISE = 1e-9  # a difference that is no larger than this, in the variable's unit, counts for none
INTERVALS = 199  # a prime, so that no sample falls on a switch at a round time
FORCE = 1e5  # N, for an input that is one


class Difference(NamedTuple):
    name: str
    peak: float  # in OpenModelica
    share: float  # the largest difference, over the larger of the two peaks
    time: float  # s, of that difference

    @property
    def agrees(self) -> bool:
        return self.share <= TOLERANCE


def named_model(file: Path, name: str | None) -> Model:
    if not file.exists():
        raise InputError(f"{file}: no such file or folder")
    file = file.absolute()
    if name is None and file.is_dir():
        raise InputError(f"{file}: this is a folder; name the model in it with --model")
    return Model(name or only_model(file, "--model"), top_package(file))


def compare(
    cases: Sequence[tuple[Model, Mapping[str, Any]]], duration: float
) -> list[list[Difference]]:
    """For each model with its parameters, every variable that both tools show, the worst first.

    Parameters are set in our FMU and written into the model for OpenModelica. Inputs are held.
    """
    if not 0 < duration < math.inf:
        raise InputError(f"the duration must be above 0 s, not {duration:g}")
    try:
        plants = [configure(model, given) for model, given in cases]
    except Refused as refusal:
        if not refusal.is_beyond_ours:
            raise
        raise InputError(
            f"{refusal}\nOur exporter does not build this model, so there is nothing to compare; "
            "`wecfmi run` hands such a model to OpenModelica"
        ) from None
    inputs = [_held_inputs(plant) for plant in plants]
    modified = [
        model.modified(_modifiers(plant, given, held))
        for (model, given), plant, held in zip(cases, plants, inputs, strict=True)
    ]
    theirs = calls.simulate(modified, duration, INTERVALS)
    return [_differences(*each, duration) for each in zip(plants, inputs, theirs, strict=True)]


def _held_inputs(plant: Configured) -> dict[str, float]:
    """All differ, so that two cannot change places unseen."""
    return {
        name: (FORCE if facts["unit"] == "N" or name in ("f_ex", "f_u") else 1.0)
        * (-1) ** k
        / (k + 1)
        for k, (name, facts) in enumerate(plant.compiled.interface["inputs"].items())
    }


def _modifiers(
    plant: Configured, given: Mapping[str, Any], inputs: Mapping[str, float]
) -> dict[str, str]:
    found = {}
    for name, value in given.items():
        array = array_of(name)
        if "[" in array:
            raise InputError(f"'{name}' lies in an array of components, which no modifier reaches")
        found[array] = literal(value if array == name else plant.array(array).tolist())
    for array in dict.fromkeys(array_of(name) for name in inputs):
        elements = [name for name in inputs if name == array or name.startswith(f"{array}[")]
        shape = [int(size) for size in re.findall(r"\d+", elements[-1][len(array) :])]
        found[array] = literal(np.reshape([inputs[name] for name in elements], shape).tolist())
    return found


def _differences(
    plant: Configured, inputs: Mapping[str, float], theirs: Mapping[str, Reals], duration: float
) -> list[Difference]:
    fmu = plant.compiled.fmu(DEFAULT_TARGET)
    names = [name for name in describe(fmu).variables if name in theirs and name not in inputs]
    if not names:
        raise InputError(f"{plant.compiled.model.name} has no variable to compare")
    step = duration / INTERVALS
    system = System((Component("model", fmu, {**plant.values, **inputs}),), (), step)
    blocks = simulate(system, INTERVALS, [Probe(Port("model", name)) for name in names])
    table = np.vstack([block.values.copy() for block in blocks])
    found = []
    for name, ours in zip(names, table.T, strict=True):
        gaps, peak = np.abs(ours - theirs[name]), float(np.abs(theirs[name]).max())
        share = 0.0 if gaps.max() <= NOISE else gaps.max() / max(peak, np.abs(ours).max())
        found.append(
            Difference(name, peak, float(np.nan_to_num(share, nan=1)), step * int(gaps.argmax()))
        )
    return sorted(found, key=lambda one: -one.share)
