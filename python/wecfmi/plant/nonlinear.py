"""Where a plant leaves its linear model behind, and where its own model ends."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wecfmi.errors import warn
from wecfmi.hydro.rotation import LARGE_TURN
from wecfmi.plant.prepared import Plant
from wecfmi.results.columns import TENSION, Range, peak_for, prefixes
from wecfmi.waves.kinematics import Current, wave_number
from wecfmi.waves.record import Harmonics

SHORTEST_WAVE = 3.0  # hull lengths, down to which the hull's columns follow a wave
NOTABLE_ENERGY = 0.25  # of the sea's
NOTABLE_SLOPE = 0.02  # rad; the error is in the nonlinear part alone, and so falls with the slope
NOTABLE_TURN = 0.3  # rad, where a cosine is 4.5% short of 1
NOTABLE_ARC = 0.2  # of a PTO's stroke: the lengthening that comes of its swinging sideways
NOTABLE_TENSION = 1.02  # times the highest that a line is solved for


def nonlinear_coordinates(plant: Plant) -> list[str]:
    """Those whose size tells whether linear joints will do."""
    model = plant.model
    if not plant.linear_joints:
        return []
    moves = [span.travel(model.bodies).any(axis=0) for span in model.spans.values()]
    swung = np.any([np.zeros(len(model.mass)), *moves], axis=0)
    return [
        axis.name for axis, own in zip(model.coordinates, swung, strict=True) if axis.turns or own
    ]


def check_range(plant: Plant, ranges: Mapping[str, Range], figures: Mapping[str, Any]) -> None:
    """Warns of a run that has left the range of its joints' or its tethers' model."""
    model, beyond = plant.model, []
    seen = [ranges.get(model.naming.position.format(axis.name)) for axis in model.coordinates]
    peaks = np.array([max(one.most, -one.least) if one else 0.0 for one in seen])
    for axis, peak in zip(model.coordinates, peaks, strict=True):
        if axis.turns and peak > NOTABLE_TURN:
            passed = LARGE_TURN if peak > LARGE_TURN else NOTABLE_TURN
            beyond.append(f"{axis.name} turned by over {passed:g} rad")
    for prefix, pto in zip(prefixes(model.ptos), model.ptos, strict=True):
        if (span := model.spans.get(pto.name)) is None or span.slack:
            continue
        across = np.linalg.norm(np.cross(span.travel(model.bodies).T, span.direction), axis=1)
        if np.sum((across * peaks) ** 2) / (2 * span.length) > NOTABLE_ARC * peak_for(
            prefix + "z_max", figures
        ):
            beyond.append(f"the line of {pto.name} swung sideways")
        if (tension := ranges.get(pto.name + TENSION)) and tension.least < 0:
            warn(
                f"the PTO {pto.name} pushed by more than its pretension, as only a rod can; for a "
                f"rope, set slack = true in the layout's [ptos.{pto.name}]"
            )
    if beyond:
        where = "" if model.naming.itemised else "import the body from a layout, and "
        warn(
            f"the motion left the range of the plant's linear geometry ({'; '.join(beyond)}), so "
            f'its figures may be far off; {where}set kinematics = "exact" in [plant]. Limits such '
            "as z_max are in rad, not degrees"
        )


def check_travel(plant: Plant, ranges: Mapping[str, Range]) -> None:
    """Warns of quasi-static lines that were pulled further than they are solved for."""
    parts = [part for one in plant.travels for part in one.attachments]
    beyond = [
        name.removesuffix(TENSION)
        for part in (*parts, *(one.part for one in plant.carried))
        for name in part.exposed
        if name in ranges and ranges[name].most > NOTABLE_TENSION * part.highest_tension
    ]
    if beyond:
        warn(
            f"the body moved beyond its mooring's `travel`, and the pull of {', '.join(beyond)} "
            "went on straight from there. A catenary stiffens, so its peak tension may be far too "
            "low; give a longer `travel`, or dynamic = true"
        )


def check_current(plant: Plant, current: Current | None) -> None:
    """Warns of a current that changes nothing."""
    shares = [signal.steady for signal in plant.wave_signals.values() if signal.steady]
    if current is None:
        return
    if not shares:
        warn("sea.current: does nothing without Morison elements or relative drag")
    elif max(abs(share(current)) for share in shares) < 1e-9 * current.speed:
        warn(
            "sea.current: does nothing here. Relative drag feels only the flow along its own "
            "motion, and nothing is felt below the current's `depth`"
        )


def check_short_waves(plant: Plant, elevation: Harmonics | None, depth: float | None) -> None:
    """Warns of a sea that is too short for a hull, and steep enough for that to matter."""
    length = max((part.length for one in plant.travels for part in one.attachments), default=0.0)
    if not length or elevation is None:
        return
    k = wave_number(elevation.omega, depth or plant.model.depth or np.inf, plant.model.g)
    energy, shortest = np.abs(elevation.amplitude) ** 2, SHORTEST_WAVE * length
    short = k * shortest > 2 * np.pi
    is_steep = energy[short] @ k[short] ** 2 > NOTABLE_SLOPE**2
    if is_steep and energy[short].sum() > NOTABLE_ENERGY * energy.sum():
        warn(
            f"plant.hull: over {NOTABLE_ENERGY:.0%} of the sea's energy is in waves shorter than "
            f"{shortest:.3g} m, which is {SHORTEST_WAVE:g} times the hull's length. The hull's "
            "pressure force in them can be off by a fifth, and by more where it nearly cancels; "
            "compare with a run without the hull"
        )


def bends(plant: Plant, pto: int, stroke: float) -> dict[str, float]:
    """By component, the stiffness that it adds at the worse end of a PTO's stroke, beyond rest."""
    port, ends = plant.model.rows[pto], np.array([-stroke, stroke])
    added: dict[str, np.ndarray] = {}
    for travel, part in ((one, part) for one in plant.travels for part in one.attachments):
        if part.bend and stroke:
            lever = travel.row @ port / (port @ port)
            added[part.name] = added.get(part.name, 0.0) + lever * part.bend(lever * ends) / ends
    for one in (one for one in plant.carried if one.pull and stroke):
        added["mooring"] = added.get("mooring", 0.0) + one.bend(port / (port @ port), ends) / ends
    return {name: float(max(both, key=abs)) for name, both in added.items()}
