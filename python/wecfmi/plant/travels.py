"""Which components the tables attach to which travels of a device."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.errors import InputError, suggest, warn
from wecfmi.hydro.bem.result import RIGID
from wecfmi.hydro.coupled import Axis, CoupledDevice, PlacedBody
from wecfmi.plant.attachments import (
    Attachment,
    attachments,
    lines_of,
    mooring_lines,
    mooring_of,
    spring,
)
from wecfmi.plant.body_in_water import BodyInWater, along_row, water_around
from wecfmi.plant.carried import Carried, fairleads, mooring_legs, morison_elements
from wecfmi.plant.mooring.checks import check_sideways
from wecfmi.scenario.components import COMPONENTS, Drag, Mooring, shared_by
from wecfmi.scenario.plant import ON_PTOS, PlantSettings
from wecfmi.settings import Table

HEAVE = 2
WEAK_COUPLING = 2e-3  # of two coordinates by a mooring, over their own stiffnesses' geometric mean


@dataclass(frozen=True, eq=False)
class Travel:
    """One motion of the device, and what acts on it."""

    axis: Axis
    row: Reals  # the travel for a unit of each coordinate
    attachments: Sequence[Attachment] = ()
    wet: bool = False  # whether it is a body's motion as the water sees it, and not the joints'


def find_travels(
    device: CoupledDevice, settings: PlantSettings, heading: float | None
) -> tuple[list[Travel], list[Carried]]:
    """Every PTO's travel, and then those of joints and bodies that have something attached; and
    the components that bodies carry at points of their own.
    """
    _check_names("ptos", settings.ptos, [axis.name for axis in device.ptos])
    _check_names("joints", settings.joints, [axis.name for axis in device.coordinates])
    _check_names("bodies", settings.bodies, list(device.bodies))
    mixed = len({pto.turns for pto in device.ptos}) > 1
    for name in (name for name in settings.add_ons if mixed and name in ON_PTOS):
        raise InputError(
            f"plant.{name}: holds for every PTO, but some of {device.name}'s slide and some turn, "
            f"so their units differ; give each its own [plant.ptos.NAME.{name}]"
        )

    found: list[Travel | Carried] = []
    moorings: list[tuple[PlacedBody, Table | None]] = []

    def water(group: str, name: str) -> BodyInWater:
        mount = water_around(device.naming.table.format(group, name), device, settings, heading)
        listed = len(device.ptos) > 1 if group == "ptos" else device.naming.itemised
        return replace(mount, prefix=f"{name}." * listed)

    def travel(mount: BodyInWater, axis: Axis, row: Reals, tables: Mapping[str, Table]) -> Travel:
        units = {name: along_row(body, row) for name, body in device.bodies.items() if tables}
        moved = [(name, unit) for name, unit in units.items() if unit is not None]
        _check_hinge(mount.key, axis, tables)
        mount = mount.on(device.bodies[moved[0][0]], moved[0][1]) if len(moved) == 1 else mount
        moorings.extend((device.bodies[name], tables.get("mooring")) for name, _ in moved)
        if isinstance(lines := tables.get("mooring"), Mooring) and lines.dynamic:
            mount.body("mooring.file")  # refuses a travel that is not one body's whole motion
            found.extend(fairleads(moved[0][0], device.bodies[moved[0][0]], lines, mount))
            tables = {kind: table for kind, table in tables.items() if kind != "mooring"}
        return Travel(axis, row, attachments(tables, replace(mount, turns=axis.turns)))

    travels = [
        travel(water("ptos", axis.name), axis, row, settings.on_pto(axis.name).add_ons)
        for axis, row in zip(device.ptos, device.rows, strict=True)
    ]
    travels += [
        travel(water("joints", name), Axis(f"{name}_joint", turns), row, tables)
        for (name, turns), row in zip(device.coordinates, np.eye(len(device.mass)), strict=True)
        if name in settings.joints and (tables := settings.joints[name].add_ons)
    ]
    shared = {kind: one for kind, one in settings.add_ons.items() if kind in shared_by("body")}
    afloat = [name for name, one in device.bodies.items() if one.motion.any() and one.volume != 0]
    for kind in () if afloat else shared:
        raise InputError(f"plant.{kind}: needs a rigid body that moves in the water")
    if "morison" in shared and afloat[1:]:
        raise InputError("plant.morison: the device has several bodies; use [plant.bodies.NAME]")
    found += travels
    for name, body in device.bodies.items():
        own = settings.bodies[name].add_ons if name in settings.bodies else {}
        if tables := (shared if name in afloat else {}) | own:
            moorings.append((body, tables.get("mooring")))
            found += _on_body(name, body, tables, water("bodies", name), device.coordinates)
    around = water_around("plant", device, settings, heading)
    files = [(body, one) for body, one in moorings if isinstance(one, Mooring) and one.file]
    check_sideways(device, [(body, lines_of(one, around)) for body, one in files])
    travels = [one for one in found if isinstance(one, Travel)]
    return travels, [one for one in found if isinstance(one, Carried)]


def _on_body(
    name: str,
    body: PlacedBody,
    tables: dict[str, Any],
    mount: BodyInWater,
    axes: tuple[Axis, ...],
) -> Iterator[Travel | Carried]:
    whole = mount.on(body, body.motion)
    if isinstance(lines := tables.get("mooring"), Mooring) and lines.file:
        yield from _moored(name, body, lines, whole, axes)
        tables = {kind: table for kind, table in tables.items() if kind != "mooring"}
    if "morison" in tables:
        yield from morison_elements(name, body, tables.pop("morison"), whole)
    if "hull" in tables:
        whole.demand("hull", ("heave",), "moves in heave alone")
    if tables:
        if not body.motion[HEAVE].any():
            raise InputError(f"{mount.key}: its tables act on the body's heave, and it has none")
        axis = Axis(f"{name}_heave")
        _check_hinge(mount.key, axis, tables)
        heaving = mount.on(body, np.eye(6)[:, [HEAVE]])
        yield Travel(axis, body.motion[HEAVE], attachments(tables, heaving), wet=True)


def _moored(
    name: str, body: PlacedBody, table: Mooring, mount: BodyInWater, axes: tuple[Axis, ...]
) -> Iterator[Travel | Carried]:
    """A curve along the body's one travel, or else each leg's pull on its fairlead."""
    mount.demand("mooring.file", RIGID, "moves")
    if table.dynamic:
        yield from fairleads(name, body, table, mount)
        return
    largest = body.motion[np.linalg.norm(body.motion, axis=1).argmax()]
    if (unit := along_row(body, largest)) is not None:  # several joints may add up to one travel
        parts, _ = mooring_lines(table, replace(mount, motions=unit))
        yield Travel(Axis(f"{name}_moored"), largest, parts)
        return
    if legs := mooring_of(table, mount):
        yield from mooring_legs(name, body, legs, mount)
        return
    warn(
        f"{mount.key}.mooring: some lines hang from two fairleads or two anchors, or from none, so "
        "the force is solved along each motion with the others held. That is too stiff for taut "
        "lines in large motion, and gives no tensions; dynamic = true has neither fault"
    )
    used = np.flatnonzero(body.motion.any(axis=0))
    rows, names = np.eye(len(axes))[used], [f"{name}_{axes[j].name}" for j in used]
    parts, stiffness = mooring_lines(table, replace(mount, motions=body.motion[:, used]))
    for label, row, part in zip(names, rows, parts, strict=True):
        yield Travel(Axis(label), row, [part])
    for i, j in combinations(range(len(used)), 2):
        if stiffness[i, j] ** 2 > WEAK_COUPLING**2 * abs(stiffness[i, i] * stiffness[j, j]):
            # The energy k qi qj is that of a spring k/2 on qi + qj and one of -k/2 on qi - qj.
            for sign, word in (1, "with"), (-1, "against"):
                k = float(sign * stiffness[i, j] / 2)
                axis = Axis(f"{names[i]}_{word}_{axes[used[j]].name}")
                yield Travel(axis, rows[i] + sign * rows[j], [spring(k)])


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
        if axis.turns and not COMPONENTS[name].turns:
            raise InputError(
                f"{where}.{name}: needs a PTO that slides; on a hinge, a layout can put one "
                "`between` two points"
            )
