"""The keys of what goes wrong on a rig: faults of the sensors, and a PTO that trips or rings."""

from typing import Literal, Self

from pydantic import model_validator

from wecfmi.control.response import Transfer
from wecfmi.settings import Table, key, key_error

MOST_EVENTS = 200  # in one list; each is a few parameters of an FMU


class SensorFault(Table):
    kind: Literal["freeze", "nan", "spike"] = key(..., "", "What the sensor then shows")
    at: float = key(..., "s", "When it starts", ge=0)
    duration: float = key(0.0, "s", "How long it lasts; at least one sample", ge=0)
    signal: Literal["z", "v", "both"] = key("both", "", "The sensor that fails")
    z_size: float = key(10.0, "m", "What a spike adds to z")
    v_size: float = key(10.0, "m/s", "What a spike adds to v")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.kind == "freeze" and not self.duration:
            raise key_error("duration", "a freeze needs one")
        return self

    def size(self, signal: str) -> float:
        """0 for a signal that it spares."""
        if self.signal not in (signal, "both"):
            return 0.0
        return getattr(self, f"{signal}_size") if self.kind == "spike" else 1.0


class Trip(Table):
    """A time in which the PTO gives no force, whatever is asked."""

    at: float = key(..., "s", "When it starts", ge=0)
    duration: float = key(..., "s", "How long it lasts", gt=0)


class Response(Table):
    """The force over the one asked for: gain (1 + 2 d s/n + (s/n)^2) / (1 + 2 D s/w + (s/w)^2)."""

    gain: float = key(1.0, "1", "For a steady force", gt=0)
    frequency: float = key(..., "rad/s", "w, of the resonance", gt=0)
    damping_ratio: float = key(..., "1", "D", gt=0)
    notch_frequency: float | None = key(None, "rad/s", "n; without it the numerator is 1", gt=0)
    notch_damping_ratio: float = key(0.7, "1", "d", gt=0)

    def transfer(self) -> Transfer:
        w, n = self.frequency, self.notch_frequency
        above = [1 / n**2, 2 * self.notch_damping_ratio / n, 1.0] if n else [1.0]
        below = [1 / w**2, 2 * self.damping_ratio / w, 1.0]
        return Transfer([self.gain * one for one in above], below)
