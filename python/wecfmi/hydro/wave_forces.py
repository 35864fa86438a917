"""The wave force on every coordinate of a device, by frequency and heading."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from wecfmi.arrays import Complexes, Reals
from wecfmi.errors import InputError
from wecfmi.hydro.device import Device

SAME_HEADING = 0.05  # degrees; files round their angles


class WaveForces(Protocol):
    @property
    def headings(self) -> Reals:
        """Degrees, from +x towards +y: where the waves go."""

    @property
    def is_round(self) -> bool:
        """Whether the force is the same from every heading."""

    def at(self, omega: Reals, index: int) -> Complexes:
        """Per metre of amplitude of waves with the heading of that index, [..., coordinate]."""


@dataclass(frozen=True, eq=False)
class ForceTable:
    """A BEM result's forces. Shorter waves than its own exert none."""

    omega: Reals  # rad/s, rising
    headings: Reals
    force: Complexes  # [frequency, heading, coordinate]
    is_round = False

    def at(self, omega: Reals, index: int) -> Complexes:
        omega = np.asarray(omega, float)
        force = self._curves[index](omega.clip(self.omega[0], self.omega[-1]))
        return np.where(omega[..., None] <= self.omega[-1], force, 0.0)

    @cached_property
    def _curves(self) -> list:
        """Cubics, since the phase at a body far from the origin turns fast with frequency."""
        from scipy.interpolate import CubicSpline

        return [CubicSpline(self.omega, force) for force in self.force.swapaxes(0, 1)]


@dataclass(frozen=True, eq=False)
class OneForce:
    """The force on a body in one degree of freedom, which knows a single heading."""

    device: Device

    @property
    def headings(self) -> Reals:
        return np.array([self.device.heading])

    @property
    def is_round(self) -> bool:
        return self.device.excitation_force is None  # as Haskind's relation takes it

    def at(self, omega: Reals, index: int) -> Complexes:
        return self.device.excitation(omega)[..., None]


def heading_index(headings: Reals, heading: float | None, owner: str) -> int:
    """None stands for the only heading that there is, or else for 0."""
    if heading is None and len(headings) == 1:
        return 0
    apart = np.abs((headings - (heading or 0.0) + 180) % 360 - 180)
    if apart.min() > SAME_HEADING:
        raise InputError(
            f"{owner} has no wave force for a heading of {heading or 0.0:g} degrees, only for "
            f"{', '.join(f'{one:g}' for one in headings)}; forces are not interpolated between "
            "headings, so take one of these, or solve the BEM problem for yours"
        )
    return int(apart.argmin())
