"""Which column of a list of parts holds what, where the headings alone do not say, or mislead."""

import re
from collections.abc import Sequence

from maintenance.readers.history.log_clues import NO_PART, PART_HEADING
from reliability_core.i18n import Message, name_list
from reliability_core.tables import Field, Table
from reliability_core.tables.contents import Contents
from reliability_core.tables.headings import fold
from reliability_core.tables.judging import Clue, Then, drop_misfits, follow_clues, free_columns, is_guessed, take
from reliability_core.tables.values import cell_text

_STORE = (
    r"store|location|\bs?loc\b|warehouse|\bwhs?e?\b|plant|plnt|site|depot|\bbin|shelf|batch|\blot|branch|lagerort|werk"
    r"|lgort|almac|magasin|склад|место|ячейка|партия"
)
_ALL_STORES = re.compile(r"((sub|grand )?total|all( stores| locations)?|sum|итого|всего|gesamt|summe):?")
_NO_STOCK = (
    r"\bmin|\bmax|safety|reorder|\brop\b|\beoq\b|order|value|price|cost|code|\b(no|nr|id|number)$|reserv|block|transit"
    r"|date|days|time|pack|issue|used|usage|demand|annual|year|target|opening|\bper\b|wert|melde|sicherheit"
    r"|мин|макс|страхов|заказ|сумма|стоим|цена|резерв|начал|приход|расход"
)


def _numeric(column: Contents) -> bool:
    return column.is_numeric


_ON_HAND = Clue(
    "on_hand",
    r"on ?hand|\b[sq]oh\b|\boh\b|in stock|unrestr|labst|cur\w* ?(bal|stock|qty)|остат|налич|frei verwendbar",
    _numeric,
    _NO_STOCK,
)
_CLUES = (
    Clue("part", PART_HEADING, lambda column: column.is_names, rf"{NO_PART}|desc|text|name|наимен", Then.READ_FIRST),
    Clue("part", rf"{PART_HEADING}|^(code|id|код)$", lambda column: bool(column.filled), NO_PART, Then.READ_FIRST),
    Clue("on_hand", r"^(?=.*(total|всего|итого|gesamt)).*(stock|on ?hand|остат|bestand)", _numeric, _NO_STOCK),
    _ON_HAND,
    Clue(
        "on_order",
        r"on order|ordered|open (po|order|purchase)|\bpo (qty|quant)|in transit|incoming|due in"
        r"|bestellt|в пути|заказан",
        _numeric,
        r"value|cost|date|number|\bno\b",
    ),
    Clue(
        "on_hand",
        r"stock|balance|\bbal\b|avail|inventory|held|holding|shelf|bestand|existenc|estoque|saldo|запас|库存|在庫|재고",
        _numeric,
        _NO_STOCK,
    ),
    Clue(
        "on_hand",
        r"^(spares|current|actual|physical|ist|факт)$|qty|quantit|count|menge|cantidad|\bкол|数量",
        _numeric,
        _NO_STOCK,
    ),
    Clue(
        "lead_time",
        r"lead|deliv\w* (time|days)|^lt\b|\bpdt\b|lieferzeit|plazo|prazo|поставк",
        _numeric,
        "date|cost|дата",
    ),
    Clue(
        "cost",
        r"cost|price|preis|precio|preço|prix|цена",
        _numeric,
        r"total|\bext|value|cent(er|re)|price unit|\bper$",
        Then.READ_FIRST,
    ),
    Clue("quantity_unit", r"uom|unit|^u ?m$|bun|изм|^ед|einheit", lambda column: column.is_units, then=Then.READ_FIRST),
    Clue(
        "on_hand",
        "",
        lambda column: column.is_whole and column.varies and not column.is_row_number and max(column.figures) < 1e5,
        rf"{_NO_STOCK}|{_STORE}|weight|mass|size|length|class|group|critical|rev|life|\bage\b|rate|share",
        Then.ASK,
    ),
)


def choose_columns(table: Table, fields: Sequence[Field]) -> None:
    misfits = {
        "part": lambda column: column.is_row_number and bool(free_columns(table, _CLUES[1].fits)),
        "on_hand": lambda column: column.is_flag and column.is_text,
    }
    drop_misfits(table, fields, misfits)
    # Beside a column that says "on hand", a bare quantity is something else.
    if is_guessed(table, "on_hand") and table.contents(table.columns["on_hand"]).says("^(qty|quantity)$"):
        for index in free_columns(table, _ON_HAND.fits)[:1]:
            take(table, "on_hand", index)
    follow_clues(table, _CLUES)
    if is_guessed(table, "name") and not table.has("part") and "part" not in table.options.mapping:
        take(table, "part", table.columns["name"])


def settle_stores(table: Table) -> set[int]:
    """A report by store may name each part once, and end it with a total. Gives the indexes of such totals."""
    columns = free_columns(table, lambda column: column.says(_STORE))
    if not (columns and table.has("on_hand")):
        return set()
    parts = table.cells[table.columns["part"]]
    naming = [table.cells[table.columns[name]] for name in ("part", "name") if table.has(name)]
    totals = []
    for index in range(1, len(table)):
        places = [fold(cell_text(table.cells[n][index])) for n in columns]
        if any(places) and not any(cell_text(own[index]) for own in naming):
            parts[index] = parts[index - 1]
        if parts[index] == parts[index - 1] and any(map(_ALL_STORES.fullmatch, places)):
            totals.append(index)
    if totals:
        table.warnings.append(Message("totals_left_out", skipped=name_list(table.row_numbers[n] for n in totals)))
    return set(totals)


def stores(table: Table) -> list[tuple[str, ...]]:
    """Where each row's stock is kept, as far as the table says."""
    columns = free_columns(table, lambda column: column.says(_STORE)) or free_columns(
        table,
        lambda column: column.is_text and column.is_names and not column.says("suppl|vendor|manufact|note|поставщ"),
    )
    columns = columns if table.has("on_hand") else []
    columns += [table.columns[name] for name in ("site", "bin") if table.has(name)]
    return [tuple(fold(cell_text(table.cells[n][index])) for n in columns) for index in range(len(table))]
