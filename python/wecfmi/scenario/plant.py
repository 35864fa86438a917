"""The [plant] table of a scenario."""

from pathlib import Path
from typing import Any, Literal, Self

from pydantic import (
    ValidationError,
    ValidatorFunctionWrapHandler,
    create_model,
    field_validator,
    model_validator,
)

from wecfmi.cosim.mapping import Signal
from wecfmi.cosim.system import InterfaceName
from wecfmi.export.modelica.model import Backend, top_package
from wecfmi.hydro.bem.result import RIGID
from wecfmi.scenario.components import COMPONENTS, plain_parameters, shared_by
from wecfmi.settings import InputPath, Table, key, key_error

PAPER_MODEL = "WaveEnergy.Devices.CorPowerLike"
ON_PTOS = shared_by("pto")
_SIGNALS = ("f_ex", "f_u", "z", "v", "a", "f_pto", "p_electrical")


class _Attached(Table):
    @property
    def add_ons(self) -> dict[str, Any]:
        """Its tables of components."""
        return {name: one for name in COMPONENTS if (one := getattr(self, name, None)) is not None}


def _with_components(*places: str, base: type[_Attached] = _Attached) -> Any:
    """A table with a key for each component that can act at one of these places."""
    keys: dict[str, Any] = {
        name: (kind.keys | None, key(None, "", kind.about))
        for name, kind in COMPONENTS.items()
        if set(places) & set(kind.places.split())
    }
    return create_model("Components", __base__=base, **keys)


class OnPto(_with_components("pto")):  # type: ignore[misc]
    """What acts on one power take-off of a device from a layout."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        _one_take_off(self)
        return self


class OnJoint(_with_components("joint")):  # type: ignore[misc]
    """What acts on one joint of a device from a layout, or on one motion of a free joint."""

    start: float = key(0.0, "m or rad", "Position at the start, for a decay test")
    start_velocity: float = key(0.0, "m/s or rad/s", "Velocity at the start")


class OnBody(_with_components("body")):  # type: ignore[misc]
    """What acts on one body of a device from a layout."""


class _Source(_Attached):
    model: str | None = key(None, "", "Name of a Modelica model")
    file: InputPath | None = key(None, "", "Your .mo file or package folder, which holds the model")
    device: InputPath | None = key(None, "", "Folder written by `wecfmi device import`")
    fmu: InputPath | None = key(None, "", "A partner's FMU")
    backend: Backend = key(
        "auto", "", "Who builds a Modelica model; auto: our exporter, or else OpenModelica"
    )
    interface: InterfaceName | None = key(
        None, "", "Of an FMU that offers both; by default Model Exchange if it has events"
    )
    parameters: dict[str, Any] = key({}, "", "Values of the plant's parameters, by name")
    variables: dict[str, Signal] = key(
        {},
        "",
        "Its own names, signs and units for f_ex, f_u, z, v, a, f_pto and p_electrical",
    )
    linear_model: Literal["paper"] | InputPath | None = key(
        None,
        "",
        'Device folder, or "paper": the source of the controllers\' model and the wave force',
    )
    model_springs: bool = key(
        False, "", "Whether the controllers' model includes the mooring and the negative spring"
    )
    model_damping: float = key(
        0.0, "N.s/m", "Damping in the controllers' model that stands for drag and friction", ge=0
    )
    kinematics: Literal["linear", "exact"] = key(
        "linear", "", "Whether bodies and PTOs follow their joints through any angle"
    )
    drift: bool = key(False, "", "Whether the waves' mean drift force acts")
    rated_power: float | None = key(None, "W", "Of all PTOs, for `yield`'s capacity factor", gt=0)
    water_depth: float | None = key(
        None, "m", "For the motion of the water; by default the device's, or else deep", gt=0
    )


class PlantSettings(_with_components("pto", "body", base=_Source)):  # type: ignore[misc]
    """The device in the water: one of model, device and fmu, or else the paper's device."""

    ptos: dict[str, OnPto] = key(
        {}, "", "Of a layout: the tables above for one PTO, whose keys replace theirs"
    )
    joints: dict[str, OnJoint] = key({}, "", "Of a layout: components and start values by joint")
    bodies: dict[str, OnBody] = key({}, "", "Of a layout: components by body")
    alone: InputPath | None = key(
        None, "", "Of an array: the folder of one of its devices alone, for the interaction factor"
    )

    @property
    def all_add_ons(self) -> list[tuple[str, Any]]:
        """The tables of [plant] itself, and those of single PTOs, joints and bodies."""
        places: tuple[Any, ...] = (
            self,
            *self.ptos.values(),
            *self.joints.values(),
            *self.bodies.values(),
        )
        return [each for place in places for each in place.add_ons.items()]

    def on_pto(self, name: str) -> OnPto:
        shared = {kind: table for kind, table in self.add_ons.items() if kind in ON_PTOS}
        return self.ptos.get(name) or OnPto.model_construct(**shared)

    @model_validator(mode="before")
    @classmethod
    def _share_with_ptos(cls, table: Any) -> Any:
        if not isinstance(table, dict) or not isinstance(table.get("ptos"), dict):
            return table
        shared = {name: table[name] for name in ON_PTOS if isinstance(table.get(name), dict)}
        return table | {"ptos": {name: _over(shared, own) for name, own in table["ptos"].items()}}

    @field_validator("joints", mode="before")
    @classmethod
    def _by_coordinate(cls, joints: Any) -> Any:
        """TOML reads [plant.joints.sea.heave] as a table within that of the joint."""
        if not isinstance(joints, dict):
            return joints
        found: dict[str, Any] = {}
        for name, table in joints.items():
            motions = [k for k in table if k in RIGID] if isinstance(table, dict) else []
            found |= {f"{name}.{motion}": table[motion] for motion in motions}
            if not motions or len(motions) < len(table):
                found[name] = (
                    {k: v for k, v in table.items() if k not in RIGID} if motions else table
                )
        return found

    @field_validator("variables", mode="before")
    @classmethod
    def _by_signal(cls, variables: Any) -> Any:
        return _signals(variables) if isinstance(variables, dict) else variables

    @field_validator("file")
    @classmethod
    def _whole_package(cls, file: Path | None) -> Path | None:
        """A study watches this path for changes and sends it to a cluster, so it must hold all."""
        return file and top_package(file)

    @field_validator("linear_model", mode="wrap")
    @classmethod
    def _one_complaint(cls, value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
        try:
            return validate(value)
        except ValidationError:
            raise ValueError(f'no such folder: {value}; give a device folder, or "paper"') from None

    @field_validator("parameters")
    @classmethod
    def _flatten(cls, parameters: dict[str, Any]) -> dict[str, Any]:
        return plain_parameters(parameters)

    @model_validator(mode="after")
    def _one_plant(self) -> Self:
        chosen = [name for name in ("model", "device", "fmu") if getattr(self, name) is not None]
        if len(chosen) > 1:
            raise ValueError(f"give one of model, device and fmu, not {' and '.join(chosen)}")
        if self.file and chosen not in ([], ["model"]):
            raise key_error("file", f"holds a Modelica model, and does not go with `{chosen[0]}`")
        if self.variables and not (self.fmu or self.file):
            raise key_error(
                "variables", "applies only to an `fmu`, or to a model in your own `file`"
            )
        for name in self.add_ons if self.fmu else ():
            raise key_error(name, "cannot be added to a partner's FMU")
        if self.kinematics == "exact" and (self.fmu or self.file):
            raise key_error("kinematics", "applies to a `device`, and not to a model of your own")
        if self.fmu and self.backend != "auto":
            raise key_error("backend", "applies to a Modelica model, and not to an `fmu`")
        if self.fmu and self.linear_model is None:
            raise key_error(
                "linear_model",
                "is needed with `fmu`, for the controllers and the wave force: "
                'a device folder, or "paper"',
            )
        _one_take_off(self)
        springs = {"mooring", "negative_spring"} & dict(self.all_add_ons).keys()
        if self.model_springs and not springs:
            raise key_error("model_springs", "needs [plant.mooring] or [plant.negative_spring]")
        return self


def _one_take_off(tables: OnPto | PlantSettings) -> None:
    if tables.generator and tables.hydraulic:
        raise key_error("hydraulic", "does not go with `generator`, since it has its own")
    if tables.pto and (tables.generator or tables.hydraulic):
        for name in tables.pto.model_dump(
            exclude=tables.pto.before_the_plant, exclude_defaults=True
        ):
            raise key_error(
                f"pto.{name}",
                "beside `generator` or `hydraulic`, only `delay`, `trips` and `response` apply",
            )


def _over(shared: Any, own: Any) -> Any:
    """`own`, with the keys of `shared` wherever it has none."""
    if not (isinstance(shared, dict) and isinstance(own, dict)):
        return own
    return shared | {name: _over(shared.get(name), value) for name, value in own.items()}


def _signals(tables: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """By dotted name: TOML reads a.f_u = "force" as a table, like { name = "force", sign = -1 }."""
    found = {}
    for name, value in tables.items():
        ends = not isinstance(value, dict) or value.keys() & Signal.model_fields.keys()
        if ends or (not prefix and name in _SIGNALS):
            found[prefix + name] = value
        else:
            found |= _signals(value, f"{prefix}{name}.")
    return found
