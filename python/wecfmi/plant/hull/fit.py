"""Whether a hull is the device's own. It takes the place of the linear model's hydrostatics."""

import math

import numpy as np

from wecfmi.arrays import Reals
from wecfmi.errors import InputError, warn
from wecfmi.plant.body_in_water import BodyInWater
from wecfmi.plant.hull.shape import Shape
from wecfmi.remarks import note
from wecfmi.scenario.components import Hull

LIKE_WATERPLANE = 0.05  # of the widest section; a BEM mesh's facets may cost this much
UNLIKE_WATERPLANE = 0.6
LIKE_VOLUME = 0.1
UNLIKE_VOLUME = 20.0  # as a factor. A tether may hold down a body that is far lighter than water

BESIDE = 0.25  # of its width: a hull that lies further from its body has another origin

_UNITS = {"m": 1.0, "mm": 0.001, "cm": 0.01, "inches": 0.0254, "feet": 0.3048}


def check_fit(shape: Shape, table: Hull, mount: BodyInWater, place: str) -> None:
    """Refuses another body's hull, warns of a doubtful one, and names the likely cause."""
    bottom, top = shape.levels[[0, -1]]
    cautions = [_waterplane(shape, table, mount, place), _volume(shape, table, mount, place)]
    if -bottom >= mount.depth:
        raise InputError(f"{place} reaches the sea bed, at {mount.depth:g} m")
    for caution in filter(None, cautions):
        warn(caution)
    note(f"{place} runs from z = {bottom:.4g} to {top:.4g} m, and displaces {shape.volume:.4g} m3")


def frame_origin(shape: Shape, mount: BodyInWater, place: str) -> Reals:
    """Where a mesh's x and y count from, so that it lies on the body.

    That may be the origin of the BEM result or the body's own; CAD also offers a corner.
    """
    body = mount.body("hull")[1][:2]
    origin = min(np.zeros(2), body, key=lambda xy: math.dist(xy + shape.middle, body))
    if (apart := math.dist(origin + shape.middle, body)) < BESIDE * math.sqrt(shape.widest):
        return origin
    note(f"{place} lies {apart:.3g} m beside the body, and is moved onto it")
    return body - shape.middle


def _waterplane(shape: Shape, table: Hull, mount: BodyInWater, place: str) -> str | None:
    if mount.waterplane is None:
        return None
    model, hull = mount.waterplane, shape.waterplane
    differ = (
        f"{place} has a waterplane of {hull:.4g} m2, and the device's stiffness stands for "
        f"{model:.4g} m2"
    )
    gap = abs(hull - model) / max(shape.widest, model)
    if gap > UNLIKE_WATERPLANE:
        shrink = math.sqrt(max(model, 0) / (hull or shape.widest))
        outline = np.prod(np.ptp(shape.triangles[..., :2], axis=(0, 1)))
        if hull < model / 4 and outline / 4 < model < 1.1 * outline:
            raise InputError(
                f"{differ}. Is it a wall, whose inner surface is open to the sky? Save the outer "
                "surface alone, or close the deck"
            )
        raise InputError(f"{differ}; {_cause(shrink, table)}")
    if gap > LIKE_WATERPLANE:
        return f"{differ}; the difference stays in the plant as a linear spring"
    return None


def _volume(shape: Shape, table: Hull, mount: BodyInWater, place: str) -> str | None:
    if not mount.volume or abs(shape.volume / mount.volume - 1) <= LIKE_VOLUME:
        return None
    differ = (
        f"{place} displaces {shape.volume:.4g} m3 at rest, and the device {mount.volume:.4g} m3"
    )
    if not 1 / UNLIKE_VOLUME < shape.volumes[-1] / mount.volume < UNLIKE_VOLUME**2:
        shrink = (mount.volume / shape.volume) ** (1 / 3)
        raise InputError(f"{differ}; {_cause(shrink, table)}")
    cures = []
    if abs((shape.volumes[-1] - shape.volume) / mount.volume - 1) <= LIKE_VOLUME:
        cures.append("if the file is upside down, as z must count upward")
    if (level := shape.level_for(mount.volume)) is not None:
        cures.append(f"with {-level:+.3g} m added to `offset`")
    advice = f"; they agree {', or '.join(cures)}" if cures else ""
    return f"{differ}. A steady force is taken to make up for that{advice}"


def _cause(shrink: float, table: Hull) -> str:
    """Why the hull would have to be multiplied by this factor."""
    if table.profile and abs(shrink / 0.5 - 1) < 0.1:
        return "is the column of the radius a diameter?"
    for unit, metres in _UNITS.items():
        if metres != table.scale and abs(shrink * table.scale / metres - 1) < 0.25:
            return f"if the file is in {unit}, set `scale` = {metres:g}"
    return "z must count upward from the waterline, in m; `offset` and `scale` correct that"
