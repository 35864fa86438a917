"""The Kalman filter's gains, from the sea state and the sensors' noise."""

from typing import NamedTuple

import numpy as np
import scipy

from wecfmi.arrays import Reals
from wecfmi.control.context import Context
from wecfmi.control.lateness import shape_of
from wecfmi.control.parameters import Parameter
from wecfmi.errors import InputError

FORCE_DAMPING = 0.3  # ratio; about as wide as a wind sea
# Bandwidths over the force's frequency. A slower filter would trust its models too far.
SLOWEST, FASTEST = 4.0, 40.0
PER_STEP = 0.2  # rad; the most that the bandwidth may be in one step, unless the user sets it
SENSOR_RATIO = 100.0  # the most that one sensor is trusted over the other


class Filter(NamedTuple):
    """In time units of 1/bandwidth, with the force over the inertia."""

    bandwidth: float  # rad/s
    transition: Reals
    gain: Reals  # (5, 2), on the errors in z and v


def design(context: Context, bandwidth: float | None) -> dict[str, float | Parameter]:
    """The filter of that bandwidth, or else the one whose force is nearest in the mean square."""
    lag = context.pto_lag + context.dead_time
    if bandwidth is None:
        fastest = min(
            FASTEST * max(context.force_frequency, context.natural_frequency / 2),
            1 / (context.step / PER_STEP + lag),
        )
        slowest = min(SLOWEST * context.force_frequency, fastest)
        noisy = any(context.noise)
        candidates = np.geomspace(slowest, fastest, 16) if noisy else np.array([fastest])
        filters = [steady_state(context, float(f"{w:.3g}")) for w in candidates]
        best = min(filters, key=lambda candidate: force_error(context, candidate))
    elif bandwidth * context.step > 1:
        raise InputError(
            f"observer_bandwidth can be at most 1/step, which is {1 / context.step:g} rad/s"
        )
    else:
        best = steady_state(context, bandwidth)
    on_z, on_v = (best.gain / (best.bandwidth * context.step)).T.tolist()
    return {
        "observer_bandwidth": best.bandwidth,
        "observer_lag": lag,
        "observer_lag_shape": Parameter(
            shape_of(context.pto_lag, context.dead_time),
            "1",
            "Kalman: 0 takes observer_lag for a first-order lag, 1 for a pure delay",
            at_least=0,
        ),
        "kalman_force_model": Parameter(
            tuple(_force_model(context.force_frequency).tolist()),
            "",
            "Kalman: the force's characteristic polynomial in rad/s, from the constant up",
        ),
        "kalman_z_gain": Parameter(tuple(on_z), "1", "Kalman: scaled gains on the position error"),
        "kalman_v_gain": Parameter(tuple(on_v), "1", "Kalman: scaled gains on the velocity error"),
    }


def _force_model(frequency: float) -> Reals:
    """(s + w)(s^2 + 2 zeta w s + w^2) without its leading term."""
    middle = 1 + 2 * FORCE_DAMPING
    return np.array([frequency**3, middle * frequency**2, middle * frequency])


def steady_state(context: Context, bandwidth: float) -> Filter:
    # Radiation is left out of the gains: it is slow and weak beside any useful bandwidth.
    dynamics = np.eye(5, k=1)
    dynamics[1, 0] = -((context.natural_frequency / bandwidth) ** 2)
    dynamics[4, 2:] = -_force_model(context.force_frequency / bandwidth)
    step = bandwidth * context.step
    transition = scipy.linalg.expm(dynamics * step)
    transition[:2, 3:] = 0  # the force is held through a step

    ratio = context.force_frequency / bandwidth  # of v's noise to z's, where they are equally good
    z_std, v_std = context.noise[0], context.noise[1] / bandwidth
    if not (z_std or v_std):
        z_std, v_std = 1.0, ratio
    variance = np.square(
        [max(z_std, v_std / ratio / SENSOR_RATIO), max(v_std, z_std * ratio / SENSOR_RATIO)]
    )
    # Process noise of one against sensors that together have one puts the poles near the bandwidth.
    sensors = np.diag(variance * np.sum(1 / variance)) / step
    process = np.diag([0, 0, 0, 0, step])
    spread = scipy.linalg.solve_discrete_are(transition.T, np.eye(5, 2), process, sensors)
    return Filter(bandwidth, transition, spread[:, :2] @ np.linalg.inv(spread[:2, :2] + sensors))


def force_error(context: Context, candidate: Filter) -> float:
    """The rms error of the force in N: what the filter misses, and the noise that it lets in."""
    w, transition, gain = candidate
    corrected = np.eye(5) - gain @ np.eye(2, 5)
    noise = gain * [context.noise[0], context.noise[1] / w]
    spread = scipy.linalg.solve_discrete_lyapunov(corrected @ transition, noise @ noise.T)

    force = context.tuning_sea(0).force
    turn = np.exp(1j * force.omega * context.step)[:, None]
    truth = (1j * force.omega[:, None] / w) ** np.arange(3)
    surprise = np.zeros((len(truth), 5), complex)
    surprise[:, 2:] = truth * turn - truth @ transition[2:, 2:].T
    pencil = turn[..., None] * np.eye(5) - corrected @ transition
    missed = np.linalg.solve(pencil, (surprise @ corrected.T)[..., None])[:, 2, 0]
    variance = np.sum(np.abs(missed * force.amplitude) ** 2) / 2
    return float(np.sqrt(variance + spread[2, 2] * (context.device.inertia * w**2) ** 2))
