"""One real result, a floating can, written as each program and each script would write it."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from wecfmi.errors import InputError
from wecfmi.hydro.bem.detect import read_result
from wecfmi.hydro.bem.result import RIGID, Body
from wecfmi.hydro.coefficients import Findings
from wecfmi.hydro.options import ImportOptions

RHO, G = 1025.0, 9.81
COLUMNS = {
    "period": lambda w: 2 * np.pi / w,
    "rad/s": lambda w: w,
    "hz": lambda w: w / (2 * np.pi),
    "wavenumber": lambda w: w**2 / G,
    "wavelength": lambda w: 2 * np.pi * G / w**2,
}


def read(path, **options):
    findings = Findings()
    return read_result(path, ImportOptions(**options), findings), findings


CAN, _ = read(Path(__file__).parent / "faults/capytaine-tec")


def can(dofs=RIGID, scale=1.0, x=0.0):
    """At another size by Froude's law, and moved along the waves."""
    at = [RIGID.index(dof) for dof in dofs]
    arms = np.array([scale if place > 2 else 1.0 for place in at])
    pairs, omega = np.outer(arms, arms), CAN.omega / scale**0.5
    stiffness = CAN.bodies[0].stiffness[np.ix_(at, at)] * pairs * scale**2
    delay = np.exp(-1j * omega**2 / G * x * scale)[:, None, None]
    return replace(
        CAN,
        bodies=(Body("can", dofs, np.array([x * scale, 0, 0]), stiffness=stiffness),),
        omega=omega,
        added_mass=CAN.added_mass[:, at][:, :, at] * pairs * scale**3,
        damping=CAN.damping[:, at][:, :, at] * pairs * scale**2.5,
        excitation=CAN.excitation[..., at] * arms * scale**2 * delay,
    )


def table(rows):
    return "".join(" ".join(f"{value:.8G}" for value in row) + "\n" for row in rows)


def wamit(result, folder, column="period", length=1.0, names=("can.1", "can.3", "can.hst")):
    modes = [1 + RIGID.index(dof) for dof in result.bodies[0].dofs]
    arms = np.array([length if mode > 3 else 1.0 for mode in modes])
    mass, first = RHO * length**3 * np.outer(arms, arms), COLUMNS[column](result.omega)
    A, B = result.added_mass / mass, result.damping / mass / result.omega[:, None, None]
    X = result.excitation[:, 0] / (RHO * G * length**2 * arms)
    C = result.bodies[0].stiffness / (mass * G / length)
    polar = np.stack([abs(X), np.angle(X, deg=True), X.real, X.imag], axis=-1)
    tables = (
        [(first[n], modes[i], modes[j], A[n, i, j], B[n, i, j]) for n, i, j in np.ndindex(A.shape)],
        [(first[n], 0, modes[i], *polar[n, i]) for n, i in np.ndindex(X.shape)],
        [(modes[i], modes[j], C[i, j]) for i, j in np.ndindex(C.shape)],
    )
    for name, rows in zip(names, tables, strict=True):
        (folder / name).write_text(table(rows))
    return folder / names[0]


def hams(result, folder, column="rad/s"):
    results = folder / "Output/Wamit_format"
    results.mkdir(parents=True)
    wamit(result, results, column, names=("AmssDamp.1", "ExcForce.3", "Hydrostat.hst"))
    (folder / "Input").mkdir()
    kind = {"wavenumber": 2, "rad/s": 3, "period": 4, "wavelength": 5}[column]
    (folder / "Input/ControlFile.in").write_text(
        f"Waterdepth -1.D0\nOutput_frequency_type {kind}\nReference_body_center 0. 0. -1.\n"
        "Reference_body_length 5.D0\nOutput_frequency_type options: as above\n"
    )
    (folder / "Input/Hydrostatic.in").write_text(
        "Center of Gravity:\n0 0 -1\nBody Mass Matrix:\n" + table(5e4 * np.eye(6))
    )
    return folder


def aqwa(result, folder, metres=1.0, kilograms=1.0):
    at, count = [RIGID.index(dof) for dof in result.bodies[0].dofs], len(result.omega)
    arms, x = np.repeat([1.0, metres], 3), result.bodies[0].origin[0]

    def matrix(values):
        full = np.zeros((6, 6))
        full[np.ix_(at, at)] = values
        return table(full / kilograms / np.outer(arms, arms))

    force = np.zeros((count, 6), complex)
    force[:, at] = result.excitation[:, 0] * np.exp(1j * result.omega**2 / G * x)[:, None]
    force /= kilograms * arms
    text = f"* AQWA-LINE\n1 1 {count} 0.0\n{table([result.omega])}GENERAL\n"
    text += table([[1, 1e6 / metres, RHO / kilograms * metres**3, G / metres, 0, 0]])
    text += f"COG\n1 {x / metres} 0 0\nHYDSTIFFNESS\n1 {matrix(result.bodies[0].stiffness)}"
    for name, values in (("ADDEDMASS", result.added_mass), ("DAMPING", result.damping)):
        text += f"{name}\n" + "".join(f"1 1 {n + 1} {matrix(values[n])}" for n in range(count))
    text += "FORCERAO\n"
    for n, row in enumerate(force):
        text += f"1 1 {n + 1} " + table([abs(row), -np.angle(row, deg=True)])
    (folder / "can.AH1").write_text(text)
    return folder / "can.AH1"


def dataset(result, folder=None):
    pair, labels = ("influenced_dof", "radiating_dof"), [d.title() for d in result.bodies[0].dofs]
    return xr.Dataset(
        {
            "added_mass": (("omega", *pair), result.added_mass),
            "radiation_damping": (("omega", *pair), result.damping),
            "excitation_force": (("omega", "wave_direction", pair[0]), result.excitation.conj()),
            "hydrostatic_stiffness": (pair, result.bodies[0].stiffness),
        },
        dict.fromkeys(pair, labels) | {"omega": result.omega, "wave_direction": [0.0], "rho": RHO},
    )


def netcdf(result, folder, parts=("_real", "_imag")):
    """The force in two variables, and all else repeated along the heading, as `concat` does."""
    ahead = dataset(result)
    both = xr.concat([ahead, ahead.assign_coords(wave_direction=[1.0])], "wave_direction", "all")
    force, names = both["excitation_force"], [f"excitation_force{part}" for part in parts]
    both = both.drop_vars(force.name).assign({names[0]: force.real, names[1]: force.imag})
    both.transpose("radiating_dof", ...).to_netcdf(folder / "can.nc")
    return folder / "can.nc"


WRITERS = {f"wamit by {kind}": partial(wamit, column=kind) for kind in COLUMNS} | {
    "hams": hams,
    "hams by wavelength": partial(hams, column="wavelength"),
    "aqwa": aqwa,
    "aqwa in tonnes": partial(aqwa, kilograms=1e3),
    "aqwa in mm": partial(aqwa, metres=1e-3, kilograms=1e3),
    "aqwa in feet": partial(aqwa, metres=0.3048, kilograms=14.593903),
    "dataset": dataset,
    "netcdf": netcdf,
    "netcdf with re and im": partial(netcdf, parts=("_re", "_im")),
}


def assert_same(found, true):
    assert found.omega == pytest.approx(true.omega, rel=1e-3)
    for place, dof in enumerate(true.bodies[0].dofs):
        at = found.index(0, dof)
        for ours, theirs in (
            (found.added_mass[:, at, at], true.added_mass[:, place, place]),
            (found.damping[:, at, at], true.damping[:, place, place]),
            (found.excitation[:, 0, at], true.excitation[:, 0, place]),
            (found.bodies[0].stiffness[at, at], true.bodies[0].stiffness[place, place]),
        ):
            assert ours == pytest.approx(theirs, rel=1e-3)


def conjugated(result):
    return replace(result, excitation=result.excitation.conj())


@pytest.mark.parametrize("form", WRITERS)
def test_each_spelling_is_read_and_only_a_guess_is_warned_of(form, tmp_path):
    true = can(x=7.0)
    found, findings = read(WRITERS[form](true, tmp_path))
    assert_same(found, true)
    assert len(findings.warnings) == (form.startswith("wamit") and form != "wamit by period")


@pytest.mark.slow
@settings(max_examples=60)
@given(
    form=st.sampled_from(list(WRITERS)),
    dofs=st.sampled_from([("heave",), ("surge", "heave"), ("surge", "heave", "pitch")]),
    scale=st.sampled_from([0.02, 0.15, 1.0, 6.0]),
    x=st.sampled_from([0.0, -4.0, 12.0]),
    rows=st.sampled_from([slice(None), slice(None, None, -1), slice(1, 16)]),
    reverse=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_there_is_no_second_answer(tmp_path_factory, form, dofs, scale, x, rows, reverse, encoding):
    true, folder = can(dofs, scale, x).rows(rows), tmp_path_factory.mktemp("can")
    source = WRITERS[form](conjugated(true) if reverse else true, folder)
    for path in folder.rglob("*.*"):
        if path.suffix != ".nc":
            path.write_bytes(path.read_text().replace("\n", "\r\n").encode(encoding))
    try:
        found, _ = read(source)
    except InputError as refusal:
        assert "--first-column" in str(refusal)
    else:
        assert_same(found, true.rows(np.argsort(true.omega)))


def test_the_flags_overrule_the_physics(tmp_path):
    path = wamit(conjugated(can()), tmp_path, "rad/s")
    kept, findings = read(path, first_column="rad/s", conjugate=False)
    assert_same(kept, conjugated(can()))
    assert not findings.warnings
    assert_same(read(dataset(can()), conjugate=True)[0], conjugated(can()))
    as_periods, _ = read(path, first_column="period")
    assert as_periods.omega[::-1] == pytest.approx(2 * np.pi / CAN.omega)


@pytest.mark.parametrize("length", [0.5, 2.0, 10.0])
def test_a_length_scale_that_the_files_lack_is_worked_out(length, tmp_path):
    [warning] = read(wamit(can(), tmp_path, length=length))[1].warnings
    assert float(warning.split("about")[1].split()[0]) == pytest.approx(length, rel=0.11)
    found, findings = read(tmp_path, length_scale=length)
    assert_same(found, can())
    assert not findings.warnings


def test_an_unknown_column_with_an_unknown_length_scale_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"does not hold periods.*--length-scale"):
        read(wamit(can(), tmp_path, "rad/s", length=3.0))
    assert_same(read(tmp_path, length_scale=3.0)[0], can())


@pytest.mark.parametrize(
    ("signs", "words"),
    [([-1, 1], "where the waves come from"), ([-1, -1], "pulls down under the crest")],
)
def test_other_signs_are_named_and_not_taken_for_the_sign_of_time(signs, words):
    odd = can(("surge", "heave"))
    odd = replace(odd, excitation=odd.excitation * signs)
    found, findings = read(dataset(odd))
    assert_same(found, odd)
    assert words in findings.warnings[0]


@pytest.mark.parametrize("part", ["", "Output", "Input/ControlFile.in", "Output/Wamit_format"])
def test_hams_takes_mass_depth_and_limits_from_its_run(part, tmp_path):
    true = can(("heave",))
    radiation = hams(true, tmp_path) / "Output/Wamit_format/AmssDamp.1"
    at_rest, infinite = true.added_mass[[0, -1], 0, 0]
    limits = table([[0, 3, 3, at_rest / RHO], [-1, 3, 3, infinite / RHO]])
    radiation.write_text(limits + radiation.read_text())
    found, _ = read(tmp_path / part)
    assert (found.code, found.depth, found.bodies[0].mass) == ("HAMS", np.inf, 5e4)
    assert found.bodies[0].origin.tolist() == [0, 0, -1]
    assert found.added_mass_infinite.item() == pytest.approx(infinite)


def test_added_mass_that_truly_varies_along_another_axis_is_refused():
    two = xr.concat([dataset(can()), 2 * dataset(can())], "draft")
    with pytest.raises(InputError, match="varies along 'draft'"):
        read(two)
    with pytest.raises(InputError, match="not a DataArray"):
        read(two["added_mass"])
