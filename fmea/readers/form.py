"""The form that we export: a line for each row, and a further line for each further action.

Its cells are read as they stand. The guesses that other people's worksheets need would only lose something here.
"""

import math
import re
from dataclasses import replace
from statistics import median

from fmea.methods.compatibility import KINDS, LEVELS
from fmea.methods.ratings import Rating
from fmea.readers import ratings as rating_columns
from fmea.readers.actions import action_statuses, due_dates
from fmea.readers.columns import FIELDS
from fmea.readers.sheet import SheetAction, SheetRow, texts_of
from reliability_core.i18n import Message
from reliability_core.tables import Table
from reliability_core.tables.headings import fold
from reliability_core.tables.sheets import Cell
from reliability_core.tables.values import BadValue, cell_text

_SCORE = re.compile(r"(?P<expert>.+): *(?P<steps>(?:\d\d?|–)(?: *[·*x×-] *(?:\d\d?|–)){1,2})(?: *;(?P<levels>.*))?")
_LEVEL = re.compile(r"(\D+?) *(\d\d?)")
_KIND_FIELDS = [field for field in FIELDS if field.name in KINDS]
_TEXTS = ("assembly", "item", "function", "failure_mode", "effect", "cause", "controls", "detection_controls")
_RATE_INPUTS = {"failure_rate": None, "mode_ratio": 1.0, "effect_probability": 1.0}


def is_form(table: Table) -> bool:
    return table.has("panel_scores")


def stated_threshold(table: Table) -> float | None:
    """The export names its threshold at the end of the verdict's heading, in plain digits."""
    found = re.search(r"(\d+(?:[.,]\d+)?)\)$", table.heading("verdict")) if table.has("verdict") else None
    return float(found[1].replace(",", ".")) if found else None


def form_rows(table: Table, points: int) -> list[SheetRow]:
    texts = {name: texts_of(table, name) for name in (*_TEXTS, "id", "consensus_reason")}
    shown = rating_columns.read_ratings(table, [""] * len(table), points)
    scores = table.parse("panel_scores", lambda cell: _scores(cell, table, points))
    agreed_levels = table.parse("consensus_compatibility", _levels)
    rates = {name: table.numbers(name, least=0, most=most) for name, most in _RATE_INPUTS.items()}
    rows: list[SheetRow] = []
    numbered: dict[str, SheetRow] = {}
    for index, action in enumerate(_actions(table, points)):
        own = {name: texts[name][index] for name in _TEXTS}
        number = texts["id"][index]
        if any(own.values()) or not shown[index].blank or scores[index]:
            row = numbered[number] = _row(table, index, own, rows[-1] if rows else None)
            row.ratings = list(scores[index] or [])
            row.rate_inputs = {name: value for name in rates if (value := rates[name][index]) is not None}
            row.consensus_reason = texts["consensus_reason"][index]
            _settle(table, index, row, replace(shown[index], compatibility=agreed_levels[index] or {}))
            rows.append(row)
        if action and (owner := numbered.get(number) if number else next(reversed(rows), None)):
            owner.actions.append(action)
        elif action:
            table.reject(index, Message("failure_mode_missing"), "failure_mode")
    return rows


def _row(table: Table, index: int, texts: dict[str, str], above: SheetRow | None) -> SheetRow:
    if above and not texts["item"]:
        texts |= {"assembly": texts["assembly"] or above.assembly, "item": above.item}
    if not texts["failure_mode"]:
        table.reject(index, Message("failure_mode_missing"), "failure_mode")
    controls = "; ".join(filter(None, [texts["controls"], texts["detection_controls"]]))
    named = (texts[name] for name in ("assembly", "item", "function", "failure_mode", "effect", "cause"))
    assembly, item, function, mode, effect, cause = named
    row = SheetRow(table.row_numbers[index], assembly, item, function, mode, effect, cause, controls)
    row.detection_controls = texts["detection_controls"]
    return row


def _settle(table: Table, index: int, row: SheetRow, shown: Rating) -> None:
    """The rating columns hold the consensus, or the panel's medians, or else one expert's own ratings."""
    steps = rating_columns.steps_of(table, shown)
    complete = [own for rating in row.ratings if (own := rating_columns.steps_of(table, rating))]
    if row.consensus_reason:
        row.consensus = shown
        if not steps:
            table.reject(index, Message("consensus_incomplete"), "consensus_reason")
    elif not complete:
        row.ratings += [] if shown.blank else [shown]
    elif steps and steps != tuple(math.ceil(median(own)) for own in zip(*complete, strict=True)):
        table.reject(index, Message("ratings_contradict_panel"))


def _scores(cell: Cell, table: Table, points: int) -> list[Rating]:
    ratings: dict[str, Rating] = {}
    for line in filter(None, map(str.strip, cell_text(cell).splitlines())):
        found = _SCORE.fullmatch(line)
        steps = [None if step == "–" else int(step) for step in re.findall(r"\d+|–", found["steps"])] if found else []
        fits = len(steps) == (3 if table.has("detection") else 2) and all(s is None or 0 < s <= points for s in steps)
        if not found or not fits or fold(found["expert"]) in ratings:
            raise BadValue(Message("not_a_panel_score", line=line[:60], points=points))
        severity, occurrence, detection = (*steps, None)[:3]
        levels = _levels(found["levels"] or "")
        ratings[fold(found["expert"])] = Rating(severity, occurrence, detection, levels, found["expert"])
    return list(ratings.values())


def _levels(cell: Cell) -> dict[str, int]:
    """From text such as "Friction 2; Fire safety 1"."""
    levels = {}
    for part in filter(None, map(str.strip, cell_text(cell).split(";"))):
        found = _LEVEL.fullmatch(part)
        kinds = [field.name for field in _KIND_FIELDS if found and field.distance(found[1]) is not None]
        if not (found and kinds and int(found[2]) in LEVELS):
            raise BadValue(Message("not_a_kind_and_level", text=part[:40]))
        levels[kinds[0]] = int(found[2])
    return levels


def _actions(table: Table, points: int) -> list[SheetAction | None]:
    columns = zip(
        texts_of(table, "action"),
        texts_of(table, "owner"),
        zip(texts_of(table, "due_date"), due_dates(table), strict=True),
        action_statuses(table),
        rating_columns.read_rescores(table, points),
        table.parse("new_compatibility", _levels),
        strict=True,
    )
    actions: list[SheetAction | None] = []
    for index, (description, owner, (due, date), status, after, levels) in enumerate(columns):
        rescore = None if after.blank else replace(after, compatibility=levels or {})
        if rescore and not (description and rating_columns.steps_of(table, rescore)):
            table.reject(index, Message("rescore_needs_action"), "action")
        text = f"{description}\nDue: {due}" if due and not date else description
        actions.append(SheetAction(text, status == "done", owner, date, rescore, status) if description else None)
    return actions
