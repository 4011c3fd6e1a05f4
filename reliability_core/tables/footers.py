"""Rows under or among the data that are no data: totals with no label, and lines for signatures."""

import math
import re
from collections.abc import Sequence

from reliability_core.i18n import Message, name_list
from reliability_core.tables.table import Table
from reliability_core.tables.values import cell_text, decimal_marks, is_missing

_FOOTER_ROWS = 12
_ROLE = (
    r"(approved|prepared|checked|reviewed|verified|authori[sz]ed|compiled|signed|issued"
    r"|printed|released|created) (by|on)"
    r"|(\w+ )?signatures?|signed|sign[- ]?off|approvals?|approver|team leader"
    r"|утвер(дил|ждаю|ждено)|согласовано|(состав|провер)ил|разработал|подпись|исполнитель|ответственный"
    r"|главный (инженер|механик)|(erstellt|geprüft|freigegeben)( von)?|unterschrift"
    r"|(aprobado|aprovado|elaborado|revisado) por|firma|assinatura"
)
_SIGNATURE = re.compile(rf"({_ROLE})\s*([:：_/].*)?|.*_{{4}}.*", re.IGNORECASE | re.DOTALL)
_REPORT_END = re.compile(
    r"\W*(\d+ (records?|rows?|entries|lines)( (selected|found|listed|exported))?|page \d+( of \d+)?"
    r"|end of (report|list)|(number of|total) (records|rows|entries):? \d+"
    r"|(report )?(generated|exported|printed)( on| at|:) .*\d.*)\W*",
    re.IGNORECASE,
)


def drop_footers(table: Table) -> Table:
    table = _without_report_end(table)
    signatures = _signature_rows(table)
    if signatures:
        rows = name_list(table.row_numbers[index] for index in signatures)
        table.warnings.append(Message("signatures_left_out", rows=rows))
        table = table.without(signatures)
    if totals := _unlabelled_totals(table):
        table.warnings.append(Message("totals_left_out", skipped=name_list(table.row_numbers[n] for n in totals)))
    return table.without(totals)


def _without_report_end(table: Table) -> Table:
    """Such as "8 records selected" or "Page 1 of 1"."""
    end = len(table)
    while end > 1:
        filled = [cell_text(column[end - 1]) for column in table.cells if not is_missing(column[end - 1])]
        if not filled or not all(_REPORT_END.fullmatch(text[:200]) for text in filled):
            break
        end -= 1
    if end < len(table):
        table.warnings.append(Message("totals_left_out", skipped=name_list(table.row_numbers[end:])))
    return table.without(range(end, len(table)))


def _signature_rows(table: Table) -> list[int]:
    """From the first line for a signature to the end, if only sparse lines with no figures come after it."""
    start = len(table)
    for index in range(len(table) - 1, max(len(table) - _FOOTER_ROWS, 0), -1):
        filled = [cell_text(column[index]) for column in table.cells if not is_missing(column[index])]
        if any(map(decimal_marks, filled)):
            break
        if filled and _SIGNATURE.fullmatch(filled[0][:200]):
            start = index
        elif len(filled) > max(1, len(table.cells) // 3):
            break
    return list(range(start, len(table)))


def _unlabelled_totals(table: Table) -> list[int]:
    """Rows with nothing but figures, which add up the rows above, and with a gap where other rows have a name."""
    anchor = next((column for column in table.cells if column[0] != "" and not decimal_marks(column[0])), None)
    if anchor is None or not 0 < anchor.count("") <= len(anchor) / 3:
        return []
    totals: list[int] = []
    for index in (index for index, cell in enumerate(anchor) if cell == ""):
        filled = [n for n, column in enumerate(table.cells) if not is_missing(column[index])]
        if not filled or not all(decimal_marks(table.cells[n][index]) for n in filled):
            continue
        is_last = index == len(table) - 1
        runs: list[Sequence[int]] = [range(totals[-1] + 1 if totals else 0, index)]
        runs += [sorted(set(range(index)) - set(totals))] if is_last else []
        # Rows in which an empty name means "as above" look the same, so they end the search.
        if any((any if is_last else all)(_is_sum(table, n, index, run) for n in filled) for run in runs):
            totals.append(index)
        elif not totals:
            break
    return totals


def _is_sum(table: Table, column: int, index: int, rows: Sequence[int]) -> bool:
    numbers = table.contents(column).numbers
    above = [number for row in rows if (number := numbers[row])]
    return len(above) > 1 and math.isclose(sum(above), numbers[index] or 0, rel_tol=1e-4, abs_tol=0.011)
