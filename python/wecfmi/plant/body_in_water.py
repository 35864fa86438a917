"""Where a component acts: the body that it is on, how that moves, and the water around it."""

from dataclasses import dataclass, replace

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.errors import InputError
from wecfmi.hydro.bem.result import RIGID
from wecfmi.hydro.coupled import CoupledDevice, PlacedBody
from wecfmi.scenario.plant import PlantSettings


@dataclass(frozen=True, eq=False, kw_only=True)
class BodyInWater:
    """The body that a component acts on, and the water around it."""

    key: str  # of its tables in the scenario
    motions: Reals | None  # [surge ... yaw about `origin`, coordinate]; None if no one body's
    origin: Reals | None  # m
    prefix: str = ""  # of the names of its signals
    turns: bool = False  # whether the travel that its components act on is an angle
    rho: float = 1025.0
    g: float = 9.81
    depth: float = np.inf  # m
    heading: float = 0.0  # degrees: the sea's main one
    waterplane: float | None = None  # m2, as the linear model has it
    volume: float | None = None  # m3, likewise
    mass: float | None = None  # kg, likewise
    reach: float = 0.0  # m: no less than from the origin to the body's far end, if that is known
    # kg: the mass that it lifts, with the pull of tethers as a weight, and the displaced mass.
    carried: tuple[float, float] | None = None
    bodies: tuple[PlacedBody, ...] = ()  # all of the device's
    tethered: Reals | None = None  # N, by coordinate: the downward pull of tethers and cables

    def on(self, body: PlacedBody, motions: Reals) -> "BodyInWater":
        return replace(
            self,
            motions=motions,
            origin=body.origin,
            waterplane=body.waterplane_area,
            volume=body.volume,
            mass=body.mass,
            reach=body.reach or body.size,
            carried=self._carried(body.motion[2]),
        )

    def _carried(self, heave: Reals) -> tuple[float, float] | None:
        """Of all bodies, each by how far it rises in a unit of this heave."""
        rises = [(body, body.motion[2] @ heave) for body in self.bodies]
        rises = [(body, rise / (heave @ heave)) for body, rise in rises if rise]
        if not rises or any(None in (body.mass, body.volume) for body, _ in rises):
            return None
        mass, volume = sum((np.array([b.mass, b.volume]) * rise for b, rise in rises), np.zeros(2))
        if self.tethered is not None:
            mass += self.tethered @ heave / (heave @ heave * self.g)
        return mass, self.rho * volume

    def body(self, table: str) -> tuple[Reals, Reals]:
        """Its motions and its origin, without which this table cannot do."""
        if self.motions is None:
            raise InputError(
                f"{self.key}.{table}: acts on a body, and this is not the whole motion of "
                "one; give the table under [plant.bodies.NAME]"
            )
        if self.origin is None:
            raise InputError(
                f"{self.key}.{table}: needs to know where the body is; give its `origin` in the "
                "layout, and import that again"
            )
        return self.motions, self.origin

    def demand(self, table: str, allowed: tuple[str, ...], words: str) -> None:
        sizes = np.abs(self.body(table)[0]).max(axis=1)
        moves = [name for name, size in zip(RIGID, sizes, strict=True) if size > 1e-9]
        if not moves or set(moves) - set(allowed):
            raise InputError(
                f"{self.key}.{table}: needs a body that {words}, and this one moves in "
                f"{', '.join(moves) or 'none of the six rigid motions'}"
            )


def water_around(
    key: str, device: CoupledDevice, settings: PlantSettings, heading: float | None
) -> BodyInWater:
    """As yet on no body."""
    if heading is None:
        heading = float(device.headings[0]) if len(device.headings) == 1 else 0.0
    return BodyInWater(
        key=key,
        motions=None,
        origin=None,
        rho=device.rho,
        g=device.g,
        depth=settings.water_depth or device.depth or np.inf,
        heading=heading,
        bodies=tuple(device.bodies.values()),
        tethered=-pretensions(device)[2],
    )


def pretensions(device: CoupledDevice) -> Reals:
    """The force of tethers and cables at rest, from their pull along x, y and z: (3, n)."""
    forces = (
        -max(span.pretension, 0.0) * span.direction[:, None] * span.travel(device.bodies)
        for span in device.spans.values()
        if span.pretension
    )
    return sum(forces, np.zeros((3, len(device.coordinates))))


def along_row(body: PlacedBody, row: Reals) -> Reals | None:
    """The body's motion for a unit of this travel, as a column, if it has no other motion."""
    unit = body.motion @ row[:, None] / (row @ row)
    return unit if unit.any() and np.allclose(unit * row, body.motion, atol=1e-9) else None
