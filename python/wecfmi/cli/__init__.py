"""The command line.

Start at `app`, which names the commands. Each has a module of its own.
"""

import gc
import io
import os
import sys
import warnings
from typing import Any

from wecfmi.errors import OUT_OF_MEMORY, InputError, RunError, WecfmiWarning, system_error


def main() -> None:
    """Exit status: 0 done, 1 a run failed, 2 bad input, 130 interrupted."""
    # Runs are spread over processes; starting a pool of threads in each only costs time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):  # a console may lack the letters of a user's name
        sys.stdout.reconfigure(errors="backslashreplace")
    warnings.showwarning = _show_warning
    # Imports make many objects and no garbage. Searching them would be a fifth of a short run.
    gc.set_threshold(200_000)
    try:
        from wecfmi.cli.app import app

        app(prog_name="wecfmi")
    except (InputError, RunError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:
        print(f"error: {system_error(error)}", file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        print(f"error: {OUT_OF_MEMORY}", file=sys.stderr)
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        gc.freeze()  # the same search, as the interpreter ends


def _show_warning(message: Warning | str, category: type[Warning], *rest: Any, **more: Any) -> None:
    kind = "warning" if issubclass(category, WecfmiWarning) else category.__name__
    print(f"{kind}: {message}", file=sys.stderr)
