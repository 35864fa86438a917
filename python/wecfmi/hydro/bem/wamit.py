"""WAMIT: the formatted .out file, or the numeric .1, .3 (or .2) and .hst files."""

import cmath
import math
import re
from dataclasses import dataclass, field, replace
from pathlib import Path, PureWindowsPath

import numpy as np

from wecfmi.arrays import Complexes, Reals
from wecfmi.errors import InputError
from wecfmi.files.textfiles import read_text
from wecfmi.hydro.bem import first_column
from wecfmi.hydro.bem.choice import Choice
from wecfmi.hydro.bem.result import RIGID, ROTATIONS, BemResult, Body
from wecfmi.hydro.bem.text import Line, find, is_numeric, labelled, lines, number, numbers

MOST_MODES = 6000
MOST_ENTRIES = 2**26  # of all the matrices of added mass together
_PERIOD = re.compile(r"Wave\s+period\s*(?:\(sec\))?\s*=", re.IGNORECASE)

_IPEROUT = {2.0: "rad/s", 3.0: "deep-wavenumber", 4.0: "wavenumber"}

# The ways to the mean drift force, each with its file, and the most accurate last.
_DRIFTS = {"PRESSURE": ".9", "MOMENTUM": ".8", "CONTROL": ".7"}

_Forces = dict[tuple[float, float, int], complex]  # by period, heading and mode


@dataclass
class Run:
    """A run as WAMIT gives it, without dimensions. Modes count from 1, six to a body."""

    radiation: dict[float, dict[tuple[int, int], list[float]]] = field(default_factory=dict)
    excitation: _Forces = field(default_factory=dict)
    froude_krylov: _Forces = field(default_factory=dict)
    drift: dict[str, _Forces] = field(default_factory=dict)  # by a key of _DRIFTS
    stiffness: dict[tuple[int, int], float] = field(default_factory=dict)
    bodies: list[Body] = field(default_factory=list)  # without their motions and matrices
    g: float | None = None
    rho: float | None = None
    length: float | None = None
    depth: float | None = None
    code: str = "WAMIT"
    first_column: str | None = None  # what "period" is expected to mean; None where it is certain


def read_out(path: Path, choice: Choice) -> BemResult:
    run = _header(path)
    forces: dict[str, _Forces] = {}
    period, section, heading = None, "", 0.0
    for line in lines(path):
        text = line[1].upper()
        if is_numeric(text):
            if period is not None and section == "ADDED":
                i, j, *pair = _entry(path, line, 4 if 0 < period < math.inf else 3, modes=2)
                run.radiation.setdefault(period, {})[int(i), int(j)] = pair
            elif period is not None and section and heading != math.inf:
                # A drift moment may come again in axes that move with the body.
                count = 5 if section in _DRIFTS and len(text.split()) == 5 else 3
                i, size, phase, *_ = _entry(path, line, count, modes=1)
                force = size * cmath.exp(1j * math.radians(phase))
                forces.setdefault(section, {})[period, heading, int(i)] = force
        elif _PERIOD.match(text):
            [period] = labelled(path, text.replace("ZERO", "0"), _PERIOD.pattern) or [math.nan]
            section = ""
        elif text.startswith("WAVE HEADING"):
            [heading] = labelled(path, text, ":") or [math.nan]
            if len(set(text.partition(":")[2].split())) > 1:  # the drift in two crossing waves
                heading = math.inf
        elif method := re.search(rf"DRIFT FORCES \(({'|'.join(_DRIFTS)})", text):
            section = method[1]
        elif re.match(r"ADDED-MASS|(DIFFRACTION|HASKIND)\s+EXCITING", text):
            section = re.split(r"[-\s]", text)[0]
        elif re.match(r"[A-Z]{4}", text):  # the title of a table that is not needed
            section = ""
    run.excitation = forces.get("DIFFRACTION") or forces.get("HASKIND", {})
    run.drift = {method: forces[method] for method in _DRIFTS if method in forces}
    incident = _forces(find(path.parent, path.stem + ".3fk"))
    run.froude_krylov = incident if incident.keys() & run.excitation.keys() else {}
    return _with_dimensions(run, path, choice)


def read_numeric(path: Path, choice: Choice) -> BemResult:
    """From any one of the numeric files; a .out file beside them supplies what they leave out."""
    radiation, excitation, incident, hydrostatics, out, settings = (
        find(path.parent, *(path.stem + suffix for suffix in suffixes))
        for suffixes in ([".1"], [".3", ".2"], [".3fk"], [".hst"], [".out"], [".cfg"])
    )
    if radiation is None or excitation is None:
        lacking = ".1 (added mass and damping)" if radiation is None else ".3 (exciting force)"
        raise InputError(f"{path}: WAMIT's {path.stem}{lacking} is not beside it")
    run = _header(out) if out else Run()
    stated = labelled(settings, read_text(settings), r"(?m:^)\s*IPEROUT\s*=") if settings else []
    run.first_column = _IPEROUT.get(stated[0]) if stated else None
    run.froude_krylov = _forces(incident)
    for method, suffix in _DRIFTS.items():
        if file := find(path.parent, path.stem + suffix):
            rows = (row for row in _rows(file, 8) if row[1] == row[2])
            run.drift[method] = {(row[0], row[1], int(row[3])): complex(*row[6:]) for row in rows}
    return read_tables(run, radiation, excitation, hydrostatics, choice)


def read_tables(
    run: Run, radiation: Path, excitation: Path, hydrostatics: Path | None, choice: Choice
) -> BemResult:
    """From a .1, a .3 and a .hst file, and what is known of their run."""
    run.first_column = run.first_column or "period"
    for period, i, j, *pair in _rows(radiation, 4, 5):
        if period > 0 and len(pair) < 2:
            raise InputError(f"{radiation}: a row at period {period:g} has no damping")
        run.radiation.setdefault(period, {})[int(i), int(j)] = pair
    run.excitation = _forces(excitation)
    if hydrostatics:
        run.stiffness = {(int(i), int(j)): value for i, j, value in _rows(hydrostatics, 3)}
    return _with_dimensions(run, radiation, choice)


def _entry(path: Path, line: Line, count: int, modes: int) -> list[float]:
    values = numbers(path, line, count)
    if not math.isfinite(sum(values[:modes])):
        raise InputError(f"{path}, line {line[0]}: its mode is not a whole number")
    return values


def _rows(path: Path, *counts: int) -> list[list[float]]:
    found = list(lines(path))
    first = next((i for i, (_, text) in enumerate(found) if is_numeric(text)), len(found))
    rows = [numbers(path, line, *counts) for line in found[first:]]
    if not np.isfinite([row[:3] for row in rows]).all():
        raise InputError(f"{path}: a period, heading or mode is not a number")
    return rows


def _forces(path: Path | None) -> _Forces:
    rows = _rows(path, 7) if path else []
    return {(row[0], row[1], int(row[2])): complex(*row[5:]) for row in rows}


def _header(path: Path) -> Run:
    text = _PERIOD.split(read_text(path), maxsplit=1)[0]

    def first(label: str) -> float | None:
        return next(iter(labelled(path, text, label)), None)

    run = Run(
        g=first(r"Gravity:"),
        rho=first(r"Water\s+density:"),
        length=first(r"Length\s+scale:"),
        depth=first(r"Water\s+depth:"),
    )
    meshes = re.findall(r"(?:Geometric Data File:|^\s*N=\s*\d+\s)[ \t]*(\S+)", text, re.I | re.M)
    parts = re.split(r"(?i)(?=XBODY\s*=)", text)[1:]
    names = [PureWindowsPath(mesh).stem for mesh in meshes]
    for index, part in enumerate(parts):
        run.bodies.append(_body(path, part, names[index] if len(names) == len(parts) else ""))
        stated = {(i, i): 0.0 for i in (1, 2, 6)}
        for i, label in ((3, "3,5"), (4, "4,6"), (5, "5,6")):
            for j, value in enumerate(_after(path, part, rf"C\({label}\):"), i):
                stated[i, j] = value
                if j < 6:  # yaw tilts the weight and the buoyancy, but no motion yaws them
                    stated[j, i] = value
        run.stiffness |= {(6 * index + i, 6 * index + j): c for (i, j), c in stated.items()}
    return run


def _body(path: Path, text: str, name: str) -> Body:
    """The header gives the centres in the body's own axes."""
    position = labelled(path, text, r"[XYZ]BODY\s*=")
    origin = np.array(position) if len(position) == 3 else None
    [yaw, *_] = labelled(path, text, r"PHIBODY\s*=") or [0.0]

    def centre(label: str) -> Reals | None:
        point = _after(path, text, label)
        if origin is None or len(point) != 3:
            return None
        level = complex(*point[:2]) * cmath.exp(1j * math.radians(yaw))
        return origin + np.array([level.real, level.imag, point[2]])

    # One of WAMIT's three volume integrals is off where the hull is open on the sea bed.
    volumes = _after(path, text, r"VOLZ\):")
    volume = float(np.median(volumes)) if volumes else None
    return Body(name, (), origin, yaw, volume, centre(r"Zb\):"), centre(r"Zg\):"))


def _after(path: Path, text: str, label: str) -> list[float]:
    """The numbers between a label and the end of its line."""
    found = re.search(rf"(?i){label}(.*)", text)
    words = re.sub(r"(?<=\d)-(?=\d+\.)", " -", found[1] if found else "")  # full fields touch
    try:
        return [number(word) for word in words.split()]
    except ValueError:
        raise InputError(f"{path}: its header has '{words.strip()}' where numbers belong") from None


def _modes(run: Run, path: Path, choice: Choice) -> list[tuple[Body, list[int]]]:
    """Each body that moves, with the modes that it was solved for."""
    modes = sorted({i for entries in run.radiation.values() for i, j in entries if i == j})
    if not modes:
        raise InputError(f"{path}: holds no added mass and damping in WAMIT's layout")
    if not 1 <= modes[0] <= modes[-1] <= MOST_MODES:
        raise InputError(f"{path}: has a mode that is not numbered from 1 to {MOST_MODES}")
    if len(run.radiation) * len(modes) ** 2 > MOST_ENTRIES:
        raise InputError(f"{path}: its matrices have more than {MOST_ENTRIES} entries in all")
    bodies = run.bodies or [Body("", ())] * ((modes[-1] + 5) // 6)
    names = [path.stem] if len(bodies) == 1 else [f"body{n + 1}" for n in range(len(bodies))]
    if modes[-1] > 6 * len(bodies):
        choice.findings.assumed.append(
            "The file has generalised modes, so only the rigid motions of body 1 are read."
        )
        bodies = bodies[:1]
    found = []
    for index, body in enumerate(bodies):
        own = [mode for mode in modes if (mode - 1) // 6 == index]
        dofs = tuple(RIGID[(mode - 1) % 6] for mode in own)
        found.append((replace(body, name=body.name or names[index], dofs=dofs), own))
    return found


def _matrix(entries: dict[tuple[int, int], float], modes: list[int]) -> Reals:
    """WAMIT leaves out the couplings that symmetry makes zero."""
    rows = [[entries.get((i, j), math.nan if i == j else 0.0) for j in modes] for i in modes]
    return np.reshape(rows, (len(modes), len(modes)))


def _with_dimensions(run: Run, path: Path, choice: Choice) -> BemResult:
    bodies = _modes(run, path, choice)
    modes = [mode for _, own in bodies for mode in own]
    rho, g = choice.density(run.rho), choice.gravity(run.g)
    length = choice.fixed("length_scale", run.length, 1.0, "length scale (ULEN)", "m")
    periods = [period for period in run.radiation if 0 < period < math.inf]
    headings = list(dict.fromkeys(heading for _, heading, _ in run.excitation))

    def arms(some: list[int]) -> Reals:
        return np.array([length if RIGID[(mode - 1) % 6] in ROTATIONS else 1.0 for mode in some])

    def radiation(period: float, part: int) -> Reals:
        entries = {pair: values[part] for pair, values in run.radiation[period].items()}
        return rho * length**3 * np.outer(arms(modes), arms(modes)) * _matrix(entries, modes)

    def over_periods(part: int) -> Reals:
        return np.reshape([radiation(p, part) for p in periods], (-1, len(modes), len(modes)))

    def force(table: _Forces) -> Complexes:
        values = [table.get((p, h, m), np.nan) for p in periods for h in headings for m in modes]
        shape = (len(periods), len(headings), len(modes))
        return rho * g * length**2 * arms(modes) * np.array(values, complex).reshape(shape)

    drift: _Forces = {}
    for method, table in run.drift.items():  # momentum gives only the sum over all bodies
        if periods and (method != "MOMENTUM" or len(bodies) == 1):
            # The numeric files round the period to other digits.
            exact = {p: periods[np.abs(np.subtract(periods, p)).argmin()] for p, _, _ in table}
            drift |= {(exact[p], heading, mode): f for (p, heading, mode), f in table.items()}

    def floating(body: Body, own: list[int]) -> Body:
        stiffness = rho * g * length**2 * np.outer(arms(own), arms(own))
        return replace(body, stiffness=stiffness * _matrix(run.stiffness, own))

    result = BemResult(
        code=run.code,
        bodies=tuple(floating(body, own) if run.stiffness else body for body, own in bodies),
        omega=np.array(periods),
        added_mass=over_periods(0),
        damping=over_periods(1),
        headings=np.array(headings),
        excitation=force(run.excitation),
        rho=rho,
        g=g,
        depth=run.depth or choice.options.depth,
        froude_krylov=force(run.froude_krylov) if run.froude_krylov else None,
        drift=np.nan_to_num(force(drift).real) / length if drift else None,
    )
    kind, guessed = "period", run.length is None and choice.options.length_scale is None
    if run.first_column:
        kind = first_column.settle(result, run.first_column, length, guessed, choice)
    omega = first_column.frequencies(result.omega, kind, g, result.depth, length)
    limits = {period: radiation(period, 0) for period in run.radiation if period <= 0}
    infinite = limits.get(0.0)
    if kind != "period" and len(omega):
        # Programs differ in whether 0 or -1 then marks infinity, but added mass nears its limits.
        low, high = (result.added_mass[end] for end in (omega.argmin(), omega.argmax()))
        nearer = (a for a in limits.values() if np.abs(a - high).sum() < np.abs(a - low).sum())
        infinite = next(nearer, None)
    damping = omega[:, None, None] * result.damping
    return replace(result, omega=omega, damping=damping, added_mass_infinite=infinite)
