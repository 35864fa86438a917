"""What a controller may know when it designs itself."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wecfmi.arrays import Complexes, Reals
from wecfmi.control.law import Law
from wecfmi.control.port import port_impedance
from wecfmi.control.response import Transfer
from wecfmi.hydro.coupled import CoupledDevice
from wecfmi.hydro.device import Device
from wecfmi.waves.record import Harmonics, SeaRecord


def _unknown(stretch: float) -> SeaRecord:
    raise NotImplementedError("this context was made without a `stretched_sea`")


@dataclass(frozen=True, eq=False, kw_only=True)
class Context:
    """The device, the sea state and the loop. The waves that are scored are not in it."""

    device: Device  # the PTO's port as a mass on a spring; for a single body, that body
    rigid: Device | None = None  # if it rings with the PTO locked, the port without that ringing
    whole: CoupledDevice | None = None  # the device that this is a port of
    pto: int = 0  # which one
    step: float  # s
    # Realisation 0, 1, 2... of the sea state, from seeds that no scenario can score.
    tuning_sea: Callable[[int], SeaRecord]
    tuning_forces: Callable[[int], Harmonics] | None = None  # the same, on each coordinate
    # The sea state with its periods stretched by a factor: few lines, on each coordinate.
    stretched_sea: Callable[[float], SeaRecord] = _unknown
    # The figures of a law (summary columns) on the linear device in one of those realisations,
    # with the scenario's sensors. A run that diverges raises RunError.
    trial: Callable[[Law, int], Mapping[str, float]]
    z_std: float = 0.0  # m
    v_std: float = 0.0  # m/s
    z_resolution: float = 0.0  # m
    v_resolution: float = 0.0  # m/s
    sensor_delay: float = 0.0  # s
    pto_lag: float = 0.0  # s
    pto_delay: float = 0.0  # s; a pure delay of the force, before its lag
    pto_response: Transfer | None = None  # before both
    loss_coefficient: float = 0.0  # W/N2
    efficiency: float = 1.0
    force_max: float | None = None  # N, the PTO's own limit

    @cached_property
    def model(self) -> CoupledDevice:
        return self.whole or CoupledDevice.from_device(self.device)

    @property
    def scale(self) -> Device:
        """The mass on a spring that sets the pace of a controller's loops."""
        return self.rigid or self.device

    @property
    def turns(self) -> bool:
        """Whether the PTO turns, so that m stands for rad, N for N m and kg for kg m2."""
        return self.model.ptos[self.pto].turns

    def impedance(self, omega: Reals) -> Complexes:
        """Of the port as it is, before any reduction."""
        return port_impedance(self.model, [self.pto], omega)[:, 0, 0]

    @property
    def noise(self) -> tuple[float, float]:
        """The standard deviations of the errors in z and v, with those of rounding."""
        pairs = (self.z_std, self.z_resolution), (self.v_std, self.v_resolution)
        z, v = (math.hypot(noise, step / math.sqrt(12)) for noise, step in pairs)
        return z, v

    @property
    def dead_time(self) -> float:
        """The pure delays around the loop, in s."""
        return self.sensor_delay + self.pto_delay

    @property
    def natural_frequency(self) -> float:
        """In rad/s, with the added mass at infinite frequency."""
        return math.sqrt(max(self.scale.stiffness, 0.0) / self.scale.inertia)

    @cached_property
    def force_rms(self) -> float:
        """Of the excitation force, in N."""
        return math.sqrt(float(np.sum(np.abs(self.tuning_sea(0).force.amplitude) ** 2)) / 2)

    @cached_property
    def force_frequency(self) -> float:
        """The rms frequency of the excitation force in rad/s; in still water, the natural one."""
        if not self.force_rms:
            return self.natural_frequency
        force = self.tuning_sea(0).force
        return math.sqrt(np.average(force.omega**2, weights=np.abs(force.amplitude) ** 2))

    @cached_property
    def wave_damping(self) -> float:
        """The device's damping averaged over the spectrum of the force, in N s/m."""
        force = self.tuning_sea(0).force
        omega, weights = force.omega, np.abs(force.amplitude) ** 2
        if not self.force_rms:
            omega, weights = np.array([self.natural_frequency]), np.ones(1)
        damping = np.average(self.device.radiation(omega).real, weights=weights)
        return float(damping) + self.device.damping


@dataclass(frozen=True, eq=False, kw_only=True)
class Foresight:
    """The run itself, which only a non-causal controller is shown."""

    sea: SeaRecord
    duration: float  # s
    settle: float  # s
    ramp: float  # s; until then the force is multiplied by 0.5 - 0.5 cos(pi t / ramp)
    free_start: bool  # whether the plant can be started in any state, or only at rest
