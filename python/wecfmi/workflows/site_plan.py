"""A scenario in every sea state of a site, for each design of its sweep."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, get_args

import pandas as pd

from wecfmi.errors import InputError, suggest
from wecfmi.locations import cache, digest, keep
from wecfmi.results.results import Results
from wecfmi.scenario.axes import keys_set
from wecfmi.scenario.document import Document
from wecfmi.scenario.sweep import unswept
from wecfmi.waves.scatter import Period
from wecfmi.waves.sea import RandomSea
from wecfmi.waves.site import Cell, Site, read_site
from wecfmi.waves.site_table import Hints, Reading
from wecfmi.waves.spectrum_table import spectrum_text

SHAPES = ("jonswap", "bretschneider", "pierson_moskowitz")
SEEDS = ("sea.seed", "sensors.seed")
FROM_SITE = {"sea.hs", "sea.tp", "sea.te"}
SHAPING = {"sea.kind", "sea.gamma"}  # by which the site's periods are turned into Tp
SPECTRA = "spectra"  # in the cache

State = tuple[Any, ...]
"""The values of a sea state's swept keys."""


@dataclass(frozen=True)
class SitePlan:
    site: Site
    seas: dict[Cell, dict[str, Any]]  # the swept keys of each cell that is run
    document: Document  # the scenario, swept over those cells
    cut_out: float | None  # m
    survival: str | None  # the controller that runs above it

    @cached_property
    def state_keys(self) -> list[str]:
        return [f"sea.{name}" for name in next(iter(self.seas.values()))]

    def state_of(self, point: Mapping[str, Any]) -> State:
        return tuple(point[key] for key in self.state_keys)

    def is_cut_out(self, cell: Cell) -> bool:
        return self.cut_out is not None and cell.hs > self.cut_out

    @cached_property
    def _storms(self) -> set[State]:
        states = [(self.is_cut_out(cell), tuple(sea.values())) for cell, sea in self.seas.items()]
        return {state for _, state in states} - {state for above, state in states if not above}

    def is_storm(self, point: Mapping[str, Any]) -> bool:
        return self.state_of(point) in self._storms

    @cached_property
    def shares(self) -> dict[State, float]:
        """Of the year."""
        shares: dict[State, float] = defaultdict(float)
        for cell, sea in self.seas.items():
            shares[tuple(sea.values())] += cell.share
        return shares

    def wanted(self, point: Mapping[str, Any], controller: str) -> bool:
        """Whether a controller is run in a case of the sweep."""
        return controller == self.survival or not self.is_storm(point)


def site_reader(
    site: str | Path | pd.DataFrame,
    *,
    period: Period | None = None,
    hs_step: float = 0.5,
    period_step: float = 1.0,
    read_as: Reading | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    measured_spectra: bool = False,
) -> Callable[[float], Site]:
    """For `plan_site`, from the arguments of `site_yield`."""
    for name, value, known in (("the period", period, Period), ("read_as", read_as, Reading)):
        if value not in (None, *get_args(known)):
            raise InputError(f"{name} is one of {', '.join(get_args(known))}, not {value!r}")
    return partial(
        read_site,
        site if isinstance(site, pd.DataFrame) else Path(site).expanduser(),
        hints=Hints(period, read_as, columns or {}),
        steps=(hs_step, period_step),
        sheet=sheet,
        measured_spectra=measured_spectra,
    )


def plan_site(
    document: Document,
    read: Callable[[float], Site],
    cut_out: float | None,
    survival: str | None = None,
) -> SitePlan:
    """`read` is given the gamma of the scenario's spectrum."""
    sweep, replaced = {}, []
    for axis, values in document.sweep.items():
        keys = keys_set(document.tables, axis, values)
        if keys <= {*FROM_SITE, "sea.file"} and axis != "sea.file":
            replaced.append(axis)
            continue
        if taken := sorted(keys & {*FROM_SITE, *SHAPING}):
            cause = f"the site gives the sea states, so {taken[0]} cannot be swept beside it"
            raise document.error(axis, f"{cause}; give it one value", swept=True)
        sweep[axis] = values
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
    document = replace(document, tables=document.tables | {"sea": sea}, sweep=sweep)

    scenario = unswept(document)
    if survival is not None and cut_out is None:
        raise InputError("--survival runs above the cut-out, so give --cut-out too")
    if survival is not None and survival not in scenario.controllers:
        hint = suggest(survival, scenario.controllers)
        raise InputError(f"--survival: {document.name} has no controller '{survival}'; {hint}")
    site = read(getattr(scenario.sea, "gamma", 1.0))
    site.remarks.notes += [f"the site's sea states replace the sweep over {k}" for k in replaced]
    working = [cell for cell in site.cells if cut_out is None or cell.hs <= cut_out]
    if not working:
        lowest = min(cell.hs for cell in site.cells)
        raise InputError(
            f"{site.name}: its lowest Hs is {lowest:.3g} m, and a cut-out of {cut_out:g} m leaves "
            "nothing"
        )
    seas = {cell: _sea(cell) for cell in (site.cells if survival else working)}
    states = list({tuple(state.values()): state for state in seas.values()}.values())
    output = {"traces": False, "extremes": True} | document.tables.get("output", {})
    tables = document.tables | {"output": output}
    if "file" in states[0]:
        drawing = {name: value for name, value in sea.items() if name in RandomSea.model_fields}
        tables["sea"] = {"kind": "spectrum", **drawing, **states[0]}
    if "sea" in sweep:  # a design's own keys of the sea, such as its heading
        states = [state | own for own in sweep.pop("sea") for state in states]
    # Seeds change fastest and designs slowest, so that runs which share a plant stand together.
    seeds = {axis: sweep.pop(axis) for axis in list(sweep) if axis in SEEDS}
    swept = replace(document, tables=tables, sweep=sweep | {"sea": states} | seeds)
    return SitePlan(site, seas, swept, cut_out, survival)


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
