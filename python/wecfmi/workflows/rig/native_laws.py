"""The native controllers of a scenario, one by one, for jobs that take them out of the loop."""

from collections.abc import Iterator
from typing import NamedTuple

from wecfmi.control.base import NativeSettings
from wecfmi.control.law import Law
from wecfmi.errors import InputError, warn
from wecfmi.hydro.coupled import Axis
from wecfmi.loop.assemble import Bench
from wecfmi.loop.design import Designer
from wecfmi.results.columns import prefixes


class Native(NamedTuple):
    controller: str
    prefix: str  # of its PTO's signals
    pto: Axis
    law: Law

    @property
    def name(self) -> str:
        """As that of its FMU."""
        return f"{self.controller}.{self.pto.name}" if self.prefix else self.controller


def native_laws(bench: Bench, job: str) -> list[Native]:
    """`job` says what is not done for the others, as in "it is not ..."."""
    if not (found := list(_each(bench, job))):
        raise InputError(f"only a native controller can be {job}, and this scenario has none")
    return found


def _each(bench: Bench, job: str) -> Iterator[Native]:
    ptos = bench.plant.model.ptos
    for name, table in bench.scenario.controllers.items():
        for index, (prefix, pto) in enumerate(zip(prefixes(ptos), ptos, strict=True)):
            if not isinstance(settings := table.on(pto.name), NativeSettings):
                warn(
                    f"{name} is of the kind '{settings.kind}', not a native law, so it is not {job}"
                )
                continue
            try:
                law = Designer(bench.scenario, bench.plant, bench.step, index).law(settings)
            except InputError as error:
                raise InputError(f"controllers.{name}: {error}") from None
            yield Native(name, prefix, pto, law)
