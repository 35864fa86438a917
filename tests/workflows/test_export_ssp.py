"""An exported SSP gives the scenario's power, here and in other tools."""

import zipfile

import pytest
from fmpy.ssp.ssd import read_ssd
from fmpy.validation import validate_fmu

import wecfmi
from cosim.blocks import block_fmu
from examples import DAMPER, NOISE, S1, command, save, scenario
from other_masters import fmpy_power, in_libcosim

DURATION, SETTLE = 220.0, 20.0  # long, so that the energy stored at the two ends matters little
BEST = {"kind": "spectral", "z_max": 2.0}


def tables(controllers=None, **keys):
    return scenario(controllers, duration=DURATION, settle=SETTLE, sensors=NOISE, **keys)


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    path = tmp_path_factory.mktemp("export") / "symphony.ssp"
    wecfmi.export_ssp(tables(), path)
    return path


@pytest.fixture(scope="module")
def assert_our_power():
    sweep = {"scheme": ["gauss_seidel", "jacobi"]}
    usual, jacobi = wecfmi.run(tables(sweep=sweep), jobs=1).summary.mean_power_W

    def check(theirs):
        assert theirs == pytest.approx(usual, rel=0.01)
        assert theirs == pytest.approx(jacobi, rel=1e-6)  # which is how both tools step

    return check


@pytest.mark.slow
def test_fmpy_gives_our_power(package, assert_our_power):
    assert_our_power(fmpy_power(package, DURATION, SETTLE))


def test_libcosim_gives_our_power(package, assert_our_power):
    pytest.importorskip("libcosimpy")
    assert_our_power(in_libcosim(package, round(DURATION * 1000), round(SETTLE * 1000)))


def test_the_package_is_valid_whole_and_repeatable(package, tmp_path):
    system = read_ssd(str(package)).system  # checks it against the standard's schema
    assert {part.name for part in system.elements} == {"sea", "sensors", "plant", "S1"}
    for part in system.elements:
        assert validate_fmu(zipfile.ZipFile(package).extract(part.source, tmp_path)) == []
    wecfmi.export_ssp(tables(), tmp_path / "again.ssp")
    assert (tmp_path / "again.ssp").read_bytes() == package.read_bytes()


@pytest.mark.parametrize("fmi", [2, 3])
def test_running_the_package_gives_the_scenarios_summary(tmp_path, fmi):
    several = tables({"S1": S1, "soft (1)": DAMPER, "best": BEST})
    described = wecfmi.export_ssp(several, tmp_path / "all.ssp", fmi=fmi)
    assert described == {
        "S1": "SystemStructure.ssd",
        "soft (1)": "soft__1_.ssd",
        "best": "best.ssd",
    }
    ours, again = (wecfmi.run(source, jobs=1) for source in (several, tmp_path / "all.ssp"))
    assert again.summary.equals(ours.summary)
    assert again.traces["S1"].z.equals(ours.traces["S1"].z)


def test_a_parameter_set_on_the_package_is_the_key_set_on_the_scenario(package):
    ours = wecfmi.run(tables({"S1": S1 | {"z_max": 1.0}}), jobs=1).summary
    again = wecfmi.run(package, set={"S1.z_max": 1.0}).summary
    assert again.z_peak_m[0] == pytest.approx(1.0, abs=0.02)
    assert again.mean_power_W[0] == pytest.approx(ours.mean_power_W[0], rel=0.01)


def test_the_optimum_is_left_out_of_a_changed_system(tmp_path):
    wecfmi.export_ssp(tables({"best": BEST}), tmp_path / "best.ssp")
    with pytest.warns(wecfmi.WecfmiWarning, match="its optimum is left out"):
        summary = wecfmi.run(tmp_path / "best.ssp", set={"settle": 30.0}).summary
    assert "optimum_W" not in summary


def test_the_command_exports_one_controller_and_keeps_other_files(tmp_path):
    file, out = save(tmp_path, tables({"S1": S1, "d": DAMPER})), tmp_path / "one.ssp"
    assert command("export", file, "--out", out, "--controller", "d").returncode == 0
    assert {"resources/d.fmu", "resources/S1.fmu"} & {*zipfile.ZipFile(out).namelist()} == {
        "resources/d.fmu"
    }
    with pytest.raises(wecfmi.InputError, match="did you mean 'S1'"):
        wecfmi.export_ssp(file, out, controller="S2")
    out.write_bytes(block_fmu().read_bytes())
    with pytest.raises(wecfmi.InputError, match="was not made by wecfmi"):
        wecfmi.export_ssp(file, out)
