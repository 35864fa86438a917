"""A hull as a row of columns along the wave's path, each with its own water level.

At a depth s under the moving surface the pressure is rho g (s - eta (1 - D(s))), where D is the
wave's decay with depth (Wheeler's stretching). By Gauss's theorem its upward force is

    rho g times the integral of 1 + eta D'(s) over the wet volume.

Along the hull, the integrand is interpolated by the polynomial through a few places. That gives
each place a share of every section, and so a wet volume that depends on its water level alone. The
term in D' depends on the wave number too, and is written as a few products of a curve in the level
and a factor of the wave number. The sea then supplies sums over its harmonics, and the plant never
meets a single one.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from wecfmi.arrays import Complexes, Reals
from wecfmi.plant.curves import Curves, fit_curves
from wecfmi.plant.hull.sections import cut_layers
from wecfmi.waves.kinematics import pressure_share

COLUMNS = 4
DECKED_COLUMNS = 6  # the water's edge on a level face is a kink, which four miss by up to 2.6%
MODES = 3  # at most. Two miss a quarter of the force on a sunk body in short waves
SLIGHT_MODE = 0.005  # of the wave's force, below which the last mode is left out
TOLERANCE = 3e-4  # of a curve, over the volume that a steep wave sweeps


@dataclass(frozen=True, eq=False)
class Columns:
    centre: Reals  # (x, y) of the middle of the row, m
    reach: float  # from there to either end of the hull, m
    places: Reals  # of the columns, from -1 to 1 over the hull's length
    curves: Curves  # of the water level, in m3: each column's volume, and then its modes
    wave_numbers: Reals  # rising from 0
    factors: Reals  # [wave number, mode], 1/m
    stretching: Reals  # (a, b): over a sea bed, D' is divided by 1 + (a + b level) eta

    @property
    def coefficients(self) -> Reals:
        """As [column, volume and modes, piece, power]."""
        each = self.curves.coefficients
        return each.reshape(len(self.places), 1 + self.factors.shape[1], *each.shape[1:])

    @property
    def missed(self) -> float:
        """The curves' largest error, as a share of the force of a steep wave."""
        return self.curves.error * TOLERANCE

    def elevations(self, k: Reals) -> Complexes:
        """The surface at each column over that at the centre, as [wave number, column].

        It is that of the polynomial nearest to the wave, so ripples average out as on the hull.
        """
        order, span = np.arange(len(self.places)), np.maximum(k * self.reach, 1e-9)[:, None]
        series = (-1j) ** order * 2 * (order + 1) * scipy.special.jv(order + 1, span) / span
        return series @ scipy.special.eval_chebyu(order[:, None], self.places)

    def mode_factors(self, k: Reals) -> Reals:
        """As [wave number, mode]."""
        return np.transpose([np.interp(k, self.wave_numbers, mode) for mode in self.factors.T])


def make_columns(triangles: Reals, heading: float, depth: float) -> Columns:
    """For a closed hull that faces outward, in waves of this heading (degrees) and depth (m)."""
    cos, sin = math.cos(math.radians(heading)), math.sin(math.radians(heading))
    turn = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
    along = triangles @ turn
    low, high = along.min(axis=(0, 1)), along.max(axis=(0, 1))
    middle, reach = (low + high) / 2 * [1, 1, 0], (high[0] - low[0]) / 2
    layers = cut_layers((along - middle) / [reach, 1, 1], DECKED_COLUMNS)
    count = DECKED_COLUMNS if len(layers.flats) else COLUMNS
    places = np.cos(np.pi * np.arange(count, 0, -1) / (count + 1))  # Gauss's, for a round section
    areas = reach * layers.moments[:, :count] @ np.linalg.inv(np.vander(places, increasing=True))

    # Once the hull is under water its volume stays, but the wave's pressure goes on falling.
    size = max(reach, min(-low[2], 4 * reach))
    drowned = np.linspace(high[2], max(high[2], 0) + size, 30)[1:]
    levels = np.r_[layers.edges, drowned]
    under = np.maximum(levels[:, None] - layers.edges, 0)  # [level, edge]
    wave_numbers = np.r_[0, np.geomspace(0.01, 20, 60)] / size
    volumes = -np.diff(under) @ areas
    decays = np.array([-np.diff(pressure_share(k, under, depth)) @ areas for k in wave_numbers])

    usual = 1 / (1 + (levels / size) ** 2)  # the levels near rest matter most
    amplitudes = size / 4 / (1 + (wave_numbers * size) ** 2) ** 1.5
    modes, factors = _separate(decays, usual, amplitudes)
    near = np.ix_((wave_numbers > 0) & (wave_numbers * reach < 1.5), np.abs(levels) < size / 2)
    force = np.gradient(volumes.sum(axis=1), levels) + decays.sum(axis=2)  # of a unit wave
    last = np.outer(factors[:, -1], modes[..., -1].sum(axis=1))
    if (np.abs(last[near]).max(axis=1) <= SLIGHT_MODE * np.abs(force[near]).max(axis=1)).all():
        modes, factors = modes[..., :-1], factors[:, :-1]
    curves = np.concatenate([volumes[..., None], modes], axis=-1).reshape(len(levels), -1)
    swept = np.abs(areas.sum(axis=1)).max() * min(size, high[2] - low[2]) / 4
    strength = np.r_[1, np.abs(amplitudes[:, None] * factors).max(axis=0)]
    tolerance = TOLERANCE * swept / np.outer(usual, np.tile(strength, count))
    # The plant takes the slope at rest out of the curves, so an error in it acts over the stroke.
    smooth = high[2] > 0 and not np.isclose(layers.flats, 0, atol=1e-3 * size).any()
    rest = int(np.abs(levels).argmin()) if smooth else None
    fitted = fit_curves(levels, curves, tolerance, [*layers.flats, high[2]], rest)
    stretching = _stretching(low[2], high[2], 2 / 3 * min(size, -low[2]), depth)
    return Columns((turn @ middle)[:2], reach, places, fitted, wave_numbers, factors, stretching)


def _stretching(bottom: float, top: float, swing: float, depth: float) -> Reals:
    """Wheeler puts s / (1 + eta / depth) in D. This has the same first-order effect on the force.

    It is taken between the depths of the wet hull's top and bottom, in the waves that feel both
    the hull and the sea bed, and fitted over the levels within the swing. Each counts as much as
    its force, which vanishes at the bed.
    """
    if math.isinf(depth):
        return np.zeros(2)
    levels = np.linspace(-swing, min(swing, 0.99 * depth + bottom), 15)
    under = np.array([np.maximum(levels - top, 0), levels - bottom])
    at_rest, stretched = (
        np.diff(pressure_share(1.3 / depth, factor * under, depth), axis=0)[0]
        for factor in (1, 1.001)
    )
    effect = (stretched / at_rest - 1) / 0.001 / depth
    return np.polynomial.polynomial.polyfit(levels, effect, 1, w=np.abs(at_rest))


def _separate(decays: Reals, usual: Reals, amplitudes: Reals) -> tuple[Reals, Reals]:
    """decays[k, level, column] as the sum of factors[k, mode] modes[level, column, mode]."""
    weighted = (decays * usual[:, None]).reshape(len(decays), -1)
    mixes, sizes, shapes = np.linalg.svd(amplitudes[:, None] * weighted, full_matrices=False)
    modes = np.tensordot(decays, amplitudes[:, None] * mixes[:, :MODES], (0, 0))
    return modes, weighted @ shapes[:MODES].T / sizes[:MODES]
