"""ANSYS AQWA: the .AH1 database, or the .LIS listing where there is none."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.errors import InputError
from wecfmi.hydro.bem.aqwa_listing import read_listing
from wecfmi.hydro.bem.choice import Choice
from wecfmi.hydro.bem.result import RIGID, BemResult, Body
from wecfmi.hydro.bem.text import find, is_numeric, lines, numbers
from wecfmi.waves.kinematics import wave_number


def read(path: Path, choice: Choice) -> BemResult:
    """The database has more digits than the listing, and the radiation between bodies."""
    database = path if path.suffix.lower() == ".ah1" else find(path.parent, path.stem + ".ah1")
    if database and database != path:
        choice.findings.assumed.append(f"{database.name} is read, as it has more digits.")
    result = _read_database(database, choice) if database else read_listing(path, choice)
    # AQWA's phases are lags behind the wave at each body's centre of gravity.
    k, angles = (
        wave_number(result.omega, result.depth or np.inf, result.g),
        np.radians(result.headings),
    )
    centres = np.repeat([np.asarray(body.origin)[:2] for body in result.bodies], 6, axis=0)
    ahead = np.column_stack([np.cos(angles), np.sin(angles)]) @ centres.T
    delay, incident = np.exp(-1j * k[:, None, None] * ahead), result.froude_krylov
    listing = find(path.parent, path.stem + ".lis")
    return replace(
        result,
        drift=_drift(listing, result) if listing else None,
        excitation=result.excitation.conj() * delay,
        froude_krylov=None if incident is None else incident.conj() * delay,
    )


def _read_database(path: Path, choice: Choice) -> BemResult:
    sections = _sections(path)
    count = len(sections.get("COG", ())) // 4
    if not count or "GENERAL" not in sections:
        raise InputError(f"{path}: is not an AQWA database: it lacks GENERAL or COG")
    headings, omega = _waves(path, sections[""])

    def table(name: str, sizes: tuple[int, ...], *shape: int) -> Reals:
        """Each entry begins with its place along each of `sizes`, from 1."""
        values, width = sections.get(name, []), len(sizes) + int(np.prod(shape))
        rows = np.reshape(values[: len(values) // width * width], (-1, width))
        places = rows[:, : len(sizes)] - 1
        if not len(rows) or len(values) % width or not ((places >= 0) & (places < sizes)).all():
            raise InputError(f"{path}: its {name} table is missing, cut short or edited")
        # Bodies that were solved apart have no entries for each other.
        full = np.zeros((*sizes, *shape))
        full[tuple(places.astype(int).T)] = rows[:, len(sizes) :].reshape(-1, *shape)
        apart = len(sizes) > 1 and shape == (6, 6)
        if len(rows) < np.prod(sizes[apart:]):
            raise InputError(f"{path}: its {name} table is cut short")
        return full

    def matrices(name: str, *along: int) -> Reals:
        blocks = table(name, (count, count, *along), 6, 6).reshape(count, count, -1, 6, 6)
        return blocks.transpose(2, 0, 3, 1, 4).reshape(-1, 6 * count, 6 * count)

    def of_body(name: str, index: int, *shape: int) -> Reals | None:
        return table(name, (count,), *shape)[index] if name in sections else None

    # Since version 18.2 each body has a line of its own, which begins with its number.
    general = sections["GENERAL"]
    depth, rho, g = general[1:4] if len(general) >= 6 else [*general, 0, 0, 0][:3]
    bodies = tuple(
        Body(
            name=path.stem if count == 1 else f"body{index + 1}",
            dofs=RIGID,
            origin=centre,
            volume=None if (volume := of_body("DISPLACEMENT", index, 1)) is None else volume[0],
            buoyancy_centre=of_body("COB", index, 3),
            centre_of_mass=centre,
            inertia=of_body("MASS", index, 6, 6),
            stiffness=of_body("HYDSTIFFNESS", index, 6, 6),
        )
        for index, centre in enumerate(table("COG", (count,), 3))
    )
    added_mass, damping = (matrices(name, len(omega)) for name in ("ADDEDMASS", "DAMPING"))
    polar = table("FORCERAO", (count, len(headings), len(omega)), 2, 6).transpose(3, 2, 1, 0, 4)
    force = polar[0] * np.exp(1j * np.radians(polar[1]))
    return BemResult(
        code="AQWA",
        bodies=bodies,
        omega=omega,
        added_mass=added_mass,
        damping=damping,
        headings=headings,
        excitation=force.reshape(len(omega), len(headings), -1),
        rho=choice.density(rho),
        g=choice.gravity(g),
        depth=depth,
        added_mass_infinite=matrices("ADDEDMASS_HF")[0] if "ADDEDMASS_HF" in sections else None,
    )


def _waves(path: Path, head: list[float]) -> tuple[Reals, Reals]:
    """For each body: its number, how many headings and frequencies it has, and then those."""
    width = 3 + sum(head[1:3])
    if len(head) < 3 or not min(head[1:3]) >= 1 or len(head) % width:
        raise InputError(f"{path}: does not begin with AQWA's headings and frequencies")
    waves = np.reshape(head, (-1, int(width)))[:, 3:]
    if not np.allclose(waves, waves[0], rtol=1e-4):
        raise InputError(f"{path}: its bodies were solved for different headings or frequencies")
    return waves[0, : int(head[1])], waves[0, int(head[1]) :]


def _sections(path: Path) -> dict[str, list[float]]:
    """The numbers under each keyword; those before the first are under ""."""
    sections: dict[str, list[float]] = {"": []}
    values = sections[""]
    for line in lines(path):
        if is_numeric(line[1]):
            values.extend(numbers(path, line))
        elif not line[1].startswith("*"):
            values = sections[line[1].split()[0].upper()] = []
    return sections


def _drift(path: Path, result: BemResult) -> Reals | None:
    """From the listing, as [frequency, heading, force]. A motion that it leaves out has none."""
    drift, listed = np.zeros(result.excitation.shape), False
    inside, body, dof, headings = False, 0, "", list[float]()
    for line in lines(path):
        packed = "".join(line[1].upper().split())
        if owner := re.match(r"\*{4}FORSTRUCTURE(\d+)", packed):
            body = int(owner[1]) - 1
        elif packed.startswith("****"):
            inside, dof = "WAVE-DRIFTLOADS" in packed, ""
        elif inside and packed.startswith("DUETO"):
            headings = [float(word) for word in re.findall(r"-?\d+\.\d*", line[1])]
        elif inside and packed.partition("(")[0].lower() in RIGID:
            dof = packed.partition("(")[0].lower()
        elif inside and dof and body < len(result.bodies) and is_numeric(packed) and packed != "1":
            omega, *forces = numbers(path, line, 1 + len(headings))
            at = np.abs(np.subtract.outer(headings, result.headings)).argmin(axis=1)
            drift[np.abs(result.omega - omega).argmin(), at, result.index(body, dof)] = forces
            listed = True
    return drift if listed else None
