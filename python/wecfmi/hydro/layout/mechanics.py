"""Mass and stiffness in joint coordinates, with weight and buoyancy about the joints."""

from typing import TypeVar

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.errors import InputError, suggest
from wecfmi.hydro.bem.result import RIGID, BemResult
from wecfmi.hydro.bodies import Solid, dry_body, first, point_text, wet_body
from wecfmi.hydro.checks import check_body
from wecfmi.hydro.coefficients import Findings
from wecfmi.hydro.coordinates import Coordinates, placed
from wecfmi.hydro.layout.document import Layout
from wecfmi.hydro.layout.geometry import in_chain, spans_of, with_projections
from wecfmi.hydro.layout.kinematics import Tree, grow_tree

Known = TypeVar("Known")


def layout_coordinates(
    layout: Layout, name: str, result: BemResult, findings: Findings
) -> Coordinates:
    """`name` is the device's, unless the layout gives one."""
    tree, solids = _tree_and_solids(layout, result, findings)
    size, rho, g = len(tree.coordinates), result.rho, result.g
    mass, stiffness = np.zeros((size, size)), np.diag([c.stiffness for c in tree.coordinates])
    damping, waterplane = np.diag([c.damping for c in tree.coordinates]), np.zeros((size, size))
    (steady, gross), wetted, bodies = np.zeros((2, size)), dict[tuple[int, str], Reals](), {}
    for solid in solids:
        own = placed(solid, tree.motion(solid.name, _or_zero(solid.place)))
        own = bodies[solid.name] = in_chain(own, solid, tree.chains[solid.name])
        if not tree.chains[solid.name]:
            continue
        body = _Moving(tree, solid)
        mass += body.mass()
        waterplane += rho * g * body.waterplane()
        for force, point in body.steady_forces(rho, g, findings):
            stiffness -= force * own.curvature(point)[2]
            steady += force * own.travel(point)[2]
            gross += abs(force) * np.linalg.norm(own.travel(point), axis=0) / 2
        wetted |= body.wetted(result)
    spans = spans_of(layout, bodies)
    for span in (span for span in spans.values() if span.pretension or span.stiffness):
        stiffness, damping = span.matrices(bodies) + np.array([stiffness, damping])
        steady -= max(span.pretension, 0.0) * span.direction @ span.travel(bodies)
        gross += max(span.pretension, 0.0) * np.linalg.norm(span.travel(bodies), axis=0) / 2
    if not layout.ptos:
        raise InputError(
            f'ptos: the device needs one, such as [ptos.main] with joint = "{tree.names[0]}"; '
            "under a damper of 0, it exerts no force"
        )
    if not wetted:
        raise InputError("no joint moves a body that is in the water")
    ptos, rows = zip(*(tree.port(*pto) for pto in layout.ptos.items()), strict=True)
    return Coordinates(
        name=layout.name or name,
        axes=tuple(one.axis for one in tree.coordinates),
        ptos=ptos,
        rows=np.array(rows),
        mass=mass,
        stiffness=stiffness + waterplane,
        damping=damping,
        steady=steady,
        gross=gross,
        wetted=wetted,
        solids=solids,
        bodies=with_projections(bodies, solids, result),
        spans=spans,
        waterplane=waterplane,
        layout=layout,
        tree=tree,
    )


def _tree_and_solids(
    layout: Layout, result: BemResult, findings: Findings
) -> tuple[Tree, list[Solid]]:
    indices, origins = dict[str, int](), {}
    for name, table in layout.bodies.items():
        if table.bem_body is None:
            origins[name] = dry_body(name, table).origin
            continue
        index = _index(f"bodies.{name}.bem_body", table.bem_body, result)
        for twin in (other for other in indices if indices[other] == index):
            raise InputError(f"bodies.{name}.bem_body: this is already the body '{twin}'")
        indices[name], origins[name] = index, first(table.origin, result.bodies[index].origin)
    tree, solids = grow_tree(layout, origins), []
    for name, table in layout.bodies.items():
        motion = tree.motion(name, _or_zero(origins[name]))
        moves = {dof for dof, row in zip(RIGID, motion, strict=True) if np.abs(row).max() > 1e-9}
        if name in indices:
            body = result.bodies[indices[name]]
            if body.yaw and moves & {"roll", "pitch"}:  # in its own axes, one tilt may be both
                moves |= {"roll", "pitch"}
            solid = wet_body(name, table, result, indices[name], moves, findings)
            if table.mass is None and solid.mass:
                source = "the file's own" if body.mass else "the displaced mass"
                findings.assumed.append(f"The mass of {name} is {source}, {solid.mass:.6g} kg.")
        else:
            solid = dry_body(name, table)
        if moves:
            check_body(solid, table, result, moves, findings)
        solids.append(solid)
    if still := [body.name for k, body in enumerate(result.bodies) if k not in indices.values()]:
        findings.assumed.append(
            f"Held still, since the layout leaves them out: {', '.join(still)}."
        )
    return tree, solids


def _index(place: str, wanted: int | str, result: BemResult) -> int:
    names = [body.name.lower() for body in result.bodies]
    text = str(wanted).strip().lower()
    if isinstance(wanted, str) and names.count(text) == 1:
        return names.index(text)
    if text.isdecimal() and 1 <= int(text) <= len(names):
        return int(text) - 1
    listed = ", ".join(f"{k + 1} ({body.name})" for k, body in enumerate(result.bodies))
    hint = suggest(text, names)
    raise InputError(
        f"{place}: {wanted!r} is not one of {listed}"
        + (f"; {hint}" if hint.endswith("?") and text not in names else "; give its number")
    )


def _or_zero(point: Reals | None) -> Reals:
    return np.zeros(3) if point is None else point


class _Moving:
    """A body in its tree. It asks only for what the body's motions make matter."""

    def __init__(self, tree: Tree, solid: Solid) -> None:
        self.tree, self.solid = tree, solid
        self.turns = bool(tree.turning(solid.name).any())
        self.tilts = bool(tree.turning(solid.name)[:2].any())
        self.motion = solid.own_axes(tree.motion(solid.name, self._origin()))

    def _origin(self) -> Reals:
        if self.solid.index is None:
            return self._point("centre_of_mass", self.solid.origin)
        if self.turns and self.solid.origin is None:
            raise InputError(
                f"bodies.{self.solid.name}.origin: is missing. The body turns, and the BEM result "
                "does not say about which point its rotations were computed"
            )
        return self._point("origin", self.solid.origin)

    def mass(self) -> Reals:
        solid = self.solid
        centre = self._point("centre_of_mass", solid.centre_of_mass)
        motion = solid.own_axes(self.tree.motion(solid.name, centre))
        sliding = self._known("mass", solid.mass) * motion[:3].T @ motion[:3]
        return sliding + self._reduced("inertia", solid.inertia, motion[3:])

    def waterplane(self) -> Reals:
        solid = self.solid
        if self.tilts and np.isnan(solid.waterplane).any():  # the true cause may be one of these
            self._known("volume", solid.volume)
            self._known("buoyancy_centre", solid.buoyancy_centre)
        return self._reduced("waterplane", solid.waterplane, self.motion[2:5])

    def wetted(self, result: BemResult) -> dict[tuple[int, str], Reals]:
        """Each of its motions in the BEM result, for a unit of each coordinate."""
        if (index := self.solid.index) is None:
            return {}
        rows = dict(zip(RIGID, self.motion, strict=True))
        used, dofs = (
            [dof for dof in RIGID if np.abs(rows[dof]).max() > 1e-9],
            result.bodies[index].dofs,
        )
        for dof in (dof for dof in used if dof not in dofs):
            raise InputError(
                f"bodies.{self.solid.name}: '{self.tree.names[np.abs(rows[dof]).argmax()]}' moves "
                f"it in {dof}, but the BEM result has only {', '.join(dofs) or 'no motion'} for "
                f"it; solve for {dof} too"
            )
        return {(index, dof): rows[dof] for dof in used}

    def steady_forces(self, rho: float, g: float, findings: Findings) -> list[tuple[float, Reals]]:
        """Weight and buoyancy, upward, each with the point that it acts at."""
        solid = self.solid
        if not self.tilts and solid.volume is None:
            return []
        centre = self._point("centre_of_mass", solid.centre_of_mass)
        if self.turns and solid.index is not None:
            findings.assumed.append(
                f"The centre of mass of {solid.name} is at {point_text(centre)} m."
            )
        buoyancy = rho * g * self._known("volume", solid.volume)
        # Where the body does not tilt, all its points rise alike.
        at = self._known("buoyancy_centre", solid.buoyancy_centre) if self.tilts else centre
        return [(-g * self._known("mass", solid.mass), centre), (buoyancy, at)]

    def _point(self, key: str, point: Reals | None) -> Reals:
        """All points of a body that does not turn move alike."""
        return np.zeros(3) if point is None and not self.turns else self._known(key, point)

    def _reduced(self, key: str, matrix: Reals, motion: Reals) -> Reals:
        used = np.abs(motion).max(axis=1) > 1e-12
        part = matrix[np.ix_(used, used)]
        part = self._known(key, part if np.isfinite(part).all() else None)
        return motion[used].T @ (part + part.T) @ motion[used] / 2

    def _known(self, key: str, value: Known | None) -> Known:
        if value is None:
            source = "" if self.solid.index is None else ", and the BEM result does not give it"
            if source and key == "inertia":
                source += " (its own is taken only where the layout gives no `mass`)"
            raise InputError(
                f"bodies.{self.solid.name}.{key}: is missing; the body's motion needs it{source}"
            )
        return value
