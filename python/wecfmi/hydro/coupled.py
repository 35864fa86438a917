"""The linear model of a device with any number of coordinates and power take-offs (PTOs)."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import lru_cache
from itertools import combinations_with_replacement
from typing import NamedTuple, Self

import numpy as np

from wecfmi.arrays import Complexes, Reals
from wecfmi.hydro.bem.result import RIGID, ROTATIONS
from wecfmi.hydro.device import Device
from wecfmi.hydro.drift import Drift
from wecfmi.hydro.rotation import turned_unit
from wecfmi.hydro.wave_forces import OneForce, WaveForces, heading_index


class Axis(NamedTuple):
    """A coordinate, or the travel of a PTO. Its units are written as FMI writes them."""

    name: str
    turns: bool = False

    @property
    def position_unit(self) -> str:
        return "rad" if self.turns else "m"

    @property
    def velocity_unit(self) -> str:
        return f"{self.position_unit}/s"

    @property
    def force_unit(self) -> str:
        return "N.m" if self.turns else "N"

    def unit_text(self, sliding: str) -> str:
        """A unit such as N s/m, as it reads in a sentence about this axis."""
        return turned_unit(sliding).replace(".", " ") if self.turns else sliding

    def units(self, sliding: str) -> tuple[str, ...]:
        """Its unit for one such as m/s, and any other that an FMU may declare for it."""
        return (turned_unit(sliding) if self.turns else sliding,)


class _OnlyAxis(Axis):
    def units(self, sliding: str) -> tuple[str, ...]:
        """A PointAbsorber declares m and N even if it turns, and so may FMUs made for it."""
        return (*super().units(sliding), sliding)


class Naming(NamedTuple):
    """What users see things called. Each {} takes the name of a coordinate, a PTO or the like."""

    force: str  # of the waves on a coordinate
    position: str
    start: str  # the plant's parameter for the positions at the start
    table: str  # in a scenario, after the group and the name
    itemised: bool  # whether results and parameters list the PTOs and the coordinates


LAYOUT = Naming("f_wave.{}", "q.{}", "q_start", "plant.{}.{}", itemised=True)
ONE_BODY = Naming("f_ex", "z", "z_start", "plant", itemised=False)


@dataclass(frozen=True, eq=False)
class PlacedBody:
    """One body of a device. None is what neither its layout nor its BEM result gave."""

    motion: Reals  # (6, n): surge, sway, heave, roll, pitch and yaw for a unit of each coordinate
    origin: Reals | None = None  # m, the point whose motion that is
    mass: float | None = None  # kg
    volume: float | None = None  # m^3
    waterplane_area: float | None = None  # m^2
    reach: float | None = None  # m, half of its length, where that is more than its size
    _: KW_ONLY
    chain: tuple[int, ...] | None = None  # the coordinates that carry it, from the ground outward
    centre_of_mass: Reals | None = None  # m
    inertia: Reals | None = None  # (3, 3), kg m^2, about that centre and along the fixed axes
    buoyancy_centre: Reals | None = None  # m
    # (3, n), of a wet body: the coordinates that the water sees for a unit of its origin's travel
    projection: Reals | None = None

    @property
    def size(self) -> float:
        """In m; 0 where nothing tells."""
        return max(abs(self.volume or 0.0) ** (1 / 3), abs(self.waterplane_area or 0.0) ** 0.5)

    @property
    def place(self) -> Reals:
        return np.zeros(3) if self.origin is None else self.origin

    @property
    def joints(self) -> tuple[int, ...]:
        """Its `chain`, or else the coordinates that move it in their own order."""
        return self.chain or tuple(np.flatnonzero(self.motion.any(axis=0)).tolist())

    def pins(self) -> tuple[np.ndarray, Reals, Reals]:
        """For each of its joints: whether it turns, its direction, and a point on its pin."""
        slides, spins = np.split(self.motion[:, self.joints].T, 2, axis=1)
        turns = np.abs(spins).sum(axis=1, keepdims=True) > 0
        at = turns * (self.place + np.cross(spins, slides)).round(12)
        return turns[:, 0], np.where(turns, spins, slides), at

    def travel(self, point: Reals) -> Reals:
        """How far one of its points moves for a unit of each coordinate, (3, n)."""
        return self.motion[:3] + np.cross(self.motion[3:].T, point - self.place).T

    def curvature(self, point: Reals) -> Reals:
        """The second derivatives of that motion, (3, n, n), which make a steady force a spring.

        A coordinate turns the travel of itself and of all that lie further out in the chain.
        """
        travel, second = self.travel(point), np.zeros((3, *[self.motion.shape[1]] * 2))
        for i, j in combinations_with_replacement(self.joints, 2):
            second[:, i, j] = second[:, j, i] = np.cross(self.motion[3:, i], travel[:, j])
        return second


@dataclass(frozen=True, eq=False)
class Span:
    """The line of a PTO or a cable, between points on two bodies or on one and the ground."""

    between: tuple[str, ...]
    at: Reals  # (2, 3), m
    pretension: float = 0.0  # N; for a cable that is slack at rest, minus its stiffness times that
    slack: bool = False  # whether it can only pull
    stiffness: float = 0.0  # N/m, of a cable
    damping: float = 0.0  # N s/m

    @property
    def length(self) -> float:
        return float(np.linalg.norm(self.at[1] - self.at[0]))

    @property
    def direction(self) -> Reals:
        return (self.at[1] - self.at[0]) / self.length

    def travel(self, bodies: Mapping[str, PlacedBody]) -> Reals:
        """How the second point moves against the first for a unit of each coordinate, (3, n)."""
        return np.sum([sign * body.travel(at) for sign, body, at in self._ends(bodies)], axis=0)

    def matrices(self, bodies: Mapping[str, PlacedBody]) -> Reals:
        """Its stiffness and its damping in small motion, (2, n, n)."""
        travel = self.travel(bodies)
        along = np.outer(self.direction @ travel, self.direction @ travel)
        bend = (travel.T @ travel - along) / self.length
        for sign, body, at in self._ends(bodies):
            bend += sign * np.tensordot(self.direction, body.curvature(at), 1)
        taut = np.array([self.pretension * bend + self.stiffness * along, self.damping * along])
        return taut * (self.pretension >= 0)

    def _ends(self, bodies: Mapping[str, PlacedBody]) -> list[tuple[int, PlacedBody, Reals]]:
        ends = zip((-1, 1), self.between, self.at, strict=True)
        return [(sign, bodies[name], at) for sign, name, at in ends if name in bodies]


@dataclass(frozen=True, eq=False, kw_only=True)
class CoupledDevice:
    """Cummins' equation in n coordinates q with m PTOs, for signals Re(a exp(+i w t)):

    inertia dv/dt = f_wave + rows' f_u - stiffness q - damping v - f_radiation,   z = rows q

    Each velocity drives a copy of one filter, dx[j]/dt = F x[j] + G v[j], and the radiation
    force on coordinate i is the sum over j of H[i, j] x[j].
    """

    name: str
    coordinates: tuple[Axis, ...]
    ptos: tuple[Axis, ...]
    rows: Reals  # (m, n)
    mass: Reals  # (n, n)
    added_mass: Reals  # (n, n), at infinite frequency
    stiffness: Reals  # (n, n)
    damping: Reals  # (n, n), beside radiation
    F: Reals  # (order, order)
    G: Reals  # (order,)
    H: Reals  # (n, n, order)
    waves: WaveForces
    drift: Drift | None = None  # where the BEM result has it
    bodies: Mapping[str, PlacedBody] = field(default_factory=dict)
    rho: float = 1025.0
    g: float = 9.81
    depth: float | None = None  # m; None for deep water
    naming: Naming = LAYOUT
    spans: Mapping[str, Span] = field(default_factory=dict)  # by PTO or cable
    waterplane: Reals | None = None  # (n, n): its share of the stiffness, where joints are known

    @classmethod
    def from_device(cls, device: Device) -> Self:
        """A body in one degree of freedom, as the coordinate `z` with the PTO `main`."""
        turns, motion = device.dof in ROTATIONS, [[device.dof == name] for name in RIGID]
        return cls(
            name=device.name,
            coordinates=(_OnlyAxis("z", turns),),
            ptos=(_OnlyAxis("main", turns),),
            bodies={
                "body": PlacedBody(
                    np.array(motion, float), device.place, device.mass, device.volume
                )
            },
            naming=ONE_BODY,
            rows=np.ones((1, 1)),
            mass=np.full((1, 1), device.mass),
            added_mass=np.full((1, 1), device.added_mass),
            stiffness=np.full((1, 1), device.stiffness),
            damping=np.full((1, 1), device.damping),
            F=device.F,
            G=device.G,
            H=device.H[None, None],
            waves=OneForce(device),
            drift=device.drift,
            rho=device.rho,
            g=device.g,
            depth=device.depth,
        )

    def to_device(self) -> Device | None:
        """The way back from `from_device`, with the numbers as they are now."""
        if not isinstance(self.waves, OneForce):
            return None
        scalars = ("mass", "added_mass", "damping")
        device = self.waves.device.with_stiffness(self.stiffness.item())
        return replace(device, **{name: getattr(self, name).item() for name in scalars})

    @property
    def inertia(self) -> Reals:
        return self.mass + self.added_mass

    @property
    def headings(self) -> Reals:
        """The headings, in degrees, for which the wave force is known."""
        return self.waves.headings

    def pto_signal(self, pto: str, signal: str) -> str:
        """Our name for a signal of a PTO: `a.f_u` among several, and `f_u` for the only one."""
        return f"{pto}.{signal}" if len(self.ptos) > 1 else signal

    def radiation_states(self, omega: Reals) -> Complexes:
        """The amplitude of x[j] for a unit amplitude of v[j], as [frequency, state]."""
        omega = np.asarray(omega, float)
        return _radiation_states(self, omega.tobytes()).reshape(*omega.shape, len(self.G)).copy()

    def radiation(self, omega: Reals) -> Complexes:
        """B + i w (A - A_inf), as [frequency, n, n]."""
        return np.tensordot(self.radiation_states(omega), self.H, (-1, -1))

    def impedance(self, omega: Reals) -> Complexes:
        """Z in Z v = f_wave + rows' f_u, as [frequency, n, n], for frequencies above zero."""
        rate = np.asarray(omega, float)[..., None, None]
        reactance = rate * self.inertia - self.stiffness / rate
        return self.radiation(omega) + self.damping + 1j * reactance

    def excitation(self, omega: Reals, heading: float | None = None) -> Complexes:
        """f_wave per metre of wave amplitude at the origin, as [frequency, n].

        Without a heading, that is the device's only one, or else 0.
        """
        return self.waves.at(omega, heading_index(self.headings, heading, self.name))

    def state_space(self) -> tuple[Reals, Reals]:
        """A and B for the state (q, v, x[0], x[1], ...) and a force on each coordinate."""
        n, each = len(self.coordinates), np.eye(len(self.coordinates))
        B = np.zeros((n * (2 + len(self.G)), n))
        B[n : 2 * n] = np.linalg.inv(self.inertia)
        A = -B @ np.hstack([self.stiffness, self.damping, self.H.reshape(n, -1)])
        A[:n, n : 2 * n] = each
        A[2 * n :, n:] = np.hstack([np.kron(each, self.G[:, None]), np.kron(each, self.F)])
        return A, B


@lru_cache(maxsize=64)
def _radiation_states(device: CoupledDevice, omega: bytes) -> Complexes:
    """Each controller of a sweep designs itself on the frequencies of the same few seas."""
    pencil = 1j * np.frombuffer(omega)[:, None, None] * np.eye(len(device.G)) - device.F
    return np.linalg.solve(pencil, device.G.astype(complex))
