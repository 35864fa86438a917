"""Each public BEM set, from its file to a damper's power through the plant FMU.

With `-s`, the tests print the table of docs/validation.md.
"""

import numpy as np
import pytest

import wecfmi
from wecfmi.errors import InputError
from wecfmi.hydro.importing import make_device
from wecfmi.hydro.options import ImportOptions
from wecfmi.hydro.radiation.screening import ranges
from wecfmi.plant.folder import device_files, write_folder

SETS = {
    "wamit/sphere": ({}, ["negative damping at 8.26"]),
    "wamit/sphere_controls": ({}, ["negative damping at 11.8"]),
    "wamit/rm3": ({}, ["negative damping at 5.18"]),
    "wamit/wavebot": ({}, []),
    "nemoh/sphere_v2": ({}, ["spikes at 2.2", "negative damping"]),
    "nemoh/sphere_v3": ({}, ["spikes at 2.2", "negative damping"]),
    "nemoh/rm3_v3": (
        {"mass": 725833},
        [
            "all bodies together",
            "implies 2.80",
            "spikes at 1.96",
            "N s/m at 3.42 rad/s",
            "misses the",
        ],
    ),
    "nemoh/coerbuoy1": ({"mass": 9e4}, ["5.04", "spikes at 2.6 rad/s", "has not decayed"]),
    "capytaine/sphere": ({}, ["no added mass or damping at 0.02-0.06"]),
    "capytaine/rm3": ({}, ["misses the tolerance"]),
    "bemio_h5": ({}, ["spikes at 1.98"]),
}
WAVES = 8

pytestmark = pytest.mark.filterwarnings("ignore:.*steeper than any real sea")


def power_through_fmu(folder, omega, damping):
    period = 2 * np.pi / omega
    scenario = {
        "settle": round(max(80.0, 3 * period), 3),
        "duration": round(max(80.0, 3 * period), 3) + round(4 * period, 3),
        "plant": {"device": str(folder)},
        "sea": {"kind": "regular", "height": 2.0, "period": period},
        "controllers": {"damper": {"kind": "damper", "damping": damping}},
        "output": {"traces": False},
    }
    return wecfmi.run(scenario, jobs=1).summary["mean_power_W"].item()


@pytest.mark.parametrize("name", SETS)
def test_a_damper_absorbs_what_the_file_says(name, data, tmp_path):
    options, expected = SETS[name]
    made = make_device(data / "bem" / name, ImportOptions(**options))
    device, raw, fit = made.device, made.data.diagonal(0), made.fit
    assert len(made.findings.warnings) == len(expected), made.findings.warnings
    for words, warning in zip(expected, made.findings.warnings, strict=True):
        assert words in warning
    assert np.linalg.eigvals(device.F).real.max() < 0
    assert device.radiation(np.append(0, np.geomspace(1e-4, 1e5, 10_000))).real.min() > 0

    write_folder(tmp_path, device_files(made))
    usable = np.flatnonzero((raw.omega >= fit.band[0]) & (raw.omega <= fit.band[1]) & ~fit.left_out)
    errors = []
    for at in usable[np.linspace(0, len(usable) - 1, WAVES).astype(int)]:
        omega = float(raw.omega[at])
        reactance = omega * (device.mass + raw.added_mass[at]) - device.stiffness / omega
        damping = float(raw.damping[usable].max())
        speed = abs(raw.excitation[at]) / np.hypot(raw.damping[at] + damping, reactance)
        errors.append(power_through_fmu(tmp_path, omega, damping) / (damping * speed**2 / 2) - 1)
    worst, trial = np.abs(errors).max(), fit.chosen
    print(
        f"\n| {name} | {trial.order} | {fit.band[0]:.2f}-{fit.band[1]:.2f} | "
        f"{ranges(raw.omega, fit.left_out & (raw.omega <= fit.band[1])).removesuffix(' rad/s')} | "
        f"{trial.power_error:.1%} | {trial.damping_error:.1%} | {worst:.1%} |"
    )
    assert worst < 0.02


def test_coerbuoy_is_asked_for_its_mass_and_heaves_in_its_second_motion(data):
    with pytest.raises(InputError, match="give --mass"):
        make_device(data / "bem/nemoh/coerbuoy1", ImportOptions())
    made = make_device(data / "bem/nemoh/coerbuoy1/results", ImportOptions(mass=9e4, order=2))
    assert any("Number 2 of 3 is taken as heave" in text for text in made.findings.assumed)
    assert made.device.stiffness == pytest.approx(1025 * 9.81 * np.pi * 4**2, rel=0.005)


def test_the_estimated_added_mass_is_wamits(data):
    made = make_device(data / "bem/capytaine/sphere", ImportOptions())
    assert made.device.added_mass == pytest.approx(130_859, rel=0.02)
