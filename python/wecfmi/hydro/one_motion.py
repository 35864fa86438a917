"""The coordinate that the flags choose: one body in one of its motions, with the rest held still.

Unlike a layout it needs no geometry, since it takes the diagonals of the file's matrices.
"""

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.errors import InputError
from wecfmi.hydro.bem.choice import Choice
from wecfmi.hydro.bem.result import RIGID, ROTATIONS, TRANSLATIONS, BemResult, Body
from wecfmi.hydro.bodies import Solid, wet_body
from wecfmi.hydro.checks import check_body
from wecfmi.hydro.coordinates import Coordinates, placed
from wecfmi.hydro.coupled import Axis
from wecfmi.hydro.layout.array import body_names, flag_table


def one_motion(result: BemResult, choice: Choice) -> Coordinates:
    options, index = choice.options, choice.body([body.name for body in result.bodies])
    body = result.bodies[index]
    dof = body.dofs[choice.dof(body.dofs)]
    axis, table = Axis(body_names(result)[index], dof in ROTATIONS), flag_table(index, dof, options)
    solid = wet_body(axis.name, table, result, index, [dof], choice.findings)
    check_body(solid, table, result, [dof], choice.findings)
    mass, stiffness = _mass_and_stiffness(body, solid, dof, axis, choice)
    if dof not in TRANSLATIONS:
        choice.findings.assumed.append(
            f"The motion is {dof}. For a rotation, read rad for m, N m for N and kg m^2 for kg in "
            "its stored files and in a scenario's keys."
        )
    motion = np.array([[dof == name] for name in RIGID], float)
    forces = _steady_forces(solid, motion[:, 0], result) if dof in RIGID else np.zeros((1, 3))
    return Coordinates(
        name=body.name,
        axes=(axis,),
        ptos=(Axis("main", axis.turns),),
        rows=np.ones((1, 1)),
        mass=np.full((1, 1), mass),
        stiffness=np.full((1, 1), stiffness),
        damping=np.full((1, 1), options.damping),
        steady=np.nan_to_num(forces[:, 2:].sum(axis=0)),
        gross=np.nan_to_num([np.linalg.norm(forces, axis=1).sum() / 2]),
        wetted={(index, dof): np.ones(1)},
        solids=[solid],
        bodies={axis.name: placed(solid, motion)},
    )


def _mass_and_stiffness(
    body: Body, solid: Solid, dof: str, axis: Axis, choice: Choice
) -> tuple[float, float]:
    """From the flags, else from the file, else from what the file implies."""
    mass, stiffness, needed = choice.options.mass, choice.options.stiffness, []
    if mass is None and (own := body.diagonal(body.inertia, dof) or 0.0) > 0:
        mass, source = own, "the file's own"
    elif mass is None and dof in TRANSLATIONS and (solid.mass or 0) > 0:
        mass, source = solid.mass, "the displaced mass"
    elif mass is None:
        needed.append(
            "no moment of inertia: give --mass in kg m^2"
            if axis.turns
            else "neither a mass nor a displaced volume: give --mass in kg"
        )
    if mass and choice.options.mass is None:
        choice.findings.assumed.append(
            f"The mass is {source}, {mass:.6g} {axis.unit_text('kg')}; --mass sets it."
        )
    if stiffness is None and dof in ("surge", "sway", "yaw"):
        stiffness = 0.0
    elif stiffness is None and dof in RIGID and solid.stiffness is not None:
        stiffness = float(np.diagonal(solid.stiffness)[RIGID.index(dof)])
    elif stiffness is None:
        stiffness = body.diagonal(body.stiffness, dof)
    if stiffness is None or np.isnan(stiffness):
        needed.append("no hydrostatic stiffness: give --stiffness in N/m (N m/rad for a rotation)")
    if needed or mass is None or stiffness is None:
        raise InputError("holds " + "; and ".join(needed))
    if stiffness < 0:
        raise InputError(
            f"the stiffness in {dof} is {stiffness:.4g}, so the body is unstable; give the "
            "stiffness with the body's true weight and moorings by --stiffness"
        )
    return mass, stiffness


def _steady_forces(solid: Solid, motion: Reals, result: BemResult) -> Reals:
    """Weight and buoyancy, each times the travel of its centre; NaN where that is not known."""
    forces = [-(solid.mass or np.nan), result.rho * (solid.volume or np.nan)]
    arms = [
        np.full(3, np.nan) if centre is None or solid.origin is None else centre - solid.origin
        for centre in (solid.centre_of_mass, solid.buoyancy_centre)
    ]
    axis = solid.own_axes(np.eye(6)).T[3:] @ motion
    travel = np.cross(axis, arms) if axis.any() else motion[:3]
    return result.g * np.array(forces)[:, None] * travel
