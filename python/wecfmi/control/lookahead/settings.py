"""The scenario table of `lookahead`."""

from dataclasses import replace
from typing import Literal

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.control.context import Context
from wecfmi.control.law import Law
from wecfmi.control.learning.settings import LimitedSettings
from wecfmi.control.lookahead.bank import Bank, Task, Trim
from wecfmi.control.lookahead.controller import Lookahead
from wecfmi.control.parameters import Parameter
from wecfmi.errors import InputError
from wecfmi.settings import key

_LOSSY = "Behind a converter that loses power:"


class LookaheadSettings(LimitedSettings):
    kind: Literal["lookahead"] = "lookahead"
    estimator: Literal["kalman"] = key("kalman", "", "It has a Kalman filter of its own")
    periods: int = key(
        11,
        "",
        "Wave periods, 15% apart and centred on the sea's, that it has gains for",
        ge=1,
        le=21,
    )
    work_price: float = key(0.88, "1", f"{_LOSSY} a factor on the worth of absorbed power", gt=0)
    speed_price: float = key(0.75, "1", f"{_LOSSY} a factor on the price of speed", gt=0)
    force_price: float = key(0.6, "1", f"{_LOSSY} a factor on the price of force", gt=0)
    boldness: float = key(3.9, "1", f"{_LOSSY} how far it departs from the linear law", gt=0)
    waiting: float = key(0.7, "1", f"{_LOSSY} how readily it holds the body still", ge=0)
    coasting: float = key(1.35, "1", f"{_LOSSY} how readily it lets the body go", ge=0)

    def design(self, context: Context) -> Law:
        context = self.with_noise(context)
        force_max, (loss, waste) = self.force_max or context.force_max, self.losses(context)
        bank = Bank(context, Task(self.z_max, self.v_limit, force_max, loss, waste), self.periods)
        trim = Trim(*(getattr(self, name) for name in Trim._fields))
        try:
            table = bank.table(trim, damped=self.learn or bool(self.drag or self.friction))
        except np.linalg.LinAlgError:
            raise InputError(
                "no stable regulator was found for this device and sea, as happens where the "
                "model's damping is negative at some frequency; symphony_auto needs none"
            ) from None
        dampings, sea = len(table) // self.periods, bank.waves[bank.middle]
        about = "The stated body from sample to sample, without units:"
        law = self.guarded_law(
            Lookahead,
            context,
            designing=["periods", *Trim._fields],
            peak_frequency=Parameter(bank.units.frequency, "rad/s", "Of the design's sea", above=0),
            first_likeness=Parameter(sea.likeness, "1", "Of neighbouring taps in that sea"),
            first_variance=Parameter(sea.variance, "1", "Of the wave force in that sea", above=0),
            first_row=Parameter(float(bank.middle * dampings), "1", "The gains to start with"),
            damping_count=Parameter(float(dampings), "1", "Rows of gains for each period"),
            body_A=_listed(bank.body.A, f"{about} its transition matrix, row after row"),
            body_B=_listed(bank.body.B, f"{about} its response to the force"),
            body_waves=_listed(bank.body.by_waves, f"{about} its response to the taps"),
            body_C=_listed(bank.body.C, f"{about} its z, and then its v"),
        )
        options = {"price_count": bank.goal.rows * len(bank.goal.limits), "converter": waste > 0}
        return replace(law, options={**law.options, **options}, schedule=table)


def _listed(values: Reals, description: str) -> Parameter:
    return Parameter(tuple(values.ravel().tolist()), "", description)
