"""Writes files of the cache that take long to make, such as compiled FMUs, side by side."""

import zipfile
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from pathlib import Path

from wecfmi.locations import write_atomically

AT_ONCE = 8  # a loop has about four FMUs to compile, and as many copies wait for them

_makers: ContextVar[tuple[ThreadPoolExecutor, dict[Path, Future[None]]] | None] = ContextVar(
    "makers", default=None
)


@contextmanager
def side_by_side() -> Iterator[None]:
    """Within it, `write_new` returns at once, and a reader of the file calls `written` first."""
    pool, begun = ThreadPoolExecutor(AT_ONCE), dict[Path, Future[None]]()
    token = _makers.set((pool, begun))
    try:
        yield
        for writing in begun.values():
            writing.result()
    finally:
        _makers.reset(token)
        pool.shutdown(cancel_futures=True)


def is_new(path: Path) -> bool:
    """Whether this FMU has yet to be made. One that is damaged is taken away."""
    if (makers := _makers.get()) and path in makers[1]:
        return False
    try:
        status = path.stat()
        if _is_whole(path, status.st_size, status.st_mtime_ns):
            return False
        path.unlink()
    except FileNotFoundError:
        pass
    return True


@lru_cache(maxsize=256)
def _is_whole(fmu: Path, *_stamps: int) -> bool:
    try:
        with zipfile.ZipFile(fmu) as archive:
            return archive.testzip() is None
    except FileNotFoundError:
        raise
    except Exception:  # zipfile reports damage in many ways
        return False


def write_new(path: Path, make: Callable[[], bytes], after: Path | None = None) -> None:
    """`make` may run in another thread, once the file `after` is written."""
    makers = _makers.get()
    awaited = makers[1].get(after) if makers and after else None

    def write() -> None:
        if awaited:
            awaited.result()
        content = make()
        # No lock: processes that race each write a whole file, with the same bytes.
        if not path.is_file():  # Windows cannot replace a file that another process has open
            write_atomically(path, content)

    if makers:
        makers[1][path] = makers[0].submit(write)
    else:
        write()


def written(path: Path) -> Path:
    if (makers := _makers.get()) and path in makers[1]:
        makers[1][path].result()
    return path
