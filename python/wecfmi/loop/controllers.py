"""From a [controllers.NAME] table to its FMUs: a copy on each PTO, or one for several."""

from dataclasses import replace
from functools import cached_property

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
from wecfmi.control.python_class import HostedSettings, PythonSettings
from wecfmi.control.safety.laws import guard_stage
from wecfmi.cosim.system import Component
from wecfmi.errors import InputError, suggest
from wecfmi.export.build import Target
from wecfmi.export.sources import table_fmu, table_resources
from wecfmi.loop.design import Designer, SeaState, native_control, say_reduced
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


class Controllers:
    """Makes the control of one table for a plant."""

    def __init__(
        self, scenario: Scenario, name: str, plant: Plant, step: float, target: Target
    ) -> None:
        self._scenario, self._name, self._plant, self._target = scenario, name, plant, target
        self._settings, self._ptos = scenario.controllers[name], plant.model.ptos
        names = [pto.name for pto in self._ptos]
        for unknown in sorted((self._settings.ptos or {}).keys() - set(names)):
            raise InputError(
                f"ptos.{unknown}: the device has no such PTO; {suggest(unknown, names)}"
            )
        self._each = [self._settings.on(name) for name in names]
        self._prefixes, self._gauges = prefixes(self._ptos), list(scenario.sea.gauge_places)
        state = SeaState(scenario, plant)
        self._designers = [Designer(scenario, plant, step, k, state) for k in range(len(names))]
        self._modelled: list[Designer] = []  # those whose controller holds a model of its port

    def causal(self) -> Control:
        settings = self._settings
        if isinstance(settings, EstimatingSettings) and (stage := self._on_all(settings)):
            each = settings.for_each(self._contexts)
            parts = [
                self._around(stage, list(zip(range(len(each)), self._prefixes, each, strict=True)))
            ]
        else:
            parts = [self._own(k).on(prefix) for k, prefix in enumerate(self._prefixes)]
        say_reduced(list(dict.fromkeys(self._modelled)))
        return Control.together(parts)

    def playback(self, record: SeaRecord) -> Control:
        scenario, plant, settings = self._scenario, self._plant, self._settings
        assert isinstance(settings, PlaybackSettings)
        run = Foresight(
            sea=record,
            duration=scenario.duration,
            settle=scenario.settle,
            ramp=scenario.fade,
            free_start=plant.free_start,
        )
        playback = settings.plan(self._contexts, run)
        forces = [
            replace(for_axis(SIGNALS["f_u"], pto.turns), name=prefix + "f_u")
            for prefix, pto in zip(self._prefixes, self._ptos, strict=True)
        ]
        component = Component(
            self._name,
            table_fmu(*forces, controller=True, target=self._target),
            resources=table_resources(playback.force, playback.spacing, periodic=False),
            sampled=True,
        )
        start = None if playback.start is None else plant.start_values(*playback.start)
        stage = Stage(component, {}, same_names(*(force.name for force in forces)))
        return Control((stage,), figures=playback.figures, start=start or {}, faded=playback.faded)

    @cached_property
    def _contexts(self) -> list[Context]:
        return [designer.context() for designer in self._designers]

    def _on_all(self, settings: EstimatingSettings) -> Stage | None:
        """The one FMU of a controller that takes several PTOs together."""
        if isinstance(settings, HostedSettings) and settings.joint and len(self._ptos) > 1:
            hosted = settings.design_for_all(self._contexts)
            return python_stage(self._name, hosted, settings, self._contexts)
        if not (isinstance(settings, FmuSettings) and settings.takes_all(self._ptos)):
            return None
        for name, own in (settings.ptos or {}).items():
            if own.model_fields_set - {"z_max", "guard"}:
                raise InputError(
                    f"ptos.{name}: one FMU serves all PTOs, so only z_max may differ, and guard"
                )
        return Stage(
            self._partner(settings), *settings.ports("variables", self._ptos, self._gauges)
        )

    def _own(self, index: int) -> Control:
        """The controller of one PTO, with the signal names that it has when there is no other."""
        try:
            return self._alone(index, self._each[index])
        except InputError as error:
            if len(self._ptos) == 1:
                raise
            raise InputError(f"on the PTO {self._ptos[index].name}: {error}") from None

    def _alone(self, index: int, settings: ControllerSettings) -> Control:
        designer, pto = self._designers[index], self._ptos[index]
        if isinstance(settings, OwnLawSettings) and settings.sample_time:
            return self._at_own_rate(index, settings)
        if isinstance(settings, NativeSettings):
            law = designer.law(settings)
            self._modelled += [designer] if "inertia" in law.parameters else []
            return native_control(self._name, law, self._target, pto.turns)
        if isinstance(settings, FmuSettings):
            stage = Stage(
                self._partner(settings), *settings.ports("variables", [pto], self._gauges)
            )
        else:
            assert isinstance(settings, HostedSettings)
            contexts = [self._contexts[index]]
            hosted = settings.design_for_all(contexts)
            gauges = self._gauges if isinstance(settings, PythonSettings) else ()
            stage = python_stage(self._name, hosted, settings, contexts, gauges)
            self._modelled += [designer] if settings.joint else []
            if hosted.inner:
                return Control((self._inner(index, hosted.inner), stage.asking()))
        return self._around(stage, [(index, "", settings)])

    def _at_own_rate(self, index: int, settings: OwnLawSettings) -> Control:
        """Its estimator and its guard still need every step, so they stay outside its FMU."""
        law = self._designers[index].law(settings.law_alone())
        control = native_control(self._name, law, self._target, self._ptos[index].turns)
        [stage] = control.stages
        if settings.estimator != "none":  # the law only repeats the estimate that it is given
            stage = replace(stage, outputs=same_names(*(n for n in law.outputs if n != "f_hat")))
        return replace(control, stages=self._around(stage, [(index, "", settings)]).stages)

    def _around(self, stage: Stage, ports: list[tuple[int, str, EstimatingSettings]]) -> Control:
        """A controller that is not traced, with each PTO's estimator before it and guard behind."""
        before, behind = [], []
        for index, prefix, settings in ports:
            if settings.estimator not in ("none", "exact"):
                law = observer(settings, self._contexts[index])
                part = self._part("estimator", index, law)
                before.append(Stage(part, same_names(*law.inputs), _ESTIMATES).on(prefix))
            if settings.guard:
                law = guard_stage(settings, self._contexts[index])
                part, stage = self._part("guard", index, law), stage.asking(prefix)
                behind.append(Stage(part, _GUARDS_INPUTS, same_names(*law.outputs)).on(prefix))
        return Control((*before, stage, *behind))

    def _inner(self, index: int, law: Law) -> Stage:
        signals = {variable: signal for signal, (variable, _) in _ESTIMATES.items()} | {SENT: "f_u"}
        outputs = {signals.get(name, name): (name, 1.0) for name in law.outputs}
        return Stage(self._part("estimator", index, law), same_names(*law.inputs), outputs)

    def _part(self, role: str, index: int, law: Law) -> Component:
        self._modelled.append(self._designers[index])
        return native_component(f"{self._name}_{role}", law, self._target, self._ptos[index].turns)

    def _partner(self, settings: FmuSettings) -> Component:
        return settings.component(self._name, sampled=True)
