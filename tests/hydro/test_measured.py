"""A measured impedance, against the device that it was made from and against a tank's own."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import scipy.io

import wecfmi
from tank_logs import CYLINDER
from wecfmi.errors import InputError
from wecfmi.hydro.importing import make_device
from wecfmi.hydro.options import ImportOptions
from wecfmi.hydro.store import load_device

TRUE, OMEGA = replace(load_device(CYLINDER), damping=1.5e4), np.linspace(0.3, 2.6, 120)
FLAGS = {"mass": TRUE.mass, "stiffness": TRUE.stiffness}


def table(noise=0.0, seed=0):
    random = np.random.default_rng(seed)
    impedance = TRUE.impedance(OMEGA) * (
        1 + noise * ([1, 1j] @ random.normal(size=(2, len(OMEGA))))
    )
    force = TRUE.excitation(OMEGA)
    columns = {"impedance_real": impedance.real, "impedance_imag": impedance.imag}
    return pd.DataFrame(
        {"omega": OMEGA} | columns | {"force_abs": abs(force), "force_phase": np.angle(force)}
    )


def imported(frame, path, **flags):
    if path.suffix == ".mat":
        scipy.io.savemat(path, {name: column.to_numpy() for name, column in frame.items()})
    else:
        (frame.to_excel if path.suffix == ".xlsx" else frame.to_csv)(path, index=False)
    return make_device(path, ImportOptions(**FLAGS | flags))


@pytest.mark.parametrize("seed", range(3))
def test_noise_and_a_stray_point_are_averaged_out(seed, tmp_path):
    frame = table(0.04, seed)
    frame.loc[60, "impedance_real"] *= 3
    found = imported(frame, tmp_path / "z.csv")
    assert found.findings.warnings == []
    assert found.device.impedance(OMEGA) == pytest.approx(TRUE.impedance(OMEGA), rel=0.03)
    assert found.device.excitation(OMEGA) == pytest.approx(TRUE.excitation(OMEGA))


def in_polar_form(frame):
    z = frame.pop("impedance_real") + 1j * frame.pop("impedance_imag")
    return frame.assign(**{"Magnitude (kN s/m)": abs(z) / 1e3, "Phase": np.angle(z, deg=True)})


def in_hertz(frame):
    return frame.assign(omega=frame.omega / (2 * np.pi)).rename(columns={"omega": "frequency"})


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("z.xlsx", lambda frame: frame[::-1]),
        ("z.mat", in_hertz),
        ("z.csv", lambda frame: frame.assign(force_phase=np.degrees(frame.force_phase))),
        ("z.csv", lambda frame: frame * [1, 1, -1, 1, -1]),
        ("z.csv", in_polar_form),
        (
            "z.csv",
            lambda frame: frame.set_axis(["w", "Re(Z)", "Im(Z)", *frame.columns[3:]], axis=1),
        ),
    ],
    ids=["workbook", "matlab in Hz", "degrees", "conjugated", "polar", "Re(Z)"],
)
def test_other_spellings_give_the_same_device(name, change, tmp_path):
    device = imported(change(table()), tmp_path / name, order=4).device
    assert device.impedance(OMEGA) == pytest.approx(TRUE.impedance(OMEGA), rel=0.01)
    assert device.excitation(OMEGA[1:-1]) == pytest.approx(TRUE.excitation(OMEGA[1:-1]))


def test_without_a_force_haskind_gives_it_from_the_radiation_alone(tmp_path):
    table().iloc[:, :3].to_csv(tmp_path / "z.csv", index=False)
    wecfmi.import_device(tmp_path / "z.csv", tmp_path / "device", **FLAGS)
    device, waves = load_device(tmp_path / "device"), OMEGA[15:70]
    assert device.damping == pytest.approx(TRUE.damping, rel=0.15)
    assert abs(device.excitation(waves)) == pytest.approx(abs(TRUE.excitation(waves)), rel=0.05)


@pytest.mark.parametrize(
    ("change", "flags", "words"),
    [
        (lambda frame: frame, {"mass": None}, "needs --mass and --stiffness"),
        (lambda frame: frame, {"mass": 2 * TRUE.inertia}, "less than --mass"),
        (lambda frame: frame * [1, -1, -1, 1, 1], {}, "real part is negative"),
        (lambda frame: frame.drop(columns="impedance_imag"), {}, "no header row names"),
        (lambda frame: frame.drop(columns="force_abs"), {}, "needs a column force_abs"),
        (lambda frame: frame.iloc[[*range(20), 5]], {}, "line 22: this frequency is given twice"),
    ],
)
def test_a_table_that_cannot_be_right_is_refused(change, flags, words, tmp_path):
    with pytest.raises(InputError, match=words):
        imported(change(table()), tmp_path / "z.csv", order=2, **flags)


def test_empty_cells_are_named(tmp_path):
    frame = table().assign(force_phase=np.nan)
    frame.loc[5, "impedance_real"] = np.nan
    assumed = " ".join(imported(frame, tmp_path / "z.csv").findings.assumed)
    assert "1 row(s) lack" in assumed
    assert "no force_phase" in assumed


def test_hertz_under_the_heading_omega_is_doubted(tmp_path):
    found = imported(table() / [2 * np.pi, 1, 1, 1, 1], tmp_path / "z.csv", order=2)
    assert "'omega': Hz or rad/s?" in found.findings.warnings[0]


def test_the_wavebot_is_met_within_five_percent(data):
    path = data / "tank/waveBot_heaveModel.mat"
    file = scipy.io.loadmat(path, squeeze_me=True)
    found = make_device(path, ImportOptions(mass=858, stiffness=23950, rho=1000))
    waves = file["f"] >= 0.15
    omega = 2 * np.pi * file["f"][waves]
    assert found.findings.warnings == []
    assert found.device.impedance(omega) == pytest.approx(file["Zi_frf"][waves], rel=0.05)
    assert abs(found.device.excitation(omega[:-1])) == pytest.approx(file["H_frf"][waves][:-1])
