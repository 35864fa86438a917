"""Farms of any size, without a BEM run: copies of the bundled trio that all feel one another."""

import tomllib

import numpy as np
import pandas as pd
import tomli_w

from wecfmi.locations import bundled


def farm(count, folder, coupling=0.02):
    """Writes a device folder with so many buoys. Every entry of its matrices is filled."""
    source, copies = bundled("scenarios") / "devices" / "trio", -(-count // 3)
    device = tomllib.loads((source / "device.toml").read_text("utf-8"))
    apart = np.abs(np.subtract.outer(*[np.arange(copies)] * 2))
    felt = (1 - coupling) * np.eye(copies) + coupling * 0.9**apart  # which keeps it passive
    names = [f"{axis['name']}{copy}" for copy in range(copies) for axis in device["coordinates"]]
    device["coordinates"] = [{"name": name, "unit": "m"} for name in names[:count]]
    device["ptos"] = [
        {"name": name, "unit": "m", "row": row.tolist()}
        for name, row in zip(names, np.eye(count), strict=False)
    ]
    for name in ("mass", "added_mass", "stiffness", "damping"):
        among = felt if name == "added_mass" else np.eye(copies)
        device[name] = np.kron(among, device[name])[:count, :count].tolist()
    radiation = np.kron(felt[:, :, None], device["radiation"]["H"])
    device["radiation"]["H"] = radiation[:count, :count].tolist()
    del device["bodies"]
    folder.mkdir(parents=True)
    (folder / "device.toml").write_text(tomli_w.dumps(device), "utf-8")
    forces = pd.read_csv(source / "excitation.csv")
    forces = pd.concat([forces.assign(coordinate=forces.coordinate + 3 * k) for k in range(copies)])
    forces = forces[forces.coordinate < count + forces.coordinate.min()]
    forces.to_csv(folder / "excitation.csv", index=False)
    return folder
