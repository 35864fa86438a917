"""What the animation needs: the bodies as simple shapes, their motion, and the waves as a sum."""

import math
from typing import Any

import numpy as np

from wecfmi.hydro.bem.result import RIGID
from wecfmi.hydro.coupled import CoupledDevice, PlacedBody
from wecfmi.hydro.device import Device
from wecfmi.report.charts.recording import Recording, Signal
from wecfmi.report.devices import device_in
from wecfmi.report.page import Spec
from wecfmi.results.results import Results
from wecfmi.waves.kinematics import wave_number

KEPT_VARIANCE = 0.9995
MOST_WAVES = 4000


class Scenes:
    def __init__(self, results: Results) -> None:
        self._results = results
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
            device = device_in(row.get("plant.device", scenario["plant"].get("device")))
            sea = scenario["sea"] | {k[4:]: v for k, v in row.items() if str(k).startswith("sea.")}
        motion, waves = one.named("q"), one.named("elevation")
        if device and [s.coordinate for s in motion] == [axis.name for axis in device.coordinates]:
            bodies = [_placed(name, body) for name, body in device.bodies.items()]
        elif one.energy and len(motion := one.named("z")) == 1:
            bodies = [_one_body(device.to_device() if device else None, motion[0])]
        else:
            return None
        if not bodies:
            return None
        if bodies not in self.bodies:
            self.bodies.append(bodies)
        depth = scenario.get("plant", {}).get("water_depth") or (device and device.depth)
        return {
            "bodies": self.bodies.index(bodies),
            "start": motion[0].start,
            "interval": motion[0].interval,
            "motion": [signal.values for signal in motion],
            "heading": _heading(sea, device),
            "depth": depth,
            "waves": _harmonics(waves[0], depth or math.inf) if waves else None,
        }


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
    """An upright cylinder with the body's volume and waterplane area, where those are known."""
    origin = np.zeros(3) if body.origin is None else body.origin
    shape: Spec = {"name": name, "origin": origin.tolist(), "motion": body.motion.tolist()}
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
    elif body.volume:  # under water, and as high as it is wide
        radius = (body.volume / (2 * math.pi)) ** (1 / 3)
        shape |= {"radius": radius, "bottom": origin[2] - radius, "top": origin[2] + radius}
    [moving] = np.nonzero(np.abs(body.motion).max(axis=0) > 1e-12)
    if len(moving) == 1 and (turn := body.motion[3:, moving[0]]).any():
        shape["pivot"] = (
            origin + np.cross(turn, body.motion[:3, moving[0]]) / (turn @ turn)
        ).tolist()
    return shape
