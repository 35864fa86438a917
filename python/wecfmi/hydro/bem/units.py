"""Results in other units than SI. Their gravity tells the length, and their density the mass."""

from dataclasses import replace

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.hydro.bem.choice import GRAVITY, SEA_WATER, Choice
from wecfmi.hydro.bem.result import ROTATIONS, BemResult, Body

LENGTHS = {
    "metres": 1.0,
    "centimetres": 0.01,
    "millimetres": 1e-3,
    "feet": 0.3048,
    "inches": 0.0254,
}
MASSES = {
    "kilograms": 1.0,
    "tonnes": 1e3,
    "grams": 1e-3,
    "pounds": 0.45359237,
    "slugs": 14.593903,
    "kiloslugs": 14593.903,
    "slinches": 175.12684,
}


def length_unit(gravity: float) -> str | None:
    """The unit of length in which the earth's gravity has this value."""
    return _unit(LENGTHS, gravity / GRAVITY)


def in_si(result: BemResult, choice: Choice) -> BemResult:
    length = length_unit(result.g) or "metres"
    metres = LENGTHS[length]
    # Beside feet, a density in kg/m^3 is the one that a file without dimensions was given.
    is_si = abs(result.rho / SEA_WATER - 1) < 0.06
    mass = None if is_si else _unit(MASSES, result.rho / metres**3 / SEA_WATER)
    if metres == 1 and mass is None:
        return result
    choice.findings.assumed.append(
        f"The file's gravity of {result.g:g} and density of {result.rho:g} show that it is in "
        f"{length}{f' and {mass}' if mass else ''}; it is converted to SI."
    )
    if mass:
        result = result.in_water(result.rho * MASSES[mass] / metres**3)
    return _stretched(result, metres)


def _unit(units: dict[str, float], share: float) -> str | None:
    return next((name for name, size in units.items() if abs(share * size - 1) < 0.06), None)


def _stretched(result: BemResult, metres: float) -> BemResult:
    """With every length multiplied, gravity's too, at the same density."""

    def arms(*bodies: Body) -> Reals:
        return np.array([metres if dof in ROTATIONS else 1.0 for b in bodies for dof in b.dofs])

    def scaled(owner: Body | BemResult, factor: Reals | float, *names: str) -> dict:
        return {name: v * factor for name in names if (v := getattr(owner, name)) is not None}

    bodies = tuple(
        replace(
            body,
            **scaled(body, metres, "origin", "buoyancy_centre", "centre_of_mass"),
            **scaled(body, metres**3, "volume"),
            **scaled(body, metres**3 * np.outer(arms(body), arms(body)), "inertia", "stiffness"),
        )
        for body in result.bodies
    )
    every, matrices = arms(*bodies), ("added_mass", "damping", "added_mass_infinite")
    return replace(
        result,
        bodies=bodies,
        **scaled(result, metres, "g", "depth"),
        **scaled(result, metres**3 * np.outer(every, every), *matrices),
        **scaled(result, metres**3 * every, "excitation", "froude_krylov"),
        **scaled(result, metres**2 * every, "drift"),
    )
