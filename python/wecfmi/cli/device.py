"""wecfmi device import."""

from pathlib import Path
from typing import Annotated, Any

import typer


def _flag(panel: str, metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel)


def import_command(
    path: Annotated[
        str,
        typer.Argument(
            metavar="PATH",
            help="A file or folder of WAMIT, NEMOH, Capytaine, AQWA, HAMS or BEMIO. With the "
            "Capytaine extra, also a mesh, or a shape in metres: sphere:radius=5, "
            "cylinder:radius=4,draft=3 or box:length=6,width=4,draft=2. For several "
            "bodies with joints, a layout (.toml). With --mass and --stiffness, a table of a "
            "measured impedance.",
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The device folder to write.")],
    force: Annotated[
        bool, typer.Option("--force", help="Write there even if DIR holds other or edited files.")
    ] = False,
    name: Annotated[str | None, _flag("Body", "TEXT", "What to call the device.")] = None,
    body: Annotated[
        str | None,
        _flag("Body", "NAME|N", "Which body moves; by default the first. `all` makes an array."),
    ] = None,
    dof: Annotated[
        str, _flag("Body", "NAME|N", "Its degree of freedom, by name or by place in the file.")
    ] = "heave",
    mass: Annotated[
        float | None, _flag("Body", "KG", "By default the file's own, or the displaced mass.")
    ] = None,
    stiffness: Annotated[
        float | None, _flag("Body", "N_M", "By default the file's hydrostatic stiffness.")
    ] = None,
    damping: Annotated[float, _flag("Body", "N_S_M", "Linear damping beside radiation.")] = 0.0,
    rho: Annotated[
        float | None, _flag("Water", "KG_M3", "Density; by default the file's, or 1025.")
    ] = None,
    g: Annotated[
        float | None, _flag("Water", "M_S2", "Gravity, where the file has none; 9.81.", "--g")
    ] = None,
    heading: Annotated[
        float | None, _flag("Water", "DEG", "Wave heading; by default the one nearest to 0.")
    ] = None,
    depth: Annotated[
        float | None, _flag("Water", "M", "Depth for a mesh or shape; by default infinite.")
    ] = None,
    length_scale: Annotated[
        float | None,
        _flag("Water", "M", "WAMIT's ULEN, where no .out file gives it, or a mesh's unit; 1."),
    ] = None,
    tolerance: Annotated[
        float, _flag("Fit", "FRACTION", "Error allowed in power; damping's follows from it.")
    ] = 0.01,
    band: Annotated[
        tuple[float, float] | None,
        _flag("Fit", "LOW HIGH", "Where it holds, in rad/s; by default where the body absorbs."),
    ] = None,
    order: Annotated[
        int | None,
        _flag("Fit", "N", "States for each coordinate; by default the fewest that will do."),
    ] = None,
    first_column: Annotated[
        str | None,
        _flag(
            "Guesses",
            "KIND",
            "What a .1 and a .3 file begin with: period, rad/s, hz, wavenumber, deep-wavenumber "
            "or wavelength.",
        ),
    ] = None,
    conjugate: Annotated[
        bool | None,
        _flag(
            "Guesses", "", "Reverse the phases of the forces, or not.", "--conjugate/--no-conjugate"
        ),
    ] = None,
    keep_spikes: Annotated[
        bool, _flag("Guesses", "", "Take every peak for a true resonance.", "--keep-spikes")
    ] = False,
    leave_out: Annotated[
        tuple[float, float] | None,
        _flag("Guesses", "LOW HIGH", "Frequencies to treat as a spike, in rad/s."),
    ] = None,
    waterline: Annotated[
        float | None, _flag("Guesses", "Z", "The still water level on a mesh, in its own unit; 0.")
    ] = None,
    trust_mesh: Annotated[
        bool, _flag("Guesses", "", "Solve a mesh as it is, open or not.", "--trust-mesh")
    ] = False,
) -> None:
    """Make a device from a BEM result or a measurement: a folder, a Modelica model, a report."""
    from wecfmi.workflows.import_device import import_device

    imported = import_device(
        path,
        out,
        force=force,
        name=name,
        body=body,
        dof=dof,
        mass=mass,
        stiffness=stiffness,
        damping=damping,
        rho=rho,
        g=g,
        heading=heading,
        depth=depth,
        length_scale=length_scale,
        tolerance=tolerance,
        band=band,
        order=order,
        first_column=first_column and first_column.lower(),
        conjugate=conjugate,
        keep_spikes=keep_spikes,
        leave_out=leave_out,
        waterline=waterline,
        trust_mesh=trust_mesh,
    )
    model, data, fit = imported.model, imported.data, imported.fit
    if imported.coordinates.layout:
        groups = model.coordinates, model.ptos
        motion, ptos = (", ".join(f"{a.name} ({a.position_unit})" for a in axes) for axes in groups)
        numbers = f"PTOs: {ptos}; wave headings: {', '.join(f'{h:g}' for h in data.headings)}"
    else:
        [(_, motion)], unit = imported.coordinates.wetted, model.coordinates[0].unit_text
        numbers = (
            f"mass {model.mass.item():.6g} {unit('kg')}, added mass {model.added_mass.item():.6g} "
            f"{unit('kg')} at infinite frequency, stiffness {model.stiffness.item():.6g} "
            f"{unit('N/m')}"
        )
    typer.echo(
        f"{model.name}: {motion}, from {data.code} at {len(data.omega)} frequencies\n"
        f"  {numbers}\n"
        f"  radiation of order {fit.chosen.order}, stable and passive; from {fit.band[0]:.3g} to "
        f"{fit.band[1]:.3g} rad/s, power within {fit.chosen.power_error:.1%} and damping within "
        f"{fit.chosen.damping_error:.1%}" + (", apart from spikes" if fit.spikes.any() else "")
    )
    for text in imported.findings.assumed:
        typer.echo(f"  {text}")
    typer.echo(f"Wrote {out}; the fit is shown in {out / 'report.html'}")
