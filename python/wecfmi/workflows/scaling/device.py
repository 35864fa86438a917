"""The files of a device folder at another size."""

from pathlib import Path
from typing import Any

import numpy as np
import tomli_w
from pydantic import BaseModel

from wecfmi.hydro.coupled import CoupledDevice
from wecfmi.hydro.drift import Drift
from wecfmi.hydro.formats import DEVICE_FILE, Format1
from wecfmi.hydro.store import stored_tables
from wecfmi.hydro.wave_forces import ForceTable
from wecfmi.plant.folder import DRIFT_FILE, EXCITATION_FILE, excitation_csv, forces_csv
from wecfmi.plant.linear import ARRAYS, SCALARS, paper_device, stored_device
from wecfmi.settings import unit_of
from wecfmi.workflows.scaling.froude import Froude, times

# Of what format 1 keeps in its record of the import, these are read.
_ORIGIN = {"dof": "", "heading_deg": "", "depth_m": "m", "volume_m3": "m3", "place_m": "m"}


def scaled_device(source: Path | str, froude: Froude) -> dict[str, str]:
    """By name, what a scenario reads of the folder. `source` is a folder, or "paper"."""
    model = stored_device(source)
    stored = stored_tables(source) if isinstance(source, Path) else _paper()
    factors, travel = froude.by_coordinate(model.coordinates), froude.each(model.coordinates)
    lengths = np.repeat([froude.factor("m"), 1.0], 3)
    tables = _by_unit(stored, froude)
    for table, own in ((tables, stored), (tables["radiation"], stored.radiation)):
        table |= {name: times(getattr(own, name), factors[name]) for name in table.keys() & factors}
    for pto, factor in zip(tables.get("ptos", ()), froude.each(model.ptos), strict=False):
        pto["row"] = times(pto["row"], factor / travel)
    for body in tables.get("bodies", {}).values():
        body["motion"] = times(body["motion"], lengths[:, None] / travel)
        if "projection" in body:
            body["projection"] = times(body["projection"], travel / lengths[0])
    read = {name: stored.origin[name] for name in _ORIGIN if name in stored.origin}
    tables["origin"] = {
        name: times(one, froude.factor(_ORIGIN[name])) for name, one in read.items()
    }
    tables["origin"] |= {"source": Path(source).name, "froude": froude.ratio}
    files = _force_files(model, froude)
    for table, name in (("excitation", EXCITATION_FILE), ("drift", DRIFT_FILE)):
        tables |= {table: {"file": name}} if name in files else {}
    title = f"# A wecfmi device, scaled to 1:{froude.ratio:g} by Froude's law.\n"
    return files | {DEVICE_FILE: title + tomli_w.dumps(tables)}


def _paper() -> Format1:
    device = paper_device()
    radiation = {name: getattr(device, name).tolist() for name in ARRAYS}
    numbers = {name: float(getattr(device, name)) for name in SCALARS}
    return Format1.model_validate(
        numbers | {"format_version": 1, "name": device.name, "radiation": radiation}
    )


def _by_unit(value: Any, froude: Froude, unit: str = "") -> Any:
    """As plain tables, with each key that declares a unit scaled."""
    if isinstance(value, BaseModel):
        fields = type(value).model_fields
        return {
            name: _by_unit(one, froude, unit_of(fields[name]))
            for name, one in value
            if one is not None and one != {}
        }
    if isinstance(value, dict):
        return {name: _by_unit(one, froude, unit) for name, one in value.items()}
    if isinstance(value, list) and any(isinstance(one, BaseModel) for one in value):
        return [_by_unit(one, froude) for one in value]
    return times(value, froude.factor(unit))


def _force_files(model: CoupledDevice, froude: Froude) -> dict[str, str]:
    force = froude.factor("J") / froude.each(model.coordinates)
    rate, wave, files = froude.factor("1/s"), froude.factor("m"), {}
    for name, table, power in ((EXCITATION_FILE, model.waves, 1), (DRIFT_FILE, model.drift, 2)):
        if isinstance(table, ForceTable | Drift):
            values = (table.force * force / wave**power).astype(complex)
            files[name] = forces_csv(ForceTable(table.omega * rate, table.headings, values))
    device = model.to_device()
    if device and device.excitation_omega is not None and device.excitation_force is not None:
        scaled = device.excitation_force * force / wave
        files[EXCITATION_FILE] = excitation_csv(device.excitation_omega * rate, scaled)
    return files
