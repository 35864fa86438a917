import csv
import os

import pytest
import xarray

from examples import DAMPER, command, save, scenario


@pytest.mark.slow
def test_the_quickstart_gives_a_summary_traces_and_a_report(tmp_path):
    done = command("run", "quickstart", "--set", "sea.tp=9", cwd=tmp_path)
    assert (done.returncode, "warning" in done.stderr) == (0, False), done.stderr
    out = tmp_path / "results" / "quickstart"
    with (out / "summary.csv").open() as stream:
        rows = {row["run"]: row for row in csv.DictReader(stream)}
    power = [float(rows[name]["mean_power_W"]) for name in ("damper", "symphony", "optimum")]
    assert 4 * power[0] < power[1] < power[2]
    assert f"{power[1] / 1000:.1f}" in done.stdout
    assert float(rows["symphony"]["hs_m"]) == 2.6
    trace = xarray.load_dataset(out / "runs" / "symphony.nc")
    assert {"f_ex", "f_u", "z", "v", "f_hat", "z_ref", "v_ref"} <= trace.keys()
    assert "tp = 9.0" in (out / "scenario.toml").read_text()
    assert (out / "report.html").read_text("utf-8").count("<tr data-run=") == 3


@pytest.mark.parametrize(
    ("keys", "status", "message"),
    [
        ({"setle": 1.0}, 2, "setle: unknown key; did you mean 'settle'?"),
        ({"sea": {"kind": "force_components", "file": "gone.csv"}}, 2, "gone.csv"),
        ({"plant": {"file": "Broken.mo", "model": "Broken"}}, 2, "Broken.mo, line 2"),
        ({"controllers": {"d": DAMPER | {"damping": 1e9}}}, 1, "run d: diverged"),
    ],
)
def test_a_failure_is_one_message_and_the_right_status(tmp_path, keys, status, message):
    (tmp_path / "Broken.mo").write_text("model Broken\n  Real x\nequation\n  x = ;\nend Broken;\n")
    done = command("run", save(tmp_path, scenario() | keys), "--out", tmp_path / "out")
    assert done.returncode == status
    assert message in done.stderr
    assert done.stderr.startswith("error: ")
    assert sum(not line.startswith(" ") for line in done.stderr.splitlines()) == 1


def test_a_missing_scenario_is_bad_input(tmp_path):
    save(tmp_path, scenario())
    done = command("run", "cas.toml", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (
        2,
        "error: cas.toml: no such file; did you mean 'case.toml'?\n",
    )


def test_the_examples_are_copied_and_build(tmp_path):
    assert command("examples", "mine", cwd=tmp_path).returncode == 0
    assert command("examples", "mine", cwd=tmp_path).returncode == 2
    done = command("build", "mine/quickstart.toml", "--out", "fmus", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert {file.stem for file in tmp_path.glob("fmus/*.fmu")} >= {"plant", "symphony"}


def test_a_name_that_the_console_cannot_show_is_escaped(tmp_path):
    file = save(tmp_path, scenario({"bouée": DAMPER}))
    ascii_only = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = command("run", file, "--out", tmp_path / "out", env=ascii_only)
    assert (done.returncode, done.stderr) == (0, "")
    assert "bou\\xe9e" in done.stdout
