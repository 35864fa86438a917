"""Has rumoca flatten a model, working on clean copies of its files."""

import json
import os
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from wecfmi.errors import InputError
from wecfmi.export.modelica.complaints import explain
from wecfmi.export.modelica.flat import TOO_LONG, Flat, Node
from wecfmi.export.modelica.guards.merging import misapplied
from wecfmi.export.modelica.guards.reach import unreached
from wecfmi.export.modelica.guards.size import check_declared_size
from wecfmi.export.modelica.model import Model
from wecfmi.export.modelica.text.program import WRAPPER, Program, read_program, top_classes
from wecfmi.export.modelica.text.repairs import restatement
from wecfmi.export.modelica.text.sources import Source

HERE = Path(__file__).parent
TIME_LIMIT = 120  # s
MAX_ROUNDS = 4


def flatten(model: Model) -> Flat:
    """Modifiers that rumoca misapplies are stated again at the top, where it does apply them."""
    for _ in range(MAX_ROUNDS):
        flat = _flatten_either_way(model)
        again: dict[str, str] = {}
        for fault in misapplied(flat):
            again |= restatement(fault.instance, fault.attribute)
        if (mended := model.modified(again)) == model:
            break
        model = mended
    return flat


def _flatten_either_way(model: Model) -> Flat:
    program = read_program(model)
    check_declared_size(program.top)
    try:
        return _flatten(program)
    except InputError:
        if not program.has_split_arrays:
            raise
    # rumoca takes a few values, such as slices, only as they were written.
    return _flatten(read_program(model, split_arrays=False))


def _flatten(program: Program) -> Flat:
    with tempfile.TemporaryDirectory(prefix="wecfmi-") as scratch:
        folder = Path(scratch).resolve()
        copies: dict[str, Source] = {}
        staged = [
            _stage(root, sources, folder / str(number), copies)
            for number, (root, sources) in enumerate(program.roots.items())
        ]
        # rumoca loads only the libraries that this file itself names.
        wrapper = folder / f"{WRAPPER}.mo"
        imports = "".join(f"import {name};" for name in top_classes(program.roots))
        wrapper.write_bytes(f"{program.wrapper.text} model Roots {imports} end Roots;".encode())
        answer = _ask_rumoca(
            {"roots": staged, "file": str(wrapper), "model": WRAPPER, "check": list(copies)}
        )
    if "error" in answer:
        raise explain(answer, program, copies)
    copies[str(wrapper)] = program.wrapper
    flat = Flat(program, answer["tree"], {_number(copy): one for copy, one in copies.items()})
    if any(one["source_span"]["source"] not in flat.sources for one in flat.variables.values()):
        raise InputError(
            f"{folder.parent}: rumoca's results cannot be traced to their files in this folder, "
            "so they cannot be checked; set TMPDIR to a folder with a plainer name"
        )
    return replace(flat, unreached=unreached(flat))


def _stage(root: Path, sources: list[Source], folder: Path, copies: dict[str, Source]) -> str:
    """Write the sources in plain UTF-8, which is all that rumoca reads."""
    top = folder / (root.name if root.is_dir() else f"{root.stem}.mo")
    for source in sources:
        copy = top / source.path.relative_to(root)
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(source.text.encode())
        copies[str(copy)] = source
    return str(top)


def _ask_rumoca(request: Node) -> Node:
    failure: Node = {"syntax": {}, "crashed": True}
    try:
        done = subprocess.run(
            [sys.executable, "-P", str(HERE / "worker.py")],
            input=json.dumps(request).encode(),
            # With this, rumoca would load the libraries itself, beside our copies of them.
            env={name: value for name, value in os.environ.items() if name != "MODELICAPATH"},
            capture_output=True,
            timeout=TIME_LIMIT,
            check=False,
        )
    except subprocess.TimeoutExpired:
        return failure | {"error": f"no answer in {TIME_LIMIT} s"}
    if done.returncode:
        last = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        return failure | {"error": last or f"exit status {done.returncode}"}
    try:
        return json.loads(done.stdout)
    except RecursionError:
        return {"syntax": {}, "crashed": False, "error": TOO_LONG}


def _number(path: str) -> int:
    """rumoca's number for a file: the 64-bit FNV-1a hash of its path, with forward slashes."""
    number = 0xCBF29CE484222325
    for byte in path.replace("\\", "/").encode():
        number = (number ^ byte) * 0x100000001B3 % 2**64
    return number
