"""Writes a scenario's closed loops as one SSP package that stands on its own."""

import math
import re
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from wecfmi.control.base import ControllerSettings
from wecfmi.control.python_class import HostedSettings
from wecfmi.cosim.coupling.methods import check_coupled, with_fixed_steps
from wecfmi.cosim.fmu.description import describe
from wecfmi.cosim.ssp.names import DEFAULT_SSD
from wecfmi.cosim.ssp.write import Variant, write_ssp
from wecfmi.cosim.system import Component, Port
from wecfmi.errors import InputError, suggest, warn
from wecfmi.export.build import Target, copy_fmu
from wecfmi.export.model import ScaledPort
from wecfmi.loop.annotation import Notes, seal
from wecfmi.loop.assemble import Bench
from wecfmi.loop.limits import limits_of
from wecfmi.loop.measure import step_for_other_masters
from wecfmi.loop.wiring import Tap
from wecfmi.plant.backend import handed_on
from wecfmi.plant.mooring.dynamic import portable
from wecfmi.results.columns import prefixes
from wecfmi.scenario.clock import make_clock
from wecfmi.scenario.document import Document
from wecfmi.scenario.identity import input_paths
from wecfmi.scenario.sweep import unswept
from wecfmi.workflows.build_fmus import check_replaceable
from wecfmi.workflows.plain_connections import PlainConnections


def export_system(
    document: Document, out: Path, target: Target, controller: str | None = None
) -> dict[str, str]:
    """The scenario as it is written, with a description for each controller, by name."""
    if out.suffix.lower() != ".ssp" or out.is_dir():
        raise InputError(f"{out}: the package must be a file whose name ends in .ssp")
    check_replaceable(out)
    scenario = unswept(document)
    if controller is not None and controller not in scenario.controllers:
        hint = suggest(controller, scenario.controllers)
        raise InputError(f"{document.name}: no controller is named '{controller}'; {hint}")
    names = [name for name in scenario.controllers if controller in (None, name)]
    if not target.sources:
        hosted = [name for name in names if _runs_as_python(scenario.controllers[name])]
        names = [name for name in names if name not in hosted]
        cause = f"{', '.join(hosted)} runs as Python and its FMU would hold its source"
        if not names:
            raise InputError(f"{document.name}: {cause}")
        if hosted:
            warn(f"{cause}, so it is left out")
    if document.sweep:
        warn("a package holds one case, so [sweep] is ignored; --set chooses the case")

    with tempfile.TemporaryDirectory(prefix="wecfmi-") as folder:
        try:
            title = scenario.title or Path(document.name).stem
            exporter = _Exporter(Bench(scenario, target.original), target, title, Path(folder))
            variants = [exporter.variant(name) for name in names]
        except InputError as error:
            raise InputError(f"{document.name}: {error}") from None
        out.parent.mkdir(parents=True, exist_ok=True)
        write_ssp(out, variants)
    for message in exporter.cautions:
        warn(message)
    files = [DEFAULT_SSD, *(f"{variant.name}.ssd" for variant in variants[1:])]
    return dict(zip(names, files, strict=True))


def _runs_as_python(settings: ControllerSettings) -> bool:
    return any(
        isinstance(one, HostedSettings) for one in (settings, *(settings.ptos or {}).values())
    )


def _power(plant: Mapping[str, Tap], prefix: str) -> str:
    """One PTO's power, by the names, signs and units that the package's variables have."""
    taps = plant.get(prefix + "f_pto") or plant[prefix + "f_u"], plant[prefix + "v"]
    factor = f"{-math.prod(tap.factor for tap in taps):+.10g}*"
    names = "*".join(f"{tap.port.component}.{tap.port.variable}" for tap in taps)
    return (factor[0] if factor[1:] == "1*" else factor) + names


class _Identifiers(dict[str, str]):
    """Distinct names of ASCII letters, digits and _, as libcosim and OMSimulator demand."""

    def __init__(self, first: Iterable[str]) -> None:
        for name in first:
            self.__missing__(name)

    def __missing__(self, name: str) -> str:
        taken = {one.lower() for one in (DEFAULT_SSD.removesuffix(".ssd"), *self.values())}
        plain = re.sub(r"^(?![A-Za-z])", "c", re.sub(r"[^A-Za-z0-9]", "_", name))
        while plain.lower() in taken:
            plain += "_"
        self[name] = plain
        return plain


class _Exporter:
    def __init__(self, bench: Bench, target: Target, title: str, folder: Path) -> None:
        self.bench, self.target, self.title, self.folder = bench, target, title, folder
        self.cautions: dict[str, None] = {}
        self.names = _Identifiers(["sea", "sensors", "plant", *bench.scenario.controllers])
        self.rebuilt_plant = handed_on(bench.plant.modelica, target)

    def variant(self, name: str) -> Variant:
        bench, scenario = self.bench, self.bench.scenario
        clock = make_clock(scenario, bench.step, bench.plant.model, keep_trace=True)
        control = bench.control(scenario, name)
        loop = bench.loop(scenario, control, traced=True)
        hosted = {one.component.name: one.standalone for one in control.stages if one.standalone}
        compiled = {part.name for part in loop.system.components if self._is_compiled(part)}
        plain = PlainConnections(with_fixed_steps(loop.system), compiled, bench.target)
        if plain.gains:
            self._caution(
                "a sign or a unit changes between two FMUs that wecfmi did not compile, so a gain "
                "stands between them; under the Jacobi scheme, most tools delay it by a step"
            )
        system = replace(
            plain.system,
            components=tuple(
                self._standalone(part, name, hosted.get(part.name), plain.ports[part.name])
                for part in plain.system.components
            ),
            connections=tuple(
                replace(link, source=self._port(link.source), target=self._port(link.target))
                for link in plain.system.connections
            ),
        )
        check_coupled(system)
        if needed := step_for_other_masters(loop, clock):
            self._caution(
                f"other masters pass values once a step, and at {bench.step:g} s that gets this "
                f"coupling wrong; for {name} they need {needed}"
            )
        notes = Notes(
            title=self.title,
            controller=name,
            component=self.names[name],
            settle=scenario.settle,
            interval=clock.stride * clock.step,
            limits=limits_of(scenario.controllers[name], loop.ptos),
            parameters=dict(control.parameters),
            figures={**bench.sea_figures, **control.figures},
            seal=seal(system, scenario.duration, scenario.settle),
            plant=self._taps(loop.plant, plain),
            signals=self._taps(loop.signals, plain),
            lagging_force=list(lagging) if len(lagging := loop.lagging_force) > 1 else lagging[0],
            ptos=tuple(loop.ptos),
            coordinates=tuple(loop.coordinates) if loop.naming.itemised else (),
            components={
                prefix: self.names[own]
                for prefix in prefixes(loop.ptos)
                if (own := f"{name}.{prefix[:-1]}") in self.names
            },
        )
        power = " ".join(_power(notes.plant, prefix) for prefix in prefixes(loop.ptos))
        about = (
            f"{name} in closed loop. Step it at {bench.step:g} s. The absorbed power in W is the "
            f"mean of {power} from {scenario.settle:g} s on."
        )
        return Variant(self.names[name], about, system, scenario.duration, notes.model_dump_json())

    def _port(self, port: Port) -> Port:
        return Port(self.names[port.component], port.variable)

    def _taps(self, taps: Mapping[str, Tap], plain: PlainConnections) -> dict[str, Tap]:
        return {
            signal: Tap(self._port(port), factor * plain.input_factor(port))
            for signal, (port, factor) in taps.items()
        }

    def _is_compiled(self, part: Component) -> bool:
        """Whether wecfmi's own exporter made it for this package, so that a copy may differ."""
        given = part.fmu in input_paths(self.bench.scenario)
        return not given and describe(part.fmu).from_wecfmi

    def _caution(self, message: str) -> None:
        self.cautions[message] = None

    def _standalone(
        self,
        part: Component,
        controller: str,
        hosted: Callable[[], Path] | None,
        ports: Sequence[ScaledPort],
    ) -> Component:
        """Our own FMUs get their values as start values too, for tools that apply no bindings."""
        renamed = replace(part, name=self.names[part.name], resources={})
        if self.rebuilt_plant and part.name == self.bench.plant.component.name:
            return replace(renamed, fmu=self.rebuilt_plant)
        if not (hosted or self._is_compiled(part)):
            if part.step and not math.isclose(part.step, self.bench.step):
                self._caution(
                    f"other tools will step {part.name} at every step, not at its own of "
                    f"{part.step:g} s"
                )
            if part.values:
                self._caution(
                    f"{part.name} is another tool's FMU and is copied as it is, so its parameters "
                    "hold only in tools that apply parameter bindings"
                )
            return renamed
        values = {name: float(value) for name, value in part.values.items()}
        if hosted:
            self._caution(
                f"{part.name} runs as Python (FMI 2), so the other tool needs Python too; "
                "documentation/index.html in its FMU gives the settings"
            )
            fmu = hosted()
        else:
            fmu = self.folder / self.names[controller] / f"{renamed.name}.fmu"
            copy_fmu(
                part.fmu,
                fmu,
                values,
                portable(part.resources, self.target),
                ports,
                target=self.target,
            )
        # libcosim cannot read an infinite value; the FMU holds it all the same.
        return replace(
            renamed, fmu=fmu, values={k: v for k, v in values.items() if math.isfinite(v)}
        )
