"""The FMUs that are written by hand in C: a table of samples, noisy sensors, and a delay."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from wecfmi.errors import InputError
from wecfmi.export.build import DEFAULT_TARGET, Target, model_fmu
from wecfmi.export.equations import Variable
from wecfmi.export.model import TIME, Entry, Model

_TABLE_FORMAT = 1
_SCHEDULE_FORMAT = 1


def _motion(unit: str) -> tuple[Entry, Entry]:
    return (
        Entry(Variable("z", unit=unit, description="Position"), "input"),
        Entry(Variable("v", unit=f"{unit}/s", description="Velocity"), "input"),
    )


def table_fmu(
    *outputs: Variable, controller: bool = False, target: Target = DEFAULT_TARGET
) -> Path:
    """An FMU that plays the samples of `table_resources` from t = 0.

    Each output is the value at its current time. As a `controller` it has the unused inputs z and
    v, and after a step from t it shows the value at t.
    """
    ramp = Variable("ramp", 0.0, "s", "Length of the half-cosine fade-in; 0 for none", minimum=0.0)
    entries = (
        TIME,
        Entry(ramp, "parameter"),
        *(_motion("m") if controller else ()),
        *(Entry(one, "output", is_output=True, depends_at_start=(0, 1)) for one in outputs),
    )
    description = "Plays the samples in resources/table.bin, with cubic interpolation"
    name = "TableController" if controller else "Table"
    return model_fmu(Model(name, description, entries, "table.c"), target)


def table_resources(samples: ArrayLike, spacing: float, periodic: bool) -> dict[str, bytes]:
    """The resources of a table FMU, from [sample] or [sample, output].

    A period is len(samples) * spacing: do not repeat the first.
    """
    values = np.asarray(samples, dtype=float)
    if values.ndim not in (1, 2) or not values.size or not np.isfinite(values).all():
        raise InputError("a table needs a row of samples that are all finite")
    if not 0 < spacing < math.inf:
        raise InputError(f"the spacing of a table must be above 0, not {spacing:g} s")
    if periodic:
        padded = values.take(np.arange(-1, len(values) + 2), axis=0, mode="wrap")
    else:
        before, after = _continuation(values[::-1])[:1], _continuation(values)
        padded = np.concatenate([before, values, after])
    header = [_TABLE_FORMAT, spacing, periodic]
    return {"table.bin": np.concatenate([header, padded.ravel()]).astype("<f8").tobytes()}


def schedule_resources(rows: ArrayLike) -> dict[str, bytes]:
    """The resources of a sampled model that has a `Schedule`, from [row, number]."""
    return {"schedule.bin": np.append(_SCHEDULE_FORMAT, rows).astype("<f8").tobytes()}


def _continuation(values: np.ndarray) -> np.ndarray:
    """The next two samples on the polynomial through the last four."""
    known = list(values[-4:])
    order = len(known)
    for _ in range(2):
        known.append(-sum((-1) ** k * math.comb(order, k) * known[-k] for k in range(1, order + 1)))
    return np.array(known[-2:])


def sensor_fmu(target: Target = DEFAULT_TARGET, unit: str = "m") -> Path:
    """A sampled FMU that delays z and v, and adds fresh Gaussian noise at every sample."""
    parameters = (  # in the order of fmu/sensor.c
        Variable("z_std", 0.0, unit, "Standard deviation of the noise on z", minimum=0.0),
        Variable("v_std", 0.0, f"{unit}/s", "Standard deviation of the noise on v", minimum=0.0),
        Variable("seed", 0.0, "", "Seed of the noise, a whole number", 0.0, 2.0**53),
        Variable("delay", 0.0, "s", "Delay, a whole number of samples", minimum=0.0),
        Variable("sample_time", 0.001, "s", "Time between samples", minimum=0.0),
    )
    outputs = (
        Variable("z_measured", unit=unit, description="Measured position"),
        Variable("v_measured", unit=f"{unit}/s", description="Measured velocity"),
    )
    entries = (
        TIME,
        *(Entry(variable, "parameter") for variable in parameters),
        *_motion(unit),
        *(Entry(variable, "output", is_output=True) for variable in outputs),
    )
    description = "Position and velocity sensors with a delay and white Gaussian noise"
    model = Model("Sensors", description, entries, "sensor.c", sample_time=len(parameters))
    return model_fmu(model, target)


def faults_fmu(faults: int, target: Target = DEFAULT_TARGET, unit: str = "m") -> Path:
    """A sampled FMU that gives z and v an offset and steps, and so many faults."""
    units = {"z": unit, "v": f"{unit}/s"}
    each = (
        Variable("kind", 0.0, "", "0 for a freeze, 1 for NaN and 2 for a spike", 0.0, 2.0),
        Variable("at", 0.0, "s", "When it starts"),
        Variable("duration", 0.0, "s", "How long it lasts"),
        *(Variable(f"{x}_size", 0.0, units[x], f"Of a spike; 0 spares {x}") for x in units),
    )
    parameters = (  # in the order of fmu/faults.c
        Variable("sample_time", 0.001, "s", "Time between samples", minimum=0.0),
        *(Variable(f"{x}_offset", 0.0, units[x], f"Steady error in {x}") for x in units),
        *(Variable(f"{x}_resolution", 0.0, units[x], f"Step of {x}", minimum=0.0) for x in units),
        *(replace(one, name=f"fault[{k + 1}].{one.name}") for k in range(faults) for one in each),
    )
    outputs = (Variable(f"{x}_measured", 0.0, units[x], f"The reading of {x}") for x in units)
    entries = (
        TIME,
        *(Entry(variable, "parameter") for variable in parameters),
        *_motion(unit),
        *(Entry(variable, "output", is_output=True) for variable in outputs),
    )
    description = "The offsets, steps and faults of position and velocity sensors"
    return model_fmu(Model("SensorFaults", description, entries, "faults.c", sample_time=1), target)


def delay_fmu(target: Target = DEFAULT_TARGET) -> Path:
    """A sampled FMU that passes on the force f_u a whole number of samples later, as f_delayed."""
    parameters = (  # in the order of fmu/delay.c
        Variable("delay", 0.0, "s", "Delay, a whole number of samples", minimum=0.0),
        Variable("sample_time", 0.001, "s", "Time between samples", minimum=0.0),
    )
    delayed = Variable("f_delayed", unit="N", description="The force of one delay ago")
    entries = (
        TIME,
        *(Entry(variable, "parameter") for variable in parameters),
        Entry(Variable("f_u", unit="N", description="Force asked for"), "input"),
        Entry(delayed, "output", is_output=True),
    )
    model = Model("Delay", "A pure delay", entries, "delay.c", sample_time=len(parameters))
    return model_fmu(model, target)
