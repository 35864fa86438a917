"""An exported package has no factor on a connection, and runs as its scenario does."""

import zipfile

import pytest

import wecfmi
from other_masters import fmpy_power
from workflows.foreign_ports import CASES, DIVER, DURATION, SETTLE, case_tables, exported


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_the_package_gives_the_scenarios_figures(case, tmp_path):
    tables = case_tables(case, tmp_path)
    package = exported(tables, tmp_path)
    with zipfile.ZipFile(package) as archive:
        description = archive.read("SystemStructure.ssd").decode()
    assert "LinearTransformation" not in description
    assert ('name="gain1"' in description) == (case == "two_partners")
    ours, again = (wecfmi.run(source, jobs=1).summary.iloc[0] for source in (tables, package))
    assert ours.mean_power_W > 1e3
    for figure in ("mean_power_W", "z_peak_m", "force_rms_N"):
        assert again[figure] == pytest.approx(ours[figure], rel=1e-12)


def test_fmpy_which_ignores_factors_gives_our_power(tmp_path):
    # It passes no initial values along the connections, so the sea starts from zero.
    tables = case_tables("modelica_plant", tmp_path) | {"ramp": 1.0}
    ours = wecfmi.run(tables | {"scheme": "jacobi"}, jobs=1).summary.mean_power_W[0]
    theirs = fmpy_power(exported(tables, tmp_path), DURATION, SETTLE)  # kN times mm is J
    assert theirs == pytest.approx(ours, rel=1e-6)


def test_the_description_gives_the_power_in_the_plants_own_names_signs_and_units(tmp_path):
    tables = case_tables("modelica_plant", tmp_path)
    (tmp_path / "Diver.mo").write_text(DIVER.replace("f_u", "pull").replace('"mm/s"', '"m/s"'))
    tables["plant"]["variables"] = {"f_u": {"name": "pull", "sign": -1}}
    with zipfile.ZipFile(exported(tables, tmp_path)) as archive:
        description = archive.read("SystemStructure.ssd").decode()
    assert "in W is the mean of +1000*plant.pull*plant.v from 2 s" in description  # kN, downward
