"""Least squares over stable, passive, symmetric matrices of rational functions with common poles.

As in `rational`, all is without dimensions. A target has values and weights [frequency, n, n].
A search over the poles would solve for every entry at every step, so here they are found by vector
fitting (Gustavsen and Semlyen, 1999), and passivity is enforced once they stand.
"""

from dataclasses import replace

import numpy as np

from wecfmi.arrays import Complexes, Reals
from wecfmi.hydro.radiation import rational
from wecfmi.hydro.radiation.passivity import active_frequencies
from wecfmi.hydro.radiation.rational import GUARD, MARGIN, MOST_DAMPED, RIDGE, Rational, Target

MOST_ENTRIES = 40  # that place the poles; a wide array repeats the same curves many times
RELOCATIONS = 8
MOST_PROJECTIONS = 400
NEARLY = 2e-4  # the negative damping at which projections stop, and a lift does the rest


def relocate(
    start: Rational, target: Target, span: tuple[float, float], least_decay: float
) -> Rational:
    """The poles that suit all entries. None decays more slowly than the data could show."""
    value, real, imaginary = _entries(target)
    some = np.unique(np.linspace(0, len(value) - 1, MOST_ENTRIES).round().astype(int))
    value, real, imaginary = value[some], real[some], imaginary[some]
    poles = start
    for _ in range(RELOCATIONS):
        own, states = _basis(poles, target), poles.states(target.omega)
        shared = value[..., None] * np.column_stack([-states, np.ones(len(states))])
        both = np.concatenate([np.broadcast_to(own, (len(value), *own.shape)), shared], axis=-1)
        size = own.shape[1]
        left = np.asarray(np.linalg.qr(_weighted(both, real, imaginary), mode="r"))
        rows = np.vstack(list(left[:, size:, size:]))
        F, G, _ = poles.matrices()
        zeros = np.linalg.eigvals(F - np.outer(G, np.linalg.lstsq(rows[:, :-1], rows[:, -1])[0]))
        pairs = zeros[zeros.imag > 0]
        frequencies = np.abs([*pairs, *zeros[zeros.imag == 0]]).clip(*span)
        ratios = np.maximum(np.abs(pairs.real / np.abs(pairs)), least_decay / np.abs(pairs))
        poles = Rational(frequencies, ratios.clip(max=MOST_DAMPED), start.residues)
    return poles


def passive(poles: Rational, target: Target) -> Rational:
    """Residues for these poles that are passive on a fine grid; `proven` goes on from there."""
    value, real, imaginary = _entries(target)
    basis = _basis(poles, target)
    A, b = _weighted(basis[None], real, imaginary), _weighted(value[..., None], real, imaginary)
    normal = A.swapaxes(1, 2) @ A + RIDGE**2 * len(basis) * np.eye(basis.shape[1])
    floor = _floor(poles, _guard(poles, target), basis.shape[1])
    terms = _symmetric(_projected(normal, (A.swapaxes(1, 2) @ b)[..., 0], floor).T)
    order = len(poles.residues)
    model = replace(poles, residues=terms[:order], inertia=terms[order:].sum(axis=0))
    return _lifted(model, target, _guard(poles, target))


def proven(model: Rational, target: Target) -> Rational:
    """The model, lifted wherever the exact test finds that it is not passive."""
    guard = _guard(model, target)
    for _ in range(100):
        if not len(active := active_frequencies(*model.matrices())):
            return model
        guard = np.append(guard, active)
        model = _lifted(model, target, guard)
    return replace(model, residues=np.zeros_like(model.residues))  # as in `rational.passive`


def _projected(normal: Reals, right: Reals, floor: Reals) -> Reals:
    """Solve each entry's normal equations, with no negative eigenvalue in any row of floor @ x.

    This is ADMM: it alternates between the least squares, entry by entry, and clipping the
    eigenvalues, frequency by frequency.
    """
    reach = np.sqrt(np.einsum("gs,st,gt->g", floor, np.linalg.inv(normal.mean(axis=0)), floor))
    rows, margin = floor / reach[:, None], MARGIN / reach[:, None]
    solver = np.linalg.inv(normal + rows.T @ rows)
    x: Reals = np.linalg.solve(normal, right[..., None])[..., 0].astype(float)
    excess = np.zeros((len(rows), len(x)))
    upper = np.triu_indices(len(_symmetric(x[:, 0])))
    for _ in range(MOST_PROJECTIONS):
        damping = rows @ x.T
        values, vectors = np.linalg.eigh(_symmetric(damping + excess))
        clipped = (vectors * np.maximum(values, margin)[:, None]) @ vectors.swapaxes(1, 2)
        allowed = clipped[:, *upper]
        if np.abs((damping - allowed) * reach[:, None]).max() < NEARLY:
            break
        excess += damping - allowed
        x = (solver @ (right + (allowed - excess).T @ rows)[..., None])[..., 0]
    return x


def _lifted(model: Rational, target: Target, guard: Reals) -> Rational:
    """Add to the diagonal the least function that raises each eigenvalue to the margin."""
    order, size = model.residues.shape[:2]
    floor = _floor(model, guard, order)
    lowest = np.linalg.eigvalsh(np.tensordot(floor, model.residues, 1))[:, 0]
    weights = (w.max(axis=(1, 2))[None] for w in (target.real_weight, target.imaginary_weight))
    A = _weighted(model.states(target.omega)[None], *weights)[0]
    A = np.vstack([A, RIDGE * np.sqrt(len(target.omega)) * np.eye(order)])
    lift = rational.bounded_least_squares(A, np.zeros(len(A)), floor, MARGIN - lowest)
    return replace(model, residues=model.residues + np.multiply.outer(lift, np.eye(size)))


def _guard(poles: Rational, target: Target) -> Reals:
    """Frequencies from zero to infinity, which lie closest about each resonance."""
    pairs = poles.frequencies[: len(poles.ratios), None]
    about = pairs * (1 + poles.ratios[:, None] * np.array([-1.5, -0.8, -0.35, 0, 0.35, 0.8, 1.5]))
    return np.unique([*GUARD[::2], GUARD[-1], *np.abs(about).flat])


def _floor(poles: Rational, guard: Reals, terms: int) -> Reals:
    """From the terms to the damping at the guard frequencies, as a multiple of 1 / (1 + w^2)."""
    floor = poles.states(guard).real * (1 + guard[:, None] ** 2)
    return np.pad(floor, ((0, 0), (0, terms - floor.shape[1])))


def _basis(poles: Rational, target: Target) -> Complexes:
    states = poles.states(target.omega)
    return np.column_stack([states, 1j * target.omega]) if target.free_inertia else states


def _entries(target: Target) -> tuple[Complexes, Reals, Reals]:
    """The values and the weights of the upper triangle, as [entry, frequency]."""
    i, j = np.triu_indices(target.value.shape[1])
    return (
        target.value[:, i, j].T,
        target.real_weight[:, i, j].T,
        target.imaginary_weight[:, i, j].T,
    )


def _symmetric(upper: Reals) -> Reals:
    """Matrices from their upper triangles, which lie along the last axis."""
    size = int(np.sqrt(2 * upper.shape[-1]))
    i, j = np.triu_indices(size)
    full = np.empty((*upper.shape[:-1], size, size))
    full[..., i, j] = full[..., j, i] = upper
    return full


def _weighted(columns: Complexes, real: Reals, imaginary: Reals) -> Reals:
    """Real equations from complex ones, as [entry, row, column]."""
    parts = columns.real * real[..., None], columns.imag * imaginary[..., None]
    return np.concatenate(parts, axis=1)
