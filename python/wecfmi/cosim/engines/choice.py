"""The masters by name."""

import ctypes
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import replace
from importlib.util import find_spec
from typing import get_args

from wecfmi.cosim.system import Block, Engine, Observer, Probe, System
from wecfmi.errors import InputError, suggest

Simulate = Callable[[System, int, Sequence[Probe]], Generator[Block, None, None]]

GET_PYFMI = (
    "get it with `conda install -c conda-forge pyfmi` (the version on PyPI is too old), "
    "and install wecfmi into that environment"
)


def check_engine(engine: str) -> None:
    """Refuse an engine that is unknown or not installed, without loading it."""
    if engine not in get_args(Engine):
        raise InputError(f"unknown engine '{engine}'; {suggest(engine, get_args(Engine))}")
    if engine == "pyfmi" and find_spec("pyfmi") is None:
        raise InputError(f"the engine pyfmi needs PyFMI, which is not installed; {GET_PYFMI}")


def for_engine(system: System, engine: Engine) -> System:
    """Only our own master joins and iterates."""
    return system if engine == "native" else replace(system, held_by=f"--engine {engine}")


def simulator(engine: Engine) -> Simulate:
    """The engine's counterpart of `master.simulate`."""
    check_engine(engine)
    if engine == "fmpy":
        from wecfmi.cosim.engines.fmpy_loop import simulate
    elif engine == "pyfmi":
        try:
            from wecfmi.cosim.engines.pyfmi_master import simulate
        except ImportError as error:
            raise InputError(f"PyFMI cannot be loaded ({error}); {GET_PYFMI}") from None
    else:
        from wecfmi.cosim.master.simulate import simulate
    return simulate


def observe(
    engine: Engine, system: System, steps: int, probes: Sequence[Probe], observer: Observer
) -> Generator[int, None, None]:
    """Show every step's probes to an observer, and yield now and then how many steps are done."""
    if engine == "native":  # which calls it from its own compiled loop
        from wecfmi.cosim.master.simulate import simulate

        with closing(simulate(system, steps, probes, observer)) as blocks:
            yield from (first + len(rows) for first, rows in blocks)
        return
    kind = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64)
    show = kind(observer.function)
    with closing(simulator(engine)(system, steps, probes)) as blocks:
        for first, rows in blocks:
            for number, row in zip(range(first, steps), rows, strict=False):
                if show(observer.data, row.ctypes.data, number):
                    raise observer.failure(number)
            yield first + len(rows)
