"""The layout that `--body all` stands for: each body on a joint of its own, with a PTO."""

import re
from typing import Any

import numpy as np

from wecfmi.errors import InputError
from wecfmi.hydro.bem.choice import Choice
from wecfmi.hydro.bem.result import RIGID, TRANSLATIONS, BemResult, Body
from wecfmi.hydro.layout.document import (
    GROUND,
    MOST_ENTRIES,
    BodyTable,
    JointTable,
    Layout,
    PtoTable,
)
from wecfmi.hydro.options import ImportOptions


def array_layout(result: BemResult, choice: Choice) -> Layout:
    """--mass, --stiffness and --damping hold for each body, as they would for one."""
    moving = [index for index, body in enumerate(result.bodies) if body.dofs]
    if len(moving) > MOST_ENTRIES:
        raise InputError(f"has {len(moving)} bodies; the limit is {MOST_ENTRIES}")
    names, bodies, joints = body_names(result), {}, {}
    for index in moving:
        name, body = names[index], result.bodies[index]
        dof = body.dofs[choice.dof(body.dofs)]
        joints[name] = _joint(name, body, dof, choice.options)
        bodies[name] = flag_table(index, dof, choice.options)
    ptos = {name: PtoTable(joint=name) for name in bodies}
    return Layout.model_construct(bem=choice.path, bodies=bodies, joints=joints, ptos=ptos)


def body_names(result: BemResult) -> list[str]:
    """The file's names, where a layout could have them all."""
    names = [re.sub(r"[^\w-]+", "_", body.name).strip("_-")[:40] for body in result.bodies]
    moving = [name for name, body in zip(names, result.bodies, strict=True) if body.dofs]
    distinct = len({"", GROUND, *moving}) == len(moving) + 2
    return names if distinct else [f"body{index + 1}" for index in range(len(names))]


def flag_table(index: int, dof: str, options: ImportOptions) -> BodyTable:
    """What the flags say of a body. --stiffness takes the place of the hydrostatic stiffness."""
    return BodyTable.model_construct(
        bem_body=index + 1,
        mass=options.mass if dof in TRANSLATIONS else None,
        waterplane=None if options.stiffness is None else np.zeros((3, 3)).tolist(),
    )


def _joint(name: str, body: Body, dof: str, options: ImportOptions) -> JointTable:
    if dof not in RIGID:
        raise InputError(
            f"--body all needs one of {', '.join(RIGID)} as --dof, and {body.name} moves in '{dof}'"
        )
    cos, sin = np.cos(np.radians(body.yaw)), np.sin(np.radians(body.yaw))
    axis = np.array([[cos, sin, 0.0], [-sin, cos, 0.0], [0.0, 0.0, 1.0]])[RIGID.index(dof) % 3]
    keys: dict[str, Any] = {"parent": GROUND, "child": name, "axis": axis.tolist()}
    keys["damping"] = options.damping
    if dof in TRANSLATIONS:
        return JointTable(kind="slider", stiffness=[options.stiffness or 0.0], **keys)
    if body.origin is None or options.mass is not None or options.stiffness is not None:
        cause = "has no origin" if body.origin is None else "takes neither --mass nor --stiffness"
        raise InputError(
            f"in {dof}, {name} {cause}; describe the bodies and their hinges in a layout file"
        )
    return JointTable(kind="hinge", at=body.origin.tolist(), **keys)
