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
        rules: The scale, threshold and confidence. `Rules.of()` gives the defaults.

    Returns:
        JSON values, with the rows in the file's order.
    """
    if not sheet.rates_detection:
        rules = rules.rescaled(rules.points, rates_detection=False)
    entries = [
        RowInput(
            {"number": number, **{name: getattr(row, name) for name in _TEXTS}},
            row.ratings,
            actions=[_action_input(action) for action in row.actions],
        )
        for number, row in enumerate(sheet.rows, start=1)
    ]
    analysis = score_rows(entries, rules)
    analysis["warnings"] += sheet.warnings
    return analysis


def _action_input(action: SheetAction) -> ActionInput:
    about = {name: to_jsonable(getattr(action, name)) for name in ("description", "owner", "due_date")}
    return ActionInput(about | {"status": "done" if action.done else "open"}, action.rescore)
