"""Cells and sentences that stored reports share with the file commands, which must import no model."""

from collections.abc import Iterable, Mapping
from typing import Any

from maintenance.methods.spares.rules import MTBF, NORMAL, POISSON, RULE_NAMES
from reliability_core.i18n import format_count, format_number, format_percent, localized, tr
from reliability_core.reports import Cell, Number

_RULES = (MTBF, POISSON, NORMAL)


def rule_headings() -> list[str]:
    return [tr(RULE_NAMES[name]) for name in _RULES]


def rule_cells(rules: Iterable[Mapping[str, Any]]) -> list[Cell]:
    """The stock under each of `rule_headings`."""
    cells: dict[str, Cell] = {
        rule["rule"]: Number(
            rule["stock"], format_count(rule["stock"]) if rule["applies"] else f"({format_count(rule['stock'])})"
        )
        for rule in rules
        if rule["stock"] is not None
    }
    return [cells.get(name) for name in _RULES]


def rule_meanings() -> str:
    return tr(
        "The MTBF rule takes failures as random, at the log's mean time between failures. The Poisson rule is for new "
        "parts within one life, and the normal rule for a horizon of many lives."
    )


def rules_note() -> str:
    return rule_meanings() + " " + tr("A rule's stock level is in brackets where the rule does not apply.")


def best_age_sentence(best: Mapping[str, Any] | None, unit: str = "") -> str:
    if not best:
        return ""
    bounds = best.get("saving_bounds")
    if best["age"] is None and bounds:
        return tr("The failures so far do not show that replacing it early would pay: run it to failure.")
    if bounds:
        return tr(
            "The best replacement age is {age}; it costs {saving:number} less than running to failure "
            "({low:number} to {high:number}, with 90% confidence).",
            age=f"{format_number(best['age'], 3)} {localized(unit)}".strip(),
            saving=format_percent(1 - best["cost_rate"] / best["cost_rate_to_failure"], 0),
            low=format_percent(bounds[0], 0),
            high=format_percent(bounds[1], 0),
        )
    if best["age"] is None:
        return tr("No replacement age pays: run it to failure.")
    return tr(
        "The best replacement age is {age}; it costs {saving:number} less than running to failure.",
        age=f"{format_number(best['age'])} {localized(unit)}".strip(),
        saving=format_percent(1 - best["cost_rate"] / best["cost_rate_to_failure"], 0),
    )
