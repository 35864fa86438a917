"""Whether a sea can exist: one check for typed numbers, spectra, records and sites."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wecfmi.arrays import Reals
from wecfmi.errors import InputError, warn
from wecfmi.waves.spectrum import GRAVITY, Spectrum

HIGHEST = 30.0  # m of Hs; the highest seas measured have about 20 m
BREAKING = 1 / 7  # height over wavelength
STEEPEST = 1 / 4  # between the two, a sea is still of use as an overload test
LONG, LONGEST = 30.0, 100.0  # s: longer than any swell, and no wave at all


def steepness(height: Reals | float, period: Reals | float) -> Reals:
    """Height over the wavelength in deep water."""
    return np.asarray(2 * np.pi * height / (GRAVITY * np.square(period)))


def is_impossible(height: Reals, period: Reals) -> NDArray[np.bool_]:
    return (height > HIGHEST) | (steepness(height, period) > STEEPEST) | (period > LONGEST)


def check_sea(
    place: str, height: float, period: float, advice: str = "", steepest: float = STEEPEST
) -> None:
    """Refuse waves that cannot exist, and warn of those that would break."""
    waves = f"{place}: waves of {height:.3g} m and {period:.3g} s"
    advice = advice and f"; {advice}"
    ratio = float(steepness(height, period))
    share = f"their height is {ratio:.2g} of their length, and waves break at {BREAKING:.2g}"
    if height > HIGHEST:
        raise InputError(f"{waves} are too high to exist (the limit is {HIGHEST:g} m){advice}")
    if ratio > steepest:
        raise InputError(f"{waves} are too steep to exist: {share}{advice}")
    if ratio > BREAKING:
        warn(f"{waves} are steeper than any real sea: {share}{advice}")


def checked(path: Path, spectrum: Spectrum) -> Spectrum:
    advice = "are its units right, and are Hz and rad/s told apart?"
    check_period(str(path), spectrum.te, advice)
    check_sea(str(path), spectrum.hs, spectrum.te, advice)
    return spectrum


def check_period(place: str, period: float, advice: str) -> None:
    """For a period out of a file, where a wrong unit is likelier than a wish for a slow wave."""
    if period > LONGEST:
        raise InputError(f"{place}: a period of {period:.4g} s is too long for waves; {advice}")
    if period > LONG:
        warn(f"{place}: a period of {period:.3g} s is longer than any swell's; {advice}")
