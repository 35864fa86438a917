"""OpenModelica on plants that follow their joints, and on a PTO that only it can build."""

import pytest

import wecfmi
from examples import scenario
from layouts import MOTION, RAFT, dampers, device_folder, motion_device
from wecfmi.plant.prepare import PlantSettings, prepare_plant
from wecfmi.workflows.check_model import compare

pytestmark = pytest.mark.tools

ELEMENT = {
    "at": [1, 0, -2],
    "axis": [1, 0, 2],
    "cd": [1, 0.2],
    "area": [9, 2],
    "ca": [1, 0],
    "volume": 5,
}
TILTED = {"sea.surge": {"start": 3.0}, "sea.pitch": {"start": 0.2}}
CASES = {
    "pendulum": {"joints": TILTED | {"swing": {"start": 1.5}}},
    "tether": {"joints": TILTED, "bodies": {"hull": {"morison": [ELEMENT]}}},
    "gyroscope": {"joints": TILTED | {"spin": {"start_velocity": 20.0}}},
    "raft": {"joints": {"hinge": {"start": 0.3}}},
    "taut_line": {
        "joints": {"sea.surge": {"start": 2.0}},
        "bodies": {"b": {"mooring": {"file": MOTION / "taut_line" / "lines.txt"}}},
    },
}
CLUTCH = """model Clutch "An actuator that a timer switches on"
  WaveEnergy.Interfaces.Flange rod;
  parameter Real efficiency = 0.5;
  input Real demand(unit="N");
  output Real p_electrical(unit="W") = efficiency*rod.f*der(rod.s);
  output Real engaged = if on then 1 else 0;
  Boolean on(start=false, fixed=true);
equation
  when time > 5 then
    on = true;
  end when;
  rod.f = -engaged*demand;
end Clutch;
"""


@pytest.mark.filterwarnings("ignore::wecfmi.WecfmiWarning")
@pytest.mark.parametrize("name", CASES)
def test_omc_agrees_on_every_variable(name):
    device = device_folder(RAFT) if name == "raft" else motion_device(name)
    settings = PlantSettings(device=device, kinematics="exact", backend="native", **CASES[name])
    built = prepare_plant(settings).modelica
    (differences,) = compare([(built.compiled.model, built.values)], duration=10.0)
    assert [one for one in differences if not one.agrees] == []
    assert all(one.peak > 0 for one in differences if one.name.startswith("q."))


def test_a_suppliers_pto_with_events_goes_to_openmodelica(tmp_path):
    (file := tmp_path / "Clutch.mo").write_text(CLUTCH)
    ideal, theirs = (
        wecfmi.run(scenario({"d": dampers({"main": 2e5})}, settle=40.0, plant=plant), jobs=1)
        for plant in ({}, {"pto": {"file": str(file), "parameters": {"efficiency": 0.8}}})
    )
    assert any("OpenModelica built" in note for note in theirs.notes)
    power = ideal.summary.mean_power_W[0]
    assert theirs.summary.mean_power_W[0] == pytest.approx(power, rel=0.002)
    assert theirs.summary.electrical_power_W[0] == pytest.approx(0.8 * power, rel=0.002)
    assert theirs.traces["d"].engaged.sel(time=[4.0, 6.0]).values.tolist() == [0, 1]
