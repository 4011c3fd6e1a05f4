"""A vocabulary as a table: the form in which the site exports it."""

from maintenance.methods.coding.vocabulary import MODE, PART, Decision, Verdict, plain_term, term_key
from reliability_core.i18n import Message
from reliability_core.tables import Field, Source, read_table

FIELDS = (
    Field("term", ("word", "термин")),
    Field("decision", ("решение",)),
    Field("name", ("part", "means", "meaning", "alias", "название", "деталь")),
    Field("names", ("kind", "field")),
)
_VERDICTS = {
    **dict.fromkeys(("accept", "accepted", "rename", "link"), Verdict.ACCEPT),
    **dict.fromkeys(("merge", "merged"), Verdict.MERGE),
    **dict.fromkeys(("reject", "rejected"), Verdict.REJECT),
}
_LONGEST = 200


def read_vocabulary(source: Source) -> list[Decision]:
    """Only `term` is required. Raises InputError, with every bad row."""
    table = read_table(source, FIELDS)
    table.require("term")
    columns = zip(
        table.texts("term", _LONGEST),
        table.choices("decision", _VERDICTS, Message("expected_verdict")),
        table.texts("name", _LONGEST),
        table.choices("names", {PART: PART, MODE: MODE}, Message("expected_part_or_mode")),
        strict=True,
    )
    decisions = [
        Decision(plain_term(term), verdict or Verdict.ACCEPT, name, names or PART)
        for term, verdict, name, names in columns
    ]
    first: dict[object, int] = {}
    for index, (number, own) in enumerate(zip(table.row_numbers, decisions, strict=True)):
        key = term_key(own.term) if own.names == PART else own.term
        if not any(map(str.isalpha, own.term)):
            table.reject(index, Message("term_without_word"), "term")
        elif (earlier := first.setdefault(key, number)) != number:
            table.reject(index, Message("term_repeated", row=earlier), "term")
        elif own.verdict is Verdict.MERGE and term_key(own.name) in ((), key):
            table.reject(index, Message("merge_without_target"), "name")
    table.raise_for_bad_rows()
    return decisions
