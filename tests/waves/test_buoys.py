import gzip
import json
from datetime import date, datetime, timedelta, timezone

import numpy as np
import pandas as pd
import pytest
import wavespectra
import xarray as xr
from pydantic import ValidationError

from wecfmi.errors import InputError, WecfmiWarning
from wecfmi.waves.buoys.files import records_or_sheet

# Bands of 0.05 Hz: the first record has Hs = 4 m, and the last 2 m.
NDBC = """#YY  MM DD hh mm  .0500  .1000  .1500
2018 01 05 00 00   4.00  12.00   4.00
2018 01 05 01 00 999.00 999.00 999.00
2018 01 05 03 40   0.50   4.00   0.50
"""


def heights(record):
    return [record.hs, 4 * record.elevation.over_period(2048).std()]


@pytest.mark.parametrize(
    "time",
    [
        "2018-01-05T03:40",
        "2018-01-05 03:40:00Z",
        "2018-01-05 03:40 UTC",
        datetime(2018, 1, 5, 3, 40),
        datetime(2018, 1, 5, 4, 40, tzinfo=timezone(timedelta(hours=1))),
    ],
)
def test_spellings_of_a_time(realise, write, time):
    assert heights(realise("measured", file=write(NDBC), time=time)) == pytest.approx([2, 2])


def test_a_date_is_midnight_and_other_text_is_refused(realise, write):
    assert realise("measured", file=write(NDBC), time=date(2018, 1, 5)).hs == pytest.approx(4)
    with pytest.raises(ValidationError, match="is not a time written as"):
        realise("measured", file=write(NDBC), time="05/01/2018")


@pytest.mark.parametrize(
    "text",
    [
        "YY MM DD hh .050 .100 .150\n96 01 05 03 .50 4.00 .50\n",
        "YYYY;MM;DD;hh;mm;0,05;0,1;0,15\n1996;1;5;3;0;0,5;4;0,5\n",
        "#YY MM DD hh mm Sep_Freq < spec_1 (freq_1) ... >\n"
        "1996 01 05 03 00 9.999 0.5 (0.050) 4.0 (0.100) 0.5 (0.150)\n",
        NDBC + "YY MM DD hh .1 .2\n96 01 05 03 2.0 0.5\n",
    ],
    ids=["old", "spreadsheet", "real-time", "joined"],
)
def test_ndbc_layouts_also_packed(realise, tmp_path, text):
    (tmp_path / "buoy").write_bytes(gzip.compress(text.encode()))
    assert realise("measured", file=tmp_path / "buoy", time="1996-01-05T03:00").hs == pytest.approx(
        2
    )


@pytest.mark.parametrize(
    ("text", "time", "cause"),
    [
        (NDBC, "2018-01-05T01:00", "marked as missing.*2018-01-05T00:00 and 2018-01-05T03:40"),
        (NDBC, "2019-01-01T00:00", "no such time.*available: 2018-01-05T03:40$"),
        (NDBC[:-6], "2018-01-05T03:40", "is missing"),
        (NDBC, None, "holds 2 spectra.*sea.time"),
        (NDBC.replace("01 05 01", "13 05 01"), None, "line 3: .* is not a time"),
        ("#YY MM DD hh mm WDIR WSPD\n2018 01 05 00 00 231 1.6", None, "meteorological"),
        ("#YY MM DD hh mm alpha1_1 (freq_1)\n2018 01 05 00 00 23 (0.03)", None, "directions"),
        ("TRIAXYS BUOY DATA REPORT\n", None, "cannot be read as a TRIAXYS"),
        ('{"data": {"waves": []}}', None, "no Spotter spectra"),
        ("CDF\x01 broken", None, "cannot be read as a NetCDF"),
        ("a,b\n1,2", None, "no spectra in a known format"),
    ],
)
def test_what_is_missing_is_named(realise, write, text, time, cause):
    with pytest.raises(InputError, match=cause):
        realise("measured", file=write(text), time=time)


def test_directions_with_the_header_of_densities_are_refused(realise, write):
    header = "#YY MM DD hh mm " + " ".join(f"{k / 100}" for k in range(3, 41))
    with pytest.raises(InputError, match="directions"):
        realise("measured", file=write(header + "\n2018 01 05 00 00" + " 271" * 38))


@pytest.mark.parametrize("form", ["swan", "netcdf", "ww3"])
def test_directional_spectra_are_summed(realise, tmp_path, form):
    from wavespectra.construct import construct_partition

    spectrum = construct_partition(
        freq_kwargs={"freq": np.arange(0.04, 0.5, 0.01), "fp": 0.1, "hs": 2.0},
        dir_kwargs={"dir": np.arange(0, 360, 15.0), "dm": 10, "dspr": 25},
    )
    dataset = spectrum.expand_dims(time=pd.to_datetime(["2020-01-01"]), site=[1]).to_dataset(
        name="efth"
    )
    dataset["lon"] = dataset["lat"] = ("site", [0.0])
    getattr(dataset.spec, f"to_{form}")(str(tmp_path / "spectra"))
    record = realise("measured", file=tmp_path / "spectra", time="2020-01-01T00:00")
    assert heights(record) == pytest.approx([2, 2], rel=3e-3)


def test_cdip_netcdf(realise, tmp_path):
    coordinates = {"waveTime": pd.to_datetime(["2020-01-01"]), "waveFrequency": [0.05, 0.1, 0.15]}
    xr.DataArray([[0.5, 4, 0.5]], coordinates, name="waveEnergyDensity").to_netcdf(
        tmp_path / "a.nc"
    )
    assert realise("measured", file=tmp_path / "a.nc").hs == pytest.approx(2)


@pytest.mark.parametrize(
    ("name", "axes", "unit", "factor"),
    [
        ("spectral_density", ("time_index", "frequency", "direction", "gid"), None, 1.0),
        ("efth", ("time", "freq", "dir", "lat"), "m2 s rad-1", 180 / np.pi),
    ],
    ids=["hindcast", "per radian"],
)
def test_netcdf_by_its_names_and_units(realise, tmp_path, name, axes, unit, factor):
    values = [pd.to_datetime(["2020-01-01"]), [0.05, 0.1, 0.15], np.arange(7.5, 360, 15), [58]]
    density = np.ones((1, 3, 24, 1)) * np.reshape([0.5, 4, 0.5], (3, 1, 1)) / 360 * factor
    array = xr.DataArray(density, dict(zip(axes, values, strict=True)), name=name)
    array.attrs = {"units": unit} if unit else {}
    array.to_netcdf(tmp_path / "whole.nc")
    array[:, :2, :6].to_netcdf(tmp_path / "part.nc")
    assert realise("measured", file=tmp_path / "whole.nc").hs == pytest.approx(2)
    with pytest.warns(WecfmiWarning) as caught:
        realise("measured", file=tmp_path / "part.nc")
    assert "cover 90 of 360 degrees" in str(caught[0].message)
    assert "ends near its peak, at 0.1 Hz" in str(caught[1].message)


def test_swan_without_directions_in_time_and_in_joules(realise, write):
    head = "SWAN 1\n$ a run\nTIME\n1 coding\nLONLAT\n1\n0 0\nRFREQ\n3\n.05\n.1\n.15\n"
    head += "QUANT\n1\nEnDens\nJ/m2/Hz\n-99\n20200101.000000 date and time\nNODATA\n"
    text = f"{head}20200101.010000\nLOCATION 1\n-99\n{5 * 1025 * 9.81}\n0\n"
    assert realise("measured", file=write(text), time="2020-01-01T01:00").hs == pytest.approx(2)
    with pytest.raises(InputError, match=r"line 23: .* ends inside a spectrum"):
        realise("measured", file=write(text[:-2]))


def own_heights(path):
    """Hs by time: the buoy's own figure, or the trapezium rule on what another reader finds."""
    if path.suffix == ".json":
        waves = json.loads(path.read_text())["data"]["waves"]
        return {wave["timestamp"]: wave["significantWaveHeight"] for wave in waves}
    if path.suffix == ".csv":
        table = pd.read_csv(path)
        return dict(zip(pd.to_datetime(table.iloc[:, 3], unit="s"), table.iloc[:, 4], strict=True))
    if path.suffix == ".spt":
        return {None: float(path.read_text().split()[1]) / 100}
    if path.suffix == ".NONDIRSPEC":
        frequency, density = np.loadtxt(path, skiprows=9).T
        return {None: 4 * np.trapezoid(density, frequency) ** 0.5}
    if path.suffix == ".nc":
        density = wavespectra.read_ndbc(path, directional=False).efth.squeeze().load()
    elif "1996" in path.name:  # wavespectra cannot read two-digit years
        table = pd.read_csv(path, sep=r"\s+", index_col=[0, 1, 2, 3])
        times = [datetime(1900 + year, *rest) for year, *rest in table.index]
        density = xr.DataArray(table.values, {"time": times, "freq": table.columns.astype(float)})
    else:
        density = wavespectra.read_ndbc_ascii(str(path)).efth.squeeze()
    hs = (4 * density.integrate("freq") ** 0.5).to_series()
    return hs[(hs > 0) & (hs < 30)].to_dict()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.filterwarnings("error::wecfmi.WecfmiWarning")
def test_every_real_record_has_its_own_hs(realise, data):
    files = [*data.glob("waves/ndbc/*.*"), *data.glob("waves/other_spectra/*")]
    assert len(files) >= 12
    for path in files:
        expected = own_heights(path)
        records = [record for record in records_or_sheet(path) if record.complete]
        found = sorted(record.spectrum(path).hs for record in records)
        assert found == pytest.approx(sorted(expected.values()), rel=0.01), path.name
        for time, hs in list(expected.items())[:: 1 + len(expected) // 25]:
            record = realise("measured", file=path, time=time)
            assert heights(record) == pytest.approx([hs, hs], rel=0.01), (path.name, time)


def test_real_files_without_the_record(realise, data):
    with pytest.raises(InputError, match="meteorological file, which holds no spectra"):
        realise("measured", file=next(data.glob("waves/ndbc/stdmet_not_spectra/*")))
    with pytest.raises(InputError, match="marked as missing"):
        realise("measured", file=data / "waves/ndbc/SWD-46022-1996.txt", time="1996-01-01T07:00")
