"""Libraries that the user has installed."""

import os

import pytest

from wecfmi.errors import InputError
from wecfmi.export.modelica.model import Model
from wecfmi.export.modelica.parameters import configure

USER = """model M
  Parts.Springs.Coil coil(s=2);
  annotation (uses(Parts(version="{}")));
end M;"""


def install(folder, stiffness):
    files = {
        "package.mo": "package Parts constant Real scale=10; end Parts;",
        "Springs.mo": f"""within Parts; package Springs
            model Coil parameter Real k={stiffness}; input Real s; Real f=scale*k*s; end Coil;
            model Unused Missing.Thing thing; end Unused;
            end Springs;""",
        "Broken.mo": "not Modelica",
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text)


def force(tmp_path, version):
    (tmp_path / "M.mo").write_text(USER.format(version))
    return configure(Model("M", tmp_path / "M.mo"), {})["coil.f"]


@pytest.mark.parametrize(("version", "expected"), [("1.9.0", 60), ("1.10.0", 80), ("7", 80)])
def test_the_version_asked_for_is_taken_or_else_the_newest(tmp_path, version, expected):
    install(tmp_path / ".openmodelica/libraries/Parts 1.9.0+maint.om", 3)
    install(tmp_path / ".openmodelica/libraries/Parts 1.10.0", 4)
    assert force(tmp_path, version) == expected


def test_an_edit_to_a_library_counts_at_once(tmp_path, monkeypatch):
    monkeypatch.setenv("MODELICAPATH", f"{tmp_path / 'absent'}{os.pathsep}{tmp_path / 'mine'}")
    for stiffness in (3, 55):
        install(tmp_path / "mine/Parts", stiffness)
        assert force(tmp_path, "1") == 20 * stiffness


def test_a_part_of_a_missing_standard_library_is_blamed_and_not_its_variable(lowered):
    text = "import Modelica.Blocks.Math; Math.Gain gain(k=2); equation gain.u = time;"
    with pytest.raises(InputError, match=r"line 2: 'Modelica.Blocks.Math.Gain' .* MODELICAPATH"):
        lowered(text)


@pytest.mark.parametrize("body", ["Real f=3*s;", "Real f=three*s;"])
def test_a_wildcard_import_need_not_be_used(tmp_path, body):
    library = tmp_path / ".openmodelica/libraries/Parts"
    install(library, 1)
    (library / "Extra.mo").write_text(
        "within Parts; package Extra constant Real three=3; end Extra;"
    )
    (library / "Springs.mo").write_text(
        "within Parts; package Springs"
        f" model Coil import Parts.Extra.*; input Real s; {body} end Coil; end Springs;"
    )
    assert force(tmp_path, "1") == 6
