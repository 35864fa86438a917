"""An impedance that was measured in a tank, as the result of one body in one motion."""

from math import pi, tau
from pathlib import Path

import numpy as np

from wecfmi.arrays import Complexes, Reals
from wecfmi.errors import InputError
from wecfmi.files.matlab import is_matlab, vectors_as_sheet
from wecfmi.files.tables import Column, Quantity, read_sheet
from wecfmi.hydro.bem.choice import Choice
from wecfmi.hydro.bem.result import RIGID, BemResult, Body
from wecfmi.hydro.coefficients import MEASURED

TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".mat")


def _prefixed(*units: str) -> dict[str, float]:
    return {"": 1.0} | {p + unit: f for unit in units for p, f in (("", 1.0), ("k", 1e3))}


_IMPEDANCES = _prefixed("nsm", "nms", "nmsrad") | {"kgs": 1.0}
_ANGLES = {"": 1.0, "rad": 1.0, "deg": pi / 180}


def _part(*words: str, units: dict[str, float] = _IMPEDANCES) -> Quantity:
    stems = ("impedance", "z", "zi", "zi frf")
    names = [name for s in stems for word in words for name in (f"{s} {word}", f"{word} {s}")]
    return Quantity([*names, *words], units | {"z": 1.0})  # the brackets of Re(Z) hold no unit


_IN_HERTZ = ("frequency", "freq", "f")
_FREQUENCY = Quantity(
    ("omega", "w", "ω", "angular frequency", *_IN_HERTZ), {"": 1, "rads": 1, "hz": tau}
)
_REAL, _IMAGINARY = _part("real", "re"), _part("imag", "im", "imaginary")
_SIZE, _ANGLE = _part("abs", "magnitude", "mag"), _part("phase", "angle", "arg", units=_ANGLES)
_FORCE = Quantity(("force abs", "abs force", "force magnitude", "h frf"), _prefixed("nm", "nmm"))
_PHASE = Quantity(("force phase", "phase force"), _ANGLES)


def is_table(path: Path) -> bool:
    return path.is_file() and Path(path.name.lower().removesuffix(".gz")).suffix in TABLES


def read_impedance(path: Path, choice: Choice) -> BemResult:
    """Z in Z v = f. Its damping holds all losses, and a force that the file lacks is NaN."""
    options, assumed = choice.options, choice.findings.assumed
    sheet = vectors_as_sheet(path) if is_matlab(path) else read_sheet(path)
    parts = sheet.columns(_FREQUENCY, _REAL, _IMAGINARY)
    if (columns := parts or sheet.columns(_FREQUENCY, _SIZE, _ANGLE)) is None:
        raise InputError(
            f"{path}: is not a BEM result, and no header row names the columns of a measured "
            "impedance: omega (rad/s) or frequency (Hz), with impedance_real and impedance_imag "
            "(N s/m) or with impedance_abs and impedance_phase"
        )
    if options.mass is None or options.stiffness is None:
        raise InputError(f"{path}: a measured impedance needs --mass and --stiffness")
    if (dof := str(options.dof).lower()) not in RIGID:
        raise InputError(f"{path}: --dof must be one of {', '.join(RIGID)}")
    omega, real, imaginary = (column.numbers(allow_missing=True) for column in columns)
    if not parts:
        polar = real * np.exp(1j * _radians(columns[2], choice, widest=tau))
        real, imaginary = polar.real, polar.imag
    if not columns[0].unit:
        hertz = columns[0].name in _IN_HERTZ
        omega = omega * (tau if hertz else 1.0)
        assumed.append(f"'{columns[0].heading}' is taken to be in {'Hz' if hertz else 'rad/s'}.")
    force = _force(columns[0], choice)
    rows = np.flatnonzero((omega > 0) & np.isfinite(real + imaginary))
    if gaps := np.count_nonzero(np.isnan(omega + real + imaginary)):
        assumed.append(f"{gaps} row(s) lack a frequency or an impedance, and are left out.")
    rows = rows[np.argsort(omega[rows], kind="stable")]
    for row in rows[1:][np.diff(omega[rows]) == 0]:
        raise InputError(f"{columns[0].place(row)}: this frequency is given twice")
    if len(rows) < 8:
        raise InputError(f"{path}: has an impedance at {len(rows)} frequencies; a fit needs 8")
    omega, impedance, force = omega[rows], (real + 1j * imaginary)[rows], force[rows]
    if _is_conjugated(omega, impedance, choice):
        impedance, force = impedance.conj(), force.conj()
    _check_sense(omega, impedance, options.stiffness, columns[0], choice)
    added_mass = (impedance.imag + options.stiffness / omega) / omega - options.mass
    return BemResult(
        code=MEASURED,
        bodies=(Body(path.name.partition(".")[0] or "body", (dof,)),),
        omega=omega,
        added_mass=added_mass[:, None, None],
        damping=impedance.real[:, None, None],
        headings=np.array([options.heading or 0.0]),
        excitation=force[:, None, None],
        rho=choice.density(None),
        g=choice.gravity(None),
        depth=options.depth,
    )


def _force(frequency: Column, choice: Choice) -> Complexes:
    sheet = frequency.sheet
    *_, size = sheet.columns(_FREQUENCY, _FORCE) or (None,)
    *_, phase = sheet.columns(_FREQUENCY, _PHASE) or (None,)
    if size is None and phase:
        raise InputError(f"{sheet.place(phase.header)}: '{phase.heading}' needs a column force_abs")
    if size is None:
        return np.full(len(frequency.rows), np.nan, complex)
    magnitude = size.numbers(allow_missing=True)
    if (magnitude < 0).any():
        raise InputError(
            f"{size.place(int((magnitude < 0).argmax()))}: '{size.heading}' is negative"
        )
    if phase is None or np.isnan(phase.numbers(allow_missing=True)).all():
        choice.findings.assumed.append("The file has no force_phase, so the force is in phase.")
        return magnitude.astype(complex)
    return magnitude * np.exp(1j * _radians(phase, choice, widest=2 * tau))


def _radians(phase: Column, choice: Choice, widest: float) -> Reals:
    """Without a unit, angles beyond `widest` are in degrees."""
    angle = phase.numbers(allow_missing=True)
    if phase.unit not in ("rad", "deg"):
        degrees = np.nanmax(np.abs(angle), initial=0) > widest
        angle = np.radians(angle) if degrees else angle
        choice.findings.assumed.append(
            f"'{phase.heading}' is taken to be in {'degrees' if degrees else 'radians'}, by its "
            "size; (deg) or (rad) in its heading says which."
        )
    return angle


def _oscillator(omega: Reals, impedance: Complexes) -> Reals:
    """The inertia and the stiffness whose reactance is nearest, in the lower half of the range."""
    low = slice(len(omega) // 2)
    terms = np.column_stack([omega, -1 / omega]) / np.abs(impedance)[:, None]
    return np.linalg.lstsq(terms[low], (impedance.imag / np.abs(impedance))[low])[0]


def _is_conjugated(omega: Reals, impedance: Complexes, choice: Choice) -> bool:
    if choice.options.conjugate is not None:
        return choice.options.conjugate
    if falls := np.polyfit(omega, impedance.imag, 1)[0] < 0:
        choice.findings.warnings.append(
            "The imaginary part falls with frequency, so the file has the opposite time "
            "convention to ours. It is conjugated; --no-conjugate keeps it."
        )
    return bool(falls)


def _check_sense(
    omega: Reals, impedance: Complexes, stiffness: float, frequency: Column, choice: Choice
) -> None:
    if np.median(impedance.real) <= 0:
        raise InputError(
            f"{choice.path}: the real part is negative, so the body would give out energy; the "
            "impedance is the force on the body over its velocity, both in one direction"
        )
    inertia, implied = _oscillator(omega, impedance)
    shows = implied > inertia * omega[0] ** 2  # the range begins below the resonance
    if shows and abs(implied - stiffness) > 0.15 * implied:
        hertz = np.isclose(abs(np.log(implied / (stiffness or 1.0))), np.log(tau), atol=0.25)
        choice.findings.suspect(
            f"The lower frequencies imply a stiffness of {implied:.4g}, and --stiffness is "
            f"{stiffness:.4g}. Check it, and the unit of "
            + (f"'{frequency.heading}': Hz or rad/s?" if hertz else "the impedance.")
        )
