"""All the text that a model is made of, repaired and ready for rumoca."""

import re
from dataclasses import dataclass
from pathlib import Path

from wecfmi.errors import InputError
from wecfmi.export.modelica.libraries import libraries_for, search_path, top_file
from wecfmi.export.modelica.model import CLASS_NAME, Model, files_in, library
from wecfmi.export.modelica.text.classes import Definition, Tree
from wecfmi.export.modelica.text.instances import Instance, instantiate
from wecfmi.export.modelica.text.repairs import array_edits, restated, variable_edits
from wecfmi.export.modelica.text.sources import Source, as_source, read_source

WRAPPER = "WecfmiExport"
_STAND_IN = Path(__file__).parents[1] / "Modelica.mo"


@dataclass(frozen=True)
class Program:
    model: Model
    roots: dict[Path, list[Source]]  # the user's own first
    wrapper: Source  # a model that extends the user's, with the values given
    top: Instance
    classes: list[Definition]  # all that the model names
    has_split_arrays: bool  # whether `array_edits` has changed the text

    @property
    def sources(self) -> list[Source]:
        return [source for sources in self.roots.values() for source in sources]

    @property
    def definition(self) -> Definition | None:
        return self.classes[0].tree.lookup(self.model.name)

    @property
    def place(self) -> str:
        return (self.definition or self.classes[0]).place


def read_program(model: Model, split_arrays: bool = True) -> Program:
    own = own_roots(model)
    tops = top_classes(own)
    sources = {source.path: source for sources in own.values() for source in sources}
    texts = [model.name, *(source.text for source in sources.values())]
    installed = {n: r for n, r in libraries_for(texts, search_path()).items() if n not in tops}

    # Most models want only units and constants of the Standard Library, and we carry those.
    others = installed | ({} if "Modelica" in tops else {"Modelica": _STAND_IN})
    tree, wrapper = _wrap(model, tops, others, sources)
    if "Modelica" in installed and any(n.startswith("Modelica.") for n in tree.needed(wrapper)[1]):
        others = installed
        tree, wrapper = _wrap(model, tops, others, sources)

    if lost := restated(instantiate(wrapper)):
        tree, wrapper = _wrap(model.modified(lost), tops, others, tree.sources)
    top = instantiate(wrapper)
    split = set(array_edits(top)) if split_arrays else set()
    if changes := split | set(variable_edits(top)):
        edited = {
            path: source.edited(edit for file, edit in changes if file == path)
            for path, source in tree.sources.items()
        }
        tree = Tree(tree.tops, edited)
        wrapper = tree.top(WRAPPER) or wrapper
        top = instantiate(wrapper)
    classes = tree.needed(wrapper)[0]

    roots = {root: [tree.sources[one.path] for one in found] for root, found in own.items()}
    for name, root in others.items():
        used = [one for one in classes if one.declared.name.partition(".")[0] == name]
        if root == _STAND_IN and (used or any(re.search(r"\bModelica\b", t) for t in texts)):
            roots[root] = [tree.sources.get(root) or read_source(root)]
        elif used:
            roots[root] = _only(used)
    return Program(model, roots, wrapper.source, top, classes, bool(split))


def own_roots(model: Model) -> dict[Path, list[Source]]:
    """The user's files, then our library if they need it and hold no copy of it."""

    def read(root: Path) -> list[Source]:
        return [read_source(Path(file)) for file in files_in(root)]

    roots = {root: read(root) for root in model.roots()}
    texts = [model.name, *(one.code for sources in roots.values() for one in sources)]
    named = any(re.search(rf"\b{library().name}\b", text) for text in texts)
    if (named or not roots) and library().name not in top_classes(roots):
        roots[library()] = read(library())
    return roots


def top_classes(roots: dict[Path, list[Source]]) -> dict[str, Path]:
    """The file of each."""
    found: dict[str, Path] = {}
    for root, sources in roots.items():
        top = next(one for one in sources if one.path == top_file(root))
        if within := re.match(r"\s*within\s+([\w.]+)", top.code):
            raise InputError(
                f"{top.place(within.start(1))}: this belongs within {within[1]}, but there is no "
                "package.mo around it; keep it in its package's folder, or remove that line"
            )
        for name in (one.name for one in top.outline.classes if "." not in one.name):
            if CLASS_NAME.fullmatch(name) and found.setdefault(name, top.path) != top.path:
                raise InputError(f"{top.path}: {name} is also declared in {found[name]}")
    return found


def _wrap(
    model: Model, tops: dict[str, Path], others: dict[str, Path], sources: dict[Path, Source]
) -> tuple[Tree, Definition]:
    path = Path(f"the values given to {model.name}")
    text = f"model {WRAPPER} {model.extends_clause()} end {WRAPPER};"
    files = {name: top_file(root) for name, root in others.items()} | tops | {WRAPPER: path}
    tree = Tree(files, sources | {path: as_source(path, text)})
    wrapper = tree.top(WRAPPER)
    assert wrapper
    return tree, wrapper


def _only(used: list[Definition]) -> list[Source]:
    """The files of these classes without any other class, since rumoca cannot read every one."""
    kept = {one.declared for one in used}
    found = []
    for source in dict.fromkeys(one.source for one in used):
        inside = [one.declared.nested.values() for one in used if one.source is source]
        unused = [one.whole for nested in inside for one in nested if one not in kept]
        blanks = [(a, b, re.sub(r"[^\n]", " ", source.text[a:b])) for a, b in unused]
        found.append(source.edited(blanks))
    return found
