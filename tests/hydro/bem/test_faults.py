"""Results that mislead a reader, each against its right value."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import wecfmi
from bem_results import read_bem
from wecfmi.errors import WecfmiWarning
from wecfmi.hydro.coefficients import Findings
from wecfmi.hydro.importing import make_device
from wecfmi.hydro.options import ImportOptions
from wecfmi.hydro.radiation.curve import Curve

FAULTS = Path(__file__).parent / "faults"


def imported(name, **options):
    made = make_device(FAULTS / name, ImportOptions(**options))
    return made, " ".join(made.findings.warnings)


def spikes(data, mass=5e4, stiffness=1e5):
    return data.omega[Curve(data, data.impedance(mass, stiffness), None).spikes].tolist()


def test_the_peak_of_a_submerged_disc_is_no_spike():
    made, warnings = imported("peak-as-spike/disc.nc", stiffness=1e5)
    device, data = made.device, made.data.diagonal(0)
    assert "spike" not in warnings
    assert abs(device.excitation(1.167)) == pytest.approx(1.316e6, rel=0.002)
    waves = (data.omega > 0.4) & (data.omega < 2)
    ours = device.excitation(data.omega) / (device.impedance(data.omega) + 1e6)
    true = data.excitation / (made.data.impedance(device.mass, 1e5)[:, 0, 0] + 1e6)
    assert abs(ours[waves]) ** 2 == pytest.approx(abs(true[waves]) ** 2, rel=0.01)


@pytest.mark.parametrize("name", ["damping", "added_mass"])
def test_a_jump_that_the_force_does_not_share_is_a_spike_at_any_frequency(name):
    data = read_bem(FAULTS / "capytaine-tec", ImportOptions(), Findings()).rows(slice(20))
    assert data.omega[8] < data.first_irregular
    getattr(data, name)[8] *= 1.5
    assert spikes(data, 57e3, 28e4) == [data.omega[8]]


def test_the_first_irregular_frequency_of_a_can_is_above_the_bound():
    data = read_bem(FAULTS / "capytaine-tec", ImportOptions(), Findings())
    k = 2.405 / 3  # the first zero of J0 over the radius; the draft is 2 m
    assert 0.85 < data.first_irregular / np.sqrt(9.81 * k / np.tanh(2 * k)) < 1


def test_conjugated_forces_are_turned_back():
    made, warnings = imported("phase-reversed/can.nc", order=3)
    assert np.angle(made.device.excitation(1.8), deg=True) == pytest.approx(31.5, abs=0.1)
    assert "--no-conjugate" in warnings


def test_a_first_column_in_radians_per_second():
    made, warnings = imported("frequency-column/float.1", mass=192, order=3)
    assert abs(made.device.excitation(3.49)) == pytest.approx(2820, rel=0.005)
    assert "not hold periods but frequencies in rad/s" in warnings


def test_a_stiffness_that_is_rounding_is_zero():
    made, warnings = imported("zero-stiffness/buoy.1", mass=1.59e6, order=3)
    assert made.device.stiffness == 0
    assert "mooring" in warnings


def test_capytaines_tec_files():
    device = imported("capytaine-tec", order=3)[0].device
    assert (device.mass, device.stiffness) == pytest.approx((57_014, 279_652), rel=1e-5)
    assert abs(device.excitation(1.05)) == pytest.approx(170e3, rel=0.005)


def test_a_dataset_in_memory_gives_the_device_of_its_file(tmp_path):
    path = FAULTS / "phase-reversed/can.nc"
    dataset = xr.load_dataset(path)
    force = dataset["excitation_force"]
    dataset["excitation_force"] = force.sel(complex="re") + 1j * force.sel(complex="im")
    for name, source in {"memory": dataset, "file": path}.items():
        with pytest.warns(WecfmiWarning):
            wecfmi.import_device(source, tmp_path / name, order=3)
    for table in ("excitation.csv", "radiation.csv"):
        assert (tmp_path / "memory" / table).read_text() == (tmp_path / "file" / table).read_text()


def test_the_band_reaches_a_resonance_where_little_radiates():
    made, _ = imported("capytaine-tec", mass=5e6)
    data = made.data.diagonal(0)
    assert data.omega[0] == made.fit.band[0] == 0.15
    assert data.damping[0] < 0.01 * data.damping.max()
    error = abs(made.device.radiation(0.15).real / data.damping[0] - 1)
    assert error <= made.fit.chosen.damping_error * 1.001 < 0.021
    assert "natural frequency, 0.2" in made.findings.assumed[-1]


def test_flags_say_what_is_a_spike():
    smooth, _ = imported("capytaine-tec", order=3, leave_out=(1.0, 1.1))
    assert smooth.data.omega[smooth.fit.spikes][0] == 1.05
    assert not imported("capytaine-tec", order=3, keep_spikes=True)[0].fit.spikes.any()
