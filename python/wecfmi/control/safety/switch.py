"""What a rig tells a controller: whether it is to act, and which force did."""

from wecfmi.control import ops
from wecfmi.control.ops import Number

UNKNOWN = 1e30  # an f_applied of this size or more, or that is not a number, was not measured


class Switch:
    """`level` is the share of the force that may be sent. It falls at once, and rises evenly."""

    def __init__(self) -> None:
        self.enable: Number = 1.0
        self.f_applied: Number = UNKNOWN
        self.level: Number = 1.0

    def step(self, rise: Number) -> None:
        self.level = ops.where(self.enable > 0.5, ops.minimum(self.level + rise, 1.0), 0.0)

    def acted(self, sent: Number) -> Number:
        """The force of the last step, for which that much was sent."""
        return ops.where(ops.absolute(self.f_applied) < UNKNOWN, self.f_applied, sent)
