"""A worksheet judged straight from its file. Nothing is stored."""

from fmea.methods.ratings import Rules
from fmea.methods.worksheet import Analysis, Entry, Measure, judge
from fmea.readers.worksheet import SheetAction, Worksheet
from reliability_core.jsonable import to_jsonable

_TEXTS = ("line", "assembly", "item", "function", "failure_mode", "effect", "cause", "controls")


def score_worksheet(sheet: Worksheet, rules: Rules) -> Analysis:
    entries = [
        Entry(
            {"number": number, **{name: getattr(row, name) for name in _TEXTS}},
            row.ratings,
            actions=[_measure(action) for action in row.actions],
        )
        for number, row in enumerate(sheet.rows, start=1)
    ]
    analysis = judge(entries, rules)
    analysis["warnings"] += sheet.warnings
    return analysis


def _measure(action: SheetAction) -> Measure:
    about = {name: to_jsonable(getattr(action, name)) for name in ("description", "owner", "due_date")}
    return Measure(about | {"status": "done" if action.done else "open"}, action.rescore)
