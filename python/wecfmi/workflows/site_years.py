"""From the runs at a site to the year of each design and controller."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from wecfmi.results.annual import (
    CUT_OUT,
    DESIGN,
    ENERGIES,
    HOURS,
    OK,
    Year,
    energies_of,
    equivalent,
    fatigues_of,
    peaks_of,
)
from wecfmi.results.columns import ALONE, CAPTURE_WIDTH, FLUX
from wecfmi.results.extremes import Peaks
from wecfmi.results.outcome import Outcome
from wecfmi.runs.plan import Plan
from wecfmi.scenario.case import Scenario
from wecfmi.waves.site import Cell
from wecfmi.waves.synthesis import default_repeat
from wecfmi.workflows.site_plan import SEEDS, SitePlan, State

BySeed = dict[Any, Outcome]
WHOLE = 0.9  # of the period of a random wave; so much of it has about its Hs


def years_of(site: SitePlan, plan: Plan, outcomes: Mapping[str, Outcome]) -> list[Year]:
    """A design is one combination of the swept keys that are neither sea states nor seeds."""
    keys = [key for key in plan.swept if key not in (*site.state_keys, *SEEDS)]
    designs: dict[str, tuple[dict[str, Any], Scenario | None]] = {}
    runs: dict[tuple[str, str], dict[State, BySeed]] = defaultdict(lambda: defaultdict(dict))
    for run in plan.runs:
        own = {key: run.point.get(key) for key in keys}
        scenario = plan.cases[run.case].scenario
        designs.setdefault(repr(own), (own, scenario if isinstance(scenario, Scenario) else None))
        seed = tuple(run.point.get(key) for key in SEEDS)
        runs[repr(own), run.controller][site.state_of(run.point)][seed] = outcomes[run.name]
    return [
        _year(
            {"controller": name} | ({DESIGN: number, **_shown(own)} if keys else {}),
            site,
            runs[design, name],
            runs[design, site.survival] if site.survival else {},
            scenario,
        )
        for number, (design, (own, scenario)) in enumerate(designs.items(), 1)
        for name in plan.scenarios[0].controllers
    ]


def year_warnings(site: SitePlan, plan: Plan, years: Sequence[Year]) -> list[str]:
    """What speaks against the scenario, where `site_warnings` speaks of its runs."""
    cautions = []
    longest = max(cell.tp for cell in site.seas if not site.is_cut_out(cell))
    for scenario in plan.scenarios if len(years[0].by_seed) == 1 else ():
        repeat = getattr(scenario.sea, "repeat", None) or default_repeat(longest, scenario.window)
        if scenario.window < WHOLE * repeat:
            cautions.append(
                f"the runs count only {scenario.window:g} s of waves that repeat after up to "
                f"{repeat:g} s, so the energy depends strongly on the seed; make duration - settle "
                "that long, or sweep sea.seed for an interval"
            )
    for year in years:
        if year.rated_power and year.delivered.dot(year.cells["hours"]) > year.rated_power * HOURS:
            cautions.append(
                f"a year's mean power is above the rated_power of {year.rated_power:g} W, which "
                "caps only the capacity factor, and not the annual energy; it is in W, and for the "
                "whole device"
            )
    return list(dict.fromkeys(cautions))


def _shown(values: Mapping[str, Any]) -> dict[str, Any]:
    return {key: str(one) if isinstance(one, list | dict) else one for key, one in values.items()}


def _year(
    names: dict[str, Any],
    plan: SitePlan,
    working: Mapping[State, BySeed],
    surviving: Mapping[State, BySeed],
    scenario: Scenario | None,
) -> Year:
    cells, fatigue = plan.site.cells, scenario and scenario.output.fatigue
    m = fatigue.m if fatigue else None
    runs = [
        (surviving if plan.is_cut_out(cell) else working).get(
            tuple(plan.seas.get(cell, {}).values()), {}
        )
        for cell in cells
    ]
    columns = dict.fromkeys(["mean_power_W"])
    columns |= {name: None for own in runs for one in own.values() for name in one.figures}
    energies = energies_of(columns)
    powers = [*energies, *[ALONE] * (ALONE in columns)]
    kinds = powers, peaks_of(columns), fatigues_of(columns)
    rows = []
    for cell, own in zip(cells, runs, strict=True):
        row = names | _place(cell, plan) | _figures(list(own.values()), *kinds, m)
        if plan.is_cut_out(cell):
            row |= dict.fromkeys(powers, 0.0) | ({"status": CUT_OUT} if row["status"] == OK else {})
        rows.append(row | {energies[p]: row[p] * row["hours"] / 1e6 for p in energies})
    table = pd.DataFrame(rows)
    if table[FLUX].notna().any():
        table[FLUX] = _with_every_flux(table)
        table[CAPTURE_WIDTH] = table["mean_power_W"] / table[FLUX]
    else:
        del table[FLUX]

    counted = [
        (cell, own) for cell, own in zip(cells, runs, strict=True) if not plan.is_cut_out(cell)
    ]
    by_seed = {
        energy: [
            sum(float(own[seed].figures.get(power, math.nan)) * c.share for c, own in counted)
            * HOURS
            / 1e6
            for seed in counted[0][1]
        ]
        for power, energy in ENERGIES.items()
    }
    rated = scenario.plant.rated_power if scenario else None
    return Year(names, table, pd.DataFrame(by_seed), [_pooled(own) for own in runs], m, rated)


def _place(cell: Cell, plan: SitePlan) -> dict[str, Any]:
    name = plan.site.period_name
    row = {"hs_m": cell.hs, f"{name.lower()}_s": cell.period}
    row |= {"tp_s": cell.spectrum.tp if cell.spectrum and name != "Tp" else cell.tp}
    row |= {"hours": HOURS * cell.share, "hs_bin_m": cell.hs_bin, "period_bin_s": cell.period_bin}
    return row | {"cut_out": plan.is_cut_out(cell)}


def _figures(
    runs: Sequence[Outcome], powers: list[str], peaks: list[str], ranges: list[str], m: float | None
) -> dict[str, Any]:
    """One failed seed fails the cell: the mean of the others would flatter it."""
    broken = {limit for run in runs for limit in str(run.figures.get("limits_broken", "")).split()}
    status = next((run.status for run in runs if not run.ok), OK)
    row: dict[str, Any] = {"status": status, "limits_broken": " ".join(sorted(broken))}
    if status != OK or not runs:
        return row | dict.fromkeys([*powers, *peaks, *ranges, FLUX], math.nan)

    def each(name: str) -> list[Any]:
        return [run.figures.get(name, math.nan) for run in runs]

    row |= {name: sum(each(name)) / len(runs) for name in powers}
    row |= {name: max(each(name)) for name in peaks}
    row |= {name: equivalent(each(name), [1 / len(runs)] * len(runs), m or 1) for name in ranges}
    return row | {FLUX: sum(each(FLUX)) / len(runs)}


def _with_every_flux(cells: pd.DataFrame) -> pd.Series:
    """That of a sea state with no run is scaled from the one with the nearest period."""
    size, known = cells["hs_m"] ** 2 * cells["tp_s"], cells[FLUX].notna()
    nearest = np.abs(cells["tp_s"].to_numpy()[:, None] - cells.loc[known, "tp_s"].to_numpy())
    return cells[FLUX].fillna(size * (cells[FLUX] / size)[known].to_numpy()[nearest.argmin(axis=1)])


def _pooled(runs: BySeed) -> dict[str, Peaks]:
    each = [run.peaks for run in runs.values()]
    names = each[0] if each and all(each) else ()
    return {name: Peaks.pooled([Peaks(*own[name]) for own in each]) for name in names}
