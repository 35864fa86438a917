"""A large array, whose matrices are data, is the plant that its equations would give."""

import numpy as np
import pytest
from fmpy.validation import validate_fmu

import wecfmi
from farms import farm
from layouts import triangle
from suppliers import drive, rigid_fmu
from wecfmi.plant import generated
from wecfmi.plant.linear import stored_device

SEA = {"kind": "regular", "height": 1.0, "period": 6.0}


def study(device, plant=(), **keys):
    return {
        "duration": 120.0,
        "settle": 96.0,
        "step": 0.01,
        "sea": SEA,
        "plant": {"device": str(device), **dict(plant)},
        "controllers": {"d": {"kind": "damper", "damping": 1e5}},
        "output": {"traces": False},
    } | keys


@pytest.mark.slow
@pytest.mark.parametrize(
    "rotor", [0.0, 3e4], ids=["plain", "with rotors that take the acceleration"]
)
def test_a_farm_has_the_power_of_the_frequency_domain(rotor, tmp_path):
    folder = farm(17, tmp_path / "farm", coupling=0.3)
    inputs = {"f_u": "demand", "v": "speed", "a": "acceleration"}
    fmus = {"rotor": drive({"m": rotor}, rigid_fmu(), inputs=inputs)} if rotor else {}
    row = wecfmi.run(study(folder, fmus=fmus), jobs=1).summary.iloc[0]
    device, omega = stored_device(folder), np.array([2 * np.pi / 6])
    load = 1e5 * np.exp(-1j * omega * 0.005) + 1j * omega * rotor
    speeds = np.linalg.solve(
        device.impedance(omega)[0] + load * np.eye(17), device.excitation(omega)[0] / 2
    )
    found = [row[f"{pto.name}.mean_power_W"] for pto in device.ptos]
    assert found == pytest.approx(1e5 * np.abs(speeds) ** 2 / 2, rel=2e-3)
    if not rotor:
        assert not validate_fmu(str(wecfmi.build(study(folder), tmp_path / "built")["plant"]))


@pytest.mark.slow
def test_data_and_equations_give_the_same_runs_with_components_and_in_lanes(monkeypatch):
    plant = {"pto": {"lag": 0.05, "force_max": 3e4}, "joints": {"a": {"start": 0.5}}}
    tables = study(triangle(), plant, duration=20.0, settle=0.0, sweep={"sea.height": [1.0, 2.0]})

    def figures():
        results = wecfmi.run(tables, jobs=1, lanes=8)
        return results.summary.select_dtypes("number").to_numpy(), results.outcomes

    written, before = figures()
    monkeypatch.setattr(generated, "USUALLY_WRITTEN_OUT", 2)
    as_data, after = figures()
    np.testing.assert_allclose(as_data, written, rtol=1e-6)
    assert all(after[run].fmus["plant"] != before[run].fmus["plant"] for run in after)


def test_what_needs_the_equations_is_refused_on_a_farm(tmp_path):
    with pytest.raises(wecfmi.InputError, match=r"plant\.backend: .* up to 40 coordinates"):
        wecfmi.run(study(farm(41, tmp_path / "farm"), {"backend": "openmodelica"}))


def test_a_farm_that_makes_energy_is_warned_of(tmp_path):
    with pytest.warns(wecfmi.WecfmiWarning, match="not passive"):
        stored_device(farm(42, tmp_path / "farm", coupling=1.2))
