"""The cost of a step with a hull and relative drag, over that of the linear plant.

Each figure is the CPU time of a long run less that of a short one, so set-up is left out. Both
are the least of several rounds, since a busy machine only adds to them.
"""

import time
import warnings

import numpy as np

import wecfmi
from wecfmi.locations import bundled, cache

ROUNDS = 12
SHORT, LONG = 100.0, 1100.0  # s, at a step of 1 ms
DRAG = {"cd": 0.2, "area": 55.0, "relative": True}
SPHERE = bundled("scenarios") / "nonlinear/sphere.csv"
PLATE = cache("benchmarks") / "plate.csv"  # the manual's cylinder with a heave plate: six columns
PLATE.write_text("z,radius\n-10,7\n-9.5,7\n-9.5,4.2\n4,4.2\n")
PLANTS = {"linear": {}} | {
    f"{hull.stem} and drag": {"hull": {"profile": hull}, "drag": DRAG} for hull in (SPHERE, PLATE)
}
LOOPS = {
    "Symphony with noise": {
        "sensors": {"z_std": 0.0095, "v_std": 0.0158},
        "controllers": {
            "c": {"kind": "symphony", "z_max": 2.0, "c": 15.0, "v_max": 2.3, "k0": 3.5e-5}
        },
    },
    "a damper": {"controllers": {"c": {"kind": "damper", "damping": 2e5}}},
}


def cpu_time(loop, plant, duration):
    sea = {"kind": "jonswap", "hs": 2.6, "tp": 8.0, "repeat": 500.0}
    scenario = loop | {
        "plant": plant,
        "sea": sea,
        "duration": duration,
        "output": {"traces": False},
    }
    start = time.process_time()
    assert wecfmi.run(scenario, jobs=1).summary.status[0] == "ok"
    return time.process_time() - start


warnings.simplefilter("ignore", wecfmi.WecfmiWarning)  # Symphony is not told of the hull
for name, loop in LOOPS.items():
    rounds = [
        [[cpu_time(loop, plant, span) for span in (SHORT, LONG)] for plant in PLANTS.values()]
        for _ in range(ROUNDS)
    ]
    steps = np.diff(np.min(rounds, axis=0))[:, 0] / (LONG - SHORT) * 1e6
    for plant, step in zip(PLANTS, steps, strict=True):
        print(f"{name}, {plant}: {step:.0f} ns a step, {step / steps[0]:.1f} times the linear loop")
