"""Runs a native controller's FMU on given readings, with no plant behind it."""

from collections.abc import Mapping
from ctypes import c_double, c_size_t, c_uint

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.control.law import Law
from wecfmi.cosim.fmu.instance import instantiated
from wecfmi.cosim.master.initial import initialise
from wecfmi.cosim.system import System
from wecfmi.export.build import Target
from wecfmi.loop.native_controller import native_component


def open_loop(name: str, law: Law, given: Mapping[str, Reals], *, turns: bool) -> dict[str, Reals]:
    """Every output at every sample. An input that is not given is left unconnected.

    The master would refuse readings that are not finite, so this calls the FMU itself.
    """
    component = native_component(name, law, Target(), turns)
    inputs = [one for one in (*law.inputs, *law.optional_inputs) if one in given]
    rows = np.ascontiguousarray(np.column_stack([given[one] for one in inputs]), float)
    results = np.empty((len(rows), len(law.outputs)))
    step = law.values().sample_time
    with instantiated(component) as fmu:
        initialise(System((component,), (), step), {name: fmu}, len(rows))
        variables = fmu.description.variables
        taken, shown = (
            (
                (c_uint * len(names))(*(variables[one].reference for one in names)),
                c_size_t(len(names)),
            )
            for names in (inputs, law.outputs)
        )
        readings = (c_double * len(inputs) * len(rows)).from_buffer(rows.data)
        answers = (c_double * len(law.outputs) * len(rows)).from_buffer(results.data)
        length = c_double(step)
        for index, (reading, answer) in enumerate(zip(readings, answers, strict=True)):
            fmu.time = index * step
            fmu.call("SetReal", *taken, reading)
            fmu.call("DoStep", c_double(fmu.time), length, 1)
            fmu.call("GetReal", *shown, answer)
    return dict(zip(law.outputs, results.T, strict=True))


def applied(force: Reals) -> Reals:
    """f_applied, from the force that acts from each sample on."""
    return np.append(0.0, force[:-1])
