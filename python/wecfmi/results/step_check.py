"""How far a run's figures move when it is repeated at half the step."""

import math
from collections.abc import Callable, Mapping

from wecfmi.errors import WecfmiError, warn
from wecfmi.remarks import Remarks, note
from wecfmi.results.columns import STEP_CHANGE, split

NOTABLE = 1.0  # %

Figures = Mapping[str, float | str]


def step_changes(
    figures: Figures, sizes: Mapping[str, float], step: float, repeat: Callable[[], Figures]
) -> dict[str, float]:
    """Each change, in % of the figure's size, and the largest. `repeat` runs at half the `step`."""
    try:
        with Remarks().listening():  # the run itself has said the same
            half = repeat()
    except WecfmiError as error:
        warn(f"check_step: the run fails at half the step, {step / 2:g} s: {error}")
        return {STEP_CHANGE: math.nan}
    changes = {
        name: 100 * (float(half[name]) - float(figures[name])) / size
        for name, size in sizes.items()
        if size and name in half
    }
    largest = max(map(abs, changes.values()), default=0.0)
    shown = [name for name in changes if not split(name)[0] or abs(changes[name]) == largest]
    told = ", ".join(f"{name} by {changes[name]:+.2g}%" for name in shown[:8]) or "nothing"
    text = f"at half the step, {step / 2:g} s, the run moves {told}"
    if largest > NOTABLE:
        warn(f"{text}; shorten `step`, unless it is the controller's true sample time")
    else:
        note(text)
    return {STEP_CHANGE: largest} | {f"{name}_{STEP_CHANGE}": one for name, one in changes.items()}
