"""A whole tuning: the search, the score on fresh seeds, and the report of both."""

import json
import math
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from wecfmi.errors import InputError, WecfmiWarning, warn
from wecfmi.folders import owns_out
from wecfmi.locations import digest, write_atomically
from wecfmi.remarks import Remarks
from wecfmi.report.page import Section
from wecfmi.report.results import Results, SiteYield
from wecfmi.report.search import search_chart
from wecfmi.report.site import write_site_report
from wecfmi.report.study import write_report
from wecfmi.results.annual import ENERGIES
from wecfmi.results.columns import CRITERION
from wecfmi.results.results import with_warnings
from wecfmi.results.summary import write_summary
from wecfmi.runs.execute import carry_out
from wecfmi.runs.local import open_pool
from wecfmi.runs.plan import Plan
from wecfmi.runs.progress import progress_bar
from wecfmi.runs.store import check_empty
from wecfmi.scenario.axes import keys_set
from wecfmi.scenario.document import Document, Source, read_document
from wecfmi.scenario.sweep import unswept
from wecfmi.workflows.search import Bounds, Found, Goal, Search, of_scenario, scoring
from wecfmi.workflows.site_plan import SEEDS, plan_site, site_reader
from wecfmi.workflows.site_yield import REPORT, run_site

SAVED_SEARCH = ".search.json"  # until the tuning has ended
POWERS = {"mechanical": "mean_power_W", "electrical": "electrical_power_W", "criterion": CRITERION}


@dataclass(frozen=True, eq=False)
class Tuning:
    """What `wecfmi.tune` returns."""

    keys: dict[str, float]  # for the controller's table, but for dotted ones such as plant.KEY
    search: pd.DataFrame  # a row per candidate, on the seeds of the search
    results: Results  # NAME_tuned beside NAME, on fresh seeds
    holds_limits: bool  # on the fresh seeds
    year: SiteYield | None = None  # of those results, if it was tuned for a site


@owns_out
def tune(
    scenario: Source,
    out: str | Path | None = None,
    *,
    controller: str | None = None,
    vary: Bounds | Sequence[str] | None = None,
    z_max: float | None = None,
    v_limit: float | None = None,
    force_max: float | None = None,
    objective: Literal["mechanical", "electrical", "criterion"] = "mechanical",
    del_max: float | None = None,
    site: str | Path | pd.DataFrame | None = None,
    cut_out: float | None = None,
    survival: str | None = None,
    site_options: Mapping[str, Any] | None = None,
    budget: int | None = None,
    seeds: int = 3,
    set: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    lanes: int | None = None,
    overwrite: bool = False,
    progress: bool = False,
) -> Tuning:
    """Search keys for the most power within the limits; score on fresh seeds.

    `vary` names the keys, each with a (low, high) or None; by default they are all the controller's
    gains. Those of the plant are written in full, as `plant.pto.force_max`. The limits are the
    controller's own, and those given here; `del_max` bounds the damage-equivalent load. Each of
    about `budget` candidates, by default 150, runs on `seeds` seeds.

    With a `site` the goal is the annual energy, and the budget 40. `cut_out` and `survival` are as
    for `site_yield`, and `site_options` holds its other arguments on reading the site.
    """
    budget = (150 if site is None else 40) if budget is None else budget
    if site is None and (cut_out is not None or survival or site_options):
        raise InputError("--cut-out, --survival and the options for a site's file need --site")
    given = {"z_max": z_max, "v_limit": v_limit, "force_max": force_max}
    limits = {name: bound for name, bound in given.items() if bound is not None}
    for name, value in (limits | {"budget": budget, "seeds": seeds, "del_max": del_max}).items():
        if value is not None and not value > 0:
            raise InputError(f"{name} must be above zero, not {value}")
    if objective not in POWERS:
        raise InputError(
            f"the objective is 'mechanical', 'electrical' or 'criterion', not {objective!r}"
        )
    with Remarks().listening(pass_on=True) as said:
        document = read_document(scenario, set)
    if objective == "criterion" and not unswept(document).output.criterion:
        raise InputError(f"{document.name}: that objective needs the table output.criterion")
    at_site = None
    if site is not None:
        if POWERS[objective] not in ENERGIES:
            raise InputError(f"at a site the objective is an energy, and not {objective!r}")
        at_site = plan_site(document, site_reader(site, **(site_options or {})), cut_out, survival)
        document = at_site.document
    name = controller or _only_controller(document, survival)
    folder = None if out is None else Path(out).expanduser()
    saved = folder and folder / SAVED_SEARCH
    if folder and not (overwrite or (saved and saved.is_file())):
        check_empty(folder)
    with Remarks().listening(pass_on=True) as replaced:
        _warn_of_replaced_keys(document, name)
    early = [
        *said.warnings,
        *replaced.warnings,
        *(at_site.site.remarks.warnings if at_site else ()),
    ]

    bounds = vary if vary is None or isinstance(vary, Mapping) else dict.fromkeys(vary)
    for axis in document.sweep if at_site else ():
        if of_scenario(f"{axis}.") and axis not in (*SEEDS, *(bounds or ())):
            warn(
                f"the designs of the sweep over '{axis}' are tuned together, for their mean "
                "energy; --set chooses one, and --vary searches among them"
            )
    with open_pool(jobs) as pool, progress_bar(progress, "candidates") as advance:
        search = Search(
            document, Goal(name, POWERS[objective], limits, del_max), seeds, pool, lanes, at_site
        )
        key = digest(search.key, repr((bounds, budget)))
        if not (found := _resumed(saved, key)):
            if folder and not overwrite:
                check_empty(folder)
            found = search.run(bounds, budget, advance)
    if saved:
        record = {"key": key, "keys": found.keys, "history": found.history.to_dict("list")}
        write_atomically(saved, json.dumps(record).encode())
    with progress_bar(progress) as advance:
        fresh = scoring(document, name, found, 2 * seeds, survival)
        wanted = at_site.wanted if at_site else lambda point, controller: True
        plan = Plan(fresh, "native", advance, lanes, wanted)
        goals = dict.fromkeys((name, f"{name}_tuned"), search.goal.limits)
        how = folder, jobs, None, overwrite, advance
        year = run_site(at_site, plan, *how, goals=goals) if at_site else None
        results = Results.of(year.results if year else carry_out(plan, *how, goals))

    tuned = [
        (run, results.outcomes[run.name])
        for run in plan.runs
        if search.counts(run, f"{name}_tuned")
    ]
    complete = all(outcome.ok for _, outcome in tuned)
    score = search.combined([one for one in tuned if one[1].ok] or tuned)[0]
    cautions = _cautions(found, results, score)
    if ends := search.at_an_end(bounds, found):
        cautions.append(
            f"the best value lies at an end of the range of {' and of '.join(ends)}; a better one "
            "may lie beyond it, which --vary KEY=LOW:HIGH can reach"
        )
    for text in cautions:
        warnings.warn(text, WecfmiWarning, stacklevel=3)
    results = Results.of(with_warnings(results, [*early, *cautions]))
    year = year and replace(year, results=results)
    if folder:
        write_summary(found.history, folder / "search.csv")
        chart = search_chart(found.history, found.keys, search.goal.power, results, name)
        section = Section("The search", [_taken(found, name), chart])
        if at_site and year:
            write_site_report(year, at_site.site, folder / REPORT, [section])
        else:
            write_report(results, folder / REPORT, [section])
        (folder / SAVED_SEARCH).unlink()
    return Tuning(found.keys, found.history, results, complete and not score["excess"], year)


def _taken(found: Found, name: str) -> str:
    keys = ", ".join(f"{key} = {found.keys[key]:g}" for key in found.history if key in found.keys)
    return f"{name}_tuned has {keys}, in SI units. The results above are on fresh seeds."


def _resumed(saved: Path | None, key: str) -> Found | None:
    """The search of the same tuning, if that was stopped before its report was written."""
    with suppress(OSError, ValueError):
        if saved and (record := json.loads(saved.read_bytes()))["key"] == key:
            return Found(record["keys"], pd.DataFrame(record["history"]))
    return None


def _warn_of_replaced_keys(document: Document, name: str) -> None:
    for key in sorted(document.overridden):
        if key.removeprefix("sweep.") in SEEDS:
            warn(f"--set {key} has no effect: a tuning draws its own seeds, as many as --seeds")
    for axis, values in document.sweep.items():
        if any(
            k.startswith(f"controllers.{name}.") for k in keys_set(document.tables, axis, values)
        ):
            warn(f"the sweep over '{axis}' plays no part in a tuning; --vary names the keys to try")


def _only_controller(document: Document, survival: str | None) -> str:
    names = [name for name, one in unswept(document).controllers.items() if one.kind != "spectral"]
    names = [name for name in names if name != survival] or names
    if len(names) != 1:
        raise InputError(f"{document.name}: choose with --controller from: {', '.join(names)}")
    return names[0]


def _cautions(found: Found, results: Results, score: Mapping[str, Any]) -> list[str]:
    cautions, nearest = [], found.history.loc[found.history["excess"].idxmin()]
    if nearest["excess"] > 0:
        cautions.append(
            "no candidate kept the limits; the one that came nearest was taken, and passes "
            f"{nearest['nearest_limit']} by {nearest['excess']:.1%}"
        )
    elif 0 < score["excess"] < math.inf:
        cautions.append(
            f"on fresh seeds the tuned controller passes {score['nearest_limit']} by "
            f"{score['excess']:.1%}; "
            "search with more seeds, or with a tighter limit"
        )
    if "sea.seed" not in results.swept:
        cautions.append("this sea has no seed, so the score is on the same waves as the search")
    return cautions
