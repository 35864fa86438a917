"""An override holds in every case, and a key that has no effect is named."""

import pytest

import wecfmi
from examples import DAMPER, JONSWAP, scenario
from wecfmi import WecfmiWarning
from wecfmi.scenario.document import read_document
from wecfmi.scenario.sweep import expand

pytestmark = pytest.mark.filterwarnings("error::wecfmi.WecfmiWarning")

THREE = dict.fromkeys("def", DAMPER)
REGULAR = {"kind": "regular", "height": 1.0, "period": 8.0}
SHORT = {"duration": 8.0, "settle": 4.0, "step": 0.01}


def cases(sweep, overrides, controllers=THREE):
    return expand(read_document(scenario(controllers, sweep=sweep), overrides))


@pytest.mark.parametrize("override", [{"sea.tp": 7.0}, {"sea": JONSWAP | {"tp": 7.0}}])
@pytest.mark.parametrize(
    "sweep",
    [
        {"sea": [{"hs": 2.6, "tp": 5.0, "gamma": 1.0}, {"hs": 2.6, "tp": 9.0, "gamma": 2.0}]},
        {"sea.gamma": [1.0, 2.0], "sea.te": {"from": 5, "to": 7}},
        {"sea.gamma": [1.0, 2.0], '"sea"."tp"': [5.0, 9.0]},
    ],
)
def test_an_override_wins_however_the_sweep_sets_its_key(sweep, override):
    found = cases(sweep, override)
    if "sea" in sweep and "sea" in override:  # the same name takes the whole entry away
        assert [case.scenario.sea.tp for case in found] == [7]
        return
    assert [(c.scenario.sea.tp, c.scenario.sea.gamma) for c in found] == [(7, 1), (7, 2)]
    assert not {"sea.tp", "sea.te"} & found[0].point.keys()


def test_it_reaches_into_whole_tables_whose_kind_has_the_key():
    seas = [{"kind": "jonswap", "hs": 1.0, "te": 5.0}, REGULAR]
    random, regular = (case.scenario.sea for case in cases({"sea": seas}, {"sea.tp": 7.0}))
    assert (random.hs, random.tp, random.te, regular.period) == (1, 7, None, 8)


@pytest.mark.parametrize(
    ("axis", "key", "names", "expected"),
    [
        ("*", "d", "d", [[9]]),
        ("*", "d", "de", [[9, 1], [9, 2]]),
        ("*", "e", "def", [[1, 9, 1], [2, 9, 2]]),
        ("d", "*", "de", [[9, 9]]),
        ("d", "e", "de", [[1, 9], [2, 9]]),
    ],
)
def test_one_controllers_key_against_that_of_all(axis, key, names, expected):
    sweep = {f"controllers.{axis}.damping": {"from": 1, "to": 2}}
    found = cases(sweep, {f"controllers.{key}.damping": 9.0}, dict.fromkeys(names, DAMPER))
    assert [[one.damping for one in c.scenario.controllers.values()] for c in found] == expected
    for case in found:
        for column, value in case.point.items():
            assert case.scenario.controllers[column.split(".")[1]].damping == value


@pytest.mark.parametrize(
    ("sweep", "words"),
    [
        ({"controllers.*.damping": [1.0], "controllers.d.damping": [2.0]}, "d.damping too"),
        ({"sea.tp": [5.0], "sea": [{"te": 6.0}]}, "'sea' sets sea.tp too"),
        ({"sea.seed": [1, 2], "sea": [{"kind": "jonswap", "hs": 1, "tp": 8}]}, "list that one"),
    ],
)
def test_axes_that_collide_still_run_and_are_named(sweep, words):
    with pytest.warns(WecfmiWarning, match=words):
        assert cases(sweep, {})


def test_an_override_that_a_later_one_sweeps_is_named():
    with pytest.warns(WecfmiWarning, match="--set sea.tp: the sweep over 'sea.tp' is set later"):
        assert len(cases({}, {"sea.tp": 7.0, "sweep.sea.tp": [5.0, 6.0]})) == 2


def test_a_ramp_that_reaches_into_the_counted_time_is_named():
    tables = scenario({"d": DAMPER}, sea=REGULAR, **SHORT)
    power = wecfmi.run(tables, set={"ramp": 4.0}).summary.mean_power_W[0]
    with pytest.warns(WecfmiWarning, match="fade in until 8 s.*`settle` at least 8"):
        assert wecfmi.run(tables, set={"ramp": 8.0}).summary.mean_power_W[0] < power


def test_a_swept_key_that_changes_nothing_gets_a_note():
    sweep = {"sensors.seed": [1, 2], "controllers.d.damping": [1e5, 2e5]}
    results = wecfmi.run(scenario(THREE, sea=REGULAR, sweep=sweep, **SHORT), jobs=1)
    assert [note.split()[0] for note in results.notes if "equal rows" in note] == ["sensors.seed"]


def test_a_controller_that_fades_in_past_settle_is_named():
    tables = scenario({"d": DAMPER | {"fade_in": 6.0}}, sea=REGULAR, **SHORT)
    with pytest.warns(WecfmiWarning, match="controllers.d.fade_in: its force rises until 6 s"):
        wecfmi.run(tables)


@pytest.mark.slow
def test_an_exported_package_that_is_counted_from_within_its_ramp_is_named(tmp_path):
    wecfmi.export_ssp(scenario({"d": DAMPER}, sea=REGULAR, **SHORT), tmp_path / "loop.ssp")
    with pytest.warns(WecfmiWarning, match="sea.ramp: the waves fade in until 4 s"):
        wecfmi.run(tmp_path / "loop.ssp", set={"settle": 1.0})
