"""WEC-Sim's BEMIO .h5 file. Whichever code it came from, it follows WAMIT's conventions."""

import itertools
from pathlib import Path

import h5py
import numpy as np

from wecfmi.arrays import Complexes, Reals
from wecfmi.errors import InputError
from wecfmi.hydro.bem.choice import Choice
from wecfmi.hydro.bem.result import RIGID, BemResult, Body, among

MAX_BYTES = 2**30  # of any one array, once unpacked
_ADDED_MASS = "hydro_coeffs/added_mass/all"
_STIFFNESS = "hydro_coeffs/linear_restoring_stiffness"


def is_bemio(path: Path) -> bool:
    """Tell it from NetCDF-4, which is HDF5 too."""
    try:
        with h5py.File(path) as file:
            return "simulation_parameters" in file or "body1" in file
    except OSError as error:
        raise InputError(f"{path}: is a damaged HDF5 file ({error})") from None


def read(path: Path, choice: Choice) -> BemResult:
    try:
        with h5py.File(path) as file:
            return _read(file, choice)
    except InputError:
        raise
    except (OSError, ValueError, KeyError, IndexError, TypeError) as error:
        raise InputError(f"{path}: cannot be read as a BEMIO file ({error})") from None


def _read(file: h5py.File, choice: Choice) -> BemResult:
    def array(name: str) -> np.ndarray:
        if name not in file:
            raise InputError(f"{choice.path}: is not a whole BEMIO file: it has no '{name}'")
        if file[name].nbytes > MAX_BYTES:
            raise InputError(f"{choice.path}: '{name}' is larger than {MAX_BYTES >> 20} MB")
        return np.asarray(file[name][()])

    def text(name: str) -> str:
        value = array(name).flat[0] if name in file else ""
        return value.decode(errors="replace") if isinstance(value, bytes) else str(value)

    def scalar(name: str) -> float | None:
        return float(text(name).replace("infinite", "inf")) if name in file else None

    if text("simulation_parameters/scaled").lower() not in ("", "false", "0", "0.0"):
        raise InputError(f"{choice.path}: is marked as scaled; write it without dimensions")
    groups = list(itertools.takewhile(file.__contains__, (f"body{n}" for n in itertools.count(1))))
    if not groups:
        raise InputError(f"{choice.path}: is not a whole BEMIO file: it has no 'body1'")
    rho = choice.density(scalar("simulation_parameters/rho"))
    g = choice.gravity(scalar("simulation_parameters/g"))
    omega = array("simulation_parameters/w").ravel().astype(float)
    headings = array("simulation_parameters/wave_dir").ravel().astype(float)

    def everywhere(name: str) -> bool:
        return all(f"{group}/hydro_coeffs/{name}" in file for group in groups)

    def stacked(name: str) -> Reals:
        return np.concatenate([array(f"{group}/hydro_coeffs/{name}") for group in groups])

    def by_frequency(name: str) -> Reals:
        """The file has [force, motion or heading, frequency]."""
        values = stacked(name).astype(float)
        return np.moveaxis(values.reshape(len(values), -1, len(omega)), -1, 0)

    def force(name: str) -> Complexes:
        values = (by_frequency(f"{name}/re") + 1j * by_frequency(f"{name}/im")).astype(complex)
        return rho * g * values.swapaxes(1, 2)

    def point(name: str) -> Reals | None:
        return array(name).astype(float).reshape(3) if name in file else None

    excitation, start, bodies = force("excitation"), 0, []
    for group in groups:
        name, size = text(f"{group}/properties/name") or group, len(file[f"{group}/{_ADDED_MASS}"])
        dofs = choice.unnamed_dofs(name, omega, excitation[:, 0, start : start + size])
        stiffness = None
        if f"{group}/{_STIFFNESS}" in file:
            stiffness = rho * g * array(f"{group}/{_STIFFNESS}")
            if stiffness.shape != (size, size):
                stiffness = among(stiffness.reshape(len(RIGID), len(RIGID)), dofs)
        # WEC-Sim needs the motions to be about the centre of gravity.
        centre = point(f"{group}/properties/cg")
        bodies.append(
            Body(
                name,
                dofs,
                origin=centre,
                volume=scalar(f"{group}/properties/disp_vol"),
                buoyancy_centre=point(f"{group}/properties/cb"),
                centre_of_mass=centre,
                stiffness=stiffness,
            )
        )
        start += size
    infinite, incident = "added_mass/inf_freq", "excitation/froude-krylov"
    methods = ("control_surface", "momentum_conservation", "pressure_integration")
    tables = (f"mean_drift/{method}/val" for method in methods)
    drifts = (rho * g * by_frequency(name).swapaxes(1, 2) for name in tables if everywhere(name))
    return BemResult(
        code="BEMIO",
        bodies=tuple(bodies),
        omega=omega,
        added_mass=rho * by_frequency("added_mass/all"),
        damping=rho * omega[:, None, None] * by_frequency("radiation_damping/all"),
        headings=headings,
        excitation=excitation,
        rho=rho,
        g=g,
        depth=scalar("simulation_parameters/water_depth"),
        added_mass_infinite=rho * stacked(infinite) if everywhere(infinite) else None,
        froude_krylov=force(incident) if everywhere(incident) else None,
        drift=next((np.nan_to_num(one) for one in drifts if np.nan_to_num(one).any()), None),
    )
