"""The runs that an SSP package, a description or an unpacked folder asks for."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from wecfmi.cosim.coupling.methods import MOST_SUBSTEPS, check_coupled
from wecfmi.cosim.fmu.description import describe
from wecfmi.cosim.ssp.read import Structure, read_structure, variants
from wecfmi.cosim.system import JACOBI, Component, Engine, System
from wecfmi.errors import InputError, suggest, warn
from wecfmi.locations import digest
from wecfmi.loop.annotation import Notes
from wecfmi.results.outcome import Run
from wecfmi.runs.local import Batch
from wecfmi.runs.runner import Runner
from wecfmi.runs.ssp.task import Experiment, OwnKeys, SystemTask
from wecfmi.runs.ssp.wave_plant import find_wave_plant
from wecfmi.scenario.clock import Clock, check_fade, count_steps, whole_steps, with_loads
from wecfmi.scenario.document import assign, plain
from wecfmi.scenario.identity import file_hash, fingerprint
from wecfmi.settings import explain, flatten_table

KEYS = (
    *Experiment.model_fields.keys() - {"output", "fmus"},
    "output.interval",
    "output.traces",
    "output.extremes",
    "output.fatigue.m",
    "output.fatigue.frequency",
)
OWN_KEY = re.compile(rf"fmus\..+\.({'|'.join(OwnKeys.model_fields)})")
MAX_STEPS = 10**12
MAX_SIGNALS = 2000  # that are recorded
MAX_VALUES = 50_000_000  # in one trace
USUAL_SAMPLES = 20_000


class SystemPlan:
    """As a scenario's Plan. A package of ours has a run for each controller, any other just one."""

    def __init__(self, path: Path, overrides: Mapping[str, Any], engine: Engine) -> None:
        self.path, self.engine = path, engine
        self.swept: list[str] = []
        self.runs: list[Run] = []
        self.tasks: dict[str, SystemTask] = {}
        given = flatten_table(plain(overrides))
        self._variant = given.pop("variant", None)
        self._keys = {name: value for name, value in given.items() if name in KEYS}
        self._own: dict[str, dict[str, Any]] = defaultdict(dict)  # by component
        for name in [name for name in given if OWN_KEY.fullmatch(name)]:
            component, _, last = name.removeprefix("fmus.").rpartition(".")
            self._own[component][last] = given.pop(name)
        self._values = {
            name.removeprefix("parameters."): value
            for name, value in given.items()
            if name not in KEYS
        }
        structures = self._read()
        self._check_overrides(structures)
        files = {file for structure in structures for file in structure.files}
        self.inputs = {path.resolve()} if path.suffix.lower() == ".ssp" else files
        self.title = path.resolve().stem
        for structure in structures:
            try:
                self._add(structure)
            except InputError as error:
                raise InputError(f"{path}: {error}") from None

    def _read(self) -> list[Structure]:
        for name, value in self._values.items():
            if not isinstance(value, int | float | str):
                raise InputError(f"{self.path}, --set {name}: takes one value, not {value!r}")
        files = variants(self.path)
        if self._variant is not None:
            if (name := str(self._variant).removesuffix(".ssd")) not in files:
                raise InputError(f"{self.path}: no variant '{name}'; {suggest(name, files)}")
            return [read_structure(files[name], self._values)]
        default, *others = files
        first = read_structure(files[default], self._values)
        if first.notes:
            return [first, *(read_structure(files[name], self._values) for name in others)]
        if others:
            warn(f"{self.path} also holds {', '.join(others)}; --set variant=NAME runs one")
        return [first]

    def _check_overrides(self, structures: list[Structure]) -> None:
        for name in self._values.keys() - {n for each in structures for n in each.overridden}:
            known = [
                f"{part.name}.{variable.name}"
                for structure in structures
                for part in structure.components
                for variable in describe(part.fmu).variables.values()
                if variable.settable
            ]
            hint = suggest(name, [*KEYS, "variant", *known])
            raise InputError(f"{self.path}, --set {name}: no such key or parameter; {hint}")

    def _add(self, structure: Structure) -> None:
        try:
            notes = Notes.model_validate_json(structure.notes) if structure.notes else None
        except ValidationError as error:
            raise InputError(f"its wecfmi annotation is damaged ({explain(error)[0]})") from None
        experiment = self._experiment(structure, notes)
        system = self._system(structure, experiment)
        signals = dict(zip(_labels(structure.signals), structure.signals.values(), strict=True))
        if len(signals) > MAX_SIGNALS:
            warn(f"of {len(signals):,} signals, the first {MAX_SIGNALS:,} are recorded")
            signals = dict(list(signals.items())[:MAX_SIGNALS])
        converter = find_wave_plant(system, signals, notes, experiment)
        if experiment.z_max and converter is None:
            raise InputError("z_max: the system holds no plant with the ports f_ex, f_u, z and v")
        clock = _clock(experiment, len(signals), notes)
        has_waves = notes is not None and notes.figures.get("hs_m") != 0
        for sea in (part for part in system.components if has_waves and part.name == "sea"):
            ramp = float(sea.values.get("ramp", 0.0))
            check_fade("sea.ramp: the waves fade in", ramp, experiment.settle)

        self.title = notes.title if notes else self.title
        wanted = notes.controller if notes else structure.name
        name = re.sub(r"[^\w +()-]", "_", wanted)[:60].strip() or "system"
        while name.lower() in (run.name.lower() for run in self.runs):
            name += "_"
        contents = [file_hash(file) for file in structure.files]
        settings = {"run": name, "keys": experiment, "values": self._values, "engine": self.engine}
        key = digest(fingerprint(settings), *contents)
        self.runs.append(Run(name, name, 0, {}, key))
        self.tasks[key] = SystemTask(experiment, system, signals, converter, clock, self.engine)

    def _system(self, structure: Structure, experiment: Experiment) -> System:
        """Jacobi is the default here, and holds the couplings only where it is asked for."""
        asked = self._keys.get("scheme", structure.scheme) == "jacobi"
        held_by = 'coupling = "held"' if experiment.coupling == "held" else JACOBI * asked
        exact = bool(structure.notes) and experiment.step == structure.step
        parts = [
            part if exact else _at_a_multiple(part, experiment.step, shorter=not held_by)
            for part in structure.components
        ]
        for name, keys in experiment.fmus.items():
            own = re.compile(rf"{re.escape(name)}(\..+)?")
            if not any(own.fullmatch(part.name) for part in parts):
                hint = suggest(name, [part.name for part in parts])
                raise InputError(f"--set fmus.{name}: there is no such component; {hint}")
            given = keys.model_dump(exclude_none=True)
            parts = [replace(part, **given) if own.fullmatch(part.name) else part for part in parts]
        timing = experiment.step, experiment.scheme, structure.start
        system = System(tuple(parts), structure.connections, *timing, held_by=held_by)
        check_coupled(system)
        return system

    def _experiment(self, structure: Structure, notes: Notes | None) -> Experiment:
        """What the user sets, else what the file says, else what its FMUs prefer."""
        stop = structure.stop
        table: dict[str, Any] = {
            "duration": None if stop is None else stop - structure.start,
            "step": structure.step,
            "scheme": structure.scheme,
            "settle": notes.settle if notes else None,
        }
        table = {name: value for name, value in table.items() if value is not None}
        for dotted, value in self._keys.items():
            assign(table, dotted, value)
        table["fmus"] = self._own
        wishes = [describe(part.fmu).experiment for part in structure.components]
        for name, attribute, pick in (("duration", "stopTime", max), ("step", "stepSize", min)):
            if name not in table:
                wished = [wish[attribute] for wish in wishes if wish.get(attribute, 0) > 0]
                if not wished:
                    raise InputError(f"gives no {name}; give one with --set {name}=SECONDS")
                table[name] = pick(wished)
                warn(
                    f"{self.path} gives no {name}, so its FMUs' {table[name]:g} s is used; "
                    f"--set {name}=SECONDS changes that"
                )
        try:
            return Experiment.model_validate(table)
        except ValidationError as error:
            raise InputError(": ".join(explain(error))) from None

    def resolved(self) -> dict[str, Any]:
        experiment = next(iter(self.tasks.values())).scenario.model_dump(exclude_none=True)
        variant = {} if self._variant is None else {"variant": str(self._variant)}
        system = str(self.path.resolve())
        return {"system": system, **variant, **experiment, "parameters": self._values}

    def check(self, runner: Runner) -> None:
        """Nothing is left: reading the system has checked it, and there is nothing to build."""

    def batches(self, keys: list[str], workers: int) -> list[Batch]:
        return [[(key, self.tasks[key])] for key in keys]


def _at_a_multiple(part: Component, step: float, *, shorter: bool) -> Component:
    """A component's own step is a hint: it gets the longest multiple that is no longer, or if it
    may be `shorter` than the system's, the longest such part of that."""
    ratio = min((part.step or step) / step, MAX_STEPS)
    if shorter and ratio < 1 - 1e-6:
        return replace(part, step=step / min(math.ceil(1 / ratio - 1e-6), MOST_SUBSTEPS))
    count = math.floor(ratio + 1e-6)
    return replace(part, step=count * step if count > 1 else None)


def _labels(names: Iterable[str]) -> list[str]:
    """Distinct names that NetCDF accepts, and that a spreadsheet takes for text."""
    taken = {"time": None}
    for name in names:
        label = re.sub(
            r"^(?!\w)|[/\x00-\x1f\x7f]|\s$", "_", name.encode()[:240].decode(errors="ignore")
        )
        while label in taken:
            label += "_"
        taken[label] = None
    return list(taken)[1:]


def _clock(experiment: Experiment, signals: int, notes: Notes | None) -> Clock:
    step, interval = experiment.step, experiment.output.interval
    steps = experiment.duration / step
    if not 1 - 1e-9 <= steps <= MAX_STEPS:
        raise InputError(
            f"step: {experiment.duration:g} s in steps of {step:g} s must make 1 to {MAX_STEPS:g}"
        )
    if interval is not None:
        stride = whole_steps("output.interval", interval, step)
    elif notes:
        stride = max(1, round(min(notes.interval / step, steps)))
    else:
        strides = (digit * 10**power for power in range(13) for digit in (1, 2, 5))
        stride = next(each for each in strides if steps / each <= USUAL_SAMPLES)
    keep = experiment.output.traces is not False
    if keep and steps / stride * signals > MAX_VALUES:
        raise InputError(
            f"output.interval: a trace of {signals} signals would pass the limit of "
            f"{MAX_VALUES:,} values; lengthen the interval, or set output.traces = false"
        )
    clock = count_steps(experiment.duration, experiment.settle, step, stride, keep)
    return with_loads(clock, experiment.output, min(stride * step, 0.05))
