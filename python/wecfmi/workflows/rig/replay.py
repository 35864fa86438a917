"""Runs a log through a scenario's native controllers: what each would have estimated and asked."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wecfmi.arrays import Reals
from wecfmi.errors import InputError, warn
from wecfmi.folders import owns_out
from wecfmi.locations import write_atomically
from wecfmi.loop.assemble import Bench
from wecfmi.remarks import note
from wecfmi.results.logs import Log, read_log
from wecfmi.runs.store import check_empty
from wecfmi.scenario.clock import MAX_SAMPLES
from wecfmi.scenario.document import Source, read_document
from wecfmi.scenario.sweep import unswept
from wecfmi.workflows.rig.native_laws import Native, native_laws
from wecfmi.workflows.rig.open_loop import applied, open_loop

JITTER = 0.25  # of a step; a sample that is so near to one of the controller's is taken as it is
RUNAWAY = 10.0
LONGEST_GAP = 4.0  # of the log's usual step; in a longer one there are no readings


@owns_out
def replay(
    scenario: Source,
    out: str | Path | None = None,
    *,
    log: str | Path,
    set: Mapping[str, Any] | None = None,
    overwrite: bool = False,
) -> dict[str, pd.DataFrame]:
    """Feed a log to each native controller; return a table of its signals, by its name.

    The log has time and z, and may have v, f_u and enable. Each controller is told that the
    logged force acted, which its table holds as `f_logged`. With `out`, each is saved as NAME.csv.
    """
    document, folder = read_document(scenario, set), out and Path(out).expanduser()
    if folder and not overwrite:
        check_empty(folder)
    try:
        bench = Bench(unswept(document))
        natives = native_laws(bench, "replayed")
    except InputError as error:
        raise InputError(f"{document.name}: {error}") from None
    logged = read_log(Path(log).expanduser(), bench.plant.model.ptos)
    tables = {native.name: _replayed(native, logged) for native in natives}
    for name, table in tables.items() if folder else ():
        assert folder
        write_atomically(folder / f"{name}.csv", table.to_csv(index=False).encode())
    return tables


def _replayed(native: Native, log: Log) -> pd.DataFrame:
    law, step = native.law, native.law.values().sample_time
    count = math.floor(log.time[-1] / step + JITTER) + 1
    if count > MAX_SAMPLES:
        raise InputError(
            f"{log.path}: its {log.time[-1]:g} s are {count:,} steps of {step:g} s, and the limit "
            f"is {MAX_SAMPLES:,}; cut the log, or set a longer step"
        )
    time = step * np.arange(count, dtype=float)
    own = {
        k.removeprefix(native.prefix): one
        for k, one in log.signals.items()
        if k.startswith(native.prefix)
    }
    if not math.isclose(log.step, step, rel_tol=0.01):
        warn(
            f"{log.path}: its samples are {log.step:.4g} s apart and the controller's {step:g} s, "
            "so the readings are not those that it would have had; if the rig's controller ran at "
            f"the log's rate, use --set step={log.step:.4g}"
        )
    if "v" not in own:
        note(f"{log.path.name} has no v, so that is the slope of z, which is noisy")
        own["v"] = np.gradient(own["z"], log.time)
    if "f_ex" in law.inputs and "f_ex" not in own:
        raise InputError(
            f'{log.path}: has no f_ex, which {native.name} needs for estimator = "exact"'
        )
    if "f_u" not in own:
        warn(f"{log.path}: has no f_u, so it is taken that the PTO gave no force")
    given = {name: _sampled(log, own[name], time) for name in law.inputs}
    if "enable" in own:  # it holds through a gap
        given["enable"] = pd.Series(_sampled(log, own["enable"], time)).ffill().fillna(1).to_numpy()
    force = _sampled(log, own["f_u"], time) if "f_u" in own else np.zeros(count)
    found = open_loop(
        native.name, law, given | {"f_applied": applied(force)}, turns=native.pto.turns
    )
    if np.std(found["f_u"]) > RUNAWAY * np.nanstd(force) > 0:
        warn(
            f"{native.name} asks for over {RUNAWAY:g} times the logged force: a law that tracks a "
            "reference winds up where the motion does not answer it; its estimates still hold"
        )
    return pd.DataFrame({"time": time.round(12), **given, "f_logged": force, **found})


def _sampled(log: Log, values: Reals, time: Reals) -> Reals:
    """At the controller's times: NaN in a gap, and on a straight line between other samples."""
    after = np.clip(np.searchsorted(log.time, time), 1, len(log.time) - 1)
    nearest = after - (time - log.time[after - 1] < log.time[after] - time)
    between = np.interp(time, log.time, values)
    between[log.time[after] - log.time[after - 1] > LONGEST_GAP * log.step] = np.nan
    near = np.abs(log.time[nearest] - time) <= JITTER * min(
        log.step, time[-1] / max(len(time) - 1, 1)
    )
    return np.where(near, values[nearest], between)
