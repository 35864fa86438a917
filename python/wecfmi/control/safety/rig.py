"""Gives any native law the ports of a rig: the inputs enable and f_applied, and the output fault.

A law that holds the guard leaves all three to that. Any other sends no force while it is not
enabled or a reading is not finite, and its estimator is told of the force that acted.
"""

from dataclasses import replace
from functools import cache
from typing import Any

from wecfmi.control import ops
from wecfmi.control.law import RIG_INPUTS, Controller, Law
from wecfmi.control.ops import Number
from wecfmi.control.parameters import Parameters
from wecfmi.control.response import Biquad
from wecfmi.control.safety.guard import Guard
from wecfmi.control.safety.sensors import is_finite
from wecfmi.control.safety.switch import UNKNOWN, Switch


def for_a_rig(law: Law) -> Law:
    """A user's law that has one of those names for something else stays as it is."""
    if {*RIG_INPUTS, "fault"} & {*law.parameters, *law.outputs}:
        return law
    kind: type = law.controller
    return replace(law, controller=_with_ports(kind))


class Ports:
    def __init__(self, p: Parameters, guard: Guard | None) -> None:
        self.guard = guard
        self.switch = guard.switch if guard else Switch()
        self.rise = guard.rise if guard else 1.0
        if hasattr(p, "fade_in"):
            self.switch.level, self.rise = (
                0.0,
                p.sample_time / ops.maximum(p.fade_in, p.sample_time),
            )
        self.inverse = Biquad(p) if guard and hasattr(p, "response_b") else None
        self.z: Number = 0.0  # the last that were finite
        self.v: Number = 0.0
        self.fault: Number = 0.0

    def run(self, law: Controller, step: Any, z: Number, v: Number, *more: Number) -> Number:
        switch = self.switch
        switch.step(self.rise)
        if self.guard:
            force = step(z, v, *more)
            self.fault = self.guard.body.sensors.fault
            if self.inverse:  # the guard goes on with the force that the drive will make of this
                law.f_u = force = ops.where(switch.level > 0, self.inverse.step(force), 0.0)
            return force
        good = ops.both(is_finite(z), is_finite(v))
        self.z, self.v = ops.where(good, z, self.z), ops.where(good, v, self.v)
        self.fault = ops.where(good, 0.0, 1.0)
        switch.level = ops.where(good, switch.level, 0.0)
        sent, law.f_u = law.f_u, switch.acted(law.f_u)
        tripped = ops.where(law.f_u == 0, -sent, 0.0)
        wanted = step(self.z, self.v, *more)
        law.f_u = switch.level * wanted
        law.give_way(tripped + (law.f_u - wanted))
        return law.f_u


@cache
def _with_ports(kind: type[Controller]) -> type[Controller]:
    two_rates = hasattr(kind, "slow_step")

    class WithPorts(kind):  # type: ignore[valid-type, misc]
        on_a_rig, unguarded = True, getattr(kind, "unguarded", kind)

        def __init__(self, p: Parameters) -> None:
            super().__init__(p)
            guard = getattr(self, "guard", None)
            self.rig_ports = Ports(p, guard if isinstance(guard, Guard) else None)
            self.f_u = getattr(self, "f_u", 0.0)

        def step(
            self,
            z: Number,
            v: Number,
            *more: Number,
            enable: Number = 1.0,
            f_applied: Number = UNKNOWN,
            **named: Number,
        ) -> Number:
            vars(self.rig_ports.switch).update(enable=enable, f_applied=f_applied)
            if two_rates:
                return super().step(z, v, *more, **named)
            return self.rig_ports.run(self, super().step, z, v, *more, *named.values())

        def fast_step(self, z: Number, v: Number, *more: Number, **given: Number) -> Number:
            vars(self.rig_ports.switch).update(given)  # only the tracer gives them here
            return self.rig_ports.run(self, super().fast_step, z, v, *more)

        def __getattr__(self, name: str) -> Number:
            return self.rig_ports.fault if name == "fault" else super().__getattribute__(name)

    # The FMU is named, described and cached by these.
    for name in ("__name__", "__qualname__", "__module__", "__doc__"):
        setattr(WithPorts, name, getattr(kind, name))
    return WithPorts
