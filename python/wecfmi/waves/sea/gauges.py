"""Wave gauges: the elevation of the incident waves at other points than the origin."""

import re
from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator

from wecfmi.settings import key_error
from wecfmi.waves.kinematics import travel_phase, wave_number
from wecfmi.waves.record import WaveSignal

GAUGE = "gauge_"  # before a gauge's name, as the name of its signal
MOST_GAUGES = 100


def _as_pairs(gauges: Any) -> Any:
    """A place may be written as {x = ..., y = ...} too."""
    if not isinstance(gauges, dict):
        return gauges
    return {
        name: [at.get("x", 0.0), at.get("y", 0.0)]
        if isinstance(at, dict) and at.keys() <= {"x", "y"}
        else at
        for name, at in gauges.items()
    }


def _checked(gauges: dict[str, list[float]]) -> dict[str, list[float]]:
    if len(gauges) > MOST_GAUGES:
        raise ValueError(f"more than the limit of {MOST_GAUGES} gauges")
    for name, at in gauges.items():
        if not re.fullmatch(r"\w{1,40}", name, re.ASCII):
            raise key_error(name, "a gauge's name is up to 40 letters, digits and _")
        if len(at) != 2:
            raise key_error(name, "give its place as [x, y]; it reads the surface")
    return gauges


Gauges = Annotated[dict[str, list[float]], BeforeValidator(_as_pairs), AfterValidator(_checked)]


def gauge(place: Sequence[float], depth: float, g: float) -> WaveSignal:
    return WaveSignal(
        lambda omega, heading: travel_phase(wave_number(omega, depth, g), heading, place),
        "m",
        "Incident wave elevation at x = {:g} m, y = {:g} m".format(*place),
    )
