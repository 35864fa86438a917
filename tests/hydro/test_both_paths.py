"""One body is the case n = 1 of a layout: imported either way, it is judged and it runs alike."""

import warnings

import numpy as np
import pytest
import xarray as xr

import wecfmi
from examples import DAMPER, scenario
from hull_shapes import PROFILES, write_profile
from layouts import RAFT, in_process
from wecfmi.hydro.importing import make_device
from wecfmi.hydro.options import ImportOptions
from wecfmi.locations import bundled

CYLINDER = bundled("scenarios") / "tutorial" / "cylinder.nc"
COMPONENTS = {
    "none": {},
    "drag": {"drag": {"cd": 1.0, "area": 50.0}},
    "relative drag": {"drag": {"cd": 1.0, "area": 50.0, "relative": True, "z": -3.0}},
    "end stops": {"end_stops": {"stroke": 0.5, "stiffness": 1e6}},
    "friction": {"friction": {"force": 1e4}},
    "mooring": {"mooring": {"stiffness": 1e5}},
    "negative spring": {"negative_spring": {"stiffness": 1e5}},
    "pto": {"pto": {"lag": 0.1, "force_max": 5e4}},
    "hull": {"hull": {}},
}


def tripled(dataset):
    forces = [name for name in dataset.data_vars if name.endswith("_force")]
    return dataset.assign({name: 3 * dataset[name] for name in forces})


def without_stiffness(dataset):
    return dataset.drop_vars("hydrostatic_stiffness")


def spiked(dataset):
    return dataset.assign(
        radiation_damping=dataset.radiation_damping * (1 - 3 * np.eye(35)[25])[:, None, None]
    )


@pytest.mark.parametrize(
    ("change", "flags", "count"),
    [
        (lambda dataset: dataset, {}, 0),
        (tripled, {}, 2),
        (without_stiffness, {}, 1),
        (spiked, {}, 2),
        (lambda dataset: dataset, {"mass": 1e5}, 1),
        (lambda dataset: dataset, {"stiffness": 0.0}, 1),
    ],
)
def test_the_same_warnings(change, flags, count):
    dataset = change(xr.load_dataset(CYLINDER))
    plain, array = (make_device(dataset, ImportOptions(body=b, **flags)) for b in (None, "all"))
    assert plain.findings.warnings == array.findings.warnings
    assert len(plain.findings.warnings) == count
    assert pytest.approx(array.model.F, rel=1e-4) == plain.model.F


def test_the_same_warnings_in_pitch():
    dofs = ["fore__Surge", "fore__Heave", "fore__Pitch"]
    dataset = xr.load_dataset(RAFT.with_suffix(".nc")).sel(influenced_dof=dofs, radiating_dof=dofs)
    plain, array = (
        make_device(dataset, ImportOptions(body=body, dof="pitch", order=4)) for body in (1, "all")
    )
    assert plain.findings.warnings == array.findings.warnings != []


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paths")
    in_process("device", "import", CYLINDER, "--out", folder / "plain")
    in_process("device", "import", CYLINDER, "--body", "all", "--out", folder / "array")
    return folder / "plain", folder / "array"


@pytest.mark.slow
@pytest.mark.parametrize("name", COMPONENTS)
def test_the_same_power(name, folders, tmp_path):
    tables, found = COMPONENTS[name], []
    if name == "hull":
        tables = {"hull": {"profile": write_profile(tmp_path / "hull.csv", PROFILES["cylinder"])}}
    for folder in folders:
        study = scenario({"d": DAMPER}, plant={"device": str(folder)} | tables)
        with warnings.catch_warnings(record=True, action="always") as caught:
            found.append((wecfmi.run(study, jobs=1).summary.mean_power_W.item(), len(caught)))
    assert found[0] == pytest.approx(found[1], rel=0.002)
