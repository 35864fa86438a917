"""The numbers that follow from the device and its sensors, before any wave is seen."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
import scipy

from wecfmi.control.body import model_parameters
from wecfmi.control.context import Context
from wecfmi.control.learning.identifier import HIGH_BAND, HIGH_ORDER
from wecfmi.control.parameters import Parameter
from wecfmi.control.safety.sensors import sensor_parameters
from wecfmi.errors import InputError
from wecfmi.hydro.device import Device
from wecfmi.waves.record import Harmonics, SeaRecord

# Noise is given as its density, in units of the stroke and the device's frequency.
BANDWIDTH, USUAL_NOISE = 4.0, 1.8e-4  # the filter's bandwidth over that frequency, at that noise
LEAST_NOISE = 1.2e-4  # with less, the filter would be so quick that model errors took over
SENSOR_RATIO = 10.0  # the most that one sensor is trusted over the other
DEVIATIONS = 6.5  # the margin for noise, in standard deviations of the estimate
RINGING = Parameter(0.1, "1", "Damping ratio below which a mode of the memory holds energy")


@lru_cache(maxsize=256)
def device_scales(device: Device) -> tuple[float, float]:
    """The natural frequency, or that of the peak damping if higher; and that damping."""
    poles = np.abs(np.linalg.eigvals(device.F))
    omega = np.geomspace(poles.min() / 10, poles.max() * 10, 1000)
    damping = device.radiation(omega).real
    natural = math.sqrt(max(device.stiffness, 0.0) / device.inertia)
    return max(natural, float(omega[damping.argmax()])), float(damping.max() + device.damping)


def blind(context: Context, frequency: float, z_max: float) -> Context:
    """The context with a design wave that follows from the stroke in place of its sea."""
    amplitude = 0.3 * context.device.inertia * frequency**2 * z_max
    force = Harmonics(np.array([frequency / 2]), np.array([amplitude + 0j]))
    return replace(context, tuning_sea=lambda _: SeaRecord(force, None, math.nan))


def wave_leak(forces: Harmonics, frequency: float) -> float:
    """The rms of a wave force in the band from which the inertia is learned, in N."""
    passed = (forces.omega / (HIGH_BAND[0] * frequency)) ** (2 * HIGH_ORDER)
    return math.sqrt(np.abs(forces.amplitude) ** 2 @ (passed / (1 + passed)) / 2)


def observer_parameters(
    context: Context, z_max: float, bandwidth: float | None = None
) -> dict[str, Parameter]:
    """All that `Observer` reads, for a stated model without drag or friction."""
    frequency = device_scales(context.scale)[0]
    return {
        "sample_time": Parameter(context.step, "s", "Time between samples", above=0),
        "z_max": Parameter(float(z_max), "m", "Position limit", above=0),
        "device_frequency": Parameter(frequency, "rad/s", "Sets the pace of all loops", above=0),
        **model_parameters(context.device),
        "radiation_error": Parameter(0.0, "1", "Model: error in the radiation", at_least=-1),
        "drag": Parameter(0.0, "N.s2/m2", "Model: drag per speed squared", at_least=0),
        "friction": Parameter(0.0, "N", "Model: Coulomb friction", at_least=0),
        "pto_lag": Parameter(context.pto_lag, "s", "Model: lag of the PTO", at_least=0),
        "pto_delay": Parameter(context.pto_delay, "s", "Model: delay of the PTO", at_least=0),
        "sensor_delay": Parameter(context.sensor_delay, "s", "Model: sensors' delay", at_least=0),
        **_filter_parameters(context, frequency, z_max, bandwidth),
        **sensor_parameters(context, frequency),
        **({"ringing_ratio": RINGING} if context.rigid else {}),
    }


def _filter_parameters(
    context: Context, frequency: float, z_max: float, bandwidth: float | None
) -> dict[str, Parameter]:
    """The steady-state Kalman gains, and what the sensors' noise then does to the estimates."""
    device, step = context.device, context.step * frequency
    units = z_max * np.array([1, frequency, *(device.inertia * frequency ** np.array([2, 3]))])
    actual = np.array(context.noise) / units[:2]
    assumed = np.maximum(actual, LEAST_NOISE / math.sqrt(step))
    assumed = np.maximum(assumed, assumed[::-1] / SENSOR_RATIO)
    if bandwidth is None:
        intensity = (BANDWIDTH**3 * USUAL_NOISE) ** 2
    elif not frequency <= bandwidth <= 0.5 / context.step:
        raise InputError(
            f"observer_bandwidth must be from {frequency:.3g} rad/s, the device's frequency, "
            f"to {0.5 / context.step:g} rad/s, half of 1/step"
        )
    else:
        intensity = (bandwidth / frequency) ** 6 * assumed[1] ** 2 * step

    dynamics = np.eye(4, k=1)
    dynamics[1, 0] = -device.stiffness / (device.inertia * frequency**2)
    transition = scipy.linalg.expm(dynamics * step)
    sensors = np.diag(assumed**2)
    process = np.diag([0, 0, 0, intensity * step])
    spread = scipy.linalg.solve_discrete_are(transition.T, np.eye(4, 2), process, sensors)
    gain = spread[:, :2] @ np.linalg.inv(spread[:2, :2] + sensors)
    z_error, v_error = (np.sqrt(np.diag(spread))[:2] * units[:2]).tolist()

    passed = gain * np.maximum(actual, assumed / 100)
    closed = (np.eye(4) - gain @ np.eye(2, 4)) @ transition
    noise = scipy.linalg.solve_discrete_lyapunov(closed, passed @ passed.T)
    force_noise = float(math.sqrt(noise[2, 2]) * units[2])
    on_z, on_v = (gain * units[:, None] / units[:2]).T.tolist()
    return {
        "z_gain": Parameter(tuple(on_z), "", "Gains of z, v, f and df/dt on the error in z"),
        "v_gain": Parameter(tuple(on_v), "", "Gains of z, v, f and df/dt on the error in v"),
        "z_margin": Parameter(DEVIATIONS * z_error, "m", "Stroke kept for noise", at_least=0),
        "v_margin": Parameter(DEVIATIONS * v_error, "m/s", "Speed kept for noise", at_least=0),
        "force_noise": Parameter(force_noise, "N", "Noise of the estimate", above=0),
    }
