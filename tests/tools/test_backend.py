"""Plants that OpenModelica builds. Each FMU takes it half a minute, so the tests share a few."""

import json
import zipfile
from pathlib import Path

import fmpy
import numpy as np
import pytest

import wecfmi
from examples import command
from wecfmi.errors import InputError
from wecfmi.export.modelica.model import Model
from wecfmi.export.openmodelica import calls
from wecfmi.plant.prepare import PlantSettings, prepare_plant

pytestmark = pytest.mark.tools

PLANTS = Path(__file__).with_name("plants")
ROUGH = {"file": str(PLANTS / "Rough.mo"), "model": "Rough"}
STIFFNESS = {"k": 3.5e5}  # which has a formula in the file
CASES = {
    "smooth": {},
    "hard stop": {"stroke": 0.6},
    "stick-slip": {"sliding": 1.1e5},
    "nonlinear loop": {"valve": 3e5},
}


def scenario(plant, **more):
    return {
        "duration": 30.0,
        "settle": 0.0,
        "ramp": 0.0,
        "sea": {"kind": "force_components", "file": str(PLANTS / "hydraulic/force.csv")},
        "plant": plant,
        "controllers": {"damper": {"kind": "damper", "damping": 5e4}},
        "output": {"traces": False},
    } | more


def rough(**parameters):
    return ROUGH | {"parameters": STIFFNESS | parameters, "linear_model": "paper"}


@pytest.fixture(scope="module")
def simulated():
    """The mean power of each case, from OpenModelica's own simulation."""
    bench = Model("Bench", PLANTS / "Rough.mo")
    models = [
        bench.modified({f"plant.{name}": repr(one) for name, one in (STIFFNESS | case).items()})
        for case in CASES.values()
    ]
    runs = calls.simulate(models, 30.0, 30)
    return {name: run["work"][-1] / 30 for name, run in zip(CASES, runs, strict=True)}


@pytest.mark.parametrize("case", list(CASES)[1:])
def test_events_and_loops_give_openmodelicas_own_power(simulated, case):
    results = wecfmi.run(scenario(rough(**CASES[case])), jobs=1)
    assert results.summary.mean_power_W[0] == pytest.approx(simulated[case], rel=0.003)
    assert simulated[case] < 0.8 * simulated["smooth"]
    assert results.summary.z_peak_m[0] <= CASES[case].get("stroke", 10) + 1e-6
    assert any("OpenModelica built Rough" in note for note in results.notes)


def test_a_sweep_takes_one_fmu(simulated):
    sweep = {"plant.parameters.stroke": [0.6, 100.0]}
    results = wecfmi.run(scenario(rough(), sweep=sweep), jobs=1)
    expected = [simulated["hard stop"], simulated["smooth"]]
    assert results.summary.mean_power_W.tolist() == pytest.approx(expected, rel=0.003)
    assert len({outcome.fmus["plant"] for outcome in results.outcomes.values()}) == 1


def test_the_linear_model_needs_no_key():
    settings = PlantSettings(**ROUGH, parameters=STIFFNESS | {"m": 1e5, "valve": 5e3})
    device = prepare_plant(settings).port()[0]
    assert (device.mass, device.stiffness, device.damping) == pytest.approx((1e5, 3.5e5, 2.5e4))


def test_a_plant_that_sticks_at_rest_asks_for_a_linear_model():
    with pytest.raises(InputError, match="Set `linear_model`"):
        prepare_plant(PlantSettings(**ROUGH, parameters=STIFFNESS | {"sliding": 1e4}))


def test_both_back_ends_agree_on_a_buoy_with_tables_and_parameters():
    plant = {
        "parameters": {"mass": 1.8e5, "F[1,2]": -25.0, "z_start": 0.3},
        "drag": {"cd": 1.0, "area": 55.0},
        "pto": {"lag": 0.05, "force_max": 4e4, "efficiency": 0.9},
    }
    sweep = {"plant.backend": ["native", "openmodelica"]}
    results = wecfmi.run(scenario(plant, sweep=sweep), jobs=1)
    ours, theirs = results.summary[["mean_power_W", "electrical_power_W", "z_peak_m"]].to_numpy()
    assert theirs == pytest.approx(ours, rel=1e-5)
    assert len({outcome.fmus["plant"] for outcome in results.outcomes.values()}) == 2


@pytest.mark.filterwarnings("ignore::wecfmi.WecfmiWarning")
def test_build_and_export_hand_on_the_values_inside_the_fmu(simulated, tmp_path):
    document = scenario(rough(stroke=0.6))
    for _ in range(2):  # the second replaces the first
        fmu = str(wecfmi.build(document, tmp_path / "fmus")["plant"])
    pushed = fmpy.simulate_fmu(
        fmu, stop_time=3, fmi_type="ModelExchange", start_values={"f_ex": 1e6}, output=["z", "k"]
    )
    assert (np.max(pushed["z"]), pushed["k"][0]) == pytest.approx((0.6, 3.5e5), rel=1e-4)

    wecfmi.export_ssp(document, tmp_path / "loop.ssp")
    power = wecfmi.run(tmp_path / "loop.ssp", jobs=1).summary.mean_power_W[0]
    assert power == pytest.approx(simulated["hard stop"], rel=0.003)


ACME = {
    "file": str(PLANTS / "Acme 1.2"),
    "model": "Acme.Float",
    "parameters": {"seal": "Dry", "site": "C:/deep sea"},
    "variables": {"f_ex": "wave", "f_u": {"name": "pull", "sign": -1}},
}


def test_a_package_with_c_and_a_weight_takes_a_choice_and_a_text():
    device = prepare_plant(PlantSettings(**ACME)).port()[0]
    assert (device.mass, device.stiffness, device.damping) == pytest.approx((2e5, 4e5, 6e4))
    with pytest.raises(InputError, match="'seal' takes one of Dry, Wet, not 'Damp'"):
        prepare_plant(PlantSettings(**ACME | {"parameters": {"seal": "Damp"}}))
    with pytest.raises(InputError, match="'site' cannot hold &"):
        prepare_plant(PlantSettings(**ACME | {"parameters": {"site": "R&D"}}))


def test_a_model_that_refuses_to_start_is_quoted_and_prints_nothing(capfd):
    light = ACME | {"parameters": ACME["parameters"] | {"m": 5.0}}
    with pytest.raises(InputError, match="too light to float") as refusal:
        prepare_plant(PlantSettings(**light))
    assert "linear_model" not in str(refusal.value)
    assert capfd.readouterr() == ("", "")


def test_a_crash_in_a_models_c_costs_one_run():
    sweep = {"controllers.damper.damping": [0.0, 2e6]}
    summary = wecfmi.run(scenario(ACME, sweep=sweep), jobs=1).summary
    assert [status.partition(":")[0] for status in summary.status] == ["crashed", "ok"]


TABLED = """package Tabled model Buoy
  input Real f_ex, f_u;
  output Real z(start=0, fixed=true), v(start=0, fixed=true);
  Modelica.Blocks.Tables.CombiTable1Ds lift(u=z, tableOnFile=true, tableName="lift",
    fileName=Modelica.Utilities.Files.loadResource("modelica://Tabled/Resources/lift.txt"));
equation
  der(z) = v;
  2e5*der(v) = f_ex + f_u + lift.y[1] - 2e4*v;
end Buoy; end Tabled;"""


def test_a_table_in_the_package_is_found_and_packed(msl, tmp_path):
    (table := tmp_path / "Tabled/Resources/lift.txt").parent.mkdir(parents=True)
    table.write_text("#1\ndouble lift(2,2)\n-1 3e5\n1 -3e5\n")
    (tmp_path / "Tabled/package.mo").write_text(TABLED)
    plant = prepare_plant(PlantSettings(file=tmp_path / "Tabled", model="Tabled.Buoy"))
    assert plant.port()[0].stiffness == pytest.approx(3e5)
    with zipfile.ZipFile(plant.component.fmu) as fmu:
        assert any(name.endswith("/lift.txt") for name in fmu.namelist())


def test_a_fault_in_a_model_for_omc_is_given_with_file_and_line(tmp_path):
    file = tmp_path / "Rough.mo"
    file.write_text((PLANTS / "Rough.mo").read_text().replace("reinit(v, 0)", "reinit(speed, 0)"))
    with pytest.raises(InputError, match=f"OpenModelica cannot read Rough:\n  {file}, line 26: "):
        prepare_plant(PlantSettings(file=file, model="Rough"))


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("Integer spare; Real idle; Integer way", "unbalanced, with 2 equations too few"),
        ("Real idle Integer way", "line 12: Missing token: SEMICOLON\nOur own exporter says"),
    ],
)
def test_omcs_refusal_gives_the_cause_and_no_other(tmp_path, fault, cause):
    file = tmp_path / "Rough.mo"
    file.write_text((PLANTS / "Rough.mo").read_text().replace("Integer way", fault))
    with pytest.raises(InputError, match=cause):
        prepare_plant(PlantSettings(file=file, model="Rough"))


@pytest.mark.parametrize("name", ["end_stop", "hydraulic", "stick_slip", "table_radiation"])
def test_a_partners_plant_gives_its_reference(msl, name):
    reference = json.loads((PLANTS / name / "reference.json").read_text())
    summary = wecfmi.run(PLANTS / name / "scenario.toml", jobs=1).summary
    for column in reference.keys() & set(summary):
        assert summary[column][0] == pytest.approx(reference[column], rel=0.003), column
    assert summary.status[0] == "ok"


def test_the_check_command_lists_the_variables_and_gives_its_verdict():
    done = command(
        "check", str(PLANTS.parents[1] / "plant/modelica/fill/Moored.mo"), "--set", "k_line=1e5"
    )
    assert done.returncode == 0, done.stderr
    assert "lines[3].f" in done.stdout
    assert "variables agree with OpenModelica" in done.stdout


def test_a_quote_in_the_folders_name_does_not_reach_the_generated_c(tmp_path):
    (folder := tmp_path / 'buoy 8" hull').mkdir()
    (folder / "Fall.mo").write_text(
        "model Fall parameter Real m=2; Real v(start=1, fixed=true);"
        " equation m*der(v)=-sqrt(1 + v^2); end Fall;"
    )
    done = command("check", folder / "Fall.mo", "--duration", 1)
    assert done.returncode == 0 and "agree with OpenModelica" in done.stdout, done.stderr
