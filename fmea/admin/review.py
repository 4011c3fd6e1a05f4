"""What the session's page shows: the worksheet with its drawn intervals, the matrix and the sections below."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from django.http import HttpRequest
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from fmea.admin.panels import overdue_grid
from fmea.methods.analysis import Analysis, RowResult, picked, rules_of
from fmea.methods.worksheet import ranked
from fmea.models import Action, Row, Session
from fmea.reports import documents, field_data, panel, words, worksheet
from fmea.reports.actions import actions_blocks
from fmea.reports.follow_up import before_after_blocks, worse_than_rated_blocks
from fmea.services import rescoring, workflow
from fmea.services.follow_up import FieldFeedback, field_feedback
from reliability_core.i18n import format_number, format_percent, pluralize, tr, tr_as
from reliability_core.links import admin_url
from reliability_core.reports import Block, Cell, Grid, Link, Notice, Paragraph

# For those who cannot tell the colours apart.
_MARKS = {"critical": "!", "undecided": "?", "acceptable": "✓"}
_SEARCHED = ("assembly", "item", "function", "failure_mode", "effect", "cause", "controls")


class Ruler:
    """One logarithmic axis for every row, from the least criticality there is."""

    def __init__(self, analysis: Analysis) -> None:
        self.threshold = analysis["rules"]["threshold"]
        ends = [
            end
            for row in analysis["rows"]
            for end in (row["criticality"], *(row["scale_interval"] or ()), *(row["panel_interval"] or ()))
            if end
        ]
        self.top = 1.15 * max([2 * self.threshold, *ends])

    def place(self, value: float) -> float:
        return 100 * math.log(max(value, 1.0)) / math.log(self.top)

    def draw(self, figures: Mapping[str, Any]) -> SafeString:
        if not figures["verdict"]:
            return SafeString()
        spans = [(name, figures[f"{name}_interval"]) for name in ("scale", "panel") if figures[f"{name}_interval"]]
        bars = format_html_join(
            "",
            '<line class="fmea-{0}" x1="{1}%" x2="{2}%" y1="{3}" y2="{3}"/>',
            ((name, *(f"{self.place(end):.2f}" for end in ends), 7 if name == "scale" else 17) for name, ends in spans),
        )
        return format_html(
            '<svg class="fmea-ruler" role="img" aria-label="{0}">{1}'
            '<line class="fmea-threshold" x1="{2}%" x2="{2}%" y1="0" y2="24"/>'
            '<circle cx="{3}%" cy="12" r="3.5"/></svg>',
            tr(
                "C {criticality:number} against the threshold {threshold:number}",
                criticality=format_number(figures["criticality"]),
                threshold=format_number(self.threshold, 5),
            ),
            bars,
            f"{self.place(self.threshold):.2f}",
            f"{self.place(figures['criticality']):.2f}",
        )


def row_link(row: RowResult) -> Link:
    return Link(words.title(row), admin_url(Row, "overview", row["id"]))


def action_link(action: dict[str, Any]) -> Link:
    return Link(action["description"], admin_url(Action, "change", action["id"]))


def table_context(analysis: Analysis, rows: Sequence[RowResult]) -> dict[str, Any]:
    """For fmea/worksheet.html."""
    ruler = Ruler(analysis)
    scores = [] if analysis["blind"] else [words.k_c_note(rows), *words.how_to_read(analysis)]
    field = tr(
        "'In the field' gives the failures logged with the row's item and mode, then their rate and its bounds. "
        "Those that are only possible come from records too vague to place."
    )
    return {
        "lines": [_line(row, ruler) for row in rows],
        "blind": analysis["blind"],
        "threshold": format_number(ruler.threshold, 5),
        "field_heading": tr("In the field (rate per million {unit:words})", unit=analysis["session"]["unit"]),
        "notes": [*filter(None, scores), field],
    }


def _line(row: RowResult, ruler: Ruler) -> dict[str, Any]:
    field = row["field"]
    return {
        "row": row,
        "link": row_link(row),
        "steps": words.steps(row).replace(" ", "") if row["verdict"] else "",
        "k_c": words.k_c(row).text,
        "criticality": format_number(row["criticality"]),
        "ruler": ruler.draw(row),
        "scale": row["scale_interval"] and words.interval(row["scale_interval"]),
        "panel": row["panel_interval"] and words.interval(row["panel_interval"]),
        "risk": format_percent(row["risk"]),
        "verdict": words.verdict_word(row["verdict"]),
        "basis": words.basis(row) or (row["experts"] and pluralize(row["experts"], "expert")),
        "failures": pluralize(field["count"], "failure"),
        "flags": [words.flag(flag) for flag in row["flags"] if flag != field["contradiction"]],
        "rate": field["bounds"] and f"{format_number(field['rate'], 3)} ({words.interval(field['bounds'], 3)})",
        "contradiction": words.flag(field["contradiction"]),
    }


def _chosen(rows: list[RowResult], query: Mapping[str, Any]) -> list[RowResult]:
    sought = query.get("q", "").casefold().strip()
    return [
        row
        for row in rows
        if query.get("verdict", "") in ("", row["verdict"] or "unrated")
        and query.get("cell", "") in ("", f"{row['severity']}-{row['occurrence']}")
        and any(sought in text.casefold() for text in picked(row, *_SEARCHED).values())
    ]


def _matrix(analysis: Analysis) -> list[dict[str, Any]]:
    """Each cell takes the colour and mark of the worst verdict in it."""
    worst: dict[tuple[int, int], str] = {}
    for verdict in reversed(words.VERDICTS):
        worst |= {(r["severity"], r["occurrence"]): verdict for r in analysis["rows"] if r["verdict"] == verdict}

    def cell(severity: int, occurrence: int) -> dict[str, Any] | None:
        if not (verdict := worst.get((severity, occurrence))):
            return None
        count = analysis["matrix"][severity - 1][occurrence - 1]
        label = tr(
            "Severity {severity}, occurrence {occurrence}: {rows:words}, the worst {verdict}",
            severity=severity,
            occurrence=occurrence,
            rows=pluralize(count, "row"),
            verdict=words.verdict_word(verdict),
        )
        return {"occurrence": occurrence, "count": count, "verdict": verdict, "mark": _MARKS[verdict], "label": label}

    steps = rules_of(analysis).steps
    return [{"severity": severity, "cells": [cell(severity, step) for step in steps]} for severity in reversed(steps)]


def _needing_action(analysis: Analysis) -> list[Block]:
    rows: list[list[Cell]] = [
        [
            *(row["number"], row_link(row), words.verdict_word(row["verdict"]), row["action_priority"]),
            Link(tr("Add an action"), admin_url(Action, "add", row=row["id"])),
        ]
        for row in workflow.rows_needing_action(analysis)
    ]
    headings = [tr("No."), tr("Failure mode"), tr("Verdict"), tr("Action Priority"), tr("Next step")]
    return [Grid(tr("Critical or of high priority, with no action"), headings, rows)] if rows else []


def approval_checks(analysis: Analysis) -> list[Block]:
    """What the approver reads before signing."""
    return [
        worksheet.verdict_facts(analysis),
        Notice(workflow.reservations(analysis)),
        *_needing_action(analysis),
        *panel.settling_blocks(analysis, row_link),
    ]


def follow_up_context(request: HttpRequest, session: Session, analysis: Analysis, superseded: bool) -> dict[str, Any]:
    """An approved session's figures stand, so what has happened since is worked out afresh."""
    live = session.frozen and not superseded
    lines = rescoring.before_and_after(session, analysis) if session.frozen else analysis["before_after"]
    asked = not superseded and any(own == session for own, _ in rescoring.requests_for(request.user))
    return {
        "before_after": before_after_blocks(lines, row_link),
        "asked_to_rescore": asked,
        "feedback": _feedback_blocks(field_feedback(session), analysis) if live else [],
    }


def _feedback_blocks(feedback: FieldFeedback, analysis: Analysis) -> list[Block]:
    return [
        *field_data.missing_modes_blocks({"missing_modes": feedback.missing_modes}),
        *worse_than_rated_blocks(feedback.worse_than_rated, analysis["session"]["unit"], row_link),
    ]


def review_context(request: HttpRequest, session: Session, analysis: Analysis) -> dict[str, Any]:
    rows = _chosen(ranked(analysis), request.GET)
    overdue = Action.objects.filter(Action.overdue_condition(), row__session=session)
    actions: list[Block] = [
        *actions_blocks(ranked(analysis), action_link, signed=session.frozen),
        *overdue_grid(overdue, tr_as("actions", "Overdue")),
    ]
    return {
        "analysis": analysis,
        "standing": documents.standing(analysis) if session.frozen else "",
        "opening": [documents.session_facts(analysis), *documents.approval_blocks(analysis)],
        "verdicts": [(name, words.verdict_word(name), analysis["verdicts"][name]) for name in words.VERDICTS],
        "filtered": len(rows) < len(analysis["rows"]),
        "table": table_context(analysis, rows),
        "matrix": _matrix(analysis),
        "steps": rules_of(analysis).steps,
        "settling": panel.settling_blocks(analysis, row_link),
        "progress": [panel.progress_grid(analysis)] if analysis["progress"] else [],
        "agreement": panel.agreement_blocks(analysis),
        "disputed": panel.disputed_blocks(analysis, row_link),
        "actions": actions,
        "field": [Paragraph(field_data.field_summary(analysis)), Notice(field_data.log_warnings(analysis))],
        "numbers": field_data.number_blocks(analysis, row_link),
        "scales": [field_data.scales_grid(analysis)],
    }
