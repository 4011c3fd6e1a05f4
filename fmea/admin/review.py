"""What the session's page shows: the worksheet with its drawn intervals, the matrix and the sections below."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from django.http import HttpRequest
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from fmea.admin.panels import overdue_grid
from fmea.methods.scales import STEPS
from fmea.methods.worksheet import Analysis, RowResult, ranked
from fmea.models import Action, Row, Session
from fmea.reports import changes, documents, evidence, panel, words
from reliability_core.language import tr
from reliability_core.links import admin_url
from reliability_core.reports import Block, Link, Notice, Paragraph
from reliability_core.wording import figure, percent

_VERDICTS = ("critical", "undecided", "acceptable", "unrated")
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
            '<svg class="fmea-ruler" role="img" aria-label="C {0} against the threshold {1}">{2}'
            '<line class="fmea-threshold" x1="{3}%" x2="{3}%" y1="0" y2="24"/>'
            '<circle cx="{4}%" cy="12" r="3.5"/></svg>',
            figure(figures["criticality"]),
            figure(self.threshold, 5),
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
    return {
        "lines": [_line(row, ruler) for row in rows],
        "blind": analysis["blind"],
        "threshold": figure(ruler.threshold, 5),
        "rate_unit": evidence.rate_unit(analysis),
        "notes": [] if analysis["blind"] else list(filter(None, [words.k_c_note(rows), words.HOW_TO_READ])),
    }


def _line(row: RowResult, ruler: Ruler) -> dict[str, Any]:
    field = row["field"]
    return {
        "row": row,
        "link": row_link(row),
        "steps": words.steps(row).replace(" ", "") if row["verdict"] else "",
        "k_c": words.k_c(row).text,
        "criticality": figure(row["criticality"]),
        "ruler": ruler.draw(row),
        "scale": row["scale_interval"] and words.interval(row["scale_interval"]),
        "panel": row["panel_interval"] and words.interval(row["panel_interval"]),
        "risk": percent(row["risk"]),
        "basis": words.BASES.get(row["basis"], ""),
        "flags": [words.FLAGS[flag] for flag in row["flags"] if flag != field["contradiction"]],
        "rate": field["bounds"] and f"{figure(field['rate'], 3)} ({words.interval(field['bounds'], 3)})",
        "contradiction": words.FLAGS.get(field["contradiction"], ""),
    }


def _chosen(rows: list[RowResult], query: Mapping[str, Any]) -> list[RowResult]:
    sought = query.get("q", "").casefold().strip()
    return [
        row
        for row in rows
        if query.get("verdict", "") in ("", row["verdict"] or "unrated")
        and query.get("cell", "") in ("", f"{row['severity']}-{row['occurrence']}")
        and any(sought in row[name].casefold() for name in _SEARCHED)
    ]


def _matrix(analysis: Analysis) -> list[dict[str, Any]]:
    """Each cell takes the colour of the worst verdict in it."""
    worst: dict[tuple[int, int], str] = {}
    for verdict in reversed(_VERDICTS):
        worst |= {(r["severity"], r["occurrence"]): verdict for r in analysis["rows"] if r["verdict"] == verdict}
    return [
        {
            "severity": severity,
            "cells": [
                {"occurrence": step, "count": count, "verdict": worst.get((severity, step))}
                for step, count in zip(STEPS, analysis["matrix"][severity - 1], strict=True)
            ],
        }
        for severity in reversed(STEPS)
    ]


def review_context(request: HttpRequest, session: Session, analysis: Analysis) -> dict[str, Any]:
    rows = _chosen(ranked(analysis), request.GET)
    overdue = Action.objects.filter(Action.overdue_condition(), row__session=session)
    actions: list[Block] = [
        *changes.actions_blocks(ranked(analysis), action_link, signed=session.frozen),
        *overdue_grid(overdue, tr("Overdue")),
    ]
    return {
        "analysis": analysis,
        "standing": documents.standing(analysis) if session.frozen else "",
        "opening": [documents.session_facts(analysis), *documents.approval_blocks(analysis)],
        "verdicts": [(name, analysis["verdicts"][name]) for name in _VERDICTS],
        "filtered": len(rows) < len(analysis["rows"]),
        "table": table_context(analysis, rows),
        "matrix": _matrix(analysis),
        "steps": STEPS,
        "progress": [panel.progress_grid(analysis)] if analysis["progress"] else [],
        "agreement": panel.agreement_blocks(analysis),
        "disputed": panel.disputed_blocks(analysis, row_link),
        "actions": actions,
        "field": [Paragraph(evidence.field_summary(analysis)), Notice(analysis["field"]["warnings"])],
        "numbers": evidence.number_blocks(analysis, row_link),
        "scales": [evidence.scales_grid(analysis)],
    }
