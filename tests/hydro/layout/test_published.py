"""Five devices, imported and run by the command, within every tolerance of their values.json."""

from pathlib import Path

import pytest

import published
from layouts import TRIANGLE

OUTSIDE = Path(__file__).resolve().parents[4] / "shared" / "multibody"


@pytest.mark.slow
@pytest.mark.parametrize("name", ["triangle", "rm3", "oswec", "f3of", "wavestar"])
def test_a_device_meets_its_tolerances(name):
    folder = TRIANGLE if name == "triangle" else OUTSIDE / name
    if not folder.is_dir():
        pytest.skip("the outside data is not at ../shared/multibody")
    checks = getattr(published, name)(folder).checks
    assert len(checks) > 10
    assert [check for check in checks if not check.error <= check.tolerance] == []
