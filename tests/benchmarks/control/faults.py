"""What failing sensors and a tripping PTO do to the controllers that hold the guard.

python tests/benchmarks/control/faults.py faults|quiet [FIRST SEED]

`faults` takes about two minutes of CPU, and `quiet`, 100 hours without a fault, about one.
"""

import sys
import warnings
from typing import NamedTuple

import numpy as np

import wecfmi

Z_MAX, STEP, LENGTH = 1.7, 0.005, 2.0  # m, s, and s of a fault
AFTERMATH, RECOVERY, COUNTED = 20.0, 60.0, 60.0  # s
CONTROLLERS = {
    "symphony_auto": {"kind": "symphony_auto", "z_max": Z_MAX, "force_max": 1.5e6},
    "lookahead": {"kind": "lookahead", "z_max": Z_MAX, "force_max": 1.5e6},
    "guard": {"kind": "reactive", "damping": 5e4, "spring": -4e5, "z_max": Z_MAX, "guard": True},
}
FAULTS = {
    **{
        f"{kind} {signal}": {"kind": kind, "signal": signal, "duration": LENGTH}
        for kind in ("freeze", "nan", "spike")
        for signal in ("both", "z", "v")
    },
    "one nan": {"kind": "nan"},
    "one spike": {"kind": "spike"},
}


def scenario(controller, seed, duration, sensors=(), pto=()):
    return {
        "duration": duration,
        "settle": 60.0,
        "step": STEP,
        "sea": {"kind": "jonswap", "hs": 2.6, "tp": 8.0, "seed": seed},
        "sensors": {"z_std": 0.0095, "v_std": 0.0158, **dict(sensors)},
        "plant": {"pto": {"force_max": 1.5e6, **dict(pto)}},
        "output": {"interval": 0.05},
        "controllers": {"law": CONTROLLERS[controller]},
    }


class Effect(NamedTuple):
    peaks: np.ndarray  # m, from each fault until a while after it
    energies: np.ndarray  # J, absorbed or held in the counted time after each recovery
    flagged: np.ndarray  # whether `fault` rose during each


def effect(controller, seed, times, fault=None, *, trips=False):
    """One run with a fault at each of the times, which are far enough apart to be independent."""
    sensors = {"faults": [fault | {"at": at} for at in times]} if fault else {}
    pto = {"trips": [{"at": at, "duration": LENGTH} for at in times]} if trips else {}
    tables = scenario(controller, seed, times[-1] + LENGTH + RECOVERY + COUNTED + 1, sensors, pto)
    with warnings.catch_warnings(action="ignore", category=wecfmi.WecfmiWarning):
        trace = wecfmi.run(tables, jobs=1).traces["law"]
    start = np.array(times) + LENGTH + RECOVERY
    wealth = trace.energy + (5.57e5 * trace.z**2 + 1.47e5 * trace.v**2) / 2
    during = [trace.sel(time=slice(at - 1e-6, at + LENGTH + AFTERMATH)) for at in times]
    return Effect(
        np.array([abs(part.z).max() for part in during]),
        wealth.interp(time=start + COUNTED).values - wealth.interp(time=start).values,
        np.array([part.fault.max() > 0 for part in during]),
    )


def faults(seed, count=50):
    """The yardstick is the same controller with its PTO switched off for as long as the fault."""
    times = (
        200 + 130 * np.arange(count) + np.random.default_rng(seed).integers(0, 160, count) / 20
    ).tolist()
    for controller in CONTROLLERS:
        sound, off = (effect(controller, seed, times, trips=trips) for trips in (False, True))
        allowed = np.maximum(off.peaks, Z_MAX)
        found = {name: effect(controller, seed, times, fault) for name, fault in FAULTS.items()}
        for name, one in ({"PTO off": off} | found).items():
            ratio, power = one.peaks / allowed, one.energies / sound.energies
            print(
                f"{controller:14}{name:12} peak over the yardstick: mean {ratio.mean():.3f}, worst "
                f"{ratio.max():.3f}; largest {one.peaks.max():.2f} m; power after a minute: mean "
                f"{one.energies.sum() / sound.energies.sum():.3f}, worst {power.min():.3f}; "
                f"flagged {one.flagged.sum()}",
                flush=True,
            )


def quiet(seed):
    """Four seas of 6.25 hours for each of four sensors: 100 hours for each controller."""
    sweep = {
        "sea": [
            {"hs": hs, "tp": tp} for hs, tp in ((0.3, 5.0), (1.0, 7.0), (2.6, 9.0), (5.0, 12.0))
        ],
        "sensors": [
            {"z_std": 0.0095, "v_std": 0.0158, "z_resolution": 0.0},
            {"z_std": 0.0095, "v_std": 0.0158, "z_resolution": 0.005},
            {"z_std": 0.0, "v_std": 0.0158, "z_resolution": 0.001},
            {"z_std": 0.0, "v_std": 0.0, "z_resolution": 0.0},
        ],
    }
    for controller in CONTROLLERS:
        tables = scenario(controller, seed, 22500.0) | {"sweep": sweep, "output": {"traces": False}}
        tables |= {"settle": 0.0, "ramp": 20.0, "step": 0.01}
        with warnings.catch_warnings(action="ignore", category=wecfmi.WecfmiWarning):
            summary = wecfmi.run(tables, jobs=1).summary
        print(controller, set(summary.status), "fault_pct:", summary.fault_pct.tolist(), flush=True)


if __name__ == "__main__":
    {"faults": faults, "quiet": quiet}[sys.argv[1]](int(sys.argv[2]) if sys.argv[2:] else 9001)
