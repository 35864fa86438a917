"""Writes a scenario's plant and controllers as FMUs that stand on their own."""

import csv
import io
import math
from contextlib import suppress
from pathlib import Path

import numpy as np

from wecfmi.cosim.fmu.archive import open_archive
from wecfmi.cosim.fmu.description import describe
from wecfmi.cosim.master.simulate import simulate
from wecfmi.cosim.ssp.names import DEFAULT_SSD
from wecfmi.cosim.system import Component, Port, Probe, System
from wecfmi.errors import InputError, warn
from wecfmi.export.build import DEFAULT_TARGET, Target, copy_fmu
from wecfmi.export.model import ArrayPort
from wecfmi.export.openmodelica.calls import MARK
from wecfmi.locations import write_atomically
from wecfmi.loop.assemble import Bench
from wecfmi.loop.hardware import drive_stages
from wecfmi.loop.sea_fmu import ELEVATION, SAMPLE_PHASE
from wecfmi.loop.wiring import Stage, delay_stages, line_stages
from wecfmi.plant.backend import handed_on
from wecfmi.plant.mooring.dynamic import portable
from wecfmi.plant.ports import PTO_SIGNALS
from wecfmi.plant.prepared import Plant
from wecfmi.scenario.document import Document
from wecfmi.scenario.identity import input_paths
from wecfmi.scenario.sweep import unswept
from wecfmi.waves.record import SeaRecord

SEA_TABLE = "sea.csv"
SPACINGS = (0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001)  # s, between its rows
_NOT_OURS = "exists and was not made by wecfmi; move it, or give another --out"


def build_fmus(
    document: Document, out: Path, target: Target, waves: bool = False, arrays: bool = False
) -> dict[str, Path]:
    """The scenario as it is written: a sweep is ignored."""
    if out.exists() and not out.is_dir():
        raise InputError(f"{out}: is a file, and the FMUs need a folder")
    if arrays and target.fmi != 3:
        raise InputError("--arrays needs --fmi 3, since FMI 2 has only scalars")
    scenario = unswept(document)
    if document.sweep and any(key.split(".")[0] == "sweep" for key in document.overridden):
        warn("the FMUs hold one case, so the sweep that was set plays no part")
    try:
        bench = Bench(scenario, target.original)
        controls = {name: bench.control(scenario, name) for name in scenario.controllers}
        sea = bench.sea.component([ELEVATION.name]) if waves else None
    except InputError as error:
        raise InputError(f"{document.name}: {error}") from None

    if scenario.plant.fmu:
        warn("the plant is a partner's FMU, so it is not built")
    built = handed_on(bench.plant.modelica, target)
    if arrays and (not bench.plant.model.naming.itemised or built or not scenario.plant.device):
        raise InputError(
            f"{document.name}: --arrays needs a plant.device from a layout, built by our exporter"
        )
    plant = Stage(bench.plant.component, {}, {}, (lambda: built) if built else None)
    stages = [] if scenario.plant.fmu else [plant]
    stages += delay_stages(bench.plant, bench.step) + line_stages(bench.plant, bench.step)
    stages += drive_stages(scenario, bench.step, target, bench.plant.model.ptos)
    partners = input_paths(scenario.controllers)
    for stage in (stage for control in controls.values() for stage in control.stages):
        name = stage.component.name
        if stage.component.fmu in partners:
            warn(f"{name} is a partner's FMU, so it is not built")
        elif stage.standalone and not target.sources:
            warn(f"{name} runs as Python and its FMU would hold its source, so it is not built")
        else:
            stages.append(stage)
            if stage.standalone and target != DEFAULT_TARGET:
                warn(f"{name} runs as Python, so its FMU is FMI 2, for pythonfmu's platforms")

    stages += [Stage(sea, {}, {})] if sea else []
    paths = {stage.component.name: out / f"{stage.component.name}.fmu" for stage in stages}
    for path in paths.values():
        check_replaceable(path)
    table = out / SEA_TABLE
    if sea and table.exists() and not paths[sea.name].exists():
        raise InputError(f"{table}: {_NOT_OURS}")
    out.mkdir(parents=True, exist_ok=True)
    for stage in stages:
        part = stage.component
        if stage.standalone:
            write_atomically(paths[part.name], stage.standalone().read_bytes())
        else:
            values = {name: float(value) for name, value in part.values.items()}
            gathered = _array_ports(bench.plant) if arrays and stage is plant else []
            resources = portable(part.resources, target)
            copy_fmu(part.fmu, paths[part.name], values, resources, (), gathered, target)
    if sea:
        write_atomically(table, _as_csv(sea, bench.record, scenario.duration))
        paths[SEA_TABLE] = table
    return paths


def _as_csv(sea: Component, record: SeaRecord, duration: float) -> bytes:
    """All that the sea's FMU puts out, in rows so close that straight lines may join them."""
    forces = record.force.columns()
    fastest = max(one.omega[one.amplitude != 0].max(initial=0.0) for one in forces)
    fitting = (spacing for spacing in SPACINGS if spacing * fastest <= SAMPLE_PHASE)
    spacing = next(fitting, SPACINGS[-1])
    steps = math.ceil(duration / spacing - 1e-9)
    outputs = describe(sea.fmu).with_causality("output")
    probes = [Probe(Port(sea.name, one.name)) for one in outputs]
    text = io.StringIO()
    names = [f"{one.name} [{one.unit}]" for one in outputs]
    csv.writer(text, lineterminator="\n").writerow(["time [s]", *names])
    for block in simulate(System((sea,), (), spacing), steps, probes):
        time = spacing * (block.first + np.arange(len(block.values)))
        np.savetxt(text, np.column_stack([time, block.values + 0.0]), "%.9g", ",")
    return text.getvalue().encode()


def _array_ports(plant: Plant) -> list[ArrayPort]:
    """An array for the wave forces, one for the coordinates, and one for what every PTO has."""
    groups = {"f_wave": plant.waves, "q": plant.positions}
    for signal in PTO_SIGNALS:
        if all(signal in pto.ports for pto in plant.take_offs):
            groups[signal] = {pto.name: pto.ports[signal] for pto in plant.take_offs}
    return [
        ArrayPort(name, {label: variable for label, (variable, _) in ports.items()})
        for name, ports in groups.items()
    ]


def check_replaceable(path: Path) -> None:
    """An FMU or an SSP of ours can be made again; anyone else's file is never written over."""
    if not path.exists():
        return
    with suppress(InputError), open_archive(path) as archive:
        if any(name.startswith(("resources/wecfmi_slave_", MARK)) for name in archive.files):
            return
        for name in archive.files.keys() & {"modelDescription.xml", DEFAULT_SSD}:
            if b'generationTool="wecfmi ' in archive.read(name):
                return
    raise InputError(f"{path}: {_NOT_OURS}")
