"""Mean drift coefficients, from each file that has them to the device folder."""

import h5py
import numpy as np
import pytest

from wecfmi.hydro.importing import make_device
from wecfmi.hydro.options import ImportOptions
from wecfmi.hydro.store import load_device
from wecfmi.plant.folder import device_files, write_folder

WATER = 1000 * 9.81


def wamit_out(buoy, folder, values):
    """With a length scale of 2 m, a poorer method, and waves that cross."""
    parts = (path := buoy.wamit_out(folder)).read_text().split(" *****\n")
    for row, value in enumerate(values / 2, 1):
        for method, size in (("Control Surface", value), ("Pressure Integration", 9.0)):
            parts[row] += f" SURGE, SWAY, HEAVE, ROLL, PITCH & YAW DRIFT FORCES ({method})\n"
            for headings, mod in (("0  0", abs(size)), ("0  30", 7.0)):
                parts[row] += f" Wave Heading (deg) : {headings}\n I Mod[F(I)] Pha[F(I)]\n"
                parts[row] += f" 3 {mod:E} {180 * (size < 0)}\n 4 1.0 0 1.0 0\n"
    path.write_text(" *****\n".join(parts))
    return path


def wamit_numeric(buoy, folder, values):
    rows = zip(2 * np.pi / buoy.omega, values, strict=True)
    (folder / "buoy.9").write_text("".join(f"{t:.5E} 0 0 3 {abs(c)} 0 {c} 0\n" for t, c in rows))
    return buoy.wamit_numeric(folder)


def bemio(buoy, folder, values):
    with h5py.File(path := buoy.bemio(folder), "a") as file:
        table = np.eye(6)[2, :, None, None] * values
        file["body1/hydro_coeffs/mean_drift/control_surface/val"] = table
    return path


@pytest.mark.parametrize("body", [None, "all"])
@pytest.mark.parametrize("write", [wamit_out, wamit_numeric, bemio])
def test_the_folder_has_the_files_drift(write, body, buoy, tmp_path):
    values = np.sin(buoy.omega)
    options = ImportOptions(mass=2e5, rho=1000, body=body, order=2)
    made = make_device(write(buoy, tmp_path, values), options)
    write_folder(tmp_path / "device", device_files(made))
    drift = load_device(tmp_path / "device").drift
    assert drift.at(buoy.omega, 0)[:, 0] == pytest.approx(WATER * values, abs=0.5)
    assert drift.at(np.array(50.0), 0) == pytest.approx([WATER * values[-1]], rel=1e-4)


def test_a_file_without_drift_gives_none(buoy, tmp_path):
    made = make_device(buoy.wamit_out(tmp_path), ImportOptions(order=2))
    assert made.model.drift is None
    assert "drift.csv" not in device_files(made)


def test_aqwas_cylinder_reflects_short_waves(data):
    options = ImportOptions(dof="surge", stiffness=1e3, order=2)
    model = make_device(data / "bem/aqwa/cylinder.AH1", options).model
    reflected = 2 / 3 * model.rho * model.g * 0.35  # by a circle of this radius
    assert model.drift.at(np.array(9.0), 0) == pytest.approx([reflected], rel=0.15)
