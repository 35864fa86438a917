"""From a controller that runs as Python to its FMU."""

from collections.abc import Sequence
from functools import partial

from wecfmi.control.context import Context
from wecfmi.control.python_class import Hosted, HostedSettings, device_model
from wecfmi.cosim.fmu.description import describe
from wecfmi.cosim.system import Component
from wecfmi.export.python_fmu.pack import python_fmu
from wecfmi.loop.native_controller import SIGNALS, for_axis
from wecfmi.loop.wiring import Stage, same_names
from wecfmi.results.columns import prefixes


def python_stage(
    name: str,
    hosted: Hosted,
    settings: HostedSettings,
    contexts: Sequence[Context],
    gauges: Sequence[str] = (),
) -> Stage:
    """The controller of one PTO, or of several. Runs that differ in reals alone share its FMU."""
    ptos = [context.model.ptos[context.pto] for context in contexts]
    inputs: Sequence[str] = ("z", "v") if settings.estimator == "none" else ("z", "v", "f_ex")
    units = {
        prefix + signal: for_axis(SIGNALS[signal], pto.turns).unit
        for prefix, pto in zip(prefixes(ptos), ptos, strict=True)
        for signal in (*inputs, "f_u")
    }
    units |= {prefix + gauge: "m" for prefix in prefixes(ptos) for gauge in gauges}
    inputs = (*inputs, *hosted.fed, *gauges)
    pack = partial(
        python_fmu,
        hosted.file,
        hosted.class_name,
        sample_time=hosted.sample_time,
        inputs=inputs,
        ports=prefixes(ptos),
        units=units,
        offered={"device": device_model(contexts[0].device, settings.radiation_error)},
        files=hosted.files,
    )
    reals = {key: value for key, value in hosted.parameters.items() if type(value) is float}
    fmu = pack(parameters={**hosted.parameters, **dict.fromkeys(reals, 0.0)})
    component = Component(name, fmu, reals, step=hosted.sample_time, sampled=True)
    taken = same_names(*(prefix + signal for prefix in prefixes(ptos) for signal in inputs))
    for prefix in prefixes(ptos) if len(ptos) > 1 and settings.estimator == "exact" else ():
        taken[prefix + "f_held"] = taken.pop(prefix + "f_ex")  # its model holds all the ports
    outputs = [name for name, one in describe(fmu).variables.items() if one.causality == "output"]
    return Stage(
        component, taken, same_names(*outputs), partial(pack, parameters=hosted.parameters)
    )
