"""The optimum against causal laws, and the laws on the devices that once defeated them."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import wecfmi
from benchmarks.control.controllers import BUOY, CASES, LAYOUTS, Case
from examples import S1, scenario
from wecfmi.hydro.store import load_device
from wecfmi.locations import bundled
from wecfmi.scenario.document import read_document

pytestmark = pytest.mark.filterwarnings("ignore::wecfmi.WecfmiWarning")
needs_layouts = pytest.mark.skipif(not LAYOUTS.is_dir(), reason=f"{LAYOUTS} is absent")
DEVICES = bundled("scenarios") / "devices"
# By device: its stroke, a force that holds it there, a wave height, and its time over the buoy's.
SCALES = {
    None: (2.0, 1.1e6, 2.6, 1.0),
    "cylinder": (1.5, 7e5, 2.0, 1.0),
    "wavestar": (0.08, 190, 0.1, 0.2),
}


def wecccomp(*controllers, **keys):
    tables = (document := read_document("wecccomp", None)).tables
    kept = {name: tables["controllers"][name] for name in controllers}
    plant = tables["plant"] | {"device": DEVICES / "wavestar"}
    return {**tables, "sweep": document.sweep, "plant": plant, "controllers": kept, **keys}


@pytest.mark.slow
@settings(max_examples=8, derandomize=True, deadline=None, phases=[Phase.generate], database=None)
@given(
    st.sampled_from(list(SCALES)),
    st.floats(0.3, 1.3),
    st.floats(5.0, 11.0),
    st.sampled_from([1.0, 0.95, 0.8, 0.65]),
    st.sampled_from([None, 0.4, 0.8]),
    st.integers(0, 999),
)
def test_no_causal_law_that_keeps_the_limits_beats_the_optimum(
    device, height, tp, efficiency, force, seed
):
    z_max, holding, hs, time = SCALES[device]
    case = Case(device, height * hs, z_max, (), force and force * holding, efficiency)
    tables = case.scenario(DEVICES, ["lookahead", "symphony_auto", "spectral"], tp * time, seed)
    tables |= {"duration": 400 * time, "settle": 200 * time, "ramp": 50 * time, "step": 0.01 * time}
    tables["controllers"]["lookahead"]["periods"] = 1
    found = wecfmi.run(tables, jobs=1).summary.set_index("run")
    laws = found.drop("spectral").query("limits_broken == ''")
    assert (laws.status == "ok").all()
    if found.status["spectral"] != "ok":
        assert laws.empty, found.status["spectral"]
    elif efficiency < 1:
        assert (laws.electrical_power_W < 1.01 * found.optimum_electrical_W["spectral"]).all()
    else:
        assert (laws.mean_power_W < 1.01 * found.optimum_W["spectral"]).all()


@pytest.mark.slow
def test_a_wave_force_above_the_force_limit_does_not_cost_the_electrical_optimum():
    sea = {"kind": "jonswap", "hs": 0.1042, "tp": 1.836, "gamma": 1.0, "seed": 1}
    plant = {"device": DEVICES / "wavestar", "pto": {"efficiency": 0.7}}
    tables = wecccomp("optimum", "reactive", duration=60.0, sea=sea, sweep={}, plant=plant)
    tables["output"] = {"interval": 0.002}
    results = wecfmi.run(tables, jobs=1)
    found = results.summary.set_index("run")
    assert abs(results.traces["optimum"].f_ex).max() > 60
    assert found.force_peak_N["optimum"] < 60.1
    assert found.optimum_electrical_W["optimum"] > 1.3 * found.electrical_power_W["reactive"] > 0


@pytest.mark.slow
def test_the_default_bandwidth_behind_a_converter_has_converged():
    tables = CASES["buoy, 0.8, Hs 1"].scenario(None, ["spectral"], 8.0, 1) | {"duration": 350.0}
    tables["controllers"]["wide"] = tables["controllers"]["spectral"] | {"omega_max": 60.0}
    default, wide = wecfmi.run(tables, jobs=1).summary.optimum_electrical_W
    assert default == pytest.approx(wide, rel=0.02)


@pytest.mark.slow
@needs_layouts
def test_the_supervisor_lets_a_sound_law_be_on_a_port_that_rings(tmp_path):
    tables = CASES["rm3"].scenario(tmp_path, ["symphony_auto", "mpc"], 8.0, 21)
    found = wecfmi.run(tables, jobs=1).summary
    assert (found.fallback_pct < 2).all() and (found.mean_power_W > 2e5).all()


@pytest.mark.slow
def test_laws_that_are_told_to_allow_for_a_converter_gain_by_it():
    case = BUOY._replace(hs=1.0, efficiency=0.8)
    tables = case.scenario(None, ["damper", "reactive", "mpc"], 8.0, 1) | {"duration": 400.0}
    sweep = {"controllers.*.objective": ["electrical", "mechanical"]}
    found = wecfmi.run(tables | {"sweep": sweep}, jobs=1).summary.groupby("controller")
    gains = found.electrical_power_W.agg(lambda pair: pair.iloc[0] - pair.iloc[1])
    assert gains["damper"] == pytest.approx(0, abs=1e-6)  # its power never flows back
    assert gains["reactive"] > 500 and gains["mpc"] > 2e3


def test_a_force_limit_that_symphony_never_meets_changes_nothing():
    tables = scenario({"free": S1, "limited": S1 | {"force_max": 1e8}})
    free, limited = wecfmi.run(tables, jobs=1).summary.mean_power_W
    assert free == limited


@pytest.mark.slow
def test_on_wecccomp_symphony_absorbs_power_and_lookahead_leads():
    found = wecfmi.run(wecccomp("symphony", "reactive", "lookahead", duration=80.0), jobs=1).summary
    assert len(found) == 18 and (found.mean_power_W > 0).all() and (found.z_peak_m < 0.085).all()
    score = found.groupby("controller").criterion_W.mean()
    assert score["lookahead"] > 1.15 * score["reactive"] > 0


def test_the_criterion_of_a_damper_in_a_regular_wave():
    sea, scales = {"kind": "regular", "height": 1.0, "period": 7.3}, {"force": 1e5, "z": 0.5}
    tables = scenario(
        {"d": {"kind": "damper", "damping": 2e5}}, sea=sea, duration=206.0, settle=60.0
    )
    tables |= {
        "plant": {"pto": {"efficiency": 0.7}},
        "output": {"criterion": scales, "traces": False},
    }
    results = wecfmi.run(tables, jobs=1)
    found, top = results.summary.iloc[0], np.sin(0.98 * np.pi / 2)
    costs = 2 + top * (found.force_peak_N / 1e5 + found.z_peak_m / 0.5) - 0.5 / top**2
    assert found.criterion_W == pytest.approx(0.7 * found.mean_power_W / costs, rel=2e-3)
    assert not results.traces


@pytest.mark.slow
def test_tune_can_maximise_the_criterion():
    tables = wecccomp("damper", duration=50.0, sweep={})
    tables["controllers"]["damper"] = {"kind": "damper", "damping": 40.0}
    options = {"vary": {"damping": (30, 1000)}, "budget": 15, "seeds": 1, "jobs": 1}
    score = wecfmi.tune(tables, objective="criterion", **options).results.summary
    score = score.groupby("controller").criterion_W.mean()
    assert score["damper_tuned"] > 1.5 * score["damper"]
    with pytest.raises(wecfmi.InputError, match=r"needs the table output\.criterion"):
        wecfmi.tune(scenario(), objective="criterion")


@pytest.mark.slow
@needs_layouts
def test_the_bundled_wavestar_agrees_with_wamit(tmp_path):
    wecfmi.import_device(LAYOUTS / "wavestar" / "wavestar.toml", tmp_path)
    ours, wamit, omega = (
        load_device(DEVICES / "wavestar"),
        load_device(tmp_path),
        np.arange(2.0, 11),
    )
    np.testing.assert_allclose(ours.impedance(omega), wamit.impedance(omega), rtol=0.035)
    np.testing.assert_allclose(ours.radiation(omega).real, wamit.radiation(omega).real, rtol=0.03)
    np.testing.assert_allclose(ours.excitation(omega), wamit.excitation(omega), rtol=0.02)
