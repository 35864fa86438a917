"""Hydrostatics.dat and KH.dat, which NEMOH writes and Capytaine imitates.

NEMOH's KH.dat is about the vertical through the centre of gravity, and Capytaine's about the centre
of rotation. Both hold the weight of the displaced mass, unless Capytaine was given another.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.errors import InputError
from wecfmi.files.meshes import read_mesh
from wecfmi.files.textfiles import read_text
from wecfmi.hydro.bem.long_waves import heave_stiffness
from wecfmi.hydro.bem.result import RIGID, BemResult, Body, among
from wecfmi.hydro.bem.text import find, labelled, matrix
from wecfmi.hydro.coefficients import Findings

_STATED = ("volume", "buoyancy_centre", "centre_of_mass")


def completed(
    result: BemResult, folder: Path, findings: Findings, meshes: Sequence[Path | None] = ()
) -> BemResult:
    """The result, with what its bodies lack taken from the files in a folder."""
    count = len(result.bodies)
    stated = [_read(body, folder, n, count, result.code) for n, body in enumerate(result.bodies)]
    if count > 1 and all(_alike(stated[0], other) for other in stated[1:]):
        stated = _each_its_own(stated, result, meshes, findings)
    bodies = []
    for body, own in zip(result.bodies, stated, strict=True):
        lacking = {name: getattr(own, name) for name in _STATED if getattr(body, name) is None}
        if body.stiffness is None and own.stiffness is not None:
            lacking["stiffness"] = among(_about(body.origin, own), body.dofs)
        bodies.append(replace(body, **lacking))
    return replace(result, bodies=tuple(bodies))


def _read(body: Body, folder: Path, index: int, count: int, code: str) -> Body:
    """What the files say of a body. Its origin is the point that they turn it about, if known."""
    found = Body(body.name, RIGID)
    if path := _file(folder, "hydrostatics", index, count):
        text = read_text(path)
        if not (volumes := labelled(path, text, r"Displacement\s*=")):
            raise InputError(f"{path}: has no line 'Displacement = ...'")
        points = (labelled(path, text, rf"[XYZ]{centre}\s*=") for centre in "FG")
        buoyancy, weight = (np.array(point) if len(point) == 3 else None for point in points)
        found = replace(found, volume=volumes[0], buoyancy_centre=buoyancy, centre_of_mass=weight)
    if path := _file(folder, "kh", index, count):
        if len(table := matrix(path)) != 6:
            raise InputError(f"{path}: has {len(table)} rows where 6 belong")
        about = found.centre_of_mass if code == "NEMOH" else None
        return replace(found, stiffness=table, origin=about)
    path = find(folder, "mechanics/kh.dat")  # for the motions of Nemoh.cal
    if path is not None and len(table := matrix(path)) == 6 * count:
        own = slice(6 * index, 6 * index + 6)
        return replace(found, stiffness=table[own, own])
    return found


def _about(origin: Reals | None, body: Body) -> Reals:
    """The body's stiffness in rotations about another point. Only the waterplane's part moves."""
    assert body.stiffness is not None
    if origin is None or body.origin is None or np.allclose(origin[:2], body.origin[:2], atol=1e-3):
        return body.stiffness
    shift, (x, y, _) = np.eye(6), body.origin - origin
    shift[2, 3:5] = y, -x
    return shift.T @ body.stiffness @ shift


def _alike(one: Body, other: Body) -> bool:
    return (
        one.volume is not None
        and one.volume == other.volume
        and np.array_equal(np.asarray(one.buoyancy_centre), np.asarray(other.buoyancy_centre))
    )


def _each_its_own(
    stated: list[Body], result: BemResult, meshes: Sequence[Path | None], findings: Findings
) -> list[Body]:
    """The files are copies for bodies of one shape, or the sum of all, as NEMOH 3 writes it."""
    cause = "Every body's hydrostatics files hold the same volume and centre"
    if meshes and (found := list(filter(None, meshes))) == list(meshes):
        findings.assumed.append(f"{cause}, so the hydrostatics are taken from their meshes.")
        weight = result.rho * result.g
        return [_from_mesh(*pair, weight) for pair in zip(stated, found, strict=True)]
    forces = (heave_stiffness(result, index) or np.inf for index in range(len(stated)))
    own = stated[0].diagonal(stated[0].stiffness, "heave") or 0.0
    if all(abs(own / force - 1) < 0.05 for force in forces):
        return [_copied(copy, body) for copy, body in zip(stated, result.bodies, strict=True)]
    findings.suspect(
        f"{cause}: those of all bodies together, as NEMOH 3 writes Hydrostatics_N.dat and "
        "KH_N.dat. They are not used. Put the meshes that Nemoh.cal names beside it, or compute "
        "the hydrostatics of each body alone."
    )
    return [Body(body.name, RIGID) for body in stated]


def _copied(copy: Body, body: Body) -> Body:
    """Files that were computed for one body of an array do not tell where the others lie."""
    if body.origin is None or copy.buoyancy_centre is None or copy.centre_of_mass is None:
        return replace(copy, buoyancy_centre=None, centre_of_mass=None, origin=None)
    move = (body.origin - copy.centre_of_mass) * [1, 1, 0]
    centres = {name: getattr(copy, name) + move for name in _STATED[1:]}
    return replace(copy, origin=None, **centres)


def _from_mesh(stated: Body, path: Path, weight: float) -> Body:
    """A freely floating body, by Gauss's theorem. The files give only the height of its weight."""
    corners = read_mesh(path)
    corners = corners[corners[..., 2].min(axis=1) < -1e-4 * np.ptp(corners[..., 2])]  # no lid
    upward = np.repeat(np.cross(*(corners[:, 1:] - corners[:, :1]).swapaxes(0, 1))[:, 2] / 6, 3)
    points = ((corners + np.roll(corners, 1, axis=1)) / 2).reshape(-1, 3)  # exact for squares
    volume = upward @ points[:, 2]
    if not volume > 0:
        raise InputError(f"{path}: encloses no volume; do its normals point into the water?")
    centre = upward * points[:, 2] @ points * [1, 1, 0.5] / volume
    height = (centre if stated.centre_of_mass is None else stated.centre_of_mass)[2]
    x, y, _ = (points - centre).T
    rise, stiffness = np.array([np.ones_like(x), y, -x]), np.zeros((6, 6))
    stiffness[2:5, 2:5] = (
        np.diag([0, 1, 1]) * volume * (centre[2] - height) - rise * upward @ rise.T
    )
    weighed = np.append(centre[:2], height)
    return Body(stated.name, RIGID, weighed, 0.0, volume, centre, weighed, None, weight * stiffness)


def _file(folder: Path, stem: str, index: int, count: int) -> Path | None:
    # Among several bodies, a file without a number belongs to whichever was meshed last.
    names = [f"{stem}.dat"] * (count == 1) + [f"{stem}_{index}.dat"]
    return find(folder, *(place + name for name in names for place in ("mesh/", "")))
