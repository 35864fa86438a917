"""One run of omc, with a model's files loaded, and its errors as messages."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from wecfmi.errors import InputError
from wecfmi.export.modelica.libraries import libraries_for, search_path, top_file
from wecfmi.export.modelica.model import Model, files_in
from wecfmi.export.modelica.text.program import own_roots, top_classes
from wecfmi.files.textfiles import read_text
from wecfmi.locations import cache

HOW_TO_GET = (
    "install OpenModelica (`conda install -c conda-forge omcompiler`, or from openmodelica.org) "
    "and put its omc on PATH"
)
TIME_LIMIT = 3600  # s
SHOWN_ERRORS = 3

_SCRATCH_FILE = "WecfmiModels.mo"
# A copy of the Standard Library that did not come with OpenModelica cannot resolve modelica://.
_LOAD_RESOURCE = """within ModelicaServices.ExternalReferences;
function loadResource
  input String uri;
  output String fileReference;
algorithm
  fileReference := OpenModelica.Scripting.uriToFilename(uri);
  annotation (Inline=true);
end loadResource;"""
_UNSAFE = re.compile(r'["\\\n]')  # omc writes a file's path into C strings as it is
_MESSAGE = re.compile(
    r"^(?:\[(?P<file>[^\n]*?):(?P<line>\d+):\d+-\d+:\d+:\w+\] )?"
    r"(?P<level>Error|Warning|Notification): ",
    re.MULTILINE,
)


def find_omc() -> Path | None:
    home = os.environ.get("OPENMODELICAHOME")  # its Windows installer sets this, and not PATH
    found = shutil.which("omc") or (home and shutil.which("omc", path=Path(home, "bin")))
    return Path(found).absolute() if found else None


def quoted(text: str | Path) -> str:
    """A string in omc's scripts."""
    return '"' + re.sub(r'(["\\])', r"\\\1", str(text)) + '"'


def environment(omc: Path, folder: Path) -> dict[str, str]:
    """For an omc that works in this folder, or below it."""
    # conda's omc looks for its compiler and CMake on PATH.
    path = os.pathsep.join([os.environ.get("PATH", ""), str(omc.resolve().parent)])
    libraries = os.pathsep.join(map(str, search_path()))
    found = os.environ | {"PATH": path, "OPENMODELICALIBRARY": libraries}
    if not (ccache := shutil.which("ccache", path=path)):
        return found
    # Most of a build goes to omc's run-time library, which it compiles anew for every FMU.
    reuse = {
        "CMAKE_C_COMPILER_LAUNCHER": ccache,
        "CCACHE_DIR": str(cache("ccache")),
        "CCACHE_MAXSIZE": "200M",
        "CCACHE_SLOPPINESS": "include_file_ctime,include_file_mtime",  # all are new copies
    }
    return reuse | found | {"CCACHE_BASEDIR": str(folder)}


class Session:
    """A scratch folder, and the commands that load some models with all that they need."""

    def __init__(self, omc: Path, folder: Path, models: Sequence[Model]) -> None:
        self.omc, self.folder = omc, folder
        self.said = ""
        self._model = models[0]
        self._originals: dict[str, str] = {}  # of the copies
        own = {root: texts for model in models for root, texts in own_roots(model).items()}
        texts = [source.text for sources in own.values() for source in sources]
        tops = top_classes(own)
        installed = libraries_for([*texts, *(model.name for model in models)], search_path())
        self.lacks_msl = "Modelica" not in (*installed, *tops)
        # Last found, first loaded: omc would otherwise choose a version of its own.
        roots = [root for name, root in reversed(installed.items()) if name not in tops]
        roots = [self._copied(root) if _UNSAFE.search(root.as_posix()) else root for root in roots]
        roots += [root if _is_plain(root) else self._copied(root) for root in reversed(own)]
        self._loading = [f"loadFile({quoted(top_file(root))}, uses=false);" for root in roots]
        if "ModelicaServices" in installed:
            services = map(Path, files_in(installed["ModelicaServices"]))
            if not any("uriToFilename" in read_text(file) for file in services):
                self._loading.append(f"loadString({quoted(_LOAD_RESOURCE)});")
        # omc looks for a function's C under the class that inherits it, which is one of ours.
        homes = {name: top_file(root) for name, root in installed.items()} | tops
        home = homes.get(models[0].name.partition(".")[0], folder / _SCRATCH_FILE)
        for copy, original in self._originals.items():
            if home.is_relative_to(original):
                home = Path(copy, home.relative_to(original))
        self._as_if_at = home.with_name(_SCRATCH_FILE)

    def _copied(self, root: Path) -> Path:
        """In UTF-8 and under a plain path, with links to the files that it may name beside it."""
        copy = self.folder / "copies" / str(len(self._originals)) / _UNSAFE.sub("_", root.name)
        copy.parent.mkdir(parents=True)
        if root.is_dir():
            shutil.copytree(root, copy, copy_function=shutil.copyfile)
        for original in map(Path, files_in(root)):
            (copy / original.relative_to(root)).write_bytes(read_text(original).encode())
        for entry in () if root.is_dir() else root.parent.iterdir():
            with suppress(OSError):  # the copy itself; and on Windows, a link takes a privilege
                copy.with_name(entry.name).symlink_to(entry)
        self._originals[copy.as_posix()] = str(root)
        return copy

    def run(self, classes: str, commands: str) -> None:
        """Loads the models and these further classes, and carries out the commands."""
        (self.folder / _SCRATCH_FILE).write_bytes(classes.encode())
        ours = f"loadString(readFile({quoted(_SCRATCH_FILE)}), {quoted(self._as_if_at)});"
        script = ["echo(false);", *self._loading, ours, commands, "print(getErrorString());"]
        (self.folder / "script.mos").write_bytes("\n".join(script).encode())
        try:
            done = subprocess.run(
                [self.omc, "--locale=C", "script.mos"],
                cwd=self.folder,
                env=environment(self.omc, self.folder),
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=TIME_LIMIT,
                check=False,
            )
        except subprocess.TimeoutExpired:
            raise InputError(f"OpenModelica gave no answer in {TIME_LIMIT} s") from None
        self.said = (done.stdout + done.stderr).decode(errors="replace")

    def read(self, name: str) -> str:
        file = self.folder / name
        return file.read_bytes().decode(errors="replace") if file.is_file() else ""

    def errors(self) -> list[str]:
        """Each with its file and line, where omc gives them."""
        marks = list(_MESSAGE.finditer(self.said))
        ends = [mark.start() for mark in marks[1:]] + [len(self.said)]
        found = []
        for mark, end in zip(marks, ends, strict=False):
            if mark["level"] == "Error":
                file = mark["file"] or _SCRATCH_FILE
                for copy, original in self._originals.items():
                    file = file.replace(copy, original)
                is_users = file.endswith(".mo") and not file.endswith(_SCRATCH_FILE)
                place = f"{file}, line {mark['line']}: " if is_users else ""
                found.append(place + _brief(self.said[mark.end() : end]))
        # After a syntax error, the model is missing as well, which would only mislead.
        causes = [one for one in found if not re.match(r"Base class .* in scope Wecfmi", one)]
        return list(dict.fromkeys(causes or found))

    def failure(self, what: str) -> InputError:
        """omc ends with status 0 whatever happens, so the caller judges by what it has left."""
        errors = self.errors()[:SHOWN_ERRORS] or [_brief(self.said) or self._imbalance()]
        if self.lacks_msl and any(re.search(r"\bModelica\b", error) for error in errors):
            errors.append(
                "The Modelica Standard Library was not found: name the folder that holds it in "
                "MODELICAPATH"
            )
        return InputError(f"OpenModelica cannot {what}:\n  " + "\n  ".join(errors))

    def _imbalance(self) -> str:
        """omc can give up on a model with too few or too many equations, and say nothing."""
        checked = f"model WecfmiCheck {self._model.extends_clause()} end WecfmiCheck;"
        self.run(checked, "print(checkModel(WecfmiCheck));")
        counts = re.search(r"has (\d+) equation\(s\) and (\d+) variable", self.said)
        if not counts or not (extra := int(counts[1]) - int(counts[2])):
            return "it gave no reason"
        amount = f"{abs(extra)} equation{'s' * (abs(extra) > 1)}"
        return f"it is unbalanced, with {amount} too {'many' if extra > 0 else 'few'}"


def _is_plain(root: Path) -> bool:
    """Whether omc can work on the files where they are."""
    try:
        for file in files_in(root):
            Path(file).read_bytes().decode()
    except UnicodeDecodeError:
        return False
    return not _UNSAFE.search(root.as_posix())


def _brief(text: str) -> str:
    """A failed compilation brings the whole log of the build."""
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    if len(lines) > 6:
        causes = [line for line in lines[1:] if re.search(r"(?i)\berror\b|undefined ref", line)]
        own = [line for line in causes if not re.match(r"g?make\b", line)]
        lines = [lines[0].partition(" Build log:")[0], *(own or causes or lines[1:])[:5]]
    return re.sub(r"\S*\.fmutmp/sources/", "", " ".join(lines))[:1000]


@contextmanager
def session(*models: Model) -> Iterator[Session]:
    if (omc := find_omc()) is None:
        raise InputError(f"this needs omc, which was not found: {HOW_TO_GET}")
    with tempfile.TemporaryDirectory(prefix="wecfmi-", ignore_cleanup_errors=True) as folder:
        yield Session(omc, Path(folder).resolve(), models)
