"""The radiation model of a measured impedance, which has noise, and losses beside radiation.

No point is an irregular frequency here, and no model can meet each one. So the error counts
against the size of the whole impedance, in the mean, and a constant damping is one more unknown.
"""

import numpy as np
import scipy

from wecfmi.arrays import Complexes, Reals
from wecfmi.errors import InputError
from wecfmi.hydro.coefficients import Coefficients
from wecfmi.hydro.options import ImportOptions
from wecfmi.hydro.radiation import rational
from wecfmi.hydro.radiation.curve import FEWEST_POINTS, OUTSIDE, WELL_DAMPED, power_error
from wecfmi.hydro.radiation.fit import HIGHEST_ASKED, RadiationFit, Trial
from wecfmi.hydro.radiation.rational import Rational, Target

HIGHEST_ORDER = 8
LEEWAY = 5.0  # the error allowed in a measured impedance, over the tolerance
SILENT = np.array([0.0, 0.08])  # of the natural frequency: where next to nothing radiates
STRAY = 4.0  # times the median error: a point beyond it loses weight


def fit_measured(
    data: Coefficients, mass: Reals, stiffness: Reals, options: ImportOptions
) -> tuple[RadiationFit, float]:
    """The fit, and the damping beside radiation."""
    true = data.impedance(mass, stiffness)[:, 0, 0]
    low, high = options.band or data.omega[[0, -1]]
    inside = (data.omega >= low) & (data.omega <= high)
    if inside.sum() < FEWEST_POINTS or (options.order or 0) > HIGHEST_ASKED:
        raise InputError(
            f"--band must hold {FEWEST_POINTS} measured frequencies, and --order be at most "
            f"{HIGHEST_ASKED}"
        )
    size = _smoothed(np.abs(true))
    rate, peak = float(np.median(data.omega[inside])), float(np.median(true.real[inside].clip(0)))
    peak = peak or float(size.min())
    omega = data.omega / rate
    value = (true - 1j * (data.omega * mass.item() - stiffness.item() / data.omega)) / peak
    weight = np.where(inside, 1.0, OUTSIDE) * peak / size
    span = (omega[0] / 2, 2 * omega[-1])
    silent = SILENT * omega[(_smoothed(true.real) / size).argmax()]

    def fitted(start: Rational, weight: Reals) -> Rational:
        firm = np.full(len(silent), weight.max() * len(weight) ** 0.5)
        rates, values = np.append(omega, silent), np.append(value, 0 * silent)
        weights = np.append(weight, firm), np.append(weight, 0 * firm)
        target = Target(rates, values, *weights, True, np.append(omega > 0, 0 * silent))
        return rational.refine(start, target, span, WELL_DAMPED)

    def missed(model: Rational) -> Complexes:
        return model(omega) + model.damping - value

    def mean_error(model: Rational) -> float:
        return float(np.mean((np.abs(missed(model)) * weight)[inside]))

    most = min(HIGHEST_ORDER, max(2, len(omega) // 4))
    found: list[tuple[float, Rational]] = []
    for order in [options.order] if options.order else range(2, most + 1):
        starts = [rational.spread(order, omega[0], omega[-1])]
        for _, fewer in found[-2:-1]:
            starts.append(rational.with_pair(fewer, omega[(abs(missed(fewer)) * weight).argmax()]))
        model = min((fitted(start, weight) for start in starts), key=mean_error)
        errors = np.abs(missed(model)) * weight
        trust = np.minimum(1.0, STRAY * np.median(errors) / errors.clip(1e-300))
        model = fitted(model, weight * trust)
        found.append((mean_error(model), model))
        if found[-1][0] < options.tolerance / 5:
            break

    def trial(model: Rational) -> Trial:
        """Of what is left once the noise is averaged out."""
        error, ours = peak * _smoothed(missed(model))[inside], (true + peak * missed(model))[inside]
        # Less the noise that the running median leaves
        left = (
            3 * np.median(np.abs(np.diff(missed(model))) * weight[1:]) / np.sqrt(_width(len(omega)))
        )
        error *= np.clip(1 - left * size[inside] / np.abs(error).clip(1e-300), 0, 1)
        damping = np.abs(error.real) / ours.real.clip(peak)
        worst = power_error(ours, ours - error), damping, np.abs(error) / size[inside]
        return Trial(len(model.residues), *(float(errors.max()) for errors in worst))

    # A higher order that gains less than this follows the noise.
    least = min(error for error, _ in found)
    model = next(model for error, model in found if error <= (1.05 + 4 / len(omega)) * least)
    (F, G, H), nothing = model.matrices(), np.zeros(len(omega), bool)
    fit = RadiationFit(
        F=F * rate,
        G=G * rate,
        H=H[None, None] * peak,
        added_mass=np.full((1, 1), model.inertia * peak / rate),
        radiating=[0],
        band=(float(low), float(high)),
        spikes=nothing,
        left_out=nothing,
        chosen=trial(model),
        trials=[trial(model) for _, model in found],
        tolerance=LEEWAY * options.tolerance,
    )
    return fit, model.damping * peak


def _width(count: int) -> int:
    return max(5, count // 24 * 2 + 1)


def _smoothed(values: np.ndarray) -> np.ndarray:
    """By a running median over a twelfth of the points."""
    if np.iscomplexobj(values):
        return _smoothed(values.real) + 1j * _smoothed(values.imag)
    return scipy.ndimage.median_filter(values, _width(len(values)), mode="mirror")
