import math

import pytest

from wecfmi.units import base_unit, per_second


@pytest.mark.parametrize(
    ("unit", "exponents", "factor"),
    [
        ("N.s/m", {"kg": 1, "s": -1}, 1),
        ("m/(s.N)", {"kg": -1, "s": 1}, 1),
        ("kN", {"kg": 1, "m": 1, "s": -2}, 1e3),
        ("kg", {"kg": 1}, 1),
        ("rad/s", {"s": -1, "rad": 1}, 1),
        ("W/N2", {"kg": -1, "s": 1}, 1),
        ("m.s-2", {"m": 1, "s": -2}, 1),
        ("mm2", {"m": 2}, 1e-6),
        ("kW.h", {"kg": 1, "m": 2, "s": -2}, 3.6e6),
        ("rpm", {"s": -1, "rad": 1}, math.pi / 30),
        ("Ohm", {"kg": 1, "m": 2, "s": -3, "A": -2}, 1),
        ("1/min", {"s": -1}, 1 / 60),
        ("1", {}, 1),
    ],
)
def test_base_units(unit, exponents, factor):
    assert base_unit(unit) == (exponents, pytest.approx(factor), 0)


def test_celsius_has_an_offset_only_on_its_own():
    assert (base_unit("degC").offset, base_unit("degC/s").offset) == (273.15, 0)


@pytest.mark.parametrize(
    "unit", ["", "widget", "m/", "(m", "m)", "m/s.N", "m(1/2)", "km999", "(" * 5000]
)
def test_no_guess_at_other_units(unit):
    assert base_unit(unit) is None


def test_units_of_derivatives():
    units = ["m", "m/s", "m/s2", "N/m", "1", "", "widget"]
    assert list(map(per_second, units)) == ["m/s", "m/s2", "m/s3", "(N/m)/s", "1/s", "", ""]
