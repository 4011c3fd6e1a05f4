"""Risk before and after the actions that are done, and what the log says against a session."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from fmea.reports import words
from reliability_core.i18n import format_number, format_percent, listed, tr
from reliability_core.reports import Block, Cell, Grid

Line = Mapping[str, Any]


def before_after_blocks(lines: Sequence[Line], name: Callable[[Any], Cell] = words.title) -> list[Block]:
    def change(line: Line, write: Callable[[Line], str]) -> str:
        return " → ".join(write(line[side]) for side in ("before", "after") if line[side])

    writers: list[Callable[[Line], str]] = [
        lambda side: words.steps(side).replace(" ", ""),
        lambda side: format_number(side["rpn"]),
        lambda side: format_number(side["criticality"]),
        lambda side: format_percent(side["risk"]),
        lambda side: words.verdict_word(side["verdict"]),
    ]
    rows: list[list[Cell]] = [
        [
            *(line["number"], name(line), "; ".join(line["actions"]), *(change(line, write) for write in writers)),
            listed(line["waiting_for"]),
        ]
        for line in lines
    ]
    headings = [
        *(tr("No."), tr("Failure mode"), tr("Action taken"), "S·O·D", tr("RPN"), "C", tr("Risk"), tr("Verdict")),
        tr("Still to re-score"),
    ]
    note = tr(
        "The experts' own scores, before and after. The new ones are shown once all who were asked have answered."
    )
    return [Grid(tr("Risk before and after the actions"), headings, rows, note)] if rows else []


def worse_than_rated_blocks(lines: Sequence[Line], unit: str, name: Callable[[Any], Cell]) -> list[Block]:
    rows: list[list[Cell]] = [
        [
            *(line["number"], name(line), line["field"]["count"], line["field"]["rate"]),
            *(words.interval(line["field"]["bounds"], 3), line["occurrence"], line["field"]["occurrence"]),
        ]
        for line in lines
    ]
    headings = [
        *(tr("No."), tr("Failure mode"), tr("Failures"), tr("Rate per million {unit:words}", unit=unit)),
        *(tr("Bounds"), tr("Rated O"), tr("Field O")),
    ]
    return [Grid(tr("Fails more often than rated"), headings, rows)] if rows else []
