"""Picking one body, degree of freedom and heading from a file, and the water it floats in."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from wecfmi.arrays import Complexes, Reals
from wecfmi.errors import InputError, suggest
from wecfmi.hydro.bem.long_waves import long_wave_limit
from wecfmi.hydro.bem.result import RIGID
from wecfmi.hydro.coefficients import Findings
from wecfmi.hydro.options import ImportOptions

SEA_WATER = 1025.0  # kg/m^3
GRAVITY = 9.81  # m/s^2


@dataclass(frozen=True)
class Choice:
    """Answers a reader's questions from the user's flags, and records each default it takes."""

    path: Path
    options: ImportOptions
    findings: Findings

    def body(self, names: Sequence[str]) -> int:
        """The index of the chosen body."""
        index = 0 if self.options.body is None else self._find("body", self.options.body, names)
        if len(names) > 1:
            others = ", ".join(f"{i + 1} ({name})" for i, name in enumerate(names) if i != index)
            self.findings.assumed.append(
                f"Body {index + 1} ({names[index]}) moves and the rest is held still; "
                f"--body picks another: {others}."
            )
        return index

    def dof(self, names: Sequence[str]) -> int:
        """The index of the chosen degree of freedom among those that the body has."""
        return self._find("dof", self.options.dof, names)

    def unnamed_dofs(self, body: str, omega: Reals, excitation: Complexes) -> tuple[str, ...]:
        """Names for a body's motions where the file has none, from its [frequency, force]."""
        forces = excitation.T
        names = [f"unnamed{place + 1}" for place in range(len(forces))]
        if len(forces) >= len(RIGID):
            return (*RIGID, *names[len(RIGID) :])
        limits = np.array([long_wave_limit(omega, force) or 0.0 for force in forces])
        # Rounding noise in a direction with no force at all can look like a limit too.
        heaving = np.flatnonzero(limits > 1e-3 * limits.max())
        if len(heaving) == 1:
            names[heaving[0]] = "heave"
            self.findings.assumed.append(
                f"The file does not name the motions of {body}. Number {heaving[0] + 1} of "
                f"{len(forces)} is taken as heave, since its force follows the level of a long "
                "wave; --dof picks one by its number."
            )
        return tuple(names)

    def heading(self, degrees: Sequence[float]) -> int:
        """The index of the chosen wave heading; by default, the one nearest to zero."""
        wanted = self.options.heading
        distance = np.abs((np.asarray(degrees) - (wanted or 0.0) + 180) % 360 - 180)
        index = int(distance.argmin())
        if wanted is not None and distance[index] > 0.05:
            known = ", ".join(f"{angle:g}" for angle in degrees)
            raise InputError(f"{self.path}: has no --heading {wanted:g}; it has {known} degrees")
        if wanted is None and len(degrees) > 1:
            self.findings.assumed.append(
                f"Of {len(degrees)} wave headings, {degrees[index]:g} degrees is used; "
                "--heading picks another."
            )
        return index

    def density(self, stated: float | None) -> float:
        """The density at which to read the file."""
        if stated is not None:
            if not 0 < stated < np.inf:
                raise InputError(f"{self.path}: gives a water density of {stated:g}")
            return stated
        if self.options.rho is None:
            self.findings.assumed.append(
                f"The file gives no water density: {SEA_WATER:g} kg/m^3 is used; --rho sets it."
            )
        return self.options.rho or SEA_WATER

    def gravity(self, stated: float | None) -> float:
        return self.fixed("g", stated, GRAVITY, "gravity", "m/s^2")

    def fixed(self, option: str, stated: float | None, usual: float, what: str, unit: str) -> float:
        """A constant of the BEM run, which a flag may supply but cannot change."""
        given, flag = getattr(self.options, option), "--" + option.replace("_", "-")
        if stated is None:
            if given is None:
                self.findings.assumed.append(
                    f"The file gives no {what}: {usual:g} {unit} is used; {flag} sets it."
                )
            return given or usual
        if not stated > 0:
            raise InputError(f"{self.path}: gives a {what} of {stated:g} {unit}")
        if given is not None and not np.isclose(given, stated, rtol=1e-3):
            raise InputError(
                f"{self.path}: was computed with a {what} of {stated:g} {unit}, "
                f"which {flag} {given:g} cannot change"
            )
        return stated

    def _find(self, flag: str, wanted: str | int, names: Sequence[str]) -> int:
        text, lowered = str(wanted).strip().lower(), [name.lower() for name in names]
        if lowered.count(text) == 1:
            return lowered.index(text)
        if text.isdecimal() and 1 <= int(text) <= len(names):
            return int(text) - 1
        partly = [index for index, name in enumerate(lowered) if text in name.split("_")]
        if len(partly) == 1:
            return partly[0]
        listed = ", ".join(f"{index + 1} ({name})" for index, name in enumerate(names))
        hint = suggest(text, names)
        raise InputError(
            f"{self.path}: --{flag} '{wanted}' is not one of {listed}"
            + (f"; {hint}" if hint.endswith("?") and text not in lowered else "; give its number")
        )
