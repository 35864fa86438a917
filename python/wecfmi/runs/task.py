"""One run: a controller in one case of a scenario."""

from dataclasses import dataclass

from wecfmi.control.base import ControllerSettings, NativeSettings, PlaybackSettings
from wecfmi.cosim.system import Engine
from wecfmi.locations import digest
from wecfmi.plant.backend import brings_code
from wecfmi.runs.ssp.task import SystemTask
from wecfmi.scenario.case import Scenario
from wecfmi.scenario.identity import Fingerprints


@dataclass(frozen=True)
class Task:
    scenario: Scenario
    controller: str
    engine: Engine
    keep_trace: bool
    lanes: int | None = None  # the most runs to step side by side, if the user has said
    alike: int = 1  # how many tasks of its plan could share lanes with it

    @property
    def settings(self) -> ControllerSettings:
        return self.scenario.controllers[self.controller]

    @property
    def foreign(self) -> bool:
        """Whether it runs code from elsewhere, which may crash or hang."""
        each = (self.settings, *(self.settings.ptos or {}).values())
        own = all(isinstance(one, NativeSettings | PlaybackSettings) for one in each)
        others = bool(self.scenario.fmus) or brings_code(self.scenario.plant)
        return not own or others or self.engine == "pyfmi"

    @property
    def runs_by_itself(self) -> bool:
        """Whether it is known not to go in lanes."""
        return self.lanes == 1 or self.engine != "native" or self.foreign

    def bench_key(self, known: Fingerprints | None = None) -> str:
        """The same for tasks that share plant and sea."""
        scenario, of = self.scenario, known or Fingerprints()
        times = scenario.duration, scenario.settle, scenario.step, scenario.fade
        return digest(
            f"{of(scenario.plant)} {of(scenario.sea)} {times} {scenario.takes_acceleration}"
        )

    def key(self, bench_key: str, of: Fingerprints) -> str:
        """The same for tasks that give the same result."""
        scenario = self.scenario
        blind = isinstance(self.settings, PlaybackSettings) and not (
            self.keep_trace or scenario.fmus
        )
        sensors = None if blind else of(scenario.sensors)
        fmus = [(name, of(table)) for name, table in scenario.fmus.items()]
        master = scenario.scheme, self.engine, scenario.output.interval, scenario.check_step
        loads = scenario.output.fatigue, scenario.output.extremes, scenario.output.criterion
        return digest(f"{bench_key} {of(self.settings)} {sensors} {fmus} {master} {loads}")


AnyTask = Task | SystemTask
