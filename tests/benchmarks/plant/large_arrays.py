"""The time and memory that farms take to build and to step, with a damper on each buoy at 5 ms.

python tests/benchmarks/plant/large_arrays.py [COUNT ...]
"""

import math
import multiprocessing
import os
import resource
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2]))

from buoys import PROCESSES, cpu_seconds

import wecfmi
from farms import farm

STEP, SHORT, LONG = 0.005, 10.0, 210.0  # s


def measured(count, scratch):
    """In a new process with an empty cache. The build is the whole of a first short run."""
    os.environ["WECFMI_CACHE"] = str(scratch / "cache")
    device = farm(count, scratch / "farm")

    def run(duration):
        tables = {
            "duration": duration,
            "step": STEP,
            "plant": {"device": str(device)},
            "sea": {"kind": "jonswap", "hs": 2.0, "tp": 7.0, "repeat": 200.0},
            "controllers": {"damper": {"kind": "damper", "damping": 1e5}},
            "output": {"traces": False},
        }
        start = cpu_seconds()
        assert wecfmi.run(tables, jobs=1).summary.status[0] == "ok"
        return cpu_seconds() - start

    first, short, long = run(SHORT), run(SHORT), run(LONG)
    memory = max(resource.getrusage(who).ru_maxrss / 1024 for who in PROCESSES)
    return first, short, (long - short) * STEP / (LONG - SHORT), memory


def main(counts):
    print("buoys  build (s)  again (s)  step (us)  over real time     MB  growth of step, of MB")
    before = None
    for count in counts:
        fresh = multiprocessing.get_context("spawn")
        with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(1, fresh) as pool:
            build, again, step, memory = pool.submit(measured, count, Path(scratch)).result()
        # The powers of the number of buoys that they follow from the row above.
        growth = [
            math.log(now / then, count / before[0])
            for now, then in (zip((step, memory), before[1:], strict=True) if before else ())
        ]
        before = count, step, memory
        print(
            f"{count:5}  {build:9.1f}  {again:9.1f}  {1e6 * step:9.1f}  {STEP / step:14.0f}  "
            f"{memory:5.0f}  {'  '.join(f'{one:.1f}' for one in growth)}",
            flush=True,
        )


if __name__ == "__main__":
    main([int(count) for count in sys.argv[1:]] or [25, 50, 100])
