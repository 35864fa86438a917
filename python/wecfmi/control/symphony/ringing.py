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

    def velocities(numbers: Reals) -> Complexes:
        return np.einsum("wij,wj->wi", modes, pushes / ((numbers @ terms)[:, None] + poles))

    def excess(v: Complexes) -> float:
        """The factor by which the motion is too large for the stroke, or else 1."""
        return max(1.0, np.linalg.norm(v / s[:, None], axis=0).max() / (RMS_STROKE * z_max))

    def body(roots: Reals) -> Reals:
        if shifting:
            return np.append(roots[:3] ** 2 + LEAST_SHIFTING, 1.0) * units
        numbers = np.maximum(roots**2, LEAST) * units
        return excess(velocities(numbers)) * numbers

    def power(roots: Reals) -> float:
        v = velocities(body(roots))
        f_u = np.einsum("wij,wj->wi", ports.impedance, v) - ports.force
        v_rms, f_rms = np.linalg.norm([v, f_u], axis=1)
        net = -np.vdot(v, f_u).real - costs.loss_coefficient * f_rms @ f_rms
        net -= costs.waste * (2 / np.pi) * f_rms @ v_rms
        overload = max(f_rms.max() / (RMS_FORCE * (costs.force_max or np.inf)), excess(v))
        return float(net - abs(net) * (1 - overload**-4))

    starts = np.sqrt(np.array([[1, 0.1, 0.01, 0.1], [2, 2, 0.1, 0.6], [10, 10, 1, 1]]))
    scale = max(abs(power(start)) for start in starts) or 1.0
    found = [
        scipy.optimize.minimize(lambda x: -power(x) / scale, start, method="Nelder-Mead")
        for start in starts
    ]
    roots = min(found, key=lambda one: one.fun).x
    plain = max(power(np.array([root, 0, 0, 0])) for root in np.geomspace(0.03, 10, 60))
    return body(roots).tolist(), power(roots) / plain if plain > 0 else np.inf
