"""The spectra of one file, and the choice of one by its time."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.errors import InputError, WecfmiWarning
from wecfmi.waves.spectrum import Spectrum

_FILL = 9999.0  # m2/Hz and above: no storm comes near it


@dataclass(frozen=True, eq=False)
class BuoyRecord:
    time: datetime | None  # UTC, without a zone; None where the file gives none
    frequency: Reals  # Hz
    density: Reals  # m2/Hz; NaN where missing
    bandwidth: Reals | None = None  # Hz, where the file gives it
    flag: str = ""  # what marks it as not to be used
    modelled: bool = False  # a wave model's zeros are a calm, where a buoy's may be a gap

    @property
    def is_zero(self) -> bool:
        return not (self.flag or self.density.any())

    @property
    def is_calm(self) -> bool:
        return self.modelled and self.is_zero

    @property
    def complete(self) -> bool:
        readings = (self.density >= 0) & (self.density < _FILL)
        return bool(not self.flag and readings.all() and self.density.any())

    @property
    def is_cut_short(self) -> bool:
        """Whether the density is still near its peak at the highest frequency."""
        return bool(self.density[self.frequency.argmax()] > 0.5 * self.density.max())

    def spectrum(self, path: Path) -> Spectrum:
        order = np.argsort(self.frequency)
        frequency, density = self.frequency[order], self.density[order]
        if len(frequency) < 2 or not (frequency[0] >= 0 and (np.diff(frequency) > 0).all()):
            raise InputError(f"{path}: a spectrum needs distinct frequencies, none below zero")
        if self.bandwidth is None:
            return Spectrum.from_density(2 * np.pi * frequency, density / (2 * np.pi))
        width = self.bandwidth[order]
        if not (width > 0).all():
            raise InputError(f"{path}: a bandwidth is missing, or not above zero")
        edges = np.append(max(frequency[0] - width[0] / 2, 0.0), frequency + width / 2)
        return Spectrum(2 * np.pi * edges, density * width)


def utc(time: datetime) -> datetime:
    return time.astimezone(UTC).replace(tzinfo=None) if time.tzinfo else time


def pick(path: Path, records: Sequence[BuoyRecord], time: datetime | None) -> BuoyRecord:
    """The record within a minute of that time, or the only one."""
    minute = timedelta(minutes=1)
    asked = [one for one in records if not (time and one.time) or abs(one.time - time) < minute]
    if asked and all(record.is_calm for record in asked):
        raise InputError(f'{path}: the record has no waves; for still water, use kind = "calm"')
    if not any(record.complete for record in records):
        flag = next((f", or flagged ({record.flag})" for record in records if record.flag), "")
        raise InputError(f"{path}: every record is missing or empty{flag}")
    if len(records) == 1 and time is None:
        return records[0]
    dated = [(record.time, record) for record in records if record.time]
    usable = [(when, record) for when, record in dated if record.complete]
    if not usable:
        raise InputError(f"{path}: the file gives no time for its spectrum; leave out sea.time")
    times = sorted({when for when, _ in usable})
    if time is None:
        raise InputError(
            f"{path}: holds {len(times)} spectra, from {_text(times[0])} to {_text(times[-1])}; "
            f'choose one with sea.time = "{_text(times[0])}"'
        )
    nearest = min(times, key=lambda when: abs(when - time))
    if abs(nearest - time) < minute:
        first, *others = [record for when, record in usable if when == nearest]
        if not all(np.array_equal(first.density, other.density) for other in others):
            warnings.warn(
                f"{path}: several records have the time {_text(nearest)}; the first is used",
                WecfmiWarning,
                stacklevel=2,
            )
        return first
    listed = [record.flag for when, record in dated if abs(when - time) < minute]
    cause = "the buoy's values are marked as missing, or all zero" if listed else "no such time"
    cause = f"it is flagged: {max(listed)}" if any(listed) else cause
    around = [when for when in times if when < time][-1:] + [when for when in times if when > time][
        :1
    ]
    raise InputError(
        f"{path}: the record of {_text(time)} is missing ({cause}); "
        f"nearest available: {' and '.join(map(_text, around))}"
    )


def _text(time: datetime) -> str:
    return time.isoformat(timespec="seconds" if time.second else "minutes")
