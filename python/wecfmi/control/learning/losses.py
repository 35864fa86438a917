"""The linear damping that stands for drag and friction in a plan."""

from wecfmi.control import ops
from wecfmi.control.learning.model import Model
from wecfmi.control.ops import Number
from wecfmi.control.parameters import Parameters
from wecfmi.control.rates import slow_steps

MEMORY = 200.0  # rad at the device's frequency, of the means of the motion
# A loss that goes with |v|^n grows n / 2 times as fast as that of a damper that loses as much.
DRAG_GROWTH, FRICTION_GROWTH = 1.5, 0.5


class Losses:
    def __init__(self, p: Parameters) -> None:
        self.period = slow_steps(p) * p.sample_time * p.device_frequency
        self.age: Number = 0.0
        self.works: list[Number] = [0.0] * 3  # the mean power of a unit of each loss

    def slow_step(self, model: Model, v: Number) -> Number:
        """The damping whose loss grows with the motion as fast as all the model's losses do."""
        self.age += self.period
        share = self.period / ops.minimum(0.5 * (self.age + self.period), MEMORY)
        units = zip(self.works, model.unit_losses(v), strict=True)
        self.works = [mean + share * (v * unit - mean) for mean, unit in units]
        losses = ops.dot(
            [DRAG_GROWTH * model.drag, FRICTION_GROWTH * model.friction], self.works[1:]
        )
        return model.damping + losses / (self.works[0] + model.creep * model.creep)
