"""NEMOH 2 and 3: a working folder, or its Results folder alone; and Capytaine's copy of it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.errors import InputError
from wecfmi.hydro.bem import hydrostatics
from wecfmi.hydro.bem.choice import Choice
from wecfmi.hydro.bem.result import RIGID, BemResult, Body, split_label
from wecfmi.hydro.bem.text import Line, find, is_numeric, labelled, lines, numbers

RADIATION = "RadiationCoefficients.tec"
EXCITATION = "ExcitationForce.tec"


@dataclass
class _Body:
    body: Body
    forces: list[str]  # the motion along which each acts
    mesh: str = ""  # its file, from the working folder


@dataclass
class _Case:
    """What Nemoh.cal says."""

    bodies: list[_Body] = field(default_factory=list)
    rho: float | None = None
    g: float | None = None
    depth: float | None = None


@dataclass
class _Zone:
    title: str
    omega: Reals
    pairs: Reals  # [frequency, force, 2]


def read(results: Path, choice: Choice) -> BemResult:
    """From the folder that holds the .tec files."""
    files = [find(results, name) for name in (RADIATION, EXCITATION)]
    if files[0] is None or files[1] is None:
        raise InputError(f"{results}: NEMOH's {EXCITATION if files[0] else RADIATION} is missing")
    radiation, excitation = _zones(files[0]), _zones(files[1])
    folder = results.resolve().parent if results.resolve().name.lower() == "results" else results
    omega, *others = (zone.omega for zone in (*radiation, *excitation))
    if any(each.shape != omega.shape or not np.allclose(each, omega, 1e-4) for each in others):
        raise InputError(f"{results}: {RADIATION} and {EXCITATION} differ in their frequencies")
    _in_radians(excitation, choice)
    imitated = not radiation[0].title.lower().startswith("zone")
    cal = None if imitated else find(folder, "Nemoh.cal")
    case = _read_case(cal) if cal else _infer_case(folder, radiation, excitation[0], choice)
    forces = [(n, dof) for n, each in enumerate(case.bodies) for dof in each.forces]
    motions = [(n, dof) for n, each in enumerate(case.bodies) for dof in each.body.dofs]
    if len(radiation) != len(motions) or any(
        zone.pairs.shape[1] != len(forces) for zone in (*radiation, *excitation)
    ):
        raise InputError(
            f"{results}: the results do not have the degrees of freedom of "
            f"{cal or 'one whole run'}; are they cut short, or from another run?"
        )

    def along_motions(zones: list[_Zone]) -> Reals:
        """[frequency, zone, force, 2], with NaN for a motion that has no force."""
        pairs = np.stack([zone.pairs for zone in zones], axis=1)
        pairs = np.pad(pairs, [(0, 0), (0, 0), (0, 1), (0, 0)], constant_values=np.nan)
        return pairs[:, :, [forces.index(each) if each in forces else -1 for each in motions]]

    if imitated:
        headings = np.degrees([labelled(files[1], z.title, "=")[0] for z in excitation])
    else:
        headings = np.array(
            [(labelled(files[1], z.title, r"beta\s*=") or [0])[0] for z in excitation]
        )
    coefficients = along_motions(radiation).swapaxes(1, 2)
    result = BemResult(
        code="Capytaine" if imitated else "NEMOH",
        bodies=tuple(each.body for each in case.bodies),
        omega=omega,
        added_mass=coefficients[..., 0],
        damping=coefficients[..., 1],
        headings=headings.astype(float),
        excitation=_force(along_motions(excitation)),
        rho=choice.density(case.rho),
        g=choice.gravity(case.g),
        depth=case.depth,
        added_mass_infinite=next(iter(coefficients[np.isposinf(omega), ..., 0]), None),
    )
    meshes = [find(folder, each.mesh) if each.mesh else None for each in case.bodies]
    return hydrostatics.completed(result, folder, choice.findings, meshes)


def _in_radians(zones: list[_Zone], choice: Choice) -> None:
    """Radians that a script has unwrapped also pass a whole turn, but in small steps."""
    phases = np.array([zone.pairs[..., 1] for zone in zones])
    if not (np.abs(phases) > 7).any():
        return
    if (np.abs(phases) > 360.01).any() or not (np.abs(np.diff(phases, axis=1)) > 3.2).any():
        choice.findings.warnings.append(
            "The file's phases pass a whole turn. They are read as radians, as NEMOH writes them; "
            "if they are degrees, convert them."
        )
        return
    choice.findings.warnings.append(
        "The file's phases are too large for NEMOH's radians, and are read as degrees."
    )
    for zone in zones:
        zone.pairs[..., 1] *= np.pi / 180


def _force(pairs: Reals) -> np.ndarray:
    # NEMOH's signals are Re(a exp(-i w t)).
    return pairs[..., 0] * np.exp(-1j * pairs[..., 1])


def _zones(path: Path) -> list[_Zone]:
    """The tables of a Tecplot file. A long row may run over several lines."""
    found = list(lines(path))
    if found and found[0][1] == "...":
        return _bare_zones(path, [line for line in found if line[1] != "..."])
    header, blocks = "", list[tuple[Line, list[float]]]()
    for line in found:
        if line[1].lower().startswith("zone"):
            blocks.append((line, []))
        elif blocks:
            blocks[-1][1].extend(numbers(path, line))
        else:
            header += line[1]
    names = re.findall(r'"([^"]*)"', header)
    if not blocks or len(names) < 3 or len(names) % 2 == 0:
        raise InputError(f"{path}: is not a NEMOH table, with VARIABLES and then Zones")
    return [_zone(path, title, values, names[0], len(names)) for title, values in blocks]


def _bare_zones(path: Path, found: list[Line]) -> list[_Zone]:
    """Capytaine writes dots for the header, and a motion or `angle=RADIANS` above each table."""
    blocks, width = list[tuple[Line, list[float]]](), 0
    for line in found:
        if not is_numeric(line[1]) and not line[1].lower().startswith("inf "):
            blocks.append((line, []))
        elif blocks:
            width = width or len(line[1].split())
            blocks[-1][1].extend(numbers(path, line, width))
    if width < 3 or width % 2 == 0:
        raise InputError(f"{path}: has no table of a frequency and then pairs of numbers")
    return [_zone(path, title, values, "rad/s", width) for title, values in blocks]


def _zone(path: Path, title: Line, values: list[float], first: str, width: int) -> _Zone:
    stated = re.search(r"(?i)\bI\s*=\s*(\d+)", title[1])
    rows = int(stated[1]) if stated else len(values) // width
    if len(values) != rows * width:
        raise InputError(
            f"{path}, line {title[0]}: the zone has {len(values)} numbers where {rows} rows of "
            f"{width} belong; is the file cut short or edited?"
        )
    table = np.reshape(values, (rows, width))
    pairs = table[:, 1:].reshape(rows, width // 2, 2)
    return _Zone(title[1], _to_omega(path, first, table[:, 0]), pairs)


def _to_omega(path: Path, label: str, values: Reals) -> Reals:
    text = label.lower()
    if "rad" in text:
        return values
    if "hz" in text:
        return 2 * np.pi * values
    if "(s)" in text:
        with np.errstate(divide="ignore"):
            return 2 * np.pi / values
    raise InputError(f"{path}: its first column, '{label}', is not in rad/s, Hz or s")


def _read_case(path: Path) -> _Case:
    """Nemoh.cal is read by position, as NEMOH reads it; its comments are the user's own."""
    entries: Iterator[Line] = (
        (place, text.split("!")[0].strip())
        for place, text in lines(path)
        if not text.startswith(("--", "!", "#"))
    )

    def take(*counts: int) -> list[float]:
        place, text = next(entries)
        values = numbers(path, (place, " ".join(text.split()[: counts[-1]])), *counts)
        if not np.isfinite(values).all() or not is_numeric(text):
            raise InputError(f"{path}, line {place}: expected numbers, found '{text[:80]}'")
        return values

    def directions() -> list[list[float]]:
        return [take(4, 7) for _ in range(int(take(1)[0]))]

    try:
        [rho], [g], [depth], _ = take(1), take(1), take(1), take(2)
        case = _Case([], rho, g, depth or np.inf)
        for _index in range(int(take(1)[0])):
            mesh = PureWindowsPath(next(entries)[1].strip("'\""))
            take(2)
            case.bodies.append(_body(mesh, directions(), directions()))
            for _extra in range(int(take(1)[0])):
                next(entries)
    except StopIteration:
        raise InputError(f"{path}: ends before its bodies are described") from None
    return case


def _body(mesh: PureWindowsPath, motions: list[list[float]], forces: list[list[float]]) -> _Body:
    """Each entry is a kind (1 along an axis, 2 about it), the axis, and a point on it."""

    def meaning(entry: list[float]) -> list[float]:
        return entry if entry[0] == 2 else entry[:4]

    dofs: list[str] = []
    for place, (kind, *axis) in enumerate(entry[:4] for entry in motions):
        plain = kind in (1, 2) and sorted(axis) == [0, 0, 1]
        dof = RIGID[3 * (int(kind) - 1) + axis.index(1)] if plain else ""
        dofs.append(dof if dof and dof not in dofs else f"unnamed{place + 1}")
    meanings = [meaning(entry) for entry in motions]
    along = [dofs[meanings.index(m)] if m in meanings else "" for m in map(meaning, forces)]
    points = {tuple(entry[4:]) for entry in motions if entry[0] == 2 and entry[4:]}
    origin = np.array(points.pop()) if len(points) == 1 else None
    return _Body(Body(mesh.stem, tuple(dofs), origin), along, mesh.as_posix())


def _infer_case(folder: Path, radiation: list[_Zone], wave: _Zone, choice: Choice) -> _Case:
    """The bodies, as far as the results show them without Nemoh.cal."""
    labels = [_label(zone.title) for zone in radiation]
    if wave.pairs.shape[1] != len(labels):
        raise InputError(f"{folder}: motions and forces differ in number; Nemoh.cal is needed")
    case, owners = _Case(), [owner for owner, _ in labels]
    for owner in dict.fromkeys(owners):
        columns = [column for column, each in enumerate(owners) if each == owner]
        name = folder.resolve().name if len(set(owners)) == 1 else owner
        dofs = tuple(labels[column][1] for column in columns)
        if not all(dofs):
            dofs = choice.unnamed_dofs(name, wave.omega, _force(wave.pairs[:, columns]))
        case.bodies.append(_Body(Body(name, dofs), list(dofs)))
    return case


def _label(title: str) -> tuple[str, str]:
    """The body and the motion of a table, or "" for what its title does not name."""
    if not title.lower().startswith("zone"):
        return split_label(title)
    number = re.search(r"(?i)body\s*(\d+)", title)
    return f"body{number[1]}" if number else "", ""
