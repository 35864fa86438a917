"""Suppliers' PTOs as FMUs of our own exporter, and their exact effect on the paper's buoy."""

import functools

import casadi
import numpy as np

from cosim.blocks import archive
from wecfmi.cosim.fmu.archive import open_archive
from wecfmi.export.build import Target, build_fmu
from wecfmi.export.equations import Continuous, Variable

PERIOD, FORCE, DAMPING = 6.0, 106875.953, 1e5  # the force is that of a wave 1 m high
OMEGA = 2 * np.pi / PERIOD
ROTOR, SHAFT, FILTER = 3e5, {"k": 2e8, "d": 2e5}, {"k": 0.0, "d": 9.42e7}
EFFICIENCY = 0.9


def buoy_impedance():
    """From the numbers of the paper's model, in its companion form."""
    s = 1j * OMEGA
    below = np.polyval([1, 7, 24, 47, 57, 43, 18, 3.4], s)
    radiation = 1.46e5 * np.polyval([0.21, 1.1, 3.8, 4.6, 3, 0.64, 0.014], s) / below
    return s / 6.8e-6 + radiation + 5.57e5 / s


def exact(k=None, d=None, m=ROTOR, step=1e-3):
    """The figures with a damper sampled at `step`, behind a shaft or else on a rigid rotor."""
    s = 1j * OMEGA
    damper = DAMPING * np.exp(-s * step / 2)
    shaft = np.inf if k is None else k / s + d
    rotor = (1 - damper / shaft) / (1 + m * s / shaft)  # its speed over the rod's
    pto = damper + m * s * rotor
    speed = FORCE / abs(buoy_impedance() + pto)
    return {
        "mean_power_W": speed**2 * pto.real / 2,
        "electrical_power_W": EFFICIENCY * speed**2 * (damper * np.conj(rotor)).real / 2,
        "force_peak_N": speed * abs(pto),
        "z_peak_m": speed / OMEGA,
    }


def _fmu(name, parameters, inputs, states, outputs, equations, fmi):
    sizes = 1, len(states), len(inputs), len(parameters)
    t, x, u, p = (casadi.SX.sym(f"s{index}", size) for index, size in enumerate(sizes))
    slopes, given = equations(*(casadi.vertsplit(v) if v.numel() else [] for v in (x, u, p)))

    def function(values):
        return casadi.Function("f", [t, x, u, p], [casadi.SX(casadi.vertcat(*values))])

    model = Continuous(
        name=name,
        description="",
        parameters=tuple(Variable(key, value) for key, value in parameters.items()),
        inputs=tuple(Variable(key, unit=unit) for key, unit in inputs.items()),
        states=tuple(map(Variable, states)),
        outputs=tuple(Variable(key, unit=unit) for key, unit in outputs.items()),
        initial=casadi.Function("initial", [p], [casadi.SX.zeros(len(states))]),
        derivative=function(slopes),
        output=function(given),
        locals=(),
        local=function([]),
    )
    return build_fmu(model, Target(fmi))


@functools.cache
def drive_fmu(fmi=2, scale=1.0):
    """A rotor behind a shaft. With `scale` 1000, its ports are in kN, mm/s and kW."""
    force, speed, power = ("N", "m/s", "W") if scale == 1 else ("kN", "mm/s", "kW")

    def equations(states, inputs, parameters):
        (twist, w), (m, k, d) = states, parameters
        demand, v = inputs[0] * scale, inputs[1] / scale
        shaft = k * twist + d * (v - w)
        return [v - w, (demand + shaft) / m], [-shaft / scale, -EFFICIENCY * demand * w / scale, w]

    outputs = {"force": force, "power": power, "rotor_speed": "m/s"}
    inputs = {"demand": force, "speed": speed}
    return _fmu("Drive", {"m": ROTOR} | SHAFT, inputs, ["twist", "w"], outputs, equations, fmi)


@functools.cache
def rigid_fmu():
    """The same rotor on the rod itself, which makes an algebraic loop with the plant."""

    def equations(_, inputs, parameters):
        demand, v, a = inputs
        return [], [demand - parameters[0] * a, -EFFICIENCY * demand * v]

    inputs = {"demand": "N", "speed": "m/s", "acceleration": "m/s2"}
    return _fmu("Rigid", {"m": ROTOR}, inputs, [], {"force": "N", "power": "W"}, equations, 2)


def edited(fmu, *changes):
    """A copy whose description has each first text replaced by its second."""
    with open_archive(fmu) as opened:
        files = {name: opened.read(name) for name in opened.files}
    for old, new in changes:
        assert old.encode() in files["modelDescription.xml"]
        files["modelDescription.xml"] = files["modelDescription.xml"].replace(
            old.encode(), new.encode()
        )
    return archive(files)


@functools.cache
def plain_fmu():
    """The drive as most tools export it: unable to save its state."""
    return edited(drive_fmu(), ('canGetAndSetFMUstate="true"', 'canGetAndSetFMUstate="false"'))


def drive(parameters=SHAFT, fmu=None, **keys):
    return {
        "file": fmu or drive_fmu(),
        "inputs": {"f_u": "demand", "v": "speed"},
        "outputs": {"f_u": "force", "p_electrical": "power"},
        "parameters": dict(parameters),
    } | keys


def case(table, **keys):
    return {
        "duration": 120.0,
        "settle": 90.0,
        "sea": {"kind": "regular", "height": 1.0, "period": PERIOD},
        "controllers": {"damper": {"kind": "damper", "damping": DAMPING}},
        "fmus": {"drive": table},
        "output": {"traces": False},
    } | keys
