"""The pull on each fairlead of a mooring wherever that is, for a body with several motions.

A leg is what hangs between one anchor and one fairlead. It lies in the vertical plane through
both, so its pull depends only on the length and the steepness of the chord between them. A line
goes taut at one length whatever the steepness, so the first takes curves and the second powers.
"""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from wecfmi.arrays import Reals
from wecfmi.errors import warn
from wecfmi.plant.curves import Curves, fit_curves
from wecfmi.plant.mooring.moordyn import MoorDyn
from wecfmi.plant.mooring.statics import TOLERANCE, Lines, sample

STEEPNESSES = 6  # at which a leg is solved


@dataclass(frozen=True, eq=False)
class Leg:
    """The parameters of WaveEnergy.Exact.MooringLine, which `pull` repeats."""

    line: int  # the file's line that ends at the fairlead, counted from 1
    fairlead: Reals  # m
    chord: Reals  # m, from the anchor
    steepness: Reals
    curves: Curves
    first: Reals
    slopes: Reals

    @property
    def highest_tension(self) -> float:
        """At the end of the travel that it is solved for."""
        moved = self.curves.knots[-1] * self.chord / np.linalg.norm(self.chord)
        return float(np.linalg.norm(self.pull(moved)))

    def pull(self, moved: Reals) -> Reals:
        """The force on the fairlead, where it has moved so far from rest."""
        chord, knots = self.chord + moved, self.curves.knots
        length = np.linalg.norm(chord)
        longer = np.array(length - np.linalg.norm(self.chord))
        beyond = np.array([np.minimum(longer - knots[0], 0), np.maximum(longer - knots[-1], 0)])
        terms = (self.first + self.curves.rise(longer) + beyond @ self.slopes).reshape(2, -1)
        along, down = polynomial.polyval(
            np.interp(chord[2] / length, self.steepness, [-1, 1]), terms.T
        )
        return -along * chord / length - [0, 0, down]


def solve_legs(lines: Lines, travel: float) -> list[Leg] | None:
    """None if some fairlead's pull depends on more than its own chord, as under a bridle."""
    parts = [_leg_of(lines.file, fairlead) for fairlead in lines.moved]
    if not all(parts):
        return None
    return [
        _solved(lines.path, line, replace(lines, file=part, moved=[0]), travel)
        for line, part in zip(lines.numbers, parts, strict=True)
        if part
    ]


def _leg_of(file: MoorDyn, fairlead: int) -> MoorDyn | None:
    """The lines that hang from a fairlead, which is their first point, if they form a leg."""
    reached = [fairlead]
    for index in reached:
        if index == fairlead or file.points[index].role == "free":
            ends = {end for line in file.lines if index in line.ends for end in line.ends}
            reached += sorted(ends - set(reached))
    points = [file.points[index] for index in reached]
    roles = sorted(point.role for point in points if point.role != "free")
    if roles != ["fixed", "moved"] or any(any(point.force[:2]) for point in points):
        return None
    inner = {index for index in reached if file.points[index].role != "fixed"}
    lines = [
        line._replace(ends=(reached.index(line.ends[0]), reached.index(line.ends[1])))
        for line in file.lines
        if inner & set(line.ends)
    ]
    return replace(file, points=points, lines=lines)


def _solved(path: Path, line: int, lines: Lines, travel: float) -> Leg:
    [anchor] = (np.array(point.place) for point in lines.file.points if point.role == "fixed")
    chord = lines.fairleads[0] - anchor
    length, across = float(np.linalg.norm(chord)), float(np.linalg.norm(chord[:2]))
    outward = np.r_[chord[:2] / across, 0.0] if across > 1e-9 * length else np.eye(3)[0]
    reach = min(travel, 0.9 * length)
    angles = np.arctan2(across, chord[2]) + np.array([1, -1]) * reach / length
    steepness, nodes = np.cos(angles.clip(0, np.pi)), chebyshev.chebpts1(STEEPNESSES)
    cosines = np.interp(nodes, [-1, 1], steepness)
    sines = np.sqrt(1 - cosines**2)
    directions = np.outer(sines, outward) + np.outer(cosines, [0, 0, 1])

    def series(longer: float) -> Reals:
        """Chebyshev's coefficients of the pull along the chord, and then of that downward."""
        forces = -np.vstack([lines.pull([anchor + (length + longer) * u]) for u in directions])
        along = forces @ outward / sines
        parts = np.column_stack([along, forces[:, 2] - along * cosines])
        return chebyshev.chebfit(nodes, parts, STEEPNESSES - 1).T.ravel()

    x, y, tolerance = sample(series, reach)
    y = y.reshape(len(x), 2, STEEPNESSES)
    terms = 1 + np.flatnonzero((np.abs(y) > tolerance[:, None, None]).any(axis=(0, 1))).max(
        initial=0
    )
    powers = [np.pad(chebyshev.cheb2poly(row), (0, terms))[:terms] for row in np.eye(terms)]
    fitted = (y[..., :terms] @ powers).reshape(len(x), -1)
    curves = fit_curves(x, fitted, tolerance[:, None], rest=int(np.abs(x).argmin()))
    left_out = np.abs(y[..., -1]).max(axis=1) / (
        np.abs(y[..., 0]).sum(axis=1) + tolerance / TOLERANCE
    )
    if (missed := max(curves.error * TOLERANCE, left_out.max())) > 0.01:
        warn(f"{path.name}: line {line} is met only within {missed:.0%}; give a shorter `travel`")
    slopes = (np.diff(fitted, axis=0) / np.diff(x)[:, None])[[0, -1]]
    first = fitted[np.abs(x).argmin()] - curves.rise(np.zeros(()))
    return Leg(line, lines.fairleads[0], chord, steepness, curves, first, slopes)
