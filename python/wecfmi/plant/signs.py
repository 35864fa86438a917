"""Pushes a user's plant before the run, to see that its signs and units are as it says."""

from contextlib import closing
from dataclasses import replace

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.cosim.master.simulate import simulate
from wecfmi.cosim.system import Port, Probe, System
from wecfmi.errors import InputError, WecfmiError, warn
from wecfmi.plant.ports import WrongSign
from wecfmi.plant.prepared import Plant
from wecfmi.remarks import Remarks
from wecfmi.results.columns import prefixes

PHASE = 0.3  # rad of the device's fastest motion; so short a push meets only its inertia
STEPS = 20
ACCELERATION = 0.2  # m/s2 or rad/s2; enough to overcome most friction
STUCK = 1e-12  # m/s; a plant that answers with less tells nothing
UNIT_RATIO = 30.0  # a thousand is a prefix, and a model that differs from its plant is far less

Signal = tuple[str, float]  # the FMU's variable, and our value over its value


def check_signs(plant: Plant) -> None:
    """Refuse a plant that a positive force moves backward, or whose v is not the rate of its z."""
    model = plant.model
    mobility = np.linalg.inv(model.inertia)
    fastest = np.sqrt(np.abs(np.linalg.eigvals(mobility @ model.stiffness)).max())
    duration = PHASE / max(float(fastest), 1.0)
    for prefix, take_off, row in zip(
        prefixes(model.ptos), plant.take_offs, model.rows, strict=True
    ):
        ports, push = take_off.ports, ACCELERATION / float(row @ mobility @ row)
        forces = {n: plant.ports[n] for n in (prefix + "f_u", prefix + "f_ex") if n in plant.ports}
        try:
            with Remarks().listening():  # the run itself will say whatever the FMU has to say
                still = _motion(plant, ports["z"], ports["v"], duration, {})
                moved = {
                    name: _motion(plant, ports["z"], ports["v"], duration, {port: push}) - still
                    for name, port in forces.items()
                }
        except WecfmiError:
            return
        moved = {name: motion for name, motion in moved.items() if abs(motion[-1, 1]) > STUCK}
        _judge(moved, prefix, duration, {**forces, **{prefix + s: ports[s] for s in "zv"}})


def _motion(
    plant: Plant, z: Signal, v: Signal, duration: float, held: dict[Signal, float]
) -> Reals:
    """z and v, as [step, 2], of the plant alone under forces that are held."""
    inputs = {variable: force / factor for (variable, factor), force in held.items()}
    component = replace(plant.component, values={**plant.component.values, **inputs})
    probes = [Probe(Port(component.name, variable), False, factor) for variable, factor in (z, v)]
    with closing(simulate(System((component,), (), duration / STEPS), STEPS, probes)) as blocks:
        return np.concatenate([block.values.copy() for block in blocks])


def _judge(moved: dict[str, Reals], prefix: str, duration: float, ports: dict[str, Signal]) -> None:
    for name, motion in moved.items():
        z, v = motion[-1]
        travel = np.trapezoid(motion[:, 1], dx=duration / STEPS)
        if z * travel < 0:
            blamed = prefix + ("v" if z > 0 else "z")
            raise WrongSign.of(blamed, ports[blamed], f"under a push by {name}, z and v part ways")
        if v < 0:
            if {"f_ex", "f_u"} <= {force for force, other in moved.items() if other[-1, 1] < 0}:
                raise WrongSign.of_both_forces(ports)
            raise WrongSign.of(name, ports[name], "a positive one moves the plant down")
        if not 1 / UNIT_RATIO < z / travel < UNIT_RATIO:
            raise InputError(
                f"plant: '{ports[prefix + 'z'][0]}' changes {z / travel:.3g} times as fast as "
                f"'{ports[prefix + 'v'][0]}' says; give their units in [plant.variables]"
            )
        # Friction, a stiff hydraulic circuit or a slow PTO can all make a plant answer less.
        if (ratio := v / (ACCELERATION * duration)) > UNIT_RATIO:
            warn(
                f"plant: a force on '{ports[name][0]}' moves it {ratio:.3g} times as fast as its "
                "linear model; check `linear_model`, and the units in [plant.variables]"
            )
