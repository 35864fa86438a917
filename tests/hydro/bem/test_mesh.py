from pathlib import Path

import numpy as np
import pytest
import trimesh

from bem_results import read_bem
from wecfmi.errors import InputError
from wecfmi.hydro.bem import mesh, solve
from wecfmi.hydro.bem.choice import Choice
from wecfmi.hydro.coefficients import Findings
from wecfmi.hydro.options import ImportOptions

pytest.importorskip("capytaine")

FAULTS = Path(__file__).parent / "faults"
LIDDED = np.loadtxt(FAULTS / "mesh-lid-up/box.gdf", skiprows=4).reshape(-1, 4, 3)
BOX = LIDDED[LIDDED[..., 2].min(axis=1) < 0]  # 6 m square, with a draft of 2 m
FLOOR = BOX[..., 2].max(axis=1) < -1.9


def gdf(folder, panels, gravity=9.81):
    header = f"a hull\n1.0 {gravity}\n0 0\n{len(panels)}"
    np.savetxt(folder / "box.gdf", panels.reshape(-1, 3), header=header, comments="")
    return folder / "box.gdf"


def solved(path, **options):
    findings = Findings()
    return read_bem(path, ImportOptions(**options), findings), " ".join(findings.warnings)


@pytest.fixture(scope="module", autouse=True)
def few_frequencies():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(solve, "FREQUENCIES", 2)
        yield


@pytest.fixture(scope="module")
def clean(few_frequencies, tmp_path_factory):
    data, warnings = solved(gdf(tmp_path_factory.mktemp("box"), BOX))
    assert not warnings
    assert (data.displaced_mass, data.stiffness) == pytest.approx((73_800, 1025 * 9.81 * 36))
    return data


def assert_same(data, clean):
    for name in ("displaced_mass", "stiffness", "omega", "added_mass", "damping", "excitation"):
        assert getattr(data, name) == pytest.approx(getattr(clean, name), rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("normals", ["up", "down"])
def test_a_lid_is_no_part_of_the_hull(normals, clean):
    data, warnings = solved(FAULTS / f"mesh-lid-{normals}/box.gdf")
    assert_same(data, clean)
    assert not warnings


def turned(which):
    return np.where(np.reshape(which, (-1, 1, 1)), BOX[:, ::-1], BOX)


@pytest.mark.parametrize(
    ("panels", "options", "words"),
    [
        (turned(True), {}, f"normals of {len(BOX)} of"),
        (turned(FLOOR), {}, f"normals of {FLOOR.sum()} of"),
        (turned(np.arange(len(BOX)) % 7 == 0), {}, "normals"),
        (np.concatenate([BOX, BOX[:, ::-1]]), {}, ""),
        (np.concatenate([BOX, BOX[FLOOR] * [1, 1, 0.005]]), {}, ""),
        (1000 * BOX, {"length_scale": 0.001}, ""),
        (np.add(LIDDED, [0, 0, 0.7]), {"waterline": 0.7}, ""),
    ],
    ids=["inside out", "floor", "some", "twice", "sunken lid", "mm", "body axes"],
)
def test_one_box_in_many_meshes(panels, options, words, clean, tmp_path):
    data, warnings = solved(gdf(tmp_path, panels), **options)
    assert_same(data, clean)
    assert words in warnings if words else not warnings


def test_gravity_tells_the_unit_of_a_gdf_file(clean, tmp_path):
    assert_same(solved(gdf(tmp_path, BOX / 0.3048, gravity=32.174))[0], clean)


def test_triangles_from_cad(clean, tmp_path):
    corners = LIDDED[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3) * [1, 1, 2] + [0, 0, 2]
    lines = [f"v {x} {y} {z}" for x, y, z in corners]
    lines += [f"f {n} {n + 1} {n + 2}" for n in range(1, len(corners), 3)]
    (tmp_path / "box.obj").write_text("\n".join(lines))
    data, warnings = solved(tmp_path / "box.obj")
    assert not warnings
    assert data.stiffness == pytest.approx(clean.stiffness)
    assert data.displaced_mass == pytest.approx(clean.displaced_mass)


@pytest.mark.slow
def test_a_box_of_twelve_triangles_is_solved_as_a_fine_mesh_is(tmp_path):
    import capytaine

    trimesh.creation.box((6, 6, 4)).export(tmp_path / "box.stl")
    data, _ = solved(tmp_path / "box.stl")
    assert data.omega[-1] > 2 * np.sqrt(data.stiffness / (data.displaced_mass + data.added_mass[0]))
    fine = capytaine.mesh_parallelepiped((6, 6, 4), resolution=(14, 14, 10)).immersed_part()
    body = capytaine.FloatingBody(fine, dofs=capytaine.rigid_body_dofs(only=["Heave"]))
    problem = capytaine.RadiationProblem(body=body, omega=data.omega[0], rho=1025.0)
    right = capytaine.BEMSolver(method="direct").solve(problem).added_mass["Heave"]
    assert data.added_mass[0] == pytest.approx(right, rel=0.02)


@pytest.mark.parametrize(("most", "longest"), [(5000, 1.0), (600, 4.0)])
def test_dividing_slivers_keeps_the_hull_and_the_limit(most, longest):
    cylinder = trimesh.creation.cylinder(4, 6, sections=24)
    panels = mesh.refined(cylinder.triangles[:, [0, 1, 2, 2]], 1.0, most)
    finer = trimesh.Trimesh(**trimesh.triangles.to_kwargs(panels[:, :3]))
    assert (finer.area, finer.volume) == pytest.approx((cylinder.area, cylinder.volume))
    assert len(panels) <= most
    assert finer.edges_unique_length.max() <= longest


@pytest.mark.parametrize(
    ("panels", "message"),
    [
        (BOX[~FLOOR], "not closed"),
        (np.delete(BOX, np.flatnonzero(FLOOR)[0], axis=0), "not closed"),
        (BOX[BOX[..., 1].min(axis=1) >= 0], "symmetry"),
        (np.add(BOX, [0, 0, -1]), "--waterline"),
        (1000 * BOX, r"6000 m long.*--length-scale"),
    ],
    ids=["no floor", "a hole", "half", "sunk", "mm"],
)
def test_a_mesh_that_is_no_hull_is_refused(panels, message, tmp_path):
    with pytest.raises(InputError, match=message):
        solved(gdf(tmp_path, panels))


@pytest.mark.parametrize("panels", [BOX, LIDDED], ids=["open", "lidded"])
def test_a_wet_surface_that_stands_above_the_water_is_doubted(panels, tmp_path):
    path = gdf(tmp_path, np.add(panels, [0, 0, 1]))
    assert "--waterline 1" in solved(path)[1]
    assert not solved(path, waterline=0.0)[1]


def test_a_trusted_mesh_is_solved_as_it_is(tmp_path):
    holed = np.delete(BOX, np.flatnonzero(FLOOR)[0], axis=0)
    data, _ = solved(gdf(tmp_path, holed), trust_mesh=True)
    assert data.stiffness == pytest.approx(1025 * 9.81 * 36 * (1 - 1 / FLOOR.sum()))


def test_wamits_cylinder_without_its_lid_has_the_hydrostatics_that_aqwa_found(data, monkeypatch):
    monkeypatch.setattr(solve, "_solve", lambda hull, *_: hull)
    path, findings = data / "bem/mesh/cyl.gdf", Findings()
    hull = solve.solve_mesh(path, Choice(path, ImportOptions(), findings))
    assert not findings.warnings
    assert hull.volume == pytest.approx(0.24173, rel=0.002)
    assert -hull.faces_normals[:, 2] @ hull.faces_areas == pytest.approx(0.3837, rel=0.002)
