"""Mass, stiffness and place as BEM codes state them, each against a value worked out by hand."""

import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest
import tomli_w
import xarray as xr

import wecfmi
from layouts import RAFT, in_process
from wecfmi.errors import InputError, WecfmiWarning
from wecfmi.hydro.importing import make_device
from wecfmi.hydro.options import ImportOptions

FAULTS = Path(__file__).parent / "faults"
WATER = 1025 * 9.81
FLAP = WATER * (20 / 3 + 160 * 4) - 6e4 * 9.81 * 3.5  # N m/rad
ARM = WATER * (48 * 81 + 256 + 72 * (0.5 - 0.75))


def made(source, **options):
    return make_device(FAULTS / source, ImportOptions(order=4, **options))


def copied(name, folder):
    return Path(shutil.copytree(FAULTS / name, folder / name))


@pytest.mark.parametrize(
    ("source", "options", "inertia", "stiffness"),
    [
        ("mass-set-by-hand/flap.toml", {}, 4e5 + 6e4 * 3.5**2, FLAP),
        ("mass-set-by-hand/flap.nc", {"dof": "pitch"}, 4e5 + 6e4 * 3.5**2, FLAP),
        ("weight-counted-twice/flap.toml", {}, 8.59e5, FLAP),
        ("nemoh-stiffness-point/arm.toml", {}, 4.1e5 + 73800 * (81 + 2.5**2), ARM),
        ("nemoh-stiffness-point/run", {"dof": "pitch", "mass": 7e6}, 7e6, ARM),
    ],
)
def test_a_hinged_body_has_its_true_inertia_and_stiffness(source, options, inertia, stiffness):
    model = made(source, **options).model
    assert (model.mass.item(), model.stiffness.item()) == pytest.approx((inertia, stiffness), 0.005)


def test_the_waves_find_the_point_that_a_stiffness_is_about(tmp_path):
    folder = copied("nemoh-stiffness-point", tmp_path)
    text = (file := folder / "run/Mesh/Hydrostatics.dat").read_text()
    file.write_text(text.replace("XG =    9.000", "XG =    0.000"))
    found = made(folder / "arm.toml")
    assert found.model.stiffness.item() == pytest.approx(ARM, rel=0.005)
    assert "about a point 9 m from its centre of rotation" in found.findings.warnings[0]


def write_box(path, x, width, draft):
    """A NEMOH mesh: the bottom and four walls."""
    plan = np.array([[-1, -1], [-1, 1], [1, 1], [1, -1]]) * width / 2 + [x, 0]
    corners = [(*corner, z) for z in (-draft, 0) for corner in plan]
    panels = [(1, 2, 3, 4), *((k + 1, k + 5, (k + 1) % 4 + 5, (k + 1) % 4 + 1) for k in range(4))]
    rows = [(2, 0), *((k, *at) for k, at in enumerate(corners, 1)), (0,) * 4, *panels, (0,) * 4]
    path.write_text("".join(" ".join(map(str, row)) + "\n" for row in rows))


def test_hydrostatics_of_all_bodies_together_are_refused_or_taken_from_the_meshes(tmp_path):
    run = copied("nemoh-summed-hydrostatics", tmp_path) / "run"
    for body in ("all", "b"):
        with pytest.raises(InputError, match=r"(?s)mass.*all bodies together.*KH_N\.dat"):
            made(run, body=body)
    write_box(run / "a.dat", 0, 6, 2)
    write_box(run / "b.dat", 18, 4, 3)
    model = made(run, body="all").model
    assert np.diagonal(model.mass) == pytest.approx([73_800, 49_200])
    assert np.diagonal(model.stiffness) == pytest.approx([36 * WATER, 16 * WATER])
    pitching = made(run, body="b", dof="pitch", mass=1e5).model.stiffness.item()
    assert pitching == pytest.approx(WATER * 4**4 / 12)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"volume": 130.0}, "bodies.aft.volume is 130, but the BEM result has 108"),
        ({"buoyancy_centre": [7, 0, -2]}, r"buoyancy_centre is \[7, 0, -2\], but the BEM"),
        ({"waterplane": [100, 200, 900]}, "`waterplane` gives aft 1.0055e.06 N/m in heave"),
        ({"mass": 110700, "inertia": [1e5, 9e5, 2e5]}, "moments of inertia .* which no body has"),
    ],
)
def test_a_layout_that_contradicts_its_file_or_physics_is_told(keys, words, tmp_path):
    tables = tomllib.loads(RAFT.read_text("utf-8")) | {"bem": str(RAFT.with_suffix(".nc"))}
    tables["bodies"]["aft"] |= keys
    (file := tmp_path / "raft.toml").write_text(tomli_w.dumps(tables), "utf-8")
    with pytest.warns(WecfmiWarning, match=words):
        wecfmi.import_device(file, tmp_path / "device", order=4)


def test_a_flag_that_would_be_dropped_is_refused():
    for flag in ({"length_scale": 0.05}, {"waterline": 1.0}, {"first_column": "hz"}):
        with pytest.raises(InputError, match="--" + next(iter(flag)).replace("_", "-")):
            made("pull-and-mass/buoy.nc", **flag)


def test_degrees_given_as_radians_are_doubted():
    dataset = xr.load_dataset(FAULTS / "pull-and-mass/buoy.nc").assign_coords(wave_direction=[30.0])
    found = make_device(dataset, ImportOptions(order=4))
    assert any("Were 30 degrees given where radians belong" in w for w in found.findings.warnings)


SURGE = ("--dof", "surge", "--stiffness", 2e5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "flags", "scenario", "power"),  # by harmonic balance, with the water at x = 20 m
    [
        ("layout.toml", (), "study.toml", 47.3e3),
        ("barge.nc", SURGE, "surge.toml", 109.5e3),
        ("without_centres.nc", SURGE, "surge.toml", 109.5e3),
    ],
)
def test_a_body_meets_the_waves_where_it_is(source, flags, scenario, power, tmp_path):
    folder = copied("place-from-rotation-centre", tmp_path)
    whole = xr.load_dataset(folder / "barge.nc")
    bare = whole.drop_vars([name for name in whole.variables if "center" in name])
    bare.to_netcdf(folder / "without_centres.nc")
    out = folder / ("surge" if flags else "device")
    in_process("device", "import", folder / source, *flags, "--out", out)
    found = wecfmi.run(folder / scenario, jobs=1).summary.mean_power_W.item()
    assert found == pytest.approx(power, rel=0.01)


@pytest.mark.slow
def test_a_tether_needs_buoyancy_to_spare(tmp_path, recwarn):
    pytest.importorskip("moorpy")
    folder = copied("pull-and-mass", tmp_path)
    importing = ("device", "import", folder / "buoy.nc", "--out", folder / "device")
    in_process(*importing)
    with pytest.warns(WecfmiWarning, match=r"cannot float at this draft. A mass of 699\d\d kg"):
        wecfmi.run(folder / "study.toml", jobs=1)
    in_process(*importing, "--mass", 69925)
    power = wecfmi.run(folder / "study.toml", jobs=1).summary.mean_power_W.item()
    assert power == pytest.approx(6740, rel=0.02)  # in the frequency domain
    assert not [one for one in recwarn if "cannot float" in str(one.message)]
