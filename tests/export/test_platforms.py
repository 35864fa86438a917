"""Builds with zig. Its first build for a platform takes minutes, so these tests are opt-in."""

import os
import re
import shutil
import struct
import subprocess
import sys
from pathlib import Path

import fmpy
import numpy as np
import pytest
from fmpy.validation import validate_fmu

from export.fmu_models import accumulator, driven, end_stop, files_of, oscillator
from wecfmi.compiler import ZIG, fmi_headers
from wecfmi.export.build import Target, build_fmu, copy_fmu
from wecfmi.export.equations import Variable
from wecfmi.export.sources import sensor_fmu, table_fmu, table_resources

pytestmark = pytest.mark.skipif(
    not os.environ.get("WECFMI_TEST_PLATFORMS"), reason="slow: set WECFMI_TEST_PLATFORMS=1"
)
EVERYWHERE = Target(platforms="all")
X86_64, ARM64 = 0x01000007, 0x0100000C  # as Mach-O numbers them


def test_fmi_3_has_a_folder_for_each_platform():
    fmu = build_fmu(accumulator(), Target(fmi=3, platforms="all"))
    folders = {name.split("/")[1] for name in files_of(fmu) if name.startswith("binaries/")}
    on_both = {f"{cpu}-{system}" for cpu in ("x86_64", "aarch64") for system in ("linux", "darwin")}
    assert folders == on_both | {"x86_64-windows"}
    assert validate_fmu(str(fmu)) == []


def test_fmi_2_has_both_mac_processors_in_one_file():
    library = files_of(build_fmu(oscillator(), EVERYWHERE))[
        "binaries/darwin64/Tests_Oscillator.dylib"
    ]
    assert struct.unpack_from(">II", library) == (0xCAFEBABE, 2)
    for i, expected in enumerate([X86_64, ARM64]):
        processor, _, offset, size, _ = struct.unpack_from(">5I", library, 8 + 20 * i)
        assert struct.unpack_from("<II", library, offset) == (0xFEEDFACF, expected)
        assert processor == expected
        assert b"_fmi2DoStep" in library[offset : offset + size]


def test_the_linux_binary_needs_only_an_old_glibc():
    library = files_of(sensor_fmu(EVERYWHERE))["binaries/linux64/Sensors.so"]
    assert max(int(minor) for minor in re.findall(rb"GLIBC_2\.(\d+)", library)) <= 17


def test_the_bytes_are_reproducible(tmp_path, monkeypatch):
    first = files_of(build_fmu(oscillator(), EVERYWHERE))
    monkeypatch.setenv("WECFMI_CACHE", str(tmp_path))
    second = files_of(build_fmu(oscillator(), EVERYWHERE))
    assert [name for name in first if first[name] != second[name]] == []


def test_a_build_needs_no_system_compiler(tmp_path, monkeypatch):
    monkeypatch.setenv("WECFMI_CACHE", str(tmp_path))
    monkeypatch.setenv("PATH", str(tmp_path))
    with driven(build_fmu(accumulator())) as block:
        block.start(u=2.0).step(0.001)
        assert block["y"] == 0.006


@pytest.fixture(scope="module")
def wine(tmp_path_factory):
    """The command that runs host.c under Wine, and its environment."""
    if sys.platform != "linux" or not shutil.which("wine"):
        pytest.skip("needs Wine")
    folder = tmp_path_factory.mktemp("wine")
    source, host = Path(__file__).with_name("host.c"), folder / "host.exe"
    subprocess.run(
        [
            *ZIG,
            "-target",
            "x86_64-windows-gnu",
            "-O2",
            "-s",
            f"-I{fmi_headers()}",
            source,
            "-o",
            host,
        ],
        check=True,
    )
    defaults = {
        "WINEPREFIX": str(folder / "prefix"),
        "WINEDEBUG": "-all",
        "WINEDLLOVERRIDES": "mscoree,mshtml=",
    }
    return ["wine", host], defaults | os.environ


CASES = {
    "linear": (lambda: build_fmu(oscillator(), EVERYWHERE), {"k": 31.0}, "z"),
    "nonlinear": (lambda: build_fmu(end_stop(), EVERYWHERE), {"extra[1,2]": 1e5}, "z"),
    "sensors": (lambda: sensor_fmu(EVERYWHERE), {"z_std": 1.0, "seed": 5.0}, "z_measured"),
    "table": (lambda: table_fmu(Variable("f"), target=EVERYWHERE), {"ramp": 5.0}, "f"),
}


@pytest.mark.parametrize("case", CASES)
def test_windows_gives_the_linux_result(wine, case, tmp_path):
    build, values, output = CASES[case]
    fmu, folder = tmp_path / "copy.fmu", tmp_path / "José Ω"
    copy_fmu(
        build(), fmu, values, table_resources(np.sin(np.arange(9)), 0.3, True), target=EVERYWHERE
    )
    with driven(fmu) as linux:
        linux.start().step(2**-10, 2000)
        expected, reference = linux[output], linux.references[output]
    fmpy.extract(fmu, folder)
    library = shutil.copy(next(folder.glob("binaries/win64/*.dll")), tmp_path)
    resources = (folder / "resources").as_uri().replace("file://", "file:///Z:")
    guid = fmpy.read_model_description(fmu).guid
    arguments = [library, guid, resources, "2000", str(2**-10), str(reference)]
    printed = subprocess.check_output([*wine[0], *arguments], env=wine[1], timeout=300)
    assert float(printed) == pytest.approx(expected, rel=1e-12) != 0
