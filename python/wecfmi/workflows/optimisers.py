"""Two ways to look for the most power within limits, in a box."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Point = NDArray[np.float64]


class Score(NamedTuple):
    power: float  # NaN if a run failed
    margin: float  # how far past the limits, as a fraction; negative within them


Scorer = Callable[[Any, int], list[Score]]
"""Given some points, and how many there will be in all."""


def by_evolution(score: Scorer, start: Point, low: Point, high: Point, budget: int) -> None:
    """Differential evolution, whose candidates can run side by side. Any that keeps the limits
    beats any that does not, where the margin decides."""
    from scipy.optimize import differential_evolution

    count = len(start)
    per_key = max(2, min(8, round(math.sqrt(budget) / count)), math.ceil(5 / count))
    generations = max(2, budget // (per_key * count))

    def cost(population: Any) -> list[float]:
        scores = score(population.T, per_key * count * generations)
        return [1e15 * min(1 + margin, 1e6) if margin > 0 else -power for power, margin in scores]

    inset = 1e-9 * (high - low)
    differential_evolution(
        cost,
        list(zip(low, high, strict=True)),
        x0=np.clip(start, low + inset, high - inset),
        popsize=per_key,
        maxiter=generations - 1,
        tol=1e-5,
        rng=0,
        polish=False,
        vectorized=True,
        updating="deferred",
    )


def by_models(score: Scorer, start: Point, low: Point, high: Point, budget: int) -> None:
    """For candidates that are many runs each: a few spread over the box, and from the best of them
    COBYQA, which steps by quadratic models of the power and of the margin."""
    from scipy.optimize import NonlinearConstraint, minimize
    from scipy.stats import qmc

    spread = qmc.LatinHypercube(len(start), scramble=False, rng=0).random(max(1, budget // 5))
    points = [(start - low) / (high - low), *spread]
    known = dict(zip(map(tuple, points), score(low + points * (high - low), budget), strict=True))
    best = min(known, key=lambda x: (max(known[x].margin, 0), -known[x].power))
    size = abs(known[best].power)
    if not size > 0 or len(known) >= budget:
        return

    def at(x: Point) -> Score:
        if tuple(x) not in known:
            [known[tuple(x)]] = score([low + x * (high - low)], budget)
        found = known[tuple(x)]
        return found if math.isfinite(found.margin) else Score(0.0, 1.0)

    minimize(
        lambda x: -at(x).power / size,
        best,
        method="COBYQA",
        bounds=[(0, 1)] * len(start),
        # A little inside the limit, so that its last steps do not all fall just outside.
        constraints=NonlinearConstraint(lambda x: at(x).margin, -np.inf, -5e-4),
        options={"maxfev": budget - len(known), "initial_tr_radius": 0.2, "final_tr_radius": 2e-3},
    )
