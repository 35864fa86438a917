import sys

import numpy as np
import pytest

from wecfmi.errors import InputError
from wecfmi.hydro.bem.haskind import implied_damping
from wecfmi.hydro.importing import make_device
from wecfmi.hydro.options import ImportOptions
from wecfmi.hydro.store import load_device
from wecfmi.locations import bundled


@pytest.fixture
def capytaine():
    return pytest.importorskip("capytaine")


def haskind_ratio(data):
    data = data.diagonal(0)
    implied = implied_damping(data.omega, np.abs(data.excitation), data.rho, data.g, data.depth)
    return np.median((implied / data.damping)[: data.damping.argmax() + 1])


def write_gdf(path, panels):
    corners = "\n".join(" ".join(map(str, corner)) for corner in panels.reshape(-1, 3))
    path.write_text(f"a hull\n1.0 9.81\n0 0\n{len(panels)}\n{corners}\n")
    return path


def test_the_shipped_cylinder_is_what_its_shape_gives(capytaine):
    made = make_device("cylinder:radius=4,draft=3", ImportOptions())
    shipped, omega = load_device(bundled("scenarios") / "devices/cylinder"), np.linspace(0.4, 2.2)
    assert shipped.impedance(omega) == pytest.approx(made.device.impedance(omega), rel=0.01)
    assert shipped.excitation(omega) == pytest.approx(made.device.excitation(omega), rel=0.01)
    assert shipped.mass == pytest.approx(1025 * np.pi * 4**2 * 3, rel=0.005)
    assert shipped.stiffness == pytest.approx(1025 * 9.81 * np.pi * 4**2, rel=0.005)
    assert haskind_ratio(made.data) == pytest.approx(1, abs=0.01)
    assert not made.findings.warnings


def test_a_mesh_file(capytaine, tmp_path):
    mesh = capytaine.mesh_parallelepiped((4, 4, 4), resolution=(6, 6, 6)).merged()
    panels = mesh.vertices[np.array(mesh.faces)]
    made = make_device(write_gdf(tmp_path / "Cube.v2.GDF", panels), ImportOptions(tolerance=0.05))
    assert made.device.mass == pytest.approx(1025 * 32)
    assert made.device.stiffness == pytest.approx(1025 * 9.81 * 16)
    assert haskind_ratio(made.data) == pytest.approx(1, abs=0.05)
    with pytest.raises(InputError, match="below the water"):
        make_device(write_gdf(tmp_path / "dry.gdf", panels + 5), ImportOptions())


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        ("cilinder:radius=1", "did you mean 'cylinder'"),
        ("cylinder:radius=1", "cylinder:radius=METRES,draft=METRES"),
        ("sphere:radius=-1", "above zero"),
        ("sphere:5", "radius=METRES"),
    ],
)
def test_a_mistyped_shape(shape, message):
    with pytest.raises(InputError, match=message):
        make_device(shape, ImportOptions())


def test_without_the_extra_the_message_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "capytaine", None)
    with pytest.raises(InputError, match=r"\[capytaine\] extra"):
        make_device("sphere:radius=5", ImportOptions())
