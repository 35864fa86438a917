"""A PTO's acceleration, as an output that only those who ask for it get."""

import numpy as np
import pytest

from layouts import RAFT, device_folder
from plant_runs import STEP, drive
from wecfmi.cosim.fmu.description import describe
from wecfmi.cosim.master.simulate import simulate
from wecfmi.cosim.system import Port, Probe, System
from wecfmi.plant.prepare import PlantSettings, prepare_plant

pytestmark = pytest.mark.slow


def test_that_of_one_body_is_the_rate_of_its_velocity():
    settings = PlantSettings(drag={"cd": 1.0, "area": 50.0})
    run = drive(prepare_plant(settings, accelerations=True), 5.0)
    assert run["a"][:-1] == pytest.approx(
        np.diff(run["v"]) / STEP, abs=2e-3 * np.abs(run["a"]).max()
    )
    plain = prepare_plant(settings)
    assert "a" not in plain.ports
    assert not any(describe(plain.component.fmu).feedthrough.values())


def test_that_of_a_hinge_is_too():
    settings = PlantSettings(device=device_folder(RAFT), joints={"hinge": {"start": 0.1}})
    plant = prepare_plant(settings, accelerations=True)
    probes = [Probe(Port("plant", plant.ports[name][0])) for name in "va"]
    blocks = simulate(System((plant.component,), (), STEP), 2000, probes)
    v, a = np.concatenate([block.values.copy() for block in blocks]).T
    assert a[1:-1] == pytest.approx(np.gradient(v, STEP)[1:-1], abs=1e-4 * np.abs(a).max())
    assert describe(plant.component.fmu).variables["a"].unit == "rad/s2"
