"""The radiation data of several coordinates, and what an error in each entry costs."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import scipy

from wecfmi.arrays import Complexes, Reals
from wecfmi.hydro.coefficients import Coefficients
from wecfmi.hydro.radiation.curve import BRIDGE, FAINTEST, MOST_POINTS, OUTSIDE, Curve
from wecfmi.hydro.radiation.rational import Rational, Target
from wecfmi.hydro.radiation.screening import BAND_EDGE

FAINT = 0.02  # of frequency times inertia: a lower peak of damping is measured against this
BYSTANDER = 0.25  # a motion is measured against no less than this share of the largest one
MOST_HEADINGS = 8  # on which a model is tried
DAMPERS = np.array([0, 0.125, 0.25, 0.5, 1, 2, 4])  # on which it is tried, against |Z|


class Coupling:
    """As a `Curve`, for the matrix of the coordinates that radiate.

    Each coordinate is scaled by the root of its peak damping, which takes out its unit.
    """

    def __init__(
        self,
        data: Coefficients,
        impedance: Complexes,
        rows: Reals,
        radiating: Sequence[int],
        curves: Sequence[Curve],
    ) -> None:
        self._block = block(radiating)
        self.rate = float(np.exp(np.mean([np.log(curve.rate) for curve in curves])))
        self.omega = data.omega / self.rate
        inertia = np.diagonal(impedance[-1].imag) / data.omega[-1]
        peaks = FAINT * self.rate * np.abs(inertia)
        peaks[radiating] = np.maximum(peaks[radiating], [curve.peak for curve in curves])
        scale = np.sqrt(peaks)
        self.peak = np.outer(scale, scale)[self._block]
        self.base_mass = data.base_mass()[self._block]

        # Negative damping in the file is noise, as for one coordinate.
        values, vectors = np.linalg.eigh(data.damping[self._block] / self.peak)
        damping = (vectors * values.clip(0)[:, None]) @ vectors.swapaxes(1, 2)
        added = (data.added_mass[self._block] - self.base_mass) / self.peak
        self.value = damping + 1j * data.omega[:, None, None] * added
        self.impedance = impedance / np.outer(scale, scale)
        self._rows = rows / scale
        force = np.nan_to_num(data.excitation[:, :: -(-len(data.headings) // MOST_HEADINGS)])
        self._force = (force / scale).swapaxes(1, 2)

        # An error counts against the impedance of a coordinate with the others held, or free.
        held = np.abs(np.einsum("wii->wi", self.impedance))
        free = 1 / np.abs(np.einsum("wii->wi", np.linalg.inv(self.impedance)))
        own, least = np.einsum("wii->wi", damping), np.minimum(held, free)[:, radiating]
        self.real_unit = _by_entry(own.clip(BAND_EDGE))
        self.imaginary_unit = _by_entry(least.clip(FAINTEST)) / 2
        # At a resonance the damping alone sets the motion, so it counts even where it is small.
        self._real_cost = _by_entry(np.minimum(own.clip(BAND_EDGE), least.clip(FAINTEST).clip(own)))

        driven = [c for k, c in zip(radiating, curves, strict=True) if rows[:, k].any()] or curves
        self.band = min(c.band[0] for c in curves), max(c.band[1] for c in driven)
        self.inside = (data.omega >= self.band[0]) & (data.omega <= self.band[1])
        self.spikes = np.any([curve.spikes for curve in curves], axis=0)
        self.left_out = self.spikes
        self.span = (max(self.omega[0], 0.1) / 2, 2 * self.omega[-1])

    def target(
        self, free_inertia: bool, leeway: Callable[[Reals], Reals], trust: Reals | float = 1.0
    ) -> Target:
        """The data up to well above the waves, with no damping at rest and little beyond it."""
        used, top = ~self.left_out, self.pole_band()[1]
        # Slow modes lie below the band, and have little damping to hide an error.
        weight = np.where(self.omega <= self.omega[self.inside][-1], 1.0, OUTSIDE)
        weight = trust * np.where(used & (self.omega <= top), weight, BRIDGE)
        index = np.arange(len(used))[:: -1 - len(used) // MOST_POINTS][::-1]
        omega, weight = self.omega[index], weight[index, None, None]
        within = omega.clip(*self.omega[used][[0, -1]])
        value, real_unit, imaginary_unit = (
            scipy.interpolate.make_interp_spline(self.omega[used], table[used], k=1)(within)
            for table in (self.value, self._real_cost, self.imaginary_unit)
        )
        beyond = np.geomspace(1.1, 4.0, 12)
        added = np.multiply.outer([0.0, *beyond**-3], value[-1].real)
        added_weight = np.full(added.shape, BRIDGE / real_unit[-1])
        added_weight[0] = 1 / BAND_EDGE
        return Target(
            omega=np.concatenate([omega, [0.0], omega[-1] * beyond]),
            value=np.concatenate([value, added]),
            real_weight=np.concatenate([weight / real_unit / leeway(real_unit), added_weight / 4]),
            imaginary_weight=np.concatenate([weight / imaginary_unit, 0 * added]),
            free_inertia=free_inertia,
        )

    def errors(self, model: Rational) -> tuple[Reals, Reals]:
        """Relative, at every frequency: in power, and in each entry of the damping."""
        difference = np.zeros_like(self.impedance)
        difference[self._block] = model(self.omega) - self.value
        power = power_errors(self.impedance + difference, self.impedance, self._rows, self._force)
        return power.max(axis=1), np.abs(difference[self._block].real) / self.real_unit

    def pole_band(self) -> tuple[float, float]:
        inside = self.omega[self.inside]
        return inside[0], 1.5 * inside[-1]


def power_errors(impedance: Complexes, true: Complexes, rows: Reals, force: Complexes) -> Reals:
    """The relative error in each PTO's power, [frequency, PTO], for the worst damper and heading.

    The dampers go from none to four times each PTO's impedance. `force` is [frequency, n, heading].
    """
    port = 1 / np.abs(np.einsum("pi,wij,pj->wp", rows, np.linalg.inv(true), rows))
    dampers = np.multiply.outer(DAMPERS, (rows.T * port[:, None]) @ rows)
    ours, theirs = (
        port[..., None] * np.abs(rows @ np.linalg.solve(Z + dampers, force)) ** 2
        for Z in (impedance, true)
    )
    unit = np.maximum(theirs, BYSTANDER * theirs.max(axis=(2, 3), keepdims=True))
    return (np.abs(ours - theirs) / np.where(unit > 0, unit, 1.0)).max(axis=(0, 3))


def block(some: Sequence[int]) -> tuple[Any, ...]:
    """The index of some coordinates' rows and columns in a matrix, or in a table of matrices."""
    return (..., *np.ix_(some, some))


def _by_entry(units: Reals) -> Reals:
    """From a unit for each coordinate to one for each entry of a matrix."""
    roots = np.sqrt(units)
    return roots[:, :, None] * roots[:, None, :]
