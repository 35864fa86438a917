"""What moves in a device, with its mass and stiffness: all but the water's forces."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import scipy

from wecfmi.arrays import Reals
from wecfmi.errors import InputError
from wecfmi.hydro.bem.long_waves import first_irregular
from wecfmi.hydro.bem.result import BemResult
from wecfmi.hydro.bodies import Solid
from wecfmi.hydro.coefficients import Coefficients, Findings
from wecfmi.hydro.coupled import Axis, PlacedBody, Span
from wecfmi.hydro.layout.document import Layout
from wecfmi.hydro.layout.kinematics import Tree
from wecfmi.hydro.modes import SLOWEST, leading

BALANCED = 0.01  # the net steady force that goes unremarked, as a share of weight and buoyancy


@dataclass(frozen=True, eq=False, kw_only=True)
class Coordinates:
    name: str  # of the device
    axes: tuple[Axis, ...]
    ptos: tuple[Axis, ...]
    rows: Reals  # (m, n): each PTO's travel for a unit of each coordinate
    mass: Reals
    stiffness: Reals
    damping: Reals
    steady: Reals  # (n,): the force of all weights, buoyancies and pretensions at rest
    gross: Reals  # (n,): the same if each acted along the motion, which is their scale
    wetted: Mapping[tuple[int, str], Reals]  # by BEM body and motion: that for a unit of each
    solids: Sequence[Solid]
    bodies: Mapping[str, PlacedBody]
    spans: Mapping[str, Span] = field(default_factory=dict)
    waterplane: Reals | None = None  # (n, n): its share of the stiffness
    layout: Layout | None = None  # None where flags chose one motion of one body
    tree: Tree | None = None

    @property
    def names(self) -> list[str]:
        return [axis.name for axis in self.axes]

    def check_rest(self, findings: Findings) -> None:
        """Refuses a device that cannot stay at rest, and warns of one that needs help to."""
        if motion := self.massless(self.mass, 1e-10):
            raise InputError(
                f"the mass matrix is singular: the motion of {motion} moves no mass. A mass or a "
                "moment of inertia is zero, or two joints allow the same motion"
            )
        squares, shapes = scipy.linalg.eigh(self.stiffness, self.mass)
        motions = [leading(self.names, self.mass, shape) for shape in shapes.T]
        if squares[0] < -(SLOWEST**2):
            raise InputError(
                f"the layout is unstable: the stiffness of {motions[0]} is negative, so it tips "
                "over or runs away from rest. Check the masses, their centres and the joints' "
                "`at`, or add a `stiffness` to a joint"
            )
        if free := dict.fromkeys(motions[: np.count_nonzero(squares < SLOWEST**2)]):
            findings.warnings.append(
                f"Nothing restores {', '.join(free)}, so a start leaves an offset there. That is "
                "right for a flywheel, or if the scenario adds mooring lines; otherwise "
                "--stiffness or a joint's `stiffness` stands for a mooring."
            )
        for axis, force, gross in zip(self.axes, self.steady, self.gross, strict=True):
            if abs(force) > BALANCED * gross:
                findings.warnings.append(
                    f"Weight and buoyancy leave {force:.4g} {axis.unit_text('N')} on {axis.name} "
                    "at rest. The model takes it that a preload holds this, as a mooring's pull "
                    "does; if there is none, check the masses and their centres."
                )

    def massless(self, inertia: Reals, least: float) -> str:
        """The motion that has less inertia than this share of its coordinates', if one has."""
        scale = np.sqrt(np.where(np.diagonal(inertia), np.abs(np.diagonal(inertia)), 1.0))
        values, shapes = np.linalg.eigh(inertia / np.outer(scale, scale))
        return leading(self.names, np.eye(len(scale)), shapes[:, 0]) if values[0] <= least else ""

    def reduce(self, result: BemResult) -> Coefficients:
        """With T the bodies' motions for a unit of each coordinate: T' A T, T' B T and T' X."""
        motions, T = list(self.wetted), np.array(list(self.wetted.values()))
        places, owners = [result.index(*one) for one in motions], [body for body, _ in motions]
        kept = np.equal.outer(owners, owners) | (self.layout is None or self.layout.coupling)
        blank = np.isnan(result.added_mass[:, places][:, :, places]).all(axis=0) & kept
        for i, j in np.argwhere(blank):
            force, motion = (f"{motions[k][1]} of {result.bodies[owners[k]].name}" for k in (i, j))
            raise InputError(
                f"the BEM result lacks the force in {force} from {motion}"
                + "; `coupling = false` in a layout does without" * (owners[i] != owners[j])
            )

        def reduced(matrix: Reals) -> Reals:
            full = T.T @ np.where(kept, matrix[..., places, :][..., places], 0.0) @ T
            return (full + full.swapaxes(-1, -2)) / 2

        own = None if result.added_mass_infinite is None else reduced(result.added_mass_infinite)
        return Coefficients(
            code=result.code,
            names=tuple(self.names),
            omega=result.omega,
            added_mass=reduced(result.added_mass),
            damping=reduced(result.damping),
            headings=result.headings,
            excitation=result.excitation[..., places] @ T,
            added_mass_infinite=own if own is None or np.isfinite(own).all() else None,
            rho=result.rho,
            g=result.g,
            depth=result.depth,
            first_irregular=first_irregular(result),
            drift=None if result.drift is None else result.drift[..., places] @ T,
        )


def placed(solid: Solid, motion: Reals) -> PlacedBody:
    """`motion` is that of the solid's place."""
    (area, *levers), moments = solid.waterplane[0], np.diagonal(solid.waterplane)[1:]
    spread = moments / area - (np.array(levers) / area) ** 2 if area > 0 else np.zeros(1)
    reach = float(np.sqrt(3 * np.nan_to_num(spread).max(initial=0)))  # as for a rectangle
    known = float(area) if np.isfinite(area) else None
    long = reach if reach > solid.size else None
    return PlacedBody(motion, solid.place, solid.mass, solid.volume, known, long)
