"""The components beyond the linear model. Forces and energies are worked out here, from z and v."""

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.signal import lsim

from plant_runs import STEP, drive
from wecfmi.errors import WecfmiWarning
from wecfmi.plant.prepare import PlantSettings, linear_plant, paper_device, prepare_plant

TABLES = {
    "drag": {"cd": 1.2, "area": 55.0},
    "end_stops": {"stroke": 0.9, "stiffness": 2e7, "damping": 2e5},
    "friction": {"force": 4e4, "viscous": 1e4},
    "mooring": {"stiffness": 1e5},
    "negative_spring": {"stiffness": 2e5, "length": 2.0},
    "pto": {"lag": 0.2, "force_max": 1e5, "loss_coefficient": 1e-6, "efficiency": 0.9},
}


def prepare(**keys):
    return prepare_plant(PlantSettings(**keys))


def pto_force(run):
    """The limited demand through the lag, exactly for a demand that is held over each step."""
    force, decay = [0.0], np.exp(-STEP / 0.2)
    for demand in np.clip(run["f_u"][:-1], -1e5, 1e5):
        force.append(demand + (force[-1] - demand) * decay)
    return np.array(force)


def power_taken(name, run):
    z, v = run["z"], run["v"]
    contact = 2e7 * np.maximum(np.abs(z) - 0.9, 0)
    force = {
        "drag": lambda: 0.5 * 1025 * 1.2 * 55 * v * np.abs(v),
        "end_stops": lambda: np.sign(z) * contact + np.clip(2e5 * v, -contact, contact),
        "friction": lambda: 4e4 * np.tanh(v / 0.01) + 1e4 * v,
        "mooring": lambda: 1e5 * z,
        "negative_spring": lambda: -2e5 * 2.0 * np.sin(np.arctan(z / 2.0)),
        "pto": lambda: -pto_force(run),
    }
    return force[name]() * v


def imbalance(run, counted, ideal_pto):
    """The largest error in the energy balance at any time, as a share of the waves' work."""
    device, z, v = paper_device(), run["z"], run["v"]
    _, radiation, _ = lsim((device.F, device.G[:, None], device.H[None, :], 0), v, run["time"])

    def work_of_held(force):
        return np.r_[0, np.cumsum(force[:-1] * np.diff(z))]

    waves = work_of_held(run["f_ex"])
    supplied = waves + (work_of_held(run["f_u"]) if ideal_pto else 0)
    stored = 0.5 * device.inertia * v**2 + 0.5 * device.stiffness * z**2
    power = radiation * v + sum(power_taken(name, run) for name in counted)
    taken = cumulative_trapezoid(power, dx=STEP, initial=0)
    return np.abs(supplied - stored - taken).max() / waves.max()


@pytest.mark.slow
@pytest.mark.parametrize("names", [*([name] for name in TABLES), list(TABLES)], ids="+".join)
def test_the_energy_balance_closes(names):
    run = drive(prepare(**{name: TABLES[name] for name in names}), 20.0)
    assert imbalance(run, names, "pto" not in names) < 0.005
    for forgotten in names:  # each component matters enough for the balance to tell
        others = [name for name in names if name != forgotten]
        assert imbalance(run, others, "pto" not in names) > 0.01


def test_the_pto_limits_lags_and_loses():
    plant = prepare(pto=TABLES["pto"])
    run = drive(plant, 20.0)
    force = pto_force(run)
    assert run["f_pto"] == pytest.approx(force, abs=0.1)
    assert np.abs(run["f_pto"]).max() <= 1e5 < np.abs(run["f_u"]).max()
    net = -force * run["v"] - 1e-6 * force**2
    assert net.min() < 0 < net.max()
    assert run["p_electrical"] == pytest.approx(np.where(net > 0, net * 0.9, net / 0.9), abs=1)
    (pto,) = plant.take_offs
    told = pto.lag, pto.force_max, pto.loss_coefficient, pto.efficiency
    assert told == (0.2, 1e5, 1e-6, 0.9)


def test_a_pto_with_losses_alone_leaves_the_motion_as_it_was():
    lossy, ideal = drive(prepare(pto={"efficiency": 0.8}), 5.0), drive(prepare(), 5.0)
    assert lossy["z"] == pytest.approx(ideal["z"], abs=1e-12)
    assert "p_electrical" in lossy.keys() - ideal.keys()


def test_a_linear_plant_can_have_a_lag():
    run = drive(linear_plant(paper_device(), pto_lag=0.2), 5.0)
    assert run["z"] == pytest.approx(drive(prepare(pto={"lag": 0.2}), 5.0)["z"], abs=1e-9)
    assert run["z"] != pytest.approx(drive(prepare(), 5.0)["z"], abs=1e-3)


def test_a_sweep_over_a_components_numbers_builds_one_fmu():
    plants = [prepare(drag={"cd": cd, "area": 55.0}) for cd in (0.0, 0.5, 2.0)]
    assert len({plant.component.fmu for plant in plants}) == 1
    peaks = [np.abs(drive(plant, 10.0)["v"]).max() for plant in plants]
    assert peaks[0] > peaks[1] > peaks[2]


def test_the_controllers_model_has_the_springs_only_on_request():
    springs = {name: TABLES[name] for name in ("mooring", "negative_spring")}
    assert prepare(**springs).port()[0].stiffness == 5.57e5
    device, omega = prepare(**springs, model_springs=True).port()[0], np.linspace(0.05, 6, 50)
    assert device.stiffness == 4.57e5
    assert device.excitation(omega) == pytest.approx(paper_device().excitation(omega), rel=1e-3)


def test_a_negative_spring_that_topples_the_body_earns_a_warning():
    with pytest.warns(WecfmiWarning, match="unstable at rest"):
        prepare(negative_spring={"stiffness": 6e5, "length": 2.0})
