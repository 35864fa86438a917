"""A user's class, named in a scenario."""

import textwrap

import pytest

import wecfmi
from wecfmi.locations import bundled

SEA = {"kind": "regular", "height": 1.0, "period": 5.0}


def run(folder, source, keys=(), others=(), **scenario):
    (folder / "mine.py").write_text(textwrap.dedent(source))
    mine = {"kind": "python", "file": str(folder / "mine.py"), "class": "Mine", **dict(keys)}
    controllers = {"mine": mine, **dict(others)}
    scenario = {"duration": 10.0, "settle": 5.0, "sea": SEA, "controllers": controllers, **scenario}
    return wecfmi.run(scenario, jobs=1)


def test_a_damper_with_imports_and_data_matches_the_native_one(tmp_path):
    (tmp_path / "laws").mkdir()
    (tmp_path / "laws" / "linear.py").write_text("import sign\ndef force(b, v): return sign.S*b*v")
    (tmp_path / "sign.py").write_text("S = -1")
    (tmp_path / "damping.txt").write_text("1e5")
    source = """
        from pathlib import Path
        import numpy as np
        from laws.linear import force

        class Mine:
            def __init__(self, factor):
                self.damping = factor * np.loadtxt(Path(__file__).with_name("damping.txt"), ndmin=1)

            def step(self, z, v):
                return force(self.damping, v)
    """
    keys = {"parameters": {"factor": 2.0}, "files": [str(tmp_path / "damping.txt")]}
    others = {"native": {"kind": "damper", "damping": 2e5}}
    mine, native = run(tmp_path, source, keys, others).summary.mean_power_W
    assert mine == pytest.approx(native, rel=1e-12)

    (tmp_path / "sign.py").write_text("S =  0")
    assert run(tmp_path, source, keys).summary.mean_power_W[0] == 0


def test_it_gets_the_estimate_and_the_device_at_its_own_rate(tmp_path):
    source = """
        class Mine:
            def __init__(self, device):
                self.sign = -device["stiffness"] / 5.57e5

            def step(self, f_ex):
                return self.sign * f_ex
    """
    keys = {"estimator": "kalman", "sample_time": 0.5}
    trace = run(tmp_path, source, keys).traces["mine"].sel(time=slice(4.99, 9.99))
    held = trace.f_u.values.reshape(-1, 10)
    assert (held == held[:, :1]).all()
    assert held[:, 0] == pytest.approx(-trace.f_ex.values[::10], abs=0.05 * float(trace.f_ex.max()))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("body", "parts"),
    [
        ("def step(self, t): return 7 % (t - 2)", ["t = 2 s", "line 2", "7 % (t", "ZeroDivision"]),
        ("step = __init__ = lambda self: {}['gain']", ["as it was made", "KeyError: 'gain'"]),
        ("def step(self): pass", ["one finite number, not None"]),
        ("def step(self): return float('nan')", ["one finite number, not nan"]),
        ("def step(self): raise SystemExit", ["line 2", "SystemExit"]),
    ],
)
def test_an_exception_costs_one_run_and_shows_its_traceback(tmp_path, body, parts):
    others = {"damper": {"kind": "damper"}}
    failed, fine = run(tmp_path, f"class Mine:\n    {body}", {}, others).summary.status
    assert [part for part in parts if part not in failed] == []
    assert fine == "ok"


def test_the_example():
    summary = wecfmi.run(bundled("scenarios") / "examples" / "python_class.toml", jobs=1).summary
    mine, mpc, optimum = summary.mean_power_W
    assert 0.4 * optimum < mine < mpc
    assert (summary.z_peak_m < 2.001).all()
