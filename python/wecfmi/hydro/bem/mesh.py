"""What a user's mesh needs before a solver sees it: metres, no lid, and a closed, outward hull."""

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.errors import InputError
from wecfmi.hydro.bem.choice import Choice

Panels = Reals  # [panel, corner, xyz]; a triangle repeats one of its four corners

LARGE, TOO_LARGE = 150.0, 500.0  # m across
LEAK = 0.01  # of the volume: by how much its three surface integrals may differ
# Rays leave a panel askew, so that those of a regular mesh do not meet its edges.
_SKEWS = np.array([[0.1307, 0.0711, -0.0433], [-0.0917, 0.1193, 0.0619], [0.0379, -0.1409, 0.1013]])


def afloat(panels: Panels, unit: float, choice: Choice) -> Panels:
    """In metres from the water level, without a lid. `unit` is the one that the file implies."""
    options, findings = choice.options, choice.findings
    unit, waterline = options.length_scale or unit, options.waterline or 0.0
    panels = unit * (panels - [0, 0, waterline])
    heights, (length, width, height) = panels[..., 2], np.ptp(panels, axis=(0, 1))
    draft, across = -heights.min(), max(length, width)
    if draft <= 0:
        raise InputError(
            f"{choice.path}: has no panels below the water level, z = {waterline:g}; "
            "--waterline gives another"
        )
    size = f"{length:.4g} m long and {width:.4g} m wide, with a draft of {draft:.4g} m"
    advice = "if it is not in metres, give its unit by --length-scale (0.001 for mm)"
    unsure = unit == 1 and options.length_scale is None
    if unsure and max(across, height) > TOO_LARGE:
        raise InputError(f"{choice.path}: would be {size}; {advice}, or else --length-scale 1")
    told = findings.warnings if unsure and across > LARGE else findings.assumed
    told.append(f"The mesh is {size}; {advice}.")
    if options.trust_mesh:
        return panels

    near = min(0.02 * draft, 0.005 * across)
    level = np.ptp(heights, axis=1) < 1e-4 * across
    lid = level & (np.abs(heights).max(axis=1) < near)
    if lid.any():
        findings.assumed.append(
            f"The mesh's {lid.sum()} panels in the water plane are a lid, and no part of the hull."
        )
    if heights.max() > near and options.waterline is None and choice.path.suffix.lower() == ".gdf":
        top = heights.max() / unit
        findings.warnings.append(
            f"WAMIT's meshes end at the waterline, but this one reaches z = {top:.4g}. If it is in "
            f"a body's own axes, give --waterline {top:.4g}; --waterline 0 confirms a dry part."
        )
    centres = np.round(_triangles(panels).mean(axis=(1, 2)) / (1e-6 * across))
    first = np.isin(np.arange(len(panels)), np.unique(centres, axis=0, return_index=True)[1])
    return panels[first & ~lid]


def outward(panels: Panels, choice: Choice) -> Panels:
    """A wet hull with every normal into the water. It must be closed, but for the water plane."""
    if choice.options.trust_mesh:
        return panels
    inward = _face_inward(panels)
    turned = np.where(inward[:, None, None], panels[:, ::-1], panels)
    if (leak := _leak(turned)) > LEAK:
        raise InputError(
            f"{choice.path}: the hull is not closed below the water level: its volume is "
            f"{min(leak, _leak(panels)):.0%} different along x, y and z. Mend its holes, inner "
            "walls or flags of symmetry, or give its --waterline; --trust-mesh solves it as it is"
        )
    if inward.any():
        choice.findings.warnings.append(
            f"The normals of {inward.sum()} of the {len(panels)} wet panels point into the hull, "
            "and are turned; --trust-mesh keeps them."
        )
    return turned


def refined(panels: Panels, longest: float, most: int) -> Panels:
    """With no side over `longest`, as far as `most` panels allow. CAD saves a flat face whole.

    The longest sides are halved first. A BEM code does not need neighbours to share corners.
    """
    while len(panels) < most:
        sides = np.linalg.norm(np.roll(panels, -1, axis=1) - panels, axis=2).max(axis=1)
        large = sides > max(longest, 0.8 * sides.max())
        triangles = _triangles(panels[large]).reshape(-1, 3, 3)
        triangles = triangles[np.linalg.norm(_areas(triangles), axis=1) > 0]
        first = np.linalg.norm(np.roll(triangles, -1, axis=1) - triangles, axis=2).argmax(axis=1)
        a, b, c = (triangles[np.arange(len(first)), (first + k) % 3] for k in range(3))
        halves = np.stack([a, (a + b) / 2, c, c], axis=1), np.stack([(a + b) / 2, b, c, c], axis=1)
        finer = np.concatenate([panels[~large], *halves])
        if not large.any() or len(finer) > most:
            break
        panels = finer
    return panels


def _triangles(panels: Panels) -> Reals:
    """[panel, half, corner, xyz]"""
    return panels[:, [[0, 1, 2], [0, 2, 3]]]


def _areas(triangles: Reals) -> Reals:
    """Each along its normal."""
    a, b, c = np.moveaxis(triangles, -2, 0)
    return np.cross(b - a, c - a) / 2


def _leak(panels: Panels) -> float:
    """By the divergence theorem, a closed hull has one volume along each axis, from any origin."""
    triangles = _triangles(panels).reshape(-1, 3, 3)
    areas, centres = _areas(triangles), triangles.mean(axis=1)
    # Heights count from the water plane, where the hull may be open.
    origins = [[*corner[:2], 0.0] for corner in (centres.min(axis=0), centres.max(axis=0))]
    volumes = np.array([((centres - origin) * areas).sum(axis=0) for origin in origins])
    return float(np.ptp(volumes) / max(np.abs(volumes).max(), 1e-300))


def _face_inward(panels: Panels) -> np.ndarray:
    """A ray that starts inside the hull crosses it and its mirror image an odd number of times."""
    halves = _triangles(panels)
    areas = _areas(halves)
    larger = np.arange(len(panels)), np.linalg.norm(areas, axis=2).argmax(axis=1)
    normals = areas[larger] / np.linalg.norm(areas[larger], axis=1, keepdims=True)
    starts = halves[larger].mean(axis=1) + 1e-6 * np.ptp(panels) * normals
    walls = np.concatenate([halves, halves * [1, 1, -1]]).reshape(-1, 3, 3)
    walls = walls[np.linalg.norm(_areas(walls), axis=1) > 0]
    odd = [_crossings(starts, normals + skew, walls) % 2 for skew in _SKEWS]
    return np.sum(odd, axis=0) >= 2


def _crossings(starts: Reals, directions: Reals, walls: Reals) -> np.ndarray:
    """How many triangles each ray meets: it passes their three edges on one side (Plücker)."""
    ends, normals = np.roll(walls, -1, axis=1), _areas(walls)
    edges = np.concatenate([np.cross(walls, ends), ends - walls], axis=2)
    rays = np.column_stack([directions, np.cross(starts, directions)])
    offsets, counts = (normals * walls[:, 0]).sum(axis=1), []
    for some in np.array_split(np.arange(len(rays)), 1 + len(rays) * len(walls) // 500_000):
        first, second, third = (rays[some] @ edges[:, side].T > 0 for side in range(3))
        ahead = (offsets > starts[some] @ normals.T) == (directions[some] @ normals.T > 0)
        counts.append(((first == second) & (first == third) & ahead).sum(axis=1))
    return np.concatenate(counts)
