"""One realisation of a sea at one plant, and the signals that its FMU has to put out."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from wecfmi.arrays import Complexes, Reals
from wecfmi.control.port import own_forces, port_forces
from wecfmi.cosim.system import Component
from wecfmi.errors import InputError
from wecfmi.export.build import Target
from wecfmi.export.equations import Variable
from wecfmi.hydro.wave_forces import heading_index
from wecfmi.loop.native_controller import SIGNALS, for_axis
from wecfmi.loop.sea_fmu import ELEVATION, sea_component, wave_signals
from wecfmi.plant.prepare import Plant
from wecfmi.results.columns import prefixes
from wecfmi.scenario.case import Scenario
from wecfmi.waves.record import Exposure, Harmonics, SeaRecord, WaveSignal, per_metre
from wecfmi.waves.sea.gauges import gauge


def exposure(plant: Plant) -> Exposure:
    model = plant.model
    if model.waves.is_round:
        return Exposure(lambda omega, _: model.excitation(omega), None)
    names = [axis.name for axis in model.coordinates if model.naming.itemised]
    return Exposure(model.excitation, model.headings.tolist(), names)


def gauges_of(scenario: Scenario, plant: Plant) -> dict[str, WaveSignal]:
    depth = scenario.plant.water_depth or plant.model.depth or math.inf
    return {name: gauge(at, depth, plant.model.g) for name, at in scenario.sea.gauge_places.items()}


class WaveInputs:
    def __init__(
        self,
        plant: Plant,
        record: SeaRecord,
        duration: float,
        ramp: float,
        target: Target,
        gauges: Mapping[str, WaveSignal] = {},
    ) -> None:
        self._gauges = wave_signals(record, gauges)
        self._plant, self._record, self._timing = plant, record, (duration, ramp, target)
        self._components: dict[tuple[Variable, ...], Component] = {}

    def component(self, wanted: Collection[str] = ()) -> Component:
        """With the forces and the plant's other inputs; with `elevation` and f_held if wanted."""
        shown = self._at_ports | self._gauges
        if any(name.endswith("f_held") for name in wanted):
            model = self._plant.model
            held = port_forces(model, range(len(model.ptos)), self._record.force).columns()
            shown |= self._by_pto("f_held", "Wave force at the PTO, with all PTOs held", held)
        elevation = self._record.elevation
        if (
            elevation
            and ELEVATION.name in wanted
            and ELEVATION.name not in self._plant.wave_signals
        ):
            shown[ELEVATION] = elevation
        if (key := tuple(shown)) not in self._components:
            self._components[key] = sea_component(self._acting, shown, *self._timing)
        return self._components[key]

    @cached_property
    def _acting(self) -> dict[Variable, Harmonics]:
        plant, names = self._plant, []
        for axis in plant.model.coordinates:
            name = plant.model.naming.force.format(axis.name)
            own = Variable(name, 0.0, axis.force_unit, f"Waves on {axis.name}")
            names.append(for_axis(SIGNALS[name], axis.turns) if name in SIGNALS else own)
        each = zip(names, self._record.force.columns(), self._drift(), strict=True)
        forces = {name: force.plus(steady) for name, force, steady in each}
        return forces | wave_signals(self._record, plant.wave_signals)

    def _drift(self) -> Reals:
        """The mean force on each coordinate, in which every harmonic counts by itself."""
        model, record = self._plant.model, self._record
        if not (self._plant.drifts and (drift := model.drift)):
            return np.zeros(len(model.coordinates))
        if record.elevation is None:
            raise InputError("plant.drift: needs the waves, and this sea gives only their force")

        def per_square(omega: Reals, heading: float) -> Complexes:
            return drift.at(omega, heading_index(model.headings, heading, model.name)).astype(
                complex
            )

        each = per_metre(per_square, record.elevation.omega, record.headings).real
        return np.abs(record.elevation.amplitude) ** 2 @ each

    @cached_property
    def _at_ports(self) -> dict[Variable, Harmonics]:
        if "f_ex" in self._plant.ports:  # it is among those that act
            return {}
        forces = own_forces(self._plant.model, self._record.force)
        return self._by_pto("f_ex", "Wave force at the PTO, were it held", forces)

    def _by_pto(
        self, name: str, description: str, forces: list[Harmonics]
    ) -> dict[Variable, Harmonics]:
        ptos = self._plant.model.ptos
        return {
            Variable(prefix + name, 0.0, pto.force_unit, description): force
            for prefix, pto, force in zip(prefixes(ptos), ptos, forces, strict=True)
        }


def without_fade(sea: Component) -> Component:
    return replace(sea, values={**sea.values, "ramp": 0.0})
