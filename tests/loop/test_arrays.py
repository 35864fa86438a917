"""Controllers on an array: a copy on each PTO, one for all, and the interaction factor."""

import json
import re
import shutil

import numpy as np
import pytest

import wecfmi
from layouts import RAFT, TRIANGLE, dampers, device_folder, triangle
from wecfmi.control.auto.neighbours import best_trims
from wecfmi.errors import WecfmiWarning
from wecfmi.plant.linear import stored_device

REFEREE = json.loads((TRIANGLE / "values.json").read_text("utf-8"))["referee"]
JONSWAP = {"kind": "jonswap", "hs": 1.5, "tp": 5.5, "heading": 30.0}
WIDE = {"kind": "spectral", "z_max": 50.0}


@pytest.fixture(scope="module")
def lone(tmp_path_factory):
    folder = tmp_path_factory.mktemp("alone") / "buoy"
    wecfmi.import_device(TRIANGLE / "alone.nc", folder)
    return str(folder)


def run(controllers, sea=JONSWAP, plant=None, duration=80.0, settle=40.0, **keys):
    tables = {"plant": {"device": str(triangle())} | (plant or {}), "sea": sea, "step": 0.004}
    tables |= {"duration": duration, "settle": settle, "controllers": controllers}
    return wecfmi.run(tables | keys, jobs=1)


def regular(period, heading=0.0, height=1.0):
    return {"kind": "regular", "period": period, "height": height, "heading": heading}


@pytest.mark.slow
@pytest.mark.parametrize("case", REFEREE["regular"][::4], ids=lambda c: f"{c['period']}s")
def test_the_joint_optimum_and_the_interaction_factors_meet_the_frequency_domain(case, lone):
    period, controllers = case["period"], {"d": dampers(case["dampers"]), "best": WIDE}
    sea, times = regular(period, case["heading"]), {"duration": 20 * period, "settle": 16 * period}
    results = run(controllers, sea, {"alone": lone}, step=0.002, **times)
    damped, best = (row for _, row in results.summary.iterrows())
    assert best.mean_power_W == pytest.approx(case["best_power_W"], rel=0.01)
    assert best.interaction_factor == pytest.approx(case["best_q"], rel=0.01)
    assert damped.interaction_factor == pytest.approx(case["q"], rel=0.01)
    assert damped.alone_power_W == pytest.approx(sum(case["alone_W"].values()), rel=0.01)
    each = {pto: damped[f"{pto}.mean_power_W"] for pto in "abc"}
    assert each == pytest.approx(case["power_W"], rel=0.02)
    assert any("taken to be round" in text for text in results.notes)


@pytest.mark.parametrize("period", [15.0, 20.0, 30.0])
def test_in_long_waves_the_optimum_stays_within_what_the_stroke_allows(period):
    """A force F does at most 2 F z_max of work in half a wave, and pi/4 of that on a sine."""
    best = {"best": {"kind": "spectral", "z_max": 2.0}}
    row = run(best, regular(period), duration=2 * period, settle=period).summary.iloc[0]
    force = np.abs(stored_device(triangle()).excitation(np.array([2 * np.pi / period]))).sum() / 2
    assert np.pi / 4 < row.mean_power_W / (4 * force * 2.0 / period) < 1
    assert row.z_peak_m < 2.002


def test_each_pto_has_its_own_limit_in_the_joint_optimum():
    limits = {"kind": "spectral", "z_max": 1.0, "ptos": {"b": {"z_max": 0.4}}}
    row = run({"best": limits}, regular(6.0), duration=24.0, settle=12.0).summary.iloc[0]
    assert [row[f"{pto}.z_peak_m"] for pto in "abc"] == pytest.approx([1.0, 0.4, 1.0], rel=0.005)
    assert row.limits_broken == ""


@pytest.mark.slow
def test_a_controller_on_each_buoy_comes_near_the_joint_optimum():
    kinds = ("damper", "symphony", "symphony_auto", "spectral")
    controllers = {kind: {"kind": kind, "z_max": 2.0} for kind in kinds}
    sea = JONSWAP | {"hs": 2.6, "tp": 8.0, "repeat": 160.0}
    results = run(controllers, sea, duration=200.0, step=0.002, output={"traces": False})
    damper, symphony, auto, _ = results.summary.share_of_optimum_pct
    assert damper < 30 and symphony > 85 and auto > 88
    assert results.summary.z_peak_m.max() < 2.002
    assert any("mass on a spring" in text for text in results.notes)


@pytest.mark.slow
def test_the_lone_runs_have_each_ptos_controller_and_components(lone):
    drag = {"cd": 1.0, "area": 50.0}
    plant = {"alone": lone, "ptos": {"c": {"drag": drag}}}
    row = run({"d": dampers({"a": 5e4, "b": 2e5, "c": 5e4})}, plant=plant).summary.iloc[0]

    def alone(damping, **tables):
        sea, plant = JONSWAP | {"heading": 0.0}, {"device": lone, **tables}
        return run({"d": dampers({"z": damping})}, sea, plant).summary.mean_power_W[0]

    assert row.alone_power_W == pytest.approx(alone(5e4) + alone(2e5) + alone(5e4, drag=drag))


def test_what_is_no_lone_device_is_refused(lone, tmp_path):
    def status(alone, sea=JONSWAP):
        return run({"d": dampers({"a": 5e4})}, sea, {"alone": str(alone)}).summary.status[0]

    assert "plant.alone: triangle has 3 PTOs" in status(triangle())
    raft = device_folder(RAFT)
    assert "the PTO of raft moves in rad, and a in m" in status(raft)
    rows = [f"{t / 2},{np.sin(t)},{np.cos(t)},{np.sin(t / 2)}" for t in range(200)]
    (forces := tmp_path / "forces.csv").write_text("\n".join(["time,a,b,c", *rows]))
    sea = {"kind": "force_series", "file": str(forces), "unit": "kN"}
    assert "plant.alone: needs the waves" in status(lone, sea)
    surging = shutil.copytree(lone, tmp_path / "surging") / "device.toml"
    surging.write_text(surging.read_text("utf-8").replace('"heave"', '"surge"'), "utf-8")
    assert "plant.alone: sea.heading: the device has no wave force" in status(surging.parent)


def test_an_unlike_lone_device_is_doubted(lone, tmp_path):
    file = shutil.copytree(lone, tmp_path / "stiffer") / "device.toml"
    file.write_text(re.sub(r"(?m)^stiffness = \S+", "stiffness = 6e5", file.read_text()))
    with pytest.warns(WecfmiWarning, match="compares unlike devices"):
        run({"d": dampers({"a": 5e4})}, plant={"alone": str(file.parent)})


@pytest.mark.slow
def test_the_delay_of_one_pto_must_be_whole_steps():
    with pytest.raises(wecfmi.InputError, match=r"plant\.ptos\.b\.pto\.delay: 0\.01 s is not"):
        run({"d": dampers({"a": 5e4})}, plant={"ptos": {"b": {"pto": {"delay": 0.01}}}})


def test_allowing_for_the_neighbours_pays():
    auto = {"kind": "symphony_auto", "z_max": 2.0, "learn": False}
    sea = JONSWAP | {"hs": 1.0, "tp": 6.0, "heading": 0.0, "repeat": 120.0}
    results = run({"on": auto, "off": auto | {"neighbours": False}}, sea, duration=160.0)
    on, off = results.summary.mean_power_W
    assert on > 1.05 * off


def test_an_array_in_still_water_stays_still():
    auto = {"kind": "symphony_auto", "z_max": 2.0, "learn": False}
    row = run({"auto": auto}, {"kind": "calm"}, duration=2.0, settle=0.0, step=0.002).summary.iloc[
        0
    ]
    assert (row.status, row.z_peak_m) == ("ok", 0)


def test_in_one_wave_the_trims_give_the_joint_optimum():
    """There a gain and a phase for each PTO can make any motion."""
    model, omega = stored_device(triangle()), np.array([2 * np.pi / 4.5])
    (force,), (impedance,) = model.excitation(omega, 30.0), model.impedance(omega)
    impedance *= 0.4 + 0.6 * np.eye(3)  # so that the trims stay within their bounds
    trims = np.array(best_trims(omega, force[None], impedance[None], z_max=1e3))
    own = np.diag(2 * impedance.diagonal().real / trims - impedance.diagonal())
    best = np.linalg.solve(2 * impedance.real, force)
    assert np.linalg.solve(impedance + own, force) == pytest.approx(best, rel=0.01)
