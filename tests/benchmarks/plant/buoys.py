"""The time and memory that an array of buoys takes to import, build and step. Needs Capytaine.

python tests/benchmarks/plant/buoys.py [COUNT ...]
"""

import math
import multiprocessing
import os
import resource
import sys
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import wecfmi
from wecfmi.locations import cache

RADIUS, DRAFT, SPACING = 4.0, 3.0, 20.0  # m
STEP, STEPS = 1e-3, 1_000_000  # s; the steps for one buoy, of which an array takes fewer
PROCESSES = resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN


def solved(count):
    """The BEM result of so many cylinders on a square grid, on a coarse mesh. It is cached."""
    path = cache("benchmarks") / f"buoys{count}.nc"
    if path.exists():
        return path
    import capytaine
    import xarray

    bodies = []
    for k in range(count):
        x, y = SPACING * np.array(divmod(k, math.ceil(math.sqrt(count))))
        shape = {"radius": RADIUS, "length": 2 * DRAFT, "resolution": (2, 10, 4)}
        mesh = capytaine.mesh_vertical_cylinder(center=(x, y, 0), **shape).immersed_part()
        body = capytaine.FloatingBody(mesh, name=f"b{k + 1}", center_of_mass=(x, y, -DRAFT / 2))
        body.add_translation_dof(name="Heave")
        bodies.append(body)
    array = capytaine.Multibody(bodies)
    cases = {"omega": [*np.arange(0.1, 2.3, 0.03), np.inf], "wave_direction": [0.0], "rho": [1025]}
    cases = xarray.Dataset(coords=cases | {"radiating_dof": list(array.dofs)})
    result = capytaine.BEMSolver(method="direct").fill_dataset(cases, array, progress_bar=False)
    capytaine.export_dataset(path, result, format="netcdf")
    return path


def cpu_seconds():
    """Of this process, and of the compilers that it has waited for."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def measured(count, result, scratch):
    """In a new process with an empty cache. The build is a first run less a repeated one."""
    os.environ["WECFMI_CACHE"] = str(scratch / "cache")
    warnings.simplefilter("ignore", wecfmi.WecfmiWarning)
    start = cpu_seconds()
    fit = wecfmi.import_device(result, scratch / "device", body="all").fit.chosen
    importing = cpu_seconds() - start

    def run(steps):
        tables = {
            "duration": steps * STEP,
            "settle": 0.0,
            "step": STEP,
            "plant": {"device": str(scratch / "device")},
            "sea": {"kind": "jonswap", "hs": 1.5, "tp": 6.0, "repeat": 200.0},
            "controllers": {"damper": {"kind": "damper", "damping": 5e4}},
            "output": {"traces": False},
        }
        start = cpu_seconds()
        assert wecfmi.run(tables, jobs=1).summary.status[0] == "ok"
        return cpu_seconds() - start

    steps = max(STEPS // count**2, 10_000)
    first, short, long = run(steps), run(steps), run(5 * steps)
    own, compilers = (resource.getrusage(who).ru_maxrss / 1024 for who in PROCESSES)
    return fit, importing, first - short, 1e6 * (long - short) / (4 * steps), own, compilers


def main(counts):
    print("buoys  poles  power error  import (s)  build (s)  step (us)  growth  MB  tools' MB")
    before = None
    for count in counts:
        result, fresh = solved(count), multiprocessing.get_context("spawn")
        with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(1, fresh) as pool:
            found = pool.submit(measured, count, result, Path(scratch)).result()
        fit, importing, build, step, own, compilers = found
        # The power of the number of buoys that a step's time follows from the row above.
        growth = math.log(step / before[1], count / before[0]) if before else math.nan
        before = count, step
        print(
            f"{count:5}  {fit.order:5}  {fit.power_error:11.1%}  {importing:10.1f}  {build:9.1f}  "
            f"{step:9.2f}  {growth:6.1f} {own:4.0f} {compilers:9.0f}",
            flush=True,
        )


if __name__ == "__main__":
    main([int(count) for count in sys.argv[1:]] or [1, 3, 9, 16])
