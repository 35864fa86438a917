"""The CPU time to prepare the paper's plant with an empty cache, and for each later run."""

import os
import tempfile
import time

from wecfmi.plant.prepare import PlantSettings, prepare_plant

RUNS = 500


def cpu_time():
    """With that of rumoca and the C compiler, which are other processes."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


with tempfile.TemporaryDirectory() as cache:
    os.environ["WECFMI_CACHE"] = cache
    start = cpu_time()
    prepare_plant(PlantSettings())
    cold = cpu_time() - start

    start = cpu_time()
    for run in range(RUNS):
        prepare_plant(PlantSettings(parameters={"mass": 1e5 + run}))
    warm = (cpu_time() - start) / RUNS

print(f"first {cold:.2f} s, later {1e3 * warm:.2f} ms: 1/{cold / warm:.0f} of the first")
