"""One body that turns has the units and the components of a hinge."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import wecfmi
from examples import scenario
from plant_runs import GENERATOR
from wecfmi.hydro.store import load_device
from wecfmi.report.tables import figure_table

PITCH = Path(__file__).parents[1] / "released" / "0.2" / "pitch"
DAMPER = {"d": {"kind": "damper", "damping": 1e6}}
WAVE = {"kind": "regular", "height": 1.0, "period": 5.0}


def run(controllers=DAMPER, out=None, **plant):
    tables = scenario(controllers, sea=WAVE, settle=40.0, plant={"device": str(PITCH)} | plant)
    return wecfmi.run(tables, out, jobs=1)


@pytest.mark.slow
def test_drag_acts_at_its_arm():
    """Against the harmonic balance of the drag's first Fourier term."""
    device, omega, speed = load_device(PITCH), np.array(0.4 * np.pi), 0.0
    for _ in range(200):
        drag = 8 / (3 * np.pi) * 0.5 * device.rho * 1.5 * 60.0 * 6.0**3 * speed
        speed = abs(0.5 * device.excitation(omega) / (device.impedance(omega) + 1e6 + drag))
    row = run(drag={"cd": 1.5, "area": 60.0, "arm": 6.0}).summary.iloc[0]
    assert row.mean_power_W == pytest.approx(1e6 * speed**2 / 2, rel=0.01)
    assert row.mean_power_W < 0.85 * run().summary.mean_power_W[0]


def test_drag_without_an_arm_says_what_it_took():
    with pytest.warns(wecfmi.WecfmiWarning, match="drag.arm: is missing.* at 1 m"):
        run(drag={"cd": 1.5, "area": 60.0})


def test_a_generator_is_refused():
    with pytest.raises(wecfmi.InputError, match=r"plant\.generator: needs a PTO that slides"):
        run(generator=GENERATOR)


def test_its_results_hold_their_units_without_the_folder(tmp_path):
    run(out=tmp_path / "out", device=str(shutil.copytree(PITCH, tmp_path / "flap")))
    shutil.rmtree(tmp_path / "flap")
    results = wecfmi.load(tmp_path / "out")
    row, trace = results.summary.iloc[0], results.traces["d"]
    assert (row.z_peak_rad, row.force_rms_N_m) == (row.z_peak_m, row.force_rms_N)
    assert [trace[name].units for name in ("z", "v", "f_u", "f_ex")] == [
        "rad",
        "rad/s",
        "N.m",
        "N.m",
    ]
    headings = figure_table(results).header
    assert "Peak angle (rad)" in headings and "Peak position (m)" not in headings


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::wecfmi.WecfmiWarning")
def test_fmus_may_declare_rad_or_m_as_a_point_absorber_does(tmp_path):
    wecfmi.build(scenario(DAMPER), tmp_path / "m")
    wecfmi.build(scenario(DAMPER, plant={"device": str(PITCH)}), tmp_path / "rad")
    fmus = {unit: {"kind": "fmu", "file": str(tmp_path / unit / "d.fmu")} for unit in ("m", "rad")}
    powers = run(DAMPER | fmus).summary.mean_power_W
    assert powers.tolist() == pytest.approx([powers[0]] * 3)
