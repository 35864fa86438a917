"""The filtering sliding-mode core that the HSMO observer and the FST tracker share."""

from wecfmi.control import ops
from wecfmi.control.ops import Number
from wecfmi.control.parameters import Parameters

LEVANT_GAINS = (5.0, 10.03, 9.3, 4.57, 1.1)


class SlidingFilter:
    """Integrates a noisy error twice, and turns it into corrections for a chain of three states."""

    def __init__(self, bound: Number, sample_time: Number) -> None:
        self.h = sample_time
        self.k = [gain * ops.power(bound, (i + 1) / 5) for i, gain in enumerate(LEVANT_GAINS)]
        self.w1: Number = 0.0
        self.w2: Number = 0.0

    def step(self, error: Number) -> tuple[Number, Number, Number]:
        """The terms k3 [w1]^(2/5), k4 [w1]^(1/5) and k5 [w1]^0, which the caller subtracts."""
        k1, k2, k3, k4, k5 = self.k
        root = ops.power(ops.absolute(self.w1), 0.2)
        power0 = ops.sign(self.w1)
        power1 = power0 * root
        power2 = power1 * root
        square = root * root
        self.w1 += self.h * (self.w2 - k1 * power2 * square)
        self.w2 += self.h * (error - k2 * power1 * square)
        return k3 * power2, k4 * power1, k5 * power0


class FilteringSuperTwisting:
    """FST: the force that drives a velocity error to zero."""

    def __init__(self, p: Parameters) -> None:
        self.h, self.inertia = p.sample_time, p.inertia
        self.filter = SlidingFilter(p.tracker_gain, p.sample_time)
        self.u2: Number = 0.0  # m/s2
        self.u3: Number = 0.0  # m/s3

    def step(self, error: Number) -> Number:
        third, fourth, fifth = self.filter.step(error)
        force = self.inertia * (self.u2 - third)
        self.u2 += self.h * (self.u3 - fourth)
        self.u3 -= self.h * fifth
        return force

    def hold(self, when: Number, force: Number) -> None:
        """While another law gives the force, stay ready to go on from that without a jolt."""
        self.u2 = ops.where(when, force * (1 / self.inertia), self.u2)
        self.filter.w1, self.filter.w2, self.u3 = (
            ops.where(when, 0.0, x) for x in (self.filter.w1, self.filter.w2, self.u3)
        )
