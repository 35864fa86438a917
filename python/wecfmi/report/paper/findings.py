"""The report of the paper's study, and its table of claims."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from wecfmi.report.page import Alert, Chart, Grid, Section, write_page
from wecfmi.report.paper import limits, motion, power
from wecfmi.report.paper.claims import FAILS, judge
from wecfmi.report.paper.joined import ERROR, SEED, TP, Incomplete, Study
from wecfmi.report.trouble import alerts
from wecfmi.report.words import label
from wecfmi.results.results import Results
from wecfmi.results.summary import write_summary

REPORT, CLAIMS = "report.html", "claims.csv"
FIGURES: dict[str, list[Callable[[Study], Chart | Grid]]] = {
    "Motion": [
        partial(motion.traces_chart, symphony="S3"),
        partial(motion.traces_chart, symphony="S1"),
        motion.surface_chart,
    ],
    "Power": [power.power_chart, power.bandwidth_chart, power.share_table],
    "Noise": [motion.estimates_chart, power.noise_chart],
    "Radiation error": [power.radiation_chart, limits.effort_chart],
    "Stroke": [limits.histogram_chart],
}


def write_findings(
    experiments: Mapping[str, Results], folder: Path, overrides: Mapping[str, Any]
) -> pd.DataFrame:
    """Write the report and the table of claims, and return that table."""
    study = Study(experiments)
    claims = judge(study)
    sections = [Section("Claims", [*_changes(overrides), _claims(claims)])]
    for heading, figures in FIGURES.items():
        sections.append(Section(heading, [_attempt(figure, study) for figure in figures]))
    notes = [
        replace(alert, text=f"{name}: {alert.text}")
        for name, results in experiments.items()
        for alert in alerts(results)
    ]
    sections.append(Section("Experiments", [_sizes(experiments), *notes]))

    runs = sum(len(results.summary) for results in experiments.values())
    counts = ", ".join(f"'{text}' {n}" for text, n in claims["verdict"].value_counts().items())
    ideal = experiments["ideal"].summary
    lead = (
        "The study in Fornaro, Gelos, García-Violini and Ringwood, 'Symphony: Simple Phase Control "
        f"for Wave Energy Systems', from {runs:,} runs in {ideal[TP].nunique()} seas with up to "
        f"{ideal[SEED].nunique()} realisations; the paper has 15 and 30. "
        f"Of its {len(claims)} claims here: {counts}."
    )
    write_summary(claims, folder / CLAIMS)
    write_page(folder / REPORT, "The Symphony paper, reproduced", lead, sections)
    return claims


def _attempt(figure: Callable[[Study], Chart | Grid], study: Study) -> Chart | Grid | Alert:
    try:
        return figure(study)
    except Incomplete as cause:
        return Alert(f"A figure is left out here, because {cause}.")


def _changes(overrides: Mapping[str, Any]) -> list[Alert]:
    listed = ", ".join(f"{dotted} = {label(value)}" for dotted, value in overrides.items())
    return [Alert(f"This is not the study as the paper has it: {listed}.")] if overrides else []


def _claims(claims: pd.DataFrame) -> Grid:
    return Grid(
        ("The paper's claim", "Rule", "Our figure", "Verdict"),
        [(f"{n}. {claim}", *rest) for n, claim, *rest in claims.itertuples(index=False)],
        "A share is a run's power over the optimum's in the same waves, averaged over the "
        "realisations of a sea. A claim on shares holds if it does so against the widest optimum.",
        frozenset(claims.index[claims["verdict"] == FAILS]),
        prose=True,
    )


def _sizes(experiments: Mapping[str, Results]) -> Grid:
    rows = []
    for name, results in experiments.items():
        summary = results.summary
        counts = [summary[key].nunique() if key in summary else 1 for key in (TP, SEED)]
        counts.append(summary[ERROR].nunique() if ERROR in summary else "")
        duration = results.scenario["duration"]
        rows.append(
            [f"{name}: {results.title}", *map(str, counts), f"{duration:g}", f"{len(summary):,}"]
        )
    header = ("Experiment", "Seas", "Realisations", "Radiation errors", "Duration (s)", "Runs")
    return Grid(header, rows, "Each has a folder beside this page, with its scenario and summary.")
