"""What the first column of WAMIT's numeric files holds: they do not say, and it varies.

Force and damping together imply the wavenumber of each row, by the Haskind relation.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.errors import InputError
from wecfmi.hydro.bem.choice import Choice
from wecfmi.hydro.bem.haskind import implied_damping
from wecfmi.hydro.bem.result import BemResult
from wecfmi.hydro.options import FIRST_COLUMNS

FITS = 0.15  # the size of log(implied damping / damping) below which a reading holds
FEWEST_ROWS = 5
_NEED_DEPTH = ("wavenumber", "wavelength")


def frequencies(column: Reals, kind: str, g: float, depth: float | None, length: float) -> Reals:
    """In rad/s. Wavenumbers come multiplied by the length scale."""
    if kind in ("period", "rad/s", "hz"):
        return {"period": 2 * np.pi / column, "rad/s": column, "hz": 2 * np.pi * column}[kind]
    k = 2 * np.pi / column if kind == "wavelength" else column / length
    return np.sqrt(g * k * (np.tanh(k * (depth or np.inf)) if kind in _NEED_DEPTH else 1.0))


def settle(result: BemResult, expected: str, length: float, guessed: bool, choice: Choice) -> str:
    """The kind of column. `result` has that column for its frequencies, and B / w for its damping.

    `guessed` says that neither the files nor the user gave the length scale.
    """
    kind, motions = choice.options.first_column, list(_motions(result))
    if motions:
        readings = {each: _Reading(each, motions, result, length) for each in FIRST_COLUMNS}
        kind = kind or _judged(readings, expected, choice)
        if guessed and readings[kind].misfit > FITS and readings[kind].spread < FITS / 3:
            choice.findings.warnings.append(
                "Force and damping do not meet the Haskind relation at a length scale (ULEN) of "
                f"1 m. They would at about {readings[kind].scale:.2g} m; --length-scale sets it."
            )
    kind = kind or expected
    if kind in _NEED_DEPTH and result.depth is None:
        choice.findings.assumed.append(
            f"The file's {kind}s are taken to be in deep water; --depth gives another depth."
        )
    return kind


@dataclass(frozen=True, eq=False)
class _Motion:
    """The rows in which one motion radiates."""

    column: Reals
    force: Reals  # the rms over all headings, if the body were round
    damping: Reals  # over frequency


def _motions(result: BemResult) -> Iterator[_Motion]:
    """The strongest few that make waves as a source does (heave), or as a dipole."""
    angles = np.radians(result.headings)
    patterns = {"heave": np.ones_like(angles), "surge": 2 * np.cos(angles) ** 2}
    patterns["sway"] = 2 * np.sin(angles) ** 2
    if not any(result.indices(dof) for dof in patterns):
        patterns = {"pitch": patterns["surge"], "roll": patterns["sway"]}
    for dof, pattern in patterns.items():
        places = result.indices(dof) if pattern.sum() > 0.2 and len(result.omega) else []
        tables = {at: np.nan_to_num(result.damping[:, at, at]) for at in places}
        for at in sorted(places, key=lambda at: -np.median(tables[at]))[:2]:
            squares = (np.abs(result.excitation[:, :, at]) ** 2).sum(axis=1) / pattern.sum()
            rows = (tables[at] > max(0.1 * np.quantile(tables[at], 0.95), 0)) & (squares > 0)
            if rows.sum() >= FEWEST_ROWS:
                yield _Motion(result.omega[rows], np.sqrt(squares[rows]), tables[at][rows])


class _Reading:
    """How well one kind of column meets the relation, for the motion and depth that suit it best.

    Only the longer half of the waves counts: in short ones a body's shape shows.
    """

    def __init__(self, kind: str, motions: list[_Motion], result: BemResult, length: float):
        def omega(column: Reals, depth: float | None) -> Reals:
            return frequencies(column, kind, result.g, depth, length)

        def errors(motion: _Motion, depth: float) -> Reals:
            rates = omega(motion.column, depth)
            implied = implied_damping(rates, motion.force, result.rho, result.g, depth)
            longer = np.argsort(rates)[: max(FEWEST_ROWS, len(rates) // 2)]
            return np.log(implied / (rates * motion.damping))[longer]

        column = motions[0].column
        usual = result.g / np.median(omega(column, None)) ** 2
        depths = [result.depth] if result.depth else [np.inf, *(usual * np.geomspace(10, 0.08, 40))]
        trials = [(errors(motion, depth), depth) for motion in motions for depth in depths]
        best, depth = min(trials, key=lambda trial: _size(trial[0]))
        self.misfit = _size(best)
        self.omega = omega(column, depth)
        self.lacks_depth = not np.allclose(omega(column, result.depth), self.omega, rtol=0.01)
        # The same, at the length scale that suits it best.
        best = min((each for each, _ in trials), key=lambda each: _size(each - np.median(each)))
        self.scale, self.spread = float(np.exp(-np.median(best))), _size(best - np.median(best))
        # Whether the waves that the rows imply grow longer where this reading has them shorten.
        implied = (np.log(motion.damping / motion.force**2) for motion in motions)
        rates = (np.log(omega(motion.column, None)) for motion in motions)
        self.is_backward = _floats_in_short_waves(result, omega(result.omega, None)) or all(
            np.polyfit(x, y, 1)[0] < -0.5 for x, y in zip(rates, implied, strict=True)
        )


def _floats_in_short_waves(result: BemResult, omega: Reals) -> bool:
    """Whether the heave force nears the hydrostatic stiffness at the wrong end of the range."""
    for index, body in enumerate(result.bodies):
        if (stiffness := body.diagonal(body.stiffness, "heave") or 0.0) > 0:
            force = np.abs(result.excitation[:, 0, result.index(index, "heave")]) / stiffness
            if force[omega.argmin()] < 0.4 and 0.8 < force[omega.argmax()] < 1.1:
                return True
    return False


def _size(errors: Reals) -> float:
    return float(np.quantile(np.abs(errors), 0.75))


def _judged(readings: dict[str, _Reading], expected: str, choice: Choice) -> str:
    least, own = min(reading.misfit for reading in readings.values()), readings[expected]
    bar = min(FITS, 2 * least + 0.005)
    fitting = [kind for kind, reading in readings.items() if reading.misfit < bar]
    # The expected kind also stands where only the length scale is off, or the shape is to blame.
    stands = not fitting or own.misfit < max(FITS, 3 * least) or own.spread < least / 2
    if stands and not own.is_backward:
        return expected
    fitting = [kind for kind in fitting if kind != expected]
    cause = f"the Haskind relation, the first column does not hold {FIRST_COLUMNS[expected]}"
    first = readings[fitting[0]] if fitting else own
    alike = all(np.allclose(readings[kind].omega, first.omega, rtol=0.01) for kind in fitting)
    if not fitting or not alike or first.lacks_depth:
        raise InputError(
            f"{choice.path}: by {cause}; say what it holds by --first-column "
            f"({', '.join(fitting or FIRST_COLUMNS)}), with --depth and --length-scale if need be"
        )
    choice.findings.warnings.append(
        f"By {cause} but {FIRST_COLUMNS[fitting[0]]}, and is read so; --first-column overrides it."
    )
    return fitting[0]
