"""A law is written once: its Python slave and its FMU must be the same controller."""

from operator import attrgetter

import numpy as np
import pytest

import wecfmi
from examples import NOISE, S1, scenario
from wecfmi.control.base import NativeSettings
from wecfmi.control.estimators.registry import ESTIMATORS
from wecfmi.control.registry import CONTROLLERS

TABLES = {
    kind: {"kind": kind, "z_max": 2.0}
    for kind, settings in CONTROLLERS.items()
    if issubclass(settings, NativeSettings) and "class" not in settings.model_fields
} | {f"S1 {name}": S1 | {"estimator": name} for name in ESTIMATORS.keys() - {"none"}}


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(TABLES))
def test_the_slave_repeats_the_fmu_bit_for_bit(name):
    tables = scenario(
        {name: TABLES[name]}, duration=15.0, settle=2.0, sensors=NOISE, output={"interval": 0.001}
    )
    trace = wecfmi.run(tables, jobs=1).traces[name]
    slave = wecfmi.slave(tables, name)
    inputs = [trace[signal].values.tolist() for signal in ("z_measured", "v_measured", "f_ex")]
    paths = {"f_u": "f_u"} | {key: signal.attribute for key, signal in slave.signals.items()}
    read = attrgetter(*paths.values(), "f_u")
    outputs = []
    for z, v, f_ex in zip(*inputs, strict=True):
        slave.step(z, v, f_ex)
        outputs.append(read(slave))
    assert np.ptp(trace.f_u.values) > 1e4
    for signal, values in zip(paths, np.transpose(outputs), strict=False):
        np.testing.assert_array_equal(values, trace[signal], err_msg=signal)
