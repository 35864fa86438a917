"""A partner's FMU as a controller, or as an extra block in the loop."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, JsonValue, field_validator, model_validator

from wecfmi.control.base import EstimatingSettings
from wecfmi.control.builder import Builder, Built
from wecfmi.control.law import RIG_INPUTS
from wecfmi.cosim.fmu.description import Description, describe
from wecfmi.cosim.mapping import Signal, Wanted, resolve
from wecfmi.cosim.system import Component, Coupling, InterfaceName, Value
from wecfmi.errors import InputError, suggest
from wecfmi.hydro.coupled import Axis
from wecfmi.results.columns import prefixes, split
from wecfmi.settings import InputPath, Table, flatten_table, key, key_error

UNITS = {"z": "m", "v": "m/s", "f_ex": "N", "f_u": "N"}
TAKEN, GIVEN = ("z", "v", "a", "f_ex", "f_u"), ("z", "v", "f_u", "p_electrical")  # by an extra FMU
_EXTRA_UNITS = UNITS | {"a": "m/s2", "p_electrical": "W"}
Ports = dict[str, tuple[str, float]]


def _by_dotted_name(table: Any) -> Any:
    """TOML reads `a.z = "x"` as a table for the PTO a."""
    if not isinstance(table, dict):
        return table
    flat: dict[str, Any] = {}
    for name, value in table.items():
        of_pto = isinstance(value, dict) and value.keys() & _EXTRA_UNITS.keys()
        flat |= {f"{name}.{key}": one for key, one in value.items()} if of_pto else {name: value}
    return flat


Signals = Annotated[dict[str, Signal], BeforeValidator(_by_dotted_name)]


class PartnerFmu(Table):
    file: InputPath = key(..., "", "The FMU")
    parameters: dict[str, JsonValue] = key({}, "", "Start values, by the FMU's names and units")
    step: float | None = key(
        None, "s", "Its own step, longer or shorter; by default the FMU's fixed step, if any", gt=0
    )
    interface: InterfaceName | None = key(
        None, "", "Of an FMU that offers both; by default Model Exchange if it has events"
    )
    tolerance: float | None = key(
        None,
        "",
        "Relative, for its solver; by default the FMU's, or 1e-8 in Model Exchange",
        ge=1e-14,
        le=0.1,
    )

    @field_validator("parameters")
    @classmethod
    def _flatten(cls, parameters: dict[str, JsonValue]) -> dict[str, Value]:
        flat = flatten_table(parameters)
        for name, value in flat.items():
            if not isinstance(value, Value):
                raise key_error(name, 'must be one value; name an element as "gain[1]"')
        return flat

    def component(self, name: str, *, sampled: bool) -> Component:
        values = flatten_table(self.parameters)
        part = Component(name, self.file, values, {}, self.step, sampled, self.interface)
        return replace(part, tolerance=self.tolerance)


class FmuSettings(EstimatingSettings, PartnerFmu):
    """[controllers.NAME] with kind = "fmu"."""

    kind: Literal["fmu"] = "fmu"
    variables: Signals = key({}, "", "Its variables for z, v, f_ex, f_u and any gauge_NAME")

    def build(self, builder: Builder[Built]) -> Built:
        return builder.supplied(self)

    def takes_all(self, ptos: Sequence[Axis]) -> bool:
        """Whether it is one FMU with a port for each PTO, and not one to copy for each."""
        offered = describe(self.file).variables
        return len(ptos) > 1 and (
            any("." in name for name in self.variables)
            or any(f"{pto.name}.f_u" in offered for pto in ptos)
        )

    def ports(
        self, where: str, ptos: Sequence[Axis], gauges: Sequence[str] = ()
    ) -> tuple[Ports, Ports]:
        """Its inputs and its outputs. It need not take every signal."""
        description, units = describe(self.file), _units(ptos) | dict.fromkeys(gauges, ("m",))
        forces = [name for name in units if split(name)[1] == "f_u"]
        wanted = {name: Wanted("input", *unit) for name, unit in units.items()}
        wanted |= {name: Wanted("output", *units[name]) for name in forces}
        optional = units.keys() - set(forces)
        found: Ports = {**resolve(description, wanted, self.variables, where, optional)}
        outputs = {name: found.pop(name) for name in forces}
        for name in found if self.estimator == "none" else ():
            if split(name)[1] == "f_ex":
                raise InputError(
                    f"it takes the wave force as '{found[name][0]}', so choose an estimator "
                    '(estimator = "exact" gives it the true force)'
                )
        _check_inputs(description, found, self, where)
        return found, outputs


class ExtraFmu(PartnerFmu):
    """[fmus.NAME]: it acts after the controller if it puts out f_u, and otherwise before."""

    inputs: Signals = key(..., "", "Its variables that take z, v, a, f_ex or the demand f_u")
    outputs: Signals = key(..., "", "Its variables that give z and v, or f_u and p_electrical")
    coupling: Coupling = key(
        "auto", "", "With the plant; auto is joined if it can be, else iterated, else held finely"
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        for table, known in (("inputs", TAKEN), ("outputs", GIVEN)):
            for name in getattr(self, table):
                if (signal := split(name)[1]) not in known:
                    raise key_error(f"{table}.{name}", f"unknown signal; {suggest(signal, known)}")
        allowed = {"f_u", "p_electrical"} if self.acts else {"z", "v"}
        if not self.outputs or _kinds(self.outputs) - allowed:
            raise key_error(
                "outputs",
                "give f_u, and p_electrical too if it has that; or z, v or both for a sensor",
            )
        if "f_u" in _kinds(self.inputs) and not self.acts:
            raise key_error("inputs.f_u", "only an FMU that puts out f_u can take it")
        return self

    @property
    def takes_acceleration(self) -> bool:
        return "a" in _kinds(self.inputs)

    def block(self, name: str) -> Component:
        """A sensor belongs to the sampled side of the loop, unless it is to be solved for."""
        sampled = not self.acts and self.coupling in ("auto", "held")
        return replace(self.component(name, sampled=sampled), coupling=self.coupling)

    @property
    def acts(self) -> bool:
        return "f_u" in _kinds(self.outputs)

    def takes_all(self, ptos: Sequence[Axis]) -> bool:
        """Whether its signals name their PTOs, so that there is one of it and not one for each."""
        return any("." in name for name in (*self.inputs, *self.outputs))

    def ports(self, where: str, ptos: Sequence[Axis]) -> tuple[Ports, Ports]:
        description, units = describe(self.file), _units(ptos, _EXTRA_UNITS)
        takes = {name: Wanted("input", *unit) for name, unit in units.items()}
        gives = {name: Wanted("output", *unit) for name, unit in units.items()}
        inputs = _given(description, takes, self.inputs, f"{where}.inputs")
        _check_inputs(description, inputs, self, f"{where}.inputs")
        return inputs, _given(description, gives, self.outputs, f"{where}.outputs")


def _units(ptos: Sequence[Axis], units: Mapping[str, str] = UNITS) -> dict[str, tuple[str, ...]]:
    return {
        prefix + name: pto.units(unit)
        for prefix, pto in zip(prefixes(ptos), ptos, strict=True)
        for name, unit in units.items()
    }


def _kinds(signals: Iterable[str]) -> set[str]:
    return {split(name)[1] for name in signals}


def _given(
    description: Description, known: Mapping[str, Wanted], given: Mapping[str, Signal], where: str
) -> Ports:
    """Only the signals that the table names, even where the FMU has more of ours."""
    for name in sorted(given.keys() - known.keys()):
        raise InputError(f"{where}: unknown signal '{name}'; {suggest(name, known)}")
    return {**resolve(description, {name: known[name] for name in given}, given, where)}


def _check_inputs(description: Description, wired: Ports, fmu: PartnerFmu, where: str) -> None:
    """An input that is left at its start value by oversight would give a wrong number unseen."""
    served = {variable for variable, _ in wired.values()} | fmu.parameters.keys()
    served |= set(RIG_INPUTS if description.is_ours else ())
    for variable in description.with_causality("input"):
        if variable.name not in served:
            raise InputError(
                f"{where}: nothing feeds the input '{variable.name}' of {fmu.file.name}; "
                "name the signal that it stands for, or give it a constant under `parameters`"
            )
