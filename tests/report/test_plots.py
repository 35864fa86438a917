import re
import shutil

import numpy as np
import pytest
from lxml import html

import wecfmi
from examples import DAMPER, S1, scenario
from wecfmi.locations import bundled


def drawn(figure, signal):
    return {one.name: one for one in figure.data if one.meta["signal"] == signal and one.name}


def titles(figure):
    return [axis.title.text.replace("<br>", " ") for axis in figure.select_yaxes()]


def test_results_show_themselves(sweep):
    assert isinstance(sweep, wecfmi.Results)
    shown = html.fromstring(wecfmi.load(sweep.folder)._repr_html_())
    power = [float(text) for text in shown.xpath("//tr/td[4]/text()")]
    assert power == pytest.approx(sweep.summary.mean_power_W / 1e3, abs=0.051)


def test_a_plot_holds_the_stored_samples(sweep):
    figure, trace = sweep.plot(["S1_hs2_tp8", "damper"], ["z", "f_u"]), sweep.traces["S1_hs2_tp8"]
    assert titles(figure) == ["Position (m)", "Control force (MN)"]
    assert list(drawn(figure, "z")) == ["S1_hs2_tp8", "damper_hs1_tp6"]
    force = drawn(figure, "f_u")["S1_hs2_tp8"]
    assert force.y * 1e6 == pytest.approx(trace.f_u.values)
    assert force.x0 + force.dx * np.arange(len(force.y)) == pytest.approx(trace.time.values)
    assert list(drawn(sweep.plot(), "elevation")) == ["waves"]
    assert drawn(sweep.plot_phase("S1"), "z")["S1_hs1_tp6"].y == pytest.approx(
        sweep.traces["S1_hs1_tp6"].v.values
    )


def test_the_energy_ends_at_the_mean_power_of_all_ptos(array):
    figure = array.plot_energy()
    assert titles(figure) == ["Absorbed energy (kWh)"]
    ends = [line.y[-1] * 3.6e6 / 120 for line in figure.data]
    assert ends == pytest.approx(array.summary.mean_power_W, rel=1e-3)


def test_the_wave_spectrum_has_the_seas_variance_and_period(sweep):
    waves = drawn(sweep.plot_spectrum("S1_hs2_tp8"), "elevation")["waves"]
    counted = sweep.traces["S1_hs2_tp8"].elevation.sel(time=slice(20, None))
    assert waves.y.sum() * np.diff(waves.x)[0] == pytest.approx(float(counted.var()), rel=0.01)
    assert waves.x[waves.y.argmax()] == pytest.approx(1 / 8, abs=0.01)


def test_a_heat_map_has_each_run_in_its_cell(sweep):
    figure = sweep.plot_map("sea.tp", "sea.hs", "z_peak_m")
    assert figure.layout.xaxis.title.text == "Peak period, sea.tp (s)"
    for cells, name in zip(figure.data, ("S1", "damper"), strict=True):
        own = sweep.summary[sweep.summary.controller == name]
        assert (cells.x, cells.y) == (("6", "8", "10"), ("1", "2"))
        assert cells.z == pytest.approx(own.z_peak_m.to_numpy().reshape(2, 3))
    assert sweep.plot_map(x="sea.hs").data[0].x == ("1", "2")


def test_a_band_needs_several_seeds(sweep):
    for figure in (sweep.plot_sweep("sea.tp"), sweep.plot_comparison()):
        assert "confidence" not in figure.layout.title.text
        assert not any(word in figure.to_json() for word in ("toself", "error_x"))
    keys = {"sea.tp": [6.0, 9.0], "sea.seed": [1, 2, 3]}
    results = wecfmi.run(scenario(sweep=keys), jobs=1)
    figure = results.plot_sweep(columns="mean_power_W")
    power = results.summary.mean_power_W[:3] / 1e3
    assert "95% confidence" in figure.layout.title.text.replace("<br>", " ")
    assert figure.data[0].y[0] == pytest.approx(power.mean() + 4.3027 * power.std() / 3**0.5, 1e-4)


def test_each_pto_has_its_power_beside_the_interaction_factor(array):
    soft, _, factor = array.plot_ptos().data
    assert soft.x == ("front", "left", "right")
    assert soft.y * 1e3 == pytest.approx([array.summary[f"{p}.mean_power_W"][0] for p in soft.x])
    assert factor.y == pytest.approx(array.summary.interaction_factor)
    assert list(drawn(array.plot("soft", pto="left"), "z")) == ["soft, left"]


@pytest.mark.slow
def test_what_was_learned_stands_beside_the_stated_model():
    plant = {"mooring": {"stiffness": 1e5}}  # which the controller is not told of
    auto = {"auto": {"kind": "symphony_auto", "z_max": 2.0}}
    results = wecfmi.run(scenario(auto, plant=plant, duration=150.0), jobs=1)
    stiffness = drawn(results.plot_learning(), "stiffness_hat")
    assert stiffness["stated model"].y == pytest.approx([557, 557])
    assert stiffness["auto"].y[-1] == pytest.approx(657, rel=0.03)


@pytest.mark.slow
def test_a_hinge_has_angles_and_moments(tmp_path):
    wecfmi.import_device(bundled("scenarios") / "layouts" / "raft.toml", tmp_path / "raft")
    tables = scenario(
        {"d": DAMPER | {"z_max": 1e-3}},
        plant={"device": str(tmp_path / "raft")},
        sweep={"controllers.d.damping": [1e6, 2e6]},
    )
    results = wecfmi.run(tables, tmp_path / "out", jobs=1)
    shown = titles(results.plot(signals=["z", "v", "f_u"]))
    assert shown[:2] == ["Angle (rad)", "Angular velocity (rad/s)"]
    assert shown[2].startswith("Control moment") and shown[2].endswith("N·m)")
    assert results.plot_sweep().layout.xaxis.title.text.endswith("damping (N·m·s/rad)")
    text = html.fromstring(results._repr_html_()).text_content()
    assert "Peak angle (rad)" in text
    assert f"it reached {results.summary.z_peak_rad.max():.4g} rad" in text


def test_one_body_in_pitch_has_angles(tmp_path):
    device = shutil.copytree(bundled("scenarios") / "devices" / "cylinder", tmp_path / "flap")
    text = (device / "device.toml").read_text("utf-8")
    (device / "device.toml").write_text(re.sub(r"(?m)^dof = .*", 'dof = "pitch"', text), "utf-8")
    results = wecfmi.run(scenario({"d": DAMPER}, plant={"device": str(device)}), jobs=1)
    shown = titles(results.plot(signals=["elevation", "z", "f_u"]))
    assert shown == ["Wave elevation (m)", "Angle (rad)", "Control moment (kN·m)"]
    angle = results.plot_comparison("z_peak_rad").data[0].x
    assert angle == pytest.approx(results.summary.z_peak_m)


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("plot", ["S2"], "no run with a trace is named 'S2'"),
        ("plot", [None, "zz"], "no signal is named 'zz'"),
        ("plot_sweep", ["tp"], "no swept key is named 'tp'"),
        ("plot_map", ["sea.tp", "sea.tp"], "two different keys"),
        ("plot_comparison", ["power"], "no column to draw is named 'power'"),
        ("plot_learning", [], "no controller that learns"),
        ("plot_ptos", [], "several PTOs"),
    ],
)
def test_what_cannot_be_drawn_is_named(sweep, method, arguments, message):
    with pytest.raises(wecfmi.InputError, match=message):
        getattr(sweep, method)(*arguments)


def test_without_traces_a_plot_says_how_to_keep_them():
    results = wecfmi.run(scenario({"S1": S1}, output={"traces": False}), jobs=1)
    with pytest.raises(wecfmi.InputError, match=r"output\.traces = true"):
        results.plot()
