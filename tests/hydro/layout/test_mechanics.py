"""Mass and stiffness against exact kinematics, and the bundled raft against constraint forces."""

from itertools import pairwise

import numpy as np
import pytest
import xarray as xr
from scipy.spatial.transform import Rotation

from layouts import RAFT, device_folder, harmonic, run_once
from wecfmi.hydro.coupled import PlacedBody
from wecfmi.hydro.layout.document import Layout, PtoTable
from wecfmi.hydro.layout.kinematics import grow_tree
from wecfmi.hydro.modes import modes
from wecfmi.hydro.store import load_device


def moved(joints, q, point):
    """Where a point of the last body of a chain is, with no small angles."""
    for joint, value in reversed([*zip(joints, q, strict=True)]):
        step = value * np.array(joint["axis"]) / np.linalg.norm(joint["axis"])
        if joint["kind"] == "slider":
            point = point + step
        else:
            point = joint["at"] + Rotation.from_rotvec(step).apply(point - joint["at"])
    return point


@pytest.mark.parametrize("seed", range(6))
def test_a_skewed_chain_has_the_derivatives_of_its_exact_motion(seed):
    random, names = np.random.default_rng(seed), ["ground", *"abcd"]
    joints = [
        {"kind": str(random.choice(["hinge", "hinge", "slider"])), "parent": parent, "child": child}
        | {key: random.normal(size=3).tolist() for key in ("axis", "at")}
        for parent, child in pairwise(names)
    ]
    layout = Layout(
        bem=RAFT,
        bodies={name: {"mass": 1.0} for name in names[1:]},
        joints={joint["child"]: joint for joint in joints},
    )
    tree = grow_tree(layout, dict.fromkeys(names))
    (anchor, point), h = random.normal(size=(2, 3)), 1e-4
    steps = h * np.eye(4)

    def at(q):
        return moved(joints, q, point)

    travel = [(at(a) - at(-a)) / (2 * h) for a in steps]
    lift = [[(at(a + b) - at(a - b) - at(b - a) + at(-a - b))[2] for a in steps] for b in steps]
    length = [np.linalg.norm(at(a) - anchor) - np.linalg.norm(at(-a) - anchor) for a in steps]
    assert pytest.approx(np.array(travel), abs=1e-6) == tree.travel("d", point).T
    body = PlacedBody(tree.motion("d", np.ones(3)), np.ones(3), chain=tree.chains["d"])
    assert body.curvature(point)[2] == pytest.approx(np.array(lift) / (2 * h) ** 2, abs=1e-5)
    tether = PtoTable(between=["ground", "d"], at=[anchor.tolist(), point.tolist()])
    assert tree.port("tether", tether)[1] == pytest.approx(np.array(length) / (2 * h), abs=1e-6)


def hinge_angle(omega, damping):
    """For each metre of wave: two free barges with the file's own matrices, tied by a pin."""
    with xr.open_dataset(RAFT.with_suffix(".nc")) as file:
        dofs = [f"{body}__{dof}" for body in ("fore", "aft") for dof in ("Surge", "Heave", "Pitch")]
        data = file.sel(omega=omega, method="nearest").sel(influenced_dof=dofs, radiating_dof=dofs)
        data = data.squeeze().transpose("complex", "influenced_dof", "radiating_dof", ...).load()
    angle, surge = np.array([0, 0, -1, 0, 0, 1]), np.eye(6)[0]
    Z = (
        data.hydrostatic_stiffness.values
        - omega**2 * (data.inertia_matrix + data.added_mass).values
        - 1j * omega * (data.radiation_damping.values + damping * np.outer(angle, angle))
        + (2e4 - 1e4j * omega) * np.outer(surge, surge)
    )
    pin = np.array([[1, 0, 0.5, -1, 0, -0.5], [0, 1, -7, 0, -1, -7]])
    force = [1, 1j] @ data.excitation_force.values
    motion = np.linalg.solve(np.block([[Z, pin.T], [pin, np.zeros((2, 2))]]), [*force, 0, 0])
    return np.conj(angle @ motion[:6])  # Capytaine's time runs the other way


@pytest.mark.slow
@pytest.mark.parametrize("omega", [0.8, 1.4])
def test_the_raft_moves_as_two_free_barges_with_a_pin(omega):
    period, damping = 2 * np.pi / omega, 2e6
    sea = {"kind": "regular", "height": 2.0, "period": period}
    clock = {"duration": 40 * period, "settle": 20 * period, "ramp": 10 * period, "step": 0.002}
    row, trace = run_once(device_folder(RAFT), sea, {"main": damping}, **clock)
    wanted = hinge_angle(omega, damping)
    assert harmonic(trace.z, period, 20 * period) == pytest.approx(wanted, rel=0.01)
    assert row.mean_power_W == pytest.approx(damping * abs(omega * wanted) ** 2 / 2, rel=0.02)
    assert row.z_peak_rad == pytest.approx(abs(wanted), rel=0.01)
    assert row.force_peak_N_m == pytest.approx(damping * omega * abs(wanted), rel=0.01)


def test_the_periods_do_not_depend_on_which_body_is_the_root():
    def from_aft(tables):
        tables["joints"]["sea"]["child"] = "aft"
        tables["joints"]["hinge"] |= {"parent": "aft", "child": "fore"}

    one, other = (modes(load_device(device_folder(RAFT, change))) for change in (None, from_aft))
    assert len(one) == 4
    assert [mode.period for mode in other] == pytest.approx([m.period for m in one], rel=0.005)
