from dataclasses import replace

import numpy as np
import pytest
import scipy

import wecfmi
from benchmarks.control.controllers import BUOY, CASES, LAYOUTS, following
from benchmarks.untold import GRID, compare, jonswap
from wecfmi.control.lookahead import model
from wecfmi.control.lookahead.bank import Bank, Task
from wecfmi.control.lookahead.regulator import Regulator
from wecfmi.locations import bundled
from wecfmi.loop.assemble import Bench
from wecfmi.loop.design import Designer
from wecfmi.plant.prepare import paper_device
from wecfmi.scenario.document import read_document
from wecfmi.scenario.sweep import unswept

pytestmark = pytest.mark.filterwarnings("ignore::wecfmi.WecfmiWarning")
needs_layouts = pytest.mark.skipif(not LAYOUTS.is_dir(), reason=f"{LAYOUTS} is absent")
SHORT = {"duration": 500.0}


@pytest.fixture(scope="module")
def devices(tmp_path_factory):
    return tmp_path_factory.mktemp("devices")


def rows(tables, **options):
    return wecfmi.run(tables, jobs=1, **options).summary.set_index("run")


def context_of(tables):
    case = unswept(read_document(tables, None))
    bench = Bench(case)
    return Designer(case, bench.plant, bench.step).context()


@pytest.fixture(scope="module")
def regulator():
    bank = Bank(context_of(BUOY.scenario(None, ["lookahead"], 8.0, 1)), Task(2.0, 2.5, 1e6))
    system = model.filtered(bank.body, bank.waves[0], bank.step, np.array([5e-3, 1e-2]), 1e-4)
    return bank, Regulator(system, replace(bank.goal, damping=0.1, relief=0.0))


def test_the_model_has_the_devices_admittance_and_the_seas_force(regulator):
    bank, device = regulator[0], paper_device()
    units, (A, B, C, *_), waves = bank.units, bank.body, bank.waves[0]
    for omega in (0.5, 1.0, 2.0):
        turn = np.exp(1j * omega * 0.01)
        found = C[1] @ np.linalg.solve(turn * np.eye(len(A)) - A, B) * np.sqrt(turn)
        expected = units.force / units.speed / device.impedance(np.array([omega]))[0]
        assert found == pytest.approx(expected, rel=1e-3)
    taps = scipy.linalg.solve_continuous_lyapunov(waves.A, -np.outer(waves.B, waves.B))
    force = context_of(BUOY.scenario(None, ["lookahead"], 8.0, 1)).force_rms
    assert units.force * np.sqrt(taps[:2, :2].sum()) / 4 == pytest.approx(force, rel=0.01)


def test_doubling_solves_riccatis_equation_as_scipy_does(regulator):
    A, C, noise = regulator[1].system.A, regulator[1].system.C, 1e-4 * np.eye(2)
    process = 1e-6 * np.eye(len(A))
    expected = scipy.linalg.solve_discrete_are(A.T, C.T, process, noise)
    found = model.riccati(A.T, C.T @ np.linalg.solve(noise, C), process)
    np.testing.assert_allclose(found, expected, atol=1e-7 * np.abs(expected).max())


def test_the_rows_ahead_are_what_the_linear_law_then_does(regulator):
    own = regulator[1]
    system, plan = own.system, own.plan(own.prices())
    x = start = np.random.default_rng(0).normal(size=len(system.A))
    series = []
    for _ in range(round(2.5 * np.pi / system.step) + 10):
        both = np.append(x, -plan.K @ x)
        x = system.A @ x + system.B * both[-1]
        series.append([*system.C @ x, own.signals["f"] @ both])
    z, v, f = np.transpose(series)
    ahead = dict(zip(own.goal.limits, (plan.Phi @ start).reshape(3, -1), strict=True))
    ends = [1 + np.abs(z - one).argmin() for one in ahead["z"]]
    assert np.all(np.diff(ends) > 0) and ends[-1] * system.step == pytest.approx(2.5 * np.pi, 0.01)
    np.testing.assert_allclose([ahead["z"], ahead["v"]], np.array([z, v])[:, np.subtract(ends, 1)])
    np.testing.assert_allclose(ahead["f"], [part.mean() for part in np.split(f, ends)[:-1]])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "tp", "least"),
    [
        ("buoy", 8.0, 96),
        ("buoy, 0.8, Hs 1", 8.0, 75),
        pytest.param("rm3", 8.0, 93, marks=needs_layouts),
        pytest.param("rm3", 12.0, 40, marks=needs_layouts),
        pytest.param("oswec", 12.0, 89, marks=needs_layouts),
    ],
)
def test_it_comes_near_the_optimum_within_the_stroke(name, tp, least, devices):
    case = CASES[name]
    found = rows(case.scenario(devices, ["lookahead", "spectral"], tp, 21)).loc["lookahead"]
    share = found["electrical_share_pct" if case.efficiency < 1 else "share_of_optimum_pct"]
    assert least < share < 100 and not found.limits_broken and found.fallback_pct == 0


@pytest.mark.slow
def test_it_keeps_limits_on_speed_and_force_too():
    tables = BUOY.scenario(None, ["lookahead", "spectral"], 8.0, 21) | SHORT
    for table in tables["controllers"].values():
        table |= {"v_limit": 2.0, "force_max": 1e6}
    found = rows(tables).loc["lookahead"]
    assert found.share_of_optimum_pct > 88
    assert 1.9 < found.v_peak_m_s <= 2 and found.force_peak_N <= 1e6 and found.z_peak_m <= 2


@pytest.mark.slow
def test_in_a_small_regular_wave_it_gets_all_that_theory_allows():
    device, omega = paper_device(), np.array([2 * np.pi / 6])
    force, damping = 0.1 * abs(device.excitation(omega)[0]), device.impedance(omega)[0].real
    tables = BUOY.scenario(None, ["lookahead"], 6.0, 1) | SHORT | {"sensors": {}}
    found = rows(tables | {"sea": {"kind": "regular", "height": 0.2, "period": 6.0}})
    assert found.mean_power_W.item() == pytest.approx(force**2 / (8 * damping), rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "tp"), [("A", 5.0), ("B", 8.0)])
def test_from_a_wrong_model_it_keeps_the_power_of_the_true_one(name, tp):
    [found] = compare(GRID[name], jonswap(2.6, tp, 21), "lookahead", step=0.005, counted=300.0)
    assert found.share > 95 and found.reach < 1


@pytest.mark.slow
def test_it_follows_a_sea_whose_period_drifts(tmp_path):
    energy, trace, told = following(BUOY, tmp_path, 21, span=2000.0, parts=3)
    period = trace["period_hat"].values
    assert energy > 0.95 * told and period[0] < 6.1 and period[-1] > 10


@pytest.mark.slow
def test_lanes_with_tables_of_their_own_give_what_each_run_does_alone():
    tables = BUOY.scenario(None, ["lookahead"], 8.0, 21) | {"duration": 300.0}
    tables["plant"] = {"drag": {"cd": 1.0, "area": 50.0}}  # it changes rows as it learns that
    tables["controllers"]["lookahead"]["periods"] = 3
    tables["sweep"] = {"sea.tp": [6.0, 9.0], "sea.seed": [1, 2]}
    assert rows(tables, lanes=4).equals(rows(tables, lanes=1))


def test_other_coordinates_for_the_same_device_give_the_same_regulator():
    tables = BUOY.scenario(None, ["lookahead"], 8.0, 1)
    trio = context_of(tables | {"plant": {"device": bundled("scenarios") / "devices" / "trio"}})
    device = replace(trio.model, ptos=trio.model.ptos[:1], rows=trio.model.rows[:1])

    def prices(T):
        turned = {k: T.T @ getattr(device, k) @ T for k in ("mass", "added_mass", "stiffness")}
        whole = replace(device, rows=device.rows @ T, H=np.einsum("ia,ijk,jb->abk", T, device.H, T))

        def sea(stretch):
            own = trio.stretched_sea(stretch)
            return replace(own, force=replace(own.force, amplitude=own.force.amplitude @ T))

        context = replace(trio, whole=replace(whole, **turned), stretched_sea=sea)
        return Bank(context, Task(1.5, waste=0.2)).converter_prices()

    mixed = np.array([[2.0, 0.3, 0], [-1, 0.5, 0.2], [0.1, 0, 10]])
    assert prices(mixed) == pytest.approx(prices(np.eye(3)), rel=0.02)


def test_still_water_is_refused():
    tables = BUOY.scenario(None, ["lookahead"], 8.0, 1) | {"sea": {"kind": "calm"}}
    with pytest.raises(wecfmi.InputError, match="this sea has none"):
        wecfmi.slave(tables, "lookahead")
