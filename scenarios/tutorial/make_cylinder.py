"""Writes the BEM results of three floating cylinders of the same volume."""

from pathlib import Path

import capytaine as cpt
import numpy as np
import xarray as xr

# The radius and the draft in m, and the highest frequency in rad/s that the mesh resolves.
HULLS = {"cylinder": (4.0, 3.0, 3.5), "slim": (3.2, 4.6875, 3.5), "wide": (5.0, 1.92, 2.8)}

for name, (radius, draft, highest) in HULLS.items():
    cases = xr.Dataset(
        coords={
            "omega": np.linspace(0.1, highest, round(10 * highest)),
            "wave_direction": [0.0],
            "radiating_dof": ["Heave"],
            "rho": [1025.0],  # kg/m3
        }
    )
    mesh = cpt.mesh_vertical_cylinder(length=2 * draft, radius=radius, resolution=(6, 32, 12))
    hull = mesh.immersed_part()
    body = cpt.FloatingBody(
        hull, lid_mesh=hull.generate_lid(z=0.0), center_of_mass=(0, 0, -draft / 2), name=name
    )
    body.add_translation_dof(name="Heave")
    result = cpt.BEMSolver(method="direct").fill_dataset(cases, body)
    cpt.export_dataset(Path(__file__).with_name(f"{name}.nc"), result, format="netcdf")
