"""Which components the tables attach to which travels of a device from a layout."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from wecfmi.errors import InputError, suggest
from wecfmi.hydro.bem.result import RIGID
from wecfmi.hydro.coupled import Axis, CoupledDevice, PlacedBody
from wecfmi.plant.modelica_writer import Attachment, Site
from wecfmi.plant.mounts import Mount, along_row, water_mount
from wecfmi.plant.parts import Part, make_parts, mooring_lines
from wecfmi.scenario.components import Drag, Mooring, NegativeSpring
from wecfmi.scenario.plant import ON_PTOS, TAKE_OFFS, OnBody, PlantSettings
from wecfmi.settings import Table
from wecfmi.waves.record import Reals

HEAVE = 2
WEAK_COUPLING = 2e-3  # of two coordinates by a mooring, over their own stiffnesses' geometric mean


class Place(NamedTuple):
    """A site of the Modelica model, and its components."""

    site: Site
    parts: list[Part]


def find_places(
    device: CoupledDevice, settings: PlantSettings, heading: float | None
) -> tuple[list[Place], list[Place]]:
    """Every PTO, and the travels of joints and bodies that have something attached."""
    _check_names("ptos", settings.ptos, [axis.name for axis in device.ptos])
    _check_names("joints", settings.joints, [axis.name for axis in device.coordinates])
    _check_names("bodies", settings.bodies, list(device.bodies))
    mixed = len({pto.turns for pto in device.ptos}) > 1
    for name in (name for name in settings.add_ons if mixed and name in ON_PTOS):
        raise InputError(
            f"plant.{name}: holds for every PTO, but some of {device.name}'s slide and some turn, "
            f"so their units differ; give each its own [plant.ptos.NAME.{name}]"
        )

    def travel(where: str, axis: Axis, row: Reals, tables: Mapping[str, Table]) -> Place:
        mount = water_mount(where, device, settings, heading)
        moved = [
            (b, unit) for b in device.bodies.values() if (unit := along_row(b, row)) is not None
        ]
        _check_hinge(where, axis, tables)
        parts = make_parts(tables, mount.on(*moved[0]) if len(moved) == 1 else mount)
        return _place(axis, row, parts.values())

    ptos = [
        travel(f"plant.ptos.{axis.name}", axis, row, settings.on_pto(axis.name).add_ons)
        for axis, row in zip(device.ptos, device.rows, strict=True)
    ]
    others = [
        travel(f"plant.joints.{name}", Axis(f"{name}_joint", turns), row, tables)
        for (name, turns), row in zip(device.coordinates, np.eye(len(device.mass)), strict=True)
        if name in settings.joints and (tables := settings.joints[name].add_ons)
    ]
    for name, body in device.bodies.items():
        tables = settings.bodies.get(name, OnBody()).add_ons
        if settings.hull and body.motion.any() and body.volume != 0:
            tables = {"hull": settings.hull} | tables
        mount = water_mount(f"plant.bodies.{name}", device, settings, heading)
        others += _on_body(name, body, tables, mount, device.coordinates)
    return ptos, others


def _on_body(
    name: str, body: PlacedBody, tables: dict[str, Table], mount: Mount, axes: tuple[Axis, ...]
) -> Iterator[Place]:
    whole = mount.on(body, body.motion)
    if isinstance(lines := tables.get("mooring"), Mooring) and lines.file:
        yield from _moored(name, body, lines, whole, axes)
        tables = {kind: table for kind, table in tables.items() if kind != "mooring"}
    if "hull" in tables:
        whole.demand("hull", ("heave",), "moves in heave alone")
    if tables:
        if not body.motion[HEAVE].any():
            raise InputError(f"{mount.key}: its tables act on the body's heave, and it has none")
        axis = Axis(f"{name}_heave")
        _check_hinge(mount.key, axis, tables)
        parts = make_parts(tables, mount.on(body, np.eye(6)[:, [HEAVE]]))
        yield _place(axis, body.motion[HEAVE], parts.values())


def _moored(
    name: str, body: PlacedBody, table: Mooring, mount: Mount, axes: tuple[Axis, ...]
) -> Iterator[Place]:
    """A curve along each coordinate, and springs between them. A radian counts as a metre."""
    mount.demand("mooring.file", RIGID, "moves")
    largest = body.motion[np.linalg.norm(body.motion, axis=1).argmax()]
    if (unit := along_row(body, largest)) is not None:  # several joints may add up to one travel
        parts, _ = mooring_lines(table, replace(mount, motions=unit))
        yield _place(Axis(f"{name}_moored"), largest, parts)
        return
    used = np.flatnonzero(body.motion.any(axis=0))
    rows, names = np.eye(len(axes))[used], [f"{name}_{axes[j].name}" for j in used]
    parts, stiffness = mooring_lines(table, replace(mount, motions=body.motion[:, used]))
    for label, row, part in zip(names, rows, parts, strict=True):
        yield _place(Axis(label), row, [part])
    for i, j in combinations(range(len(used)), 2):
        if stiffness[i, j] ** 2 > WEAK_COUPLING**2 * abs(stiffness[i, i] * stiffness[j, j]):
            # The energy k qi qj is that of a spring k/2 on qi + qj and one of -k/2 on qi - qj.
            for sign, word in (1, "with"), (-1, "against"):
                k = float(sign * stiffness[i, j] / 2)
                spring = Part("mooring", {"stiffness": k}, stiffness=k)
                axis = Axis(f"{names[i]}_{word}_{axes[used[j]].name}")
                yield _place(axis, rows[i] + sign * rows[j], [spring])


def _place(axis: Axis, row: Reals, parts: Iterable[Part]) -> Place:
    parts, attachments, drive = list(parts), [], None
    for part in parts:
        blank = {"stiffness": "0"} if part.model == "Spring" else {}
        attachment = Attachment(part.name, part.model, blank | part.modifiers, part.inputs)
        if part.name in TAKE_OFFS:
            drive = attachment
        else:
            attachments.append(attachment)
    return Place(Site(axis, row, attachments, drive), parts)


def _check_names(group: str, tables: Mapping[str, Table], known: list[str]) -> None:
    for name in (name for name in tables if name not in known):
        if motions := [one for one in known if one.startswith(f"{name}.")]:
            raise InputError(
                f"plant.{group}.{name}: this joint has several motions; name one, as in "
                f"[plant.joints.{motions[0]}]"
            )
        kind = {"ptos": "PTO", "joints": "moving joint", "bodies": "body"}[group]
        raise InputError(
            f"plant.{group}.{name}: the device has no such {kind}; {suggest(name, known)}"
        )


def _check_hinge(where: str, axis: Axis, tables: Mapping[str, Table]) -> None:
    for name, table in tables.items():
        if isinstance(table, Drag) and axis.turns != (table.arm is not None):
            cause = (
                "is missing: a hinge needs the lever" if axis.turns else "applies only to a hinge"
            )
            raise InputError(f"{where}.drag.arm: {cause}")
        if not axis.turns:
            continue
        if isinstance(table, NegativeSpring) and table.length:
            raise InputError(f"{where}.negative_spring.length: on a hinge, the spring is linear")
        if isinstance(table, Mooring) and table.file:
            raise InputError(f"{where}.mooring.file: on a hinge, give it under [plant.bodies.NAME]")
        if name in ("generator", "hydraulic"):
            raise InputError(
                f"{where}.{name}: needs a PTO that slides; on a hinge, the layout can put one "
                "`between` two points"
            )
