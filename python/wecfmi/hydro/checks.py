"""Physics' verdict on each body and on the fit, with what was done or what to do."""

from collections.abc import Collection, Iterator

import numpy as np

from wecfmi.hydro.bem.haskind import implied_damping
from wecfmi.hydro.bem.long_waves import heave_stiffness
from wecfmi.hydro.bem.result import ROTATIONS, BemResult, Body
from wecfmi.hydro.bodies import NEAR, Solid, arm_in_inertia, point_text
from wecfmi.hydro.coefficients import MEASURED, Coefficients, Diagonal, Findings
from wecfmi.hydro.coupled import CoupledDevice
from wecfmi.hydro.layout.document import BodyTable
from wecfmi.hydro.modes import modes
from wecfmi.hydro.radiation import screening
from wecfmi.hydro.radiation.coupling import block
from wecfmi.hydro.radiation.fit import RadiationFit

DECAYED = 0.1  # of the peak damping, at the last frequency
BEGUN = 0.25  # ... and at the first
NOISE = 1e-3  # of the peak damping: a negative value smaller than this is rounding
NEGATIVE = 0.02  # ... and of a matrix's eigenvalue in the band, which sums the noise of its entries
RINGING = 0.002  # the damping ratio below which a mode takes 80 periods to fall to a third


def check_body(
    solid: Solid, table: BodyTable, result: BemResult, moves: Collection[str], findings: Findings
) -> None:
    """Numbers that contradict each other, as when a file belongs to another body or scale."""
    if set(ROTATIONS) & set(moves):
        findings.warnings += _impossible_inertia(solid, table)
    if solid.index is None or result.code == MEASURED:
        return
    body = result.bodies[solid.index]
    for text in _against_the_file(solid, table, body, turns=bool(set(ROTATIONS) & set(moves))):
        findings.suspect(text)
    if "heave" in body.dofs:
        findings.warnings += _against_the_waves(solid.index, table, result, heaves="heave" in moves)


def _impossible_inertia(solid: Solid, table: BodyTable) -> Iterator[str]:
    """A layout may leave a moment at zero that no joint needs."""
    moments = np.diagonal(solid.inertia)
    if np.isfinite(solid.inertia).all() and moments.all():
        moments = np.linalg.eigvalsh(solid.inertia).astype(float)
    lopsided = table.inertia and moments.all() and moments.max() > (0.5 + NEAR) * moments.sum()
    if lopsided or (moments < 0).any():
        yield (
            f"{solid.name} has moments of inertia of {point_text(moments)} kg m^2 about its "
            "centre of mass, which no body has: none is negative, or above the sum of the other "
            "two. Were they taken about another point? A layout's `inertia` sets them."
        )


def _against_the_file(solid: Solid, table: BodyTable, body: Body, *, turns: bool) -> Iterator[str]:
    near = max(NEAR * solid.size, 1e-3)
    for key, allowed in (("origin", 1e-3), ("buoyancy_centre", near), ("volume", 0.0)):
        ours, theirs = getattr(table, key), getattr(body, key)
        if ours is None or theirs is None:
            continue
        if not np.allclose(ours, theirs, 0 if allowed else NEAR, allowed):
            ours, theirs = (point_text(v) if allowed else f"{v:.5g}" for v in (ours, theirs))
            yield (
                f"bodies.{solid.name}.{key} is {ours}, but the BEM result has {theirs}. The "
                "layout's is used; one of the two is wrong."
            )
    centre = table.centre_of_mass if body.centre_of_mass is None else body.centre_of_mass
    if turns and table.mass is None and solid.origin is not None and centre is not None:
        arm = solid.own_axes(np.tile(centre - solid.origin, 2))[:3]
        if (np.abs(arm_in_inertia(body) - arm) > near).any():
            yield (
                f"The file's mass matrix of {body.name} is not that of a centre of mass at "
                f"{point_text(centre)} m turning about {point_text(solid.origin)}. Check `origin` "
                "and `centre_of_mass`, or give `mass` and `inertia` in a layout."
            )
    flotation, buoyancy = solid.flotation_centre, solid.buoyancy_centre
    apart = (
        0.0 if flotation is None or buoyancy is None else abs((flotation - buoyancy) @ [1, 1j, 0])
    )
    if turns and apart > solid.size:
        yield (
            f"The waterplane of {body.name} lies {apart:.3g} m beside its centre of buoyancy. "
            "Check a layout's `origin`, which must be the BEM run's centre of rotation."
        )


def _against_the_waves(
    index: int, table: BodyTable, result: BemResult, *, heaves: bool
) -> Iterator[str]:
    body, limit = result.bodies[index], heave_stiffness(result, index)
    own = body.diagonal(body.stiffness, "heave")
    given = result.rho * result.g * table.waterplane[0][0] if table.waterplane else 0.0
    relied_on = table.mass is None or (heaves and table.waterplane is None)
    implied = f"but its force in the longest waves implies {limit or 0:.5g} N/m."
    if limit and heaves and given and abs(given / limit - 1) > 3 * NEAR:
        yield f"The layout's `waterplane` gives {body.name} {given:.5g} N/m in heave, {implied}"
    if limit and relied_on and own is not None and abs(own / limit - 1) > NEAR:
        yield (
            f"The file's hydrostatic stiffness of {body.name} is {own:.5g} N/m, {implied} Its "
            "hydrostatics may be those of another body, or of all bodies together: give --mass and "
            "--stiffness, or a layout's `mass` and `waterplane`."
        )
    if not 0.33 < (ratio := haskind_ratio(result, index)) < 3:
        yield (
            f"The heave force on {body.name} is {ratio**0.5:.2g} times what the damping implies "
            "for a round body (the Haskind relation). Unless the shape explains it, check --rho, "
            "--length-scale, --dof and --first-column."
        )


def haskind_ratio(result: BemResult, index: int) -> float:
    """|X|^2 k / (4 rho g c_g B) up to the damping's peak: 1 for a body of revolution in heave."""
    at = result.index(index, "heave")
    force = np.sqrt((np.abs(result.excitation[:, :, at]) ** 2).mean(axis=1)).astype(complex)
    columns = (result.omega, result.added_mass[:, at, at], result.damping[:, at, at], force)
    data = Diagonal(*columns, result.rho, result.g).rows(np.isfinite(sum(columns)))
    if not len(data.omega):
        return 1.0
    rate, peak = screening.peak_damping(data)
    part = data.rows((data.omega <= rate) & (data.damping > 0.2 * peak))
    if not len(part.omega):
        return 1.0
    implied = implied_damping(part.omega, part.excitation.real, data.rho, data.g, result.depth)
    return float(np.median(implied / part.damping))


def check_fit(
    device: CoupledDevice, data: Coefficients, fit: RadiationFit, findings: Findings
) -> None:
    if data.code == MEASURED:
        if fit.chosen.error > fit.tolerance:
            findings.warnings.append(
                f"The model is up to {fit.chosen.error:.1%} off the measured impedance, beyond its "
                "noise. The report shows where; check --stiffness, or give your waves' --band."
            )
        return
    findings.warnings += _about_damping(device, data, fit)
    _about_added_mass(device, data, fit, findings)
    if fit.chosen.error > fit.tolerance:
        findings.warnings.append(
            f"The fit misses the tolerance of {fit.tolerance:.1%}: with order "
            f"{fit.chosen.order}, power is up to {fit.chosen.power_error:.1%} off in the wave band "
            f"and damping up to {fit.chosen.damping_error:.1%}. The report shows where; a narrower "
            "--band fits your own seas better."
        )
    if ringing := [mode for mode in modes(device) if mode.damping_ratio < RINGING]:
        listed = "; ".join(f"{mode.motion} at {mode.period:.3g} s" for mode in ringing[:6])
        findings.warnings.append(
            f"Without a PTO, these are barely damped: {listed}. Such a mode rings long after "
            "the start, so let the sea rise slowly (`ramp`), or give its joint a `damping`."
        )
    if len(data.names) == 1:
        findings.assumed += _about_resonance(device, data)


def _about_damping(device: CoupledDevice, data: Coefficients, fit: RadiationFit) -> Iterator[str]:
    omega, used = data.omega, ~fit.left_out
    peaks = np.array([screening.peak_damping(data.diagonal(k))[1] for k in fit.radiating])
    shares = data.damping[block(fit.radiating)] / np.sqrt(np.outer(peaks, peaks))
    own = np.einsum("wii->iw", shares)
    if fit.spikes.any():
        height = np.max([np.abs(b - np.interp(omega, omega[used], b[used])) for b in own], axis=0)
        tips = [run[height[run].argmax()] for run in screening.contiguous(fit.left_out)]
        yield (
            f"The file has spikes at {screening.ranges(omega, np.isin(omega, omega[tips]))} "
            "(irregular frequencies, or the resonance of a gap). The fit leaves out "
            f"{screening.ranges(omega, fit.left_out)}, and is smooth there, unlike the file; "
            "--keep-spikes follows them."
        )
    lowest, unit = (
        np.linalg.eigvalsh(shares)[:, 0],
        device.coordinates[fit.radiating[0]].unit_text("N s/m"),
    )
    negative, least = lowest < -NOISE, f"{lowest.min() * peaks[0]:.3g} {unit}"
    if len(peaks) > 1:
        negative = (lowest < -NEGATIVE) & used & (omega <= fit.band[1])
        least = f"{lowest[negative].min(initial=0):.0%} of its peak"
    if negative.any():
        yield (
            f"The file has negative damping at {screening.ranges(omega, negative)}, down to "
            f"{least} at {omega[negative][lowest[negative].argmin()]:.3g} rad/s. The model's "
            "damping stays above zero."
        )
    for end, most, words in ((-1, DECAYED, _NOT_DECAYED), (0, BEGUN, _ALREADY_BEGUN)):
        share = own[:, used][:, end]
        if names := [data.names[k] for k in np.array(fit.radiating)[share > most]]:
            whose = f" of {', '.join(names)}" if len(data.names) > 1 else ""
            yield (
                f"The range is cut short: at {omega[used][end]:.3g} rad/s the damping{whose} "
                + words.format(share.max())
            )


_NOT_DECAYED = (
    "has not decayed, and is {:.0%} of its peak. The fit continues its decay, and shorter waves "
    "exert no force. Solve up to higher frequencies if you can."
)
_ALREADY_BEGUN = "is already {:.0%} of its peak. In longer waves the model extrapolates."


def _about_added_mass(
    device: CoupledDevice, data: Coefficients, fit: RadiationFit, findings: Findings
) -> None:
    own = data.added_mass_infinite
    if own is not None and np.array_equal(own, fit.added_mass):
        return

    def listed(matrix: np.ndarray) -> str:
        pairs = zip(np.diagonal(matrix), device.coordinates, strict=True)
        return ", ".join(f"{value:.5g} {axis.unit_text('kg')}" for value, axis in pairs)

    findings.assumed.append(
        "The added mass at infinite frequency is the fit's, not the file's."
        if len(data.names) > 1
        else f"The fit puts the added mass at infinite frequency at {listed(fit.added_mass)}; the "
        f"file gives {'none' if own is None else listed(own)}."
    )
    if own is not None and (np.abs(fit.added_mass - own) > 0.02 * np.abs(own)).diagonal().any():
        findings.warnings.append(
            f"The file's added mass at infinite frequency, {listed(own)}, disagrees with its "
            f"other coefficients; the fit's {listed(fit.added_mass)} is used."
        )


def _about_resonance(device: CoupledDevice, data: Coefficients) -> Iterator[str]:
    """Where one coordinate hardly radiates at its natural frequency, both dampings side by side."""
    impedance, axis = data.impedance(device.mass, device.stiffness)[:, 0, 0], device.coordinates[0]
    peak = screening.peak_damping(data.diagonal(0))[1]
    for run in screening.contiguous(screening.resonance(impedance))[:1]:
        omega, own, fitted = (
            np.interp(0.0, impedance.imag[run[:2]], values[run[:2]])
            for values in (data.omega, impedance.real, device.radiation(data.omega).real[:, 0, 0])
        )
        if own + device.damping[0, 0] < screening.BAND_EDGE * peak:
            yield (
                f"At its natural frequency, {omega:.3g} rad/s, the body hardly radiates: "
                f"{own:.3g} {axis.unit_text('N s/m')} in the file and {fitted:.3g} in the model. "
                "Other losses will set its motion there; --damping adds them."
            )
