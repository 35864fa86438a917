"""The tree of joints: its coordinates, and how each of them moves each body."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.errors import InputError, suggest
from wecfmi.hydro.bem.result import RIGID, ROTATIONS
from wecfmi.hydro.coupled import Axis
from wecfmi.hydro.formats import MOST_COORDINATES
from wecfmi.hydro.layout.document import GROUND, JointTable, Layout, PtoTable

# A free joint is a chain of these. With yaw first, no turn about the vertical lifts anything.
_FREE_CHAIN = ("surge", "sway", "heave", "yaw", "pitch", "roll")


@dataclass(frozen=True, eq=False)
class Coordinate:
    axis: Axis
    joint: str
    direction: Reals  # of unit length
    at: Reals  # m, a point on the line that it turns about
    stiffness: float
    damping: float


@dataclass(frozen=True, eq=False)
class Tree:
    coordinates: tuple[Coordinate, ...]
    chains: Mapping[str, tuple[int, ...]]  # by body: what moves it, from the ground outward

    @property
    def names(self) -> list[str]:
        return [one.axis.name for one in self.coordinates]

    def turning(self, body: str) -> Reals:
        """The body's roll, pitch and yaw for a unit of each coordinate, (3, n)."""
        turns = np.zeros((3, len(self.coordinates)))
        for k in self.chains[body]:
            turns[:, k] = self.coordinates[k].direction * self.coordinates[k].axis.turns
        return turns

    def travel(self, body: str, point: Reals) -> Reals:
        """How far a point of the body moves for a unit of each coordinate, (3, n)."""
        moves = np.zeros((3, len(self.coordinates)))
        for k in self.chains[body]:
            one = self.coordinates[k]
            moves[:, k] = (
                np.cross(one.direction, point - one.at) if one.axis.turns else one.direction
            )
        return moves

    def motion(self, body: str, point: Reals) -> Reals:
        """The body's six motions about a point, (6, n)."""
        return np.vstack([self.travel(body, point), self.turning(body)])

    def port(self, name: str, pto: PtoTable) -> tuple[Axis, Reals]:
        """A PTO's travel for a unit of each coordinate. Between two points, that is its length."""
        if pto.between and pto.at:
            first, second = points = np.array(pto.at)
            start, end = map(self.travel, pto.between, points)
            row = (second - first) @ (end - start) / np.linalg.norm(second - first)
            if np.abs(row).max() <= 1e-9 * np.abs(end - start).max():
                raise InputError(f"ptos.{name}: no joint changes its length, so it takes no power")
            return Axis(name), row
        found = [k for k, c in enumerate(self.coordinates) if pto.joint in (c.joint, c.axis.name)]
        if len(found) > 1:
            choices = ", ".join(f'"{self.names[k]}"' for k in found)
            raise InputError(
                f"ptos.{name}.joint: '{pto.joint}' has several motions: take {choices}"
            )
        if not found:
            raise InputError(
                f"ptos.{name}.joint: '{pto.joint}' is not a joint that moves; "
                f"{suggest(str(pto.joint), self.names)}"
            )
        return Axis(name, self.coordinates[found[0]].axis.turns), np.eye(len(self.names))[found[0]]


def grow_tree(layout: Layout, centres: Mapping[str, Reals | None]) -> Tree:
    """`centres` has, by body, the point that a free joint without `at` turns it about."""
    carriers = _carriers(layout)
    coordinates: list[Coordinate] = []
    links: dict[str, list[int]] = {}
    for name, joint in layout.joints.items():
        own = _coordinates(name, joint, centres[joint.child])
        order = range(len(own))
        if joint.kind == "free":
            order = np.argsort([_FREE_CHAIN.index(motion) for motion in joint.motions]).tolist()
        links[name] = [len(coordinates) + k for k in order]
        coordinates += own
    if not 0 < len(coordinates) <= MOST_COORDINATES:
        raise InputError(
            f"joints: they allow {len(coordinates)} motions, and a device has from 1 to "
            f"{MOST_COORDINATES}"
        )
    chains = {
        body: tuple(k for name in _path(layout, carriers, body) for k in links[name])
        for body in (GROUND, *layout.bodies)
    }
    return Tree(tuple(coordinates), chains)


def _carriers(layout: Layout) -> dict[str, str]:
    """By body, the joint whose child it is."""
    carriers: dict[str, str] = {}
    for name, joint in layout.joints.items():
        if joint.child == GROUND:
            loop = joint.parent in (other.child for other in layout.joints.values())
            cause = "this closes a loop of joints" if loop else "swap `parent` and `child`"
            raise InputError(f"joints.{name}: the ground cannot be a child; {cause}")
        if joint.child in carriers:
            raise InputError(
                f"joints.{name}: '{joint.child}' is already the child of the joint "
                f"'{carriers[joint.child]}', so this closes a loop of joints. They must form a "
                "tree from the ground; a PTO `between` two bodies may close a loop"
            )
        carriers[joint.child] = name
    return carriers


def _path(layout: Layout, carriers: Mapping[str, str], body: str) -> list[str]:
    """The joints from the ground to a body."""
    path: list[str] = []
    while body != GROUND:
        if body not in carriers:
            raise InputError(
                f"bodies.{body}: is the child of no joint. Join it to the ground or to another "
                'body, with kind = "free" if it floats, or leave it out to hold it still'
            )
        if carriers[body] in path:
            loop = ", ".join(path[: path.index(carriers[body]) + 1])
            raise InputError(f"joints: {loop}: a loop of joints, which never reaches the ground")
        path.insert(0, carriers[body])
        body = layout.joints[path[0]].parent
    return path


def _coordinates(name: str, joint: JointTable, centre: Reals | None) -> list[Coordinate]:
    if joint.kind == "free":
        axes = [Axis(f"{name}.{motion}", motion in ROTATIONS) for motion in joint.motions]
        directions = [np.eye(3)[RIGID.index(motion) % 3] for motion in joint.motions]
    elif joint.axis:
        axes = [Axis(name, joint.kind == "hinge")]
        directions = [np.array(joint.axis) / np.linalg.norm(joint.axis)]
    else:
        return []
    at = centre if joint.at is None else np.array(joint.at)
    if at is None and any(axis.turns for axis in axes):
        raise InputError(
            f"joints.{name}.at: is missing, and '{joint.child}' has no origin to turn about; "
            f"give bodies.{joint.child}.origin, or `at`"
        )
    springs, dampers = (np.broadcast_to(v, len(axes)) for v in (joint.stiffness, joint.damping))
    return [
        Coordinate(axis, name, direction, np.zeros(3) if at is None else at, spring, damper)
        for axis, direction, spring, damper in zip(axes, directions, springs, dampers, strict=True)
    ]
