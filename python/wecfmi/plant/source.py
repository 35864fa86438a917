"""Where a plant's Modelica comes from, as the assembly in `prepare` sees it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from wecfmi.export.equations import LinearBlock
from wecfmi.export.modelica.model import Model
from wecfmi.export.modelica.parameters import Configured
from wecfmi.hydro.coupled import CoupledDevice
from wecfmi.locations import cache, digest, keep
from wecfmi.plant.carried import Carried
from wecfmi.plant.ports import Ports
from wecfmi.plant.travels import Travel
from wecfmi.plant.writer.diagram import Diagram
from wecfmi.scenario.plant import PAPER_MODEL, PlantSettings


@dataclass(frozen=True, eq=False, kw_only=True)
class Source:
    """As it stands, a user's model to which nothing can be added."""

    model: Model
    device: CoupledDevice  # for its coordinates, its PTOs and its water
    travels: Sequence[Travel] = ()  # the PTOs' first
    carried: Sequence[Carried] = ()
    diagram: Diagram = field(default_factory=Diagram)  # with what their components need and give
    defaults: Mapping[str, Any] = field(default_factory=dict)  # which `parameters` may replace
    accelerations: bool = False  # whether the PTOs' are wanted as outputs
    block: LinearBlock | None = None  # which completes the model of a large array

    def ports(self, configured: Configured) -> Ports | None:
        """None if they have to be looked for in the FMU."""
        return None

    def linear(self, configured: Configured, ports: Ports) -> tuple[CoupledDevice, bool]:
        """The linear model without the attachments, and whether the plant has its states."""
        return self.device, False


def named_model(settings: PlantSettings) -> Model:
    if settings.file and not settings.model:
        from wecfmi.export.modelica.sources import only_model

        return Model(only_model(settings.file), settings.file)
    return Model(PAPER_MODEL if settings.model is None else settings.model, settings.file)


def written_model(name: str, text: str, files: Sequence[Path]) -> Model:
    """A text of ours as a file in the cache, where the exporter reads it like a user's."""
    return Model(
        name, keep(cache("plants") / f"{digest(text)}.mo", text.encode()), more_files=tuple(files)
    )
