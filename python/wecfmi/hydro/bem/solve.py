"""Coefficients from a mesh or a simple shape, computed by Capytaine (an optional extra)."""

import io
import logging
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
import xarray as xr

from wecfmi.errors import InputError, suggest
from wecfmi.files.meshes import read_mesh
from wecfmi.files.solids import outer_surface
from wecfmi.files.textfiles import read_text
from wecfmi.hydro.bem import mesh
from wecfmi.hydro.bem.capytaine import from_dataset
from wecfmi.hydro.bem.choice import GRAVITY, SEA_WATER, Choice
from wecfmi.hydro.bem.result import TRANSLATIONS, BemResult, Body
from wecfmi.hydro.bem.units import LENGTHS, length_unit

SHAPES = {
    "sphere": ("radius", "draft"),
    "cylinder": ("radius", "draft"),
    "box": ("length", "width", "draft"),
}
FREQUENCIES = 40
SECTORS = 60
MOST_PANELS = 10_000
LONGEST_SIDE = 0.15  # of a CAD hull's width: a longer panel is divided
ADDED_PANELS = 1500  # at most, by dividing
_CAD_MESHES = (".stl", ".obj")
_TEXT_MESHES = {".gdf": "gdf", ".mar": "mar", ".dat": "mar", ".pnl": "pnl"}


def solve_shape(text: str, choice: Choice) -> BemResult:
    """For a text such as `cylinder:radius=4,draft=3`, in metres."""
    kind, size = _parse_shape(text)
    capytaine, draft = _capytaine(), size["draft"]
    if kind == "box":
        sides = np.array([size["length"], size["width"], 2 * draft])
        panel = np.sqrt((sides[0] * sides[1] + sides[:2].sum() * sides[2]) / 500)
        counts = tuple(int(count) for count in 2 * np.ceil(sides / panel / 2).clip(2, 40))
        return _solve(capytaine.mesh_parallelepiped(sides, resolution=counts), kind, choice)
    radius = waterline = size["radius"]
    if kind == "sphere":
        waterline = np.sqrt(max(radius**2 - (radius - draft) ** 2, 0.0))
        surface = capytaine.mesh_sphere(
            radius=radius,
            center=(0, 0, radius - draft),
            resolution=(48, SECTORS),
            axial_symmetry=True,
        )
    else:
        # As tall above the water as below, with a ring of vertices on the waterline.
        rings = 2 * int(np.clip(10 * draft / radius, 4, 24))
        surface = capytaine.mesh_vertical_cylinder(
            radius=radius, length=2 * draft, resolution=(10, SECTORS, rings), axial_symmetry=True
        )
    # A lid with the hull's own symmetry keeps the solution ten times quicker.
    spoke = np.linspace([0, 0, 0], [waterline or radius, 0, 0], 9)
    lid = capytaine.RotationSymmetricMesh.from_profile_points(spoke, n=SECTORS)
    return _solve(surface, kind, choice, lid)


def solve_mesh(path: Path, choice: Choice) -> BemResult:
    """For a mesh with z upward."""
    capytaine = _capytaine()

    def joined(panels: mesh.Panels) -> Any:
        corners = panels.reshape(-1, 3)
        return capytaine.Mesh(corners, np.arange(len(corners)).reshape(-1, 4))

    panels, unit = _load(path, choice)
    _check_count(len(panels), 4 * MOST_PANELS, "panels", choice)
    wet = joined(mesh.afloat(panels, unit, choice)).immersed_part()
    _check_count(wet.nb_faces, MOST_PANELS, "wet panels", choice)
    hull = mesh.outward(_panels(wet), choice)
    if path.suffix.lower() in _CAD_MESHES and not choice.options.trust_mesh:
        longest = LONGEST_SIDE * np.ptp(hull[..., :2], axis=(0, 1)).mean()
        hull = mesh.refined(hull, longest, min(len(hull) + ADDED_PANELS, MOST_PANELS))
        if len(hull) > wet.nb_faces:
            choice.findings.assumed.append(
                f"Large faces are divided, so {len(hull)} wet panels are solved in place of the "
                f"file's {wet.nb_faces}; --trust-mesh keeps them."
            )
    return _solve(joined(hull), path.stem, choice)


def _load(path: Path, choice: Choice) -> tuple[mesh.Panels, float]:
    """The whole surface, and the metres in its unit of length as far as the file tells them."""
    suffix = path.suffix.lower()
    if suffix in _CAD_MESHES:
        triangles = read_mesh(path)
        outer, joined = (
            (triangles, 0) if choice.options.trust_mesh else outer_surface(path, triangles)
        )
        if joined:
            choice.findings.assumed.append(
                "The mesh has inner or overlapping surfaces. Only the outer one is solved; "
                "--trust-mesh keeps them."
            )
        return outer[:, [0, 1, 2, 2]], 1.0
    text = read_text(path) if suffix in _TEXT_MESHES else None
    try:
        source = path if text is None else io.StringIO(text)
        panels = _panels(_capytaine().load_mesh(source, _TEXT_MESHES.get(suffix, suffix)).merged())
        # A GDF file's second line holds gravity, in the unit of its corners.
        gravity = float(text.splitlines()[1].split()[1]) if text and suffix == ".gdf" else GRAVITY
    except Exception as error:  # the mesh libraries share no type of error
        advice = "" if suffix in _TEXT_MESHES else "; this format needs `pip install meshio`"
        raise InputError(f"{path}: cannot be read as a mesh ({error}){advice}") from None
    if not np.isfinite(panels).all():
        raise InputError(f"{path}: a corner's place is not a finite number")
    return panels, LENGTHS[length_unit(gravity) or "metres"]


def _panels(surface: Any) -> mesh.Panels:
    corners = [[*face, face[-1]][:4] for face in surface.faces]
    return surface.vertices[np.array(corners, int).reshape(-1, 4)]


def _check_count(count: int, most: int, what: str, choice: Choice) -> None:
    if not 0 < count <= most:
        raise InputError(f"{choice.path}: has {count} {what}; from 1 to {most} can be solved")


def _capytaine() -> ModuleType:
    try:
        import capytaine
    except ImportError:
        raise InputError(
            "a mesh or a shape needs Capytaine: install wecfmi with its [capytaine] extra"
        ) from None
    # Its advice on mesh resolution and irregular frequencies is acted on below.
    logging.getLogger("capytaine").setLevel(logging.ERROR)
    return capytaine


def _parse_shape(text: str) -> tuple[str, dict[str, float]]:
    kind, _, rest = text.lower().replace(" ", "").partition(":")
    if kind not in SHAPES:
        raise InputError(f"{text}: no such file, and no such shape; {suggest(kind, SHAPES)}")
    form = f"{kind}:" + ",".join(f"{name}=METRES" for name in SHAPES[kind])
    try:
        size = {name: float(value) for name, value in (part.split("=") for part in rest.split(","))}
    except ValueError:
        raise InputError(f"{text}: write the shape as {form}") from None
    if kind == "sphere" and "radius" in size:
        size.setdefault("draft", size["radius"])
    if set(size) != set(SHAPES[kind]) or not all(0 < value < np.inf for value in size.values()):
        raise InputError(f"{text}: write the shape as {form}, each above zero")
    return kind, size


def _solve(surface: Any, name: str, choice: Choice, lid: Any = None) -> BemResult:
    capytaine, options = _capytaine(), choice.options
    dof = TRANSLATIONS[choice.dof(TRANSLATIONS)]
    rho, g, depth = options.rho or SEA_WATER, options.g or GRAVITY, options.depth or np.inf
    choice.findings.assumed.append(
        f"Capytaine solved in water of {rho:g} kg/m^3 and of "
        f"{'infinite' if np.isinf(depth) else f'{depth:g} m'} depth; --rho and --depth set them."
    )
    if -surface.z_span[0] >= depth:
        raise InputError(f"{choice.path}: reaches the sea bed at --depth {depth:g}")
    # Capytaine makes no lid for the slice of a symmetric mesh, so without one symmetry is lost.
    hull = (surface.merged() if lid is None else surface).immersed_part()
    # By the divergence theorem, over a hull that the water plane closes.
    upward = hull.faces_normals[:, 2] * hull.faces_areas
    volume, waterplane = upward @ hull.faces_centers[:, 2], max(-upward.sum(), 0.0)
    if volume <= 0:
        raise InputError(f"{choice.path}: encloses no volume; do its normals point into the water?")

    # A lid removes the irregular frequencies.
    pierces = waterplane > 1e-6 * volume ** (2 / 3)
    if pierces and lid is None:
        lid = hull.generate_lid(z=0.0)
    body = capytaine.FloatingBody(hull, lid_mesh=lid if pierces else None, name=name)
    body.add_translation_dof(name=dof.title())
    # Up to waves a little shorter than the body is wide, or as short as its panels resolve.
    radius = np.ptp(hull.vertices[:, :2], axis=0).mean() / 2
    wavenumber = min(6 / radius, 2 * np.pi / body.minimal_computable_wavelength)
    omega = np.sqrt(g * wavenumber) * np.arange(1, FREQUENCIES + 1) / FREQUENCIES
    cases = xr.Dataset(
        coords={
            "omega": omega,
            "wave_direction": [np.radians(options.heading or 0.0)],
            "radiating_dof": [dof.title()],
            "water_depth": [depth],
            "rho": [rho],
            "g": [g],
        }
    )
    dataset = capytaine.BEMSolver(method="direct").fill_dataset(
        cases, body, hydrostatics=False, progress_bar=False
    )
    stiffness = np.array([[rho * g * waterplane * pierces * (dof == "heave")]])
    centre = upward * hull.faces_centers[:, 2] @ hull.faces_centers * [1, 1, 0.5] / volume
    solved = Body(name, (dof,), volume=float(volume), buoyancy_centre=centre, stiffness=stiffness)
    return replace(from_dataset(dataset, choice), bodies=(solved,))
