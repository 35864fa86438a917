"""Devices from layouts that several tests share, and what their runs are compared by."""

import contextlib
import functools
import io
import tempfile
import tomllib
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import tomli_w

import wecfmi
from examples import save
from wecfmi.cli.app import app
from wecfmi.locations import PACKAGE, bundled, cache, digest

TRIANGLE = Path(__file__).parent / "reference" / "triangle"
MOTION = Path(__file__).parent / "reference" / "motion"
RAFT = bundled("scenarios") / "layouts" / "raft.toml"


def in_process(*words):
    """The wecfmi command, without the start of another Python or the drawing of its report."""
    with (
        warnings.catch_warnings(action="ignore"),
        contextlib.redirect_stdout(io.StringIO()) as printed,
        mock.patch("wecfmi.api.Results.write_report"),
        mock.patch("wecfmi.workflows.import_device.device_report", return_value=b""),
    ):
        status = app([*map(str, words)], standalone_mode=False)
    assert not status, printed.getvalue()


def device_folder(layout, change=None, **options):
    """The device of a layout file, after `change` has edited its tables. It is imported once."""
    tables = tomllib.loads(Path(layout).read_text("utf-8"))
    tables["bem"] = str(Path(layout).absolute().parent / tables["bem"])
    tables.setdefault("name", Path(layout).stem)
    if change:
        change(tables)
    text = tomli_w.dumps(tables)
    folder = cache("tests") / digest(_importer(), text, repr(options), Path(tables["bem"]))
    if not (folder / ".wecfmi-files").exists():
        (file := folder.with_suffix(".toml")).write_text(text, "utf-8")
        flags = [word for name, value in options.items() for word in (f"--{name}", value)]
        in_process("device", "import", file, "--out", folder, "--force", *flags)
    return folder


@functools.cache
def _importer():
    return digest(PACKAGE / "hydro", bundled("modelica"))


def motion_device(name, change=None, **options):
    return device_folder(MOTION / name / "layout.toml", change, **options)


def triangle():
    return device_folder(TRIANGLE / "triangle.toml")


def dampers(by_pto):
    """The table of a controller that is a damper of its own on each PTO."""
    table = {"kind": "damper", "damping": float(next(iter(by_pto.values())))}
    own = {name: {"damping": float(damping)} for name, damping in by_pto.items()}
    return table | {"ptos": own} if len(own) > 1 else table


def run_once(device, sea, damping, plant=None, **keys):
    """The summary's row and the trace of one run under dampers."""
    tables = {"plant": {"device": str(device)} | (plant or {}), "sea": sea, **keys}
    with tempfile.TemporaryDirectory() as folder:
        file = save(Path(folder), tables | {"controllers": {"d": dampers(damping)}})
        in_process("run", file, "--out", out := Path(folder, "out"), "--jobs", 1)
        results = wecfmi.load(out)
        return results.summary.iloc[0], next((t.load() for t in results.traces.values()), None)


def harmonic(series, period, after):
    """The complex amplitude at a period, by least squares beside an offset and a drift."""
    series = series.sel(time=slice(after, None))
    t = series.time.values
    phase = 2 * np.pi * t / period
    basis = np.column_stack([np.cos(phase), -np.sin(phase), np.ones_like(t), t])
    window = np.hanning(len(t))  # keeps a ringing mode at another period out
    real, imaginary = np.linalg.lstsq(basis * window[:, None], series.values * window)[0][:2]
    return complex(real, imaginary)


def phasor(amplitude, degrees):
    return amplitude * np.exp(1j * np.radians(degrees))
