"""A scenario in every sea state of a site."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from wecfmi.errors import InputError
from wecfmi.locations import cache, digest, keep
from wecfmi.results.annual import CUT_OUT, HOURS, OK, energies_of, peaks_of
from wecfmi.results.columns import ALONE
from wecfmi.results.results import Results
from wecfmi.scenario.document import Document
from wecfmi.scenario.sweep import unswept
from wecfmi.waves.sea import RandomSea
from wecfmi.waves.site import Cell, Site
from wecfmi.waves.spectrum_table import spectrum_text

SHAPES = ("jonswap", "bretschneider", "pierson_moskowitz")
SEEDS = ("sea.seed", "sensors.seed")
FROM_SITE = {"sea.hs", "sea.tp", "sea.te"}
SPECTRA = "spectra"  # in the cache


@dataclass(frozen=True)
class SitePlan:
    site: Site
    seas: dict[Cell, dict[str, Any]]  # the swept keys of each cell up to the cut-out
    document: Document  # the scenario, swept over those cells


def plan_site(
    document: Document, read_site: Callable[[float], Site], cut_out: float | None
) -> SitePlan:
    """`read_site` is given the gamma of the scenario's spectrum."""
    for dotted in sorted(document.sweep.keys() - {*FROM_SITE, *SEEDS}):
        cause = "the site gives the sea states, and only seeds can be swept beside them"
        raise document.error(dotted, f"{cause}; --set 'sweep={{}}' drops the sweep", swept=True)
    for dotted in sorted(
        document.overridden & {*FROM_SITE, *(f"sweep.{key}" for key in FROM_SITE)}
    ):
        raise document.error(dotted, "the site gives Hs and the period")
    sea = document.tables.get("sea", {})
    if not isinstance(sea, dict):
        raise document.error("sea", "must be a table")
    sea = {"kind": SHAPES[0], **sea, "hs": 1.0, "tp": 8.0}  # each cell replaces these two
    sea.pop("te", None)
    if str(sea["kind"]).lower() not in SHAPES:
        shapes = ", ".join(SHAPES)
        raise document.error("sea.kind", f"a site needs the shape of a spectrum: one of {shapes}")
    seeds = {dotted: values for dotted, values in document.sweep.items() if dotted in SEEDS}
    document = replace(document, tables=document.tables | {"sea": sea}, sweep=seeds)

    gamma = getattr(unswept(document).sea, "gamma", 1.0)
    site = read_site(gamma)
    seas = {cell: _sea(cell) for cell in site.cells if cut_out is None or cell.hs <= cut_out}
    if not seas:
        lowest = min(cell.hs for cell in site.cells)
        raise InputError(
            f"{site.name}: its lowest Hs is {lowest:.3g} m, and a cut-out of {cut_out:g} m leaves "
            "nothing"
        )
    states = list({tuple(state.values()): state for state in seas.values()}.values())
    tables = document.tables | {"output": {"traces": False} | document.tables.get("output", {})}
    if "file" in states[0]:
        drawing = {name: value for name, value in sea.items() if name in RandomSea.model_fields}
        tables["sea"] = {"kind": "spectrum", **drawing, **states[0]}
    return SitePlan(site, seas, replace(document, tables=tables, sweep={"sea": states} | seeds))


def _sea(cell: Cell) -> dict[str, Any]:
    """Hs and Tp, short enough to name a run, or else a file of the cell's own spectrum."""
    if cell.spectrum is None:
        return {"hs": float(f"{cell.hs:.5g}"), "tp": float(f"{cell.tp:.5g}")}
    text = spectrum_text(cell.spectrum)
    file = cache(SPECTRA) / f"hs{cell.hs_bin:g}_t{cell.period_bin:g}_{digest(text)[:12]}.csv"
    return {"file": str(keep(file, text.encode()))}


def run_notes(plan: SitePlan, results: Results) -> list[str]:
    """Without those on the cells' spectra, whose files are our own."""
    own = tuple(Path(sea["file"]).name for sea in plan.seas.values() if "file" in sea)
    return [text for text in results.notes if not text.startswith(own)]


def cell_table(plan: SitePlan, results: Results) -> pd.DataFrame:
    """A row for each controller and cell. A failed cell has no power; a cut-out one has zero."""
    summary, name = results.summary, plan.site.period_name
    energies, peaks = energies_of(summary), peaks_of(summary)
    powers = [*energies, *[ALONE] * (ALONE in summary)]
    swept = [f"sea.{name}" for name in next(iter(plan.seas.values()))]
    by_state = dict(iter(summary.groupby(["controller", *swept])))
    rows = []
    for controller in summary["controller"].unique():
        for cell in plan.site.cells:
            row = {"controller": controller, "hs_m": cell.hs, f"{name.lower()}_s": cell.period}
            row |= {"tp_s": cell.spectrum.tp if cell.spectrum and name != "Tp" else cell.tp}
            row |= {"hours": HOURS * cell.share}
            row |= {"hs_bin_m": cell.hs_bin, "period_bin_s": cell.period_bin}
            if cell in plan.seas:
                row |= _figures(by_state[(controller, *plan.seas[cell].values())], powers, peaks)
            else:
                row |= {"status": CUT_OUT, "limits_broken": ""} | dict.fromkeys(powers, 0.0)
            rows.append(row)
    table = pd.DataFrame(rows)
    figures = [*powers, *peaks]
    table = table.reindex(columns=[*table.columns.drop(figures, errors="ignore"), *figures])
    return table.assign(**{name: table[p] * table["hours"] / 1e6 for p, name in energies.items()})


def _figures(runs: pd.DataFrame, powers: list[str], peaks: list[str]) -> dict[str, Any]:
    """One failed seed fails the cell: the mean of the others would flatter it."""
    broken = {"limits_broken": " ".join(sorted({*" ".join(runs["limits_broken"]).split()}))}
    if causes := [status for status in runs["status"] if status != OK]:
        return {"status": causes[0], **broken}
    return {"status": OK, **broken, **runs[powers].mean(skipna=False), **runs[peaks].max()}
