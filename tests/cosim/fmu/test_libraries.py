"""FMUs that bring further libraries, or that are compiled here."""

import subprocess
import sys

import pytest

from cosim.blocks import archive, block, block_files, run, system
from wecfmi import compiler
from wecfmi.cosim.engines.common import checked_variables
from wecfmi.cosim.fmu import binary, sources
from wecfmi.cosim.fmu.description import describe
from wecfmi.errors import InputError

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="links as Linux does")

NATIVE = f"binaries/{binary.PLATFORM}"
ALONE = "canBeInstantiatedOnlyOncePerProcess"
MODEL = "double count(void) { static double calls; return calls += INCREMENT; }"


@pytest.fixture(scope="module")
def supplied(tmp_path_factory):
    """Makes FMUs whose output `steps` is counted in a library of their own."""
    folder = tmp_path_factory.mktemp("supplier")
    cc = [*compiler.native_compiler(), "-shared", "-fPIC", "-w"]
    wrapper = block_files()["sources/parts/block.c"].replace("[STEPS]++", "[STEPS] = count()")
    (folder / "model.c").write_text(MODEL)
    (folder / "block.c").write_text(f"double count(void);\n#define FMI 2\n{wrapper}")

    def make(name, increment, flags="", place=NATIVE, linking="", search="-Wl,-rpath,$ORIGIN"):
        for arguments in (
            f"model.c -DINCREMENT={increment} {linking} -Wl,-soname,lib{name}.so -o lib{name}.so",
            f"block.c -L. -l{name} {search} -o block.so",
        ):
            subprocess.run([*cc, *arguments.split()], cwd=folder, check=True)
        return archive(
            {
                "modelDescription.xml": block_files(flags=flags)["modelDescription.xml"],
                f"{NATIVE}/block.so": (folder / "block.so").read_bytes(),
                f"{place}/lib{name}.so": (folder / f"lib{name}.so").read_bytes(),
            }
        )

    return make


def counted(*fmus):
    parts = [block(f"c{i}", fmu) for i, fmu in enumerate(fmus)]
    counts = run(system(parts), 10, *(f"{part.name}.steps" for part in parts))
    return (counts[:, -1] - counts[:, -2]).tolist()


@pytest.mark.parametrize(
    ("name", "how"),
    [("model", {}), ("unfound", {"search": ""}), ("staying", {"linking": "-Wl,-z,nodelete"})],
)
def test_fmus_with_a_library_of_one_name_each_run_their_own(supplied, name, how):
    soft, hard = supplied(name, 1, **how), supplied(name, 100, **how)
    assert counted(soft) + counted(hard) + counted(soft) == [1, 100, 1]
    assert counted(hard, soft) == [100, 1]


@pytest.mark.parametrize("place", [NATIVE, "resources"])
def test_instances_that_must_be_alone_share_no_library(supplied, place):
    fmu = supplied("alone", 1, ALONE, place, search=f"-Wl,-rpath,$ORIGIN/../../{place}")
    assert counted(fmu, fmu, fmu) == [1, 1, 1]


def test_sources_are_compiled_for_any_processor(tmp_path, monkeypatch):
    commands = []

    def record(command, **_):
        commands.append(command)
        return subprocess.CompletedProcess(command, 0)

    monkeypatch.setenv("WECFMI_CACHE", str(tmp_path))
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(subprocess, "run", record)
    sources.compile_sources(describe(archive(block_files())))
    assert "-mcpu=baseline" in commands[0]


def test_a_binary_for_another_processor_gives_way_to_the_sources():
    own = sources.compile_sources(describe(archive(block_files()))).read_bytes()
    other = own[:18] + (0xB7 + 0x3E - own[18]).to_bytes(1) + own[19:]
    for library, is_compiled in (own, False), (other, True):
        fmu = archive(block_files() | {"binaries/linux64/block.so": library})
        assert ("compiled" in binary.library_file(describe(fmu)).parts) == is_compiled
        assert counted(fmu) == [1]


def test_another_engine_refuses_two_libraries_of_one_name(supplied):
    parts = [block("soft", supplied("model", 1)), block("hard", supplied("model", 100))]
    with pytest.raises(InputError, match=r"soft beside hard, as each has its own libmodel\.so"):
        checked_variables("fmpy", system(parts), [])
