import pytest

import wecfmi
from examples import DAMPER, S1, scenario
from wecfmi.locations import bundled


@pytest.fixture(scope="session")
def sweep(tmp_path_factory):
    """Two controllers in 2 by 3 seas, with one seed."""
    keys = {"sea.hs": [1.0, 2.0], "sea.tp": [6.0, 8.0, 10.0]}
    tables = scenario({"S1": S1, "damper": DAMPER}, duration=140.0, sweep=keys)
    return wecfmi.run(tables, tmp_path_factory.mktemp("sweep"), jobs=1)


@pytest.fixture(scope="session")
def array(tmp_path_factory):
    """Three buoys in a regular wave of 6 s."""
    devices = bundled("scenarios") / "devices"
    tables = scenario(
        {"soft": DAMPER | {"damping": 5e4}, "hard": DAMPER},
        plant={"device": str(devices / "trio"), "alone": str(devices / "trio_alone")},
        sea={"kind": "regular", "height": 1.0, "period": 6.0, "heading": 30.0},
        duration=140.0,
    )
    return wecfmi.run(tables, tmp_path_factory.mktemp("array"), jobs=1)


@pytest.fixture(scope="session")
def troubled(tmp_path_factory):
    """A spring that keeps its limit, one that breaks it and one that fails; with many columns."""
    keys = {
        "controllers.r.spring": [0.0, -4e5, -7e5],
        "controllers.r.damping": [5e4, 1e5],
        "sea.seed": [2, 1, 3],
    }
    tables = scenario(
        {"r": {"kind": "reactive", "damping": 5e4, "spring": 0.0, "z_max": 1.8}},
        title="Gains",
        duration=80.0,
        step=0.01,
        output={"fatigue": {"m": 4}},
        sweep=keys,
    )
    return wecfmi.run(tables, tmp_path_factory.mktemp("troubled"), jobs=1)
