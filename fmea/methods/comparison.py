"""What differs between two revisions."""

import math
from collections.abc import Callable
from typing import Any

from fmea.methods.analysis import Analysis, RowResult, picked, rules_of
from fmea.methods.compatibility import describe_levels
from fmea.methods.ratings import FACTORS
from reliability_core.i18n import tr
from reliability_core.jsonable import to_jsonable

_TEXTS = ("item", "function", "failure_mode", "effect", "cause", "controls")
_FIGURES = ("experts", "severity", "occurrence", "detection", "rpn", "action_priority", "k_c", "criticality", "verdict")
_SETTINGS = ("name", "facilitator", "experts", "mission_time", "occurrence_bands", "descriptions")


def revision_title(name: str, revision: int) -> str:
    return name if revision == 1 else tr("{name}, revision {revision}", name=name, revision=revision)


def compare(earlier: Analysis, later: Analysis, status_text: Callable[[str], str] = str) -> dict[str, Any]:
    """Rows are paired by their lineage. Figures are left out while either revision hides its scores."""
    blind = earlier["blind"] or later["blind"]
    before, after = ({row["lineage"]: row for row in analysis["rows"]} for analysis in (earlier, later))
    rows = []
    for lineage in after | before:
        old, new = before.get(lineage), after.get(lineage)
        differences = _differences(*(_compared(r, blind, status_text) for r in (old, new))) if old and new else []
        if differences or not (old and new):
            row = new or before[lineage]
            rows.append(
                {name: row[name] for name in ("number", "item", "failure_mode")}
                | {"change": "changed" if old and new else "added" if new else "removed", "differences": differences}
                | {"before": _outcome(old), "after": _outcome(new)}
            )
    return {
        "revisions": [analysis["session"]["revision"] for analysis in (earlier, later)],
        "figures_compared": not blind,
        "settings": _differences(_settings(earlier), _settings(later)),
        "rows": sorted(rows, key=lambda row: row["number"]),
        "unchanged": len(after | before) - len(rows),
    }


def _settings(analysis: Analysis) -> dict[str, Any]:
    return {
        **{name: analysis["session"][name] for name in _SETTINGS},
        **dict(sorted(to_jsonable(rules_of(analysis)).items())),
    }


def _compared(row: RowResult, blind: bool, status_text: Callable[[str], str]) -> dict[str, Any]:
    values = picked(row, *_TEXTS, "effect_probability", "mode_ratio", "failure_rate")
    values["actions"] = [f"{a['description']} ({_progress(a, status_text)})" for a in row["actions"]]
    if not blind:
        values |= picked(row, *_FIGURES, "risk")
        values["consensus"] = row["consensus"] and row["consensus"]["reason"]
        values["scores"] = [_score(score) for score in row["scores"]]
        values["rescores"] = [_steps(action["after"]) for action in row["actions"] if action["after"]]
    return values


def _progress(action: dict[str, Any], status_text: Callable[[str], str]) -> str:
    return ", ".join(filter(None, [status_text(action["status"]), action["owner"], action["due_date"]]))


def _steps(rating: dict[str, Any]) -> str:
    return "·".join(str(rating[factor] or "?") for factor in FACTORS).removesuffix("·?")


def _score(score: dict[str, Any]) -> str:
    levels = f" ({describe_levels(score['compatibility'])})" if score["compatibility"] else ""
    return f"{score['expert']} {_steps(score)}{levels}"


def _outcome(row: RowResult | None) -> dict[str, Any] | None:
    return picked(row, "criticality", "rpn", "verdict") if row else None


def _differences(old: dict[str, Any], new: dict[str, Any]) -> list[dict[str, Any]]:
    def same(one: object, other: object) -> bool:
        return math.isclose(one, other) if isinstance(one, float) and isinstance(other, float) else one == other

    return [{"field": name, "before": old[name], "after": new[name]} for name in new if not same(old[name], new[name])]
