"""Dynamic lines, against MoorDyn driven directly on the user's own file, and against statics."""

import shutil
import zipfile

import fmpy
import numpy as np
import pytest
from fmpy.validation import validate_fmu
from scipy.spatial.transform import Rotation

import wecfmi
from examples import DAMPER, command, save, scenario
from moorings import SPREAD, moordyn_text
from wecfmi.errors import InputError
from wecfmi.plant.mooring.dynamic import DynamicLines
from wecfmi.plant.mooring.statics import read_lines

moordyn = pytest.importorskip("moordyn")

OPTIONS = "0.001 dtM\n1 ICgenDynamic\n40 TmaxIC\n9.81 g\n1 disableOutput\n"
TEXT = moordyn_text(*SPREAD).replace("--- END", f"{OPTIONS}--- END").replace(" 20 -", " 6 -")
FAIRLEADS = np.array([point[1:4] for point in SPREAD[0] if point[0] == "Coupled"], float)
WAVE = {"kind": "regular", "height": 3.0, "period": 6.0}


@pytest.fixture
def moored(tmp_path):
    def tables(text=TEXT, sea=WAVE, step=0.01, mooring={}, **keys):  # noqa: B006
        (tmp_path / "lines.txt").write_text(text)
        lines = {"file": str(tmp_path / "lines.txt"), "dynamic": True} | mooring
        times = {"duration": 18.0, "settle": 12.0, "step": step, "output": {"interval": step}}
        return scenario({"d": DAMPER}, sea=sea, plant={"mooring": lines}, **times | keys)

    return tables


def driven_directly(path, places, velocities, step):
    """The forces [time, fairlead, axis] that MoorDyn's Python calls give for this motion."""
    system = moordyn.Create(str(path))
    rest = places[0].ravel().tolist(), [0.0] * places[0].size
    moordyn.Init(system, *rest)
    moordyn.Step(system, *rest, 0.0, 120.0)  # from the file's own guess, the lines ring for long
    forces = [
        moordyn.Step(system, x.ravel().tolist(), v.ravel().tolist(), 120 + k * step, step)
        for k, (x, v) in enumerate(zip(places, velocities, strict=True))
    ]
    moordyn.Close(system)
    return np.reshape(forces, places.shape)


@pytest.mark.slow
def test_the_tensions_and_the_bodys_motion_are_those_of_moordyn(moored, tmp_path):
    results = wecfmi.run(moored())
    trace, up = results.traces["d"], np.array([0, 0, 1.0])
    z, v = (trace[name].values[:, None, None] * up for name in "zv")
    forces = driven_directly(tmp_path / "lines.txt", FAIRLEADS + z, v + 0 * FAIRLEADS, 0.01)
    theirs, ours = np.linalg.norm(forces, axis=2)[1199:-1], trace.tension.values[1200:]
    assert np.abs(ours - theirs).max() < 0.02 * np.ptp(theirs)
    assert results.summary.tension_peak_N[0] == pytest.approx(theirs.max(), rel=2e-3)

    # The same force, given as a wave's to the buoy without lines, moves it in the same way.
    carried = read_lines(tmp_path / "lines.txt", None, 1025.0, 9.81).down
    pull = forces[:, :, 2].sum(axis=1) + carried
    total = trace.f_ex.values + (pull + np.r_[pull[0], pull[:-1]]) / 2
    free = moored(sea={"kind": "calm"}) | {"plant": {}}
    with wecfmi.simulation(free) as simulation:
        states = [simulation.reset()]
        for force in total[:-1]:
            states.append(simulation.step(force - DAMPER["damping"] * states[-1].v))
    alone = wecfmi.run(moored() | {"plant": {}}).traces["d"].z.values
    missed = np.abs([state.z for state in states] - trace.z.values)[1200:].max()
    assert missed < 0.03 * np.abs(alone - trace.z.values).max()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::wecfmi.WecfmiWarning")
def test_a_body_that_surges_and_pitches_carries_its_fairleads(moored, tmp_path, reference):
    barge = reference / "motion" / "pendulum"
    shutil.copy(barge / "hull.nc", tmp_path)
    layout = (
        (barge / "layout.toml").read_text().replace("[joints.sea]", "[joints.sea]\nat = [0, 0, 0]")
    )
    (tmp_path / "layout.toml").write_text(layout)
    wecfmi.import_device(tmp_path / "layout.toml", tmp_path / "buoy")
    tables = moored(sea=WAVE | {"height": 1.0})
    tables["plant"] = {"device": str(tmp_path / "buoy"), "bodies": {"hull": tables["plant"]}}
    trace = wecfmi.run(tables).traces["d"]
    surge, heave, pitch, _ = trace.q.values.T
    turns = Rotation.from_rotvec(np.outer(pitch, [0, 1, 0])).as_matrix()
    places = FAIRLEADS @ turns.transpose(0, 2, 1) + np.c_[surge, 0 * surge, heave][:, None]
    forces = driven_directly(
        tmp_path / "lines.txt", places, np.gradient(places, 0.01, axis=0), 0.01
    )
    theirs = np.linalg.norm(forces, axis=2)[1199:-2]
    assert np.abs(trace.tension.values[1200:-1] - theirs).max() < 0.02 * np.ptp(theirs)
    assert trace.line.values.tolist() == ["hull.line2", "hull.line4", "hull.line6"]


@pytest.mark.slow
def test_in_slow_motion_they_are_the_static_lines(moored):
    slow = {"sea": WAVE | {"period": 60.0}, "duration": 80.0, "settle": 20.0}
    fine = TEXT.replace(" 6 -", " 20 -")
    dynamic = wecfmi.run(moored(fine, **slow)).summary
    static = wecfmi.run(moored(fine, mooring={"dynamic": False}, **slow)).summary
    for column in ("mean_power_W", "tension_peak_N", "tension_least_N"):
        assert dynamic[column][0] == pytest.approx(static[column][0], rel=0.02)


@pytest.mark.slow
def test_the_scenarios_step_does_not_move_the_tensions(moored):
    swings = [wecfmi.run(moored(step=step)).summary.tension_std_N[0] for step in (0.002, 0.025)]
    assert swings[1] == pytest.approx(swings[0], rel=0.02)


@pytest.mark.slow
def test_a_package_holds_the_library_and_moordyn_prints_to_the_log(moored, tmp_path):
    file = save(tmp_path, moored())
    done = command("run", file, "--out", tmp_path / "o")
    assert done.returncode == 0 and "Running MoorDyn" not in done.stdout + done.stderr
    assert "Running MoorDyn" in (tmp_path / "o" / "runs" / "d.log").read_text()
    wecfmi.export_ssp(file, tmp_path / "loop.ssp", fmi=3)
    ours, packed = wecfmi.load(tmp_path / "o").summary, wecfmi.run(tmp_path / "loop.ssp").summary
    for column in ("mean_power_W", "tension_peak_N"):
        assert packed[column][0] == pytest.approx(ours[column][0], rel=1e-9)

    fmu = wecfmi.build(file, tmp_path / "sent")["plant.lines"]
    assert (
        validate_fmu(fmu) == []
        and not fmpy.read_model_description(fmu).coSimulation.canGetAndSetFMUstate
    )
    with zipfile.ZipFile(fmu) as archive:
        assert archive.read("resources/library.txt").startswith(b"moordyn/")
        assert any("LICENSE" in name for name in archive.namelist())
    start = {
        f"line{2 * k + 2}.r_{x}": FAIRLEADS[k, i] for k in range(3) for i, x in enumerate("xyz")
    }
    still = fmpy.simulate_fmu(fmu, stop_time=0.1, start_values=start)
    first = wecfmi.load(tmp_path / "o").traces["d"].tension[0, 0]
    assert still["line2.tension"][-1] == pytest.approx(float(first), rel=3e-3)


def given_to_moordyn(path, text):
    path.write_text(text)
    return DynamicLines(read_lines(path, None, 1025.0, 9.81), "", None).input_file()


def test_version_1_and_a_body_give_moordyn_the_same_input(tmp_path):
    path, plain = tmp_path / "lines.txt", moordyn_text(*SPREAD)
    old = moordyn_text(*SPREAD, version=1).replace("0  1.2 1.0 0.2  0.0", "1.0 0.0 1.2 0.2")
    body = "--- BODIES ---\n1 Coupled 0 0 0 0 0 0\n" + plain[10:].replace("Coupled", "Body1")
    assert len({given_to_moordyn(path, text) for text in (plain, old, body)}) == 1


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        (TEXT.replace("-0.8", "damping.txt"), {}, "line 5: dynamic lines need numbers"),
        (TEXT.replace(" 6 -", " 60000 -"), {}, "limit of 20,000 segments"),
        (TEXT, {"dynamic": False, "step": 0.01}, "mooring.step: needs dynamic = true"),
    ],
)
def test_refusals(moored, text, keys, words):
    with pytest.raises(InputError, match=words):
        wecfmi.run(moored(text, mooring=keys))


@pytest.mark.slow
def test_lines_that_diverge_fail_the_run_and_name_their_step(moored):
    [status] = wecfmi.run(moored(TEXT.replace("0.001 dtM", "0.5 dtM"))).summary.status
    assert "shorter dtM" in status


@pytest.mark.slow
@pytest.mark.parametrize("damping", ["-0.1", "-4"])
def test_a_file_without_a_step_gets_one_that_is_stable(moored, damping):
    text = TEXT.replace("-0.8", damping).replace("40 TmaxIC", "5 TmaxIC")
    short = {"duration": 6.0, "settle": 3.0}
    found, fine = (
        wecfmi.run(moored(text.replace("0.001 dtM", step), **short)).summary.tension_peak_N[0]
        for step in ("", "0.0001 dtM")
    )
    assert found == pytest.approx(fine, rel=0.01)
