"""From a checked scenario to the closed loop of each of its controllers."""

import copy
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from wecfmi.cosim.coupling.methods import check_coupled
from wecfmi.cosim.fmu.description import describe
from wecfmi.cosim.system import Port
from wecfmi.errors import InputError
from wecfmi.export.build import DEFAULT_TARGET, Target
from wecfmi.hydro.coupled import Axis
from wecfmi.loop.controllers import control_of
from wecfmi.loop.hardware import drive_stages, driven, fault_stages
from wecfmi.loop.sea_fmu import ELEVATION
from wecfmi.loop.trace import further_outputs
from wecfmi.loop.wave_inputs import WaveInputs, exposure, gauges_of, without_fade
from wecfmi.loop.wiring import Control, Loop, Stage, Tap, close_loop, sensor_stages
from wecfmi.plant.nonlinear import check_current, check_short_waves, nonlinear_coordinates
from wecfmi.plant.prepare import Plant, prepare_plant
from wecfmi.plant.signs import check_signs
from wecfmi.remarks import Remarks, note
from wecfmi.results.columns import FLUX, prefixes
from wecfmi.scenario.case import Scenario
from wecfmi.scenario.clock import default_step
from wecfmi.scenario.identity import fingerprint
from wecfmi.scenario.partner import ExtraFmu
from wecfmi.waves.kinematics import energy_flux
from wecfmi.waves.record import SeaRecord

_pushed: dict[str, Remarks] = {}  # what was said of each plant whose signs are right


class Bench:
    """The plant and the sea of a scenario, made once for all the controllers that meet them."""

    def __init__(
        self, scenario: Scenario, target: Target = DEFAULT_TARGET, like: "Bench | None" = None
    ) -> None:
        """It shares the plant of a bench that is `like` it in that."""
        self.scenario, self.target = scenario, target
        heading, accelerations = scenario.sea.main_heading, scenario.takes_acceleration
        self._order: tuple[object, ...] = scenario.plant, target, heading, accelerations
        self._of_plant: Remarks = Remarks()
        self.plant: Plant
        if like and like._order == self._order:
            self.plant, self._of_plant = like.plant, like._of_plant
        else:
            with self._of_plant.listening():
                self.plant = prepare_plant(
                    scenario.plant, target, heading, accelerations=accelerations
                )
        self.remarks = Remarks()  # on the plant and the sea; they hold for each run
        with self.remarks.listening(pass_on=True):
            self._of_plant.repeat()
        self.step = scenario.step or default_step(self.plant.model)

    @cached_property
    def record(self) -> SeaRecord:
        scenario = self.scenario
        with self.remarks.listening(pass_on=True):
            record = scenario.sea.realise(exposure(self.plant), scenario.window, scenario.duration)
            check_short_waves(self.plant, record.elevation, scenario.plant.water_depth)
            current = getattr(scenario.sea, "current", None)  # a sea of forces has none
            check_current(self.plant, current)
        return replace(record, current=current)

    @cached_property
    def sea_figures(self) -> dict[str, float]:
        """Its columns of the summary."""
        model, waves = self.plant.model, self.record.elevation
        if waves is None:
            return {"hs_m": self.record.hs}
        depth = self.scenario.plant.water_depth or model.depth or math.inf
        return {
            "hs_m": self.record.hs,
            FLUX: energy_flux(waves.omega, waves.amplitude, depth, model.rho, model.g),
        }

    @cached_property
    def sea(self) -> WaveInputs:
        scenario, plant = self.scenario, self.plant
        gauges = gauges_of(scenario, plant)
        return WaveInputs(plant, self.record, scenario.duration, scenario.fade, self.target, gauges)

    def in_sea(self, scenario: Scenario) -> "Bench":
        """The same plant, for a scenario that differs only in its seeds."""
        other = copy.copy(self)
        other.scenario = scenario
        for made in ("record", "sea_figures", "sea") if scenario.sea != self.scenario.sea else ():
            vars(other).pop(made, None)
        return other

    def control(self, scenario: Scenario, name: str) -> Control:
        try:
            return control_of(
                scenario, name, self.plant, self.step, self.target, lambda: self.record
            )
        except InputError as error:
            raise InputError(f"controllers.{name}: {error}") from None

    def loop(self, scenario: Scenario, control: Control, traced: bool = False) -> Loop:
        """Only a loop that is `traced` spends time on the elevation."""
        ptos = self.plant.model.ptos
        sensing = sensor_stages(scenario.sensors, scenario.noise_seed, self.step, self.target, ptos)
        sensing += fault_stages(scenario.sensors, self.step, self.target, ptos)
        control = driven(control, drive_stages(scenario, self.step, self.target, ptos))
        extras = {name: _stages(name, extra, ptos) for name, extra in scenario.fmus.items()}
        acting: list[Stage] = []
        for name, stages in extras.items():
            (acting if scenario.fmus[name].acts else sensing).extend(stages)
        _check_actuator(scenario, acting, ptos)
        elevation = traced and self.record.elevation is not None
        wanted = [signal for stage in control.stages for signal in stage.inputs]
        sea = self.sea.component([*wanted, ELEVATION.name] if elevation else wanted)
        loop = close_loop(
            plant=self.plant,
            sea=sea if control.faded else without_fade(sea),
            sensing=sensing,
            acting=acting,
            control=control,
            step=self.step,
            scheme=scenario.scheme,
            elevation=elevation,
            gauges=list(scenario.sea.gauge_places),
        )
        if scenario.fmus or not all(describe(p.fmu).is_ours for p in loop.system.components):
            check_coupled(loop.system)
        plant = self.plant
        balanced = not plant.wave_signals and plant.positions.keys() == plant.waves.keys()
        outputs = further_outputs(plant.component, loop) if traced and self._is_users else {}
        for part in (stage.component for stages in extras.values() for stage in stages if traced):
            outputs |= further_outputs(part, loop, f"{part.name}.")
        outputs |= {
            name: Tap(Port(plant.component.name, one)) for name, one in plant.traced.items()
        }
        watched = [*map(plant.model.naming.position.format, nonlinear_coordinates(plant))]
        return replace(loop, outputs=outputs, watched=watched, audited=balanced and self._is_users)

    def check_signs(self) -> None:
        """This runs the plant's code, so it belongs in the process that may crash."""
        if not self._is_users:
            return
        if (key := fingerprint(self.scenario.plant)) not in _pushed:
            with Remarks().listening() as said:
                check_signs(self.plant)
            _pushed[key] = said
        _pushed[key].repeat()

    @property
    def _is_users(self) -> bool:
        return bool(self.scenario.plant.file or self.scenario.plant.fmu)


def _check_actuator(scenario: Scenario, acting: Sequence[Stage], ptos: Sequence[Axis]) -> None:
    """Our actuator comes after the FMUs, which do not see what it makes of their force."""
    for prefix, pto in zip(prefixes(ptos), ptos, strict=True):
        tables = scenario.plant.on_pto(pto.name)
        keys = [f"pto.{name}" for name in ("force_max", "lag") if getattr(tables.pto, name, None)]
        keys += [name for name in ("generator", "hydraulic") if getattr(tables, name)]
        for stage in acting if keys else ():
            name = stage.component.name.partition(".")[0]
            said = f"the plant's {keys[0]} acts on the force that fmus.{name} gives"
            if prefix + "p_electrical" in stage.outputs:
                raise InputError(
                    f"{said}, so the FMU's electrical power would be that of another force. Leave "
                    "it out, and use the FMU's own parameters or the controller's force_max"
                )
            if {prefix + motion for motion in "zva"} & stage.inputs.keys():
                note(f"{said}, with any inertia in it, and not on the demand")


def _stages(name: str, extra: ExtraFmu, ptos: Sequence[Axis]) -> list[Stage]:
    """One for all PTOs, or a copy on each."""
    component, where = extra.block(name), f"fmus.{name}"
    if extra.takes_all(ptos):
        return [Stage(component, *extra.ports(where, ptos))]
    return [
        Stage(component, *extra.ports(where, [pto])).on(prefix)
        for prefix, pto in zip(prefixes(ptos), ptos, strict=True)
    ]
