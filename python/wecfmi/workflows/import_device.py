"""The whole import: from a BEM result to a device folder with its report."""

import warnings
from pathlib import Path
from typing import Any

from wecfmi.errors import InputError, WecfmiWarning, suggest
from wecfmi.folders import owning
from wecfmi.hydro.bem.detect import Source
from wecfmi.hydro.importing import ImportedDevice, make_device
from wecfmi.hydro.options import ImportOptions
from wecfmi.plant.folder import check_free, device_files, write_folder
from wecfmi.report.device import device_report


def import_device(
    source: Source, out: str | Path, *, force: bool = False, **options: Any
) -> ImportedDevice:
    """Make a device folder from a BEM result, a mesh, a shape, a layout or a measured impedance.

    The options are the flags of `wecfmi device import`: mass, rho, g, stiffness, damping, body,
    dof, heading, length_scale, depth, band, tolerance, order and name. With `force`, `out` may
    hold other files. The result has the model as `.device`, and what was assumed in `.findings`;
    whatever looks wrong is also raised as a WecfmiWarning.
    """
    known = ImportOptions.__dataclass_fields__
    for name in options.keys() - known.keys():
        raise InputError(f"import_device has no option '{name}'; {suggest(name, known)}")
    folder = Path(out).expanduser()
    try:
        check_free(folder, force)
        imported = make_device(source, ImportOptions(**options))
        files = device_files(imported) | {"report.html": device_report(imported)}
        with owning(folder):
            write_folder(folder, files)
    except OSError as error:
        raise InputError(f"{error.filename or folder}: {error.strerror or error}") from None
    for text in imported.findings.warnings:
        warnings.warn(text, WecfmiWarning, stacklevel=2)
    return imported
