"""A plant whose signals have other names, signs or units than ours."""

from collections.abc import Mapping
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from wecfmi.cosim.fmu.description import describe
from wecfmi.cosim.mapping import Signal, Wanted, resolve
from wecfmi.cosim.system import Value
from wecfmi.errors import InputError
from wecfmi.export.modelica.model import element_name
from wecfmi.hydro.coupled import CoupledDevice
from wecfmi.results.columns import split

Ports = Mapping[str, tuple[str, float]]  # our name -> (their name, factor); ours = factor * theirs

SIGNALS = {
    "f_ex": Wanted("input", "N"),
    "f_u": Wanted("input", "N"),
    "z": Wanted("output", "m"),
    "v": Wanted("output", "m/s"),
    "f_pto": Wanted("output", "N"),
    "p_electrical": Wanted("output", "W"),
}
OPTIONAL = ("f_pto", "p_electrical")
PTO_SIGNALS = {name: one for name, one in SIGNALS.items() if name != "f_ex"}
ACCELERATION = {"a": Wanted("output", "m/s2")}  # only on request, since it follows f_u at once


class WrongSign(InputError):
    """One of the plant's signals counts the other way, or in another unit."""

    @classmethod
    def of(cls, signal: str, port: tuple[str, float], evidence: str) -> "WrongSign":
        return cls(
            f"plant: '{port[0]}' has the opposite sign to our {signal}: {evidence}. Forces, z and "
            f"v all count upward; if yours is meant so, say it with {_turned(signal, port)}"
        )

    @classmethod
    def of_both_forces(cls, ports: Ports) -> "WrongSign":
        """No push can tell forces that count downward from a motion that does."""
        z, v, f_ex, f_u = (_turned(name, ports[name]) for name in ("z", "v", "f_ex", "f_u"))
        return cls(
            "plant: positive forces f_ex and f_u both move it down, and ours all count upward. If "
            f"its position and velocity count downward, say it with {z} and {v}; if its forces "
            f"do, with {f_ex} and {f_u}"
        )


def _turned(signal: str, port: tuple[str, float]) -> str:
    variable, factor = port
    return f'plant.variables.{signal} = {{ name = "{variable}", sign = {-1 if factor > 0 else 1} }}'


def map_ports(
    fmu: Path, variables: Mapping[str, Signal], device: CoupledDevice, *, accelerations: bool
) -> Ports:
    named = any(split(name)[1] in ACCELERATION for name in variables)
    wanted, optional = signals_of(device, accelerations=accelerations or named)
    return resolve(describe(fmu), wanted, variables, "plant.variables", optional)


def signals_of(
    device: CoupledDevice, *, accelerations: bool = False
) -> tuple[dict[str, Wanted], list[str]]:
    """All of them by our name, and those that a plant can do without."""
    naming, axes = device.naming, device.coordinates
    wanted = {naming.force.format(axis.name): Wanted("input", *axis.units("N")) for axis in axes}
    signals = PTO_SIGNALS | (ACCELERATION if accelerations else {})
    for pto, (signal, (causality, unit, _)) in product(device.ptos, signals.items()):
        wanted[device.pto_signal(pto.name, signal)] = Wanted(causality, *pto.units(unit))
    optional = [device.pto_signal(p.name, one) for p in device.ptos for one in (*OPTIONAL, "a")]
    positions = {naming.position.format(a.name): Wanted("output", *a.units("m")) for a in axes}
    return wanted | positions, optional + [name for name in positions if name not in wanted]


def partner_values(fmu: Path, parameters: Mapping[str, Any]) -> dict[str, Value]:
    """The values to set, with arrays taken apart. The master checks their types and limits."""
    description = describe(fmu)
    values: dict[str, Value] = {}
    for name, value in parameters.items():
        given = {element_name(name, k): one for k, one in np.ndenumerate(np.array(value, object))}
        elements = {one for one in description.variables if one.startswith(f"{name}[")}
        if elements and elements != given.keys():
            raise InputError(
                f"plant.parameters: the value of '{name}' does not have the size of that array, "
                f"which has {len(elements)} elements"
            )
        for element, one in given.items():
            values[description.variable(element, "plant.parameters").name] = one
    return values
