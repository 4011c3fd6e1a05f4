"""What differs between two revisions, as people read it."""

from collections.abc import Callable, Iterator
from itertools import zip_longest
from typing import Any

from fmea.methods import meanings
from fmea.methods.compatibility import describe_weights
from fmea.methods.ratings import FACTOR_LABELS
from fmea.methods.scales import scale_name
from fmea.reports import words
from reliability_core.i18n import NOTHING, format_number, format_percent, tr, tr_as, tr_plural
from reliability_core.reports import Block, Cell, Grid, Paragraph

_WRITERS: dict[str, Callable[[Any], str]] = {
    "risk": format_percent,
    "scale": scale_name,
    "rates_detection": lambda rated: tr("yes") if rated else tr("no"),
    "verdict": words.verdict_word,
    "weights": describe_weights,
}


def _label(name: str) -> str:
    labels = {
        **words.text_labels(),
        **{factor: tr(label) for factor, label in FACTOR_LABELS.items()},
        "name": tr("Name"),
        "facilitator": tr("Facilitator"),
        "experts": tr("Experts"),
        "mission_time": tr("Mission time"),
        "occurrence_bands": tr("Occurrence bands"),
        "scale": tr_as("of ratings", "Scale"),
        "points": tr("Points on the scale"),
        "rates_detection": tr("Detection is rated"),
        "threshold": tr("Threshold"),
        "confidence": tr("Confidence"),
        "fixed_t": tr("Fixed t"),
        "weights": tr("Compatibility weights"),
        "effect_probability": tr("Effect probability β"),
        "mode_ratio": tr("Mode ratio α"),
        "failure_rate": tr("Failure rate λ"),
        "actions": tr_as("FMEA", "Actions"),
        "rpn": tr("RPN"),
        "action_priority": tr("Action Priority"),
        "k_c": "K_C",
        "criticality": "C",
        "verdict": tr("Verdict"),
        "risk": tr("Risk"),
        "consensus": tr("Consensus"),
        "scores": tr("Scores"),
        "rescores": tr("Re-scores"),
    }
    return labels[name]


def _shown(name: str, value: Any) -> str:
    if value in (None, ""):
        return NOTHING
    if isinstance(value, list):
        return "; ".join(_shown(name, part) for part in value) or NOTHING
    if name in _WRITERS:
        return _WRITERS[name](value)
    return format_number(value, 5) if isinstance(value, int | float) else str(value)


def _lines(differences: list[dict[str, Any]]) -> Iterator[list[Cell]]:
    for found in differences:
        name, sides = found["field"], (found["before"], found["after"])
        if name != "descriptions":
            yield [_label(name), *(_shown(name, side) for side in sides)]
            continue
        for factor in FACTOR_LABELS:
            pairs = zip_longest(*(meanings.shown(factor, side[factor]) for side in sides))
            for step, (old, new) in enumerate(pairs, start=1):
                if old != new:
                    yield [f"{_label(factor)} {step}", old, new]


def _outcome(outcome: dict[str, Any] | None) -> str:
    if outcome is None:
        return NOTHING
    if not outcome["verdict"]:
        return tr_as("row", "present")
    return f"{words.verdict_word(outcome['verdict'])}, C {format_number(outcome['criticality'])}"


def comparison_blocks(comparison: dict[str, Any]) -> list[Block]:
    sides = [tr("Revision {number}", number=number) for number in comparison["revisions"]]
    lines: list[list[Cell]] = []
    for row in comparison["rows"]:
        change = tr("Row added") if row["change"] == "added" else tr("Row removed")
        whole: list[Cell] = [change, _outcome(row["before"]), _outcome(row["after"])]
        for place, cells in enumerate(list(_lines(row["differences"])) or [whole]):
            lines.append([*(("", "") if place else (row["number"], words.title(row))), *cells])
    summary = [
        tr_plural(
            "{count:,} row added, removed or changed; {unchanged:,} unchanged.",
            "{count:,} rows added, removed or changed; {unchanged:,} unchanged.",
            len(comparison["rows"]),
            unchanged=comparison["unchanged"],
        )
    ]
    if not comparison["figures_compared"]:
        summary.append(tr("Scores and figures are compared once both revisions have reached review."))
    grids = [
        Grid(tr("Settings"), [tr("Setting"), *sides], list(_lines(comparison["settings"]))),
        Grid(tr("Rows"), [tr("No."), tr("Failure mode"), tr("What differs"), *sides], lines),
    ]
    return [Paragraph(" ".join(summary)), *(grid for grid in grids if grid.rows)]
