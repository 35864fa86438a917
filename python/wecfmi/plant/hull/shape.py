"""The user's hull, from a profile or a mesh: read, checked and measured at rest."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.errors import InputError
from wecfmi.files.meshes import Triangles, read_mesh
from wecfmi.files.solids import outer_surface
from wecfmi.files.tables import Quantity, read_sheet
from wecfmi.plant.hull.sections import cut_layers
from wecfmi.remarks import note

SECTORS = 48
MOST_ROWS = 5000
WIDEST_GAP = 2e-3  # of the length of a section's outline

_LENGTHS = {"": 1.0, "m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048}
_HEIGHT = Quantity(("z", "height"), _LENGTHS)
_RADIUS = Quantity(("radius", "r"), _LENGTHS)


@dataclass(frozen=True, eq=False)
class Shape:
    triangles: Triangles  # m, facing outward, with z upward from the waterline at rest
    waterplane: float  # m2
    widest: float  # m2, the largest section
    levels: Reals  # m, rising
    volumes: Reals  # m3, under each level

    @property
    def volume(self) -> float:
        return float(np.interp(0, self.levels, self.volumes))

    @cached_property
    def middle(self) -> Reals:
        """(x, y) of the centre of buoyancy."""
        cuts = [cut_layers(self.triangles[..., axes], 2) for axes in ([0, 1, 2], [1, 0, 2])]
        wet = [np.diff(np.minimum(cut.edges, 0)) @ cut.moments for cut in cuts]
        return np.array([moment / volume for volume, moment in wet])

    def level_for(self, volume: float) -> float | None:
        """The waterline at which the hull displaces so much, if it can."""
        level = np.interp(volume, self.volumes, self.levels)
        return float(level) if volume < self.volumes[-1] else None


def read_shape(path: Path, *, profile: bool, scale: float = 1.0, offset: float = 0.0) -> Shape:
    """The file's lengths are multiplied by `scale`, and then `offset` is added to z."""
    triangles = (revolve(read_profile(path)) if profile else _read_hull(path)) * scale
    triangles[..., 2] += offset
    bottom, top = triangles[..., 2].min(), triangles[..., 2].max()
    span = f"z runs from {bottom:.4g} to {top:.4g} m"
    if not 1e-3 * (top - bottom) < min(-bottom, top - bottom):
        raise InputError(
            f"{path}: {span}, so no volume is under water. z counts upward from the waterline at "
            "rest; `offset` moves the hull"
        )
    if abs(top) < 1e-3 * (top - bottom):
        raise InputError(
            f"{path}: {span}, so the hull ends at the waterline, as a BEM mesh does. The part "
            "above the water is needed too; if the file holds it, `offset` moves the hull"
        )
    layers = cut_layers(triangles, 1)
    middles, thickness = (layers.edges[:-1] + layers.edges[1:]) / 2, np.diff(layers.edges)
    # A sliver that CAD left open does no harm, and a missing panel spans many layers.
    if (thickness[layers.gaps > WIDEST_GAP].sum()) > 0.005 * (top - bottom):
        raise InputError(
            f"{path}: the hull is not closed at z = {middles[layers.gaps.argmax()]:.3g} m; panels "
            "are missing or face the wrong way there, or the file holds only half of the hull"
        )
    areas = layers.areas
    if areas @ thickness < 0:
        note(f"{path.name}: its panels face inward, and were turned")
        triangles, areas = triangles[:, ::-1], -areas
    if areas.min() < -0.01 * areas.max() or areas.max() <= 0:
        raise InputError(
            f"{path}: the hull encloses nothing, or is inside out, at "
            f"z = {middles[areas.argmin()]:.3g} m"
        )
    waterplane = np.interp(0, middles, areas, left=0, right=0)
    volumes = np.r_[0, np.cumsum(areas * thickness)]
    return Shape(triangles, waterplane, areas.max(), layers.edges, volumes)


def _read_hull(path: Path) -> Triangles:
    triangles, joined = outer_surface(path, read_mesh(path))
    if joined:
        note(f"{path.name}: has inner or overlapping surfaces; only the outer one meets the water")
    return triangles


def read_profile(path: Path) -> Reals:
    """Rows of z and radius round the hull's half section, anticlockwise, the first one last too."""
    columns = read_sheet(path).columns(_HEIGHT, _RADIUS)
    if columns is None:
        raise InputError(f"{path}: no header row names the columns z and radius")
    if not 2 <= len(columns[0].rows) <= MOST_ROWS:
        raise InputError(f"{path}: a profile has from 2 to {MOST_ROWS} rows")
    z, radius = (column.numbers() for column in columns)
    if radius.min() < -1e-9 * np.ptp(z):
        raise InputError(f"{columns[1].place(int(radius.argmin()))}: the radius is negative")
    outline = np.c_[z, np.maximum(radius, 0)]
    if (outline[0] != outline[-1]).any():  # flat ends close it through the axis
        outline = np.r_[outline, [[z[-1], 0], [z[0], 0]], outline[:1]]
    steps = np.diff(z)
    if steps.min() < 0 < steps.max() and (row := _crossing(outline)) is not None:
        raise InputError(
            f"{columns[0].place(min(row, len(z) - 1))}: the profile crosses itself after this "
            "row; list its points in their order along the hull"
        )
    enclosed = np.diff(outline[:, 0]) @ (outline[1:, 1] + outline[:-1, 1])
    return outline if enclosed > 0 else outline[::-1]


def revolve(outline: Reals) -> Triangles:
    """Polygons stand for the circles, with the same area."""
    turn = 2 * np.pi / SECTORS
    z, radius = outline[:, :1], outline[:, 1:] * np.sqrt(turn / np.sin(turn))
    angle = turn * np.arange(SECTORS + 1)
    grid = np.stack(np.broadcast_arrays(radius * np.cos(angle), radius * np.sin(angle), z), -1)
    corners = np.stack([grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]], axis=2)
    return corners[:, :, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3, 3)


def _crossing(outline: Reals) -> int | None:
    """The first side of a polygon that passes through another."""
    starts, ends = outline[:-1] @ [1, 1j], outline[1:] @ [1, 1j]

    def straddles(start: np.ndarray, end: np.ndarray, *points: np.ndarray) -> np.ndarray:
        one, other = ((np.conj(end - start) * (point - start)).imag for point in points)
        return one * other < -1e-18 * np.ptp(outline) ** 4

    for row, side in enumerate(zip(starts, ends, strict=True)):
        if (straddles(*side, starts, ends) & straddles(starts, ends, *side)).any():
            return row
    return None
