"""A coded log: as a summary to read, and as a table that the other commands take."""

import datetime
from collections import Counter
from collections.abc import Iterator, Sequence

from maintenance.methods.coding.terms import Coverage, TermGroup, likely_merges
from maintenance.methods.history.log import EVENT_KINDS, Kind
from maintenance.readers.coding.coded_rows import CodedRow
from maintenance.readers.coding.text_columns import TEXT_FIELDS
from maintenance.readers.history.log_words import EVENT_WORDS
from reliability_core.i18n import listed, tr
from reliability_core.reports import Cell, Facts, Grid, Number, Paragraph, Report
from reliability_core.tables import Table
from reliability_core.tables.headings import fold, plain_word
from reliability_core.tables.values import cell_text

ROWS_SHOWN, _TERMS_SHOWN = 10, 25
_CODED = ("part", "position", "event", "repair", "replaced", "mode", "quantity", "description")
# These stand once for an order, with its main part.
_ONCE = ("id", "cost", "downtime")


def sample_grid(rows: Sequence[CodedRow]) -> Grid:
    cells: list[list[Cell]] = [
        [
            str(row.number),
            " / ".join(row.text.splitlines())[:60],
            own.action,
            own.part,
            own.position,
            own.mode,
            own.quantity,
        ]
        for row in rows[:ROWS_SHOWN]
        for own in row.codings
    ]
    headings = [tr("Row"), tr("Description"), tr("Repair"), tr("Part"), tr("Position"), tr("Mode"), tr("Quantity")]
    return Grid(tr("The first rows, as they were read"), headings, cells)


def coding_report(
    title: str, headings: list[str], rows: Sequence[CodedRow], terms: Sequence[TermGroup], coverage: Coverage
) -> Report:
    actions = Counter(coding.action for row in rows for coding in row.codings)
    facts: list[tuple[str, Cell]] = [
        (tr("Text read from"), ", ".join(headings)),
        (tr("Records"), coverage.records),
        (tr("Replacements"), actions["replace"]),
        (tr("With a part"), Number.percent(1 - coverage.uncoded / max(coverage.records, 1), 0)),
    ]
    names = [group.term for group in terms]
    cells: list[list[Cell]] = [
        [
            group.term,
            group.records,
            ", ".join(own.term for own in group.narrower()[:3]),
            listed(likely_merges(group.term, names)[:3]),
        ]
        for group in terms[:_TERMS_SHOWN]
    ]
    commonest = Grid(
        tr("The commonest terms"), [tr("Term"), tr("Records"), tr("It covers"), tr("May be the same as")], cells
    )
    advice = tr(
        "To plan a term as one part, list it under the heading 'term' in a table, and give that with --vocabulary. "
        "--output writes the coded log."
    )
    return Report(title, [Facts(facts), sample_grid(rows), commonest, Paragraph(advice)])


def coded_table(table: Table, rows: Sequence[CodedRow]) -> tuple[list[str], Iterator[list[object]]]:
    """The file's other columns, then the coded ones. A row that a filter leaves out becomes a reading."""
    fields = {index: name for name, index in table.columns.items()}
    gone = {*_CODED, *TEXT_FIELDS, "order_type"}
    kept = [n for n, heading in enumerate(table.headings) if heading and fields.get(n, fold(heading)) not in gone]
    # A meter's or a downtime's heading may give its unit.
    headings = [table.headings[n] if fields.get(n, "meter") in ("meter", "downtime") else fields[n] for n in kept]
    columns = [
        _dates(table) if fields.get(n) == "date" else table.translated.get(fields.get(n, ""), table.cells[n])
        for n in kept
    ]
    once = [fields.get(n) in _ONCE for n in kept]

    def lines() -> Iterator[list[object]]:
        for index, (row, passes, word) in enumerate(zip(rows, table.passing(), table.texts("event"), strict=True)):
            cells = [column[index] for column in columns]
            if not passes or EVENT_WORDS.get(plain_word(word), Kind.FAILURE) not in EVENT_KINDS:
                event = (
                    word if EVENT_WORDS.get(plain_word(word), Kind.FAILURE) not in EVENT_KINDS else Kind.READING.value
                )
                yield [*cells, "", "", event, "", None, "", None, row.text]
                continue
            for own in row.codings:
                event = word or row.kind(own).value
                yield [
                    *cells,
                    own.part,
                    own.position,
                    event,
                    own.action,
                    row.takes_spare(own),
                    own.mode,
                    own.quantity,
                    row.text,
                ]
                cells = ["" if only_once else cell for cell, only_once in zip(cells, once, strict=True)]

    return [*headings, *_CODED], lines()


def _dates(table: Table) -> list[object]:
    """In a form that needs no flag. What is no date stays as it was, for the next command to report."""
    written = table.cells[table.columns["date"]]
    return [
        cell_text(cell) if moment is None else moment.date() if moment.time() == datetime.time() else moment
        for cell, moment in zip(written, table.moments("date"), strict=True)
    ]
