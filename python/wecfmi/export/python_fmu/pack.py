"""Packs a controller class, and the files that it needs, as an FMU in the cache."""

import json
import re
import shutil
import sys
import tempfile
import threading
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pythonfmu

from wecfmi.errors import InputError
from wecfmi.export.python_fmu import slave, user_code
from wecfmi.locations import cache, digest, write_atomically
from wecfmi.writing import is_new

_building = threading.Lock()
# pythonfmu runs this again for every instance, with locals of its own, and never frees what it
# defines; so the slave itself is in another module.
_ENTRY = """\
from {runtime} import Controller, keep

if globals() is not locals():
    keep(globals())
"""


def python_fmu(
    file: Path,
    class_name: str,
    *,
    sample_time: float,
    inputs: Sequence[str] = ("z", "v"),
    ports: Sequence[str] = ("",),
    units: Mapping[str, str] = {},
    parameters: Mapping[str, Any] = {},
    offered: Mapping[str, Any] = {},
    files: Sequence[Path] = (),
) -> Path:
    """An FMU with these inputs, whose output f_u is what the class's `step` returns.

    A function may stand for the class, and then gets the constructor's arguments at each call.
    The attributes that the class lists in `signals` are further outputs.

    The constructor gets `parameters`, and `sample_time` and those of `offered` that it needs.
    Numbers, truth values and texts, the constructor's defaults too, become FMU parameters; lists
    and tables are fixed. `files` are further files or folders beside or below `file`.

    Each of `ports` has these signals, with its own text before their names. With several, `step`
    takes and returns lists. `units` are by variable, where they are not m, m/s and N.
    """
    contents = user_code.contents_of(file, files)
    signals = {"inputs": list(inputs), "ports": list(ports), "units": dict(units)}
    request = [file.name, class_name, sample_time, signals, dict(parameters), dict(offered)]
    key = digest(
        Path(__file__).parent,
        pythonfmu.__version__,
        json.dumps(request),
        *(part for item in contents.items() for part in item),
    )
    fmu = cache("python") / f"{key}.fmu"
    if not is_new(fmu):
        return fmu

    with tempfile.TemporaryDirectory(prefix="wecfmi-") as scratch:
        folder = Path(scratch)
        loaded = user_code.load(file, class_name, contents, folder / slave.CODE)
        made, place = loaded.made, loaded.place
        manifest: dict[str, Any] = {
            "format": slave.FORMAT,
            "guid": key,
            "identifier": re.sub(r"\W", "_", class_name, flags=re.ASCII),
            "description": loaded.description,
            "file": file.name,
            "class": class_name,
            **signals,
            "step": user_code.step_arguments(made, inputs, place),
            "own": user_code.own_signals(made, "f_ex" in inputs, place),
            **user_code.constructor(made, float(sample_time), parameters, offered, place, inputs),
        }
        if clash := sorted(manifest["own"].keys() & manifest["parameters"].keys()):
            raise InputError(
                f"{place}: '{clash[0]}' names a parameter, so it cannot name a signal; write "
                f'signals = {{"another_name": ("{clash[0]}", unit, description)}}'
            )
        (folder / slave.MANIFEST).write_text(json.dumps(manifest, indent=1))
        write_atomically(fmu, _undated(_build(folder)))
    return fmu


def _build(folder: Path) -> Path:
    # FMUs share these modules by their names, so the names have to change with the code.
    version = digest(Path(__file__).parent)[:12]
    runtime, script = folder / f"wecfmi_slave_{version}.py", folder / f"wecfmi_entry_{version}.py"
    runtime.write_bytes(Path(slave.__file__).read_bytes())
    script.write_text(_ENTRY.format(runtime=runtime.stem))
    (documentation := folder / "documentation").mkdir()
    shutil.copy(Path(__file__).with_name("index.html"), documentation)
    with _building:
        path = list(sys.path)
        try:
            return pythonfmu.FmuBuilder.build_FMU(
                script,
                folder / "packed.fmu",
                [runtime, folder / slave.MANIFEST, folder / slave.CODE],
                documentation_folder=documentation,
                needsExecutionTool=False,
            )
        finally:
            sys.path[:] = path  # the builder leaves its folder there


def _undated(fmu: Path) -> bytes:
    """The FMU without the time of its making, so that the same class gives the same bytes."""
    from wecfmi.export.package import zipped

    with zipfile.ZipFile(fmu) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    undated = re.sub(rb' generationDateAndTime="[^"]*"', b"", files["modelDescription.xml"])
    return zipped(files | {"modelDescription.xml": undated})
