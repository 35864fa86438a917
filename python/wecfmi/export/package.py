"""Puts a model, its binaries and its description into the bytes of an FMU."""

import io
import itertools
import math
import re
import struct
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path, PurePosixPath
from typing import get_args

from lxml import etree

from wecfmi.errors import InputError, suggest
from wecfmi.export.array_ports import add_array_ports
from wecfmi.export.binaries import MAIN_SOURCE, binaries
from wecfmi.export.model import ArrayPort, Group, Model, ScaledPort
from wecfmi.export.model_description import (
    Element,
    build_description,
    described_files,
    model_description,
    to_bytes,
    variables_of,
    xml_number,
)
from wecfmi.export.scaled_ports import add_scaled_ports
from wecfmi.export.templates import c_number, render
from wecfmi.locations import bundled, digest

_INCLUDED = re.compile(r'^#include "(.+)"', re.MULTILINE)
_VARIABLES = "variables.h"
_ROW = re.compile(r'^( +\{"[^"]*", )[^,]+', re.MULTILINE)  # of that file, to its start value
_TOKEN = re.compile(r'^(#define TOKEN )".*"', re.MULTILINE)
_BUILD_FILE = "sources/buildDescription.xml"
_START_FILE = "resources/start.txt"
_PORTS_FILE = "resources/ports.txt"
_COPY_DIGITS = 12  # the last group of the token, which is zero except in a copy


def package(model: Model, fmi: int, *, all_platforms: bool, with_sources: bool) -> bytes:
    token, sources = _sources(model, fmi)
    files = described_files(model_description(model, fmi, token, with_sources))
    files |= binaries(model.identifier, sources, fmi, all_platforms)
    if with_sources:
        files |= {f"sources/{name}": text.encode() for name, text in sources.items()}
        if fmi == 3:
            files[_BUILD_FILE] = to_bytes(build_description(model))
    return zipped(files)


def recompile(
    fmu: Path, values: Mapping[str, float], *, all_platforms: bool, with_sources: bool
) -> bytes:
    """One of our FMUs built again from its sources, with these start values in the C.

    Models that differ only in their numbers share an FMU, whose C holds those of the first.
    """
    files, root = _opened(fmu)
    fmi, name = int(root.get("fmiVersion")[0]), root.find("CoSimulation").get("modelIdentifier")
    sources = {
        path.removeprefix("sources/"): content.decode()
        for path, content in files.items()
        if path.startswith("sources/") and path != _BUILD_FILE
    }
    if not sources:
        raise InputError(f"{fmu}: start values can be changed only in an FMU with its sources")
    starts = {int(reference): start for reference, start in _set_start_values(root, values)}
    references = itertools.count()

    def row(found: re.Match[str]) -> str:
        start = starts.get(next(references))
        return found[0] if start is None else found[1] + c_number(start)

    before = sources[_VARIABLES]
    sources[_VARIABLES] = _ROW.sub(row, before)
    token = _stamp(sources, root.get("modelName"), root.get("description", ""))
    root.set(_token_attribute(root), token)
    if all_platforms or sources[_VARIABLES] != before:
        files = {path: one for path, one in files.items() if not path.startswith("binaries/")}
        files |= binaries(name, sources, fmi, all_platforms)
    files[f"sources/{_VARIABLES}"] = sources[_VARIABLES].encode()
    if not with_sources:
        files = {path: one for path, one in files.items() if not path.startswith("sources/")}
        etree.strip_elements(root, "SourceFiles")
    return zipped(files | described_files(root))


def repackage(
    fmu: Path,
    values: Mapping[str, float],
    resources: Mapping[str, bytes],
    ports: Sequence[ScaledPort] = (),
    arrays: Sequence[ArrayPort] = (),
) -> bytes:
    """One of our FMUs with other start values, resources and ports, and the same binaries."""
    files, root = _opened(fmu)
    for name, content in resources.items():
        path = PurePosixPath(name)
        if path.is_absolute() or ".." in path.parts or "\\" in name or not path.parts:
            raise InputError(f"the resource '{name}' would lie outside the resources folder")
        files[f"resources/{path}"] = content
    if values or resources or ports or arrays:
        files[_START_FILE] = _listing(_set_start_values(root, values))
        if ports or arrays:  # an array's elements are listed as ports, so the two do not mix
            listed = add_array_ports(root, arrays) if arrays else add_scaled_ports(root, ports)
            files[_PORTS_FILE] = _listing(listed)
        # Some masters take two FMUs with one token for the same FMU.
        held = sorted(name for name in files if name.startswith("resources/"))
        ending = digest(*held, *(files[name] for name in held))[:_COPY_DIGITS]
        attribute = _token_attribute(root)
        root.set(attribute, root.get(attribute)[: -_COPY_DIGITS - 1] + ending + "}")
    return zipped(files | described_files(root))


def _opened(fmu: Path) -> tuple[dict[str, bytes], Element]:
    with zipfile.ZipFile(fmu) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    parser = etree.XMLParser(resolve_entities=False, remove_blank_text=True)
    root = etree.fromstring(files["modelDescription.xml"], parser)
    if not root.get("generationTool", "").startswith("wecfmi "):
        raise InputError(f"{fmu}: start values can be changed only in an FMU that wecfmi compiled")
    return files, root


def _token_attribute(root: Element) -> str:
    return "guid" if "guid" in root.attrib else "instantiationToken"


def _set_start_values(root: Element, values: Mapping[str, float]) -> list[tuple[str, float]]:
    """Changes the description, and returns every start value with its reference."""
    settable = {
        variable.get("name"): (variable.get("valueReference"), real)
        for variable, real in variables_of(root)
        if "start" in real.attrib
    }
    model = root.get("modelName")
    for name, value in values.items():
        if name not in settable:
            raise InputError(f"{model} has no parameter '{name}'; {suggest(name, settable)}")
        real = settable[name][1]
        low, high = float(real.get("min", -math.inf)), float(real.get("max", math.inf))
        if not low <= value <= high:
            raise InputError(f"{model}: {name} is {value:g}, but must be from {low:g} to {high:g}")
        real.set("start", xml_number(value))
    experiment = root.find("DefaultExperiment")
    if "sample_time" in values and "stepSize" in experiment.attrib:
        experiment.set("stepSize", xml_number(values["sample_time"]))
    return [(reference, float(real.get("start"))) for reference, real in settable.values()]


def _listing(numbers: Iterable[tuple[str, float]]) -> bytes:
    """A file that tells the binary a number for each of some value references."""
    lines = (f"{reference} {struct.pack('>d', number).hex()}\n" for reference, number in numbers)
    return "".join(["format 1\n", *lines]).encode()


def _sources(model: Model, fmi: int) -> tuple[str, dict[str, str]]:
    """The token, and the C files that the model needs."""
    variables = render(_VARIABLES, model=model, fmi=fmi, groups=get_args(Group)[1:])
    sources = {**model.generated, _VARIABLES: variables}
    wanted = [MAIN_SOURCE, model.source, *_INCLUDED.findall("".join(model.generated.values()))]
    while wanted:
        name = wanted.pop()
        file = bundled("fmu") / name
        if name not in sources and file.is_file() and name != f"fmi{3 if fmi == 2 else 2}.c":
            sources[name] = file.read_text(encoding="utf-8")
            wanted += _INCLUDED.findall(sources[name])
    return _stamp(sources, model.name, model.description), sources


def _stamp(sources: dict[str, str], *texts: str) -> str:
    """Write into the sources the token that follows from them, and return it."""
    sources[_VARIABLES] = _TOKEN.sub(r'\1""', sources[_VARIABLES])
    key = digest(*texts, *(sources[name] for name in sorted(sources)))
    token = f"{{{key[:8]}-{key[8:12]}-{key[12:16]}-{key[16:20]}-{'0' * _COPY_DIGITS}}}"
    sources[_VARIABLES] = _TOKEN.sub(rf'\1"{token}"', sources[_VARIABLES])
    return token


def zipped(files: Mapping[str, bytes]) -> bytes:
    """A zip file that depends on nothing but the names and the contents."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in sorted(files):
            entry = zipfile.ZipInfo(name)
            entry.create_system = 3  # Unix, for the permissions
            entry.external_attr = (0o100755 if name.startswith("binaries/") else 0o100644) << 16
            archive.writestr(entry, files[name], zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
