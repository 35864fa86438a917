"""The device folder behind some results, which holds what they do not say themselves."""

import warnings
from pathlib import Path

import pandas as pd

from wecfmi.errors import InputError
from wecfmi.hydro.coupled import CoupledDevice
from wecfmi.plant.linear import stored_device
from wecfmi.results.columns import TURNING
from wecfmi.results.results import Results


def device_in(folder: str | None) -> CoupledDevice | None:
    try:
        with warnings.catch_warnings(action="ignore"):  # the runs have warned already
            return stored_device(Path(folder)) if folder else None
    except (InputError, OSError):  # results outlive the folders that they were made from
        return None


def turns_unsaid(results: Results) -> bool:
    """Whether they are of one body that turns, from a release that stored its rad as m."""
    if "plant.device" in results.swept or "z_peak_rad" in results.summary:
        return False
    device = device_in(results.scenario.get("plant", {}).get("device"))
    return bool(device and not device.naming.itemised and device.ptos[0].turns)


def in_true_units(table: pd.DataFrame, results: Results) -> pd.DataFrame:
    """Without the figures in m and N that one body that turns has beside those in rad and N m."""
    if turns_unsaid(results):
        return table.rename(columns=TURNING)
    both = [(m, rad) for m, rad in TURNING.items() if m in table and rad in table]
    return table.assign(**{m: table[m].where(table[rad].isna()) for m, rad in both})
