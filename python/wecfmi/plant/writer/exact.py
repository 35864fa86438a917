"""The parts of a layout's model that follow its joints through any angle.

Each takes the place of its own share of the device's matrices, so small motion stays as it was.
"""

from collections.abc import Mapping

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.hydro.coupled import CoupledDevice, PlacedBody, Span
from wecfmi.plant.writer.diagram import FORCE, Diagram, joints_of


def add_masses(diagram: Diagram, device: CoupledDevice) -> tuple[Reals, Reals]:
    """One for each body that turns. Returns their mass and their stiffness in small motion."""
    mass, stiffness = np.zeros((2, *device.mass.shape))
    for name, body in device.bodies.items():
        if not body.motion[3:].any():
            continue
        assert body.mass is not None and body.inertia is not None
        assert body.centre_of_mass is not None
        centre, buoyancy = body.centre_of_mass, device.rho * device.g * (body.volume or 0.0)
        lifted = centre if body.buoyancy_centre is None else body.buoyancy_centre
        own = diagram.names.new(f"{name}_mass")
        diagram.declare(
            "WaveEnergy.Exact.Mass",
            own,
            "A body's inertia, weight and buoyancy",
            (-10, diagram.new_line()),
            **joints_of(body),
            mass=body.mass,
            centre=centre,
            inertia=body.inertia,
            buoyancy=buoyancy,
            buoyancy_centre=lifted,
            g=device.g,
        )
        diagram.to_joints(own, body)
        moves, turns = body.travel(centre), body.motion[3:]
        mass += body.mass * moves.T @ moves + turns.T @ body.inertia @ turns
        stiffness += body.mass * device.g * body.curvature(centre)[2]
        stiffness -= buoyancy * body.curvature(lifted)[2]
    return mass, stiffness


def on_arcs(device: CoupledDevice) -> dict[str, PlacedBody]:
    """The wet bodies whose origins do not move in proportion to the coordinates."""
    return {
        name: body
        for name, body in device.bodies.items()
        if body.projection is not None and np.abs(body.curvature(body.place)).max() > 1e-9
    }


def add_projection(diagram: Diagram, bodies: Mapping[str, PlacedBody]) -> None:
    """The component `projection`, whose connectors `water` show these bodies' true motion."""
    points = [
        diagram.point(f"{name}_origin", body, body.place, np.zeros(3))
        for name, body in bodies.items()
    ]
    share = np.vstack([one.projection for one in bodies.values() if one.projection is not None]).T
    kept = np.eye(len(share)) - share @ np.vstack([body.motion[:3] for body in bodies.values()])
    diagram.declare(
        "WaveEnergy.Exact.Projection",
        "projection",
        "The motion that the water sees",
        (-10, diagram.new_line()),
        n=len(share),
        m=len(bodies),
        kept=kept.round(13),
        share=share,
    )
    diagram.to_bodies("projection.coordinates", diagram.coordinates)
    for k in range(3 * len(points)):
        ends = f"{points[k // 3]}.flange[{k % 3 + 1}]", f"projection.origins[{k + 1}]"
        diagram.connect(*ends, FORCE, (-20, diagram.y + 40), (0, diagram.y))


def add_span(diagram: Diagram, prefix: str, span: Span, device: CoupledDevice) -> str:
    """A port along the true line between two points."""
    ends, tension = [], max(span.pretension, 0.0)
    for end, sign, body, point in zip("ab", (1, -1), span.between, span.at, strict=True):
        if body in device.bodies and device.bodies[body].motion.any():
            pull = sign * tension * span.direction
            ends.append(
                diagram.point(f"{prefix}_{end}", device.bodies[body], point, pull) + ".flange"
            )
        else:
            anchor, spot = diagram.names.new(f"{prefix}_anchor"), (-10, diagram.new_line())
            diagram.declare("WaveEnergy.Components.Fixed", f"{anchor}[3]", "A fixed point", spot)
            ends.append(f"{anchor}.flange")
    port, spot = diagram.names.new(f"{prefix}_port"), (-10, diagram.new_line())
    constants = {"chord": span.at[1] - span.at[0], "pretension": tension}
    diagram.declare("WaveEnergy.Exact.Span", port, "A length", spot, **constants)
    for end, flange, rise in zip("ab", ends, (80, 40), strict=True):
        diagram.connect(f"{port}.{end}", flange, FORCE, (0, diagram.y), (-20, diagram.y + rise))
    return port
