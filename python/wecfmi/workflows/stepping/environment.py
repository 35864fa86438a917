"""A simulation as a Gymnasium environment."""

from collections.abc import Sequence
from operator import itemgetter
from typing import Any

import gymnasium
import numpy as np
from numpy.typing import NDArray

from wecfmi.errors import InputError
from wecfmi.loop.outside import SEEN
from wecfmi.scenario.case import MAX_SEED
from wecfmi.waves.sea.gauges import GAUGE
from wecfmi.workflows.stepping.simulation import Simulation, State, positive

Vector = NDArray[np.float32]
FAR = 1e9  # the bound of an observation; Gymnasium asks for a finite one


class Environment(gymnasium.Env[Vector, Vector]):
    """What `wecfmi.environment` returns."""

    def __init__(
        self,
        simulation: Simulation,
        force_max: float | Sequence[float],
        z_max: float | None,
        observe: Sequence[str],
    ) -> None:
        self.simulation, count = simulation, len(simulation.ptos)
        limits = [positive("force_max", one) for one in np.ravel(force_max).tolist()]
        if len(limits) not in (1, count):
            names = ", ".join(simulation.ptos)
            raise InputError(f"force_max: give one number, or one for each PTO ({names})")
        known = (*SEEN, *(GAUGE + name for name in simulation.gauges))
        if not observe or not set(observe) <= set(known):
            raise InputError(f"observe: must list some of {', '.join(known)}, not {observe!r}")
        self.force_max = np.full(count, limits)
        self._limit = limits[0] if count == 1 else None  # one PTO takes a quicker way, with floats
        self._z_max = None if z_max is None else positive("z_max", z_max)
        self._observed = itemgetter(*map(known.index, observe))
        self._gauged = not set(observe) <= set(SEEN)
        self.action_space = gymnasium.spaces.Box(-1.0, 1.0, (count,), np.float32)
        self.observation_space = gymnasium.spaces.Box(
            -FAR, FAR, (count * len(observe),), np.float32
        )
        self._energy = 0.0

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Vector, dict[str, Any]]:
        """`seed` is the sea's. Without it, the first sea is the scenario's; later ones differ."""
        if options:
            raise InputError(f"reset takes no options, and got {', '.join(map(str, options))}")
        if seed is None and self._np_random is None:
            seed = self.simulation.seed
        super().reset(seed=seed)
        drawn = int(self.np_random.integers(MAX_SEED)) if seed is None else seed % (MAX_SEED + 1)
        state = self.simulation.reset(drawn)
        self._energy = 0.0
        return self._observation(state), {"t": state.t, "energy": state.energy, "seed": drawn}

    def step(self, action: Vector) -> tuple[Vector, float, bool, bool, dict[str, Any]]:
        given = np.asarray(action)
        if given.size != self.force_max.size or given.dtype.kind not in "fiu":
            raise InputError(f"the action must be one number for each PTO, not {action!r:.200}")
        if self._limit:
            share = given.item()
            force = self._limit * (1.0 if share > 1 else -1.0 if share < -1 else share)
        else:
            force = self.force_max * given.ravel().clip(-1, 1)
        state = self.simulation.step(force)
        reward, self._energy = state.energy - self._energy, state.energy
        passed = self._z_max is not None and bool(np.abs(state.z).max() > self._z_max)
        info = {"t": state.t, "energy": state.energy}
        return self._observation(state), reward, passed, self.simulation.done, info

    def close(self) -> None:
        self.simulation.close()

    def _observation(self, state: State) -> Vector:
        known = [state.z, state.v, state.f_ex / (self._limit or self.force_max)]
        if self._gauged:  # like the others, once for each PTO
            known += [np.full_like(state.z, one) for one in self.simulation.gauges.values()]
        observation = np.array(self._observed(known), np.float32, ndmin=1)
        return observation if self._limit else observation.ravel()
