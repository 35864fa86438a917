"""Whether a result's forces have the sign of time that its format promises.

Scripts conjugate them on the way from one program to another, and nothing in a file records it.
Long waves do: a small body then feels the force that it would take to move it with the water.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wecfmi.arrays import Complexes, Reals
from wecfmi.hydro.bem.choice import Choice
from wecfmi.hydro.bem.long_waves import long_wave_limit
from wecfmi.hydro.bem.result import BemResult
from wecfmi.waves.kinematics import wave_number

SMALL_LEAD = 0.25  # rad: up to here a heave force leads the wave by w B / X


def with_right_phase(result: BemResult, choice: Choice) -> BemResult:
    conjugate, warnings = choice.options.conjugate, choice.findings.warnings
    if conjugate is None and _is_upside_down(result):
        warnings.append(
            "The file's heave force pulls down under the crest of a long wave, as hard as "
            "buoyancy should push up. Its sign is kept, so every motion is half a period off."
        )
    elif conjugate is None:
        verdicts = set(_verdicts(result))
        conjugate = verdicts == {False}
        if conjugate:
            warnings.append(
                "The file's forces lag long waves where they must lead them, so they have the "
                "opposite time convention to its format's. They are conjugated; --no-conjugate "
                "keeps them."
            )
        elif False in verdicts:
            warnings.append(
                "Some of the file's forces lag long waves where they must lead them. Its headings "
                "may be where the waves come from, or its time convention the opposite one. The "
                "phases are kept; --conjugate reverses them, and --no-conjugate confirms them."
            )
    if not conjugate:
        return result
    incident = None if result.froude_krylov is None else result.froude_krylov.conj()
    return replace(result, excitation=result.excitation.conj(), froude_krylov=incident)


def _is_upside_down(result: BemResult) -> bool:
    for index, body in enumerate(result.bodies):
        if stiffness := body.diagonal(body.stiffness, "heave"):
            force = result.excitation[:, 0, result.index(index, "heave")]
            if abs((long_wave_limit(result.omega, -force) or 0) / stiffness - 1) < 0.1:
                return True
    return False


def _verdicts(result: BemResult) -> Iterator[bool]:
    """True for each force that leads the wave as it should, and False for each that lags."""
    heading = int(np.abs(np.sin(np.radians(result.headings) / 2)).argmin())
    # Beside a body that was held still, the lead depends on radiation that the file lacks.
    heaves = result.indices("heave") if all(body.dofs for body in result.bodies) else []
    damping = np.nansum(result.damping[:, heaves][:, :, heaves], axis=2)
    k = wave_number(result.omega, result.depth or np.inf, result.g)
    for column, at in enumerate(heaves):
        force = result.excitation[:, heading, at]
        yield from _heave(k, result.omega * damping[:, column], force, len(result.bodies) == 1)
    for dof, turn in (("surge", 0.0), ("sway", 90.0)):
        # Hulls that share a wall have no force of their own, so all bodies are summed.
        force, mass = np.zeros(len(k), complex), np.zeros(len(k))
        for index, body in enumerate(result.bodies):
            if dof in body.dofs:
                at = result.index(index, dof)
                along = np.cos(np.radians(result.headings[heading] - body.yaw - turn))
                force += along * result.excitation[:, heading, at]
                mass += np.nansum(result.added_mass[:, at, result.indices(dof)], axis=1)
        yield from _level(result.omega, force, result.g * k * mass)


def _level(omega: Reals, force: Complexes, least: Reals) -> Iterator[bool]:
    """A level force follows the water's acceleration, a quarter of a period before the crest."""
    longest = np.flatnonzero(np.abs(force) > 0)[:2]
    # It is above that of the added mass alone, unless the body is deep or the wave is short.
    if len(longest) == 2 and (np.abs(force[longest]) > 0.3 * np.abs(least[longest])).all():
        first, second = np.angle(force[longest])
        squares = omega[longest] ** 2
        at_rest = first - (second - first) * squares[0] / (squares[1] - squares[0])
        if max(abs(abs(first) - np.pi / 2), abs(at_rest - first)) < 0.3:
            yield bool(first > 0)


def _heave(k: Reals, radiated: Reals, force: Complexes, alone: bool) -> Iterator[bool]:
    """The phase is w B / X, less k times a distance from the origin that may be unknown."""
    known = (np.abs(force) > 0) & np.isfinite(radiated)
    k, radiated, force = k[known], radiated[known], force[known]
    if len(k) < 4:
        return
    sign = 1.0 if force[0].real > 0 else -1.0  # a submerged body is pulled down under a crest
    lead, phase = sign * radiated / np.abs(force), np.unwrap(np.angle(sign * force))
    undiminished = np.abs(force) > 0.7 * np.maximum.accumulate(np.abs(force))
    long = np.logical_and.accumulate((np.abs(lead) < SMALL_LEAD) & undiminished)
    long[:3] = True
    terms = np.column_stack([lead, k])[long]
    if np.linalg.matrix_rank(terms) < 2 or np.abs(terms[:, 0]).max() > 3 * SMALL_LEAD:
        return
    (share, _), [squares], *_ = np.linalg.lstsq(terms, phase[long])
    error = np.sqrt(squares / (len(terms) - 2) * np.linalg.inv(terms.T @ terms)[0, 0])
    if 0.4 < abs(share) < 2.5 and error < 0.15 * abs(share):
        yield bool(share > 0)
        return
    # Phases in whole degrees cannot tell two terms apart, but show a lone body at the origin.
    clear = np.logical_and.accumulate(np.abs(lead) < 2 * SMALL_LEAD) & (np.abs(lead) > 0.04)
    shares = phase[clear] / lead[clear]
    wide = len(shares) > 2 and np.abs(lead[clear]).max() > SMALL_LEAD
    if alone and wide and (np.abs(np.abs(shares) - 1) < 0.35).all() and np.ptp(shares) < 0.5:
        yield bool(shares[0] > 0)
