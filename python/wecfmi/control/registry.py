"""The controllers by their `kind` in a scenario."""

from wecfmi.control.auto.controller import SymphonyAutoSettings
from wecfmi.control.base import ControllerSettings
from wecfmi.control.benchmarks.damper import DamperSettings
from wecfmi.control.benchmarks.declutching import DeclutchingSettings
from wecfmi.control.benchmarks.latching import LatchingSettings
from wecfmi.control.benchmarks.litecon import LiteConSettings
from wecfmi.control.benchmarks.litecon_plus import LiteConPlusSettings
from wecfmi.control.benchmarks.reactive import ReactiveSettings
from wecfmi.control.benchmarks.simple_effective import SimpleEffectiveSettings
from wecfmi.control.lookahead.settings import LookaheadSettings
from wecfmi.control.mpc.settings import MpcSettings
from wecfmi.control.optimum.settings import SpectralSettings
from wecfmi.control.own.settings import OwnLawSettings
from wecfmi.control.python_class import PythonSettings
from wecfmi.control.symphony.controller import SymphonySettings

CONTROLLERS: dict[str, type[ControllerSettings]] = {
    "damper": DamperSettings,
    "symphony": SymphonySettings,
    "symphony_auto": SymphonyAutoSettings,
    "lookahead": LookaheadSettings,
    "litecon": LiteConSettings,
    "litecon_plus": LiteConPlusSettings,
    "simple_effective": SimpleEffectiveSettings,
    "reactive": ReactiveSettings,
    "latching": LatchingSettings,
    "declutching": DeclutchingSettings,
    "spectral": SpectralSettings,
    "mpc": MpcSettings,
    "python": PythonSettings,
    "native": OwnLawSettings,
}
