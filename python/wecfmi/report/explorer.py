"""The part of the report in which the reader picks runs, and looks at them in time."""

from collections.abc import Sequence

import pandas as pd

from wecfmi.report.charts.marks import WORDS
from wecfmi.report.charts.motion import SEA, Overlay, usual_signals
from wecfmi.report.charts.recording import Recording, busiest
from wecfmi.report.charts.summary import controller_colours
from wecfmi.report.excerpt import excerpt
from wecfmi.report.packing import packed
from wecfmi.report.page import COLOURS, Explorer, Part, Spec
from wecfmi.report.scene import Scenes
from wecfmi.report.tables import finished
from wecfmi.report.trouble import judged, marks
from wecfmi.report.words import key_meaning, label, short_keys, typeset
from wecfmi.results.limits import limits_in
from wecfmi.results.results import Results

NO_TRACES = (
    "No traces were kept, so there is no run to look at in time. output.traces = true keeps them."
)


def explorer_parts(results: Results, wanted: Sequence[str] | None = None) -> list[Part]:
    found = excerpt(results, wanted)
    if not (recordings := found.recordings):
        return [NO_TRACES] if len(finished(results)) else []
    colours, scenes = controller_colours(results), Scenes(results)
    runs = judged(results)
    overlay = Overlay(recordings, colours)
    figures = {
        "energy": overlay.energy(),
        "signals": overlay.signals(),
        "spectra": overlay.spectra(),
        "phase": overlay.phase(),
        "learning": overlay.learning(),
    }
    signals = [signal for one in recordings for signal in one.signals if signal.role == "signal"]
    data = {
        "cases": [_case(results, runs, case, scenes) for case in found.cases],
        "colours": [
            [name, colours[name]] for name in dict.fromkeys(r.controller for r in recordings)
        ],
        "sea": SEA,
        "palette": list(COLOURS),
        "ptos": list(dict.fromkeys(pto for one in recordings for pto in one.ptos)),
        "signals": [list(pair) for pair in {s.name: s.words for s in signals}.items()],
        "usual": usual_signals(recordings),
        "figures": {name: figure for name, figure in figures.items() if figure},
        "bodies": scenes.bodies,
    }
    explorer = Explorer(packed(data), _captions(recordings, scenes.spread))
    return [found.remark, explorer] if found.remark else [explorer]


def _case(results: Results, runs: pd.DataFrame, case: list[Recording], scenes: Scenes) -> Spec:
    """With what went wrong in each of its runs, those that failed too."""
    row = runs[runs["run"] == case[0].run].iloc[0]
    keys, own = runs[results.swept], row[results.swept]
    same = runs[(keys.eq(own) | (keys.isna() & own.isna())).all(axis=1)]
    remarks = marks(same, ["controller"])
    said = [
        {"controller": one.Index, "failed": bool(one.failed), "text": f"{one.run}: {one.remark}"}
        for one in remarks.itertuples()
        if one.remark
    ]
    wrong = [WORDS[kind] for kind in ("failed", "broken") if remarks[kind].any()]
    label = _case_label(results, row)
    label += f" ({', '.join(wrong)})" * bool(label and wrong)
    return {"label": label, "remarks": said, "runs": [_run(one, scenes) for one in case]}


def _case_label(results: Results, row: pd.Series) -> str:
    return ", ".join(
        f"{name} = {label(row[key])} {typeset(key_meaning(results, key)[1])}".rstrip()
        for key, name in short_keys(results.swept).items()
        if label(row[key]) and results.summary[key].nunique() > 1
    )


def _run(one: Recording, scenes: Scenes) -> Spec:
    held = next(([s.start, s.end] for s in one.signals if s.role == "signal"), [0.0, 1.0])
    return {
        "name": one.run,
        "controller": one.controller,
        "whole": held,
        "busiest": list(busiest(one.waves.cut(one.settle))) if one.waves else held,
        "scene": scenes.of(one),
    }


def _captions(recordings: Sequence[Recording], spread: bool) -> dict[str, str]:
    waves = any(one.named("elevation") for one in recordings)
    limited = any(limits_in(one.parameters) for one in recordings)
    limits = " A dashed line is the limit of the run with its colour." * limited
    surface = (
        "The surface follows from the elevation at the origin, without the waves that the bodies "
        "make." + " This sea is spread, and is drawn as if it were long-crested." * spread
        if waves
        else "These traces hold no wave elevation, so the water is drawn still."
    )
    return {
        "energy": "The energy that all PTOs have absorbed since the counted time began. "
        "The shaded span is shown below; drag here to choose another.",
        "signals": f"Drag to zoom, and double-click for the whole run.{limits}",
        "animation": f"The bodies are sketched as cylinders or boxes. {surface}",
        "spectra": f"Of the {'waves at the origin' if waves else 'wave force'} and of the motion, "
        "over the counted time.",
        "phase": f"The span of time that is shown above.{limits}",
        "learning": "Over the whole run. A dotted line is the stated model, from which the "
        "controller starts. Panels without one are gains that it tunes.",
    }
