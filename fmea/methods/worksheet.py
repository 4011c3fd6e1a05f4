"""A whole worksheet assessed: the same figures whether it came from a file or from a session."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, cast

from fmea.methods.agreement import most_disputed, panel_agreement, spread_of
from fmea.methods.analysis import FORMAT_VERSION, Analysis, RowResult
from fmea.methods.compatibility import compatibility_factor
from fmea.methods.criticality import Verdict, assess, assess_consensus, assess_rescore, criticality_of
from fmea.methods.ratings import Rating, Rules, tied
from fmea.methods.settling import ways_to_settle
from reliability_core.jsonable import to_jsonable


@dataclass(frozen=True)
class ActionInput:
    """An action. `about` is passed through to the result."""

    about: dict[str, Any]
    rescore: Rating | None = None


@dataclass(frozen=True)
class RowInput:
    """A row to score. `about` is passed through to the result, and holds at least its number and its texts."""

    about: dict[str, Any]
    ratings: Sequence[Rating] = ()
    consensus: Rating | None = None
    actions: Sequence[ActionInput] = field(default_factory=list)


def score_rows(entries: Sequence[RowInput], rules: Rules) -> Analysis:
    """The rows keep their order, and each has its `rank` by criticality."""
    spreads = [spread_of(entry.ratings, rules) for entry in entries]
    rows = [_score_row(entry, rules) | {"spread": to_jsonable(s)} for entry, s in zip(entries, spreads, strict=True)]
    rated = [row for row in rows if row["verdict"]]
    for rank, row in enumerate(sorted(rated, key=lambda row: (-tied(row["criticality"]), -row["severity"])), start=1):
        row["rank"] = rank
    matrix = [[0 for _ in rules.steps] for _ in rules.steps]
    for row in rated:
        matrix[row["severity"] - 1][row["occurrence"] - 1] += 1
    verdicts = {verdict.value: sum(row["verdict"] == verdict for row in rated) for verdict in Verdict}
    return {
        "format_version": FORMAT_VERSION,
        "rules": to_jsonable(rules),
        "rows": rows,
        "verdicts": verdicts | {"unrated": len(rows) - len(rated)},
        "matrix": matrix,
        "agreement": to_jsonable(panel_agreement([entry.ratings for entry in entries], rules)),
        "disputed": [rows[index]["number"] for index in most_disputed(spreads)],
        "warnings": list(filter(None, [rules.warning])),
    }


def ranked(analysis: Analysis) -> list[RowResult]:
    """Most critical first, and unrated rows last."""
    return sorted(analysis["rows"], key=lambda row: (row["rank"] is None, row["rank"] or 0))


def _score_row(entry: RowInput, rules: Rules) -> RowResult:
    for rating in filter(None, [*entry.ratings, entry.consensus, *(action.rescore for action in entry.actions)]):
        rules.check(rating)
    panel = assess(entry.ratings, rules)
    deciding = assess_consensus(entry.consensus, entry.ratings, rules) if entry.consensus else panel
    row = {
        **entry.about,
        **to_jsonable(deciding),
        "rank": None,
        "to_settle": ways_to_settle(deciding, entry.ratings, rules),
        "consensus": to_jsonable(entry.consensus),
        "before_consensus": to_jsonable(panel) if entry.consensus else None,
        "scores": [_score(rating, rules) for rating in entry.ratings if not rating.blank],
        "actions": [action.about | {"after": _after(action, entry, rules)} for action in entry.actions],
    }
    return cast(RowResult, row)


def _score(rating: Rating, rules: Rules) -> dict[str, Any]:
    k_c = compatibility_factor(rating.compatibility, rules.weights)
    return {**to_jsonable(rating), "k_c": k_c, "criticality": criticality_of(rating, rules)}


def _after(action: ActionInput, entry: RowInput, rules: Rules) -> Any:
    if not action.rescore:
        return None
    figures = assess_rescore(action.rescore, entry.ratings, entry.consensus, rules)
    return to_jsonable(figures) | {"compatibility": dict(action.rescore.compatibility)}
