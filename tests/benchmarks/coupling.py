"""What a joined drive and Symphony's loop cost, against another checkout.

Run: python tests/benchmarks/coupling.py CHECKOUT [FMU]

The FMU is tests/tools/drives/Drive.mo as OpenModelica exports it. By default, our exporter builds
a drive like it. Each figure is a long run's CPU time less a short one's; the checkouts take turns.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

import tomli_w

ROOT = Path(__file__).parents[2]
sys.path.insert(0, str(ROOT / "tests"))

from examples import NOISE, scenario  # noqa: E402
from suppliers import FILTER, SHAFT, case, drive_fmu  # noqa: E402

TIMER = """
import sys, time, warnings, wecfmi
from wecfmi.loop.assemble import Bench
from wecfmi.loop.run import LoopRun
from wecfmi.scenario.document import read_document
from wecfmi.scenario.sweep import unswept
warnings.simplefilter("ignore")
def seconds(duration):
    case = unswept(read_document(sys.argv[1], {"duration": duration}))
    run = LoopRun(Bench(case), case, next(iter(case.controllers)), "native", False, lambda _: None)
    began = time.process_time()
    run.run(lambda _: None)
    return time.process_time() - began
long = float(sys.argv[2])
_, short, whole = seconds(2.0), seconds(2.0), seconds(long)
print((whole - short) / (long - 2.0) * 1e6)
"""


def nanoseconds(checkout, tables, duration):
    """For a step of 1 ms."""
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "case.toml")).write_text(tomli_w.dumps(tables | {"settle": 1.0}))
        environment = os.environ | {"PYTHONPATH": str(checkout / "python")}
        words = [sys.executable, "-c", TIMER, file, str(duration)]
        return float(subprocess.check_output(words, env=environment, cwd=folder))


def main(other, fmu=None):
    def drive(parameters):
        inputs = {"f_u": "demand", "v": "rod_speed" if fmu else "speed"}
        table = {"file": str(fmu or drive_fmu()), "inputs": inputs, "outputs": {"f_u": "force"}}
        return case(table | {"parameters": parameters, "interface": "model_exchange"})

    symphony = scenario(sensors=NOISE, output={"traces": False})
    cases = {
        "screw": (drive(SHAFT), 60),
        "filter": (drive(FILTER), 60),
        "symphony": (symphony, 4000),
    }
    print(f"{'':10} ns a step   in {other.name}   ratio")
    for name, (tables, duration) in cases.items():
        rounds = [[nanoseconds(one, tables, duration) for one in (ROOT, other)] for _ in range(3)]
        ours, theirs = map(median, zip(*rounds, strict=True))
        print(f"{name:10} {ours:9.0f} {theirs:12.0f} {median(a / b for a, b in rounds):7.2f}")


if __name__ == "__main__":
    main(*(Path(name).absolute() for name in sys.argv[1:]))
