"""A finished run as the plain values that are stored, printed and reported."""

import math
from typing import Any

from reliability_core.i18n import format_percent, listed, tr, tr_as
from reliability_core.jsonable import to_jsonable
from simulation.methods.conditions import rescaled_shares, spectrum_warnings
from simulation.methods.figures import Figures, endless
from simulation.methods.machine import Node, Place
from simulation.methods.record_words import record_words
from simulation.methods.runs import RunPlan
from simulation.methods.stated import Stated
from simulation.methods.tally import Tally

# With a larger cv the mean rests on a few very long lives, and the sample understates its error.
_WIDEST_TRUSTED_CV = 3.0


def outcome_of(plan: RunPlan, tally: Tally) -> dict[str, Any]:
    machine, settings, places = plan.machine, plan.settings, plan.machine.places
    series = [
        plan.histogram(tally, row).figures(settings.gamma, 50 if 0 < row < len(places) else 120)
        if bins
        else endless(settings.gamma, tally.trials)
        for row, bins in enumerate(plan.bins)
    ]
    dependent = plan.bins[-1] is not None
    entries = [_entry(place, row, series[row], tally) for row, place in enumerate(places)]
    outcome = {
        "unit": machine.unit,
        "trials": tally.trials,
        "seed": settings.seed,
        "gamma": settings.gamma,
        "precision": plan.precision_of(tally),
        "requested_precision": settings.precision,
        "dependent": dependent,
        "machine": entries[0],
        "first_failure": series[-2],
        "independent": series[-1] if dependent else series[0],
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
    return dict(to_jsonable(outcome))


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
        warnings.append(tr("The machine's life is infinite: every record needs a part that takes no damage."))
    if undamaged := [place.path for place, figures in named if figures.infinite and not place.children]:
        warnings.append(
            tr(
                "No condition damages these parts, so their life is infinite: {undamaged:listed}.",
                undamaged=listed(undamaged),
            )
        )
    if wide := [place.path for place, figures in named if (figures.cv or 0) > _WIDEST_TRUSTED_CV]:
        warnings.append(
            tr(
                "These lives scatter so widely that their mean and cv may be further off than the stated error; "
                "rely on their γ-percent lives: {wide:listed}.",
                wide=listed(wide),
            )
        )
    if wanted is not None and (reached := plan.precision_of(tally)) > wanted:
        warnings.append(
            tr(
                "The run stopped at its limit of {trials:,} trials, with a precision of ±{reached:number} where "
                "±{wanted:number} was asked for.",
                trials=tally.trials,
                reached=format_percent(reached, 3),
                wanted=format_percent(wanted, 3),
            )
        )
    return warnings
