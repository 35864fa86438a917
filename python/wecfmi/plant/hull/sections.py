"""Level cuts through a hull, which is given as triangles [triangle, corner, xyz]."""

from dataclasses import dataclass

import numpy as np

from wecfmi.arrays import Reals

LAYERS = 300
FLAT_SHARE = 0.02  # of the plan's area, from which a deck or a bottom counts as a kink
MOST_FLATS = 8


@dataclass(frozen=True, eq=False)
class Layers:
    """Thin layers, each with the section of its middle."""

    edges: Reals  # [layer + 1], m
    moments: Reals  # [layer, power]: the integral of x^power over the section
    gaps: Reals  # [layer]: by how much the section's outline fails to close, over its length
    flats: Reals  # the heights of large level faces

    @property
    def areas(self) -> Reals:
        return self.moments[:, 0]


def cut_layers(triangles: Reals, powers: int) -> Layers:
    """Level faces play no part, so a hull may lack its deck or hold a lid."""
    heights = triangles[..., 2]
    low, high = heights.min(axis=1), heights.max(axis=1)
    flats = _flats(triangles, high - low < 1e-5 * np.ptp(heights))
    even = np.linspace(low.min(), high.max(), LAYERS + 1)
    fixed = np.array([even[0], even[-1], *([0.0] if even[0] < 0 < even[-1] else [])])
    for more, apart in (flats, 0.01), (even, 0.3):
        distance = np.abs(more[:, None] - fixed).min(axis=1)
        fixed = np.r_[fixed, more[distance > apart * (even[1] - even[0])]]
    edges = np.unique(fixed)

    # By Green's theorem, the integral of x^p over a section is that of x^(p+1)/(p+1) dy round it.
    places, weights = np.polynomial.legendre.leggauss(powers // 2 + 1)
    raised = np.arange(1, powers + 1)
    moments, gaps = np.zeros((len(edges) - 1, powers)), np.zeros(len(edges) - 1)
    for layer, level in enumerate((edges[:-1] + edges[1:]) / 2):
        start, end = _outline(triangles[(low < level) & (high >= level)], level)
        if not (end - start).any():
            continue
        middle, run = (start + end) / 2, end - start
        x = middle[:, :1] + run[:, :1] * places / 2
        x_raised = np.cumprod(np.repeat(x[..., None], powers, axis=-1), axis=-1)
        moments[layer] = run[:, 1] @ (weights / 2 @ x_raised) / raised
        # Round a closed outline dx, dy, x dx, y dy and x dy + y dx all sum to nothing.
        twist = (middle - middle.mean(axis=0)).T @ run / np.ptp(np.r_[start, end], axis=0).max()
        left = max(np.abs(run.sum(axis=0)).max(), np.abs(twist + twist.T).max())
        gaps[layer] = left / np.hypot(*run.T).sum()
    return Layers(edges, moments, gaps, flats)


def _outline(triangles: Reals, level: float) -> tuple[Reals, Reals]:
    """The starts and ends (x, y) of the cuts, anticlockwise if the triangles face outward."""
    following = np.roll(triangles, -1, axis=1)
    under, next_under = triangles[..., 2] < level, following[..., 2] < level

    def crossing(sides: np.ndarray) -> Reals:
        one, other = triangles[sides], following[sides]
        share = (level - one[:, 2:]) / (other[:, 2:] - one[:, 2:])
        return one[:, :2] + share * (other[:, :2] - one[:, :2])

    return crossing(~under & next_under), crossing(under & ~next_under)


def _flats(triangles: Reals, level: np.ndarray) -> Reals:
    sides = triangles[:, 1:] - triangles[:, :1]
    upward = np.cross(sides[:, 0], sides[:, 1])[:, 2] / 2
    heights = triangles[level, 0, 2]
    bins = np.rint(1e4 * heights / np.ptp(triangles[..., 2]))
    _, first, group = np.unique(bins, return_index=True, return_inverse=True)
    areas = np.abs(np.bincount(group, upward[level]))
    largest = np.argsort(-areas)[:MOST_FLATS]
    return heights[first[largest[areas[largest] > FLAT_SHARE * np.abs(upward).sum() / 2]]]
