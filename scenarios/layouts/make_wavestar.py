"""Solves the WaveStar's float with Capytaine, and imports wavestar.toml as ../devices/wavestar."""

import shutil
import tempfile
from pathlib import Path

import capytaine as cpt
import numpy as np
import xarray as xr

import wecfmi

HERE = Path(__file__).parent
RADIUS, DRAFT = 0.130, 0.108  # m; below the water, the float is the cap of a sphere
MIDDLE = 0.0013  # m, its x
CENTRE_OF_MASS = (0.0511, 0.0, 0.0533)  # m


def float_body():
    angles = np.linspace(0, np.arccos(1 - DRAFT / RADIUS), 17)
    profile = RADIUS * np.column_stack([np.sin(angles), 0 * angles, 1 - np.cos(angles)])
    profile[:, 2] = np.minimum(profile[:, 2] - DRAFT, 0)
    mesh = cpt.RotationSymmetricMesh.from_profile_points(profile, n=40).merged()
    mesh = mesh.translated_x(MIDDLE)
    motions = cpt.rigid_body_dofs(only=["Surge", "Heave", "Pitch"], rotation_center=CENTRE_OF_MASS)
    lid = mesh.generate_lid(z=-0.002)
    return cpt.FloatingBody(
        mesh, motions, lid_mesh=lid, center_of_mass=CENTRE_OF_MASS, name="float"
    )


body = float_body()
cases = {
    "omega": np.r_[np.arange(1.0, 12.0, 0.5), np.arange(12.0, 25.0)],  # rad/s
    "wave_direction": [0.0],
    "radiating_dof": list(body.dofs),
    "rho": [1000.0],  # kg/m3
    "water_depth": [0.65],  # m
}
result = cpt.BEMSolver().fill_dataset(xr.Dataset(coords=cases), body)
cpt.export_dataset(HERE / "wavestar.nc", result, format="netcdf")
(folder := HERE.parent / "devices" / "wavestar").mkdir(exist_ok=True)
with tempfile.TemporaryDirectory() as scratch:
    wecfmi.import_device(HERE / "wavestar.toml", scratch, name="wavestar")
    for file in ("device.toml", "excitation.csv"):
        shutil.copy(Path(scratch, file), folder)
