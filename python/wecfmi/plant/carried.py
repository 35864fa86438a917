"""Components at a point of a body, which act in all of its motions together."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import scipy

from wecfmi.arrays import Complexes, Reals
from wecfmi.errors import InputError, warn
from wecfmi.hydro.coupled import PlacedBody
from wecfmi.plant.attachments import Attachment, Exposed, checked_lines, tension_of
from wecfmi.plant.body_in_water import BodyInWater
from wecfmi.plant.mooring.dynamic import GIVEN, TAKEN, DynamicLines
from wecfmi.plant.mooring.legs import Leg
from wecfmi.remarks import note
from wecfmi.scenario.components import Mooring, Morison
from wecfmi.waves.kinematics import Current, water_velocity
from wecfmi.waves.record import WaveSignal

NUDGE = 1e-3  # m, for a stiffness by differences


@dataclass(frozen=True, eq=False)
class Carried:
    owner: str  # the body's name
    body: PlacedBody
    point: Reals  # m, at rest
    part: Attachment
    # Its force on the body at rest, if it has three flanges; None if it follows the joints itself.
    preload: Reals | None = None
    pull: Callable[[Reals], Reals] | None = None  # that force, by the point's displacement
    lines: DynamicLines | None = None  # which pull on it from an FMU of their own

    @property
    def stiffness(self) -> Reals:
        """In the coordinates, at rest."""
        travel = self.body.travel(self.point)
        if self.pull is None:
            return np.zeros((travel.shape[1],) * 2)
        slopes = np.array([self.pull(-step) - self.pull(step) for step in NUDGE * np.eye(3)])
        turning = np.tensordot(self.pull(np.zeros(3)), self.body.curvature(self.point), 1)
        return travel.T @ (slopes + slopes.T) @ travel / (4 * NUDGE) - turning

    def bend(self, shape: Reals, sizes: Reals) -> Reals:
        """Its restoring force along a shape of the coordinates, less what is linear in that."""
        if self.pull is None:
            return np.zeros(len(sizes))
        way, pull = self.body.travel(self.point) @ shape, self.pull
        slope = (pull(NUDGE * way) - pull(-NUDGE * way)) / (2 * NUDGE)
        return np.array([(pull(0 * way) + slope * size - pull(size * way)) @ way for size in sizes])


def mooring_legs(
    owner: str, body: PlacedBody, legs: Sequence[Leg], mount: BodyInWater
) -> Iterator[Carried]:
    for leg in legs:
        numbers = {"chord": leg.chord, "knots": leg.curves.knots, "steepness": leg.steepness}
        numbers |= {"first": leg.first, "pull": leg.curves.coefficients, "slopes": leg.slopes}
        part = Attachment(
            f"line{leg.line}",
            "MooringLine",
            {name: values.tolist() for name, values in numbers.items()},
            {"pieces": len(leg.curves.knots) - 1, "terms": len(leg.first) // 2},
            package="Exact",
            exposed=tension_of(mount, leg.line),
            highest_tension=leg.highest_tension,
        )
        yield Carried(owner, body, leg.fairlead, part, leg.pull(np.zeros(3)), leg.pull)


def fairleads(
    owner: str, body: PlacedBody, table: Mooring, mount: BodyInWater
) -> Iterator[Carried]:
    """Those of dynamic lines."""
    moving = DynamicLines(replace(checked_lines(table, mount)), mount.prefix, table.step)
    name, down = moving.lines.path.name, moving.lines.down
    note(f"{name}: MoorDyn moves its lines. Buoyancy is taken to carry their {down:.4g} N at rest")
    if table.travel:
        note(f"{mount.key}.mooring.travel has no effect on dynamic lines")
    for k, (line, point) in enumerate(
        zip(moving.lines.numbers, moving.lines.fairleads, strict=True)
    ):
        exposed = {
            f"{mount.prefix}line{line}.{signal}": Exposed(
                re.sub("_(.)", lambda axis: f"[{'xyz'.index(axis[1]) + 1}]", signal),
                "Output" if signal in TAKEN else "Input",
                unit,
            )
            for signal, unit in (TAKEN | GIVEN).items()
        }
        place = {"point": point.tolist()}
        part = Attachment(f"line{line}", "Fairlead", place, package="Exact", exposed=exposed)
        preload = moving.lines.preloads[k]
        yield Carried(owner, body, point, part, preload, partial(moving.pull, k), moving)


def morison_elements(
    owner: str, body: PlacedBody, elements: Sequence[Morison], mount: BodyInWater
) -> Iterator[Carried]:
    if not body.motion.any():
        raise InputError(f"{mount.key}.morison: no joint moves this body, so they would do nothing")
    for number, element in enumerate(elements, 1):
        point, place = np.array(element.at), f"{mount.key}.morison: element {number}"
        if -point[2] > mount.depth:
            raise InputError(f"{place} lies under the sea bed, at {mount.depth:g} m")
        if point[2] >= 0:
            warn(f"{place} is not under still water at rest, and feels no force while it is above")
        directions, order = np.eye(3), [0, 1, 2]
        if element.axis:
            axis = np.array([element.axis]) / np.linalg.norm(element.axis)
            directions, order = np.vstack([scipy.linalg.null_space(axis).T, axis]), [0, 0, 1]
        sizes = element.model_dump(include={"cd", "area", "ca"}, exclude_none=True)
        numbers = {name: [values[k] for k in order] for name, values in sizes.items()}
        part = Attachment(
            f"morison{number}",
            "Morison",
            numbers | {"volume": element.volume, "rho": mount.rho},
            {
                "round": bool(element.axis),
                "final directions": (directions.round(15) + 0.0).tolist(),
            },
            _water_at(np.minimum(point, [np.inf, np.inf, 0.0]), mount),
            package="Exact",
            traced={
                f"{mount.prefix}morison{number}.f_{x}": f"f[{k}]" for k, x in enumerate("xyz", 1)
            },
        )
        yield Carried(owner, body, point, part)


def _water_at(point: Reals, mount: BodyInWater) -> dict[str, WaveSignal]:
    def transfer(k: int, rates: int, omega: Reals, heading: float) -> Complexes:
        velocity = water_velocity(omega, heading, point, mount.depth, mount.g)[..., k]
        return (1j * omega) ** rates * velocity

    def steady(k: int, current: Current) -> float:
        return current.at(point[2], mount.depth)[k]

    velocity = {
        f"v_water[{k + 1}]": WaveSignal(
            partial(transfer, k, 0), "m/s", "Velocity of the water", partial(steady, k)
        )
        for k in range(3)
    }
    return velocity | {
        f"a_water[{k + 1}]": WaveSignal(partial(transfer, k, 1), "m/s2", "Its acceleration")
        for k in range(3)
    }
