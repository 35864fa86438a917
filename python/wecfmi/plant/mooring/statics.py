"""The restoring force of a mooring along each coordinate of a body, solved by MoorPy."""

import io
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from wecfmi.arrays import Reals
from wecfmi.errors import InputError, warn
from wecfmi.plant.curves import Curves, fit_curves
from wecfmi.plant.mooring.moordyn import MoorDyn, read_moordyn
from wecfmi.remarks import note

TOLERANCE = 1e-3  # of the force, or of its change over a twentieth of the travel if that is more
LONGEST_TRAVEL = 10.0  # m, by default
LARGEST_TURN = 0.5  # rad
USUAL_DENSITY = 1025.0  # kg/m3, which MoorDyn takes for a file that gives none
LEAST_WEIGHT = 1e-9  # of a line, as a share of its EA
MOST_SOLUTIONS = 150  # along one coordinate


@dataclass(frozen=True, eq=False)
class Statics:
    """By coordinate. For one that turns, read N m for N and rad for m."""

    curves: list[Curves]  # of the restoring force while the other coordinates rest
    end_stiffness: Reals  # [coordinate, below and above], N/m
    stiffness: Reals  # [coordinate, coordinate] at rest, N/m
    # With one coordinate, by line: the curve of its tension, its first value and its end slopes.
    tensions: dict[int, tuple[Curves, float, Reals]]


def read_lines(path: Path, body: int | None, rho: float, g: float) -> "Lines":
    """Each line's end on the body becomes a fairlead of its own, which shows its tension."""
    file = read_moordyn(path)
    points, lines, moved, numbers = list(file.points), list(file.lines), [], []
    for index in fairleads_of(path, file, body):
        for k, line in ((k, line) for k, line in enumerate(lines) if index in line.ends):
            if index in moved:
                points.append(file.points[index])
            moved.append(len(points) - 1 if index in moved else index)
            numbers.append(k + 1)
            first, second = (moved[-1] if end == index else end for end in line.ends)
            lines[k] = line._replace(ends=(first, second))
    if not moved:
        raise InputError(f"{path}: no line ends on the body, so nothing is moored")
    if not file.rho and rho != USUAL_DENSITY:
        note(
            f"{path.name} gives no WtrDnsty, so its water has {USUAL_DENSITY:g} kg/m3, as in "
            f"MoorDyn; the device's has {rho:g}"
        )
    file = replace(file, points=points, lines=lines, rho=file.rho or USUAL_DENSITY, g=file.g or g)
    return Lines(path, file, moved, numbers)


def travel_of(lines: "Lines", given: float | None) -> float:
    """How far from rest they are to be solved."""
    clearance = lines.file.depth + lines.fairleads[:, 2].min()
    if (travel := given or min(LONGEST_TRAVEL, clearance / 2)) <= 0:
        raise InputError(f"{lines.path}: a fairlead lies on the sea bed")
    note(
        f"{lines.path.name}: {len(lines.moved)} fairleads pull down with {lines.down:.4g} N at "
        f"rest, which buoyancy is taken to carry. The force is solved to {travel:g} m either way"
    )
    return travel


def solve_statics(mooring: "Lines", motions: Reals, origin: Reals, travel: float) -> Statics:
    """`motions` is [surge ... yaw about `origin`, coordinate], from the ground outward."""
    name, arms = mooring.path.name, mooring.fairleads - origin

    @cache
    def pulled(coordinate: int, position: float) -> tuple[Reals, Reals]:
        moved = _screwed(arms, motions[:, coordinate] * position)
        return moved, mooring.pull(origin + moved)

    def restoring(coordinate: int, position: float) -> Reals:
        moved, forces = pulled(coordinate, position)
        return -np.r_[forces.sum(axis=0), np.cross(moved, forces).sum(axis=0)] @ motions

    def own_force(coordinate: int, position: float) -> Reals:
        return restoring(coordinate, position)[[coordinate]]

    curves, ends, stiffness = [], [], []
    for j, motion in enumerate(motions.T):
        speed = np.linalg.norm(motion[:3] + np.cross(motion[3:], arms), axis=1).max()
        reach = travel / max(speed, travel * np.linalg.norm(motion[3:]) / LARGEST_TURN)
        x, y, tolerance = sample(partial(own_force, j), reach)
        curves.append(fit_curves(x, y, tolerance[:, None]))
        if (missed := curves[-1].error * TOLERANCE) > 0.01:
            warn(f"{name}: its force is met only within {missed:.0%}; give a shorter `travel`")
        ends.append((np.diff(y[:, 0]) / np.diff(x))[[0, -1]])
        stiffness.append((restoring(j, reach / 200) - restoring(j, -reach / 200)) * 100 / reach)
    tensions = {}
    if len(curves) == 1:
        x, y, tolerance = sample(lambda at: np.linalg.norm(pulled(0, at)[1], axis=1), reach)
        for line, own in zip(mooring.numbers, y.T, strict=True):
            curve = fit_curves(x, own[:, None], tolerance[:, None])
            first = np.interp(0.0, x, own) - curve.rise(np.zeros(()))[0]
            tensions[line] = curve, float(first), (np.diff(own) / np.diff(x))[[0, -1]]
    # A later joint's axis moves with an earlier one, so only the earlier one's force is as above.
    lower = np.tril(stiffness)
    return Statics(curves, np.array(ends), lower + np.tril(lower, -1).T, tensions)


def _screwed(arms: Reals, twist: Reals) -> Reals:
    """Where points go in the steady motion that starts with these six velocities."""
    rate = np.zeros((4, 4))
    rate[:3, :3], rate[:3, 3] = np.cross(np.eye(3), twist[3:]), twist[:3]
    step = scipy.linalg.expm(rate)
    return arms @ step[:3, :3].T + step[:3, 3]


def sample(forces: Callable[[float], Reals], reach: float) -> tuple[Reals, Reals, Reals]:
    """Places, [place, force] and tolerances, closest where a force bends, as a line goes taut."""
    outward = np.linspace(0, reach, 17)
    known = {x: forces(x) for x in (*outward, *-outward)}
    near = np.array([known[outward[1]], known[-outward[1]]])
    floor = np.abs(near - known[0]).max() + 1e-6 * np.abs(known[0]).max()
    while True:
        x, y = np.array(sorted(known)), np.array([known[at] for at in sorted(known)])
        tolerance = TOLERANCE * (np.abs(y - known[0]).max(axis=1) + floor) + 1e-9
        middles = (x[:-1] + x[1:]) / 2
        cubic, shaped = (
            scipy.interpolate.CubicSpline(x, y),
            scipy.interpolate.PchipInterpolator(x, y),
        )
        apart = np.abs(cubic(middles) - shaped(middles)).max(axis=1) / tolerance[1:]
        unsure = middles[(apart > 0.5) & (np.diff(x) > reach / 4000)]
        if not len(unsure) or len(known) >= MOST_SOLUTIONS:
            break
        known |= {at: forces(at) for at in unsure}
    dense = np.sort(np.r_[x, middles])  # so that no polynomial swings between two solutions
    return dense, shaped(dense), np.interp(dense, x, tolerance)


@dataclass(frozen=True, eq=False)
class Lines:
    """MoorPy's system, with the fairleads of one body in our hands."""

    path: Path
    file: MoorDyn  # with its water
    moved: list[int]  # the fairleads, among its points
    numbers: list[int]  # of their lines, counted from 1

    @property
    def fairleads(self) -> Reals:
        return np.array([self.file.points[index].place for index in self.moved])

    @cached_property
    def preloads(self) -> Reals:
        """Their force at rest, [fairlead, axis], in N."""
        return self.pull(self.fairleads)

    @property
    def down(self) -> float:
        """The pull of all of them at rest, in N."""
        return -self.preloads.sum(axis=0)[2]

    def places_at_rest(self) -> Reals:
        """Of all the points."""
        self.pull(self.fairleads)
        return np.array([point.r for point in self._system.pointList])

    @cached_property
    def _system(self) -> Any:
        try:
            import moorpy
        except ImportError:
            raise InputError(
                f"{self.path}: a MoorDyn file needs MoorPy: install wecfmi with its [mooring] extra"
            ) from None
        file, rho, g = self.file, self.file.rho or 0.0, self.file.g or 0.0
        system = moorpy.System(depth=file.depth, rho=rho, g=g)
        for point in file.points:
            kind = 0 if point.role == "free" else 1
            system.addPoint(
                kind,
                np.array(point.place),
                m=point.mass,
                v=point.volume,
                fExt=np.array(point.force),
            )
        for line in file.lines:
            # With its volume, MoorPy 1.3 would weigh a whole line in air once an end is dry.
            wet = line.mass - rho * np.pi / 4 * line.diameter**2
            least = LEAST_WEIGHT * line.stiffness / (line.length * g)  # MoorPy divides by it
            wet = wet if abs(wet) > least else least
            made = {"name": "", "d_vol": 0.0, "m": wet, "w": wet * g, "EA": line.stiffness}
            ends = {"pointA": line.ends[0] + 1, "pointB": line.ends[1] + 1}
            system.addLine(line.length, made, **ends)
        return system

    def pull(self, places: ArrayLike) -> Reals:
        """The lines' force on each fairlead, once the free points have found their rest."""
        started, system, places = "_system" in vars(self), self._system, np.asarray(places)
        points = [system.pointList[index] for index in self.moved]
        try:
            with _unattended():
                if not started:
                    system.initialize()
                for point, place in zip(points, places, strict=True):
                    point.setPosition(place)
                system.solveEquilibrium(tol=1e-7 * self.file.depth)
                forces = np.array([one.getForces(lines_only=True) for one in points])
            if not np.isfinite(forces).all():
                raise ArithmeticError("a force is not finite")
        except Exception as error:  # MoorPy's errors share no type
            away = np.linalg.norm(places - self.fairleads, axis=1).max()
            where = f"{away:.3g} m from rest; give a shorter `travel`" if away else "at rest"
            raise InputError(
                f"{self.path}: MoorPy finds no equilibrium with the fairleads {where} "
                f"({' '.join(str(error).split())[:80]})"
            ) from None
        return forces


@contextmanager
def _unattended() -> Iterator[None]:
    """MoorPy prints its troubles, and opens the debugger on some."""

    def fail() -> None:
        raise ArithmeticError("a line has no solution")

    usual, sys.breakpointhook = sys.breakpointhook, fail
    try:
        with redirect_stdout(io.StringIO()), np.errstate(all="ignore"):
            yield
    finally:
        sys.breakpointhook = usual


def fairleads_of(path: Path, file: MoorDyn, body: int | None) -> list[int]:
    """The indices of the points that move with the body."""
    owners = sorted({point.body for point in file.points if point.body is not None})
    if not owners:
        raise InputError(f"{path}: no point is Coupled, Vessel or on a body, so nothing is moored")
    if body not in owners and (body is not None or len(owners) > 1):
        raise InputError(
            f"{path}: set `body` to one of {', '.join(map(str, owners))}, the bodies that its "
            "points are on (0 stands for the points that are Coupled or Vessel)"
        )
    body = owners[0] if body is None else body
    moved = [index for index, point in enumerate(file.points) if point.body == body]
    reached = list(moved)
    for index in reached:
        ends = {end for line in file.lines if index in line.ends for end in line.ends}
        for end in ends - set(reached):
            if file.points[end].role == "moved":
                raise InputError(
                    f"{path}: lines join the bodies {body} and {file.points[end].body}, and a "
                    "mooring between two moving bodies is not supported"
                )
            if file.points[end].role == "free":
                reached.append(end)
    return moved
