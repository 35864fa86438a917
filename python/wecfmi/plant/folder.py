"""Writing a device folder."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from wecfmi.arrays import Complexes, Reals
from wecfmi.errors import InputError
from wecfmi.hydro.device import Device
from wecfmi.hydro.drift import Drift
from wecfmi.hydro.formats import DEVICE_FILE
from wecfmi.hydro.importing import ImportedDevice
from wecfmi.hydro.wave_forces import ForceTable
from wecfmi.locations import bundled, digest, write_atomically
from wecfmi.plant.writer.device import MATRICES, PlantModel, modelica_name
from wecfmi.plant.writer.diagram import quoted
from wecfmi.version import __version__

EXCITATION_FILE = "excitation.csv"
DRIFT_FILE = "drift.csv"
LOAD_ORDER = "// Load WaveEnergy/package.mo from this folder first, and then this file.\n"
MANIFEST = ".wecfmi-files"  # the digest of each file as written, to tell ours from the user's
_NOBODYS = (MANIFEST, ".DS_Store", "Thumbs.db", "desktop.ini")


def device_files(imported: ImportedDevice) -> dict[str, bytes]:
    """The folder's content by relative path, all but the report."""
    device = imported.device
    texts = _format_1(device, imported) if isinstance(device, Device) else _format_3(imported)
    if device.drift:
        texts[DRIFT_FILE] = forces_csv(device.drift)
        texts[DEVICE_FILE] += (
            "\n# A wave of amplitude a exerts the mean force a^2 magnitude cos(phase).\n"
            f'[drift]\nfile = "{DRIFT_FILE}"\n'
        )
    library = bundled("modelica")
    return {
        file.relative_to(library).as_posix(): file.read_bytes()
        for file in sorted((library / "WaveEnergy").rglob("*"))
        if file.is_file()
    } | {path: text.encode() for path, text in texts.items()}


def _format_1(device: Device, imported: ImportedDevice) -> dict[str, str]:
    data = imported.data.diagonal(0)
    assert device.excitation_omega is not None and device.excitation_force is not None
    fitted = device.radiation(data.omega)
    name = modelica_name(device.name)
    return {
        EXCITATION_FILE: excitation_csv(device.excitation_omega, device.excitation_force),
        "radiation.csv": _csv(
            omega_rad_s=data.omega,
            added_mass_kg=data.added_mass,
            damping_N_s_m=data.damping,
            fitted_added_mass_kg=device.added_mass + fitted.imag / data.omega,
            fitted_damping_N_s_m=fitted.real,
            left_out=imported.fit.left_out.astype(float),
        ),
        f"{name}.mo": _modelica(name, device),
        DEVICE_FILE: _toml(device, imported),
    }


def _format_3(imported: ImportedDevice) -> dict[str, str]:
    waves, model = imported.model.waves, PlantModel(imported.model)
    assert isinstance(waves, ForceTable)
    return {
        EXCITATION_FILE: forces_csv(waves),
        f"{model.name}.mo": LOAD_ORDER + model.text,
        DEVICE_FILE: _coupled_toml(imported),
    }


def excitation_csv(omega: Reals, force: Complexes) -> str:
    return _csv(omega_rad_s=omega, magnitude_N_m=np.abs(force), phase_rad=np.angle(force))


def forces_csv(table: ForceTable | Drift) -> str:
    row, heading, coordinate = np.indices(table.force.shape).reshape(3, -1)
    return _csv(
        omega_rad_s=table.omega[row],
        heading_deg=table.headings[heading],
        coordinate=(coordinate + 1).astype(float),
        magnitude=np.abs(table.force).ravel(),
        phase_rad=np.angle(table.force).ravel(),
    )


def check_free(folder: Path, overwrite: bool) -> None:
    """Refuse a folder that holds anything but an earlier import as it was written."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file; --out needs a folder")
    if overwrite or not folder.exists():
        return
    written = _manifest(folder)
    for path in folder.rglob("*"):
        name = path.relative_to(folder).as_posix()
        if path.is_dir() or path.name in _NOBODYS or _is_partial(path):
            continue
        if digest(path) not in written.get(name, ()):
            cause = "was edited after the import" if name in written else "is not from an import"
            raise InputError(
                f"{folder}: holds {name}, which {cause}; choose another --out, or give --force "
                "to write the device's files there and keep any others"
            )


def write_folder(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write the files, and remove those of an earlier import that nobody has touched.

    The manifest lists old and new beforehand, so that an import that stops midway can be repeated.
    """
    earlier, ours = _manifest(folder), {name: {digest(text)} for name, text in files.items()}
    folder.mkdir(parents=True, exist_ok=True)
    _write_manifest(folder, earlier | {n: keys | earlier.get(n, set()) for n, keys in ours.items()})
    for name, written in earlier.items():
        path = folder / name
        inside = path.resolve().is_relative_to(folder.resolve())
        if name not in files and inside and path.is_file() and digest(path) in written:
            path.unlink()
    # Without its device.toml, no scenario takes half of the folder for a device.
    (folder / DEVICE_FILE).unlink(missing_ok=True)
    for name in sorted(files, key=lambda name: name == DEVICE_FILE):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        write_atomically(folder / name, files[name])
    for path in filter(_is_partial, list(folder.rglob(".*.part"))):
        path.unlink()
    _write_manifest(folder, ours)


def _is_partial(path: Path) -> bool:
    """Whether a kill left this behind in `write_atomically`."""
    return bool(re.fullmatch(r"\..+\.[0-9a-f]{12}\.part", path.name))


def _manifest(folder: Path) -> dict[str, set[str]]:
    path, written = folder / MANIFEST, dict[str, set[str]]()
    for line in path.read_text("utf-8", errors="replace").splitlines() if path.is_file() else []:
        key, _, name = line.partition(" ")
        written.setdefault(name, set()).add(key)
    return written


def _write_manifest(folder: Path, written: Mapping[str, set[str]]) -> None:
    listing = "".join(f"{key} {name}\n" for name, keys in written.items() for key in sorted(keys))
    write_atomically(folder / MANIFEST, listing.encode())


def _csv(**columns: Reals) -> str:
    rows = zip(*columns.values(), strict=True)
    lines = [",".join(columns), *(",".join(f"{value:.9g}" for value in row) for row in rows)]
    return "\n".join(lines) + "\n"


def _row(values: Reals) -> str:
    return ", ".join(repr(float(value)) for value in values)


def _array(values: Reals, indent: str = "") -> str:
    """A TOML array, with a line for each innermost row."""
    if values.ndim == 1:
        return f"[{_row(values + 0.0)}]"
    inner = indent + "    "
    return "[\n" + "".join(f"{inner}{_array(row, inner)},\n" for row in values) + f"{indent}]"


def _keys(values: Mapping[str, Any]) -> str:
    """TOML for those that are known, with a chain of coordinates counted from 1."""
    text = ""
    for key, value in values.items():
        if isinstance(value, np.ndarray):
            text += f"{key} = {_array(value)}\n"
        elif value is not None:
            value = [k + 1 for k in value] if key == "chain" else value
            text += f"{key} = {json.dumps(value, ensure_ascii=False)}\n"
    return text


def _origin(imported: ImportedDevice, **more: Any) -> str:
    fit = imported.fit
    origin = {
        "wecfmi": __version__,
        "source": imported.source,
        "code": imported.data.code,
        **{name: value for name, value in more.items() if value is not None},
        "band_rad_s": [round(edge, 4) for edge in fit.band],
        "power_error": round(fit.chosen.power_error, 5),
        "damping_error": round(fit.chosen.damping_error, 5),
        "assumed": imported.findings.assumed,
        "warnings": imported.findings.warnings,
    }
    return tomli_w.dumps({"origin": origin})


def _toml(device: Device, imported: ImportedDevice) -> str:
    place = None if device.place is None else (device.place.round(9) + 0.0).tolist()
    origin: dict[str, Any] = {
        "body": imported.coordinates.name,
        "dof": device.dof,
        "heading_deg": device.heading,
    }
    origin |= {"depth_m": device.depth, "volume_m3": device.volume, "place_m": place}
    return f"""\
# A wecfmi device. In a scenario: [plant] device = "path/of/this/folder"
# (mass + added_mass) dv/dt = f_ex + f_u - stiffness z - damping v - H x,   dx/dt = F x + G v
format_version = 1
{tomli_w.dumps({"name": device.name})}\
mass = {float(device.mass)!r}  # kg
added_mass = {float(device.added_mass)!r}  # kg, at infinite frequency
stiffness = {float(device.stiffness)!r}  # N/m
damping = {float(device.damping)!r}  # N s/m, beside radiation
rho = {float(device.rho)!r}  # kg/m^3; changing it here scales nothing
g = {float(device.g)!r}  # m/s^2

[radiation]
F = {_array(device.F)}
G = [{_row(device.G)}]
H = [{_row(device.H)}]

# A wave cos(omega t) at the origin exerts the force magnitude cos(omega t + phase).
[excitation]
file = "{EXCITATION_FILE}"

# A record of the import. Only the dof, heading, depth, volume and place are read.
{_origin(imported, **origin)}"""


def _coupled_toml(imported: ImportedDevice) -> str:
    device = imported.model
    water = {"name": device.name, "rho": device.rho, "g": device.g, "depth": device.depth}
    coordinates, ptos = (
        [f'name = "{axis.name}", unit = "{axis.position_unit}"' for axis in axes]
        for axes in (device.coordinates, device.ptos)
    )
    ptos = [f"{pto}, row = {_array(row)}" for pto, row in zip(ptos, device.rows, strict=True)]
    lists = "".join(
        f"{name} = [\n" + "".join(f"    {{ {entry} }},\n" for entry in entries) + "]\n"
        for name, entries in (("coordinates", coordinates), ("ptos", ptos))
    )
    matrices = _keys({name: getattr(device, name) for name in (*MATRICES, "waterplane")})
    bodies, spans = (
        "".join(
            f'\n[{group}."{name}"]\n{_keys(vars(one))}'
            for name, one in getattr(device, group).items()
        )
        for group in ("bodies", "spans")
    )
    return f"""\
# A wecfmi device, in SI units. In a scenario: [plant] device = "path/of/this/folder"
# (mass + added_mass) dv/dt = f_wave + rows' f_u - stiffness q - damping v - f_radiation
format_version = 3
{tomli_w.dumps({key: value for key, value in water.items() if value is not None})}\
{lists}{matrices}
# dx[j]/dt = F x[j] + G v[j] for each coordinate j, and f_radiation[i] = sum of H[i][j] x[j]
[radiation]
F = {_array(device.F)}
G = {_array(device.G)}
H = {_array(device.H)}

# A wave cos(omega t) at the origin exerts the force magnitude cos(omega t + phase).
[excitation]
file = "{EXCITATION_FILE}"

# A body's `motion` is its surge, sway, heave, roll, pitch and yaw for a unit of each coordinate.
# The keys from `chain` on, and the spans, restate parts of the matrices for exact kinematics.\
{bodies}{spans}
# A record of the import; nothing reads it.
{_origin(imported)}"""


def _modelica(name: str, device: Device) -> str:
    rows = ",\n       ".join("{" + _row(row) + "}" for row in device.F)
    return f"""\
{LOAD_ORDER}\
// The input f_ex is the wave force in N; {EXCITATION_FILE} gives it per metre of wave amplitude.
model {name} "{quoted(device.name)}, from a BEM result"
  extends WaveEnergy.Devices.PointAbsorber(
    n={len(device.G)},
    mass={float(device.mass)!r},
    added_mass={float(device.added_mass)!r},
    stiffness={float(device.stiffness)!r},
    damping={float(device.damping)!r},
    F={{{rows}}},
    G={{{_row(device.G)}}},
    H={{{_row(device.H)}}});
end {name};
"""
