"""Each run's share of the optimum, where that means something."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from wecfmi.results.columns import peak_for, split
from wecfmi.results.outcome import Outcome, Run

SHARES = {  # column: (this run's power, the optimum's)
    "share_of_optimum_pct": ("mean_power_W", "optimum_W"),
    "electrical_share_pct": ("electrical_power_W", "optimum_electrical_W"),
}
END_ENERGY = "optimum_end_energy_pct"  # what the device stores, over what the optimum absorbs
NOTABLE_END_ENERGY, MOST_END_ENERGY = 3.0, 10.0  # %
MOST_SHARE = 102.0  # %; the optimum's gap and its bandwidth leave this much to others
MOST_REPLAY_ERROR = 2.0  # %; between the optimum's power on the plant and on the linear model
MOST_REPLAY_PEAK = 1.1  # over a limit; a late PTO misses the start, which leaves a few percent

_WHOLE = (
    "count a longer time, or a whole number of periods: sea.repeat of a random sea, or "
    "sea.period of a regular wave"
)


def with_shares(runs: Sequence[Run], outcomes: Mapping[str, Outcome]) -> dict[str, Outcome]:
    """The outcomes with their shares of the first optimum in their case, or with why not."""
    optima: dict[tuple[int, str], Outcome] = {}
    for run in runs:
        for _, best in SHARES.values():
            if best in outcomes[run.name].figures:
                optima.setdefault((run.case, best), outcomes[run.name])
    shared = {run.name: outcomes[run.name] for run in runs}
    for run in runs:
        for column, (power, best) in SHARES.items():
            outcome, optimum = shared[run.name], optima.get((run.case, best))
            if optimum and power in outcome.figures and optimum.figures[best]:
                share = 100 * float(outcome.figures[power]) / float(optimum.figures[best])
                share, caution = _judged(share, outcome, optimum, best)
                cautions = [caution] if caution and caution not in outcome.warnings else []
                shared[run.name] = replace(
                    outcome,
                    figures=outcome.figures | {column: share},
                    warnings=outcome.warnings + cautions,
                )
    return shared


def _judged(share: float, outcome: Outcome, optimum: Outcome, best: str) -> tuple[float, str]:
    ends = float(optimum.figures.get(END_ENERGY, 0.0))
    if ends > MOST_END_ENERGY or float(optimum.figures[best]) < 0:
        return math.nan, (
            "no share of the optimum is given: the counted part of the run is not a whole period "
            f"of the sea, and is so short that the energy at its ends decides the power; {_WHOLE}"
        )
    if outcome.figures.get(best) == optimum.figures[best] and (
        abs(share - 100) > MOST_REPLAY_ERROR or _passed(outcome, optimum, MOST_REPLAY_PEAK)
    ):
        return share, (
            "the optimum's force moves the plant differently from the linear model that it was "
            "planned on, so its own row is not optimal. Shares refer to that model's optimum, from "
            "which the plant's own may differ"
        )
    if share > MOST_SHARE + ends and best not in outcome.figures:
        return (
            math.nan,
            f"no share is given for a run that beats the optimum: {_why(outcome, optimum)}",
        )
    if ends > NOTABLE_END_ENERGY:
        return share, (
            "the counted part of the run is not a whole period of the sea, so the energy at its "
            f"ends may move a share of the optimum by several points; {_WHOLE}"
        )
    return share, ""


def _passed(outcome: Outcome, optimum: Outcome, factor: float) -> set[str]:
    """The optimum's limits that a run's peak is over `factor` times."""
    return {
        split(limit)[1]
        for limit, bound in optimum.parameters.items()
        if split(limit)[1] in ("z_max", "v_limit", "force_max")
        and peak_for(limit, outcome.figures) > factor * bound
    }


def _why(outcome: Outcome, optimum: Outcome) -> str:
    if passed := _passed(outcome, optimum, 1.01):
        return f"it passes the optimum's {' and '.join(sorted(passed))}"
    if float(optimum.figures.get("optimum_gap_pct", 0)) > MOST_SHARE - 100:
        return "that is only the best motion found; optimum_bound_W is what none can pass"
    return "the plant differs from its linear model, or the optimum's omega_max is too low"
