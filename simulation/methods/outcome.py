"""A finished run as the JSON values that are stored, printed and reported."""

import math
from collections.abc import Mapping
from typing import Any, NotRequired, TypedDict, cast

from reliability_core.i18n import Message, listed, name_list, tr_as
from reliability_core.jsonable import to_jsonable
from simulation.methods.conditions import rescaled_shares, spectrum_warnings
from simulation.methods.figures import Figures, endless
from simulation.methods.machine import Node, Place
from simulation.methods.record_words import record_words
from simulation.methods.runs import RunPlan
from simulation.methods.stated import Stated
from simulation.methods.tally import Tally

# With a larger cv the mean is based on a few very long lives, and the sample understates its error.
_WIDEST_TRUSTED_CV = 3.0
# The command prints the very structure that a run stores.
FORMAT_VERSION = 2


class SimulationResult(TypedDict):
    """JSON values. The machine, a part or an assembly has the fields of `Figures`, with lives in `unit`."""

    format_version: int
    unit: str
    trials: int
    seed: int
    gamma: float
    precision: float | None
    requested_precision: float | None
    dependent: bool
    machine: dict[str, Any]
    first_failure: dict[str, Any]
    independent: dict[str, Any]
    parts: list[dict[str, Any]]
    assemblies: list[dict[str, Any]]
    conditions: list[dict[str, Any]]
    batches: list[dict[str, Any]]
    warnings: list[str]
    # Only in a stored run that has a required time.
    reliabilities: NotRequired[Mapping[str, Any]]


def outcome_of(plan: RunPlan, tally: Tally) -> SimulationResult:
    """The figures of a finished run, in the model's unit.

    Args:
        plan: From `make_plan`.
        tally: From `run_plan`.
    """
    machine, settings, places = plan.machine, plan.settings, plan.machine.places
    series = [
        plan.histogram(tally, row).figures(settings.gamma, 50 if 0 < row < len(places) else 120)
        if bins
        else endless(settings.gamma, tally.trials)
        for row, bins in enumerate(plan.bins)
    ]
    dependent = plan.bins[-1] is not None
    entries = [_entry(place, row, series[row], tally) for row, place in enumerate(places)]
    outcome: SimulationResult = {
        "format_version": FORMAT_VERSION,
        "unit": machine.unit,
        "trials": tally.trials,
        "seed": settings.seed,
        "gamma": settings.gamma,
        "precision": plan.precision_of(tally),
        "requested_precision": settings.precision,
        "dependent": dependent,
        "machine": entries[0],
        "first_failure": vars(series[-2]),
        "independent": vars(series[-1] if dependent else series[0]),
        "parts": [entry for entry, place in zip(entries, places, strict=True) if not place.children],
        "assemblies": [entry for entry, place in zip(entries, places, strict=True) if place.children][1:],
        "conditions": [
            {"name": c.name, "given_share": c.share, "rescaled_share": share, "given_sd": c.sd, "share": mean, "sd": sd}
            for c, share, mean, sd in zip(
                machine.conditions,
                rescaled_shares(machine.conditions),
                plan.spectrum.means,
                plan.spectrum.sds,
                strict=True,
            )
        ],
        "batches": [{"name": name, "correlation": rho} for name, rho in machine.batches.items()],
        "warnings": _warnings(plan, tally, series),
    }
    return cast(SimulationResult, to_jsonable(outcome))


def part_words(life: Stated | None, strength: Stated | None, conditions: list[str]) -> str:
    if life:
        return tr_as("simulated part", "Life: {life}", life=life)
    if not strength:
        return ""
    if not conditions:
        return tr_as("simulated part", "Strength: {strength}; damaged in no condition", strength=strength)
    return tr_as(
        "simulated part", "Strength: {strength}; damaged in {names}", strength=strength, names=listed(conditions)
    )


def _entry(place: Place, row: int, figures: Figures, tally: Tally) -> dict[str, Any]:
    node: Node = place.node
    share = float(tally.ended[row]) / tally.trials
    return {
        "name": node.name,
        "path": place.path,
        "number": row,
        "depth": place.depth,
        "type": node.type,
        "quantity": node.quantity,
        "copies": place.copies,
        "batch": node.batch,
        "given": part_words(node.life, node.strength, list(node.curves)),
        "note": node.note,
        "limit_states": [{"record": record, "words": record_words(record, node.members)} for record in node.records],
        "ended_machine": share,
        "ended_machine_se": math.sqrt(max(share * (1 - share), 0) / tally.trials),
        **vars(figures),
    }


def _warnings(plan: RunPlan, tally: Tally, series: list[Figures]) -> list[str]:
    machine, wanted = plan.machine, plan.settings.precision
    warnings = spectrum_warnings(machine.conditions, plan.spectrum) + machine.warnings()
    named = list(zip(machine.places, series, strict=False))
    if series[0].infinite:
        warnings.append(Message("machine_life_infinite"))
    if undamaged := [place.path for place, figures in named if figures.infinite and not place.children]:
        warnings.append(Message("parts_undamaged", undamaged=name_list(undamaged)))
    if wide := [place.path for place, figures in named if (figures.cv or 0) > _WIDEST_TRUSTED_CV]:
        warnings.append(Message("lives_too_scattered", wide=name_list(wide)))
    if wanted is not None and (reached := plan.precision_of(tally)) > wanted:
        warnings.append(Message("precision_not_reached", trials=tally.trials, reached=reached, wanted=wanted))
    return warnings
