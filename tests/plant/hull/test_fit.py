"""Hulls in the wrong unit or the wrong way up are told from the device's own."""

import warnings

import numpy as np
import pytest

from hull_shapes import PROFILES, write_profile, write_stl
from wecfmi.errors import InputError, WecfmiWarning
from wecfmi.plant.body_in_water import BodyInWater
from wecfmi.plant.hull.fit import check_fit
from wecfmi.plant.hull.shape import read_shape, revolve
from wecfmi.scenario.components import Hull

CONE = np.array([[-6, 0], [-1, 4], [4, 4.0]])
AFLOAT = {"waterplane": 16 * np.pi, "volume": 16 * np.pi * 8 / 3}
SUNK = {"waterplane": 0.0, "volume": 96 * np.pi}


def check(path, device=AFLOAT, **keys):
    profile = path.suffix == ".csv"
    table = Hull(**{"profile" if profile else "mesh": path}, **keys)
    mount = BodyInWater(key="plant", motions=None, origin=None, depth=50.0, **device)
    check_fit(read_shape(path, profile=profile, **keys), table, mount, path.name)


def test_the_devices_own_hull_passes_in_silence(tmp_path):
    with warnings.catch_warnings(action="error"):
        check(write_profile(tmp_path / "hull.csv", 1000 * CONE), scale=0.001)


@pytest.mark.parametrize(
    ("factors", "cause"),
    [
        (1000, "in mm, set `scale` = 0.001"),
        (1 / 0.3048, "in feet, set `scale` = 0.3048"),
        ([1, 2], "radius a diameter"),
        (0.02, "z must count upward from the waterline, in m"),
    ],
)
def test_a_profile_of_another_size_is_refused_with_its_cause(factors, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        check(write_profile(tmp_path / "hull.csv", CONE * factors))


def test_a_sunk_mesh_in_mm_is_told_by_its_volume(tmp_path):
    mesh = 1000 * (revolve(PROFILES["cylinder"]) - [0, 0, 5])
    with pytest.raises(InputError, match=r"in mm, set `scale` = 0\.001"):
        check(write_stl(tmp_path / "hull.stl", mesh), SUNK)


@pytest.mark.parametrize(
    ("profile", "cure"),
    [(CONE * [-1, 1], "if the file is upside down"), (CONE - [0.5, 0], r"with \+0.5 m added")],
)
def test_a_hull_that_floats_wrongly_is_doubted_with_its_cure(profile, cure, tmp_path):
    with pytest.warns(WecfmiWarning, match=f"they agree {cure}"):
        check(write_profile(tmp_path / "hull.csv", profile))
