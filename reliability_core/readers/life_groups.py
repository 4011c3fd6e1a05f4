"""The columns of a table of lives that sort it into groups: the factors of a comparison, or the failure mode."""

from collections.abc import Sequence
from dataclasses import replace

from reliability_core.errors import InputError
from reliability_core.i18n import Message
from reliability_core.methods.life_models import COMPETING
from reliability_core.readers.lives import FIELDS, LifeTable, parse_lives
from reliability_core.tables import Field, Source, Table, TableOptions, read_table
from reliability_core.tables.headings import fold
from reliability_core.tables.values import cell_text, is_missing, unguarded

_ABOUT_MODES = ("modes_fitted_as_one", "mode_column_unused")


def read_grouped_lives(
    source: Source, headings: Sequence[str], options: TableOptions | None = None, mode: str = ""
) -> tuple[LifeTable, dict[str, list[str]]]:
    """The lives, and for each of the headings, as the file spells it, every life's value."""
    options = options or TableOptions()
    # As mapped fields, these columns are not guessed to be anything else.
    chosen = {f"by {n + 1}": heading for n, heading in enumerate(headings)}
    if not chosen or not all(map(str.strip, headings)):
        raise InputError(Message("factor_not_named"))
    fields = [*FIELDS, *map(Field, chosen)]
    table = read_table(source, fields, replace(options, mapping={**options.mapping, **chosen})).selected()
    if len({table.columns[name] for name in chosen}) < len(chosen):
        raise InputError(Message("factor_repeated"))
    lives = parse_lives(table, mode)
    factors = {table.heading(name): _levels(table, name, lives.rows) for name in chosen}
    for name in chosen:
        for index, level in zip(lives.rows, factors[table.heading(name)], strict=True):
            if not level:
                table.reject(index, Message("group_level_missing"), name)
    table.raise_for_bad_rows()
    return lives, factors


def parse_for_model(
    table: Table, distribution: str | None, mode: str = "", *, skip_bad_rows: bool = False
) -> tuple[LifeTable, list[str]]:
    """The lives, and where the model is of competing modes, every life's mode."""
    lives = parse_lives(table, mode, skip_bad_rows=skip_bad_rows)
    if distribution != COMPETING:
        return lives, []
    if mode:
        raise InputError(Message("competing_with_one_mode"))
    table.require("mode")
    modes = _levels(table, "mode", lives.rows)
    column = table.translated.get("mode") or table.cells[table.columns["mode"]]
    unnamed = [
        index
        for index, own in zip(lives.rows, lives.lives.suspended, strict=True)
        if not own and is_missing(column[index])
    ]
    for index in unnamed:
        table.reject(index, Message("failure_without_mode"), "mode")
    if unnamed:
        table.raise_for_bad_rows()
    return replace(lives, warnings=[w for w in lives.warnings if getattr(w, "code", "") not in _ABOUT_MODES]), modes


def _levels(table: Table, name: str, rows: Sequence[int]) -> list[str]:
    """Values that differ only in case or spacing are one, spelt as it first appears."""
    column = table.translated.get(name) or table.cells[table.columns[name]]
    texts = {cell: " ".join(unguarded(cell_text(cell)).split()) for cell in dict.fromkeys(column)}
    first: dict[str, str] = {}
    spelling = {cell: first.setdefault(fold(text), text) for cell, text in texts.items()}
    return [spelling[column[index]] for index in rows]
