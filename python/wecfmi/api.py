"""The calls on one scenario, for Python scripts. The other public ones are in `workflows`."""

from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from wecfmi.control.base import NativeSettings
from wecfmi.control.law import Controller
from wecfmi.cosim.engines.choice import check_engine
from wecfmi.cosim.ssp.read import is_system
from wecfmi.cosim.system import Engine
from wecfmi.errors import InputError, suggest, warn
from wecfmi.export.build import Target
from wecfmi.folders import owns_out
from wecfmi.loop.assemble import Bench
from wecfmi.loop.design import Designer
from wecfmi.remarks import Remarks
from wecfmi.report.results import Results
from wecfmi.results.results import load_results, with_warnings
from wecfmi.runs.execute import carry_out, execute
from wecfmi.runs.progress import progress_bar
from wecfmi.runs.ssp.plan import SystemPlan
from wecfmi.scenario.document import Source, read_document
from wecfmi.scenario.sweep import rows_of, unswept

if TYPE_CHECKING:
    from wecfmi.workflows.stepping.environment import Environment


@owns_out
def run(
    scenario: Source,
    out: str | Path | None = None,
    *,
    set: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    lanes: int | None = None,
    scheduler: str | None = None,
    engine: Engine = "native",
    check_step: bool = False,
    overwrite: bool = False,
    progress: bool = False,
) -> Results:
    """Run a scenario: a TOML file, the name of a bundled one, or a dict of the same shape.

    An SSP package, a `.ssd` file or an unpacked package runs in the same way.

    With `out`, the summary, the traces and the report are written there, and runs that it already
    holds are not made again. `set` overrides keys by dotted name. Bad input raises InputError; a
    run that fails is a row of the summary, with the cause as its status. `check_step` repeats each
    run at half the step, and adds to the summary how far each figure moves.
    """
    set = {**(set or {}), "check_step": True} if check_step else set
    check_engine(engine)
    folder = None if out is None else Path(out).expanduser()
    if not isinstance(scenario, Mapping) and Path(scenario).suffix.lower() == ".fmu":
        raise InputError(
            f'{scenario}: an FMU runs as part of a scenario, such as under [plant] as fmu = "..."; '
            f"`wecfmi inspect {scenario}` prints the lines to start from"
        )
    if not isinstance(scenario, Mapping) and is_system(path := Path(scenario).expanduser()):
        if scheduler:
            raise InputError(f"{path}: an SSP runs on this machine only, not with a scheduler")
        if lanes not in (None, 1):
            warn("--lanes has no effect on an SSP, whose runs are stepped one by one")
        with Remarks().listening(pass_on=True) as said:
            plan = SystemPlan(path, set or {}, engine)
        with progress_bar(progress) as advance:
            results = carry_out(plan, folder, jobs, None, overwrite, advance)
        return _reported(Results.of(with_warnings(results, said.warnings)))
    with Remarks().listening(pass_on=True) as said:
        document = read_document(scenario, set)
    with progress_bar(progress) as advance:
        results = execute(
            document,
            folder,
            jobs=jobs,
            lanes=lanes,
            scheduler=scheduler,
            engine=engine,
            overwrite=overwrite,
            progress=advance,
        )
    return _reported(Results.of(with_warnings(results, said.warnings)))


def _reported(results: Results) -> Results:
    if results.folder:
        results.write_report(results.folder / "report.html")
    return results


def load(folder: str | Path) -> Results:
    """The results that `run` wrote to a folder."""
    return Results.of(load_results(Path(folder).expanduser(), rows_of))


@owns_out
def build(
    scenario: Source,
    out: str | Path,
    *,
    set: Mapping[str, Any] | None = None,
    fmi: Literal[2, 3] = 2,
    platforms: Literal["native", "all"] = "native",
    sources: bool = True,
    waves: bool = False,
    arrays: bool = False,
    c: bool = False,
) -> dict[str, Path]:
    """Write `plant.fmu` and an FMU for each controller into `out`; return their paths by name.

    `waves` adds the scenario's wave force, as `sea.fmu` and as the table `sea.csv`. With
    `arrays` and FMI 3, the plant of a device from a layout has arrays as its ports.
    `c` writes no FMUs, but NAME.c, NAME.h and NAME_test.c for each native controller.
    """
    if c:
        from wecfmi.workflows.rig.build_c import build_c

        if waves or arrays or (fmi, platforms, sources) != (2, "native", True):
            raise InputError("--c writes no FMUs, so it takes none of their options")
        return build_c(read_document(scenario, set), Path(out).expanduser())
    from wecfmi.workflows.build_fmus import build_fmus

    target = Target(fmi, platforms, sources)
    return build_fmus(read_document(scenario, set), Path(out).expanduser(), target, waves, arrays)


def export_ssp(
    scenario: Source,
    out: str | Path,
    *,
    controller: str | None = None,
    set: Mapping[str, Any] | None = None,
    fmi: Literal[2, 3] = 2,
    platforms: Literal["native", "all"] = "native",
    sources: bool = True,
) -> dict[str, str]:
    """Write the closed loops as the SSP file `out`; return each controller's description in it."""
    from wecfmi.workflows.export_ssp import export_system

    target = Target(fmi, platforms, sources)
    return export_system(read_document(scenario, set), Path(out).expanduser(), target, controller)


def environment(
    scenario: Source,
    sample_time: float | None = None,
    *,
    force_max: float | Sequence[float],
    z_max: float | None = None,
    observe: Sequence[str] = ("z", "v", "f_ex"),
    set: Mapping[str, Any] | None = None,
    realtime: bool | float = False,
) -> "Environment":
    """A `simulation` as a Gymnasium environment.

    The action is each PTO's force over `force_max`, from -1 to 1. The observation holds the signals
    in `observe`, with f_ex over `force_max`. The reward is the energy absorbed in the step, in J.
    An episode is truncated at the scenario's duration, and terminated when |z| passes `z_max`.
    """
    if find_spec("gymnasium") is None:
        raise InputError("environment needs Gymnasium: install wecfmi with its [gymnasium] extra")
    from wecfmi.workflows.stepping.environment import Environment
    from wecfmi.workflows.stepping.simulation import Simulation

    simulation = Simulation(scenario, sample_time, set or {}, realtime, traced=False)
    return Environment(simulation, force_max, z_max, observe)


def slave(
    scenario: Source,
    controller: str,
    *,
    set: Mapping[str, Any] | None = None,
    pto: str | None = None,
) -> Controller:
    """A scenario's native controller as a plain Python object with `step(z, v, f_ex=0)`.

    That also takes `enable` and `f_applied` by name, and sets the attribute `fault`.
    On a device with several PTOs, `pto` says whose copy of it.
    """
    document = read_document(scenario, set)
    case = unswept(document)
    if controller not in case.controllers:
        hint = suggest(controller, case.controllers)
        raise InputError(f"{document.name}: no controller is named '{controller}'; {hint}")
    bench = Bench(case)
    names = [take_off.name for take_off in bench.plant.take_offs]
    if (pto := pto or (names[0] if len(names) == 1 else "")) not in names:
        raise InputError(f"{document.name}: `pto` must be one of {', '.join(names)}")
    if not isinstance(settings := case.controllers[controller].on(pto), NativeSettings):
        raise InputError(f"{document.name}: a controller of kind '{settings.kind}' is not traced")
    return Designer(case, bench.plant, bench.step, names.index(pto)).law(settings).slave()
