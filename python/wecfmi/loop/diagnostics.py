"""What a finished run's figures say against it, each with its likeliest cause."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from wecfmi.control.base import ControllerSettings, EstimatingSettings
from wecfmi.errors import RunError, warn
from wecfmi.hydro.coupled import Axis
from wecfmi.plant.nonlinear import bends
from wecfmi.plant.prepared import Plant
from wecfmi.plant.take_off import TakeOff
from wecfmi.results.columns import peak_for, prefixes
from wecfmi.results.shares import END_ENERGY
from wecfmi.scenario.case import Scenario

Figures = Mapping[str, Any]

SPRINGS = {"mooring", "negative_spring"}
NOTABLE_SPRING = 0.03  # of the model's stiffness; Symphony loses half its power to 10%
SATURATED = 0.999  # of the PTO's force limit
# A tracker that is in control adds under 0.11 of the force, and one that rings over 0.2.
RINGING, LEAST_RINGING = 0.15, 0.05  # over the rms force, and over the spring's at z_max
PARKED = 0.01  # peak speed, over that of a free swing as far from rest
SURPLUS = 0.02  # of the absorbed energy, which sampling the wave's work may be off by
POOREST = 0.5  # efficiency; a power that is reversed lies between this and all of the absorbed
SIGNS = "forces, position and speed count upward, and sign = -1 reverses one"


def diagnose(
    scenario: Scenario, settings: ControllerSettings, plant: Plant, figures: Figures
) -> None:
    spends = figures["mean_power_W"] < 0
    saturated, bent = _saturated(settings, plant, figures), _bent(settings, plant, figures)
    if saturated and (spends or figures["limits_broken"]):
        effect = "spent more power than it absorbed" if spends else "broke a limit"
        tables = scenario.plant.on_pto(saturated.name)
        key = "generator.current_max and voltage_max" if tables.generator else "pto.force_max"
        key = f"ptos.{saturated.name}.{key}" if saturated.name in scenario.plant.ptos else key
        warn(
            f"the PTO was held at its force_max of {saturated.force_max:g}, which the controller "
            f"does not know of, and so it {effect}; raise plant.{key}, or use symphony_auto or "
            "mpc, which plan within it"
        )
    elif bent:
        warn(
            f"the plant's {bent} changes its stiffness by over {NOTABLE_SPRING:.0%} within the "
            "stroke of this run, and the controller's model is linear. Its estimator takes the "
            "difference for a wave, which can cost nearly all the power; use symphony_auto, which "
            "learns such errors as it runs"
        )
    elif _parked(settings, plant, figures):
        warn(
            "the controller held the body still at z_max and absorbed almost nothing: its "
            "estimator takes any force that its model lacks for a wave, and a plant that is softer "
            "than the model then looks like a steady push. Check the stiffness in linear_model, "
            "set model_springs = true for added springs, or use symphony_auto, which learns it"
        )
    elif _rings(settings, plant, figures):
        warn(
            "symphony rings: its estimator takes any force that its model lacks for a wave, and "
            f"its high gain feeds that back. {_lacking(scenario, settings, plant)}; symphony_auto "
            "learns such errors as it runs"
        )
    elif spends and (added := {name for name, _ in scenario.plant.all_add_ons} - {"pto"}):
        warn(
            "a controller spent more power than it absorbed, probably because its model lacks "
            f"the plant's {', '.join(sorted(added))}; see model_damping and model_springs"
        )
    if _trusts_its_model(settings) and (share := _untold_stiffness(plant)):
        warn(
            f"the plant's springs change its stiffness by {share:+.0%}, and the controllers' model "
            "lacks them, which can cost most of the power; set model_springs = true in [plant], "
            "or use symphony_auto, which learns them"
        )
    if figures.get("fallback_pct"):
        warn(
            "a damper stood in for a controller for part of a run (fallback_pct): it oscillated or "
            "spent energy, or the waves were too weak to move the body against its friction"
        )


def check_energy(plant: Plant, figures: Figures, wave_power: float, window: float) -> None:
    """No passive plant gives out more than the waves put in, and than it held at the start."""
    absorbed = figures["mean_power_W"]
    if absorbed * (1 - SURPLUS) > wave_power + 2 * stored_energy(plant, figures) / window:
        warn(
            "the PTO took more energy than the wave force put in, so the plant makes energy and "
            "its power cannot be true; check the signs of its damping and radiation terms, the "
            "units of its forces, and that the waves act on it only through its inputs"
        )


def check_supplied_power(
    scenario: Scenario, controller: str, plant: Plant, figures: Figures
) -> None:
    """A wrong sign or unit shows as power that comes from nowhere, or that flows backward."""
    slack = 2 * stored_energy(plant, figures) / scenario.window
    for prefix, pto in zip(prefixes(plant.model.ptos), plant.model.ptos, strict=True):
        if not (where := _supplier(scenario, [pto])):
            continue
        absorbed = figures[prefix + "mean_power_W"]
        electrical = figures.get(prefix + "electrical_power_W", absorbed)
        passive = scenario.controllers[controller].on(pto.name).kind == "damper"
        if passive and absorbed < -SURPLUS * slack:
            warn(f"{where} drives the body, though a damper controls it; check its signs: {SIGNS}")
        elif electrical > absorbed + SURPLUS * abs(absorbed) + slack:
            warn(
                f"{where} gives more electrical power than it absorbs; unless it draws on a store, "
                "check the unit and the sign of its p_electrical"
            )
        elif -absorbed * (1 + SURPLUS) < electrical < -POOREST * absorbed:
            warn(
                f"{where} draws about as much electrical power as it should deliver; if its "
                "p_electrical counts what it consumes, give that sign = -1"
            )


def with_likely_cause(error: RunError, scenario: Scenario, ptos: Sequence[Axis]) -> RunError:
    if "diverged" in str(error) and (where := _supplier(scenario, ptos)):
        return RunError(f"{error}. A wrong sign in {where} can do that: {SIGNS}")
    return error


def _supplier(scenario: Scenario, ptos: Sequence[Axis]) -> str | None:
    """The table that gives a supplier's machine to one of these PTOs."""
    for pto in ptos:
        if getattr(scenario.plant.on_pto(pto.name).pto, "file", None):
            return f"plant.ptos.{pto.name}.pto" if pto.name in scenario.plant.ptos else "plant.pto"
        for name, fmu in reversed(scenario.fmus.items()):
            if fmu.outputs.keys() & {"f_u", f"{pto.name}.f_u"}:
                return f"fmus.{name}"
    return None


def end_energy(plant: Plant, figures: Figures, window: float) -> dict[str, float]:
    """For an optimum that is counted over part of its period: how much its ends can matter."""
    power = figures.get("optimum_W", figures.get("optimum_electrical_W"))
    if "optimum_period_W" not in figures or not power:
        return {}
    return {END_ENERGY: 100 * stored_energy(plant, figures) / abs(power * window)}


def stored_energy(plant: Plant, figures: Figures) -> float:
    """About the most that the device held during the run, in J."""
    total = 0.0
    for pto, prefix in enumerate(prefixes(plant.model.ptos)):
        device = plant.port(pto)[0]
        z, v = (peak_for(prefix + limit, figures) for limit in ("z_max", "v_limit"))
        total += max(device.stiffness * z * z, device.inertia * v * v) / 2
    return total


def _saturated(settings: ControllerSettings, plant: Plant, figures: Figures) -> TakeOff | None:
    """A PTO that reached its force limit under a controller that does not plan for one."""
    for prefix, take_off in zip(prefixes(plant.model.ptos), plant.take_offs, strict=True):
        # A controller that takes a force_max and has none is given the PTO's.
        limit, own = take_off.force_max, getattr(settings.on(take_off.name), "force_max", math.inf)
        unplanned = limit and own is not None and own > limit
        if limit and unplanned and peak_for(prefix + "force_max", figures) > SATURATED * limit:
            return take_off
    return None


def _bent(settings: ControllerSettings, plant: Plant, figures: Figures) -> str | None:
    """The table whose spring is far from linear over a PTO's travel, if the law relies on that."""
    for pto, prefix in enumerate(prefixes(plant.model.ptos)):
        added = bends(plant, pto, peak_for(prefix + "z_max", figures))
        if added and _trusts_its_model(settings.on(plant.model.ptos[pto].name)):
            device = plant.port(pto)[0]
            name = max(added, key=lambda one: abs(added[one]))
            if abs(added[name]) > NOTABLE_SPRING * abs(device.stiffness):
                return name.removesuffix("_lines")
    return None


def _parked(settings: ControllerSettings, plant: Plant, figures: Figures) -> bool:
    """Whether a PTO stood at its position limit for all of the counted time."""
    if not _trusts_its_model(settings):
        return False
    for pto, prefix in enumerate(prefixes(plant.model.ptos)):
        z, v = (peak_for(prefix + limit, figures) for limit in ("z_max", "v_limit"))
        z_max = settings.on(plant.model.ptos[pto].name).z_max
        if z_max and z > 0.9 * z_max:
            device = plant.port(pto)[0]
            if device.inertia * v * v < device.stiffness * (PARKED * z) ** 2:
                return True
    return False


def _rings(settings: ControllerSettings, plant: Plant, figures: Figures) -> bool:
    """Whether the lower loop of a `symphony` has to make up for much of the feedforward."""
    for pto, prefix in enumerate(prefixes(plant.model.ptos)):
        own, unit = settings.on(plant.model.ptos[pto].name), "_m" * plant.model.ptos[pto].turns
        if getattr(own, "lower_loop", None) != "both":
            continue
        feedback, force = (figures[f"{prefix}{name}_rms_N{unit}"] for name in ("feedback", "force"))
        if feedback > RINGING * force:
            device = plant.port(pto)[0]
            if feedback > LEAST_RINGING * device.stiffness * (own.z_max or 0.0):
                return True
    return False


def _lacking(scenario: Scenario, settings: ControllerSettings, plant: Plant) -> str:
    """What the scenario has, and Symphony's model has not."""
    tables = {name for name, _ in scenario.plant.all_add_ons} - {"pto"}
    tables -= SPRINGS if scenario.plant.model_springs else set()
    causes = [f"the plant's {name}" for name in sorted(tables)]
    if late := max(one.lag + one.delay for one in plant.take_offs) + scenario.sensors.delay:
        causes.insert(0, f"the {1000 * late:.3g} ms by which the PTO and the sensors are late")
    if scenario.plant.linear_model:
        causes.append("any difference between the plant and its linear_model, such as the mass")
    if getattr(settings, "radiation_error", 0):
        causes.append("the true radiation (radiation_error)")
    if not causes:
        return "Look for a nonlinear force in the plant, a long step or very noisy sensors"
    return f"Here the model lacks {', and '.join(causes)}"


def _trusts_its_model(settings: ControllerSettings) -> bool:
    if not isinstance(settings, EstimatingSettings) or getattr(settings, "learn", False):
        return False
    return settings.estimator != "none" or settings.kind not in ("damper", "python", "fmu")


def _untold_stiffness(plant: Plant) -> float:
    """As a share of the model's stiffness; 0 if it does not matter."""
    if not (extra := plant.untold_stiffness):
        return 0.0
    share = extra / max(float(plant.model.stiffness.trace()), abs(extra))
    return share if abs(share) > NOTABLE_SPRING else 0.0
