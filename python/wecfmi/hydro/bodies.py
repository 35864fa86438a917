"""What is known of each body: from its table in a layout, or else from the BEM result.

A BEM code states mass and stiffness about its own point, and with its own idea of the weight. Here
they are taken apart into a mass, an inertia and a waterplane, and the waves judge the parts.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import scipy

from wecfmi.arrays import Reals
from wecfmi.errors import InputError
from wecfmi.hydro.bem import long_waves
from wecfmi.hydro.bem.result import RIGID, ROTATIONS, BemResult, Body
from wecfmi.hydro.coefficients import Findings
from wecfmi.hydro.layout.document import BodyTable

TILTS = {"roll": 1, "pitch": 2}  # their places in a waterplane's matrix
NEAR = 0.05  # of a body's size or of a number: a smaller difference is a mesh's or rounding


@dataclass(frozen=True, eq=False)
class Solid:
    """A body of a device. None, or NaN in a matrix, is what neither the user nor the file gives."""

    name: str
    index: int | None  # among the bodies of the BEM result; None out of the water
    mass: float | None
    centre_of_mass: Reals | None
    inertia: Reals  # (3, 3), about the centre of mass
    origin: Reals | None
    volume: float | None
    buoyancy_centre: Reals | None
    waterplane: Reals  # (3, 3): its integrals about the origin, for heave, roll and pitch
    yaw: float = 0.0  # degrees; the matrices, and its BEM motions, are in axes turned so far
    stiffness: Reals | None = None  # (6, 6): the file's about the origin, with the file's own mass

    def own_axes(self, motion: Reals) -> Reals:
        """Six motions, from the axes of the waves to the body's own."""
        return scipy.linalg.block_diag(*[_turn(-self.yaw)] * 2) @ motion

    @property
    def size(self) -> float:
        """In m; 0 where nothing tells."""
        return max(abs(self.volume or 0.0) ** (1 / 3), np.sqrt(np.fmax(self.waterplane[0, 0], 0)))

    @property
    def flotation_centre(self) -> Reals | None:
        area, roll, pitch = self.waterplane[0]
        if (
            self.origin is None
            or not area > NEAR**2 * self.size**2
            or np.isnan([roll, pitch]).all()
        ):
            return None
        return self.origin * [1, 1, 0] + _turn(self.yaw) @ np.nan_to_num([-pitch, roll, 0]) / area

    @property
    def place(self) -> Reals | None:
        """Where it meets the waves: the origin, moved sideways onto the body if it lies off it."""
        centre = first(self.buoyancy_centre, self.flotation_centre, self.centre_of_mass)
        if self.origin is None or centre is None or self.index is None:
            return first(self.origin, self.centre_of_mass, centre)
        apart = np.linalg.norm((centre - self.origin)[:2]) > NEAR * self.size
        return np.append(centre[:2], self.origin[2]) if apart else self.origin


def first(*points: list[float] | Reals | None) -> Reals | None:
    known = (np.array(point) for point in points if point is not None)
    return next((point for point in known if np.isfinite(point).all()), None)


def point_text(point: list[float] | Reals) -> str:
    return "[" + ", ".join(f"{value + 0.0:.4g}" for value in np.round(point, 4)) + "]"


def dry_body(name: str, table: BodyTable) -> Solid:
    centre = first(table.centre_of_mass, table.origin, None if table.mass else np.zeros(3))
    return Solid(
        name=name,
        index=None,
        mass=table.mass,
        centre_of_mass=centre,
        inertia=np.array(table.inertia or np.full((3, 3), np.nan if table.mass else 0.0)),
        origin=first(table.origin, centre),
        volume=table.volume or 0.0,
        buoyancy_centre=first(table.buoyancy_centre, None if table.volume else centre),
        waterplane=np.array(table.waterplane or np.zeros((3, 3))),
    )


def wet_body(
    name: str,
    table: BodyTable,
    result: BemResult,
    index: int,
    moves: Collection[str],
    findings: Findings,
) -> Solid:
    """`moves` are the motions that the device gives it; only what they need is questioned."""
    body, weight = result.bodies[index], result.rho * result.g
    volume = body.volume if table.volume is None else table.volume
    displaced = None if volume is None else result.rho * volume
    mass = body.mass or displaced if table.mass is None else table.mass
    origin = first(table.origin, body.origin)
    stated = first(body.centre_of_mass, _centre_in_inertia(body, origin, table), origin)
    centre = first(table.centre_of_mass, stated)
    if table.centre_of_mass is None and _only_balances(body, mass, displaced):
        assert origin is not None and stated is not None
        centre = np.append(origin[:2], stated[2])

    inertia = np.full((3, 3), np.nan)
    if body.mass and table.mass is None and origin is not None and stated is not None:
        arm = scipy.spatial.transform.Rotation.from_euler("z", -body.yaw, degrees=True).apply(
            stated - origin
        )
        shift = body.mass * (arm @ arm * np.eye(3) - np.outer(arm, arm))
        inertia = rigid(body, body.inertia)[3:, 3:] - shift

    tilts = [] if table.waterplane else [tilt for tilt in TILTS if tilt in moves]
    stiffness = _about_origin(result, index, tilts, findings)
    waterplane = stiffness[2:5, 2:5] / weight
    buoyancy_centre = first(table.buoyancy_centre, body.buoyancy_centre)
    solid = Solid(
        name, index, mass, centre, inertia, origin, volume, buoyancy_centre, waterplane, body.yaw
    )
    # The file's stiffness in roll and pitch holds the levers of its own weight and buoyancy.
    buoyant = own = np.nan  # kg m
    if displaced and origin is not None and buoyancy_centre is not None:
        buoyant = displaced * (buoyancy_centre - origin)[2]
    if origin is not None and stated is not None:
        own = (body.mass or displaced or np.nan) * (stated - origin)[2]
    elif body.mass:
        own = body.mass * arm_in_inertia(body)[2]
    held = _weight_held(solid, result, tilts, buoyant, own, findings) if tilts else own
    waterplane = waterplane - np.diag([0.0, buoyant - held, buoyant - held]) / result.rho
    stiffness[[3, 4], [3, 4]] += np.nan_to_num(result.g * (held - own))

    lacking = table.waterplane is None and np.isnan(waterplane[0, 0]) and "heave" in moves
    if lacking and (limit := long_waves.heave_stiffness(result, index)):
        waterplane[0, 0], stiffness[2, 2] = limit / weight, limit
        findings.warnings.append(
            f"The file gives no hydrostatic stiffness for {body.name}. Its force in the longest "
            f"waves implies {limit:.5g} N/m, which is used; --stiffness or a layout's "
            "`waterplane` sets it."
        )
    return replace(
        solid,
        inertia=np.array(table.inertia or inertia),
        waterplane=np.array(table.waterplane or waterplane),
        stiffness=stiffness,
    )


def rigid(body: Body, matrix: Reals | None) -> Reals:
    """One of a body's matrices over all six motions."""
    full = np.full((6, 6), np.nan)
    own = [k for k, dof in enumerate(body.dofs) if dof in RIGID]
    if matrix is not None:
        places = [RIGID.index(body.dofs[k]) for k in own]
        full[np.ix_(places, places)] = matrix[np.ix_(own, own)]
    return full


def arm_in_inertia(body: Body) -> Reals:
    """From the origin to the centre of mass, by the mass matrix's terms that couple the two kinds.

    A part that none of the body's motions shows is NaN.
    """
    coupling = rigid(body, body.inertia)[:3, 3:] / (body.mass or np.nan)
    one, other = coupling[[1, 2, 0], [2, 0, 1]], -coupling[[2, 0, 1], [1, 2, 0]]
    return np.where(np.isnan(one), other, one)


def _centre_in_inertia(body: Body, origin: Reals | None, table: BodyTable) -> Reals | None:
    """For a file that states no centre of mass. Where its matrix is silent, the layout's holds."""
    if origin is None or not body.mass or not set(ROTATIONS) & set(body.dofs):
        return None
    centre = origin + arm_in_inertia(body)
    return np.where(np.isnan(centre), table.centre_of_mass or origin, centre)


def _about_origin(result: BemResult, index: int, tilts: list[str], findings: Findings) -> Reals:
    """The file's stiffness, moved to the point that the waves' moments are about."""
    body, shift = result.bodies[index], np.eye(6)
    stiffness = rigid(body, body.stiffness)
    width = np.sqrt(np.fmax(stiffness[2, 2], 0) / (result.rho * result.g))
    for tilt in tilts if width else ():
        at, true = RIGID.index(tilt), long_waves.lever(result, index, tilt)
        if true is not None and abs(off := true - stiffness[2, at] / stiffness[2, 2]) > width / 4:
            shift[2, at] = off
            findings.warnings.append(
                f"The file's stiffness of {body.name} in {tilt} is about a point {abs(off):.3g} m "
                "from its centre of rotation, by the moment of the longest waves. It is moved "
                "there; --stiffness or a layout's `waterplane` sets it."
            )
    if not shift[2, 3:].any():
        return stiffness
    return np.where(np.isnan(stiffness), np.nan, shift.T @ np.nan_to_num(stiffness) @ shift)


def _weight_held(
    solid: Solid,
    result: BemResult,
    tilts: list[str],
    buoyant: float,
    own: float,
    findings: Findings,
) -> float:
    """The mass times its height over the origin that the file's stiffness holds, in kg m.

    `own` is what the file suggests. But Capytaine takes the displaced mass beside an inertia matrix
    that was set by hand, WAMIT may have been given the true mass, and a file may lack its centre.
    """
    assert solid.index is not None
    body, rho, matrix = result.bodies[solid.index], result.rho, solid.waterplane
    weights = np.array([one for one in (own, *_weights(solid, body, rho)) if np.isfinite(one)])
    # Each tilt's stiffness about the centre of the waterplane, over g
    centred = {
        tilt: rho * (matrix[k, k] - (matrix[0, k] ** 2 / matrix[0, 0] if matrix[0, 0] > 0 else 0))
        for tilt, k in TILTS.items()
        if np.isfinite(matrix[k, k])
    }
    if not centred.keys() & tilts or not len(weights):
        return own
    least = min(centred.values())
    near = NEAR / 5 * (abs(least) + np.abs(weights).max() + abs(np.nan_to_num(buoyant)))
    possible = ~(least + weights - buoyant < -2 * near)  # a waterplane's moments are positive
    waves = ((t, long_waves.righting_moment(result, solid.index, t, solid.origin)) for t in centred)
    seen = next((rho * moment - centred[t] for t, moment in waves if moment is not None), None)
    if matrix[0, 0] == 0 and np.isfinite(buoyant):  # under water, it has no waterplane at all
        seen = buoyant - least
    misses = np.where(possible, 0.0 if seen is None else np.abs(weights - seen), np.inf)
    best = 0 if misses[0] <= max(near / 5, 3 * misses.min()) < np.inf else int(misses.argmin())
    doubtful = possible.any() and np.ptp(weights[possible]) > near / 5

    what = f"stiffness of {body.name} in {' and '.join(tilts)}"
    advice = "--stiffness or a layout's `waterplane` sets it"
    if not possible.any():
        raise InputError(
            f"bodies.{solid.name}: the file's {what} leaves its waterplane a moment of "
            f"{(least + weights[0] - buoyant) / rho:.4g} m^4, which no body has. Check its volume "
            f"and centres; {advice}"
        )
    if seen is None and doubtful and not body.mass and body.centre_of_mass is None:
        raise InputError(
            f"bodies.{solid.name}.waterplane: is missing. The file does not say which weight its "
            f"{what} holds, and its waves do not show it"
        )
    holds = f"The file's {what} is taken to hold a weight's moment of {weights[best]:.4g} kg m"
    if seen is None and doubtful and result.code == "Capytaine":
        findings.warnings.append(
            f"{holds}. That is wrong if its inertia matrix was set by hand; {advice}."
        )
    elif misses[best] > 10 * near and (doubtful or len(result.bodies) == 1):
        findings.warnings.append(
            f"{holds}, but the longest waves imply {seen:.4g} kg m. Check its mass and its centre "
            f"of mass; {advice}."
        )
    elif abs(weights[best] - own) > near:
        findings.assumed.append(f"{holds}, not the {own:.4g} kg m of its own mass and centre.")
    return float(weights[best])


def _weights(solid: Solid, body: Body, rho: float) -> list[float]:
    """Each mass that the BEM code may have been given, times each height of it over the origin."""
    if solid.origin is None:
        return []
    centres = [body.centre_of_mass]
    if body.centre_of_mass is None:
        centres = [solid.origin + arm_in_inertia(body), solid.centre_of_mass, solid.origin]
    masses = (body.mass, solid.volume and rho * solid.volume, solid.mass)
    heights = [(centre - solid.origin)[2] for centre in centres if centre is not None]
    return [mass * height for height in heights for mass in masses if mass]


def _turn(degrees: float) -> Reals:
    rotation = scipy.spatial.transform.Rotation.from_euler("z", degrees, degrees=True)
    return rotation.as_matrix().round(15)


def _only_balances(body: Body, mass: float | None, displaced: float | None) -> bool:
    """Whether the file's centre of mass is only where a freely floating body would have it.

    WAMIT puts it straight above or below the centre of buoyancy unless it is told the mass. For a
    body that something else holds up, it says nothing.
    """
    centres = (body.origin, body.centre_of_mass, body.buoyancy_centre)
    if body.mass or not (mass and displaced) or any(point is None for point in centres):
        return False
    _, weight, buoyancy = np.array(centres)[:, :2]
    return abs(mass / displaced - 1) > 0.01 and np.allclose(weight, buoyancy, atol=1e-5)
