"""Whether mooring lines suit the body that they hold."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.errors import warn
from wecfmi.hydro.coupled import CoupledDevice, PlacedBody
from wecfmi.plant.body_in_water import BodyInWater, pretensions
from wecfmi.plant.mooring.statics import Lines

BALANCED = 0.05  # of the buoyancy: a smaller rest is within the error of a mesh's volume
SIDEWAYS = 0.05  # of the lines' tensions: what they may leave over sideways, unremarked


def check_lines(path: Path, fairleads: Reals, pull: float, mount: BodyInWater) -> None:
    """`pull` is that of all lines together, downward at rest, in N."""
    motions, origin = mount.body("mooring.file")
    away = np.linalg.norm(fairleads[:, :2].mean(axis=0) - origin[:2])
    about_zero = away > 2 * np.linalg.norm(fairleads[:, :2], axis=1).max() + 1
    off_body = np.linalg.norm((fairleads - origin)[:, :2], axis=1).max() > 1.3 * mount.reach
    if motions[3:].any() and about_zero and off_body:
        warn(
            f"{path.name}: the fairleads lie about x = y = 0, {away:.3g} m from the body, and pull "
            "with that lever. The file's places count from the origin of the BEM result"
        )
    if mount.carried is None or mount.mass is None:
        return
    mass, displaced = mount.carried
    if abs(rest := displaced - mass - pull / mount.g) > BALANCED * displaced:
        right = mount.mass + rest
        cure = (
            f"A mass of {right:.5g} kg balances them; `wecfmi device import --mass`, or a layout's "
            "`mass`, sets it"
            if right > 0
            else "No mass balances them, so the lines may be too short or too heavy"
        )
        loads = "weight and pretension" if np.any(mount.tethered) else "weight"
        warn(
            f"{path.name}: the lines pull down with {pull:.4g} N at rest, but buoyancy less "
            f"{loads} is {mount.g * (displaced - mass):.4g} N, so the body cannot float at this "
            f"draft. {cure}"
        )


def check_sideways(device: CoupledDevice, moored: Sequence[tuple[PlacedBody, Lines]]) -> None:
    """The pull at rest is left out of the plant, but buoyancy can carry only its vertical part."""
    forces, gross = pretensions(device), np.zeros(len(device.coordinates))
    for body, lines in moored:
        for point, pull in zip(lines.fairleads, lines.preloads, strict=True):
            forces += pull[:, None] * body.travel(point)
            gross += np.linalg.norm(pull) * np.linalg.norm(body.travel(point), axis=0)
    # On a hinge or a slanted slider, the lines' own vertical pull may balance the level one.
    level, whole = forces[:2].sum(axis=0), forces.sum(axis=0)
    left = np.minimum(abs(level), abs(whole)) > SIDEWAYS * gross
    if over := [
        f"{force:.4g} {axis.unit_text('N')} on {axis.name}"
        for axis, force, unbalanced in zip(
            device.coordinates, level, left & (gross > 0), strict=True
        )
        if unbalanced
    ]:
        warn(
            f"{', '.join(dict.fromkeys(lines.path.name for _, lines in moored))}: at rest the "
            f"lines pull sideways, with {' and '.join(over)}. The plant leaves that pull out, as "
            "if a steady force held the body there. If none does, check the anchors and the "
            "lengths, or add the lines that are missing"
        )
