"""Between a run, which starts and ends, and the optimum, which repeats."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy

from wecfmi.arrays import Complexes, Reals
from wecfmi.control.context import Foresight
from wecfmi.control.optimum.converter import delivered, samples_to_judge
from wecfmi.control.optimum.problem import grid_size, to_frequency
from wecfmi.control.optimum.solver import Optimum
from wecfmi.control.port import Reduced, admittance, holds_all, port_forces, reduce
from wecfmi.hydro.coupled import CoupledDevice
from wecfmi.waves.record import Harmonics

_SAMPLES_PER_CYCLE = 24  # of the fastest harmonic, for cubic interpolation
_LEAD_IN_WAVES = 20


def repeating(force: Harmonics, duration: float) -> Harmonics:
    """The force itself if it repeats; else one that repeats and equals it during the run."""
    if force.period is not None:
        return force
    weights = np.abs(force.amplitude) ** 2 * (force.omega > 0)
    if not weights.any():
        return Harmonics(np.zeros(1), force.amplitude.sum(keepdims=True), duration)
    lead_in = _LEAD_IN_WAVES * 2 * np.pi / np.average(force.omega, weights=weights)
    # After the run the force goes on for a while, then blends into what came before the run.
    period = duration + 3 * lead_in
    top = math.ceil((force.omega[force.amplitude != 0].max() + 60 / lead_in) * period / (2 * np.pi))
    count = grid_size(top, 3)
    time = np.arange(count) * (period / count)
    samples = force.at(time)
    late = time > duration + lead_in
    share = _smooth_step((time[late] - duration - lead_in) / lead_in)[0]
    samples[late] += share * (force.at(time[late] - period) - samples[late])
    amplitude = 2 * to_frequency(samples, top)
    amplitude[0] /= 2
    return Harmonics(np.arange(top) * (2 * np.pi / period), amplitude, period)


def mean_power(
    optimum: Optimum,
    start: float,
    stop: float,
    loss_coefficient: float | Sequence[float],
    efficiency: float | Sequence[float] = 1.0,
) -> float:
    """Between two times, which need not be a whole number of periods apart."""
    harmonics = 2 * len(optimum.f_u.omega)
    count = grid_size(harmonics, 2) if np.min(efficiency) == 1 else samples_to_judge(harmonics)
    f_u, v = _over_period(optimum.f_u, count), _over_period(optimum.v, count)
    generated = -f_u * (v + np.array(loss_coefficient) * f_u)
    power = to_frequency(delivered(generated, np.array(efficiency)).sum(axis=1), harmonics)
    omega = optimum.f_u.omega[1] * np.arange(harmonics)
    middle, half = (start + stop) / 2, (stop - start) / 2
    means = (power * np.exp(1j * omega * middle)).real * np.sinc(omega * half / np.pi)
    return float(2 * means.sum() - means[0])


def velocities(optimum: Optimum, model: CoupledDevice) -> Harmonics:
    """Of the coordinates, with a column for each."""
    if holds_all(model):
        return replace(optimum.v, amplitude=_table(optimum.v) @ np.linalg.inv(model.rows).T)
    forces = optimum.f_wave.amplitude + _table(optimum.f_u) @ model.rows
    amplitude = admittance(model, optimum.f_u.omega, forces[..., None])[..., 0]
    amplitude[0] = 0.0
    return replace(optimum.f_u, amplitude=amplitude)


def state_at(optimum: Optimum, model: CoupledDevice, time: float) -> tuple[Reals, Reals, Reals]:
    """The coordinates, their velocities, and the radiation states of each."""
    v = velocities(optimum, model)
    omega = v.omega[1:]
    now = v.amplitude[1:].T * np.exp(1j * omega * time)
    # At their mean the PTOs are where the optimum has them, and the springs bear the other forces.
    passive = scipy.linalg.null_space(model.rows).T
    mean = np.linalg.pinv(model.rows) @ _table(optimum.z)[0].real
    unborne = passive @ (optimum.f_wave.amplitude[0].real - model.stiffness @ mean)
    mean += passive.T @ np.linalg.pinv(passive @ model.stiffness @ passive.T, 1e-12) @ unborne
    q = mean + (now / (1j * omega)).sum(axis=1).real
    return q, now.sum(axis=1).real, (now @ model.radiation_states(omega)).real


def played_force(optimum: Optimum, model: CoupledDevice, run: Foresight) -> tuple[Reals, float]:
    """Samples of each control force that gives the optimum's motion in a run, and their spacing."""
    period = optimum.f_u.period
    assert period is not None
    count = grid_size(len(optimum.f_u.omega), _SAMPLES_PER_CYCLE)
    spacing = period / count
    time: Reals = spacing * np.arange(math.ceil(run.duration / spacing) + 4, dtype=np.float64)

    def sampled(signal: Harmonics) -> Reals:
        return _over_period(signal, count)[np.arange(len(time)) % count]

    played, fading, ptos = sampled(optimum.f_u), time < run.ramp, range(len(model.ptos))
    missing = 0.5 + 0.5 * np.cos(np.pi * time[fading, None] / run.ramp)
    if not holds_all(model):
        # No PTO can make up for a wave on the other coordinates, so the forces fade in together.
        played[fading] *= 1 - missing
        return played, spacing
    played[fading] += sampled(port_forces(model, ptos, optimum.f_wave))[fading] * missing
    if not run.free_start:
        omega, amplitude = optimum.v.omega, _table(optimum.v)
        acceleration = Harmonics(omega, 1j * omega[:, None] * amplitude, period)
        # Over the fade-in if there is one, and never so fast that the samples miss it.
        easing = max(run.ramp or run.settle / 2, 8 * _SAMPLES_PER_CYCLE * spacing)
        z, v, a = map(sampled, (optimum.z, optimum.v, acceleration))
        radiation = (model.rows @ state_at(optimum, model, 0.0)[2]).ravel()
        played += _easing_force(reduce(model, ptos), time, easing, z, v, a, radiation)
    return played, spacing


def _table(signals: Harmonics) -> Complexes:
    return signals.amplitude.reshape(len(signals.omega), -1)


def _over_period(signals: Harmonics, count: int) -> Reals:
    return np.column_stack([signal.over_period(count) for signal in signals.columns()])


def _easing_force(
    ports: Reduced, time: Reals, easing: float, z: Reals, v: Reals, a: Reals, radiation: Reals
) -> Reals:
    """What it takes, by inverse dynamics, to let a motion grow from rest in `easing` seconds."""
    share, slope, bend = _smooth_step(time[:, None] / easing)
    lacking, rate = share - 1, slope / easing
    dz = lacking * z
    dv = lacking * v + rate * z
    da = lacking * a + 2 * rate * v + bend / easing**2 * z
    system = (ports.F, ports.G, ports.H, ports.damping)
    resistance = scipy.signal.lsim(system, dv, time, X0=-radiation)[1].reshape(z.shape)
    return da @ ports.inertia.T + dz @ ports.stiffness.T + resistance


def _smooth_step(u: Reals) -> tuple[Reals, Reals, Reals]:
    """A rise from 0 at u = 0 to 1 at u = 1, and its two derivatives, which vanish at both ends."""
    u = np.clip(u, 0.0, 1.0)
    angle = 2 * np.pi * u
    return u - np.sin(angle) / (2 * np.pi), 1 - np.cos(angle), 2 * np.pi * np.sin(angle)
