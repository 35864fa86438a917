"""A whole calibration: the fit, what the logs leave open, and the fitted scenario with its page."""

import copy
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from wecfmi.errors import InputError, suggest, warn
from wecfmi.folders import owns_out
from wecfmi.locations import write_atomically
from wecfmi.loop.assemble import Bench
from wecfmi.remarks import Remarks, note
from wecfmi.report.calibration import Comparison, write_calibration
from wecfmi.results.logs import read_log
from wecfmi.results.results import SCENARIO
from wecfmi.runs.store import check_empty
from wecfmi.scenario.axes import giving_way
from wecfmi.scenario.document import Document, Source, assign, read_document
from wecfmi.scenario.keys import from_folder, rewritten
from wecfmi.scenario.sweep import first_values
from wecfmi.waves.sea import Calm
from wecfmi.workflows.calibration.estimate import POOR, Estimate, estimate
from wecfmi.workflows.calibration.twin import Twin
from wecfmi.workflows.calibration.unknowns import Range, Unknown, find_unknown

TABLE = "calibration.csv"
ALIKE = 0.99  # the correlation from which two keys stand for each other


@dataclass(frozen=True, eq=False)
class Calibration:
    """What `wecfmi.calibrate` returns."""

    keys: dict[str, float]  # the fitted values, by dotted name, as `set` takes them
    intervals: dict[str, tuple[float, float]]  # all hold together with a confidence of 95%
    table: pd.DataFrame  # a row per key: unit, before, fitted, low and high
    misfit: pd.DataFrame  # a row per log and signal: the rms error over the signal's own, in %
    inseparable: list[tuple[str, str]]  # the pairs of keys that the logs cannot tell apart
    notes: list[str]


@owns_out
def calibrate(
    scenario: Source,
    out: str | Path | None = None,
    *,
    log: str | Path | Sequence[str | Path],
    vary: str | Sequence[str] | Mapping[str, Range | None],
    controller: str | None = None,
    set: Mapping[str, Any] | None = None,
    overwrite: bool = False,
) -> Calibration:
    """Fit some of a scenario's keys to one or more logs of a rig, and give each an interval.

    A log has the time and z, and f_u, v, elevation or f_ex where they were measured. `vary` names
    the keys, each with a (low, high) or None. For a log without f_u, `controller` says which ran.
    With `out`, the fitted scenario and a report are written there.
    """
    paths = [Path(one).expanduser() for one in ([log] if isinstance(log, str | Path) else log)]
    ranges = (
        vary
        if isinstance(vary, Mapping)
        else dict.fromkeys([vary] if isinstance(vary, str) else vary)
    )
    if not paths or not ranges:
        raise InputError("a calibration needs a --log, and a key to --vary")
    document, folder = read_document(scenario, set), out and Path(out).expanduser()
    if folder and not overwrite:
        check_empty(folder)
    with Remarks().listening(pass_on=True) as said:
        base = first_values(document)
        try:
            bench = Bench(document.resolve(base))
            unknowns = [find_unknown(document, base, bench, *pair) for pair in ranges.items()]
        except InputError as error:
            raise InputError(str(error).removeprefix(f"{document.name}: ")) from None
        keys = [one.key for one in unknowns]
        for key in (key for key in keys if keys.count(key) > 1):
            raise InputError(f"--vary {key}: is given twice")
        twins = [_twin(path, document, base, bench, controller, unknowns) for path in paths]
        with Remarks().listening():  # of trials, which would say the same many times
            found = estimate(unknowns, twins)
            before = [twin.simulate({}, twin.start) for twin in twins]
        for twin in (twin for twin in twins if twin.hold != bench.step):
            timing = "held from one row to the next" if twin.hold else "smooth, as a load cell's"
            note(
                f"{twin.log.path.name}: f_u is taken to be {timing}, which fits better than "
                f"holding it for the scenario's step of {bench.step:g} s"
            )
        fitted = {key: float(f"{value:.8g}") for key, value in zip(keys, found.values, strict=True)}
        comparisons = [
            Comparison(
                twin.log.path.name,
                name,
                twin.log.time,
                twin.measured[name],
                first[name],
                model,
                twin.begin,
                twin.end,
            )
            for twin, start, first in zip(twins, found.starts, before, strict=True)
            for name, model in twin.simulate(fitted, start).items()
        ]
        pairs = [
            (keys[i], keys[j])
            for i, j in combinations(range(len(keys)), 2)
            if abs(found.correlation[i, j]) > ALIKE
        ]
        table = _table(unknowns, fitted, found)
        for text in _doubts(unknowns, found, pairs, comparisons):
            warn(text)
    misfit = pd.DataFrame([one.misfit for one in comparisons])
    if folder:
        write_atomically(folder / TABLE, table.to_csv(index=False, lineterminator="\n").encode())
        write_calibration(folder / "report.html", table, comparisons, bench.plant.model.ptos, said)
        write_atomically(folder / SCENARIO, _fitted_scenario(document, fitted, folder).encode())
    intervals = {row.key: (row.low, row.high) for row in table.itertuples()}
    return Calibration(fitted, intervals, table, misfit, pairs, said.notes)


def _twin(
    path: Path,
    document: Document,
    base: Mapping[str, Any],
    bench: Bench,
    controller: str | None,
    unknowns: Sequence[Unknown],
) -> Twin:
    names, log = list(bench.scenario.controllers), read_log(path, bench.plant.model.ptos)
    if controller is not None and controller not in names:
        raise InputError(f"no controller is named '{controller}'; {suggest(controller, names)}")
    twin = Twin(log, document, base, bench, controller or names[0])
    if not twin.has_forces:
        if controller is None and names[1:]:
            raise InputError(
                f"{path}: has no f_u, so say by --controller which ran: {', '.join(names)}. For "
                "a free body, give one that is a damper of 0"
            )
        note(f"{path.name}: has no f_u, so the controller '{controller or names[0]}' acts")
    if not twin.has_waves and not isinstance(bench.scenario.sea, Calm):
        errors, starts = [], {one.key: one.value(one.start) for one in unknowns}
        for twin.calm in (False, True):
            models = twin.simulate(starts, twin.start)
            errors.append(sum(np.nanvar(models[k] - one) for k, one in twin.measured.items()))
        twin.calm = bool(errors[1] <= errors[0])
        water = "calm water" if twin.calm else "the scenario's sea, from its start"
        note(f"{path.name}: has no elevation or f_ex, and is taken to be in {water}")
    return twin


def _table(unknowns: Sequence[Unknown], fitted: dict[str, float], found: Estimate) -> pd.DataFrame:
    rows = [
        {"key": one.key, "unit": one.unit, "before": one.written, "fitted": fitted[one.key]}
        | {"low": max(one.low, value - margin), "high": min(one.high, value + margin)}
        for one, value, margin in zip(unknowns, found.values, found.margins, strict=True)
    ]
    return pd.DataFrame(rows)


def _doubts(
    unknowns: Sequence[Unknown],
    found: Estimate,
    pairs: Sequence[tuple[str, str]],
    comparisons: Sequence[Comparison],
) -> Iterator[str]:
    for first, other in pairs:
        yield (
            f"the logs cannot tell {first} and {other} apart: a change of one makes up for the "
            "other. Hold one of them, or add a log at another amplitude or frequency"
        )
    for one, value, margin in zip(unknowns, found.values, found.margins, strict=True):
        if math.isinf(margin) and not any(one.key in pair for pair in pairs):
            yield f"the logs cannot tell {one.key}: it changes nothing, or others make up for it"
        for bound in (bound for bound in (one.low, one.high) if bound):
            if abs(value - bound) < 1e-4 * one.size:
                yield f"{one.key} ends at its bound, {bound:g}, so the best value may lie beyond"
    if not found.converged:
        yield "the search had not settled when it was stopped; start again from the fitted scenario"
    for shown in (shown for shown in comparisons if shown.signal.endswith("z")):
        if (error := shown.misfit["held_out_pct"]) > 100 * POOR:
            yield (
                f"{shown.log}: where it was not fitted, the model misses {shown.signal} by "
                f"{error:.0f}% of its motion. Unless that is noise, the model lacks something, or "
                "a sign or a unit of the log is another; the intervals do not allow for that"
            )


def _fitted_scenario(document: Document, fitted: dict[str, float], folder: Path) -> str:
    tables, sweep = copy.deepcopy(document.tables), document.sweep
    for key, value in fitted.items():
        assign(tables, key, value)
        sweep = giving_way(tables, sweep, key, value)
    changed = replace(document, tables=tables, sweep=sweep)
    return tomli_w.dumps(
        rewritten(changed, lambda _, key, given: from_folder(key.value, given, folder))
    )
