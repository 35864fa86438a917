import numpy as np
import pytest
import rumoca
from typer.testing import CliRunner

import wecfmi
from wecfmi.errors import InputError, WecfmiWarning
from wecfmi.hydro.store import load_device
from wecfmi.locations import write_atomically
from wecfmi.plant.folder import modelica_name

NAME = 'buoy "7" <script>\\ $x$ é'
HAND_MADE = """format_version = 1
mass = 1000
added_mass = 500.0
stiffness = 2e4
[radiation]
F = [[-1, -2], [1, 0]]
G = [1, 0]
H = [300, 0]
[excitation]
file = "force.csv"
"""


@pytest.fixture(scope="module")
def imported(make_buoy, tmp_path_factory):
    folder = tmp_path_factory.mktemp("import")
    buoy = make_buoy(np.arange(1, 81) * 0.1)
    source = buoy.wamit_out(folder)
    return source, folder / "out", wecfmi.import_device(source, folder / "out", name=NAME, rho=1000)


@pytest.fixture
def hand_made(tmp_path):
    (tmp_path / "device.toml").write_text(HAND_MADE)
    (tmp_path / "force.csv").write_text("omega_rad_s,magnitude_N_m,phase_rad\n1,2e4,0\n2,1e4,0.5\n")
    return tmp_path


def test_the_folder_gives_back_the_device(imported, buoy):
    _, out, result = imported
    device = load_device(out)
    assert device.name == NAME
    assert np.array_equal(device.impedance(buoy.omega), result.device.impedance(buoy.omega))
    assert device.excitation(buoy.omega[:-1]) == pytest.approx(buoy.force[:-1], rel=1e-3)


def test_the_report_is_offline_and_keeps_text_as_text(imported):
    page = (imported[1] / "report.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;" in page
    assert " src=" not in page.partition("<script>\n")[0]
    assert page.count('<figure class="chart"') == 2


def test_the_modelica_model_needs_only_its_folder(imported, buoy):
    _, out, result = imported
    [model] = out.glob("*.mo")
    flat = rumoca.Session(roots=[str(out / "WaveEnergy")]).load(str(model), model=model.stem)
    assert "f_ex" in str(flat.to_dict("flat"))
    scenario = {
        "duration": 100.0,
        "settle": 50.0,
        "step": 0.005,
        "sea": {"kind": "force_components", "file": str(out.parent / "force.csv")},
        "controllers": {"damper": {"kind": "damper", "damping": 1e5}},
        "plant": {"model": model.stem, "file": str(model)},
    }
    omega = 2 * np.pi / 5
    (out.parent / "force.csv").write_text(f"omega,amplitude,phase\n{omega},1e5,0\n")
    power = wecfmi.run(scenario, jobs=1).summary["mean_power_W"].item()
    speed = 1e5 / abs(result.device.impedance(omega) + 1e5)
    assert power == pytest.approx(1e5 * speed**2 / 2, rel=0.005)


@pytest.mark.parametrize(
    ("name", "identifier"),
    [("rm3_float", "Rm3Float"), ("3 m", "Device3M"), ("real", "DeviceReal"), ("浮", "Device")],
)
def test_modelica_names(name, identifier):
    assert modelica_name(name) == identifier


def test_only_an_untouched_import_is_replaced(imported, tmp_path, monkeypatch):
    monkeypatch.setattr(
        "wecfmi.workflows.import_device.device_report", lambda _: b""
    )  # slow to draw
    source = imported[0]
    wecfmi.import_device(source, tmp_path, name="first")
    written = (tmp_path / "device.toml").read_bytes()
    (tmp_path / "device.toml").write_bytes(written + b"#")
    with pytest.raises(InputError, match=r"device\.toml, which was edited"):
        wecfmi.import_device(source, tmp_path)
    (tmp_path / "device.toml").write_bytes(written)
    wecfmi.import_device(source, tmp_path, name="second")
    assert [path.name for path in tmp_path.glob("*.mo")] == ["Second.mo"]
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match=r"notes\.txt.*--force"):
        wecfmi.import_device(source, tmp_path)
    wecfmi.import_device(source, tmp_path, force=True, mass=5e4)
    assert load_device(tmp_path).mass == 5e4
    assert (tmp_path / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize("earlier", [False, True])
def test_an_import_that_stops_midway_can_be_repeated(earlier, imported, tmp_path, monkeypatch):
    source, written = imported[0], []

    def fill_the_disk(path, content):
        if path.suffix == ".csv" and written:
            path.with_name(f".{path.name}.0123456789ab.part").write_bytes(b"half")  # as a kill does
            raise OSError(28, "No space left on device")
        written.extend([path] * (path.suffix == ".csv"))
        write_atomically(path, content)

    if earlier:
        wecfmi.import_device(source, tmp_path, name="first", order=3)
    with monkeypatch.context() as patch:
        patch.setattr("wecfmi.plant.folder.write_atomically", fill_the_disk)
        with pytest.raises(InputError, match="No space left"):
            wecfmi.import_device(source, tmp_path, order=4, rho=1000)
    with pytest.raises(InputError, match="not a device folder"):
        load_device(tmp_path)
    wecfmi.import_device(source, tmp_path, order=4)
    assert len(load_device(tmp_path).G) == 4
    assert not list(tmp_path.glob(".*.part"))


def test_a_failed_import_writes_nothing(imported, tmp_path):
    with pytest.raises(InputError, match="did you mean 'mass'"):
        wecfmi.import_device(imported[0], tmp_path / "out", mas=1.0)
    with pytest.raises(InputError, match="--dof"):
        wecfmi.import_device(imported[0], tmp_path / "out", dof="roll")
    assert not (tmp_path / "out").exists()


def test_the_command_passes_its_flags_on(imported, tmp_path):
    from wecfmi.cli.app import app

    flags = "--mass 1.5e5 --stiffness 6e5 --damping 100 --rho 1010 --order 5 --band 0.5 2 --name b"
    command = ["device", "import", str(imported[0]), "--out", str(tmp_path), *flags.split()]
    result = CliRunner().invoke(app, command)
    assert "order 5, stable and passive; from 0.5 to 2 rad/s" in result.output
    device = load_device(tmp_path)
    found = (device.name, device.mass, device.stiffness, device.damping, device.rho)
    assert found == ("b", 1.5e5, 6e5, 100, 1010)


@pytest.mark.filterwarnings("error")
def test_a_folder_as_windows_and_a_spreadsheet_save_it(hand_made):
    clean = load_device(hand_made)
    (hand_made / "device.toml").unlink()
    (hand_made / "Device.TOML").write_bytes(HAND_MADE.replace("\n", "\r\n").encode("utf-16"))
    (hand_made / "force.csv").write_bytes(
        "Force;;\r\nPhase (deg);Omega (rad/s);Magnitude (kN/m)\r\n"
        "28,6478898;2;10\r\n;;\r\n0;1;20\r\n".encode("utf-8-sig")
    )
    omega = np.array([1.0, 1.5, 2.0])
    assert load_device(hand_made).excitation(omega) == pytest.approx(clean.excitation(omega))
    assert clean.excitation(1.5) == pytest.approx(1.5e4 * np.exp(0.25j))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format_version = 1", "format_version = 4", "format version 4"),
        ("format_version = 1", "", "format_version: is missing"),
        ("stiffness", "stifness", "did you mean 'stiffness'"),
        ("mass = 1000", "mass = -1", "mass: .*greater than 0"),
        ("mass = 1000", "mass = nan", "mass: .*finite"),
        ("G = [1, 0]", "G = [1]", "need 2 numbers"),
        ("G = [1, 0]", 'G = [1, "0"]', "radiation.G.2"),
        ("[-1, -2]", "[1, -2]", "unstable"),
        ("force.csv", "gone.csv", "no such file"),
        ("2,1e4", "1,1e4", "line 3: this frequency is given twice"),
        ("2,1e4", "2,-1e4", "line 3: .* is negative"),
        ("omega_rad_s", "omega_Hz", "unit"),
    ],
)
def test_a_broken_folder_is_refused_by_cause(old, new, message, hand_made):
    for path in hand_made.iterdir():
        path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        load_device(hand_made)


def test_an_edit_that_loses_passivity_is_noticed(hand_made):
    (hand_made / "device.toml").write_text(HAND_MADE.replace("[300, 0]", "[300, -30]"))
    with pytest.warns(WecfmiWarning, match="not passive"):
        load_device(hand_made)
