"""The mean drift force: what waves exert in the mean, to the second order of their height."""

from dataclasses import dataclass

import numpy as np

from wecfmi.arrays import Reals


@dataclass(frozen=True, eq=False)
class Drift:
    """A sea's mean force is the sum over its harmonics of amplitude^2 times `at`.

    It holds for the motion that the BEM run gave the bodies, not for that under a PTO's force.
    """

    omega: Reals  # rad/s, rising
    headings: Reals  # degrees, as those of the device's wave force
    force: Reals  # [frequency, heading, coordinate], in N/m^2, or N m/m^2 for one that turns

    def at(self, omega: Reals, index: int) -> Reals:
        """For the heading of that index, as [..., coordinate].

        Shorter waves than the table's keep its last value, since a hull reflects them all.
        """
        columns = [np.interp(omega, self.omega, one) for one in self.force[:, index].T]
        return np.stack(columns, axis=-1)
