import struct
import zipfile

import fmpy
import numpy as np
import pandas as pd
import pytest
from fmpy.validation import validate_fmu

import wecfmi
from cosim.blocks import block_fmu
from examples import DAMPER, S1, command, scenario
from wecfmi.cosim.fmu.machine import FMI2_PLATFORM


def start(file, folder):
    description = fmpy.read_model_description(file)
    fmu = fmpy.instantiate_fmu(fmpy.extract(file, folder), description, "CoSimulation")
    fmu.setupExperiment(startTime=0.0)
    fmu.enterInitializationMode()
    fmu.exitInitializationMode()
    return fmu, {variable.name: variable.valueReference for variable in description.modelVariables}


def test_a_plain_fmpy_loop_over_the_built_fmus_gives_the_masters_power(tmp_path):
    tables = scenario(duration=30.0, settle=10.0, output={"interval": 0.001})
    results, files = wecfmi.run(tables, jobs=1), wecfmi.build(tables, tmp_path)
    plant, p = start(files["plant"], tmp_path / "p")
    controller, c = start(files["S1"], tmp_path / "c")
    work, (z, v) = [], plant.getReal([p["z"], p["v"]])
    for index, f_ex in enumerate(results.traces["S1"].f_ex.values[:-1]):
        controller.setReal([c["z"], c["v"]], [z, v])
        controller.doStep(index * 0.001, 0.001)
        (f_u,) = controller.getReal([c["f_u"]])
        plant.setReal([p["f_ex"], p["f_u"]], [f_ex, f_u])
        plant.doStep(index * 0.001, 0.001)
        before, (z, v) = z, plant.getReal([p["z"], p["v"]])
        work.append(-f_u * (z - before))
    assert np.sum(work[10_000:]) / 20 == pytest.approx(results.summary.mean_power_W[0], rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("fmi", [2, 3])
def test_the_fmus_are_valid_and_carry_the_scenarios_names_and_values(tmp_path, fmi):
    exact = S1 | {"estimator": "exact", "v_max": 3.0}
    controllers = {"S1": S1, "exact": exact, "d": DAMPER, "best": {"kind": "spectral", "z_max": 2}}
    files = wecfmi.build(scenario(controllers), tmp_path, fmi=fmi)
    assert sorted(tmp_path.iterdir()) == sorted(files.values())
    assert files.keys() == {"plant", *controllers}
    for name, file in files.items():
        assert validate_fmu(file) == []
        description = fmpy.read_model_description(file)
        assert description.fmiVersion == f"{fmi}.0"
        variables = {variable.name: variable for variable in description.modelVariables}
        inputs = {key for key, variable in variables.items() if variable.causality == "input"}
        assert inputs - {"enable", "f_applied"} == {
            "plant": {"f_ex", "f_u"},
            "exact": {"z", "v", "f_ex"},
        }.get(name, {"z", "v"})
        for key, value in controllers[name].items() if name in ("S1", "exact", "d") else ():
            assert isinstance(value, str) or float(variables[key].start) == value


def test_the_fmu_itself_refuses_impossible_settings(tmp_path):
    file = wecfmi.build(scenario(), tmp_path)["S1"]
    table = {"kind": "fmu", "file": file, "parameters": {"c": 1.0}}
    assert "c must be greater" in wecfmi.run(scenario({"copy": table})).summary.status[0]


def test_our_own_fmus_are_replaced_and_nobody_elses(tmp_path):
    tables = scenario({"d": DAMPER, "mpc": {"kind": "mpc", "z_max": 2.0}})
    assert wecfmi.build(tables, tmp_path) == wecfmi.build(tables, tmp_path)
    (tmp_path / "plant.fmu").unlink()
    (tmp_path / "d.fmu").write_bytes(theirs := block_fmu().read_bytes())
    with pytest.raises(wecfmi.InputError, match=r"d\.fmu: exists and was not made by wecfmi"):
        wecfmi.build(tables, tmp_path)
    assert (tmp_path / "d.fmu").read_bytes() == theirs
    assert not (tmp_path / "plant.fmu").exists()


def test_the_wave_force_is_written_as_the_run_had_it(tmp_path):
    tables = scenario({"d": DAMPER}, duration=30.0, settle=10.0, output={"interval": 0.1})
    results = wecfmi.run(tables, jobs=1)
    for _ in range(2):  # the second replaces the first
        files = wecfmi.build(tables, tmp_path, waves=True)
    trace, table = results.traces["d"], pd.read_csv(files["sea.csv"])
    played = fmpy.simulate_fmu(files["sea"], stop_time=30, output_interval=0.1)
    assert list(table) == ["time [s]", "f_ex [N]", "elevation [m]"]
    time, force = 0.1 * np.arange(300), trace.f_ex.values[:300]
    for times, values in (table.T.to_numpy()[:2], (played["time"], played["f_ex"])):
        assert np.interp(time, times, values) == pytest.approx(force, abs=1e-6 * force.max())

    files["sea"].unlink()
    with pytest.raises(wecfmi.InputError, match=r"sea\.csv: exists and was not made by wecfmi"):
        wecfmi.build(tables, tmp_path, waves=True)


def test_the_command_says_which_platforms_it_built_for(tmp_path):
    done = command("build", "quickstart", "--out", tmp_path, "--waves")
    assert done.returncode == 0, done.stderr
    assert f"built for {FMI2_PLATFORM}: plant.fmu, " in done.stdout
    assert (tmp_path / "sea.csv").is_file()


@pytest.mark.slow
@pytest.mark.parametrize("sources", [True, False])
def test_what_is_handed_on_holds_nothing_of_an_earlier_build(tmp_path, monkeypatch, sources):
    (tmp_path / "law.py").write_text("def law(z, v):\n    return -1e5 * v\n")
    hosted = {"own": {"kind": "python", "file": str(tmp_path / "law.py"), "class": "law"}}

    def built(cache, out, damping, mass):
        monkeypatch.setenv("WECFMI_CACHE", str(tmp_path / cache))
        controllers = {"d": DAMPER | {"damping": damping}} | (hosted if sources else {})
        tables = scenario(controllers, plant={"parameters": {"mass": mass}})
        files = wecfmi.build(tables, tmp_path / out, sources=sources, waves=True)
        wecfmi.export_ssp(tables, tmp_path / out / "loop.ssp", sources=sources)
        return files

    built("used", "earlier", 123456.0, 654321.0)
    files = built("used", "after", 234567.0, 345678.0)
    built("empty", "fresh", 234567.0, 345678.0)
    for file in (tmp_path / "after").iterdir():
        assert file.read_bytes() == (tmp_path / "fresh" / file.name).read_bytes(), file.name
    for name, own in [("d", 234567.0), ("plant", 345678.0)]:
        assert validate_fmu(files[name]) == []
        with zipfile.ZipFile(files[name]) as fmu:
            (binary,) = (fmu.read(one) for one in fmu.namelist() if one.startswith("binaries/"))
            assert struct.pack("d", own) in binary
            assert not sources or f"{own}," in fmu.read("sources/variables.h").decode()
