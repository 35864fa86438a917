"""Annual energy against the frequency domain, and what becomes of cells that go wrong."""

import re

import numpy as np
import pandas as pd
import pytest

import wecfmi
from examples import DAMPER, command, save
from layouts import RAFT
from wecfmi.plant.prepare import paper_device

OMEGA = np.linspace(0.2, 6.0, 4000)
SHORT = {"duration": 70.0, "settle": 20.0, "step": 0.01, "controllers": {"damper": DAMPER}}
TWO_HEIGHTS = "Hs/Tp,6,9\n1,50,25\n4,0,25\n"


@pytest.fixture
def site(tmp_path):
    def write(text):
        (tmp_path / "site.csv").write_text(text)
        return tmp_path / "site.csv"

    return write


def density(hs, tp, gamma):
    peak = 2 * np.pi / tp
    width = np.where(peak >= OMEGA, 0.07, 0.09)
    shape = OMEGA**-5 * np.exp(-1.25 * (peak / OMEGA) ** 4)
    shape *= gamma ** np.exp(-((OMEGA / peak - 1) ** 2) / (2 * width**2))
    return shape * (hs / 4) ** 2 / np.trapezoid(shape, OMEGA)


def damper_power(hs, te, gamma):
    unit = density(1.0, 8.0, gamma)
    tp = te * 8.0 / (2 * np.pi * np.trapezoid(unit / OMEGA, OMEGA) / np.trapezoid(unit, OMEGA))
    device, damping = paper_device(), DAMPER["damping"]
    velocity = device.excitation(OMEGA) / (device.impedance(OMEGA) + damping)
    return damping * np.trapezoid(np.abs(velocity) ** 2 * density(hs, tp, gamma), OMEGA)


@pytest.mark.parametrize(
    ("sea", "gamma"),
    [({}, 3.3), ({"sea": {"kind": "bretschneider", "hs": 9.0, "tp": 3.0, "seed": 4}}, 1.0)],
)
def test_a_dampers_year_matches_the_frequency_domain(site, sea, gamma):
    loss = 2e-7
    scenario = SHORT | sea | {"duration": 460.0, "settle": 60.0, "step": 0.002}
    scenario["plant"] = {"pto": {"loss_coefficient": loss}}
    found = wecfmi.site_yield(scenario, site("Hs/Te,6,9\n1,50,20\n2.5,0,30\n"), jobs=1)

    powers = [damper_power(hs, te, gamma) for hs, te in [(1, 6), (1, 9), (2.5, 9)]]
    energy = np.dot(powers, [0.5, 0.2, 0.3]) * 365.25 * 24 / 1e6
    assert found.cells.mean_power_W.tolist() == pytest.approx(powers, rel=0.005)
    assert found.annual.annual_energy_MWh.item() == pytest.approx(energy, rel=0.003)
    electrical = energy * (1 - loss * DAMPER["damping"])
    assert found.annual.annual_electrical_MWh.item() == pytest.approx(electrical, rel=0.003)


@pytest.mark.filterwarnings("ignore:.*of the 12 months")
def test_a_series_gives_the_year_of_its_scatter_table(site):
    rows = ["1.25,6.2", "1.25,6.8", "1.25,9.5", "2.25,9.5"]
    series = "time,Hs,Tp\n" + "".join(f"2020-01-0{i + 1},{row}\n" for i, row in enumerate(rows))
    files = [series, "Hs/Tp,6.5,9.5\n1.25,2,1\n2.25,0,1\n"]
    files.append("Hs,Tp,count\n1.25,6.5,1\n1-1.5,6.5,1\n1.25,9.5,1\n2.25,9.5,1\n")
    first, *others = (wecfmi.site_yield(SHORT, site(text), jobs=1).annual for text in files)
    others.append(wecfmi.site_yield(SHORT, pd.read_csv(site(series)), jobs=1).annual)
    assert first.annual_energy_MWh.item() > 0
    for other in others:
        pd.testing.assert_frame_equal(first, other)


def test_measured_spectra_give_the_mean_power_of_the_records(site, tmp_path):
    """Swell with a wind sea, which no standard shape of the same Hs and Te resembles."""
    hertz = np.arange(0.03, 0.4, 0.005)
    peaks = [np.exp(-(((hertz - peak) / 0.012) ** 2)) for peak in (0.06, 0.2)]
    records = [swell * peaks[0] + wind * peaks[1] for swell, wind in [(8, 2), (7, 1.9), (20, 1)]]
    rows = [f"2020 01 01 0{hour} " + " ".join(map(str, one)) for hour, one in enumerate(records)]
    file = site("\n".join(["YYYY MM DD hh " + " ".join(map(str, hertz)), *rows]))
    scenario = SHORT | {"duration": 460.0, "settle": 60.0, "step": 0.002, "sea": {"seed": 3}}
    damping = 2e4  # light, so that the body tells frequencies apart
    scenario["controllers"] = {"damper": DAMPER | {"damping": damping}}
    with pytest.warns(wecfmi.WecfmiWarning, match="1 of the 12 months"):
        own = wecfmi.site_yield(scenario, file, tmp_path / "out", measured_spectra=True, jobs=1)
        shaped = wecfmi.site_yield(scenario, file, jobs=1)

    device, omega = paper_device(), 2 * np.pi * hertz
    gain = damping * np.abs(device.excitation(omega) / (device.impedance(omega) + damping)) ** 2
    power = np.mean([np.trapezoid(gain * one, hertz) for one in records])
    assert len(own.cells) == 2
    assert own.annual.mean_power_W.item() == pytest.approx(power, rel=0.005)
    assert shaped.annual.mean_power_W.item() != pytest.approx(power, rel=0.05)
    report = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "from 2020-01-01 00:00 to 2020-01-01 02:00; each row weighs the same" in report
    assert "1 of the 12 months" in report


def test_seeds_are_averaged_and_a_swept_period_gives_way_to_the_site(site):
    sweep = {"sweep": {"sea.seed": [1, 2], "sea.tp": [5.0, 7.0]}}
    found = wecfmi.site_yield(SHORT | sweep, site(TWO_HEIGHTS), jobs=1)
    sea = {"sea": {"kind": "jonswap", "hs": 4.0, "tp": 9.0}, "sweep": {"sea.seed": [1, 2]}}
    alone = wecfmi.run(SHORT | sea, jobs=1).summary
    assert found.cells.mean_power_W.iloc[-1] == pytest.approx(alone.mean_power_W.mean())
    assert found.cells.z_peak_m.iloc[-1] == alone.z_peak_m.max()


def test_a_broken_limit_is_named_and_a_cut_out_avoids_it(site):
    scenario = SHORT | {"controllers": {"damper": DAMPER | {"z_max": 0.6}}}
    with pytest.warns(wecfmi.WecfmiWarning, match=r"breaks z_max in 1 sea state.*2,191.5 h"):
        (whole,) = wecfmi.site_yield(scenario, site(TWO_HEIGHTS), jobs=1).annual.itertuples()
    cut = wecfmi.site_yield(scenario, site(TWO_HEIGHTS), cut_out=3.0, jobs=1)
    assert len(cut.results.summary) == 2
    (safe,) = cut.annual.itertuples()
    assert whole.hours_limits_broken == safe.hours_cut_out == 8766 / 4
    assert safe.hours_limits_broken == 0
    assert whole.annual_energy_within_limits_MWh == safe.annual_energy_MWh
    assert safe.annual_energy_MWh < whole.annual_energy_MWh / 2


def test_a_failed_cell_leaves_the_year_unknown(site, tmp_path):
    # A wave that repeats after 15 s cannot have a peak period of 9 s.
    scenario = save(tmp_path, SHORT | {"sea": {"repeat": 15.0}})
    out = tmp_path / "out"
    done = command("yield", scenario, "--site", site(TWO_HEIGHTS), "--out", out, "--jobs", 1)
    assert done.returncode == 1
    assert "damper has no annual energy: it failed in 2 sea state(s)" in done.stderr
    assert "unknown" in done.stdout
    assert "note: site.csv: took Hs down the rows and Tp across" in done.stdout
    (year,) = pd.read_csv(out / "annual.csv").itertuples()
    assert np.isnan(year.annual_energy_MWh)
    assert year.hours_failed == 8766 / 2
    power = pd.read_csv(out / "power_W" / "damper.csv", index_col="Hs/Tp")
    assert power["9.0"].tolist() == ["failed", "failed"]
    assert np.isnan(power.loc[4.0, "6.0"])
    assert year.annual_energy_within_limits_MWh == pytest.approx(power.loc[1.0, "6.0"] * 4383e-6)
    assert "A red cross marks a failed run" in (out / "report.html").read_text("utf-8")


def test_a_folder_resumes_and_keeps_no_table_of_other_results(site, tmp_path, monkeypatch):
    out, file = tmp_path / "out", site(TWO_HEIGHTS)
    first = wecfmi.site_yield(SHORT, file, out, jobs=1)
    other = SHORT | {"controllers": {"other": DAMPER}}
    with pytest.raises(wecfmi.InputError, match="--overwrite"):
        wecfmi.site_yield(other, file, out, jobs=1)
    assert (out / "annual.csv").is_file()
    with monkeypatch.context() as patch:
        patch.delattr("wecfmi.runs.runner.Runner.run")
        again = wecfmi.site_yield(SHORT, file, out, jobs=1)
    pd.testing.assert_frame_equal(again.annual, first.annual)
    wecfmi.site_yield(other, file, out, jobs=1, overwrite=True)
    assert [file.name for file in (out / "power_W").iterdir()] == ["other.csv"]


@pytest.mark.parametrize(
    ("tables", "options", "message"),
    [
        ({"sea": {"kind": "regular"}}, {}, "sea.kind: a site needs the shape of a spectrum"),
        ({"sea": {"gama": 2}}, {}, "did you mean 'gamma'"),
        ({"sea": 3}, {}, "sea: must be a table"),
        ({"sweep": {"sea.gamma": [1.0, 2.0]}}, {}, "sea.gamma cannot be swept"),
        ({}, {"set": {"sea.hs": 2}}, "--set sea.hs: the site gives"),
        ({}, {"cut_out": 0.5}, "lowest Hs is 1 m"),
        ({}, {"period": "Tm"}, "one of Te, Tp, Tz"),
        ({}, {"measured_spectra": True}, "holds no spectra"),
        ({}, {"columns": {"height": "H"}}, "no column has this role"),
        ({}, {"period": "Te"}, "is in Tp, not in Te"),
    ],
)
def test_bad_input_is_refused(site, tables, options, message):
    with pytest.raises(wecfmi.InputError, match=message):
        wecfmi.site_yield(SHORT | tables, site(TWO_HEIGHTS), jobs=1, **options)


@pytest.mark.slow
def test_one_body_in_pitch_is_shown_in_its_own_units(site, tmp_path):
    imported = command(
        "device",
        "import",
        RAFT.with_suffix(".nc"),
        "--body",
        "fore",
        "--dof",
        "pitch",
        "--out",
        tmp_path / "fore",
    )
    assert re.search(r"mass \S+ kg m2, .* stiffness \S+ N m/rad", imported.stdout)
    tables = SHORT | {"plant": {"device": str(tmp_path / "fore")}}
    out, file = tmp_path / "out", site("Hs/Tp,6,9\n1,50,50\n")
    done = command("yield", save(tmp_path, tables), "--site", file, "--out", out, "--jobs", 1)
    peak = pd.read_csv(out / "annual.csv").z_peak_m[0]
    assert re.search(rf"Peak angle \(rad\) +{peak:#.4g}\nPeak moment \(k?N·m\)", done.stdout)
    assert "Peak angle (rad)" in (out / "report.html").read_text("utf-8")


def test_a_warning_about_the_site_is_given_once(site):
    with pytest.warns(wecfmi.WecfmiWarning) as said:
        wecfmi.site_yield(SHORT, site("Hs,Tp,hours\n1,6,5000\n2,8,3000\n"), jobs=1)
    assert sum("add up to 8000 hours" in str(one.message) for one in said) == 1
