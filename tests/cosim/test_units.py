import math

import pytest
from pydantic import ValidationError

from cosim.blocks import archive
from wecfmi.cosim.fmu.description import describe
from wecfmi.cosim.fmu.variables import BASE_UNITS, Unit, Variable
from wecfmi.cosim.mapping import Signal, Wanted, resolve
from wecfmi.cosim.units import conversion
from wecfmi.errors import InputError, WecfmiWarning

XML = """<fmiModelDescription fmiVersion="3.0" modelName="partner">
  <UnitDefinitions>
    <Unit name="Tonnenkraft"><BaseUnit kg="1" m="1" s="-2" factor="9806.65"/></Unit>
    <Unit name="degC"><BaseUnit K="1" offset="273.15"/></Unit>
  </UnitDefinitions>
  <TypeDefinitions><Float64Type name="Stroke" unit="mm"/></TypeDefinitions>
  <ModelVariables>
    <Float64 name="F" valueReference="0" causality="input" unit="Tonnenkraft" start="0"/>
    <Float64 name="z" valueReference="1" causality="output" declaredType="Stroke"/>
    <Float32 name="speed" valueReference="2" causality="output"><Alias name="rate"/></Float32>
    <Float64 name="T" valueReference="3" causality="output" unit="degC"/>
    <Float64 name="dT" valueReference="4" unit="degC" relativeQuantity="true"/>
    <Int32 name="count" valueReference="5" causality="output"/>
  </ModelVariables>
</fmiModelDescription>"""
WANTED = {"f_u": Wanted("input", "N"), "z": Wanted("output", "m"), "v": Wanted("output", "m/s")}


@pytest.fixture(scope="module")
def partner():
    return describe(archive({"modelDescription.xml": XML}))


@pytest.mark.parametrize(
    ("source", "target", "factor"),
    [
        ("kN", "N", 1e3),
        ("m", "mm", 1e3),
        ("kN.m", "N*m", 1e3),
        ("kNm", "N.m", 1e3),
        ("kNs/m", "N.s/m", 1e3),
        ("N/(m/s)", "kg/s", 1),
        ("cm/s2", "m.s-2", 0.01),
        ("m/s^2", "m/s**2", 1),
        ("m/s²", "m/s2", 1),
        ("[mm/s]", "m/s", 1e-3),
        ("1/min", "1/s", 1 / 60),
        ("%", "1", 0.01),
        ("deg", "rad", math.pi / 180),
        ("rev/min", "rad/s", math.pi / 30),
        ("lbf", "N", 0.45359237 * 9.80665),
        ("widgets", "widgets", 1),
        ("", "N", 1),
    ],
)
def test_units_by_name(source, target, factor):
    assert conversion(source, target, "here") == pytest.approx((factor, 0), rel=1e-13)


@pytest.mark.parametrize(
    ("source", "target", "cause"),
    [
        ("m", "N", "different things"),
        ("N.m", "N", "different things"),
        ("Hz", "rad/s", "different things"),
        ("KN", "N", "'KN' is not a unit"),
        ("N", "9**9**9**9", "is not a unit"),
        ("m^9^9^9", "m", "is not a unit"),
        ("m/(", "m", "is not a unit"),
    ],
)
def test_a_mismatch_is_refused(source, target, cause):
    with pytest.raises(InputError, match=f"here: cannot convert .*{cause}"):
        conversion(source, target, "here")


def test_the_fmus_own_definitions(partner):
    variables = partner.variables
    assert conversion(variables["F"], "kN", "") == pytest.approx((9.80665, 0))
    assert conversion(variables["T"], "degF", "") == pytest.approx((1.8, 32))
    assert conversion(variables["dT"], "K", "") == (1, 0)


def resolved(partner, **given):
    signals = {ours: Signal.model_validate(theirs) for ours, theirs in given.items()}
    return resolve(partner, WANTED, signals, "plant.variables", optional=["v"])


def test_names_signs_and_units_resolve(partner):
    found = resolved(partner, f_u={"name": "F", "sign": -1}, v={"name": "rate", "unit": "km/h"})
    assert found == {
        "f_u": ("F", -9806.65),
        "z": ("z", pytest.approx(1e-3)),
        "v": ("rate", pytest.approx(1 / 3.6)),
    }
    assert resolved(partner, f_u="F").keys() == {"f_u", "z"}


def test_a_missing_unit_earns_a_warning(partner):
    with pytest.warns(WecfmiWarning, match="'speed' no unit, so it is taken to be in m/s"):
        assert resolved(partner, f_u="F", v="speed")["v"] == ("speed", 1)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "plant.variables: block.fmu has no input 'f_u'"),
        ({"fu": "F"}, "unknown signal 'fu'; did you mean 'f_u'"),
        ({"f_u": "F", "v": "sped"}, "plant.variables.v: .* did you mean 'speed'"),
        ({"f_u": "z"}, "'z' is not an input"),
        ({"f_u": "F", "v": "z"}, "plant.variables.v: cannot convert from 'mm' to 'm/s'"),
        ({"f_u": "F", "v": "count"}, "'count' is of type Int32"),
    ],
)
def test_bad_mappings(partner, given, message):
    with pytest.raises(InputError, match=message):
        resolved(partner, **given)


@pytest.mark.parametrize("sign", [0, 2, True])
def test_a_sign_is_plus_or_minus_one(sign):
    with pytest.raises(ValidationError, match="sign"):
        Signal(name="F", sign=sign)


def without_radians(name, factor=1.0, **powers):
    """As OpenModelica defines a unit."""
    exponents = tuple(powers.get(base, 0) for base in BASE_UNITS)
    return Variable("x", 0, "Float64", "output", "continuous", None, name, Unit(exponents, factor))


@pytest.mark.parametrize(
    ("source", "target", "factor"),
    [
        (without_radians("rad/s", s=-1), "rpm", 30 / math.pi),
        (without_radians("rad/s", s=-1), "deg/s", 180 / math.pi),
        (without_radians("rad"), "deg", 180 / math.pi),
        (without_radians("rev/min", math.pi / 30, s=-1), "rad/s", math.pi / 30),
        (without_radians("N.m/rad", kg=1, m=2, s=-2), "kN.m/deg", math.pi / 180e3),
        (without_radians("rad/s", s=-1), "1/s", 1),
        (without_radians("Umdr/min", 0.1, s=-1), without_radians("rad/s", s=-1), 0.1),
    ],
)
def test_a_definition_without_radians_gets_them_from_its_name(source, target, factor):
    assert conversion(source, target, "") == pytest.approx((factor, 0))
    assert conversion(target, source, "") == pytest.approx((1 / factor, 0))


@pytest.mark.parametrize("cycles", ["Hz", "1/min", without_radians("Hz", s=-1)])
def test_cycles_never_pass_for_radians_that_a_definition_leaves_out(cycles):
    with pytest.raises(InputError, match="different things"):
        conversion(without_radians("rad/s", s=-1), cycles, "")
