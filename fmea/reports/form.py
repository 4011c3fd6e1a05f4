"""The whole FMEA on one sheet, under the headings of the AIAG & VDA form. `readers.form` reads it back."""

import io
from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import Any

from fmea.methods.analysis import Analysis, RowResult, picked, rules_of
from fmea.methods.compatibility import KINDS, kind_label
from fmea.methods.ratings import Rules
from fmea.methods.scales import scale_name
from fmea.reports import words
from reliability_core.i18n import NOTHING, tr, tr_as
from reliability_core.reports import Cell, Grid
from reliability_core.tables.writing import fitting_a_cell

Columns = dict[str, Cell]


def form_grid(analysis: Analysis) -> Grid:
    """A row's further actions follow it on lines of their own, under its number."""
    rules = rules_of(analysis)
    headings = _headings(rules)
    lines: list[Columns] = []
    for row in analysis["rows"]:
        own = zip_longest([_row_cells(row, rules)], map(_action_cells, row["actions"]), fillvalue=Columns())
        lines += [{"number": row["number"], **about, **action} for about, action in own]
    cells = [[None if line.get(name) == "" else line.get(name) for name in headings] for line in lines]
    return Grid("FMEA", list(headings.values()), cells)


def _headings(rules: Rules) -> dict[str, str]:
    """The reader must know each translation."""
    scale = f" (1-{rules.points})"
    verdict = tr(
        "Verdict ({scale:words}, threshold {threshold:.5g})", scale=scale_name(rules.scale), threshold=rules.threshold
    )
    headings = {
        "number": tr("No."),
        "assembly": tr_as("AIAG & VDA form", "Next Higher Level"),
        "item": tr_as("AIAG & VDA form", "Focus Element"),
        "function": tr_as("AIAG & VDA form", "Function of the Focus Element"),
        "effect": tr_as("AIAG & VDA form", "Failure Effects (FE)"),
        "severity": tr_as("AIAG & VDA form", "Severity (S) of FE") + scale,
        "failure_mode": tr_as("AIAG & VDA form", "Failure Mode (FM)"),
        "cause": tr_as("AIAG & VDA form", "Failure Cause (FC)"),
        "controls": tr_as("AIAG & VDA form", "Current Prevention Control (PC)"),
        "occurrence": tr_as("AIAG & VDA form", "Occurrence (O) of FC") + scale,
        "detection_controls": tr_as("AIAG & VDA form", "Current Detection Controls (DC)"),
        "detection": tr_as("AIAG & VDA form", "Detection (D) of FC/FM") + scale,
        "action_priority": tr("Action Priority"),
        "rpn": tr("RPN"),
        "verdict": verdict,
        "action": tr_as("AIAG & VDA form", "Preventive Action"),
        "owner": tr_as("AIAG & VDA form", "Responsible Person's Name"),
        "due_date": tr_as("AIAG & VDA form", "Target Completion Date"),
        "status": tr("Status"),
        "new_severity": tr("Severity after action"),
        "new_occurrence": tr("Occurrence after action"),
        "new_detection": tr("Detection after action"),
        "new_action_priority": tr("Action Priority after action"),
        "new_compatibility": tr("Compatibility after the action"),
        "panel_scores": tr("The experts' scores"),
        "consensus_reason": tr("Reason for the consensus"),
        "consensus_compatibility": tr("Agreed compatibility"),
        "failure_rate": tr("Failure rate λ"),
        "mode_ratio": tr("Mode ratio α"),
        "effect_probability": tr("Effect probability β"),
    }
    unused = [
        *(() if rules.rates_detection else ("detection", "new_detection")),
        *(() if rules.is_standard else ("action_priority", "new_action_priority")),
    ]
    return {name: heading for name, heading in headings.items() if name not in unused}


def _row_cells(row: RowResult, rules: Rules) -> Columns:
    consensus = row["consensus"] or {}
    return {
        **picked(row, "item", "function", "effect", "failure_mode", "cause", *rules.factors, "action_priority", "rpn"),
        **{name: row.get(name) for name in ("detection_controls", "failure_rate", "mode_ratio", "effect_probability")},
        "assembly": row.get("assembly_path", row["assembly"]),
        "controls": row.get("prevention_controls", row["controls"]),
        "verdict": row["verdict"] and words.verdict_word(row["verdict"]),
        "panel_scores": "\n".join(_score(score, rules.factors) for score in row["scores"] if score["expert"]),
        "consensus_reason": consensus.get("reason"),
        "consensus_compatibility": _levels(consensus.get("compatibility", {})),
    }


def _action_cells(action: Mapping[str, Any]) -> Columns:
    after = action["after"] or {}
    return {
        **picked(action, "owner", "due_date"),
        **{f"new_{name}": after.get(name) for name in ("severity", "occurrence", "detection", "action_priority")},
        "action": action["description"],
        "status": words.action_status(action["status"]),
        "new_compatibility": _levels(after.get("compatibility", {})),
    }


def _score(score: Mapping[str, Any], factors: Sequence[str]) -> str:
    steps = " · ".join(str(score[factor] or NOTHING) for factor in factors)
    return "; ".join(filter(None, [f"{' '.join(score['expert'].split())}: {steps}", _levels(score["compatibility"])]))


def _levels(compatibility: Mapping[str, int]) -> str:
    return "; ".join(f"{kind_label(kind)} {compatibility[kind]}" for kind in KINDS if kind in compatibility)


def form_xlsx(analysis: Analysis) -> bytes:
    """A workbook of that one sheet, to work in: its texts wrap, and its headings and names stay in sight."""
    import xlsxwriter

    grid, output = form_grid(analysis), io.BytesIO()
    book: Any = xlsxwriter.Workbook(output, {"in_memory": True})
    style = {"text_wrap": True, "valign": "top", "border": 1, "border_color": "#BBBBBB"}
    plain, heading = book.add_format(style), book.add_format(style | {"bold": True, "bg_color": "#E3ECF3"})
    sheet = book.add_worksheet(grid.title)
    for column, cells in enumerate(zip(grid.headings, *grid.rows, strict=True)):
        longest = max((len(cell) for cell in cells[1:] if isinstance(cell, str)), default=0)
        sheet.set_column(column, column, min(max(longest + 2, 12), 32) if column else 5)
        for line, cell in enumerate(cells):
            if isinstance(cell, int | float):
                sheet.write_number(line, column, cell, plain)
            elif cell:
                # write_string never makes a formula or a link out of users' text.
                sheet.write_string(line, column, fitting_a_cell(str(cell)), plain if line else heading)
            else:
                sheet.write_blank(line, column, None, plain)
    sheet.freeze_panes(1, 3)
    sheet.autofilter(0, 0, len(grid.rows), len(grid.headings) - 1)
    sheet.set_landscape()
    sheet.repeat_rows(0)
    book.close()
    return output.getvalue()
