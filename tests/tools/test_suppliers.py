"""Suppliers' drives as OpenModelica exports them, against the same physics as one model."""

import functools
import shutil
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wecfmi
from suppliers import FILTER, ROTOR, case, exact
from wecfmi.locations import bundled

pytestmark = pytest.mark.tools

DRIVES = Path(__file__).with_name("drives")
KINDS = ("Inertia", "Stiffness", "Electrical", "Hydraulic")
LONG_WAVE = {
    "duration": 64.0,
    "settle": 32.0,
    "sea": {"kind": "regular", "height": 1.5, "period": 8.0},
    "controllers": {"damper": {"kind": "damper", "damping": 2e5}},
}


@pytest.fixture(scope="module")
def built(omc, tmp_path_factory):
    folder = tmp_path_factory.mktemp("drives")

    @functools.cache
    def build(model, *, cvode=True, before=""):
        shutil.copy(DRIVES / (file := f"{model.partition('.')[0]}.mo"), folder)
        name = model.replace(".", "")
        flags = 'setCommandLineOptions("--fmiFlags=s:cvode");' * cvode
        printed = omc(
            f'{before} loadFile("{file}"); {flags} buildModelFMU({model}, version="2.0", '
            f'fmuType="me_cs", fileNamePrefix="{name}"); getErrorString();',
            folder,
        )
        assert (folder / f"{name}.fmu").is_file(), printed
        return folder / f"{name}.fmu"

    return build


def table(fmu, speed="rod_speed", **keys):
    inputs = {"f_u": "demand"} | ({"v": speed} if speed else {})
    return {"file": fmu, "inputs": inputs, "outputs": {"f_u": "force"}} | keys


def judged(tables, power, force):
    """The larger error of the two, in %, and what was said against the run."""
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        found = wecfmi.run(tables, jobs=1).summary.iloc[0]
    errors = found.mean_power_W / power - 1, found.force_peak_N / force - 1
    complaints = [str(one.message) for one in said] + [found.status] * (found.status != "ok")
    return 100 * max(map(abs, errors)), " ".join(complaints)


@pytest.mark.parametrize("step", [0.001, 0.005])
@pytest.mark.parametrize(
    ("model", "parameters", "right"),
    [
        ("Drive", {}, (28846.8, 250731)),  # by omc's DASSL, as one model
        ("Drive", FILTER, (28625.8, 248258)),
        ("Rotor", {}, None),
    ],
    ids=["screw", "filter", "rotor with events"],
)
def test_a_drive_needs_no_further_key(built, model, parameters, right, step):
    rotor = exact(k=0.0, d=314 * ROTOR, step=0.0)
    right = right or (rotor["mean_power_W"], rotor["force_peak_N"])
    error, said = judged(case(table(built(model), parameters=parameters), step=step), *right)
    assert error < 0.5
    assert not said


@pytest.mark.parametrize("step", [0.001, 0.02])
def test_its_own_solver_is_given_the_step_that_it_needs(built, step):
    tables = case(table(built("Drive"), interface="co_simulation"), step=step)
    error, said = judged(tables, 28846.8, 250731)
    assert error < 1
    assert not said


@pytest.mark.parametrize("keys", [{}, {"interface": "co_simulation"}], ids=str)
@pytest.mark.parametrize("step", [0.001, 0.005])
def test_a_drivetrain_of_the_standard_library(built, msl, keys, step):
    fmu = built(
        "Screw.Block", cvode=False, before=f'setModelicaPath("{msl}"); loadModel(Modelica);'
    )
    error, said = judged(case(table(fmu, "speed", **keys), **LONG_WAVE, step=step), 12280, 70600)
    assert error < 0.5
    assert not said


def test_the_default_export_of_a_stiff_model_is_not_left_to_euler(built):
    plain = wecfmi.run(LONG_WAVE, jobs=1).summary.iloc[0]
    tables = case(table(built("Loop", cvode=False), None), **LONG_WAVE)
    error, said = judged(tables, plain.mean_power_W, plain.force_peak_N)
    assert error < 0.1
    assert not said


def splits():
    """Four of each kind, spread over the time constants from 1 us to 1 s."""
    random = np.random.default_rng(20)
    return [
        (kind, {"tau": 10 ** (1.5 * (band + random.random()) - 6), "size": random.uniform(0.3, 3)})
        for kind in KINDS
        for band in range(4)
    ]


@pytest.fixture(scope="module")
def whole(omc, tmp_path_factory):
    """The mean power and the peak force of each split as one model, from 6 to 12 s."""
    folder = tmp_path_factory.mktemp("whole")
    shutil.copy(DRIVES / "Splits.mo", folder)
    loops = "".join(
        f"Splits.Whole c{index}(redeclare Splits.{kind} pto(tau={p['tau']}, size={p['size']}));\n"
        for index, (kind, p) in enumerate(splits())
    )
    (folder / "All.mo").write_text(f"model All\n{loops}end All;\n")
    library = (bundled("modelica") / "WaveEnergy" / "package.mo").as_posix()
    printed = omc(
        f'loadFile("{library}"); loadFile("Splits.mo"); loadFile("All.mo");'
        'simulate(All, stopTime=12, numberOfIntervals=1200, tolerance=1e-8, cflags="-O0", '
        'outputFormat="csv", variableFilter=".*(absorbed|pto.force)"); getErrorString();',
        folder,
    )
    assert (folder / "All_res.csv").is_file(), printed
    rows = pd.read_csv(folder / "All_res.csv").query("time >= 5.9999")
    return [
        (np.diff(rows[f"c{i}.absorbed"].iloc[[0, -1]])[0] / 6, rows[f"c{i}.pto.force"].abs().max())
        for i in range(len(splits()))
    ]


@pytest.mark.parametrize("index", range(len(splits())), ids=lambda i: f"{splits()[i][0]}{i % 4}")
def test_a_split_agrees_with_the_one_model_or_warns(built, whole, index):
    kind, parameters = splits()[index]

    def run(**keys):
        own = table(built(f"Splits.{kind}"), "speed", parameters=parameters, **keys)
        return judged(case(own, duration=12.0, settle=6.0, step=0.002), *whole[index])

    error, said = run()
    assert error < 0.5
    assert not said
    for keys in ({"interface": "co_simulation"}, {"coupling": "held"}):
        error, said = run(**keys)
        assert not error < 0.3 if said else error < 1
        # On the stiffest, the solver inside the FMU may give up, which fails the run in its words.
        assert not said or "fmus.drive.step" in said or "CVODE integrator step failed" in said
