"""Small made-up files that readers are apt to misread, each with its right value."""

from pathlib import Path

import pytest
import wavespectra
import xarray

import wecfmi
from examples import command, save
from wecfmi.errors import InputError, WecfmiWarning
from wecfmi.waves.buoys.files import records_or_sheet
from wecfmi.waves.site import read_site

FAULTS = Path(__file__).with_name("faults")
SOFT = {"duration": 260.0, "settle": 60.0, "step": 0.01}
SOFT["controllers"] = {"d": {"kind": "damper", "damping": 1e5}}
STIFF = {"duration": 300.0, "settle": 60.0}
STIFF["controllers"] = {"d": {"kind": "damper", "damping": 2e5}}
GAUGE = STIFF | {"duration": 60.0, "settle": 20.0}

pytestmark = pytest.mark.filterwarnings("error::wecfmi.WecfmiWarning")


def gauge(name, scenario=GAUGE, **keys):
    return scenario | {"sea": {"kind": "elevation_series", "file": str(FAULTS / name), **keys}}


@pytest.mark.parametrize(
    ("scenario", "name", "energy"),
    [
        (SOFT, "list.csv", 24.95),
        (SOFT, "list_with_classes.csv", 24.95),
        (SOFT, "list_with_ranges.csv", 24.95),
        (SOFT, "two_halves.csv", 59.41),
        (SOFT, "uneven_series.csv", 59.41),
        (STIFF, "site_three.csv", 95.08),
        (STIFF, "site_two_cols.csv", 95.08),
        (STIFF, "site_points.csv", 66.01),
    ],
)
def test_annual_energy(scenario, name, energy):
    annual = wecfmi.site_yield(scenario, FAULTS / name, jobs=1).annual
    assert annual.annual_energy_MWh.item() == pytest.approx(energy, rel=1.5e-3)


def test_half_a_year_of_hours_is_pointed_out():
    with pytest.warns(WecfmiWarning, match="add up to 4383 hours, and are scaled"):
        read_site(FAULTS / "site_half_year.csv")


@pytest.mark.parametrize("name", ["site_lt.csv", "site_pandas.csv"])
def test_matrices_of_atlases_and_of_pandas(name):
    shares = {(cell.hs, cell.period): cell.share for cell in read_site(FAULTS / name).cells}
    expected = {(0.5, 5): 0.3, (0.5, 7): 0.2, (1.5, 5): 0.1, (1.5, 7): 0.3, (1.5, 9): 0.1}
    assert shares == pytest.approx(expected)


def test_the_mean_wave_period_of_era5_is_te():
    with pytest.warns(WecfmiWarning, match="from 1 of the 12 months"):
        site = read_site(FAULTS / "site_era5_mwp.csv")
    assert "'swh' as Hs in m, 'mwp' as Te" in site.remarks.notes[1]


def test_a_swan_table_is_a_series():
    site = read_site(FAULTS / "swan_table.tab")
    assert "a series of 12 sea states" in site.remarks.notes[0]
    assert [cell.share * 12 for cell in site.cells] == pytest.approx([4, 5, 3])
    assert [cell.period for cell in site.cells] == pytest.approx([8.2] * 3)


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("swan_1d.sp1", {}),
        ("spectra_without_site.nc", {"time": "2020-01-01T01:00"}),
        ("cdip_flagged.nc", {"time": "2020-01-01T02:00"}),
    ],
)
def test_spectra_of_two_metres(realise, name, keys):
    assert realise("measured", file=FAULTS / name, **keys).hs == pytest.approx(2, rel=2e-3)


def test_a_flagged_record_is_refused_and_left_out_of_a_site(realise):
    with pytest.raises(InputError, match=r"waveFlagPrimary is 4, bad.*T00:00 and 2020-01-01T02:00"):
        realise("measured", file=FAULTS / "cdip_flagged.nc", time="2020-01-01T01:00")
    with pytest.warns(WecfmiWarning, match="12 months"):
        (cell,) = read_site(FAULTS / "cdip_flagged.nc").cells
    assert cell.hs == pytest.approx(2, rel=2e-3)


@pytest.mark.parametrize(
    ("name", "taken"),
    [
        ("eta_sec.csv", "'Elevation(m)' as the elevation (in m)"),
        ("eta_both.csv", "'WG1' as the elevation"),
        ("eta_epoch_ms.csv", "milliseconds since 1970"),
        ("eta_serial.csv", "a spreadsheet's day numbers"),
        ("eta_matlab_mm.txt", "(in mm)"),
    ],
)
def test_one_gauge_record(name, taken):
    results = wecfmi.run(gauge(name), jobs=1)
    assert results.summary.mean_power_W.item() == pytest.approx(30.19e3, rel=1e-3)
    assert taken in " ".join(results.notes)


def test_the_command_and_the_report_say_what_was_taken(tmp_path):
    done = command("run", save(tmp_path, gauge("eta_both.csv")), "--out", tmp_path / "out")
    assert "note: eta_both.csv: took 'WG1' as the elevation" in done.stdout
    assert "WG1&#39; as the elevation" in (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "99.75 s at steps of 0.25 s" in " ".join(wecfmi.load(tmp_path / "out").notes)


def test_millimetres_are_not_taken_for_metres(realise, write):
    with pytest.raises(InputError, match=r'sea.unit = "mm"'):
        wecfmi.run(gauge("eta_tank.csv"), jobs=1)
    untitled = write((FAULTS / "eta_tank.csv").read_text().split("\n", 1)[1])
    with pytest.raises(InputError, match=r"339 m .* too high to exist.*sea.unit"):
        realise("elevation_series", 60.0, file=untitled)
    assert realise("elevation_series", 60.0, file=untitled, unit="mm").hs == pytest.approx(
        0.3387, 1e-3
    )


def test_a_dropout_is_named_and_bridged():
    with pytest.warns(WecfmiWarning, match=r"line 222: a dropout that reads 27.55 m"):
        scenario = gauge("gauge_dropout.csv", SOFT | {"duration": 150.0, "settle": 30.0})
        (run,) = wecfmi.run(scenario, jobs=1).summary.itertuples()
    assert (run.mean_power_W, run.z_peak_m) == pytest.approx((4730, 0.58), rel=0.01)


def test_typed_seas_get_the_check_that_files_get():
    scenario = GAUGE | {"sea": {"kind": "jonswap", "hs": 2.6, "tp": 8.0}}
    with pytest.raises(InputError, match=r"8 m and 2.6 s are too steep to exist"):
        wecfmi.run(scenario, set={"sea.hs": 8, "sea.tp": 2.6}, jobs=1)


def test_te_takes_the_place_of_tp():
    scenario = GAUGE | {"sea": {"kind": "bretschneider", "hs": 2.6, "tp": 8.0}}
    # Bretschneider's Te / Tp is Gamma(5/4) / (5/4)^(1/4).
    by_te, by_tp = (
        wecfmi.run(scenario, set=keys, jobs=1).summary.mean_power_W.item()
        for keys in ({"sea.te": 10 * 0.857222}, {"sea.tp": 10.0})
    )
    assert by_te == pytest.approx(by_tp, rel=1e-4)
    with pytest.raises(InputError, match=r"sea.te: give tp or te, not both"):
        wecfmi.run(GAUGE | {"sea": scenario["sea"] | {"te": 7.0}})


@pytest.mark.parametrize(
    ("kind", "name", "hs"),
    [
        ("measured", "era5_cds.nc", 2.0),
        ("measured", "ww3_log.nc", 2.0),
        ("spectrum", "padded.mat", 1.993),
    ],
)
def test_spectra_as_models_and_wec_sim_store_them(realise, kind, name, hs):
    assert realise(kind, file=FAULTS / name).hs == pytest.approx(hs, rel=2e-3)


def test_era5_agrees_with_wavespectra_also_in_a_part_of_its_frequencies(realise, tmp_path):
    theirs = wavespectra.read_era5(FAULTS / "era5_cds.nc").efth.spec.oned().squeeze()
    with xarray.open_dataset(FAULTS / "era5_cds.nc") as whole:
        whole.isel(frequencyNumber=slice(4, None)).to_netcdf(tmp_path / "part.nc")
    for file, first in (FAULTS / "era5_cds.nc", 0), (tmp_path / "part.nc", 4):
        (record,) = records_or_sheet(file)
        assert record.frequency == pytest.approx(theirs.freq.values[first:], rel=1e-4)
        assert record.density == pytest.approx(theirs.values[first:], rel=1e-5)


@pytest.mark.filterwarnings("ignore:.*of the 12 months")
@pytest.mark.parametrize("own_spectra", [False, True])
def test_a_models_calms_are_time_without_power_and_its_gaps_are_not(tmp_path, own_spectra):
    def mean_square(path):
        cells = read_site(path, measured_spectra=own_spectra).cells
        return sum(cell.share * cell.hs**2 for cell in cells)

    gaps = tmp_path / "gaps.spec"
    gaps.write_text((FAULTS / "calm.spec").read_text().replace("ZERO", "NODATA"))
    hs = wavespectra.read_swan(FAULTS / "calm.spec").spec.hs(tail=False).values
    assert (hs == 0).sum() == 12
    assert mean_square(FAULTS / "calm.spec") == pytest.approx((hs**2).mean(), rel=0.01)
    assert mean_square(gaps) == pytest.approx((hs[hs > 0] ** 2).mean(), rel=0.03)


def test_a_buoys_zeros_are_gaps_and_are_named(tmp_path):
    rows = [
        f"2020 {month} 1 0 0 " + ("0 0 0" if month == 6 else "1 9.5 1") for month in range(1, 13)
    ]
    (tmp_path / "buoy.txt").write_text("\n".join(["#YY MM DD hh mm .08 .1 .12", *rows]))
    with pytest.warns(WecfmiWarning) as said:
        assert len(read_site(tmp_path / "buoy.txt").cells) == 1
    assert any("1 of 12 records are all zero" in str(one.message) for one in said)
