"""The non-causal optimum over one period of a force, with a proof of how near it has come."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from wecfmi.arrays import Complexes, Reals
from wecfmi.control.optimum.converter import Converter, Search
from wecfmi.control.optimum.problem import Limit, Problem, inner, peak, weigh
from wecfmi.control.optimum.splitting import Splitting
from wecfmi.control.port import STATIC, port_forces, port_impedance
from wecfmi.errors import InputError, RunError
from wecfmi.hydro.coupled import CoupledDevice
from wecfmi.hydro.device import Device
from wecfmi.waves.record import Harmonics, side_by_side

MOST_HARMONICS = 200_000
MOST_ENTRIES = 2_000_000  # harmonics times the square of the number of PTOs
_NEARNESS = 2e-3  # the share of the power that pushing a motion inside its limits may waste
_ROUNDS = 6  # each is twice as long as the last


class Infeasible(InputError):
    """It is proven that no motion keeps all the limits."""


@dataclass(frozen=True, eq=False)
class Optimum:
    """A periodic motion that keeps the limits at all times, and the force that causes it.

    With several PTOs, each signal has a column for each.
    """

    z: Harmonics
    v: Harmonics
    f_u: Harmonics
    f_wave: Harmonics  # on each coordinate, at the frequencies of f_u
    power: float  # W, the mean over one period, net of losses
    upper_bound: float  # W; no motion within the limits and the bandwidth gives more

    @property
    def gap(self) -> float:
        """How far the power may be below the true optimum, as a fraction."""
        return _gap(self.power, self.upper_bound)


def optimise(
    device: Device | CoupledDevice,
    force: Harmonics,
    *,
    z_max: float | Sequence[float],
    omega_max: float,
    v_max: float | Sequence[float | None] | None = None,
    force_max: float | Sequence[float | None] | None = None,
    loss_coefficient: float | Sequence[float] = 0.0,
    tolerance: float = 1e-3,
    efficiency: float | Sequence[float] = 1.0,
) -> Optimum:
    """Maximise the mean of -f_u v - loss_coefficient f_u^2 over motions up to `omega_max`.

    The sum is over the PTOs, and a limit or a coefficient is for them all or a list with one for
    each. The mean position is free. Above `omega_max` the PTOs are held still, so there f_u cancels
    the wave force. The gap is at most `tolerance` unless the iteration stalls before that.

    With an `efficiency` below 1 the power is that behind the converters, the optimum is a local
    one, and the gap is wide: the bound takes no account of power that flows back.
    """
    if force.period is None:
        raise ValueError("the optimum needs a force that repeats")
    spacing = 2 * np.pi / force.period
    moving = int(omega_max / spacing * (1 + 1e-9)) + 1
    if moving < 2:
        raise InputError(
            f"omega_max = {omega_max:g} rad/s is below the sea's lowest frequency, "
            f"{spacing:.3g} rad/s"
        )
    model = CoupledDevice.from_device(device) if isinstance(device, Device) else device
    ptos = range(len(model.ptos))
    f_wave = _on_grid(force, spacing, moving, min(MOST_HARMONICS, MOST_ENTRIES // len(ptos) ** 2))
    omega, wave = f_wave.omega, _coefficients(port_forces(model, ptos, f_wave))
    stroke, speed, strength, loss, share = (
        np.broadcast_to(np.array(each, float), len(ptos))  # NaN where there is no limit
        for each in (z_max, v_max, force_max, loss_coefficient, efficiency)
    )

    # Per unit of x, the position over z_max.
    velocity = 1j * np.outer(stroke, omega[:moving])
    impedance = port_impedance(model, ptos, omega[:moving])
    needed = impedance.transpose(1, 2, 0) * velocity  # f_ex + f_u
    needed[..., 0] = -STATIC * impedance[0].imag * stroke
    damping = _passive(impedance.real, omega[:moving]).transpose(1, 2, 0)
    losing = loss[:, None, None] * needed.conj()

    still, own, everyone = np.zeros(moving, complex), [slice(k, k + 1) for k in ptos], slice(None)
    limits = [Limit(one, np.ones((1, moving), complex), still) for one in own]
    limits += [Limit(own[k], velocity[own[k]] / speed[k], still) for k in ptos if speed[k] > 0]
    for k in np.flatnonzero(strength > 0):
        limits.append(Limit(everyone, needed[k] / strength[k], -wave[k] / strength[k]))
    radiating = velocity.conj()[:, None] * damping * velocity
    problem = Problem(
        drive=velocity.conj() * wave[:, :moving]
        + 2 * weigh(losing.swapaxes(0, 1), wave[:, :moving]),
        curvature=2 * (radiating + np.einsum("pah,pbh->abh", losing, needed)),
        fixed_loss=inner(wave, loss[:, None] * wave),
        limits=tuple(limits),
    )
    x, upper_bound = _solve(problem, tolerance)
    power = problem.power(x)
    forces = [Limit(everyone, needed[k], -wave[k]) for k in ptos]
    if share.min() < 1:
        speeds = [Limit(one, velocity[one], still) for one in own]
        x, power = _converted(problem, list(map(Converter, forces, speeds, loss, share)), x)
        upper_bound *= share.max()  # min(e p, p / e) <= w p, for any w from e to 1 / e

    def harmonics(coefficients: Iterable[Complexes]) -> Harmonics:
        amplitudes = [np.r_[one[0].real, 2 * one[1:]] for one in coefficients]
        return side_by_side([Harmonics(omega[: len(one)], one, force.period) for one in amplitudes])

    return Optimum(
        z=harmonics(stroke[:, None] * x),
        v=harmonics(velocity * x),
        f_u=harmonics(force.signal(x) for force in forces),
        f_wave=f_wave,
        power=power,
        upper_bound=max(upper_bound, power),
    )


def _on_grid(force: Harmonics, spacing: float, at_least: int, at_most: int) -> Harmonics:
    """The force on every harmonic from 0 up, with a column for each coordinate."""
    table = force.amplitude.reshape(len(force.omega), -1)
    present = table.any(axis=1)
    index = np.rint(force.omega[present] / spacing).astype(int)
    count = max(index.max(initial=0) + 1, at_least)
    if count > at_most:
        raise InputError(
            f"the optimum would need {count} harmonics and takes at most {at_most}: "
            "shorten the period of the sea (by default the counted run) or lower omega_max"
        )
    amplitude = np.zeros((count, table.shape[1]), complex)
    np.add.at(amplitude, index, table[present])
    return Harmonics(spacing * np.arange(count, dtype=np.float64), amplitude, force.period)


def _coefficients(signals: Harmonics) -> Complexes:
    """As [signal, harmonic]."""
    halves = np.ascontiguousarray(signals.amplitude.T / 2)
    halves[:, 0] = signals.amplitude[0].real
    return halves


def _passive(damping: Reals, omega: Reals) -> Reals:
    """The damping matrices, with the rounding errors of a fit cut off at zero."""
    values, vectors = np.linalg.eigh(damping)
    values[0] = 0.0  # nothing moves at zero frequency
    if values.min() < -1e-4 * np.abs(values).max():
        raise InputError(
            f"the device's damping is negative at {omega[values[:, 0].argmin()]:.3g} rad/s, where "
            "it would make power from nothing; the optimum needs a passive model"
        )
    return (vectors * np.maximum(values, 0.0)[:, None]) @ vectors.swapaxes(1, 2)


def _gap(power: float, upper_bound: float) -> float:
    size = max(abs(power), abs(upper_bound))
    return (upper_bound - power) / size if size else 0.0


def _solve(problem: Problem, tolerance: float) -> tuple[Complexes, float]:
    """A motion within the limits, and an upper bound on the power of all such motions.

    Each round improves the multipliers, which give the bound. It then pushes a copy of the
    motion inside the limits, on a finer grid and under rising penalties.
    """
    free = problem.unlimited()
    if free is not None and _peaks(problem, free).max() <= 1:
        return free, problem.power(free)

    rest = np.zeros_like(problem.drive)
    rest_peaks = _peaks(problem, rest)
    best = rest if rest_peaks.max() <= 1 else None
    upper_bound = np.inf
    # The bulge between samples, and the power that it costs, go with the square of their spacing.
    samples_per_cycle = 8 * max(1.0, np.sqrt(1e-3 / tolerance))
    state = Splitting(problem, samples_per_cycle)
    for round_ in range(_ROUNDS):
        for _ in range(8 * 2**round_):
            state.iterate(25)
            state.balance()
            if best is None:
                _refuse_if_infeasible(state)
        upper_bound = min(upper_bound, problem.upper_bound(state.multipliers(), state.x))

        inside = state.refined(3 * samples_per_cycle)
        for stage in range(20):
            inside.squeeze(1.5, tolerance / 10)
            inside.iterate(10 * (1 + round_))
            if stage < 3 or stage % 2 == 0:
                continue
            found = _within_limits(problem, inside.x, rest_peaks)
            if found is not None and (best is None or problem.power(found) > problem.power(best)):
                best = found
            if best is not None and _gap(problem.power(best), upper_bound) <= tolerance:
                return best, upper_bound
            if _gap(problem.power(inside.x), upper_bound) > tolerance and best is not None:
                break
        if round_ in (1, 3):
            samples_per_cycle *= 2
            state = state.refined(samples_per_cycle)
    if best is None:
        raise RunError(
            "the limits are on the edge of what this sea allows: no motion was found that keeps "
            "them, and no proof that none does; widen force_max or z_max a little"
        )
    return best, upper_bound


def _converted(
    problem: Problem, converters: Sequence[Converter], start: Complexes
) -> tuple[Complexes, float]:
    """The best motion that a search from `start` finds, and the power that it delivers."""
    search = Search(problem, converters, start)
    found = search.run()
    # The search keeps the limits at its samples only. The nearest motion that keeps them at all
    # times is the optimum of a convex problem, whose power falls with the distance from this one.
    curvature = search.scale * np.eye(len(found))[..., None] / search.unit**2 + 0j
    drive = weigh(curvature, found)
    worth = search.scale * len(found)
    nearest = Problem(drive, curvature, inner(drive, found) / 2 - worth, problem.limits)
    try:
        inside = _solve(nearest, _NEARNESS)[0]
    except RunError:
        inside = start
    powers = [(x, sum(one.power(x) for one in converters)) for x in (inside, start)]
    return max(powers, key=lambda pair: pair[1])


def _peaks(problem: Problem, x: Complexes) -> Reals:
    signals = (limit.signal(x) for limit in problem.limits)
    return np.array([peak(signal) if signal.any() else 0.0 for signal in signals])


def _within_limits(problem: Problem, x: Complexes, rest_peaks: Reals) -> Complexes | None:
    """The motion, scaled toward rest just as far as the limits need; None if that cannot do it."""
    peaks = _peaks(problem, x)
    over = peaks > 1
    if (rest_peaks[over] >= 1).any():
        return None
    # A peak is convex in the scale, so it stays under the straight line from rest to x.
    scale = ((1 - rest_peaks[over]) / (peaks[over] - rest_peaks[over])).min(initial=1.0)
    if (rest_peaks + scale * (peaks - rest_peaks))[~over].max(initial=0.0) > 1:
        return None
    return scale * x


def _refuse_if_infeasible(state: Splitting) -> None:
    widening = state.problem.least_widening(state.multipliers())
    if widening <= 1 + 1e-9:
        return
    # The first proof is a weak one; a few more steps make the figure worth telling.
    for _ in range(10):
        state.balance()
        state.iterate(25)
        widening = max(widening, state.problem.least_widening(state.multipliers()))
    raise Infeasible(
        "the limits cannot hold together in this sea: no force within force_max keeps the body "
        f"within its other limits; all would have to be at least {widening - 1:.1%} wider"
    )
