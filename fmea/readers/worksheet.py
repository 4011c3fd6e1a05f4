"""A table as FMEA rows: a line for each failure mode, or with an expert column a line for each expert's opinion."""

import unicodedata
from dataclasses import replace

from fmea.methods.ratings import FACTORS, Rating
from fmea.methods.scales import MAX_POINTS
from fmea.readers import form, scale
from fmea.readers import ratings as rating_columns
from fmea.readers.actions import read_actions
from fmea.readers.columns import FIELDS, RATING_FIELDS, settle_rating_columns
from fmea.readers.layout import DITTO, OUTLINE, with_effects_joined, without_prompts
from fmea.readers.sheet import SheetAction, SheetRow, Worksheet, texts_of
from reliability_core.errors import InputError
from reliability_core.i18n import Message, name_list
from reliability_core.tables import BadRows, Problem, Source, Table, TableOptions, read_table
from reliability_core.tables.headings import fold
from reliability_core.tables.judging import require_settled
from reliability_core.tables.values import cell_text, is_missing

__all__ = ["SheetAction", "SheetRow", "Worksheet", "parse_worksheet", "read_worksheet"]

_DETAILS = ("function", "effect", "cause")
_CONTENT = (
    "failure_mode",
    "effect",
    "end_effect",
    "cause",
    "controls",
    "expert",
    "action",
    "detection_action",
    *RATING_FIELDS,
)


def read_worksheet(
    source: Source, options: TableOptions | None = None, *, ten_point: bool = False, points: int | None = None
) -> Worksheet:
    """Read an FMEA worksheet.

    Args:
        source: A CSV file or spreadsheet with a failure mode on each row.
        options: The sheet, columns, filters and formats, where the file does not settle them.
        ten_point: The same as `points=10`.
        points: The top of the scale, from 3 to 10, where no heading names it. Without either it is 10.

    Raises:
        InputError: The file cannot be read, a row is bad, or the scale is in doubt or cannot be scored.
    """
    return parse_worksheet(read_table(source, FIELDS, options), ten_point=ten_point, points=points)


def parse_worksheet(
    table: Table,
    *,
    ten_point: bool = False,
    skip_bad_rows: bool = False,
    points: int | None = None,
    default_points: int | None = None,
) -> Worksheet:
    """`default_points` holds where neither a heading nor `points` names the scale."""
    table = _prepared(table)
    named = (
        scale.points_of(table, points if points is not None else MAX_POINTS if ten_point else None) or default_points
    )
    scale.check_values(table, named or MAX_POINTS)
    rejected, earlier_warnings = list[Problem](), list(table.warnings)
    while True:
        rows, doubts = _rows(table, named or MAX_POINTS)
        if not table.faults:
            break
        rejected = sorted(rejected + table.problems, key=lambda problem: problem.row)
        if not skip_bad_rows or len(table.faults) == len(table):
            raise BadRows(table.name, rejected)
        # A bad line may already have been merged with others, so the rest are read anew.
        good = [not table.is_bad(index) for index in range(len(table))]
        table = replace(table.keep(good), warnings=list(earlier_warnings))
    two_ratings = rating_columns.lacks_detection(table)
    warnings = [
        *([] if named else rating_columns.check_five_points(table, [row.ratings for row in rows])),
        *table.warnings,
        *([Message("no_detection_column")] if two_ratings else []),
        *doubts,
        *table.unused_warning(),
    ]
    threshold = form.stated_threshold(table)
    return Worksheet(table.name, rows, warnings, table.headings_read, rejected, not two_ratings, named, threshold)


def _prepared(table: Table) -> Table:
    if form.is_form(table):
        table.require("failure_mode")
    else:
        _settle_columns(table)
        table = with_effects_joined(_tall_rows_joined(without_prompts(table)))
        table = _without_empty_lines(_filled_down(_with_ratings_as_above(table)))
    if not len(table := table.selected()):
        raise InputError(Message("no_failure_modes", name=table.name))
    return table


def _rows(table: Table, points: int) -> tuple[list[SheetRow], list[str]]:
    """The rows, and the warnings about their ratings."""
    if form.is_form(table):
        return form.form_rows(table, points), []
    ratings = rating_columns.read_ratings(table, texts_of(table, "expert"), points)
    lines = _lines(table, ratings, points)
    warnings = [*_unrated_warnings(table, ratings), *rating_columns.check_rpn(table, ratings)]
    return _merged(table, lines) if table.has("expert") else lines, warnings


def _settle_columns(table: Table) -> None:
    try:
        settle_rating_columns(table)
    except InputError as doubt:
        table.questions["severity"], table.questions["occurrence"] = doubt.message, ""
    rated = [["severity"], ["occurrence"]] if any(map(table.has, FACTORS)) else []
    require_settled(table, ["failure_mode"], *rated)


def _tall_rows_joined(table: Table) -> Table:
    """A row whose mode, cause and ratings are all merged with the one above only adds to its controls and actions."""
    continued = table.continuations("failure_mode", "effect", "cause", "expert", *FACTORS)
    if not continued or not any(map(table.has, FACTORS)):
        return table
    for index in reversed(continued):
        for column in set(table.columns.values()) - table.merged[table.row_numbers[index]]:
            cells = table.cells[column]
            if cells[index] != "":
                is_text = table.contents(column).is_text
                texts = filter(None, map(cell_text, cells[index - 1 : index + 1]))
                cells[index - 1] = "; ".join(texts) if is_text else cells[index - 1] or cells[index]
    table.warnings.append(Message("rows_continued", rows=name_list(table.row_numbers[n] for n in continued)))
    return table.without(continued)


def _with_ratings_as_above(table: Table) -> Table:
    """Severity belongs to the effect, so forms give it once for all the causes of a failure mode."""
    if table.has("expert") or not (table.has("severity") and table.has("occurrence")):
        return table
    severities, occurrences = (table.cells[table.columns[name]] for name in ("severity", "occurrence"))
    outline = [table.cells[table.columns[name]] for name in (*OUTLINE, "effect", "end_effect") if table.has(name)]
    effects = [table.cells[table.columns[name]] for name in ("effect", "end_effect") if table.has(name)]
    filled, above = [], 0
    for index in range(1, len(table)):
        is_same = all(fold(cell_text(own[index])) in (*DITTO, fold(cell_text(own[above]))) for own in outline)
        if not is_same or cell_text(severities[index]) not in DITTO:
            above = index
        elif not is_missing(occurrences[index]) and not is_missing(severities[above]):
            for column in (severities, *effects):
                column[index] = column[above]
            filled.append(table.row_numbers[index])
    if filled:
        table.warnings.append(Message("severity_read_as_above", rows=name_list(filled)))
    return table


def _gist(text: str) -> str:
    """The form under which two experts' typings are the same words."""
    return fold(unicodedata.normalize("NFKC", text)).rstrip(".,; ")


def _has_content(table: Table, index: int) -> bool:
    return any(not is_missing(table.cells[table.columns[name]][index]) for name in _CONTENT if table.has(name))


def _filled_down(table: Table) -> Table:
    """A blank cell of the outline means "as above", until something further out changes."""
    outline = [table.columns[name] for name in OUTLINE if table.has(name)]
    filled = []
    # Column to the index of the line that last named it.
    named: dict[int, int] = {}
    for index in range(len(table)):
        has_content = _has_content(table, index)
        for depth, column in enumerate(outline):
            cells, above = table.cells[column], named.get(column)
            text = fold(cell_text(cells[index]))
            if text not in DITTO:
                if above is None or text != fold(cell_text(cells[above])):
                    named = {outer: line for outer, line in named.items() if outer in outline[:depth]}
                named[column] = index
            elif above is not None and has_content:
                cells[index] = cells[above]
                filled.append(table.row_numbers[index])
                if column in table.filters:
                    table.filters[column][index] = table.filters[column][above]
    if filled:
        table.warnings.append(Message("blank_read_as_above", rows=name_list(dict.fromkeys(filled))))
    return table


def _without_empty_lines(table: Table) -> Table:
    """Forms have section titles, and spare lines that hold only a number or a formula."""
    kept = [_has_content(table, index) or table.is_bad(index) for index in range(len(table))]
    named = texts_of(table, *OUTLINE)
    if dropped := [
        number for number, keep, name in zip(table.row_numbers, kept, named, strict=True) if name and not keep
    ]:
        table.warnings.append(Message("rows_without_content", rows=name_list(dropped)))
    return table.keep(kept)


def _lines(table: Table, ratings: list[Rating], points: int) -> list[SheetRow]:
    columns = (
        texts_of(table, "assembly"),
        texts_of(table, next(filter(table.has, ("item", "assembly", "function")), "item")),
        texts_of(table, "function"),
        texts_of(table, "failure_mode"),
        texts_of(table, "effect", "end_effect"),
        texts_of(table, "cause"),
        texts_of(table, "controls", "detection_controls"),
        texts_of(table, "detection_controls"),
    )
    lines = []
    for index, (rating, actions) in enumerate(zip(ratings, read_actions(table, points), strict=True)):
        assembly, item, function, mode, effect, cause, controls, detecting = (column[index] for column in columns)
        if not mode:
            table.reject(index, Message("failure_mode_missing"), "failure_mode")
        if not item or fold(item) == fold(assembly):
            assembly, item = "", item or assembly
        line = SheetRow(table.row_numbers[index], assembly, item, function, mode, effect, cause, controls)
        line.ratings += [] if rating.blank else [rating]
        line.actions, line.detection_controls = actions, detecting
        lines.append(line)
    return lines


def _merged(table: Table, lines: list[SheetRow]) -> list[SheetRow]:
    """Lines are one row if they agree in item, mode, function, effect and cause. A blank detail is as before."""
    ids = texts_of(table, "id")
    # Numbers that never repeat count the lines and say nothing about the rows.
    ids = ids if len(set(ids)) < len(ids) and all(ids) else [""] * len(ids)
    spellings: dict[str, str] = {}
    groups: dict[tuple[str, ...], list[SheetRow]] = {}
    row = None
    for index, line in enumerate(lines):
        group = groups.setdefault((ids[index], *map(_gist, (line.assembly, line.item, line.failure_mode))), [])
        fitting = _rows_that_fit(line, group, row)
        if len(fitting) > 1:
            table.reject(index, Message("score_row_ambiguous", rows=name_list(r.line for r in fitting)))
        if not fitting:
            group.append(replace(line, ratings=[], actions=[]))
        row = (fitting or group)[-1]
        _add_line(table, index, line, row, spellings)
    _note_split_panels(table, list(groups.values()))
    rows = sorted((row for group in groups.values() for row in group), key=lambda row: row.line)
    if short := [row.line for row in rows if 0 < len(row.ratings) < len(spellings)]:
        table.warnings.append(Message("rows_short_of_experts", rows=name_list(short), experts=len(spellings)))
    return rows


def _add_line(table: Table, index: int, line: SheetRow, row: SheetRow, spellings: dict[str, str]) -> None:
    """`spellings` has each expert's name as it was first written."""
    if line.controls and fold(line.controls) not in fold(row.controls):
        row.controls = "; ".join(filter(None, [row.controls, line.controls]))
    row.actions += [action for action in line.actions if action not in row.actions]
    for rating in line.ratings:
        expert = spellings.setdefault(_gist(rating.expert), rating.expert)
        if not expert:
            table.reject(index, Message("expert_missing"), "expert")
        elif any(other.expert == expert for other in row.ratings):
            reason = Message("second_score_in_file", expert=expert, failure_mode=row.failure_mode, line=row.line)
            table.reject(index, reason, "expert")
        row.ratings.append(replace(rating, expert=expert))


def _rows_that_fit(line: SheetRow, group: list[SheetRow], above: SheetRow | None) -> list[SheetRow]:
    fitting = [row for row in group if all(_gist(getattr(line, n)) in ("", _gist(getattr(row, n))) for n in _DETAILS)]
    exact = [row for row in fitting if all(_gist(getattr(line, n)) == _gist(getattr(row, n)) for n in _DETAILS)]
    return exact or [row for row in fitting if row is above] or fitting


def _note_split_panels(table: Table, groups: list[list[SheetRow]]) -> None:
    for group in groups:
        if len({frozenset(rating.expert for rating in row.ratings) for row in group}) > 1:
            table.warnings.append(
                Message(
                    "panel_split_over_rows",
                    rows=name_list(row.line for row in group),
                    failure_mode=group[0].failure_mode,
                )
            )


def _unrated_warnings(table: Table, ratings: list[Rating]) -> list[str]:
    if not any(map(table.has, FACTORS)):
        return [Message("no_rating_columns")]
    lacking = [
        number
        for number, rating in zip(table.row_numbers, ratings, strict=True)
        if not rating_columns.steps_of(table, rating)
    ]
    if not lacking:
        return []
    return [Message("rows_unrated", rows=name_list(lacking))]
