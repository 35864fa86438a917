"""The one place that turns a user's file into text, however an editor saved it."""

import gzip
import re
import tomllib
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import chardet

from wecfmi.errors import InputError, WecfmiWarning

MEGABYTE = 2**20
TEXT_LIMIT = 64 * MEGABYTE
TOML_LIMIT = 4 * MEGABYTE
NESTING_LIMIT = 32

# Numbers and names read alike in all code pages, so the commonest one stands for them.
_CODE_PAGE = "windows-1252"
_ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", _CODE_PAGE]
_DOTTED_PART = r"""(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+"""
_DEEP_KEY = re.compile(rf"(?<![\w-])(?:{_DOTTED_PART}){{{NESTING_LIMIT}}}")
_BACKSLASH_ADVICE = (
    "between double quotes a backslash starts an escape; "
    "write a path with forward slashes, or between single quotes"
)


def read_bytes(path: Path, limit: int = TEXT_LIMIT) -> bytes:
    """The content of a file, unpacked if it is gzip, and refused beyond `limit` bytes."""
    content = first_bytes(path, limit + 1)
    if len(content) > limit:
        raise InputError(f"{path}: larger than the limit of {limit / MEGABYTE:g} MB")
    return content


def first_bytes(path: Path, count: int = 16) -> bytes:
    """The start of a file, unpacked if it is gzip."""
    if path.is_dir():
        raise InputError(f"{path}: this is a folder, and a file is needed")
    try:
        with path.open("rb") as stream:
            packed = stream.peek(2).startswith(b"\x1f\x8b")
            return (gzip.GzipFile(fileobj=stream) if packed else stream).read(count)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path}: damaged gzip file ({error})") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None


def read_text(path: Path, limit: int = TEXT_LIMIT) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or a code page, with plain line ends."""
    return _decode(path, read_bytes(path, limit))[0]


def read_toml(path: Path, limit: int = TOML_LIMIT) -> dict[str, Any]:
    """The tables of a TOML file."""
    text, encoding = _decode(path, read_bytes(path, limit))
    too_deep = InputError(f"{path}: nested deeper than the limit of {NESTING_LIMIT} levels")
    # The parser's time grows with the square of the number of parts in a dotted key.
    if _DEEP_KEY.search(text):
        raise too_deep
    try:
        tables = tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise InputError(_explain(path, text, str(error))) from None
    for keys, value in _values(tables):
        if len(keys) > NESTING_LIMIT:
            raise too_deep
        if isinstance(value, str) and _is_escaped_path(keys[-1], value):
            raise InputError(f"{path}: {'.'.join(keys)} = {value!r}: {_BACKSLASH_ADVICE}")
        for word in (*keys[-1:], value):
            if encoding == _CODE_PAGE and isinstance(word, str) and not word.isascii():
                warnings.warn(
                    f"{path} is not UTF-8, so Windows-1252 was assumed, which gives '{word}'; "
                    "if that is wrong, save the file as UTF-8",
                    WecfmiWarning,
                    stacklevel=2,
                )
    return tables


def _decode(path: Path, content: bytes) -> tuple[str, str]:
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(
            f"{path}: this is a workbook, a document or a zip archive; save it as CSV or plain text"
        )
    # DOS tools end a file with Ctrl-Z.
    content = content.rstrip(b"\x1a")
    try:
        found = chardet.detect(content, max_bytes=TEXT_LIMIT, include_encodings=_ENCODINGS)
        text = content.decode(encoding := (found["encoding"] or "").lower())
    except (LookupError, UnicodeDecodeError):
        raise InputError(
            f"{path}: is a binary file, or text in a rare encoding; save it as UTF-8"
        ) from None
    # Joined files hold byte-order marks in the middle.
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), encoding


def _values(value: Any, keys: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Every table, array and value, each before its content, with the keys that lead to it."""
    yield keys, value
    if isinstance(value, dict | list):
        for name, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _values(item, (*keys, str(name)))


def _is_escaped_path(name: str, value: str) -> bool:
    r"""Whether this is a path like "data\tank.csv", which is valid TOML and holds a tab."""
    looks_like_path = name in ("file", "fmu", "device") or re.search(r"^\w:|\.\w{1,10}\Z", value)
    return bool(looks_like_path and re.search(r"[\b\t\n\f\r]", value))


def _explain(path: Path, text: str, complaint: str) -> str:
    """The parser's complaint, with the line and with advice on the slips that people make."""
    lines = text.rstrip("\n").split("\n")
    place = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)$", complaint)
    if not place:
        return f"{path}: not valid TOML: {complaint}"
    number = min(int(place[1] or len(lines)), len(lines))
    line = lines[number - 1]
    code = line[:500].split("#")[0]
    cause = complaint[: place.start()]
    cause = cause[0].lower() + cause[1:]
    if re.search("[\u2018-\u201f\u00ab\u00bb]", code):
        cause = 'curly quotes, as a word processor types them; TOML needs straight ones (")'
    elif re.search(r'"[^"]*\\', code):
        cause = _BACKSLASH_ADVICE
    elif odd := re.search("[\u00a0\u2000-\u200d\u202f\u2060\u3000]", code):
        cause = f"an unusual space (U+{ord(odd[0]):04X}) in column {odd.start() + 1}; retype it"
    elif re.search("[\u2010-\u2015\u2212]", code):
        cause = "a typographic dash; TOML needs a plain minus sign (-)"
    elif re.search(r"=\s*[-+]?\d+,\d+\s*$", code):
        cause = "a decimal comma; TOML needs a point, and no separator of thousands"
    elif re.search(r"=\s*[-+]?(\.\d+|\d+\.)([eE][-+]?\d+)?\s*$", code):
        cause = "TOML needs a digit on both sides of a decimal point"
    elif re.search(r"=\s*(True|TRUE|False|FALSE)\s*$", code):
        cause = "TOML writes true and false in small letters"
    elif re.search(r"=\s*[-+]?[\d.]+\s*[a-df-zA-DF-Z%][\w/]*\s*$", code):
        cause = "a number stands without its unit; all units are SI"
    elif re.search(r"=\s*\d{4}-\d\d-\d\d[T ]\d\d:\d\dZ?\s*$", code):
        cause = "a time without seconds needs quotes"
    elif re.search(r"=\s*[A-Za-z][^=\"']*$", code) and cause == "invalid value":
        cause = "text needs quotes"
    return f"{path}, line {number}: {cause}\n    {line.strip()[:200]}"
