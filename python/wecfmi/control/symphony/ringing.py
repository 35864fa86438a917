"""Symphony's drive on a port that rings, as that of a float on a floating spar does.

With the PTO locked, such a device has a resonance of its own. There the force at the port and the
port's damping are both a hundred times what they are elsewhere, so no one gain k0 suits all waves:
the right one for the rest drives the PTO against that damping, and spends more than the sea gives.
The force therefore pushes a virtual body, and that body's velocity takes the place of k0 f:

    inertia dv/dt + damping v + stiffness z + share * (the port's memory of v) = f

Without all but its damping, this is Symphony. With the port's own numbers it is a damper. The
design takes the best between the two for the sea state.

A flap has the same trouble without ringing, since its damping grows steeply with frequency. So a
PTO that turns gets a virtual body too, in seas where that pays.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from wecfmi.arrays import Complexes, Reals
from wecfmi.control.benchmarks.gains import force_lines
from wecfmi.control.body import Radiation
from wecfmi.control.context import Context
from wecfmi.control.ops import Number
from wecfmi.control.parameters import Parameter, Parameters
from wecfmi.control.port import all_ports
from wecfmi.waves.record import Harmonics

RMS_STROKE = 0.5  # of z_max; beyond it the envelope bends the motion so far that the port rings
RMS_FORCE = 0.5  # of force_max, for the same reason
LEAST_WORTH = 1.05  # the power with a virtual body over that without, from which a hinge gets one
# The least damping, inertia, spring and share, in the port's own scale. A virtual body with next to
# no damping or inertia would be too quick for the step; and several light ones ring together.
LEAST, LEAST_SHIFTING = (0.02, 0.01, 0.0, 0.0), (0.02, 1.0, 0.3)
NUDGE = 1e-7  # for slopes
LINES = 2000  # enough to resolve the resonance


class Costs(NamedTuple):
    """What stands between the virtual body's motion and the power that counts."""

    lag: float = 0.0  # s, the time constant with which the real body follows it
    loss_coefficient: float = 0.0  # W/N2
    waste: float = 0.0  # the share of the power's mean size that is lost, whichever way it flows
    force_max: float | None = None  # N


NO_COSTS = Costs()


class VirtualBody:
    def __init__(self, p: Parameters) -> None:
        self.p = p
        self.radiation = Radiation(p, viscous=False)
        self.z: Number = 0.0
        self.v: Number = 0.0

    def step(self, force: Number) -> Number:
        """The force as it is left to drive: the virtual body's velocity times its damping."""
        p, h = self.p, self.p.sample_time
        net = force - p.drive_stiffness * self.z - p.drive_memory * self.radiation.step(self.v)
        self.v = (p.drive_inertia * self.v + h * net) / (p.drive_inertia + h * p.drive_damping)
        self.z += h * self.v
        return p.drive_damping * self.v


def design_drive(context: Context, z_max: float, costs: Costs = NO_COSTS) -> dict[str, Parameter]:
    """The virtual body's numbers; none for a port that a plain gain suits."""
    if context.rigid is None and not context.turns:
        return {}
    numbers, worth = _best(context, z_max, costs)
    if context.rigid is None and worth < LEAST_WORTH:
        return {}
    damping, inertia, stiffness, share = numbers
    about = "The virtual body that shapes the drive:"
    return {
        "drive_damping": Parameter(damping, "N.s/m", f"{about} its damping", above=0),
        "drive_inertia": Parameter(inertia, "kg", f"{about} its inertia", at_least=0),
        "drive_stiffness": Parameter(stiffness, "N/m", f"{about} its spring", at_least=0),
        "drive_memory": Parameter(share, "1", f"{about} its share of the memory", at_least=0),
    }


class _Ports(NamedTuple):
    """What the design takes its power from, by frequency and PTO."""

    omega: Reals
    force: Complexes  # rms, on the PTOs while they are held
    impedance: Complexes  # a matrix at each frequency
    unmodelled: Complexes  # the part of it that the estimator takes for waves


def _own_port(context: Context) -> _Ports:
    omega, variance = force_lines(context, LINES)
    impedance = context.impedance(omega)[:, None, None]
    return _Ports(omega, np.sqrt(variance + 0j)[:, None], impedance, 0 * impedance)


def _all_ports(context: Context, forces: Harmonics) -> _Ports:
    """As if every PTO had this one's controller."""
    omega, force, impedance = all_ports(context.model, forces, LINES)
    if not len(omega):
        return _own_port(context)
    modelled = context.device.impedance(omega)[:, None, None] * np.eye(force.shape[1])
    return _Ports(omega, force / np.sqrt(2), impedance, impedance - modelled)


def _best(context: Context, z_max: float, costs: Costs) -> tuple[list[float], float]:
    """The numbers, and their power over that of the best plain gain."""
    # Other PTOs move the resonance, so no gain may rest on it. With the whole of the memory, the
    # virtual body takes out just what the estimate puts in: what is left is a mass, spring, damper.
    shifting = context.rigid is not None and len(context.model.ptos) > 1
    alike = len({pto.turns for pto in context.model.ptos}) == 1
    forces = context.tuning_forces if shifting and alike else None
    ports = _all_ports(context, forces(0)) if forces else _own_port(context)
    s, device, rate = 1j * ports.omega, context.device, context.natural_frequency
    units = device.inertia * np.array([rate, 1, rate**2, 1 / device.inertia])
    terms = np.array([np.ones_like(s), s, 1 / s, device.radiation(ports.omega)])
    terms *= 1 + s * costs.lag
    poles, modes = np.linalg.eig(ports.unmodelled)
    pushes = np.linalg.solve(modes, ports.force[..., None])[..., 0]
    force_max = RMS_FORCE * (costs.force_max or np.inf)

    def judged(bodies: Reals) -> tuple[Reals, Reals, Reals]:
        """For rows of numbers: the net power, and each PTO's use of its stroke and force."""
        v = pushes / ((bodies @ terms)[..., None] + poles)
        if forces:
            v = (modes @ v.transpose(1, 2, 0)).transpose(2, 0, 1)
            f_u = (ports.impedance @ v.transpose(1, 2, 0)).transpose(2, 0, 1) - ports.force
        else:
            f_u = ports.impedance[:, 0] * v - ports.force
        v2, f2 = (x.real**2 + x.imag**2 for x in (v, f_u))
        v_rms, f_rms = np.sqrt(v2.sum(axis=1)), np.sqrt(f2.sum(axis=1))
        net = -(v.real * f_u.real + v.imag * f_u.imag).sum(axis=(1, 2))
        net -= (f_rms * (costs.loss_coefficient * f_rms + costs.waste * 2 / np.pi * v_rms)).sum(1)
        return net, np.sqrt(ports.omega**-2 @ v2) / (RMS_STROKE * z_max), f_rms / force_max

    def within_the_stroke(shapes: Reals) -> Reals:
        """A lone port's motion falls in proportion as all its numbers rise."""
        if shifting:
            return np.column_stack([shapes[:, :3] + LEAST_SHIFTING, np.ones(len(shapes))]) * units
        bodies = np.maximum(shapes, LEAST) * units
        return np.maximum(1.0, judged(bodies)[1]) * bodies

    def power(bodies: Reals) -> Reals:
        net, *uses = judged(bodies)
        return net - np.abs(net) * (1 - np.maximum(1.0, np.hstack(uses).max(axis=1)) ** -4)

    starts = within_the_stroke(np.array([[1, 0.1, 0.01, 0.1], [2, 2, 0.1, 0.6], [10, 10, 1, 1]]))
    least = np.append(LEAST_SHIFTING, 1.0) if shifting else np.array(LEAST)
    climbed = [_climb(judged, start, least * units, units, shifting=shifting) for start in starts]
    bodies = np.vstack(
        [starts, climbed if shifting else within_the_stroke(np.array(climbed) / units)]
    )
    best = bodies[np.nanargmax(found := power(bodies))]
    plain = power(within_the_stroke(np.outer(np.geomspace(0.03, 10, 60) ** 2, [1, 0, 0, 0]))).max()
    return best.tolist(), np.nanmax(found) / plain if plain > 0 else np.inf


def _climb(
    judged: Callable[[Reals], tuple[Reals, Reals, Reals]],
    start: Reals,
    least: Reals,
    units: Reals,
    *,
    shifting: bool,
) -> Reals:
    """The nearest best body, by SLSQP. Its last unknown is the overload, which no use may pass.

    The others are logarithms of the numbers, offset so that they can reach zero.
    """
    offset, nudges = 0.02 * units, np.vstack([np.zeros(5), NUDGE * np.eye(5)])
    net, stroke, force = (one[0] for one in judged(start[None]))
    scale = abs(net) or 1.0

    @lru_cache(maxsize=1)
    def near(point: tuple[float, ...]) -> Reals:
        """The cost and the room within each limit: a row of values, then their slopes."""
        x = point + nudges
        net, stroke, force = judged(offset * np.expm1(x[:, :4]))
        overload = x[:, 4:]
        cost = (np.abs(net) * (1 - overload[:, 0] ** -4) - net) / scale
        rows = np.column_stack([cost, (overload if shifting else 1) - stroke, overload - force])
        return np.vstack([rows[0], (rows[1:] - rows[0]) / NUDGE])

    low, high = np.log1p(least / offset), np.full(4, 16.0)
    high[3] = low[3] if shifting else high[3]
    found = scipy.optimize.minimize(
        lambda x: near(tuple(x))[0, 0],
        np.append(np.log1p(start / offset), max(1.0, *stroke, *force)),
        jac=lambda x: near(tuple(x))[1:, 0].copy(),
        method="SLSQP",
        bounds=[*zip(low, high, strict=True), (1.0, None)],
        constraints={
            "type": "ineq",
            "fun": lambda x: near(tuple(x))[0, 1:],
            "jac": lambda x: near(tuple(x))[1:, 1:].T,
        },
        options={"ftol": 1e-7},
    )
    return np.maximum(offset * np.expm1(found.x[:4]), least)
