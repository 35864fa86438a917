"""Shares of the joint optimum on devices with several bodies. See docs/comparison.md.

python tests/benchmarks/ports.py [best] [decentralised]
"""

import json
import sys
import warnings
from pathlib import Path

import pandas as pd

import wecfmi

sys.path.insert(0, str(Path(__file__).parents[1]))
from layouts import TRIANGLE, triangle

SEED = 7351


def study(device, sea, controllers, sweep):
    tables = {"duration": 500.0, "settle": 200.0, "ramp": 100.0, "output": {"traces": False}}
    tables |= {"plant": {"device": str(device)}, "controllers": controllers, "sweep": sweep}
    return wecfmi.run(tables | {"sea": {"kind": "jonswap", "seed": SEED} | sea}, jobs=1)


def limited(z_max, *kinds):
    return {kind: {"kind": kind, "z_max": z_max} for kind in kinds}


def best():
    """The optimum with wide limits in a regular wave, against the frequency domain's."""
    rows = []
    for case in json.loads((TRIANGLE / "values.json").read_text())["referee"]["regular"]:
        sea = {"kind": "regular"} | {key: case[key] for key in ("period", "height", "heading")}
        tables = {"duration": 8 * case["period"], "plant": {"device": str(triangle())}, "sea": sea}
        row = wecfmi.run(tables | {"controllers": limited(50.0, "spectral")}, jobs=1).summary.iloc[
            0
        ]
        error = 100 * (row.mean_power_W / case["best_power_W"] - 1)
        rows.append(sea | {"kW": row.mean_power_W / 1e3, "error_pct": error, "z": row.z_peak_m})
    return pd.DataFrame(rows).drop(columns="kind")


def decentralised():
    hs, periods, z_max = 2.6, [5.0, 8.0, 12.0], 2.0
    controllers = limited(z_max, "symphony", "symphony_auto", "spectral")
    controllers["untrimmed"] = controllers["symphony_auto"] | {"neighbours": False}
    sweep = {"sea.heading": [0.0, 30.0, 90.0], "sea.tp": periods}
    summary = study(triangle(), {"hs": hs, "tp": 8.0}, controllers, sweep).summary
    shown = ["share_of_optimum_pct", "z_peak_m"]
    return summary[summary.controller != "spectral"].pivot(
        index=list(sweep), columns="controller", values=shown
    )


if __name__ == "__main__":
    warnings.simplefilter("once", wecfmi.WecfmiWarning)
    parts = {"best": best, "decentralised": decentralised}
    for part in sys.argv[1:] or parts:
        print(part, parts[part]().round(3).to_string(), sep="\n", flush=True)
