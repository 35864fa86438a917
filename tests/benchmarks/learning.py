"""The campaigns behind the figures of docs/comparison.md.

python tests/benchmarks/learning.py CAMPAIGN [FIRST SEED]

grid, mpc, lookahead, slow, random, guard, hull, electrical or limits. `random` needs the public BEM
results in ../shared/data. Each takes from one to ten minutes of CPU.
"""

import math
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import wecfmi
from untold import GRID, PAPER, RHO, Buoy, Errors, compare, jonswap, run, tables, with_infragravity
from wecfmi.locations import bundled

PERIODS = [5.0, 8.0, 12.0]
BEM = Path(__file__).parents[3] / "shared" / "data" / "bem" / "wamit"
# By folder of BEM results: the options of its import, the stroke, and the scale of its seas.
DEVICES = {
    "sphere": ({}, 2.0, 1.0),
    "wavebot": ({}, 0.2, 0.1),
    "rm3": ({"body": 1, "dof": "heave"}, 2.0, 1.0),
}


def show(name, found):
    """The worst of each figure, and the share for each period."""
    shares = np.reshape([one.share for one in found], (len(PERIODS), -1)).min(axis=1)
    print(
        f"{name:16} told {np.mean([one.told for one in found]) / 1e3:5.1f} kW, untold",
        " / ".join(f"{share:5.1f}" for share in shares),
        f"%, settled {max(one.settled for one in found):3.0f} s,",
        f"net {max(one.settled_net for one in found):3.0f} s,",
        f"reach {max(one.reach for one in found):.4f},",
        f"fallback {max(one.fallback for one in found):.0f}%",
        flush=True,
    )


def grid(seed, kind="symphony_auto", seeds=2, **options):
    sweep = {"sea.tp": PERIODS, "sea.seed": list(range(seed, seed + seeds))}
    for name, errors in GRID.items():
        show(name, compare(errors, jonswap(2.6, 8.0, seed), kind, sweep=sweep, **options))


def mpc(seed):
    grid(seed, "mpc", seeds=1, settle=160.0, counted=200.0, step=0.005)


def lookahead(seed):
    grid(seed, "lookahead", seeds=1, step=0.005)


def slow(seed):
    """With infragravity waves of 5% of Hs."""
    with tempfile.TemporaryDirectory() as folder:
        seas = [with_infragravity(2.6, tp, seed, Path(folder)) for tp in PERIODS]
        sweep = {"sea.file": [str(sea["file"]) for sea in seas], "sea.seed": [seed, seed + 1]}
        for name in ("nothing", "A", "B"):
            show(name, compare(GRID[name], seas[0], sweep=sweep))


def limits(seed):
    """Plants past the range that the design is for."""
    for name, errors in {
        "delay 100 ms": Errors(delay=0.1),
        "delay 200 ms": Errors(delay=0.2),
        "stiffness -50%": Errors(stiffness=-0.5),
        "stiffness +80%": Errors(stiffness=0.8),
        "inertia +60%": Errors(inertia=0.6),
    }.items():
        scenario = tables(errors, jonswap(2.6, 8.0, seed), "symphony_auto", False, settle=0.0)
        runs = run(scenario | {"sweep": {"sea.tp": PERIODS}}, trace=False)
        columns = ["mean_power_W", "z_peak_m", "force_peak_N", "fallback_pct"]
        print(name, pd.DataFrame([one for one, _ in runs])[columns].to_string(), flush=True)


def drawn(rng, buoy, step):
    """Errors within the grid's, in proportion to the device."""
    mass = buoy.device.inertia / PAPER.device.inertia
    length, late = (
        buoy.z_max / PAPER.z_max,
        step * math.ceil(rng.uniform(0, 0.05) / buoy.pace / step),
    )
    return Errors(
        stiffness=rng.uniform(-0.2, 0.2),
        inertia=rng.uniform(-0.2, 0.2),
        radiation=rng.uniform(-0.3, 0.3),
        drag=rng.uniform(0, GRID["drag"].drag) * mass / length,
        friction=rng.uniform(0, 2e4) * mass * length * buoy.pace**2,
        **{rng.choice(["lag", "delay"]): late},
    )


def random(seed, count=200):
    rng, rows = np.random.default_rng(seed), []
    with tempfile.TemporaryDirectory() as folder:
        buoys = {"paper": (PAPER, 1.0)}
        for name, (options, z_max, size) in DEVICES.items():
            wecfmi.import_device(BEM / name, Path(folder, name), **options)
            buoys[name] = Buoy(str(Path(folder, name)), z_max), size
        for index in range(count):
            name, (buoy, size) = list(buoys.items())[index % len(buoys)]
            step, time = (0.005 if size == 1 else 0.002), 1 / buoy.pace
            errors = drawn(rng, buoy, step)
            hs, tp = size * rng.uniform(1, 5), math.sqrt(size) * rng.uniform(5, 13)
            span = {"settle": float(round(300 * time)), "counted": float(round(400 * time))}
            [found] = compare(errors, jonswap(hs, tp, seed + index), buoy=buoy, step=step, **span)
            rows.append({"device": name, **found._asdict()})
            print(f"{index} {name} Hs {hs:.2f} Tp {tp:.1f} {errors}", *found[:5], flush=True)
    table = pd.DataFrame(rows)
    for name, own in [*table.groupby("device"), ("all", table)]:
        share = own.share.quantile([0.5, 0.05, 0.0]).round(1).tolist()
        print(f"{name}: median, 5th percentile and worst {share}; reach {own.reach.max():.4f}")


def guard(seed):
    """The paper's 15 seas. The gains that are given go far past the stroke."""
    sweep = {"sea.tp": {"from": 5.0, "to": 12.0, "step": 0.5}}
    wild = {
        "damper": {"damping": 1e4, "z_max": 1.0},
        "reactive": {"damping": 3e4, "spring": -4.5e5},
        "latching": {"damping": 2e4, "threshold": 5e4},
        "declutching": {"damping": 2e6, "threshold": 5e4, "declutch_time": 1.5},
        **{kind: {} for kind in ("symphony", "litecon", "litecon_plus", "simple_effective")},
    }
    for kind, keys in wild.items():
        own = {"kind": kind, "z_max": 2.0, **keys}
        scenario = tables(Errors(), jonswap(2.6, 8.0, seed), kind, False, settle=0.0, step=0.002)
        scenario |= {"controllers": {"free": own, "held": own | {"guard": True}}, "sweep": sweep}
        table = pd.DataFrame([figures for figures, _ in run(scenario, trace=False)])
        columns = {"z_peak_m": "max", "mean_power_W": "mean", "force_peak_N": "max"}
        table = table.groupby("controller").agg(columns | {"guarded_pct": "mean"})
        print(kind, table.round(4).to_string(), flush=True)


def hull(seed):
    """A hull, drag on the speed through the water, and a delay, of which nobody is told."""
    plant = {
        "hull": {"profile": str(bundled("scenarios") / "nonlinear" / "sphere.csv")},
        "drag": {"cd": 0.5, "area": 55.0, "relative": True},
        "pto": {"delay": 0.03},
    }
    untold = {kind: Errors().keys(kind, False) for kind in ("symphony_auto", "lookahead", "mpc")}
    told = {kind: {"drag": 0.25 * RHO * 55} for kind in untold}
    controllers = {
        **{f"{kind} untold": {"kind": kind, **keys} for kind, keys in untold.items()},
        **{f"{kind} told": {"kind": kind, **keys} for kind, keys in told.items()},
        **{f"damper {i}": {"kind": "damper", "damping": 5e4 * 1.5**i} for i in range(10)},
        **{
            f"reactive {i} {j}": {"kind": "reactive", "damping": b, "spring": k, "guard": True}
            for i, b in enumerate((4e4, 7e4, 1.2e5, 2e5))
            for j, k in enumerate((-2e5, -3e5, -4e5, -4.7e5))
        },
    }
    scenario = tables(Errors(), jonswap(2.6, 8.0, seed), "mpc", False, PAPER, 150.0, 300.0, 0.005)
    scenario["controllers"] = {name: own | {"z_max": 2.0} for name, own in controllers.items()}
    scenario |= {"plant": plant, "sweep": {"sea.tp": PERIODS}}
    runs = run(scenario, trace=False)
    table = pd.DataFrame([figures for figures, _ in runs])
    table["family"] = table.controller.str.replace(r"( \d)+", "", regex=True)
    best = table.loc[table.groupby(["family", "sea.tp"]).mean_power_W.idxmax()]
    print(best[["controller", "sea.tp", "mean_power_W", "z_peak_m", "fallback_pct"]].to_string())


def electrical(seed):
    """Both objectives in the scenarios of docs/comparison.md, with the spread over seeds."""
    for name, key in (("electrical", "loss_coefficient"), ("efficiency", "efficiency")):
        seeds = {"sweep.sea.seed": list(range(seed, seed + 3))}
        summary = wecfmi.run(f"auto/{name}", set=seeds, jobs=1).summary
        case = [f"plant.pto.{key}", *(["sea.hs"] if "sea.hs" in summary else []), "sea.tp"]
        power = summary.pivot_table("electrical_power_W", [*case, "sea.seed"], "controller") / 1e3
        gain = (power.electrical - power.mechanical).groupby(case)
        spread = power.mechanical.groupby(case).std()
        bound = summary.groupby(case).optimum_bound_W.mean() / 1e3
        table = power.groupby(case).mean()
        table = table.assign(bound=bound, gain=gain.mean(), least=gain.min(), spread=spread)
        print(table.round(2).to_string(), flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", wecfmi.WecfmiWarning)
    campaigns = {
        f.__name__: f for f in (grid, mpc, lookahead, slow, limits, random, guard, hull, electrical)
    }
    campaigns[sys.argv[1]](int(sys.argv[2]) if sys.argv[2:] else 9001)
