"""Moorings that the plant cannot show as they are: unbalanced at rest, or pulled too far."""

import re

import numpy as np
import pytest

import wecfmi
from examples import scenario
from layouts import dampers, motion_device
from moorings import DEPTH, TETHER, moordyn_text
from wecfmi.hydro.store import load_device
from wecfmi.plant.prepare import PlantSettings
from wecfmi.plant.travels import find_travels

pytest.importorskip("moorpy")

WEIGHT = (250 - 1025 * np.pi * 0.1**2) * 9.81  # N/m, of the chain in water
HEIGHT = DEPTH - 3


def chains(path, sides, pull=1e5):
    """Catenaries along x, each with this level pull at rest and 20 m on the sea bed."""
    a = pull / WEIGHT
    hanging, span = np.sqrt(HEIGHT**2 + 2 * a * HEIGHT), a * np.arccosh(1 + HEIGHT / a)
    points = [("Coupled", 0, 0, -3, 0, 0)]
    points += [("Fixed", side * (span + 20), 0, -DEPTH, 0, 0) for side in sides]
    lines = [("chain", k + 2, 1, hanging + 20) for k in range(len(sides))]
    path.write_text(moordyn_text(points, lines))
    return str(path)


def warned(device, file, recwarn):
    """Of dynamic lines, which take no solving before a run."""
    loaded = load_device(device)
    bodies = {name: {"mooring": {"file": file, "dynamic": True}} for name in loaded.bodies}
    recwarn.clear()
    find_travels(loaded, PlantSettings(device=device, bodies=bodies), None)
    return " ".join(str(one.message) for one in recwarn)


@pytest.mark.parametrize(
    ("sides", "motions", "left"),
    [
        ([1], ["surge", "heave"], [1e5]),
        ([-1, 1, -1], ["surge", "heave"], [-1e5]),
        ([-1, 1], ["surge", "heave"], []),
        ([1], ["heave"], []),
    ],
)
def test_a_level_pull_that_nothing_holds_is_pointed_out(sides, motions, left, tmp_path, recwarn):
    def moving(tables):
        tables["joints"]["sea"]["motions"] = motions

    device = motion_device("taut_line", moving, order=6)
    said = warned(device, chains(tmp_path / "lines.txt", sides), recwarn)
    found = re.findall(r"pull sideways, with (\S+) N on sea.surge", said)
    assert list(map(float, found)) == pytest.approx(left, rel=0.03)


def test_a_tethers_pretension_counts_in_the_balance_of_a_mooring(tmp_path, recwarn):
    device = motion_device("tether")  # its pretension takes all the spare buoyancy
    (slack := tmp_path / "slack.txt").write_text(moordyn_text(TETHER[0], [("rope", 1, 2, 54.0)]))
    assert "cannot float" not in warned(device, slack, recwarn)
    (taut := tmp_path / "taut.txt").write_text(moordyn_text(*TETHER))
    [mass] = re.findall(r"A mass of (\S+) kg", warned(device, taut, recwarn))
    assert float(mass) == pytest.approx(70000 - 2e7 * 0.5 / 53.5 / 9.81, rel=0.005)


@pytest.mark.slow
@pytest.mark.parametrize("motions", [["heave"], ["surge", "heave"]], ids=["curve", "legs"])
def test_a_run_beyond_the_solved_travel_says_so(motions, tmp_path, recwarn):
    def moving(tables):
        tables["joints"]["sea"]["motions"] = motions

    plant = {
        "device": str(motion_device("taut_line", moving, order=6)),
        "bodies": {"b": {"mooring": {"file": chains(tmp_path / "l.txt", [1]), "travel": 1.0}}},
    }
    for start, beyond in (0.9, False), (4.0, True):
        recwarn.clear()
        plant["joints"] = {"sea.heave": {"start": start}}
        keys = {"plant": plant, "sea": {"kind": "calm"}, "duration": 2.0, "settle": 0.0}
        wecfmi.run(scenario({"d": dampers({"main": 1e5})}, **keys), jobs=1)
        assert any("the pull of b.line1 went on" in str(one.message) for one in recwarn) == beyond
