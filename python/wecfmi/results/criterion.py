"""EC, the criterion of the control competition WECCCOMP. See docs/wecccomp.md."""

from collections.abc import Mapping

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.results.columns import CRITERION
from wecfmi.results.outcome import Trace

PERCENTILE = 98


def criteria(
    trace: Trace, figures: Mapping[str, float], settle: float, force_scale: float, z_scale: float
) -> dict[str, float]:
    """The summary's figures: the device's, which is the sum of its PTOs', and then theirs."""
    counted = trace["time"].values >= settle
    names = [f"{name}." for name in trace["pto"].values] if "pto" in trace else [""]
    each = {}
    for index, prefix in enumerate(names):
        columns = {
            name: trace[name].values.reshape(len(counted), -1)[counted, index]
            for name in trace.keys() & {"z", "v", "f_u", "f_pto", "p_electrical"}
        }
        own = {name: values for name, values in columns.items() if not np.isnan(values).all()}
        power = figures.get(prefix + "electrical_power_W", figures[prefix + "mean_power_W"])
        each[prefix + CRITERION] = criterion(power, own, force_scale, z_scale)
    return {CRITERION: sum(each.values())} | each


def criterion(
    mean_power: float, signals: Mapping[str, Reals], force_scale: float, z_scale: float
) -> float:
    """The mean electrical power, marked down for large forces, strokes and peaks of power.

    `signals` are one PTO's trace, over the counted time.
    """
    force = signals["f_pto" if "f_pto" in signals else "f_u"]
    power = np.abs(signals["p_electrical"] if "p_electrical" in signals else force * signals["v"])
    top_force, top_z, top_power = np.percentile(np.abs([force, signals["z"], power]), PERCENTILE, 1)
    steadiness = power.mean() / top_power if top_power else 0.0
    return float(mean_power / (2 + top_force / force_scale + top_z / z_scale - steadiness))
