"""What a result's longest waves say of each body's hydrostatics.

A very long wave only raises the water level and tilts it. So its force on a body is the stiffness
of the buoyancy, whatever the file assumes of the body's weight and about whichever point it states.
"""

from dataclasses import replace

import numpy as np

from wecfmi.arrays import Complexes, Reals
from wecfmi.hydro.bem.result import ROTATIONS, BemResult
from wecfmi.waves.kinematics import travel_phase, wave_number

# A stiffness in this range is rounding, as a share of the body's scale of stiffness.
ROUNDING = (-1e-3, 1e-5)


def long_wave_limit(omega: Reals, force: Complexes | Reals) -> float | None:
    """The force at zero frequency, where the two longest waves show it; otherwise None."""
    known = np.flatnonzero(np.isfinite(force) & (omega > 0))
    if len(known) < 2:
        return None
    longest = known[np.argsort(omega[known])[:2]]
    squares, (first, second) = omega[longest] ** 2, force[longest].real
    if first <= 0 or squares[0] == squares[1] or abs(np.angle(force[longest[0]])) > 0.1:
        return None
    limit = first - squares[0] * (second - first) / (squares[1] - squares[0])
    return float(limit) if abs(limit / first - 1) < 0.1 else None


def heave_stiffness(result: BemResult, index: int) -> float | None:
    """In N/m. None for a body under water, whose force fades, and without long waves."""
    if "heave" not in result.bodies[index].dofs:
        return None
    force = np.abs(result.excitation[:, 0, result.index(index, "heave")])
    limit = long_wave_limit(result.omega, force)
    return limit if limit and limit > 0.02 * np.nanmax(force) else None


def lever(result: BemResult, index: int, tilt: str) -> float | None:
    """In m: how far a radian of roll or pitch raises the centre of the waterplane."""
    if tilt not in result.bodies[index].dofs or not heave_stiffness(result, index):
        return None
    force, moment = (result.excitation[:, 0, result.index(index, dof)] for dof in ("heave", tilt))
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = (moment / force).real
    first, second = np.flatnonzero(np.isfinite(force))[:2]
    squares = result.omega[[first, second]] ** 2
    found = ratio[first] - squares[0] * (ratio[second] - ratio[first]) / (squares[1] - squares[0])
    return float(found) if np.isfinite(found) else None


def righting_moment(result: BemResult, index: int, tilt: str, origin: Reals | None) -> float | None:
    """The stiffness in roll or pitch without the weight, over rho g, in m^4.

    It is the moment of the undisturbed wave for a unit of slope: about the vertical through the
    centre of the waterplane or, for a body that the file does not let heave, about the origin.
    """
    body, slide = result.bodies[index], {"pitch": "surge", "roll": "sway"}[tilt]
    angles = np.radians(result.headings - body.yaw)
    along = np.cos(angles) if tilt == "pitch" else np.sin(angles)
    heading, incident = int(np.abs(along).argmax()), result.froude_krylov
    if tilt not in body.dofs or abs(along[heading]) < 0.999:
        return None
    if incident is None and slide not in body.dofs:
        return None
    forces = (result.excitation if incident is None else incident)[:, heading]
    k = wave_number(result.omega, result.depth or np.inf, result.g)
    rows = {result.index(index, tilt): 1.0}
    phase = travel_phase(k, result.headings[heading], np.zeros(2) if origin is None else origin)
    if (arm := lever(result, index, tilt)) is not None:
        rows[result.index(index, "heave")] = -arm
        phase = np.exp(1j * np.angle(forces[:, result.index(index, "heave")]))
    moment = forces[:, list(rows)] @ list(rows.values()) / phase
    own = forces[:, result.index(index, tilt)]
    degrees = np.angle(own, deg=True)
    rough = np.allclose(degrees[:4], degrees[:4].round(), 0, 1e-6)  # as WAMIT's .out prints them
    if rough or (arm is None and (origin is None or "heave" in body.dofs)):
        # Beside a larger part that is in phase with the wave, this one is lost.
        moment[np.abs((own / phase).real) > np.abs(moment.imag)] = np.nan
    if incident is None:  # a small body scatters as if it moved against the water
        added_mass = np.nansum(result.added_mass[:, list(rows)][..., result.indices(slide)], axis=2)
        moment -= 1j * result.g * k * along[heading] * (added_mass @ list(rows.values()))
    known = np.isfinite(moment)
    if not known[:4].any():
        return None
    sense = along[heading] if tilt == "pitch" else -along[heading]
    values = (moment.imag / (result.rho * result.g * k * sense))[known]
    size = long_wave_limit(result.omega[known], np.sign(values[0]) * values)
    return size and float(np.sign(values[0]) * size)


def without_rounding(result: BemResult) -> BemResult:
    """A submerged body has no stiffness in heave, but a sum over panels leaves a little."""
    bodies = list(result.bodies)
    for index, body in enumerate(bodies):
        if body.stiffness is None:
            continue
        stiffness, side = body.stiffness.copy(), abs(body.volume or 0.0) ** (1 / 3)
        for place, dof in enumerate(body.dofs):
            force = np.abs(result.excitation[:, :, result.index(index, dof)])
            scale = np.nan_to_num(force).max(initial=0.0)
            if dof in ROTATIONS:
                scale = 0.1 * result.rho * result.g * side**4
            if ROUNDING[0] * scale < stiffness[place, place] < ROUNDING[1] * scale:
                stiffness[place, place] = 0.0
        bodies[index] = replace(body, stiffness=stiffness)
    return replace(result, bodies=tuple(bodies))


def first_irregular(result: BemResult) -> float | None:
    """A frequency below all irregular ones, in rad/s; None where a water plane is unknown.

    They are those at which water inside a hull would slosh, held still along the waterline. Of all
    water planes of one area a disc has the lowest, and over any hull w^2 R / g is above 2.
    """
    areas = [_waterplane(result, index) for index, body in enumerate(result.bodies) if body.dofs]
    if None in areas:
        return None
    radius = np.sqrt(max(filter(None, areas), default=0.0) / np.pi)
    return float(np.sqrt(2 * result.g / radius)) if radius else np.inf


def _waterplane(result: BemResult, index: int) -> float | None:
    """In m^2; where the file's evidence differs, the larger."""
    body = result.bodies[index]
    found = [body.diagonal(body.stiffness, "heave")]
    if "heave" in body.dofs:
        force = result.excitation[:, 0, result.index(index, "heave")]
        sizes = np.abs(force[np.isfinite(force)])
        faint = len(sizes) and sizes[0] < 0.3 * sizes.max()
        found += [long_wave_limit(result.omega, force), sizes[0] if faint else None]
    stated = [max(value, 0.0) for value in found if value is not None]
    return max(stated) / (result.rho * result.g) if stated else None
