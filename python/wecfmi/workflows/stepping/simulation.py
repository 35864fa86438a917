"""A scenario's plant, sea and sensors, with the user's own loop as the controller."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from wecfmi.cosim.coupling.methods import prepared, stepwise_links, substeps, with_fixed_steps
from wecfmi.cosim.master.session import Session
from wecfmi.cosim.system import Port
from wecfmi.errors import InputError, RunError
from wecfmi.loop.assemble import Bench
from wecfmi.loop.measure import measurement, probes_of, tally_for, trial_parts
from wecfmi.loop.outside import GIVEN, SEEN, outside_stage
from wecfmi.loop.wiring import Control
from wecfmi.results.columns import prefixes
from wecfmi.results.traces import as_dataset
from wecfmi.scenario.case import MAX_SEED
from wecfmi.scenario.clock import make_clock, whole_steps
from wecfmi.scenario.document import Source, read_document
from wecfmi.scenario.sweep import unswept
from wecfmi.waves.sea.gauges import GAUGE
from wecfmi.workflows.stepping.pace import Pace

if TYPE_CHECKING:
    import xarray

NAME = "your loop"


class State(NamedTuple):
    """With several PTOs, z, v and f_ex are arrays in the order of `Simulation.ptos`."""

    t: float  # s
    z: Any  # m, as the sensors give it
    v: Any  # m/s, likewise
    f_ex: Any  # N, the true wave force
    energy: float  # J, absorbed by all PTOs since t = 0


def simulation(
    scenario: Source,
    sample_time: float | None = None,
    *,
    set: Mapping[str, Any] | None = None,
    realtime: bool | float = False,
) -> Simulation:
    """A scenario to step from your own loop; its controllers and its sweep are left aside.

    Each `step(force)` holds the force for `sample_time` seconds, by default one step of the
    scenario. `realtime` paces it to the clock; a number is simulated seconds per second.
    """
    return Simulation(scenario, sample_time, set or {}, realtime, traced=True)


class Simulation:
    """What `wecfmi.simulation` returns."""

    def __init__(
        self,
        scenario: Source,
        sample_time: float | None,
        changes: Mapping[str, Any],
        realtime: bool | float,
        traced: bool,
    ) -> None:
        """`traced` holds where the scenario's `output.traces` does not say."""
        self._speed = float(realtime) if type(realtime) is bool else positive("realtime", realtime)
        document = read_document(scenario, changes)
        self._scenario = unswept(
            replace(
                document,
                tables=document.tables | {"controllers": {NAME: {"kind": "damper"}}},
                sweep={k: v for k, v in document.sweep.items() if not k.startswith("controllers")},
            )
        )
        try:
            self._bench = bench = Bench(self._scenario)
            traced = traced if (asked := self._scenario.output.traces) is None else asked
            self._clock = make_clock(self._scenario, bench.step, bench.plant.model, traced)
            bench.check_signs()
            bench.sea.component()  # so that a bad file shows now
        except InputError as error:
            raise InputError(f"{document.name}: {error}") from None
        self.sample_time = (
            bench.step if sample_time is None else positive("sample_time", sample_time)
        )
        self._every = whole_steps("sample_time", self.sample_time, bench.step)
        self._parts = self._coupled()
        self._every *= self._parts
        self._clock = self._clock.cut(self._parts)
        self._rate = float(
            f"{1 / self._clock.step:.15g}"
        )  # so that t is 0.3, not 0.30000000000000004
        self.ptos = tuple(pto.name for pto in bench.plant.model.ptos)
        self.seed: int = getattr(self._scenario.sea, "seed", self._scenario.noise_seed)
        self._session: Session | None = None
        self._gauges = dict.fromkeys(getattr(self._scenario.sea, "gauges", None) or (), 0)
        self._values = np.zeros(1)  # what the gauges read before the first reset
        self._pace: Pace | None = None
        self._halted = "call reset() before the first step"
        self._finished = False

    @property
    def done(self) -> bool:
        """Whether the scenario's duration has been reached."""
        return self._finished

    @property
    def gauges(self) -> dict[str, float]:
        """What each wave gauge of the sea reads now, in m."""
        return {name: float(self._values[slot]) for name, slot in self._gauges.items()}

    @property
    def overruns(self) -> int:
        """The samples since `reset` that were not ready when the clock came to them."""
        return self._pace.overruns if self._pace else 0

    @property
    def lost_time(self) -> float:
        """By how many seconds those overruns have put it behind the clock."""
        return self._pace.lost_time if self._pace else 0.0

    def reset(self, seed: int | None = None) -> State:
        """Start from t = 0: in the scenario's own sea, or in the one that `seed` draws."""
        bench = self._bench if seed is None else self._reseeded(seed)
        self.close()
        self._finished, ptos = False, bench.plant.model.ptos
        steps = self._clock.steps // self._parts
        period = math.gcd(self._every // self._parts, steps) * bench.step  # the end is a sample too
        gauges = list(self._scenario.sea.gauge_places)
        control = Control((outside_stage(NAME, ptos, period, bench.target, gauges),))
        loop = bench.loop(bench.scenario, control, bool(self._clock.stride))
        system = prepared(with_fixed_steps(replace(loop.system, steps=steps)), self._parts)
        self._loop = replace(loop, system=system)
        probes = probes_of(self._loop, self._clock)
        self._tally = tally_for(self._loop, list(probes), self._clock, [[None] * len(ptos)])
        self._energies = self._tally.keep_energy().data
        given = [Port(NAME, prefix + GIVEN) for prefix in prefixes(ptos)]
        session = self._session = Session(
            self._loop.system,
            self._clock.steps + 1,
            [*probes.values()],
            self._tally.observer,
            given,
        )
        self._given = [session.slot(port) for port in given]
        seen = [[session.slot(Port(NAME, p + name)) for p in prefixes(ptos)] for name in SEEN]
        self._seen: Any = np.array(seen) if len(ptos) > 1 else [slot for [slot] in seen]
        self._values = np.asarray(session.signals)
        self._gauges = {name.removeprefix(GAUGE): session.slot(Port(NAME, name)) for name in gauges}
        self._halted = ""
        self._pace = Pace(self._speed) if self._speed else None
        return self._state(session)

    def step(self, force: Any) -> State:
        """Hold a force, in N and upward, until the next sample. With several PTOs, one for each."""
        if self._halted or (session := self._session) is None:
            raise RunError(self._halted)
        if type(force) is float and len(self._given) == 1 and math.isfinite(force):
            session.signals[self._given[0]] = force
        else:
            self._values[self._given] = self._forces(force)
        left = self._clock.steps - session.number
        self._halted = "the last step failed or was interrupted; call reset() to start again"
        session.advance(self._every if self._every < left else left)
        self._halted = ""
        state = self._state(session)
        if left <= self._every:
            try:
                session.advance(1)  # for the trace's last sample, as in a run
            finally:
                self.close()
            self._finished = True
            self._halted = f"the scenario ended at t = {state.t:g} s; call reset() to start again"
        if self._pace:
            self._pace.wait_for(state.t)
        return state

    @property
    def figures(self) -> dict[str, float]:
        """Once it is done: the columns of a run's summary, counted from the scenario's `settle`."""
        self._check_done("figures")
        return measurement(self._loop, replace(self._clock, stride=0), self._tally).figures

    @property
    def trace(self) -> xarray.Dataset:
        """Once it is done: the signals over time, as a run stores them."""
        self._check_done("trace")
        if (trace := measurement(self._loop, self._clock, self._tally).trace) is None:
            raise InputError("there is no trace; set output.traces = true")
        return as_dataset(trace, {"controller": NAME})

    def close(self) -> None:
        """Free the FMUs. The end of the scenario does so too, and `reset` makes new ones."""
        session, self._session = self._session, None
        if session:
            self._halted = "it has been closed; call reset() to start again"
            session.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _coupled(self) -> int:
        """The parts of a step. To check a coupling, a damper stands in for the user."""
        bench = self._bench
        outside = outside_stage(NAME, bench.plant.model.ptos, bench.step, bench.target)
        system = with_fixed_steps(bench.loop(bench.scenario, Control((outside,))).system)
        if not stepwise_links(prepared(system, substeps(system))):
            return substeps(system)
        return trial_parts(
            bench.loop(bench.scenario, bench.control(bench.scenario, NAME)), self._clock
        )

    def _check_done(self, wanted: str) -> None:
        if not self._finished:
            raise RunError(f"`{wanted}` is there once the simulation is done")

    def _state(self, session: Session) -> State:
        t = session.number / self._rate
        if len(self._given) == 1:
            signals, (z, v, f_ex) = session.signals, self._seen
            return State(t, signals[z], signals[v], signals[f_ex], self._energies[0])
        z, v, f_ex = self._values[self._seen]
        return State(t, z, v, f_ex, sum(self._energies))

    def _forces(self, force: Any) -> Any:
        count = len(self.ptos)
        by_name = isinstance(force, Mapping) and force.keys() == set(self.ptos)
        try:
            forces = np.asarray([force[name] for name in self.ptos] if by_name else force)
            sound = forces.dtype.kind in "fiu" and np.isfinite(forces).all()
        except (TypeError, ValueError, RuntimeError):
            sound = False
        if not (sound and (forces.size == count or not forces.ndim)):
            wanted = "one finite number"
            wanted += f" for each PTO ({', '.join(self.ptos)})" if count > 1 else ""
            raise InputError(f"step: the force must be {wanted}, not {force!r:.200}")
        return forces.ravel()

    def _reseeded(self, seed: int) -> Bench:
        if isinstance(seed, bool) or not (isinstance(seed, Integral) and 0 <= seed <= MAX_SEED):
            raise InputError(f"seed: must be a whole number from 0 to {MAX_SEED}, not {seed!r}")
        table = "sea" if hasattr(self._scenario.sea, "seed") else "sensors"
        changed = getattr(self._scenario, table).model_copy(update={"seed": int(seed)})
        return self._bench.in_sea(self._scenario.model_copy(update={table: changed}))


def positive(name: str, value: Any) -> float:
    if isinstance(value, bool) or not (isinstance(value, Real) and 0 < float(value) < math.inf):
        raise InputError(f"{name}: must be a number above 0, not {value!r}")
    return float(value)
