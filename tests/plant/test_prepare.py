"""The [plant] table, for the paper's device, imported devices, users' models and partners' FMUs."""

import shutil
import subprocess
import sys

import numpy as np
import pytest
import tomli_w
from pydantic import ValidationError
from scipy.linalg import expm

import wecfmi
from examples import DAMPER, NOISE, PAPER, S1, scenario
from plant_runs import STEP, drive
from wecfmi.errors import InputError, WecfmiWarning
from wecfmi.export.modelica.model import library
from wecfmi.hydro.device import Device
from wecfmi.plant.prepare import PlantSettings, linear_plant, paper_device, prepare_plant

OMEGA = np.array([0.3, 0.8, 1.5, 4.0])

BUOY = """
model Buoy
  parameter Real m = 2, b = 0.5, area = 3;
  parameter Real k = 4*area;
  parameter Boolean damped = true;
  input Real f_ex, f_u;
  output Real z, v;
equation
  der(z) = v;
  m*der(v) = f_ex + f_u - k*z - (if damped then b*v else 0);
end Buoy;
"""

# Forces in kN, the control force and the motion counted downward, position in mm.
THEIRS = """
model Theirs
  input Real wave(unit="kN"), pull(unit="kN");
  output Real depth(unit="mm") = -1000*buoy.z;
  output Real sinking(unit="m/s") = -buoy.v;
  WaveEnergy.Devices.CorPowerLike buoy;
equation
  buoy.f_ex = 1000*wave;
  buoy.f_u = -1000*pull;
end Theirs;
"""
THEIR_NAMES = {
    "f_ex": "wave",
    "f_u": {"name": "pull", "sign": -1},
    "z": {"name": "depth", "sign": -1},
    "v": {"name": "sinking", "sign": -1},
}


def prepare(**keys):
    return prepare_plant(PlantSettings(**keys))


@pytest.fixture
def write(tmp_path):
    def save(text):
        (tmp_path / "mine.mo").write_text(text)
        return tmp_path / "mine.mo"

    return save


@pytest.fixture
def folder(tmp_path):
    radiation = {"F": [[-1.0, -2.0], [1.0, 0.0]], "G": [1.0, 0.0], "H": [4e4, 0.0]}
    numbers = {"mass": 1e5, "added_mass": 5e4, "stiffness": 3e5, "damping": 1e3, "rho": 1000.0}
    text = tomli_w.dumps({"format_version": 1, **numbers, "radiation": radiation})
    (tmp_path / "device.toml").write_text(text)
    return tmp_path


def exact_motion(device, force, start=None):
    """z and v under forces that are held over each step, by the matrix exponential."""
    size = len(device.G) + 2
    system = np.zeros((size + 1, size + 1))
    system[0, 1] = 1
    system[1] = np.r_[-device.stiffness, -device.damping, -device.H, 1] / device.inertia
    system[2:-1, 1], system[2:-1, 2:-1] = device.G, device.F
    advance = expm(system * STEP)[:-1]
    states = [np.zeros(size) if start is None else start]
    for held in force[:-1]:
        states.append(advance @ np.r_[states[-1], held])
    return np.array(states)[:, :2].T


def assert_moves_as(plant, device, start=None, values=None):
    run = drive(plant, 10.0, values=values)
    expected = exact_motion(device, run["f_ex"] + run["f_u"], start)
    for name, exact in zip("zv", expected, strict=True):
        assert np.abs(run[name] - exact).max() < 1e-6 * np.abs(exact).max()


def test_the_papers_device_has_the_papers_numbers():
    device = paper_device()
    assert (1 / device.inertia, device.stiffness) == pytest.approx((6.8e-6, 5.57e5))
    damping = device.radiation(np.array([0.52, 1.0, 1.26])).real
    assert damping == pytest.approx([9.79e3, 2.62e4, 2.76e4], rel=3e-3)


def test_the_plant_is_within_1e_6_of_the_matrix_exponential():
    assert_moves_as(prepare(), paper_device())


def test_parameters_reach_the_fmu_and_the_device_without_a_new_build():
    plant = prepare(parameters={"mass": 2e5, "F[1, 2]": -25, "H": list(2 * paper_device().H)})
    assert plant.component.fmu == prepare().component.fmu
    assert (plant.port()[0].mass, plant.port()[0].F[0, 1], plant.port()[0].H[0]) == (2e5, -25, 0.42)
    assert_moves_as(plant, plant.port()[0])


def test_the_order_of_the_radiation_model_can_be_changed():
    plant = prepare(parameters={"n": 2, "F": [[-1, -2], [1, 0]], "G": [1e4, 0], "H": [3, 0]})
    assert plant.port()[0].F.tolist() == [[-1, -2], [1, 0]]
    assert_moves_as(plant, plant.port()[0])


def test_the_plant_starts_in_a_given_state():
    plant, start = prepare(), np.r_[0.5, -1.0, np.linspace(1e3, 7e3, 7)]
    assert_moves_as(plant, plant.port()[0], start, plant.start_values(*start[:2], start[2:]))


def test_an_imported_device_shares_its_fmu_with_others_of_its_order(folder):
    plant = prepare(device=folder, parameters={"mass": 2e5})
    assert (plant.port()[0].inertia, plant.port()[0].rho) == (2.5e5, 1000)
    assert_moves_as(plant, plant.port()[0])
    other = Device("other", 3e5, 1e4, 8e5, -np.eye(2), np.ones(2), np.array([1e4, 2e4]))
    assert linear_plant(other).component.fmu == plant.component.fmu
    assert_moves_as(linear_plant(other), other)


def test_an_edited_device_folder_is_read_again(folder):
    assert prepare(device=folder).port()[0].mass == 1e5
    file = folder / "device.toml"
    file.write_text(file.read_text().replace("mass = 100000.0", "mass = 7e4"))
    assert prepare(device=folder).port()[0].mass == 7e4


def test_editing_an_equation_changes_the_fmu(tmp_path):
    copy = shutil.copytree(library(), tmp_path / "WaveEnergy")
    assert PlantSettings(file=copy / "Devices/CorPowerLike.mo").file == copy
    keys = {"file": copy, "model": "WaveEnergy.Devices.CorPowerLike"}
    assert_moves_as(prepare(**keys), paper_device())
    spring = copy / "Components/Spring.mo"
    spring.write_text(spring.read_text().replace("f = stiffness*s;", "f = 2*stiffness*s;"))
    assert_moves_as(prepare(**keys), prepare(parameters={"stiffness": 2 * 5.57e5}).port()[0])


def test_a_warm_plant_loads_neither_rumoca_nor_casadi():
    prepare(drag={"cd": 1, "area": 50})
    script = (
        "import sys; from wecfmi.plant.prepare import *;"
        "prepare_plant(PlantSettings(drag={'cd': 2, 'area': 9}, parameters={'mass': 1e5})).port();"
        "print([name for name in sys.modules if name.endswith(('rumoca', 'casadi', '.flatten'))])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [({}, (12, 0.5)), ({"area": 5}, (20, 0.5)), ({"k": 7}, (7, 0.5)), ({"damped": False}, (12, 0))],
)
def test_plain_derived_and_structural_parameters_of_a_users_model(write, parameters, expected):
    plant = prepare(file=write(BUOY), parameters=parameters)
    assert (plant.port()[0].stiffness, plant.port()[0].damping) == pytest.approx(expected)
    assert plant.start_values(0, 0, np.zeros(1)) is None
    assert_moves_as(plant, plant.port()[0])


def test_a_record_that_is_handed_on_is_set_at_its_source(write):
    text = """
    model Mine
      record Data parameter Real k = 1; end Data;
      model Spring
        parameter Data data;
        parameter Real half = data.k/2;
        Real s, f = data.k*s + half*s;
      end Spring;
      parameter Data mine(k=7);
      Spring spring(data=mine, s=z);
      input Real f_ex, f_u;
      output Real z, v;
    equation
      der(z) = v;
      der(v) = f_ex + f_u - spring.f;
    end Mine;
    """
    assert prepare(file=write(text), parameters={"mine.k": 4}).port()[0].stiffness == 6
    with pytest.raises(InputError, match="allows no new value"):
        prepare(file=write(text), parameters={"spring.data.k": 4})


def test_any_linear_model_comes_out_in_cummins_form(write):
    # Momentum in place of velocity, a second mass on a spring, and a state that only counts.
    text = """
    model Absorber
      input Real f_ex, f_u;
      output Real z, v;
      Real p, y, w, energy;
    equation
      v = p/3; der(z) = v; der(y) = w; der(energy) = -f_u*v;
      der(p) = f_ex + f_u - 5*z - 2*(z - y) - 0.4*(v - w) - 9*v^3;
      0.5*der(w) = 2*(z - y) + 0.4*(v - w);
    end Absorber;
    """
    s = 1j * OMEGA
    link, second = 2 / s + 0.4, 0.5 * s
    expected = 3 * s + 5 / s + link * second / (link + second)
    device = prepare(file=write(text)).port()[0]
    assert device.impedance(OMEGA) == pytest.approx(expected)
    assert device.stiffness == pytest.approx(5)


def test_a_model_that_extends_the_library_keeps_its_wave_force_and_takes_add_ons(write):
    text = """
    model Mine
      parameter Real tau = 0.03;
      extends WaveEnergy.Devices.CorPowerLike(use_pto=true, pto.lagged=true, pto.lag=2*tau);
      WaveEnergy.Components.NegativeSpring spring(stiffness=4e5);
    equation
      connect(spring.flange, body.flange);
    end Mine;
    """
    plant = prepare(file=write(text), parameters={"tau": 0.01}, friction={"force": 1e4})
    paper = paper_device()
    assert plant.port()[0].impedance(OMEGA) == pytest.approx(paper.impedance(OMEGA) + 4e5j / OMEGA)
    assert plant.port()[0].excitation(OMEGA) == pytest.approx(paper.excitation(OMEGA), rel=1e-4)
    (pto,) = plant.take_offs
    assert (pto.lag, pto.force_max, plant.free_start) == (0.02, None, True)


def test_a_model_without_radiation_states_says_how_its_wave_force_is_found(write):
    with pytest.warns(WecfmiWarning, match="taken to be radiation damping"):
        force = prepare(file=write(BUOY), parameters={"k": 1e6}).port()[0].excitation(OMEGA)
    assert force == pytest.approx(np.sqrt(2 * 1025 * 9.81**3 * 0.5 / OMEGA**3))
    with pytest.raises(InputError, match="no wave force follows"):
        prepare(file=write(BUOY), parameters={"b": 0}).port()[0].excitation(OMEGA)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [("+ f_u", "+ f_u/2", "not act on it alike"), ("- k*z", "- k*z - 9.81*m", "stay at rest")],
)
def test_a_model_with_no_cummins_form_asks_for_a_linear_model(write, folder, old, new, words):
    file = write(BUOY.replace(old, new))
    with pytest.raises(InputError, match=f"{words}.*linear_model"):
        prepare(file=file)
    assert prepare(file=file, linear_model=folder).port()[0].mass == 1e5


def test_two_bodies_with_the_control_force_between_them(write):
    text = """
    model Pair
      import WaveEnergy.Components.*;
      extends WaveEnergy.Interfaces.PartialPlant;
      Body float(mass=1.5e5), spar(mass=8e5);
      Spring k1(stiffness=5e5), k2(stiffness=5e4);
      Force wave(f=f_ex), up(f=f_u), down(f=-f_u);
    equation
      connect(k1.flange, float.flange);
      connect(wave.flange, float.flange);
      connect(up.flange, float.flange);
      connect(k2.flange, spar.flange);
      connect(down.flange, spar.flange);
      z = float.z - spar.z;
      v = der(z);
    end Pair;
    """
    run = drive(prepare(file=write(text), linear_model="paper"), 10.0)
    no_memory = -np.eye(1), np.zeros(1), np.zeros(1)
    upper = exact_motion(Device("float", 1.5e5, 0, 5e5, *no_memory), run["f_ex"] + run["f_u"])
    lower = exact_motion(Device("spar", 8e5, 0, 5e4, *no_memory), -run["f_u"])
    assert np.array([run["z"], run["v"]]) == pytest.approx(upper - lower, abs=1e-9)


def test_other_names_signs_and_units_give_the_same_motion(write):
    own = prepare(file=write(THEIRS), variables=THEIR_NAMES)
    assert own.port()[0].impedance(OMEGA) == pytest.approx(paper_device().impedance(OMEGA))
    partner = prepare(
        fmu=own.component.fmu,
        variables=THEIR_NAMES,
        linear_model="paper",
        parameters={"buoy": {"mass": 2e5, "G": [1e5, 0, 0, 0, 0, 0, 0]}},
    )
    assert (partner.modelica, partner.port()[0].mass) == (None, paper_device().mass)
    assert_moves_as(partner, prepare(parameters={"mass": 2e5, "G[1]": 1e5}).port()[0])


def test_a_model_that_is_told_of_linear_components_foretells_the_power():
    plant = {"friction": {"viscous": 5e4}, "mooring": {"stiffness": 1e5}}
    best = {"best": {"kind": "spectral", "z_max": 2.0}}
    keys = {"model_damping": 5e4, "model_springs": True}
    told = wecfmi.run(scenario(best, plant=plant | keys), jobs=1).summary.iloc[0]
    assert told.mean_power_W == pytest.approx(told.optimum_W, rel=1e-3)


def test_a_controller_that_a_mismatch_makes_spend_power_is_named():
    tables = scenario({"S4": PAPER["S4"]}, plant={"friction": {"viscous": 2e5}}, sensors=NOISE)
    with pytest.warns(WecfmiWarning, match="rings.* lacks the plant's friction; symphony_auto"):
        assert wecfmi.run(tables, jobs=1).summary.mean_power_W[0] < 0


def test_other_names_signs_and_units_give_the_same_power(write):
    fmu = prepare(file=write(THEIRS), variables=THEIR_NAMES).component.fmu
    partner = {"fmu": fmu, "variables": THEIR_NAMES, "linear_model": "paper"}
    ours, theirs = (
        wecfmi.run(scenario({"d": DAMPER, "S1": S1}, plant=plant), jobs=1).summary.mean_power_W
        for plant in ({}, partner)
    )
    assert theirs[0] == pytest.approx(ours[0], rel=1e-9)
    assert theirs[1] == pytest.approx(ours[1], rel=1e-4)  # sliding modes amplify round-off


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"variables": {"z": {"name": "z", "unit": "kg"}}}, "measure different things"),
        ({"variables": {"z": "zz"}}, "no variable 'zz'"),
        ({"parameters": {"mas": 1}}, "did you mean 'mass'"),
        ({"parameters": {"G": [1, 2]}}, "has 7 elements"),
    ],
)
def test_mistakes_with_a_partners_fmu(keys, words):
    with pytest.raises(InputError, match=words):
        prepare(fmu=prepare().component.fmu, linear_model="paper", **keys)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"parameters": {"stifness": 1}}, "did you mean 'stiffness'"),
        ({"parameters": {"body": {"mass": 1}}}, "allows no new value for 'body.mass'"),
        ({"parameters": {"F[8,1]": 1}}, r"there is no 'F\[8,1\]'"),
        ({"parameters": {"G": [1, 2]}}, r"size \[7\], but the value is an array of size \[2\]"),
        ({"parameters": {"F": 1.0}}, r"name one element, such as 'F\[1,1\]'"),
        ({"parameters": {"mass": "2; end X"}}, "takes a number"),
        ({"parameters": {"n": "7); Real x(start=1"}}, "takes a whole number"),
        ({"parameters": {"mass": -1}}, "below its min"),
        ({"parameters": {"mass": 0}}, "must be above zero"),
        ({"parameters": {"G": [0] * 7, "G[1]": 1}}, "given twice"),
        ({"parameters": {"drag.cd": 1}, "drag": {"cd": 1, "area": 50}}, "already set"),
        ({"model": "WaveEnergy.Devices.CorPower"}, "did you mean '.*CorPowerLike'"),
        ({"model": "A; end B"}, "not the name of a Modelica class"),
        ({"model": "WaveEnergy.Examples.Drag"}, "has no input 'f_ex'"),
        ({"model": "WaveEnergy.Examples.Drag", "pto": {}}, "plant.pto: this needs a model that"),
    ],
)
def test_mistakes_with_a_model(keys, words):
    with pytest.raises(InputError, match=words):
        prepare(**keys)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"model": "A", "device": "."}, "not model and device"),
        ({"file": ".", "device": "."}, "does not go with `device`"),
        ({"fmu": __file__}, "is needed with `fmu`"),
        ({"fmu": __file__, "linear_model": "paper", "pto": {}}, "cannot be added"),
        ({"variables": {"z": "x"}}, "applies only to"),
        ({"model_springs": True}, "needs"),
        ({"linear_model": "nowhere"}, "no such folder: nowhere"),
        ({"parameters": {"F": [[1], [1, 2]]}}, "differ in length"),
        ({"parameters": {"mass": float("nan")}}, "finite number"),
    ],
)
def test_keys_that_do_not_go_together(keys, words):
    with pytest.raises(ValidationError, match=words):
        PlantSettings(**keys)
