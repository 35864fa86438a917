"""The radiation data of one coordinate: which points count, and what an error in each costs."""

from collections.abc import Callable

import numpy as np

from wecfmi.arrays import Complexes, Reals
from wecfmi.errors import InputError
from wecfmi.hydro.coefficients import Diagonal
from wecfmi.hydro.radiation import rational, screening
from wecfmi.hydro.radiation.rational import Rational, Target

WELL_DAMPED = 0.2  # the least damping ratio of a pole, where that meets the tolerance
OUTSIDE = 0.1  # the weight of a frequency outside the wave band
BRIDGE = 0.03  # ... and of one that was left out
FLANK = 0.007  # the error at which a point beside a spike counts as part of it
FAINTEST = 0.002  # of the peak: the least damping against which an error at a resonance is measured
TIGHTEST_LEEWAY, WIDEST_LEEWAY = 0.6, 2.0
FEWEST_POINTS = 5
MOST_POINTS = 500  # that enter the search; the errors are measured on all


def power_error(impedance: Complexes, true: Complexes) -> Reals:
    """The relative error in a damper's power, for the worst of dampers from none to 4 |Z|."""
    dampers = np.abs(true) * np.array([0, 0.125, 0.25, 0.5, 1, 2, 4])[:, None]
    return np.abs(np.abs((true + dampers) / (impedance + dampers)) ** 2 - 1).max(axis=0)


def damping_leeway(share: Reals) -> Reals:
    """The tolerance on damping as a multiple of that on power, by its share of the peak damping.

    A controller's best power goes as 1 / B, so it is tightest where the body absorbs best.
    """
    return np.interp(share, [0, 1], [WIDEST_LEEWAY, TIGHTEST_LEEWAY])


class Curve:
    """The data without dimensions, and which of its points count."""

    def __init__(
        self,
        data: Diagonal,
        impedance: Complexes,
        band: tuple[float, float] | None,
        keep_spikes: bool = False,
        leave_out: tuple[float, float] | None = None,
    ):
        self.rate, self.peak = screening.peak_damping(data)
        own = data.added_mass_infinite
        self.base_mass = float(np.median(data.added_mass)) if own is None else own
        self.omega = data.omega / self.rate
        memory = data.damping.clip(0) + 1j * data.omega * (data.added_mass - self.base_mass)
        self.value = memory / self.peak
        self.impedance = impedance / self.peak
        self._measure_against(np.full(len(self.omega), screening.BAND_EDGE))
        suspects, lone = screening.spikes(
            self.omega, self.value, self.real_unit, self.imaginary_unit
        )
        peaks = suspects if keep_spikes else screening.true_peaks(data, suspects, lone)
        low, high = leave_out or (0.0, 0.0)
        self._unwanted = (data.omega >= low) & (data.omega <= high)
        self.spikes = suspects & ~peaks | self._unwanted
        self.left_out = np.zeros_like(self.spikes)
        self._may_be_flank = ~peaks & (data.omega >= (data.first_irregular or 0.0))

        # At a resonance the damping alone sets the motion, so it counts even where it is small.
        resonant = np.zeros_like(self.spikes)
        resonant[~self.spikes] = screening.resonance(impedance[~self.spikes])
        floor = self._floor.copy()
        for run in screening.contiguous(resonant):
            if self.value.real[run].max() > FAINTEST / 4:  # less is the solver's rounding
                floor[run] = FAINTEST
        self._measure_against(floor)
        self.band = band or screening.wave_band(data.rows(~self.spikes), resonant[~self.spikes])
        self.inside = (data.omega >= self.band[0]) & (data.omega <= self.band[1])
        if np.count_nonzero(self.inside & ~self.spikes) < FEWEST_POINTS:
            raise InputError(
                f"fewer than {FEWEST_POINTS} usable frequencies lie in the wave band, "
                f"{self.band[0]:.3g} to {self.band[1]:.3g} rad/s; solve at more, or widen --band"
            )
        self.span = (max(self.omega[0], 0.1) / 2, 2 * self.omega[-1])

    def _measure_against(self, floor: Reals) -> None:
        """An error of one unit in either part changes the absorbed power by about its own size."""
        self._floor = floor
        self.real_unit = np.maximum(self.value.real, floor)
        self.imaginary_unit = np.maximum(np.abs(self.impedance), floor) / 2

    def target(
        self,
        free_inertia: bool,
        leeway: Callable[[Reals], Reals | float],
        trust: Reals | float = 1.0,
    ) -> Target:
        """The data, with the limits that physics sets beyond both of its ends."""
        used = ~self.left_out
        weight = trust * np.where(used, np.where(self.inside, 1.0, OUTSIDE), BRIDGE)
        index = np.arange(len(used))[:: -1 - len(used) // MOST_POINTS]
        index = np.union1d(index, np.flatnonzero(self._floor == FAINTEST))
        # A straight line of little weight bridges each gap, so that no resonance can hide there.
        omega = self.omega[index]
        value = np.interp(omega, self.omega[used], self.value[used])
        real_unit = np.maximum(value.real, self._floor[index])
        imaginary_unit = np.interp(omega, self.omega[used], self.imaginary_unit[used])
        # Damping is zero at rest, and beyond the last frequency it goes on falling.
        beyond = omega[-1] * np.geomspace(1.1, 4.0, 12)
        slope = np.log(value.real[-1] / value.real[-3].clip(1e-9) + 1e-9)
        slope /= np.log(omega[-1] / omega[-3])
        tail = value.real[-1] * (beyond / omega[-1]) ** min(slope, -3.0)
        added = np.concatenate([[0.0], tail])
        added_weight = OUTSIDE / np.maximum(added, 2 * screening.BAND_EDGE)
        added_weight[0] = 1 / screening.BAND_EDGE
        return Target(
            omega=np.concatenate([omega, [0.0], beyond]),
            value=np.concatenate([value, added]),
            real_weight=np.concatenate(
                [weight[index] / real_unit / leeway(real_unit), added_weight / 4]
            ),
            imaginary_weight=np.concatenate([weight[index] / imaginary_unit, 0 * added]),
            free_inertia=free_inertia,
        )

    def errors(self, model: Rational) -> tuple[Reals, Reals]:
        """Relative, in power and in damping, at every frequency."""
        difference = model(self.omega) - self.value
        power = power_error(self.impedance + difference, self.impedance)
        return power, np.abs(difference.real) / self.real_unit

    def leave_out_flanks(self) -> None:
        """Hold the spikes against a smooth model that stray points cannot pull.

        A suspect that it reaches is cleared; a true spike widens over the points that it misses.
        """
        if not self.spikes.any():
            return
        model, trust = rational.spread(8, *self.pole_band()), np.where(self.spikes, BRIDGE, 1.0)
        for _ in range(6):
            model = rational.refine(
                model, self.target(True, lambda _: WIDEST_LEEWAY, trust), self.span, WELL_DAMPED
            )
            power, damping = self.errors(model)
            error = np.maximum(power, damping / WIDEST_LEEWAY)
            trust = 1 / np.sqrt(1 + (error / FLANK) ** 2)
        self.spikes &= (error > FLANK) | self._unwanted
        wider = self.spikes.copy()
        for run in screening.contiguous(
            self.spikes | (self.inside & self._may_be_flank & (error > FLANK))
        ):
            wider[run] = self.spikes[run].any()
        # Where most of the band would go, the data is rough throughout and the fit must show it.
        self.left_out = wider if wider[self.inside].mean() < 0.5 else self.spikes

    def pole_band(self) -> tuple[float, float]:
        inside = self.omega[self.inside]
        return inside[0], 1.5 * inside[-1]
