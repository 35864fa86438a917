"""A device as its power take-offs (PTOs) see it.

With the admittance Y = 1/Z of the coordinates, the PTOs of the rows R meet the impedance
1/(R Y R') and the wave force that it would take to hold them still. The other PTOs exert no force.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from wecfmi.arrays import Complexes, Reals
from wecfmi.errors import InputError
from wecfmi.hydro.coupled import CoupledDevice
from wecfmi.hydro.device import Device
from wecfmi.waves.record import Harmonics

STATIC = 1e-7  # rad/s; stands for zero, where a coordinate without a spring has no impedance
NOTABLE_SOFTENING = 0.01  # a mode is kept if its yielding takes this share off a port's stiffness
LEAST_DAMPING_RATIO = 1e-4  # added to a kept mode, so that the memory of it fades
MEMORY_TOLERANCE = 1e-3  # of the radiation's own strongest state; weaker states are left out
REMEMBERED = 256  # ports; every controller of every run asks for them
_CHUNK = 2048  # frequencies at a time; a recorded sea may have very many


def holds_all(model: CoupledDevice) -> bool:
    """Whether the PTOs together set every coordinate."""
    return len(model.ptos) == len(model.coordinates)


def port_impedance(model: CoupledDevice, ptos: Sequence[int], omega: Reals) -> Complexes:
    """Z in Z v = f_ex + f_u for these PTOs, as [frequency, pto, pto]."""
    rows = _rows(model, ptos)
    if len(rows) == len(model.coordinates):
        shapes = np.linalg.inv(rows)
        return shapes.T @ model.impedance(np.maximum(omega, STATIC)) @ shapes
    return np.linalg.inv(rows @ admittance(model, omega, rows.T)).astype(complex)


def port_forces(model: CoupledDevice, ptos: Sequence[int], force: Harmonics) -> Harmonics:
    """The wave force on these PTOs while all of them are held, with a column for each."""
    rows, amplitude = _rows(model, ptos), force.amplitude.reshape(len(force.omega), -1)
    if len(rows) == len(model.coordinates):
        return replace(force, amplitude=amplitude @ np.linalg.inv(rows))
    response = _port_admittance(model, tuple(ptos), force.omega.tobytes()).swapaxes(1, 2)
    held = np.linalg.solve(response @ rows.T, response @ amplitude[..., None])
    return replace(force, amplitude=held[..., 0].astype(complex))


def all_ports(
    model: CoupledDevice, force: Harmonics, most: int
) -> tuple[Reals, Complexes, Complexes]:
    """The strongest harmonics, if any: frequency, the force on the held PTOs, their impedance."""
    everyone = range(len(model.ptos))
    held = port_forces(model, everyone, force)
    size = np.sum(np.abs(held.amplitude) ** 2, axis=1) * (held.omega > 0)
    lines = np.argsort(-size)[: min(most, np.count_nonzero(size))]
    impedance = port_impedance(model, everyone, held.omega[lines] if len(lines) else np.ones(1))
    return held.omega[lines], held.amplitude[lines], impedance[: len(lines)]


def own_forces(model: CoupledDevice, force: Harmonics) -> list[Harmonics]:
    """For each PTO, the wave force on it while it alone is held."""
    if len(model.ptos) == 1:
        return port_forces(model, [0], force).columns()
    response = _port_admittance(model, tuple(range(len(model.ptos))), force.omega.tobytes())
    free = np.einsum("wnp,wn->wp", response, force.amplitude.reshape(len(force.omega), -1))
    return replace(force, amplitude=free / np.einsum("wnp,pn->wp", response, model.rows)).columns()


@lru_cache(maxsize=2)
def _port_admittance(model: CoupledDevice, ptos: tuple[int, ...], omega: bytes) -> Complexes:
    """The realisations of one sea state have the same frequencies."""
    return sensitivity(model, np.frombuffer(omega), model.rows[list(ptos)])


def admittance(model: CoupledDevice, omega: Reals, forces: Reals | Complexes) -> Complexes:
    """The velocities under forces that are [coordinate, case], or [frequency, coordinate, case]."""
    omega = np.maximum(omega, STATIC)
    each = np.broadcast_to(forces, (len(omega), *forces.shape[-2:]))
    chunks = [slice(first, first + _CHUNK) for first in range(0, len(omega), _CHUNK)]
    return np.concatenate([np.linalg.solve(model.impedance(omega[k]), each[k]) for k in chunks])


def sensitivity(model: CoupledDevice, omega: Reals, rows: Reals) -> Complexes:
    """The velocity of each travel under a unit force on each coordinate, [frequency, n, travel].

    That is the admittance with the roles swapped, which only a flywheel's spin tells apart.
    """
    return admittance(replace(model, damping=model.damping.T), omega, rows.T)


class Reduced(NamedTuple):
    """Cummins' equation for some PTOs, in matrices:

    inertia dv/dt = f_ex + f_u - stiffness z - damping v - H x,   dx/dt = F x + G v
    """

    inertia: Reals
    stiffness: Reals
    damping: Reals
    F: Reals
    G: Reals
    H: Reals
    periods: tuple[float, ...]  # s, of the device's other modes that x holds


def reduce(model: CoupledDevice, ptos: Sequence[int], rigid: bool = False) -> Reduced:
    """Exact where the PTOs hold every coordinate.

    Elsewhere a PTO moves the device in the shape that a blow on it would. The modes that remain
    with the PTOs locked do not feel that shape's inertia. Those that yield to it through a spring,
    as a floating spar does, become part of the memory; the others are held still. With `rigid`,
    all are, unless the PTO would then not feel the water at all, as on a gyroscope.
    """
    rows = _rows(model, ptos)
    blows = np.linalg.solve(model.inertia, rows.T)
    shapes = blows @ np.linalg.inv(rows @ blows)
    modes, squares = _yielding_modes(model, rows, shapes)
    if rigid and np.einsum("ia,ijk,ja->k", shapes, model.H, shapes).any():
        modes, squares = modes[:, :0], squares[:0]
    basis, p, m = np.hstack([shapes, modes]), len(rows), len(squares)
    stiffness, damping = (basis.T @ matrix @ basis for matrix in (model.stiffness, model.damping))
    radiation = np.einsum("ia,ijk,jb->abk", basis, model.H, basis).reshape(p + m, -1)
    filters, inputs = (scipy.linalg.block_diag(*[x] * (p + m)) for x in (model.F, model.G[:, None]))
    inertia = shapes.T @ model.inertia @ shapes
    if not m:
        return Reduced(inertia, stiffness, damping, filters, inputs, radiation, ())

    # The states: how far each mode is from where z would hold it at rest, its speed, the filters.
    settled = stiffness[p:, :p] / squares[:, None]
    friction = damping[p:, p:] + np.diag(2 * LEAST_DAMPING_RATIO * np.sqrt(squares))
    F = scipy.linalg.block_diag(np.zeros((2 * m, 2 * m)), filters)
    F[:m, m : 2 * m] = np.eye(m)
    F[m : 2 * m] = -np.hstack([np.diag(squares), friction, radiation[p:]])
    F[2 * m :, m : 2 * m] = inputs[:, p:]
    G = np.vstack([settled, -damping[p:, :p], inputs[:, :p]])
    H = np.hstack([stiffness[:p, p:], damping[:p, p:], radiation[:p]])
    static = stiffness[:p, :p] - stiffness[:p, p:] @ settled
    periods = tuple((2 * np.pi / np.sqrt(squares)).tolist())
    own = _hankel(filters, inputs[:, :p], radiation[:p])[0].max()
    left, right = balancing(F, G, H, MEMORY_TOLERANCE, own)
    memory = left.T @ F @ right, left.T @ G, H @ right
    return Reduced(inertia, static, damping[:p, :p], *memory, periods)


@lru_cache(maxsize=REMEMBERED)
def port_device(
    model: CoupledDevice, pto: int, rigid: bool = False
) -> tuple[Device, tuple[float, ...]]:
    """One PTO's port as a mass on a spring with a memory, and the periods of the modes in that."""
    port = reduce(model, [pto], rigid)
    device = Device(
        name=f"{model.name}.{model.ptos[pto].name}",
        mass=port.inertia.item(),
        added_mass=0.0,
        stiffness=max(port.stiffness.item(), 0.0),
        damping=port.damping.item(),
        F=port.F,
        G=port.G[:, 0],
        H=port.H[0],
        rho=model.rho,
        g=model.g,
    )
    return device, port.periods


def _rows(model: CoupledDevice, ptos: Sequence[int]) -> Reals:
    rows = model.rows[list(ptos)]
    if np.linalg.matrix_rank(rows) < len(rows):
        raise InputError(
            f"the PTOs {', '.join(model.ptos[pto].name for pto in ptos)} cannot move independently "
            "of each other, which a controller of them all together needs"
        )
    return rows


def _yielding_modes(model: CoupledDevice, rows: Reals, shapes: Reals) -> tuple[Reals, Reals]:
    """Of the modes with the PTOs locked, those that matter, of unit mass; and their omega^2."""
    locked = scipy.linalg.null_space(rows)
    if not locked.size:
        return locked, np.zeros(0)
    squares, modes = scipy.linalg.eigh(
        locked.T @ model.stiffness @ locked, locked.T @ model.inertia @ locked
    )
    modes = locked @ modes
    own = np.diag(shapes.T @ model.stiffness @ shapes)
    pull = (modes.T @ model.stiffness @ shapes) ** 2
    pull += (
        squares[:, None] * (modes.T @ (model.damping - model.damping.T) @ shapes / 2) ** 2
    )  # a spin
    kept = (squares > STATIC) & (pull > NOTABLE_SOFTENING * squares[:, None] * own).any(axis=1)
    return modes[:, kept], squares[kept]


def _hankel(F: Reals, G: Reals, H: Reals) -> tuple[Reals, Reals, Reals]:
    """Hankel's singular values, with the bases that balance the system but for their roots."""

    def root(system: Reals, ports: Reals) -> Reals:
        values, vectors = np.linalg.eigh(
            scipy.linalg.solve_continuous_lyapunov(system, -ports @ ports.T)
        )
        return vectors * np.sqrt(np.maximum(values, 0.0))

    scale = scipy.linalg.matrix_balance(F, permute=False, separate=True)[1][0]
    balanced = F * scale / scale[:, None]
    reached, seen = root(balanced, G / scale[:, None]), root(balanced.T, (H * scale).T)
    left, values, right = np.linalg.svd(seen.T @ reached)
    return values, seen @ left / scale[:, None], reached @ right.T * scale[:, None]


def balancing(F: Reals, G: Reals, H: Reals, share: float, of: float = 0.0) -> tuple[Reals, Reals]:
    """Balanced truncation: left' F right holds the states whose weight passes a share of `of`.

    A state's weight is its Hankel singular value, and `of` is the largest by default.
    """
    values, left, right = _hankel(F, G, H)
    kept = values > max(share * (of or values[0]), 1e-7 * values[0])
    return left[:, kept] / np.sqrt(values[kept]), right[:, kept] / np.sqrt(values[kept])
