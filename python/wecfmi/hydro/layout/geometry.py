"""What exact kinematics need to know of a layout, beyond its linear model."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.errors import InputError
from wecfmi.hydro.bem.result import RIGID, BemResult
from wecfmi.hydro.bodies import Solid
from wecfmi.hydro.coupled import PlacedBody, Span
from wecfmi.hydro.layout.document import Layout


def in_chain(body: PlacedBody, solid: Solid, chain: tuple[int, ...]) -> PlacedBody:
    """A moment of inertia may be unknown only about an axis that the body can never turn about."""
    turn, axes = solid.own_axes(np.eye(6))[:3, :3], body.motion[3:]
    known = np.isfinite(solid.inertia).all() or np.linalg.matrix_rank(axes) < 2
    inertia = turn.T @ np.nan_to_num(solid.inertia + solid.inertia.T) @ turn / 2
    return replace(
        body,
        chain=chain,
        centre_of_mass=solid.centre_of_mass,
        inertia=inertia if known and axes.any() else None,
        buoyancy_centre=solid.buoyancy_centre,
    )


def spans_of(layout: Layout, bodies: Mapping[str, PlacedBody]) -> dict[str, Span]:
    spans = {
        name: Span(tuple(pto.between), np.array(pto.at), pto.pretension, pto.slack)
        for name, pto in layout.ptos.items()
        if pto.between
    }
    for name, cable in layout.cables.items():
        if not any(bodies[one].motion.any() for one in cable.between if one in bodies):
            raise InputError(f"cables.{name}: no joint moves either of its ends")
        at = np.array(cable.at)
        stretch = float(np.linalg.norm(at[1] - at[0])) - (cable.length or 0.0)
        tension = cable.stiffness * stretch if cable.length else cable.pretension
        spans[name] = Span(tuple(cable.between), at, tension, True, cable.stiffness, cable.damping)
    return spans


def with_projections(
    bodies: Mapping[str, PlacedBody], solids: Sequence[Solid], result: BemResult
) -> dict[str, PlacedBody]:
    """The least-squares fit of the coordinates to the wet bodies' motions, by kinetic energy."""
    wet = {one.name: one for one in solids if one.index is not None and bodies[one.name].chain}
    weighted = {name: _inertia(one, result) @ bodies[name].motion for name, one in wet.items()}
    normal = np.sum([bodies[name].motion.T @ one for name, one in weighted.items()], axis=0)
    scale = np.sqrt(np.abs(np.diagonal(normal)))
    scale = np.outer(*[np.where(scale, scale, 1.0)] * 2)
    inverse = np.linalg.pinv(normal / scale, 1e-10, hermitian=True) / scale
    return {
        name: replace(body, projection=(weighted[name][:3] @ inverse).round(13))
        if name in wet
        else body
        for name, body in bodies.items()
    }


def _inertia(solid: Solid, result: BemResult) -> Reals:
    """Mass and typical added mass, (6, 6) about its place and along the fixed axes."""
    assert solid.index is not None
    dofs = [dof for dof in RIGID if dof in result.bodies[solid.index].dofs]
    places, own = [result.index(solid.index, dof) for dof in dofs], [*map(RIGID.index, dofs)]
    added, known = np.zeros((6, 6)), result.added_mass[:, places][:, :, places]
    added[np.ix_(own, own)] = np.ma.median(np.ma.masked_invalid(known), axis=0).filled(0.0)
    added[3:, 3:] += np.nan_to_num(solid.inertia)
    moves = _shift(solid.place, solid.centre_of_mass)[:3]
    own_motion = solid.own_axes(_shift(solid.place, solid.origin))
    return (solid.mass or 0.0) * moves.T @ moves + own_motion.T @ (added + added.T) @ own_motion / 2


def _shift(place: Reals | None, point: Reals | None) -> Reals:
    """A body's six motions about a point, for those about its place."""
    matrix = np.eye(6)
    if place is not None and point is not None:
        matrix[:3, 3:] = np.cross(np.eye(3), point - place).T
    return matrix
