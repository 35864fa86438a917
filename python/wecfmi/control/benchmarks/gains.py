"""What the benchmark controllers share to get the most power within a stroke."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from wecfmi.arrays import Complexes, Reals
from wecfmi.control.base import ControllerSettings
from wecfmi.control.context import Context
from wecfmi.control.law import Law
from wecfmi.control.ops import Number
from wecfmi.control.parameters import Parameters
from wecfmi.errors import RunError
from wecfmi.waves.record import Harmonics

SEAS = 32  # tuning seas of about 100 waves each: ten times the waves of a 2000 s run
CREST = 4.1  # peak over rms that a Gaussian motion passes in about one run of 300 waves in ten
MARGIN = 0.995  # of the stroke, so that noise does not flag a run in a regular wave
MOST_LINES = 400
TRIAL_WAVES = (8, 108)  # the part of a tuning sea that a trial counts

Gains = Mapping[str, float]


class Gain(NamedTuple):
    """Where the search for a gain starts. It moves by factors, or else by multiples of `step`."""

    start: float
    most: float = math.inf
    step: float | None = None
    least: float = -math.inf

    def at(self, x: float) -> float:
        moved = (
            self.start * math.exp(-0.35 * x) if self.step is None else self.start + self.step * x
        )
        return float(min(max(moved, self.least), self.most))


class Lines(NamedTuple):
    """The spectrum of the force."""

    omega: Reals  # rad/s
    variance: Reals  # N2

    @property
    def peak_force(self) -> float:
        return float(self.peak(np.ones(1, complex)))

    def under(
        self, impedance: Complexes, late: Complexes, dampings: Reals, springs: Reals
    ) -> "Motions":
        """For each spring and damping, of a PTO whose force is `late` times its command."""
        seen, weight = impedance / late, self.variance / np.abs(late) ** 2
        resistance = (seen.real + dampings[:, None]) ** 2
        reactance = (seen.imag - springs[:, None] / self.omega) ** 2
        square = weight / (resistance + reactance[:, None])  # of the velocity
        gain, slow = np.abs(late) ** 2, 1 / self.omega
        weights = [late.real, late.imag * slow, gain, gain * slow**2, slow**2, np.ones_like(slow)]
        sums = np.moveaxis(square @ np.transpose(weights), -1, 0)
        b, k = dampings, springs[:, None]
        return Motions(
            absorbed=b * sums[0] + k * sums[1],
            forces=b**2 * sums[2] + k**2 * sums[3],
            speeds=sums[5],
            peak=np.minimum(CREST * np.sqrt(sums[4]), math.sqrt(2) * (np.sqrt(square) @ slow)),
        )

    def peak(self, response: Complexes) -> Reals:
        """The peak to expect of a linear response per unit force; frequency is its last axis."""
        variance = np.abs(response) ** 2 * self.variance
        return np.minimum(CREST * np.sqrt(variance.sum(-1)), np.sqrt(2 * variance).sum(-1))


class Motions(NamedTuple):
    """What linear controllers do in a sea."""

    absorbed: Reals  # W
    forces: Reals  # N2, the mean square
    speeds: Reals  # m2/s2
    peak: Reals  # m, of the position

    def power(self, losses: tuple[float, float]) -> Reals:
        """Net of the PTO's losses."""
        loss_coefficient, waste = losses
        # The mean of |f v|, for Gaussian signals and for sines alike.
        reactive = np.sqrt(np.maximum(self.forces * self.speeds - self.absorbed**2, 0.0))
        size = (2 / np.pi) * (reactive + self.absorbed * np.arctan2(self.absorbed, reactive))
        return self.absorbed - waste * size - (1 - waste) * loss_coefficient * self.forces


def force_lines(context: Context, most: int = MOST_LINES) -> Lines:
    """The mean of a few tuning seas, in narrow bands. In still water, a vanishing wave."""
    forces = [context.tuning_sea(i).force for i in range(2)]
    first, second = (np.abs(force.amplitude) for force in forces)
    if first.shape != second.shape or not np.allclose(first, second, rtol=1e-9, atol=0):
        forces += [context.tuning_sea(i).force for i in range(2, 8)]  # their headings differ
    omega = np.concatenate([force.omega for force in forces])
    variance = np.concatenate([np.abs(force.amplitude) ** 2 for force in forces]) / 2 / len(forces)
    # A mean force takes up stroke too; it counts as a very slow wave.
    variance[omega == 0] *= 2
    omega, waves = np.where(omega > 0, omega, 1e-3 * context.force_frequency), variance > 0
    if not context.force_rms:
        return Lines(np.array([context.force_frequency]), np.array([1e-20]))
    omega, variance = omega[waves], variance[waves]
    edges = np.geomspace(omega.min(), omega.max(), most)
    band = np.unique(np.searchsorted(edges, omega), return_inverse=True)[1]
    total = np.bincount(band, variance).astype(float)
    return Lines(np.bincount(band, variance * omega) / total, total)


class Records(NamedTuple):
    """The tuning seas' forces as FFTs on one grid, which is fine enough to find their peaks."""

    omega: Reals  # rad/s
    force: Complexes  # [sea, frequency]; `signal` turns it into N

    @staticmethod
    def signal(spectrum: Complexes) -> Reals:
        return np.fft.irfft(spectrum)


def force_records(context: Context) -> Records:
    forces = [context.tuning_sea(i).force for i in range(SEAS)]
    cycle = 2 * math.pi / context.force_frequency
    period = forces[0].period
    if period is None or period > 400 * cycle:
        period = 100 * cycle
    count = 2 ** math.ceil(math.log2(max(12 * period / cycle, 64)))
    spectrum = np.zeros((SEAS, count // 2 + 1), complex)
    for row, force in zip(spectrum, forces, strict=True):
        index = np.rint(force.omega * period / (2 * math.pi)).astype(int)
        kept = (index > 0) & (index < count // 2)
        np.add.at(row, index[kept], force.amplitude[kept] * count / 2)
        row[0] = force.amplitude[force.omega == 0].sum().real * count
    return Records(np.arange(count // 2 + 1) * (2 * math.pi / period), spectrum)


def roughest(context: Context, count: int) -> list[int]:
    """The tuning seas with the highest force, highest first; one only, of a regular wave.

    A freak wave well past CREST goes last, or the design would depend on the luck of the draw.
    """
    forces = [context.tuning_sea(i).force for i in range(SEAS)]
    if np.count_nonzero(forces[0].amplitude) <= 1:
        return [0]
    time = np.linspace(*TRIAL_WAVES, 2000) * (2 * math.pi / context.force_frequency)
    force = np.array([_sampled(harmonics, time) for harmonics in forces])
    peaks = np.abs(force).max(axis=1)
    freak = peaks > 1.03 * CREST * force.std() + abs(force.mean())
    return [int(i) for i in np.lexsort((-peaks, freak))[:count]]


def _sampled(force: Harmonics, time: Reals) -> Reals:
    if force.period is None:
        return force.at(time)
    count = 2 ** math.ceil(math.log2(force.omega.max() * force.period))
    return force.over_period(count)[np.rint(time / force.period * count).astype(int) % count]


def outcome(context: Context, law: Law, sea: int) -> tuple[float, float]:
    """The mean power and the peak position of a trial; one that diverges is the worst there is."""
    try:
        figures = context.trial(law, sea)
    except RunError:
        return -math.inf, math.inf
    return figures["mean_power_W"], figures["z_peak_m"]


def search(
    settings: ControllerSettings,
    starts: Sequence[Mapping[str, Gain]],
    evaluate: Callable[[Gains], tuple[float, float]],
    budget: int,
) -> Gains:
    """The gains with the most power within the stroke, from the best of the starts.

    A gain that the user has set stays. `evaluate` gives power and peak position, and is called
    about `budget` times for each of the others.
    """
    import scipy.optimize

    free = [name for name in starts[0] if getattr(settings, name) is None]
    stroke = MARGIN * (settings.z_max or math.inf)
    seen: dict[tuple[float, ...], tuple[float, float]] = {}

    def point(gains: Mapping[str, Gain], x: Iterable[float]) -> tuple[float, ...]:
        return tuple(gains[name].at(at) for name, at in zip(free, x, strict=True))

    def named(values: tuple[float, ...]) -> Gains:
        given = {name: getattr(settings, name) for name in starts[0]}
        return given | dict(zip(free, values, strict=True))

    def figures(values: tuple[float, ...]) -> tuple[float, float]:
        """The power, and the peak over the stroke."""
        if values not in seen:
            power, peak = evaluate(named(values))
            seen[values] = power, peak / stroke if peak < math.inf else peak
        return seen[values]

    def merit(values: tuple[float, ...]) -> float:
        power, use = figures(values)
        # Taking the motion back into the stroke costs at least as much power, in proportion.
        return power / max(use, 1.0) ** 1.5 if power > 0 else power

    if not free:
        return named(())
    origin = np.zeros(len(free))
    gains = max(starts, key=lambda start: merit(point(start, origin)))
    if 0 < (scale := abs(figures(point(gains, origin))[0])) < math.inf:
        limit = scipy.optimize.NonlinearConstraint(
            lambda x: math.log(np.clip(figures(point(gains, x))[1], 1e-3, 1e3)), -np.inf, 0
        )
        scipy.optimize.minimize(
            lambda x: -math.asinh(max(figures(point(gains, x))[0] / scale, -10)),
            origin,
            method="COBYLA",
            bounds=[(-8, 8)] * len(free),
            constraints=[limit] if settings.z_max else [],
            options={"maxiter": budget * len(free)},
        )
    return named(max(seen, key=merit))


def keep_stroke(
    context: Context, law: Callable[[float], Law], z_max: float | None, seas: Sequence[int]
) -> Law:
    """`law(1)`, or `law` of a smaller share of its motion, if that is what keeps the stroke."""
    share, chosen = 1.0, law(1.0)
    if z_max is None or law(0.5) == chosen:
        return chosen
    retries = 5
    for sea in seas:
        while retries and (peak := outcome(context, chosen, sea)[1]) > (1 + MARGIN) / 2 * z_max:
            if peak == math.inf:
                return chosen  # the run itself says that it diverges
            share *= max(MARGIN**2 * z_max / peak, 0.3)
            chosen, retries = law(share), retries - 1
    return chosen


def tuned_by_trials(
    settings: ControllerSettings,
    context: Context,
    law: Callable[[Gains], Law],
    starts: Sequence[Mapping[str, Gain]],
    motion: Gains,
) -> Law:
    """Search in the roughest tuning sea, then check the stroke in that and the next roughest.

    `motion` has the exponents by which gains follow a cut in the motion.
    """
    seas = roughest(context, 4)
    best = search(settings, starts, lambda values: outcome(context, law(values), seas[0]), 6)
    return keep_stroke(context, lambda share: law(cut(best, motion, share)), settings.z_max, seas)


def cut(values: Gains, motion: Gains, share: float) -> Gains:
    return {name: value * share ** motion.get(name, 0) for name, value in values.items()}


def loop_delay(context: Context) -> float:
    """From a motion to the force that answers it, in s."""
    return context.step + context.dead_time + context.pto_lag


def damping_is_stable(p: Parameters) -> tuple[Number, str]:
    return (
        p.damping * p.sample_time < 2 * p.inertia,
        "damping must be below 2*inertia/step; a harder damper is unstable at this step",
    )
