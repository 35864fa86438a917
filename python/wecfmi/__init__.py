"""Modelica/FMU co-simulation for wave energy control.

The names in `__all__` are the public interface. Every module is internal, and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from wecfmi.errors import InputError, RunError, WecfmiError, WecfmiWarning
from wecfmi.version import __version__ as __version__

__all__ = [
    "InputError",
    "Results",
    "RunError",
    "WecfmiError",
    "WecfmiWarning",
    "build",
    "calibrate",
    "environment",
    "export_ssp",
    "import_device",
    "load",
    "paper",
    "replay",
    "run",
    "scale",
    "simulation",
    "site_yield",
    "slave",
    "tune",
]

if TYPE_CHECKING:
    from wecfmi.api import build, environment, export_ssp, load, run, slave
    from wecfmi.report.results import Results
    from wecfmi.workflows.calibration.calibrate import calibrate
    from wecfmi.workflows.import_device import import_device
    from wecfmi.workflows.paper.reproduce import paper
    from wecfmi.workflows.rig.replay import replay
    from wecfmi.workflows.scaling.scale import scale
    from wecfmi.workflows.site_yield import site_yield
    from wecfmi.workflows.stepping.simulation import simulation
    from wecfmi.workflows.tune import tune

_HOMES = {  # of the names that are not in `api`
    "Results": "report.results",
    "calibrate": "workflows.calibration.calibrate",
    "scale": "workflows.scaling.scale",
    "import_device": "workflows.import_device",
    "paper": "workflows.paper.reproduce",
    "replay": "workflows.rig.replay",
    "simulation": "workflows.stepping.simulation",
    "site_yield": "workflows.site_yield",
    "tune": "workflows.tune",
}


def __getattr__(name: str) -> Any:
    # Late, so that no command or worker process imports what it does not use.
    if name in __all__:
        return getattr(import_module(f"wecfmi.{_HOMES.get(name, 'api')}"), name)
    raise AttributeError(f"module 'wecfmi' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
