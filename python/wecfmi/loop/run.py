"""One controller on a bench: its closed loop, ready to step, and the outcome of stepping it."""

from collections.abc import Hashable
from dataclasses import replace

from wecfmi.cosim.fmu.description import describe
from wecfmi.cosim.system import Engine
from wecfmi.errors import RunError
from wecfmi.loop.assemble import Bench
from wecfmi.loop.diagnostics import (
    check_energy,
    check_supplied_power,
    diagnose,
    end_energy,
    with_likely_cause,
)
from wecfmi.loop.interaction import Interaction
from wecfmi.loop.lanes import lane_shape
from wecfmi.loop.limits import begin, judge, limits_of, strokes
from wecfmi.loop.measure import Measurement, Progress, measure, probes_of
from wecfmi.plant.nonlinear import check_range, check_travel
from wecfmi.results.columns import prefixes, sizes, with_capture_width
from wecfmi.results.criterion import criteria
from wecfmi.results.outcome import Outcome
from wecfmi.results.step_check import step_changes
from wecfmi.scenario.case import Scenario
from wecfmi.scenario.clock import make_clock


class LoopRun:
    def __init__(
        self,
        bench: Bench,
        scenario: Scenario,
        controller: str,
        engine: Engine,
        keep_trace: bool,
        progress: Progress,
    ) -> None:
        self._plant, self._scenario, self._engine = bench.plant, scenario, engine
        self._controller = controller
        self._settings = scenario.controllers[controller]
        self._keep_trace = keep_trace
        sampled = keep_trace or bool(scenario.output.criterion)  # for its percentiles
        self.clock = make_clock(scenario, bench.step, bench.plant.model, sampled)
        self._of_sea = bench.sea_figures
        bench.remarks.repeat()
        self._control = bench.control(scenario, controller)
        self.loop = bench.loop(scenario, self._control, keep_trace)
        self._limits = limits_of(self._settings, self.loop.ptos)
        self.z_max = strokes(self.loop, self._limits)
        self._interaction, self._progress = Interaction(scenario, controller, bench), progress
        begin(self.loop.system, engine, progress)
        bench.check_signs()

    @property
    def shape(self) -> Hashable | None:
        return lane_shape(self.loop, self.clock)

    @property
    def cost(self) -> int:
        """Of stepping it alone: its steps, each weighed by the plant's states."""
        return self.clock.steps * (10 + describe(self._plant.component.fmu).states) // 10

    @property
    def size(self) -> int:
        """The bytes that its tables and its trace take: here, and again as it runs."""
        clock, parts = self.clock, self.loop.system.components
        samples = clock.stride and clock.steps // clock.stride * len(probes_of(self.loop, clock))
        return 2 * (8 * samples + sum(len(file) for p in parts for file in p.resources.values()))

    def run(self, progress: Progress) -> Outcome:
        try:
            measured = measure(
                self.loop, self.clock, z_max=self.z_max, engine=self._engine, progress=progress
            )
        except RunError as error:
            raise with_likely_cause(error, self._scenario, self.loop.ptos) from None
        return self.outcome(measured)

    def outcome(self, measured: Measurement) -> Outcome:
        plant = self._plant
        hardware = {
            prefix + "force_max": take_off.force_max
            for prefix, take_off in zip(prefixes(self.loop.ptos), plant.take_offs, strict=True)
            if take_off.force_max
        }
        outcome = judge(self.loop, measured, self._limits, hardware)
        figures = with_capture_width({**self._of_sea, **outcome.figures, **self._control.figures})
        diagnose(self._scenario, self._settings, plant, figures)
        check_supplied_power(self._scenario, self._controller, plant, figures)
        check_range(plant, measured.ranges, figures)
        check_travel(plant, measured.ranges)
        if measured.wave_power is not None:
            check_energy(plant, figures, measured.wave_power, self._scenario.window)
        if (scales := self._scenario.output.criterion) and outcome.trace:
            figures |= criteria(
                outcome.trace, figures, self._scenario.settle, scales.force, scales.z
            )
        figures |= self._interaction.figures(
            measured.figures["mean_power_W"], self._engine, lambda _: self._progress(1.0)
        )
        if self._scenario.check_step:
            figures |= step_changes(
                figures, sizes(figures), self.clock.step, self._at_half_the_step
            )
        return replace(
            outcome,
            trace=outcome.trace if self._keep_trace else None,
            figures=figures | end_energy(plant, figures, self._scenario.window),
            parameters={**outcome.parameters, **self._control.parameters},
        )

    def _at_half_the_step(self) -> dict[str, float]:
        finer = self._scenario.model_copy(update={"step": self.clock.step / 2})
        bench = Bench(finer)
        clock = make_clock(finer, bench.step, bench.plant.model, keep_trace=False)
        loop = bench.loop(finer, bench.control(finer, self._controller))
        return measure(
            loop,
            clock,
            z_max=self.z_max,
            engine=self._engine,
            progress=lambda _: self._progress(1.0),
        ).figures
