"""Runs all of the paper's experiments, and writes one report of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from wecfmi.errors import InputError
from wecfmi.folders import owns_out
from wecfmi.report.paper.findings import CLAIMS, REPORT, write_findings
from wecfmi.report.results import Results
from wecfmi.results.results import MANIFEST
from wecfmi.runs.execute import execute
from wecfmi.runs.local import open_pool
from wecfmi.runs.plan import Plan
from wecfmi.runs.progress import progress_bar
from wecfmi.runs.store import Store, check_empty
from wecfmi.workflows.paper.experiments import read_experiments


@dataclass(frozen=True, eq=False)
class Reproduction:
    """What `wecfmi.paper` returns."""

    claims: pd.DataFrame  # number, claim, rule, figure, verdict
    experiments: dict[str, Results]  # the results of each, by name


@owns_out
def paper(
    out: str | Path,
    *,
    full: bool = False,
    radiation_seeds: int | None = None,
    set: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    lanes: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: bool = False,
) -> Reproduction:
    """Run the Symphony paper's experiments into sub-folders of `out`, and judge its claims.

    The form is quick, or with `full` the paper's own size; `radiation_seeds` lessens the
    realisations under radiation errors. `set` changes a key in every experiment that has it.
    """
    folder, overrides = Path(out).expanduser(), dict(set or {})
    documents = read_experiments(full, radiation_seeds, overrides)
    if folder.is_file():
        raise InputError(f"{folder}: is a file, and the results need a folder")
    if not (overwrite or any((folder / name / MANIFEST).is_file() for name in documents)):
        check_empty(folder)
    with open_pool(jobs) as pool:  # refuse now, and not hours into the study
        for name, document in documents.items():
            Store(folder / name, plan := Plan(document, "native"), overwrite)
            plan.check(pool.runner)
    for product in (REPORT, CLAIMS):
        (folder / product).unlink(missing_ok=True)

    experiments = {}
    for name, document in documents.items():
        with progress_bar(progress, f"runs of {name}") as advance:
            results = execute(
                document,
                folder / name,
                jobs=jobs,
                lanes=lanes,
                scheduler=scheduler,
                overwrite=overwrite,
                progress=advance,
            )
        experiments[name] = Results.of(results)
    return Reproduction(write_findings(experiments, folder, overrides), experiments)
