"""The interaction factor: an array's power over that of its devices, were each alone in the sea."""

import math

import numpy as np

from wecfmi.control.port import port_device
from wecfmi.cosim.system import Engine
from wecfmi.errors import InputError, WecfmiError, warn
from wecfmi.hydro.coupled import CoupledDevice
from wecfmi.loop.assemble import Bench
from wecfmi.loop.measure import Progress, measure
from wecfmi.loop.wiring import Loop
from wecfmi.plant.linear import stored_device
from wecfmi.remarks import Remarks, note
from wecfmi.results.columns import ALONE, INTERACTION
from wecfmi.scenario.case import Scenario
from wecfmi.scenario.clock import Clock, make_clock
from wecfmi.scenario.identity import fingerprint
from wecfmi.scenario.partner import FmuSettings
from wecfmi.scenario.plant import ON_PTOS, PlantSettings
from wecfmi.waves.sea import ForceComponents, ForceSeries, SeaTable

ALIKE = 0.1  # the share by which the lone device's inertia or stiffness may differ from a port's
SHARED = ("backend", "kinematics", "drift", "model_springs", "model_damping", "water_depth", "hull")
NOT_SHARED = ("fmu", "file", "parameters", "joints", "bodies")


class Interaction:
    """The lone runs that go with one run of an array. Equal ones are made once."""

    def __init__(self, scenario: Scenario, controller: str, bench: Bench) -> None:
        lone = _scenarios(scenario, controller, bench)
        self._keys = [fingerprint(one) for one in lone]
        self._loops: dict[str, tuple[Loop, Clock]] = {}
        self._failure: WecfmiError | None = None
        with Remarks().listening():  # the array's run says the same of sea and controller
            for key, one in dict(zip(self._keys, lone, strict=True)).items():
                own = _bench(one)
                clock = make_clock(one, own.step, own.plant.model, keep_trace=False)
                try:
                    self._loops[key] = own.loop(one, own.control(one, controller)), clock
                except WecfmiError as error:
                    self._failure = error

    def figures(self, power: float, engine: Engine, progress: Progress) -> dict[str, float]:
        """Given the array's power. If a lone run fails, the array's other figures stand."""
        if not self._keys:
            return {}
        try:
            total = self._power(engine, progress)
        except WecfmiError as error:
            warn(f"plant.alone: no interaction factor is given, since the lone run failed: {error}")
            total = math.nan
        return {ALONE: total, INTERACTION: power / total if total > 0 else math.nan}

    def _power(self, engine: Engine, progress: Progress) -> float:
        if self._failure:
            raise self._failure
        runs = {
            key: measure(loop, clock, z_max=[None], engine=engine, progress=progress)
            for key, (loop, clock) in self._loops.items()
        }
        return sum(runs[key].figures["mean_power_W"] for key in self._keys)


def _bench(lone: Scenario) -> Bench:
    try:
        bench = Bench(lone)
        bench.sea.component()  # a heading that the lone device lacks is bad input
    except InputError as error:
        raise InputError(f"plant.alone: {error}") from None
    return bench


def _scenarios(scenario: Scenario, controller: str, bench: Bench) -> list[Scenario]:
    """For each PTO, its controller and its components on the lone device; none without one."""
    plant, settings, ptos = scenario.plant, scenario.controllers[controller], bench.plant.model.ptos
    if plant.alone is None:
        return []
    lone = stored_device(plant.alone)
    _check(lone, bench.plant.model)
    sea = _sea(scenario.sea, lone)
    joint = isinstance(settings, FmuSettings) and settings.takes_all(ptos)
    if joint or any(fmu.takes_all(ptos) for fmu in scenario.fmus.values()):
        note(f"{controller} has no interaction factor: an FMU for all PTOs cannot run on one alone")
        return []
    if lacking := [f"plant.{name}" for name in NOT_SHARED if getattr(plant, name)]:
        warn(
            f"plant.alone: the lone device runs without {', '.join(lacking)}, so the interaction "
            "factor holds their effect too"
        )
    shared = {name: getattr(plant, name) for name in SHARED} | {"device": plant.alone}

    def of(pto: str) -> Scenario:
        own = {name: getattr(plant.on_pto(pto), name) for name in ON_PTOS}
        return scenario.model_copy(
            update={
                "plant": PlantSettings().model_copy(update=shared | own),
                "sea": sea,
                "step": bench.step,
                "controllers": {controller: settings.on(pto).model_copy(update={"ptos": None})},
            }
        )

    return [of(pto.name) for pto in ptos]


def _check(lone: CoupledDevice, array: CoupledDevice) -> None:
    if len(lone.ptos) != 1:
        raise InputError(
            f"plant.alone: {lone.name} has {len(lone.ptos)} PTOs; it must have one, and stands "
            "for each of the array's"
        )
    own = port_device(lone, 0, rigid=True)[0]
    unlike = []
    for index, pto in enumerate(array.ptos):
        if pto.turns != lone.ptos[0].turns:
            raise InputError(
                f"plant.alone: the PTO of {lone.name} moves in {lone.ptos[0].position_unit}, and "
                f"{pto.name} in {pto.position_unit}"
            )
        port = port_device(array, index, rigid=True)[0]
        if not np.allclose([own.inertia, own.stiffness], [port.inertia, port.stiffness], ALIKE):
            unlike.append(pto.name)
    if unlike:
        warn(
            f"plant.alone: the inertia or the stiffness of {lone.name} differs by over {ALIKE:.0%} "
            f"from that at {', '.join(unlike)}, so the interaction factor compares unlike devices"
        )


def _sea(sea: SeaTable, lone: CoupledDevice) -> SeaTable:
    """For a device that only heaves, the force of its one heading stands for all."""
    if isinstance(sea, ForceComponents | ForceSeries):
        raise InputError(
            f"plant.alone: needs the waves, and a {sea.kind} sea gives only the array's forces"
        )
    undirected = sea.without_directions()
    heaves = all(
        np.flatnonzero(one.motion.any(axis=1)).tolist() == [2] for one in lone.bodies.values()
    )
    if len(lone.headings) > 1 or not heaves or undirected == sea:
        return sea
    note(f"plant.alone: {lone.name} has the force of one heading, and is taken to be round")
    return undirected
