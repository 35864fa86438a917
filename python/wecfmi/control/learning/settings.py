"""The keys of the controllers that learn their model."""

from collections.abc import Iterable
from dataclasses import replace

from wecfmi.control.base import EstimatingSettings, NativeSettings, Objective
from wecfmi.control.context import Context
from wecfmi.control.law import Controller, Law
from wecfmi.control.learning import design
from wecfmi.control.parameters import Parameter
from wecfmi.errors import InputError
from wecfmi.settings import key


class LearningSettings(EstimatingSettings, Objective):
    learn: bool = key(True, "", "Whether it corrects its model as it runs")
    drag: float = key(0.0, "N.s2/m2", "Drag per speed squared in its stated model", ge=0)
    friction: float = key(0.0, "N", "Coulomb friction in its stated model", ge=0)


class LimitedSettings(NativeSettings, LearningSettings):
    """A native law that holds the guard, and so learns its device and keeps every limit."""

    z_max: float = key(..., "m", "Position limit", gt=0)
    v_limit: float | None = key(None, "m/s", "Speed limit", gt=0)
    force_max: float | None = key(None, "N", "Force limit; by default the PTO's", gt=0)
    pto_lag: float | None = key(None, "s", "Lag of the PTO; by default the plant's", ge=0)
    pto_delay: float | None = key(None, "s", "Delay of the PTO; by default the plant's", ge=0)
    compensate: bool = key(True, "", "Whether it undoes a response of the PTO that has a notch")
    sensor_delay: float | None = key(None, "s", "Delay of the sensors; by default theirs", ge=0)
    z_std: float | None = key(None, "m", "Position noise; by default the sensors'", ge=0)
    v_std: float | None = key(None, "m/s", "Velocity noise; by default the sensors'", ge=0)

    def with_noise(self, context: Context) -> Context:
        return replace(context, **self.model_dump(include={"z_std", "v_std"}, exclude_none=True))

    def guarded_law(
        self,
        controller: type[Controller],
        context: Context,
        designing: Iterable[str],
        **designed: Parameter,
    ) -> Law:
        """With all that the guard reads. The keys in `designing` act through the gains alone."""
        if self.observer_lag is not None:
            raise InputError("observer_lag does not apply here; give pto_lag and sensor_delay")
        frequency = design.device_scales(context.scale)[0]
        context = self.with_noise(design.blind(context, frequency, self.z_max))
        plain = self.model_copy(
            update={  # `kalman` is the guard's own filter
                "estimator": "exact" if self.estimator == "kalman" else self.estimator,
                "force_max": self.force_max or context.force_max,
                **dict.fromkeys([*designing, "compensate", "z_std", "v_std", "observer_bandwidth"]),
            }
        )
        observer = design.observer_parameters(context, self.z_max, self.observer_bandwidth)
        if self.compensate and context.pto_response and (undone := context.pto_response.inverse()):
            designed |= undone.parameters(context.step, "The inverse of the PTO's response")
        law = plain.law(controller, context, model=True, **designed, **observer)
        return replace(law, options={**law.options, "estimator": self.estimator})
