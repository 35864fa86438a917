"""From a spectrum to a wave, and from a wave to the force on a device."""

import math
import warnings
from dataclasses import replace
from typing import Literal

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.errors import InputError, WecfmiWarning
from wecfmi.waves.record import Exposure, Harmonics, SeaRecord, per_metre, side_by_side
from wecfmi.waves.spectrum import Spectrum

Method = Literal["random_phase", "white_noise"]

TAIL_SHARE = 0.002  # of the variance, left out above the highest harmonic
NOTABLE_SHARE = 0.05  # of the variance, lost to a cut-off or to the end of a device's data
HARMONIC_LIMIT = 1_000_000


def default_repeat(tp: float, window: float) -> float:
    """The counted window, unless it is too short to resolve the spectrum."""
    return max(window, min(200.0, round(25 * tp, 1)))


def random_wave(
    spectrum: Spectrum, repeat: float, seed: int, method: Method, omega_max: float | None = None
) -> Harmonics:
    """An elevation of period `repeat`; each harmonic takes the variance of the band around it."""
    spacing = 2 * np.pi / repeat
    if omega_max is None:
        count = math.ceil(spectrum.frequency_above(TAIL_SHARE) / spacing)
    else:
        count = math.floor(min(omega_max, spectrum.edges[-1] + spacing) / spacing + 1e-9)
    if count > HARMONIC_LIMIT:
        raise InputError(
            f"sea: a peak period of {spectrum.tp:.3g} s and a repeat of {repeat:g} s need "
            f"{count:,} harmonics, and the limit is {HARMONIC_LIMIT:,}; set a shorter sea.repeat"
        )
    if repeat < 2 * spectrum.tp:
        raise InputError(
            f"sea.repeat: {repeat:g} s is too short for a peak period of {spectrum.tp:.3g} s"
        )
    variance = np.diff(spectrum.variance_below(spacing * (np.arange(count + 1) + 0.5)))
    kept = variance.sum() / spectrum.variance.sum()
    if kept < 1e-6:
        raise InputError(f"sea.omega_max: the spectrum holds no waves below {omega_max} rad/s")
    if kept < 1 - NOTABLE_SHARE:
        warnings.warn(
            f"sea: the harmonics up to {count * spacing:.3g} rad/s hold only {kept:.0%} of the "
            "spectrum's variance",
            WecfmiWarning,
            stacklevel=2,
        )
    # One row of draws a harmonic, so that a higher cut-off only adds to the wave.
    turn, size = np.random.Generator(np.random.PCG64(seed)).random((count, 2)).T
    if method == "white_noise":
        # A Gaussian complex amplitude has an even phase and an exponential square.
        variance = variance * -np.log1p(-size)
    amplitude = np.sqrt(2 * np.maximum(variance, 0.0)) * np.exp(2j * np.pi * turn)
    return Harmonics(spacing * np.arange(1.0, count + 1, dtype=float), amplitude, repeat)


def excite(
    elevation: Harmonics, hs: float, exposure: Exposure, headings: Reals | float
) -> SeaRecord:
    """The record of a wave that meets a device."""
    gain = per_metre(exposure.force, elevation.omega, headings).reshape(len(elevation.omega), -1)
    felt = gain.any(axis=1)
    variance = np.abs(elevation.amplitude) ** 2
    if (lost := variance[~felt].sum()) > NOTABLE_SHARE * variance.sum():
        last = elevation.omega[felt].max(initial=0.0)
        reach = f" (its last force is at {last:.3g} rad/s)" if felt.any() else ""
        warnings.warn(
            f"sea: {lost / variance.sum():.0%} of the wave's variance lies at frequencies where "
            f"the device has no excitation{reach}, and exerts no force",
            WecfmiWarning,
            stacklevel=2,
        )
    forces = [replace(elevation, amplitude=elevation.amplitude * one) for one in gain.T]
    return SeaRecord(side_by_side(forces), elevation, hs, headings)
