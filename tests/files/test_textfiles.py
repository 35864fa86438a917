import gzip

import pytest

from wecfmi.errors import InputError, WecfmiWarning
from wecfmi.files.textfiles import TOML_LIMIT, read_text, read_toml

SCENARIO = '# Höhe in m\nstep = 0.001\n[sea]\nkind = "jonswap"\n'


@pytest.fixture
def file(tmp_path):
    return tmp_path / "scenario.toml"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_way_of_saving_gives_the_same_text(file, encoding, newline):
    file.write_bytes(SCENARIO.replace("\n", newline).encode(encoding))
    assert read_text(file) == SCENARIO
    assert read_toml(file) == {"step": 0.001, "sea": {"kind": "jonswap"}}


def test_a_value_that_depends_on_the_code_page_is_pointed_out(file):
    file.write_bytes('file = "données.csv" # é'.encode("cp1252"))
    with pytest.warns(WecfmiWarning, match="Windows-1252.*données.csv"):
        assert read_toml(file) == {"file": "données.csv"}


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        (r'file = "C:\Users\me\sea.csv"', "line 2: .*forward slashes"),
        (r'file = "data\tank\new.csv"', "file = .*forward slashes"),
        ("kind = \u201cjonswap\u201d", "line 2: curly quotes"),
        ("hs =\u00a02.6", "unusual space"),
        ("hs = 2,6", "decimal comma"),
        ("hs = .5", "digit on both sides"),
        ("hs = 2.6 m", "without its unit"),
        ("z = \u22121.0", "plain minus"),
        ("on = True", "small letters"),
        ("kind = jonswap", "needs quotes"),
        ("step = 2", "line 2: cannot overwrite"),
        ("list = [1,", "line 2"),
        ("n = " + "9" * 5000, "not valid TOML"),
    ],
)
def test_slips_in_toml_get_advice(file, line, advice):
    file.write_text(f"step = 1\n{line}\n", encoding="utf-8")
    with pytest.raises(InputError, match=advice):
        read_toml(file)


def test_windows_paths_that_are_right_pass(file):
    file.write_text("a = 'data\\tank.csv'\nb = \"data\\\\tank.csv\"\n")
    assert read_toml(file) == {"a": r"data\tank.csv", "b": r"data\tank.csv"}


@pytest.mark.parametrize(
    "text",
    ["a = " + "[" * 5000, "a = " + "[" * 40 + "]" * 40, "a." * 200_000 + "a = 1"],
    ids=["unclosed", "arrays", "dotted"],
)
def test_deep_nesting_is_refused(file, text):
    file.write_text(text)
    with pytest.raises(InputError, match="nested deeper"):
        read_toml(file)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: gzip.compress(b" " * (TOML_LIMIT + 1)), "limit of 4 MB"),
        (lambda: gzip.compress(b"a = 1" * 100)[:-10], "damaged gzip"),
        (lambda: b"PK\x03\x04", "workbook"),
        (lambda: bytes(range(256)), "binary"),
    ],
)
def test_files_that_are_not_text(file, make, cause):
    file.write_bytes(make())
    with pytest.raises(InputError, match=cause):
        read_toml(file)


def test_missing_file_and_folder(file):
    with pytest.raises(InputError, match="no such file"):
        read_text(file)
    with pytest.raises(InputError, match="folder"):
        read_text(file.parent)
