"""Results as the public calls return them: they show themselves, and draw their figures."""

from __future__ import annotations

import textwrap
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Self

from wecfmi.errors import InputError, suggest
from wecfmi.report import study, system
from wecfmi.report.charts import summary as charts
from wecfmi.report.charts.frame import plain
from wecfmi.report.charts.motion import Overlay, usual_signals
from wecfmi.report.charts.pooling import varied
from wecfmi.report.charts.recording import Recording, record
from wecfmi.report.charts.site import annual_chart, trade_off_chart
from wecfmi.report.devices import in_true_units
from wecfmi.report.excerpt import cases
from wecfmi.report.page import Chart, Spec, render
from wecfmi.report.tables import by_pto, figure_table, finished, present, shortened, signal_table
from wecfmi.report.trouble import alerts, judged, marks
from wecfmi.results import annual
from wecfmi.results import results as stored

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

SHOWN_ROWS = 30
Names = str | Sequence[str] | None


class Results(stored.Results):
    """What `wecfmi.run` and `wecfmi.load` return. Each plot method returns a Plotly figure.

    `runs` is one name or several: of runs, or of controllers, which stand for their first run.
    By default it is each controller in the first case.
    """

    @classmethod
    def of(cls, results: stored.Results) -> Self:
        return cls(**vars(results))

    def plot(self, runs: Names = None, signals: Names = None, *, pto: Names = None) -> Figure:
        """Signals over one time axis. By default the waves, the motion, the force and the power."""
        recordings = self._recordings(runs, pto)
        known = list(dict.fromkeys(signal.name for one in recordings for signal in one.signals))
        names = _among(signals, known, "signal") or usual_signals(recordings)
        return self._of_runs(self._overlay(recordings).signals(names), "signals")

    def plot_energy(self, runs: Names = None) -> Figure:
        """The energy that all PTOs have absorbed since the counted time began."""
        return self._of_runs(self._overlay(self._recordings(runs)).energy(), "absorbed power")

    def plot_spectrum(self, runs: Names = None, *, pto: Names = None) -> Figure:
        """The spectra of the waves and of the motion, over the counted time."""
        spectra = self._overlay(self._recordings(runs, pto)).spectra()
        return self._of_runs(spectra, "waves and no motion")

    def plot_phase(self, runs: Names = None, *, pto: Names = None) -> Figure:
        """Velocity against position, with the limits."""
        return self._of_runs(self._overlay(self._recordings(runs, pto)).phase(), "position")

    def plot_learning(self, runs: Names = None, *, pto: Names = None) -> Figure:
        """What a controller learned, beside the stated model, and the gains that it tuned."""
        overlay = self._overlay(self._recordings(runs, pto))
        return self._of_runs(overlay.learning(), "controller that learns, such as symphony_auto")

    def plot_comparison(self, columns: Names = None) -> Figure:
        """Columns of the summary as bars, a bar for each controller."""
        return _captioned(charts.comparison(self, self._columns(columns)))

    def plot_sweep(self, key: str | None = None, columns: Names = None) -> Figure:
        """Columns of the summary against a swept key; by default the first."""
        [key] = _among(key, self._keys(1), "swept key") or self._keys(1)[:1]
        return _captioned(charts.sweep(self, key, self._columns(columns)))

    def plot_map(
        self, x: str | None = None, y: str | None = None, column: str = "mean_power_W"
    ) -> Figure:
        """A heat map over two swept keys for each controller; by default the first two."""
        keys = self._keys(2)
        given = _among([key for key in (x, y) if key], keys, "swept key")
        if x and x == y:
            raise InputError(f"a map needs two different keys, not '{x}' twice")
        free = [key for key in keys if key not in given]
        y = y or free.pop(0)
        return _captioned(charts.heat_maps(self, x or free[0], y, *self._columns(column)))

    def plot_ptos(self) -> Figure:
        """The power of each PTO, and the interaction factor."""
        if by_pto(self).empty:
            raise InputError("these results have no finished run of a device with several PTOs")
        return _captioned(charts.ptos(self))

    def write_report(self, path: str | Path, runs: Names = None) -> Path:
        """Write the report as one HTML file, with the traces of `runs` or else of all that fit."""
        file, names = Path(path).expanduser(), None if runs is None else self._runs(runs)
        if file.is_dir():
            raise InputError(f"{file}: is a folder; name a file, such as {file / 'report.html'}")
        file.parent.mkdir(parents=True, exist_ok=True)
        if "system" in self.scenario:
            system.write_system_report(self, file, names)
        else:
            study.write_report(self, file, runs=names)
        return file

    def _repr_html_(self) -> str:
        table = figure_table(self)
        table = shortened(
            table if table.rows else signal_table(self), SHOWN_ROWS, ".summary has all"
        )
        lead = system.system_lead(self) if "system" in self.scenario else study.lead(self)
        texts = {"alerts": alerts(self), "notes": study.first_notes(self.notes)}
        return render("notebook.html", title=self.title, lead=lead, grid=table, **texts)

    def _of_runs(self, spec: Spec | None, needed: str) -> Figure:
        """Under a line on those of its runs that broke a limit or have a warning."""
        if spec is None:
            raise InputError(f"nothing to draw: these runs have no {needed}")
        runs, drawn = judged(self), {run for one in spec["data"] for run in one["meta"]["runs"]}
        said = marks(runs[runs["run"].isin(drawn)], ["status", runs["run"].rename("name")])
        text = " ".join(f"{one.run}: {one.remark}." for one in said.itertuples() if one.remark)
        return _captioned(Chart(spec, text)) if text else _figure(spec)

    def _runs(self, names: Names) -> list[str]:
        runs = finished(self)
        traced = runs[runs["run"].isin(list(self.traces))]
        if traced.empty:
            cause = "output.traces = true keeps them" if len(runs) else "no run has finished"
            raise InputError(f"these results have no traces; {cause}")
        first = traced.drop_duplicates("controller")
        known = dict(zip(first["controller"], first["run"], strict=True))
        known |= {run: run for run in traced["run"]}
        for name in [names] if isinstance(names, str) else names or ():
            if name in self.outcomes and not self.outcomes[name].ok:
                raise InputError(f"run '{name}' failed: {self.outcomes[name].status}")
        chosen = dict.fromkeys(known[name] for name in _among(names, known, "run with a trace"))
        return list(chosen) or cases(self, traced)[0][1]

    def _recordings(self, runs: Names, pto: Names = None) -> list[Recording]:
        recordings = [record(self, run) for run in self._runs(runs)]
        if pto is None:
            return recordings
        if not recordings[0].ptos:
            raise InputError("pto: this device has only one")
        return [one.of_ptos(_among(pto, one.ptos, "PTO")) for one in recordings]

    def _overlay(self, recordings: list[Recording]) -> Overlay:
        return Overlay(recordings, charts.controller_colours(self))

    def _columns(self, names: Names) -> list[str]:
        if not (known := present(finished(self))):
            raise InputError("these results have no finished run of a wave energy converter")
        return _among(names, known, "column to draw") or list(charts.USUAL)

    def _keys(self, needed: int) -> list[str]:
        if len(keys := varied(self)) < needed:
            raise InputError(
                f"this needs {needed} swept key(s) beside the seeds, each with several values; "
                f"these results have {', '.join(keys) or 'none'}"
            )
        return keys


class SiteYield(annual.SiteYield):
    """What `wecfmi.site_yield` returns: the tables `annual` and `cells`, and the `results`."""

    def plot_trade_off(self) -> Figure:
        """Each design's annual energy against its load, with the best trade-offs marked."""
        return _captioned(trade_off_chart(in_true_units(self.annual, self.results)))

    def plot_energy(self) -> Figure:
        """How each design's annual energy adds up with the wave height."""
        return _captioned(annual_chart(self.cells))


def _among(names: Names, known: Collection[str], kind: str) -> list[str]:
    listed = [] if names is None else [names] if isinstance(names, str) else list(names)
    for name in listed:
        if name not in known:
            raise InputError(f"no {kind} is named '{name}'; {suggest(str(name), known)}")
    return listed


def _figure(spec: Spec) -> Figure:
    from plotly.graph_objects import Figure

    return Figure(spec["data"], spec["layout"] | {"template": "none"})


def _captioned(chart: Chart) -> Figure:
    """The caption says how runs were combined, so it goes with the figure."""
    layout = chart.figure["layout"]
    text = "<br>".join(map(plain, textwrap.wrap(chart.caption, 120)))
    room = 12 + 16 * (text.count("<br>") + 1)
    title = {
        "text": text,
        "font": {"size": 12},
        "x": 0.01,
        "y": 1,
        "yanchor": "top",
        "pad": {"t": 16},
    }
    margin = layout["margin"] | {"t": layout["margin"]["t"] + room}
    more = {"title": title, "margin": margin, "height": layout["height"] + room}
    if layout["legend"].get("yref") == "container":
        more["legend"] = layout["legend"] | {"y": 1 - room / more["height"]}
    return _figure(chart.figure | {"layout": layout | more})
