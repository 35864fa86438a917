"""The figures of docs/comparison.md.

python tests/benchmarks/control/controllers.py devices|wecccomp|drift|height|step [FIRST SEED]

`devices` and `drift` need the public BEM results in ../shared/multibody. `devices` takes about five
minutes of CPU, and the others one or less.
"""

import os
import sys
import tempfile
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import wecfmi
from wecfmi.loop.assemble import Bench
from wecfmi.loop.measure import measure
from wecfmi.scenario.clock import Clock
from wecfmi.scenario.document import read_document
from wecfmi.scenario.sweep import unswept
from wecfmi.waves import spectrum

LAYOUTS = Path(__file__).parents[4] / "shared" / "multibody"
STEP = 0.01  # s
KINDS = ("damper", "reactive", "symphony", "symphony_auto", "lookahead", "mpc", "spectral")


class Case(NamedTuple):
    device: str | None  # None for the paper's buoy
    hs: float
    z_max: float
    periods: tuple[float, ...]
    force_max: float | None = None
    efficiency: float = 1.0

    def controller(self, kind):
        table = {"kind": kind, "z_max": self.z_max}
        if self.force_max and kind == "spectral":
            table["force_max"] = self.force_max
        return table | ({"objective": "electrical"} if self.efficiency < 1 else {})

    def scenario(self, folder, kinds, tp, seed):
        plant = {"device": str(imported(self.device, folder))} if self.device else {}
        if self.force_max or self.efficiency < 1:
            limit = {"force_max": self.force_max} if self.force_max else {}
            plant["pto"] = {"efficiency": self.efficiency, **limit}
        return {
            "duration": 800.0,
            "settle": 200.0,
            "ramp": 100.0,
            "step": STEP,
            "plant": plant,
            "sea": {"kind": "jonswap", "hs": self.hs, "tp": tp, "seed": seed},
            # The density of the paper's noise, in proportion to the stroke.
            "sensors": {"z_std": 0.0015 * self.z_max, "v_std": 0.0025 * self.z_max},
            "output": {"traces": False},
            "controllers": {kind: self.controller(kind) for kind in kinds},
        }


BUOY, RM3 = Case(None, 2.6, 2.0, (5.0, 8.0, 12.0)), Case("rm3", 2.5, 2.0, (6.0, 8.0, 12.0))
CASES = {
    "buoy": BUOY,
    "buoy, 0.8": BUOY._replace(efficiency=0.8),
    "buoy, 0.8, Hs 1": BUOY._replace(hs=1.0, efficiency=0.8),
    "rm3": RM3,
    "rm3, 4 MN": RM3._replace(force_max=4e6, periods=(8.0, 12.0)),
    "oswec": Case("oswec", 2.5, 0.5, (6.0, 8.0, 12.0)),
    "triangle": Case("triangle", 2.0, 1.5, (6.0, 8.0, 12.0)),
}


def imported(name, folder):
    if not (device := Path(folder, name)).exists():
        wecfmi.import_device(LAYOUTS / name / f"{name}.toml", device)
    return device


def devices(seed, folder, names=CASES, kinds=KINDS):
    """Shares are of the mean power over three seeds; mpc, which is slow, has the first alone."""
    for name in names:
        case, rows = CASES[name], []
        others = [kind for kind in kinds if kind not in ("mpc", "symphony")]
        for own in (others, *([kind] for kind in kinds if kind not in others)):
            seeds = range(seed, seed + (1 if own == ["mpc"] else 3))
            tables = case.scenario(folder, own, case.periods[0], seed)
            tables["sweep"] = {"sea.tp": list(case.periods), "sea.seed": list(seeds)}
            if own == ["symphony"]:  # it needs a shorter step; the noise keeps its density
                tables["step"] = STEP / 4
                tables["sensors"] = {name: 2 * std for name, std in tables["sensors"].items()}
            rows.append(wecfmi.run(tables, jobs=1, lanes=1).summary)
        runs = pd.concat(rows).set_index(["sea.tp", "sea.seed"])
        runs["fallback_pct"] = runs.get("fallback_pct", 0.0)
        lossy = case.efficiency < 1
        best = runs[runs.controller == "spectral"]["optimum_electrical_W" if lossy else "optimum_W"]
        runs["power"] = runs["electrical_power_W" if lossy else "mean_power_W"]
        runs["best"] = best.reindex(runs.index).to_numpy()
        runs["reach"] = runs.get("z_peak_m", runs.get("z_peak_rad")) / case.z_max
        for kind, own in runs[runs.controller != "spectral"].groupby("controller", sort=False):
            by_sea = own.groupby("sea.tp")
            shares = 100 * by_sea.power.sum() / by_sea.best.sum()
            print(
                f"{name:16}{kind:14}{' / '.join(f'{one:.1f}' for one in shares):22}",
                f"reach {by_sea.reach.max().round(3).tolist()},",
                f"fallback {by_sea.fallback_pct.max().round(1).tolist()}",
                *{*own.status} - {"ok"},
                flush=True,
            )


def wecccomp(seed, folder):
    summary = wecfmi.run("wecccomp", set={"sea.seed": seed}, jobs=1, lanes=1).summary
    for column in ("criterion_W", "electrical_power_W", "z_peak_m"):
        table = summary.pivot_table(column, "controller", ["sea.gamma", "sea.tp"], sort=False)
        print(column, (1e3 * table.assign(mean=table.mean(axis=1))).round(1).to_string(), sep="\n")


def elsewhere(designed_for, met, name="lookahead"):
    """The trace of a controller that was designed in one scenario, and meets another."""
    first, second = (unswept(read_document(tables, None)) for tables in (designed_for, met))
    loop = Bench(second).loop(second, Bench(first).control(first, name), traced=True)
    clock = Clock(STEP, round(second.duration / STEP), round(second.settle / STEP), 100)
    return measure(loop, clock, z_max=[None])


def drifting(hs, periods, span, seed):
    """The times and the elevation of a sea whose peak period changes evenly over `span`."""
    time, edges = np.arange(0.0, span + 0.25, 0.25), np.linspace(0.2, 3.5, 1501)
    knots = np.linspace(0, span, 25)
    heights = [
        np.sqrt(2 * np.diff(spectrum.jonswap(hs, tp, 3.3).variance_below(edges)))
        for tp in np.linspace(*periods, len(knots))
    ]
    rng, elevation = np.random.default_rng(seed), np.zeros(len(time))
    for omega, height in zip(
        rng.uniform(edges[:-1], edges[1:]), np.transpose(heights), strict=True
    ):
        elevation += np.interp(time, knots, height) * np.cos(
            omega * time + rng.uniform(0, 2 * np.pi)
        )
    return time, elevation


def following(case, folder, seed, periods=(6.0, 12.0), span=3600.0, parts=8, lead_in=200.0):
    """Its energy and trace if designed for the first period, and its energy if told each."""
    time, elevation = drifting(case.hs, periods, span, seed)

    def absorbed(tp, start, stop, **keys):
        begin, file = max(start - lead_in, 0.0), Path(folder, f"sea {seed} {start:g} {stop:g}.csv")
        rows = np.column_stack([time - begin, elevation])[(time >= begin) & (time <= stop)]
        np.savetxt(file, rows, delimiter=",", header="time,elevation", comments="")
        designed = case.scenario(folder, ["lookahead"], tp, seed)
        designed["controllers"]["lookahead"] |= keys
        met = designed | {"duration": stop - begin, "settle": start - begin}
        found = elsewhere(designed, met | {"sea": {"kind": "elevation_series", "file": file}})
        return found.figures["mean_power_W"] * (stop - start), found.trace

    edges = np.linspace(lead_in, span, parts + 1)
    middles = np.interp((edges[:-1] + edges[1:]) / 2, (0, span), periods)
    told = sum(
        absorbed(float(tp), float(start), float(stop), periods=1)[0]
        for tp, start, stop in zip(middles, edges[:-1], edges[1:], strict=True)
    )
    return *absorbed(periods[0], lead_in, span), told


def drift(seed, folder):
    for name in ("buoy", "rm3", "oswec"):
        for periods in ((6.0, 12.0), (12.0, 6.0)):
            energy, trace, told = following(CASES[name], folder, seed, periods)
            print(
                f"{name}, {periods} s: {100 * energy / told:.1f}%, reach",
                f"{np.abs(trace['z'].values).max() / CASES[name].z_max:.3f}, period_hat",
                trace["period_hat"].values[::600].round(1),
                flush=True,
            )


def height(seed, folder):
    """In a sea of half or twice the height that it was designed for."""
    for name in ("buoy", "rm3", "oswec"):
        case, shares = CASES[name], []
        for factor in (0.5, 2.0):
            met = case._replace(hs=factor * case.hs).scenario(folder, ["lookahead"], 8.0, seed)
            wrong, right = (
                elsewhere(tables, met).figures
                for tables in (case.scenario(folder, ["lookahead"], 8.0, seed), met)
            )
            shares.append(f"{100 * wrong['mean_power_W'] / right['mean_power_W']:.1f}%")
        print(name, *shares, flush=True)


def step(seed, folder):
    """CPU time for each of a controller's own samples, less that of a damper's closed loop."""

    def seconds(kind, duration):
        tables = BUOY.scenario(folder, [kind], 8.0, seed) | {"duration": duration}
        began = sum(os.times()[:4])  # mpc runs in a process of its own
        wecfmi.run(tables, jobs=1)
        return sum(os.times()[:4]) - began

    spans = {"damper": 2e4, "symphony_auto": 2e4, "lookahead": 2e4, "mpc": 2e3}
    costs = {}
    for kind, span in spans.items():
        short, long = (min(seconds(kind, 300 + more) for _ in range(3)) for more in (0.0, span))
        costs[kind] = (long - short) / span
    for kind, period in (("symphony_auto", STEP), ("lookahead", STEP), ("mpc", 0.1)):
        own = costs[kind] - costs["damper"]
        print(f"{kind:14}{1e6 * own * period:7.2f} us a sample, {1e3 * own:.3f} ms a second")


if __name__ == "__main__":
    warnings.simplefilter("ignore", wecfmi.WecfmiWarning)
    campaigns = {f.__name__: f for f in (devices, wecccomp, drift, height, step)}
    with tempfile.TemporaryDirectory() as scratch:
        campaigns[sys.argv[1]](int(sys.argv[2]) if sys.argv[2:] else 9001, scratch)
