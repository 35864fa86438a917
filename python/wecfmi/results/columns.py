"""The summary's columns, and the names of signals and figures where a device has several PTOs."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from wecfmi.hydro.coupled import Axis
from wecfmi.hydro.rotation import turned_unit, turned_words


class Sums(NamedTuple):
    """What one PTO's counted steps came to: by the names of `enum Sum` in statistics.c, in
    small letters, and for any other signal that a column needs by the name of that.
    """

    total: Mapping[str, float]  # or, for a peak, the largest value
    mean: Mapping[str, float]  # over the steps
    step: float  # s


class Range(NamedTuple):
    """Of one signal, over the counted steps."""

    mean: float
    std: float
    least: float
    most: float


class Column(NamedTuple):
    name: str  # ends in its unit; a PTO that turns has it under the name that goes with its own
    words: str  # for the report's tables; without any, they leave it out
    unit: str
    value: Callable[[Sums], float | None] | None = None  # None if it comes from elsewhere
    needs: str = ""  # a signal that not every PTO has
    over_runs: Literal["mean", "max"] = "mean"
    over_ptos: Callable[[Iterable[float]], float] = max  # or over the lines
    of_line: str = ""  # the field of a tension's Range, if it is that for each line
    turns: bool = True  # whether its unit follows the PTO's

    def turned(self) -> "Column":
        if (unit := turned_unit(self.unit)) == self.unit or self.of_line or not self.turns:
            return self
        old, new = (one.replace(".", "_").replace("/", "_") for one in (self.unit, unit))
        words = turned_words(self.words).replace("speed", "angular speed")
        return self._replace(name=self.name.removesuffix(old) + new, words=words, unit=unit)


def _power(sums: Sums) -> float:
    return sums.mean["work"] / sums.step


def _power_peak(sums: Sums) -> float:
    return sums.total["power_peak"] / sums.step


def _electrical(sums: Sums) -> float:
    return _power(sums) - sums.mean["loss"]


def _estimate_error(sums: Sums) -> float | None:
    return 100 * math.sqrt(sums.mean["error2"] / sums.mean["wave2"]) if sums.mean["wave2"] else None


def _peak(name: str) -> Callable[[Sums], float]:
    return lambda sums: sums.total[name]


def _rms(square: str) -> Callable[[Sums], float]:
    return lambda sums: math.sqrt(sums.mean[square])


def _percent(name: str) -> Callable[[Sums], float]:
    return lambda sums: 100 * sums.mean[name]


TENSION = ".tension"  # after the name of a line, for its signal
ALONE, INTERACTION = "alone_power_W", "interaction_factor"
POWER_PEAK, CAPTURE_WIDTH, FLUX = "power_peak_W", "capture_width_m", "wave_flux_W_m"
COUPLING_ERROR, STEP_CHANGE = "coupling_error_pct", "step_change_pct"
CRITERION = "criterion_W"
COLUMNS = (
    Column("mean_power_W", "Power", "W", _power, over_ptos=sum),
    Column("share_of_optimum_pct", "Share of optimum", "%"),
    Column(
        "electrical_power_W", "Electrical power", "W", _electrical, "p_electrical", over_ptos=sum
    ),
    Column(CRITERION, "Criterion EC", "W", over_ptos=sum),
    Column("electrical_share_pct", "Electrical share", "%"),
    Column(INTERACTION, "Interaction factor", ""),
    Column("z_peak_m", "Peak position", "m", _peak("z_peak"), over_runs="max"),
    Column("v_peak_m_s", "Peak speed", "m/s", _peak("v_peak"), over_runs="max"),
    Column("force_peak_N", "Peak force", "N", _peak("force_peak"), over_runs="max"),
    Column("force_rms_N", "RMS force", "N", _rms("force2")),
    Column("force_del_N", "Damage-equivalent force", "N"),
    Column("force_3h_N", "Force to expect in 3 h", "N"),
    Column("z_3h_m", "Position to expect in 3 h", "m"),
    Column("exceedance_pct", "", "%", _percent("excess")),
    Column("time_over_limit_pct", "", "%", _percent("over")),
    Column("estimate_error_pct", "Force estimate error", "%", _estimate_error, "f_hat"),
    Column("feedback_rms_N", "", "N", _rms("feedback2"), "f_feedback"),
    Column(
        "infeasible_pct", "Limits impossible", "% of time", _percent("infeasible"), "infeasible"
    ),
    Column("fallback_pct", "Damper stood in", "% of time", _percent("fallback"), "fallback"),
    Column("fault_pct", "Sensors failed", "% of time", _percent("fault"), "fault"),
    Column("guarded_pct", "Guard acted", "% of time", _percent("guarded"), "guarded"),
    Column("tension_peak_N", "Peak tension", "N", over_runs="max", of_line="most"),
    Column("tension_mean_N", "", "N", of_line="mean"),
    Column("tension_std_N", "", "N", of_line="std"),
    Column("tension_least_N", "", "N", over_ptos=min, of_line="least"),
    Column(POWER_PEAK, "Peak power", "W", _power_peak, over_runs="max"),
    Column(CAPTURE_WIDTH, "Capture width", "m", turns=False),
    Column("tension_del_N", "Damage-equivalent tension", "N", turns=False),
    Column("tension_3h_N", "Tension to expect in 3 h", "N", turns=False),
    Column(COUPLING_ERROR, "Coupling error", "%", over_runs="max"),
    Column(STEP_CHANGE, "Change at half the step", "%", over_runs="max"),
    Column("optimum_gap_pct", "Gap to bound", "%", over_runs="max"),
)
TURNING = {one.name: one.turned().name for one in COLUMNS if one.turned() != one}
BY_NAME = {each.name: each for one in COLUMNS for each in (one, one.turned())}
LIMITS = {"z_max": "z_peak_m", "v_limit": "v_peak_m_s", "force_max": "force_peak_N"}
PEAKS = tuple(name for peak in LIMITS.values() for name in (peak, TURNING[peak]))
MAIN = ("mean_power_W", "electrical_power_W", *PEAKS, "force_rms_N", TURNING["force_rms_N"])


def prefixes(ptos: Sequence[Axis]) -> list[str]:
    """What the names of each PTO's signals and parameters start with: nothing, if there is one."""
    return [f"{pto.name}." for pto in ptos] if len(ptos) > 1 else [""]


def split(name: str) -> tuple[str, str]:
    """The prefix of a name, and the rest."""
    pto, dot, rest = name.rpartition(".")
    return pto + dot, rest


def combined(
    ptos: Sequence[Axis], figures: Sequence[Mapping[str, float]], *, itemised: bool
) -> dict[str, float]:
    """The whole device's figures; then each PTO's own, or else those under their sliding names."""
    own = [
        {TURNING.get(name, name) if pto.turns else name: value for name, value in each.items()}
        for pto, each in zip(ptos, figures, strict=True)
    ]
    mixed = len({pto.turns for pto in ptos}) > 1
    total: dict[str, float] = {}
    for name in dict.fromkeys(name for each in (figures if mixed else own) for name in each):
        if name == "electrical_power_W":  # an ideal PTO loses nothing
            total[name] = sum(each.get(name, each["mean_power_W"]) for each in own)
        elif mixed and name in TURNING:
            total[name] = math.nan
        else:
            total[name] = BY_NAME[name].over_ptos(each[name] for each in own if name in each)
    for pto, each, sliding in zip(ptos, own, figures, strict=True):
        total |= {f"{pto.name}.{name}": one for name, one in each.items()} if itemised else sliding
    return total


def by_line(column: str, values: Mapping[str, float]) -> dict[str, float]:
    """The largest over the lines; then each line's own."""
    own = {f"{line}.{column}": value for line, value in values.items()}
    return {column: max(own.values())} | own if own else {}


def line_figures(tensions: Mapping[str, Range]) -> dict[str, float]:
    """The worst of each figure over the lines; then each line's own."""
    columns = [column for column in COLUMNS if column.of_line and tensions]
    worst = {
        c.name: c.over_ptos(getattr(one, c.of_line) for one in tensions.values()) for c in columns
    }
    return worst | {
        f"{line}.{c.name}": getattr(one, c.of_line)
        for line, one in tensions.items()
        for c in columns
    }


def with_capture_width(figures: Mapping[str, Any]) -> dict[str, Any]:
    """The width of wave crest that carries the power which is absorbed."""
    rest = dict(figures)
    flux = rest.pop(FLUX, None)  # which stands beside the width, wherever it came from
    return rest | {FLUX: flux, CAPTURE_WIDTH: rest["mean_power_W"] / flux} if flux else {**figures}


def peak_for(limit: str, figures: Mapping[str, Any]) -> float:
    """The peak that a limit such as z_max or a.z_max is held against."""
    prefix, name = split(limit)
    column = LIMITS[name]
    return figures.get(prefix + TURNING[column]) or figures.get(prefix + column, 0.0)


def sizes(figures: Mapping[str, Any]) -> dict[str, float]:
    """For the main figures of a run, what a change of each is a share of.

    That is the figure itself, but for a power that is next to nothing beside force times speed.
    """
    found = {}
    for name, value in figures.items():
        prefix, column = split(name)
        if column in MAIN and math.isfinite(value):
            apparent = peak_for(prefix + "force_max", figures) * peak_for(
                prefix + "v_limit", figures
            )
            least = 0.01 * apparent if column.endswith("_W") and math.isfinite(apparent) else 0.0
            found[name] = max(abs(value), least)
    return found


def pto_names(columns: Sequence[str]) -> list[str]:
    """The PTOs that have columns of their own."""
    return [
        name.removesuffix(".mean_power_W") for name in columns if name.endswith(".mean_power_W")
    ]
