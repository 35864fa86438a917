"""The restoring force of a mooring along each coordinate of a body, solved by MoorPy."""

import io
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from wecfmi.errors import InputError, warn
from wecfmi.plant.curves import Curves, fit_curves
from wecfmi.plant.mooring.moordyn import MoorDyn, read_moordyn
from wecfmi.remarks import note
from wecfmi.waves.record import Reals

TOLERANCE = 1e-3  # of the force, or of its change over a twentieth of the travel if that is more
LONGEST_TRAVEL = 10.0  # m, by default
LARGEST_TURN = 0.5  # rad
LEAST_WEIGHT = 1e-9  # of a line, as a share of its EA
MOST_SOLUTIONS = 150  # along one coordinate


@dataclass(frozen=True, eq=False)
class Statics:
    """By coordinate. For one that turns, read N m for N and rad for m."""

    curves: list[Curves]  # of the restoring force while the other coordinates rest
    end_stiffness: Reals  # [coordinate, below and above], N/m
    stiffness: Reals  # [coordinate, coordinate] at rest, N/m
    fairleads: Reals  # [fairlead, xyz], m
    pull: float  # N, downward at rest


def solve_statics(
    path: Path,
    motions: Reals,
    origin: Reals,
    *,
    rho: float,
    g: float,
    travel: float | None = None,
    body: int | None = None,
) -> Statics:
    """`motions` is [surge ... yaw about `origin`, coordinate], from the ground outward."""
    mooring = _Mooring(path, read_moordyn(path), body, rho, g)
    travel = travel or min(LONGEST_TRAVEL, mooring.clearance / 2)
    if travel <= 0:
        raise InputError(f"{path}: a fairlead lies on the sea bed")
    down = -mooring.pull(mooring.fairleads).sum(axis=0)[2]
    note(
        f"{path.name}: {len(mooring.fairleads)} fairleads pull down with {down:.4g} N at rest, "
        f"which buoyancy is taken to carry. The force is solved to {travel:g} m either way"
    )
    arms = mooring.fairleads - origin

    def restoring(coordinate: int, position: float) -> Reals:
        moved = _screwed(arms, motions[:, coordinate] * position)
        forces = mooring.pull(origin + moved)
        return -np.r_[forces.sum(axis=0), np.cross(moved, forces).sum(axis=0)] @ motions

    def own_force(coordinate: int, position: float) -> float:
        return restoring(coordinate, position)[coordinate]

    curves, ends, stiffness = [], [], []
    for j, motion in enumerate(motions.T):
        speed = np.linalg.norm(motion[:3] + np.cross(motion[3:], arms), axis=1).max()
        reach = travel / max(speed, travel * np.linalg.norm(motion[3:]) / LARGEST_TURN)
        x, y, tolerance = _sample(partial(own_force, j), reach)
        curves.append(fit_curves(x, y[:, None], tolerance[:, None]))
        if (missed := curves[-1].error * TOLERANCE) > 0.01:
            warn(f"{path.name}: its force is met only within {missed:.0%}; give a shorter `travel`")
        ends.append((np.diff(y) / np.diff(x))[[0, -1]])
        stiffness.append((restoring(j, reach / 200) - restoring(j, -reach / 200)) * 100 / reach)
    # A later joint's axis moves with an earlier one, so only the earlier one's force is as above.
    lower = np.tril(stiffness)
    return Statics(curves, np.array(ends), lower + np.tril(lower, -1).T, mooring.fairleads, down)


def _screwed(arms: Reals, twist: Reals) -> Reals:
    """Where points go in the steady motion that starts with these six velocities."""
    rate = np.zeros((4, 4))
    rate[:3, :3], rate[:3, 3] = np.cross(np.eye(3), twist[3:]), twist[:3]
    step = scipy.linalg.expm(rate)
    return arms @ step[:3, :3].T + step[:3, 3]


def _sample(force: Callable[[float], float], reach: float) -> tuple[Reals, Reals, Reals]:
    """Places, forces and tolerances, closest where the force bends, as where a line goes taut."""
    outward = np.linspace(0, reach, 17)
    known = {x: force(x) for x in (*outward, *-outward)}
    floor = max(abs(known[x] - known[0]) for x in (outward[1], -outward[1])) + 1e-6 * abs(known[0])
    while True:
        x, y = np.array(sorted(known.items())).T
        tolerance = TOLERANCE * (np.abs(y - known[0]) + floor) + 1e-9
        middles = (x[:-1] + x[1:]) / 2
        cubic, shaped = (
            scipy.interpolate.CubicSpline(x, y),
            scipy.interpolate.PchipInterpolator(x, y),
        )
        doubt = np.abs(cubic(middles) - shaped(middles)) / tolerance[1:]
        doubtful = middles[(doubt > 0.5) & (np.diff(x) > reach / 4000)]
        if not len(doubtful) or len(known) >= MOST_SOLUTIONS:
            break
        known |= {at: force(at) for at in doubtful}
    dense = np.sort(np.r_[x, middles])  # so that no polynomial swings between two solutions
    return dense, shaped(dense), np.interp(dense, x, tolerance)


class _Mooring:
    """MoorPy's system, with the fairleads of one body in our hands."""

    def __init__(self, path: Path, file: MoorDyn, body: int | None, rho: float, g: float) -> None:
        try:
            import moorpy
        except ImportError:
            raise InputError(
                f"{path}: a MoorDyn file needs MoorPy: install wecfmi with its [mooring] extra"
            ) from None
        self._path, moved = path, _fairleads(path, file, body)
        self.fairleads = np.array([file.points[index].place for index in moved])
        self.clearance = file.depth + self.fairleads[:, 2].min()
        rho, g = file.rho or rho, file.g or g
        self._system = system = moorpy.System(depth=file.depth, rho=rho, g=g)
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
        self._points: list[Any] = [system.pointList[index] for index in moved]
        self._tolerance = 1e-7 * file.depth
        self._started = False

    def pull(self, places: Reals) -> Reals:
        """The lines' force on each fairlead, once the free points have found their rest."""
        try:
            with _unattended():
                if not self._started:
                    self._system.initialize()
                    self._started = True
                for point, place in zip(self._points, places, strict=True):
                    point.setPosition(place)
                self._system.solveEquilibrium(tol=self._tolerance)
                forces = np.array([one.getForces(lines_only=True) for one in self._points])
            if not np.isfinite(forces).all():
                raise ArithmeticError("a force is not finite")
        except Exception as error:  # MoorPy's errors share no type
            away = np.linalg.norm(places - self.fairleads, axis=1).max()
            where = f"{away:.3g} m from rest; give a shorter `travel`" if away else "at rest"
            raise InputError(
                f"{self._path}: MoorPy finds no equilibrium with the fairleads {where} "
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


def _fairleads(path: Path, file: MoorDyn, body: int | None) -> list[int]:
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
