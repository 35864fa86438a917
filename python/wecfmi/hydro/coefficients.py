"""A BEM result in the coordinates of a device, and what was noticed while importing it."""

from dataclasses import dataclass, field, replace

import numpy as np

from wecfmi.arrays import Complexes, Reals

MEASURED = "a measurement"  # in place of the program that wrote a file


@dataclass
class Findings:
    """Sentences for the user: what was taken for granted, and what deserves a look."""

    assumed: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    causes: list[str] = field(default_factory=list)  # the warnings that a refusal repeats

    def suspect(self, text: str) -> None:
        """Warn of something that may show later as a missing or an impossible number."""
        self.warnings.append(text)
        self.causes.append(text)


@dataclass(frozen=True, eq=False)
class Diagonal:
    """One coordinate with the others held, in waves from one heading."""

    omega: Reals  # rad/s
    added_mass: Reals  # kg
    damping: Reals  # N s/m
    excitation: Complexes  # N per metre of wave amplitude; NaN where the file lacks it
    rho: float
    g: float
    depth: float | None = None  # m
    added_mass_infinite: float | None = None  # kg
    first_irregular: float | None = None  # rad/s: no irregular frequency lies below

    def rows(self, index: np.ndarray) -> "Diagonal":
        """The same at some of its frequencies."""
        return replace(self, **{name: getattr(self, name)[index] for name in _TABLES})


@dataclass(frozen=True, eq=False)
class Coefficients:
    """In SI, for signals Re(a exp(+i w t)). Its matrices are symmetric."""

    code: str  # the program that wrote the file
    names: tuple[str, ...]
    omega: Reals  # rad/s
    added_mass: Reals  # [frequency, n, n]
    damping: Reals  # [frequency, n, n]
    headings: Reals  # degrees
    excitation: Complexes  # [frequency, heading, n]; NaN where the file lacks it
    added_mass_infinite: Reals | None
    rho: float
    g: float
    depth: float | None = None  # m
    first_irregular: float | None = None  # rad/s: no irregular frequency lies below
    drift: Reals | None = None  # [frequency, heading, n]: the mean force per amplitude squared

    def rows(self, index: np.ndarray) -> "Coefficients":
        """The same result at some of its frequencies."""
        names = _TABLES if self.drift is None else (*_TABLES, "drift")
        return replace(self, **{name: getattr(self, name)[index] for name in names})

    def diagonal(self, k: int) -> Diagonal:
        """In waves from the heading that forces this coordinate most."""
        heading = np.nansum(np.abs(self.excitation[:, :, k]), axis=0).argmax()
        infinite = self.added_mass_infinite
        return Diagonal(
            omega=self.omega,
            added_mass=self.added_mass[:, k, k],
            damping=self.damping[:, k, k],
            excitation=self.excitation[:, heading, k],
            rho=self.rho,
            g=self.g,
            depth=self.depth,
            first_irregular=self.first_irregular,
            added_mass_infinite=None if infinite is None else float(infinite[k, k]),
        )

    def impedance(self, mass: Reals, stiffness: Reals) -> Complexes:
        """Z in Z v = f, as [frequency, n, n]."""
        omega = self.omega[:, None, None]
        return self.damping + 1j * (omega * (mass + self.added_mass) - stiffness / omega)

    def base_mass(self) -> Reals:
        """The added mass at infinite frequency, or a start for finding it."""
        own = self.added_mass_infinite
        return np.median(self.added_mass, axis=0) if own is None else own


_TABLES = ("omega", "added_mass", "damping", "excitation")
