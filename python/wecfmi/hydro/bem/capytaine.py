"""Capytaine's dataset: in memory or from either NetCDF container, in its old and new layouts."""

from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

from wecfmi.arrays import Reals
from wecfmi.errors import InputError
from wecfmi.files.netcdf import load_netcdf
from wecfmi.hydro.bem import hydrostatics
from wecfmi.hydro.bem.choice import Choice
from wecfmi.hydro.bem.result import BemResult, Body, split_label

MAX_BYTES = 2**30  # of any one array that is read, once unpacked
_PAIR = ("influenced_dof", "radiating_dof")
_PARTS = (("_re", "_im"), ("_real", "_imag"), ("_real", "_imaginary"))
_FAILURES = (OSError, ValueError, KeyError, IndexError, TypeError, RuntimeError)


def read(path: Path, choice: Choice) -> BemResult:
    with path.open("rb") as stream:
        # SciPy notices a classic file that is cut short; the NetCDF library fills it with zeros.
        is_classic = stream.read(4) in (b"CDF\x01", b"CDF\x02")
    load = partial(xr.open_dataset, engine="scipy") if is_classic else load_netcdf
    try:
        with load(path, decode_times=False, decode_timedelta=False) as dataset:
            return from_dataset(dataset, choice, beside=path.parent)
    except InputError:
        raise
    except _FAILURES as error:
        raise InputError(
            f"{path}: cannot be read as a Capytaine dataset; is it cut short? ({error})"
        ) from None


def read_dataset(dataset: object, choice: Choice) -> BemResult:
    """From what a user has in memory."""
    if not isinstance(dataset, xr.Dataset):
        raise InputError(
            f"a BEM result is a path or Capytaine's Dataset, not a {type(dataset).__name__}"
        )
    try:
        return from_dataset(dataset, choice)
    except InputError:
        raise
    except _FAILURES as error:
        raise InputError(f"{choice.path}: is not laid out as Capytaine's ({error})") from None


def from_dataset(dataset: xr.Dataset, choice: Choice, beside: Path | None = None) -> BemResult:
    """`beside` is a folder whose Hydrostatics.dat and KH.dat supply what the dataset lacks."""
    for name in ("omega", "added_mass", "radiation_damping", *_PAIR):
        if name not in dataset.variables:
            raise InputError(f"{choice.path}: is not a Capytaine result: it has no '{name}'")
    if dataset["added_mass"].nbytes > MAX_BYTES:
        raise InputError(f"{choice.path}: its added mass is larger than {MAX_BYTES >> 20} MB")
    dataset, owners = _by_body(_one_case(dataset, choice))
    along = str(dataset["omega"].dims[0])

    def radiation(name: str) -> Reals:
        return _arranged(dataset[name], (along, *_PAIR), choice).astype(float)

    def wave(force: xr.DataArray) -> np.ndarray:
        # Capytaine's signals are Re(a exp(-i w t)).
        axes = (along, "wave_direction", "influenced_dof")
        return _arranged(force, axes, choice).astype(complex).conj()

    force, incident = (
        _complex(dataset, "excitation_force"),
        _complex(dataset, "Froude_Krylov_force"),
    )
    if force is None:
        scattered = _complex(dataset, "diffraction_force")
        if scattered is None or incident is None:
            advice = "give Capytaine a wave_direction"
            if scattered is not None or incident is not None:
                advice = "it has only one of the two parts, diffraction and Froude-Krylov"
            raise InputError(f"{choice.path}: holds no wave excitation force; {advice}")
        force = scattered + incident
    rho = choice.density(_scalar(dataset, "rho"))
    bodies = [_body(dataset, owners, owner, rho, choice) for owner in dict.fromkeys(owners)]
    omega, added_mass = dataset["omega"].values.astype(float), radiation("added_mass")
    result = BemResult(
        code="Capytaine",
        bodies=tuple(bodies),
        omega=omega,
        added_mass=added_mass,
        damping=radiation("radiation_damping"),
        headings=np.degrees(np.atleast_1d(dataset.get("wave_direction", 0.0))),
        excitation=wave(force),
        rho=rho,
        g=choice.gravity(_scalar(dataset, "g")),
        depth=_scalar(dataset, "water_depth"),
        added_mass_infinite=next(iter(added_mass[np.isposinf(omega)]), None),
        froude_krylov=None if incident is None else wave(incident),
    )
    return hydrostatics.completed(result, beside, choice.findings) if beside else result


def _one_case(dataset: xr.Dataset, choice: Choice) -> xr.Dataset:
    """A dataset may span several densities, depths and speeds."""
    options = choice.options
    for name, flag, wanted in (
        ("rho", "--rho", options.rho),
        ("g", "--g", options.g),
        ("water_depth", "--depth", options.depth),
        ("forward_speed", "a forward speed of zero", 0.0),
    ):
        if name not in dataset.variables:
            continue
        values = np.atleast_1d(dataset[name])
        matches = np.flatnonzero(np.isclose(values, np.nan if wanted is None else wanted))
        if not len(matches) and (len(values) > 1 or name == "forward_speed"):
            raise InputError(f"{choice.path}: has {name} = {values.tolist()}; it needs {flag}")
        dataset = dataset.isel({name: matches[0] if len(matches) else 0}, missing_dims="ignore")
    return dataset.expand_dims([name for name in ("omega", *_PAIR) if not dataset[name].dims])


def _by_body(dataset: xr.Dataset) -> tuple[xr.Dataset, list[str]]:
    """With the same motions along both axes, one body after another; and the body of each."""
    dataset = dataset.assign_coords({name: _labels(dataset[name]) for name in _PAIR})
    labels = _labels(dataset["radiating_dof"])
    owners = [split_label(label)[0] for label in labels]
    labels.sort(key=lambda label: owners.index(split_label(label)[0]))
    return dataset.reindex(dict.fromkeys(_PAIR, labels)), sorted(owners, key=owners.index)


def _body(dataset: xr.Dataset, owners: list[str], owner: str, rho: float, choice: Choice) -> Body:
    own = dataset.isel(dict.fromkeys(_PAIR, np.flatnonzero(np.array(owners) == owner)))
    known = _labels(own["body"]) if "body" in own.dims else []
    if owner in known:
        own = own.isel(body=known.index(owner))
    alone = owner in known or len(set(owners)) == 1

    def matrix(*names: str) -> Reals | None:
        stated = (own[name] for name in names if name in own and _PAIR[0] in own[name].dims)
        return next((_arranged(each, _PAIR, choice).astype(float) for each in stated), None)

    def point(name: str) -> Reals | None:
        if not alone or name not in own.variables or own[name].size != 3:
            return None
        values = np.ravel(own[name]).astype(float)
        return values if np.isfinite(values).all() else None

    displaced = _scalar(own, "disp_mass") if alone else None
    names = (_labels(own[key])[0] for key in ("body_name", "body") if key in own.variables)
    return Body(
        name=owner or next(names, "") or choice.path.stem,
        dofs=tuple(split_label(label)[1] for label in _labels(own["radiating_dof"])),
        origin=point("rotation_center"),
        volume=None if displaced is None else displaced / rho,
        buoyancy_centre=point("center_of_buoyancy"),
        centre_of_mass=point("center_of_mass"),
        inertia=matrix("inertia_matrix", "mass"),  # old datasets use the second name
        stiffness=matrix("hydrostatic_stiffness"),
    )


def _arranged(array: xr.DataArray, axes: tuple[str, ...], choice: Choice) -> np.ndarray:
    """The values along these axes. Joining datasets repeats them along others, as the heading."""
    for extra in [dim for dim in array.dims if dim not in axes]:
        first = array.isel({extra: 0}, drop=True)
        if (abs(array - first) > 1e-6 * abs(first).max()).any():
            raise InputError(
                f"{choice.path}: its {array.name or 'force'} varies along '{extra}'; keep one case"
            )
        array = first
    return array.expand_dims([dim for dim in axes if dim not in array.dims]).transpose(*axes).values


def _complex(dataset: xr.Dataset, name: str) -> xr.DataArray | None:
    """NetCDF has no complex numbers, so a force may come as two variables or along `complex`."""
    for real, imaginary in _PARTS:
        if name + real in dataset and name + imaginary in dataset:
            return dataset[name + real] + 1j * dataset[name + imaginary]
    force = dataset.get(name)
    if force is None or "complex" not in force.dims:
        return force
    labels = _labels(force["complex"])
    first = int(labels[0].lower().startswith("im"))
    return force.isel(complex=first, drop=True) + 1j * force.isel(complex=1 - first, drop=True)


def _labels(array: xr.DataArray) -> list[str]:
    values = np.atleast_1d(array.values)
    return [(v.decode(errors="replace") if isinstance(v, bytes) else str(v)) for v in values]


def _scalar(dataset: xr.Dataset, name: str) -> float | None:
    if name not in dataset.variables or dataset[name].size != 1:
        return None
    value = float(dataset[name].values.item())
    return None if np.isnan(value) else value
