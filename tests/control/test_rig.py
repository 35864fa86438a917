"""Sensors that fail, a PTO that trips, and the ports that a rig gives a native law."""

import math

import numpy as np
import pytest
import scipy
from fmpy import read_model_description, simulate_fmu

import wecfmi
from benchmarks.control.faults import CONTROLLERS, FAULTS, Z_MAX, effect
from examples import DAMPER, NOISE, S1, scenario

pytestmark = pytest.mark.filterwarnings("ignore::wecfmi.WecfmiWarning")
AUTO = CONTROLLERS["symphony_auto"]
EVERY_STEP = {"step": 0.005, "output": {"interval": 0.005}}


def trace_of(table, sensors=NOISE, **keys):
    tables = scenario({"law": table}, sensors=sensors, **(EVERY_STEP | keys))
    return wecfmi.run(tables, jobs=1).traces["law"]


def between(trace, start, stop):
    return trace.sel(time=slice(start - 1e-6, stop - 1e-6))


@pytest.mark.slow
@pytest.mark.parametrize("controller", CONTROLLERS)
def test_a_fault_does_no_more_harm_than_a_pto_that_is_off(controller):
    times = [200.0, 333.3, 467.1]
    sound, off = (effect(controller, 5, times, trips=trips) for trips in (False, True))
    assert off.peaks.max() > Z_MAX and not (sound.flagged.any() or off.flagged.any())
    for name in ("freeze both", "freeze v", "nan z", "spike both", "one nan"):
        found = effect(controller, 5, times, FAULTS[name])
        assert found.flagged.all(), name
        assert np.mean(found.peaks / np.maximum(off.peaks, Z_MAX)) < 1, name
        assert found.energies.sum() > 0.95 * sound.energies.sum(), name


@pytest.mark.parametrize(
    "sensors",
    [NOISE, {}, NOISE | {"z_resolution": 0.02}, {"z_resolution": 1e-3, "v_resolution": 5e-3}],
    ids=["noisy", "exact", "coarse", "steps without noise"],
)
def test_any_sensor_is_found_frozen_and_the_model_is_held_meanwhile(sensors):
    faults = [{"kind": "freeze", "at": 40.0, "duration": 3.0}]
    trace = trace_of(AUTO, sensors | {"faults": faults})
    assert not between(trace, 0, 40).fault.any() and not between(trace, 46, 60).fault.any()
    blind = between(trace, 40.3, 43)
    assert blind.fault.all() and abs(trace.z).max() < 1.2 * Z_MAX
    assert np.ptp(blind.inertia_hat.values) == np.ptp(blind.stiffness_hat.values) == 0
    assert np.ptp(between(trace, 50, 60).stiffness_hat.values) > 0


def test_an_exact_sensor_at_rest_in_still_water_has_not_failed():
    assert not trace_of(AUTO, {}, sea={"kind": "calm"}).fault.any()


def test_with_the_position_alone_it_is_a_damper_on_its_slope():
    faults = [{"kind": "nan", "signal": "v", "at": 30.0, "duration": 100.0}]
    late = between(trace_of(AUTO, NOISE | {"faults": faults}), 35, 60)
    assert late.fault.all() and np.corrcoef(late.f_u, -late.v)[0, 1] > 0.9


def test_a_speed_that_disagrees_with_the_position_is_not_believed():
    law = wecfmi.slave(scenario({"law": AUTO}, sensors=NOISE, step=0.005), "law")
    noise = np.random.default_rng(0).normal(0, 0.01, (600, 2))
    for k, (on_z, on_v) in enumerate(noise.tolist()):
        law.step(on_z, on_v + min(0.01 * k, 3.0))
        assert k > 50 or not law.fault
    assert law.fault


def test_the_sensors_show_their_offset_steps_and_faults():
    faults = [
        {"kind": "freeze", "at": 25.0, "duration": 1.0, "signal": "z"},
        {"kind": "nan", "at": 30.0, "duration": 0.5, "signal": "v"},
        {"kind": "spike", "at": 35.0, "z_size": 3.0, "v_size": -2.0},
    ]
    trace = trace_of(DAMPER, {"z_offset": 0.05, "z_resolution": 0.01, "faults": faults})
    z, v = np.round((trace.z.values + 0.05) / 0.01) * 0.01, trace.v.values.copy()
    z[5000:5200], v[6000:6100] = z[4999], math.nan
    z[7000], v[7000] = z[7000] + 3, v[7000] - 2
    np.testing.assert_allclose([trace.z_measured, trace.v_measured], [z, v], atol=1e-12)
    # A law without the guard notices only what is not finite, and then sends no force.
    np.testing.assert_array_equal(trace.fault, np.isnan(v))
    np.testing.assert_allclose(trace.f_u, np.nan_to_num(-DAMPER["damping"] * v))


@pytest.mark.slow
def test_faults_and_trips_give_the_same_in_lanes():
    sensors = NOISE | {"faults": [{"kind": "nan", "at": 30.0, "duration": 1.0}]}
    plant = {"pto": {"trips": [{"at": 40.0, "duration": 2.0}]}}
    tables = scenario({"law": AUTO}, sensors=sensors, plant=plant, step=0.005)
    tables |= {"sweep": {"sea.seed": [1, 2, 3, 4]}}
    alone, together = (wecfmi.run(tables, jobs=1, lanes=lanes).summary for lanes in (1, 4))
    assert alone.equals(together) and (alone.fault_pct > 2.5).all()


@pytest.mark.parametrize("table", [AUTO, S1], ids=["symphony_auto", "symphony"])
def test_a_tripped_pto_is_not_taken_for_a_wave(table):
    plant = {"pto": {"trips": [{"at": 40.0, "duration": 5.0}]}}
    trace = trace_of(table, plant=plant, step=0.001)
    off = between(trace, 40, 45)
    assert not off.f_u.any() and off.f_asked.std() > 5e4
    assert (off.f_hat - off.f_ex).std() < 0.3 * trace.f_ex.std()
    assert trace.energy[-1] > trace.energy.sel(time=45.0, method="nearest")


@pytest.mark.parametrize("table", [AUTO, S1, DAMPER], ids=["symphony_auto", "symphony", "damper"])
def test_it_sends_no_force_until_it_is_enabled_and_then_fades_in(table):
    tables = scenario({"law": table | {"fade_in": 4.0}}, sensors=NOISE, duration=32.0, step=0.002)
    law, plant = wecfmi.slave(tables, "law"), wecfmi.simulation(tables)
    state, forces = plant.reset(), []
    while not plant.done:
        # The first samples only let the filters settle, so most of the wait is skipped.
        forces.append(state.t > 22 and law.step(state.z, state.v, enable=state.t > 25))
        state = plant.step(float(forces[-1]))
    size, time = np.abs(np.array(forces, float)), 0.002 * np.arange(len(forces))
    assert not size[time < 25].any() and size[time > 29].max() > 5e4
    assert size[time < 25.2].max() < 0.06 * size.max()


def test_the_fmu_has_the_ports_and_takes_a_reading_that_is_not_a_number(tmp_path):
    fmu = wecfmi.build(scenario({"law": AUTO}, sensors=NOISE, step=0.005), tmp_path)["law"]
    variables = {one.name: one for one in read_model_description(fmu).modelVariables}
    assert variables["enable"].causality == variables["f_applied"].causality == "input"
    options = {"stop_time": 0.05, "output_interval": 0.005, "output": ["f_u", "fault"]}
    lost = simulate_fmu(fmu, start_values={"z": math.nan, "v": 0.5}, **options)
    assert lost["fault"][1:].all() and np.isfinite(lost["f_u"]).all() and lost["f_u"].any()
    assert not simulate_fmu(fmu, start_values={"v": 0.5, "enable": 0}, **options)["f_u"].any()


RESPONSE = {"gain": 1.1, "frequency": 1.5, "damping_ratio": 0.3}
NOTCH = {"notch_frequency": 1.7, "notch_damping_ratio": 0.35}


@pytest.mark.parametrize("notch", [{}, NOTCH], ids=["low-pass", "with a notch"])
def test_the_response_is_its_transfer_function(notch):
    trace = trace_of(DAMPER | {"damping": 1e4}, {}, plant={"pto": {"response": RESPONSE | notch}})
    above = 1.1 * np.array([1 / 1.7**2, 0.7 / 1.7, 1] if notch else [1])
    expected = scipy.signal.lsim((above, [1 / 1.5**2, 0.6 / 1.5, 1]), trace.f_asked, trace.time)[1]
    assert np.std(trace.f_u.values - expected) < 1e-3 * expected.std()


@pytest.mark.slow
def test_the_optimum_and_a_law_with_the_guard_undo_the_response():
    tables = scenario({"auto": AUTO, "best": {"kind": "spectral", "z_max": 2.0}}, step=0.005)
    tables |= {"sensors": NOISE, "duration": 160.0, "settle": 60.0}
    ideal, ringing = (
        wecfmi.run(tables | {"plant": {"pto": pto}}, jobs=1).summary.mean_power_W.tolist()
        for pto in ({}, {"response": RESPONSE | NOTCH})
    )
    assert ringing == pytest.approx(ideal, rel=0.01)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"kind": "freeze", "at": 1.0}, "duration: a freeze needs one"),
        ({"kind": "drift", "at": 1.0}, "must be 'freeze', 'nan' or 'spike'"),
        ({"kind": "nan"}, "at: is missing"),
    ],
)
def test_a_fault_that_is_badly_written_is_refused(fault, message):
    with pytest.raises(wecfmi.InputError, match=message):
        wecfmi.run(scenario(sensors={"faults": [fault]}), jobs=1)


@pytest.mark.slow
def test_a_simulation_and_an_exported_system_have_the_faults_too(tmp_path):
    sensors = {
        "faults": [{"kind": "freeze", "at": 22.0, "duration": 1.0}, {"kind": "nan", "at": 30.0}]
    }
    plant = {"pto": {"trips": [{"at": 25.0, "duration": 2.0}]}}
    tables = scenario({"d": DAMPER}, sensors=sensors, plant=plant, duration=35.0, step=0.01)
    power = wecfmi.run(tables, jobs=1).summary.mean_power_W.item()
    simulation = wecfmi.simulation(tables)
    state = simulation.reset()
    while not simulation.done:
        state = simulation.step(float(np.nan_to_num(-DAMPER["damping"] * state.v)))
    assert simulation.figures["mean_power_W"] == pytest.approx(power, rel=1e-9)
    wecfmi.export_ssp(tables, tmp_path / "faults.ssp")
    exported = wecfmi.run(tmp_path / "faults.ssp", jobs=1).summary
    assert exported.mean_power_W.item() == pytest.approx(power, rel=1e-9), exported.status.item()
