"""Notices a reading that is frozen, not finite or impossible, and puts an estimate in its place.

A short outage is only bridged. A longer one leaves the controller `blind`, until the filter has
settled on good readings again. Times are in radians at the device's frequency w, positions are over
z_max, and speeds over w z_max.
"""

import math
import sys

from wecfmi.control import ops
from wecfmi.control.context import Context
from wecfmi.control.ops import Number
from wecfmi.control.parameters import Parameter, Parameters

BRIDGE, SETTLING = 0.15, 2.0
DEVIATIONS = 10.0  # of the noise, between two readings; it does that once in 1e12 samples
LEAST_JUMP = 0.01
TOP_SPEED, TOP_ACCELERATION = 6.0, 20.0  # several times those of the largest storm
# How fast an estimate may leave the truth with one sensor lost or with both, and how far at most.
DRIFT_ALONE, DRIFT_BLIND, MOST_DRIFT = 0.2, 1.5, 0.8
MISMATCH = 0.3  # between the speed and the slope of the position, as a mean over one radian
LEAST_TRAVEL, SPEED_OFFSET = 0.002, 0.01  # what a sensor that stands still may fail to show
STILL = 3.0  # so long at rest in waves is a fault too, for sensors with steps and no noise
SLOPE_BANDWIDTH = 8.0  # of the filter that makes a speed from the position
NEVER = 1e30


def sensor_parameters(context: Context, frequency: float) -> dict[str, Parameter]:
    """What `Sensors` reads."""
    parameters: dict[str, Parameter] = {}
    for name, unit, noise, step in (
        ("z", "m", context.z_std, context.z_resolution),
        ("v", "m/s", context.v_std, context.v_resolution),
    ):
        # The chance that noise leaves a reading as it was, at most.
        same = math.erf(step / (math.sqrt(8) * noise)) if noise else 1.0
        patience = 32 * context.step / -math.log(max(same, 1e-300)) if same < 0.9 else NEVER
        about = f"Sensor of {name}:"
        parameters |= {
            f"{name}_jitter": Parameter(
                DEVIATIONS * noise + 2 * step,
                unit,
                f"{about} the most that noise moves it",
                None,
                0,
            ),
            f"{name}_patience": Parameter(
                patience, "s", f"{about} the longest that noise may leave it unchanged", None, 0
            ),
        }
    coarse = context.z_resolution or context.v_resolution
    still = Parameter((STILL if coarse else BRIDGE) / frequency, "s", "Longest rest in waves", 0)
    return parameters | {"rest_patience": still}


def is_finite(value: Number) -> Number:
    return ops.absolute(value) <= sys.float_info.max


class Channel:
    """One sensor."""

    def __init__(
        self, p: Parameters, unit: Number, top_rate: float, jitter: Number, patience: Number
    ) -> None:
        self.h, self.unit, self.patience = p.sample_time, unit, patience
        self.bridge = BRIDGE / p.device_frequency
        self.reach = jitter + unit * (LEAST_JUMP + top_rate * p.device_frequency * p.sample_time)
        self.reading: Number = 0.0  # the last that was finite
        self.value: Number = 0.0  # the reading, or what stood in for it
        self.still: Number = 0.0  # s for which it has not changed
        self.hold: Number = 2 * p.sample_time  # s, the usual time from one change to the next
        self.missed: Number = 0.0  # m, by which z and v have come to differ since the last change
        self.doubt: Number = NEVER  # how far `value` may be from the truth
        self.frozen: Number = 0.0
        self.bad: Number = 0.0

    def read(self, reading: Number, mismatch: Number) -> None:
        finite = is_finite(reading)
        reading = ops.where(finite, reading, self.reading)
        same = reading == self.reading
        sample = ops.minimum(self.still + self.h, 10 * self.h)
        self.hold = ops.where(same, self.hold, self.hold + 0.1 * (sample - self.hold))
        self.still = ops.where(same, self.still + self.h, 0.0)
        self.missed = ops.where(same, self.missed + mismatch, 0.0)
        self.reading = reading
        possible = ops.absolute(reading - self.value) <= self.reach + self.doubt
        self.bad = ops.where(ops.both(finite, possible), 0.0, 1.0)

    def judge(self, stuck: Number) -> None:
        """`stuck` is whether anything but its noise says that it should have changed."""
        overdue = ops.either(self.frozen > 0, ops.either(stuck, self.still > self.patience))
        self.frozen = ops.where(ops.both(self.still > self.bridge, overdue), 1.0, 0.0)
        self.bad = ops.maximum(self.bad, self.frozen)

    def is_stale(self) -> Number:
        """A sensor that changes at every sample is not believed even once if it does not."""
        repeated = ops.both(self.still > 0, self.still <= self.bridge)
        return ops.both(repeated, self.hold < 1.5 * self.h)

    def stopped_with(self, other: "Channel") -> Number:
        """Whether the other seems frozen, and this one has not changed since either."""
        return ops.both(ops.either(other.frozen > 0, other.is_stale()), self.still >= other.still)

    def choose(self, estimate: Number, other: "Channel", drift: Number) -> Number:
        unused = ops.either(self.bad > 0, ops.either(self.is_stale(), self.stopped_with(other)))
        self.value = ops.where(unused, estimate, self.reading)
        grown = ops.minimum(self.doubt + drift * self.unit, MOST_DRIFT * self.unit)
        self.doubt = ops.where(unused, ops.maximum(self.doubt, grown), 0.0)
        return self.value


class Sensors:
    def __init__(self, p: Parameters) -> None:
        self.p = p
        self.speed = p.z_max * p.device_frequency
        self.z = Channel(p, p.z_max, TOP_SPEED, p.z_jitter, p.z_patience)
        self.v = Channel(p, self.speed, TOP_ACCELERATION, p.v_jitter, p.v_patience)
        self.in_waves: Number = 0.0  # whether they are strong enough to move the body
        self.gap: Number = 0.0  # m, between the position and the integral of the speed
        self.smooth: Number = 0.0  # m, the position behind a filter
        self.slope: Number = 0.0  # m/s, and the speed that follows from that
        self.outage: Number = 0.0  # rad
        self.blind: Number = 0.0  # rad that are left of it
        self.fresh: Number = 1.0  # whether a filter should start anew from these readings
        self.fault: Number = 0.0

    def step(self, z: Number, v: Number, z_hat: Number, v_hat: Number) -> tuple[Number, Number]:
        """The readings where they are good. The last two are what the model expects."""
        p, h, turn = self.p, self.p.sample_time, self.p.sample_time * self.p.device_frequency
        doubted, was_bad = self.z.doubt + self.v.doubt, self.z.bad + self.v.bad
        self._check(z, v, known=doubted < NEVER)
        bad = self.z.bad + self.v.bad
        self.outage = ops.clip(self.outage + ops.where(bad > 0, turn, -turn / 3), 0.0, 2 * BRIDGE)
        lost = ops.either(self.z.frozen + self.v.frozen > 0, self.outage > BRIDGE)
        self.blind = ops.where(
            ops.both(lost, bad > 0), SETTLING, ops.maximum(self.blind - turn, 0.0)
        )
        self.fault = ops.where(bad + self.blind > 0, 1.0, 0.0)
        back = ops.both(self.blind > 0, bad < was_bad)
        self.fresh = ops.where(ops.either(back, doubted >= NEVER), 1.0, 0.0)

        drift = turn * ops.where(bad > 1, DRIFT_BLIND, DRIFT_ALONE)
        z = self.z.choose(z_hat, self.v, drift)
        rate = SLOPE_BANDWIDTH * p.device_frequency
        self.smooth = ops.where(self.fresh > 0, z, self.smooth + h * self.slope)
        self.slope += (h * rate) * (rate * (z - self.smooth) - 1.4 * self.slope)
        by_position = ops.both(self.blind > 0, self.z.bad <= 0)
        return z, self.v.choose(ops.where(by_position, self.slope, v_hat), self.z, drift)

    def _check(self, z: Number, v: Number, known: Number) -> None:
        p, h = self.p, self.p.sample_time
        finite = ops.both(known, ops.both(is_finite(z), is_finite(v)))
        mismatch = ops.where(finite, (z - self.z.reading) - 0.5 * h * (v + self.v.reading), 0.0)
        sound = self.z.bad <= 0
        self.z.read(z, mismatch)
        self.v.read(v, mismatch)
        resting = ops.minimum(self.z.still, self.v.still) > p.rest_patience
        dead = ops.both(resting, self.in_waves > 0)
        creep = SPEED_OFFSET * self.speed + p.v_jitter
        for one, other in ((self.z, self.v), (self.v, self.z)):
            allowed = p.z_jitter + LEAST_TRAVEL * p.z_max + one.still * creep
            moved = ops.absolute(one.missed) > allowed
            together = ops.both(other.frozen > 0, one.still >= other.still)
            one.judge(ops.either(ops.either(dead, moved), together))
        # Where the two disagree, to take the speed from the position is safe whichever is right.
        counted = ops.where(ops.both(sound, self.z.bad <= 0), mismatch, 0.0)
        most = MISMATCH * p.z_max + p.z_jitter
        self.gap = ops.clip(self.gap * (1 - h * p.device_frequency) + counted, -2 * most, 2 * most)
        disagree = ops.both(ops.absolute(self.gap) > most, self.z.bad <= 0)
        self.v.bad = ops.where(disagree, 1.0, self.v.bad)
