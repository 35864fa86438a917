"""The [sea] table of a scenario, with one class for each kind of sea.

Start at `spectral`, which has what all kinds share. `systems` combines spectra, and `kinds` has the
rest.
"""

from wecfmi.waves.sea.kinds import Calm, ForceComponents, ForceSeries, Regular, Sea
from wecfmi.waves.sea.spectral import SEAS, Jonswap, RandomSea, SeaTable

__all__ = [
    "SEAS",
    "Calm",
    "ForceComponents",
    "ForceSeries",
    "Jonswap",
    "RandomSea",
    "Regular",
    "Sea",
    "SeaTable",
]
