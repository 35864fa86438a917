"""The natural modes of a device whose PTOs exert no force."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from wecfmi.arrays import Reals
from wecfmi.hydro.coupled import CoupledDevice

SLOWEST = 1e-3  # rad/s: a mode below this, growing or not, is one that nothing restores


class Mode(NamedTuple):
    period: float  # s
    damping_ratio: float
    motion: str  # the coordinates that lead it


def leading(names: Sequence[str], mass: Reals, shape: Reals) -> str:
    """The coordinates that take a clear part in a mode."""
    share = np.abs(shape) * np.sqrt(np.diagonal(mass))
    return " with ".join(names[k] for k in np.argsort(-share)[:3] if share[k] >= 0.3 * share.max())


def modes(device: CoupledDevice) -> list[Mode]:
    """Longest first: one for each coordinate, but for the motions that nothing restores.

    The eigenvalues of the whole state space would mix these with the poles of the fit. So each is
    found where the stiffness balances the inertia, with the added mass of that frequency.
    """
    names = [axis.name for axis in device.coordinates]

    def balance(omega: float) -> tuple[np.ndarray, np.ndarray]:
        """The reactance times the frequency, against the inertia; a mode is where one is zero."""
        values, shapes = scipy.linalg.eigh(
            omega * device.impedance(np.array(omega)).imag, device.inertia
        )
        return values[::-1], shapes[:, ::-1]

    fastest = np.sqrt(scipy.linalg.eigvalsh(device.stiffness, device.inertia)[-1].clip(0))
    grid = np.geomspace(SLOWEST, 4 * max(fastest, SLOWEST), 200)
    above = np.array([balance(omega)[0] > 0 for omega in grid])
    found = []
    for k in np.flatnonzero(~above[0] & above.any(axis=0)):
        end = above[:, k].argmax()
        omega = scipy.optimize.brentq(lambda w, k=k: balance(w)[0][k], grid[end - 1], grid[end])
        shape = balance(omega)[1][:, k]
        damping = shape @ device.impedance(np.array(omega)).real @ shape
        ratio = damping * omega / (2 * shape @ device.stiffness @ shape)
        found.append(Mode(2 * np.pi / omega, float(ratio), leading(names, device.inertia, shape)))
    return sorted(found, reverse=True)
