"""What an exported system says about itself, so that running it gives the scenario's figures."""

from pydantic import BaseModel, ConfigDict

from wecfmi.cosim.fmu.archive import content_key
from wecfmi.cosim.system import System
from wecfmi.hydro.coupled import Axis
from wecfmi.locations import digest
from wecfmi.loop.wiring import ONE_PTO, Tap


class Notes(BaseModel):
    """Its version is that of the annotation around it. It names no file of the scenario."""

    model_config = ConfigDict(frozen=True, defer_build=True, ser_json_inf_nan="constants")

    title: str
    controller: str  # as the scenario names it
    component: str  # the controller's, as the system names it
    settle: float
    interval: float
    limits: dict[str, float]
    parameters: dict[str, float]
    figures: dict[str, float]  # known beforehand, such as the optimum
    seal: str  # of the system for which those figures hold
    plant: dict[str, Tap]
    signals: dict[str, Tap]
    lagging_force: bool | list[bool]  # by PTO, if there are several
    ptos: tuple[Axis, ...] = ONE_PTO
    coordinates: tuple[Axis, ...] = ()  # none where the signals have the names of one body
    components: dict[str, str] = {}  # by PTO's prefix, where each has a controller of its own


def seal(system: System, stop: float, settle: float) -> str:
    """A key that changes with the FMUs, their values, their connections or the counted time."""
    parts = sorted(
        (
            part.name,
            content_key(part.fmu),
            sorted((k, v if isinstance(v, str) else float(v)) for k, v in part.values.items()),
        )
        for part in system.components
    )
    links = sorted((c.source, c.target, c.factor + 0.0, c.offset + 0.0) for c in system.connections)
    return digest(repr((parts, links, float(stop), float(settle))))
