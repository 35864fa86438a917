"""The FMUs of a rig's flaws: one behind the sensors' noise, and one before the PTO."""

from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

import numpy as np
import scipy

from wecfmi.arrays import Reals
from wecfmi.control import ops
from wecfmi.control.law import Controller, Law, Signal
from wecfmi.control.ops import Number
from wecfmi.control.parameters import Parameter, Parameters
from wecfmi.control.response import Biquad
from wecfmi.cosim.system import Component
from wecfmi.export.build import Target
from wecfmi.export.sources import faults_fmu
from wecfmi.hydro.coupled import Axis
from wecfmi.loop.native_controller import native_component
from wecfmi.loop.wiring import Control, Stage, same_names
from wecfmi.results.columns import prefixes
from wecfmi.scenario.case import Scenario, Sensors
from wecfmi.scenario.components import Pto
from wecfmi.scenario.hardware import SensorFault

FAULTS, DRIVE = "sensors.faults", "plant.drive"  # with a dot, which users' names cannot have


def fault_stages(
    sensors: Sensors, step: float, target: Target, ptos: Sequence[Axis]
) -> list[Stage]:
    """The sensors of all PTOs fail together."""
    values = sensors.model_dump(include={"z_offset", "v_offset", "z_resolution", "v_resolution"})
    if not (sensors.faults or any(values.values())):
        return []
    kinds = get_args(SensorFault.model_fields["kind"].annotation)
    for number, fault in enumerate(sensors.faults, 1):
        own = {"kind": float(kinds.index(fault.kind)), "at": fault.at, "duration": fault.duration}
        own |= {"z_size": fault.size("z"), "v_size": fault.size("v")}
        values |= {f"fault[{number}].{name}": value for name, value in own.items()}
    values["sample_time"] = step
    shown = {"z": ("z_measured", 1.0), "v": ("v_measured", 1.0)}
    stages = []
    for prefix, pto in zip(prefixes(ptos), ptos, strict=True):
        fmu = faults_fmu(len(sensors.faults), target, pto.position_unit)
        component = Component(FAULTS, fmu, values, sampled=True)
        stages.append(Stage(component, same_names("z", "v"), shown).on(prefix))
    return stages


class Drive(Controller):
    """The force that a PTO's drive gives, through its own response and its trips"""

    def __init__(self, p: Parameters) -> None:
        self.p = p
        self.samples: Number = 0.0
        self.response = Biquad(p) if hasattr(p, "response_b") else None
        self.f_asked = self.f_applied = 0.0

    def step(self, f_u: Number) -> Number:  # type: ignore[override]
        p, force = self.p, self.response.step(f_u) if self.response else f_u
        middle = (self.samples + 0.5) * p.sample_time
        for at, duration in zip(p.trip_at, p.trip_duration, strict=True):
            force = ops.where(ops.both(middle > at, middle < at + duration), 0.0, force)
        self.samples += 1
        self.f_asked, self.f_applied = f_u, force
        return force


class DriveLaw(Law):
    @property
    def inputs(self) -> tuple[str, ...]:
        return ("f_u",)

    @property
    def outputs(self) -> dict[str, Signal]:
        return {
            "f_applied": Signal("f_applied", "N", "Force that the drive gives"),
            "f_asked": Signal("f_asked", "N", "Force that was asked of it"),
        }


def drive_of(scenario: Scenario, pto: Axis) -> Pto | None:
    """The table of a PTO whose drive does not give what it is asked."""
    table = scenario.plant.on_pto(pto.name).pto
    return table if table and (table.trips or table.response) else None


def drive_stages(
    scenario: Scenario, step: float, target: Target, ptos: Sequence[Axis]
) -> list[Stage]:
    return [
        Stage(
            native_component(DRIVE, _drive_law(table, step), target, pto.turns),
            same_names("f_u"),
            {"f_u": ("f_applied", 1.0), "f_asked": ("f_asked", 1.0)},
        ).on(prefix)
        for prefix, pto in zip(prefixes(ptos), ptos, strict=True)
        if (table := drive_of(scenario, pto))
    ]


def driven(control: Control, drives: Sequence[Stage]) -> Control:
    """The drives come last, so an earlier stage that reads f_u gets the force that was applied."""
    return replace(control, stages=(*control.stages, *drives))


def to_ask_for(force: Reals, spacing: float, table: Pto | None) -> Reals:
    """What has to be asked of a drive for it to give these samples, from rest."""
    if not (table and table.response):
        return force
    above, below = transfer = table.response.transfer()
    if inverse := transfer.inverse():
        return scipy.signal.lfilter(*scipy.signal.bilinear(*inverse, fs=1 / spacing), force)
    rate = np.gradient(force, spacing)
    return np.dot(below, [np.gradient(rate, spacing), rate, force]) / above[0]


def _drive_law(table: Pto, step: float) -> Law:
    parameters = {
        "sample_time": Parameter(step, "s", "Time between samples", above=0),
        "trip_at": Parameter(tuple(trip.at for trip in table.trips), "s", "Start of a trip"),
        "trip_duration": Parameter(tuple(trip.duration for trip in table.trips), "s", "Its length"),
    }
    if table.response:
        parameters |= table.response.transfer().parameters(step, "The response")
    return DriveLaw(Drive, parameters, {})
