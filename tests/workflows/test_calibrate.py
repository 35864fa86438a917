"""Calibration on logs that SciPy made from another plant than the scenario's."""

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.signal

import wecfmi
from examples import command, save
from layouts import RAFT, device_folder, in_process
from tank_logs import CYLINDER, MODEL, TRUTH, multisine, noisy, saved, true_log
from wecfmi.errors import InputError, WecfmiWarning
from wecfmi.hydro.store import load_device

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def truth():
    return true_log(skip=13.0)


def holds(found, keys=TRUTH):
    return all(found.intervals[key][0] <= TRUTH[key] <= found.intervals[key][1] for key in keys)


def test_the_intervals_hold_the_truth_in_17_of_20_seeds(truth, tmp_path):
    logs = (noisy(truth[["time", "z", "f_u", "f_ex"]], seed) for seed in range(20))
    found = [
        wecfmi.calibrate(MODEL, log=saved(log, tmp_path / "a.csv"), vary=TRUTH.keys())
        for log in logs
    ]
    widths = np.mean([(one.table.high - one.table.low) / 2 / [*TRUTH.values()] for one in found], 0)
    print(sum(map(holds, found)), "of 20; half widths", widths)
    assert sum(map(holds, found)) >= 17
    assert (widths < [0.03, 0.03, 0.3, 0.6]).all()


def test_the_command_on_a_decay_and_a_log_of_waves(truth, tmp_path):
    decay = true_log(40.0, push=0.0, wave=0.0, damper=5e4, start=1.0)[["time", "z"]]
    waves = noisy(truth.drop(columns="f_ex"), 1, 0.01).assign(z=lambda log: 1e3 * log.z)
    waves = waves.rename(columns={"z": "Position (mm)"})
    waves.to_csv(tmp_path / "waves.csv", sep=";", decimal=",", index=False)
    logs = (
        "--log",
        saved(noisy(decay, 0, 0.01), tmp_path / "decay.csv"),
        "--log",
        tmp_path / "waves.csv",
    )
    keys = [
        word
        for key in ("mass", "stiffness", "damping", "friction.force")
        for word in ("--vary", key)
    ]
    done = command("calibrate", save(tmp_path, MODEL), *logs, *keys, "--out", tmp_path / "fit")
    assert done.returncode == 0, done.stderr
    assert "taken to be in calm water" in done.stdout
    table = pd.read_csv(tmp_path / "fit/calibration.csv")
    assert table.fitted.tolist() == pytest.approx([*TRUTH.values()], rel=0.05)
    assert "held out of the fit" in (tmp_path / "fit/report.html").read_text("utf-8")
    fitted, true = (
        wecfmi.run(scenario, set=changes, jobs=1).summary.mean_power_W.item()
        for scenario, changes in ((tmp_path / "fit/scenario.toml", {}), (MODEL, TRUTH))
    )
    assert fitted == pytest.approx(true, rel=0.01)


def test_keys_that_the_log_cannot_tell_are_named(truth, tmp_path):
    log, known = saved(noisy(truth, 0), tmp_path / "log.csv"), dict(TRUTH)
    keys = ["plant.parameters.damping", "plant.friction.viscous", "sea.hs"]
    with pytest.warns(WecfmiWarning) as caught:
        found = wecfmi.calibrate(MODEL, log=log, vary=keys, set=known)
    assert found.inseparable == [(keys[0], keys[1])]
    assert found.keys[keys[0]] + found.keys[keys[1]] == pytest.approx(2.5e4, rel=0.05)
    assert any("cannot tell sea.hs: it changes nothing" in str(one.message) for one in caught)


def test_a_force_of_the_wrong_sign_is_noticed(truth, tmp_path):
    log = saved(truth[:900].drop(columns="v").assign(f_u=-truth.f_u), tmp_path / "log.csv")
    with pytest.warns(WecfmiWarning, match="or a sign or a unit of the log"):
        wecfmi.calibrate(MODEL, log=log, vary="mass")


@pytest.mark.parametrize(("timing", "step"), [("held", 0.01), ("smooth", 0.05)])
def test_a_force_that_was_not_held_for_the_scenarios_step(timing, step, tmp_path):
    device, time = load_device(CYLINDER), np.arange(0, 60, 0.05)
    rates = scipy.linalg.block_diag([[0, 1], [0, 0]], device.F)
    rates[1] = -np.r_[device.stiffness, 2e4, device.H] / device.inertia
    rates[2:, 1] = device.G
    unit, force = np.eye(len(rates)), multisine(1, 6e4)(time)
    plant = rates, unit[:, [1]] / device.inertia, unit[:1], 0
    z = scipy.signal.lsim(plant, force, time, interp=timing == "smooth")[1]
    log = saved(pd.DataFrame({"time": time, "z": z, "f_u": force}), tmp_path / "log.csv")
    tables = MODEL | {"step": step, "sea": {"kind": "calm"}}
    found = wecfmi.calibrate(tables, log=log, vary=["mass", "damping"])
    assert [*found.keys.values()] == pytest.approx([device.mass, 2e4], rel=0.003)
    assert any(f"f_u is taken to be {timing}" in text for text in found.notes)


@pytest.mark.parametrize(
    ("column", "factor", "words"),
    [
        ("time", 1e3, "samples are 50 s apart"),
        ("z", 1e3, r"write it as 'z \(mm\)'"),
        ("v", 100, r"v is (99\.\d|100) times the rate of z"),
        ("v", -1, r"v is -(1|0\.99\d) times"),
    ],
)
def test_a_unit_that_the_log_does_not_state_is_refused(column, factor, words, truth, tmp_path):
    log = saved(truth.assign(**{column: factor * truth[column]}), tmp_path / "log.csv")
    with pytest.raises(InputError, match=words):
        wecfmi.calibrate(MODEL, log=log, vary="mass")


def test_a_hinge_from_the_trace_of_a_run(tmp_path):
    tables = MODEL | {"plant": {"device": str(device_folder(RAFT))}, "duration": 120.0}
    tables |= {"controllers": {"d": {"kind": "damper", "damping": 2e6}}, "ramp": 0.0}
    true = {"plant.friction.viscous": 7e5, "plant.pto.delay": 0.08}
    wecfmi.run(tables, tmp_path, set=true, jobs=1)
    found = wecfmi.calibrate(tables, log=tmp_path / "runs/d.nc", vary=list(true))
    assert found.keys == pytest.approx(true, rel=0.01)
    assert found.misfit.held_out_pct.max() < 5


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ("masss", "did you mean 'mass'"),
        ("plant.friction.forse", "did you mean 'force'"),
        ("sea.seed", "not a real number"),
        ("duration", "no part of the model"),
        ({"mass": (2.0, 1.0)}, "lower end first"),
        ("plant.drag.cd", "area: is missing"),
    ],
)
def test_a_key_that_cannot_be_fitted_is_refused(vary, words, truth, tmp_path):
    with pytest.raises(InputError, match=words):
        wecfmi.calibrate(MODEL, tmp_path / "out", log=saved(truth, tmp_path / "a.csv"), vary=vary)
    assert not (tmp_path / "out").exists()


def test_the_wavebots_missing_damping_is_found(data, tmp_path):
    """The log is the measured impedance's own answer to a force from 0.25 to 0.9 Hz."""
    file = scipy.io.loadmat(data / "tank/waveBot_heaveModel.mat", squeeze_me=True)
    omega, impedance = 2 * np.pi * file["f"][150:801:10], file["Zi_frf"][150:801:10]
    time, random = np.arange(0, 200, 0.02), np.random.default_rng(0)
    waves = 30 * np.exp(1j * (np.outer(time, omega) + random.uniform(0, 2 * np.pi, len(omega))))
    z = (waves / (1j * omega * impedance)).real.sum(axis=1)
    log = pd.DataFrame({"time": time, "z": z, "f_u": waves.real.sum(axis=1)})
    in_process(
        "device", "import", data / "bem/wamit/wavebot", "--rho", 1000, "--out", tmp_path / "b"
    )
    tables = MODEL | {
        "plant": {"device": str(tmp_path / "b")},
        "sea": {"kind": "calm"},
        "step": 0.002,
    }
    found = wecfmi.calibrate(
        tables, log=saved(log, tmp_path / "log.csv"), vary=["damping", "mass", "stiffness"]
    )
    print(found.table, found.misfit)
    assert found.keys["plant.parameters.damping"] == pytest.approx(1000, rel=0.2)
    assert found.misfit.held_out_pct.item() < found.misfit.before_pct.item() / 5
