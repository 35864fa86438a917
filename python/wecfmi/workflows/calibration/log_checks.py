"""Whether a log's units can be what they were taken for. A fit to it would be slow, and wrong."""

import math

import numpy as np
import scipy

from wecfmi.arrays import Reals
from wecfmi.errors import InputError
from wecfmi.hydro.coupled import Axis
from wecfmi.results.logs import Log

FEWEST_PER_PERIOD = 3  # samples
WIDEST_TRAVEL = 5  # deep-water wavelengths at the natural period
SPEED_FACTOR = 5  # by which v and the rate of z may differ, so that noise on either passes


def check_units(log: Log, ptos: dict[str, Axis], period: float, g: float) -> None:
    """`ptos` are by their prefix in the log, and `period` is the model's natural one."""
    if log.step > period / FEWEST_PER_PERIOD:
        raise InputError(
            f"{log.path}: its samples are {log.step:.4g} s apart, which cannot show a natural "
            f"period of {period:.3g} s. If the time has another unit, write it as 'time (ms)'; if "
            "the log is a tank model's, scale the scenario first"
        )
    for prefix, pto in ptos.items():
        unit, other = ("rad", "deg") if pto.turns else ("m", "mm")
        z = log.signals[prefix + "z"]
        travel = np.nanmax(z) - np.nanmin(z)
        if travel > (math.tau if pto.turns else WIDEST_TRAVEL * g * period**2 / math.tau):
            raise InputError(
                f"{log.path}: {prefix}z spans {travel:.4g} {unit}, which this device cannot move. "
                f"If it has another unit, write it as '{prefix}z ({other})'"
            )
        if prefix + "v" not in log.signals:
            continue
        ratio = _speed_over_rate(log, z, log.signals[prefix + "v"], period)
        if ratio < 0 or ratio > SPEED_FACTOR or ratio < 1 / SPEED_FACTOR:
            raise InputError(
                f"{log.path}: {prefix}v is {ratio:.3g} times the rate of {prefix}z. Check their "
                f"signs, and write their units as '{prefix}z ({other})' and '{prefix}v ({other}/s)'"
            )


def _speed_over_rate(log: Log, z: Reals, v: Reals, period: float) -> float:
    """Over a quarter of a period at a time; NaN where noise hides it."""
    known = np.isfinite(z + v)
    time, apart = log.time[known], max(1, round(period / 4 / log.step))
    if len(time) < 4 * apart:
        return math.nan
    way = scipy.integrate.cumulative_trapezoid(v[known], time, initial=0)
    moves = np.cov([one[apart:] - one[:-apart] for one in (z[known], way)])
    is_clear = moves[0, 1] ** 2 > 0.5 * moves[0, 0] * moves[1, 1]
    return float(moves[0, 1] / moves[0, 0]) if is_clear else math.nan
