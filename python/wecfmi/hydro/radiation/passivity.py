"""An exact test of whether K(s) = H (sI - F)^-1 G ever gives out energy."""

import numpy as np
import scipy.linalg

from wecfmi.arrays import Complexes, Reals

LARGE = 500  # states


def is_stable(F: Reals) -> bool:
    return bool(np.linalg.eigvals(F).real.max() < 0)


def active_frequencies(F: Reals, G: Reals, H: Reals) -> Reals:
    """A frequency inside each range where Re K(iw) has a negative eigenvalue; none if K is passive.

    F must be stable. H is a vector or, for a symmetric matrix K, (n, n, order).
    Re K(iw) = -H F (w^2 I + F^2)^-1 G is singular only at its zeros in w^2, which are the
    eigenvalues of a pencil. Its signs between them settle the matter from zero to infinity.
    """
    H = H.reshape(1, 1, -1) if H.ndim == 1 else H
    radiating = H.any(axis=(1, 2))
    if not radiating.any():
        return np.zeros(0)
    H = H[radiating][:, radiating]
    rate = np.abs(np.linalg.eigvals(F)).max()
    A, each = F / rate, np.eye(len(H))
    scale = np.sqrt(np.abs(H).max(axis=2).diagonal().clip(1e-300))  # takes out the units
    b, c = G / (np.linalg.norm(G) or 1.0), -(H / np.outer(scale, scale)[..., None]) @ A
    pencil = np.block(
        [[np.kron(each, -A @ A), np.kron(each, b[:, None])], [c.reshape(len(H), -1), 0 * each]]
    )
    zeros = _zeros(pencil, len(G) * len(H))
    # Zeros off the real axis stay in: rounding may have moved a close pair there.
    edges = np.unique([0.0, *(z.real for z in zeros if np.isfinite(z) and z.real > 0)])
    squares = np.array([*(edges[1:] + edges[:-1]) / 2, 2 * edges[-1] + 1])
    states = np.linalg.solve(squares[:, None, None] * np.eye(len(G)) + A @ A, b)
    lowest = np.linalg.eigvalsh(np.tensordot(states, c, (1, 2)))[:, 0]
    return rate * np.sqrt(squares[lowest < 0])


def _zeros(pencil: Reals, states: int) -> Complexes:
    """For a large system, as the eigenvalues of one shifted inverse, which is ten times quicker."""
    of_states = np.diag(np.arange(len(pencil)) < states).astype(float)
    if states < LARGE:
        return scipy.linalg.eigvals(pencil, of_states)
    inverses = np.linalg.eigvals(np.linalg.inv(pencil + of_states / 2)[:states, :states])
    return 1 / inverses[np.abs(inverses) > 1e-6].astype(complex) - 1 / 2
