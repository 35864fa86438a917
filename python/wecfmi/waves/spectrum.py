"""Wave spectra, as the variance of the elevation in bands of frequency."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from wecfmi.arrays import Reals

GRAVITY = 9.81  # m/s2


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The density is even inside each band, so any other division of the axis keeps the energy."""

    edges: Reals  # rad/s, rising; one more than there are bands
    variance: Reals  # m2 in each band

    @classmethod
    def from_density(cls, omega: Reals, density: Reals) -> "Spectrum":
        """From m2 s/rad at rising frequencies; each band reaches halfway to its neighbours."""
        outer = np.pad(omega, 1, mode="reflect", reflect_type="odd")
        edges = np.maximum((outer[1:] + outer[:-1]) / 2, 0.0)
        return cls(edges, density * np.diff(edges))

    @property
    def omega(self) -> Reals:
        return (self.edges[1:] + self.edges[:-1]) / 2

    @property
    def hs(self) -> float:
        return 4 * float(np.sqrt(self.variance.sum()))

    @property
    def tp(self) -> float:
        return 2 * np.pi / float(self.omega[np.argmax(self.variance / np.diff(self.edges))])

    @property
    def te(self) -> float:
        """The energy period, 2 pi m(-1) / m(0)."""
        return 2 * np.pi * float(np.sum(self.variance / self.omega) / self.variance.sum())

    @property
    def tz(self) -> float:
        """The zero-crossing period, 2 pi sqrt(m(0) / m(2))."""
        return 2 * np.pi * float(np.sqrt(self.variance.sum() / (self.variance @ self.omega**2)))

    def variance_below(self, omega: Reals) -> Reals:
        return np.interp(omega, self.edges, np.append(0.0, np.cumsum(self.variance)))

    def frequency_above(self, share: float) -> float:
        """The lowest band edge with no more than that share of the variance beyond it."""
        total = np.cumsum(self.variance)
        return float(self.edges[1 + np.searchsorted(total, (1 - share) * total[-1])])


def jonswap(hs: float, tp: float, gamma: float) -> Spectrum:
    """The JONSWAP shape, scaled to exactly this Hs; gamma = 1 gives Bretschneider's."""
    shape = _jonswap_shape(gamma)
    return Spectrum(shape.edges * 2 * np.pi / tp, shape.variance * (hs / shape.hs) ** 2)


def fully_developed_hs(tp: float) -> float:
    """Hs of Pierson and Moskowitz's 0.0081 g^2 w^-5 exp(-1.25 (wp/w)^4)."""
    return 4 * GRAVITY * (0.0081 / 5) ** 0.5 * (tp / (2 * np.pi)) ** 2


@lru_cache(maxsize=16)
def _jonswap_shape(gamma: float) -> Spectrum:
    """The spectrum whose peak is at 1 rad/s, from 0.37 to 55 rad/s."""
    x = np.exp(np.arange(-1000, 4001) / 1000)
    width = np.where(x <= 1, 0.07, 0.09)
    peak = gamma ** np.exp(-((x - 1) ** 2) / (2 * width**2))
    return Spectrum.from_density(x, x**-5 * np.exp(-1.25 * x**-4) * peak)
