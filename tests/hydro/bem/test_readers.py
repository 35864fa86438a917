import shutil

import numpy as np
import pytest
import xarray as xr

from bem_results import read_bem
from wecfmi.errors import InputError
from wecfmi.hydro.bem.text import number
from wecfmi.hydro.coefficients import Findings
from wecfmi.hydro.importing import make_device
from wecfmi.hydro.options import ImportOptions


def read(path, **options):
    result = read_bem(path, ImportOptions(**options), Findings())
    return result.rows(np.argsort(result.omega)[: np.isfinite(result.omega).sum()])


WRITERS = {
    "wamit out": lambda buoy, folder: buoy.wamit_out(folder),
    "wamit numeric": lambda buoy, folder: buoy.wamit_numeric(folder),
    "nemoh": lambda buoy, folder: buoy.nemoh(folder),
    "nemoh in Hz": lambda buoy, folder: buoy.nemoh(folder, "f (Hz)"),
    "nemoh in s": lambda buoy, folder: buoy.nemoh(folder, "T (s)"),
    "capytaine 4": lambda buoy, folder: buoy.capytaine(folder),
    "capytaine 3": lambda buoy, folder: buoy.capytaine(folder, "NETCDF3_64BIT"),
    "capytaine old": lambda buoy, folder: buoy.capytaine(folder, "NETCDF3_64BIT", old=True),
    "bemio": lambda buoy, folder: buoy.bemio(folder),
}


@pytest.mark.parametrize("form", WRITERS)
def test_every_format_gives_the_numbers_that_were_written(form, buoy, tmp_path):
    path = WRITERS[form](buoy, tmp_path)
    for source in (path, tmp_path):
        found = read(source, rho=1000.0)
        assert found.dof == "heave"
        assert found.omega == pytest.approx(buoy.omega, rel=1e-5)
        assert found.added_mass == pytest.approx(buoy.added_mass, rel=1e-5)
        assert found.damping == pytest.approx(buoy.damping, rel=1e-5)
        assert found.excitation == pytest.approx(buoy.force, rel=1e-5)
        assert found.stiffness == pytest.approx(buoy.stiffness, rel=1e-5)
        assert found.added_mass_infinite in (None, pytest.approx(buoy.added_mass_infinite))
        if form != "wamit numeric":
            assert (found.inertia or found.displaced_mass) == pytest.approx(buoy.mass)


@pytest.mark.parametrize("form", WRITERS)
def test_density_scales_every_force(form, buoy, tmp_path):
    found = read(WRITERS[form](buoy, tmp_path), rho=1030.0)
    assert found.damping == pytest.approx(1.03 * buoy.damping, rel=1e-5)
    assert found.excitation == pytest.approx(1.03 * buoy.force, rel=1e-5)
    assert found.stiffness == pytest.approx(1.03 * buoy.stiffness, rel=1e-5)


@pytest.mark.parametrize("form", WRITERS)
def test_a_file_cut_short_is_refused(form, buoy, tmp_path):
    WRITERS[form](buoy, tmp_path)
    largest = max((p for p in tmp_path.rglob("*") if p.is_file()), key=lambda p: p.stat().st_size)
    content = largest.read_bytes()
    end = content.index(b" 3 3 ", 3000) + 8 if form == "wamit out" else len(content) // 2 + 20
    largest.write_bytes(content[:end])
    with pytest.raises(InputError, match=largest.name):
        make_device(tmp_path, ImportOptions(mass=2e5))


@pytest.mark.parametrize("form", ["wamit out", "wamit numeric", "nemoh"])
def test_text_from_windows_in_capitals_reads_the_same(form, buoy, tmp_path):
    WRITERS[form](buoy, tmp_path)
    for path in [path for path in tmp_path.rglob("*") if path.is_file()]:
        text = path.read_text().upper().replace("\n", "\r\n\r\n")
        path.unlink()
        path.with_name(path.name.upper()).write_bytes(text.encode("utf-16"))
    assert read(tmp_path, rho=1000.0).excitation == pytest.approx(buoy.force, rel=1e-5)


def test_nemoh_phases_in_degrees(data, tmp_path):
    source = data / "bem/nemoh/sphere_v3"
    for file in (file for file in source.rglob("*") if file.is_file()):
        rows = file.read_text().splitlines()
        for at, row in enumerate(rows if file.name == "ExcitationForce.tec" else []):
            if row.lstrip()[:1].isdigit():
                values = np.array(row.split(), float)
                values[2::2] = np.degrees(values[2::2])
                rows[at] = " ".join(map(str, values))
        copy = tmp_path / file.relative_to(source)
        copy.parent.mkdir(exist_ok=True)
        copy.write_text("\n".join(rows))
    findings = Findings()
    found = read_bem(tmp_path, ImportOptions(), findings)
    assert found.excitation == pytest.approx(read(source).excitation)
    assert "read as degrees" in findings.warnings[0]


def test_fortran_numbers():
    assert [number(word) for word in ("1.5D+02", "0.25-100", "-.5")] == [150.0, 0.25e-100, -0.5]
    assert np.isnan(number("********"))


def test_a_wrong_length_scale_is_noticed(buoy, tmp_path):
    path = buoy.wamit_numeric(tmp_path, length=10.0)
    wrong = make_device(path, ImportOptions(mass=200.0, rho=1000.0, order=2))
    assert any("--length-scale" in text for text in wrong.findings.warnings)
    assert read(path, rho=1000.0, length_scale=10.0).damping == pytest.approx(buoy.damping, 1e-5)


def test_a_dataset_with_several_depths_asks_for_one(buoy, tmp_path):
    single = xr.load_dataset(buoy.capytaine(tmp_path))
    both = xr.concat([2 * single, single], xr.DataArray([20.0, np.inf], dims="water_depth"))
    both.to_netcdf(tmp_path / "both.nc")
    with pytest.raises(InputError, match="--depth"):
        read(tmp_path / "both.nc")
    assert read(tmp_path / "both.nc", depth=20.0).damping == pytest.approx(2 * buoy.damping)
    with pytest.raises(InputError, match="several BEM results"):
        read(tmp_path)


def test_heave_is_found_in_files_that_do_not_name_it(buoy, tmp_path):
    assert read(buoy.bemio(tmp_path, dofs=1)).damping == pytest.approx(buoy.damping)
    (buoy.nemoh(tmp_path) / "nemoh.cal").unlink()
    assert read(tmp_path, rho=1000.0).damping == pytest.approx(buoy.damping)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "give --mass"),
        ({"dof": "heeve"}, "did you mean 'heave'"),
        ({"dof": "surge"}, r"not one of 1 \(heave\)"),
        ({"body": 2}, "--body '2'"),
        ({"heading": 30.0}, "no --heading 30"),
        ({"mass": float("nan")}, "--mass is nan"),
        ({"rho": 1.025}, "kg/m"),
        ({"mass": 1.0, "band": (20.0, 30.0)}, "wave band"),
    ],
)
def test_what_cannot_be_had_is_named(options, message, buoy, tmp_path):
    with pytest.raises(InputError, match=message):
        make_device(buoy.wamit_numeric(tmp_path), ImportOptions(**options))


def test_other_things_are_refused(tmp_path):
    with pytest.raises(InputError, match="holds no BEM result"):
        read(tmp_path)
    with pytest.raises(InputError, match="no such file"):
        read(tmp_path / "gone.out")
    (tmp_path / "notes.txt").write_text("hello")
    with pytest.raises(InputError, match="not a BEM result"):
        read(tmp_path / "notes.txt")
    xr.Dataset({"hs": ("time", [1.0])}).to_netcdf(tmp_path / "sea.nc")
    with pytest.raises(InputError, match="not a Capytaine result"):
        read(tmp_path / "sea.nc")


@pytest.mark.parametrize(
    "name",
    [
        "wamit/sphere/sphere.out",
        "wamit/sphere/sphere.1",
        "nemoh/sphere_v2",
        "nemoh/sphere_v3/Nemoh.cal",
        "capytaine/sphere",
    ],
)
def test_the_sphere_is_one_body_in_every_format(name, data):
    found = read(data / "bem" / name, rho=1000.0)
    at = np.abs(found.omega - 1).argmin()
    # Capytaine's file holds 154007 kg and 89109 N s/m.
    assert 1.52e5 <= round(found.added_mass[at], -3) <= 1.54e5
    assert 8.8e4 <= round(found.damping[at], -3) <= 8.9e4
    assert 4.07e5 <= abs(found.excitation[at]) <= 4.09e5
    assert np.degrees(np.angle(found.excitation[at])) == pytest.approx(13.05, abs=0.15)
    assert found.stiffness == pytest.approx(1000 * 9.81 * np.pi * 5**2, rel=2e-3)
    assert (found.inertia or found.displaced_mass) == pytest.approx(2000 / 3 * np.pi * 125, 2e-3)


@pytest.mark.parametrize("name", ["nemoh/rm3_v3", "capytaine/rm3", "bemio_h5"])
@pytest.mark.parametrize(("body", "dof"), [(1, "heave"), ("Float", "pitch")])
def test_bodies_and_motions_agree_with_wamit(name, body, dof, data):
    ours, wamit = (
        read(data / "bem" / path, rho=1000.0, body=body, dof=dof) for path in (name, "wamit/rm3")
    )
    at = np.abs(wamit.omega - 0.8).argmin()
    assert ours.added_mass[at] == pytest.approx(wamit.added_mass[at], rel=0.08)
    assert ours.excitation[at] == pytest.approx(wamit.excitation[at], rel=0.08)


@pytest.mark.parametrize("name", ["nemoh/rm3_v3", "capytaine/rm3", "bemio_h5", "wamit/rm3"])
def test_the_second_body_feels_its_own_waterplane_in_long_waves(name, data):
    spar = read(data / "bem" / name, rho=1000.0, body="spar")
    assert spar.excitation[0] == pytest.approx(1000 * 9.81 * np.pi * 3**2, rel=0.05)
    assert spar.added_mass[0] > 8e6  # its heave plate; the float has 2e6


def test_numeric_files_alone_need_only_the_mass(data, tmp_path):
    for suffix in ("1", "3", "hst"):
        shutil.copy(data / f"bem/wamit/rm3/rm3.{suffix}", tmp_path)
    alone, out = read(tmp_path, body=2), read(data / "bem/wamit/rm3/rm3.out", body="spar")
    assert alone.displaced_mass is None
    assert alone.damping == pytest.approx(out.damping)
    assert alone.stiffness == pytest.approx(out.stiffness, rel=1e-4)
