"""The generator and the hydraulic circuit. Energies are worked out here, from their states."""

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

import wecfmi
from examples import DAMPER, scenario
from plant_runs import GENERATOR, HYDRAULIC, STEP, drive
from wecfmi.plant.prepare import PlantSettings, prepare_plant

IDLE = {"c": DAMPER | {"damping": 0.0}}


def prepare(**keys):
    return prepare_plant(PlantSettings(**keys))


def total(power):
    return cumulative_trapezoid(power, dx=STEP, initial=0)


def check_balance(run, energies):
    """Each of them is large enough for the balance to miss it."""
    work = total(-run["f_pto"] * run["v"])
    assert np.abs(work - sum(energies)).max() < 1e-3 * np.abs(work).max()
    assert min(np.abs(one).max() for one in energies) > 1e-3 * np.abs(work).max()


def test_within_its_voltage_a_generator_is_the_pto_that_controllers_are_told_of():
    plant = prepare(generator=GENERATOR)
    (told,) = plant.take_offs
    keys = ("lag", "force_max", "loss_coefficient", "efficiency")
    same = drive(prepare(pto={name: getattr(told, name) for name in keys}), 10.0)
    run = drive(plant, 10.0)
    assert run["f_pto"] == pytest.approx(same["f_pto"], abs=1)
    assert total(run["p_electrical"])[-1] == pytest.approx(
        total(same["p_electrical"])[-1], rel=5e-3
    )


def test_past_its_voltage_a_generator_brakes_and_keeps_its_energy():
    keys = GENERATOR | {"voltage_max": 1200.0}
    run = drive(prepare(generator=keys), 20.0, inner=["generator.voltage"])
    current, electrical = run["f_pto"] / 1000, run["p_electrical"]
    assert np.abs(run["generator.voltage"]).max() == 1200
    fastest = np.abs(run["v"]).argmax()
    assert abs(current[fastest]) > 100
    assert current[fastest] * run["v"][fastest] < 0
    converter = np.where(electrical > 0, electrical / 0.9, electrical * 0.9) - electrical
    heat = [total(0.5 * current**2), total(converter)]
    check_balance(run, [total(electrical), *heat, 0.05 * current**2 / 2])


def test_a_hydraulic_circuit_only_brakes_and_keeps_its_energy():
    run = drive(prepare(hydraulic=HYDRAULIC), 30.0, inner=["hydraulic.oil", "hydraulic.speed"])
    oil, speed, v = run["hydraulic.oil"], run["hydraulic.speed"], run["v"]
    moved = np.linspace(0, oil.max(), 20_000)
    gas = 2e6 * (1 - moved / 0.2) ** -1.4 - 5e5 * (1 + moved / 0.3) ** -1.4
    curve = np.minimum(gas, 2e6 * moved / 0.004)
    pressure = np.interp(oil, moved, curve)
    stored = np.interp(oil, moved, cumulative_trapezoid(curve, moved, initial=0))
    flow = 0.04 * v * np.tanh(v / 0.01)
    relieved = flow * np.maximum(pressure / 4e6 - 1, 0) / 0.02
    powers = [5e7 * flow**3, 2e-10 * pressure**2, pressure * relieved, 0.2 * speed**2]
    generated = [total(run["p_electrical"]), total(run["p_electrical"]) / 9]
    check_balance(run, [*map(total, powers), *generated, stored, 5.0 * speed**2 / 2])
    assert (run["f_pto"] * v).max() <= 0
    assert 4e6 < pressure.max() < 1.02 * 4e6


def test_a_steady_hydraulic_circuit_meets_the_motors_flow_balance():
    """With large accumulators the pressure is steady, and the motor passes the mean flow."""
    lossless = dict.fromkeys(["valve_loss", "leakage", "shaft_friction"], 0.0)
    circuit = HYDRAULIC | lossless | {"pressure_max": 35e6, "high_volume": 1.0, "inertia": 20.0}
    sea = {"kind": "regular", "height": 2.0, "period": 5.0}
    keys = {"plant": {"hydraulic": circuit}, "sea": sea, "duration": 300.0, "settle": 250.0}
    results = wecfmi.run(scenario(IDLE, **keys), jobs=1)
    speed = 0.04 * float(np.abs(results.traces["c"].v[-1000:]).mean()) / 1e-4
    (row,) = results.summary.itertuples()
    assert row.mean_power_W == pytest.approx(2.0 * speed**2, rel=0.01)
    assert row.electrical_power_W == pytest.approx(0.9 * row.mean_power_W, rel=2e-3)


@pytest.mark.parametrize(
    ("plant", "cause"),
    [
        ({"generator": GENERATOR, "hydraulic": HYDRAULIC}, "hydraulic: does not go with"),
        ({"generator": GENERATOR, "pto": {"lag": 0.1}}, r"pto\.lag: .* only `delay`"),
        ({"hydraulic": HYDRAULIC | {"low_precharge": 3e6}}, "must be below high_precharge"),
    ],
)
def test_take_offs_that_contradict_themselves_are_refused(plant, cause):
    with pytest.raises(wecfmi.InputError, match=cause):
        wecfmi.run(scenario(IDLE, plant=plant), jobs=1)
