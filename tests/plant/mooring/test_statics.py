"""MoorDyn files, against MoorPy's own reading and solution of them, and against Hooke's law."""

import re
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from moorings import SPREAD, TETHER, moordyn_text, moorpy_force
from wecfmi.errors import InputError, WecfmiWarning
from wecfmi.plant.body_in_water import BodyInWater
from wecfmi.plant.mooring.checks import check_lines
from wecfmi.plant.mooring.moordyn import read_moordyn
from wecfmi.plant.mooring.statics import read_lines, solve_statics, travel_of
from wecfmi.remarks import Remarks

TEXT = moordyn_text(*SPREAD)
BODIES = "--- BODIES ---\nID Attachment X0 Y0 Z0 r0 p0 y0\n1 Coupled 0 0 -2 0 0 90\n"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "lines.txt"


def solve(path, text, motions=(2,), body=None, travel=None):
    path.write_text(text)
    lines = read_lines(path, body, 1025, 9.81)
    return solve_statics(lines, np.eye(6)[:, motions], np.zeros(3), travel_of(lines, travel))


def force(curve, position):
    return curve.rise(position)[..., 0] - curve.rise(0.0)[0]


def test_surge_heave_and_pitch_agree_with_moorpy(path):
    pytest.importorskip("moorpy")
    motions = [0, 2, 4]
    statics, rest = solve(path, TEXT, motions, travel=5.0), moorpy_force(path, np.zeros(6))
    for j, (axis, unit) in enumerate(zip(motions, (1, 1, 0.1), strict=True)):
        for position in unit * np.array([-4.3, 0.4]):
            expected = (rest - moorpy_force(path, position * np.eye(6)[axis]))[axis]
            assert force(statics.curves[j], position) == pytest.approx(expected, rel=2e-3)
    step = 0.02 * np.eye(6)[0]
    slope = (moorpy_force(path, -step) - moorpy_force(path, step))[motions] / 0.04
    assert statics.stiffness[:, 0] == pytest.approx(slope, abs=2e-3 * np.abs(slope).max())


def test_a_tether_is_a_spring_until_it_goes_slack(path):
    pytest.importorskip("moorpy")
    statics, spring = solve(path, moordyn_text(*TETHER)), 2e7 / 53.5
    heave = np.array([-8, -2, -0.55, -0.45, 0.3, 5.5, 6.5, 9])  # past 6 m, its top is dry
    expected = spring * np.maximum(heave, -0.5)
    assert force(statics.curves[0], heave) == pytest.approx(expected, rel=3e-3)
    assert statics.end_stiffness[0] == pytest.approx([0, spring], abs=1e-3 * spring)


def test_both_versions_and_any_letter_case_read_alike(path):
    clean = read(path, TEXT)
    assert read(path, moordyn_text(*SPREAD, version=1)) == clean == read(path, TEXT.upper())
    assert read(path, TEXT.replace(" ", "\t").replace("9e8", "9.0D8|1e9")) == clean
    assert read(path, TEXT.replace("60.0 WtrDpth", "")) == clean
    on_body = read(path, BODIES + TEXT.replace("Coupled", "Body1"))
    assert on_body.points[2].place == pytest.approx((0, 3, -8))


FAULTS = {
    "unknown line type 'chian'": TEXT.replace("1 chain", "1 chian"),
    "line 23: there is no point 17": TEXT.replace("rope 2 3", "rope 2 17"),
    "line 5: the EA must be a number above 0, not '9,0e8'": TEXT.replace("9e8", "9,0e8"),
    "stiffness from another file": TEXT.replace("9e8", "curve.txt"),
    "rods are not supported": "--- RODS ---\n1 pipe Fixed 0 0 0 0 0 1 1\n" + TEXT,
    "under the sea bed": TEXT.replace("60.0 WtrDpth", "50 WtrDpth"),
    "nothing is moored": TEXT.replace("Coupled", "Fixed"),
    "set `body` to one of 0, 1": BODIES + TEXT.replace("Coupled", "Body1", 1),
    "MAP.. files are not supported": moordyn_text(*SPREAD, version=1).replace("NumSegs ", ""),
    "has no LINE TYPES table": "z,radius\n",
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_file_that_cannot_be_solved_is_refused(cause, path):
    pytest.importorskip("moorpy")
    with pytest.raises(InputError, match=cause):
        solve(path, FAULTS[cause])


def test_a_file_that_counts_from_a_body_far_away_is_doubted_and_a_bow_fairlead_is_not(recwarn):
    fairleads, place = np.array([[0.5, 0, -1]]), np.array([30.0, 0, 0])
    buoy = BodyInWater(key="plant", motions=np.eye(6)[:, [4]], origin=place, reach=5.0)
    check_lines(Path("lines.txt"), fairleads, 0.0, replace(buoy, reach=30.0))
    assert not recwarn
    with pytest.warns(WecfmiWarning, match="29.5 m from the body"):
        check_lines(Path("lines.txt"), fairleads, 0.0, buoy)


def test_a_line_between_two_bodies_is_refused(path):
    pytest.importorskip("moorpy")
    with pytest.raises(InputError, match="lines join the bodies 0 and 1"):
        solve(path, BODIES + TEXT.replace("Free", "Body1", 1), body=0)


def test_without_moorpy_the_extra_is_named(path, monkeypatch):
    monkeypatch.setitem(sys.modules, "moorpy", None)
    with pytest.raises(InputError, match=r"\[mooring\] extra"):
        solve(path, TEXT)


def read(path, text):
    path.write_text(text)
    return read_moordyn(path)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("--- OPTIONS", "--- SIMULATION OPTIONS"),
        ("--- LINES", "--- MOORING LINES"),
        ("Volume CdA Ca", "Volume CdA Ca as of 12 May"),
        ("--- POINTS", "Connection points ---"),
        ("A mooring", "--- MoorDyn v2, with six lines ---\n3 legs of chain and rope"),
        ("0 0\n2 Free", "0 0 the northern anchor\n2 Free"),
    ],
)
def test_headings_are_found_as_moordyn_finds_them(path, old, new):
    deeper = TEXT.replace("60.0 WtrDpth", "70 WtrDpth")
    assert old in deeper
    assert read(path, deeper.replace(old, new)) == read(path, deeper)


@pytest.mark.parametrize("heading", ["--- OLD OPTIONS ---", "--- SETTINGS ---"])
def test_rows_that_moordyn_would_pass_over_are_named(path, heading):
    with pytest.warns(WecfmiWarning, match=r"line 30: .* 1 row\(s\) under it are left out"):
        assert read(path, TEXT.replace("--- END ---", f"{heading}\n99 WtrDpth")).depth == 60


def test_a_depth_of_zero_is_none(path):
    assert read(path, TEXT.replace("60.0 WtrDpth", "0 WtrDpth")) == read(path, TEXT)


def test_a_body_turns_about_its_own_axes(path):
    turned = BODIES.replace("0 0 -2 0 0 90", "0 0 0 0 20 90")
    text = moordyn_text([TETHER[0][0], ("Body1", -3, 0, -5, 0, 0)], TETHER[1])
    with Remarks().listening() as said:
        place = read(path, turned + text).points[1].place
    assert place == pytest.approx((-5 * np.sin(np.radians(20)), -3, -5 * np.cos(np.radians(20))))
    assert "as in MoorDyn-C" in said.notes[0]


@pytest.mark.parametrize("version", [1, 2])
def test_a_steady_force_lifts_as_a_volume_does(path, version):
    pytest.importorskip("moorpy")
    text = moordyn_text(SPREAD[0][:3], SPREAD[1][:2], version)
    pushed = re.sub(r"500 6 .*", f"500 0 0 0 {6 * 1025 * 9.81} 0 0", text)
    assert pushed != text
    lifted = solve(path, text, travel=0.5).stiffness
    assert solve(path, pushed, travel=0.5).stiffness == pytest.approx(lifted, rel=1e-4)


@pytest.mark.parametrize("rope", ["0 0", f"0.1 {1025 * np.pi / 4 * 0.1**2!r}"])
def test_a_weightless_line_is_a_straight_spring(path, rope):
    pytest.importorskip("moorpy")
    text = moordyn_text([("Fixed", -72, 0, -60, 0, 0), TETHER[0][1]], [("rope", 1, 2, 88)])
    statics = solve(path, text.replace("0.1  9 ", f"{rope} "), travel=1.0)
    along, across = 2e7 / 88, 2e7 * 2 / 88 / 90  # it is 90 m long at rest
    assert statics.stiffness[0, 0] == pytest.approx(0.36 * along + 0.64 * across, rel=1e-4)


def test_without_a_density_the_water_is_moordyns_and_not_the_devices(path):
    path.write_text(TEXT)
    with Remarks().listening() as said:
        assert read_lines(path, None, 1000.0, 9.81).file.rho == 1025
    assert "the device's has 1000" in said.notes[0]
