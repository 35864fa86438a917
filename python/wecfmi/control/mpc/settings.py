"""The scenario table of `mpc`, and its design from the device and the sea state."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, ClassVar, Literal

import numpy as np

from wecfmi.control.base import OptionalEstimator
from wecfmi.control.context import Context
from wecfmi.control.estimators.standalone import observer
from wecfmi.control.lateness import shape_of
from wecfmi.control.law import Law
from wecfmi.control.learning.settings import LearningSettings
from wecfmi.control.lookahead.bank import Bank, Task
from wecfmi.control.mpc.inner import FED, inner_loop
from wecfmi.control.port import reduce
from wecfmi.control.python_class import Hosted, HostedSettings, device_model
from wecfmi.control.scale import PAPER_NATURAL_FREQUENCY, pace
from wecfmi.errors import InputError
from wecfmi.remarks import note
from wecfmi.settings import key

MOST_SAMPLES = 1000  # in the horizon and the forecast's past together
LATE_MARGIN = 0.1  # of z_max, for each radian by which the force is late


class MpcSettings(HostedSettings, LearningSettings):
    kind: Literal["mpc"] = "mpc"
    z_max: float = key(..., "m", "Position limit", gt=0)
    force_max: float | None = key(None, "N", "Force limit; by default the PTO's", gt=0)
    estimator: OptionalEstimator = key("kalman", "", "Estimator of the wave force and the motion")
    horizon: float | None = key(None, "s", "How far ahead it plans", gt=0)
    margin: float | None = key(None, "m", "How far inside z_max it plans", ge=0)
    smoothing: float | None = key(
        None, "W.s2/N2", "Power charged for the square of the force's rate of change", gt=0
    )
    forecast_past: float | None = key(None, "s", "The past that a forecast is made from", gt=0)
    forecast_memory: float | None = key(
        None, "s", "Time in which the fit of the forecast forgets", gt=0
    )
    forecast_ridge: float = key(
        1e-6, "1", "Noise that the fit allows for, as a fraction of the force's variance", gt=0
    )

    joint: ClassVar[bool] = True

    def design(self, context: Context) -> Hosted:
        return self.design_for_all([context])

    def design_for_all(self, contexts: Sequence[Context]) -> Hosted:
        if self.estimator == "none":
            raise InputError("mpc forecasts the wave force, so it needs an estimator")
        if not all(context.force_frequency for context in contexts):
            raise InputError("mpc takes its time scale from the waves, and this sea has none")
        fastest = PAPER_NATURAL_FREQUENCY * max(map(pace, contexts))  # rad/s
        wave_period = 2 * math.pi / min(context.force_frequency for context in contexts)
        sample_time = self.period(contexts[0], max(0.195 / fastest, wave_period / 200))
        steps = max(2, round((self.horizon or 1.5 * wave_period) / sample_time))
        order = max(2, round((self.forecast_past or 2 * wave_period) / sample_time))
        if steps + order > MOST_SAMPLES:
            raise InputError(
                f"horizon and forecast_past span {steps + order} samples of {sample_time:g} s, and "
                f"the limit is {MOST_SAMPLES}: shorten them or raise sample_time"
            )
        each = [
            own._of_pto(context, fastest, sample_time, steps + order)
            for own, context in zip(self.for_each(contexts), contexts, strict=True)
        ]
        parameters = {
            "steps": steps,
            "forecast_memory": float(self.forecast_memory or 100 * wave_period),
            "forecast_ridge": float(self.forecast_ridge),
            **(each[0] if len(each) == 1 else self._together(contexts, each)),
        }
        file = Path(__file__).with_name("receding.py")
        if not (inner := self._inner(contexts)):
            return Hosted(file, "Mpc", sample_time, parameters)
        parameters["margin_per_lag"] = LATE_MARGIN * fastest * self.z_max * (self.margin is None)
        return Hosted(file, "LearningMpc", sample_time, parameters, inner=inner, fed=FED)

    def _inner(self, contexts: Sequence[Context]) -> Law | None:
        """The loop that learns and supervises, where there can be one."""
        if len(contexts) > 1:
            reason = "in a joint plan, one PTO may rightly spend what another gains"
        else:
            observer(self, contexts[0])  # a fault in the estimator's keys is one in any case
            try:
                return inner_loop(self, contexts[0])
            except InputError as error:
                reason = str(error)
        for own in self.for_each(contexts) if len(contexts) > 1 else [self]:
            for name in ("learn", "drag", "friction"):
                if name in own.model_fields_set and getattr(own, name):
                    raise InputError(f"{name} needs mpc's supervisor, and it has none: {reason}")
        note(f"mpc holds its stated model and has no supervisor here: {reason}")
        return None

    def _of_pto(
        self, context: Context, fastest: float, sample_time: float, samples: int
    ) -> dict[str, Any]:
        stated = self.as_stated(context)
        lag, delay = stated.pto_lag, stated.dead_time
        margin = self.margin
        if margin is None:
            # Room for the bulge between two samples, and for a force that comes late.
            late = lag + delay
            margin = self.z_max * (
                0.002 + (fastest * sample_time) ** 2 / 8 + LATE_MARGIN * fastest * late
            )
        if margin >= self.z_max:
            raise InputError(f"a margin of {margin:g} m leaves nothing of z_max = {self.z_max:g} m")

        force_max, (loss, waste) = self.force_max or context.force_max, self.losses(context)
        # A converter's loss is not quadratic, so two prices stand for it in this sea state.
        task = Task(self.z_max, None, force_max, loss, waste)
        on_force, on_speed = Bank(context, task).converter_prices() if waste else (0.0, 0.0)

        force = context.tuning_sea(0).force
        variance = np.abs(force.amplitude) ** 2 / 2
        lags = sample_time * np.arange(samples)
        return {
            "z_max": float(self.z_max),
            "margin": float(margin),
            "smoothing": float(self.smoothing or 5e-4 / (context.device.inertia * fastest**3)),
            "covariance": [float(np.sum(variance * np.cos(force.omega * lag))) for lag in lags],
            "force_max": float(force_max or 0),
            "loss_coefficient": float(loss + on_force),
            "speed_price": float(on_speed),
            "lateness": float(lag + delay),
            "shape": float(shape_of(lag, delay)),
        }

    def _together(self, contexts: Sequence[Context], each: list[dict[str, Any]]) -> dict[str, Any]:
        """A list in place of each number, and the model of all the ports with what joins them."""
        numbers = {name: np.transpose([own[name] for own in each]).tolist() for name in each[0]}
        if not any(numbers["lateness"]):
            numbers["lateness"] = 0.0
        ports = reduce(contexts[0].model, [context.pto for context in contexts])
        numbers["device"] = device_model(ports, self.radiation_error)
        if self.estimator != "exact":
            numbers["estimated_on"] = [
                device_model(c.device, self.radiation_error) for c in contexts
            ]
        return numbers
