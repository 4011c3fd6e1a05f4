"""How the commands that store nothing code a log."""

from argparse import ArgumentParser
from dataclasses import replace
from typing import Any

from maintenance.methods.coding.coder import Coder
from maintenance.methods.coding.events import MAX_DAYS_TO_REPAIR
from maintenance.methods.coding.terms import Coverage
from maintenance.methods.coding.vocabulary import Vocabulary
from maintenance.methods.history.log import Kind
from maintenance.readers.coding.text_log import names_several_parts, parse_text_log, with_text_columns
from maintenance.readers.coding.vocabulary import read_vocabulary
from maintenance.readers.history.failure_log import FailureLog, parse_failure_log
from reliability_core.i18n import Message
from reliability_core.tables import Source, Table


def add_vocabulary_argument(parser: ArgumentParser) -> None:
    parser.add_argument("--vocabulary", metavar="FILE", help="decisions on terms, as the site exports them")


def add_coding_arguments(parser: ArgumentParser) -> None:
    add_vocabulary_argument(parser)
    parser.add_argument(
        "--join-reports", action="store_true", help="count a fault report and the repair that follows as one event"
    )


def coder_from(options: dict[str, Any]) -> Coder:
    return Coder(
        Vocabulary(read_vocabulary(Source.from_path(options["vocabulary"])) if options.get("vocabulary") else ())
    )


def coded_if_need_be(table: Table, options: dict[str, Any]) -> tuple[FailureLog, Coverage | None]:
    """The log, and how much of it is coded if it was read from its texts."""
    coder, texts = coder_from(options), None if options["part"] else with_text_columns(table)
    if texts is None or not (options.get("vocabulary") or names_several_parts(texts)):
        return parse_failure_log(table), None
    coded = parse_text_log(texts, coder)
    log, coverage, reports = coded.log, Coverage.of(coded.usages()), set(coded.joinable_reports())
    notes = [log.warnings[0], *coverage.messages(), *log.warnings[1:]]
    if options.get("join_reports"):
        rows = [row._replace(kind=Kind.READING, part="") if n in reports else row for n, row in enumerate(log.rows)]
        log = replace(log, rows=rows)
    elif reports:
        notes.append(Message("reports_with_repair", count=len(reports), days=MAX_DAYS_TO_REPAIR))
    return replace(log, warnings=notes), coverage
