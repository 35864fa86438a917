"""The sea as one FMU, which puts out every force and whatever else follows from the waves."""

import math
from collections.abc import Mapping

import numpy as np

from wecfmi.cosim.system import Component
from wecfmi.errors import InputError
from wecfmi.export.build import Target
from wecfmi.export.equations import Variable
from wecfmi.export.sources import table_fmu, table_resources
from wecfmi.waves.record import Harmonics, SeaRecord, WaveSignal, fast_length

SAMPLE_PHASE = 0.1  # rad of the fastest harmonic between samples; a cubic is then good to 3e-6
COARSEST_PHASE = 1.0  # rad; faster harmonics are left out of a signal that is only shown
MOST_SAMPLES = 25_000_000  # of all signals; making the table takes about 50 bytes for each
ELEVATION = Variable("elevation", unit="m", description="Wave elevation at the origin")

Signals = Mapping[Variable, Harmonics]


def wave_signals(record: SeaRecord, wanted: Mapping[str, WaveSignal]) -> dict[Variable, Harmonics]:
    """What a plant takes from the waves beside their force."""
    if wanted and record.elevation is None:
        raise InputError(
            f"sea: the plant needs the waves themselves for '{next(iter(wanted))}', and this kind "
            "of sea gives only their force"
        )
    return {
        Variable(name, unit=signal.unit, description=signal.description): record.response(
            signal.transfer
        ).plus(signal.steady(record.current) if signal.steady and record.current else 0.0)
        for name, signal in wanted.items()
    }


def sea_component(
    acting: Signals, shown: Signals, duration: float, ramp: float, target: Target
) -> Component:
    """Plays signals of one period from a table. Those that act on the plant set its spacing."""
    [period] = {signal.period for signal in acting.values()}
    fastest = max(one.omega[one.amplitude != 0].max(initial=0.0) for one in acting.values())
    spacing = SAMPLE_PHASE / max(fastest, SAMPLE_PHASE)
    signals = [_up_to(one, COARSEST_PHASE / spacing) for one in (*acting.values(), *shown.values())]
    _check_size(len(signals) * (period or duration) / spacing, period)
    if period is None:
        time = np.arange(0, duration + 1 + 4 * spacing, spacing, dtype=float)
        samples = [signal.at(time) for signal in signals]
    else:
        count = fast_length(max(8, math.ceil(period / spacing)))
        samples, spacing = [signal.over_period(count) for signal in signals], period / count
    resources = table_resources(np.column_stack(samples), spacing, periodic=period is not None)
    return Component("sea", table_fmu(*acting, *shown, target=target), {"ramp": ramp}, resources)


def _check_size(samples: float, period: float | None) -> None:
    if samples > MOST_SAMPLES:
        raise InputError(
            f"sea: waves that do not repeat for so long need a table of {samples:,.0f} samples, "
            f"and the limit is {MOST_SAMPLES:,}; "
            + (
                f"set sea.repeat to {0.9 * period * MOST_SAMPLES / samples:.0f} s or less"
                if period
                else "shorten the duration"
            )
        )


def _up_to(signal: Harmonics, omega_max: float) -> Harmonics:
    kept = (signal.amplitude != 0) & (signal.omega <= omega_max)
    return Harmonics(signal.omega[kept], signal.amplitude[kept], signal.period)
