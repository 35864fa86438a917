"""A rig's log, as loggers and spreadsheets save it."""

import numpy as np
import pytest
import scipy.io

from wecfmi.errors import InputError, WecfmiWarning
from wecfmi.hydro.coupled import Axis
from wecfmi.results.logs import read_log

TIME = np.arange(10) / 10


def written(folder, header, row, title=""):
    path = folder / "log.csv"
    path.write_text(title + header + "\n" + "".join(row(t) + "\n" for t in TIME), "utf-8")
    return path


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time,z,f_u", lambda t: f"{t},{t / 2},{1e3 * t}"),
        (
            "Time (ms);Heave [mm];PTO force (kN)",
            lambda t: f"{5e3 + 1e3 * t};{500 * t};{t}".replace(".", ","),
        ),
        ("timestamp\tz_hat\tz\tf_u", lambda t: f"2024-05-01 12:00:0{t:.1f}\t9\t{t / 2}\t{1e3 * t}"),
    ],
)
def test_spellings_of_one_log(header, row, tmp_path):
    log = read_log(written(tmp_path, header, row, "Test 14, regular waves\n\n"))
    assert log.time == pytest.approx(TIME, abs=1e-6)
    assert log.signals == {"z": pytest.approx(TIME / 2), "f_u": pytest.approx(1e3 * TIME)}


def test_matlab_vectors_and_two_ptos_of_which_one_turns(tmp_path):
    scipy.io.savemat(tmp_path / "log.mat", {"t": TIME, "a_z": TIME, "b_z_deg": 180 * TIME})
    signals = read_log(tmp_path / "log.mat", [Axis("a"), Axis("b", turns=True)]).signals
    assert signals == {"a.z": pytest.approx(TIME), "b.z": pytest.approx(np.pi * TIME)}


@pytest.mark.parametrize(
    ("header", "row", "title", "words"),
    [
        ("time,x", lambda t: f"{t},1", "", "the columns time and z; the header is 'time, x'"),
        ("time,z", lambda t: f"{min(t, 0.5)},1", "", "line 8: the time has to rise"),
        ("time,z,v", lambda t: f"{t},,1", "", "'z' holds no numbers"),
        ("time,z (V)", lambda t: f"{t},1", "", r"the unit of 'z \(V\)' is not known"),
        ("time,z", lambda t: f"{t},1", "All lengths in mm\n", "speaks of mm"),
    ],
)
def test_a_log_that_is_unclear_is_refused(header, row, title, words, tmp_path):
    with pytest.raises(InputError, match=words):
        read_log(written(tmp_path, header, row, title))


def test_a_force_under_another_name_is_not_dropped_in_silence(tmp_path):
    with pytest.warns(WecfmiWarning, match=r"'Load cell \(N\)' is not read"):
        read_log(written(tmp_path, "time,z,Load cell (N)", lambda t: f"{t},1,2"))


@pytest.mark.parametrize("mark", ["-9999", "999.9", "9.97e36"])
def test_a_mark_for_no_reading_is_a_gap_unless_it_could_be_true(mark, tmp_path):
    file = written(
        tmp_path, "time,z (mm),f_u", lambda t: f"{t},{mark},999" if t == 0.5 else f"{t},{t},900"
    )
    with pytest.warns(WecfmiWarning, match=r"line 7: .* in 'z \(mm\)' is taken for no reading"):
        signals = read_log(file).signals
    assert signals["z"] == pytest.approx(np.where(TIME == 0.5, np.nan, TIME / 1e3), nan_ok=True)
    assert signals["f_u"][5] == 999


def test_an_empty_column_is_left_out(tmp_path):
    with pytest.warns(WecfmiWarning, match="'f_u' holds no numbers"):
        assert [*read_log(written(tmp_path, "time,z,f_u", lambda t: f"{t},1,")).signals] == ["z"]
