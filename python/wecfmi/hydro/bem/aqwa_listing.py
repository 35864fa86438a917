"""The pages of AQWA's .LIS file, with its phases as it prints them."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from wecfmi.arrays import Complexes, Reals
from wecfmi.errors import InputError
from wecfmi.hydro.bem.choice import Choice
from wecfmi.hydro.bem.result import RIGID, BemResult, Body
from wecfmi.hydro.bem.text import Line, is_numeric, lines, numbers

HIGH_FREQUENCY = 100.0  # rad/s, which stands for infinity
_TOTAL, _INCIDENT = "FROUDEKRYLOV+DIFFRACTIONFORCES", "FROUDEKRYLOVFORCES"
_ROW = re.compile(r"(?i)R?[XYZ]\s+(?=[-+]?\.?\d)")
_NUMBER = r"([-+]?[\d.]+(?:E[-+]?\d+)?)"
# As they read without their spaces and their rows of dots.
_VALUES = {
    "depth": rf"WATERDEPTH\.*={_NUMBER}",
    "rho": rf"DENSITYOFWATER\.*={_NUMBER}",
    "g": rf"ACCELERATIONDUETOGRAVITY\.*={_NUMBER}",
    "volume": rf"MESHBASEDDISPLACEMENT\.*={_NUMBER}",
    "centre": rf"STRUCTUREC\.O\.G\.GX={_NUMBER}GY={_NUMBER}GZ={_NUMBER}",
    "buoyancy": rf"(?:POSITIONOFTHECENTREOFBUOYANCYBX|BY|BZ)={_NUMBER}",
}


@dataclass
class _Structure:
    """What the pages say of one body. Those before the first body count as number 0."""

    values: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    # The rows under a title, at a frequency.
    matrices: dict[tuple[str, float], list[list[float]]] = field(default_factory=dict)
    # The rows under a title, at a heading: the frequency, then six sizes and phases.
    forces: dict[tuple[str, float], list[list[float]]] = field(default_factory=dict)

    def matrix(self, title: str, omega: float) -> Reals | None:
        rows = self.matrices.get((title, omega), [])
        return np.array(rows[:6]) if len(rows) >= 6 else None

    def point(self, name: str) -> Reals | None:
        return np.array(self.values[name][:3]) if len(self.values[name]) >= 3 else None


def read_listing(path: Path, choice: Choice) -> BemResult:
    everything = _structures(path)
    structures = {n: each for n, each in everything.items() if each.forces and each.matrices}
    if not structures:
        raise InputError(
            f"{path}: lists no added mass, damping and wave forces; it must come from a "
            "diffraction run (AQWA-LINE) that has finished"
        )
    first, size = next(iter(structures.values())), 6 * len(structures)
    headings = [heading for title, heading in first.forces if title == _TOTAL]
    printed = [row[0] for row in first.forces[_TOTAL, headings[0]]] if headings else []
    # The matrices have one more digit of the frequency than the forces, and two limits besides.
    exact = np.array([omega for title, omega in first.matrices if title == "ADDEDMASS"])
    omega = np.array([exact[np.abs(exact - each).argmin()] for each in printed if len(exact)])
    cut_short = InputError(f"{path}: lacks some of its tables of forces; is it cut short?")
    if not len(omega) or len(omega) < len(exact) - 2:
        raise cut_short

    def matrix(title: str, at: float) -> Reals:
        """A listing leaves out the radiation between bodies."""
        full = np.full((size, size), np.nan)
        for index, structure in enumerate(structures.values()):
            if (block := structure.matrix(title, at)) is not None:
                full[6 * index : 6 * index + 6, 6 * index : 6 * index + 6] = block
        return full

    def force(title: str) -> Complexes | None:
        tables = [[s.forces.get((title, h), []) for s in structures.values()] for h in headings]
        if any(len(rows) != len(omega) for by_body in tables for rows in by_body):
            return None
        polar = np.array(tables).transpose(2, 0, 1, 3)
        values = polar[..., 1::2] * np.exp(1j * np.radians(polar[..., 2::2]))
        return values.reshape(len(omega), len(headings), size)

    def constant(name: str) -> float | None:
        return next((v for each in everything.values() for v in each.values[name]), None)

    if (excitation := force(_TOTAL)) is None:
        raise cut_short
    names = {n: path.stem if len(structures) == 1 else f"body{n}" for n in structures}
    return BemResult(
        code="AQWA",
        bodies=tuple(_body(path, names[n], each) for n, each in structures.items()),
        omega=omega,
        added_mass=np.array([matrix("ADDEDMASS", each) for each in omega]),
        damping=np.array([matrix("DAMPING", each) for each in omega]),
        headings=np.array(headings),
        excitation=excitation,
        rho=choice.density(constant("rho")),
        g=choice.gravity(constant("g")),
        depth=constant("depth"),
        added_mass_infinite=matrix("ADDEDMASS", HIGH_FREQUENCY)
        if HIGH_FREQUENCY in exact
        else None,
        froude_krylov=force(_INCIDENT),
    )


def _body(path: Path, name: str, structure: _Structure) -> Body:
    centre, values, inertia = structure.point("centre"), structure.values, None
    if centre is None:
        raise InputError(f"{path}: does not give the centre of gravity of {name}")
    if values["mass"] and len(values["inertia"]) == 9:
        inertia = values["mass"][0] * np.eye(6)
        inertia[3:, 3:] = np.reshape(values["inertia"], (3, 3))
    stiffness = (
        structure.matrix(*key) for key in structure.matrices if key[0] == "STIFFNESSMATRIX"
    )
    return Body(
        name,
        RIGID,
        origin=centre,
        volume=next(iter(values["volume"]), None),
        buoyancy_centre=structure.point("buoyancy"),
        centre_of_mass=centre,
        inertia=inertia,
        stiffness=next(stiffness, None),
    )


def _structures(path: Path) -> dict[int, _Structure]:
    structures: dict[int, _Structure] = defaultdict(_Structure)
    structure, title, omega = structures[0], "", 0.0
    rows: list[list[float]] = []
    for place, text in lines(path):
        packed = "".join(text.upper().split())
        if owner := re.search(r"(?:FOR|OF)STRUCTURE(\d+)\**$", packed):
            structure, title = structures[int(owner[1])], ""
        elif at := re.search(rf"WAVEFREQUENCY={_NUMBER}", packed):
            [omega] = numbers(path, (place, at[1]))
        elif packed in ("ADDEDMASS", "DAMPING", "STIFFNESSMATRIX"):
            title, rows = packed, structure.matrices.setdefault((packed, omega), [])
        elif "VARIATIONWITH" in packed or packed.startswith("****"):
            title = packed.removesuffix("-VARIATIONWITHWAVEPERIOD/FREQUENCY")
        elif title in (_TOTAL, _INCIDENT) and is_numeric(text) and len(text.split()) > 1:
            _, frequency, *rest = numbers(path, (place, text), 14, 15)
            if len(rest) == 13:
                rows = structure.forces.setdefault((title, rest.pop(0)), [])
            rows.append([frequency, *rest])
        elif (title, omega) in structure.matrices and (label := _ROW.match(text)):
            rows.append(numbers(path, (place, text[label.end() :]), 6))
        else:
            _note(structure.values, path, (place, text), packed)
    return structures


def _note(values: dict[str, list[float]], path: Path, line: Line, packed: str) -> None:
    """Keep a single value of the hydrostatics, the mass or the water, if the line has one."""
    place, words = line[0], line[1].split()
    if re.match(r"(?i)T O T A L\s+\d+\s+\S+\s+\S+$", line[1]):
        values["mass"] += numbers(path, (place, words[-2]))
    elif packed.startswith("INERTIAMATRIX") or len(values["inertia"]) in (3, 6):
        values["inertia"] += numbers(path, (place, " ".join(words[-3:])), 3)
    elif "=" in packed:
        for name, pattern in _VALUES.items():
            if found := re.match(pattern, packed):
                values[name] += numbers(path, (place, " ".join(found.groups())))
