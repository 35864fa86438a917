from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wecfmi.hydro.checks import check_fit
from wecfmi.hydro.coefficients import Coefficients, Findings
from wecfmi.hydro.coupled import CoupledDevice
from wecfmi.hydro.device import Device
from wecfmi.hydro.options import ImportOptions
from wecfmi.hydro.radiation.fit import fit_radiation
from wecfmi.hydro.radiation.passivity import active_frequencies
from wecfmi.hydro.radiation.rational import Rational, Target, passive

EVERYWHERE = np.append(0.0, np.geomspace(1e-4, 1e5, 20_000))


def fitted(buoy, infinite=None, **options):
    """The device, its fit and the warnings about that."""
    added_mass, damping, force = (
        x[:, None, None] for x in (buoy.added_mass, buoy.damping, buoy.force)
    )
    own, one = infinite and np.array([[infinite]]), np.ones((1, 1))
    data = Coefficients(
        "test", ("z",), buoy.omega, added_mass, damping, np.zeros(1), force, own, 1000, 9.81
    )
    fit = fit_radiation(data, buoy.mass * one, buoy.stiffness * one, one, ImportOptions(**options))
    device = Device("", buoy.mass, fit.added_mass.item(), buoy.stiffness, fit.F, fit.G, fit.H[0, 0])
    assert np.linalg.eigvals(fit.F).real.max() < 0
    assert device.radiation(EVERYWHERE).real.min() > 0
    check_fit(CoupledDevice.from_device(device), data, fit, findings := Findings())
    return device, fit, " ".join(findings.warnings)


@pytest.mark.parametrize("scale", [1.0, 1 / 100])
def test_a_known_model_is_found_again_at_any_scale(scale, make_buoy):
    buoy = make_buoy(np.arange(1, 81) * 0.1 / scale**0.5, scale)
    device, fit, warnings = fitted(buoy)
    assert len(fit.G) == 4
    assert not warnings
    assert fit.added_mass == pytest.approx(buoy.added_mass_infinite, rel=0.005)
    between = buoy.omega[3:40] + 0.05 / scale**0.5
    assert device.radiation(between) == pytest.approx(buoy.memory(between), rel=0.02)


def test_the_order_follows_the_tolerance(buoy):
    assert fitted(buoy, tolerance=0.2)[1].chosen.order == 2
    _, fit, warnings = fitted(buoy, order=3)
    assert len(fit.G) == 3
    assert "misses the tolerance" in warnings


def test_coarse_steps_are_not_spikes(make_buoy):
    assert not fitted(make_buoy(np.arange(1, 11) * 0.4))[1].spikes.any()
    assert not fitted(make_buoy(2 * np.pi / np.arange(20, 1.9, -1.0)))[1].spikes.any()


def test_a_spike_and_negative_damping_leave_no_trace(buoy):
    buoy.damping[19] *= 2.5
    buoy.damping[60:] = -500.0
    device, fit, warnings = fitted(buoy)
    assert fit.spikes[19]
    assert fit.left_out[:55].sum() <= 3
    assert device.radiation(2.0).real == pytest.approx(buoy.memory(2.0).real, rel=0.03)
    assert "spikes at 2" in warnings
    assert "negative damping at 6.1-8 rad/s" in warnings


def test_a_range_cut_short_is_reported_and_continued(make_buoy):
    buoy = make_buoy(np.arange(7, 24) * 0.1)
    _, fit, warnings = fitted(buoy)
    assert "has not decayed" in warnings
    assert "already" in warnings
    assert fit.added_mass == pytest.approx(buoy.added_mass_infinite, rel=0.03)


def test_the_files_added_mass_stands_unless_it_is_wrong(buoy):
    right = buoy.added_mass_infinite
    assert fitted(buoy, infinite=right)[1].added_mass == right
    _, fit, warnings = fitted(buoy, infinite=1.5 * right, order=4)
    assert fit.added_mass == pytest.approx(right, rel=0.005)
    assert "disagrees" in warnings


def test_a_resonance_that_the_frequencies_resolve_is_kept(make_buoy):
    buoy = make_buoy(np.arange(2, 200) * 0.025)
    s = 1j * buoy.omega
    moonpool = 8e3 * s / (s**2 + 0.2 * s + 2.0**2)
    buoy.damping += moonpool.real
    buoy.added_mass += moonpool.imag / buoy.omega
    device, fit, _ = fitted(buoy, order=6)
    assert not fit.spikes.any()
    assert device.radiation(2.0).real == pytest.approx(buoy.memory(2.0).real + 4e4, rel=0.02)


def test_the_passivity_test_sees_a_dip_that_a_grid_steps_over():
    model = Rational(
        np.array([1.0, 3.225]),
        np.array([0.5, 1e-5]),
        np.array([1, 0.0, -0.2, 0.0]),
    )
    grid = np.geomspace(0.01, 100, 1000)
    assert model(grid).real.min() > 0
    active = active_frequencies(*model.matrices())
    assert active == pytest.approx([3.225], rel=1e-3)
    assert model(active).real.max() < 0


@given(st.integers(0, 10**6))
def test_residues_are_passive_whatever_the_data(seed):
    random = np.random.default_rng(seed)
    omega, ones = np.linspace(0.05, 4, 60), np.ones(60)
    poles = Rational(random.uniform(0.2, 5, 4), random.uniform(0.02, 0.9, 3), np.zeros(7))
    wild = replace(poles, residues=random.normal(size=7))
    if wild(EVERYWHERE).real.min() < 0:
        assert len(active_frequencies(*wild.matrices()))
    model = passive(poles, Target(omega, wild(omega), ones, ones, free_inertia=False))
    assert model.residues.any()
    assert model(EVERYWHERE).real.min() > 0
