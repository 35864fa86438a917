"""Where the waves go: headings in degrees, from +x towards +y, and the share of each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.errors import InputError

SAME_HEADING = 0.05  # degrees; files round their headings, or hold them in radians
WIDEST_SECTOR = 45.0  # degrees that one heading may stand for in a spread sea
MOST_MISSED = 0.02  # of a spread sea's energy, outside the sectors of all headings
_GOLDEN = (5**0.5 - 1) / 2


class Directions(NamedTuple):
    headings: Reals  # as the device's data spell them
    shares: Reals  # of the energy; they sum to 1

    def drawn(self, count: int, seed: int) -> Reals:
        """A heading for each of so many harmonics.

        Two headings on one frequency would interfere in the same way for the whole run, so each
        harmonic gets one. Steps of the golden ratio keep the shares in every band of frequency,
        and a random start makes them exact in the mean over seeds.
        """
        start = np.random.default_rng([seed, 1]).random()
        position = (start + _GOLDEN * np.arange(count)) % 1
        return self.headings[np.searchsorted(np.cumsum(self.shares)[:-1], position, "right")]

    def dealt(self, variance: Reals, seed: int) -> Reals:
        """As `drawn`, for a few headings far apart, whose forces have nothing in common.

        A few harmonics at the peak hold much of the energy, so shares of their number would miss
        the shares of the energy. Here each goes to the side that is owed energy so far.
        """
        random = np.random.default_rng([seed, 1])

        def deal(among: np.ndarray, variance: Reals) -> Reals:
            if len(among) == 1:
                return np.full(len(variance), self.headings[among[0]])
            one, other = np.array_split(among, 2)
            share, threshold = self.shares[one].sum() / self.shares[among].sum(), random.random()
            first, owed = np.zeros(len(variance), bool), 0.0
            for k, energy in enumerate(variance.tolist()):
                owed += share * energy
                if owed > threshold * energy:
                    first[k], owed = True, owed - energy
            found = np.empty(len(variance))
            found[first], found[~first] = deal(one, variance[first]), deal(other, variance[~first])
            return found

        return deal(np.flatnonzero(self.shares), variance)


def known_heading(heading: float, known: Sequence[float] | None, key: str = "heading") -> float:
    """The one of the known headings that this is. Nothing is interpolated between them."""
    if known is None:
        return heading
    apart = np.abs(_turn(np.array(known) - heading))
    if apart.min() > SAME_HEADING:
        raise InputError(
            f"sea.{key}: the device has no wave force for a heading of {heading:g} degrees, "
            f"only for {_listed(known)}"
        )
    return known[int(apart.argmin())]


def weighted(
    headings: Sequence[float], weights: Sequence[float] | None, known: Sequence[float] | None
) -> Directions:
    shares = np.ones(len(headings)) if weights is None else np.array(weights, float)
    found = [known_heading(heading, known, "headings") for heading in headings]
    return Directions(np.array(found), shares / shares.sum())


def spread(heading: float, spreading: float, known: Sequence[float] | None) -> Directions:
    """Energy in proportion to cos^(2 spreading) of half the angle from the heading."""

    def density(angle: Reals) -> Reals:
        return np.cos(np.radians(angle) / 2) ** (2 * spreading)

    mean = known_heading(heading, known)
    headings = mean + np.arange(-180.0, 180.0, 5.0) if known is None else np.array(known, float)
    # A file may hold one direction twice, as 0 and 360.
    angles, first = np.unique(_turn(np.round(headings - mean, 3)), return_index=True)
    reach = np.minimum(np.diff(angles, append=angles[0] + 360), WIDEST_SECTOR) / 2
    shares = density(angles) * (reach + np.roll(reach, 1))

    circle = np.arange(-180.0, 180.0, 0.25)
    covered = np.abs(_turn(circle[:, None] - angles)).min(axis=1) <= WIDEST_SECTOR / 2
    missed = density(circle[~covered]).sum() / density(circle).sum()
    if missed > MOST_MISSED:
        raise InputError(
            f"sea.spreading: {missed:.0%} of the energy would go in directions for which the "
            f"device has no wave force; it has the headings {_listed(headings.tolist())}"
        )
    return Directions(headings[first], shares / shares.sum())


def _turn(angle: Reals) -> Reals:
    """The same angle, from -180 up to 180 degrees."""
    return (angle + 180) % 360 - 180


def _listed(headings: Sequence[float]) -> str:
    shown = [f"{heading:.4g}" for heading in sorted(headings)]
    even = len(shown) > 6 and np.ptp(np.diff(sorted(headings))) < SAME_HEADING
    return ", ".join([*shown[:3], "...", shown[-1]] if even else shown)
