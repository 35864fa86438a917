"""Whether mooring lines suit the body that they hold."""

from pathlib import Path

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.errors import warn
from wecfmi.plant.body_in_water import BodyInWater

BALANCED = 0.05  # of the buoyancy: a smaller rest is within the error of a mesh's volume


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
        cure = f"A mass of {right:.5g} kg balances them" if right > 0 else "No mass balances them"
        warn(
            f"{path.name}: the lines pull down with {pull:.4g} N at rest, but buoyancy less weight "
            f"is {mount.g * (displaced - mass):.4g} N, so the body cannot float at this draft. "
            f"{cure}; `wecfmi device import --mass`, or a layout's `mass`, sets it"
        )
