from argparse import ArgumentParser
from collections import Counter
from pathlib import Path
from typing import Any

from maintenance.management.coding import add_vocabulary_argument, coder_from
from maintenance.methods.coding.coder import Coding
from maintenance.methods.coding.terms import Coverage, TermGroup, Usage, group_terms, likely_merges
from maintenance.readers.coding.coded_rows import CodedRow, code_rows, order_type_notes
from maintenance.readers.coding.text_columns import choose_text_columns, text_headings
from maintenance.readers.history.log_columns import FIELDS
from maintenance.reports.coding.coded_log import coded_table, coding_report
from reliability_core.collector import collector_paused
from reliability_core.errors import InputError
from reliability_core.i18n import Message, name_list, tr
from reliability_core.management.base import TableCommand
from reliability_core.tables import Source, Table, TableOptions, read_table
from reliability_core.tables.writing import TABLE_WRITERS

_TERMS_WITH_MERGES = 300


class Command(TableCommand):
    help = "Read the action, part, position, failure mode and quantity from a log's free text. Stores nothing."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("log", help="a CSV or spreadsheet with one or more columns of text")
        add_vocabulary_argument(parser)
        parser.add_argument("--output", metavar="FILE", help="write the coded log, as .csv or .xlsx")
        super().add_arguments(parser)

    def run(self, options: dict[str, Any]) -> None:
        output = _output_path(options)
        coder, table = coder_from(options), _read(options)
        with collector_paused():
            rows = list(code_rows(table, coder))
            chosen = [row for row, passes in zip(rows, table.passing(), strict=True) if passes]
            counts = Counter((coding.term, coding.coded_by) for row in chosen for coding in row.codings)
            usages = [Usage(term, coded_by, count) for (term, coded_by), count in counts.items()]
            terms, coverage = group_terms(usages), Coverage.of(usages)
            warnings = [*table.warnings, *(problem.message for problem in table.problems), *order_type_notes(table)]
            if output:
                _write(output, table, rows)
            names = [group.term for group in terms[:_TERMS_WITH_MERGES]]
            result = {
                "rows": [_row(row) for row in chosen] if self.as_json else [],
                "terms": [_term(group, names) for group in terms] if self.as_json else [],
                "columns": text_headings(table),
                "uncoded_share": coverage.shares()["uncoded_share"],
                "warnings": warnings,
            }
            title = tr("Coding of {file_name}", file_name=table.name)
            self.show(result, coding_report(title, text_headings(table), chosen, terms, coverage), warnings)


def _read(options: dict[str, Any]) -> Table:
    table = read_table(Source.from_path(options["log"]), FIELDS, TableOptions.from_flags(options))
    choose_text_columns(table, any_heading=True)
    if not text_headings(table):
        headings = name_list(filter(None, table.headings), 30)
        raise InputError(Message("no_text_column", name=table.name, headings=headings))
    return table


def _output_path(options: dict[str, Any]) -> Path | None:
    if not options["output"]:
        return None
    path = Path(options["output"])
    if path.suffix[1:].lower() not in TABLE_WRITERS:
        raise InputError(Message("output_format_unknown", path=path))
    if any(read and Path(read).resolve() == path.resolve() for read in (options["log"], options["vocabulary"])):
        raise InputError(Message("output_is_input", path=path))
    return path


def _write(path: Path, table: Table, rows: list[CodedRow]) -> None:
    content = TABLE_WRITERS[path.suffix[1:].lower()](*coded_table(table, rows))
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError(Message("cannot_write_file", path=path, cause=error.strerror)) from None


def _fields(coding: Coding) -> dict[str, object]:
    return {
        "action": coding.action or None,
        "part": coding.part or None,
        "named": coding.named or None,
        "position": coding.position or None,
        "mode": coding.mode or None,
        "quantity": coding.quantity,
        "coded_by": str(coding.coded_by),
    }


def _row(row: CodedRow) -> dict[str, object]:
    main, *others = map(_fields, row.codings)
    return {"row": row.number, **main, "order_type": row.order or None, "others": others}


def _term(group: TermGroup, commonest: list[str]) -> dict[str, object]:
    narrower = [{"term": own.term, "rows": own.records} for own in group.narrower()]
    merges = likely_merges(group.term, commonest)
    return {"term": group.term, "rows": group.records, "narrower": narrower, "likely_merges": merges}
