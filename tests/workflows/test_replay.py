import re
import shlex
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wecfmi
from benchmarks.control.faults import CONTROLLERS
from examples import DAMPER, NOISE, command, save, scenario
from wecfmi.compiler import native_compiler

EVERY_STEP = {"step": 0.005, "output": {"interval": 0.005}, "sensors": NOISE}


def logged(kind, **keys):
    """A scenario, and the log of its run as a rig would save it."""
    tables = scenario({"law": CONTROLLERS[kind]}, **(EVERY_STEP | keys))
    trace = wecfmi.run(tables, jobs=1).traces["law"]
    columns = {"time": trace.time, "z": trace.z_measured, "v": trace.v_measured, "f_u": trace.f_u}
    return tables, pd.DataFrame(columns).astype("float32"), trace


def miss(found, expected):
    return np.sqrt(np.mean((np.asarray(found) - np.asarray(expected)) ** 2) / np.mean(expected**2))


@pytest.mark.parametrize(
    "kind", ["symphony_auto", "guard", pytest.param("lookahead", marks=pytest.mark.slow)]
)
def test_a_log_in_float32_gives_the_force_and_the_estimates_of_the_run(kind, tmp_path):
    tables, log, trace = logged(kind)
    log.to_csv(tmp_path / "log.csv", index=False)
    found = wecfmi.replay(tables, log=tmp_path / "log.csv")["law"]
    assert miss(found.f_u, trace.f_u.values) < 1e-3
    assert kind == "guard" or miss(found.f_hat, trace.f_hat.values) < 1e-3


def test_a_log_in_other_units_with_a_gap_and_a_trip(tmp_path):
    plant = {"pto": {"trips": [{"at": 30.0, "duration": 2.0}]}}
    tables, log, trace = logged("symphony_auto", plant=plant)
    saved = pd.DataFrame(
        {
            "Time (ms)": 1e3 * trace.time + 5e3,
            "PTO force (kN)": log.f_u / 1e3,
            "Position (mm)": 1e3 * log.z,
            "Velocity (mm/s)": 1e3 * log.v,
        }
    ).drop(range(10_000, 10_200))
    saved.to_csv(tmp_path / "log.csv", index=False, sep=";", decimal=",")
    found = wecfmi.replay(tables, log=tmp_path / "log.csv")["law"]
    assert miss(found.f_u[:10_000], trace.f_asked.values[:10_000]) < 1e-3
    assert found.fault[10_000:10_200].all() and not found.fault[:10_000].any()
    assert not found.fault.iloc[-1]


def test_the_command_writes_a_table_for_each_native_controller(tmp_path):
    tables, log, _ = logged("symphony_auto", duration=25.0)
    log[::2].drop(columns="v").to_csv(tmp_path / "log.csv", index=False)
    tables["controllers"] = {"damper": DAMPER, "mpc": {"kind": "mpc", "z_max": 2.0}}
    words = ["replay", save(tmp_path, tables), "--log", tmp_path / "log.csv"]
    done = command(*words, "--out", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    for said in ("mpc is of the kind", "has no v", "--set step=0.01", "rms from the logged"):
        assert said in done.stdout + done.stderr
    table = pd.read_csv(tmp_path / "out" / "damper.csv")
    assert table.f_u.to_numpy() == pytest.approx(-DAMPER["damping"] * table.v.to_numpy())
    assert command(*words, "--out", tmp_path / "out").returncode != 0  # it would be written over


def test_what_cannot_be_replayed_is_refused(tmp_path):
    pd.DataFrame({"time": np.arange(20) / 1e3, "z": 0.0, "f_u": 1.0}).to_csv(
        log := tmp_path / "a.csv"
    )
    with pytest.raises(wecfmi.InputError, match="has no f_ex"):
        wecfmi.replay(scenario({"a": DAMPER | {"estimator": "exact"}}), log=log)
    with pytest.raises(wecfmi.InputError, match="only a native"), pytest.warns(match="spectral"):
        wecfmi.replay(scenario({"a": {"kind": "spectral", "z_max": 1.0}}), log=log)


def test_rounded_times_and_a_gap_are_not_taken_for_another_rate(tmp_path, recwarn):
    step = 0.005 / 20**0.5
    time = np.delete(step * np.arange(400), range(100, 150)).round(4)
    pd.DataFrame({"time": time, "z": time, "v": 1.0, "f_u": 0.0}).to_csv(log := tmp_path / "a.csv")
    wecfmi.replay(scenario({"d": DAMPER}, step=step), log=log)
    assert not recwarn.list
    with pytest.warns(match=r"--set step=0\.001118"):
        wecfmi.replay(scenario({"d": DAMPER}), log=log)


def test_a_logged_enable_is_obeyed(tmp_path):
    time = np.arange(100) / 1e3
    log = pd.DataFrame(
        {"time": time, "z": time, "v": 1.0, "f_u": 0.0, "enable": 1 * (time >= 0.05)}
    )
    log.to_csv(tmp_path / "log.csv", index=False)
    found = wecfmi.replay(scenario({"d": DAMPER}), log=tmp_path / "log.csv")["d"]
    assert found.f_u.tolist() == (-DAMPER["damping"] * log.enable).tolist()


@pytest.mark.slow
def test_the_manual_leads_from_a_design_to_a_rig(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (Path(__file__).parents[2] / "docs/tank.md").read_text("utf-8")
    scale, _, _, *rig = map(shlex.split, re.findall(r"\$ wecfmi (.*)", page))
    save(tmp_path, scenario({"auto": CONTROLLERS["symphony_auto"]}, **EVERY_STEP), "study.toml")
    assert command(*scale).returncode == 0
    shutil.copytree("model", "fitted")  # test_scale.py runs the two commands in between
    trace = wecfmi.run("fitted/scenario.toml", jobs=1).traces["auto"]
    trace[["z_measured", "v_measured", "f_u"]].to_dataframe().astype("float32").to_csv("rig.csv")
    for words in rig:
        done = command(*words)
        assert done.returncode == 0, done.stderr
    assert pd.read_csv("faults/summary.csv").fault_pct.item() > 5
    assert miss(pd.read_csv("replayed/auto.csv").f_u, trace.f_u.values) < 1e-3
    Path("c/main.c").write_text(re.findall(r"```c\n(.*?)```", page, re.DOTALL)[0])
    subprocess.run([*native_compiler(), "-Wall", "-Werror", "-c", "main.c"], cwd="c", check=True)
