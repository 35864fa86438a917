"""A process that runs tasks, so that an FMU that crashes or hangs costs one run."""

import contextlib
import ctypes
import faulthandler
import os
import pickle
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from typing import IO

from wecfmi.results.outcome import Outcome
from wecfmi.runs.runner import BatchProgress, Finished, Runner
from wecfmi.runs.task import AnyTask

HEARTBEAT = 0.1  # s
NO_DIALOGS = 0x8003  # Windows' error modes for a fault, a crash and a missing file
WINDOWS_FAULTS = 0xC0000000  # the exit status of a crash is this or more


class Worker:
    """The parent's end. Unlike multiprocessing, it does not import the user's script again."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._closed = False

    def run(self, tasks: Sequence[AnyTask], progress: BatchProgress) -> Finished:
        """As `Runner.run`. Foreign code goes a task at a time, so its faults are its own."""
        left = dict(enumerate(tasks))
        while left and not self._closed:
            first = next(iter(left))
            sent = [first] if left[first].foreign else [i for i in left if not left[i].foreign]
            for index, outcome in self._exchange(sent, tasks, progress):
                del left[index]
                yield index, outcome
        yield from ((index, Outcome("stopped")) for index in left)

    def _exchange(
        self, sent: list[int], tasks: Sequence[AnyTask], progress: BatchProgress
    ) -> Finished:
        """If the process dies, the first task that it had not finished is blamed."""
        process = self._process = self._process or _start()
        assert process.stdin and process.stdout
        heard, awaited = None, list(sent)
        try:
            _send(process.stdin, [tasks[index] for index in sent])
            while awaited:
                place, message = pickle.load(process.stdout)
                heard, index = time.monotonic(), sent[place]
                if not isinstance(message, Outcome):
                    progress(index, message)
                    continue
                if tasks[index].foreign and not message.ok:
                    process.kill()  # foreign code that failed may have left its memory in any state
                    self._reap(process)
                awaited.remove(index)
                yield index, message
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            silence = 0.0 if heard is None else time.monotonic() - heard
            timeout = tasks[awaited[0]].scenario.timeout
            yield awaited[0], Outcome(_cause_of_death(self._reap(process), silence, timeout))

    def close(self) -> None:
        self._closed = True
        if process := self._process:
            process.kill()
            self._reap(process)

    def _reap(self, process: subprocess.Popen[bytes]) -> int:
        self._process = None
        for pipe in (process.stdin, process.stdout):
            with contextlib.suppress(OSError):
                assert pipe
                pipe.close()
        return process.wait()


def _start() -> subprocess.Popen[bytes]:
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(path for path in sys.path if path),
        "OPENBLAS_NUM_THREADS": "1",
        "OMP_NUM_THREADS": "1",
    }
    # Ctrl-C is the parent's to handle, also while the imports run.
    program = (
        "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); "
        f"from {__name__} import serve; serve()"
    )
    command = [sys.executable, "-P", "-c", program]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment)


def _cause_of_death(code: int, silence: float, timeout: float) -> str:
    if code == 1 and silence >= timeout:
        hung = f"hung: an FMU made no progress for {timeout:g} s (the scenario's timeout)"
        return hung + "; on Windows, a crash in it can look the same" * (sys.platform == "win32")
    how = f"exit status {code}" if code >= 0 else signal.strsignal(-code) or f"signal {-code}"
    how = f"fault {code:#x}" if code >= WINDOWS_FAULTS else how
    return f"crashed: the process that ran the FMUs ended ({how})"


def _send(pipe: IO[bytes], message: object) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def serve() -> None:
    """The worker's end: answers each task with progress and an outcome, until the parent goes."""
    tasks, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what an FMU prints must not get into the replies
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    if sys.platform == "win32":  # a crash would wait in a dialog, and pass for a hang
        ctypes.windll.kernel32.SetErrorMode(NO_DIALOGS)
    runner = Runner()
    last: dict[int, float] = {}

    def progress(place: int, share: float) -> None:
        if share == 0 or time.monotonic() - last.get(place, 0.0) > HEARTBEAT:
            last[place] = time.monotonic()
            _send(replies, (place, share))
            if batch[place].foreign:
                # This watchdog is a thread of the interpreter's that needs no GIL.
                timeout = batch[place].scenario.timeout + 2 * HEARTBEAT
                faulthandler.dump_traceback_later(timeout, exit=True, file=nowhere)

    try:
        while True:
            batch: list[AnyTask] = pickle.load(tasks)
            for finished in runner.run(batch, progress):
                faulthandler.cancel_dump_traceback_later()
                _send(replies, finished)
    except (EOFError, BrokenPipeError):
        os._exit(0)
