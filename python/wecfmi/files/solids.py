"""The surface that water meets, of a mesh in which CAD has saved several solids."""

from pathlib import Path

import numpy as np

from wecfmi.errors import InputError
from wecfmi.files.meshes import Triangles

MOST_SOLIDS = 2000


def outer_surface(path: Path, triangles: Triangles) -> tuple[Triangles, int]:
    """Without inner solids, the inner faces of walls, and overlaps; and the count of closed parts.

    A mesh that has none of these comes back as it is. Open patches are kept.
    """
    import trimesh

    size = np.ptp(triangles, axis=(0, 1)).max() or 1.0
    middle = triangles.mean(axis=(0, 1))
    # Corners count as one within a millionth of the mesh's size, whatever its unit.
    whole = trimesh.Trimesh(
        **trimesh.triangles.to_kwargs((triangles - middle) / size), process=False
    )
    whole.merge_vertices(digits_vertex=6)
    kept = np.flatnonzero(whole.nondegenerate_faces(1e-7))
    whole.update_faces(kept)
    groups = trimesh.graph.connected_components(
        whole.face_adjacency, nodes=np.arange(len(kept)), min_len=4, engine="scipy"
    )
    if len(groups) > MOST_SOLIDS:
        raise InputError(f"{path}: has {len(groups)} separate parts; the limit is {MOST_SOLIDS}")
    parts = whole.submesh(groups, repair=False) if len(groups) > 1 else []
    solids, is_open = [], np.ones(len(kept), bool)
    for group, part in zip(groups, parts if isinstance(parts, list) else [], strict=False):
        if part.is_watertight and part.is_winding_consistent and abs(part.volume) > 1e-12:
            if part.volume < 0:
                part.invert()
            solids.append(part)
            is_open[group] = False
    patches = whole.triangles[is_open]
    outside = [solid for solid in solids if not _within(solid.vertices, patches)]
    if not outside:
        return (triangles[kept[is_open]], len(solids)) if solids else (triangles, 0)
    union = trimesh.boolean.union(outside, engine="manifold") if outside[1:] else outside[0]
    apart = np.isclose(union.area, sum(solid.area for solid in solids), rtol=1e-5)
    if apart and len({np.sign(_volume(whole.triangles[group])) for group in groups}) == 1:
        return triangles, 0
    # Solids that wall in a space leave it as a cavity, which faces inward.
    shells = [shell.triangles for shell in union.split(engine="scipy") if shell.volume > 0]
    return np.concatenate([*shells, patches]) * size + middle, len(solids)


def _volume(triangles: Triangles) -> float:
    return float(np.linalg.det(triangles - triangles.mean(axis=(0, 1))).sum() / 6)


def _within(points: Triangles, patches: Triangles) -> bool:
    """Whether a hull that lacks its deck fills much of the view from each of some points."""
    for point in points[:: 1 + len(points) // 20]:
        rays = patches - point
        a, b, c = np.moveaxis(rays / np.linalg.norm(rays, axis=2, keepdims=True).clip(1e-12), 1, 0)
        angles = np.arctan2(
            (a * np.cross(b, c)).sum(axis=1), 1 + (a * b + b * c + c * a).sum(axis=1)
        )
        if abs(angles.sum()) < 0.8 * np.pi:  # twice this sum is the solid angle
            return False
    return True
