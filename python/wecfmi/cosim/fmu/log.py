"""The messages that FMUs log."""

import ctypes
import platform
import re
import sys
import warnings
from ctypes import CFUNCTYPE, c_char_p, c_int, c_size_t, c_void_p
from functools import cache
from typing import Any
from weakref import WeakValueDictionary

from llvmlite import ir

from wecfmi.cosim.jit import Compiled, compile_function
from wecfmi.errors import WecfmiWarning

OK, WARNING, DISCARD, ERROR, FATAL = range(5)
MAX_WARNINGS = 10  # different ones, from one instance in one run
MAX_ERRORS = 8  # that a failure quotes
_MAX_MESSAGE = 2**18  # bytes
LIBC = ctypes.cdll.ucrtbase if sys.platform == "win32" else ctypes.CDLL(None)

_logs: "WeakValueDictionary[int, Log]" = WeakValueDictionary()


class Log:
    """One instance's log. Its `key` goes to the FMU as the environment pointer."""

    def __init__(self, component: str) -> None:
        self.component = component
        self.key = id(self)
        self._errors: dict[str, str] = {}  # the latest of each pattern
        self._last = ""
        self._warnings: list[str] = []
        self._seen: set[str] = set()
        _logs[self.key] = self

    def add(self, status: int, text: str) -> None:
        text = self._last = text.strip()
        if status > WARNING:
            self._errors[_pattern(text)] = text
            if len(self._errors) > MAX_ERRORS:
                del self._errors[next(iter(self._errors))]
        elif status == WARNING and len(self._seen) < MAX_WARNINGS:
            pattern = _pattern(text)
            if pattern not in self._seen:
                self._seen.add(pattern)
                self._warnings.append(text)

    def cause(self) -> str:
        """The FMU's own words for a failure."""
        if self._errors:
            return "\n".join(self._errors.values())
        return f"its last message was: {self._last}" if self._last else "it logged no message"

    def warn(self) -> None:
        """Pass on new warnings. A callback cannot: a filter may turn them into exceptions."""
        while self._warnings:
            warnings.warn(f"{self.component}: {self._warnings.pop(0)}", WecfmiWarning, stacklevel=2)


def _pattern(text: str) -> str:
    """A message that returns with another time or value in it is the same message."""
    return re.sub(r"(?<![\w\[])[-+]?\d[\d.]*([eE][-+]?\d+)?", "#", text)


def _deliver(key: int | None, status: int, message: bytes | None) -> None:
    log = _logs.get(key or 0)
    if log is not None and message:
        log.add(status, message.decode(errors="replace"))


@CFUNCTYPE(None, c_void_p, c_int, c_void_p, c_char_p)
def fmi3_logger(key: int | None, status: int, _category: int, message: bytes | None) -> None:
    _deliver(key, status, message)


@CFUNCTYPE(None, c_void_p, c_void_p, c_int, c_void_p, c_char_p)
def _plain_logger(key: int, _name: int, status: int, _category: int, message: bytes) -> None:
    """For FMUs that pass their text where FMI 2 expects a printf format, with no arguments."""
    _deliver(key, status, message and message.replace(b"%%", b"%"))


_vsnprintf = ctypes.PYFUNCTYPE(c_int, c_char_p, c_size_t, c_char_p, c_void_p)(
    ("PyOS_vsnprintf", ctypes.pythonapi)
)


@CFUNCTYPE(None, c_void_p, c_int, c_char_p, c_void_p)
def _format(key: int | None, status: int, message: bytes | None, arguments: int) -> None:
    if message and b"%" in message:
        if sys.platform == "win32" or (sys.platform, platform.machine()) == ("darwin", "arm64"):
            arguments = c_void_p.from_address(arguments).value or 0  # there va_list is a pointer
        text = ctypes.create_string_buffer(_MAX_MESSAGE)
        _vsnprintf(text, _MAX_MESSAGE, message, arguments)
        message = text.value
    _deliver(key, status, message)


@cache
def _variadic_entry() -> Compiled:
    """FMI 2's logger takes `...`, which ctypes cannot receive, so LLVM makes its entry point.

    FMPy's proxy for this cuts messages short, and serves one callback in a process.
    """
    pointer, integer, void = ir.IntType(8).as_pointer(), ir.IntType(32), ir.VoidType()
    module = ir.Module()
    signature = ir.FunctionType(void, [pointer, pointer, integer, pointer, pointer], var_arg=True)
    entry = ir.Function(module, signature, "logger")
    key, _, status, _, message = entry.args
    code = ir.IRBuilder(entry.append_basic_block())
    arguments = code.bitcast(code.alloca(ir.IntType(64), 4), pointer)  # room for any va_list
    begin, end = (
        ir.Function(module, ir.FunctionType(void, [pointer]), f"llvm.va_{name}")
        for name in ("start", "end")
    )
    target = code.inttoptr(
        ir.IntType(64)(ctypes.cast(_format, c_void_p).value),
        ir.FunctionType(void, [pointer, integer, pointer, pointer]).as_pointer(),
    )
    code.call(begin, [arguments])
    code.call(target, [key, status, message, arguments])
    code.call(end, [arguments])
    code.ret_void()
    return compile_function(entry)


def fmi2_callbacks(log: Log, *, plain: bool) -> "ctypes.Array[c_void_p]":
    """An fmi2CallbackFunctions, which must outlive the instance that gets it."""
    logger: Any = _plain_logger if plain else _variadic_entry().address
    functions = (ctypes.cast(f, c_void_p) for f in (logger, LIBC.calloc, LIBC.free))
    return (c_void_p * 5)(*functions, None, log.key)
