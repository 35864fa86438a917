"""Where a hull or mooring lines leave the linear model behind, and where a hull's own ends."""

import numpy as np

from wecfmi.errors import warn
from wecfmi.plant.prepared import Plant
from wecfmi.waves.kinematics import wave_number
from wecfmi.waves.record import Harmonics

SHORTEST_WAVE = 3.0  # hull lengths, down to which the hull's columns follow a wave
NOTABLE_ENERGY = 0.25  # of the sea's
NOTABLE_SLOPE = 0.02  # rad; the error is in the nonlinear part alone, and so falls with the slope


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
            "pressure force in them can be off by a fifth, and by more where it all but cancels; "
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
    return {name: float(max(both, key=abs)) for name, both in added.items()}
