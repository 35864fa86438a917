"""From a file or a folder to its BEM result, whichever program wrote it."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from wecfmi.errors import InputError
from wecfmi.hydro.bem import aqwa, hams, nemoh, wamit
from wecfmi.hydro.bem.choice import Choice
from wecfmi.hydro.bem.long_waves import without_rounding
from wecfmi.hydro.bem.phase import with_right_phase
from wecfmi.hydro.bem.result import BemResult
from wecfmi.hydro.bem.text import find
from wecfmi.hydro.bem.units import in_si
from wecfmi.hydro.coefficients import Findings
from wecfmi.hydro.measured import is_table, read_impedance
from wecfmi.hydro.options import ImportOptions

if TYPE_CHECKING:
    import xarray

Source: TypeAlias = "str | Path | xarray.Dataset"

FORMATS = (
    "WAMIT (.out, or .1 with .3), NEMOH or HAMS (its folder), Capytaine (.nc or .tec), "
    "AQWA (.AH1 or .LIS) or BEMIO (.h5)"
)
MESHES = (".gdf", ".mar", ".dat", ".pnl", ".stl", ".obj", ".msh", ".ply", ".vtk")
_NEMOH_FILES = ("nemoh.cal", "hydrostatics.dat", "kh.dat", "index.dat")


def source_path(source: Source) -> Path:
    """What messages call it."""
    return Path(source).expanduser() if isinstance(source, str | PathLike) else Path("dataset")


def read_result(source: Source, options: ImportOptions, findings: Findings) -> BemResult:
    """All of it, at the user's density. Its frequencies rise, between zero and infinity."""
    path = source_path(source)
    choice = Choice(path, options, findings)
    try:
        if not isinstance(source, str | PathLike):
            from wecfmi.hydro.bem.capytaine import read_dataset

            result = read_dataset(source, choice)
        elif path.exists() and (folder := hams.results_folder(path)):
            result = hams.read(folder, choice)
        elif path.is_dir():
            result = _read_folder(path, choice)
        elif is_table(path) and not _is_wamit_out(path):
            _check_flags(result := read_impedance(path, choice), choice)
            return result
        elif path.is_file():
            result = _read_file(path, choice)
        elif ":" in path.name and path.name == str(source):
            from wecfmi.hydro.bem.solve import solve_shape

            result = solve_shape(path.name, choice)
        else:
            raise InputError(f"{path}: no such file or folder")
    except OSError as error:
        raise InputError(f"{error.filename or path}: {error.strerror or error}") from None
    result = with_right_phase(without_rounding(in_si(_in_order(result, path), choice)), choice)
    _check_flags(result, choice)
    result = replace(result, depth=result.depth or options.depth)
    if options.rho is None or options.rho == result.rho:
        return result
    findings.assumed.append(
        f"The file's forces and masses are scaled from {result.rho:g} to {options.rho:g} kg/m^3."
    )
    return result.in_water(options.rho)


def _check_flags(result: BemResult, choice: Choice) -> None:
    """Refuses a flag that this kind of result would drop, and doubts a heading that none has."""
    options, is_mesh = choice.options, choice.path.suffix.lower() in MESHES
    is_mesh = is_mesh and choice.path.name.lower() not in _NEMOH_FILES
    is_wamit = result.code in ("WAMIT", "HAMS")
    if options.depth is not None and result.depth is not None:
        choice.fixed("depth", result.depth, result.depth, "water depth", "m")
    if options.length_scale not in (None, 1) and not (is_mesh or is_wamit):
        raise InputError(
            f"{choice.path}: has its own dimensions, which --length-scale {options.length_scale:g} "
            "cannot change; `wecfmi scale` makes a model of a scenario and its device"
        )
    if options.first_column and not is_wamit:
        raise InputError(f"{choice.path}: --first-column is for WAMIT's numeric files alone")
    if options.waterline and not is_mesh:
        raise InputError(f"{choice.path}: --waterline is for a mesh alone")
    if len(far := result.headings[np.abs(result.headings) > 360.5]):
        choice.findings.warnings.append(
            f"The file has a heading of {far[0]:g} degrees. Were {np.radians(far[0]):g} degrees "
            f"given where radians belong? Its forces are then those of {far[0] % 360:.4g} degrees."
        )


def _in_order(result: BemResult, path: Path) -> BemResult:
    size, count = sum(len(body.dofs) for body in result.bodies), len(result.omega)
    if not len(result.headings):
        raise InputError(f"{path}: holds no wave excitation force; solve for it too")
    shapes = {result.added_mass.shape, result.damping.shape}
    if shapes != {(count, size, size)} or result.excitation.shape[1:] != (
        len(result.headings),
        size,
    ):
        raise InputError(f"{path}: its tables differ in their numbers of motions or headings")
    result = result.rows(np.isfinite(result.omega) & (result.omega > 0))
    return result.rows(np.unique(result.omega, return_index=True)[1])


def _read_folder(folder: Path, choice: Choice) -> BemResult:
    tables = (nemoh.RADIATION, nemoh.EXCITATION)
    if table := find(folder, *(place + name for place in ("results/", "") for name in tables)):
        return nemoh.read(table.parent, choice)
    if find(folder, "nemoh.cal"):
        raise InputError(
            f"{folder}: has Nemoh.cal but no Results/{nemoh.RADIATION}; run NEMOH's postProc"
        )
    files = [file for file in sorted(folder.iterdir()) if file.is_file() and file.name[0] != "."]
    # AQWA's listing and a BEMIO file repeat the output that lies beside them, so they come last.
    for suffixes in ((".out", ".1", ".nc", ".ah1"), (".lis",), (".h5", ".hdf5")):
        runs: dict[str, Path] = {}
        for file in files:
            suffix = file.suffix.lower()
            if suffix in suffixes and (suffix != ".out" or _is_wamit_out(file)):
                key = file.name if suffix == ".nc" else file.stem.lower()
                runs[key] = file if suffix == ".out" else runs.get(key, file)
        if len(runs) > 1:
            names = ", ".join(file.name for file in runs.values())
            raise InputError(f"{folder}: holds several BEM results ({names}); name one of them")
        if runs:
            return _read_file(runs.popitem()[1], choice)
    raise InputError(f"{folder}: holds no BEM result. Known: {FORMATS}")


def _read_file(path: Path, choice: Choice) -> BemResult:
    with path.open("rb") as stream:
        start = stream.read(8)
    suffix = path.suffix.lower()
    if not start:
        raise InputError(f"{path}: is empty")
    if start.startswith((b"CDF", b"\x89HDF")):
        from wecfmi.hydro.bem import bemio, capytaine

        is_bemio = start.startswith(b"\x89HDF") and bemio.is_bemio(path)
        return (bemio if is_bemio else capytaine).read(path, choice)
    if suffix == ".tec":
        return nemoh.read(path.parent, choice)
    if path.name.lower() in _NEMOH_FILES:
        folder = path.resolve().parent
        return _read_folder(folder.parent if folder.name.lower() == "mesh" else folder, choice)
    if suffix in (".1", ".2", ".3", ".hst"):
        return wamit.read_numeric(path, choice)
    if suffix in (".ah1", ".lis"):
        return aqwa.read(path, choice)
    if suffix in MESHES:
        from wecfmi.hydro.bem.solve import solve_mesh

        return solve_mesh(path, choice)
    if suffix == ".out" or _is_wamit_out(path):
        return wamit.read_out(path, choice)
    raise InputError(f"{path}: is not a BEM result, a mesh or a table. Known results: {FORMATS}")


def _is_wamit_out(path: Path) -> bool:
    with path.open("rb") as stream:
        return b"WAMIT" in stream.read(8192).replace(b"\0", b"").upper()
