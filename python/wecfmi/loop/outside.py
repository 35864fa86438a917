"""The FMU that stands in a loop for a controller outside it."""

from collections.abc import Sequence
from dataclasses import replace

from wecfmi.cosim.system import Component
from wecfmi.export.build import Target, cached_fmu
from wecfmi.export.equations import Sampled, Variable
from wecfmi.hydro.coupled import Axis
from wecfmi.locations import PACKAGE, digest
from wecfmi.loop.native_controller import SIGNALS, for_axis
from wecfmi.loop.wiring import Stage, same_names
from wecfmi.results.columns import prefixes

SEEN = ("z", "v", "f_ex")
GIVEN = "f_given"


def outside_stage(
    name: str, ptos: Sequence[Axis], period: float, target: Target, gauges: Sequence[str] = ()
) -> Stage:
    """It takes the gauges and each PTO's SEEN, and passes its GIVEN on as that PTO's force."""

    def variables(signal: str, like: str) -> tuple[Variable, ...]:
        return tuple(
            replace(for_axis(SIGNALS[like], pto.turns), name=prefix + signal)
            for prefix, pto in zip(prefixes(ptos), ptos, strict=True)
        )

    seen = tuple(variable for signal in SEEN for variable in variables(signal, signal))
    seen = tuple(replace(variable, finite=False) for variable in seen)  # a sensor may fail
    seen += tuple(Variable(gauge, unit="m") for gauge in gauges)
    inputs, forces = (*variables(GIVEN, "f_u"), *seen), variables("f_u", "f_u")

    def equations() -> Sampled:
        import casadi

        x, u, p = casadi.SX.sym("x", 0), casadi.SX.sym("u", len(inputs)), casadi.SX.sym("p")
        return Sampled(
            name="Outside",
            description="Passes on the forces of a controller outside the system",
            parameters=(Variable("sample_time", 1e-3, "s", "Time between samples"),),
            inputs=inputs,
            states=(),
            outputs=forces,
            initial=casadi.Function("initial", [p], [x]),
            update=casadi.Function("update", [x, u, p], [x, u[: len(forces)]]),
        )

    fmu = cached_fmu(digest(PACKAGE / "loop" / "outside.py", repr(inputs)), equations, target)
    component = Component(name, fmu, {"sample_time": period}, step=period, sampled=True)
    takes, gives = (same_names(*(one.name for one in some)) for some in (seen, forces))
    return Stage(component, takes, gives)
