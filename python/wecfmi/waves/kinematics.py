"""The water under a linear wave or in a current: wave number, pressure and velocity."""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from wecfmi.arrays import Complexes, Reals
from wecfmi.errors import InputError
from wecfmi.settings import Table, key

_EXPONENTS = {"uniform": 0.0, "linear": 1.0, "power": 1 / 7}


class Current(Table):
    """A level current. Morison elements and relative drag feel it."""

    speed: float = key(..., "m/s", "At the surface", ge=0)
    heading: float = key(0.0, "deg", "Where it goes, from +x towards +y")
    profile: Literal["uniform", "linear", "power"] = key(
        "uniform", "", "Its speed is times (1 + z/depth) to the power 0, 1 or 1/7"
    )
    depth: float | None = key(None, "m", "Below which it is still; by default the water's", gt=0)

    def at(self, z: float, water_depth: float) -> Reals:
        """Its velocity at a height z <= 0."""
        depth, angle = self.depth or water_depth, math.radians(self.heading)
        if math.isinf(depth) and self.profile != "uniform":
            raise InputError(f"sea.current.depth: a {self.profile} profile in deep water needs it")
        share = (1 + z / depth) ** _EXPONENTS[self.profile] if -z <= depth else 0.0
        return self.speed * share * np.array([math.cos(angle), math.sin(angle), 0.0])


def wave_number(omega: ArrayLike, depth: float, g: float) -> Reals:
    """The root k of omega^2 = g k tanh(k depth), in rad/m. The depth may be infinite."""
    deep = np.asarray(omega, float) ** 2 / g
    if math.isinf(depth):
        return deep
    goal = np.maximum(deep * depth, 1e-30)
    root = goal / np.tanh(goal**0.75) ** (2 / 3)  # within 2%, from where Newton needs three steps
    for _ in range(4):
        tanh = np.tanh(root)
        root = root - (root * tanh - goal) / (tanh + root * (1 - tanh**2))
    return root / depth


def energy_flux(omega: Reals, amplitude: Complexes, depth: float, rho: float, g: float) -> float:
    """The power that crosses a metre of wave crest, in W/m."""
    omega, amplitude = omega[omega > 0], amplitude[omega > 0]
    k = wave_number(omega, depth, g)
    twice = np.minimum(2 * k * depth, 700.0)
    group_speed = omega / k * (1 + twice / np.sinh(twice)) / 2
    return float(rho * g * np.abs(amplitude) ** 2 / 2 @ group_speed)


def pressure_share(k: ArrayLike, below: ArrayLike, depth: float) -> Reals:
    """The wave's pressure so far below the surface, as a share of that at the surface."""
    k, below = np.asarray(k, float), np.minimum(below, depth)
    if math.isinf(depth):
        return np.exp(-k * below)
    return (np.exp(-k * below) + np.exp(-k * (2 * depth - below))) / (1 + np.exp(-2 * k * depth))


def travel_phase(k: Reals, heading: float, place: ArrayLike) -> Complexes:
    """From the wave at the origin to that at (x, y), for a heading in degrees."""
    x, y, *_ = np.asarray(place, float)
    angle = math.radians(heading)
    return np.exp(-1j * k * (x * math.cos(angle) + y * math.sin(angle)))


def water_velocity(
    omega: Reals, heading: float, place: ArrayLike, depth: float, g: float
) -> Complexes:
    """At (x, y, z) with z <= 0, per metre of amplitude at the origin, as [frequency, axis]."""
    k, z = wave_number(omega, depth, g), np.asarray(place, float)[2]
    direct = np.exp(k * z)
    level = upward = direct
    if not math.isinf(depth):
        mirrored, scale = np.exp(-k * (2 * depth + z)), -np.expm1(-2 * k * depth)
        level, upward = (direct + mirrored) / scale, (direct - mirrored) / scale
    angle = math.radians(heading)
    parts = np.stack([level * math.cos(angle), level * math.sin(angle), 1j * upward], axis=-1)
    return (omega * travel_phase(k, heading, place))[..., None] * parts
