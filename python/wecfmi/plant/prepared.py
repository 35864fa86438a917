"""A plant that is ready to run: its FMU, where its signals are, and its linear model."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, field
from functools import cached_property

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.control.port import port_device
from wecfmi.cosim.system import Component
from wecfmi.export.modelica.model import element_name
from wecfmi.export.modelica.parameters import Configured
from wecfmi.hydro.coupled import CoupledDevice
from wecfmi.hydro.device import Device
from wecfmi.locations import digest
from wecfmi.plant.carried import Carried
from wecfmi.plant.mooring.dynamic import DynamicLines
from wecfmi.plant.ports import Ports
from wecfmi.plant.take_off import TakeOff
from wecfmi.plant.travels import Travel
from wecfmi.waves.record import WaveSignal

Port = tuple[Device, tuple[float, ...]]


@dataclass(frozen=True, eq=False, kw_only=True)
class Plant:
    component: Component
    model: CoupledDevice  # the linear one, for controllers, the optimum and the wave force
    ports: Ports  # all of its signals, by our names
    take_offs: tuple[TakeOff, ...]  # in the order of `model.ptos`
    modelica: Configured | None = None  # its model, unless it came as an FMU
    # Further inputs of the FMU, by name, which the sea feeds.
    wave_signals: Mapping[str, WaveSignal] = field(default_factory=dict)
    free_start: bool = False  # whether `start_values` can start it in any state
    untold_stiffness: float = 0.0  # N/m at rest, of the springs and lines that `model` leaves out
    travels: Sequence[Travel] = ()  # with the components that tables added
    drifts: bool = False  # whether the mean drift force of `model` acts on it
    linear_joints: bool = False  # whether its geometry is known to be linear about rest
    carried: Sequence[Carried] = ()
    lines: Mapping[DynamicLines, Component] = field(default_factory=dict)  # with their FMUs
    traced: Mapping[str, str] = field(default_factory=dict)  # their variables, by a trace's names
    _ports: dict[int, Port] = field(default_factory=dict, init=False, repr=False)

    @property
    def waves(self) -> Ports:
        """By coordinate, the input for its wave force."""
        return self._by_coordinate(self.model.naming.force)

    @property
    def positions(self) -> Ports:
        """By coordinate, its output. A partner's FMU may lack some."""
        return self._by_coordinate(self.model.naming.position)

    def _by_coordinate(self, pattern: str) -> Ports:
        names = {axis.name: pattern.format(axis.name) for axis in self.model.coordinates}
        return {axis: self.ports[name] for axis, name in names.items() if name in self.ports}

    def port(self, pto: int = 0) -> Port:
        """A PTO's port as a mass on a spring with a memory, and the periods of modes in that."""
        if pto not in self._ports:
            device = self.model.to_device()
            self._ports[pto] = (device, ()) if device else port_device(self.model, pto)
        return self._ports[pto]

    @cached_property
    def model_key(self) -> str:
        """The same for plants whose linear models are."""
        return digest(*_leaves(astuple(self.model)))

    def start_values(
        self, q: Reals | float, v: Reals | float, x_radiation: Reals
    ) -> dict[str, float] | None:
        """The parameter values that start the plant in a state of `model`, where that is known."""
        if not self.free_start:
            return None
        each = (len(self.model.coordinates),) if self.model.naming.itemised else ()
        state = {
            self.model.naming.start: np.reshape(q, each),
            "v_start": np.reshape(v, each),
            "x_start": np.reshape(x_radiation, (*each, -1)),
        }
        return {
            element_name(name, index): float(value)
            for name, values in state.items()
            for index, value in np.ndenumerate(values)
        }


def _leaves(value: object) -> list[str | bytes]:
    if isinstance(value, tuple | dict):
        parts = value.items() if isinstance(value, dict) else value
        return [leaf for part in parts for leaf in _leaves(part)]
    return [value.tobytes() if isinstance(value, np.ndarray) else repr(value)]
