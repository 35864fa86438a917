"""The master's inner loop: the operations of one step, compiled into straight-line machine code.

The code holds no address, so it is compiled once in a process for all systems of the same shape.
"""

import ctypes
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from llvmlite import ir
from numpy.typing import NDArray

from wecfmi.compiler import EXTENSIONS, vector_width
from wecfmi.cosim.fmu.log import DISCARD, WARNING
from wecfmi.cosim.jit import compile_function

TERMINATE = -1  # as a Step's detail: the FMU asked to end the run
_OPTIMISED = 100  # operations; for more, optimising takes longer than it saves

_BYTE, _INT, _WORD, _DOUBLE = ir.IntType(8), ir.IntType(32), ir.IntType(64), ir.DoubleType()


@dataclass(frozen=True)
class Link:
    """target = factor * source + offset, from a signal to another or to a probe's column."""

    source: int
    target: int
    factor: float
    offset: float
    to_row: bool = False
    finite: bool = True  # whether any other value ends the run


@dataclass(frozen=True)
class Transfer:
    """One call of an FMI Set or Get function, for `size` signals from `slot` on."""

    call: int  # a row of the table of calls: the function's address and the instance
    sets: bool
    references: tuple[int, ...]
    slot: int
    size: int
    c_type: str  # as NumPy names it
    boolean: bool


@dataclass(frozen=True)
class Step:
    call: int
    length: float
    fmi3: bool = False  # whether it has arguments in which to ask for the end
    offset: float = 0.0  # s, from the start of the master's step


@dataclass(frozen=True)
class Observe:
    """The call of an Observer, with the row of probes."""

    call: int


@dataclass(frozen=True)
class NextStep:
    """The operations after it belong to the following step."""


Operation = Link | Transfer | Step | Observe | NextStep
Timed = tuple[int, int, Operation]  # it runs in the steps whose number modulo [0] is [1]


class Kernel:
    """Runs steps without the interpreter's lock, and allocates nothing."""

    def __init__(self, operations: tuple[Timed, ...], width: int, lanes: int = 1) -> None:
        """Rows lie `width` values apart. With several lanes, a signal is that many values."""
        self._code = compile_function(
            _Writer(operations, width, lanes).function,
            len(operations) <= _OPTIMISED * lanes,
            ",".join(f"+{name}" for name in EXTENSIONS[vector_width()]) if lanes > 1 else "",
        )
        word, double, pointer = ctypes.c_int64, ctypes.c_double, ctypes.c_void_p
        kind = ctypes.CFUNCTYPE(word, *[pointer] * 4, word, word, double, double)
        self.run = kind(self._code.address)  # as `advance`, with addresses for the arrays

    def advance(
        self,
        calls: NDArray[np.uint64],
        signals: NDArray[np.float64],
        rows: NDArray[np.float64],
        first: int,
        count: int,
        start: float,
        step: float,
    ) -> tuple[int, int, int]:
        """Take `count` steps (one or more) from step number `first`, and fill a row for each.

        Returns the steps completed and, if that is not all, the operation that failed and a detail:
        a status, TERMINATE, or -1 - i for a Transfer whose value i does not fit its type.
        """
        stop = (ctypes.c_int64 * 2)()
        arrays = (calls.ctypes.data, signals.ctypes.data, rows.ctypes.data, stop)
        return self.run(*arrays, first, count, start, step), stop[0], stop[1]


compiled = lru_cache(maxsize=32)(Kernel)


class _Writer:
    """Writes the loop as an LLVM function.

    Every Set and Get passes FMI 3's arguments. FMI 2's are the first of those, and on every 64-bit
    platform a C function ignores the rest.
    """

    def __init__(self, operations: tuple[Timed, ...], width: int, lanes: int) -> None:
        self.lanes = lanes
        words, doubles = _WORD.as_pointer(), _DOUBLE.as_pointer()
        kind = ir.FunctionType(
            _WORD, [words, doubles, doubles, words, _WORD, _WORD, _DOUBLE, _DOUBLE]
        )
        self.function = ir.Function(ir.Module(), kind, "advance")
        self.calls, self.signals, rows, self.stop, first, count, start, step = self.function.args
        entry, loop, end = (self.function.append_basic_block() for _ in range(3))
        code = self.code = ir.IRBuilder(entry)
        # fmi3DoStep's eventHandlingNeeded, terminateSimulation, earlyReturn and lastSuccessfulTime
        self.outcome = [code.alloca(each) for each in (_BYTE, _BYTE, _BYTE, _DOUBLE)]
        code.store(_BYTE(0), self.outcome[1])
        sizes = [each.size for *_, each in operations if isinstance(each, Transfer)]
        self.scratch = code.alloca(_WORD, max(sizes, default=1))
        code.branch(loop)

        code.position_at_end(loop)
        self.done = code.phi(_WORD)
        self.start, self.step = start, step
        self._enter(code.add(first, self.done))
        self.row = code.gep(rows, [code.mul(self.done, _WORD(width))])
        for self.index, (period, phase, operation) in enumerate(operations):
            if period == 1:
                self._write(operation)
            else:
                due = code.icmp_unsigned("==", code.urem(self.number, _WORD(period)), _WORD(phase))
                with code.if_then(due):
                    self._write(operation)
        following = code.add(self.done, _WORD(1))
        self.done.add_incoming(_WORD(0), entry)
        self.done.add_incoming(following, code.block)
        code.cbranch(code.icmp_signed("<", following, count), loop, end)
        code.position_at_end(end)
        code.ret(count)

    def _enter(self, number: Any) -> None:
        code, self.number = self.code, number
        self.time = code.fadd(self.start, code.fmul(code.sitofp(number, _DOUBLE), self.step))

    def _write(self, operation: Operation) -> None:
        if isinstance(operation, NextStep):
            self._enter(self.code.add(self.number, _WORD(1)))
        elif isinstance(operation, Link):
            self._link(operation)
        elif isinstance(operation, Transfer):
            self._transfer(operation)
        elif isinstance(operation, Step):
            self._step(operation)
        else:
            status = self._call(operation.call, self.row, self.number)
            self._stop_if(self.code.icmp_unsigned("!=", status, _INT(0)), status)

    def _at(self, array: Any, index: int) -> Any:
        return self.code.gep(array, [_WORD(index)])

    def _stop_if(self, condition: Any, detail: Any) -> None:
        code = self.code
        with code.if_then(condition, likely=False):
            code.store(_WORD(self.index), self.stop)
            code.store(code.zext(detail, _WORD), self._at(self.stop, 1))
            code.ret(self.done)

    def _stop_above(self, value: Any, limit: float, detail: int) -> None:
        """NaN stops it too."""
        size = self.code.call(self.code.module.declare_intrinsic("llvm.fabs", [_DOUBLE]), [value])
        self._stop_if(self.code.fcmp_unordered(">", size, _DOUBLE(limit)), _WORD(detail))

    def _call(self, row: int, *arguments: Any) -> Any:
        code = self.code
        address, instance = (code.load(self._at(self.calls, 2 * row + i)) for i in (0, 1))
        kind = ir.FunctionType(_INT, [_WORD, *(argument.type for argument in arguments)])
        return code.call(code.inttoptr(address, kind.as_pointer()), [instance, *arguments])

    def _check(self, status: Any) -> None:
        self._stop_if(self.code.icmp_unsigned(">", status, _INT(WARNING)), status)

    def _link(self, link: Link) -> None:
        code = self.code
        kind = _DOUBLE if self.lanes == 1 else ir.VectorType(_DOUBLE, self.lanes)
        source = self._at(self.signals, link.source)
        target = self._at(self.row if link.to_row else self.signals, link.target)
        value = code.load(code.bitcast(source, kind.as_pointer()), align=8)
        if link.factor != 1:
            value = code.fmul(value, kind(float(link.factor)))
        if link.offset:
            value = code.fadd(value, kind(float(link.offset)))
        code.store(value, code.bitcast(target, kind.as_pointer()), align=8)
        # What is not finite never reaches an FMU, which might hang on it. Those in lanes are ours,
        # and give up one lane.
        if self.lanes == 1 and link.finite:
            self._stop_if(code.fcmp_unordered("uno", code.fsub(value, value), value), _WORD(0))

    def _step(self, step: Step) -> None:
        code = self.code
        outcome = self.outcome if step.fmi3 else ()
        time = code.fadd(self.time, _DOUBLE(step.offset)) if step.offset else self.time
        status = self._call(step.call, time, _DOUBLE(float(step.length)), _INT(1), *outcome)
        if step.fmi3:
            with code.if_then(
                code.icmp_unsigned("!=", code.load(self.outcome[1]), _BYTE(0)), False
            ):
                self._stop_if(code.icmp_unsigned("<=", status, _INT(DISCARD)), _WORD(TERMINATE))
        self._check(status)

    def _transfer(self, transfer: Transfer) -> None:
        code, count = self.code, len(transfer.references)
        listed = ir.ArrayType(_INT, count)(list(transfer.references))
        references = ir.GlobalVariable(code.module, listed.type, f"references{self.index}")
        references.initializer, references.linkage = listed, "private"
        signals = values = self._at(self.signals, transfer.slot)
        dtype = np.dtype(transfer.c_type)
        converted = range(transfer.size if dtype != np.float64 else 0)
        if converted:
            kind = ir.FloatType() if dtype.kind == "f" else ir.IntType(8 * dtype.itemsize)
            values = code.bitcast(self.scratch, kind.as_pointer())
        for i in converted if transfer.sets else ():
            value = self._narrow(code.load(self._at(signals, i)), kind, transfer, -1 - i)
            code.store(value, self._at(values, i))
        self._check(
            self._call(transfer.call, references, _WORD(count), values, _WORD(transfer.size))
        )
        for i in () if transfer.sets else converted:
            widen = {"f": code.fpext, "i": code.sitofp, "u": code.uitofp}[dtype.kind]
            code.store(widen(code.load(self._at(values, i)), _DOUBLE), self._at(signals, i))

    def _narrow(self, value: Any, kind: ir.Type, transfer: Transfer, detail: int) -> Any:
        code, dtype = self.code, np.dtype(transfer.c_type)
        if dtype.kind == "f":
            self._stop_above(value, float(np.finfo(np.float32).max), detail)
            return code.fptrunc(value, kind)
        low, high = (0, 1) if transfer.boolean else (np.iinfo(dtype).min, np.iinfo(dtype).max)
        self._stop_if(code.fcmp_ordered("<", value, _DOUBLE(float(low))), _WORD(detail))
        self._stop_if(code.fcmp_ordered(">=", value, _DOUBLE(float(high + 1))), _WORD(detail))
        narrow, widen = (
            (code.fptosi, code.sitofp) if dtype.kind == "i" else (code.fptoui, code.uitofp)
        )
        whole = narrow(value, kind)
        self._stop_if(code.fcmp_ordered("!=", widen(whole, _DOUBLE), value), _WORD(detail))
        return whole
