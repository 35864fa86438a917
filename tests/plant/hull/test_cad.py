"""One hull as CAD saves it, in any unit and from any origin, with other solids in the file."""

import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import cumulative_trapezoid

from hull_shapes import PROFILES, write_stl
from wecfmi.errors import InputError
from wecfmi.plant.body_in_water import BodyInWater
from wecfmi.plant.hull.columns import make_columns
from wecfmi.plant.hull.fit import check_fit, frame_origin
from wecfmi.plant.hull.shape import read_shape, revolve
from wecfmi.scenario.components import Hull


def can(bottom, top, radius):
    return revolve(np.array([[bottom, 0], [bottom, radius], [top, radius], [top, 0.0]]))


HULL = revolve(PROFILES["cylinder"])  # from -3 to 3 m, with a radius of 4 m
ASSEMBLIES = {
    "bare": HULL,
    "with a wall": np.r_[HULL, 0.98 * HULL[:, ::-1]],
    "with a solid inside": np.r_[can(-1, 2, 1) - [1, 0, 0], HULL],
    "with a solid in its hollow": np.r_[HULL, 0.98 * HULL[:, ::-1], can(-2, 1, 1)],
    "without a deck, and a solid inside": np.r_[HULL[HULL[..., 2].min(axis=1) < 3], can(-2, 1, 1)],
    "of two that overlap": np.r_[can(-3, 1, 4), can(-1, 3, 4)],
    "of two that touch": np.r_[can(-3, -1, 4), can(-1, 3, 4)],
}


def mount(x=0.0, **numbers):
    return BodyInWater(
        key="plant", motions=np.eye(6)[:, [2]], origin=np.array([x, 0, 0]), **numbers
    )


@pytest.mark.slow
@settings(max_examples=25)
@given(
    st.sampled_from(list(ASSEMBLIES)),
    st.sampled_from([1.0, 0.001, 0.0254]),
    st.sampled_from([(0, 0, 0), (4, 4, 3), (20, 0, 0), (-100, 30, 7)]),
    st.sampled_from([0.0, 20.0]),
)
def test_every_file_gives_the_same_hull_on_the_body(name, unit, moved, x):
    with tempfile.TemporaryDirectory() as folder:
        path = write_stl(Path(folder, "hull.stl"), (ASSEMBLIES[name] + moved) / unit)
        shape = read_shape(path, profile=False, scale=unit, offset=-moved[2])
    found = [shape.waterplane, shape.volume, shape.volumes[-1]]
    assert found == pytest.approx(16 * np.pi * np.array([1, 3, 6]), rel=1e-3)
    centre = frame_origin(shape, mount(x), "") + shape.triangles[..., :2].mean(axis=(0, 1))
    assert centre == pytest.approx([x, 0], abs=0.5)


def test_a_moonpool_stays_and_a_keel_counts_once(tmp_path):
    ring, keel = revolve(PROFILES["ring"]), can(-5, -1, 1) - [4, 0, 0]
    alone, both = (
        read_shape(write_stl(tmp_path / "hull.stl", mesh), profile=False)
        for mesh in (ring, np.r_[ring, keel])
    )
    assert both.waterplane == pytest.approx(91 * np.pi, rel=1e-3)
    assert both.volume - alone.volume == pytest.approx(2 * np.pi, rel=0.01)


def test_a_wall_that_is_open_above_is_named(tmp_path):
    cup = revolve(np.array([[-3, 0], [-3, 4], [3, 4], [3, 3.9], [-2.9, 3.9], [-2.9, 0]]))
    shape = read_shape(path := write_stl(tmp_path / "cup.stl", cup), profile=False)
    with pytest.raises(InputError, match="inner surface"):
        check_fit(shape, Hull(mesh=path), mount(waterplane=16 * np.pi), "cup.stl")


@pytest.mark.parametrize("waves", [0.9, 1.6, 2.3])
def test_the_curves_keep_the_volume_and_the_slope_at_rest(waves):
    z = np.linspace(-5, 5, 201)
    radius = 5 - 0.5 * np.sin(waves * z)
    outline = np.r_[[[-5, 0]], np.c_[z, radius], [[5, 0]]]
    columns = make_columns(revolve(outline), 0.0, np.inf)

    def volume(levels):
        return (
            columns.curves.rise(levels).reshape(len(levels), len(columns.places), -1)[..., 0].sum(1)
        )

    assert np.diff(volume(np.array([0, 1e-6]))) / 1e-6 == pytest.approx(25 * np.pi, rel=5e-4)
    exact = cumulative_trapezoid(np.pi * radius**2, z, initial=0)
    assert volume(z[40:161]) == pytest.approx(exact[40:161], abs=0.25)
