"""From a BEM result to a device: its coordinates, one fit, and one set of checks."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from wecfmi.errors import InputError
from wecfmi.hydro.bem.choice import Choice
from wecfmi.hydro.bem.detect import Source, read_result, source_path
from wecfmi.hydro.bem.haskind import implied_damping
from wecfmi.hydro.bem.long_waves import long_wave_limit
from wecfmi.hydro.bem.result import BemResult
from wecfmi.hydro.checks import check_fit
from wecfmi.hydro.coefficients import MEASURED, Coefficients, Findings
from wecfmi.hydro.coordinates import Coordinates
from wecfmi.hydro.coupled import CoupledDevice
from wecfmi.hydro.device import Device
from wecfmi.hydro.drift import Drift
from wecfmi.hydro.layout.array import array_layout
from wecfmi.hydro.layout.document import Layout, is_layout, located, read_layout
from wecfmi.hydro.layout.mechanics import layout_coordinates
from wecfmi.hydro.one_motion import one_motion
from wecfmi.hydro.options import ImportOptions
from wecfmi.hydro.radiation import screening
from wecfmi.hydro.radiation.fit import RadiationFit, fit_radiation
from wecfmi.hydro.radiation.noisy import fit_measured
from wecfmi.hydro.wave_forces import ForceTable

FEWEST_FREQUENCIES = 8
MOST_FREQUENCIES = 20_000
_IN_THE_LAYOUT = ("body", "dof", "mass", "stiffness", "damping")


@dataclass(frozen=True, eq=False)
class ImportedDevice:
    """A device, the data that it was made from, and an account of the making."""

    model: CoupledDevice
    device: Device | CoupledDevice  # as its folder stores it
    source: str  # the name of the BEM result, or of the shape
    coordinates: Coordinates
    data: Coefficients
    fit: RadiationFit
    findings: Findings


def make_device(source: Source, options: ImportOptions) -> ImportedDevice:
    """From a layout file, or from one body or all bodies of a BEM result."""
    path, findings = source_path(source), Findings()
    layout = read_layout(path) if is_layout(path) else None
    if layout:
        source, options = layout.bem, _with_layout(path, layout, options)
    result = read_result(source, options, findings)
    choice = Choice(source_path(source), options, findings)
    every = str(options.body).strip().lower() == "all"
    one_heading = options.heading is not None or not (every or layout)
    solved = result.at_heading(choice.heading(list(result.headings))) if one_heading else result
    try:
        if every or layout:
            chosen = layout or array_layout(result, choice)
            coordinates = layout_coordinates(chosen, path.resolve().stem, result, findings)
        else:
            coordinates = one_motion(result, choice)
        return _fitted(coordinates, solved, choice)
    except InputError as error:
        text = str(error).removeprefix(f"{path}: ")
        text += "; give it in a layout file" * (every and "is missing" in text)
        text = "\n".join([text, *findings.causes])
        raise (located(path, text) if layout else InputError(f"{path}: {text}")) from None


def _with_layout(path: Path, layout: Layout, options: ImportOptions) -> ImportOptions:
    for flag in _IN_THE_LAYOUT:
        if getattr(options, flag) != getattr(ImportOptions, flag):
            raise InputError(f"{path}: --{flag} does not go with a layout, which says this itself")
    return replace(options, rho=options.rho or layout.rho, g=options.g or layout.g)


def _fitted(coordinates: Coordinates, result: BemResult, choice: Choice) -> ImportedDevice:
    options, findings = choice.options, choice.findings
    coordinates.check_rest(findings)
    data, mass, stiffness = coordinates.reduce(result), coordinates.mass, coordinates.stiffness
    if data.code == MEASURED:
        coordinates, data, fit = _from_measurement(coordinates, data, choice)
    else:
        data = _usable(data, findings)
        fit = fit_radiation(data, mass, stiffness, coordinates.rows, options)
    # Format 1 has no room for a negative added mass, though the sum is what counts.
    inertia = coordinates.mass + fit.added_mass if coordinates.layout else fit.added_mass
    if motion := coordinates.massless(inertia, -1e-300):
        raise InputError(
            f"the added mass of {motion} at infinite frequency comes out negative; solve up to "
            "higher frequencies"
        )
    good = np.isfinite(data.excitation.sum(axis=(1, 2))) & ~fit.spikes
    drift = None if data.drift is None else Drift(data.omega[good], data.headings, data.drift[good])
    model = CoupledDevice(
        name=options.name or coordinates.name,
        coordinates=coordinates.axes,
        ptos=coordinates.ptos,
        rows=coordinates.rows,
        mass=coordinates.mass,
        added_mass=fit.added_mass,
        stiffness=coordinates.stiffness,
        damping=coordinates.damping,
        F=fit.F,
        G=fit.G,
        H=fit.H,
        waves=ForceTable(data.omega[good], data.headings, data.excitation[good]),
        drift=drift,
        bodies=coordinates.bodies,
        spans=coordinates.spans,
        waterplane=coordinates.waterplane,
        rho=data.rho,
        g=data.g,
        depth=data.depth if data.depth and np.isfinite(data.depth) else None,
    )
    check_fit(model, data, fit, findings)
    device = model if coordinates.layout else _scalar(model, coordinates, result)
    return ImportedDevice(
        model, device, choice.path.resolve().name, coordinates, data, fit, findings
    )


def _from_measurement(
    coordinates: Coordinates, data: Coefficients, choice: Choice
) -> tuple[Coordinates, Coefficients, RadiationFit]:
    """The losses go from the data into the damping, and a missing force follows from the rest."""
    if coordinates.layout:
        raise InputError("a measured impedance is that of one body in one motion, with no layout")
    if len(data.omega) > MOST_FREQUENCIES:
        raise InputError(f"has more than the limit of {MOST_FREQUENCIES} frequencies")
    fit, losses = fit_measured(data, coordinates.mass, coordinates.stiffness, choice.options)
    unit, assumed = coordinates.axes[0].unit_text, choice.findings.assumed
    if (inertia := (coordinates.mass + fit.added_mass).item()) < coordinates.mass.item():
        raise InputError(
            f"its inertia at high frequency is {inertia:.4g} {unit('kg')}, which is less than "
            "--mass; give the body's own mass, without added mass"
        )
    assumed.append(
        f"Of the measured damping, {losses:.4g} {unit('N s/m')} is constant, and is taken for "
        f"losses beside radiation. Beyond its noise, the impedance is met within "
        f"{fit.chosen.error:.1%}."
    )
    data = replace(data, damping=data.damping - losses)
    if np.isfinite(data.excitation).sum() < 2:
        if [dof for _, dof in coordinates.wetted] != ["heave"]:
            raise InputError("needs the column force_abs, since it is not that of heave")
        body = Device("", 0, 0, 0, fit.F, fit.G, fit.H[0, 0])
        per_force = implied_damping(data.omega, np.ones(1), data.rho, data.g, data.depth)
        force = np.sqrt(body.radiation(data.omega).real / per_force)
        force = np.minimum(force, coordinates.stiffness.item() or np.inf)
        data = replace(data, excitation=force[:, None, None].astype(complex))
        assumed.append(
            "The file has no wave force. The Haskind relation gives it, as for a round body; "
            "losses that vary with frequency make it too large."
        )
    return replace(coordinates, damping=coordinates.damping + losses), data, fit


def _usable(data: Coefficients, findings: Findings) -> Coefficients:
    """At the frequencies with added mass and damping, of which enough must have a force too."""
    solved = np.isfinite((data.added_mass + data.damping).sum(axis=(1, 2)))
    forced = np.isfinite(data.excitation.sum(axis=(1, 2)))
    if not FEWEST_FREQUENCIES <= (count := np.count_nonzero(solved & forced)) <= MOST_FREQUENCIES:
        raise InputError(
            f"the BEM result has added mass, damping and force at {count} frequencies; "
            f"a fit needs from {FEWEST_FREQUENCIES} to {MOST_FREQUENCIES}"
        )
    for lacking, what in ((~solved, "added mass or damping"), (solved & ~forced, "force")):
        if lacking.any():
            findings.warnings.append(
                f"The file has no {what} at {screening.ranges(data.omega, lacking)}."
            )
    return data.rows(solved)


def _scalar(model: CoupledDevice, coordinates: Coordinates, result: BemResult) -> Device:
    """What format 1 stores. Its force goes down to zero frequency where physics gives it there."""
    assert isinstance(model.waves, ForceTable)
    [(index, dof)], [placed] = coordinates.wetted, model.bodies.values()
    body, omega, force = result.bodies[index], model.waves.omega, model.waves.force[:, 0, 0]
    limit = long_wave_limit(omega, force) or body.diagonal(body.stiffness, dof)
    if dof == "heave" and limit and 0 < force[0].real < 0.99 * limit:
        omega, force = np.append(0.0, omega), np.append(limit, force)
    place = placed.origin
    names = ("mass", "added_mass", "stiffness", "damping")
    return Device(
        name=model.name,
        **{name: getattr(model, name).item() for name in names},
        F=model.F,
        G=model.G,
        H=model.H[0, 0],
        excitation_omega=omega,
        excitation_force=force,
        rho=model.rho,
        g=model.g,
        heading=float(model.headings[0]),
        dof=dof,
        depth=model.depth,
        drift=model.drift,
        volume=placed.volume,
        place=place if place is not None and place[:2].round(3).any() else None,
    )
