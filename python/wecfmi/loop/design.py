"""Lets controllers design themselves for a plant and a sea state, and remembers the result."""

import pickle
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from wecfmi.control.base import NativeSettings
from wecfmi.control.context import Context
from wecfmi.control.law import Law
from wecfmi.control.port import own_forces, port_device
from wecfmi.control.safety.laws import guarded
from wecfmi.control.safety.rig import for_a_rig
from wecfmi.cosim.system import Component
from wecfmi.export.build import Target
from wecfmi.hydro.rotation import turned_unit
from wecfmi.locations import cache as cache_folder
from wecfmi.locations import digest, write_atomically
from wecfmi.loop.measure import measure
from wecfmi.loop.native_controller import SIGNALS, native_component
from wecfmi.loop.sea_fmu import sea_component
from wecfmi.loop.wave_inputs import exposure
from wecfmi.loop.wiring import Control, Stage, close_loop, same_names, sensor_stages
from wecfmi.plant.prepare import Plant, linear_plant
from wecfmi.remarks import note
from wecfmi.scenario.case import MAX_SEED, Scenario
from wecfmi.scenario.clock import Clock
from wecfmi.scenario.identity import code_version, fingerprint
from wecfmi.waves.record import Harmonics, SeaRecord
from wecfmi.waves.sea import RandomSea

TRIAL_WAVES = 100
TRIAL_SETTLE_WAVES = 8
REMEMBERED = 4096  # laws, of a few kB each; a sweep comes back to each with its next seed
REMEMBERED_BYTES = 2**26  # of the gains that some laws hold in a table
BAND = 0.01  # the width of a line of a design's spectrum, over its frequency
PORTS_SHOWN = 3

_laws: dict[str, Law] = {}


class SeaState:
    """Realisations of a scenario's sea that are not the scored one, as each PTO feels them."""

    def __init__(self, scenario: Scenario, plant: Plant) -> None:
        self._scenario, self._plant = scenario, plant
        self._records: dict[tuple[int, float], list[SeaRecord]] = {}
        self._spectra: dict[float, SeaRecord] = {}

    def record(self, pto: int, index: int, window: float) -> SeaRecord:
        if (index, window) not in self._records:
            record = self._realise(MAX_SEED + 1 + index, window)
            forces = own_forces(self._plant.model, record.force)
            self._records[index, window] = [replace(record, force=force) for force in forces]
        return self._records[index, window][pto]

    def forces(self, index: int, window: float) -> Harmonics:
        """On the device's coordinates."""
        return self._realise(MAX_SEED + 1 + index, window).force

    def stretched(self, factor: float, window: float) -> SeaRecord:
        """With every period times `factor`. A sea of which only the force is known keeps that."""
        if window not in self._spectra:
            self._spectra[window] = _in_bands(self._draw(MAX_SEED + 1, window))
        record = self._spectra[window]
        omega = record.force.omega / factor
        if record.elevation is None:
            return replace(record, force=Harmonics(omega, record.force.amplitude))
        record = replace(record, elevation=Harmonics(omega, record.elevation.amplitude))
        force = record.response(exposure(self._plant).force).amplitude
        return replace(record, force=Harmonics(omega, force.reshape(len(omega), -1)))

    def _draw(self, seed: int, window: float) -> SeaRecord:
        scenario, sea, feels = self._scenario, self._scenario.sea, exposure(self._plant)
        if not isinstance(sea, RandomSea):
            return sea.realise(feels, scenario.window, scenario.duration)
        fresh = sea.model_copy(update={"seed": seed, "method": "random_phase", "repeat": None})
        return fresh.realise(feels, window, window)

    def _realise(self, seed: int, window: float) -> SeaRecord:
        record = self._draw(seed, window)
        if isinstance(self._scenario.sea, RandomSea):
            return record
        # A given record stands for its sea state: the same amplitudes with other phases.
        omega = record.force.omega
        turn = np.exp(2j * np.pi * np.random.default_rng(seed).random(len(omega)) * (omega > 0))
        force = replace(record.force, amplitude=(record.force.amplitude.T * turn).T)
        return SeaRecord(force, None, record.hs)


def _in_bands(record: SeaRecord) -> SeaRecord:
    """The strongest line of each narrow band of frequency, with the variance of the whole band."""
    lines = record.elevation or record.force
    table = lines.amplitude.reshape(len(lines.omega), -1)
    variance = np.sum(np.abs(table) ** 2, axis=1) * (lines.omega > 0)
    order = np.argsort(-variance)[: np.count_nonzero(variance)]
    if not len(order):
        return SeaRecord(Harmonics(np.ones(1), np.zeros((1, 1), complex)), None, 0.0)
    bands = np.round(np.log(lines.omega[order]) / BAND)
    _, first, band = np.unique(bands, return_index=True, return_inverse=True)
    kept = order[first]
    scale = np.sqrt(np.bincount(band, variance[order]) / variance[kept])
    merged = Harmonics(lines.omega[kept], table[kept] * scale[:, None])
    headings = record.headings[kept] if isinstance(record.headings, np.ndarray) else record.headings
    return SeaRecord(merged, record.elevation and merged.columns()[0], record.hs, headings)


class Designer:
    """For one PTO. It knows the sea state, and nothing of the realisation that is scored."""

    def __init__(
        self,
        scenario: Scenario,
        plant: Plant,
        step: float,
        pto: int = 0,
        state: SeaState | None = None,
    ) -> None:
        self._scenario, self._plant, self._step, self._pto = scenario, plant, step, pto
        self._state, take_off = state or SeaState(scenario, plant), plant.take_offs[pto]
        self._device, self._modes = plant.port(pto)
        self._sensors = scenario.sensors.model_copy(update={"seed": None})
        drive = scenario.plant.on_pto(take_off.name).pto
        self._hardware: dict[str, Any] = {
            "z_std": scenario.sensors.z_std,
            "v_std": scenario.sensors.v_std,
            "z_resolution": scenario.sensors.z_resolution,
            "v_resolution": scenario.sensors.v_resolution,
            "sensor_delay": scenario.sensors.delay,
            "pto_lag": take_off.lag,
            "pto_delay": take_off.delay,
            "pto_response": drive.response.transfer() if drive and drive.response else None,
            "loss_coefficient": take_off.loss_coefficient,
            "efficiency": take_off.efficiency,
            "force_max": take_off.force_max,
        }
        self._tables: dict[int, Component] = {}
        self._trials = 0
        self._period = scenario.design_period

    def context(self) -> Context:
        return Context(
            device=self._device,
            rigid=port_device(self._plant.model, self._pto, rigid=True)[0] if self._modes else None,
            whole=self._plant.model,
            pto=self._pto,
            step=self._step,
            tuning_sea=self._tuning_sea,
            tuning_forces=lambda k: self._state.forces(k, TRIAL_WAVES * self.wave_period()),
            stretched_sea=lambda k: self._state.stretched(k, TRIAL_WAVES * self.wave_period()),
            trial=self._trial,
            **self._hardware,
        )

    def law(self, settings: NativeSettings) -> Law:
        law = self._designed(settings.model_copy(update={"guard": False}))
        return for_a_rig(guarded(law, settings, self.context()) if settings.guard else law)

    def _designed(self, settings: NativeSettings) -> Law:
        key = self._key(settings)
        if (law := _laws.get(key)) is None:
            file = cache_folder("designs") / f"{key}.pickle"
            with suppress(Exception):  # one that is missing or damaged is designed again
                law = pickle.loads(file.read_bytes())
            if law is None:
                trials = self._trials
                law = settings.design(self.context())
                costly = self._trials > trials or law.schedule is not None
                if costly and law.controller.origin is None:
                    write_atomically(file, pickle.dumps(law))
            while len(_laws) >= REMEMBERED or (law.schedule is not None and _tables_are_many()):
                del _laws[next(iter(_laws))]
            _laws[key] = law
        return law

    def reduction(self) -> str:
        """What the port was reduced to; nothing where it is a mass on a spring as it stands."""
        model, device = self._plant.model, self._device
        if len(model.coordinates) == 1:
            return ""
        pto = model.ptos[self._pto]
        mass, spring = (turned_unit(unit) if pto.turns else unit for unit in ("kg", "N/m"))
        modes = ", ".join(f"{period:.3g} s" for period in self._modes)
        return f"{pto.name}: {device.inertia:.4g} {mass} on {device.stiffness:.4g} {spring}" + (
            f", and the device's resonance at {modes}" if modes else ""
        )

    def _key(self, settings: NativeSettings) -> str:
        sea = self._scenario.sea
        state: dict[str, object] = (
            {"sea": sea.model_copy(update={"seed": 0})}
            if isinstance(sea, RandomSea)
            else {"sea": sea, "span": (self._scenario.window, self._scenario.duration)}
        )
        conditions = self._pto, self._step, self._scenario.design_period, self._hardware
        return digest(
            code_version(),
            fingerprint(settings),
            fingerprint(state),
            repr(conditions),
            self._plant.model_key,
        )

    def wave_period(self) -> float:
        """The mean period of the force, in s."""
        if self._period is None:
            force = self._state.record(self._pto, 0, 1000.0).force
            weights = np.abs(force.amplitude) ** 2
            moment = np.sum(weights * force.omega**2)
            period = 2 * np.pi * np.sqrt(np.sum(weights) / moment) if moment else 10.0
            self._period = float(f"{period:.2g}")
        return self._period

    def _tuning_sea(self, index: int) -> SeaRecord:
        return self._state.record(self._pto, index, TRIAL_WAVES * self.wave_period())

    def _trial(self, law: Law, index: int) -> dict[str, float]:
        self._trials += 1
        settle = TRIAL_SETTLE_WAVES * self.wave_period()
        duration = settle + TRIAL_WAVES * self.wave_period()
        if index not in self._tables:
            force = {SIGNALS["f_ex"]: self._tuning_sea(index).force}
            self._tables[index] = sea_component(force, {}, duration, settle / 3, Target())
        late = {name: self._hardware[name] for name in ("pto_lag", "pto_delay")}
        loop = close_loop(
            plant=linear_plant(self._device, **late),
            sea=self._tables[index],
            sensing=sensor_stages(self._sensors, MAX_SEED + 1 + index, self._step, Target()),
            control=native_control("controller", for_a_rig(law), Target(), self.context().turns),
            step=self._step,
        )
        clock = Clock(self._step, round(duration / self._step), round(settle / self._step))
        return measure(loop, clock, z_max=[getattr(law.values(), "z_max", None)]).figures


def _tables_are_many() -> bool:
    tables = (law.schedule for law in _laws.values())
    return sum(table.nbytes for table in tables if table is not None) > REMEMBERED_BYTES


def say_reduced(designers: Sequence[Designer]) -> None:
    if ports := [text for designer in designers if (text := designer.reduction())]:
        listed = "; ".join([*ports[:PORTS_SHOWN], *["..."] * (len(ports) > PORTS_SHOWN)])
        note(
            "for controllers and estimators, each PTO is reduced to a mass on a spring, and the "
            f"rest of the device counts as wave force ({listed})"
        )


def native_control(name: str, law: Law, target: Target, turns: bool = False) -> Control:
    component = native_component(name, law, target, turns)
    # A law without the guard only notices what is not finite, which is rarely worth a trace.
    quiet = law.optional_inputs and "guarded" not in law.outputs
    shown = [name for name in law.outputs if not (quiet and name == "fault")]
    stage = Stage(component, same_names(*law.inputs), same_names(*shown))
    scalars = {key: p.value for key, p in law.parameters.items() if isinstance(p.value, float)}
    return Control((stage,), scalars)
