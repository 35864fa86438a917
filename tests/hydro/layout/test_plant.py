"""A layout's folder, its report and its FMU, and the manual's examples of them."""

import re
import tomllib
from pathlib import Path

import fmpy
import numpy as np
import pytest
from fmpy.validation import validate_fmu
from scipy.linalg import expm

import wecfmi
from examples import DAMPER, scenario
from export.fmu_models import driven, refused
from layouts import RAFT, TRIANGLE, device_folder, in_process, triangle
from wecfmi.errors import InputError
from wecfmi.hydro.store import load_device
from wecfmi.locations import bundled
from wecfmi.plant.travels import find_travels
from wecfmi.scenario.plant import PlantSettings

PAGE = (Path(__file__).parents[3] / "docs" / "layouts.md").read_text("utf-8")
LAYOUT, COMPONENTS, *_ = map(tomllib.loads, re.findall(r"```toml\n(.*?)```", PAGE, re.DOTALL))
TRIO = bundled("scenarios") / "devices" / "trio"


def built(device, folder, **options):
    tables = scenario({"d": DAMPER}, plant={"device": str(device)})
    return wecfmi.build(tables, folder, **options)["plant"]


def after_a_push(device, f_wave, f_u, time):
    """The state under steady forces, by the matrix exponential."""
    A, B = device.state_space()
    pushed = np.block([[A, B @ (f_wave + f_u @ device.rows)[:, None]], [np.zeros(len(A) + 1)]])
    return expm(time * pushed)[:-1, -1]


@pytest.mark.slow
def test_fmi_3_has_arrays_on_request(tmp_path):
    fmu, device = built(TRIO, tmp_path, fmi=3, arrays=True), load_device(TRIO)
    assert validate_fmu(fmu) == []
    n, m = len(device.coordinates), len(device.ptos)
    f_wave, f_u = 1e4 * np.arange(1, n + 1), -3e4 * np.arange(m, 0, -1)
    q, _, memory = np.split(after_a_push(device, f_wave, f_u, 2.0), [n, 2 * n])
    with driven(fmu) as plant:
        references = plant.references
        assert not references.keys() & {"front.z", "q.left"}
        plant.start().set([references["f_u"], references["f_wave"]], [*f_u, *f_wave])
        plant.step(0.01, 200)
        found = plant.get([references["q"], references["z"]], nValues=n + m)
        assert found == pytest.approx([*q, *device.rows @ q], rel=1e-6)
        radiated = [plant[f"radiation.coordinates[{k + 1}].f"] for k in range(n)]  # from tables
        assert radiated == pytest.approx(device.H.reshape(n, -1) @ memory, rel=1e-6)
        with refused(plant, "numbers of references and of values differ"):
            plant.get([references["q"]], nValues=n + 1)


def test_arrays_are_refused_where_there_are_none(tmp_path):
    with pytest.raises(InputError, match="--arrays needs --fmi 3"):
        built(TRIO, tmp_path, arrays=True)
    with pytest.raises(InputError, match="from a layout"):
        wecfmi.build(scenario({"d": DAMPER}), tmp_path, fmi=3, arrays=True)


@pytest.mark.slow
def test_fmi_2_has_named_scalars_in_their_true_units(tmp_path):
    fmu = built(device_folder(RAFT), tmp_path)
    assert validate_fmu(fmu) == []
    units = {one.name: one.unit for one in fmpy.read_model_description(fmu).modelVariables}
    wanted = {"f_u": "N.m", "z": "rad", "v": "rad/s", "q.sea.heave": "m", "f_wave.hinge": "N.m"}
    assert {name: units[name] for name in wanted} == wanted


def test_body_all_is_the_layout_with_a_slider_for_each(tmp_path):
    in_process("device", "import", TRIANGLE / "triangle.nc", "--body", "all", "--out", tmp_path)
    free, described = load_device(tmp_path), load_device(triangle())
    omega = np.linspace(0.4, 2.0, 9)
    assert free.impedance(omega) == pytest.approx(described.impedance(omega), rel=1e-6)
    assert free.excitation(omega, 30) == pytest.approx(described.excitation(omega, 30))


@pytest.mark.filterwarnings("ignore::wecfmi.WecfmiWarning")
def test_the_report_shows_the_layout_the_modes_and_each_coordinate(tmp_path):
    wecfmi.import_device(RAFT, tmp_path, name="<b>raft")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "<b>raft" not in page
    assert page.count('<figure class="chart"') == 6
    for words in ("Natural period", "sea.surge (m)", "hinge (rad)", "N m/rad", "The RAO is"):
        assert words in page


def test_the_manuals_layout_is_the_bundled_one_and_its_components_find_their_places():
    assert tomllib.loads(RAFT.read_text("utf-8")) == LAYOUT
    settings = PlantSettings(**COMPONENTS["plant"] | {"device": device_folder(RAFT)})
    (pto, body), _ = find_travels(load_device(settings.device), settings, None)
    assert {part.name for part in pto.attachments} == {"friction", "end_stops", "drag"}
    assert body.row == pytest.approx([0, 1, -14, -7])  # the aft barge's heave


def test_the_bundled_array_gives_each_buoy_its_frequency_domain_power():
    tables = tomllib.loads((TRIO.parents[1] / "array.toml").read_text("utf-8"))
    sea = {"kind": "regular", "height": 1.0, "period": 5.0, "heading": 30.0}
    tables |= {"plant": {"device": str(TRIO)}, "sea": sea}
    tables["controllers"] = {"damper": tables["controllers"]["damper"]}
    row, device, omega = wecfmi.run(tables, jobs=1).summary.iloc[0], load_device(TRIO), 0.4 * np.pi
    damping = np.array([1.2e5, 1e5, 1e5])
    force = device.excitation(np.array(omega), 30) / 2
    v = np.linalg.solve(device.impedance(np.array(omega)) + np.diag(damping), force)
    powers = [row[f"{pto.name}.mean_power_W"] for pto in device.ptos]
    assert powers == pytest.approx(damping * np.abs(v) ** 2 / 2, rel=0.002)
