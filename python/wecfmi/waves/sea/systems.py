"""Several wave systems at once, such as a swell and a wind sea, each from its own side."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, ValidationInfo, field_serializer, model_validator

from wecfmi.arrays import Reals
from wecfmi.errors import InputError
from wecfmi.settings import key, key_error, of_kind
from wecfmi.waves.record import Exposure, Harmonics
from wecfmi.waves.sea.spectral import (
    DIRECTIONS,
    Bretschneider,
    GaugedSea,
    Jonswap,
    Measured,
    PiersonMoskowitz,
    RandomSea,
    TabulatedSpectrum,
)
from wecfmi.waves.sense import check_sea
from wecfmi.waves.spectrum import Spectrum
from wecfmi.waves.synthesis import TAIL_SHARE

MOST_SYSTEMS = 20
_STRIDE = 2**0.5 - 1  # far from any fraction, and from the golden ratio that spreads a system
_SPECTRA = (Jonswap, Bretschneider, PiersonMoskowitz, Measured, TabulatedSpectrum)
_OF_THE_WHOLE = GaugedSea.model_fields.keys() | {"seed", "method", "repeat", "omega_max"}


def _system(table: Any, info: ValidationInfo) -> Any:
    for name in sorted(_OF_THE_WHOLE & table.keys()) if isinstance(table, dict) else ():
        raise key_error(name, "holds for the whole sea; give it in [sea] itself")
    kinds = {one.model_fields["kind"].default: one for one in _SPECTRA}
    if isinstance(table, dict) and str(table.get("kind")).lower() == "regular":
        raise key_error(
            "kind", "a system needs a spectrum; for a narrow swell, take jonswap with a high gamma"
        )
    return of_kind(kinds, table, info)


def _by_name(systems: Any) -> Any:
    """Those of a list go by their numbers."""
    return {str(k): one for k, one in enumerate(systems, 1)} if type(systems) is list else systems


class Combined(RandomSea):
    """One wave, drawn from the sum of several spectra."""

    kind: Literal["combined"] = "combined"
    systems: Annotated[
        dict[str, Annotated[Any, BeforeValidator(_system)]], BeforeValidator(_by_name)
    ] = key(
        ..., "", "By name, the table of a sea with a spectrum, and its own heading or spreading"
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name in (name for name in DIRECTIONS if getattr(self, name) is not None):
            raise key_error(name, "each of the `systems` has its own")
        for name in (name for name, one in self.systems.items() if not isinstance(one, RandomSea)):
            raise key_error(f"systems.{name}", "must be a table")
        if not 0 < len(self.systems) <= MOST_SYSTEMS:
            raise key_error("systems", f"give from 1 to {MOST_SYSTEMS} tables")
        return self

    @field_serializer("systems")
    def _own_keys(self, systems: dict[str, RandomSea]) -> dict[str, Any]:
        return {name: one.model_dump(exclude={*_OF_THE_WHOLE}) for name, one in systems.items()}

    def spectrum(self) -> Spectrum:
        total = _summed([spectrum for _, spectrum in self._parts().values()])
        check_sea("sea", total.hs, total.tp, steepest=math.inf)
        return total

    @property
    def main_heading(self) -> float | None:
        return max(self._parts().values(), key=lambda part: part[1].hs)[0].main_heading

    def without_directions(self) -> Self:
        systems = {name: one.without_directions() for name, one in self.systems.items()}
        return self.model_copy(update={"systems": systems})

    def _parts(self) -> dict[str, tuple[RandomSea, Spectrum]]:
        """In an order of their own, so that the order of the tables does not change the wave."""
        parts = {}
        for name, system in self.systems.items():
            with _blaming(name):
                parts[name] = system.model_copy(update={"seed": self.seed}), system.spectrum()
        return dict(sorted(parts.items(), key=lambda part: (part[1][1].te, repr(part[1][0]))))

    def _highest(self, repeat: float) -> float | None:
        """A low wind sea keeps its harmonics beside a high swell."""
        last = max(spectrum.frequency_above(TAIL_SHARE) for _, spectrum in self._parts().values())
        return self.omega_max or math.ceil(last * repeat / math.tau) * math.tau / repeat

    def _headings(self, exposure: Exposure, elevation: Harmonics) -> Reals | float:
        parts, headings = self._parts(), np.empty(len(elevation.omega))
        owner = _owners([spectrum for _, spectrum in parts.values()], elevation.omega, self.seed)
        for index, (name, (system, _)) in enumerate(parts.items()):
            own = owner == index
            with _blaming(name):
                lines = Harmonics(elevation.omega[own], elevation.amplitude[own])
                headings[own] = system._headings(exposure, lines)
        return headings


@contextmanager
def _blaming(system: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(
            re.sub(r"^sea(?=[.:])", lambda _: f"sea.systems.{system}", str(error))
        ) from None


def _summed(spectra: Sequence[Spectrum]) -> Spectrum:
    """On the bands of them all."""
    edges = np.unique(np.concatenate([one.edges for one in spectra]))
    edges = edges[np.append(True, np.diff(edges) > 1e-6 * edges[1:])]
    below = np.sum([one.variance_below(edges) for one in spectra], axis=0)
    return Spectrum(edges, np.maximum(np.diff(below), 0.0))


def _owners(spectra: Sequence[Spectrum], omega: Reals, seed: int) -> NDArray[np.intp]:
    """For each of some evenly spaced harmonics, the system whose heading it takes.

    Where spectra overlap, each gets its share of the harmonics, exactly so in the mean over seeds.
    """
    edges = omega[0] * (np.arange(len(omega) + 1) + 0.5)
    variance = np.cumsum([np.diff(one.variance_below(edges)) for one in spectra], axis=0)
    start = np.random.default_rng([seed, 2]).random()
    position = (start + _STRIDE * np.arange(len(omega))) % 1
    return np.sum(variance[:-1] <= position * variance[-1], axis=0)
