"""HAMS: a run's folder. Its results are in WAMIT's numeric layout, and its input explains them."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.errors import InputError
from wecfmi.files.textfiles import read_text
from wecfmi.hydro.bem import wamit
from wecfmi.hydro.bem.choice import Choice
from wecfmi.hydro.bem.result import BemResult, Body, among
from wecfmi.hydro.bem.text import find, is_numeric, labelled, lines, numbers

RESULTS = "Wamit_format"
CONTROL = "Input/ControlFile.in"
RHO, GRAVITY = 1025.0, 9.80665  # fixed in its source
_COLUMNS = dict(enumerate(("deep-wavenumber", "wavenumber", "rad/s", "period", "wavelength"), 1))


def results_folder(path: Path) -> Path | None:
    """Wamit_format, from the run's folder or from any of HAMS's own folders and files in it."""
    folder = path.resolve() if path.is_dir() else path.resolve().parent
    if folder.name.lower() == RESULTS.lower():
        return folder
    is_own = path.is_dir() or path.suffix.lower() in (".in", ".txt")
    if is_own and folder.name.lower() in ("input", "hams_format"):
        folder = folder.parent
    return find(folder, RESULTS, f"Output/{RESULTS}") if is_own else None


def read(folder: Path, choice: Choice) -> BemResult:
    """From Wamit_format, whose files have other names from one version to the next."""

    def file(suffix: str) -> Path | None:
        found = [each for each in sorted(folder.iterdir()) if each.suffix.lower() == suffix]
        found = [each for each in found if each.stem == choice.path.stem] or found
        if len(found) > 1:
            raise InputError(f"{folder}: holds several {suffix} files; name one of them")
        return next(iter(found), None)

    radiation, excitation = file(".1"), file(".3")
    if radiation is None or excitation is None:
        raise InputError(f"{folder}: has no {'.3' if radiation else '.1'} file; has HAMS finished?")
    run = wamit.Run(code="HAMS", rho=RHO, g=GRAVITY, length=1.0, bodies=[Body("", ())])
    root = folder.parent.parent
    if control := find(root, CONTROL):
        text = read_text(control)
        for depth in labelled(control, text, r"Waterdepth")[:1]:
            run.depth = depth if depth > 0 else np.inf
        [kind, *_] = labelled(control, text, r"Output_frequency_type(?!\s+options)") or [4]
        run.first_column = _COLUMNS.get(int(kind), "period")
        centre = re.search(r"(?i)Reference_body_cent\w+((?:[ \t]+\S+){3})", text)
        origin = np.array(numbers(control, (0, centre[1]))) if centre else None
        run.bodies = [Body(root.name, (), origin)]
    result = wamit.read_tables(run, radiation, excitation, file(".hst"), choice)
    statics = find(root, "Input/Hydrostatic.in")
    return replace(result, bodies=(_weighed(result.bodies[0], statics),)) if statics else result


def _weighed(body: Body, path: Path) -> Body:
    """Hydrostatic.in begins with the centre of gravity and the mass matrix."""
    rows = [line for line in lines(path) if is_numeric(line[1])]
    if len(rows) < 7:
        raise InputError(f"{path}: ends before its mass matrix does")
    inertia: Reals = np.array([numbers(path, line, 6) for line in rows[1:7]])
    centre = np.array(numbers(path, rows[0], 3))
    return replace(body, centre_of_mass=centre, inertia=among(inertia, body.dofs))
