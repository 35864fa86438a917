"""Runs and sweeps that are very large are refused quickly, or show that they are under way."""

import shutil

import pytest

import wecfmi
from examples import DAMPER, JONSWAP, S1, save, scenario
from wecfmi.locations import bundled
from wecfmi.loop import run as loop_run
from wecfmi.runs.plan import Plan
from wecfmi.scenario.document import read_document
from wecfmi.scenario.sweep import expand

LONG = scenario({"d": DAMPER}, duration=1.7e6, output={"traces": False})


@pytest.mark.slow
def test_a_sea_too_long_to_tabulate_is_refused_with_a_repeat_that_fits():
    with pytest.raises(wecfmi.InputError, match=r"limit is 25,000,000; set sea.repeat to \d+ s"):
        wecfmi.run(LONG)


def test_running_out_of_memory_is_a_message(monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr(loop_run, "make_clock", exhausted)
    [status] = wecfmi.run(scenario({"d": DAMPER})).summary["status"]
    assert status.startswith("out of memory")


def test_planning_reports_its_progress():
    told = []
    document = read_document(scenario(sweep={"sea.seed": {"from": 1, "to": 2500}}))
    Plan(document, "native", lambda done, total, stage: told.append((stage, done, total)))
    stages = ("cases checked", "cases planned")
    assert told == [(stage, done, 2500) for stage in stages for done in (0, 1000, 2000)]


def test_cases_that_share_their_tables_equal_those_checked_alone():
    sweep = {"sea.tp": [7.0, 9.0], "controllers.*.z_max": [1.0, 2.0], "duration": [40.0, 50.0]}
    document = read_document(scenario({"s": S1, "d": DAMPER}, sea=JONSWAP, sweep=sweep))
    cases = expand(document)
    assert [case.scenario for case in cases] == [document.resolve(case.point) for case in cases]
    assert len({id(case.scenario.sea) for case in cases}) == 2


def test_an_edited_copy_of_the_library_that_is_not_in_use_earns_a_hint(tmp_path):
    shutil.copytree(bundled("modelica"), tmp_path / "modelica")
    file = save(tmp_path, scenario({"d": DAMPER}))
    assert not wecfmi.run(file).outcomes["d"].warnings
    with (tmp_path / "modelica/WaveEnergy/Devices/CorPowerLike.mo").open("a") as model:
        model.write("// edited")
    with pytest.warns(wecfmi.WecfmiWarning, match=r"CorPowerLike.mo differs.*set plant.file"):
        wecfmi.run(file)
