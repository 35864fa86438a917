"""One motion of a BEM result as the flags choose it, for the tests of the readers."""

from dataclasses import dataclass

from wecfmi.hydro.bem.choice import Choice
from wecfmi.hydro.bem.detect import read_result, source_path
from wecfmi.hydro.bem.long_waves import first_irregular
from wecfmi.hydro.coefficients import Diagonal


@dataclass(frozen=True, eq=False, kw_only=True)
class Motion(Diagonal):
    dof: str
    stiffness: float | None
    inertia: float | None
    displaced_mass: float | None

    def impedance(self, mass, stiffness):
        return self.damping + 1j * (self.omega * (mass + self.added_mass) - stiffness / self.omega)


def read_bem(source, options, findings):
    result = read_result(source, options, findings)
    choice = Choice(source_path(source), options, findings)
    index = choice.body([body.name for body in result.bodies])
    body, infinite = result.bodies[index], result.added_mass_infinite
    dof = body.dofs[choice.dof(body.dofs)]
    at, heading = result.index(index, dof), choice.heading(list(result.headings))
    return Motion(
        result.omega,
        result.added_mass[:, at, at],
        result.damping[:, at, at],
        result.excitation[:, heading, at],
        result.rho,
        result.g,
        result.depth,
        None if infinite is None else float(infinite[at, at]),
        first_irregular(result),
        dof=dof,
        stiffness=body.diagonal(body.stiffness, dof),
        inertia=body.diagonal(body.inertia, dof),
        displaced_mass=body.volume and result.rho * body.volume,
    )
