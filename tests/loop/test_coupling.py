"""A supplier's PTO as an FMU gives what one model would, or a warning that says what to change."""

import warnings
import zipfile

import numpy as np
import pytest

import wecfmi
from layouts import triangle
from suppliers import (
    DAMPING,
    FILTER,
    ROTOR,
    SHAFT,
    case,
    drive,
    drive_fmu,
    edited,
    exact,
    plain_fmu,
    rigid_fmu,
)
from wecfmi.errors import InputError, WecfmiWarning

pytestmark = pytest.mark.filterwarnings("error::wecfmi.errors.WecfmiWarning")

OWN_SOLVER = {"interface": "co_simulation"}
DRIVES = pytest.mark.parametrize("parameters", [SHAFT, FILTER], ids=["shaft", "filter"])


def row(tables, **options):
    return wecfmi.run(tables, jobs=1, **options).summary.iloc[0]


def error(found, right):
    """The largest among the figures, in %."""
    return 100 * max(abs(found[name] / value - 1) for name, value in right.items())


def rigid(parameters=(), **keys):
    table = drive(parameters, rigid_fmu(), **keys)
    return table | {"inputs": table["inputs"] | {"a": "acceleration"}}


@DRIVES
@pytest.mark.parametrize("step", [0.005, 0.02])
def test_model_exchange_is_one_model_with_the_plant(parameters, step):
    found = row(case(drive(parameters), step=step))
    assert error(found, exact(**parameters, step=step)) < 0.1
    assert found.coupling_error_pct == 0


@pytest.mark.parametrize(
    "table",
    [
        lambda: drive(FILTER, drive_fmu(3)),
        lambda: drive(FILTER, drive_fmu(scale=1000.0)),
        lambda: drive(FILTER, step=0.0025, tolerance=1e-6),
    ],
    ids=["FMI 3", "other units", "own step and tolerance"],
)
def test_the_same_drive_described_otherwise(table):
    assert error(row(case(table(), step=0.005)), exact(**FILTER, step=0.005)) < 0.1


@pytest.mark.slow
@pytest.mark.parametrize("keys", [{}, OWN_SOLVER], ids=["joined", "iterated"])
def test_a_rotor_that_takes_the_acceleration_is_added_mass(keys):
    assert error(row(case(rigid(**keys), step=0.005)), exact(step=0.005)) < 0.2


@pytest.mark.parametrize("parameters", [SHAFT, FILTER, {"k": 0.0, "d": ROTOR / 1e-6}], ids=str)
def test_fmus_that_save_their_state_are_iterated(parameters):
    found = row(case(drive(parameters, coupling="iterated"), step=0.01))
    missed = error(found, exact(**parameters, step=0.01))
    assert missed < 0.6
    assert missed < 2 * found.coupling_error_pct + 0.1


def test_other_fmus_exchange_values_more_often_than_the_controller_samples():
    tables = case(drive(SHAFT, plain_fmu(), **OWN_SOLVER), step=0.02, output={"interval": 0.02})
    results = wecfmi.run(tables, jobs=1)
    found, trace = results.summary.iloc[0], results.traces["damper"]
    assert error(found, exact(**SHAFT, step=0.02)) < 0.5
    assert 0 < found.coupling_error_pct < 0.5
    assert any("the coupling of drive needed a step of" in text for text in results.notes)
    np.testing.assert_allclose(trace.f_command, -DAMPING * trace.v, atol=1e-6)
    assert trace.time[-1] == pytest.approx(120)


def test_an_exchange_that_is_right_is_left_as_other_masters_have_it():
    def found(**keys):
        return row(case(drive(SHAFT, plain_fmu(), **OWN_SOLVER, **keys)))

    assert found().mean_power_W == found(coupling="held").mean_power_W


@pytest.mark.parametrize("seed", range(12))
def test_any_split_agrees_with_the_one_model_or_warns(seed):
    random = np.random.default_rng(seed)
    time, mass = 10 ** (-6 + 6 * (seed + random.random()) / 12), 10 ** random.uniform(3.5, 5.5)
    parameters = {"m": mass, "k": (seed % 2) * mass / time**2, "d": mass / time}
    keys = [{}, OWN_SOLVER, OWN_SOLVER | {"coupling": "held"}][seed % 3]
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        found = row(case(drive(parameters, plain_fmu(), **keys), step=0.02))
    missed = error(found, exact(**parameters, step=0.02))
    if said or found.status != "ok":
        assert keys
        assert "fmus.drive.step" in (str(said[0].message) if said else found.status)
        assert not missed < 0.3
    else:
        assert missed < 1


@pytest.mark.parametrize("keys", [{}, OWN_SOLVER], ids=["against one model", "against half a step"])
@pytest.mark.parametrize("lag", [3e-3, 1e-6], ids=["in part", "at half the step too"])
def test_lost_inertia_is_named(keys, lag):
    parameters = {"k": 0.0, "d": ROTOR / lag}
    with pytest.warns(WecfmiWarning, match="drive loses inertia at a step of 0.005 s.*coupling = "):
        found = row(case(drive(parameters, coupling="held", **keys), step=0.005))
    assert 0.5 < found.coupling_error_pct / error(found, exact(**parameters, step=0.005)) < 2


@pytest.mark.slow
def test_ringing_and_divergence_are_named():
    with pytest.warns(WecfmiWarning, match=r'drive rings at a step of 0.0015 s.*"jacobi"'):
        row(case(drive(), scheme="jacobi", step=0.0015))
    status = row(case(drive(), scheme="jacobi", step=0.005)).status
    assert "diverges at a step of 0.005 s" in status
    assert "fmus.drive.step" in status


@pytest.mark.slow
def test_slowing_one_fmu_is_no_worse_than_slowing_all():
    slow = row(case(drive(step=0.005)))
    assert slow.mean_power_W == pytest.approx(
        row(case(drive(coupling="held"), step=0.005)).mean_power_W, rel=1e-3
    )
    assert slow.coupling_error_pct == pytest.approx(error(slow, exact(**SHAFT)), abs=0.1)


def test_an_fmu_with_a_fixed_step_gets_it_and_is_checked():
    fixed = edited(
        plain_fmu(),
        ('canHandleVariableCommunicationStepSize="true"', ""),
        ('startTime="0.0"', 'stepSize="0.0005"'),
    )
    found = row(case(drive(SHAFT, fixed, **OWN_SOLVER), step=0.02))
    assert error(found, exact(**SHAFT, step=0.02)) < 0.2
    with pytest.warns(WecfmiWarning, match="at a step of 0.0005 s.*does not take any step"):
        row(case(drive(FILTER, fixed, **OWN_SOLVER), step=0.02))


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"coupling": "joined", **OWN_SOLVER}, 'drive has interface = "co_simulation"'),
        ({"coupling": "joined", "step": 0.01}, "drive has a longer step of its own"),
        ({"coupling": "iterated"}, "drive cannot save its state"),
        ({"step": 0.001 * np.pi}, "must both be whole multiples of one step"),
    ],
)
def test_a_coupling_that_cannot_be_had_is_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        row(case(drive(SHAFT, plain_fmu(), **keys)))


def test_a_delay_is_of_the_demand_and_not_of_the_inertia():
    found = row(case(drive(FILTER), step=0.005, plant={"pto": {"delay": 0.05}}))
    assert error(found, exact(**FILTER, step=0.105)) < 0.1


def test_its_power_and_its_other_outputs_are_in_the_trace():
    tables = case(drive(FILTER), step=0.005, output={})
    trace = wecfmi.run(tables, jobs=1).traces["damper"].sel(time=slice(90, 119.99))
    right = exact(**FILTER, step=0.005)
    assert trace.p_electrical.mean() == pytest.approx(right["electrical_power_W"], rel=2e-3)
    np.testing.assert_allclose(trace["drive.rotor_speed"], trace.v, atol=5e-3)
    assert trace["drive.rotor_speed"].units == "m/s"


@pytest.mark.slow
def test_tuning_finds_the_most_electrical_power():
    tables = case(drive(), step=0.02, duration=60.0, settle=42.0)
    with pytest.warns(WecfmiWarning, match="no seed"):
        tuned = wecfmi.tune(tables, objective="electrical", budget=20, seeds=1, jobs=1)
    assert tuned.keys["damping"] < 0.9 * DAMPING
    best, given = tuned.results.summary.sort_values("controller").electrical_power_W[::-1]
    assert best > given


@pytest.mark.slow
def test_every_pto_of_a_layout_is_coupled():
    def found(table):
        sea = {"kind": "regular", "height": 1.0, "period": 6.0, "heading": 30.0}
        plant = {"device": str(triangle())}
        return row(case(table, plant=plant, sea=sea, step=0.01, duration=36.0, settle=24.0))

    mass = {"m": 3e4}
    right = found(rigid(parameters=mass))
    names = [f"{pto}.{name}" for pto in "abc" for name in exact()]
    stiff = mass | {"k": 1e9, "d": 1e7}
    for table in (
        drive(stiff),
        drive(stiff, **OWN_SOLVER),
        drive(stiff, plain_fmu(), **OWN_SOLVER),
    ):
        assert error(found(table), right[names]) < 0.7
    assert error(found(rigid(parameters={"m": 0.0})), right[names]) > 5


def test_a_loop_of_ones_own_is_coupled_as_a_run_is():
    for table in (drive(), drive(SHAFT, plain_fmu(), **OWN_SOLVER)):
        with wecfmi.simulation(case(table, step=0.02)) as simulation:
            state = simulation.reset()
            while not simulation.done:
                state = simulation.step(-DAMPING * state.v)
            assert state.t == 120
            assert error(simulation.figures, exact(**SHAFT, step=0.02)) < 0.5


@pytest.mark.slow
def test_a_package_is_coupled_too_and_export_says_what_other_masters_need(tmp_path):
    tables, package = case(drive(SHAFT, drive_fmu(scale=1000.0)), step=0.02), tmp_path / "a.ssp"
    with pytest.warns(WecfmiWarning) as said:
        wecfmi.export_ssp(tables, package)
    assert any("for damper they need a step " in str(one.message) for one in said)
    assert row(package).mean_power_W == pytest.approx(row(tables).mean_power_W, rel=1e-9)
    for keys in ({"coupling": "held"}, {"fmus.drive.coupling": "held"}):
        with pytest.warns(WecfmiWarning, match="The coupling of drive"):
            assert row(package, set=keys).coupling_error_pct == pytest.approx(5, abs=1)


@pytest.mark.slow
def test_a_package_keeps_its_couplings_in_a_newer_annotation(tmp_path):
    tables = case(drive(coupling="held", step=0.0005, tolerance=1e-7), duration=12.0, settle=6.0)
    with pytest.warns(WecfmiWarning) as said:
        wecfmi.export_ssp(tables, package := tmp_path / "a.ssp")
    assert any("not at its own of 0.0005 s" in str(one.message) for one in said)
    assert b'Master version="3"' in zipfile.ZipFile(package).read("SystemStructure.ssd")
    assert row(package).mean_power_W == row(tables).mean_power_W


def test_the_check_of_the_step_gives_the_change_of_each_figure():
    tables = case(drive(), step=0.1, output={"interval": 0.1})
    with pytest.warns(WecfmiWarning, match="at half the step, 0.05 s.*mean_power_W"):
        found = row(tables, check_step=True)
    whole, half = exact(**SHAFT, step=0.1), exact(**SHAFT, step=0.05)
    for name in ("mean_power_W", "z_peak_m"):
        change = 100 * (half[name] / whole[name] - 1)
        assert found[f"{name}_step_change_pct"] == pytest.approx(change, rel=0.2)
    assert row(case(drive(), step=0.005), check_step=True).step_change_pct < 0.2
