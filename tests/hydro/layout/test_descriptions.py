"""The bundled raft with ballast, as other people and other BEM codes would describe it.

Every description gives one device or is refused. The right one is worked out about the barges'
own centres, from the raw file.
"""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
import tomli_w
import xarray as xr
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy.linalg import block_diag

from layouts import RAFT
from wecfmi.errors import InputError
from wecfmi.hydro.bem.detect import read_result
from wecfmi.hydro.coefficients import Findings
from wecfmi.hydro.layout.document import read_layout
from wecfmi.hydro.layout.mechanics import layout_coordinates
from wecfmi.hydro.options import ImportOptions

RAW = read_result(RAFT.with_suffix(".nc"), ImportOptions(), Findings())
RHO, G, NAMES, DOFS = RAW.rho, RAW.g, ("fore", "aft"), ("Surge", "Heave", "Pitch")
VOLUME, BUOYANT = RAW.bodies[0].volume, RAW.bodies[0].stiffness  # its weight is at the waterline
MASS, INERTIA, HEIGHT = 0.7 * RHO * VOLUME, 9e5, 1.5


def lever(x, z):
    """Surge, heave and pitch of a point so far from the one whose motion is given."""
    return np.array([[1, 0, z], [0, 1, -x], [0, 0, 1.0]])


@dataclass
class Description:
    x: float  # of the hinge
    turned_about: list  # by barge: (x, z) from its middle at the waterline
    order: list
    code: str
    weighed: str  # whose weight the file's stiffness holds
    told: bool  # whether the layout gives the mass, its centre and the inertia

    def point(self, barge, x, z):
        return [self.x + 14 * barge - 7 + x, 0.0, z]

    def origin(self, barge):
        return self.point(barge, *self.turned_about[barge])

    def back(self, barge):
        return lever(*np.negative(self.turned_about[barge]))

    def water(self):
        T = block_diag(*map(self.back, (0, 1)))[
            :, [3 * b + k for b in self.order for k in range(3)]
        ]
        delay = np.exp(-1j * RAW.omega**2 / G * self.x)[:, None]
        return T.T @ RAW.added_mass @ T, T.T @ RAW.damping @ T, delay * RAW.excitation[:, 0] @ T

    def stiffness(self, barge):
        z, mass = self.turned_about[barge][1], MASS if self.weighed == "true" else RHO * VOLUME
        own = self.back(barge).T @ BUOYANT @ self.back(barge)
        return own - np.diag([0, 0, G * (RHO * VOLUME * z + mass * (HEIGHT - z))])

    def inertia(self, barge):
        T = lever(0, HEIGHT) @ self.back(barge)
        return T.T @ np.diag([MASS, MASS, INERTIA]) @ T

    def geometry(self, barge):
        centre = self.point(barge, 0, RAW.bodies[0].buoyancy_centre[2])
        return {"origin": self.origin(barge), "volume": VOLUME, "buoyancy_centre": centre}

    def capytaine(self, folder):
        pair, (A, B, X) = ("influenced_dof", "radiating_dof"), self.water()
        labels, axes = [f"{NAMES[b]}__{d}" for b in self.order for d in DOFS], ("omega", pair[0])
        variables = {
            "added_mass": (("omega", *pair), A),
            "radiation_damping": (("omega", *pair), B),
            "excitation_force_re": (axes, X.real),
            "excitation_force_im": (axes, -X.imag),
            "hydrostatic_stiffness": (pair, block_diag(*map(self.stiffness, self.order))),
            "inertia_matrix": (pair, block_diag(*map(self.inertia, self.order))),
        }
        points = {
            "rotation_center": self.origin,
            "center_of_buoyancy": lambda b: self.geometry(b)["buoyancy_centre"],
            "center_of_mass": lambda b: self.point(b, 0, HEIGHT),
        }
        if self.code == "Capytaine 3":
            variables |= {k: (("body", "xyz"), [*map(at, self.order)]) for k, at in points.items()}
            variables |= {
                "disp_mass": ("body", [RHO * VOLUME] * 2),
                "body": [NAMES[b] for b in self.order],
            }
        water = {"omega": RAW.omega, "rho": RHO, "g": G}
        xr.Dataset(variables, dict.fromkeys(pair, labels) | water).to_netcdf(folder / "raft.nc")
        return "raft.nc"

    def wamit(self, folder):
        (A, B, X), modes, periods = self.water(), [1, 3, 5, 7, 9, 11], 2 * np.pi / RAW.omega
        B, X = B / RHO / RAW.omega[:, None, None], X / (RHO * G)
        C = block_diag(*map(self.stiffness, self.order)) / (RHO * G)
        tables = {
            "1": [
                (periods[n], modes[i], modes[j], A[n, i, j] / RHO, B[n, i, j])
                for n, i, j in np.ndindex(A.shape)
            ],
            "3": [
                (periods[n], 0, modes[i], 0, 0, X[n, i].real, X[n, i].imag)
                for n, i in np.ndindex(X.shape)
            ],
            "hst": [(modes[i], modes[j], C[i, j]) for i, j in np.ndindex(C.shape)],
        }
        for suffix, rows in tables.items():
            np.savetxt(folder / f"raft.{suffix}", rows, "%.7G")
        return "raft.1"

    def nemoh(self, folder):
        (A, B, X), cal = self.water(), f"{RHO}\n{G}\n0\n0 0\n2\n"
        for number, barge in enumerate(self.order):
            at = " ".join(map(str, self.origin(barge)))
            cal += (
                f"{NAMES[barge]}.dat\n9 9\n"
                + 2 * f"3\n1 1 0 0 {at}\n1 0 0 1 {at}\n2 0 1 0 {at}\n"
                + "0\n"
            )
            centres = zip(
                "XYZ",
                self.geometry(barge)["buoyancy_centre"],
                self.point(barge, 0, HEIGHT),
                strict=True,
            )
            text = "".join(f"{axis}F = {f:.3f} - {axis}G = {g:.3f}\n" for axis, f, g in centres)
            (folder / f"Hydrostatics_{number}.dat").write_text(f"{text}Displacement = {VOLUME}")
            own = np.diag([0, 0, BUOYANT[1, 1], 0, BUOYANT[2, 2] - RHO * G * VOLUME * HEIGHT, 0])
            np.savetxt(folder / f"KH_{number}.dat", own)
        (folder / "Nemoh.cal").write_text(cal)
        for name, zones in {
            "RadiationCoefficients": np.stack([A, B], -1).transpose(2, 0, 1, 3),
            "ExcitationForce": np.stack([abs(X), -np.angle(X)], -1)[None],
        }.items():
            with (folder / f"{name}.tec").open("w") as file:
                file.write('VARIABLES="w (rad/s)"' + 12 * ' "x"' + "\n")
                for zone in zones:
                    np.savetxt(
                        file, np.c_[RAW.omega, zone.reshape(-1, 12)], header="Zone", comments=""
                    )
        return "."

    def layout(self, folder):
        bodies = {name: {"bem_body": self.order.index(b) + 1} for b, name in enumerate(NAMES)}
        for barge, table in enumerate(bodies.values()):
            if self.code in ("Capytaine 2", "WAMIT"):
                table |= self.geometry(barge)
            if self.told or self.code in ("WAMIT", "NEMOH"):
                table |= {"mass": MASS, "inertia": [0, INERTIA, 0]}
                table["centre_of_mass"] = self.point(barge, 0, HEIGHT)
        sea = {"kind": "free", "motions": [*DOFS], "at": self.point(0, 0, 0)}
        hinge = {"kind": "hinge", "axis": [0, 1, 0], "at": [self.x, 0, 0]}
        joints = {
            "sea": sea | {"parent": "ground", "child": "fore"},
            "hinge": hinge | {"parent": "fore", "child": "aft"},
        }
        bem = getattr(self, self.code.split()[0].lower())(folder)
        tables = {"bem": bem, "bodies": bodies, "joints": joints, "ptos": {"p": {"joint": "hinge"}}}
        (folder / "raft.toml").write_text(tomli_w.dumps(tables))
        return read_layout(folder / "raft.toml")


MOTIONS = np.vstack([np.eye(3, 4), np.c_[lever(14, 0), [0, -7, 1]]])  # of both barges' middles
OWN_MASS = lever(0, HEIGHT).T @ np.diag([MASS, MASS, INERTIA]) @ lever(0, HEIGHT)
OWN_STIFFNESS = BUOYANT - np.diag([0, 0, MASS * G * HEIGHT])
POINTS = st.tuples(st.integers(-8, 8), st.integers(-4, 3))


def assert_close(found, wanted):
    scale = np.sqrt(np.abs(np.diagonal(wanted, 0, -2, -1)).clip(1.0))
    assert (np.abs(found - wanted) < 2e-3 * scale[..., None] * scale[..., None, :]).all()


@pytest.mark.slow
@settings(max_examples=60, phases=[Phase.generate])
@given(
    st.builds(
        Description,
        st.sampled_from([0.0, 7.0, -40.0]),
        st.tuples(POINTS, POINTS),
        st.permutations([0, 1]),
        st.sampled_from(["Capytaine 3", "Capytaine 2", "NEMOH", "WAMIT"]),
        st.sampled_from(["true", "displaced"]),
        st.booleans(),
    )
)
def test_every_description_gives_the_same_device_or_a_refusal(described):
    with tempfile.TemporaryDirectory() as folder:
        layout = described.layout(Path(folder))
        result = read_result(layout.bem, ImportOptions(), Findings())
    try:
        found = layout_coordinates(layout, "raft", result, Findings())
    except InputError as error:
        assert "`waterplane`" in str(error) or ".waterplane" in str(error)
        assert described.code == "WAMIT", "the other files say enough"
        return
    assert_close(found.mass, MOTIONS.T @ block_diag(OWN_MASS, OWN_MASS) @ MOTIONS)
    assert_close(found.stiffness, MOTIONS.T @ block_diag(OWN_STIFFNESS, OWN_STIFFNESS) @ MOTIONS)
    data, delay = found.reduce(result), np.exp(-1j * RAW.omega**2 / G * described.x)[:, None]
    damping = MOTIONS.T @ RAW.damping @ MOTIONS
    assert_close(data.damping[10:], (damping + damping.swapaxes(1, 2))[10:] / 2)
    assert data.excitation[:, 0] == pytest.approx(delay * RAW.excitation[:, 0] @ MOTIONS, rel=1e-3)
    for barge, body in enumerate(found.bodies.values()):
        assert body.origin[0] == pytest.approx(described.point(barge, 0, 0)[0], abs=0.01)
