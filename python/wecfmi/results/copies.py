"""Copies of a study's input files in its folder, which stand in where the originals are not."""

from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import Any

COPIES = "inputs.copied"


def with_copies(tables: Any, folder: Path, manifest: Mapping[str, Any]) -> Any:
    """A stored scenario, in which each path that is not on this machine leads to its copy."""
    if isinstance(tables, dict):
        return {name: with_copies(inner, folder, manifest) for name, inner in tables.items()}
    if isinstance(tables, list):
        return [with_copies(inner, folder, manifest) for inner in tables]
    copy = manifest.get("copies", {}).get(tables) if isinstance(tables, str) else None
    if copy is None or ".." in PurePosixPath(copy).parts or not (folder / copy).exists():
        return tables
    try:
        is_there = Path(tables).exists()
    except OSError:  # such as another user's home
        is_there = False
    return tables if is_there else str((folder / copy).resolve())
