"""SP-Con: the non-causal optimum, played as a force."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.control.base import Playback, PlaybackSettings
from wecfmi.control.context import Context, Foresight
from wecfmi.control.optimum.replay import mean_power, played_force, repeating, state_at, velocities
from wecfmi.control.optimum.solver import Optimum, optimise
from wecfmi.control.port import holds_all
from wecfmi.errors import WecfmiWarning, warn
from wecfmi.hydro.coupled import CoupledDevice
from wecfmi.remarks import note
from wecfmi.settings import key

FIT_ERROR = 0.005  # of each coordinate's largest damping; what a radiation fit is good to
LOSSY_BANDWIDTH = 6.0  # times the usual: to spare a converter, the motion stops and starts sharply
NOTABLE_DOUBT = 0.25  # of the optimum


class SpectralSettings(PlaybackSettings):
    kind: Literal["spectral"] = "spectral"
    z_max: float = key(..., "m", "Position limit", gt=0)
    v_limit: float | None = key(None, "m/s", "Limit on speed", gt=0)
    force_max: float | None = key(None, "N", "Limit on the control force", gt=0)
    omega_max: float | None = key(
        None,
        "rad/s",
        "Highest harmonic of the motion; 6, or more for a faster device or sea, and six times "
        "that for electrical power at an efficiency below 1",
        gt=0,
    )
    objective: Literal["mechanical", "electrical"] = key(
        "mechanical", "", "The power to maximise; electrical is net of the PTO's losses"
    )
    tolerance: float = key(
        1e-3, "1", "Gap to the upper bound at which to stop, as a fraction", ge=1e-4, le=0.1
    )

    def highest(self, contexts: Sequence[Context]) -> float:
        """`omega_max`, or its default."""
        lossy = self.objective == "electrical" and min(one.efficiency for one in contexts) < 1
        return self.omega_max or (LOSSY_BANDWIDTH if lossy else 1) * max(map(_bandwidth, contexts))

    def plan(self, contexts: Sequence[Context], run: Foresight) -> Playback:
        electrical = self.objective == "electrical"
        efficiency = [context.efficiency if electrical else 1.0 for context in contexts]
        loss_coefficient = [context.loss_coefficient * electrical for context in contexts]
        model, each = contexts[0].model, self.for_each(contexts)
        optimum = optimise(
            model,
            repeating(run.sea.force, run.duration),
            z_max=[own.z_max for own in each],
            omega_max=self.highest(contexts),
            v_max=[own.v_limit for own in each],
            force_max=[own.force_max for own in each],
            loss_coefficient=loss_coefficient,
            tolerance=self.tolerance,
            efficiency=efficiency,
        )
        if len(model.coordinates) > 1:
            _warn_if_it_rests_on_the_fit(optimum, model)
        if min(efficiency) < 1:
            note(
                "with an efficiency below 1, the electrical optimum is the best motion that a "
                "local search finds; the true one lies between it and optimum_bound_W"
            )
        elif optimum.gap > self.tolerance:
            warnings.warn(
                f"the optimum stopped {optimum.gap:.2%} below its upper bound",
                WecfmiWarning,
                stacklevel=2,
            )

        counted = mean_power(optimum, run.settle, run.duration, loss_coefficient, efficiency)
        figures = {
            "optimum_electrical_W" if electrical else "optimum_W": counted,
            "optimum_bound_W": optimum.upper_bound,
            "optimum_gap_pct": 100 * optimum.gap,
        }
        if not math.isclose(counted, optimum.power, rel_tol=1e-6):
            # The bound is on the mean over a whole period, which the counted window is not.
            figures["optimum_period_W"] = optimum.power

        if not holds_all(model):
            # A fade-in would set the coordinates without a PTO ringing, and nothing damps them.
            run = replace(run, ramp=0.0) if run.free_start else run
        elif run.ramp and any(own.force_max for own in each):
            # Making up for the whole of the faded wave force could take more than the limit.
            run = replace(run, free_start=False)
        played, spacing = played_force(optimum, model, run)
        for force, context in zip(played.T, contexts, strict=True):
            force += context.pto_lag * np.gradient(force, spacing)
            if context.pto_delay:
                force[:] = _earlier(force, context.pto_delay / spacing)
        # Forces that are held over each step act half a step late, and the motion with them.
        start = state_at(optimum, model, -contexts[0].step / 2) if run.free_start else None
        return Playback(played, spacing, start, figures, faded=run.ramp > 0)


def _warn_if_it_rests_on_the_fit(optimum: Optimum, model: CoupledDevice) -> None:
    """Bodies that move against each other in long waves radiate less than a fit can tell."""
    v = velocities(optimum, model)
    peaks = np.einsum("wii->wi", model.radiation(v.omega).real).max(axis=0)
    doubt = FIT_ERROR * peaks @ (np.abs(v.amplitude) ** 2).sum(axis=0) / 2
    if doubt > NOTABLE_DOUBT * optimum.power > 0:
        warn(
            "the optimum uses large motions that radiate almost no waves, so an error of "
            f"{FIT_ERROR:.1%} of the peak damping would change it by over {NOTABLE_DOUBT:.0%}; "
            "give it a z_max that the device could keep"
        )


def _earlier(samples: Reals, shift: float) -> Reals:
    """The same signal so many samples sooner. What then lacks at the end comes after the run."""
    from scipy.interpolate import CubicSpline

    index = np.arange(len(samples))
    return CubicSpline(index, samples)(np.minimum(index + shift, index[-1]))


def _bandwidth(context: Context) -> float:
    """6 rad/s at full scale, and as far above the resonance and the waves in a tank."""
    return max(6.0, 3 * context.natural_frequency, 4 * context.force_frequency)
