"""The table of a site's sea states, and the year that it adds up to for each design."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from wecfmi.results.columns import (
    ALONE,
    CAPTURE_WIDTH,
    FLUX,
    INTERACTION,
    PEAKS,
    POWER_PEAK,
    split,
)
from wecfmi.results.extremes import Peaks, in_the_long_term, in_three_hours
from wecfmi.results.results import Results
from wecfmi.waves.scatter import HOURS
from wecfmi.waves.site import Site

ENERGIES = {"mean_power_W": "annual_energy_MWh", "electrical_power_W": "annual_electrical_MWh"}
OK, CUT_OUT = "ok", "cut out"
NO_STORMS = (
    "the sea states above the cut-out are not run, so the loads leave them out and none is given "
    "for the return period; --survival names a controller that runs in them"
)
DESIGN, BEST = "design", "best_trade_off"


def energies_of(columns: Iterable[str]) -> dict[str, str]:
    """The powers among these, the whole device's and each PTO's, with their energies' names."""
    named = {name: split(name) for name in columns}
    return {name: pto + ENERGIES[rest] for name, (pto, rest) in named.items() if rest in ENERGIES}


def peaks_of(columns: Iterable[str]) -> list[str]:
    """The worst over the PTOs, in the units that they have; then each one's, if they differ."""
    names = list(columns)
    peaks = [name for name in names if split(name)[1] in PEAKS]
    mixed = len({split(name)[1] for name in peaks} & {"z_peak_m", "z_peak_rad"}) > 1
    others = [name for name in names if name == POWER_PEAK or "tension_peak" in name]
    return [name for name in peaks if mixed or name in PEAKS] + others


def fatigues_of(columns: Iterable[str]) -> list[str]:
    return [name for name in columns if "_del_" in split(name)[1]]


def equivalent(ranges: Any, shares: Any, m: float) -> float:
    """The one range that does the damage of several, each for its share of the time."""
    return float(np.dot(shares, np.asarray(ranges, float) ** m) ** (1 / m))


@dataclass(frozen=True, eq=False)
class Year:
    """One controller on one design, in each sea state of a site."""

    names: Mapping[str, Any]  # its controller, the number of its design, and the swept keys
    cells: pd.DataFrame
    by_seed: pd.DataFrame  # the annual energies, with a row for each seed
    peaks: Sequence[Mapping[str, Peaks]]  # by cell and by column; none for a cell with no run
    m: float | None  # the exponent of its fatigue
    rated_power: float | None  # W

    def row(self, return_period: float) -> dict[str, Any]:
        """With a failed cell, its energy is unknown and not a number."""
        cells = self.cells
        energies = [energy for energy in ENERGIES.values() if energy in cells]
        failed, broken = has_failed(cells), cells["limits_broken"] != ""
        row = dict(self.names) | dict(cells[energies].sum(skipna=False))
        row["mean_power_W"] = row["annual_energy_MWh"] * 1e6 / HOURS
        for energy in energies:
            safe = cells.loc[~failed & ~broken, energy].sum()
            row[energy.replace("_MWh", "_within_limits_MWh")] = safe
        row |= {
            "hours_limits_broken": cells.loc[broken & ~failed, "hours"].sum(),
            "hours_failed": cells.loc[failed, "hours"].sum(),
            "hours_cut_out": cells.loc[cells["cut_out"], "hours"].sum(),
        }
        row |= dict(cells[peaks_of(cells)].max())
        of_ptos = [name for name in energies_of(cells).values() if name not in energies]
        row |= dict(cells[of_ptos].sum(skipna=False))
        if ALONE in cells:
            alone = self._mean(cells[ALONE])
            row[INTERACTION] = row["mean_power_W"] / alone if alone > 0 else np.nan
        for energy in energies:
            row[energy.replace("_MWh", "_ci_MWh")] = half_interval(self.by_seed[energy])
        if FLUX in cells:
            row[CAPTURE_WIDTH] = row["mean_power_W"] / self._mean(cells[FLUX])
        if self.rated_power:
            capped = self.delivered.clip(upper=self.rated_power)
            row["capacity_factor_pct"] = 100 * self._mean(capped) / self.rated_power
        lifelong = {"return_period_years": return_period} if any(self.peaks) else {}
        return row | self._loads(return_period) | lifelong

    @property
    def delivered(self) -> pd.Series:
        """The electrical power of each cell; an ideal PTO loses nothing."""
        absorbed = self.cells["mean_power_W"]
        return self.cells.get("electrical_power_W", absorbed).fillna(absorbed)

    def _mean(self, values: pd.Series) -> float:
        return (values * self.cells["hours"]).sum(skipna=False) / HOURS

    def _loads(self, return_period: float) -> dict[str, float]:
        """A storm that was not run does no damage, and leaves the extremes unknown."""
        cells, shares = self.cells, self.cells["hours"].to_numpy() / HOURS
        ranges = cells[fatigues_of(cells)]
        ranges = ranges.mask(ranges.isna() & (cells["status"] == CUT_OUT).to_numpy()[:, None], 0.0)
        loads = {name: equivalent(ranges[name], shares, self.m or 1.0) for name in ranges}
        time, complete = return_period * HOURS * 3600, all(self.peaks)
        for name in dict.fromkeys(name for peaks in self.peaks for name in peaks):
            each = [peaks[name] for peaks in self.peaks if peaks]
            lifelong = in_the_long_term(each, shares, time) if complete else np.nan
            short = np.nan if has_failed(cells).any() else max(map(in_three_hours, each))
            for column, value in ((name, short), (name.replace("_3h_", "_return_"), lifelong)):
                loads[column] = value
                whole = split(column)[1]  # the worst of the PTOs, or of the lines
                loads[whole] = np.maximum(loads.get(whole, value), value)
        for name in fatigues_of(loads):  # the PTO that is worst may differ from sea to sea
            own = [loads[one] for one in loads if one != name and split(one)[1] == name]
            loads[name] = np.max(own or loads[name])
        return loads


def half_interval(values: pd.Series) -> float:
    """Of their mean, at 95%, by Student's t."""
    if len(values) < 2:
        return np.nan
    from scipy.special import stdtrit

    return float(stdtrit(len(values) - 1, 0.975) * values.std(skipna=False) / np.sqrt(len(values)))


def annual_table(years: Sequence[Year], return_period: float) -> pd.DataFrame:
    table = pd.DataFrame([year.row(return_period) for year in years])
    if DESIGN in table:
        table[BEST] = best_trade_offs(table)
    return table


def trade_off(annual: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """The energy and the load that designs are judged by."""
    energy = annual.get("annual_electrical_MWh", annual["annual_energy_MWh"])
    known = (
        name
        for stem in ("force_del", "force_peak")
        for name in (f"{stem}_N_m", f"{stem}_N")
        if name in annual and annual[name].notna().any()
    )
    load = annual.get(next(known, ""), pd.Series(np.nan, annual.index, name="force_peak_N"))
    return energy.fillna(annual["annual_energy_MWh"]), load  # an ideal PTO loses nothing


def best_trade_offs(annual: pd.DataFrame) -> list[bool]:
    """Those that keep the limits, and that no other such beats in both energy and load.

    A moment is held only against moments, and a force against forces.
    """
    turns = annual.get("force_peak_N_m", pd.Series(np.nan, annual.index)).notna()
    return pd.concat([_unbeaten(own) for _, own in annual.groupby(turns)]).sort_index().tolist()


def _unbeaten(annual: pd.DataFrame) -> pd.Series:
    energy, load = trade_off(annual)
    sound = (annual["hours_limits_broken"] + annual["hours_failed"] == 0) & load.notna()
    best = [
        bool(ok and not (sound & (energy >= e) & (load <= f) & ((energy > e) | (load < f))).any())
        for ok, e, f in zip(sound, energy, load, strict=True)
    ]
    return pd.Series(best, annual.index)


def has_failed(cells: pd.DataFrame) -> pd.Series:
    return ~cells["status"].isin([OK, CUT_OUT])


def matrix(site: Site, values: pd.Series) -> pd.DataFrame:
    """One value for each cell of the site, by Hs and period; NaN where a sea does not occur."""
    index = pd.MultiIndex.from_tuples([(cell.hs_bin, cell.period_bin) for cell in site.cells])
    table = pd.Series(np.asarray(values), index).unstack()
    return table.rename_axis(index=f"Hs/{site.period_name}", columns=None)


@dataclass(frozen=True, eq=False)
class SiteYield:
    """What a site study leaves. `report.results` adds the figures."""

    annual: pd.DataFrame  # a row per design and controller
    cells: pd.DataFrame  # a row per design, controller and sea state
    results: Results  # of the sweep behind them
    notes: Sequence[str] = ()  # what was taken from the site's file, and in the runs


def design_keys(annual: pd.DataFrame) -> list[str]:
    """The swept keys, which stand between a design's number and its energy."""
    names = list(annual)
    return (
        names[names.index(DESIGN) + 1 : names.index("annual_energy_MWh")] if DESIGN in names else []
    )


def labels(table: pd.DataFrame) -> pd.Series:
    """For each row of `annual` or `cells`, its controller and the number of its design."""
    if DESIGN not in table:
        return table["controller"]
    return table["controller"] + "_design" + table[DESIGN].astype(str)


def by_label(cells: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    return iter(cells.groupby(labels(cells), sort=False))


def site_warnings(cells: pd.DataFrame) -> list[str]:
    def extent(some: pd.DataFrame) -> str:
        hours, lowest = some["hours"].sum(), some["hs_m"].min()
        return f"{len(some)} sea state(s) from Hs {lowest:.3g} m, {hours:,.1f} h a year"

    cautions = []
    for name, own in by_label(cells):
        if len(failed := own[has_failed(own)]):
            lost = "loads" if failed["cut_out"].all() else "annual energy"
            cause = failed["status"].iloc[0]
            cautions.append(f"{name} has no {lost}: it failed in {extent(failed)}: {cause}")
        for in_storms, broken in own[own["limits_broken"] != ""].groupby("cut_out"):
            limits = ", ".join(sorted({*" ".join(broken["limits_broken"]).split()}))
            who = f"the survival controller of {name}" if in_storms else name
            cautions.append(f"{who} breaks {limits} in {extent(broken)}")
    ranges = cells.loc[cells["status"] == CUT_OUT, fatigues_of(cells)]
    return cautions + [f"the fatigue is too low: {NO_STORMS}"] * bool(
        ranges.isna().all(axis=1).any() and ranges.shape[1]
    )
