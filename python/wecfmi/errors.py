"""The failures that reach a user as a message."""

import difflib
import os
import warnings
from collections.abc import Iterable

OUT_OF_MEMORY = (
    "out of memory; a long run needs less with a shorter sea.repeat or output.traces = false, "
    "and a sweep with fewer --jobs or --lanes"
)


class WecfmiError(Exception):
    """A failure whose text is written for the user."""


class InputError(WecfmiError, ValueError):
    """Bad input; the text names the file, the place and the cause. Exit status 2."""


class RunError(WecfmiError, RuntimeError):
    """A simulation that started and could not finish. Exit status 1."""


class WecfmiWarning(UserWarning):
    """Input that can be used, but that the user should look at."""


def warn(message: str) -> None:
    warnings.warn(message, WecfmiWarning, stacklevel=2)


def suggest(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or else a list."""
    by_lower = {choice.lower(): choice for choice in known}
    nearest = difflib.get_close_matches(
        name.lower(), by_lower, n=1, cutoff=0.5 if len(name) < 3 else 0.6
    )
    if nearest:
        return f"did you mean '{by_lower[nearest[0]]}'?"
    names = sorted(by_lower.values())
    return "known: " + (", ".join(names[:20]) or "none") + (", ..." if len(names) > 20 else "")


def system_error(error: OSError) -> str:
    """Such as a full disk, with the file that it concerns."""
    place = f"{error.filename}: " if error.filename else ""
    is_held = os.name == "nt" and isinstance(error, PermissionError)
    hint = "; if another program, such as Excel, has the file open, close it there" * is_held
    return f"{place}{error.strerror or error}{hint}"
