"""The cost of a step with exact kinematics, over that of the same device with linear ones.

Each figure is the CPU time of a long run less that of a short one, so set-up is left out. Both
are the least of several rounds, since a busy machine only adds to them.
"""

import sys
import time
import tomllib
import warnings
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[2]))

import wecfmi
from layouts import MOTION, RAFT, device_folder, motion_device

ROUNDS = 5
SHORT, LONG = 100.0, 1100.0  # s, at a step of 1 ms


def cpu_time(tables, kinematics, duration):
    changes = {"plant.kinematics": kinematics, "duration": duration, "output.traces": False}
    start = time.process_time()
    assert wecfmi.run(tables, set=changes, jobs=1).summary.status[0] == "ok"
    return time.process_time() - start


warnings.simplefilter("ignore", wecfmi.WecfmiWarning)  # that the linear runs leave their range
for name in ("pendulum", "tether", "gyroscope", "raft"):
    file = MOTION / name.replace("raft", "pendulum") / "scenario.toml"
    tables = tomllib.loads(file.read_text("utf-8")) | {"ramp": 20.0, "settle": 50.0, "step": 0.001}
    tables["plant"]["device"] = str(device_folder(RAFT) if name == "raft" else motion_device(name))
    rounds = [
        [[cpu_time(tables, kind, span) for span in (SHORT, LONG)] for kind in ("linear", "exact")]
        for _ in range(ROUNDS)
    ]
    linear, exact = np.diff(np.min(rounds, axis=0))[:, 0] / (LONG - SHORT) * 1e6
    print(f"{name}: {linear:.0f} ns a step, and {exact:.0f} ns or {exact / linear:.1f} times that")
