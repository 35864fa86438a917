"""The page that shows an imported device beside the data that it was made from."""

import numpy as np

from wecfmi.arrays import Complexes, Reals
from wecfmi.hydro.importing import ImportedDevice
from wecfmi.hydro.modes import modes
from wecfmi.hydro.radiation import screening
from wecfmi.hydro.radiation.coupling import power_errors
from wecfmi.hydro.radiation.curve import damping_leeway
from wecfmi.report.charts.frame import DIGITS, Panel, figure, plain, see_through
from wecfmi.report.layout_drawing import layout_drawing
from wecfmi.report.page import (
    ALARM,
    MUTED,
    Alert,
    Chart,
    Choice,
    Grid,
    Section,
    Spec,
    colour,
    render_page,
)

FREQUENCY = "Frequency (rad/s)"


def device_report(imported: ImportedDevice) -> bytes:
    model, fit, findings = imported.model, imported.fit, imported.findings
    lead = (
        f"From {imported.source} ({imported.data.code}), in water of {model.rho:g} kg/m³. The "
        f"radiation model has order {fit.chosen.order}, and is stable and passive at every "
        f"frequency. From {fit.band[0]:.3g} to {fit.band[1]:.3g} rad/s it gives a damper's power "
        f"within {fit.chosen.power_error:.1%} and the damping within {fit.chosen.damping_error:.1%}"
        + (", apart from the spikes that were left out." if fit.spikes.any() else ".")
    )
    charts = {axis.name: _coordinate(imported, k) for k, axis in enumerate(model.coordinates)}
    sections = [
        Section("To look at", [Alert(text, warning=True) for text in findings.warnings]),
        Section("The device", [*layout_drawing(imported.coordinates), *_numbers(imported)]),
        Section("Coefficients", [Choice("Coordinate", charts)]),
        Section("Errors", [_errors(imported), _orders(imported)]),
        Section("Assumed", findings.assumed),
    ]
    return render_page(f"Device: {model.name}", lead, sections)


def _numbers(imported: ImportedDevice) -> list[Grid]:
    model, names = imported.model, imported.data.names
    matrices = {
        "Mass": (model.mass, "kg"),
        "Added mass at infinite frequency": (model.added_mass, "kg"),
        "Stiffness": (model.stiffness, "N/m"),
        "Damping beside radiation": (model.damping, "N s/m"),
    }
    coordinates = [
        [f"{axis.name} ({axis.position_unit})"]
        + [f"{matrix[k, k]:.6g} {axis.unit_text(unit)}" for matrix, unit in matrices.values()]
        for k, axis in enumerate(model.coordinates)
    ]
    travels = [
        (
            f"{pto.name} ({pto.position_unit})",
            " + ".join(f"{row[k]:.4g} {names[k]}" for k in row.nonzero()[0]).replace("+ -", "- "),
        )
        for pto, row in zip(model.ptos, model.rows, strict=True)
    ]
    free = [(m.motion, f"{m.period:.3g}", f"{m.damping_ratio:.2g}") for m in modes(model)]
    grids = [
        Grid(("Coordinate", *matrices), coordinates, "Each with any others held."),
        Grid(("PTO", "Its travel"), travels),
        Grid(("Mode", "Natural period (s)", "Damping ratio"), free, "With no force from a PTO."),
    ]
    return [grid for grid in grids if grid.rows]


def _trace(name: str, x: Reals, y: Reals, **style: object) -> Spec:
    return {"name": name, "legendgroup": name, "x": x, "y": y, **style}


def _line(name: str, x: Reals, y: Reals, index: int, dash: str = "solid") -> Spec:
    return _trace(name, x, y, mode="lines", line={"color": colour(index), "dash": dash})


def _banded(panels: list[Panel], across: int, imported: ImportedDevice) -> Spec:
    """The panels, each with the wave band behind it."""
    (low, high), fill = imported.fit.band, see_through(colour(2), 0.08)
    band = {"type": "rect", "x0": low, "x1": high, "y0": 0, "y1": 1, "layer": "below"}
    shapes = [
        band | {"xref": f"x{n}", "yref": f"y{n} domain", "fillcolor": fill, "line": {"width": 0}}
        for n in ["", *range(2, len(panels) + 1)]
    ]
    return figure(panels, across, 270, layout={"shapes": shapes})


def _coordinate(imported: ImportedDevice, k: int) -> Chart:
    model, data, out = imported.model, imported.data, imported.fit.left_out
    axis, heading = model.coordinates[k], int(np.abs((data.headings + 180) % 360 - 180).argmin())
    end = min(data.omega[-1], 2 * imported.fit.band[1])
    omega = np.linspace(data.omega[0], end, 400)

    def curves(rates: Reals, impedance: Complexes, force: Complexes) -> dict[str, Reals]:
        motion = np.linalg.solve(impedance, force[..., None])[:, k, 0] / rates
        own = impedance[:, k, k] - model.damping[k, k]
        inertia = (own.imag + model.stiffness[k, k] / rates) / rates
        best = np.abs(force[:, k]) ** 2 / (4e3 * (np.abs(impedance) + impedance.real)[:, k, k])
        return {
            f"Radiation damping ({axis.unit_text('N s/m')})": own.real,
            f"Added mass ({axis.unit_text('kg')})": inertia - model.mass[k, k],
            f"Wave force ({axis.unit_text('N')}/m)": np.abs(force[:, k]),
            "Its lead over the wave (degrees)": np.angle(force[:, k], deg=True),
            f"RAO ({axis.position_unit}/m)": np.abs(motion),
            "Best damper's power (kW/m²)": best,
        }

    true = data.impedance(model.mass, model.stiffness) + model.damping
    given = curves(data.omega, true, data.excitation[:, heading])
    fitted = curves(omega, model.impedance(omega), model.waves.at(omega, heading))
    panels, shown = [], data.omega <= end
    for title, points in given.items():
        traces = [
            _trace(name, data.omega[some], points[some], mode="markers", marker=marker)
            for name, some, marker in (
                ("file", shown & ~out, {"color": MUTED, "size": 4}),
                ("left out", shown & out, {"color": ALARM, "size": 5, "symbol": "x"}),
            )
            if some.any()
        ]
        traces.append(_line("model", omega, fitted[title], 0))
        panels.append(Panel(FREQUENCY, plain(title), traces, DIGITS, DIGITS))
    return Chart(
        _banded(panels, 3, imported),
        f"The shading is the wave band. Forces are per metre of wave amplitude, at a heading of "
        f"{data.headings[heading]:g}°. The RAO is the motion with all coordinates free and no PTO "
        "force; the damper acts on this coordinate, with any others held.",
        f"coefficients of {axis.name}",
    )


def _errors(imported: ImportedDevice) -> Chart:
    model, fit = imported.model, imported.fit
    data = imported.data.rows(~fit.left_out & (imported.data.omega <= 1.2 * fit.band[1]))
    true, ours = data.impedance(model.mass, model.stiffness), model.impedance(data.omega)
    force = np.nan_to_num(data.excitation).swapaxes(1, 2)
    power = power_errors(ours - model.damping, true, model.rows, force).max(axis=1)
    traces = [_line("a damper's power", data.omega, 100 * power, 0)]
    traces.append(_line("its tolerance", data.omega, 100 * fit.tolerance + 0 * power, 0, "dot"))
    for n, k in enumerate(fit.radiating, 1):
        peak, own = screening.peak_damping(imported.data.diagonal(k))[1], data.damping[:, k, k]
        missed = np.abs(ours[:, k, k].real - model.damping[k, k] - own.clip(0))
        error = missed / own.clip(screening.BAND_EDGE * peak) / damping_leeway(own / peak)
        traces.append(_line(plain(f"damping of {data.names[k]}"), data.omega, 100 * error, n))
    limit = {"range": [0, 100 * max(5 * fit.tolerance, 3 * fit.chosen.error)]}
    panel = Panel(FREQUENCY, "Error against the file (%)", traces, DIGITS, DIGITS | limit)
    return Chart(
        _banded([panel], 1, imported),
        "What the radiation model costs in regular waves, for the damper that suffers most. An "
        "error in damping is scaled so that the same tolerance holds for it.",
        "errors of the radiation model",
    )


def _orders(imported: ImportedDevice) -> Grid:
    fit = imported.fit
    rows = [(str(t.order), f"{t.power_error:.1%}", f"{t.damping_error:.1%}") for t in fit.trials]
    return Grid(
        ("Order", "Power", "Damping"),
        rows,
        f"The worst errors in the wave band of each order that was tried; {fit.chosen.order} was "
        f"taken. The tolerance on power is {fit.tolerance:.1%}.",
    )
