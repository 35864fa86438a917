"""The wave force without its noise, and the running statistics of the sea."""

from wecfmi.control import ops
from wecfmi.control.ops import Number
from wecfmi.control.parameters import Parameters
from wecfmi.control.rates import slow_steps

BANDWIDTH = 2.85  # over the device's frequency
DAMPING = 0.35  # ratio
MEMORY = 40.0  # rad at the waves' frequency
STEADY = 0.02  # over the device's frequency; a force that is slower than this is no wave
SLOWEST, USUAL, FASTEST = 0.1, 0.5, 1.5  # frequencies of waves, over the device's


class Waves:
    """An oscillator at the sea's own frequency follows the force, so it does not lag it there."""

    def __init__(self, p: Parameters) -> None:
        self.p = p
        self.force: Number = 0.0
        self.rate: Number = 0.0  # N/s
        self.steady: Number = 0.0  # N, from an offset of a sensor, the tide, or a wrong spring
        self.age: Number = 0.0  # s
        self.force_square: Number = 0.0
        self.rate_square: Number = 0.0
        self.frequency: Number = USUAL * p.device_frequency  # rad/s, rms
        self.force_rms: Number = p.force_noise

    def step(self, force: Number) -> None:
        p, h = self.p, self.p.sample_time
        speed = BANDWIDTH * p.device_frequency
        self.rate -= h * self.frequency * self.frequency * self.force
        self.force += h * self.rate
        error = force - self.steady - self.force
        self.force += (h * 2 * DAMPING * speed) * error
        self.rate += (h * speed * speed) * error

    def slow_step(self, seen: Number) -> None:
        """While `seen` is 0 in place of 1, the statistics are held."""
        p, h = self.p, slow_steps(self.p) * self.p.sample_time
        self.steady += (h * STEADY * p.device_frequency) * self.force
        # Until the memory is full, the means are over all that has been seen.
        self.age += seen * h
        share = seen * h * ops.maximum(self.frequency * (1 / MEMORY), 2 / (self.age + h))
        self.force_square += share * (self.force * self.force - self.force_square)
        self.rate_square += share * (self.rate * self.rate - self.rate_square)
        noise, usual = p.force_noise * p.force_noise, USUAL * p.device_frequency
        self.force_rms = ops.sqrt(self.force_square + noise)
        self.frequency = ops.clip(
            ops.sqrt(self.rate_square + noise * usual * usual) / self.force_rms,
            SLOWEST * p.device_frequency,
            FASTEST * p.device_frequency,
        )

    def lead(self) -> Number:
        """By how much taking off the steady part makes the force lead, in rad."""
        return STEADY * self.p.device_frequency / self.frequency
