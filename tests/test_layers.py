import ast
import graphlib
from collections import Counter

import pytest

from wecfmi.locations import PACKAGE, bundled

LAYERS = [  # from the bottom; those in one row do not import each other
    {"version", "arrays", "errors", "units"},
    {"locations"},
    {"remarks", "writing", "cache", "folders"},
    {"settings", "compiler"},
    {"files"},
    {"waves", "export", "cosim"},
    {"hydro"},
    {"control", "results"},
    {"scenario"},
    {"plant"},
    {"loop"},
    {"runs"},
    {"report"},
    {"workflows"},
    {"api"},
    {"__init__"},
    {"cli"},
    {"__main__"},
]
LEVEL = {layer: level for level, row in enumerate(LAYERS) for layer in row}
FILES = {
    ".".join(file.relative_to(PACKAGE).with_suffix("").parts): file
    for file in PACKAGE.rglob("*.py")
    if "_bundled" not in file.parts
}


def module_at(dotted):
    """The module that holds a dotted name, as a key of FILES."""
    parts = dotted.split(".")[1:]
    while not (found := {".".join(parts), ".".join([*parts, "__init__"])} & FILES.keys()):
        parts.pop()
    return found.pop()


def imported(file):
    """Wherever the import stands: in a function or under TYPE_CHECKING too."""
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{file}: a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.fixture(scope="module")
def imports():
    return {
        name: {module_at(each) for each in imported(file) if each.split(".")[0] == "wecfmi"}
        for name, file in FILES.items()
    }


def layer(module):
    return module.split(".")[0]


def test_imports_run_one_way(imports):
    upward = [
        f"{module} imports {other}"
        for module, others in imports.items()
        for other in others
        if layer(other) != layer(module) and LEVEL[layer(other)] >= LEVEL[layer(module)]
    ]
    assert upward == []


def test_no_import_runs_in_a_circle(imports):
    assert set(graphlib.TopologicalSorter(imports).static_order()) == set(FILES)


def test_the_report_starts_no_run(imports):
    used = {other for module in imports if layer(module) == "report" for other in imports[module]}
    assert not used & {"runs.execute", "runs.local", "runs.cluster", "runs.task", "loop.limits"}


def test_the_hydrodynamics_know_nothing_of_fmus(imports):
    used = {other for module in imports if layer(module) == "hydro" for other in imports[module]}
    assert not {layer(other) for other in used} & {"export", "cosim"}


def test_no_folder_holds_more_than_twenty_python_files():
    tests = (bundled("scenarios").parent / "tests").rglob("*.py")
    counts = Counter(file.parent for file in [*FILES.values(), *tests])
    assert {folder: count for folder, count in counts.items() if count > 20} == {}


def test_every_package_says_where_to_start_reading():
    folders = {file.parent for file in FILES.values()} - {PACKAGE}
    texts = {folder: (folder / "__init__.py").read_text(encoding="utf-8") for folder in folders}
    assert [folder for folder, text in texts.items() if "Start at" not in text] == []
