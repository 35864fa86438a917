"""The Haskind relation: a motion radiates waves exactly as well as it feels them."""

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.waves.kinematics import wave_number


def implied_damping(omega: Reals, force: Reals, rho: float, g: float, depth: float | None) -> Reals:
    """k |X|^2 / (4 rho g c_g), where `force` is the rms of |X| over all headings.

    One heading will do in heave: for a body of revolution, and for any body in long waves.
    """
    k = wave_number(omega, depth or np.inf, g)
    twice = np.minimum(2 * k * (depth or np.inf), 50.0)
    group_speed = omega / k * (1 + twice / np.sinh(twice)) / 2
    return force**2 * k / (4 * rho * g * group_speed)
