"""One site and one record, written in many ways: one answer or a refusal, never a second answer."""

import csv
import io
from contextlib import suppress

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wecfmi.errors import InputError
from wecfmi.waves.record import Harmonics
from wecfmi.waves.site import read_site

pytestmark = pytest.mark.filterwarnings("ignore::wecfmi.WecfmiWarning")

STATES = [(0.75, 6.5, 30), (1.25, 6.5, 6), (1.25, 8.5, 12), (2.75, 10.5, 9), (3.25, 8.5, 3)]
WAVE = Harmonics(np.array([0.53, 0.81, 1.37]), np.array([0.5, 0.6j, -0.3 + 0.2j]))
TIME = np.arange(0, 80, 0.25)
METRES = {"": 1, " (m)": 1, "_m": 1, " [cm]": 100, " (mm)": 1000}
DATES = ["%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%SZ", "%d/%m/%Y %H:%M:%S", "%d.%m.%y %H:%M:%S"]
DATES += ["%m/%d/%Y %I:%M:%S %p", "%d-%b-%Y %H:%M:%S", "%Y%m%d%H%M%S"]


def clock(pick, stamps, fraction):
    """The columns of time, by heading."""
    seconds = (stamps - pd.Timestamp("1970")).total_seconds()
    dates = [form.replace("%S", "%S" + fraction) for form in DATES]
    return pick(
        [
            *({pick(["time", "Date Time", "timestamp"]): stamps.strftime(form)} for form in dates),
            {"date": stamps.strftime("%d/%m/%Y"), "time": stamps.strftime("%H:%M:%S" + fraction)},
            {"timestamp": seconds * pick([1, 1e3, 1e6])},
            {"time": seconds / 86400 + pick([25569, 719529])},
            {"time (min)": (seconds - seconds[0]) / 60},
            {"t": (seconds - seconds[0]) * pick([1, 1000])},
        ]
    )


def site_rows(pick):
    layout = pick(["matrix", "list", "series"])
    hs, te, count = np.array(STATES).T
    share, total = pick([("hours", 8766), ("Probability", 1), ("weights", 60), ("time (%)", 100)])
    shares, ranges = count * total / 60, pick([False, True])
    heights = [f"{h - 0.25:g}-{h + 0.25:g}" for h in hs] if ranges else hs
    if layout == "matrix":
        table = pd.Series(shares, [heights, te]).unstack().fillna(pick([0, "", "<0.01"]))
        corner, table = pick([("Hs/Te", table), ("Te (s) \\ Hm0 (m)", table.T)])
        return [[corner, *table.columns], *table.itertuples(name=None)]
    unit = pick(list(METRES))
    name, period = pick(["Hs", "HM0", "swh", "significant wave height"]), pick(["Te", "Tm_10 (s)"])
    if layout == "list":
        heights = heights if METRES[unit] == 1 else hs * METRES[unit]
        columns = {name + unit: heights, period: te, share: shares}
        labels = [f"{h - 0.25:.1f}-{h + 0.25:.1f}" for h in hs]
        return table_rows(pick, columns | pick([{}, {"class": labels}, {"n": range(5)}]))
    rows = np.repeat(range(5), count.astype(int))
    stamps = pd.date_range("2021-03-04", periods=60, freq=pick(["h", "3h", "D"]))
    columns = {name + unit: hs[rows] * METRES[unit], period: te[rows]}
    if pick([False, True]):
        return table_rows(pick, columns)
    parts = {"year": stamps.year, "month": stamps.month, "day": stamps.day, "hour": stamps.hour}
    columns |= pick([clock(pick, stamps, ""), parts])
    return table_rows(pick, columns | pick([{}, {"P": rows + 9.5}, {"n": range(60)}, {"qc": 1}]))


def record_rows(pick):
    stamps = pd.Timestamp("2020-03-04 23:59:30") + pd.to_timedelta(TIME, "s")
    unit, wave = pick(list(METRES)), WAVE.at(TIME) + pick([0, 12])
    name = pick(["eta", "Surface Elevation", "WG1", "wave_probe_2", "heave", "gauge A"])
    columns = {name + pick([unit, unit, ""]): wave * METRES[unit]}
    beside = pick([{}, {"z": 0.3 * wave}, {"force (N)": 1e4 * wave}, {"flag": 1}])
    return table_rows(pick, clock(pick, stamps, ".%f") | columns | beside)


def table_rows(pick, columns):
    table = pd.DataFrame(columns)
    table = table[list(table)[:: pick([1, -1])]]
    return [list(table), *table.itertuples(index=False, name=None)]


def saved(pick, rows, folder):
    rows = [*pick([[], [["Exported 2024-05-06"], []]]), *rows]
    path = folder / f"{len(list(folder.iterdir()))}.dat"
    marks = pick([",.", ";,", ";.", "\t.", "\t,", "workbook"])
    if marks == "workbook":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(list(row))
        book.save(path)
        return path
    text = io.StringIO()
    csv.writer(text, delimiter=marks[0]).writerows(
        [cell if isinstance(cell, str) else f"{cell:.16g}".replace(".", marks[1]) for cell in row]
        for row in rows
    )
    path.write_bytes(text.getvalue().encode(pick(["utf-8", "utf-8-sig", "utf-16"])))
    return path


def check_spellings(rows_of, read, expected, folder, least):
    """Refusing is allowed, but a reader that refuses most files is of no use."""
    answers = []

    @settings(max_examples=150)
    @given(st.randoms(use_true_random=True))
    def spelling(random):
        path = saved(random.choice, rows_of(random.choice), folder)
        answers.append(False)
        with suppress(InputError):
            assert read(path) == expected, path
            answers[-1] = True

    spelling()
    assert np.mean(answers) > least


def test_one_site(tmp_path):
    def read(path):
        return np.array([(cell.hs, cell.period, 60 * cell.share) for cell in read_site(path).cells])

    check_spellings(site_rows, read, pytest.approx(np.array(STATES), rel=1e-6), tmp_path, 0.9)


@pytest.mark.slow
def test_one_record(tmp_path, realise):
    def read(path):
        return realise("elevation_series", 70.0, file=path).elevation.at(TIME[:280])

    wave = WAVE.at(TIME)
    expected = pytest.approx(wave[:280] - wave.mean(), abs=3e-3)
    check_spellings(record_rows, read, expected, tmp_path, 0.5)
