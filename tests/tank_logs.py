"""Logs of a rig, from SciPy's integration of Cummins' equation with friction."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp

from wecfmi.hydro.store import load_device
from wecfmi.locations import bundled

CYLINDER = bundled("scenarios") / "devices" / "cylinder"
V_SMOOTH = 0.05
TRUTH = {
    "plant.parameters.mass": 1.8e5,
    "plant.parameters.stiffness": 4.6e5,
    "plant.parameters.damping": 2.5e4,
    "plant.friction.force": 8e3,
}
MODEL = {
    "duration": 100.0,
    "step": 0.01,
    "plant": {"device": str(CYLINDER), "friction": {"v_smooth": V_SMOOTH}},
    "sea": {"kind": "jonswap", "hs": 1.0, "tp": 7.0},
    "controllers": {"d": {"kind": "damper", "damping": 5e4}},
}


def multisine(seed, size, transfer=lambda omega: 1.0):
    random, omega = np.random.default_rng(seed), np.linspace(0.5, 2.2, 18)
    amplitude = size / 3 * np.exp(2j * np.pi * random.random(len(omega))) * transfer(omega)
    return lambda t: (np.exp(1j * np.multiply.outer(t, omega)) @ amplitude).real


def true_log(duration=150.0, push=6e4, wave=0.3, damper=0.0, start=0.0, skip=0.0):
    """Without noise. The logger starts `skip` seconds after the rig."""
    mass, stiffness, damping, friction = TRUTH.values()
    device = replace(load_device(CYLINDER), mass=mass)
    f_u, elevation = multisine(1, push), multisine(2, wave)
    f_ex = multisine(2, wave, device.excitation)

    def rates(t, state):
        z, v, x = state[0], state[1], state[2:]
        force = f_u(t) + f_ex(t) - stiffness * z - (damping + damper) * v - device.H @ x
        force -= friction * np.tanh(v / V_SMOOTH)
        return [v, force / device.inertia, *(device.F @ x + device.G * v)]

    time, first = skip + np.arange(0, duration, 0.05), np.r_[start, np.zeros(1 + len(device.G))]
    z, v = solve_ivp(rates, (0, time[-1]), first, t_eval=time, rtol=1e-7, atol=1e-9).y[:2]
    # A rig holds its force over a step, so the value that it logs is that of the step's middle.
    columns = {"z": z, "v": v, "f_u": f_u(time + MODEL["step"] / 2), "f_ex": f_ex(time)}
    return pd.DataFrame({"time": time} | columns | {"elevation": elevation(time)})


def noisy(log, seed, share=0.05):
    """White noise on every signal, forces too, and a position sensor with its own zero."""
    random, signals = np.random.default_rng(seed), log.drop(columns="time")
    noise = share * signals.std().to_numpy() * random.standard_normal(signals.shape)
    return (signals + noise).assign(time=log.time, z=lambda frame: frame.z + 0.1)[log.columns]


def saved(log, path):
    log.to_csv(path, index=False)
    return path
