"""The table of kind = "native"."""

from __future__ import annotations

import inspect
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import ConfigDict, ValidationError, model_validator

from wecfmi.control.base import NativeSettings
from wecfmi.control.builder import Builder, Built
from wecfmi.control.context import Context
from wecfmi.control.law import Controller, Law
from wecfmi.control.parameters import Parameter, Parameters
from wecfmi.control.python_class import FromFile, OwnRate, device_model
from wecfmi.errors import InputError, WecfmiError, suggest
from wecfmi.locations import cache, digest
from wecfmi.settings import explain, key_error

if TYPE_CHECKING:
    from wecfmi.export.python_fmu.user_code import Loaded


class OwnLawSettings(FromFile, OwnRate, NativeSettings):
    """The law's parameters may stand beside `class` too. They are checked once it is loaded."""

    model_config = ConfigDict(extra="allow")

    kind: Literal["native"] = "native"

    @model_validator(mode="after")
    def _given_once(self) -> Self:
        for name in sorted(self.parameters.keys() & (self.model_extra or {}).keys()):
            raise key_error(name, "is among the `parameters` too; give it once")
        return self

    @property
    def given(self) -> dict[str, Any]:
        return self.parameters | (self.model_extra or {})

    def build(self, builder: Builder[Built]) -> Built:
        """At a rate of its own, its estimator and its guard still need every step."""
        return builder.traced_alone(self) if self.sample_time else builder.traced(self)

    def law_alone(self) -> Self:
        """The table without its estimator and its guard, for where those are FMUs of their own."""
        told = {} if self.estimator == "none" else {"estimator": "exact"}
        return self.model_copy(update={"guard": False, **told})

    def design(self, context: Context) -> Law:
        loaded = _loaded(self.file, getattr(self, "class"), tuple(self.files))
        context = replace(context, step=self.period(context, context.step))
        try:
            if table := _settings_class(loaded):
                return self._by_its_settings(loaded, table, context)
            if inspect.isclass(loaded.made) and issubclass(loaded.made, Controller):
                return self._as_controller(loaded, context)
            return self._as_plain(loaded, context)
        except WecfmiError:
            raise
        except Exception as error:
            raise InputError(f"{loaded.place} failed:\n{loaded.code.explain(error)}") from None

    def _by_its_settings(
        self, loaded: Loaded, table: type[NativeSettings], context: Context
    ) -> Law:
        from wecfmi.control.own.adapter import from_controller

        def adapted(law: Law) -> Law:
            made: Any = law.controller
            estimated = law.options["estimator"] != "none"
            return replace(law, controller=from_controller(loaded, made, estimated))

        shared = {
            name: getattr(self, name)
            for name in NativeSettings.model_fields.keys() & self.model_fields_set
            if name not in ("kind", "ptos")
        }
        kind = {"kind": "native"} if table.model_fields["kind"].is_required() else {}
        try:
            with loaded.code:
                settings = table.model_validate(kind | shared | self.given)
        except ValidationError as error:
            raise InputError("{}: {}: {}".format(loaded.place, *explain(error))) from None
        trying = replace(context, trial=lambda law, index: context.trial(adapted(law), index))
        return adapted(settings.design(trying))

    def _as_controller(self, loaded: Loaded, context: Context) -> Law:
        from wecfmi.control.own.adapter import from_controller

        controller = from_controller(loaded, loaded.made, self.estimator != "none")
        law = self._with(controller, context, self.given, loaded.place)
        p = _Watched(**vars(law.values()))
        try:
            with suppress(ArithmeticError):
                controller(p).step(0.1, 0.1, 1.0)
        except AttributeError as error:
            if error.obj is not p:
                raise
            unread = self.given.keys() - p.read
            hint = f"; it does not read {', '.join(sorted(unread))}" if unread else ""
            raise InputError(f"{loaded.place} needs the parameter '{error.name}'{hint}") from None
        # One that this choice of options does not read is still no slip of the pen.
        named = p.read | _names_in(loaded.made)
        for name in sorted(self.given.keys() - named):
            hint = suggest(name, p.read | type(self).model_fields.keys())
            raise InputError(f"{loaded.place} has no parameter '{name}'; {hint}")
        return law

    def _as_plain(self, loaded: Loaded, context: Context) -> Law:
        from wecfmi.control.own.adapter import from_plain
        from wecfmi.export.python_fmu.user_code import constructor

        offered: dict[str, Any] = {"device": device_model(context.device, self.radiation_error)}
        offered |= {"z_max": self.z_max} if self.z_max else {}
        call = constructor(loaded.made, context.step, self.given, offered, loaded.place)
        estimated, name = self.estimator != "none", getattr(self, "class")
        controller = from_plain(loaded, name, estimated, call["constructor"], call["constants"])
        del call["parameters"]["sample_time"]
        if self.z_max and "z_max" in call["parameters"] and "z_max" not in self.given:
            del call["parameters"]["z_max"]  # the table's limit, and not the class's default
        return self._with(controller, context, call["parameters"], loaded.place)

    def _with(
        self, controller: type[Controller], context: Context, values: Mapping[str, Any], place: str
    ) -> Law:
        """Reals and lists of them stay settable in the FMU; the rest choose what is traced."""
        ours = self.law(Controller, context)
        parameters, options = dict(ours.parameters), dict(ours.options)
        for name, value in values.items():
            if name in parameters or name in options:
                raise InputError(f"{place}: wecfmi sets '{name}', so it cannot name a parameter")
            if type(value) is float:
                parameters[name] = Parameter(value, "", name.replace("_", " "))
            elif isinstance(value, list) and {*map(type, value)} in ({float}, {int, float}):
                parameters[name] = Parameter(tuple(map(float, value)), "", name.replace("_", " "))
            else:
                options[name] = value
        return Law(controller, parameters, options)


class _Watched(Parameters):
    """Remembers which parameters were read."""

    __slots__ = ("read",)

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)
        self.read: set[str] = set()

    def __getattribute__(self, name: str) -> Any:
        if name != "read":
            self.read.add(name)
        return super().__getattribute__(name)


def _names_in(made: type) -> set[str]:
    members = (getattr(member, "__func__", member) for member in vars(made).values())
    return {name for one in members if inspect.isfunction(one) for name in one.__code__.co_names}


def _settings_class(loaded: Loaded) -> type[NativeSettings] | None:
    """The table that was named, or else the one called SoftStopSettings beside SoftStop."""
    beside = getattr(loaded.module, f"{getattr(loaded.made, '__name__', '')}Settings", None)
    for found in (loaded.made, beside):
        if inspect.isclass(found) and issubclass(found, NativeSettings):
            return found
    return None


def _loaded(file: Path, name: str, files: tuple[Path, ...]) -> Loaded:
    return _imported(file, name, files, digest(file, *files))


@lru_cache(maxsize=16)
def _imported(file: Path, name: str, files: tuple[Path, ...], _version: str) -> Loaded:
    from wecfmi.export.python_fmu.user_code import contents_of, load

    contents = contents_of(file, files)
    folder = cache("laws") / digest(*(part for item in contents.items() for part in item))
    return load(file, name, contents, folder)
