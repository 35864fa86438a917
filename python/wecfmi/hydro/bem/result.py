"""A whole BEM result, as every reader returns it.

All is in SI, for signals Re(a exp(+i w t)). Points are in the frame of the waves: z is upward from
the still water level. None, or NaN in an array, is what the file lacks.
"""

from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from wecfmi.arrays import Complexes, Reals

TRANSLATIONS = ("surge", "sway", "heave")
ROTATIONS = ("roll", "pitch", "yaw")
RIGID = TRANSLATIONS + ROTATIONS


@dataclass(frozen=True, eq=False)
class Body:
    """Its matrices are [force, motion] over its own `dofs`."""

    name: str
    dofs: tuple[str, ...]  # names from RIGID, or any other for a motion that is none of them
    origin: Reals | None = None  # m, the point that it rotates about
    yaw: float = 0.0  # degrees from the waves' x axis to the one that it surges along
    volume: float | None = None  # m^3, displaced
    buoyancy_centre: Reals | None = None  # m
    centre_of_mass: Reals | None = None  # m, as the file's `stiffness` and `inertia` assume it
    inertia: Reals | None = None  # the body's own mass matrix
    stiffness: Reals | None = None  # of buoyancy and weight

    @property
    def mass(self) -> float | None:
        """In kg, where the file states it. Most leave it to be the displaced mass."""
        stated = (self.diagonal(self.inertia, dof) for dof in self.dofs if dof in TRANSLATIONS)
        return next(filter(None, stated), None)

    def diagonal(self, matrix: Reals | None, dof: str) -> float | None:
        """The entry of one motion in one of the body's matrices, where there is one."""
        if matrix is None or dof not in self.dofs:
            return None
        value = float(np.diagonal(matrix)[self.dofs.index(dof)])
        return value if np.isfinite(value) else None


@dataclass(frozen=True, eq=False)
class BemResult:
    """Forces and motions run over the `dofs` of one body after another."""

    code: str  # the program that wrote the file
    bodies: tuple[Body, ...]
    omega: Reals  # rad/s
    added_mass: Reals  # [frequency, force, motion]
    damping: Reals  # [frequency, force, motion]
    headings: Reals  # degrees: where the wave goes, from +x towards +y
    excitation: Complexes  # [frequency, heading, force], per metre of wave amplitude
    rho: float
    g: float
    depth: float | None = None  # m
    added_mass_infinite: Reals | None = None  # [force, motion]
    froude_krylov: Complexes | None = None  # the part of `excitation` from the undisturbed wave
    drift: Reals | None = None  # [frequency, heading, force]: the mean, per amplitude squared

    def span(self, body: int) -> slice:
        """Where the body with this index lies among all forces or motions."""
        ends = [0, *accumulate(len(each.dofs) for each in self.bodies)]
        return slice(ends[body], ends[body + 1])

    def index(self, body: int, dof: str) -> int:
        return self.span(body).start + self.bodies[body].dofs.index(dof)

    def indices(self, dof: str) -> list[int]:
        """Where each body that has this motion has it."""
        return [self.index(n, dof) for n, body in enumerate(self.bodies) if dof in body.dofs]

    def rows(self, index: np.ndarray) -> "BemResult":
        """The same result at some of its frequencies."""
        names = ("omega", "added_mass", "damping", "excitation", "froude_krylov", "drift")
        return replace(self, **{name: v[index] for name, v in _stated(self, names).items()})

    def at_heading(self, index: int) -> "BemResult":
        """The same result in waves from one of its headings."""
        forces = _stated(self, ("excitation", "froude_krylov", "drift"))
        tables = {name: force[:, [index]] for name, force in forces.items()}
        return replace(self, headings=self.headings[[index]], **tables)

    def in_water(self, rho: float) -> "BemResult":
        """The same bodies at the same drafts in water of another density."""

        def scaled(owner: "Body | BemResult", *names: str) -> dict:
            return {name: v * (rho / self.rho) for name, v in _stated(owner, names).items()}

        bodies = tuple(replace(b, **scaled(b, "inertia", "stiffness")) for b in self.bodies)
        forces = ("added_mass", "damping", "excitation", "added_mass_infinite", "froude_krylov")
        return replace(self, rho=rho, bodies=bodies, **scaled(self, *forces, "drift"))


def _stated(owner: Body | BemResult, names: tuple[str, ...]) -> dict:
    return {name: value for name in names if (value := getattr(owner, name)) is not None}


def among(rigid: Reals, dofs: tuple[str, ...]) -> Reals:
    """A matrix over the six rigid motions, rearranged over these; NaN for any other motion."""
    places = [RIGID.index(dof) if dof in RIGID else len(RIGID) for dof in dofs]
    return np.pad(rigid, (0, 1), constant_values=np.nan)[np.ix_(places, places)]


def split_label(label: str) -> tuple[str, str]:
    """The body, or "", and the motion in a label such as `float__Heave`."""
    owner, _, dof = label.rpartition("__")
    return owner, dof.lower()
