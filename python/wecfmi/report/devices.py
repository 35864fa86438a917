"""The device folder behind some results, which holds what those of earlier releases do not say."""

import warnings
from collections.abc import Iterator
from itertools import repeat, takewhile
from operator import eq
from pathlib import Path

import pandas as pd

from wecfmi.errors import InputError
from wecfmi.hydro.coupled import CoupledDevice
from wecfmi.plant.linear import stored_device
from wecfmi.results.columns import TURNING, pto_names
from wecfmi.results.results import Results


def device_in(folder: str | None) -> CoupledDevice | None:
    try:
        with warnings.catch_warnings(action="ignore"):  # the runs have warned already
            return stored_device(Path(folder)) if folder else None
    except (InputError, OSError):  # results outlive the folders that they were made from
        return None


def device_folders(results: Results) -> pd.Series:
    """Of each run, or else "". The summary has a swept one as written, and the sweep in full."""
    usual = results.scenario.get("plant", {}).get("device", "")
    written = results.summary.get("plant.device", pd.Series(None, results.summary.index, object))
    swept = [*_devices(results.scenario.get("sweep", {}))]

    def in_full(name: str) -> str:
        tail = [part for part in Path(name).parts[::-1] if part != ".."]
        shared = {one: sum(takewhile(bool, map(eq, tail, Path(one).parts[::-1]))) for one in swept}
        return max(
            filter(shared.get, swept), key=lambda one: (shared[one], -len(one)), default=name
        )

    full = {name: in_full(str(name)) for name in written.dropna().unique()}
    return pd.Series([full.get(name, usual) for name in written], written.index)


def _devices(sweep: object, key: str = "") -> Iterator[str]:
    if isinstance(sweep, dict | list):
        for name, inner in sweep.items() if isinstance(sweep, dict) else zip(repeat(key), sweep):
            yield from _devices(inner, name)
    elif key in ("device", "plant.device"):
        yield str(sweep)


def _unsaid(results: Results) -> pd.Series:
    """For each run, the device folder that alone tells whether its m are rad; or else ""."""
    summary = results.summary
    if results.says_units:
        return pd.Series("", summary.index)
    folders = device_folders(results)
    own = [f"{pto}.mean_power_W" for pto in pto_names(list(summary))]
    return folders.mask(summary[own].notna().any(axis=1) | (summary["status"] != "ok"), "")


def turns_unsaid(results: Results) -> pd.Series:
    """For each run, whether it is of one body that turns, from a release that stored rad as m."""
    folders = _unsaid(results)
    devices = {folder: device_in(folder) for folder in folders.unique()}
    turning = [folder for folder, device in devices.items() if device and device.ptos[0].turns]
    return folders.isin(turning)


def unknown_units(results: Results) -> list[str]:
    return [
        f"An earlier release stored these results, and their device folder {folder} is gone. If "
        "that body pitches, rolls or yaws, read rad for m and N·m for N."
        for folder in _unsaid(results).unique()
        if folder and not device_in(folder)
    ]


def in_true_units(table: pd.DataFrame, results: Results) -> pd.DataFrame:
    """Without the figures in m and N that one body that turns has beside those in rad and N m."""
    if "run" in table and (unsaid := turns_unsaid(results)[table.index]).any():
        empty = pd.Series(float("nan"), table.index)
        turned = {rad: table.get(rad, empty).mask(unsaid, table[m]) for m, rad in _pairs(table)}
        table = table.assign(**turned)
    both = [(m, rad) for m, rad in _pairs(table) if rad in table]
    return table.assign(**{m: table[m].where(table[rad].isna()) for m, rad in both})


def _pairs(table: pd.DataFrame) -> list[tuple[str, str]]:
    return [(m, rad) for m, rad in TURNING.items() if m in table]
