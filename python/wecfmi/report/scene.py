"""What the animation needs: the bodies as simple shapes, their joints, lines and motion, and the
waves as a sum.
"""

import math
from pathlib import Path
from typing import Any

import numpy as np

from wecfmi.errors import InputError
from wecfmi.hydro.bem.result import RIGID
from wecfmi.hydro.coupled import CoupledDevice, PlacedBody, Span
from wecfmi.hydro.device import Device
from wecfmi.plant.mooring.statics import read_lines
from wecfmi.remarks import Remarks
from wecfmi.report.charts.recording import Recording, Signal
from wecfmi.report.devices import device_folders, device_in
from wecfmi.report.page import Spec
from wecfmi.results.results import Results
from wecfmi.waves.kinematics import wave_number

KEPT_VARIANCE = 0.9995
MOST_WAVES = 4000
LONG = 1.5  # length over width, from which a body is drawn as a box
SOLID = 2500.0  # kg/m3, for the size of a dry body


class Scenes:
    def __init__(self, results: Results) -> None:
        self._results, self._folders = results, device_folders(results)
        self.bodies: list[list[Spec]] = []  # runs of one device share an entry
        spreads = ("spreading", "headings", "systems")
        self.spread = any(map(results.scenario.get("sea", {}).get, spreads))

    def of(self, one: Recording) -> Spec | None:
        """None where the trace and the device folder do not say how the bodies move."""
        row = self._results.summary[self._results.summary["run"] == one.run].iloc[0].dropna()
        scenario = self._results.scenario
        if not one.energy or "plant" not in scenario:
            device, sea = None, {}
        else:
            device = device_in(self._folders[row.name])
            sea = scenario["sea"] | {k[4:]: v for k, v in row.items() if str(k).startswith("sea.")}
        motion, waves = one.named("q"), one.named("elevation")
        if device and [s.part for s in motion] == [axis.name for axis in device.coordinates]:
            bodies = [_placed(name, body) for name, body in device.bodies.items() if body.mass != 0]
            lines = [_span(span, device) for span in device.spans.values()]
        elif one.energy and len(motion := one.named("z")) == 1:
            bodies, lines = [_one_body(device.to_device() if device else None, motion[0])], []
        else:
            return None
        if not bodies:
            return None
        lines += self._moorings(device, bodies)
        if bodies not in self.bodies:
            self.bodies.append(bodies)
        depth = scenario.get("plant", {}).get("water_depth") or (device and device.depth)
        return {
            "bodies": self.bodies.index(bodies),
            "lines": lines,
            "start": motion[0].start,
            "interval": motion[0].interval,
            "motion": [signal.values for signal in motion],
            "heading": _heading(sea, device),
            "depth": depth,
            "waves": _harmonics(waves[0], depth or math.inf) if waves else None,
        }

    def _moorings(self, device: CoupledDevice | None, bodies: list[Spec]) -> list[Spec]:
        """The lines of each body's MoorDyn file, unless that is swept."""
        plant, lines = self._results.scenario.get("plant", {}), []
        tables = [(plant, bodies[0]["joints"])] if len(bodies) == 1 else []
        for name, table in plant.get("bodies", {}).items() if device else ():
            tables.append((table, _joints(device.bodies.get(name) if device else None)))
        swept = any(".mooring." in key for key in self._results.swept)
        for table, joints in tables:
            if (mooring := table.get("mooring", {})).get("file") and not swept:
                lines += _mooring(mooring["file"], mooring.get("body"), joints)
        return lines


def _heading(sea: dict[str, Any], device: CoupledDevice | None) -> float:
    if isinstance(systems := sea.get("systems"), dict):
        return _heading(max(systems.values(), key=lambda one: one.get("hs", 0.0)), device)
    if isinstance(sea.get("headings"), list):
        return sea["headings"][int(np.argmax(sea.get("weights") or [1]))]
    return sea.get("heading", device.headings[0] if device and len(device.headings) == 1 else 0.0)


def _harmonics(elevation: Signal, depth: float) -> Spec:
    """The elevation at the origin is Re sum(a exp(i omega (t - start))), with a = re + i im."""
    count = len(elevation.values) + len(elevation.values) // 8  # calm after the end, not the start
    amplitude = 2 * np.fft.rfft(elevation.values, count) / count
    amplitude[0] /= 2
    variance = np.abs(amplitude) ** 2
    largest = np.argsort(-variance)
    needed = np.searchsorted(np.cumsum(variance[largest]), KEPT_VARIANCE * variance.sum()) + 1
    lines = np.sort(largest[: min(needed, MOST_WAVES)])
    step = 2 * math.pi / (count * elevation.interval)
    return {
        "start": elevation.start,
        "step": step,
        "lines": np.diff(lines, prepend=0).astype(float),  # as differences, they pack exactly
        "k": wave_number(step * lines, depth, 9.81),
        "re": amplitude[lines].real,
        "im": amplitude[lines].imag,
    }


def _one_body(device: Device | None, travel: Signal) -> Spec:
    """One degree of freedom. A body that heaves has the volume and the area that float it."""
    dof = device.dof if device and device.dof in RIGID else "heave"
    dof = "pitch" if travel.unit == "rad" and RIGID.index(dof) < 3 else dof
    motion = np.eye(6)[:, [RIGID.index(dof)]]
    if device and dof == "heave" and device.stiffness > 0:
        volume, area = device.mass / device.rho, device.stiffness / (device.rho * device.g)
        return _placed("", PlacedBody(motion, volume=volume, waterplane_area=area))
    return _placed("", PlacedBody(motion))


def _placed(name: str, body: PlacedBody) -> Spec:
    """An upright cylinder or a box with the body's volume and waterplane area, where known."""
    origin = np.zeros(3) if body.origin is None else body.origin
    shape: Spec = {"name": name, "origin": origin.tolist(), "joints": _joints(body)}
    if body.volume and body.waterplane_area:
        radius, draught = (
            math.sqrt(body.waterplane_area / math.pi),
            body.volume / body.waterplane_area,
        )
        shape |= {
            "radius": radius,
            "bottom": -draught,
            "top": 0.5 * min(draught, radius) + 0.1 * draught,
        }
        shape |= _barge(body, body.waterplane_area, draught)
    elif volume := body.volume or (body.mass or 0.0) / SOLID:  # as high as it is wide
        radius = (volume / (2 * math.pi)) ** (1 / 3)
        shape |= {"radius": radius, "bottom": origin[2] - radius, "top": origin[2] + radius}
    return shape


def _barge(body: PlacedBody, area: float, draught: float) -> Spec:
    """The half sides of a flat body whose inertia is that of a long box; nothing for any other."""
    if body.inertia is None or not body.mass or draught > 0.5 * math.sqrt(area):
        return {}
    squares = 12 * np.nan_to_num(np.diagonal(body.inertia)[[1, 0]]) / body.mass - draught**2
    if squares.max() < max(LONG * area, LONG * squares.min()):
        return {}
    length = math.sqrt(squares.max())
    sides = [length / 2, area / length / 2]
    return {"sides": sides[:: 1 if squares.argmax() == 0 else -1], "radius": length / 2}


def _joints(body: PlacedBody | None) -> list[Spec]:
    """From the ground outward. One that slides has no pin."""
    if body is None:
        return []
    return [
        {"index": index, "axis": axis.tolist(), "pin": at.tolist() if turns else None}
        for index, turns, axis, at in zip(body.joints, *body.pins(), strict=True)
    ]


def _span(span: Span, device: CoupledDevice) -> Spec:
    """A cable has a length, beyond which it sags."""
    ends = [
        {"at": at.tolist(), "joints": _joints(device.bodies.get(name))}
        for name, at in zip(span.between, span.at, strict=True)
    ]
    return {
        "ends": ends,
        "length": span.length - span.pretension / span.stiffness if span.stiffness else 0,
    }


def _mooring(file: str, body: int | None, joints: list[Spec]) -> list[Spec]:
    """Floats and weights stay where the file has them."""
    try:
        with Remarks().listening():  # the runs have said it
            lines = read_lines(Path(file), body, 1025.0, 9.81)
    except InputError:  # results outlive their files
        return []
    ends = [
        {"at": list(point.place), "joints": joints if index in lines.moved else []}
        for index, point in enumerate(lines.file.points)
    ]
    return [
        {"ends": [ends[k] for k in line.ends], "length": line.length, "bed": -lines.file.depth}
        for line in lines.file.lines
    ]
