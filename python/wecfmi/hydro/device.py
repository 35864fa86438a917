"""The linear model of a body that moves in one degree of freedom."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wecfmi.arrays import Complexes, Reals
from wecfmi.hydro.bem.result import TRANSLATIONS
from wecfmi.hydro.drift import Drift
from wecfmi.waves.kinematics import wave_number


@dataclass(frozen=True, eq=False)
class Device:
    """Cummins' equation, with forces positive upward and signals Re(a exp(+i w t)):

    (mass + added_mass) dv/dt = f_ex + f_u - stiffness z - damping v - H x,   dx/dt = F x + G v
    """

    name: str
    mass: float  # kg
    added_mass: float  # kg, at infinite frequency
    stiffness: float  # N/m
    F: Reals  # (n, n)
    G: Reals  # (n,)
    H: Reals  # (n,)
    damping: float = 0.0  # N s/m, beside radiation
    # Force per metre of wave amplitude. Without this table, the Haskind relation gives it.
    excitation_omega: Reals | None = None
    excitation_force: Complexes | None = None
    rho: float = 1025.0
    g: float = 9.81
    heading: float = 0.0  # degrees: that of the waves whose force is given
    dof: str = "heave"
    depth: float | None = None  # m; None for deep water
    volume: float | None = None  # m^3, displaced
    place: Reals | None = None  # m: where it meets the waves, if known to lie off the origin
    drift: Drift | None = None

    @property
    def inertia(self) -> float:
        return self.mass + self.added_mass

    def radiation_states(self, omega: Reals) -> Complexes:
        """The amplitude of x for a unit amplitude of v, as [frequency, state]."""
        pencil = 1j * np.asarray(omega, float)[..., None, None] * np.eye(len(self.G)) - self.F
        return np.linalg.solve(pencil, self.G.astype(complex))

    def radiation(self, omega: Reals) -> Complexes:
        """The memory part of the radiation force per unit velocity: B + i w (A - A_inf)."""
        return self.radiation_states(omega) @ self.H

    def impedance(self, omega: Reals) -> Complexes:
        """Z in Z v = f_ex + f_u, for frequencies above zero."""
        reactance = omega * self.inertia - self.stiffness / omega
        return self.radiation(omega) + self.damping + 1j * reactance

    def excitation(self, omega: Reals) -> Complexes:
        """Force per metre of wave amplitude."""
        if self.excitation_omega is None or self.excitation_force is None:
            return self._haskind(np.asarray(omega, float))
        table, force = self.excitation_omega, self.excitation_force
        magnitude = np.interp(omega, table, np.abs(force), right=0.0)
        return magnitude * np.exp(1j * np.interp(omega, table, np.unwrap(np.angle(force))))

    def distance(self, depth: float) -> float:
        """How far down-wave of the origin it slides, in m, by the phase of its force in long waves.

        That force follows the water's own motion, with a lead from the damping alone. Within a
        fifth of the body's width the answer is 0, since files round their phases.
        """
        along = np.cos(np.radians(self.heading - 90 * (self.dof == "sway")))
        table, force = self.excitation_omega, self.excitation_force
        if table is None or force is None or self.dof not in TRANSLATIONS:
            return 0.0
        if self.dof != "heave" and abs(along) < 0.1:
            return 0.0
        peak = table[self.radiation(table).real.argmax()]
        long = np.flatnonzero((table > 0) & (force != 0))
        long = long[: max(2, np.count_nonzero(table[long] < peak / 3))]
        omega, k = table[long[-1]], wave_number(table[long[-1:]], depth, self.g)[0]
        water = 1.0 if self.dof == "heave" else -1j * along * self.g * k / omega**2
        ratio = force[long] / water
        sign = np.sign(ratio[0].real)  # inertia, as under water, pulls against the water's motion
        lead = sign * np.arcsin(min(omega * self.radiation(omega).real / abs(ratio[-1]), 1.0))
        distance = float((lead - np.unwrap(np.angle(sign * ratio))[-1]) / k)
        return distance if abs(distance) > (self.inertia / self.rho) ** (1 / 3) / 5 else 0.0

    def with_stiffness(self, stiffness: float) -> Self:
        """The device with springs added, which leave the wave force as it was."""
        if self.excitation_force is not None or stiffness == self.stiffness:
            return replace(self, stiffness=stiffness)
        omega = np.concatenate([[0.0], np.geomspace(1e-2, 1e2, 2000)])
        force = self.excitation(omega)  # Haskind's is capped at the stiffness
        return replace(self, stiffness=stiffness, excitation_omega=omega, excitation_force=force)

    def _haskind(self, omega: Reals) -> Complexes:
        """The magnitude for an axisymmetric body in deep water, capped at its long-wave limit."""
        damping = np.maximum(self.radiation(omega).real, 0.0)
        squared = 2 * self.rho * self.g**3 * damping / np.maximum(omega, 1e-9) ** 3
        return np.minimum(np.sqrt(squared), self.stiffness).astype(complex)
