"""Whole jobs on an array, and on a device whose PTOs turn."""

from pathlib import Path

import casadi
import numpy as np
import pandas as pd
import pytest

import wecfmi
from layouts import RAFT, dampers, device_folder, triangle
from wecfmi.cosim.fmu.description import describe
from wecfmi.export.build import build_fmu
from wecfmi.export.equations import Sampled, Variable
from wecfmi.locations import bundled
from wecfmi.plant.linear import stored_device

DAMPINGS = {"a": 5e4, "b": 8e4, "c": 2e4}
HINGE = {"kind": "damper", "damping": 2e6}
REGULAR = {"kind": "regular", "height": 1.0, "period": 5.0}
SITE = pd.DataFrame({"Hs": [1.0, 2.0], "Tp": [5.0, 7.0], "hours": [6000.0, 2766.0]})


def tables(device, controllers, plant=None, **keys):
    short = {"duration": 100.0, "settle": 70.0, "step": 0.005, "sea": REGULAR}
    plant = {"device": str(device)} | (plant or {})
    return short | {"plant": plant, "controllers": controllers} | keys


def array(**keys):
    return tables(triangle(), {"d": dampers(DAMPINGS)}, **keys)


def tethered_raft():
    """With a second PTO, which slides."""
    tether = {"between": ["ground", "fore"], "at": [[-7.0, 0.0, -30.0], [-7.0, 0.0, 0.0]]}
    return device_folder(RAFT, lambda layout: layout["ptos"].update(tether=tether))


def linear_powers(device, damping, period=5.0):
    """Of each PTO in a wave of 1 m, by the frequency domain."""
    model, omega = stored_device(device), np.array([2 * np.pi / period])
    load = model.rows.T @ np.diag(damping) @ model.rows
    v = np.linalg.solve(model.impedance(omega)[0] + load, model.excitation(omega)[0] / 2)
    return np.array(damping) * np.abs(model.rows @ v) ** 2 / 2


def each_power(row, ptos="abc"):
    return [row[f"{pto}.mean_power_W"] for pto in ptos]


def test_a_sweep_over_one_ptos_key_resumes(tmp_path):
    def sweep(*values):
        swept = array(sweep={"controllers.d.ptos.b.damping": list(values)})
        return wecfmi.run(swept, tmp_path, jobs=1)

    first = sweep(1e4, 2e5)
    stamps = {file: file.stat().st_mtime_ns for file in (tmp_path / "runs").iterdir()}
    second = sweep(1e4, 2e5, 4e5)
    assert {file: file.stat().st_mtime_ns for file in stamps} == stamps
    pd.testing.assert_frame_equal(second.summary[:2], first.summary)
    for _, row in second.summary.iterrows():
        damping = [5e4, row["controllers.d.ptos.b.damping"], 2e4]
        assert each_power(row) == pytest.approx(linear_powers(triangle(), damping), rel=0.02)
    trace = wecfmi.load(tmp_path).traces[second.summary.run[2]]
    assert trace.f_u.sel(pto="b").values == pytest.approx(-4e5 * trace.v.sel(pto="b").values)


@pytest.mark.slow
def test_ptos_that_turn_and_slide_keep_their_own_units(tmp_path):
    own = HINGE | {"z_max": 0.01, "ptos": {"tether": {"damping": 5e4, "z_max": 2.0}}}
    results = wecfmi.run(tables(tethered_raft(), {"d": own}), tmp_path, jobs=1)
    row, trace = results.summary.iloc[0], results.traces["d"]
    expected = linear_powers(tethered_raft(), [2e6, 5e4])
    assert each_power(row, ["main", "tether"]) == pytest.approx(expected, rel=0.03)
    peaks = abs(trace.z.sel(time=slice(70, None))).max("time").values
    assert [row["main.z_peak_rad"], row["tether.z_peak_m"]] == pytest.approx(peaks, rel=0.01)
    assert np.isnan(row.z_peak_m) and row.limits_broken == "z_max"
    assert trace.pto_unit.values.tolist() == ["rad", "m"]


@pytest.mark.filterwarnings("ignore:sea. .* exerts no force")
def test_a_sites_year_has_each_pto_and_the_interaction_factor(tmp_path):
    devices = bundled("scenarios") / "devices"
    plant = {"alone": str(devices / "trio_alone")}
    site = tables(devices / "trio", {"d": dampers({"all": 1e5})}, plant, sea={"kind": "jonswap"})
    year = wecfmi.site_yield(site, SITE, tmp_path, jobs=1)
    runs, annual = year.results.summary, year.annual.iloc[0]
    assert annual["left.annual_energy_MWh"] == pytest.approx(
        runs["left.mean_power_W"] @ SITE.hours / 1e6
    )
    assert annual.interaction_factor == pytest.approx(
        (runs.mean_power_W @ SITE.hours) / (runs.alone_power_W @ SITE.hours)
    )


@pytest.mark.slow
@pytest.mark.parametrize("mixed", [False, True])
def test_a_sites_year_has_peaks_in_radians(mixed, tmp_path):
    device, prefix = (tethered_raft(), "main.") if mixed else (device_folder(RAFT), "")
    site = tables(device, {"d": HINGE}, sea={"kind": "jonswap"})
    year = wecfmi.site_yield(site, SITE, tmp_path, jobs=1)
    for peak in ("z_peak_rad", "force_peak_N_m"):
        assert year.annual[prefix + peak][0] == year.results.summary[prefix + peak].max() > 0


@pytest.mark.filterwarnings("ignore:this sea has no seed")
def test_tuning_finds_the_best_damper_of_one_pto():
    vary = {"ptos.b.damping": (1e4, 1e6)}
    tuning = wecfmi.tune(array(), vary=vary, budget=24, seeds=1, jobs=1)

    def total(damping):
        return linear_powers(triangle(), [5e4, damping, 2e4]).sum()

    best = max(map(total, np.geomspace(1e4, 1e6, 100)))
    assert total(tuning.keys["ptos.b.damping"]) > 0.999 * best > total(DAMPINGS["b"])


@pytest.mark.filterwarnings("ignore:this sea has no seed")
def test_tuning_holds_a_limit_in_radians():
    loose = tables(device_folder(RAFT), {"d": HINGE})
    limit = 0.7 * wecfmi.run(loose, jobs=1).summary.z_peak_rad[0]
    tuning = wecfmi.tune(loose, z_max=limit, budget=24, seeds=1, jobs=1)
    assert tuning.holds_limits and 0.8 * limit < tuning.results.summary.z_peak_rad[0] < 1.01 * limit


@pytest.mark.slow
@pytest.mark.parametrize("hinged", [False, True])
def test_built_fmus_and_an_exported_system_give_the_same_powers(hinged, tmp_path):
    ours = tables(device_folder(RAFT), {"d": HINGE}) if hinged else array()
    expected = wecfmi.run(ours, jobs=1).summary.filter(regex="power|peak")
    wecfmi.export_ssp(ours, tmp_path / "system.ssp")
    exported = wecfmi.run(tmp_path / "system.ssp", tmp_path / "out", jobs=1).summary
    pd.testing.assert_frame_equal(exported[expected.columns], expected)

    built = {name: str(path) for name, path in wecfmi.build(ours, tmp_path / "fmus").items()}
    theirs = {"kind": "fmu", "file": built["d" if hinged else "d.a"]}
    theirs |= {} if hinged else {"ptos": {pto: {"file": built[f"d.{pto}"]} for pto in "bc"}}
    plant = {"fmu": built["plant"], "linear_model": ours["plant"]["device"]}
    partners = wecfmi.run(ours | {"plant": plant, "controllers": {"d": theirs}}, jobs=1).summary
    pd.testing.assert_frame_equal(partners[expected.columns], expected)
    assert describe(Path(theirs["file"])).variables["f_u"].unit == ("N.m" if hinged else "N")


def their_farm_controller():
    """Three dampers in one FMU, which takes mm/s and gives kN that count downward."""
    x, u, p = (casadi.SX.sym(name, size) for name, size in (("x", 0), ("u", 3), ("p", 1)))
    loads = casadi.DM(list(DAMPINGS.values())) * u / 1e6
    equations = Sampled(
        name="Farm",
        description="",
        parameters=(Variable("sample_time", 0.005, "s"),),
        inputs=tuple(Variable(f"speed{k}", unit="mm/s") for k in range(3)),
        states=(),
        outputs=tuple(Variable(f"load{k}", unit="kN") for k in range(3)),
        initial=casadi.Function("initial", [p], [casadi.SX(0, 1)]),
        update=casadi.Function("update", [x, u, p], [x, loads]),
    )
    variables = {
        pto: {"v": f"speed{k}", "f_u": {"name": f"load{k}", "sign": -1}}
        for k, pto in enumerate(DAMPINGS)
    }
    return {"kind": "fmu", "file": str(build_fmu(equations)), "variables": variables}


@pytest.mark.slow
def test_a_partners_controller_with_several_ports():
    controllers = {"ours": dampers(DAMPINGS), "theirs": their_farm_controller()}
    summary = wecfmi.run(tables(triangle(), controllers), jobs=1).summary
    assert each_power(summary.iloc[1]) == pytest.approx(each_power(summary.iloc[0]), rel=1e-9)


def test_a_partners_controller_that_leaves_a_pto_out_is_refused():
    theirs = their_farm_controller()
    del theirs["variables"]["c"]
    with pytest.raises(wecfmi.InputError, match=r"c\.f_u"):
        wecfmi.run(tables(triangle(), {"theirs": theirs}), jobs=1)
