"""One run of a system that came as an SSP, in place of a controller in a scenario."""

import warnings
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from wecfmi.cosim.coupling.check import Figure, run_checked
from wecfmi.cosim.coupling.methods import takes_any_step
from wecfmi.cosim.engines.choice import for_engine, simulator
from wecfmi.cosim.fmu.instance import Terminated
from wecfmi.cosim.ssp.read import Signal
from wecfmi.cosim.system import Coupling, Engine, InterfaceName, Probe, Scheme, System
from wecfmi.errors import WecfmiWarning
from wecfmi.loop.limits import begin, score
from wecfmi.loop.measure import Progress
from wecfmi.loop.wiring import Loop
from wecfmi.results.columns import COUPLING_ERROR, sizes, with_capture_width
from wecfmi.results.outcome import Outcome, Series
from wecfmi.results.step_check import step_changes
from wecfmi.scenario.case import Output
from wecfmi.scenario.clock import Clock
from wecfmi.scenario.identity import file_hash
from wecfmi.settings import Table, key

STATISTICS = ("final", "min", "max")


class OwnKeys(Table):
    """Those of a scenario's [fmus.NAME] that a component has too."""

    step: float | None = key(None, "s", "Its own step", gt=0)
    tolerance: float | None = key(None, "", "Relative, for its solver", ge=1e-14, le=0.1)
    interface: InterfaceName | None = key(None, "", "Of an FMU that offers both")
    coupling: Coupling | None = key(None, "", "With the FMUs that it is connected to")


class Experiment(Table):
    """The keys of a scenario that a system has too."""

    duration: float = key(..., "s", "Simulated time", gt=0)
    step: float = key(..., "s", "Communication step", gt=0)
    settle: float = key(0.0, "s", "Time at the start that no figure counts", ge=0)
    scheme: Scheme = key("jacobi", "", "Order in which the master steps the FMUs")
    coupling: Literal["auto", "held"] = key(
        "auto", "", "Of its physical FMUs; a scheme that is given as jacobi holds them too"
    )
    check_step: bool = key(False, "", "Repeat the run at half the step, and give the changes")
    timeout: float = key(30.0, "s", "Wall time without progress that counts as a hang", gt=0)
    z_max: float | None = key(None, "m", "The stroke that the figures are judged against", gt=0)
    output: Output = Output()
    fmus: dict[str, OwnKeys] = {}  # noqa: RUF012


@dataclass(frozen=True)
class WavePlant:
    """A system that holds a wave energy plant, and so has the figures of a scenario."""

    loop: Loop
    limits: Mapping[str, float]
    parameters: Mapping[str, float]
    figures: Mapping[str, float]


@dataclass(frozen=True)
class SystemTask:
    scenario: Experiment
    system: System
    signals: Mapping[str, Signal]
    wave_plant: WavePlant | None
    clock: Clock
    engine: Engine
    foreign = True  # whoever made it

    @property
    def keep_trace(self) -> bool:
        return bool(self.clock.stride)

    def run(self, progress: Progress) -> Outcome:
        outcome = self._outcome(progress)
        if not self.scenario.check_step:
            return outcome
        figures, system = outcome.figures, self.system
        # An FMU that is made for one step keeps it.
        parts = (
            p if p.step or takes_any_step(p) else replace(p, step=system.step)
            for p in system.components
        )
        system = replace(system, components=tuple(parts), step=system.step / 2)
        finer = replace(self, system=system, clock=replace(self.clock, stride=0).cut(2))
        compared = sizes(figures) if self.wave_plant else self._sizes(figures)
        changes = step_changes(
            figures,
            compared,
            self.clock.step,
            lambda: finer._outcome(lambda _: progress(1.0)).figures,
        )
        return replace(outcome, figures={**figures, **changes})

    def _sizes(self, figures: Mapping[str, float | str]) -> dict[str, float]:
        """For the range of each continuous output, the furthest that it gets from zero."""
        ranges = [
            (f"{name}_min", f"{name}_max")
            for name, (_, variable) in self.signals.items()
            if (variable.causality, variable.variability) == ("output", "continuous")
        ]
        return {
            end: max(abs(float(figures[one])) for one in ends) for ends in ranges for end in ends
        }

    def _outcome(self, progress: Progress) -> Outcome:
        if self.wave_plant is None:
            return self._record(progress)
        loop, limits = replace(self.wave_plant.loop, system=self.system), self.wave_plant.limits
        outcome = score(loop, self.clock, limits, self.engine, progress)
        trace = outcome.trace or {}
        for name in trace.keys() & self.signals.keys() & loop.signals.keys():
            trace[name] = trace[name]._replace(unit=self.signals[name].variable.unit)
        return replace(
            outcome,
            figures=with_capture_width({**outcome.figures, **self.wave_plant.figures}),
            parameters={**self.wave_plant.parameters, **limits},
        )

    def _record(self, progress: Progress) -> Outcome:
        begin(self.system, self.engine, progress)
        system = for_engine(replace(self.system, steps=self.clock.steps), self.engine)
        outcome, error, _ = run_checked(system, self._record_once, progress)
        if error is not None:
            return replace(outcome, figures={**outcome.figures, COUPLING_ERROR: error})
        return outcome

    def _record_once(
        self, system: System, parts: int, progress: Progress, *, spare: bool
    ) -> tuple[Outcome, dict[str, Figure]]:
        """The last value and the range of each output, and the trace of each signal."""
        clock = (replace(self.clock, stride=0) if spare else self.clock).cut(parts)
        links = [signal.link for signal in self.signals.values()]
        probes = [Probe(link.source, False, link.factor, link.offset) for link in links]
        simulate = simulator("native" if spare else self.engine)
        stored = np.empty((clock.steps // clock.stride + 1 if clock.stride else 0, len(probes)))
        final, low, high = np.full((3, len(probes)), np.nan)
        done = 0
        try:
            with closing(simulate(system, clock.steps, probes)) as blocks:
                for first, rows in blocks:
                    for column, link in enumerate(links):
                        if link.table:
                            rows[:, column] = [link.carry(value) for value in rows[:, column]]
                    if len(counted := rows[max(clock.first_counted - first, 0) :]):
                        low, high = np.fmin(low, counted.min(0)), np.fmax(high, counted.max(0))
                    if clock.stride:
                        _keep_samples(stored, first, rows, clock.stride)
                    final, done = rows[-1].copy(), first + len(rows)
                    progress(min(done / clock.steps, 1.0))
        except Terminated as ending:
            warnings.warn(f"{ending}, so the results end there", WecfmiWarning, stacklevel=2)

        figures: dict[str, float | str] = {
            f"{name}_{statistic}": float(value)
            for (name, signal), *values in zip(self.signals.items(), final, low, high, strict=True)
            if signal.variable.causality == "output"
            for statistic, value in zip(STATISTICS, values, strict=True)
        }
        trace = None
        if clock.stride:
            steps = np.arange(0, done, clock.stride, dtype=float)
            trace = {"time": Series(self.system.start + steps * clock.step, "s", "Time")}
            for (name, (_, variable)), samples in zip(self.signals.items(), stored.T, strict=True):
                trace[name] = Series(
                    samples[: len(steps)].copy(), variable.unit, variable.description
                )
        fmus = {part.name: file_hash(part.fmu) for part in self.system.components}
        compared = {
            name: Figure(float(figures[name]), one) for name, one in self._sizes(figures).items()
        }
        return Outcome("ok", figures=figures, fmus=fmus, trace=trace), compared


def _keep_samples(stored: np.ndarray, first: int, rows: np.ndarray, stride: int) -> None:
    """Copy those rows of a block whose number is a multiple of the stride to their places."""
    index = -(-first // stride)
    samples = rows[index * stride - first :: stride][: len(stored) - index]
    stored[index : index + len(samples)] = samples
