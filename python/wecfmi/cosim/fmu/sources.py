"""Compiling an FMU that brings C sources but no binary for this machine."""

import re
import subprocess
import sys
from pathlib import Path

from wecfmi import compiler, locations
from wecfmi.cosim.fmu.archive import cached_folder, content_key, inner_path, unpacked
from wecfmi.cosim.fmu.description import Description
from wecfmi.cosim.fmu.machine import PLATFORM, SUFFIX
from wecfmi.cosim.fmu.safe_xml import parse_xml
from wecfmi.errors import InputError

MAX_SECONDS = 900

_FLAGS = ["-O2", "-shared", "-fPIC", "-w", "-ffp-contract=off", "-fno-strict-aliasing"]
# Without these, an FMU's function named like one of the C library's (`step`) binds to that one,
# and a function that its sources lack is missed only when the library is loaded.
_LINUX_FLAGS = ["-Wl,-Bsymbolic", "-Wl,-z,defs", "-ldl", "-lpthread"]


def compile_sources(description: Description) -> Path:
    """The library, built once into the cache."""
    library = description.interface.identifier + SUFFIX
    flags = [*_FLAGS, "-lm", *(_LINUX_FLAGS if sys.platform == "linux" else ())]

    def build(folder: Path) -> None:
        sources = unpacked(description.path) / "sources"
        command = [*compiler.portable_compiler(), *_recipe(description, sources), *flags]
        command += ["-I.", f"-I{compiler.fmi_headers()}", "-o", str(folder / library)]
        refusal = f"{description.path}: has no binary for {PLATFORM}, and its sources"
        try:
            done = subprocess.run(
                command,
                cwd=sources,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                errors="replace",
                timeout=MAX_SECONDS,
            )
        except subprocess.TimeoutExpired:
            raise InputError(f"{refusal} take over {MAX_SECONDS} s to compile") from None
        if done.returncode:
            lines = done.stderr.strip().splitlines()
            errors = [line for line in lines if re.search("error|undefined", line)] or lines
            raise InputError(f"{refusal} do not compile:\n" + "\n".join(errors[:5]))

    key = locations.digest(content_key(description.path), PLATFORM, "any processor", *flags)
    return cached_folder("compiled", key, build) / library


def _recipe(description: Description, sources: Path) -> list[str]:
    """The files, definitions and include folders that the FMU lists, but never its options."""
    where = f"{description.path}: sources"
    files, options = list(description.interface.sources), []
    listing = sources / "buildDescription.xml"
    if listing.is_file():
        root = parse_xml(listing.read_bytes(), f"{where}/{listing.name}")
        fitting = root.xpath(
            "BuildConfiguration[@modelIdentifier=$name and (not(@platform) or @platform=$here)]",
            name=description.interface.identifier,
            here=PLATFORM,
        )
        for chosen in sorted(fitting, key=lambda each: "platform" not in each.attrib)[:1]:
            files = chosen.xpath("SourceFileSet/SourceFile/@name")
            for folder in chosen.xpath("SourceFileSet/IncludeDirectory/@name"):
                options.append(f"-I./{inner_path(folder, where)}")
            for each in chosen.iterfind("SourceFileSet/PreprocessorDefinition[@name]"):
                if "value" in each.attrib or each.get("optional") != "true":
                    options.append(f"-D{each.get('name') or '_'}={each.get('value', '1')}")
    if not files:  # older tools list none, and have one file that includes the others
        usual = ("all.c", f"{description.interface.identifier}.c")
        files = [name for name in usual if (sources / name).is_file()][:1]
    files = [f"./{inner_path(name, where)}" for name in files if not name.endswith(".h")]
    if not files:
        raise InputError(
            f"{description.path}: has no binary for {PLATFORM}, and does not list which of its "
            "sources to compile; ask its maker for a binary"
        )
    for name in files:
        if not name.endswith(".c"):
            raise InputError(f"{where}: only C is compiled here, which {name[2:]} is not")
    return [*options, *files]
