import re
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from wavespectra.construct.frequency import jonswap as library_jonswap

from wecfmi.errors import InputError, WecfmiWarning
from wecfmi.waves.sea import SEAS
from wecfmi.waves.spectrum import jonswap


@pytest.mark.parametrize("gamma", [1.0, 3.3, 7.0])
def test_jonswap_matches_wavespectra(realise, gamma):
    wave = realise("jonswap", 4000.0, hs=2.6, tp=8, gamma=gamma).elevation
    frequency = np.arange(1, 8001) / 4000
    expected = library_jonswap(frequency, fp=1 / 8, gamma=gamma, hs=2.6).values[: len(wave.omega)]
    assert np.abs(wave.amplitude) ** 2 / 2 * 4000 == pytest.approx(expected, rel=2e-3, abs=0.01)


@pytest.mark.parametrize(
    ("hs", "tp", "window"), [(2.6, 5, 2000.0), (2.6, 12, 200.0), (0.05, 1.1, 40.0)]
)
def test_the_window_is_one_period_with_the_right_height(realise, hs, tp, window):
    record = realise("jonswap", window, hs=hs, tp=tp)
    time = np.linspace(0, window, 4000, endpoint=False)
    assert (record.hs, record.force.period) == (hs, window)
    assert 4 * record.elevation.at(time).std() == pytest.approx(hs, rel=1.1e-3)
    assert record.force.at(time[:9] + window) == pytest.approx(record.force.at(time[:9]))
    assert record.force.omega.max() < 4.6 * 2 * np.pi / tp


def test_a_short_window_still_resolves_the_spectrum(realise):
    assert realise("jonswap", 10.0, hs=1, tp=8).force.period == 200


def test_seed_and_repeat_alone_fix_the_wave(realise):
    sea = {"hs": 2, "tp": 8, "seed": 2**70, "repeat": 300, "method": "white_noise"}
    narrow = realise("jonswap", 100.0, **sea, omega_max=2).force.amplitude
    wide = realise("jonswap", 900.0, **sea).force.amplitude
    other = realise("jonswap", 900.0, **{**sea, "seed": 0}).force.amplitude
    assert np.array_equal(narrow, wide[: len(narrow)])
    assert not np.allclose(wide, other)


def test_white_noise_has_gaussian_amplitudes_around_the_spectrum(realise):
    fixed = realise("jonswap", 20000.0, hs=2, tp=8).elevation
    noise = realise("jonswap", 20000.0, hs=2, tp=8, method="white_noise").elevation
    band = fixed.omega > 0.5
    normalised = noise.amplitude[band] / np.abs(fixed.amplitude[band]) * np.sqrt(2)
    assert stats.kstest(np.append(normalised.real, normalised.imag), "norm").pvalue > 0.01


def test_bretschneider_and_pierson_moskowitz_follow_their_formulas(realise):
    for kind, keys, scale in [
        ("bretschneider", {"hs": 3}, 5 / 16 * 3**2 * (2 * np.pi / 10) ** 4),
        ("pierson_moskowitz", {}, 0.0081 * 9.81**2),
    ]:
        wave = realise(kind, 4000.0, tp=10, **keys).elevation
        density = scale * wave.omega**-5 * np.exp(-1.25 * (2 * np.pi / 10 / wave.omega) ** 4)
        ours = np.abs(wave.amplitude) ** 2 / 2 / wave.omega[0]
        assert ours == pytest.approx(density, rel=2e-3, abs=1e-3)


def test_periods_of_the_bretschneider_shape_have_their_closed_forms():
    from scipy.special import gamma

    shape = jonswap(1.0, 10.0, 1.0)
    assert shape.tp == pytest.approx(10, rel=1e-5)
    assert shape.te == pytest.approx(10 * gamma(1.25) / 1.25**0.25, rel=1e-5)
    assert shape.tz == pytest.approx(10 / (1.25 * np.pi) ** 0.25, rel=5e-4)


def test_a_regular_wave_carries_the_phase_of_the_excitation(realise):
    record = realise("regular", excitation=lambda w: 3 * np.exp(0.4j * w), height=2, period=5)
    time = np.linspace(0, 5, 50, endpoint=False)
    assert record.force.period == 5
    assert record.force.at(time) == pytest.approx(3 * np.cos(2 * np.pi / 5 * (time + 0.4)))
    assert record.hs == pytest.approx(4 * record.elevation.at(time).std())


def test_lost_variance_is_pointed_out(realise):
    # Bretschneider's share above 1 rad/s is 1 - exp(-1.25 (wp / 1)^4) = 38%.
    with pytest.warns(WecfmiWarning, match="38% of the wave's variance.*no excitation"):
        realise("bretschneider", 4000.0, lambda omega: (omega < 1) + 0j, hs=1, tp=8)
    with pytest.warns(WecfmiWarning, match="only 62%"):
        realise("bretschneider", 4000.0, hs=1, tp=8, omega_max=1)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [({"repeat": 5}, "too short"), ({"repeat": 1e9}, "limit"), ({"omega_max": 0.1}, "no waves")],
)
def test_impossible_seas(realise, keys, cause):
    with pytest.raises(InputError, match=cause):
        realise("jonswap", hs=1, tp=8, **keys)


def test_the_manual_covers_every_kind():
    manual = (Path(__file__).parents[2] / "docs" / "seas.md").read_text(encoding="utf-8")
    assert set(SEAS) <= set(re.findall(r"`(\w+)`", manual))
