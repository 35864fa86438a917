"""Trims the gain and the phase of one controller in an array, for its neighbours' waves.

A controller takes those waves for a part of the sea, so each PTO moves at v_i = f_i / g_i, with

    f_i = F_i - the sum of Z_ij v_j over the other PTOs.

The g_i that is best for one PTO is not the best for all: the first row should leave some of the
wave, and send its own on in the right phase. The design finds the complex g_i that give the array
most in the sea state. Nothing passes between the controllers as they run.
"""

import numpy as np
import scipy

from wecfmi.arrays import Complexes, Reals
from wecfmi.control.context import Context
from wecfmi.control.parameters import Parameter
from wecfmi.control.port import all_ports, holds_all

RMS_STROKE = 0.7  # of z_max: the most that a motion which waits at its ends has
MOST_GAIN = 1.7  # at twice the best gain, a group of buoys may radiate all that it takes in
MOST_LEAD = 0.4  # rad
LINES = 400


def design_trim(context: Context, z_max: float) -> dict[str, Parameter]:
    """None but for PTOs of one kind that together hold the whole device."""
    model = context.model
    alike = len({pto.turns for pto in model.ptos}) == 1
    if len(model.ptos) == 1 or not (alike and holds_all(model) and context.tuning_forces):
        return {}
    omega, force, impedance = all_ports(model, context.tuning_forces(0), LINES)
    trim = best_trims(omega, force, impedance, z_max)[context.pto] if len(omega) else 1 + 0j
    about = "For the neighbours' waves:"
    return {
        "array_gain": Parameter(abs(trim), "1", f"{about} a factor on the gain", above=0),
        "array_lead": Parameter(float(np.angle(trim)), "rad", f"{about} a lead of the drive"),
    }


def best_trims(omega: Reals, force: Complexes, impedance: Complexes, z_max: float) -> list[complex]:
    """For each PTO, the best 1/g_i over the one that is best without neighbours."""
    count = force.shape[1]
    each, weights = np.eye(count), np.abs(force) ** 2
    damping = np.average(np.einsum("wii->wi", impedance.real), axis=0, weights=weights + 1e-300)
    # Where the stroke binds, it acts as a further damping.
    stroke = np.sqrt(omega**-2.0 @ weights / 2) / (RMS_STROKE * z_max)
    plain = np.maximum(2 * damping, stroke)
    losses, coupling = impedance.real + np.diag(plain / 2 - damping), impedance * (1 - each)
    scale = np.sum(weights / plain) / 2

    def loss(x: Reals) -> tuple[float, Reals]:
        """With its gradient by the logarithms of the trims: their real, then imaginary parts."""
        g = plain * np.exp(-x[:count] - 1j * x[count:])
        inverse = np.linalg.inv(coupling + np.diag(g))
        v = np.einsum("wij,wj->wi", inverse, force)
        lost = np.einsum("wij,wj->wi", losses, v)
        slope = g * np.einsum("wj,wji,wi->i", (force - 2 * lost).conj(), inverse, v)
        power = np.sum((force - lost) * v.conj()).real
        return -power / scale, np.concatenate([-slope.real, slope.imag]) / scale

    bounds = [(-most, most) for most in (np.log(MOST_GAIN), MOST_LEAD) for _ in range(count)]
    x = scipy.optimize.minimize(loss, np.zeros(2 * count), jac=True, bounds=bounds).x
    return np.exp(x[:count] + 1j * x[count:]).tolist()
