"""Finding the frequencies at which a BEM result cannot be trusted, and its wave band."""

import numpy as np
from numpy.typing import NDArray

from wecfmi.arrays import Complexes, Reals
from wecfmi.hydro.bem.haskind import implied_damping
from wecfmi.hydro.coefficients import Diagonal

Mask = NDArray[np.bool_]

BAND_EDGE = 0.05  # of the peak damping, and of the peak force
RESONANCE_REACH = 0.2  # how far the band goes to either side of a resonance, relative to it
SPIKE = 0.04  # the least jump, as a relative error in damping or in power, that is a spike
HASKIND = 0.6  # the most by which log(force^2 / damping) departs from its neighbours on a peak
STANDS_OUT = (
    12.0  # ... and its least size against the median jump, in data that is noisy throughout
)


def peak_damping(data: Diagonal) -> tuple[float, float]:
    """The frequency and the height of the damping's peak, whatever narrow spikes stand on it."""
    smooth = _running_median(data.damping, max(1, len(data.omega) // 50))
    return float(data.omega[smooth.argmax()]), float(smooth.max())


def resonance(impedance: Complexes) -> Mask:
    """The two frequencies on either side of each natural frequency."""
    rises = (impedance.imag[:-1] < 0) & (impedance.imag[1:] >= 0)
    return np.append(rises, False) | np.append(False, rises)


def wave_band(data: Diagonal, resonant: Mask) -> tuple[float, float]:
    """From where the body begins to radiate to where either damping or force has died away.

    It reaches out to a resonance at which waves exert a force, however little radiates there.
    """
    force = np.abs(data.excitation)
    radiates = data.damping >= BAND_EDGE * data.damping.max()
    felt = ~(force < BAND_EDGE * np.nanmax(force))
    strong = radiates & felt
    # A zero of the force may split the band; the stray values far above it must not extend it.
    runs = [run for run in contiguous(strong) if data.damping[run].max() > 0.2 * data.damping.max()]
    runs = runs or contiguous(radiates)
    for run in contiguous(resonant):
        if felt[run].any():
            near = np.abs(np.log(data.omega / data.omega[run].mean())) < RESONANCE_REACH
            runs += [run, np.flatnonzero(near & felt)]
    omega = data.omega[np.concatenate(runs)]
    return float(omega.min()), float(omega.max())


def spikes(
    omega: Reals, value: Complexes, real_unit: Reals, imaginary_unit: Reals
) -> tuple[Mask, Mask]:
    """The points that jump away from the curve through their neighbours, and the lone ones of them.

    Frequency and value are scaled by the damping's peak; a unit is an error that costs 100%.
    """
    real_unit, imaginary_unit = _running_median(real_unit, 3), _running_median(imaginary_unit, 3)

    def jumps(kept: NDArray[np.intp]) -> Reals:
        error = _jumps(omega[kept], value[kept])
        return np.hypot(error.real / real_unit[kept], error.imag / imaginary_unit[kept])

    kept = np.arange(len(omega))
    jump = at_first = jumps(kept)
    while len(kept) > max(6, 0.7 * len(omega)):
        if jump.max() < max(SPIKE, STANDS_OUT * np.median(jump)):
            break
        kept = np.delete(kept, jump.argmax())
        jump = jumps(kept)
    found = ~np.isin(np.arange(len(omega)), kept)
    lone = np.zeros_like(found)
    for run in contiguous(found):
        beside = np.abs(kept - run.mean()) < 3
        lone[run] = len(run) < 3 and at_first[run].max() > STANDS_OUT * jump[beside].max(initial=0)
    return found, lone


def true_peaks(data: Diagonal, suspects: Mask, lone: Mask) -> Mask:
    """The suspects that belong to the body: too low to be irregular, and borne out by the force.

    By the Haskind relation the damping and the square of the force rise and fall together.
    """
    rate, peak = peak_damping(data)
    implied = implied_damping(data.omega, np.abs(data.excitation), data.rho, data.g, data.depth)
    floor = BAND_EDGE * peak / 5
    usual = np.nanmedian((implied / data.damping.clip(floor))[data.damping > floor]) or 1.0
    size = np.log(data.damping.clip(0) + floor)
    ratio = np.log(np.nan_to_num(implied / usual) + floor) - size
    stray, bump = (np.abs(values - _running_median(values, 2)) for values in (ratio, size))
    borne_out = (stray < HASKIND) & (data.damping > -floor)
    found = suspects & borne_out & (data.omega < (data.first_irregular or 1.2 * rate))
    for run in contiguous(lone):
        # A lone jump in added mass has no witness in the force.
        if not (bump[run] > np.maximum(SPIKE, 3 * stray[run])).any():
            found[run] = False
    return found


def contiguous(mask: Mask) -> list[NDArray[np.intp]]:
    """The indices of each unbroken run of true values."""
    index = np.flatnonzero(mask)
    return np.split(index, np.flatnonzero(np.diff(index) > 1) + 1) if len(index) else []


def ranges(omega: Reals, mask: Mask, most: int = 6) -> str:
    """The marked frequencies in words."""
    runs = [
        f"{omega[run[0]]:.3g}" + (f"-{omega[run[-1]]:.3g}" if len(run) > 1 else "")
        for run in contiguous(mask)
    ]
    rest = f" and in {len(runs) - most} more places" if len(runs) > most else ""
    return ", ".join(runs[:most]) + " rad/s" + rest


def _running_median(values: Reals, reach: int) -> Reals:
    padded = np.pad(values, reach, mode="edge")
    return np.median(np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1), axis=1)


def _jumps(x: Reals, y: Complexes) -> Complexes:
    """Each point's distance from the cubic through the four around it.

    What a smooth curve could leave at these steps is taken off, and the rest is discounted where
    the cubic magnifies errors more than on even steps: at ends and gaps.
    """
    index = np.arange(len(x))
    window = np.clip(index - 2, 0, len(x) - 5)[:, None] + np.arange(5)
    around = window[window != index[:, None]].reshape(-1, 4)
    weights = np.empty(around.shape)
    for j in range(4):
        node, others = x[around[:, j], None], x[np.delete(around, j, axis=1)]
        weights[:, j] = np.prod((x[:, None] - others) / (node - others), axis=1)
    miss = y - (weights * y[around]).sum(axis=1)
    # The cubic's remainder for a curve of height 1 that bends over half of its frequency.
    smooth = np.abs(x[:, None] - x[around]).prod(axis=1) / (np.maximum(x, 1) / 2) ** 4
    excess = np.sign(miss) * np.maximum(np.abs(miss) - smooth, 0)
    return excess * np.sqrt(2 / (1 + (weights**2).sum(axis=1)))
