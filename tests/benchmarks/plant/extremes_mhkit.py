"""A damper's largest force and stroke in three hours, from wecfmi and from MHKiT's estimators.

pip install "mhkit[loads]"; python tests/benchmarks/plant/extremes_mhkit.py
"""

import numpy as np
from mhkit.loads.extreme import short_term_extreme

import wecfmi

SETTLE, THREE_HOURS = 100.0, 10800.0  # s
METHODS = ("peaks_weibull", "peaks_weibull_tail_fit", "block_maxima_gumbel")

results = wecfmi.run(
    {
        "duration": SETTLE + 4 * THREE_HOURS,
        "settle": SETTLE,
        "step": 0.01,
        "sea": {"kind": "jonswap", "hs": 3.0, "tp": 8.0},
        "controllers": {"damper": {"kind": "damper", "damping": 1e5}},
        "output": {"extremes": True, "interval": 0.1},
    }
)
trace = results.traces["damper"].sel(time=slice(SETTLE, None))
for signal, column in (("f_u", "force_3h_N"), ("z", "z_3h_m")):
    ours = results.summary[column][0]
    print(f"{column} = {ours:.4g}")
    for method in METHODS:
        up, down = (
            short_term_extreme(trace.time.values, way * trace[signal].values, THREE_HOURS, method)
            for way in (1, -1)
        )
        # Passed once in the time, either way: each way by itself stays below with e^-1/2.
        theirs = np.mean([one.ppf(np.exp(-0.5)) for one in (up, down)])
        print(f"  {method}: {theirs:.4g}; wecfmi's is {100 * (ours / theirs - 1):+.1f}%")
