import textwrap
import tomllib

import pytest
from typer.testing import CliRunner

import wecfmi
from cosim.blocks import archive
from suppliers import SHAFT, case, drive_fmu, exact
from wecfmi.cli.app import app
from wecfmi.cli.listing import inspection
from wecfmi.cosim.fmu import binary
from wecfmi.hydro.coupled import Axis
from wecfmi.plant.prepare import PlantSettings, prepare_plant
from wecfmi.scenario.partner import FmuSettings


def fmu_with(*variables, library=f"{binary.PLATFORM}/partner{binary.SUFFIX}"):
    """Its library is no library at all, so any attempt to run it would fail."""
    declared = "".join(
        f'<Float64 name="{name}" valueReference="{k}" causality="{causality}" unit="{unit}" '
        + ('start="1"/>' if causality == "input" else "/>")
        for k, (name, causality, unit) in enumerate(variables)
    )
    xml = f"""<fmiModelDescription fmiVersion="3.0" modelName="A&#x9b;2J" instantiationToken="">
        <CoSimulation modelIdentifier="partner"/>
        <ModelVariables>{declared}</ModelVariables><ModelStructure/></fmiModelDescription>"""
    return archive({"modelDescription.xml": xml, f"binaries/{library}": "not code"})


def inspect(fmu, *options):
    result = CliRunner().invoke(app, ["inspect", str(fmu), *options], catch_exceptions=False)
    return result.output


def snippet(text, role):
    section = text.split(f"As a {role}:")[1].split("\nAs a ")[0]
    return tomllib.loads(textwrap.dedent(section.partition("\n")[2]))


def test_a_partners_plant_gets_a_snippet_that_a_scenario_accepts():
    text = inspect(
        fmu_with(
            ("F_pto", "input", "kN"),
            ("depth", "input", "m"),
            ("F_wave", "input", "kN"),
            ("buoy.&quot;rate&quot;", "output", "m/s"),
            ("heave", "output", "mm"),
        )
    )
    plant = prepare_plant(PlantSettings.model_validate(snippet(text, "plant")["plant"]))
    assert plant.ports == {
        "f_ex": ("F_wave", 1000),
        "f_u": ("F_pto", 1000),
        "z": ("heave", pytest.approx(1e-3)),
        "v": ('buoy."rate"', 1),
    }
    assert plant.component.values == {"depth": 1}
    assert "As a controller: no: it has no real output for f_u" in text
    assert "kN" in text.split("Validation")[1]  # the unit is used but not defined
    assert "\x9b" not in text


def test_a_partners_controller():
    text = inspect(fmu_with(("speed", "input", "m/s"), ("force", "output", "kN")))
    settings = FmuSettings.model_validate(snippet(text, "controller")["controllers"]["partner"])
    assert settings.ports("", [Axis("main")]) == ({"v": ("speed", 1)}, {"f_u": ("force", 1000)})
    assert "As a plant: no" in text


def test_our_own_fmus(tmp_path):
    scenario = {
        "duration": 10.0,
        "settle": 0.0,
        "sea": {"kind": "regular", "height": 1.0, "period": 8.0},
        "controllers": {"passive": {"kind": "damper", "damping": 2e5}},
    }
    wecfmi.build(scenario, tmp_path)
    plant, controller = inspect(tmp_path / "plant.fmu"), inspect(tmp_path / "passive.fmu")
    assert "no findings" in plant
    assert "As a plant: yes" in plant and "As a controller: no" in plant
    assert "As a plant: no" in controller and "As a controller: yes" in controller
    assert "more (--all lists them)" in plant
    assert "F[7,7]" in inspect(tmp_path / "plant.fmu", "--all")


@pytest.mark.parametrize(
    ("library", "cause"),
    [("x86-windows/partner.dll", "x86-windows only"), (f"{binary.PLATFORM}/other", "is missing")],
)
def test_an_fmu_that_cannot_run_here(library, cause):
    text = inspect(fmu_with(("f_u", "output", "N"), library=library))
    assert cause in text
    assert "As a controller: no: it does not run here" in text


def test_a_drive_is_offered_as_a_pto_and_not_as_a_controller():
    text = inspection(drive_fmu(), everything=False)
    offered, controller = text.split("As a PTO: ")[1].split("As a controller: ")
    table = tomllib.loads(offered.partition("\n")[2])["fmus"]["drive"]
    found = wecfmi.run(case(table, step=0.02), jobs=1).summary.iloc[0]
    right = exact(**SHAFT, step=0.02)["electrical_power_W"]
    assert found.electrical_power_W == pytest.approx(right, rel=2e-3)
    assert controller.startswith("no: it takes the force 'demand'")
