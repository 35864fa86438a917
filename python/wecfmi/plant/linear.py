"""Between a linear Device and a Modelica plant, in both directions."""

import functools
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from wecfmi.arrays import Complexes, Reals
from wecfmi.errors import InputError, WecfmiWarning
from wecfmi.export.modelica.cached import Compiled, compiled, stamps
from wecfmi.export.modelica.model import Model
from wecfmi.export.modelica.parameters import Configured
from wecfmi.hydro.bem.result import ROTATIONS
from wecfmi.hydro.coupled import CoupledDevice
from wecfmi.hydro.device import Device
from wecfmi.hydro.rotation import turned_unit
from wecfmi.plant.ports import SIGNALS, Ports, WrongSign
from wecfmi.scenario.plant import PAPER_MODEL

SCALARS = ("mass", "added_mass", "stiffness", "damping")
ARRAYS = ("F", "G", "H")
ALIKE = 1e-6  # slopes that were taken by differences are no more exact

Linear = TypeVar("Linear", bound=Device | CoupledDevice)


class NotCummins(Exception):
    """Why a model has no linear Device."""


class _Linearised(Device):
    """A model of the user's says nothing of waves, so their force rests on the Haskind relation."""

    def excitation(self, omega: Reals) -> Complexes:
        if self.excitation_force is not None or (self.H.any() and self.stiffness > 0):
            return super().excitation(omega)
        advice = "for the force of a BEM result, set `linear_model` in [plant]"
        if self.damping < 0:
            raise InputError(
                f"{self.name} has a negative damping at rest ({self.damping:.4g} N s/m), so it "
                "makes energy and no wave force follows from it; check the sign of that term"
            )
        if min(self.stiffness, self.damping) <= 0:
            raise InputError(
                f"no wave force follows from {self.name}, which lacks stiffness or damping at "
                f"rest. Give the sea as a force or, {advice}"
            )
        warnings.warn(
            f"{self.name} has no radiation states, so all of its damping is taken to be radiation "
            f"damping to estimate the wave force; {advice}",
            WecfmiWarning,
            stacklevel=2,
        )
        fast = 1e9  # 1/s: a memory so short that it is a constant damping
        memory = replace(
            self, F=np.array([[-fast]]), G=np.array([fast]), H=np.array([self.damping])
        )
        return memory.excitation(omega)


def paper_device() -> Device:
    """The linear device of the Symphony paper, read from its Modelica model."""
    return _paper_device(compiled(Model(PAPER_MODEL)))


@functools.lru_cache(maxsize=1)
def _paper_device(model: Compiled) -> Device:
    return _shared(Device(name="CorPowerLike", **read_numbers(Configured(model, {}))))


def stored_device(source: Path | str) -> CoupledDevice:
    """The device in a folder, read again only if the folder has changed; or "paper"."""
    if isinstance(source, str):
        return CoupledDevice.from_device(paper_device())
    folder = source if source.is_dir() else source.parent
    return _stored_device(source, stamps(str(file) for file in folder.iterdir() if file.is_file()))


@functools.lru_cache(maxsize=8)
def _stored_device(source: Path, _stamps: object) -> CoupledDevice:
    from wecfmi.hydro.store import load_device

    device = _shared(load_device(source))
    return CoupledDevice.from_device(device) if isinstance(device, Device) else device


def _shared(device: Linear) -> Linear:
    """Every caller gets the same arrays, so none may change them."""
    for name in ARRAYS:
        getattr(device, name).flags.writeable = False
    return device


def starts_as(plant: Configured, device: Device) -> bool:
    """Whether the plant has a PointAbsorber's start parameters, and its states are the device's."""
    if not all(name in plant for name in ("z_start", "v_start", "x_start[1]")):
        return False
    if not _is_point_absorber(plant) or len(device.G) != len(plant.array("G")):
        return False
    return all(np.allclose(plant.array(name), getattr(device, name), 1e-9) for name in "FG")


def _is_point_absorber(plant: Configured) -> bool:
    return {*SCALARS, *ARRAYS, "hydrostatics.stiffness"} <= plant.compiled.declared.keys()


def generic_model(device: Device) -> tuple[Model, dict[str, Any]]:
    """A model of the right order, and the device's numbers: all such devices share one FMU."""
    order = max(len(device.G), 1)
    blank = {"n": str(order), "mass": "1", "stiffness": "0", "F": "zeros(n, n)"}
    blank |= {"G": "zeros(n)", "H": "zeros(n)"}
    names = SCALARS + ARRAYS if len(device.G) else SCALARS
    numbers = {name: np.asarray(getattr(device, name), float).tolist() for name in names}
    if device.dof in ROTATIONS:
        blank |= {
            f"{n}.unit": f'"{turned_unit(SIGNALS[n].unit)}"' for n in ("f_ex", "f_u", "z", "v")
        }
    return Model("WaveEnergy.Devices.PointAbsorber").modified(blank), numbers


def read_numbers(plant: Configured) -> dict[str, Any]:
    """The fields of a Device, from the parameters of a PointAbsorber."""
    numbers = {name: plant[name] for name in SCALARS}
    if numbers["mass"] + numbers["added_mass"] <= 0:
        raise InputError("mass + added_mass must be above zero")
    return numbers | {name: plant.array(name) for name in ARRAYS}


def linearise(plant: Configured, ports: Ports) -> Device:
    """Cummins' form of any model at rest."""
    interface, linear = plant.compiled.interface, plant.compiled.at_zero(plant.values)
    a, b, c = (np.array(linear[name], float) for name in "ABC")
    if len(a) < 2 or not all(np.isfinite(matrix).all() for matrix in (a, b, c)):
        raise NotCummins("it has no finite linearisation of a moving mass at rest")
    if not linear["at_rest"]:
        raise NotCummins("it does not stay at rest when all its states and forces are zero")
    inputs, outputs = list(interface["inputs"]), list(interface["outputs"])
    wave, control = (b[:, inputs.index(ports[n][0])] / ports[n][1] for n in ("f_ex", "f_u"))
    z, v = (c[outputs.index(ports[n][0])] * ports[n][1] for n in ("z", "v"))
    if v.any() and _same(z @ a, -v):
        blamed = "v" if z @ a @ control > 0 else "z"
        raise WrongSign.of(blamed, ports[blamed], "v is minus the rate of z")
    if _same(z @ a, v) and wave.any() and (_same(wave, control) or _same(wave, -control)):
        if v @ control < 0 and v @ wave < 0:
            raise WrongSign.of_both_forces(ports)
        for name, force in (("f_u", control), ("f_ex", wave)):
            if v @ force < 0:
                raise WrongSign.of(name, ports[name], "a positive one moves the plant down")
    if not _same(wave, control):
        _check_force_units(wave, control, ports)
        raise NotCummins("f_ex and f_u do not act on it alike, as with two bodies or a lagging PTO")
    if not _same(z @ a, v) or not v @ wave > 0 or abs(z @ wave) > ALIKE * (v @ wave):
        raise NotCummins("z and v are not the position and velocity of a mass that f_u pushes up")
    inertia = 1 / (v @ wave)

    # New states: z, v, and the rest with the force's direct effect taken out of them.
    rows = [z, v]
    for row in np.eye(len(a)) - np.outer(wave, v) * inertia:
        if np.linalg.matrix_rank(np.array([*rows, row])) > len(rows):
            rows.append(row)
    a = np.array(rows) @ a @ np.linalg.inv(rows)
    kept = _coupled(a)
    f, from_z, from_v = a[np.ix_(kept, kept)], a[kept, 0], a[kept, 1]
    h = -inertia * a[1, kept]
    if kept and np.linalg.eigvals(f).real.max() >= 0:
        raise NotCummins("with the body held still, its other states do not die away")
    # States that position drives settle at -shift z. That part is stiffness, and the rest memory.
    shift = np.linalg.solve(f, from_z)
    if not kept:  # a Device has at least one radiation state
        f, from_v, shift, h = -np.ones((1, 1)), np.zeros(1), np.zeros(1), np.zeros(1)
    added = plant["added_mass"] if _is_point_absorber(plant) else 0.0
    device = _Linearised(
        name=plant.compiled.model.name.rpartition(".")[2],
        mass=float(inertia - added),
        added_mass=added,
        stiffness=float(-inertia * a[1, 0] - h @ shift),
        damping=float(-inertia * a[1, 1]) + 0.0,
        F=f,
        G=from_v + shift,
        H=h,
    )
    if _is_point_absorber(plant) and not np.isclose(plant["stiffness"], device.stiffness):
        return replace(device, stiffness=plant["stiffness"]).with_stiffness(device.stiffness)
    return device


def _check_force_units(wave: Reals, control: Reals, ports: Ports) -> None:
    """Two forces that act alike but for a factor of a thousand or a million differ in unit."""
    for prefix, factor in (("k", 1e3), ("M", 1e6)):
        for name, strong, weak in (("f_u", control, wave), ("f_ex", wave, control)):
            if _same(np.abs(strong), factor * np.abs(weak)):
                variable = ports[name][0]
                raise WrongSign(
                    f"plant: '{variable}' acts {factor:,.0f} times as strongly as the other force. "
                    f'If it is in {prefix}N, declare it with unit="{prefix}N" or say it with '
                    f'plant.variables.{name} = {{ name = "{variable}", unit = "{prefix}N" }}'
                )


def _same(one: np.ndarray, other: np.ndarray) -> bool:
    return bool(np.abs(one - other).max() <= ALIKE * np.abs(one).max())


def _coupled(a: np.ndarray) -> list[int]:
    """The states after z and v that act back on v. An energy counter, say, does not."""
    found = [1]
    for row in found:
        found += [k for k in np.flatnonzero(a[row]).tolist() if k > 1 and k not in found]
    return sorted(found[1:])
