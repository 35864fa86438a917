"""A scenario's plant under the forces and the waves of one log."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import scipy

from wecfmi.arrays import Reals
from wecfmi.cosim.system import Component
from wecfmi.errors import InputError
from wecfmi.export.sources import table_fmu, table_resources
from wecfmi.loop.assemble import Bench
from wecfmi.loop.measure import measure
from wecfmi.loop.native_controller import SIGNALS, for_axis
from wecfmi.loop.wave_inputs import exposure
from wecfmi.loop.wiring import Control, Stage, same_names
from wecfmi.remarks import note
from wecfmi.results.columns import prefixes
from wecfmi.results.logs import Log
from wecfmi.scenario.case import Scenario, Sensors
from wecfmi.scenario.clock import count_steps
from wecfmi.scenario.document import Document
from wecfmi.waves.record import Harmonics, SeaRecord
from wecfmi.waves.sea import Calm
from wecfmi.waves.series import Series
from wecfmi.waves.synthesis import excite
from wecfmi.workflows.calibration.log_checks import check_units

HELD_OUT = 0.2  # of each log, at its end: the model is shown there, and not fitted
LONGEST_GAP = 0.2  # of the natural period: a gap in a force or a wave that a spline may fill
SYSTEMATIC = ("delay", "z_offset")  # the keys of [sensors] that a model of them can follow


class Twin:
    """The log's z and v as the model gives them. Where it starts is found along with the keys."""

    def __init__(
        self, log: Log, document: Document, base: Mapping[str, Any], bench: Bench, controller: str
    ) -> None:
        self.log, self._document, self._controller = log, document, controller
        self._base = {**base, "step": bench.step}
        self._prefixes = prefixes(bench.plant.model.ptos)
        device = bench.plant.port()[0]
        self.period = math.tau * math.sqrt(device.inertia / (device.stiffness or device.inertia))
        self.measured = {
            name: values
            for name in (prefix + signal for signal in "zv" for prefix in self._prefixes)
            if np.nanstd(values := log.signals.get(name, np.zeros(1))) > 0
        }
        if not self.measured:
            raise InputError(f"{log.path}: z does not vary, so the log tells nothing")
        ptos = dict(zip(self._prefixes, bench.plant.model.ptos, strict=True))
        check_units(log, ptos, self.period, device.g)
        # The waves that the body made before the log began have gone after about a period.
        end = log.time[-1]
        self.begin, self.end = min(self.period, end / 10), (1 - HELD_OUT) * end
        self._step, self._free_start = bench.step, bench.plant.free_start
        self._even = np.linspace(0, end, round(end / log.step) + 1)
        self._forces = self._logged_forces()
        self.hold = bench.step  # s for which the rig held each f_u; 0 for a force that is smooth
        self._waves = self._logged_waves(bench)
        if self._waves and self._waves[0] == "elevation":  # a force depends on the waves to come
            late = log.time > end - min(2 * self.period, end / 10)
            self.measured = {k: np.where(late, np.nan, one) for k, one in self.measured.items()}
        self.calm = False  # whether a log without waves had none, or else the scenario's
        self.start = self._first_state()

    @property
    def has_waves(self) -> bool:
        return self._waves is not None

    @property
    def has_forces(self) -> bool:
        return self._forces is not None

    @property
    def other_holds(self) -> list[float]:
        """A rig may hold its force from one row of the log to the next, or log a load cell."""
        holds = (self.log.step, 0.0) if self.has_forces else ()
        return [hold for hold in holds if abs(hold - self._step) > self._step / 10]

    def simulate(self, changes: Mapping[str, float], start: Reals) -> dict[str, Reals]:
        """At the log's times. `start` has each PTO's z and then its v, as `self.start` has."""
        bench, end = Bench(self._scenario(changes)), self.log.time[-1]
        scenario, plant = bench.scenario, bench.plant
        if self._waves:
            kind, harmonics = self._waves
            heading = (
                scenario.sea.main_heading
                or plant.model.headings[np.abs(plant.model.headings).argmin()]
            )
            bench.record = (
                SeaRecord(harmonics, None, math.nan)
                if kind == "f_ex"
                else excite(harmonics, math.nan, exposure(plant), float(heading))
            )
        control = (
            self._playback(bench) if self.has_forces else bench.control(scenario, self._controller)
        )
        if self._free_start:
            q, v = np.reshape(start, (2, -1)) @ np.linalg.pinv(plant.model.rows).T
            memory = np.zeros(len(q) * len(plant.model.G))
            control = replace(control, start=plant.start_values(q, v, memory) or {})
        stride = max(1, math.floor(min(self.log.step, self.period / 20) / bench.step + 1e-6))
        steps = stride * math.ceil(end / (stride * bench.step) - 1e-6)
        clock = count_steps(steps * bench.step, 0.0, bench.step, stride, keep_trace=True)
        loop = bench.loop(scenario, control)
        trace = measure(loop, clock, z_max=[None] * len(self._prefixes)).trace
        assert trace is not None
        found: dict[str, Reals] = {}
        for signal in "zv":
            values = trace.get(f"{signal}_measured", trace[signal]).values
            curves = scipy.interpolate.CubicSpline(trace["time"].values, values)(self.log.time)
            names = (prefix + signal for prefix in self._prefixes)
            found |= dict(zip(names, curves.reshape(len(curves), -1).T, strict=True))
        return {name: found[name] for name in self.measured}

    def _scenario(self, changes: Mapping[str, float]) -> Scenario:
        scenario = self._document.resolve({**self._base, **changes})
        kept = {name: value for name, value in scenario.sensors if name in SYSTEMATIC}
        update: dict[str, Any] = {"sensors": Sensors(**kept), "ramp": scenario.fade}
        if self._waves or self.calm:
            update |= {"duration": self.log.time[-1], "settle": 0.0, "ramp": 0.0}
        elif scenario.duration < self.log.time[-1]:  # the same waves, for longer
            longer = self.log.time[-1] - scenario.duration
            update |= {"duration": self.log.time[-1], "settle": scenario.settle + longer}
        if self.calm or (self._waves and self._waves[0] == "f_ex"):
            update["sea"] = Calm()
        return scenario.model_copy(update=update)

    def _playback(self, bench: Bench) -> Control:
        assert self._forces is not None
        forces = [
            replace(for_axis(SIGNALS["f_u"], pto.turns), name=prefix + "f_u")
            for prefix, pto in zip(self._prefixes, bench.plant.model.ptos, strict=True)
        ]
        fmu = table_fmu(*forces, controller=True, target=bench.target)
        # A hold delays a force by half its length, and the run holds it for its own step.
        late = self._even - (self.hold - self._step) / 2
        table = table_resources(self._forces(late), self._even[1], periodic=False)
        component = Component("log", fmu, resources=table, sampled=True)
        return Control((Stage(component, {}, same_names(*(force.name for force in forces))),))

    def _logged_forces(self) -> "scipy.interpolate.CubicSpline | None":
        names = [prefix + "f_u" for prefix in self._prefixes]
        lacking = [name for name in names if name not in self.log.signals]
        if lacking and lacking != names:
            raise InputError(f"{self.log.path}: has the force of some PTOs, but no {lacking[0]}")
        if lacking:
            return None
        return scipy.interpolate.CubicSpline(
            self._even, np.column_stack([*map(self._evenly, names)])
        )

    def _logged_waves(self, bench: Bench) -> tuple[str, Harmonics] | None:
        """The force needs no model of how waves act, and so comes first where it is enough."""
        plant, signals = bench.plant, self.log.signals
        is_enough = len(plant.model.coordinates) == 1 and not plant.wave_signals
        is_enough = is_enough and bool(np.all(plant.model.rows == 1))
        if "f_ex" in signals and is_enough:
            kind = "f_ex"
        elif "elevation" in signals:
            kind = "elevation"
        elif any(name.endswith("f_ex") for name in signals):
            raise InputError(f"{self.log.path}: this plant needs the elevation, and not f_ex alone")
        else:
            return None
        values = self._evenly(kind)
        values -= values.mean() * (kind == "elevation")  # a gauge's datum
        note(f"{self.log.path.name}: its {kind} drives the plant, in place of the scenario's sea")
        series = Series(self.log.path, self._even, values, self._even[1], [])
        return kind, series.harmonics(0.0, self._even[-1], None)

    def _evenly(self, name: str) -> Reals:
        known = np.isfinite(values := self.log.signals[name])
        edges = np.r_[0.0, self.log.time[known], self.log.time[-1]]
        if np.diff(edges).max() > max(LONGEST_GAP * self.period, 1.5 * self.log.step):
            at = np.diff(edges).argmax()
            raise InputError(
                f"{self.log.path}: {name} has a gap from {edges[at]:.6g} s to {edges[at + 1]:.6g} "
                "s; cut the log there, and give each part by --log"
            )
        return scipy.interpolate.CubicSpline(self.log.time[known], values[known])(self._even)

    def _first_state(self) -> Reals:
        """By a parabola through the first samples; none for a plant that starts only at rest."""
        state = []
        for prefix in self._prefixes if self._free_start else ():
            known = np.isfinite(z := self.log.signals[prefix + "z"])
            count = max(4, round(self.period / 10 / self.log.step))
            time, z = self.log.time[known][:count], z[known][:count]
            state.append(np.polynomial.polynomial.polyfit(time - time[0], z, 2)[:2])
        return np.ravel(state, order="F")
