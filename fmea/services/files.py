"""A worksheet assessed straight from its file. Nothing is stored."""

from fmea.methods.analysis import Analysis
from fmea.methods.ratings import Rules
from fmea.methods.worksheet import ActionInput, RowInput, score_rows
from fmea.readers.worksheet import SheetAction, Worksheet
from reliability_core.jsonable import to_jsonable

_TEXTS = ("line", "assembly", "item", "function", "failure_mode", "effect", "cause", "controls")


def score_worksheet(sheet: Worksheet, rules: Rules) -> Analysis:
    """Give each row of a worksheet its criticality, intervals and verdict.

    Args:
        sheet: From `read_worksheet`.
        rules: The scale, threshold and confidence. `Rules.of()` gives the defaults. The sheet's own
            number of points and of ratings replace theirs.

    Returns:
        JSON values, with the rows in the file's order.
    """
    scale = sheet.points or rules.points, sheet.rates_detection and rules.rates_detection
    if scale != (rules.points, rules.rates_detection):
        rules = rules.rescaled(*scale)
    entries = [
        RowInput(
            {"number": number, **{name: getattr(row, name) for name in _TEXTS}}
            | dict(zip(("prevention_controls", "detection_controls"), row.controls_by_kind, strict=True))
            | row.rate_inputs,
            row.ratings,
            row.consensus,
            actions=[_action_input(action) for action in row.actions],
        )
        for number, row in enumerate(sheet.rows, start=1)
    ]
    analysis = score_rows(entries, rules)
    for row, result in zip(sheet.rows, analysis["rows"], strict=True):
        if row.consensus:
            result["consensus"]["reason"] = row.consensus_reason
    analysis["warnings"] += [*sheet.warnings, *sheet.threshold_warning(rules.threshold)]
    return analysis


def _action_input(action: SheetAction) -> ActionInput:
    about = {name: to_jsonable(getattr(action, name)) for name in ("description", "owner", "due_date")}
    return ActionInput(about | {"status": action.status}, action.rescore)
