"""The radiation model of lowest order that reproduces a body's power across the wave band."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from wecfmi.arrays import Complexes, Reals
from wecfmi.errors import InputError
from wecfmi.hydro.coefficients import Coefficients, Diagonal
from wecfmi.hydro.options import ImportOptions
from wecfmi.hydro.radiation import matrix, rational, screening
from wecfmi.hydro.radiation.coupling import Coupling, block
from wecfmi.hydro.radiation.curve import WELL_DAMPED, Curve, damping_leeway
from wecfmi.hydro.radiation.rational import Rational, Target
from wecfmi.hydro.radiation.screening import Mask

HIGHEST_ORDER = 12
HIGHEST_ASKED = 16  # for one coordinate, whose search grows slow
COUPLED_ORDERS = (4, 6, 8, 10, 12, 14, 16, 20, 24, 28, 32, 36, 40)  # waves between bodies need more
SILENT = 1e-7  # of frequency times mass: a lower peak of damping is no radiation
LIGHTLY_DAMPED = 0.02


@dataclass(frozen=True)
class Trial:
    """The worst relative errors of one order across the wave band."""

    order: int
    power_error: float
    damping_error: float
    error: float  # what is held against the tolerance: the power's, or the damping's by its leeway


@dataclass(frozen=True, eq=False)
class RadiationFit:
    F: Reals
    G: Reals
    H: Reals  # (n, n, order)
    added_mass: Reals  # (n, n), at infinite frequency
    radiating: list[int]  # the coordinates that do
    band: tuple[float, float]  # rad/s
    spikes: Mask  # for each frequency of the data
    left_out: Mask  # the spikes with their flanks
    chosen: Trial
    trials: list[Trial]
    tolerance: float


Results = list[tuple[Trial, Rational]]


def fit_radiation(
    data: Coefficients, mass: Reals, stiffness: Reals, rows: Reals, options: ImportOptions
) -> RadiationFit:
    """With a PTO on each of the `rows`. `data` has rising frequencies and finite matrices."""
    impedance, size = data.impedance(mass, stiffness), len(mass)
    radiating = [k for k in range(size) if _radiates(data.diagonal(k), mass[k, k])]
    if not radiating:
        raise InputError("no motion of the device radiates waves, so it absorbs none")

    def attempt(options: ImportOptions) -> tuple[Curve | Coupling, Trial, Rational, list[Trial]]:
        curves = [_curve(data.diagonal(k), impedance[:, k, k], options) for k in radiating]
        if len(curves) == 1:
            curves[0].leave_out_flanks()
        problem = Coupling(data, impedance, rows, radiating, curves) if curves[1:] else curves[0]
        return problem, *_best(problem, data.added_mass_infinite is not None, options)

    problem, chosen, model, trials = attempt(options)
    # The water between bodies has resonances as sharp as spikes. Without them the rest of the
    # data is not causal, so they show by a fit that is far better with them.
    doubtful = radiating[1:] and not options.keep_spikes and problem.spikes[problem.inside].any()
    if doubtful and chosen.error > 2 * options.tolerance:
        whole = attempt(replace(options, keep_spikes=True))
        if whole[1].error <= 0.6 * chosen.error:
            problem, chosen, model, trials = whole
    F, G, gains, infinite = _with_units(problem, model)
    H, added_mass = np.zeros((size, size, len(G))), data.base_mass().copy()
    H[np.ix_(radiating, radiating)], added_mass[block(radiating)] = gains, infinite
    marks = problem.band, problem.spikes, problem.left_out
    return RadiationFit(F, G, H, added_mass, radiating, *marks, chosen, trials, options.tolerance)


def _radiates(data: Diagonal, mass: float) -> bool:
    rate, peak = screening.peak_damping(data)
    return peak > SILENT * rate * mass


def _curve(data: Diagonal, impedance: Complexes, options: ImportOptions) -> Curve:
    return Curve(data, impedance, options.band, options.keep_spikes, options.leave_out)


def _best(
    problem: Curve | Coupling, own: bool, options: ImportOptions
) -> tuple[Trial, Rational, list[Trial]]:
    """`own` says whether the file has an added mass at infinite frequency."""
    results = _search(problem, not own, WELL_DAMPED, options)
    # The file's added mass at infinite frequency, and then well-damped poles, are given up
    # only for a clear gain.
    if own and _error(results, options) > options.tolerance:
        found = _search(problem, True, WELL_DAMPED, options, _pick(results, options)[0].order)
        if _error(found, options) <= max(options.tolerance, 0.6 * _error(results, options)):
            results = found
    if isinstance(problem, Curve) and _error(results, options) > 2 * options.tolerance:
        # A resonance narrower than the steps between frequencies could only be fitting noise.
        step = np.median(np.diff(problem.omega[problem.inside]))
        found = _search(problem, True, float(step.clip(LIGHTLY_DAMPED, WELL_DAMPED)), options)
        if _error(found, options) <= 0.6 * _error(results, options):
            results = found
    model = _pick(results, options)[1]
    if isinstance(problem, Coupling):
        model = matrix.proven(model, problem.target(False, damping_leeway))
    chosen = _trial(problem, model)  # proving it passive moves its errors a little
    return chosen, model, [chosen if one.order == chosen.order else one for one, _ in results]


def _with_units(problem: Curve | Coupling, model: Rational) -> tuple[Reals, Reals, Reals, Reals]:
    """F, G, H and the added mass at infinite frequency."""
    F, G, H = model.matrices()
    peak = np.asarray(problem.peak)
    added_mass = problem.base_mass + model.inertia * peak / problem.rate
    return F * problem.rate, G * problem.rate, H * peak[..., None], added_mass


def _error(results: Results, options: ImportOptions) -> float:
    return _pick(results, options)[0].error


def _pick(results: Results, options: ImportOptions) -> tuple[Trial, Rational]:
    """The lowest order that meets the tolerance, or else that is about as good as any."""
    if options.order:
        return results[-1]
    least = min(trial.error for trial, _ in results)
    enough = options.tolerance if least <= options.tolerance else 1.15 * least
    return next(result for result in results if result[0].error <= enough)


def _search(
    problem: Curve | Coupling,
    free_inertia: bool,
    least_damped: float,
    options: ImportOptions,
    near: int = 0,
) -> Results:
    """The best model of each order in turn, until one meets the tolerance.

    A matrix's orders do not build on each other, so a second search skips those far below `near`.
    """
    if isinstance(problem, Curve):
        orders = _curve_models(problem, free_inertia, least_damped, options.order)
    else:
        orders = _coupled_models(problem, free_inertia, options.order, near - 4)
    results = Results()
    for model in orders:
        results.append((_trial(problem, model), model))
        if options.order is None and results[-1][0].error <= options.tolerance:
            break
    return results


def _curve_models(
    problem: Curve, free_inertia: bool, least_damped: float, last: int | None
) -> Iterator[Rational]:
    if (last or 0) > HIGHEST_ASKED:
        raise InputError(
            f"--order is {last}; for one coordinate it must be from 2 to {HIGHEST_ASKED}"
        )
    target, found = problem.target(free_inertia, damping_leeway), list[Rational]()
    for order in range(2, (last or HIGHEST_ORDER) + 1):
        starts = [rational.spread(order, *problem.pole_band())]
        if len(found) >= 2:
            worst = target.omega[rational.misfit(found[-2], target).argmax()]
            starts.append(rational.with_pair(found[-2], max(worst, problem.span[0])))
        models = [rational.refine(start, target, problem.span, least_damped) for start in starts]
        best = _better(problem, *models)
        again = rational.refine(best, _peaks_first(best, target), problem.span, least_damped)
        found.append(_better(problem, best, again))
        yield found[-1]


def _coupled_models(
    problem: Coupling, free_inertia: bool, only: int | None, lowest: int
) -> Iterator[Rational]:
    target = problem.target(free_inertia, damping_leeway)
    # A resonance narrower than the steps between frequencies could only be fitting noise.
    least_decay = float(np.median(np.diff(problem.omega[problem.inside]))) / 2
    points = int(np.count_nonzero(problem.omega <= problem.pole_band()[1]))
    orders = [order for order in COUPLED_ORDERS if lowest <= order <= max(4, 2 * points // 3)]
    for order in [only] if only else orders:
        start = rational.spread(order, *problem.pole_band())
        poles = matrix.relocate(start, target, problem.span, least_decay)
        yield matrix.passive(poles, target)


def _better(problem: Curve | Coupling, *models: Rational) -> Rational:
    return min(models, key=lambda model: _trial(problem, model).error)


def _trial(problem: Curve | Coupling, model: Rational) -> Trial:
    counted = problem.inside & ~problem.left_out
    power, damping = (errors[counted] for errors in problem.errors(model))
    against = damping / damping_leeway(problem.real_unit[counted])
    worst = float(power.max()), float(damping.max()), float(max(power.max(), against.max()))
    return Trial(len(model.residues), *worst)


def _peaks_first(model: Rational, target: Target) -> Target:
    """More weight where a model errs most: a step from least squares toward least worst error."""
    error = rational.misfit(model, target)
    boost = np.sqrt(0.25 + 3 * error / error.max())
    return replace(
        target,
        real_weight=target.real_weight * boost,
        imaginary_weight=target.imaginary_weight * boost,
    )
