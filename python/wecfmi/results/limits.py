"""The limits that a run is judged by: its controller's own, and those that a tuning was given."""

from collections.abc import Mapping
from dataclasses import replace

from wecfmi.results.columns import LIMITS, peak_for, split
from wecfmi.results.outcome import Outcome

LIMIT_TOLERANCE = 1e-3  # a peak this far past a limit, as a fraction, is not flagged
GOAL = "_goal"  # after a limit's name, for the one that a tuning was given
Goals = Mapping[str, Mapping[str, float]]
"""Those limits, by the controller that is held to them."""


def limits_in(parameters: Mapping[str, float]) -> dict[str, float]:
    """By names such as z_max or front.z_max; of two, the tighter."""
    limits: dict[str, float] = {}
    for key, bound in parameters.items():
        if split(name := key.removesuffix(GOAL))[1] in LIMITS and bound > 0:
            limits[name] = min(bound, limits.get(name, bound))
    return limits


def broken_limits(limits: Mapping[str, float], figures: Mapping[str, object]) -> str:
    """As the summary's column has them."""
    passed = {
        split(limit)[1]
        for limit, bound in limits.items()
        if peak_for(limit, figures) > bound * (1 + LIMIT_TOLERANCE)
    }
    return " ".join(limit for limit in LIMITS if limit in passed)


def held_to(outcome: Outcome, goal: Mapping[str, float]) -> Outcome:
    """The outcome, judged by these limits too."""
    if not (goal and outcome.ok):
        return outcome
    own = limits_in(outcome.parameters)
    more = {name + GOAL: bound for name, bound in goal.items() if bound != own.get(name)}
    broken = f"{outcome.figures['limits_broken']} {broken_limits(goal, outcome.figures)}".split()
    figures = {"limits_broken": " ".join(limit for limit in LIMITS if limit in broken)}
    return replace(outcome, parameters=outcome.parameters | more, figures=outcome.figures | figures)
