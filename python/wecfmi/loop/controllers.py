"""From a [controllers.NAME] table to its FMUs: a copy on each PTO, or one for several."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wecfmi.control.base import (
    ControllerSettings,
    EstimatingSettings,
    NativeSettings,
    PlaybackSettings,
)
from wecfmi.control.context import Context, Foresight
from wecfmi.control.estimators.standalone import observer
from wecfmi.control.law import Law
from wecfmi.control.mpc.inner import SENT
from wecfmi.control.own.settings import OwnLawSettings
from wecfmi.control.python_class import HostedSettings
from wecfmi.control.safety.laws import guard_stage
from wecfmi.cosim.system import Component
from wecfmi.errors import InputError, suggest
from wecfmi.export.build import Target
from wecfmi.export.sources import table_fmu, table_resources
from wecfmi.hydro.coupled import Axis
from wecfmi.loop.design import Designer, SeaState, native_control, say_reduced
from wecfmi.loop.hardware import drive_of, to_ask_for
from wecfmi.loop.native_controller import SIGNALS, for_axis, native_component
from wecfmi.loop.python_controller import python_stage
from wecfmi.loop.wiring import SENSED, Control, Stage, same_names
from wecfmi.plant.prepare import Plant
from wecfmi.results.columns import prefixes
from wecfmi.scenario.case import Scenario
from wecfmi.scenario.partner import FmuSettings
from wecfmi.waves.record import SeaRecord

_ESTIMATES = {"z": ("z_hat", 1.0), "v": ("v_hat", 1.0), "f_ex": ("f_hat", 1.0)}
_GUARDS_INPUTS = {"z" + SENSED: ("z", 1.0), "v" + SENSED: ("v", 1.0), **same_names("f_wanted")}


def control_of(
    scenario: Scenario,
    name: str,
    plant: Plant,
    step: float,
    target: Target,
    record: Callable[[], SeaRecord],
) -> Control:
    """Only a controller that is not causal asks for the `record` of the waves."""
    settings, ptos = scenario.controllers[name], plant.model.ptos
    names = [pto.name for pto in ptos]
    for unknown in sorted((settings.ptos or {}).keys() - set(names)):
        raise InputError(f"ptos.{unknown}: the device has no such PTO; {suggest(unknown, names)}")
    state = SeaState(scenario, plant)
    ports = [
        _Port(pto, prefix, Designer(scenario, plant, step, index, state))
        for index, (prefix, pto) in enumerate(zip(prefixes(ptos), ptos, strict=True))
    ]
    builder = _Builder(scenario, name, plant, target, record, ports, [])
    if settings.takes_all(ptos):
        control = settings.build(builder)
    else:
        control = Control.together([builder.copy_on(port, settings) for port in ports])
    say_reduced(list(dict.fromkeys(builder.modelled)))
    return control


class _Port(NamedTuple):
    pto: Axis
    prefix: str  # of its signals
    designer: Designer


@dataclass(frozen=True)
class _Builder:
    """A `control.builder.Builder` for these ports."""

    scenario: Scenario
    name: str
    plant: Plant
    target: Target
    record: Callable[[], SeaRecord]
    ports: list[_Port]
    modelled: list[Designer]  # those whose controller holds a model of its port

    def copy_on(self, port: _Port, settings: ControllerSettings) -> Control:
        """It is built with the signal names that it would have were there no other PTO."""
        alone = replace(self, ports=[port._replace(prefix="")])
        try:
            return settings.on(port.pto.name).build(alone).on(port.prefix)
        except InputError as error:
            if not port.prefix:
                raise
            raise InputError(f"on the PTO {port.pto.name}: {error}") from None

    def traced(self, settings: NativeSettings) -> Control:
        [port] = self.ports
        law = port.designer.law(settings)
        self.modelled.extend([port.designer] if "inertia" in law.parameters else [])
        control = native_control(self.name, law, self.target, port.pto.turns)
        return replace(control, stages=(self._on_the_rig(control.stages[0], port, law),))

    def traced_alone(self, settings: OwnLawSettings) -> Control:
        [port] = self.ports
        law = port.designer.law(settings.law_alone())
        control = native_control(self.name, law, self.target, port.pto.turns)
        [stage] = control.stages
        # The law only repeats the estimate that it is given.
        repeated = "f_hat" if settings.estimator != "none" else ""
        stage = replace(stage, outputs={k: v for k, v in stage.outputs.items() if k != repeated})
        return replace(control, stages=self._around(stage, settings).stages)

    def hosted(self, settings: HostedSettings) -> Control:
        hosted = settings.design_for_all(self._contexts)
        gauges = self._gauges if settings.reads_gauges else ()
        stage = python_stage(self.name, hosted, settings, self._contexts, gauges)
        if len(self.ports) == 1 and settings.joint:
            self.modelled.append(self.ports[0].designer)
        if not (law := hosted.inner):
            return self._around(stage, settings)
        signals = {variable: signal for signal, (variable, _) in _ESTIMATES.items()} | {SENT: "f_u"}
        outputs = {signals.get(name, name): (name, 1.0) for name in law.outputs}
        inner = Stage(self._part("estimator", self.ports[0], law), same_names(*law.inputs), outputs)
        return Control((inner, stage.asking()))

    def supplied(self, settings: FmuSettings) -> Control:
        for name, own in (settings.ptos or {}).items() if len(self.ports) > 1 else ():
            if own.model_fields_set - {"z_max", "guard"}:
                raise InputError(
                    f"ptos.{name}: one FMU serves all PTOs, so only z_max may differ, and guard"
                )
        wires = settings.ports("variables", [port.pto for port in self.ports], self._gauges)
        return self._around(Stage(settings.component(self.name, sampled=True), *wires), settings)

    def played(self, settings: PlaybackSettings) -> Control:
        scenario = self.scenario
        run = Foresight(
            sea=self.record(),
            duration=scenario.duration,
            settle=scenario.settle,
            ramp=scenario.fade,
            free_start=self.plant.free_start,
        )
        playback = settings.plan(self._contexts, run)
        forces = [
            replace(for_axis(SIGNALS["f_u"], port.pto.turns), name=port.prefix + "f_u")
            for port in self.ports
        ]
        asked = [
            to_ask_for(force, playback.spacing, drive_of(scenario, port.pto))
            for force, port in zip(playback.force.T, self.ports, strict=True)
        ]
        component = Component(
            self.name,
            table_fmu(*forces, controller=True, target=self.target),
            resources=table_resources(np.transpose(asked), playback.spacing, periodic=False),
            sampled=True,
        )
        start = None if playback.start is None else self.plant.start_values(*playback.start)
        stage = Stage(component, {}, same_names(*(force.name for force in forces)))
        return Control((stage,), figures=playback.figures, start=start or {}, faded=playback.faded)

    @cached_property
    def _contexts(self) -> list[Context]:
        return [port.designer.context() for port in self.ports]

    @property
    def _gauges(self) -> list[str]:
        return list(self.scenario.sea.gauge_places)

    def _around(self, stage: Stage, settings: EstimatingSettings) -> Control:
        """A controller that is not traced, with each PTO's estimator before it and guard behind."""
        before, behind = [], []
        each = settings.for_each(self._contexts)
        for port, own, context in zip(self.ports, each, self._contexts, strict=True):
            if own.estimator not in ("none", "exact"):
                law = observer(own, context)
                part = self._part("estimator", port, law)
                before.append(Stage(part, same_names(*law.inputs), _ESTIMATES).on(port.prefix))
            if own.guard:
                law, stage = guard_stage(own, context), stage.asking(port.prefix)
                guard = Stage(
                    self._part("guard", port, law), _GUARDS_INPUTS, same_names(*law.outputs)
                )
                behind.append(self._on_the_rig(guard, port, law).on(port.prefix))
        return Control((*before, stage, *behind))

    def _on_the_rig(self, stage: Stage, port: _Port, law: Law) -> Stage:
        """It is told what a drive makes of its force, and shows a fault where there can be one."""
        if not law.optional_inputs:
            return stage
        told = {"f_u": ("f_applied", 1.0)} if drive_of(self.scenario, port.pto) else {}
        shown = same_names("fault") if self.scenario.sensors.faults else {}
        return replace(stage, inputs={**stage.inputs, **told}, outputs={**stage.outputs, **shown})

    def _part(self, role: str, port: _Port, law: Law) -> Component:
        self.modelled.append(port.designer)
        return native_component(f"{self.name}_{role}", law, self.target, port.pto.turns)
